"""Find the header among the first rows of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from degcore._common.marks import FAILED
from degcore.errors import DataError
from degcore.io._table.cells import Kind, Row, common_kind, kind_of

_UNIT = re.compile(
    r"[(\[].*[)\]]|-*|%|[°º]\s?[cf]?|deg ?[cf]|s|sec|min|h|hrs?|d|hours|days|years|cycles|[mµμunck]m|m[avw]"
    r"|[mkg]pa|k?n|v|ohms?|m?ah|m?w/m\^?[2²]",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """The header is ``rows[first:stop]``, which may be no row, and the data follow it."""

    first: int
    stop: int
    # The kind of each column that holds numbers, dates or times, by its place.
    values: dict[int, Kind]


def find_header(source: str, rows: Sequence[Row], line: int | None) -> Header:
    """Find the header in rows of trimmed cells, or take it from `line`, where 0 means that there is none."""
    kinds = [_kinds(cells) for _, cells in rows]
    columns: list[list[Kind]] = [[] for _ in range(max(map(len, kinds)))]
    for row in kinds:
        for column, kind in zip(columns, row, strict=False):
            column.append(kind)
    usual = [common_kind(column) for column in columns]
    values: dict[int, Kind] = {n: kind for n, kind in enumerate(usual) if kind not in ("text", "missing")}

    if line == 0:
        return Header(0, 0, values)
    if line is not None:
        last = next((place for place, row in enumerate(rows) if row[0] == line), None)
        if last is None:
            raise DataError(
                f"{source} has no header on line {line}. Count the lines from 1, as an editor does."
            )
        with_units = last + 1 < len(rows) and _is_units(rows[last + 1][1], rows[last][1])
        return Header(last, last + 1 + with_units, values)

    last, named = _last_header_row(rows, kinds, usual, len(values))
    if named and last + 1 < len(rows) and _is_units(rows[last + 1][1], rows[last][1]):
        # A row of units may be empty over most columns of numbers.
        last += any(kinds[last + 1][place] == "text" for place in values if place < len(kinds[last + 1]))
    first = last
    while named and first > 0 and _belongs_above(rows[first - 1], rows[first], kinds[first - 1]):
        first -= 1
    return Header(first, last + named, values)


def _kinds(cells: list[str]) -> list[Kind]:
    """The kind of each cell. "failed", or a word that fills a row after its readings, heads no column."""
    kinds = list(map(kind_of, cells))
    if "number" not in kinds or "text" not in kinds[1:]:
        return kinds
    end = len(kinds) - kinds[::-1].index("number")
    rest = [cell for cell in cells[end:] if cell]
    filler = rest[0] if len(rest) > 1 and len(set(rest)) == 1 else None
    return [
        "missing" if kind == "text" and (cell == filler or FAILED.fullmatch(cell)) else kind
        for cell, kind in zip(cells, kinds, strict=True)
    ]


def _last_header_row(
    rows: Sequence[Row], kinds: list[list[Kind]], usual: list[Kind], n_values: int
) -> tuple[int, bool]:
    """The header's last row and True, or else the first row of data and False."""
    filled = [sum(map(bool, cells)) for _, cells in rows]
    fits, misfits = [], []
    for row in kinds:
        pairs = zip(row, usual, strict=False)
        alike = [kind == rule for kind, rule in pairs if kind != "missing" and rule != "text"]
        fits.append(sum(alike))
        misfits.append(len(alike) - sum(alike))
    clean = [place for place in range(len(rows)) if fits[place] and not misfits[place]]
    if not clean:
        return next(place for place, count in enumerate(filled) if 2 * count > max(filled)), True
    typical = sorted(filled[place] for place in clean)[(len(clean) - 1) // 2]
    anchor = next(place for place in clean if filled[place] >= typical)

    # The nearest row above the data that has words where they have numbers.
    least = 0
    for place in reversed(range(anchor)):
        if 2 * misfits[place] > n_values and filled[place] >= least:
            return place, True
        if misfits[place] and fits[place]:
            least = max(least, filled[place])
    # A setting such as "Temperature,85" above the header can pass for data.
    for place in range(anchor + 1, min(len(rows) - 1, 50)):
        if kinds[place - 1][0] != "text":
            break
        if misfits[place] == n_values and filled[place] >= max(filled[:place]) and fits[place + 1]:
            return place, True
    # What is left is a header of numbers, such as "hours,101,102", or none.
    for place in range(anchor):
        if filled[place] >= typical - (not rows[place][1][0]) and (fits[place] or misfits[place] > 1):
            return place, bool(misfits[place]) or not rows[place][1][0]
    begin = anchor
    while begin and fits[begin - 1] and not misfits[begin - 1] and rows[begin - 1][0] + 1 == rows[begin][0]:
        begin -= 1
    if begin and misfits[begin - 1] and filled[begin - 1] > 1:
        return begin - 1, True
    return begin, False


def _is_units(cells: list[str], above: list[str]) -> bool:
    """Whether `cells` are the units of the names above them."""
    units = [cell for cell in cells if cell.strip("-")]
    return (
        sum(map(bool, above)) >= sum(map(bool, cells))
        and all(kind_of(cell) in ("text", "missing") for cell in units)
        and 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in units) >= max(len(units), 1)
        and not any(cell.endswith(":") for cell in above)
        and not any(cell.lower() in ("unit", "time", "value") for cell in units)
    )


def _belongs_above(upper: Row, lower: Row, kinds: list[Kind]) -> bool:
    """Whether `upper` is part of the header, and no title: `lower` is incomplete without it."""
    above, cells = upper[1], lower[1]
    if sum(map(bool, above)) < 2 or len(above) > len(cells) or "number" in kinds or above[0].endswith(":"):
        return False
    names = [cell for cell in cells if cell]
    gaps = any(top and not cell for top, cell in zip(above, cells, strict=False))
    return _is_units(cells, above) or len(set(names)) < len(names) or (gaps and len(above) == len(cells))


def titles(rows: Sequence[Row], width: int) -> list[str]:
    """Each column's header as one line. A merged cell above also stands over the columns to its right."""
    grid = [[" ".join(cell.split()) for cell in cells] + [""] * width for _, cells in rows]
    for upper, lower in zip(grid[-2::-1], grid[:0:-1], strict=True):
        for place in range(1, width):
            if lower[place] and not upper[place]:
                upper[place] = upper[place - 1]
    return [" ".join(unescaped(row[n]) for row in grid if row[n].strip("-")) for n in range(width)]


def distinct(headers: Sequence[str]) -> list[str]:
    """A name for each column. One that has no header, or shares it, is known by its place."""
    names = [header or f"column {place}" for place, header in enumerate(headers, 1)]
    while len(counts := Counter(names)) < len(names):
        names = [f"{name} (column {n})" if counts[name] > 1 else name for n, name in enumerate(names, 1)]
    return names


def unescaped(cell: str) -> str:
    """A cell without the apostrophe that marks it as text in a spreadsheet."""
    return cell.removeprefix("'")
