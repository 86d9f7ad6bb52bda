"""Numbers in the words and units of the user's own column headers."""

import re

_BRACKETS = re.compile(r"\s*(.*?)\s*[(\[]([^()\[\]]+)[)\]]\s*")
_CLOCK = re.compile(
    r"(?:^|[ _,./-])((?:(?:thousands?|millions?)[ _](?:of[ _])?)?(?:kilo|mega|milli|k)?"
    r"(?:(?:second|minute|hour|day|week|month|year|cycle|mile|revolution|cut|hr|yr)s|h|hr|min|sec|km))$",
    re.IGNORECASE,
)


def split_header(header: str) -> tuple[str, str]:
    """The quantity and its unit, if the unit is in brackets: "Power Drop (dB)" gives ("Power Drop", "dB")."""
    match = _BRACKETS.fullmatch(header)
    return (match[1], match[2]) if match and match[1] else (header, "")


def with_unit(value: object, unit: str) -> str:
    return f"{value}{' ' * (unit not in ('', '%'))}{unit}"


def setting(value: float) -> str:
    """A condition as the user typed it, or to a tenth if it was computed, as a thermal index is.

    >>> setting(1234.5), setting(39.74891234)
    ('1234.5', '39.7')
    """
    typed = f"{value:.7g}"
    return typed if float(typed) == value else f"{round(value, 1):g}" if abs(value) >= 10 else f"{value:.3g}"


def time_unit(header: str) -> str:
    """The unit of a column of times, or "" if the header names none.

    >>> [time_unit(header) for header in ("Hours", "Time (h)", "age_days", "time")]
    ['hours', 'h', 'days', '']
    """
    match = _CLOCK.search(header.strip())
    return match[1].lower().replace("_", " ") if match else split_header(header)[1]


def moment(value: object, header: str) -> str:
    """A time, to follow "by" or "at": "500 hours", or "time 500" if the header names no unit."""
    return with_unit(value, unit) if (unit := time_unit(header)) else f"{header} {value}"


def titled(words: str, header: str) -> str:
    """A heading for a length of time, with the unit that the header names: "life (hours)"."""
    return f"{words} ({unit})" if (unit := time_unit(header)) else words
