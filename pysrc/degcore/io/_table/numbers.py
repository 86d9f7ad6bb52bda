"""Turn a column of text into numbers, whatever its decimal mark."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np

from degcore._common.types import Floats
from degcore.io._table.cells import CellError, Column, is_missing, readings, unit_of
from degcore.io._table.options import option

_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\0]")
# 1,234 and 1.234: a thousand and more, or one and a bit.
_DOUBTFUL = re.compile(r"\0[^\w\0.,]{0,2}[1-9]\d{0,2}([.,])\d{3}(?=\0)")
_OTHER = {".": ",", ",": "."}


def without_unit(column: Column) -> tuple[Column, str | None]:
    """The column less the unit that follows each of its numbers, and that unit."""
    head = column.head(1)
    unit = unit_of(head[0]) if head else None
    if unit is None:
        return column, None
    if not all(is_missing(cell) or unit_of(cell) == unit for cell in column):
        raise CellError(list(column).index(head[0]), "has a unit that other cells lack. Keep only numbers.")
    blocks = [
        "\0".join("" if is_missing(cell) else cell.removesuffix(unit).rstrip() for cell in block.split("\0"))
        for block in column.blocks
    ]
    return Column(blocks), unit


def proven_marks(cells: Iterable[str]) -> dict[str, bool]:
    """The decimal marks that some cell proves, and whether one such cell also has a thousands separator."""
    marks: dict[str, bool] = {}
    for cell in set(cells):
        point, comma = readings(cell)
        if (point is None) != (comma is None):
            mark = "." if comma is None else ","
            marks[mark] = marks.get(mark, False) or _OTHER[mark] in cell
    return marks


def decimal_mark(column: Column, delimiter: str | None, elsewhere: Callable[[], set[str]]) -> str | None:
    """The decimal mark of a column, or None if it makes no difference to any cell.

    `elsewhere` gives the marks that the table's other columns prove. A workbook has no `delimiter`.
    """
    used: set[str] = {mark for block in column.blocks for mark in _DOUBTFUL.findall(f"\0{block}\0")}
    if not used:
        return None
    own = next(filter(None, (proven_marks(block.split("\0")) for block in column.blocks)), {})
    if len(own) == 1:
        ((mark, grouped),) = own.items()
        # One slip of the finger must not turn all the other cells into thousands.
        if grouped or used == {mark}:
            return mark
    elif not own and len(used) == 1:
        (mark,), others = used, elsewhere()
        if others == {mark}:
            return mark
        if others == {_OTHER[mark]} and delimiter is not None and (mark, delimiter) != (".", ","):
            return _OTHER[mark]
        if mark == "." and "," not in others and delimiter != ";" and not _looks_grouped(column, delimiter):
            return mark
    row = next(row for row, cell in enumerate(column) if _DOUBTFUL.match(f"\0{cell}\0"))
    raise CellError(
        row,
        "could have a decimal mark or a thousands separator. Say which is the decimal mark: "
        f"{option('decimal', '.')} or {option('decimal', ',')}.",
    )


def _looks_grouped(column: Column, delimiter: str | None) -> bool:
    """750 beside 1.000: a format that pads decimals with zeros would have padded both."""
    cells = set(column)
    padded = any("." in cell and cell.endswith("0") for cell in cells)
    return padded and any(cell.isdecimal() and (cell.strip("0") or delimiter != ",") for cell in cells)


def to_numbers(column: Column, mark: str | None) -> Floats:
    """The numbers, with NaN for missing cells. `mark` settles the cells that can be read in two ways."""
    parts, done = [], 0
    for block in column.blocks:
        part = _plain_numbers(block, mark)
        if part is None:
            cells = block.split("\0")
            known = {cell: _number(cell, mark) for cell in set(cells)}
            part = np.array([known[cell] for cell in cells])
        if (bad := np.isinf(part)).any():
            raise CellError(
                done + int(bad.argmax()),
                "is no number. Correct it, or if it stands for a missing value, say so: "
                f"{option('missing', block.split(chr(0))[bad.argmax()][:60])}.",
            )
        parts.append(part)
        done += part.size
    return np.concatenate(parts)


def _plain_numbers(block: str, mark: str | None) -> Floats | None:
    """The quick way, for a block of bare numbers and empty cells."""
    if mark == "," and "." in block:
        return None
    text = block if mark == "." else block.replace(",", ".")
    if _NOT_PLAIN.search(text):
        return None
    try:
        return np.array([float(cell) if cell else math.nan for cell in text.split("\0")])
    except ValueError:
        return None


def _number(cell: str, mark: str | None) -> float:
    """Infinity marks a cell that is no number."""
    if is_missing(cell):
        return math.nan
    found = readings(cell)[:: -1 if mark == "," else 1]
    return next((number for number in found if number is not None), math.inf)
