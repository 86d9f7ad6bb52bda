"""Decide which column holds the time, the unit and the value, or ask."""

import re
import string
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.marks import COUNTS_REPEATS, NAMES_LOTS
from degcore._common.types import Floats, Integers
from degcore.errors import DataError
from degcore.io._paths.headers import is_aside, names_climate, names_time, names_unit, names_value, words
from degcore.io._table.cells import SUMMARY, kind_of
from degcore.io._table.options import listed, option, quoted
from degcore.io._table.table import Table

_MEASURES = re.compile(
    r"[nuµμmc]m|mils?|inch|[mk]g|m[vas]|k?ohm|%|[km]pa|psi|bar|sec|min|hrs?|hours|days|weeks|months"
)
_RAISED = re.compile(r"\d(?:\.\d+)?[eE]\+0[0-6]")
_LOST = re.compile(r"nan|n/a|<na>|#n/a|#(?:ref|value|div/0)!", re.IGNORECASE)
_WHOLE = re.compile(r"(?:0|-?[1-9][0-9]{0,17})(?:\.0)?")


def is_canonical(table: Table) -> bool:
    """Whether the headers are the roles' own names, which settles every doubt."""
    headers = Counter(header.lower() for header in table.headers.values())
    return headers["time"] == headers["value"] == 1


def numeric(table: Table, taken: Collection[str | None]) -> list[str]:
    return [name for name in table.names if name not in taken and table.kind(name) == "number"]


def measured(table: Table, taken: Collection[str | None]) -> list[str]:
    """The columns that could hold readings. One with more words than numbers must not be passed over."""

    def has_numbers(name: str) -> bool:
        return any(kind_of(cell) in ("number", "quantity") for cell in set(table.head(name, 2000)))

    kinds = {name: table.kind(name) for name in table.names if name not in taken}
    return [
        name for name, kind in kinds.items() if kind == "number" or (kind == "text" and has_numbers(name))
    ]


def completes(table: Table, date: str, clock: str) -> bool:
    """Whether column `clock` holds the time of day for the dates in column `date`, and not a duration."""
    if (table.kind(date), table.kind(clock)) != ("date", "clock"):
        return False
    if {"elapsed", "duration", "age", "run", "runtime", "dauer", "laufzeit"} & set(words(clock)):
        return False
    stamps = table.datetimes(date, utc=False)
    return not (table.hours(clock) > 24).any() and not (stamps > stamps.astype("M8[D]")).any()


def find_time(table: Table, taken: Collection[str]) -> tuple[str, str | None]:
    """The time column, and the column with the time of day that goes with its dates."""
    kinds = {name: table.kind(name) for name in table.names if name not in taken}
    found = [
        name
        for name, kind in kinds.items()
        if kind in ("date", "clock") or (kind == "number" and names_time(table.headers[name]))
    ]
    if sorted(kinds[name] for name in found) == ["clock", "date"]:
        date, clock = sorted(found, key=kinds.__getitem__, reverse=True)
        if completes(table, date, clock):
            return date, clock
    if is_canonical(table) and (exact := [name for name in kinds if name.lower() == "time"]):
        found = exact
    if len(found) > 1:
        # "Test date" or "T" that never changes is a condition.
        found = [name for name in found if table.codes(name).any()] or found
        # "Cell 1 cycle test", "Cell 2 cycle test" and so on are units.
        others = [name for name in found if name not in family(table, found)]
        found = others if len(others) == 1 and len(found) == len(numeric(table, taken)) else found
    # A column of text is taken last, for the sake of the message about its first bad cell.
    found = found or [name for name in kinds if names_time(table.headers[name])]
    if len(found) == 1 and found[0].lower() in ("d", "h") and kinds[found[0]] == "number":
        # These also stand for damage, diameter and height.
        found = [name for name in numeric(table, taken) if not names_unit(name)]
    if len(found) == 1:
        return found[0], None
    if not found and not (found := numeric(table, taken)):
        raise DataError(
            f"{table.source} has no column of numbers or dates that could be the time. If its cells were cut "
            f"wrongly, give the delimiter, as in {option('delimiter', ';')}."
        )
    raise table.ask_which("time", [*found, *filter(None, [table.index])])


