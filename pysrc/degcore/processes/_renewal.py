"""One renewal process against another: section 2.2 of Fioshin and Fioshina."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from degcore._common.cached import cached_property
from degcore._common.summary import Summary, with_interval
from degcore._common.threads import chunks, count_workers, run, streams
from degcore._common.types import Alternative, Floats, Progress, Seed, Values
from degcore._common.validation import as_count, as_generator, as_vector, check_choice, interval_levels
from degcore._kernels import renewal
from degcore._numerics.score_interval import score_limit
from degcore.errors import DataError, _warn
from degcore.processes._pair_variance import sample_variance
from degcore.processes._shared import CHUNK_DRAWS, FALLBACK_RESAMPLES, as_resamples, fallback_note, how
from degcore.processes._subset_sums import exact_share, tie_width
from degcore.results import Interval, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("resampling", "normal")


@dataclass(frozen=True)
class SumComparison:
    """The sum of `m` values of `x` against the sum of `k` of `y`: at the end only, or `throughout`."""

    x: Floats
    y: Floats
    m: int
    k: int
    throughout: bool = False

    @property
    def trials(self) -> float:
        """How many independent comparisons the samples hold."""
        return min(self.x.size / self.m, self.y.size / self.k if self.k else math.inf)


@dataclass(frozen=True, eq=False, repr=False)
class RenewalComparison(Result):
    """An estimate of the probability of `event`, and of its `complement`.

    `n_resamples` is how many were drawn, or None if the result is `exact`. That word is about the
    arithmetic: the uncertainty from the samples is in `standard_error` and `confidence_interval`.
    """

    estimate: float
    complement: float
    event: str
    method: str
    exact: bool
    n_resamples: int | None
    notes: tuple[str, ...]
    # None if the event is certain whatever the data.
    _sums: SumComparison | None

    @cached_property
    def standard_error(self) -> float:
        """From the samples and from any resampling. It is computed when first asked for.

        It is the alpha-pair variance with the samples taken as the populations, or the delta method for the
        normal estimator. With `throughout` it is the largest that any distributions could give.
        """
        sums, bernoulli = self._sums, self.estimate * self.complement
        if sums is None:
            return 0.0
        if self.method == "normal":
            return _normal_error(sums)
        variance = (
            bernoulli / sums.trials if sums.throughout else sample_variance(sums.x, sums.y, sums.m, sums.k)
        )
        return math.sqrt(variance + max(bernoulli - variance, 0) / (self.n_resamples or math.inf))

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided", method: str = "score"
    ) -> Interval:
        """An interval for the probability. ``alternative="greater"`` gives a lower limit alone.

        "score" allows for outcomes that small samples have not shown, and is never a single point because
        the estimate is 0 or 1. "normal" is the estimate plus or minus so many standard errors.
        """
        levels = interval_levels(confidence_level, alternative)
        check_choice(method, "method", ("score", "normal"))
        if self._sums is None:
            return Interval(1.0 if levels[0] else 0.0, 1.0)
        if method == "normal":
            ends = [p if p in (0, 1) else self.estimate + self.standard_error * ndtri(p) for p in levels]
            return Interval(*np.clip(ends, 0, 1).tolist())
        noise = 1 / (self.n_resamples or math.inf)
        trials = 1 / (noise + (1 - noise) / self._sums.trials)
        return Interval(*(score_limit(self.estimate, self.standard_error**2, trials, p) for p in levels))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the distribution of the lead of x's sum over y's, with the failing side marked."""
        return self._draw("processes.lead", ax)

    def _summary(self) -> Summary:
        value, ends = with_interval(self.estimate, *self.confidence_interval())
        return Summary(
            f"P({self.event}) is {value} (95% interval {ends}).",
            [
                f"Standard error {self.standard_error:.3g} ({how(self.method, self.n_resamples)}).",
                *self.notes,
            ],
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"standard_error": self.standard_error}


