"""A mission profile, or a log of conditions, from a file."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from degcore._common.calendar import calendar_unit
from degcore._common.types import Floats
from degcore.errors import DataError, _warn
from degcore.io._paths import headers, roles
from degcore.io._paths.times import as_dates, read_times, time_word
from degcore.io._table.options import File, TableOptions, quoted
from degcore.io._table.table import Table, read_table
from degcore.life import Schedule

_STARTS = re.compile(r"(?:(?:step|period) )?(?:from|start|begin|von)\b")
_ENDS = {"to", "end", "until", "stop", "bis"}
_LENGTHS = {"duration", "dwell", "length", "per", "dauer"}
_SHARES = re.compile(r"%|percent|fraction|share|proportion|anteil", re.IGNORECASE)
# A day, a week and a year in hours.
_CYCLES = (24, 168, 8760)


def read_schedule(
    file: File,
    time: str | None = None,
    conditions: str | Iterable[str] | None = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    *,
    repeat: bool = False,
    **options: Unpack[TableOptions],
) -> Schedule:
    """Read a table with a row for each period: the time at which it ends, and the conditions up to then.

    Under a header such as "duration" or "dwell" the times are the lengths of the periods. A unit in the
    header, such as hours, is converted to that of the readings. `conditions` are by default all the other
    numeric columns. `unit` names the column of units in a log that has several, and "" says that it has not.
    The other options are those of `read_paths`.
    """
    table = replace(read_table(file, sheet, **options), refuses_codes=True)
    asked = [conditions] if isinstance(conditions, str) else list(conditions or ())
    names = [table.named(name) for name in asked]
    if unit is None:
        unit = next(
            (n for n in table.names if headers.names_unit(n) and roles.could_name_units(table, n)), ""
        )
    units = [table.named(unit)] if unit else []
    free = [name for name in table.names if name not in names and table.kind(name) != "text"]
    starts = [name for name in free if _STARTS.match(" ".join(headers.words(name)))]
    ends = [name for name in free if _says(name, _ENDS)]
    time = time or (ends[0] if len(starts) == len(ends) == 1 else None)
    time, clock = (table.named(time), None) if time else roles.find_time(table, [*names, *units])
    times, dated = read_times(replace(table, refuses_codes=False), time, clock)
    if time in starts and time not in ends:
        raise DataError(
            f"{table.source}: column {quoted(time)} says when each period begins. Give the time at which it "
            "ends, under a header such as 'end time (h)'."
        )
    if time in ends and starts:
        _check_joined(
            table, read_times(replace(table, refuses_codes=False), starts[0])[0], times, bool(units)
        )
    names = names or roles.numeric(table, [time, *units, *starts * (time in ends)])
    if not names:
        raise DataError(f"{table.source} has no column of conditions beside {quoted(time)}.")
    columns = {key: table.numbers(name) for key, name in zip(asked or names, names, strict=True)}
    if not dated and not units:
        times = _ends(table, time, times, names, repeat)
    gaps = np.isnan([times, *columns.values()]).any(axis=0)
    where = f"{table.source}, {table.at(np.flatnonzero(gaps))}: a time or a condition is missing."
    # A logger drops a reading now and then. In a short table, each row counts.
    if 20 * gaps.sum() > gaps.size:
        raise DataError(f"{where} Fill it in, or remove the row: the next one then covers its time.")
    if gaps.any():
        _warn(f"{where} The next row was taken to cover its time.")
    times, columns = times[~gaps], {name: column[~gaps] for name, column in columns.items()}
    labels = roles.labels(table, units)[0][~gaps] if units else None
    span = calendar_unit(time_word(table, time))
    try:
        return Schedule(as_dates(times) if dated else times, columns, repeat, unit=labels, time_unit=span)
    except DataError as error:
        raise DataError(f"{table.source}: {error}") from None


def _says(name: str, words: set[str]) -> bool:
    return not words.isdisjoint(headers.words(name))


def _check_joined(table: Table, starts: Floats, ends: Floats, several: bool) -> None:
    """Each period must begin where the last one ended, or a pause would count as part of it."""
    apart = (starts != np.append(0, ends[:-1])) & ~(several & (starts == 0))
    if apart.any():
        raise DataError(
            f"{table.source}, {table.at([int(apart.argmax())])}: the periods must follow one another from "
            "time 0, with no gap. Add a row for each pause, and count the times from the start."
        )


def _ends(table: Table, name: str, times: Floats, conditions: list[str], repeat: bool) -> Floats:
    """The times at which the periods end. Their starts, lengths or shares must not pass for those."""
    where, stated = f"{table.source}: the times in column {quoted(name)}", _says(name, _ENDS)
    if _SHARES.search(name):
        raise DataError(
            f"{where} seem to be shares. Give each period's length in one short cycle, under a header such "
            "as 'duration (h)', and let the cycle repeat."
        )
    if times.min() > 0 and _says(name, _LENGTHS):
        return np.cumsum(times)
    steps = np.diff(times)
    if times[0] == 0 and steps.size and repeat:
        raise DataError(
            f"{table.source}, {table.at([0])}: conditions hold up to their time, so those at time 0 would "
            "never count. Give the time at which each period ends. If the rows already do, remove this one."
        )
    unsorted = steps.size > 0 and (
        (steps.min() < 0 < np.abs(steps).min() and steps.max() > 0) or not steps.any()
    )
    # The hours spent at each temperature are listed after it, in any order. A log may be newest first.
    order = [*table.headers].index
    histogram = (
        1 < times.size < 50
        and times.min() > 0
        and (steps.min() < 0 or order(name) > min(map(order, conditions)))
    )
    one_cycle = repeat and times.sum() in _CYCLES and times.max() not in _CYCLES
    if unsorted or (not stated and (histogram or one_cycle)):
        raise DataError(
            f"{where} may be the lengths of the periods. If so, put 'duration' in its header. If they are "
            "their ends, put 'end' there, and sort the rows."
        )
    if repeat and not stated and table.kind(name) == "clock" and times.max() < 24:
        raise DataError(
            f"{where} stop before 24:00. If they are times of day, add the period that ends then. If the "
            "cycle is shorter than a day, put 'end' in the header."
        )
    return times