def labels(table: Table, names: Sequence[str]) -> tuple[NDArray[Any], Integers]:
    """Each row's unit, from one column or several, and a code for it. Whole numbers stay numbers."""
    parts = [_filled_down(table, name) for name in names]
    codes = parts[0] if len(parts) == 1 else combined(parts)
    rows = np.zeros(codes.max() + 1, np.int64)
    rows[codes] = np.arange(codes.size)
    cells = (
        [table.distinct(n)[code] for code in part[rows].tolist()]
        for n, part in zip(names, parts, strict=True)
    )
    units = as_labels(table, list(map(" ".join, zip(*cells, strict=True))))
    # "1" and "1.0" are one unit.
    return units[codes], np.unique(units, return_inverse=True)[1][codes]


def combined(parts: Sequence[Integers]) -> Integers:
    """A code for each combination of codes."""
    codes = parts[0]
    for part in parts[1:]:
        codes = np.unique(codes * codes.size + part, return_inverse=True)[1]
    return codes


def as_labels(table: Table, cells: Sequence[str]) -> NDArray[Any]:
    cells = list(map(_plainly, cells))
    distinct = set(cells)
    if all(map(_WHOLE.fullmatch, distinct)):
        return np.array([int(cell.removesuffix(".0")) for cell in cells], dtype=np.int64)
    # Every entry of the array is as wide as the longest.
    if len(longest := max(distinct, key=len)) > 200:
        raise DataError(
            f"{table.source}: the unit name {quoted(longest)} is over 200 characters. Shorten it."
        )
    return np.array([cell.removeprefix("'") for cell in cells])


def _plainly(cell: str) -> str:
    """A unit's number as most people write it. NumPy saves 12 as 1.200000e+01."""
    unusual = _RAISED.fullmatch(cell) or (cell.isdecimal() and not cell.isascii())
    return str(float(cell)) if unusual else cell


def _filled_down(table: Table, name: str) -> Integers:
    """The codes of a column of names. Merged cells leave a unit's name on its first row only."""
    codes, names = table.codes(name), table.distinct(name)
    # "NA" and "ND" may well be names, but no unit is called #N/A.
    if lost := [code for code, cell in enumerate(names) if _LOST.fullmatch(cell)]:
        raise _unnamed(table, name, int((codes == lost[0]).argmax()))
    if "" not in names:
        return codes
    named = codes != names.index("")
    if not named[0] or named.sum() >= len(names):
        raise _unnamed(table, name, int(named.argmin()))
    table.note(f"Each name in column {quoted(name)} was taken to hold down to the next.")
    return np.asarray(codes[named][np.cumsum(named) - 1])


def _unnamed(table: Table, name: str, row: int) -> DataError:
    return DataError(
        f"{table.source}, {table.at([row])}: column {quoted(name)} does not say which unit the reading is "
        "from. Fill it in, or remove the row."
    )


