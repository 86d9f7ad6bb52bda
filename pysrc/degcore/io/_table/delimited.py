"""Cut text into cells."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from typing import IO

import numpy as np

from degcore._kernels.cells import cut
from degcore.errors import DataError
from degcore.io._table.cells import Row, filled_rows, kind_of
from degcore.io._table.options import MAX_CELLS, TableOptions, option

_STRETCH = 2**17
_NAMED = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "none": ""}
# A cell between spaces: quoted, or a word with its unit in brackets or its time of day.
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|([^ \t\n]+(?: [(\[][^)\]]{0,20}[)\]]| \d\d?:\d\d\S*)?)')
_GAP = re.compile(r"[ \t]{2,}|\t")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n?', re.IGNORECASE)


class Lines:
    """Text that is taken row by row, or a stretch at a time where its lines are plain.

    The delimiter " " is any run of spaces, "  " is one of two or more, and "" is none.
    """

    def __init__(self, source: str, stream: IO[str], delimiter: str, number: int = 0) -> None:
        self.source, self.delimiter, self._stream = source, delimiter, stream
        # The last line that was taken, and those that `plain` looked at and left.
        self.number, self._left = number, deque[str]()
        self._width = 0

    def __iter__(self) -> Iterator[str]:
        while line := self._left.popleft() if self._left else self._stream.readline():
            self.number += 1
            yield line

    def rows(self) -> Iterator[Row]:
        if self.delimiter == " ":
            for line in self:
                yield self.number, [word or inner.replace('""', '"') for inner, word in _WORD.findall(line)]
        elif self.delimiter.isspace() and self.delimiter != "\t":
            for line in self:
                yield self.number, [cell.strip('"') for cell in _GAP.split(line.strip())]
        else:
            yield from self._quoted_rows()

    def _quoted_rows(self) -> Iterator[Row]:
        first = self.number + 1
        try:
            for cells in csv.reader(self, delimiter=self.delimiter or "\x1f", skipinitialspace=True):
                if self.number > first and any(
                    _holds_rows(cell, self.delimiter, self._width) for cell in cells
                ):
                    raise csv.Error
                self._width = len(cells) or self._width
                yield first, cells
                first = self.number + 1
        except csv.Error:
            raise DataError(
                f'{self.source}, line {first}: a quotation mark (") is not closed, or a cell is far too '
                "long. Correct the line."
            ) from None

    def plain(self, width: int, is_data: Callable[[str], bool]) -> list[str] | None:
        """The next stretch as a block for each column, if it is plain and `is_data` passes its first."""
        if self._left or self.delimiter not in (",", ";", "\t", "|", " "):
            return None
        text = self._stream.read(_STRETCH) + self._stream.readline()
        # Between spaces, a bracket or a colon may join two words.
        if (
            text.isascii()
            and text[-1:] == "\n"
            and not any(c in text for c in '"([:' * (self.delimiter == " "))
        ):
            out, ends = bytearray(len(text)), np.empty(width, np.int64)
            spans = np.empty((len(text) // width, width, 2), np.int32)
            if rows := cut(text.encode(), ord(self.delimiter), spans, out, ends):
                blocks = [out[begin : end - 1].decode() for begin, end in pairwise([0, *ends.tolist()])]
                if is_data(blocks[0]):
                    self.number, self._width = self.number + rows, width
                    return blocks
        self._left.extend(io.StringIO(text))
        return None


def split(source: str, stream: IO[str], options: TableOptions) -> Lines:
    """Find the delimiter, unless it is given."""
    declared = _DECLARED.fullmatch(stream.readline().lstrip("\ufeff"))
    stream.seek(0)
    sample, size = [], 0
    for line in islice(stream, min(options.get("header_row") or 1, MAX_CELLS) - 1, None):
        if line.strip():
            sample.append(line.lstrip("\ufeff"))
            size += len(line)
        if len(sample) == 300 or (len(sample) > 5 and size > 2**15):
            break
    stream.seek(0)
    if declared:
        stream.readline()
    if (delimiter := options.get("delimiter")) is None:
        delimiter = declared[1] if declared else _sniff(source, sample, options.get("decimal"))
    else:
        delimiter = _NAMED.get(delimiter, delimiter)
    if delimiter != "  " and (len(delimiter) > 1 or delimiter in ('"', "\n", "\r")):
        raise DataError(f"delimiter must be one character, 'tab', 'space' or 'none', not {delimiter!r}.")
    return Lines(source, stream, delimiter, 1 if declared else 0)


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines is a stray quotation mark that has swallowed rows."""
    if "\n" not in cell.rstrip() or not width or cell.count(delimiter or "\x1f") < width - 1:
        return False
    return any(kind_of(part.strip()) == "number" for part in re.split(f"[\n{re.escape(delimiter)}]", cell))


