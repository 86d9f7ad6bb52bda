"""What every solver returns: a distribution of elapsed time, with a bound on its CDF's error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from degcore._common.types import Floats

# A time this close below a crossing time counts as that time: neither is known any better.
TIME_TOLERANCE = 1 + 1e-13


class Law(Protocol):
    """Arguments and results are flat arrays."""

    @property
    def error(self) -> float: ...

    def cdf(self, times: Floats) -> Floats: ...

    def ppf(self, levels: Floats) -> Floats: ...

    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""


@dataclass(frozen=True, eq=False)
class Atoms:
    """A distribution given by its sorted times and the CDF at each."""

    times: Floats
    levels: Floats
    error: float

    def cdf(self, times: Floats) -> Floats:
        count = np.searchsorted(self.times, times * TIME_TOLERANCE, side="right")
        return np.where(count > 0, self.levels[count - 1], 0.0)

    def ppf(self, levels: Floats) -> Floats:
        return self.times[np.minimum(np.searchsorted(self.levels, levels), self.times.size - 1)]

    def moments(self) -> tuple[float, float]:
        masses = np.diff(self.levels, prepend=0)
        mean = float(np.sum(masses * self.times))
        return mean, float(np.sum(masses * (self.times - mean) ** 2))


def least_times(
    cdf: Callable[[Floats], Floats],
    targets: Floats,
    shortest: float,
    longest: float,
    tries: int = 1,
    spare_bits: int = 0,
) -> Floats:
    """The least time from `shortest` at which `cdf` reaches each target, or `longest` if none before it does.

    Positive doubles sort as their bits do. Each call of `cdf` gets `tries` times for each target. Only
    times whose last `spare_bits` are zero are tried.
    """
    low = (np.full((targets.size, 1), shortest).view(np.int64) - 1) >> spare_bits
    high = -(-np.full((targets.size, 1), longest).view(np.int64) >> spare_bits)
    while (high - low > 1).any():
        middles = np.minimum(low + np.maximum((high - low) // (tries + 1), 1) * np.arange(1, tries + 1), high)
        times = (middles << spare_bits).view(np.float64)
        reached = cdf(times.ravel()).reshape(middles.shape) >= targets[:, None]
        high = np.where(reached, middles, high).min(axis=1, keepdims=True)
        low = np.where(middles < high, middles, low).max(axis=1, keepdims=True)
    return np.minimum((high << spare_bits).view(np.float64).ravel(), longest)
