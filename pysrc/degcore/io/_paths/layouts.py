"""The layouts in which time runs down the table.

Long has a row for each reading, wide a column for each unit, and paired a column of times beside each unit's.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore.errors import DataError
from degcore.io._paths import misreadings, roles
from degcore.io._paths import times as _times
from degcore.io._table.options import listed, option, quoted
from degcore.io._table.table import Table

LAYOUTS = ("long", "wide", "transposed", "paired")


@dataclass(frozen=True)
class Request:
    """The columns that the user named. No `units` means none, and None that they are to be found."""

    time: str | None
    values: list[str]
    units: list[str] | None
    covariates: list[str]
    layout: str | None

    @property
    def taken(self) -> list[str]:
        return [*filter(None, [self.time]), *self.values, *(self.units or ()), *self.covariates]


@dataclass(frozen=True)
class Readings:
    """Readings in long form. `rows` holds the row of `table` that each came from."""

    table: Table
    rows: NDArray[np.int64]
    time: Floats
    # Whether the times are days from an arbitrary date.
    dated: bool
    value: Floats
    unit: NDArray[Any] | None
    # The columns that were used, and the words that say so.
    used: list[str | None]
    taken: str


def by_columns(table: Table, request: Request) -> Readings:
    """Read the long or the wide layout."""
    time, clock = (request.time, None) if request.time else roles.find_time(table, request.taken)
    if request.time:
        clocks = (n for n in table.names if roles.names_time(n) and roles.completes(table, time, n))
        clock = next(clocks, None)
    table = _times.filled_down(table, time, clock)
    times, dated = _times.read_times(table, time, clock)
    when = f"time={quoted(time)}" + (f" with {quoted(clock)}" if clock else "")
    taken = [time, clock, *request.taken]
    free = roles.measured(table, taken)

    if series := _series(table, request, free, times):
        rows = np.tile(np.arange(len(table)), len(series))
        names = roles.as_labels(table, series).repeat(len(table))
        values = np.concatenate([table.numbers(name) for name in series])
        what = f"{when}, and a unit in each of the columns {listed(series, 6)}"
        return Readings(table, rows, times[rows], dated, values, names, [time, clock, *series], what)

    units = request.units
    if units is None:
        found = roles.find_unit(table, times, taken, needs_value=not request.values)
        units = [found] if found else []
    labels = roles.labels(table, units) if units else None
    codes = np.zeros(len(table), np.int64) if labels is None else roles.codes_of(labels.tolist())
    free = [name for name in free if name not in units]
    choices = request.values or roles.find_value(table, free, labels)
    if not choices:
        # A column of text is taken last, for the sake of the message about its first bad cell.
        choices = [name for name in table.names if name not in (*taken, *units)]
    if not choices:
        raise DataError(f"{table.source} has no column left for the value. It has {listed(table.names)}.")
    spoken_for = [time, clock, *(choices if len(choices) == 1 else ())]
    misreadings.check_units(table, times, codes, units, spoken_for, guessed=request.units is None)
    if len(choices) > 1:
        wide = f", or if each column is a unit, {option('layout', 'wide')}"
        raise table.doubt("value", choices, "" if units else wide)
    (value,) = choices
    values = table.numbers(value)
    if not request.time:
        misreadings.check_time(table, time, value, times, values, codes)
    whose = f"unit={' and '.join(map(quoted, units))}" if units else "all from one unit"
    what = f"{when}, value={quoted(value)}, {whose}"
    return Readings(
        table, np.arange(len(table)), times, dated, values, labels, [time, clock, value, *units], what
    )


def _series(table: Table, request: Request, free: Sequence[str], times: Floats) -> list[str]:
    """The columns that are a unit each: those asked for, or those of a table that is plainly wide."""
    if len(request.values) > 1 or request.layout == "wide":
        if request.units or request.layout == "long":
            raise DataError("Several value columns are one unit each. Give no unit column, or one value.")
        series = request.values or roles.units_among(
            table, [n for n in free if not roles.names_time(n)] or free
        )
        among = free[free.index(series[0]) : free.index(series[-1])] if series and not request.values else []
        if clocks := [name for name in among if roles.names_time(name) and name not in series]:
            raise DataError(
                f"{table.source}: there are more times among the units, in {listed(clocks, 6)}. If each unit "
                f"has its own, name no time column and give {option('layout', 'paired')}."
            )
        return series
    if request.layout or request.values or request.units is not None:
        return []
    series = roles.family(table, free)
    dated = times[~np.isnan(times)]
    if not series or roles.is_canonical(table) or np.unique(dated).size < dated.size:
        return []
    members = set(series)
    others = [name for name in free if name not in members]
    if not roles.is_aside(series[0]):
        others = [name for name in others if not roles.is_aside(name)]
    others += [name for name in table.names if table.kind(name) == "text" and roles.names_unit(name)]
    return series if all(name in members or len(set(table.cells(name))) == 1 for name in others) else []


def _parts(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", header)


def is_paired(table: Table) -> bool:
    """Whether the same two columns come again for each unit. If they may be different quantities, ask."""
    headers = [_parts(table.headers[name]) for name in table.names]
    clocks, values = headers[::2], headers[1::2]
    if len(values) < 2 or len(clocks) > len(values):
        return False
    if not any(roles.names_time(word) for word in clocks[0] if all(word in clock for clock in clocks)):
        return False
    if any(roles.names_time(table.headers[name]) for name in table.names[1::2]):
        return False
    quantities = {
        tuple(word for word in value if word not in clock)
        for clock, value in zip(clocks, values, strict=True)
    }
    if len(quantities) == 1 or len(roles.family(table, table.names[1::2])) == len(values):
        return True
    paired = f", or if each pair of columns is a unit, {option('layout', 'paired')}"
    raise table.doubt("time", table.names[::2], paired)


def by_pairs(table: Table, request: Request) -> Readings:
    """Read the paired layout."""
    columns = [name for name in table.names if name not in request.covariates]
    if request.time or request.values or request.units or not columns or len(columns) % 2:
        raise DataError(
            f"{table.source}: the paired layout has a column of times, then one of values, for each unit. "
            "Name no column for the time, the value or the unit, and name any other column as a covariate."
        )
    clocks, values = columns[::2], columns[1::2]
    times, dated = zip(*(_times.read_times(table, name) for name in clocks), strict=True)
    if len(set(dated)) > 1:
        raise DataError(
            f"{table.source}: some of {listed(clocks, 6)} hold dates and some do not. Use one form."
        )
    names = roles.as_labels(table, _pair_names(table, clocks, values)).repeat(len(table))
    numbers = np.concatenate([table.numbers(name) for name in values])
    what = f"a unit in each of the columns {listed(values, 6)}, with its times in the column before"
    rows = np.tile(np.arange(len(table)), len(values))
    return Readings(table, rows, np.concatenate(times), dated[0], numbers, names, [*columns], what)


def _pair_names(table: Table, clocks: list[str], values: list[str]) -> list[str]:
    """What both headers of a pair say, or else the header of its values, or else its place."""
    headers = [table.headers[name] for name in values]
    shared = [
        " ".join(word for word in _parts(header) if word in _parts(table.headers[clock]))
        for clock, header in zip(clocks, headers, strict=True)
    ]
    for names in (shared, headers):
        if all(names) and len(set(names)) == len(names):
            return names
    return [str(place) for place in range(1, len(values) + 1)]
