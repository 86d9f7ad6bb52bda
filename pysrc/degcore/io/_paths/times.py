"""A column of times, however it is written, as numbers."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore.errors import DataError
from degcore.io._paths import headers, roles
from degcore.io._table.cells import MONTHS, is_missing
from degcore.io._table.dates import COMPACT
from degcore.io._table.options import listed, quoted
from degcore.io._table.table import Table

AT_START = re.compile(
    r"(?:initial|init\.?|baseline|pre-? ?test|as[- ]received|unaged|control)(?: value| reading)?",
    re.IGNORECASE,
)
_YEAR, _MONTH = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>0[1-9]|1[0-2])"
_MONTH_FORMS = (
    rf"{_YEAR}[-/M]{_MONTH}",
    rf"(?P<month>0?[1-9]|1[0-2])[-/.]{_YEAR}",
    rf"(?P<month>{'|'.join(MONTHS)})\.?[-/ ]{_YEAR}",
)
EPOCH = np.datetime64(0, "us")
# A spreadsheet's number for that day.
_EPOCH_NUMBER = 25_569
_MINUTES = re.compile(r"(?<!:)\b(?:mm?|min):s", re.IGNORECASE)
_DAY = np.timedelta64(1, "D")


def read_times(table: Table, name: str, clock: str | None = None) -> tuple[Floats, bool]:
    """A time column as numbers, and whether these are dates, in days since `EPOCH`."""
    kind = table.kind(name)
    if kind == "clock":
        if not _MINUTES.search(table.headers[name]):
            table.note("Times written h:mm or h:mm:ss were turned into hours.")
            return table.hours(name), False
        table.note("Times written m:ss were turned into minutes.")
        # A workbook stores 05:00 as 00:05:00.
        stored = np.array([cell.count(":") != 1 for cell in table.distinct(name)])[table.codes(name)]
        return np.where(stored, np.round(60 * table.hours(name), 10), table.hours(name)), False
    if kind != "date":
        if not (spell := _date_spelling(table, name)):
            return _plain_times(table, name)
        table = table.rewritten(name, ["" if is_missing(cell) else spell(cell) for cell in table.cells(name)])
    days = (table.datetimes(name) - EPOCH) / _DAY
    return days if clock is None else days + table.hours(clock) / 24, True


def time_word(table: Table, name: str) -> str:
    """What to call the times that `read_times` gives."""
    if table.kind(name) == "clock":
        return "minutes" if _MINUTES.search(table.headers[name]) else "hours"
    return table.headers[name] or "time"


def as_dates(days: Floats) -> NDArray[np.datetime64]:
    # Whole microseconds, so that equal steps stay equal.
    return np.rint(days * 86_400e6).astype(np.int64).view("M8[us]")


def _plain_times(table: Table, name: str) -> tuple[Floats, bool]:
    try:
        times = table.numbers(name)
    except DataError:
        if not (zeros := set(filter(AT_START.fullmatch, table.distinct(name)))):
            raise
        table.note(f"{listed(sorted(zeros))} was taken as time 0.")
        cells = table.cells(name)
        times = table.rewritten(name, ["" if cell in zeros else cell for cell in cells]).numbers(name)
        return np.where(np.isin(cells, list(zeros)), 0.0, times), False
    # A spreadsheet counts dates in days from 1900. These are the years 1954 to 2119.
    if headers.names_date(name) and not ((times < 20_000) | (times > 80_000)).any():
        return times - _EPOCH_NUMBER, True
    return times, False


def _date_spelling(table: Table, name: str) -> Callable[[str], str] | None:
    """If the cells are dates that could pass for numbers or words, a function that spells them out."""

    head = table.head(name, 1)
    # No such date is shorter than "1.3", so a time that starts at "0" needs no pattern compiled.
    if head and len(head[0]) < 3:
        return None

    def all_pass(test: Callable[[str], object]) -> bool:
        return bool(head and test(head[0])) and all(
            test(cell) or is_missing(cell) for cell in table.distinct(name)
        )

    def all_match(pattern: str) -> bool:
        return all_pass(re.compile(pattern, re.IGNORECASE | re.ASCII).fullmatch)

    # 20240131 is a date, and not the day before 20240132.
    if all_pass(_is_compact_date):
        return str
    headed = not {"date", "datum", "fecha"}.isdisjoint(headers.words(name))
    monthly = [_YEAR + _MONTH] if headed or "month" in headers.words(name) else []
    for form in (*_MONTH_FORMS, *monthly):
        if all_match(form):
            table.note("Each month was taken at its first day.")
            return lambda cell: _first_day(form, cell)
    if headed and all_match(r"\d?\d{3}(?:19|20)\d\d"):
        return lambda cell: f"{cell[:-6]}/{cell[-6:-4]}/{cell[-4:]}"
    if headed and all_match(r"\d{5,6}") and not all_match(r"\d{5}"):
        return lambda cell: f"{cell[:-4]:0>2}/{cell[-4:-2]}/{cell[-2:]}"
    if headed and all_match(r"[0-3]?\d[./-][0-3]?\d\.?"):
        raise DataError(
            f"{table.source}: column {quoted(name)} seems to hold dates with no year, such as {head[0]}. "
            "Write them as 2024-01-31, or if they are numbers, head the column 'time'."
        )
    return None


def _is_compact_date(cell: str) -> bool:
    match = COMPACT.fullmatch(cell)
    return bool(
        match and "1900" < match["a"] < "2100" and "01" <= match["b"] <= "12" and "01" <= match["c"] <= "31"
    )


def _first_day(form: str, cell: str) -> str:
    match = re.fullmatch(form, cell, re.IGNORECASE)
    assert match
    return f"{match['year']}-{MONTHS.get(match['month'].lower(), match['month'])}-01"


def filled_down(table: Table, name: str, clock: str | None) -> Table:
    """Merged cells leave a time or a date on the first of its rows only."""
    if not table.has_gaps(name):
        return table
    cells = table.cells(name)
    written = [cell for cell in cells if cell]
    if not cells[0] or len(set(written)) < len(written):
        return table
    gaps = [row for row, cell in enumerate(cells) if not cell]
    # Something else must tell those rows apart. A stray gap, or empty rows at the end, are no merged cells.
    apart = [clock] if clock else [n for n in table.names if n != name and roles.could_name_units(table, n)]
    if len(gaps) < (1 if clock else len(written)) or gaps[0] >= len(written):
        return table
    for row in gaps:
        cells[row] = cells[row - 1]
    if not any(len(set(zip(cells, table.cells(n), strict=True))) == len(cells) for n in apart):
        return table
    table.note(f"Each time in column {quoted(name)} was taken to hold down to the next.")
    return table.rewritten(name, cells)
