"""The levels at which a unit counts as failed."""

import math
import re
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.summary import Summary
from degcore._common.types import Floats
from degcore._common.validation import as_number, check_choice
from degcore.errors import DataError
from degcore.results import Result

_LIMIT = re.compile(r"(start)?([-+]?)((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(%?)")


@dataclass(frozen=True, repr=False)
class Threshold(Result):
    """A unit fails when it falls to `low` or rises to `high`, whichever comes first.

    With `relative="ratio"` the limits are multiples of each unit's own start, and with "change" they are
    added to it.

    >>> print(Threshold(low=0.7, relative="ratio"))
    70% of the start
    """

    low: float | None = None
    high: float | None = None
    relative: Literal["ratio", "change"] | None = None

    def __post_init__(self) -> None:
        if self.low is None and self.high is None:
            raise DataError("A threshold needs a limit: give low, high or both.")
        for name in ("low", "high"):
            if (limit := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_number(limit, name))
        low, high = self._limits()
        if low >= high:
            raise DataError(f"low ({low:g}) must be below high ({high:g}).")
        if self.relative is not None:
            check_choice(self.relative, "relative", ("ratio", "change"))
        if self.relative == "ratio" and not low < 1 < high:
            raise DataError(
                "As a ratio to the start, low must be below 1 and high above 1. Write a fall to 70% as "
                "low=0.7, and a rise by 10% as high=1.1."
            )
        if self.relative == "change" and not low < 0 < high:
            raise DataError(
                "As a change from the start, low must be below 0 and high above 0. Write a fall by 2 as "
                "low=-2."
            )

    def levels(self, start: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and upper limits for units that began at `start`. One that is absent is infinite."""
        starts = np.asarray(start, dtype=np.float64)
        if self.relative != "ratio":
            shift = starts if self.relative else np.zeros_like(starts)
            return shift + self._limits()[0], shift + self._limits()[1]
        if (starts == 0).any():
            raise DataError(
                f"A unit starts at 0, so {self} is 0 too. Give a level, or a change from the start."
            )
        low, high = (starts * limit for limit in self._limits())
        return np.minimum(low, high), np.maximum(low, high)

    def _summary(self) -> Summary:
        limits = [limit for limit in (self.low, self.high) if limit is not None]
        if self.relative == "ratio":
            return Summary(" or ".join(f"{100 * limit:.10g}%" for limit in limits) + " of the start")
        if self.relative == "change":
            return Summary("a change of " + " or ".join(f"{limit:+.10g}" for limit in limits))
        return Summary(" or ".join(f"{limit:.10g}" for limit in limits))

    def __repr__(self) -> str:
        given = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"Threshold({', '.join(given)})"

    def __str__(self) -> str:
        return self.summary()

    def _limits(self) -> tuple[float, float]:
        return -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high

    @classmethod
    def _parse(cls, text: str) -> Self | float:
        """A level; "70%", "+10%" or "start-2"; two such limits, "90..105"; or one with its side, "90.."."""
        parts = text.lower().replace(" ", "").replace("\N{MINUS SIGN}", "-").split("..")
        matches = [_LIMIT.fullmatch(part) for part in parts if part]
        limits = [_limit(match) for match in matches if match]
        if len(parts) > 2 or len(limits) < len(matches) or len({kind for _, kind in limits}) != 1:
            raise DataError(
                f"{text!r} is not a threshold. Write a level (1.6), a share of each unit's start (70%), a "
                "change from it (+10% or start-2), or two limits of one kind (90..105)."
            )
        level, relative = limits[0]
        if len(parts) == 2:
            return cls(level if parts[0] else None, limits[-1][0] if parts[1] else None, relative)
        if relative is None:
            return level
        return cls(level, None, relative) if level < (relative == "ratio") else cls(None, level, relative)


def _limit(match: re.Match[str]) -> tuple[float, Literal["ratio", "change"] | None]:
    start, sign, digits, percent = match.groups()
    number = float(sign + digits)
    if percent:
        return (number + 100 * bool(sign)) / 100, "ratio"
    return number, "change" if start else None
