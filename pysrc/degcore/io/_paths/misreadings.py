"""Signs that readings which could be read were read wrongly. Each raises an error that says what to do."""

import re
import shlex
from collections.abc import Collection
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.marks import COUNTS_REPEATS
from degcore._common.types import Floats, Integers
from degcore.errors import DataError, _warn
from degcore.io._paths import headers, roles
from degcore.io._table.options import listed, option, quoted
from degcore.io._table.table import Table


def _by_unit(times: Floats, codes: Integers) -> Integers:
    """The rows that have a time, unit by unit, and within each unit as the file has them."""
    rows = np.flatnonzero(~np.isnan(times))
    return rows if (codes[1:] >= codes[:-1]).all() else rows[np.argsort(codes[rows], kind="stable")]


def in_order(times: Floats, codes: Integers) -> bool:
    """Whether each unit's rows stand together and its times rise, which leaves nothing to check."""
    return bool(((codes[1:] > codes[:-1]) | ((codes[1:] == codes[:-1]) & (times[1:] > times[:-1]))).all())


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
    if in_order(times, codes):
        return
    row = _restart(times, codes) if guessed else None
    distinct = roles.separates(codes, times)
    if row is None and distinct:
        return
    if distinct:
        other = f"If the rows are only out of order, give {option('unit', units[0] if units else '')}."
    else:
        other = (
            f"If each reading used up a specimen, give {option('destructive', True)}. If a unit was read "
            f"several times over, give {option('repeats', True)}."
        )
    free = [
        name
        for name in table.names
        if name not in taken
        and name not in units
        and not (units and COUNTS_REPEATS.fullmatch(name) and row is None)
    ]
    pairs = combinations([name for name in free if 2 * table.codes(name).max() < len(table)][:6], 2)
    for more in (*zip(free), *pairs):
        finer = roles.combined([codes, *map(table.codes, more)])
        if finer.max() > codes.max() and np.bincount(finer).min() > 1 and roles.separates(finer, times):
            wanted = [*units, *more]
            flags = " ".join(f"--unit {shlex.quote(each)}" for each in wanted)
            remedy = f"unit={wanted!r} ({flags})" if len(wanted) > 1 else option("unit", more[0])
            raise DataError(
                f"{table.source}: times repeat or begin again within a unit. If column "
                f"{' with '.join(map(quoted, more))} tells units apart, give {remedy}. {other}"
            )
    if row is not None:
        raise DataError(
            f"{table.source}, {table.at([row])}: the times begin again. If another unit begins there, name "
            f"each row's unit in a column. {other}"
        )


def check_time(table: Table, time: str, value: str, times: Floats, values: Floats, codes: Integers) -> None:
    """A column that was taken for the time must behave like one."""
    measured = table.kind(time) == "number" and headers.names_measured_time(time) and not (times <= 0).any()
    if in_order(times, codes) and not measured:
        return
    rows = _by_unit(np.where(np.isnan(values), np.nan, times), codes)
    same = codes[rows[1:]] == codes[rows[:-1]]
    before, after = rows[:-1][same], rows[1:][same]
    falls = times[after] < times[before]
    # "Response time" may be what was measured, against "Distance".
    qualified = table.kind(time) == "number" and len(headers.words(re.sub(r"[(\[].*", "", time))) > 1
    if qualified and falls.any() and (measured or not falls.all()) and (values[after] > values[before]).all():
        raise table.ask_which("time", [value, time])
    if measured and (
        2 * falls.sum() > max(falls.size, 2) + np.sqrt(falls.size) or headers.names_timed_event(time)
    ):
        raise DataError(
            f"{table.source}: column {quoted(time)} seems to be measured, and no other holds the units' age. "
            f"Add a column of ages, such as cycles or hours. If it is the age, give {option('time', time)}."
        )
    if table.kind(time) == "clock" and falls.any() and not falls.all() and np.nanmax(times) <= 24:
        raise DataError(
            f"{table.source}, {table.at([after[falls.argmax()]])}: the time of day goes back. If the "
            "readings pass midnight, add a column of dates. If the rows are only out of order, give "
            f"{option('time', time)}."
        )


def check_zeros(table: Table, rows: Integers, times: Floats, values: Floats) -> None:
    """A zero among readings that stay far from it is more likely a dead unit, or one that was not read."""
    if not (zeros := values == 0).any() or (times[zeros] == np.nanmin(times)).any():
        return
    others = np.abs(values[~zeros & ~np.isnan(values)])
    if others.size > 3 and others.min() > others.max() / 2:
        _warn(
            f"{table.source}, {table.at(np.unique(rows[zeros]))}: 0 was taken for a reading, though no other "
            f"is near it. If the unit had failed, give {option('failed', '0')}. If it worked but was not "
            f"read, give {option('missing', '0')}."
        )


def note_names(table: Table, labels: NDArray[Any], codes: Integers) -> None:
    """Point out names that may be mistyped."""
    rows = np.zeros(codes.max() + 1, np.int64)
    rows[codes[::-1]] = np.arange(codes.size)[::-1]
    rows = np.unique(rows)
    counts = dict(zip(labels[rows].tolist(), np.bincount(codes)[codes[rows]].tolist(), strict=True))
    if (lone := [name for name, count in counts.items() if count == 1]) and 2 * len(lone) < len(counts):
        table.note(f"Units with only one row: {listed(lone, 6)}.")
    if asides := [name for name in counts if labels.dtype.kind == "U" and headers.is_aside(name)]:
        table.note(f"Taken as units, though named like limits or conditions: {listed(asides, 6)}.")
    alike: dict[str, list[str]] = {}
    for name in counts if labels.dtype.kind == "U" else ():
        alike.setdefault(re.sub(r"[\s#]|(?<![\d.])0+(?=\d)", "", name.casefold()), []).append(name)
    if twins := [name for names in alike.values() if len(names) > 1 for name in names]:
        table.note(f"Names that are nearly the same were taken as different units: {listed(twins, 6)}.")
