"""The mean and variance of one period's sum."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from degcore._common.summary import Finding, Summary, Table, number, with_interval
from degcore._common.types import Alternative, Floats, Integers
from degcore._common.validation import as_count, check_choice, interval_levels
from degcore.errors import DataError, _warn
from degcore.periodic import _variance
from degcore.periodic._blocks import Blocks, as_length, repeated_series
from degcore.periodic._failure import FailureProbability, failure_probability
from degcore.periodic._prediction import Record
from degcore.periodic._series import Series, SeriesLike
from degcore.results import Interval, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_METHODS = {
    "auto": "blocks and totals together",
    "blr": "block-length regression",
    "gls": "generalised block-length regression",
    "sample": "the sample variance of the totals",
}


@dataclass(frozen=True, eq=False, repr=False)
class Cumulative(Result):
    """The `mean` and `variance` of one period's sum. Made by `cumulative`.

    `n_periods` is the number of complete periods that the data are worth, and `degrees_of_freedom` belongs to
    `variance`. `block_variances` are the unbiased ones at `block_lengths`; the line through them is
    ``intercept + slope * (period / length - 1)``. `totals` has each period's total with gaps filled from the
    seasonal mean, or NaN where over a quarter is missing. `sample_variance` is the totals', not shrunk by
    that.
    """

    mean: float
    variance: float
    method: str
    period: int
    n_periods: float
    n_missing: int
    degrees_of_freedom: float
    sample_variance: float
    intercept: float
    slope: float
    block_lengths: Integers
    block_variances: Floats
    totals: Floats
    notes: tuple[str, ...]
    _series: Series
    _record: Record

    def prediction_interval(
        self, confidence_level: float = 0.95, periods: int = 1, *, alternative: Alternative = "two-sided"
    ) -> Interval:
        """Where the sum over `periods` consecutive periods to come will lie.

        It allows for the error in the mean and the variance, and for periods that resemble their neighbours.
        So it is wider than `mean` and `variance` alone imply. The periods need not follow the record at once.
        """
        from scipy.optimize import brentq

        periods, levels = as_count(periods, "periods"), interval_levels(confidence_level, alternative)
        variances, of_mean = self._record.draws(1024)
        sds = np.sqrt(variances.of_sum(periods) + periods**2 * of_mean)

        def margin(level: float) -> float:
            if level in (0, 1):
                return math.inf if level else -math.inf
            if not (most := float(sds.max())):
                return 0
            return most * brentq(lambda z: special.ndtr(z * most / sds).mean() - level, -40, 40)

        return Interval(*(periods * self.mean + margin(level) for level in levels))

    def _block_variance(self, length: int) -> float:
        return Blocks(self._series, length).unbiased_variance

    def failure_probability(self, threshold: ArrayLike, periods: ArrayLike) -> FailureProbability:
        """The probability that the sum over a whole number of `periods` reaches `threshold`.

        The sum is taken as normal, with `periods` times the mean and variance. A series that falls on average
        reaches a negative threshold from above.
        """
        return failure_probability(self, threshold, periods)

    def _summary(self) -> Summary:
        mean, span = with_interval(self.mean, *self.prediction_interval())
        head = f"The sum over a period of {self.period:,} to come is {mean} (95% prediction interval {span})."
        rows = [
            ("periods of data", number(self.n_periods, 3)),
            ("values missing", self.n_missing),
            (f"variance, by {_METHODS[self.method]}", self.variance),
            ("its degrees of freedom", round(self.degrees_of_freedom)),
        ]
        return Summary(head, [Table((), rows)], [Finding("record", "caution", note) for note in self.notes])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the variance against the block length. If it keeps rising, the dependence is long."""
        return self._draw("periodic.plot_variances", ax)


def cumulative(
    x: SeriesLike,
    period: int = 365,
    method: Literal["auto", "blr", "gls", "sample"] = "auto",
    block_lengths: Iterable[int] | None = None,
) -> Cumulative:
    """Estimate the mean and variance of the sum of one period. `x` is as for `block_moments`.

    "blr" is the block-length regression of Chan, Lahiri and Meeker (2003): the intercept of the block
    variances on period/length - 1. "gls" fits the same line by generalised least squares, and is more
    precise. Both miss dependence that outlasts the blocks. "sample" is the variance of the periods' totals,
    which misses nothing but is noisy. "auto" blends "gls" with "sample", and trusts the totals more the more
    there are and the more they exceed what the blocks explain.

    `block_lengths` are 10 to 40 for a period of 365, and in proportion otherwise.
    Warns of a trend, and of fewer than four periods.
    """
    check_choice(method, "method", _METHODS)
    return estimate(repeated_series(x, period), method, block_lengths)


def estimate(series: Series, method: str = "auto", block_lengths: Iterable[int] | None = None) -> Cumulative:
    lengths = _as_lengths(block_lengths, series.period)
    short_range, variances, line = _variance.short_range_variance(series, lengths, method != "blr")
    intercept, slope = map(float, line @ variances)
    sample, n_totals = _variance.sample_variance(series)

    notes = []
    weights = line[0]
    if intercept < 0:
        weights = 1.0 * (lengths == lengths[-1])
        if method in ("blr", "gls"):
            notes.append(
                f"The regression gives a negative variance, so that of blocks of {lengths[-1]} is used. "
                'Try longer block_lengths, or method="auto".'
            )
    share = float(method == "sample")
    if method == "auto":
        share = _variance.weight_of_totals(short_range, sample, n_totals)
    freedom = _variance.degrees_of_freedom(
        series,
        np.append(lengths, series.period),
        np.append((1 - share) * weights, share),
        n_totals if method == "sample" else max(series.n_periods, 2.0),
    )

    if (periods := float(series.counts.mean())) < 3.75:
        notes.append(
            f"There are only {periods:.2g} periods of data, and the block bootstrap needs at least four. "
            "The variance is rough."
        )
    if caution := _variance.trend(series, short_range):
        notes.append(caution)
    for note in notes:
        _warn(note)
    observed = np.flatnonzero(series.seen)
    return Cumulative(
        mean=float(series.means.sum()),
        variance=share * sample + (1 - share) * short_range,
        method=method,
        period=series.period,
        n_periods=series.n_periods,
        n_missing=int(observed[-1] - observed[0] + 1 - observed.size),
        degrees_of_freedom=freedom,
        sample_variance=sample,
        intercept=intercept,
        slope=slope,
        block_lengths=lengths,
        block_variances=variances,
        totals=series.totals,
        notes=tuple(notes),
        _series=series,
        _record=Record.of(series, short_range),
    )


def _as_lengths(block_lengths: Iterable[int] | None, period: int) -> Integers:
    if block_lengths is None:
        return _variance.default_lengths(period)
    given = block_lengths if isinstance(block_lengths, Iterable) else [block_lengths]
    lengths = sorted({as_length(length, period, "Each of block_lengths") for length in given})
    if len(lengths) < 2:
        raise DataError("A regression needs two or more different block_lengths, such as range(10, 41).")
    return np.array(lengths, dtype=np.int64)
