"""Life distributions in whole steps, held as a table of the CDF."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.summary import Summary, Table, number
from degcore._common.threads import chunks
from degcore._common.types import Alternative, Floats, Integers, Seed, Values
from degcore._common.validation import (
    as_count,
    as_generator,
    as_number,
    as_pair,
    as_points,
    as_probabilities,
    interval_levels,
    shaped,
)
from degcore.errors import DataError, LimitError
from degcore.periodic._prediction import Uncertainty
from degcore.results import _B_LIVES, Interval, Result, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LIFE = 3_650_000
# A limit on life that lies further off than this is infinite.
_ENDLESS = 1e9
_MAX_STORED = 250_000_000
_MAX_WORK = 1e11


@dataclass(frozen=True)
class StepCDF:
    """`values[k]` is the CDF at step `first + k`. It is 0 before the table, whose last value is 1."""

    first: int
    values: Floats

    @property
    def times(self) -> Floats:
        return np.arange(self.first, self.first + self.values.size, dtype=float)

    def cdf(self, times: Floats) -> Floats:
        places = np.clip(np.floor(times) - self.first, -1, self.values.size - 1).astype(int)
        return np.where(places < 0, 0.0, self.values[places])

    def ppf(self, levels: Floats) -> Floats:
        return np.asarray(self.first + np.searchsorted(self.values, np.maximum(levels, 5e-324)), dtype=float)

    def plausible(self, start: int, uncertainty: Uncertainty, count: int) -> Callable[[Floats], Floats]:
        """The CDF under `count` plausible fits, as a function that gives a column for each.

        Time from `start` is measured by the mean total that it brings, which takes out the seasons. On the
        log of that clock another mean shifts the life, and other variances stretch it about its median.
        """
        factors, variances = uncertainty.draws(count)
        times, values = np.append(self.first - 1, self.times), np.append(0, self.values)
        median = uncertainty.periods_in(np.interp(0.5, values, times) - start)
        fitted, drawn = (
            uncertainty.log_sd(uncertainty.variances, median),
            uncertainty.log_sd(variances, median / factors),
        )
        powers = fitted / drawn if fitted else 1

        def cdf(at: Floats) -> Floats:
            clock = uncertainty.periods_in(np.clip(np.floor(at) - start, 0, 1e15))[:, None] * factors
            with np.errstate(over="ignore"):
                clock = np.minimum(median * (clock / median) ** powers, 1e15)
            return np.asarray(np.interp(start + uncertainty.steps_in(clock), times, values))

        return cdf


@dataclass(frozen=True, eq=False, repr=False)
class StepLife(Result):
    """The step, usually the day, during which a unit first reaches the threshold."""

    _steps: StepCDF

    @property
    def exact(self) -> bool:
        """Always false: the distribution is a close approximation or a simulation, with no certain bounds."""
        return False

    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failure within the first `t` whole steps."""
        times = as_points(t, "t")
        return shaped(self._steps.cdf(times.ravel()), times)

    def sf(self, t: ArrayLike) -> Values:
        """The reliability at time `t`: the probability of no failure by then."""
        return 1 - self.cdf(t)

    def pmf(self, t: ArrayLike) -> Values:
        """The probability of failure during the step that ends at time `t`."""
        return self.cdf(t) - self.cdf(as_points(t, "t") - 1)

    def ppf(self, p: ArrayLike) -> Values:
        """The first step by which the fraction `p` has failed. B10 is ``ppf(0.1)``."""
        levels = as_probabilities(p)
        return shaped(self._steps.ppf(levels.ravel()), levels)

    def median(self) -> float:
        """The median life."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """The mean life."""
        return self._steps.first + float(np.sum(1 - self._steps.values))

    def std(self) -> float:
        """The standard deviation of life."""
        return math.sqrt(np.diff(self._steps.values, prepend=0) @ (self._steps.times - self.mean()) ** 2)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Values:
        """Random lives from this distribution."""
        sizes = () if size is None else size if isinstance(size, tuple | list) else (size,)
        return self.ppf(as_generator(rng).random([as_count(count, "size", minimum=0) for count in sizes]))

    def ppf_interval(
        self,
        p: ArrayLike,
        confidence_level: float = 0.95,
        rng: Seed = None,
        *,
        alternative: Alternative = "two-sided",
    ) -> Interval:
        """A confidence interval for ``ppf(p)``. It is not random, and `rng` is not used.

        It allows for the error in the mean and the variance, and for periods that resemble their neighbours.
        """
        levels, ends = as_probabilities(p), interval_levels(confidence_level, alternative)
        limit, wanted = self._cdf_limit(ends), np.maximum(levels.ravel(), 1e-300)

        def first_reached(end: float) -> Floats:
            if end in (0, 1):
                return np.full(levels.size, math.inf if end else 0.0)
            low, high = np.zeros(levels.size), np.full(levels.size, _ENDLESS)
            while (high - low > 1).any():
                middle = np.maximum(np.floor(np.sqrt(low * high)), low + (high - low > 1))
                reached = limit(middle, 1 - end) >= wanted
                low, high = np.where(reached, low, middle), np.where(reached, middle, high)
            return np.where(high < _ENDLESS, high, math.inf)

        return Interval(*(shaped(first_reached(end), levels) for end in ends))

    def cdf_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        rng: Seed = None,
        *,
        alternative: Alternative = "two-sided",
    ) -> Interval:
        """A confidence interval for ``cdf(t)``, as for `ppf_interval`."""
        times, ends = as_points(t, "t"), interval_levels(confidence_level, alternative)
        limit = self._cdf_limit(ends)
        found = (limit(times.ravel(), end) if 0 < end < 1 else np.full(times.size, end) for end in ends)
        return Interval(*(shaped(values, times) for values in found))

    def _plausible(self, count: int) -> Callable[[Floats], Floats]:
        """As `StepCDF.plausible`."""
        raise NotImplementedError

    def _cdf_draws(self, x: Floats, count: int) -> Floats:
        return self._plausible(count)(x).T

    def _cdf_limit(self, ends: tuple[float, float]) -> Callable[[Floats, float], Floats]:
        """A function from times and a level to that quantile of the plausible CDFs."""
        tail = min(min(end, 1 - end) for end in ends if 0 < end < 1)
        count = int(np.clip(10 / tail, 1000, 2**18))
        cdf = self._plausible(count)

        def limit(times: Floats, level: float) -> Floats:
            rank, found = round(round(level, 12) * (count - 1)), np.empty(times.size)
            for part in chunks(times.size, 2**18 // count):
                found[part] = np.partition(cdf(times[part]), rank)[:, rank]
            return found

        return limit

    def to_dict(self) -> dict[str, Any]:
        quantiles = dict(zip(_B_LIVES, self.ppf([*_B_LIVES.values()]), strict=True))
        return super().to_dict() | {"quantiles": _plain(quantiles), "mean": self.mean(), "std": self.std()}


@dataclass(frozen=True, eq=False, repr=False)
class PathLife(StepLife):
    """The life distribution of `n_resamples` random paths, in whole steps."""

    threshold: float
    start: tuple[int, float]
    method: str
    n_resamples: int
    step: str
    _uncertainty: Uncertainty

    @property
    def _time_name(self) -> str:
        return f"{self.step}s"

    @property
    def _fit_key(self) -> str:
        return self._uncertainty.key

    def _plausible(self, count: int) -> Callable[[Floats], Floats]:
        return self._steps.plausible(self.start[0], self._uncertainty, count)

    def cdf_standard_error(self, t: ArrayLike) -> Values:
        """The Monte Carlo standard error of ``cdf(t)``. It is not zero where no path has failed."""
        share = (self.cdf(t) * self.n_resamples + 0.5) / (self.n_resamples + 1)
        return (share * (1 - share) / self.n_resamples) ** 0.5

    def _summary(self) -> Summary:
        rows = [(name, int(self.ppf(p))) for name, p in _B_LIVES.items()]
        return Summary(
            f"10% of units go from {self.start[1]:g} to {self.threshold:g} within {self.ppf(0.1):,.0f} "
            f"{self.step}s, by {self.n_resamples:,} paths of the {self.method}.",
            [Table(("", f"{self.step}s"), [*rows, ("mean", number(self.mean(), 5))])],
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the CDF."""
        return self._draw("periodic.plot_life", ax)


