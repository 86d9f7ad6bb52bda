"""The calendar of seasonal models, in which every year has 365 days."""

import datetime
import re
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers
from degcore.errors import DataError

YEAR = 365
Dates: TypeAlias = NDArray[np.datetime64]
Date: TypeAlias = str | datetime.date | np.datetime64

MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# The length of each unit of time.
DAYS_IN = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1, "weeks": 7}
DAYS_IN |= {"months": YEAR / 12, "years": YEAR}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_SHORT |= {"wk": "week", "yr": "year"}


def calendar_unit(header: str) -> str | None:
    """The key of `DAYS_IN` that a column's header names, if it names just one, and no multiple of it.

    >>> [calendar_unit(header) for header in ("Time (h)", "month", "hours per day", "1000 h", "cycles")]
    ['hours', 'months', 'hours', None, None]
    """
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header).lower()
    words = re.findall(r"[a-z]+|\d+", re.split(r"\bper\b", text)[0])
    if any(re.fullmatch(r"\d+|k|kilo|(?:hundred|thousand|million)s?|sqrt|log|ln", word) for word in words):
        return None
    stems = (word.removesuffix("s") or word for word in words)
    found = {f"{_SHORT.get(stem, stem)}s" for stem in stems} & DAYS_IN.keys()
    return found.pop() if len(found) == 1 else None


def to_ordinals(dates: Any) -> Integers:
    """Days since 1 January 1970, not counting leap days. 29 February is numbered as the 28th."""
    months = dates.astype("M8[M]")
    years, month = np.divmod(months.astype(np.int64), 12)
    days = MONTH_STARTS[month] + (dates.astype("M8[D]") - months).astype(np.int64)
    ordinals: Integers = YEAR * years + np.minimum(days, MONTH_STARTS[month + 1] - 1)
    return ordinals


def from_ordinals(ordinals: Any) -> Dates:
    years, days = np.divmod(np.asarray(ordinals, dtype=np.int64), YEAR)
    month = np.searchsorted(MONTH_STARTS, days, side="right") - 1
    dates: Dates = (12 * years + month).astype("M8[M]") + (days - MONTH_STARTS[month]).astype("m8[D]")
    return dates


def is_leap_day(dates: Dates) -> NDArray[np.bool_]:
    leap: NDArray[np.bool_] = from_ordinals(to_ordinals(dates)) != dates.astype("M8[D]")
    return leap


def as_start_date(date: Date | None) -> tuple[int, np.datetime64 | None]:
    """The day of the year, from 0, and the date itself if it has a year. None is 1 January."""
    if date is None:
        return 0, None
    yearless = isinstance(date, str) and re.fullmatch(r"\d\d-\d\d", date) is not None
    try:
        if not isinstance(date, Date) or (isinstance(date, str) and not yearless and date[4:5] != "-"):
            raise ValueError
        if isinstance(date, datetime.datetime):
            date = date.date()
        day = np.datetime64(f"2000-{date}" if yearless else date).astype("M8[D]")
        if np.isnat(day):
            raise ValueError
    except ValueError:
        raise DataError(f'start_date must be a date such as "2030-07-01" or "07-01", not {date!r}.') from None
    return int(to_ordinals(day)) % YEAR, None if yearless else day


def by_year(dates: Dates, values: Floats) -> Floats:
    """A row of 365 days for each calendar year, without 29 February. A day with no value is NaN."""
    kept, places = ~is_leap_day(dates), to_ordinals(dates)
    places -= places.min() // YEAR * YEAR
    table = np.full((places.max() // YEAR + 1, YEAR), np.nan)
    table.ravel()[places[kept]] = values[kept]
    return table


def solar_noon(time: Dates, sun: Floats) -> float | None:
    """The hour on this clock about which the light is centred, if it has a daily cycle."""
    lit = np.flatnonzero((sun > 0) & (sun < 9000))
    angles = time[lit].astype("M8[s]").astype(np.int64) % 86400 * (2 * np.pi / 86400)
    x, y = sun[lit] @ np.cos(angles), sun[lit] @ np.sin(angles)
    if np.hypot(x, y) <= 0.3 * sun[lit].sum() or np.ptp(time) < np.timedelta64(22, "h"):
        return None
    return float(np.arctan2(y, x) * 12 / np.pi % 24)
