"""What every solver returns: a distribution of elapsed time, with a bound on its CDF's error."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from degcore._common.types import Floats

# A time this close below a crossing time counts as that time: neither is known any better.
FUZZ = 1 + 1e-13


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
        count = np.searchsorted(self.times, times * FUZZ, side="right")
        return np.where(count > 0, self.levels[count - 1], 0.0)

    def ppf(self, levels: Floats) -> Floats:
        return self.times[np.minimum(np.searchsorted(self.levels, levels), self.times.size - 1)]

    def moments(self) -> tuple[float, float]:
        masses = np.diff(self.levels, prepend=0)
        mean = float(np.sum(masses * self.times))
        return mean, float(np.sum(masses * (self.times - mean) ** 2))