def find_unit(
    table: Table, times: Floats, taken: Collection[str | None], *, needs_value: bool, repeated: bool
) -> str | None:
    """The unit column, or None if all rows are from one unit."""
    free = [name for name in table.names if name not in taken and table.kind(name) != "missing"]
    _check_one_measure(table, free)
    if (
        table.names[:3] == ("unit", "time", "value")
        and "unit" in free
        and "text" not in map(table.kind, free[1:])
    ):
        return "unit"
    if needs_value and len(numbers := numeric(table, taken)) == 1:
        free = [name for name in free if name not in numbers]
    free = [name for name in free if not _is_measured(table, name)]
    groups = {name: table.codes(name) for name in free}
    parting = [name for name in free if 0 < groups[name].max() < len(table) - 1]
    named = [name for name in free if names_unit(table.headers[name])]
    if counters := [name for name in named if _counts_readings(table, name, times)]:
        named, parting = ([name for name in names if name not in counters] for names in (named, parting))
    dated = times[~np.isnan(times)]
    repeats = has_repeats(dated)
    ordered = (dated[1:] >= dated[:-1]).all() or (dated[1:] <= dated[:-1]).all()

    found = [name for name in named if name in parting]
    if len(found) > 1:
        found = [name for name in found if separates(groups[name], times)] or found
    if not found:
        found = [
            name
            for name in parting
            if separates(groups[name], times)
            and (table.kind(name) == "text" or repeats or not ordered)
            and (repeats or "" not in table.distinct(name))
        ]
        if not found and repeats:
            found = [name for name in parting if _parts_but_for_repeats(table, name, times, free, repeated)]
        if not found and ordered and len(table) > 1:
            # A name on each row: units that were read once, or samples from one unit.
            found = [n for n in named if table.kind(n) == "text" and groups[n].max() == len(table) - 1]
        if found and not repeats:
            raise table.ask_which("unit", found, f", or if all rows are from one unit, {option('unit', '')}")
    # A "Unit" that says "mm" in every row comes last, as does a mere row number in an ordered file.
    found = found or [name for name in named if repeats or groups[name].max() == 0 or not ordered][:1]
    if any(not np.array_equal(groups[name], groups[found[0]]) for name in found[1:]):
        raise table.ask_which("unit", found)
    return min(found, key=lambda name: table.kind(name) != "text", default=None)


def _parts_but_for_repeats(
    table: Table, name: str, times: Floats, free: Sequence[str], repeated: bool
) -> bool:
    """Whether a column would name the units, but for a few repeats or those in a column "Replicate"."""
    if names_climate(name) or COUNTS_REPEATS.fullmatch(name):
        return False
    codes = table.codes(name)
    if (
        table.kind(name) == "number"
        and not NAMES_LOTS.fullmatch(name)
        and np.count_nonzero(np.diff(codes)) > codes.max()
    ):
        return False
    codes = combined([codes, *(table.codes(each) for each in free if COUNTS_REPEATS.fullmatch(each))])
    return repeated or 4 * count_ties(codes, times) <= times.size


def _check_one_measure(table: Table, names: Sequence[str]) -> None:
    """A column headed "unit" may hold units of measurement, and then they must all be the same."""
    for name in names:
        if {"unit", "units", "uom", "einheit"} & set(words(name)):
            cells = {cell.lower() for cell in table.distinct(name) if cell}
            others = {cell for cell in cells if not _MEASURES.fullmatch(cell)}
            if len(cells) > 1 and others <= {*"shdmgva", "in"} and (others != cells or names_time(name)):
                raise DataError(
                    f"{table.source}: column {quoted(name)} seems to mix the units of measurement "
                    f"{listed(sorted(cells))}. Convert the numbers to one of them. If these are the names of "
                    f"the things tested, give {option('unit', name)}."
                )


def _counts_readings(table: Table, name: str, times: Floats) -> bool:
    """Whether a column such as "Sample" goes up by one with the time, and begins again when that does."""
    cells = table.distinct(name)
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = np.diff(np.array(list(map(int, cells)))[table.codes(name)])
    counts = np.where(steps == 1, times[1:] > times[:-1], (steps < 0) & (times[1:] < times[:-1]))
    return bool(counts.all() and 0 < 2 * (steps < 0).sum() < steps.size)


def could_name_units(table: Table, name: str) -> bool:
    return table.kind(name) == "text" or (names_unit(table.headers[name]) and not _is_measured(table, name))


def has_repeats(times: Floats) -> bool:
    return any(np.unique(part).size < part.size for part in (times[:1000], times))