def renewal_comparison(
    x: ArrayLike,
    y: ArrayLike,
    m: int,
    k: int,
    n_resamples: int | None = None,
    *,
    method: str = "resampling",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> RenewalComparison:
    """Estimate P(the sum of `m` values like `x` > the sum of `k` values like `y`). A tie is not larger.

    "resampling" draws both sums without replacement, so it is unbiased for any distributions, and needs at
    least `m` and `k` values. ``n_resamples=None`` gives its exact limit, or resamples and says so where that
    is out of reach. "normal" fits two normal distributions (variance divisor n), and is biased.

    >>> renewal_comparison([1, 2, 4], [2, 5], m=2, k=1).estimate
    0.6666666666666666
    """
    sums = SumComparison(as_vector(x, "x"), as_vector(y, "y"), as_count(m, "m"), as_count(k, "k", minimum=0))
    event = f"sum of {sums.m} x > sum of {sums.k} y"
    return _compare(sums, event, ("x", "y"), n_resamples, method, rng, workers, progress)


def no_failure_probability(
    degradation: ArrayLike,
    maintenance: ArrayLike,
    m: int,
    threshold: int,
    n_resamples: int | None = None,
    *,
    throughout: bool = False,
    method: str = "resampling",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> RenewalComparison:
    """Estimate the probability of no failure at the `m`-th degradation, as Fioshin and Fioshina define it.

    The samples are times between degradations, each of which raises a level by one, and times between
    maintenance actions, each of which lowers it by one. A level above `threshold` is a failure. So this is
    ``renewal_comparison(degradation, maintenance, m, m - threshold)``, and 1 if m <= threshold.

    That looks at the m-th degradation alone: a unit that passed the threshold earlier and was then repaired
    counts as sound. ``throughout=True`` counts it as failed, which gives a lower probability, by resampling.
    """
    names = "degradation", "maintenance"
    x, y = as_vector(degradation, names[0]), as_vector(maintenance, names[1])
    m, threshold = as_count(m, "m"), as_count(threshold, "threshold", minimum=0)
    check_choice(method, "method", METHODS)
    for name, values in zip(names, (x, y), strict=True):
        if values.min() < 0:
            _warn(f"{name}[{values.argmin()}] is {values.min():g}, but a time cannot be negative.")
    event = f"level <= {threshold} {'up to' if throughout else 'at'} degradation {m}"
    if m <= threshold:
        return RenewalComparison(1.0, 0.0, event, method, True, None, (), None)
    sums = SumComparison(x, y, m, m - threshold, bool(throughout) and m - threshold > 1)
    return _compare(sums, event, names, n_resamples, method, rng, workers, progress)


def normal_index(x: Floats, y: Floats, m: int, k: int) -> Values:
    """The normal quantile of the classical estimate, for samples along the last axis."""
    return (m * x.mean(-1) - k * y.mean(-1)) / np.sqrt(m * x.var(-1) + k * y.var(-1))


def _compare(
    sums: SumComparison,
    event: str,
    names: tuple[str, str],
    n_resamples: int | None,
    method: str,
    rng: Seed,
    workers: int | None,
    progress: Progress,
) -> RenewalComparison:
    check_choice(method, "method", METHODS)
    count, generator, workers = as_resamples(n_resamples), as_generator(rng), count_workers(workers)
    x, y, m, k = sums.x, sums.y, sums.m, sums.k
    if method == "normal":
        if sums.throughout:
            raise DataError("throughout=True needs method='resampling'.")
        for name, values in zip(names[: 1 + (k > 0)], (x, y), strict=False):
            if not np.ptp(values):
                raise DataError(f"{name} needs two different values to fit a normal distribution.")
        index = normal_index(*_rescaled(sums), m, k)
        return RenewalComparison(float(ndtr(index)), float(ndtr(-index)), event, method, True, None, (), sums)
    for name, values, needed in zip(names, (x, y), (m, k), strict=True):
        if values.size < needed:
            raise DataError(
                f"{name} needs at least {needed} values to draw {needed} without replacement, but has "
                f"{values.size}. Collect more, or use method='normal'."
            )
    if count is None and not sums.throughout and (shares := exact_share(x, y, m, k)):
        return RenewalComparison(*shares, event, method, True, None, (), sums)
    notes = () if count else (fallback_note(FALLBACK_RESAMPLES),)
    count = count or FALLBACK_RESAMPLES
    parts = chunks(count, max(CHUNK_DRAWS, 4 * (x.size + y.size)) // (m + k))
    seeds, tie = streams(generator, len(parts)), tie_width(x, y, m, k)

    def task(i: int) -> int:
        size = parts[i].stop - parts[i].start
        return renewal.count_wins(x.copy(), y.copy(), m, k, sums.throughout, tie, size, seeds[i])

    wins = sum(run(task, range(len(parts)), workers, progress))
    return RenewalComparison(wins / count, (count - wins) / count, event, method, False, count, notes, sums)


def _rescaled(sums: SumComparison) -> tuple[Floats, Floats]:
    """Both samples in a unit in which their squares cannot overflow."""
    unit = max(np.abs(sums.x).max(), np.abs(sums.y).max())
    return sums.x / unit, sums.y / unit


def _normal_error(sums: SumComparison) -> float:
    """The delta method on each value's own influence, which does not take the samples to be normal."""
    x, y = _rescaled(sums)
    index, total = float(normal_index(x, y, sums.m, sums.k)), sums.m * x.var() + sums.k * y.var()
    variance = 0.0
    for values, count, sign in ((x, sums.m, 1), (y, sums.k, -1)):
        z = (values - values.mean()) / math.sqrt(total)
        variance += count**2 * np.var(sign * z - index * z * z / 2) / max(values.size - 1, 1)
    return math.sqrt(variance) * math.exp(-index * index / 2) / math.sqrt(2 * math.pi)
