"""Measure the intervals on simulated data, as in section 4 of Lee and Cho."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtri

from degcore._common.distributions import as_distribution
from degcore._common.executors import gather
from degcore._common.families import FAMILIES, NORMAL, Family
from degcore._common.summary import Summary, Table, number
from degcore._common.threads import chunks
from degcore._common.types import Floats, Integers, Progress, Seed
from degcore._common.validation import (
    as_count,
    as_generator,
    as_level,
    as_number,
    check_choice,
    interval_levels,
)
from degcore.errors import DataError
from degcore.results import Tabular
from degcore.stress._estimate import MODELS, analyse
from degcore.stress._interference import Fitted, Law, reliability_index
from degcore.stress._intervals import METHODS, gain, limits
from degcore.stress._result import Side

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATCH = 100
# The scale on the family's axis of the wider side. Results do not depend on it, and no exponential overflows.
_SCALE = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class CoverageStudy(Tabular):
    """How intervals behaved on simulated data. Made by `coverage_study`.

    Each measure maps a method to an array with a row for each `n` and a column for each `reliability`.
    `coverage` is the share of intervals that held the truth, and `too_high` the share that lay wholly above
    it, which is the dangerous miss. `length` is the mean length. `shape` is the mean of
    (high - estimate) / (estimate - low). `n_experiments` leaves out data too censored to fit.
    """

    n: Integers
    reliability: Floats
    model: str
    confidence_level: float
    n_experiments: Integers
    coverage: dict[str, Floats]
    too_high: dict[str, Floats]
    length: dict[str, Floats]
    shape: dict[str, Floats]

    @property
    def coverage_error(self) -> float:
        """The standard error, from the simulation, of a coverage that is near its nominal level."""
        return float(np.sqrt(self.confidence_level * (1 - self.confidence_level) / self.n_experiments.min()))

    def plot(
        self, ax: "Axes | None" = None, *, measure: str = "coverage", against: str | None = None
    ) -> "Axes":
        """Draw a measure against "n" or "reliability": by default, whichever has more values."""
        check_choice(measure, "measure", ("coverage", "too_high", "length", "shape"))
        if against is None:
            against = "n" if self.n.size > self.reliability.size else "reliability"
        check_choice(against, "against", ("n", "reliability"))
        return self._draw("stress.study", ax, measure, against)

    def _summary(self) -> Summary:
        measures = self.coverage, self.too_high, self.length, self.shape
        rows = [
            (
                self.n[i],
                number(float(self.reliability[j]), 10),
                method,
                *(number(float(x[method][i, j]), 3) for x in measures),
            )
            for (i, j), method in itertools.product(np.ndindex(self.n_experiments.shape), self.coverage)
        ]
        shares = np.array([*self.coverage.values()])
        return Summary(
            f"The {100 * self.confidence_level:g}% intervals of the {self.model} model held the truth in "
            f"{shares.min():.1%} to {shares.max():.1%} of experiments "
            f"(standard error {self.coverage_error:.1%}).",
            [
                Table(
                    ("n", "reliability", "method", "coverage", "too high", "length", "shape"), rows, shown=200
                )
            ],
        )


class _Design(NamedTuple):
    model: str
    methods: tuple[str, ...]
    levels: tuple[float, float]
    spread_ratio: float
    censoring: float
    n_resamples: int | None


def coverage_study(
    n: ArrayLike,
    reliability: ArrayLike,
    *,
    confidence_level: float = 0.9,
    methods: str | Sequence[str] = METHODS,
    model: str = "normal",
    n_stress: ArrayLike | None = None,
    spread_ratio: float = 1.0,
    censoring: float = 0.0,
    n_experiments: int = 500,
    n_resamples: int | None = None,
    rng: Seed = None,
    executor: Any = None,
    progress: Progress = None,
) -> CoverageStudy:
    """Simulate two-sided intervals for every strength sample size in `n` and every true `reliability`.

    The data follow `model`, and are normal if it is "empirical". The stress is known, as in Lee and Cho,
    unless `n_stress` gives its sample size: one number, or one for each `n`. `spread_ratio` is the
    strength's spread over the stress's, on the log scale for the log models. `censoring` is the expected
    share of strengths that outlast the test's highest load.

    `executor` is a `concurrent.futures` executor or a Dask client. A seed gives the same answer with any.
    """
    check_choice(model, "model", MODELS)
    chosen = (methods,) if isinstance(methods, str) else tuple(dict.fromkeys(methods))
    for method in chosen or [None]:
        check_choice(method, "Each of methods", METHODS)
    sizes = [as_count(size, "n", minimum=2) for size in np.ravel(n).tolist()]
    truths = [as_level(truth, "reliability") for truth in np.ravel(reliability).tolist()]
    if not sizes or not truths:
        raise DataError("n and reliability each need at least one value.")
    others = (
        [0] if n_stress is None else [as_count(m, "n_stress", minimum=2) for m in np.ravel(n_stress).tolist()]
    )
    if len(others) not in (1, len(sizes)):
        raise DataError(f"n_stress must be one number, or one for each of the {len(sizes)} values of n.")
    censoring = as_number(censoring, "censoring") and as_level(censoring, "censoring")
    if censoring and model == "empirical":
        raise DataError("The empirical model cannot use censored values. Choose another, or set censoring=0.")
    design = _Design(
        model,
        chosen,
        interval_levels(confidence_level, "two-sided"),
        as_number(spread_ratio, "spread_ratio", positive=True),
        censoring,
        None if n_resamples is None else as_count(n_resamples, "n_resamples", minimum=2),
    )
    batches = chunks(as_count(n_experiments, "n_experiments"), _BATCH)
    generator = as_generator(rng)
    items = [
        (pair, truth, batch.stop - batch.start, int(generator.integers(2**63)))
        for pair, truth, batch in itertools.product(zip(sizes, itertools.cycle(others)), truths, batches)
    ]
    sums = np.array(gather(functools.partial(_run_batch, design), items, executor, progress))
    used, *measures, shapes, shaped = sums.reshape(len(sizes), len(truths), -1, len(chosen), 6).sum(2).T
    if not used.all():
        raise DataError("No simulated sample had two uncensored values. Raise n, or lower censoring.")
    means = [*(measure / used for measure in measures), shapes / np.maximum(shaped, 1)]
    return CoverageStudy(
        np.array(sizes),
        np.array(truths),
        model,
        as_level(confidence_level),
        used[0].T.astype(np.int64),
        *({method: table.T for method, table in zip(chosen, mean, strict=True)} for mean in means),
    )


def _run_batch(design: _Design, item: tuple[tuple[int, int], float, int, int]) -> Floats:
    """For each method, sums of: experiments, coverage, too high, length, shape, and shapes that exist."""
    (size, stress_size), reliability, count, seed = item
    # Two streams, so that the data do not depend on which methods resample them.
    data_rng, resample_rng = np.random.default_rng(seed).spawn(2)
    family, truth = FAMILIES.get(design.model, NORMAL), float(ndtri(reliability))
    strength, stress = _laws(family, truth, design.spread_ratio)
    known: Law = stress
    if design.model == "empirical":
        from scipy.stats import norm

        known = as_distribution(norm(0, stress.scale[0]), "stress")
    sums = np.zeros((len(design.methods), 6))
    for _ in range(count):
        first = _draw(strength, size, design.censoring, data_rng)
        second = _draw(stress, stress_size, 0.0, data_rng)
        if first.failed.sum() < 2:
            continue
        model = analyse((first, second if stress_size else second._replace(law=known)), design.model)._model
        assert model is not None
        for row, method in zip(sums, design.methods, strict=True):
            low, high = limits(model, method, design.levels, design.n_resamples, resample_rng)
            down, up = -gain(model.index, low), gain(model.index, high)
            shape = (up / down, 1) if down > 1e-200 else (0, 0)
            row += (1, low <= truth <= high, low > truth, up + down, *shape)
    return sums


def _laws(family: Family, index: float, spread_ratio: float) -> tuple[Fitted, Fitted]:
    """A strength and a stress with the given reliability index."""
    scale = np.array([_SCALE / max(spread_ratio, 1)])
    stress = Fitted(family, np.zeros(1), scale)

    def strength(location: float) -> Fitted:
        return Fitted(family, np.array([location]), scale * spread_ratio)

    reach = 750 * _SCALE
    return strength(
        brentq(lambda at: reliability_index(strength(at), stress)[0] - index, -reach, reach)
    ), stress


def _draw(law: Fitted, size: int, censoring: float, rng: "np.random.Generator") -> Side:
    above = rng.uniform(1e-300, 1, size)
    z = law.family.quantiles(np.maximum(above, censoring))[1]
    return Side(None, law.family.from_axis(law.location + law.scale * z), above > censoring)
