"""The options that settle doubts about a table, the size limits, and how messages name an option."""

import os
import shlex
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias, TypedDict

File: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**30
MAX_LINE_BYTES = 2**22
MAX_CELLS = 200_000_000
# A sheet is loaded whole, at about 32 bytes for each cell up to its last, filled or not.
MAX_SHEET_CELLS = 50_000_000


class TableOptions(TypedDict, total=False):
    """How to read a table. Each option is found from the file where it is left out or None."""

    encoding: str | None
    delimiter: str | None
    decimal: Literal[".", ","] | None
    date_order: Literal["dmy", "mdy", "ymd"] | None
    header_row: int | None
    missing: str | float | Sequence[str | float] | None


def missing_codes(options: TableOptions) -> set[str]:
    return as_codes(options.get("missing"))


def as_codes(given: str | float | Iterable[str | float] | None) -> set[str]:
    codes = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return {str(code).strip() for code in codes if code is not None}


def option(name: str, value: str | int) -> str:
    """An option as it is written in Python and on the command line."""
    if value is True:
        return f"{name}=True (--{name})"
    joint = "=" if str(value).startswith("-") else " "
    return f"{name}={value!r} (--{name.replace('_', '-')}{joint}{shlex.quote(str(value))})"


def listed(items: Iterable[object], most: int = 12) -> str:
    """Names or line numbers for a message, which stays short however many there are."""
    shown = [quoted(item) if isinstance(item, str) else str(item) for item in items]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


def quoted(cell: str) -> str:
    """A cell for a message: on one line, and cut short."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
