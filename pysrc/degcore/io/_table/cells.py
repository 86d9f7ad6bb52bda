"""What one cell holds, and columns of cells that take little more room than their text."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.marks import split_bound
from degcore._common.types import Integers
from degcore._kernels.cells import factorize

# A row's line in the file, from 1, and its cells.
Row: TypeAlias = tuple[int, list[str]]
# A quantity is a number with its unit, such as "250 h".
Kind: TypeAlias = Literal["missing", "number", "quantity", "date", "clock", "text"]

BLOCK_ROWS = 4096
MISSING = frozenset(
    {"", ".", "?", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "\\n"}
    | {"na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "nat", "nd", "n/d", "n.d.", "k.a."}
    | {"null", "(null)", "none", "nil", "missing", "(blank)", "no data", "not available", "not measured"}
    | {"#n/a", "#na", "#nv", "#n/d", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)
SUMMARY = re.compile(
    r"(?:(?:grand |sub-?)?totals?|sum|summe|mean|average|avg|median|mittelwert|moyenne|min|max|minimum"
    r"|maximum|count|s\.?d|std|(?:std?|standard)[._ ]*(?:dev|deviation|err|error)|variance|gesamt|stabw"
    r"|standardabweichung|[ée]cart[- ]type|promedio)(?:\.? values?| of all)?\.?(?: ?\([^()]*\))?:?",
    re.IGNORECASE,
)

_RULE = re.compile(r"[-=_:+\s]+|```\w*|\x1a")
_PLAIN = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-")
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
    | dict.fromkeys("'\N{RIGHT SINGLE QUOTATION MARK}", " ")
    # The full-width signs of East Asian keyboards. Their digits are digits already.
    | {chr(ord(sign) + 0xFEE0): sign for sign in "+-.,"}
)
_SWAP = str.maketrans(",.", ".,")
_NUMBER = re.compile(
    r" ?[+-]?(?:(?:\d++(?:\.\d*+)?|\.\d++)(?:[eE][+-]?\d++)?"
    r"|[1-9](?:\d{0,2}(?:(?:,\d{3})++|(?: \d{3})++)|\d?(?:,\d\d)+,\d{3})(?:\.\d*+)?)"
)
_QUANTITY = re.compile(r"(.{0,40}?\d) ?(%|°|°?[^\W\d_]{1,8})")

_MONTHS = (
    "january|januar|janvier|janv|jan|enero|ene",
    "february|februar|février|févr|feb|febrero",
    "march|märz|mär|mrz|mars|mar|marzo",
    "april|avril|avr|apr|abril|abr",
    "may|mai|mayo",
    "june|juni|juin|jun|junio",
    "july|juli|juillet|juil|jul|julio",
    "august|août|aug|agosto|ago",
    "september|septembre|sept|sep|septiembre",
    "october|oktober|octobre|oct|okt|octubre",
    "november|novembre|nov|noviembre",
    "december|dezember|décembre|déc|dec|dez|diciembre|dic",
)
MONTHS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split("|")}
_PART = rf"\d{{1,4}}|{'|'.join(MONTHS)}"
_SECONDS = r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,6})\d{0,6})?)?"
_HALF = r"(?:\s?(?P<half>[ap])\.?m\.?)?"
_ZONE = r"\s?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?(?: \(\D{1,60}\))?)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
_DATE = (
    rf"{_WEEKDAY}"
    rf"(?P<a>{_PART})(?:st|nd|rd|th)?(?P<mark>[-/]|\. ?|(?<!\d) | (?!\d))(?P<b>{_PART})(?:st|nd|rd|th)?"
    r"(?:(?P=mark)|(?<!\d)\.? |, |(?<=[a-z.] \d) |(?<=[a-z.] \d\d) |(?<=\d[snrt][tdh]) )(?P<c>\d{1,4})"
    rf"(?:(?:t|,?\s{{1,2}})(?P<hour>\d\d?):(?P<minute>\d\d){_SECONDS}{_HALF}{_ZONE})?"
)
# "Fri Mar 23 19:00:00 1990", as C and Unix write it.
_CTIME = (
    rf"{_WEEKDAY}(?P<a>{_PART})  ?(?P<b>\d\d?) (?P<hour>\d\d):(?P<minute>\d\d){_SECONDS}{_ZONE}"
    r" (?P<c>\d{4})"
)
_CLOCK = rf"(?:(?P<days>\d{{1,6}}) days?,? )?(?P<hour>\d{{1,6}}):(?P<minute>[0-5]\d){_SECONDS}{_HALF}"
# "PT36H00M00S", as ISO 8601 and OpenDocument write a duration.
_PERIOD = (
    r"P(?:(?P<days>\d{1,6})D)?T(?=\d)(?:(?P<hour>\d{1,6})H)?(?:(?P<minute>[0-5]?\d)M)?"
    r"(?:(?P<second>\d\d?)(?:[.,](?P<fraction>\d{1,6})\d{0,6})?S)?"
)
DATES = tuple(re.compile(form, re.IGNORECASE | re.ASCII) for form in (_DATE, _CTIME))
CLOCKS = (re.compile(_CLOCK, re.IGNORECASE | re.ASCII), re.compile(_PERIOD, re.ASCII))


def filled_rows(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that hold more than spaces or a ruled line."""
    for row in rows:
        text = "".join(row[1]).strip()
        if text and (text[0].isdigit() or not _RULE.fullmatch(text)):
            yield row


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def readings(cell: str) -> tuple[float | None, float | None]:
    """The cell's number if the decimal mark is a point, and if it is a comma. None where it is no number."""
    text = cell.translate(_PLAIN)
    return _number(text), _number(text.translate(_SWAP))


