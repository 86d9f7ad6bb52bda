"""Remaining life of many units in service, from one fitted model."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from degcore._common.executors import gather
from degcore._common.summary import Plot, Summary
from degcore._common.types import Floats, Integers, Progress
from degcore.errors import DataError, DegcoreError
from degcore.life._data.observed import failure_times
from degcore.life._data.paths import Names, Paths
from degcore.life._data.threshold import Threshold
from degcore.life._predict.answer import Solver, causes
from degcore.life._predict.fleet import Outlooks, Table
from degcore.life._predict.question import Question, in_service
from degcore.life._predict.remaining import Remaining
from degcore.life._predict.sudden import Hazard
from degcore.life._present import summaries
from degcore.results import Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A task is this many readings where units are looked up in a table, and this many units where each is solved.
_READINGS_PER_TASK = 40_000
_UNITS_PER_TASK = 16
# A row for each unit, of its quantiles and then its probabilities, and why some rows are empty.
_Rows: TypeAlias = tuple[Floats, dict[int, str]]


@dataclass(frozen=True, eq=False, repr=False)
class FleetLife(Tabular):
    """One row for each unit in service. `time` and `value` are its last reading.

    `quantiles[i, j]` is the time, on the data's clock, by which unit i fails with probability `p[j]`.
    `probabilities[i, k]` is its chance of failing within `within[k]` of its last reading. A unit that has
    `failed` shows the time of its crossing. One that could not be predicted is in `problems`, not in a row.
    """

    threshold: float | Threshold
    unit: NDArray[Any]
    time: Floats
    value: Floats
    failed: NDArray[np.bool_]
    p: Floats
    quantiles: Floats
    within: Floats
    probabilities: Floats
    problems: dict[str, str]
    _question: Question
    _in_service: Paths

    @property
    def remaining(self) -> Floats:
        """`quantiles` counted from each unit's last reading."""
        return np.maximum(self.quantiles - self.time[:, None], 0)

    @property
    def expected_failures(self) -> Floats:
        """How many of the working units are expected to fail `within` each time."""
        return np.asarray(self.probabilities[~self.failed].sum(axis=0))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The range of remaining life for the most urgent units."""
        return self._draw("life.draw_fleet", ax)

    def plot_failures(self, ax: "Axes | None" = None) -> "Axes":
        """The number of failures expected, against the time since each unit's last reading."""
        return self._draw("life.draw_failures", ax)

    def _summary(self) -> Summary:
        return summaries.of_fleet(self)

    def _plots(self, level: float = 0.9) -> list[Plot]:
        plots: list[Plot] = [
            ("The units most at risk\nHow soon each has the given chance of having failed.", self.plot),
            (
                "Failures expected in the fleet\nThe sum of the units' chances, with no replacement.",
                self.plot_failures,
            ),
        ]
        return [] if self.failed.all() else plots

    def _columns(self) -> dict[str, Any]:
        columns = {"unit": self.unit, "time": self.time, "value": self.value, "failed": self.failed}
        columns |= {f"remaining B{100 * p:g}": x for p, x in zip(self.p, self.remaining.T, strict=True)}
        return columns | {
            f"within {t:.10g}": x for t, x in zip(self.within, self.probabilities.T, strict=True)
        }

    @property
    def _names(self) -> Names:
        """Those of the units in service, or where they have none, those of the test."""
        own, data = self._in_service.names, self._question.analysis.data
        return data.names if own == Names() and isinstance(data, Paths) else own

    def _urgent(self) -> Integers:
        """The working units, from the soonest to fail."""
        working = np.flatnonzero(~self.failed)
        return working[np.argsort(self.remaining[working].min(axis=1), kind="stable")]

    def _expected_over_time(self) -> tuple[Floats, Floats]:
        """Up to twice the longest time asked about, or else until most units have failed."""
        latest = self.remaining[~self.failed].max(axis=1)
        usual = np.quantile(latest, 0.75, method="lower") if latest.size else 1.0
        times = np.linspace(0, min(2 * self.within.max(initial=0) or usual, 1e300), 41)
        again = predict_fleet(self._question, self.threshold, self._in_service, self.p[:1], times, None, None)
        return times, again.expected_failures


