"""The distribution of cumulative degradation on one day."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats, Values
from degcore._common.validation import as_points, as_probabilities, shaped
from degcore.results import Result, _plain, _table
from degcore.weather._cumulants import exceedance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUANTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95}


@dataclass(frozen=True, eq=False)
class Population:
    """A share `weight` of the units, which have added to `level` a total with these cumulants."""

    weight: float
    level: float
    cumulants: Floats
    unit_sd: float

    @property
    def mean(self) -> float:
        return self.level + float(self.cumulants[0]) * math.exp(self.unit_sd**2 / 2)

    @property
    def variance(self) -> float:
        mean, variance = map(float, self.cumulants[:2])
        return math.exp(self.unit_sd**2) * (
            variance * math.exp(self.unit_sd**2) + mean**2 * math.expm1(self.unit_sd**2)
        )


@dataclass(frozen=True, eq=False, repr=False)
class CumulativeDegradation(Result):
    """The level of degradation on one day. Made by `SeasonalAR.cumulative` and `mixture`."""

    description: str
    _parts: tuple[Population, ...]

    def sf(self, level: ArrayLike) -> Values:
        """The probability that degradation has reached `level`."""
        levels = as_points(level, "level")
        chances = [
            part.weight * exceedance(part.cumulants[:, None], levels.ravel() - part.level, part.unit_sd)
            for part in self._parts
        ]
        return shaped(np.minimum(np.sum(chances, axis=0), 1), levels)

    def cdf(self, level: ArrayLike) -> Values:
        """The probability that degradation is below `level`."""
        return 1 - self.sf(level)

    def ppf(self, p: ArrayLike) -> Values:
        """The level below which degradation stays with probability `p`."""
        levels = as_probabilities(p)
        reach = max(
            abs(part.level - self.mean())
            + (abs(part.cumulants[0]) + 10 * math.sqrt(part.cumulants[1])) * math.exp(8 * part.unit_sd)
            for part in self._parts
        )
        low, high = (np.full(levels.size, self.mean() + sign * 2 * reach) for sign in (-1, 1))
        for _ in range(64):
            middle = (low + high) / 2
            below = self.cdf(middle) < np.maximum(levels.ravel(), 1e-15)
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return shaped(high, levels)

    def mean(self) -> float:
        """The mean level."""
        return sum(part.weight * part.mean for part in self._parts)

    def var(self) -> float:
        """The variance of the level."""
        return sum(part.weight * (part.variance + (part.mean - self.mean()) ** 2) for part in self._parts)

    def std(self) -> float:
        """The standard deviation of the level."""
        return math.sqrt(self.var())

    def summary(self) -> str:
        values = {"mean": self.mean(), "standard deviation": self.std()} | self._quantiles()
        return f"{self.description}\n{_table((name, f'{value:.5g}') for name, value in values.items())}"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "mean": self.mean(),
            "std": self.std(),
            "quantiles": _plain(self._quantiles()),
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the CDF."""
        return self._draw("weather.plot_level", ax)

    def _quantiles(self) -> dict[str, float]:
        return dict(zip(_QUANTILES, self.ppf([*_QUANTILES.values()]), strict=True))