def count_ties(codes: Integers, times: Floats) -> int:
    """How many rows have the group and the time of another before them."""
    if (codes[1:] < codes[:-1]).any():
        order = np.argsort(codes, kind="stable")
        codes, times = codes[order], times[order]
    same = codes[1:] == codes[:-1]
    if (same & ~(times[1:] >= times[:-1])).any():
        times = times[np.lexsort((times, codes))]
    return int(np.count_nonzero(same & (times[1:] == times[:-1])))


def separates(codes: Integers, times: Floats) -> bool:
    """Whether no group has one time twice."""
    return count_ties(codes, times) == 0


def _is_measured(table: Table, name: str) -> bool:
    """Whether a column holds fractions or quantities, which name no unit."""
    whole = re.compile(r"'?\d+(?:[.,]0+)?")
    return table.kind(name) == "number" and any(
        not whole.fullmatch(_plainly(cell)) and kind_of(cell) in ("number", "quantity")
        for cells in (table.head, table.distinct)
        for cell in cells(name)
    )


def find_value(table: Table, free: Sequence[str], units: Integers) -> list[str]:
    """Those of the numeric columns `free` that could be the value."""
    found = [name for name in free if table.headers[name].lower() == "value"]
    found = found or [name for name in free if names_value(table.headers[name])]
    found = found or [name for name in free if table.headers[name]] or list(free)
    if len(found) > 1:
        found = [name for name in found if not names_unit(name) or _is_measured(table, name)] or found
        # What stays the same through each unit's readings is a test condition.
        found = [name for name in found if varies_within(table, name, units)] or found
        found = [
            name for name in found if not names_climate(name) and not COUNTS_REPEATS.fullmatch(name)
        ] or found
    return found


def varies_within(table: Table, name: str, units: Integers) -> bool:
    """Whether some unit has two different cells in a column, other than empty ones."""
    if (
        not (gaps := table.has_gaps(name))
        and units.size > 1
        and units[0] == units[1]
        and len(set(table.head(name, 2))) > 1
    ):
        return True
    codes = table.codes(name)
    if gaps:
        filled = codes != table.distinct(name).index("")
        codes, units = codes[filled], units[filled]
    some = np.zeros(units.max(initial=0) + 1, np.int64)
    some[units] = codes
    return bool((some[units] != codes).any())


def units_among(table: Table, names: Sequence[str]) -> list[str]:
    """Those of the names of columns or rows that are units. Any that stand out are noted."""
    stems = Counter(map(_stem, names))
    asides = {name for name in names if stems[_stem(name)] == 1 and is_aside(name)}
    units = [name for name in names if name not in asides]
    if not units:
        return list(names)
    if asides:
        table.note(f"Not taken as units: {listed([name for name in names if name in asides])}.")
    usual = max(stems, key=stems.__getitem__)
    if (odd := [name for name in units if _stem(name) != usual]) and 2 * len(odd) < len(units):
        table.note(f"Taken as units, though named unlike the others: {listed(odd)}.")
    return units


def _stem(name: str) -> str:
    """What is left of a name without its serial numbers and letters."""
    return "".join(re.sub(r"\d+|(?<![^\W_])[A-Z](?![^\W\d_])", "0", name).lower().split())


def family(table: Table, names: Sequence[str]) -> list[str]:
    """The most columns whose headers differ only as the names of units do: "LED 1", "LED 2", or "A", "B"."""
    members: dict[str, list[str]] = {}
    for name in names:
        header = table.headers[name]
        if header and not SUMMARY.fullmatch(header):
            members.setdefault(_stem(header), []).append(name)
    best = max(members.values(), key=len, default=[])
    # "V" and "I" are no such series.
    plain = [table.headers[name] for name in best if not re.search(r"\d", table.headers[name])]
    letters = {"".join(re.findall(r"(?<![^\W_])[A-Z](?![^\W\d_])", header)) for header in plain}
    if len(best) < 2 or (plain and letters != set(string.ascii_uppercase[: len(plain)])):
        return []
    return best
