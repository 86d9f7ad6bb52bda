"""The layouts in which time runs down the table.

Long has a row for each reading, wide a column for each unit, and paired a column of times beside each unit's.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.marks import NAMES_LOTS
from degcore._common.types import Floats, Integers
from degcore.errors import DataError
from degcore.io._paths import headers, misreadings, roles
from degcore.io._paths.outcomes import read_values
from degcore.io._paths.times import filled_down, read_times, time_word
from degcore.io._table.numbers import rough_numbers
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
    # The columns of flags, and more words for a failure.
    flags: list[str]
    failed: set[str]
    destructive: bool
    repeats: bool

    @property
    def taken(self) -> list[str]:
        return [*filter(None, [self.time]), *self.values, *(self.units or ()), *self.covariates, *self.flags]


@dataclass(frozen=True)
class Readings:
    """Readings in long form. `rows` holds the row of `table` that each came from."""

    table: Table
    rows: Integers
    time: Floats
    # Whether the times are dates, in days since `times.EPOCH`.
    dated: bool
    value: Floats
    marks: NDArray[np.int8]
    unit: NDArray[Any] | None
    codes: Integers
    # The words for the time, the value and the unit.
    names: tuple[str, str, str]
    # The columns that were used, and the words that say so.
    used: list[str | None]
    taken: str
    # The temperature of each reading, where the headers of a wide table give it.
    ovens: Floats | None = None


def by_columns(table: Table, request: Request) -> Readings:
    """Read the long or the wide layout."""
    time, clock = (request.time, None) if request.time else roles.find_time(table, request.taken)
    if request.time:
        clocks = (n for n in table.names if headers.names_time(n) and roles.completes(table, time, n))
        clock = next(clocks, None)
    table = filled_down(table, time, clock)
    times, dated = read_times(table, time, clock)
    when = f"time={quoted(time)}" + (f" with {quoted(clock)}" if clock else "")
    taken = [time, clock, *request.taken]
    free = roles.measured(table, taken)

    if series := _series(table, request, free, times):
        rows, codes = np.tile(np.arange(len(table)), len(series)), np.arange(len(series)).repeat(len(table))
        values, marks = read_values(table, series, request.failed)
        labels, names = roles.as_labels(table, series)[codes], (time_word(table, time), "value", "unit")
        what = f"{when}, and a unit in each of the columns {listed(series, 6)}"
        used = [time, clock, *series]
        heats = [headers.celsius(name) for name in series]
        ovens = np.array(heats)[codes] if None not in heats and len(set(heats)) > 1 else None
        return Readings(
            table, rows, times[rows], dated, values, marks, labels, codes, names, used, what, ovens
        )

    units = _units(table, request, times, taken)
    owners, codes = roles.labels(table, units) if units else (None, np.zeros(len(table), np.int64))
    free = [name for name in free if name not in units]
    choices = request.values or roles.find_value(table, free, codes)
    if not choices:
        # A column of text is taken last, for the sake of the message about its first bad cell.
        choices = [name for name in table.names if name not in (*taken, *units)]
    if not choices:
        raise DataError(f"{table.source} has no column left for the value. It has {listed(table.names)}.")
    if not request.destructive and not request.repeats:
        spoken_for = [time, clock, *request.flags, *(choices if len(choices) == 1 else ())]
        misreadings.check_units(table, times, codes, units, spoken_for, guessed=request.units is None)
    if len(choices) > 1:
        wide = f", or if each column is a unit, {option('layout', 'wide')}"
        # A condition has few levels, so it is the last to be offered.
        choices = sorted(choices, key=lambda name: 4 * table.codes(name).max() < len(table))
        raise table.ask_which("value", choices, "" if units or not free else wide)
    (value,) = choices
    values, marks = read_values(table, choices, request.failed)
    if not request.time:
        misreadings.check_time(table, time, value, times, values, codes)
    whose = "a specimen in each row" if request.destructive else "all from one unit"
    whose = f"unit={' and '.join(map(quoted, units))}" if units else whose
    names = (time_word(table, time), table.headers[value] or "value", " ".join(units) or "unit")
    used, what = [time, clock, value, *units], f"{when}, value={quoted(value)}, {whose}"
    return Readings(
        table, np.arange(len(table)), times, dated, values, marks, owners, codes, names, used, what
    )


def _units(table: Table, request: Request, times: Floats, taken: list[str | None]) -> list[str]:
    if request.units is not None:
        return request.units
    if request.destructive:
        named = (
            n
            for n in table.names
            if n not in taken and headers.names_unit(n) and roles.could_name_units(table, n)
        )
        return [name for name in named if table.codes(name).max() == len(table) - 1][:1]
    # A lot that is asked for as a condition may name the units too.
    lots = [name for name in request.covariates if table.kind(name) == "text" or NAMES_LOTS.fullmatch(name)]
    taken = [name for name in taken if name not in lots]
    found = roles.find_unit(table, times, taken, needs_value=not request.values, repeated=request.repeats)
    return [found] if found else []


def _series(table: Table, request: Request, free: Sequence[str], times: Floats) -> list[str]:
    """The columns that are a unit each: those asked for, or those of a table that is plainly wide."""
    if len(request.values) > 1 or request.layout == "wide":
        if request.units or request.layout == "long":
            raise DataError("Several value columns are one unit each. Give no unit column, or one value.")
        series = request.values or roles.units_among(
            table, [n for n in free if not headers.names_time(n)] or free
        )
        among = free[free.index(series[0]) : free.index(series[-1])] if series and not request.values else []
        if clocks := [name for name in among if headers.names_time(name) and name not in series]:
            raise DataError(
                f"{table.source}: there are more times among the units, in {listed(clocks, 6)}. If each unit "
                f"has its own, name no time column and give {option('layout', 'paired')}."
            )
        return series
    if request.layout or request.values or request.units is not None:
        return []
    series = roles.family(table, free)
    if not series or roles.is_canonical(table):
        return []
    if not request.destructive and roles.has_repeats(times[~np.isnan(times)]):
        return []
    members = set(series)
    others = [name for name in free if name not in members]
    if not headers.is_aside(series[0]):
        others = [name for name in others if not headers.is_aside(name) and not headers.names_climate(name)]
    others += [name for name in table.names if table.kind(name) == "text" and headers.names_unit(name)]
    return series if all(name in members or not table.codes(name).any() for name in others) else []


def _parts(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", header)


def is_paired(table: Table) -> bool:
    """Whether the same two columns come again for each unit. If they may be different quantities, ask."""
    parts = [_parts(table.headers[name]) for name in table.names]
    clocks, values = parts[::2], parts[1::2]
    if len(values) < 2 or len(clocks) > len(values):
        return False
    if not (shared := [word for word in clocks[0] if all(word in clock for clock in clocks)]):
        return False
    if any(headers.names_time(table.headers[name]) for name in table.names[1::2]):
        return False
    quantities = {
        tuple(word for word in value if word not in clock)
        for clock, value in zip(clocks, values, strict=True)
    }
    if not any(map(headers.names_time, shared)):
        # Whatever it is called, what rises from zero in front of each unit's readings is its age.
        alike = len(quantities) == 1 and all(quantities) and not set(shared) <= set(values[0])
        return alike and all(_rises_from_zero(table, name) for name in table.names[::2])
    if len(quantities) == 1 or len(roles.family(table, table.names[1::2])) == len(values):
        return True
    paired = f", or if each pair of columns is a unit, {option('layout', 'paired')}"
    raise table.ask_which("time", table.names[::2], paired)


def _rises_from_zero(table: Table, name: str) -> bool:
    numbers = rough_numbers(table.head(name))
    return bool(numbers.size > 2 and numbers[0] == 0 and (np.diff(numbers) > 0).all())


def by_pairs(table: Table, request: Request) -> Readings:
    """Read the paired layout."""
    columns = [name for name in table.names if name not in request.covariates]
    if request.time or request.values or request.units or not columns or len(columns) % 2:
        raise DataError(
            f"{table.source}: the paired layout has a column of times, then one of values, for each unit. "
            "Name no column for the time, the value or the unit, and name any other column as a covariate."
        )
    clocks, values = columns[::2], columns[1::2]
    times, dated = zip(*(read_times(table, name) for name in clocks), strict=True)
    if len(set(dated)) > 1:
        raise DataError(
            f"{table.source}: some of {listed(clocks, 6)} hold dates and some do not. Use one form."
        )
    rows, codes = np.tile(np.arange(len(table)), len(values)), np.arange(len(values)).repeat(len(table))
    labels = roles.as_labels(table, _pair_names(table, clocks, values))[codes]
    numbers, marks = read_values(table, values, request.failed)
    time = _common_words([time_word(table, name) for name in clocks]) or "time"
    names = (time, _common_words([table.headers[name] for name in values]) or "value", "unit")
    what = f"a unit in each of the columns {listed(values, 6)}, with its times in the column before"
    return Readings(
        table, rows, np.concatenate(times), dated[0], numbers, marks, labels, codes, names, [*columns], what
    )


def _common_words(texts: list[str]) -> str:
    return " ".join(word for word in _parts(texts[0]) if all(word in _parts(text) for text in texts))


def _pair_names(table: Table, clocks: list[str], values: list[str]) -> list[str]:
    """What both headers of a pair say, or else the header of its values, or else its place."""
    own = [table.headers[name] for name in values]
    shared = [
        _common_words([header, table.headers[clock]]) for clock, header in zip(clocks, own, strict=True)
    ]
    for names in (shared, own):
        if all(names) and len(set(names)) == len(names):
            return names
    return [str(place) for place in range(1, len(values) + 1)]
