"""Degradation readings from and to files."""

import csv
import gzip
import io
import os
from collections.abc import Iterable
from typing import Any, Literal, Unpack

import numpy as np

from degcore._common.files import replacing
from degcore._common.types import Floats
from degcore._common.validation import check_choice
from degcore.errors import DataError
from degcore.io._paths import layouts, misreadings, transposed
from degcore.io._paths import roles as _roles
from degcore.io._paths.layouts import Readings, Request
from degcore.io._table.cells import SUMMARY, kind_of
from degcore.io._table.missing_codes import check_codes
from degcore.io._table.options import File, TableOptions, listed, quoted
from degcore.io._table.table import Table, read_table
from degcore.life import Paths
from degcore.results import _count


def read_paths(
    file: File,
    time: str | None = None,
    value: str | Iterable[str] | None = None,
    unit: str | Iterable[str] | None = None,
    sheet: str | int | None = None,
    *,
    covariates: str | Iterable[str] | None = None,
    origin: tuple[float, float] | None = None,
    layout: Literal["long", "wide", "transposed", "paired"] | None = None,
    **options: Unpack[TableOptions],
) -> Paths:
    """Read degradation readings from a text table or a workbook, as people save them.

    Whatever is not given is found from the file. Where the file leaves a doubt, `DataError` names it and the
    option that settles it. The result's `notes` say which columns were taken, and which rows were skipped.

    `time`, `value` and `unit` name columns. Several values are one unit each, several units name a unit
    together, and ``unit=""`` says that all rows are from one unit. Dates become days since each unit's first
    reading. `sheet` is a name, or a place from 1. `covariates` names the columns of test conditions, by
    default all the other numeric ones. `origin=(time, value)` adds that reading to every unit. `layout` is
    "long" (a row for each reading), "wide" (a column for each unit), "transposed" (a row for each unit) or
    "paired" (a column of times and one of values for each unit).

    The other options are `encoding`, `delimiter`, `decimal` ("." or ","), `date_order` ("dmy", "mdy" or
    "ymd"), `header_row` (a line from 1, or 0 for none) and `missing` (more spellings of a missing value).
    """
    if layout is not None:
        check_choice(layout, "layout", layouts.LAYOUTS)
    table = transposed.turned(read_table(file, sheet, **options))
    request = Request(
        None if time is None else table.named(time),
        _columns(table, value) or [],
        _columns(table, unit),
        _columns(table, covariates) or [],
        layout,
    )
    roles = [*filter(None, [request.time]), *request.values, *(request.units or ())]
    if len(set(roles)) < len(roles):
        raise DataError(f"The time, the value and the unit need a column each, not {listed(roles)}.")
    found = _read(table, request)
    # 999 is as good a time as any.
    for numbers in (found.value, np.where(np.isin(found.time, (-1, 999, 9999)), np.nan, found.time)):
        check_codes(found.table, found.rows, numbers, found.used)
    if found.unit is not None:
        misreadings.note_names(table, found.unit)
    conditions = _conditions(found, None if covariates is None else request.covariates)

    kept = ~np.isnan(found.time)
    if not (sound := kept & ~np.isnan(found.value)).any():
        raise DataError(f"{table.source} has no row with both a time and a value ({found.taken}).")
    units = None if found.unit is None else found.unit[kept]
    times = found.time[kept]
    if found.dated:
        times = _since_first(times, sound[kept], units)
        table.note("Dates were turned into days since each unit's first reading.")
    notes = [*_account(found, sound, list(conditions)), *table.notes]
    columns = {name: _spread(column[found.rows[kept]], units) for name, column in conditions.items()}
    return Paths(times, found.value[kept], units, columns, origin=origin, notes=notes)


def _read(table: Table, request: Request) -> Readings:
    free = request.layout is None and not request.time and not request.values
    if request.layout == "paired" or (free and not request.taken and layouts.is_paired(table)):
        return layouts.by_pairs(table, request)
    if request.layout == "transposed" or (free and transposed.is_transposed(table)):
        return transposed.by_rows(table, request)
    return layouts.by_columns(table, request)


