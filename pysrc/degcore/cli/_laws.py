"""What `degcore system` and `degcore stress-strength` share: known laws, and the kind of interval."""

import argparse
import re
from typing import Any

from degcore.errors import DataError

_FORMS = {"normal": "MEAN,STD", "lognormal": "MEDIAN,SIGMA", "weibull": "SCALE,SHAPE"}
FORMS = ", ".join(f"{name}:{form}" for name, form in _FORMS.items())


def add_interval_options(parser: argparse.ArgumentParser) -> None:
    add, sides = parser.add_argument, ("two-sided", "greater", "less")
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="of intervals (default: 0.95)")
    add("--alternative", choices=sides, default="two-sided", help="greater: a lower limit on reliability")
    add("--n-resamples", type=int, metavar="COUNT", help="resample, in place of the exact limit")


def distribution(flag: str, text: str | None) -> Any:
    """The distribution that `text` spells, or None if it is some other text."""
    name, colon, rest = (text or "").partition(":")
    name = name.strip().lower()
    if not colon or (name not in _FORMS and not re.fullmatch(r"[-+.\de ]+,[-+.\de ]+", rest)):
        return None
    if name not in _FORMS:
        raise DataError(f"--{flag} knows the distributions {', '.join(_FORMS)}, but not {name!r}.")
    try:
        first, second = map(float, rest.split(","))
    except ValueError:
        raise DataError(f"--{flag} must be written {name}:{_FORMS[name]}, not {text!r}.") from None
    from scipy import stats

    if name == "normal":
        return stats.norm(first, second)
    return (
        stats.lognorm(second, scale=first) if name == "lognormal" else stats.weibull_min(second, scale=first)
    )
