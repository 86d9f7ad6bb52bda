"""What one cell holds, and columns of cells that take little more room than their text."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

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
_ZONE = r"\s?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?"
DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},? )?"
    rf"(?P<a>{_PART})(?:st|nd|rd|th)?(?P<mark>[-/]|\. ?|(?<!\d) | (?!\d))(?P<b>{_PART})(?:st|nd|rd|th)?"
    r"(?:(?P=mark)|(?<!\d)\.? |, |(?<=[a-z.] \d) |(?<=[a-z.] \d\d) |(?<=\d[snrt][tdh]) )(?P<c>\d{1,4})"
    rf"(?:(?:t|,?\s{{1,2}})(?P<hour>\d\d?):(?P<minute>\d\d){_SECONDS}{_HALF}{_ZONE})?",
    re.IGNORECASE | re.ASCII,
)
CLOCK = re.compile(rf"(?P<hour>\d{{1,6}}):(?P<minute>[0-5]\d){_SECONDS}{_HALF}", re.IGNORECASE | re.ASCII)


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
    match = _QUANTITY.fullmatch(cell.translate(_PLAIN))
    return match[2] if match and readings(match[1]) != (None, None) else None


def kind_of(cell: str) -> Kind:
    if is_missing(cell):
        return "missing"
    if _NUMBER.fullmatch(cell) or readings(cell) != (None, None):
        return "number"
    if DATE.fullmatch(cell):
        return "date"
    if CLOCK.fullmatch(cell):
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
        cells = []
        for cell in self:
            if not is_missing(cell):
                cells.append(cell)
                if len(cells) == size:
                    break
        return cells