def _number(text: str) -> float | None:
    return float(text.replace(",", "").replace(" ", "")) if _NUMBER.fullmatch(text) else None


def unit_of(cell: str) -> str | None:
    """The unit of a quantity: "h" for "250 h"."""
    match = _QUANTITY.fullmatch(split_bound(cell)[1].translate(_PLAIN))
    return match[2] if match and readings(match[1]) != (None, None) else None


@lru_cache(4096)
def kind_of(cell: str) -> Kind:
    if is_missing(cell):
        return "missing"
    if _NUMBER.fullmatch(cell) or readings(split_bound(cell)[1]) != (None, None):
        return "number"
    if any(form.fullmatch(cell) for form in DATES):
        return "date"
    if any(form.fullmatch(cell) for form in CLOCKS):
        return "clock"
    return "quantity" if unit_of(cell) else "text"


def common_kind(kinds: Iterable[Kind]) -> Kind:
    """The kind of most of a column, from its first value down."""
    counts: Counter[Kind] = Counter()
    seen: Kind = "missing"
    for kind in kinds:
        if kind != "missing":
            seen = "text"
            if counts or kind != "text":
                counts[kind] += 1
    order: tuple[Kind, ...] = ("number", "date", "clock", "quantity")
    values = [kind for kind in order if counts[kind]]
    best = max(values, key=counts.__getitem__, default=seen)
    return best if 2 * counts[best] >= counts.total() else "text"


class CellError(Exception):
    """A fault in the cell of row `row`. The message goes on from "'abc' in column 'wear'"."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


@dataclass(frozen=True)
class Column:
    """Cells in blocks. Each block is one string, with NUL, which no file may hold, between its cells."""

    blocks: list[str]

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        return cls(["\0".join(cells[row : row + BLOCK_ROWS]) for row in range(0, len(cells), BLOCK_ROWS)])

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            yield from block.split("\0")

    def head(self, size: int = 200) -> list[str]:
        """The first cells that are not missing."""
        return list(islice((cell for cell in self if not is_missing(cell)), size))

    def holds(self, text: str) -> bool:
        return any(text in block for block in self.blocks)

    @property
    def codes(self) -> Integers:
        """Each cell's place in `distinct`."""
        return self._factors[0]

    @cached_property
    def distinct(self) -> list[str]:
        """The different cells, in the order in which they first appear."""
        _, text, spans = self._factors
        return [text[begin:end].decode() for begin, end in spans.tolist()]

    @cached_property
    def _factors(self) -> tuple[Integers, bytes, NDArray[np.int32]]:
        text = "\0".join(self.blocks).encode()
        size = np.count_nonzero(np.frombuffer(text, np.uint8) == 0) + bool(self.blocks)
        codes, spans = np.empty(size, np.int64), np.empty((size, 2), np.int32)
        count = factorize(text, codes, np.zeros(2 << int(size).bit_length(), np.int32), spans)
        return codes, text, spans[:count]
