"""Turn a column of text into numbers, whatever its decimal mark."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np

from degcore._common.marks import FAILED, split_bound
from degcore._common.types import Floats
from degcore._kernels.cells import parse
from degcore.io._table.cells import CellError, Column, is_missing, readings, unit_of
from degcore.io._table.options import option

# 1,234 and 1.234: a thousand and more, or one and a bit.
_AMBIGUOUS = re.compile(r"[^\w.,]{0,2}[1-9]\d{0,2}([.,])\d{3}")
# Of a digit, only whether it is zero bears on the decimal mark.
_SHAPE = str.maketrans("23456789", "11111111")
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
    marks = {mark for mark in ".," if column.holds(mark)}
    if len(marks) < 2 and marks <= proven_marks(column.head(50)).keys():
        return None
    shapes = Column([block.translate(_SHAPE) for block in column.blocks])
    ambiguous = [match for shape in shapes.distinct if (match := _AMBIGUOUS.fullmatch(shape))]
    if not ambiguous:
        return None
    used, own = {match[1] for match in ambiguous}, proven_marks(shapes.distinct)
    if len(own) == 1:
        ((mark, grouped),) = own.items()
        # One slip of the finger must not turn all the other cells into thousands.
        if grouped or used == {mark}:
            return mark
    elif not own and len(used) == 1:
        (mark,), others = used, elsewhere()
        if others == {mark} and not (mark == "." and delimiter == ";" and _looks_grouped(shapes, delimiter)):
            return mark
        if others == {_OTHER[mark]} and delimiter is not None and (mark, delimiter) != (".", ","):
            return _OTHER[mark]
        if mark == "." and "," not in others and delimiter != ";" and not _looks_grouped(shapes, delimiter):
            return mark
    raise CellError(
        list(shapes).index(ambiguous[0][0]),
        "could have a decimal mark or a thousands separator. Say which is the decimal mark: "
        f"{option('decimal', '.')} or {option('decimal', ',')}.",
    )


def _looks_grouped(column: Column, delimiter: str | None) -> bool:
    """750 beside 1.000: a format that pads decimals with zeros would have padded both."""
    cells = column.distinct
    padded = any("." in cell and cell.endswith("0") for cell in cells)
    return padded and any(cell.isdecimal() and (cell.strip("0") or delimiter != ",") for cell in cells)


def to_numbers(column: Column, mark: str | None) -> Floats:
    """The numbers, with NaN for missing cells. `mark` settles the cells that can be read in two ways."""
    parts, done = [], 0
    for block in column.blocks:
        part = _bare_numbers(block, mark)
        if part is None:
            cells = Column([block])
            part = np.array([_number(cell, mark) for cell in cells.distinct])[cells.codes]
        if (bad := np.isinf(part)).any():
            raise CellError(done + int(bad.argmax()), _remedy(block.split("\0")[bad.argmax()], column))
        parts.append(part)
        done += part.size
    return np.concatenate(parts)


def rough_numbers(cells: Iterable[str]) -> Floats:
    """Numbers that are good enough to judge a layout by, with NaN for any other cell."""
    return np.array([next((n for n in readings(cell) if n is not None), np.nan) for cell in cells])


def _remedy(cell: str, column: Column) -> str:
    if FAILED.fullmatch(cell) or split_bound(cell)[0]:
        return "is no number, and only a column of readings may hold a failure or a bound. Correct it."
    if all(readings(each) == (None, None) for each in column.head()):
        return "is no number, nor are those below it. Write them as numbers, and dates as 2024-01-31 14:30."
    return f"is no number. Correct it, or if nothing was measured there, give {option('missing', cell[:60])}."


def _bare_numbers(block: str, mark: str | None) -> Floats | None:
    """The quick way, for a block of bare numbers and empty cells."""
    if mark == "," and "." in block:
        return None
    text = (block if mark == "." else block.replace(",", ".")).encode()
    numbers = np.empty(np.count_nonzero(np.frombuffer(text, np.uint8) == 0) + 1)
    return numbers if parse(text, numbers) else None


def _number(cell: str, mark: str | None) -> float:
    """Infinity marks a cell that is no number."""
    if is_missing(cell):
        return math.nan
    found = readings(cell)[:: -1 if mark == "," else 1]
    return next((number for number in found if number is not None), math.inf)