def _columns(table: Table, given: str | Iterable[str] | None) -> list[str] | None:
    if given is None:
        return None
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    return [table.named(name) for name in names if name != ""]


def _conditions(found: Readings, names: list[str] | None) -> dict[str, Floats]:
    """The covariates that were named, or else every other column that is all numbers."""
    table = found.table
    if names is not None:
        return {table.headers[name] or name: table.numbers(name) for name in names}
    columns = {}
    for name in _roles.numeric(table, set(found.used)):
        try:
            if table.headers[name]:
                columns[name] = table.numbers(name)
        except DataError:
            table.note(f"Column {quoted(name)} was left out: not all of it could be read as numbers.")
    return columns


def _spread(column: Floats, units: Any) -> Floats:
    """Merged cells leave a condition on each unit's first row only."""
    if units is None or not (gaps := np.isnan(column)).any():
        return column
    _, firsts, codes = np.unique(units, return_index=True, return_inverse=True)
    return column[firsts[codes]] if np.array_equal(np.flatnonzero(~gaps), np.sort(firsts)) else column


def _since_first(days: Floats, sound: Any, units: Any) -> Floats:
    codes = np.zeros(days.size, int) if units is None else np.unique(units, return_inverse=True)[1]
    firsts = np.full(codes.max() + 1, days.max())
    np.minimum.at(firsts, codes[sound], days[sound])
    # Whole microseconds, so that equal steps stay equal.
    return np.rint((days - firsts[codes]) * 86_400e6) / 86_400e6


def _account(found: Readings, sound: Any, covariates: list[str]) -> list[str]:
    """Which columns were taken, and how many rows were used and skipped."""
    table = found.table
    used = np.zeros(len(table), dtype=bool)
    used[found.rows[sound]] = True
    rows = f"Used {_count(int(used.sum()), 'row')} of data and skipped {(~used).sum():,}"
    if not used.all():
        rows += f" with no time or no value ({table.at(np.flatnonzero(~used))})"
    lines = [f"Read {table.source}: {found.taken}.", f"{rows}."]
    if covariates:
        lines.append(f"Kept as covariates: {listed(covariates)}.")
    taken = {*found.used, *covariates}
    if unused := [name for name in table.names if name not in taken]:
        lines.append(f"Columns not used: {listed(unused)}.")
    return lines


def write_paths(paths: Paths, file: File) -> None:
    """Write readings as a CSV file that `read_paths` reads back, packed if the name ends in ".gz".

    A name that a spreadsheet would take for a formula, a number or a date is written after an apostrophe,
    which keeps it text. The file is replaced whole or not at all.
    """
    if clash := [name for name in paths.covariates if name.lower() in ("unit", "time", "value")]:
        raise DataError(f"The covariate {clash[0]!r} would share its header with another column. Rename it.")
    units = paths.unit.tolist()
    if paths.unit.dtype.kind == "U":
        escaped = {name: _as_text(name) for name in set(units)}
        units = [escaped[name] for name in units]
    numbers = [paths.time, paths.value, *paths.covariates.values()]
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(["unit", "time", "value", *map(_as_text, paths.covariates)])
    writer.writerows(zip(units, *(column.tolist() for column in numbers), strict=True))
    # Without the byte-order mark Excel takes UTF-8 for a Windows code page.
    content = text.getvalue()
    data = content.encode("utf-8" if content.isascii() else "utf-8-sig")
    with replacing(file) as stream:
        stream.write(gzip.compress(data, mtime=0) if os.fspath(file).endswith(".gz") else data)


def _as_text(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable():
        raise DataError(f"The name {name!r} would not read back: it is empty, padded or not printable.")
    plain = name[0].isalpha() and kind_of(name) == "text" and name.lower() not in ("true", "false")
    return name if plain and not SUMMARY.fullmatch(name) else f"'{name}"
