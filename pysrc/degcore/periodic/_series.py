"""A periodic series as a table with one row for each period."""

from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.cached import cached_property
from degcore._common.calendar import YEAR, Dates, by_year
from degcore._common.types import Floats
from degcore._common.validation import as_count, as_floats, as_vector
from degcore.errors import DataError, _warn


@runtime_checkable
class Dated(Protocol):
    """Daily values that know their dates, such as `degcore.weather.DailyDegradation`."""

    def by_year(self) -> Floats: ...


SeriesLike: TypeAlias = ArrayLike | Dated

# The longest run of phases, as a share of the period, that may be missing from every period.
_LONGEST_HOLE = 0.1


def as_table(x: SeriesLike, period: int, name: str = "x") -> Floats:
    """`x` with one period in each row, and NaN after its end."""
    period = as_count(period, "period")
    values = as_floats(x.by_year() if isinstance(x, Dated) else x, name)
    if values.ndim == 1 and values.size and (stamps := _index_of(x)) is not None:
        values = _by_index(values, stamps, period, name)
    if values.ndim == 2:
        if values.shape[1] != period:
            raise DataError(f"Each row of {name} has {values.shape[1]} values, but the period is {period}.")
        values = values.ravel()
    values = as_vector(values, name, allow_nan=True)
    if values.size < period:
        raise DataError(f"{name} has {values.size:,} values, which is less than one period of {period:,}.")
    return np.append(values, np.full(-values.size % period, np.nan)).reshape(-1, period)


def _index_of(x: Any) -> Dates | None:
    """The stamps of a pandas Series, on their own clock, if its index holds dates."""
    index: Any = getattr(x, "index", None)
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    if getattr(index, "inferred_type", None) not in ("datetime64", "datetime", "date"):
        return None
    return np.asarray(index.tz_localize(None) if hasattr(index, "tz_localize") else index, dtype="M8[us]")


def _by_index(values: Floats, stamps: Dates, period: int, name: str) -> Floats:
    """Days in their places in the year. Any other period begins with the first value."""
    if period != YEAR:
        steps = np.diff(stamps.view(np.int64))
        if steps.size and steps.max() > 1.5 * steps.min():
            _warn(
                f"The index of {name} skips steps or is out of order, but the values are taken as "
                "consecutive. Sort them, and fill any gaps with NaN, as asfreq does."
            )
        return values
    days = stamps.astype("M8[D]")
    if np.isnat(days).any() or np.unique(days).size < days.size:
        raise DataError(f"The index of {name} must have each day once. Sum the values by day first.")
    return by_year(days, values)


class Series:
    """What the data say about each phase, that is, each place within the period."""

    def __init__(self, x: SeriesLike, period: int, name: str = "x") -> None:
        table = as_table(x, period, name)
        seen = ~np.isnan(table)
        if not seen.any():
            raise DataError(f"Every value of {name} is missing.")
        used = np.flatnonzero(seen.any(axis=1))
        self.table, self.seen = table[used[0] : used[-1] + 1], seen[used[0] : used[-1] + 1]
        self.period: int = table.shape[1]
        self.counts = self.seen.sum(axis=0)

        phases = np.flatnonzero(self.counts)
        holes = np.diff(phases, append=phases[0] + self.period) - 1
        if holes.max() > _LONGEST_HOLE * self.period:
            first = (phases[holes.argmax()] + 1) % self.period + 1
            raise DataError(
                f"{name} does not cover the whole period of {self.period:,}: {holes.max():,} steps from step "
                f"{first:,} on are missing every time. Give data for every season."
            )
        means = np.nansum(self.table[:, phases], axis=0) / self.counts[phases]
        self.means: Floats = np.interp(np.arange(self.period), phases, means, period=self.period)
        self.anomalies: Floats = np.where(self.seen, self.table - self.means, 0.0)
        # Round-off in a noise-free series is not variation.
        if np.abs(self.anomalies).max() <= 1e-12 * np.abs(self.means).max():
            self.anomalies[:] = 0
            self.table = np.where(self.seen, self.means, np.nan)

    @property
    def repeated(self) -> bool:
        """Whether most phases were seen twice, without which there is no telling how periods differ."""
        return bool(np.mean(self.counts >= 2) >= 0.75)

    @cached_property
    def variances(self) -> Floats:
        """Each phase's variance, smoothed over a twelfth of the period (31 days), relative to the mean."""
        squares = _around((self.anomalies**2).sum(axis=0), self.period // 24)
        smooth = squares / np.maximum(_around(np.maximum(self.counts - 1.0, 0), self.period // 24), 1)
        return smooth / smooth.mean() if smooth.any() else np.ones(self.period)

    @cached_property
    def n_periods(self) -> float:
        """The number of complete periods that would give the mean total as precisely."""
        return round(float(1 / np.mean(self.variances / np.maximum(self.counts, 1))), 9)

    @cached_property
    def totals(self) -> Floats:
        """Each period's total with its gaps filled from the means, or NaN if over a quarter is missing."""
        covered = np.minimum(self.seen.mean(axis=1), (self.seen * self.variances).mean(axis=1)) >= 0.75
        return np.where(covered, self.means.sum() + self.anomalies.sum(axis=1), np.nan)


def _around(values: Floats, reach: int) -> Floats:
    """The sums over `reach` steps on either side, around the circle."""
    running = np.cumsum(np.concatenate([[0], values[values.size - reach :], values, values[:reach]]))
    sums: Floats = running[2 * reach + 1 :] - running[: values.size]
    return sums
