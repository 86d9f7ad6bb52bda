"""Patterns over time in the units' rates: a trend, a bow, and shifts that all units share."""

import math
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats
from degcore.life._steps import Steps

# Relative differences below this are round-off.
ROUND_OFF = 1e-9


class Trend(NamedTuple):
    """How the rate changes along a unit's path, as a fraction of that unit's rate over the whole record."""

    change: float
    error: float
    freedom: int

    @property
    def p_value(self) -> float:
        from scipy.special import stdtr

        return float(2 * stdtr(self.freedom, -abs(self.change / self.error)))


class Shifts(NamedTuple):
    """Changes of rate that all units share between two inspections, which more units do not average out.

    `size` is their relative spread, and the errors are what they add to the mean rate's and the trend's.
    """

    size: float
    rate_error: float
    trend_error: float
    freedom: int
    p_value: float


class Departures:
    """Each step's rate less its unit's mean rate, relative to the size of that unit's steps."""

    def __init__(self, steps: Steps, increments: tuple[Floats, Floats]) -> None:
        self._steps, (self._durations, rises) = steps, increments
        self._spans = steps.total(self._durations)
        sizes = steps.total(np.abs(rises)) / self._spans
        self.values = self._centred(rises / self._durations) / np.where(sizes > 0, sizes, 1)[steps.unit]

    def trend(self, guide: Floats | None = None) -> Trend | None:
        """The regression on `guide`, by default the time. None if there are too few steps to tell."""
        return self._regress(self._centred(self._steps.progress if guide is None else guide), 1)

    def bow(self) -> Trend | None:
        """The regression on the square of time, after the trend."""
        place = self._centred(self._steps.progress)
        return self._regress(self._without(self._centred(place**2), place), 2)

    def shifts(self) -> Shifts | None:
        """An analysis of variance between inspection periods. None unless several units share several."""
        from scipy.special import fdtrc

        steps, durations = self._steps, self._durations
        _, period = np.unique(steps.progress, return_inverse=True)
        count = int(period.max()) + 1
        if count < 4 or 3 * count > period.size or steps.freedom <= count:
            return None
        place = self._centred(steps.progress)
        values, weights = self._without(self.values, place), np.bincount(period, durations)
        means = np.bincount(period, values * durations) / weights
        between, freedom = float(weights @ means**2) / (count - 2), steps.freedom - count + 1
        within = max(float(durations @ (values - means[period]) ** 2) / freedom, ROUND_OFF**2 * weights.max())
        shared, reach = max(between - within, 0), max(float(durations @ place**2), 1e-300)
        errors = (math.sqrt(shared / weight) for weight in (weights.mean(), weights.sum(), reach))
        size, rate_error, trend_error = errors
        return Shifts(
            size, rate_error, trend_error, count - 2, float(fdtrc(count - 2, freedom, between / within))
        )

    def _centred(self, values: Floats) -> Floats:
        return values - (self._steps.total(values * self._durations) / self._spans)[self._steps.unit]

    def _without(self, values: Floats, place: Floats) -> Floats:
        weights = place * self._durations
        return values - place * float(weights @ values) / max(float(weights @ place), 1e-300)

    def _regress(self, place: Floats, degree: int) -> Trend | None:
        steps, durations = self._steps, self._durations
        weights, scores = steps.total(place**2 * durations), steps.total(place * self.values * durations)
        weight = float(weights.sum())
        if steps.freedom <= degree or weight <= ROUND_OFF**2 * self._spans.sum():
            return None
        change = float(scores.sum()) / weight
        scatter = float(durations @ (self.values - change * place) ** 2) / (steps.freedom - 1)
        plain = max(math.sqrt(scatter / weight), ROUND_OFF)
        # Units are the independent things, where there are enough of comparable weight to judge by.
        shares = weights / weight
        count = 1 / float(shares @ shares)
        if count < 4.5:
            return Trend(change, plain, steps.freedom - 1)
        error = math.sqrt(float(np.sum((scores - change * weights) ** 2 / (1 - shares)))) / weight
        # Rounding that is the same in every unit must not pass for a certain trend.
        return Trend(change, max(error, plain / 3), round(count) - 1)
