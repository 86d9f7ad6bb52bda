"""Signs that readings which could be read were read wrongly. Each raises an error that says what to do."""

import re
import shlex
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers
from degcore.errors import DataError
from degcore.io._paths import roles
from degcore.io._table.options import listed, option, quoted
from degcore.io._table.table import Table


def _by_unit(times: Floats, codes: Integers) -> Integers:
    """The rows that have a time, unit by unit, and within each unit as the file has them."""
    rows = np.flatnonzero(~np.isnan(times))
    return rows[np.argsort(codes[rows], kind="stable")]


def _restart(times: Floats, codes: Integers) -> int | None:
    """The first row where a unit's times begin again, if they come in runs as those of several units do."""
    rows = _by_unit(times, codes)
    clock, same = times[rows], codes[rows[1:]] == codes[rows[:-1]]
    falls = same & (clock[1:] < clock[:-1])
    if 2 * falls.sum() > same.sum():
        clock, falls = -clock, same & (clock[1:] > clock[:-1])
    # Shuffled rows go down as often as up, and seldom follow one of the same unit.
    if not falls.any() or (same & ~falls & (np.diff(rows) == 1)).sum() < 3 * falls.sum():
        return None
    firsts = np.flatnonzero(np.append(True, falls | ~same))
    low, high = clock[firsts], clock[np.append(firsts[1:], rows.size) - 1]
    overlap = (low[1:] < high[1:]) & (low[1:] < low[:-1] / 2 + high[:-1] / 2) & (high[1:] > low[:-1])
    again = firsts[1:][falls[firsts[1:] - 1] & overlap & (low[:-1] < high[:-1])]
    return int(rows[again].min()) if again.size else None


def check_units(
    table: Table,
    times: Floats,
    codes: Integers,
    units: list[str],
    taken: Collection[str | None],
    *,
    guessed: bool,
) -> None:
    """Several units must not pass for one."""
    row = _restart(times, codes) if guessed else None
    distinct = roles.separates(codes, times)
    if row is None and distinct:
        return
    order = (
        f" If the rows are only out of order, give {option('unit', units[0] if units else '')}." * distinct
    )
    for name in table.names:
        if name not in taken and name not in units:
            finer = np.unique(codes * len(table) + roles.codes_of(table.cells(name)), return_inverse=True)[1]
            if finer.max() > codes.max() and np.bincount(finer).min() > 1 and roles.separates(finer, times):
                wanted = [*units, name]
                flags = " ".join(f"--unit {shlex.quote(each)}" for each in wanted)
                remedy = f"unit={wanted!r} ({flags})" if units else option("unit", name)
                raise DataError(
                    f"{table.source}: times repeat or begin again within a unit. If column {quoted(name)} "
                    f"tells units apart, give {remedy}.{order}"
                )
    if row is not None:
        raise DataError(
            f"{table.source}, {table.at([row])}: the times begin again. If another unit begins there, name "
            f"each row's unit in a column.{order}"
        )


def check_time(table: Table, time: str, value: str, times: Floats, values: Floats, codes: Integers) -> None:
    """A column that was taken for the time must behave like one."""
    rows = _by_unit(np.where(np.isnan(values), np.nan, times), codes)
    same = codes[rows[1:]] == codes[rows[:-1]]
    before, after = rows[:-1][same], rows[1:][same]
    falls = times[after] < times[before]
    if not falls.any() or falls.all():
        return
    if table.kind(time) == "clock" and np.nanmax(times) <= 24:
        raise DataError(
            f"{table.source}, {table.at([after[falls.argmax()]])}: the time of day goes back. If the "
            "readings pass midnight, add a column of dates. If the rows are only out of order, give "
            f"{option('time', time)}."
        )
    # "Response time" may be what was measured, against "Distance".
    qualified = table.kind(time) == "number" and len(roles.words(re.sub(r"[(\[].*", "", time))) > 1
    if qualified and (values[after] > values[before]).all():
        raise table.doubt("time", [value, time])


def note_names(table: Table, labels: NDArray[Any]) -> None:
    """Point out names that may be slips."""
    counts = Counter(labels.tolist())
    if (lone := [name for name, count in counts.items() if count == 1]) and 2 * len(lone) < len(counts):
        table.note(f"Units with only one row: {listed(lone, 6)}.")
    if asides := [name for name in counts if labels.dtype.kind == "U" and roles.is_aside(name)]:
        table.note(f"Taken as units, though named like limits or conditions: {listed(asides, 6)}.")
    alike: dict[str, list[str]] = {}
    for name in counts if labels.dtype.kind == "U" else ():
        alike.setdefault(re.sub(r"[\s#]|(?<![\d.])0+(?=\d)", "", name.casefold()), []).append(name)
    if twins := [name for names in alike.values() if len(names) > 1 for name in names]:
        table.note(f"Names that are nearly the same were taken as different units: {listed(twins, 6)}.")
