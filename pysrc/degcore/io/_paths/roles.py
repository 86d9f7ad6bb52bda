"""Decide which column holds the time, the unit and the value, or ask."""

import re
import string
import unicodedata
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore.errors import DataError
from degcore.io._table.cells import SUMMARY, kind_of
from degcore.io._table.options import listed, option, quoted
from degcore.io._table.table import Table, words_of

_SPANS = "second|sec|minute|hour|hr|day|week|month|year|yr|k?cycle|megacycle|kilocycle"
_TIME = re.compile(
    rf"(?:{_SPANS}|time|date|datetime|timestamp|age|duration|elapsed|mile|mileage|odometer|revolution"
    r"|km|kilometer|kilometre"
    r"|zeit|stunde|(?:betriebs|lauf)(?:zeit|stunde)|tag|zyklu|zykle|datum|temps|heure|jour|duree|tempo|tiempo"
    r"|hora|dia|ciclo|fecha|ore|giorni|tijd|czas)(?:s|e|n)?"
)
_TIME_SIGN = re.compile(rf"(?:t|h|d)|t ?[(\[/_] ?(?:s|min|h|d|{_SPANS})s?[)\]]?|.*[(\[](?:h|min|d)[)\]]")
_UNIT = re.compile(
    r"(?:unit|id|specimen|serial|sn|device|dut|sample|item|part|coupon|subject|einheit|probe|prufling"
    r"|seriennummer|unite|echantillon|unidade?|muestra|amostra|unita|campione)s?"
)
_VALUE = re.compile(r"(?:value|reading|measurement|degradation|wert|messwert|valeur|valor)s?(?: ?[(\[].*)?")
_MEASURES = {
    "nm",
    "um",
    "µm",
    "μm",
    "mm",
    "cm",
    "mil",
    "mils",
    "inch",
    "mg",
    "kg",
    "mv",
    "ma",
    "ohm",
    "kohm",
    "%",
}
_MEASURES |= {"kpa", "mpa", "psi", "bar", "ms", "sec", "min", "hr", "hrs", "hours", "days", "weeks", "months"}
_ASIDES = {"temp", "temperature", "temperatur", "humidity", "rh", "ambient", "range", "cv", "sem"}
_ASIDES |= {
    "limit",
    "threshold",
    "criterion",
    "tolerance",
    "usl",
    "lsl",
    "grenzwert",
    "mean",
    "average",
    "avg",
}


def words(header: str) -> list[str]:
    return words_of("".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c)))


def names_time(header: str) -> bool:
    """Whether a header speaks of time. "Wear per hour" and "Speed (mm/day)" do not."""
    head = re.split(r"\bper\b|[(\[][^/]*/", header, maxsplit=1, flags=re.IGNORECASE)[0]
    return any(map(_TIME.fullmatch, words(head))) or bool(_TIME_SIGN.fullmatch(header.lower()))


def names_date(header: str) -> bool:
    return not {"date", "datetime", "timestamp", "datum", "fecha"}.isdisjoint(words(header))


def names_unit(header: str) -> bool:
    return any(map(_UNIT.fullmatch, words(header))) or header.lower() == "s/n"


def is_unit_title(text: str) -> bool:
    """Whether text heads a list of units, as "Unit no." does and "Unit 4" and "Unit B" do not."""
    return names_unit(text) and not re.search(r"\d|\b[A-Z]$", text)


def is_canonical(table: Table) -> bool:
    """Whether the headers are the roles' own names, which settles every doubt."""
    headers = Counter(header.lower() for header in table.headers.values())
    return headers["time"] == headers["value"] == 1


def numeric(table: Table, taken: Collection[str | None]) -> list[str]:
    return [name for name in table.names if name not in taken and table.kind(name) == "number"]


def measured(table: Table, taken: Collection[str | None]) -> list[str]:
    """The columns that could hold readings. One with more words than numbers must not be passed over."""

    def has_numbers(name: str) -> bool:
        return any(kind_of(cell) in ("number", "quantity") for cell in set(table.cells(name)[:2000]))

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
        found = [name for name in found if len(set(table.cells(name))) > 1] or found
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
    raise table.doubt("time", [*found, *filter(None, [table.index])])


def labels(table: Table, names: Sequence[str]) -> NDArray[Any]:
    """Each row's unit, from one column or several. Whole numbers stay numbers."""
    columns = [_filled_down(table, name) for name in names]
    cells = columns[0] if len(columns) == 1 else [" ".join(parts) for parts in zip(*columns, strict=True)]
    return as_labels(table, cells)


def as_labels(table: Table, cells: Sequence[str]) -> NDArray[Any]:
    distinct = set(cells)
    if all(re.fullmatch(r"(?:0|-?[1-9][0-9]{0,17})(?:\.0)?", cell) for cell in distinct):
        return np.array([int(cell.removesuffix(".0")) for cell in cells], dtype=np.int64)
    # Every entry of the array is as wide as the longest.
    if len(longest := max(distinct, key=len)) > 200:
        raise DataError(
            f"{table.source}: the unit name {quoted(longest)} is over 200 characters. Shorten it."
        )
    return np.array([cell.removeprefix("'") for cell in cells])


