"""The default intervals, each reduced to the few numbers from which any level follows."""

import math
from typing import Any, NamedTuple

import numpy as np

from degcore._common.types import Floats
from degcore.errors import DataError, LimitError


def with_one_more(down: Floats, up: Floats, variance: Floats, size: Floats, peto_size: Floats) -> Floats:
    """Rows P(down), P(up) and variance: as they are, with one more failure, and with one more survivor."""
    more, fewer, spread = _one_more(up, down, variance, size)
    return np.array([down, up, variance, *_one_more(down, up, variance, peto_size), fewer, more, spread])


def _one_more(bad: Floats, good: Floats, variance: Floats, size: Floats) -> tuple[Floats, Floats, Floats]:
    """The moments after `good` is multiplied by Beta(size, 1), which turns Beta(s, f) into Beta(s, f + 1)."""
    step = 1 / (size + 1)
    spread = step**2 * (1 - step) / (1 + step)
    return bad + good * step, good * (1 - step), variance * ((1 - step) ** 2 + spread) + good**2 * spread


class BetaBand(NamedTuple):
    """Limits on a probability, from the rows that `ExactLimit.limit_moments` gives."""

    rows: Floats

    def limits(self, low: float, high: float) -> tuple[Floats, Floats]:
        down, up, variance, fewer, more, spread = self.rows[3:]
        return _mixed_lower(up, down, variance, low), 1 - _mixed_lower(fewer, more, spread, 1 - high)


def _mixed_lower(good: Floats, bad: Floats, variance: Floats, level: float) -> Floats:
    """The quantile of the mixture of the rows' beta laws, from one stratified value of each."""
    count = len(good)
    if level == 0 or count == 1:
        return _lower(good[0], bad[0], variance[0], level) if level else np.zeros(good.shape[1])
    levels = (np.random.default_rng(0).permutation(count)[:, None] + 0.5) / count
    return fit_quantile(_lower(good, bad, variance, levels), level)


def fit_quantile(values: Floats, level: float) -> Floats:
    """A quantile over the plausible fits, which lie along the first axis."""
    if min(level, 1 - level) * len(values) < 1 - 1e-9:
        raise LimitError(
            f"The {len(values):,} plausible fits of the fitted components reach a one-sided confidence "
            f"level of {math.floor(1e4 - 1e4 / len(values)) / 1e4:g}. Lower the level."
        )
    return np.asarray(np.quantile(np.minimum(values, 1e300), level, axis=0, method="hazen"))


def _lower(good: Floats, bad: Floats, variance: Floats, level: Any) -> Floats:
    """The quantile of the beta law with these moments: Beta(p n, q n) has the variance p q / (n + 1)."""
    from scipy.special import betaincinv

    limit = good.copy()
    room = good * bad
    spread = (variance > 1e-15 * room) & (bad > 1e-18) & (good > 1e-300)
    good, bad, level = good[spread], bad[spread], np.broadcast_to(level, spread.shape)[spread]
    size = np.maximum(room[spread] / variance[spread] - 1, 1e-9)
    # A product of many small probabilities is so skewed that a beta law of its variance has next to no mass
    # beyond its mean. So the law that is worth one whole failure is tried too.
    found, few = betaincinv(good * size, bad * size, level), size * bad < 1
    found[few] = np.fmin(found[few], betaincinv(good[few] / bad[few], 1, level[few]))
    limit[spread] = np.nan_to_num(found)
    return np.where(limit < 1e-300, 0.0, limit)


class StudentBand(NamedTuple):
    """Student's limits on a mean, on the log scale if it cannot be negative.

    `shifts` says how far each plausible fit moves the mean. The two errors add in squares, on each side.
    """

    estimate: float
    standard_error: float
    freedom: float
    positive: bool
    shifts: Floats | None = None

    def limits(self, low: float, high: float) -> tuple[Floats, Floats]:
        from scipy.special import stdtrit

        ends, logarithmic = np.array([-np.inf, np.inf]), self.positive and self.estimate > 0
        for end, level in enumerate((low, high)):
            if 0 < level < 1 and self.freedom > 0:
                ends[end] = stdtrit(min(self.freedom, 1e9), level) * self.standard_error
                if self.shifts is not None:
                    shift = float(fit_quantile(self.shifts, level))
                    if logarithmic:
                        shift = self.estimate * math.log(max(1 + shift / self.estimate, 1e-300))
                    ends[end] = math.copysign(math.hypot(ends[end], shift), level - 0.5)
        if logarithmic:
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
