"""Life distributions in whole steps, held as a table of the CDF."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats, Integers, Seed, Values
from degcore._common.validation import (
    as_count,
    as_generator,
    as_number,
    as_pair,
    as_points,
    as_probabilities,
    shaped,
)
from degcore.errors import DataError, LimitError
from degcore.results import _B_LIVES, Result, _plain, _table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_LIFE = 3_650_000
_MAX_STORED = 250_000_000
_MAX_WORK = 1e11


@dataclass(frozen=True)
class Steps:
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


@dataclass(frozen=True, eq=False, repr=False)
class StepLife(Result):
    """The step, usually the day, during which a unit first reaches the threshold."""

    _steps: Steps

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

    def cdf_standard_error(self, t: ArrayLike) -> Values:
        """The Monte Carlo standard error of ``cdf(t)``. It is not zero where no path has failed."""
        share = (self.cdf(t) * self.n_resamples + 0.5) / (self.n_resamples + 1)
        return (share * (1 - share) / self.n_resamples) ** 0.5

    def summary(self) -> str:
        rows = [(name, f"{self.ppf(p):,.0f}") for name, p in _B_LIVES.items()]
        return (
            f"Life in {self.step}s to the threshold {self.threshold:g} from {self.start[1]:g} "
            f"({self.n_resamples:,} paths of the {self.method})\n"
            + _table([*rows, ("mean", f"{self.mean():,.1f}")])
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the CDF."""
        return self._draw("periodic.plot_life", ax)


def tally(lives: Integers) -> Steps:
    """The empirical CDF."""
    first = int(lives.min())
    return Steps(first, np.cumsum(np.bincount(lives - first)) / lives.size)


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
