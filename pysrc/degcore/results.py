"""What all results share."""

import dataclasses
import importlib
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from degcore._common.extras import require
from degcore._common.printers import as_html, as_text
from degcore._common.summary import Summary, Table
from degcore._common.types import Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_B_LIVES = {"B1": 0.01, "B10": 0.1, "median": 0.5, "B90": 0.9}


class Interval(NamedTuple):
    """A pair of numbers or of arrays: certain bounds, or a statistical interval, as its source says."""

    low: Values
    high: Values


class Result:
    """Base of results. Each is a ``dataclass(frozen=True, eq=False, repr=False)`` with a `_summary`."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Result.__post_init__(self)

    def _with(self, **fields: Any) -> Self:
        """A copy with some fields replaced, unchecked."""
        copy = object.__new__(type(self))
        copy.__setstate__(vars(self) | fields)
        return copy

    def summary(self) -> str:
        """The result in a few readable lines."""
        return as_text(self._summary())

    def _summary(self) -> Summary:
        """What the result says, as data for the printers."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The result as plain types that JSON can hold. An infinite or missing number becomes None."""
        names = [field.name for field in dataclasses.fields(self)]  # type: ignore[arg-type]
        return {name: _plain(getattr(self, name)) for name in names if not name.startswith("_")}

    def _draw(self, picture: str, ax: "Axes | None", *options: Any, **named: Any) -> "Axes":
        """The one door from a method up to `degcore.plot`. `picture` is "module.function" there."""
        module, function = picture.split(".")
        draw = getattr(importlib.import_module(f"degcore.plot._{module}"), function)
        drawn: Axes = draw(self, ax, *options, **named)
        return drawn

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading dollar signs in names as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{as_html(self._summary())}</div>'


class Tabular(Result):
    """A result that is a table at heart."""

    def to_frame(self) -> Any:
        """The result's table as a pandas DataFrame, with every row and every digit."""
        return require("pandas", "pandas").DataFrame(self._columns())

    def _columns(self) -> Mapping[str, Any]:
        return next(part for part in self._summary().body if isinstance(part, Table)).columns()


def _plain(value: Any) -> Any:
    """`value` built from dicts, lists, strings, finite numbers, booleans and None only."""
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return _plain((value.astype(str) if value.dtype.kind == "M" else value).tolist())
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def _count(number: int, noun: str) -> str:
    """A number with its noun: "1 unit", "1,200 units"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
