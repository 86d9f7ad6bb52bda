"""The day on which the weather has brought the ageing that a unit can stand.

A unit fails after T days of mean weather, by a life model. The weather brings A(d) such days by day d, by a
seasonal model. The two are independent, so the life's CDF is the mean over A(d) of the CDF of T.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from degcore._common.calendar import YEAR
from degcore._common.types import Floats
from degcore.periodic import MAX_LIFE, StepCDF, Uncertainty, check_life
from degcore.weather._seasonal.cumulants import Cumulants

if TYPE_CHECKING:
    from degcore.life import LifeDistribution

# The days on which the CDF is computed, and the points and the most rows in a table of plausible ones.
_KNOTS, _POINTS, _ROWS = 1500, 300, 2048


@dataclass(frozen=True, eq=False)
class AgeingBatch:
    """As `Batch`, for units with this `life` in mean weather, on whose clock a day is `day`."""

    weight: float
    time: int
    life: "LifeDistribution"
    day: float
    cumulants: Cumulants
    uncertainty: Uncertainty
    _tables: dict[int, Floats] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.life._fit_key

    @property
    def uncertain(self) -> bool:
        return not isinstance(self.life._wear.forecast.uncertainty, str)

    def steps(self, log_factor: float = 0) -> StepCDF:
        """The life CDF. Between knots it is interpolated on the mean ageing, which follows the seasons."""
        mean, sd = self.cumulants.yearly[0], max(self.cumulants.yearly[1], 0) ** 0.5
        years = self._needed([1e-9, 0.99, 1 - 1e-7]) / mean
        check_life(YEAR * years[1])
        last = min(YEAR * (years[2] + 7 * sd / mean * years[2] ** 0.5 + 2), MAX_LIFE)
        days = np.arange(int(last) + 1)
        aged = np.maximum.accumulate(self._mean(days))
        wanted = np.append(
            self._needed(np.linspace(0, 1, _KNOTS)[1:-1]), np.geomspace(aged[1], aged[-1], _KNOTS)
        )
        around = self._needed(0.5) + sd * max(years[1], 1) ** 0.5 * np.linspace(-7, 7, _KNOTS)
        knots = np.unique(np.clip(np.searchsorted(aged, np.append(wanted, around)), 1, days[-1]))
        first, second, third, _ = self.cumulants(knots)
        spread, z = np.sqrt(np.maximum(second, 1e-100)), np.linspace(-5, 5, 101)[:, None]
        # The normal density, with the first term of Edgeworth's series.
        weights = np.exp(-(z**2) / 2) * np.maximum(1 + third / spread**3 / 6 * (z**3 - 3 * z), 0)
        chances = self.life.cdf(self.life.start[0] + self.day * (first + spread * z))
        found = np.sum(weights * chances, axis=0) / weights.sum(axis=0)
        values = np.interp(aged[1:-1], aged[knots], np.maximum.accumulate(np.minimum(found, 1)))
        begin, end = np.searchsorted(values, [1e-15, 1 - 1e-12])
        return StepCDF(self.time + 1 + int(begin), np.append(values[begin:end], 1))

    def plausible(self, count: int) -> Callable[[Floats], Floats]:
        """The life CDF under `count` plausible fits and climates, with the weather's total as lognormal."""
        rows = min(count, _ROWS)
        factors, variances = self.uncertainty.draws(rows)
        low, centre, high = np.log(np.maximum(self._needed([0.2, 0.5, 0.8]), 1))
        year, width = self.cumulants.yearly[0], max(high - low, 0.05) / 2
        # Points that are dense about the median and reach far into the tails.
        places, step = np.linspace(-1, 1, _POINTS, retstep=True)
        reach = np.arcsinh(25 / width)

        def read(table: Floats, logs: Floats) -> Floats:
            at = np.clip((np.arcsinh((logs - centre) / width) / reach + 1) / step, 0, _POINTS - 1.000001)
            left, columns = at.astype(int), np.arange(rows)
            return np.asarray(
                table[left, columns] + (at - left) * (table[left + 1, columns] - table[left, columns])
            )

        if rows not in self._tables:
            logs = centre + width * np.sinh(reach * places)
            table = self.life._cdf_draws(self.life.start[0] + self.day * np.exp(logs), rows).T
            sds = np.minimum(self.uncertainty.log_sd(variances, np.exp(logs)[:, None] / year), 0.5)
            nodes, weights = np.polynomial.hermite_e.hermegauss(7)
            parts = (w * read(table, logs[:, None] + z * sds) for z, w in zip(nodes, weights, strict=True))
            self._tables[rows] = np.maximum.accumulate(np.minimum(sum(parts) / weights.sum(), 1))

        def cdf(times: Floats) -> Floats:
            aged = self._mean(np.clip(np.floor(times) - self.time, 0, 1e15))[:, None]
            found = read(self._tables[rows], np.log(np.maximum(aged * factors, 1e-300))) * (aged > 0)
            return np.where(times[:, None] == np.inf, 1.0, found)[:, np.arange(count) % rows]

        return cdf

    def _needed(self, p: "float | list[float] | Floats") -> Floats:
        """The days of mean weather by which the fraction `p` fails."""
        return np.asarray((self.life.ppf(p) - self.life.start[0]) / self.day)

    def _mean(self, days: "Floats | np.ndarray") -> Floats:
        return np.asarray(self.uncertainty.periods_in(days) * self.cumulants.yearly[0])
