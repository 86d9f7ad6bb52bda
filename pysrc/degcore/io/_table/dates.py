"""Turn a column of text into dates and times.

Cells that differ only in their digits have their fields in the same places. So one cell of each shape is
matched, and the fields of all the others are cut out as arrays.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers
from degcore.io._table.cells import CLOCKS, DATES, MONTHS, CellError, Column, is_missing
from degcore.io._table.options import option

ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
COMPACT = re.compile(
    r"(?P<a>\d{4})(?P<b>\d\d)(?P<c>\d\d)"
    r"(?:[T :]?(?P<hour>\d\d):?(?P<minute>\d\d):?(?P<second>\d\d)?(?P<utc>Z)?)?",
    re.ASCII,
)
_SHAPE = str.maketrans("123456789", "000000000")
_SECOND = 1_000_000


class Stamps(NamedTuple):
    """Dates and times as they are written, and their offsets from UTC in hours, or NaN."""

    clock: NDArray[np.datetime64]
    offset: NDArray[np.float32]
    # The order of day, month and year, if the cells did not spell it out.
    order: str | None


class _Group:
    """The cells of one shape, which are in `rows` of the column."""

    def __init__(
        self, match: re.Match[str], rows: Integers, text: NDArray[np.uint8], starts: Integers
    ) -> None:
        self.match, self.rows, self._text, self._starts = match, rows, text, starts
        self.parts = {name: part for name, part in match.groupdict().items() if part}

    def field(self, name: str) -> Integers:
        part = self.parts.get(name, "")
        if not part.isdigit():
            return np.full(self.rows.size, MONTHS.get(part.lower(), 0), dtype=np.int64)
        number = np.zeros(self.rows.size, np.int64)
        for place in range(*self.match.span(name)):
            number = 10 * number + (self._text[self._starts + place] - ord("0"))
        return number

    def time_of_day(self) -> tuple[Integers, NDArray[np.bool_]]:
        """Microseconds, and which cells are sound."""
        hour, minute, second = map(self.field, ("hour", "minute", "second"))
        sound = (minute < 60) & (second <= 60)
        if half := self.parts.get("half"):
            sound &= hour <= 12
            hour = hour % 12 + 12 * (half in "pP")
        hour = hour + 24 * self.field("days")
        fraction = self.field("fraction") * 10 ** (6 - len(self.parts.get("fraction", "")))
        return ((hour * 60 + minute) * 60 + second) * _SECOND + fraction, sound

    def fixed_order(self) -> str | None:
        """The order of the date's parts, if their form leaves no doubt."""
        if len(self.parts["a"]) == 4 and self.parts["a"].isdigit():
            return "ymd"
        if not self.parts["a"].isdigit():
            return "mdy"
        return None if self.parts["b"].isdigit() else "dmy"

    def stamps(self, order: str) -> tuple[NDArray[np.datetime64], NDArray[np.bool_]]:
        """The dates and times, and which of them exist."""
        names = dict(zip(self.fixed_order() or order, "abc", strict=True))
        year, month, day = (self.field(names[part]) for part in "ymd")
        written = self.parts[names["y"]]
        if len(written) == 2:
            year = year + np.where(year < 69, 2000, 1900)
        months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
        days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
        time, sound = self.time_of_day()
        sound &= (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months) & (time <= 86_400 * _SECOND)
        return days + time.astype("m8[us]"), sound & (written.isdigit() and len(written) in (2, 4))

    def offsets(self) -> Floats | float:
        if "sign" not in self.parts:
            return 0.0 if "utc" in self.parts else np.nan
        return (self.field("hours") + self.field("minutes") / 60) * (-1 if self.parts["sign"] == "-" else 1)


