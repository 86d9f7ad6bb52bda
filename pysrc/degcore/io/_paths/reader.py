"""Degradation readings from files."""

from collections.abc import Iterable, Mapping
from types import EllipsisType
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from degcore._common.marks import FAILED, NAMES_LOTS
from degcore._common.validation import check_choice
from degcore.errors import DataError, _warn
from degcore.io._paths import headers, layouts, misreadings, outcomes, roles, transposed
from degcore.io._paths.layouts import Readings, Request
from degcore.io._paths.times import as_dates
from degcore.io._table.cells import is_missing, kind_of
from degcore.io._table.missing_codes import check_codes
from degcore.io._table.options import File, TableOptions, as_codes, listed, missing_codes, quoted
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
    covariates: str | Iterable[str | EllipsisType] | None = None,
    origin: tuple[float, float] | None = None,
    layout: Literal["long", "wide", "transposed", "paired"] | None = None,
    destructive: bool = False,
    repeats: bool = False,
    failures: str | Mapping[Any, Any] | None = None,
    failed: str | float | Iterable[str | float] | None = None,
    censored: str | None = None,
    **options: Unpack[TableOptions],
) -> Paths:
    """Read degradation readings from a text table or a workbook, as people save them.

    Whatever is not given is found from the file. Where the file leaves a doubt, `DataError` names it and the
    option that settles it. The result's `notes` say which columns were taken, and which rows were skipped.

    `time`, `value` and `unit` name columns. Several values are one unit each, several units name a unit
    together, and ``unit=""`` says that all rows are from one unit. Dates become days since each unit's first
    reading. `sheet` is a name, or a place from 1. `covariates` names the columns of test conditions.
    By default, or where ``...`` is among the names, they are the other numeric columns, and the text that
    groups units. `origin=(time, value)` adds that reading to every unit. `layout` is "long" (a row for each
    reading), "wide" (a column for each unit), "transposed" (a row for each unit) or "paired" (a column of
    times and one of values for each unit).

    A cell such as "<0.05" is a bound, and one such as "failed" or "dead" is a sudden failure. `failed` gives
    more such words. `failures` names a column of flags or of failure times, and `censored` one of flags; ""
    says that there is none. `destructive`, `repeats` and a mapping of `failures` are as in `Paths`.

    The other options are `encoding`, `delimiter`, `decimal` ("." or ","), `date_order` ("dmy", "mdy" or
    "ymd"), `header_row` (a line from 1, or 0 for none) and `missing` (more spellings of a missing value).
    """
    if layout is not None:
        check_choice(layout, "layout", layouts.LAYOUTS)
    table = transposed.turned(read_table(file, sheet, **options))
    if words := sorted(filter(FAILED.fullmatch, missing_codes(options))):
        _warn(
            f"{listed(words)} was read as a missed reading, so life is overstated. Leave it out of missing."
        )
    asked = [...] if covariates is None else _several(covariates)
    request = Request(
        None if time is None else table.named(time),
        _columns(table, value) or [],
        _columns(table, unit),
        _columns(table, [name for name in asked if name is not ...]) or [],
        layout,
        [],
        as_codes(failed),
        destructive,
        repeats,
    )
    named = [*filter(None, [request.time]), *request.values, *(request.units or ())]
    if len(set(named)) < len(named):
        raise DataError(f"The time, the value and the unit need a column each, not {listed(named)}.")
    ends = failures and table.named(failures) if isinstance(failures, str) else None
    sides = censored and table.named(censored)
    sides = outcomes.find_censoring(table, [*request.taken, ends]) if censored is None else sides
    doubted: list[str] = []
    ends = outcomes.find_failures(table, request.taken, doubted) if failures is None else ends
    request.flags.extend(filter(None, [sides, ends]))

    found = _read(table, request)
    table, marks = found.table, found.marks
    check_codes(table, found.rows, found.value, found.used, may_fail=True)
    if not found.dated:
        # 999 is as good a time as any.
        times = np.where(np.isin(found.time, (-1, 999, 9999)), np.nan, found.time)
        check_codes(table, found.rows, times, found.used)
    if found.unit is not None:
        misreadings.note_names(table, found.unit, found.codes)
    dead, stated = marks == outcomes.FAILURE, failures if isinstance(failures, Mapping) else {}
    marks = np.where(dead, 0, marks)
    if sides:
        marks = np.where(marks, marks, outcomes.read_censoring(table, sides)[found.rows])
    if ends:
        flagged, stated = outcomes.read_failures(found, ends, request.failed, guessed=failures is None)
        dead |= flagged
    elif failures is None:
        outcomes.check_last_words(found, [*doubted, *request.flags])
    misreadings.check_zeros(table, found.rows, found.time, np.where(dead, np.nan, found.value))
    conditions = _conditions(found, request, ... in asked)

    timed = ~np.isnan(found.time)
    if not (timed & ~np.isnan(found.value)).any():
        raise DataError(f"{table.source} has no row with both a time and a value ({found.taken}).")
    if (lost := dead & ~timed).any():
        raise DataError(
            f"{table.source}, {table.at(found.rows[lost][:1])}: a failure has no time. Fill it in."
        )
    notes = _account(found, timed & (dead | ~np.isnan(found.value)), list(conditions), request.flags)
    kept = slice(None) if timed.all() else timed
    # The columns of a destructive test hold a first, second, ... specimen, and are no batches.
    units = None if found.unit is None or (destructive and found.rows.size > len(table)) else found.unit[kept]
    values: NDArray[Any] = found.value[kept]
    if stated and dead.any():
        values = np.where(dead[kept], "failed", values.astype(object))
    return Paths(
        as_dates(found.time[kept]) if found.dated else found.time[kept],
        values,
        units,
        {name: column[kept] for name, column in conditions.items()},
        origin=origin,
        notes=[*notes, *table.notes],
        censored=marks[kept] if marks.any() else None,
        failures=stated or (dead[kept] if dead.any() else None),
        destructive=destructive,
        repeats=repeats,
        names=found.names,
    )