def predict_fleet(
    question: Question,
    asked: float | Threshold,
    records: Paths,
    levels: Floats,
    horizons: Floats,
    executor: Any,
    progress: Progress,
) -> FleetLife:
    """Answer `question` with each unit of `records` as its history."""
    analysis = question.analysis
    fleet, zeros, labels = in_service(records, analysis.direction)
    firsts = fleet._firsts()
    lasts = np.append(firsts[1:], fleet.time.size) - 1
    ends, failed = failure_times(fleet, question.threshold)
    problems: dict[int, str] = {}
    rows = np.column_stack([np.tile(ends[:, None], levels.size), np.ones((ends.size, horizons.size))])

    working = np.flatnonzero(~failed)
    if analysis.resampled:
        task, groups = partial(_solved, question), np.arange(working.size) // _UNITS_PER_TASK
    else:
        table = Table(Remaining.of(analysis.fit, question.threshold))
        task = partial(_looked_up, table, question, Hazard.of(analysis))
        groups = np.cumsum((lasts - firsts + 4)[working]) // _READINGS_PER_TASK
    batches = np.split(working, np.flatnonzero(np.diff(groups)) + 1) if working.size else []
    parts = [_units(fleet, firsts, lasts, batch) for batch in batches]
    lost = partial(_lost, rows.shape[1])
    done = gather(partial(task, levels, horizons), parts, executor, progress, failed=lost)
    for batch, (found, reasons) in zip(batches, done, strict=True):
        rows[batch] = found
        problems |= {int(batch[place]): why for place, why in reasons.items()}
    if len(problems) == firsts.size:
        raise DataError(f"No unit in service could be predicted. The first: {problems[0]}")
    kept = np.delete(np.arange(firsts.size), [*problems])
    last = labels[kept], (fleet.time[lasts] + zeros)[kept], fleet.value[lasts][kept], failed[kept]
    quantiles, probabilities = np.split(rows[kept], [levels.size], axis=1)
    named = {str(labels[place]): why for place, why in problems.items()}
    return FleetLife(
        asked, *last, levels, quantiles + zeros[kept, None], horizons, probabilities, named, question, records
    )


def _units(fleet: Paths, firsts: NDArray[Any], lasts: NDArray[Any], units: NDArray[Any]) -> Paths:
    rows = np.arange(firsts[units[0]], lasts[units[-1]] + 1)
    return fleet._rows(rows[np.isin(fleet._codes[rows], units, kind="table")])


def _lost(width: int, paths: Paths, error: Exception) -> _Rows:
    why = str(error) if isinstance(error, DegcoreError) else repr(error)
    return np.zeros((paths.n_units, width)), dict.fromkeys(range(paths.n_units), why)


def _looked_up(
    table: Table, question: Question, hazard: Hazard | None, levels: Floats, horizons: Floats, paths: Paths
) -> _Rows:
    try:
        units = Outlooks.of(table, paths, question.at, hazard)
    except DegcoreError as error:
        if paths.n_units == 1:
            return _lost(levels.size + horizons.size, paths, error)
        # Halve the batch until the units at fault stand alone.
        half = paths.n_units // 2
        parts = paths._rows(paths._codes < half), paths._rows(paths._codes >= half)
        (first, reasons), (second, more) = (
            _looked_up(table, question, hazard, levels, horizons, p) for p in parts
        )
        return np.vstack([first, second]), reasons | {half + place: why for place, why in more.items()}
    return np.column_stack(
        [*map(units.ppf, levels), *(units.cdf(units.time + span) for span in horizons)]
    ), {}


def _solved(question: Question, levels: Floats, horizons: Floats, paths: Paths) -> _Rows:
    rows, reasons = np.zeros((paths.n_units, levels.size + horizons.size)), {}
    for place, history in enumerate(paths._split()):
        try:
            life = causes(replace(question, history=history), Solver(workers=1))
            rows[place] = np.append(life.ppf(levels), life.cdf(life.start + horizons))
        except DegcoreError as error:
            reasons[place] = str(error)
    return rows, reasons
