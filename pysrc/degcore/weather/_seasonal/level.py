"""The distribution of cumulative degradation on one day."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from degcore._common.summary import Summary, Table, with_interval
from degcore._common.types import Alternative, Floats, Values
from degcore._common.validation import as_points, as_probabilities, interval_levels, shaped
from degcore.periodic import Uncertainty
from degcore.results import Interval, Result, _plain
from degcore.weather._seasonal.cumulants import exceedance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUANTILES = {"5%": 0.05, "median": 0.5, "95%": 0.95}


@dataclass(frozen=True, eq=False)
class Population:
    """A share `weight` of the units, which have added a total to `level`.

    Its cumulants are any one of the columns of `cumulants`, with equal chances.
    """

    weight: float
    level: float
    cumulants: Floats
    uncertainty: Uncertainty

    @property
    def mean(self) -> float:
        return self.level + float(self.cumulants[0, 0]) * math.exp(self.uncertainty.unit_sd**2 / 2)

    @property
    def variance(self) -> float:
        # That of a product with an independent lognormal factor.
        (mean, variance), spread = map(float, self.cumulants[:2, 0]), self.uncertainty.unit_sd**2
        return math.exp(spread) * (variance * math.exp(spread) + mean**2 * math.expm1(spread))

    def sf(self, levels: Floats) -> Floats:
        chances = exceedance(self.cumulants[..., None], levels - self.level, self.uncertainty.unit_sd)
        return np.asarray(chances.mean(axis=0))

    def predictive(self, rate_errors: float) -> "Population":
        """With a column for each plausible climate, and so many of the rate's errors added to the units'."""
        fit, cumulants = self.uncertainty, self.cumulants
        if fit.record is not None:
            drawn, of_mean = fit.record.draws(1024)
            years = max(cumulants[0, 0] / fit.means.sum(), 0)
            # A season's share of the short-range variance is not its share of the mean.
            ratios = drawn.short / fit.variances.short if fit.variances.short else 0 * drawn.short
            cumulants = cumulants * ratios ** np.array([[0], [1], [1.5], [2]])
            cumulants[1] += drawn.of_sum(years) - ratios * fit.variances.of_sum(years) + years**2 * of_mean
        unit_sd = math.hypot(fit.unit_sd, rate_errors * fit.rate_error)
        return replace(self, cumulants=cumulants, uncertainty=replace(fit, unit_sd=unit_sd))


@dataclass(frozen=True, eq=False, repr=False)
class CumulativeDegradation(Result):
    """The level of degradation on one day. Made by `SeasonalAR.cumulative` and `mixture`."""

    description: str
    _parts: tuple[Population, ...]

    def sf(self, level: ArrayLike) -> Values:
        """The probability that degradation has reached `level`."""
        levels = as_points(level, "level")
        chances = sum(part.weight * part.sf(levels.ravel()) for part in self._parts)
        return shaped(np.minimum(chances, 1), levels)

    def cdf(self, level: ArrayLike) -> Values:
        """The probability that degradation is below `level`."""
        return 1 - self.sf(level)

    def ppf(self, p: ArrayLike) -> Values:
        """The level below which degradation stays with probability `p`."""
        levels = as_probabilities(p)
        reach = max(
            abs(part.level - self.mean())
            + (abs(part.cumulants[0, 0]) + 10 * math.sqrt(part.cumulants[1].max()))
            * math.exp(8 * part.uncertainty.unit_sd)
            for part in self._parts
        )
        low, high = (np.full(levels.size, self.mean() + sign * 2 * reach) for sign in (-1, 1))
        for _ in range(64):
            middle = (low + high) / 2
            below = self.cdf(middle) < np.maximum(levels.ravel(), 1e-15)
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return shaped(high, levels)

    def prediction_interval(
        self,
        confidence_level: float = 0.95,
        *,
        alternative: Alternative = "two-sided",
        rate_error: bool = False,
    ) -> Interval:
        """Where the level will lie, in weather that is yet to come.

        `ppf` takes the model as true. This also allows for the error in its mean and variance, and for years
        that resemble their neighbours. The rate is taken as known, unless `rate_error` adds its covariance.
        """
        ends = np.array(interval_levels(confidence_level, alternative))
        parts, level = [], max(1 - np.minimum(ends, 1 - ends).max(), 0.6)
        for part in self._parts:
            # A normal error that reaches as far as Student's does at this level.
            student = special.stdtrit(min(part.uncertainty.freedom, 1e9), level) / special.ndtri(level)
            parts.append(part.predictive(student if rate_error else 0))
        found = replace(self, _parts=tuple(parts)).ppf(ends)
        return Interval(*np.select([ends == 0, ends == 1], [-math.inf, math.inf], found).tolist())

    def mean(self) -> float:
        """The mean level."""
        return sum(part.weight * part.mean for part in self._parts)

    def var(self) -> float:
        """The variance of the level."""
        return sum(part.weight * (part.variance + (part.mean - self.mean()) ** 2) for part in self._parts)

    def std(self) -> float:
        """The standard deviation of the level."""
        return math.sqrt(self.var())

    def _summary(self) -> Summary:
        mean, span = with_interval(self.mean(), *self.prediction_interval(0.9))
        rows = [("standard deviation", self.std()), *self._quantiles().items()]
        head = f"{self.description}: {mean} (90% prediction interval {span})."
        return Summary(head, [Table((), rows, "Were the model exact")])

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