def _read(table: Table, request: Request) -> Readings:
    free = request.layout is None and not request.time and not request.values
    if request.layout == "paired" or (free and not request.taken and layouts.is_paired(table)):
        return layouts.by_pairs(table, request)
    if request.layout == "transposed" or (free and transposed.is_transposed(table)):
        return transposed.by_rows(table, request)
    return layouts.by_columns(table, request)


def _several(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def _columns(table: Table, given: str | Iterable[str] | None) -> list[str] | None:
    return None if given is None else [table.named(name) for name in _several(given) if name != ""]


def _conditions(found: Readings, request: Request, others: bool) -> dict[str, NDArray[Any]]:
    """The covariates that were named, and with `others` the other numbers and the text that groups units."""
    table = found.table
    columns = {table.headers[name] or name: _condition(found, name) for name in request.covariates}
    taken = {*found.used, *request.covariates, *request.flags}
    if request.units and len(request.units) > 1:
        # An oven or a lot that helps to name the units is a condition all the same.
        taken -= {n for n in request.units if headers.names_climate(n) or NAMES_LOTS.fullmatch(n)}
    if others and found.ovens is not None:
        columns.setdefault("temp_c", found.ovens)
    for name in table.names if others else ():
        if name in taken or not table.headers[name]:
            continue
        if table.kind(name) == "number" or (
            table.kind(name) == "text" and _groups(found, name, request.destructive)
        ):
            try:
                columns[name] = _condition(found, name)
            except DataError:
                table.note(f"Column {quoted(name)} was left out: not all of it could be read as numbers.")
    return columns


def _groups(found: Readings, name: str, destructive: bool) -> bool:
    """Whether a column of text sorts the units into a few groups, as lots do and remarks do not."""
    table = found.table
    levels = sum(not is_missing(cell) for cell in table.distinct(name))
    if NAMES_LOTS.fullmatch(name) or levels < 2 or headers.names_status(name) or headers.names_unit(name):
        return bool(NAMES_LOTS.fullmatch(name)) or (levels > 1 and name.lower() == "condition")
    if destructive:
        return 2 * levels <= len(table)
    return levels <= found.codes.max() and not roles.varies_within(table, name, found.codes[: len(table)])


def _condition(found: Readings, name: str) -> NDArray[Any]:
    """A column of numbers or text, for each reading."""
    table = found.table
    if table.kind(name) == "text":
        words = ["" if is_missing(cell) else cell.removeprefix("'") for cell in table.distinct(name)]
        return np.asarray(np.array(words)[table.codes(name)[found.rows]])
    try:
        return table.numbers(name)[found.rows]
    except DataError:
        # What has not aged may be listed under "RT" or "none".
        cells = table.cells(name)
        for row in np.setdiff1d(found.rows, found.rows[found.time != 0]).tolist():
            cells[row] = "" if kind_of(cells[row]) == "text" else cells[row]
        return table.rewritten(name, cells).numbers(name)[found.rows]


def _account(found: Readings, sound: NDArray[np.bool_], covariates: list[str], flags: list[str]) -> list[str]:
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
    taken = {*found.used, *covariates, *flags}
    if unused := [name for name in table.names if name not in taken]:
        lines.append(f"Columns not used: {listed(unused)}.")
    return lines