def empirical_cdf(lives: Integers) -> StepCDF:
    """The empirical CDF."""
    first = int(lives.min())
    return StepCDF(first, np.cumsum(np.bincount(lives - first)) / lives.size)


def as_start(start: tuple[int, float] | None) -> tuple[int, float]:
    """Where the unit stands: a whole number of steps, and a level."""
    time, level = (0.0, 0.0) if start is None else as_pair(start, "start")
    return as_count(time, "The time in start", minimum=0), level


def distance_to(threshold: float, level: float, per_period: float, period: int) -> float:
    """How far there is to go, for a path that moves by `per_period` on average."""
    distance = as_number(threshold, "threshold") - level
    if distance * per_period <= 0:
        raise DataError(
            f"The unit starts at {level:g} and drifts by {per_period:+.4g} in a period, so the threshold, "
            f"{threshold:g}, does not lie ahead of it."
        )
    check_life(distance / per_period * period)
    return abs(distance)


def check_life(steps: float) -> None:
    if steps > MAX_LIFE:
        raise LimitError(
            f"Lives would reach {steps:.3g} steps, and the limit is {MAX_LIFE:,}. "
            "Check the units of the threshold and of the data."
        )


def as_resamples(n_resamples: int, work_each: float, stored_each: int = 1) -> int:
    """A number of paths that fits in time and in memory."""
    count = as_count(n_resamples, "n_resamples")
    most = int(min(_MAX_WORK / max(work_each, 1), _MAX_STORED / stored_each))
    if count > most:
        raise LimitError(
            f"The limits are {_MAX_WORK:.0e} random steps and {_MAX_STORED:,} stored values, "
            f"so n_resamples can be {most:,} at most, not {count:,}."
        )
    return count
