"""The blocks that the bootstrap draws from, and its mean and variance in closed form."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.summary import Summary
from degcore._common.threads import chunks
from degcore._common.types import Floats, Integers
from degcore._common.validation import as_count
from degcore._kernels import blocks as kernel
from degcore.errors import DataError
from degcore.periodic._series import Series, SeriesLike, as_table
from degcore.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class BlockMoments(Result):
    """The mean and variance of one period's bootstrap sum. Made by `block_moments`.

    `variance` is the bootstrap's own, which is low by (m - 1)/m for m periods; `unbiased_variance` is not.
    Both leave out the covariance between blocks, which `cumulative` restores. `sums` is what is drawn from:
    a row for each period and a column for each interval, with NaN for a block that is not used.
    """

    mean: float
    variance: float
    unbiased_variance: float
    block_length: int
    period: int
    sums: Floats

    def _summary(self) -> Summary:
        return Summary(
            f"In blocks of {self.block_length:,}, the bootstrap's sum over a period of {self.period:,} has "
            f"the mean {self.mean:.6g} and the variance {self.variance:.6g}."
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the block sums that each interval is drawn from."""
        return self._draw("periodic.plot_blocks", ax)


def block_sums(x: SeriesLike, block_length: int, period: int = 365) -> Floats:
    """The sum of each block: a row for each period, a column for each interval, and NaN where incomplete.

    The last interval is short where `block_length` does not divide `period`.

    >>> block_sums(range(7), 2, period=3)
    array([[ 1.,  2.],
           [ 7.,  5.],
           [nan, nan]])
    """
    table = as_table(x, period)
    return _sums(table, as_length(block_length, table.shape[1]))


def block_moments(x: SeriesLike, block_length: int, period: int = 365) -> BlockMoments:
    """The mean and variance of the bootstrap sum over one period, with no resampling.

    The period is cut into intervals of `block_length`, and each is filled with one of the blocks seen there.
    The moments are the sums of the intervals' own (Chan, Lahiri and Meeker, 2003, Result 4).

    `x` starts at the beginning of a period. It may end anywhere, and NaN marks a gap. It may also be a table
    with a period in each row, a pandas Series of days, whose dates are used, or the result of
    `degcore.weather.daily_degradation`.
    """
    blocks = Blocks(repeated_series(x, period), block_length)
    return BlockMoments(
        blocks.mean,
        blocks.variance,
        blocks.unbiased_variance,
        blocks.length,
        blocks.series.period,
        blocks.sums,
    )


def repeated_series(x: SeriesLike, period: int) -> Series:
    """`x` as a series that is long enough to show how periods differ."""
    series = Series(x, period)
    if not series.repeated:
        raise DataError(
            f"A spread needs about two periods of {series.period:,} or more, but there are "
            f"{series.counts.mean():.2g}. They give only a mean: {series.means.sum():.6g} in a period."
        )
    return series


def as_length(block_length: object, period: int, name: str = "block_length") -> int:
    length = as_count(block_length, name)
    if length > period:
        raise DataError(f"{name} must not exceed the period, {period:,}, but is {length:,}.")
    return length


class Blocks:
    """The blocks of one length. `sums[k, j]` is NaN where period k's block is not drawn for interval j.

    An interval uses its complete blocks. If they are fewer than two, or than the share `enough` of those with
    data, it uses them all, with the gaps filled from the means and the spread that filling takes restored.
    """

    def __init__(self, series: Series, block_length: object, enough: float = 0.5) -> None:
        self.series, self.length = series, as_length(block_length, series.period)
        self.starts = np.arange(0, series.period, self.length)
        self.table, self.sums = series.table, _sums(series.table, self.length)
        if not series.seen.all():
            self._impute(enough)
        used = ~np.isnan(self.sums)
        self.counts: Integers = used.sum(axis=0, dtype=np.int64)
        # Measured from one of themselves, equal sums have exactly no spread.
        origins = np.fmax.reduce(self.sums, axis=0)
        offsets = np.where(used, self.sums - origins, 0).sum(axis=0) / self.counts
        self.squares = (np.where(used, self.sums - origins - offsets, 0) ** 2).sum(axis=0)
        self.mean = float(np.sum(origins + offsets))
        self.variance = float(np.sum(self.squares / self.counts))

    @property
    def unbiased_variance(self) -> float:
        """The sum of the intervals' sample variances, scaled up for any interval that was seen only once."""
        known = self.counts >= 2
        total = float(np.sum(self.squares[known] / (self.counts[known] - 1)))
        if known.all() or total == 0:
            return total
        shares = np.add.reduceat(self.series.variances, self.starts)
        return total * float(shares.sum() / shares[known].sum())

    @cached_property
    def choices(self) -> Integers:
        """For each interval, the periods that it draws from, followed by the others."""
        return np.ascontiguousarray(np.argsort(np.isnan(self.sums), axis=0, kind="stable").T, dtype=np.int64)

    def stretch(self, factor: float) -> None:
        """Widen every block's departure from its interval's mean path by `factor`, for drawing only."""
        used = np.repeat(~np.isnan(self.sums), self.length, axis=1)[:, : self.series.period]
        centres = np.where(used, self.table, 0).sum(axis=0) / used.sum(axis=0)
        self.table = np.where(used, centres + factor * (self.table - centres), np.nan)
        self.sums = _sums(self.table, self.length)

    def _impute(self, enough: float) -> None:
        series, self.table = self.series, self.table.copy()
        touched = np.logical_or.reduceat(series.seen, self.starts, axis=1)
        complete = (~np.isnan(self.sums)).sum(axis=0)
        for interval in np.flatnonzero(complete < np.maximum(enough * touched.sum(axis=0), 2)):
            phases = slice(self.starts[interval], self.starts[interval] + self.length)
            rows = np.flatnonzero(touched[:, interval]) if touched[:, interval].any() else np.arange(1)
            anomalies = series.anomalies[rows, phases]
            if (squares := np.sum(anomalies.sum(axis=1) ** 2)) > 0:
                anomalies *= np.sqrt(_pairwise_variance(series, phases) * (rows.size - 1) / squares)
            self.table[rows, phases] = series.means[phases] + anomalies
        self.sums = _sums(self.table, self.length)


def _sums(table: Floats, length: int) -> Floats:
    sums = np.empty((table.shape[0], -(-table.shape[1] // length)))
    kernel.sums(table.ravel(), table.shape[1], length, sums)
    return sums


def _pairwise_variance(series: Series, phases: slice) -> float:
    """The variance of the sum over `phases`, with each covariance from the periods that have both values."""
    known = series.counts[phases] >= 2
    anomalies, seen = series.anomalies[:, phases][:, known], series.seen[:, phases][:, known].astype(float)
    inverse, total = 1 / seen.sum(axis=0), 0.0
    for rows in chunks(inverse.size, 2**20 // inverse.size):
        both = seen[:, rows].T @ seen
        # The expected cross product for a covariance of 1. It is m - 1 where nothing is missing.
        freedom = both * (1 - inverse[rows, None] - inverse + both * inverse[rows, None] * inverse)
        total += np.sum((anomalies[:, rows].T @ anomalies)[both > 0] / freedom[both > 0])
    variances = series.variances[phases]
    return max(total, 0.0) * float(variances.sum() / variances[known].sum())
