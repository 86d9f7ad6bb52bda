"""The default intervals, each reduced to the few numbers from which any level follows."""

import math
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats
from degcore.errors import DataError


class BetaBand(NamedTuple):
    """Limits on a probability, from the rows that `ExactLimit.limit_moments` gives."""

    rows: Floats

    def limits(self, low: float, high: float) -> tuple[Floats, Floats]:
        down, up, variance, fewer, more, spread = self.rows
        return _lower(up, down, variance, low), 1 - _lower(fewer, more, spread, 1 - high)


def _lower(good: Floats, bad: Floats, variance: Floats, level: float) -> Floats:
    """The quantile of the beta law with these moments."""
    from scipy.special import betaincinv

    if level == 0:
        return np.zeros(good.shape)
    limit = good.copy()
    room = good * bad
    spread = (variance > 1e-15 * room) & (bad > 1e-18) & (good > 1e-300)
    good, bad = good[spread], bad[spread]
    size = np.maximum(room[spread] / variance[spread] - 1, 1e-9)
    # A product of many small probabilities is so skewed that a beta law of its variance has next to no mass
    # beyond its mean. So the law that is worth one whole failure is tried too.
    both = [betaincinv(good * n, bad * n, level) for n in (size, np.maximum(size, 1 / bad))]
    limit[spread] = np.nan_to_num(np.fmin(*both))
    return np.where(limit < 1e-300, 0.0, limit)


class StudentBand(NamedTuple):
    """Student's limits on a mean, on the log scale if it cannot be negative."""

    estimate: float
    standard_error: float
    freedom: float
    positive: bool

    def limits(self, low: float, high: float) -> tuple[Floats, Floats]:
        from scipy.special import stdtrit

        ends = np.array([-np.inf, np.inf])
        for end, level in enumerate((low, high)):
            if 0 < level < 1 and self.freedom > 0:
                ends[end] = stdtrit(min(self.freedom, 1e9), level) * self.standard_error
        if self.positive and self.estimate > 0:
            with np.errstate(over="ignore"):
                ends = self.estimate * np.exp(ends / self.estimate)
        else:
            ends = np.maximum(self.estimate + ends, 0 if self.positive else -np.inf)
        return ends[:1], ends[1:]


def around(band: BetaBand | StudentBand, estimate: Floats, low: float, high: float) -> tuple[Floats, Floats]:
    """The band's limits at these levels, widened where few resamples left the estimate outside them."""
    least, most = band.limits(low, high)
    return np.minimum(least, estimate), np.maximum(most, estimate)


def order_index(tail: float, n_experiments: int) -> int:
    """Which of the sorted estimates is the limit: floor(tail * k), where (1 - 0.9) * 10 counts as 1."""
    index = math.floor(tail * n_experiments + 1e-9)
    if index < 1:
        least = math.ceil(1 / tail - 1e-9)
        raise DataError(
            f"This confidence_level needs n_experiments of at least {least}, not {n_experiments}."
        )
    return index