@dataclass(frozen=True)
class _Trial:
    """What one delimiter makes of the first lines."""

    delimiter: str
    # The digits that fall in well-formed numbers and dates.
    digits: int
    splits: bool
    # The line of words above the data, and whether it has a name for each column.
    header: list[str]
    fits: bool
    # Whether the last rows are all as wide, and whether the data have a comma outside a number.
    even: bool
    commas: bool


def _try(sample: list[str], delimiter: str) -> _Trial:
    rows = []
    # A fault is reported when the file is read.
    with suppress(DataError):
        for _, cells in filled_rows(Lines("", io.StringIO("".join(sample)), delimiter).rows()):
            rows.append([cell.strip() for cell in cells])
    values = [[cell for cell in row if kind_of(cell) in ("number", "date", "quantity")] for row in rows]
    places = [place for place, found in enumerate(values) if found]
    data = [rows[place] for place in places] or rows
    last = data[len(data) // 2 :]
    width = Counter(map(len, last)).most_common(1)[0][0] if last else 0
    above = reversed(range(places[len(places) // 2] if places else 0))
    top = next((place for place in above if not values[place] and _is_wordy(rows[place])), None)
    header = [] if top is None else rows[top]
    below = [row for row in rows[0 if top is None else top + 1 :] if not _is_wordy(row)]
    return _Trial(
        delimiter,
        digits=sum(map(str.isdigit, "".join(chain.from_iterable(values)))),
        splits=any(len(row) > 1 for row in (data if delimiter in (" ", "  ") else [header, *data])),
        header=header,
        fits=len(header) == width or (delimiter == "," and len(header) > width > 1),
        even=all(len(row) == width for row in last),
        commas=any("," in cell and kind_of(cell) == "text" for row in below for cell in row),
    )


def _is_wordy(row: list[str]) -> bool:
    text = "".join(row)
    return sum(map(str.isalpha, text)) >= sum(map(str.isdigit, text))


def _sniff(source: str, sample: list[str], decimal: str | None) -> str:
    text = "".join(sample)
    trials = [trial for mark in "\t;|," if mark in text and (trial := _try(sample, mark)).splits]
    comma = max(trials, key=lambda trial: trial.digits, default=None)
    if comma and comma.delimiter != ",":
        return comma.delimiter

    # A comma or a space may also stand inside a number.
    whole = _try(sample, "")
    trials = [*(trial for gap in ("  ", " ") if gap in text and (trial := _try(sample, gap)).splits), whole]
    if comma:
        trials = [comma, *(trial for trial in trials if trial.digits and not trial.commas)]
    most = max(trial.digits for trial in trials)
    # "Strength, MPa" over "1,5" may be one name.
    if (
        comma
        and whole in trials
        and whole.digits == most
        and (not comma.fits or ", " in "".join(whole.header))
    ):
        if decimal == "," or (whole.header and "," not in whole.header[0]):
            return ""
        if re.search(r"\d,\d", text):
            raise DataError(
                f"{source}: the commas could part two columns or stand inside the numbers of one. Say "
                f"which: {option('delimiter', 'comma')} or {option('delimiter', 'none')}."
            )
    # Among equals the first wins.
    return max(
        trials, key=lambda t: (t.fits and t.digits > 0, 2 * t.digits >= most, t.even and t.splits)
    ).delimiter
