"""What a result says, as data. `printers` turns it into text or HTML. Nothing slow is imported here."""

import math
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Any, NamedTuple, TypeAlias


class Cell(NamedTuple):
    """Text for the reader, and the unrounded number, or (low, high), that it stands for."""

    text: str
    value: float | tuple[float | None, float | None]

    def __str__(self) -> str:
        return self.text


class Table(NamedTuple):
    """A cell is a `Cell`, a string, a number, or None. Only the first `shown` rows are printed."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    shown: int = 40

    def columns(self) -> dict[str, list[Any]]:
        """All rows with all digits, by column. An interval gives two columns."""
        columns = {}
        for place, name in enumerate(self.header or [""] * len(self.rows[0])):
            name = name or ("value" if place else "quantity")
            cells = [row[place] for row in self.rows]
            values = [cell.value if isinstance(cell, Cell) else cell for cell in cells]
            if any(isinstance(value, tuple) for value in values):
                for side, end in enumerate(("low", "high")):
                    columns[f"{name} {end}"] = [v[side] if isinstance(v, tuple) else None for v in values]
            else:
                columns[name] = values
        return columns


class Finding(NamedTuple):
    """A check's outcome. `status` is "ok", "handled", "unknown", "caution" or "warning"."""

    name: str
    status: str
    text: str


# A string is a paragraph. One of several lines keeps its layout.
Part: TypeAlias = "str | Table | Summary"
# A title, with how to read the picture on a second line, and a function that draws on matplotlib axes.
Plot: TypeAlias = tuple[str, Callable[[Any], object]]


class Summary(NamedTuple):
    """The answer in one sentence, the tables and notes that go with it, and what fewer readers need."""

    headline: str
    body: Sequence[Part] = ()
    checks: Sequence[Finding] = ()
    details: Sequence[Part] = ()


def number(value: float, digits: int = 4) -> Cell:
    """A number with no interval, to `digits` significant digits."""
    return Cell(_rounded(value, math.inf, digits, True, ROUND_HALF_EVEN), float(value))


def with_interval(value: float, low: float | None, high: float | None) -> tuple[Cell, Cell]:
    """An estimate and its interval, with the digits that the interval supports. None is an open end.

    The last digit is the second of the half-width (JCGM 100:2008, 7.2.6). The ends are rounded outwards.
    """
    precision = _precision(value, low, high)
    ends = [(low, ROUND_FLOOR), (high, ROUND_CEILING)]
    text = " to ".join(_rounded(end, *precision, way) for end, way in ends if end is not None)
    span = (None if low is None else float(low), None if high is None else float(high))
    return Cell(_rounded(value, *precision, ROUND_HALF_EVEN), float(value)), Cell(text, span)


def limit_beside(limit: float, value: float, low: float, high: float) -> Cell:
    """A one-sided limit, rounded to the safe side, with the digits of the interval that it stands beside."""
    way = ROUND_FLOOR if limit <= value else ROUND_CEILING
    return Cell(_rounded(limit, *_precision(value, low, high), way), float(limit))


def interval_label(confidence_level: float, alternative: str) -> str:
    kind = {"greater": "lower limit", "less": "upper limit"}.get(alternative, "interval")
    return f"{100 * confidence_level:g}% {kind}"


def shown_ends(ends: Sequence[Any], alternative: str) -> tuple[Any, Any]:
    """An interval for `with_interval`, without the end that a one-sided limit leaves open."""
    return None if alternative == "less" else ends[0], None if alternative == "greater" else ends[1]


def _precision(value: float, low: float | None, high: float | None) -> tuple[float, int, bool]:
    """The last decimal place, the fewest digits, and whether these may be probabilities."""
    gaps = [abs(end - value) for end in (low, high) if end is not None and math.isfinite(end)]
    width = sum(gaps) / max(len(gaps), 1)
    place, digits = (_magnitude(width) - 1, 2) if 1e-11 * abs(value) < width < math.inf else (math.inf, 6)
    return place, digits, max(value, high or 0) <= 1


def _rounded(value: float, place: float, digits: int, probability: bool, way: str) -> str:
    """`value` to the decimal `place`, with at least `digits` digits. A probability is never rounded to 1."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else "unknown" if math.isnan(value) else "-" * bool(value < 0) + "infinite"
    last = int(min(place, _magnitude(value) + 1 - digits))
    if probability and 0.99 < value < 1:
        last = max(min(last, _magnitude(1 - value) - 1), -16)
    # The last bits are noise, which rounding outwards would turn into a whole digit.
    exact = Decimal(f"{value:.{max(12, _magnitude(value) - last)}e}")
    rounded = exact.quantize(Decimal(1).scaleb(last), way)
    if place == math.inf or rounded == 1 == value:
        rounded = rounded.normalize()
    return f"{rounded:,f}" if 1e-4 <= abs(value) < 1e10 else f"{rounded:e}"


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))
