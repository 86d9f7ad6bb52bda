"""Estimators of the variance of one period's sum. Each is a weighted sum of block variances."""

import math

import numpy as np
from scipy import special

from degcore._common.types import Floats, Integers
from degcore._kernels import blocks as kernel
from degcore.periodic._blocks import Blocks
from degcore.periodic._series import Series

# A short-range estimate counts as this many further periods beside the observed totals. That is a prior under
# which an error by a factor of two is no surprise.
PRIOR_FREEDOM = 6
# How far it may pull the sample variance down, in the standard errors that this would have were it right.
_TRANSLATION_LIMIT = 1.5
_TREND_LEVEL = 0.01


def default_lengths(period: int) -> Integers:
    """The paper's 10 to 40 days, in proportion for another period."""
    shortest = max(1, round(period * 10 / 365))
    longest = min(period, max(shortest + 2, round(period * 40 / 365)))
    return np.unique(np.linspace(shortest, longest, 31).round()).astype(np.int64)


def regression_weights(lengths: Integers, period: int, generalised: bool) -> Floats:
    """Two rows, which turn block variances into the intercept and the slope on period/length - 1."""
    design = np.column_stack([np.ones(lengths.size), period / lengths - 1])
    weighted = np.linalg.solve(_overlaps(np.ones(period), lengths), design) if generalised else design
    return np.linalg.pinv(design.T @ weighted) @ weighted.T


def short_range_variance(
    series: Series, lengths: Integers | None = None, generalised: bool = True
) -> tuple[float, Floats, Floats]:
    """The regression's intercept, or if negative the longest blocks' variance. Then its data and line."""
    lengths = default_lengths(series.period) if lengths is None else lengths
    variances = np.array([Blocks(series, length).unbiased_variance for length in lengths])
    line = regression_weights(lengths, series.period, generalised)
    intercept = float(line[0] @ variances)
    return float(variances[-1]) if intercept < 0 else intercept, variances, line


def sample_variance(series: Series) -> tuple[float, float]:
    """The variance of the periods' totals, and the number of periods that it rests on."""
    seen = series.seen.ravel()
    if seen[: seen.sum()].all() and (complete := seen.sum() // series.period) >= 2:
        return Blocks(series, series.period).unbiased_variance, float(complete)
    return Blocks(series, series.period, enough=1).unbiased_variance, max(series.n_periods, 2.0)


def weight_of_totals(short_range: float, sample: float, n_periods: float) -> float:
    """The sample variance's share in a blend with an estimate that sees only short-range dependence.

    It is that of a conjugate prior, with the limited translation of Efron and Morris (1971): totals that vary
    far more than the short range explains are believed almost as they stand.
    """
    weight = (n_periods - 1) / (n_periods - 1 + PRIOR_FREEDOM)
    if sample <= short_range:
        return weight
    furthest = _TRANSLATION_LIMIT * short_range * math.sqrt(2 / (n_periods - 1))
    return max(weight, 1 - furthest / (sample - short_range))


def degrees_of_freedom(series: Series, lengths: Integers, weights: Floats, n_periods: float) -> float:
    """Satterthwaite's (1946), for the sum of `weights` times the block variances at `lengths`."""
    spread = weights @ _overlaps(series.variances, lengths) @ weights
    return float((n_periods - 1) * series.period**2 / spread)


def trend(series: Series, short_range: float) -> str | None:
    """A caution, if a line through the totals is too steep to be chance, by a t test of its slope."""
    times = np.flatnonzero(~np.isnan(series.totals))
    if times.size < 3 or not series.anomalies.any():
        return None
    totals, centred = series.totals[times], times - times.mean()
    slope = centred @ totals / (centred @ centred)
    freedom = times.size - 2 + PRIOR_FREEDOM
    scatter = np.sum((totals - totals.mean() - slope * centred) ** 2) + PRIOR_FREEDOM * short_range
    score = abs(slope) * math.sqrt(centred @ centred * freedom / scatter) if scatter else math.inf
    chance = 2 * special.stdtr(freedom, -score)
    if chance >= _TREND_LEVEL:
        return None
    return (
        f"The totals have a trend: {slope:+.3g} from one period to the next, "
        f"on a mean of {totals.mean():.4g} "
        f"(p = {chance:.1g}). The method assumes none, so the future may differ. Check for sensor drift."
    )


def _overlaps(variances: Floats, lengths: Integers) -> Floats:
    """In proportion to the covariance of the block variances, were the values independent."""
    overlaps = np.empty((lengths.size, lengths.size))
    kernel.overlaps(np.append(0, np.cumsum(variances)), lengths, overlaps)
    return overlaps
