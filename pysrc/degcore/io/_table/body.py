"""Gather the rows below the header into columns, and account for each row that is not data."""

import operator
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from degcore._common.types import Integers
from degcore.errors import DataError, LimitError
from degcore.io._table.cells import BLOCK_ROWS, SUMMARY, Column, Row, kind_of
from degcore.io._table.options import MAX_CELLS, listed, option
from degcore.results import _count

_RULE = re.compile(r"[-=_:+\s]+|```\w*|\x1a")
_STATISTIC = re.compile(
    r"(?:[ns]|co?v|c\.v\.|rsd|sem?|var|range|sigma|\u03c3|cpk?|q[13]|iqr|skew(?:ness)?|coef.* var.*)[ (%)]*:?"
    r"|.{0,30}\b(?:mean|average|avg|std|dev|deviation|sigma|percentile|minimum|maximum)\b.{0,30}",
    re.IGNORECASE,
)
_FOOTER_ROWS = 20
_UNSEEN = re.compile(r"[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_WIDE_SPACE = re.compile(r"[\u00a0\u2000-\u200a\u202f\u3000]")


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that hold more than spaces or a ruled line."""
    for row in rows:
        text = "".join(row[1]).strip()
        if text and (text[0].isdigit() or not _RULE.fullmatch(text)):
            yield row


@dataclass
class Skipped:
    """The lines of the rows that are not data, by what they are."""

    lines: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    # What the summary rows are called. The notes show it, since a unit may be called Max.
    labels: dict[str, None] = field(default_factory=dict)

    def notes(self) -> Iterator[str]:
        for what, lines in self.lines.items():
            if lines:
                which = f": {listed(self.labels, 5)}" if what == "summary row" else ""
                yield f"Skipped {_count(len(lines), what)} ({at_lines(sorted(lines))}){which}."


def data_rows(
    source: str, rows: Iterable[Row], header: Sequence[Row], values: Sequence[int], skipped: Skipped
) -> Iterator[Row]:
    """The rows that are data. `values` are the columns of numbers and dates."""
    names = {tuple(cells) for _, cells in header}
    openings = {cells[0] for cells in names}
    previous, begun, footer = header[-1][0] if header else 0, False, None
    for row in rows:
        line, cells = row
        first = cells[0].strip().lstrip("\ufeff")
        if first in openings and (first, *map(str.strip, cells[1:])) in names:
            skipped.lines["repeated header"].append(line)
        elif not first[:1].isdigit() and (what := _other_than_data(cells, values, line > previous + 1)):
            skipped.lines[what].append(line)
            label, *others = filter(None, map(str.strip, cells))
            if what == "summary row":
                skipped.labels[label] = None
            # "Mean" on a row by itself heads what follows.
            if what == "remark" or (what == "summary row" and not others):
                footer = footer or (line if begun else None)
                continue
        elif footer:
            raise DataError(
                f"{source}, line {footer}: words part the data above from those below. If they begin another "
                "table or a summary, move it to another file. If they name a unit, name each row's unit in a "
                "column. If they are a comment, begin the line with '# '."
            )
        else:
            begun = True
            yield row
        previous = line


def footer_rows(columns: Sequence[Column], lines: Integers, skipped: Skipped) -> int:
    """How many of the last rows are statistics of the rest, with their labels in any column."""
    size = min(_FOOTER_ROWS, lines.size - 1)
    tails = ["\0".join(column.blocks[-2:]).rsplit("\0", size)[1:] for column in columns]
    labels: list[str] = []
    for back in range(1, size + 1):
        named = (
            tail[-back]
            for tail, column in zip(tails, columns, strict=True)
            if (SUMMARY.fullmatch(tail[-back]) or _STATISTIC.fullmatch(tail[-back]))
            and operator.countOf(column, tail[-back]) == 1
        )
        if (label := next(named, None)) is None:
            break
        labels.insert(0, label)
    # "N" and "CV" may name units, so they count only below a row that is plainly a summary.
    summaries = skipped.lines["summary row"]
    while labels and not SUMMARY.fullmatch(labels[0]):
        if any(lines[-len(labels) - 1] < line < lines[-len(labels)] for line in summaries):
            break
        del labels[0]
    summaries += lines[lines.size - len(labels) :].tolist()
    skipped.labels |= dict.fromkeys(labels)
    return len(labels)


def at_lines(lines: Sequence[int], noun: str = "line") -> str:
    return f"{noun}{'s' * (len(lines) > 1)} {listed(lines, 5)}"


def _other_than_data(cells: list[str], values: Sequence[int], apart: bool) -> str | None:
    """What a row is, if it is not data. One word in place of a number is data, and a fault."""
    first = next(filter(None, map(str.strip, cells)))
    if SUMMARY.fullmatch(first):
        return "summary row"
    if first.startswith(("# ", "//")) and not first[2:].strip().isdigit():
        return "comment"
    if not values or not (apart or first.startswith(("#", "*")) or ":" in first or first.count(" ") > 1):
        return None
    others = {kind_of(cells[place].strip()) for place in values if place < len(cells)}
    if first[0] in "<>" or kind_of(first) != "text" or not others <= {"text", "missing"}:
        return None
    return "comment" if first.startswith("#") else "remark"


def gather(
    source: str, rows: Iterable[Row], width: int, delimiter: str | None, missing: Collection[str]
) -> tuple[list[Column], Integers]:
    """The columns of trimmed cells, and each row's line. A short row ends in missing cells."""
    columns, lines = [Column([]) for _ in range(width)], array("q")
    block: list[list[str]] = []

    def store() -> None:
        if len(lines) * width > MAX_CELLS:
            raise LimitError(f"{source} has more than the limit of {MAX_CELLS:,} cells. Split it.")
        for column, cells in zip_longest(columns, zip_longest(*block, fillvalue="")):
            trimmed = map(str.strip, cells or [""] * len(block))
            text = "\0".join(("" if c in missing else c for c in trimmed) if missing else trimmed)
            column.blocks.append(_as_seen(text))
        block.clear()

    for line, cells in rows:
        if len(cells) != width:
            _check_width(source, line, cells, width, delimiter)
            cells = cells[:width]
        lines.append(line)
        block.append(cells)
        if len(block) == BLOCK_ROWS:
            store()
    if block:
        store()
    return columns, np.frombuffer(lines, dtype=np.int64)


def _as_seen(block: str) -> str:
    """Cells that look the same must be the same, or one unit would become two."""
    if not block.isascii():
        shown = unicodedata.normalize("NFC", _UNSEEN.sub("", block))
        block = "\0".join(map(str.strip, _WIDE_SPACE.sub(" ", shown).split("\0")))
    return (
        "\0".join(" ".join(cell.split()) for cell in block.split("\0"))
        if "\n" in block or "\t" in block
        else block
    )


def _check_width(source: str, line: int, cells: list[str], width: int, delimiter: str | None) -> None:
    spaced = delimiter in (" ", "  ")
    if not spaced and not "".join(cells[width:]).strip():
        return
    if spaced:
        remedy = "Between spaces, write NA for a missing cell, and put names that hold spaces in quotes."
    else:
        remedy = (
            f"Put quotes round any cell that holds {delimiter!r}, or name each column. If the header is on "
            f"another line, give it, as in {option('header_row', line)}."
        )
    raise DataError(
        f"{source}, line {line}: {_count(len(cells), 'cell')}, but the table has {width}. {remedy}"
    )