def _filled_down(table: Table, name: str) -> list[str]:
    """Merged cells leave a unit's name on its first row only."""
    cells = table.cells(name)
    named = [cell for cell in cells if cell]
    if len(named) == len(cells):
        return cells
    if not cells[0] or len(set(named)) < len(named):
        raise DataError(
            f"{table.source}, {table.at([cells.index('')])}: column {quoted(name)} does not say which unit "
            "the reading is from. Fill it in, or remove the row."
        )
    for row in range(1, len(cells)):
        cells[row] = cells[row] or cells[row - 1]
    table.note(f"Each name in column {quoted(name)} was taken to hold down to the next.")
    return cells


def find_unit(table: Table, times: Floats, taken: Collection[str | None], *, needs_value: bool) -> str | None:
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
    groups = {name: codes_of(table.cells(name)) for name in free}
    parting = [name for name in free if 0 < groups[name].max() < len(table) - 1]
    named = [name for name in free if names_unit(table.headers[name]) and not _is_measured(table, name)]
    if counters := [name for name in named if _counts_readings(table, name, times)]:
        named, parting = ([name for name in names if name not in counters] for names in (named, parting))
    dated = times[~np.isnan(times)]
    repeats = np.unique(dated).size < dated.size
    ordered = (dated[1:] >= dated[:-1]).all() or (dated[1:] <= dated[:-1]).all()

    found = [name for name in named if name in parting]
    if len(found) > 1:
        found = [name for name in found if separates(groups[name], times)] or found
    if not found:
        found = [
            name
            for name in parting
            if separates(groups[name], times)
            and (table.kind(name) == "text" or (not _is_measured(table, name) and (repeats or not ordered)))
            and (repeats or "" not in table.cells(name))
        ]
        if not found and ordered and len(table) > 1:
            # A name on each row: units that were read once, or samples from one unit.
            found = [n for n in named if table.kind(n) == "text" and groups[n].max() == len(table) - 1]
        if found and not repeats:
            raise table.doubt("unit", found, f", or if all rows are from one unit, {option('unit', '')}")
    # A "Unit" that says "mm" in every row comes last, as does a mere row number in an ordered file.
    found = found or [name for name in named if repeats or groups[name].max() == 0 or not ordered][:1]
    if any(not np.array_equal(groups[name], groups[found[0]]) for name in found[1:]):
        raise table.doubt("unit", found)
    return min(found, key=lambda name: table.kind(name) != "text", default=None)


def _check_one_measure(table: Table, names: Sequence[str]) -> None:
    """A column headed "unit" may hold units of measurement, and then they must all be the same."""
    for name in names:
        if {"unit", "units", "uom", "einheit"} & set(words(name)):
            cells = {cell.lower() for cell in set(table.cells(name)) if cell}
            known = _MEASURES | {"s", "h", "d", "m", "g", "v", "a", "in"}
            if len(cells) > 1 and cells <= known and (cells & _MEASURES or names_time(name)):
                raise DataError(
                    f"{table.source}: column {quoted(name)} seems to mix the units of measurement "
                    f"{listed(sorted(cells))}. Convert the numbers to one of them. If these are the names of "
                    f"the things tested, give {option('unit', name)}."
                )


def _counts_readings(table: Table, name: str, times: Floats) -> bool:
    """Whether a column such as "Sample" goes up by one with the time, and begins again when that does."""
    cells = table.cells(name)
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = np.diff(list(map(int, cells)))
    counts = np.where(steps == 1, times[1:] > times[:-1], (steps < 0) & (times[1:] < times[:-1]))
    return bool(counts.all() and 0 < 2 * (steps < 0).sum() < steps.size)


def could_name_units(table: Table, name: str) -> bool:
    return table.kind(name) == "text" or (names_unit(table.headers[name]) and not _is_measured(table, name))


def codes_of(cells: Sequence[Hashable]) -> NDArray[np.int64]:
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.int64)


def separates(codes: NDArray[np.int64], times: Floats) -> bool:
    """Whether no group has one time twice."""
    order = np.lexsort((times, codes))
    return not ((np.diff(codes[order]) == 0) & (times[order][1:] == times[order][:-1])).any()


def _is_measured(table: Table, name: str) -> bool:
    """Whether a column holds fractions or quantities, which name no unit."""
    whole = re.compile(r"'?\d+(?:[.,]0+)?")
    cells = {cell for cell in set(table.cells(name)) if not whole.fullmatch(cell)}
    return table.kind(name) == "number" and any(kind_of(cell) in ("number", "quantity") for cell in cells)


def find_value(table: Table, free: Sequence[str], units: NDArray[Any] | None) -> list[str]:
    """Those of the numeric columns `free` that could be the value."""
    found = [name for name in free if table.headers[name].lower() == "value"]
    found = found or [name for name in free if _VALUE.fullmatch(table.headers[name].lower())]
    found = found or [name for name in free if table.headers[name]] or list(free)
    if len(found) > 1:
        found = [name for name in found if not names_unit(name) or _is_measured(table, name)] or found
        # What stays the same through each unit's readings is a test condition.
        owners = [None] * len(table) if units is None else units.tolist()
        count = len(set(owners))
        found = [
            name
            for name in found
            if len({p for p in zip(owners, table.cells(name), strict=True) if p[1]}) > count
        ] or found
    return found


def is_aside(name: str) -> bool:
    """Whether a column or row among those of units is headed like a statistic, a limit or a condition."""
    return bool(SUMMARY.fullmatch(name)) or not _ASIDES.isdisjoint(words(name))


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
