"""A mission profile, or a log of conditions, from a file."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from degcore._common.types import Floats
from degcore.errors import DataError, _warn
from degcore.io._paths import headers, roles
from degcore.io._paths.times import as_dates, read_times
from degcore.io._table.options import File, TableOptions, quoted
from degcore.io._table.table import Table, read_table
from degcore.life import Schedule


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

    Under a header such as "duration" or "dwell" the times are the lengths of the periods. `conditions` are by
    default all the other numeric columns. `unit` names the column of units in a log that has several, and ""
    says that it has not. The other options are those of `read_paths`.
    """
    table = replace(read_table(file, sheet, **options), wary=True)
    asked = [conditions] if isinstance(conditions, str) else list(conditions or ())
    names = [table.named(name) for name in asked]
    if unit is None:
        unit = next(
            (n for n in table.names if headers.names_unit(n) and roles.could_name_units(table, n)), ""
        )
    units = [table.named(unit)] if unit else []
    time, clock = (table.named(time), None) if time else roles.find_time(table, [*names, *units])
    times, dated = read_times(replace(table, wary=False), time, clock)
    names = names or roles.numeric(table, [time, *units])
    if not names:
        raise DataError(f"{table.source} has no column of conditions beside {quoted(time)}.")
    columns = {key: table.numbers(name) for key, name in zip(asked or names, names, strict=True)}
    if not dated and not units:
        times = _ends(table, time, times, list(columns.values()), repeat)
    gaps = np.isnan([times, *columns.values()]).any(axis=0)
    where = f"{table.source}, {table.at(np.flatnonzero(gaps))}: a time or a condition is missing."
    # A logger drops a reading now and then. In a short table, each row counts.
    if 20 * gaps.sum() > gaps.size:
        raise DataError(f"{where} Fill it in, or remove the row: the next one then covers its time.")
    if gaps.any():
        _warn(f"{where} The next row was taken to cover its time.")
    times, columns = times[~gaps], {name: column[~gaps] for name, column in columns.items()}
    labels = roles.labels(table, units)[0][~gaps] if units else None
    return Schedule(as_dates(times) if dated else times, columns, repeat, unit=labels)


def _ends(table: Table, name: str, times: Floats, columns: list[Floats], repeat: bool) -> Floats:
    """The times at which the periods end. Their starts or their lengths must not pass for those."""
    if times.min() > 0 and {"duration", "dwell", "length", "dauer"} & set(headers.words(name)):
        return np.cumsum(times)
    if (steps := np.diff(times)).size and steps.min() <= 0 < steps.max() and not (steps == 0).any():
        raise DataError(
            f"{table.source}: the times in column {quoted(name)} do not rise. If they are the lengths of the "
            "periods, head the column 'duration'. If they are their ends, sort the rows."
        )
    if (
        times[0] == 0
        and steps.size
        and (repeat or any(abs(x[1] - x[0]) > np.ptp(x) / 10 and x.size < 50 for x in columns))
    ):
        raise DataError(
            f"{table.source}, {table.at([0])}: conditions hold up to their time, so those at time 0 would "
            "never count. Give the time at which each period ends. If the rows already do, remove this one."
        )
    return times
