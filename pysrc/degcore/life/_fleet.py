"""Remaining life of many units in service, from one fitted model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common.executors import gather
from degcore._common.threads import chunks
from degcore._common.types import Floats, Progress
from degcore._common.validation import as_number, as_probabilities, as_vector
from degcore.errors import DataError, DegcoreError
from degcore.life._effects import Acceleration
from degcore.life._model import Model
from degcore.life._paths import Increments, Paths
from degcore.life._predict import answer, fit_model, warn_of_unhandled
from degcore.life._question import Question
from degcore.results import Result, _count, _table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNITS_PER_TASK = 16
_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class FleetLife(Result):
    """One row for each unit in service. `time` and `value` are its last reading.

    `quantiles[i, j]` is the time, on the data's clock, by which unit i fails with probability `p[j]`.
    `probabilities[i, k]` is its chance of failing within `within[k]` of its last reading. A unit that has
    `failed` shows the time of its crossing. One that could not be predicted is in `problems`, not in a row.
    """

    threshold: float
    unit: NDArray[Any]
    time: Floats
    value: Floats
    failed: NDArray[np.bool_]
    p: Floats
    quantiles: Floats
    within: Floats
    probabilities: Floats
    problems: dict[str, str]

    @property
    def remaining(self) -> Floats:
        """`quantiles` counted from each unit's last reading."""
        return np.maximum(self.quantiles - self.time[:, None], 0)

    @property
    def expected_failures(self) -> Floats:
        """How many of the working units are expected to fail `within` each time."""
        return np.asarray(self.probabilities[~self.failed].sum(axis=0))

    def summary(self) -> str:
        working = np.flatnonzero(~self.failed)
        order = working[np.argsort(self.remaining[working, 0], kind="stable")]
        head = ("unit", "read at", "value", *(f"{p:.3g} fail within" for p in self.p))
        rows = [
            (
                str(self.unit[i]),
                f"{self.time[i]:.10g}",
                *(f"{number:.5g}" for number in (self.value[i], *self.remaining[i])),
                *(f"{chance:.3g}" for chance in self.probabilities[i]),
            )
            for i in order[:_SHOWN]
        ]
        lines = [
            f"Remaining life to the threshold {self.threshold:g} of {_count(working.size, 'working unit')} "
            f"({self.failed.sum()} failed already), the most urgent {len(rows)} first",
            _table([(*head, *(f"P(within {time:g})" for time in self.within)), *rows]),
        ]
        pairs = zip(self.within, self.expected_failures, strict=True)
        lines += [f"Expected failures within {time:g}: {count:.3g}" for time, count in pairs]
        return "\n".join(
            [*lines, *(f"Unit {unit} is left out: {why}" for unit, why in self.problems.items())]
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The range of remaining life for the most urgent units."""
        return self._draw("life.draw_fleet", ax)


def fleet_life(
    paths_or_steps: Paths | Increments,
    threshold: float,
    in_service: Paths | None = None,
    *,
    p: ArrayLike = (0.1, 0.5, 0.9),
    within: ArrayLike = (),
    units: str = "auto",
    scale: str | float = "auto",
    time_scale: str | float | None = None,
    noise: str = "auto",
    acceleration: Acceleration | None = None,
    at: Mapping[str, float] | None = None,
    executor: Any = None,
    progress: Progress = None,
) -> FleetLife:
    """The remaining life of each unit `in_service`: by default, of the units that the model is fitted to.

    Each row is what ``life_distribution(..., history=unit)`` gives. `executor` may be any
    ``concurrent.futures`` executor or a Dask client.
    """
    threshold = as_number(threshold, "threshold")
    levels = as_vector(as_probabilities(p).ravel(), "p")
    horizons = as_vector(np.ravel(within), "within", min_size=0)
    fleet = paths_or_steps if in_service is None else in_service
    if not isinstance(fleet, Paths):
        raise DataError("The units in service must be given as Paths, so that their last readings are known.")
    model = fit_model(
        paths_or_steps, np.array([threshold]), None, fleet, units, scale, time_scale, noise, acceleration
    )
    warn_of_unhandled(model)
    histories = fleet._split()
    batches = [histories[part] for part in chunks(len(histories), _UNITS_PER_TASK)]
    task = partial(_predict, model, threshold, at, levels, horizons)
    done = gather(task, batches, executor, progress, failed=_lost)
    outputs = [output for batch in done for output in batch]
    problems = {
        str(h.unit[0]): row for h, row in zip(histories, outputs, strict=True) if isinstance(row, str)
    }
    if len(problems) == len(histories):
        raise DataError(f"No unit in service could be predicted. The first: {outputs[0]}")
    table = np.array([row for row in outputs if not isinstance(row, str)])
    lasts = np.append(fleet._firsts()[1:], fleet.time.size)[[not isinstance(row, str) for row in outputs]] - 1
    failed, quantiles, probabilities = np.split(table, [1, 1 + levels.size], axis=1)
    last = fleet.unit[lasts], fleet.time[lasts], fleet.value[lasts]
    return FleetLife(threshold, *last, failed[:, 0] > 0, levels, quantiles, horizons, probabilities, problems)


def _lost(histories: list[Paths], error: Exception) -> list[Floats | str]:
    return [repr(error)] * len(histories)


def _predict(
    model: Model,
    threshold: float,
    at: Mapping[str, float] | None,
    levels: Floats,
    horizons: Floats,
    histories: list[Paths],
) -> list[Floats | str]:
    """For each unit a row (failed, quantiles, probabilities), or why there is none."""
    rows: list[Floats | str] = []
    for history in histories:
        (time,), (failed,) = history._lives(threshold, model.scale.direction)
        if failed:
            rows.append(np.concatenate([[1], np.full(levels.size, time), np.ones(horizons.size)]))
            continue
        try:
            life = answer(Question.of(model, threshold, None, at, history), workers=1)
            rows.append(np.concatenate([[0], life.ppf(levels), life.cdf(time + horizons)]))
        except DegcoreError as error:
            rows.append(str(error))
    return rows