def _groups(column: Column, patterns: tuple[re.Pattern[str], ...], fault: str) -> Iterator[_Group]:
    shapes = Column([block.translate(_SHAPE) for block in column.blocks])
    text = np.frombuffer("\0".join(["", *column.blocks]).encode("ascii", "replace"), np.uint8)
    starts, order = np.flatnonzero(text == 0) + 1, np.argsort(shapes.codes, kind="stable")
    ends = np.cumsum(np.bincount(shapes.codes)).tolist()
    for shape, begin, end in zip(shapes.distinct, [0, *ends], ends, strict=False):
        rows = order[begin:end]
        if match := next(filter(None, (pattern.fullmatch(shape) for pattern in patterns)), None):
            yield _Group(match, rows, text, starts[rows])
        elif not is_missing(shape):
            raise CellError(int(rows[0]), fault)


def to_stamps(column: Column, size: int, order: str | None) -> Stamps:
    """Read dates. Without an `order`, take the only one in which every cell is a date."""
    if order is not None:
        return _in_order(column, size, order)
    found, faults = [], []
    for each in ORDERS:
        try:
            found.append(_in_order(column, size, each))
        except CellError as fault:
            faults.append(fault)
        else:
            if found[-1].order is None:
                return found[-1]
    if not found:
        raise max(faults, key=lambda fault: fault.row)
    first, *rivals = found
    for rival in rivals:
        differ = first.clock.view(np.int64) != rival.clock.view(np.int64)
        # Read from the wrong end, 25/01/24 and 26/01/24 would lie a year apart.
        if differ.any() and not (rival.order == "ymd" and _span(rival) > _span(first)):
            choices = " or ".join(option("date_order", str(each.order)) for each in (first, rival))
            days = " or ".join(f"{each.clock[differ.argmax()].astype('M8[D]')}" for each in (first, rival))
            raise CellError(int(differ.argmax()), f"could be {days}. Say which: {choices}.")
    _check_unswapped(column, first)
    return first


def _check_unswapped(column: Column, stamps: Stamps) -> None:
    """A spreadsheet that expects the other order turns 08/02 into 2 August, and leaves 15/02 as text."""
    stored = np.zeros(stamps.clock.size, dtype=bool)
    for group in _groups(column, (*DATES, COMPACT), ""):
        stored[group.rows] = group.fixed_order() is not None
    late = stamps.clock - stamps.clock.astype("M8[M]") >= np.timedelta64(12, "D")
    if stored.any() and np.array_equal(late, ~stored & ~np.isnat(stamps.clock)):
        raise CellError(
            int(late.argmax()),
            "is not written like the dates that could be read either way round, so a spreadsheet may have "
            "swapped their day and month. Correct them, or if they are right, give "
            f"{option('date_order', str(stamps.order))}.",
        )


def _span(stamps: Stamps) -> int:
    return int(np.ptp(stamps.clock[~np.isnat(stamps.clock)].view(np.int64)))


def _in_order(column: Column, size: int, order: str) -> Stamps:
    clock, offset = np.full(size, "NaT", "M8[us]"), np.full(size, np.nan, np.float32)
    fault = "is no date. Correct it, or write it as 2024-01-31 or 2024-01-31 14:30."
    needed = False
    for group in _groups(column, (*DATES, COMPACT), fault):
        clock[group.rows], sound = group.stamps(order)
        if not sound.all():
            raise CellError(int(group.rows[sound.argmin()]), fault)
        offset[group.rows] = group.offsets()
        needed |= group.fixed_order() is None
    bare = np.isnan(offset) & ~np.isnat(clock)
    if bare.any() and not np.isnan(offset).all():
        raise CellError(
            int(bare.argmax()), "has no offset from UTC, but other cells have. Give all or none one."
        )
    return Stamps(clock, offset, order if needed else None)


def to_hours(column: Column, size: int) -> Floats:
    """Read durations or times of day, written h:mm or h:mm:ss."""
    hours, fault = np.full(size, np.nan), "is no time. Correct it, or write it as 14:30 or 14:30:00."
    for group in _groups(column, CLOCKS, fault):
        time, sound = group.time_of_day()
        if not sound.all():
            raise CellError(int(group.rows[sound.argmin()]), fault)
        hours[group.rows] = time / (3600 * _SECOND)
    return hours
