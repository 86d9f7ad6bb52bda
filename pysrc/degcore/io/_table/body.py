"""Gather the rows below the header into columns, and account for each row that is not data."""

import operator
import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from degcore._common.types import Integers
from degcore.errors import DataError, LimitError
from degcore.io._table.cells import BLOCK_ROWS, SUMMARY, Column, Kind, Row, kind_of
from degcore.io._table.delimited import Lines
from degcore.io._table.options import MAX_CELLS, listed, option
from degcore.results import _count

_STATISTIC = re.compile(
    r"(?:[ns]|co?v|c\.v\.|rsd|sem?|var|range|sigma|\u03c3|cpk?|q[13]|iqr|skew(?:ness)?|coef.* var.*)[ (%)]*:?"
    r"|.{0,30}\b(?:mean|average|avg|std|dev|deviation|sigma|percentile|minimum|maximum)\b.{0,30}",
    re.IGNORECASE,
)
_FOOTER_ROWS = 20
# A first cell that begins no comment and no remark, whatever the rest of its row holds.
_NAME = re.compile(r"(?:[A-Za-z]|-\d)[^ :]*(?: [^ :]*)?")
_UNSEEN = re.compile(r"[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_WIDE_SPACE = re.compile(r"[\u00a0\u2000-\u200a\u202f\u3000]")


class Body:
    """The rows below `header`. `values` holds the kind of each column of numbers or dates, by its place."""

    def __init__(self, source: str, header: Sequence[Row], values: Mapping[int, Kind]) -> None:
        self._source, self._values = source, values
        self._headers = {tuple(cells) for _, cells in header}
        self._openings = {cells[0] for cells in self._headers}
        self._previous = header[-1][0] if header else 0
        # The lines of the rows that are not data, by what they are.
        self._skipped = defaultdict[str, list[int]](list)
        # What the summary rows are called. The notes show it, since a unit may be called Max.
        self._labels: dict[str, None] = {}

    def notes(self) -> Iterator[str]:
        for what, lines in self._skipped.items():
            if lines:
                which = {"summary row": f": {listed(self._labels, 5)}", "row": " below the end of the table"}
                yield f"Skipped {_count(len(lines), what)} ({at_lines(sorted(lines))}){which.get(what, '')}."

    def data_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        begun, footer = False, None
        for row in rows:
            line, cells = row
            previous, self._previous = self._previous, line
            apart = line > previous + 1
            first = cells[0].strip().lstrip("\ufeff")
            if first in self._openings and (first, *map(str.strip, cells[1:])) in self._headers:
                self._skipped["repeated header"].append(line)
            elif not first[:1].isdigit() and (what := _other_than_data(cells, self._values, apart)):
                self._skipped[what].append(line)
                label, *others = filter(None, map(str.strip, cells))
                if what == "summary row":
                    self._labels[label] = None
                # "Mean" on a row by itself heads what follows.
                if what == "remark" or (what == "summary row" and not others):
                    footer, self._previous = footer or (line if begun else None), previous
            elif not footer:
                begun = True
                yield row
            elif self._values and not "".join(cells[: min(self._values) + 1]).strip():
                self._skipped["row"].append(line)
            else:
                raise DataError(
                    f"{self._source}, line {footer}: words part the data above from those below. If they "
                    "begin another table or a summary, move it to another file. If they name a unit, name "
                    "each row's unit in a column. If they are a comment, begin the line with '# '."
                )

    def gather(
        self, rows: Iterable[Row], width: int, text: Lines | None, missing: Collection[str]
    ) -> tuple[list[Column], Integers]:
        """The columns of trimmed cells, and each row's line. A short row ends in missing cells.

        Whenever `rows` have caught up with `text`, its plain stretches are taken whole.
        """
        columns, lines = [Column([]) for _ in range(width)], array("q")
        waiting: list[list[str]] = []

        def store(blocks: Iterable[str]) -> None:
            if len(lines) * width > MAX_CELLS:
                raise LimitError(f"{self._source} has more than the limit of {MAX_CELLS:,} cells. Split it.")
            for column, block in zip(columns, blocks, strict=True):
                block = _as_seen(block)
                if any(code in block for code in missing):
                    block = "\0".join("" if cell in missing else cell for cell in block.split("\0"))
                column.blocks.append(block)

        def flush() -> None:
            if waiting:
                store("\0".join(map(str.strip, cells)) for cells in zip(*waiting, strict=True))
                waiting.clear()

        for line, cells in rows:
            if len(cells) != width:
                _check_width(self._source, line, cells, width, text.delimiter if text else None)
                cells = (cells + [""] * width)[:width]
            lines.append(line)
            waiting.append(cells)
            if len(waiting) == BLOCK_ROWS:
                flush()
            while (
                text
                and text.number == self._previous == lines[-1]
                and (blocks := text.plain(width, self._is_data))
            ):
                flush()
                lines.frombytes(np.arange(self._previous + 1, text.number + 1, dtype=np.int64).tobytes())
                self._previous = text.number
                store(blocks)
        flush()
        return self._without_footer(columns, np.frombuffer(lines, dtype=np.int64))

    def _is_data(self, firsts: str) -> bool:
        """Whether `data_rows` passes all the rows that follow on with this block of first cells."""
        text = np.frombuffer(f"\0{firsts}\0".encode(), np.uint8)
        if (text[1:][text[:-1] == 0] - ord("0") < 10).all():
            return not any(cell[:1].isdigit() and f"\0{cell}\0" in f"\0{firsts}\0" for cell in self._openings)
        return all(
            cell not in self._openings
            and (cell[:1].isdigit() or _NAME.fullmatch(cell))
            and not SUMMARY.fullmatch(cell)
            for cell in Column([firsts]).distinct
        )

    def _without_footer(self, columns: list[Column], lines: Integers) -> tuple[list[Column], Integers]:
        """Drop the last rows if they are statistics of the rest, with their labels in any column."""
        size = min(_FOOTER_ROWS, lines.size - 1)
        tails = ["\0".join(column.blocks[-size - 1 :]).rsplit("\0", size)[1:] for column in columns]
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
        summaries = self._skipped["summary row"]
        while labels and not SUMMARY.fullmatch(labels[0]):
            if any(lines[-len(labels) - 1] < line < lines[-len(labels)] for line in summaries):
                break
            del labels[0]
        if not labels:
            return columns, lines
        summaries += lines[-len(labels) :].tolist()
        self._labels |= dict.fromkeys(labels)
        return [Column.of(list(column)[: -len(labels)]) for column in columns], lines[: -len(labels)]


def at_lines(lines: Sequence[int], noun: str = "line") -> str:
    return f"{noun}{'s' * (len(lines) > 1)} {listed(lines, 5)}"


def _other_than_data(cells: list[str], values: Mapping[int, Kind], apart: bool) -> str | None:
    """What a row is, if it is not data. One word in place of a number is data, and a fault."""
    first = next(filter(None, map(str.strip, cells)))
    if SUMMARY.fullmatch(first):
        return "summary row"
    if first.startswith(("# ", "//")) and not first[2:].strip().isdigit():
        return "comment"
    if not values or not (apart or first.startswith(("#", "*")) or ":" in first or first.count(" ") > 1):
        return None
    kinds = {place: kind_of(cells[place].strip()) for place in values if place < len(cells)}
    # Such as "400 cycles" over a few results, set off from the table and its first column.
    words = (
        ("text", "missing", "quantity")
        if apart and kinds.get(min(values)) == "missing"
        else ("text", "missing")
    )
    if first[0] in "<>" or kind_of(first) not in words or kind_of(first) == "missing":
        return None
    if any(kind not in words or kind == values[place] for place, kind in kinds.items()):
        return None
    return "comment" if first.startswith("#") else "remark"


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
