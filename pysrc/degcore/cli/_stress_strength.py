"""``degcore stress-strength``."""

import argparse
import re
from typing import Any

from scipy.special import ndtr

from degcore._common.validation import interval_levels
from degcore._report.outcome import Outcome
from degcore.cli._options import add_table_options, table_from
from degcore.errors import DataError
from degcore.io._samples import Taken, take_samples
from degcore.stress import stress_strength
from degcore.stress._estimate import MODELS
from degcore.stress._intervals import METHODS

MAIN_OPTIONS = ("--strength", "--stress", "--model", "--alternative")
EXAMPLE = "degcore stress-strength pull_tests.csv --model weibull --stress normal:120,15"
_FORMS = {"normal": "MEAN,STD", "lognormal": "MEDIAN,SIGMA", "weibull": "SCALE,SHAPE"}
_KINDS = {"two-sided": "interval", "greater": "lower limit", "less": "upper limit"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", help="a table with a column for each sample, or with values and their labels")
    add("stress_file", nargs="?", help="a second table, if the stresses have their own")
    forms = ", ".join(f"{name}:{form}" for name, form in _FORMS.items())
    add("--strength", metavar="WHAT", help=f"a column, a label, or a known distribution: {forms}")
    add("--stress", metavar="WHAT", help="the same for the stress")
    add("--group", metavar="COLUMN", help="the column of labels (default: the one that holds them)")
    add("--value", metavar="COLUMN", help="the column of values beside the labels")
    add("--censored", metavar="COLUMN", help="1 or yes where the true value is larger; '' if there is none")
    add("--model", choices=MODELS, default="normal", help="fitted to each sample (default: normal)")
    add("--method", choices=METHODS, default="pivot", help="how to find the interval (default: pivot)")
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="of intervals (default: 0.95)")
    add("--alternative", choices=_KINDS, default="two-sided", help="greater: a lower limit on reliability")
    add("--n-resamples", type=int, metavar="COUNT", help="resample, in place of the exact limit")
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    levels = interval_levels(arguments.confidence_level, arguments.alternative)
    given = {"strength": arguments.strength, "stress": arguments.stress}
    known = {role: law for role, text in given.items() if (law := _distribution(role, text)) is not None}
    wanted = {role: text for role, text in given.items() if role not in known}
    files = [file for file in (arguments.file, arguments.stress_file) if file is not None]
    if len(files) > len(wanted):
        raise DataError(f"{files[-1]} would not be used, because --{[*known][-1]} is a known distribution.")
    if wanted and not files:
        raise DataError(f"Give a file, or a distribution such as --{next(iter(wanted))} normal:120,15.")
    samples: dict[str, Taken] = {}
    lines = []
    for file, role in zip(files, wanted, strict=False):
        roles = wanted if len(files) == 1 else {role: wanted[role]}
        taken, account = take_samples(
            table_from(arguments, file), roles, arguments.group, arguments.value, arguments.censored
        )
        samples |= taken
        lines.append(account)
    lines += [f"The {role} is known: {given[role]}." for role in known]

    strength, stress = (known[role] if role in known else samples[role].values for role in given)
    flags = {f"{role}_censored": sample.censored for role, sample in samples.items()}
    result = stress_strength(strength, stress, arguments.model, **flags)
    low, high = result._limits(levels, arguments.method, arguments.n_resamples, arguments.seed)
    label = f"{100 * arguments.confidence_level:g}% {_KINDS[arguments.alternative]} ({arguments.method})"
    data = result.to_dict() | {
        "interval": {"low": ndtr(low), "high": ndtr(high)},
        "complement_interval": {"low": ndtr(-high), "high": ndtr(-low)},
        **{key: getattr(arguments, key) for key in ("confidence_level", "alternative", "method")},
    }
    return Outcome(
        "\n".join(lines),
        result._answer((low, high), label),
        data,
        details=f"Fits\n{result._fits()}" if samples else "",
        plots=[("The tails of the strength and of the stress", result.plot)],
    )


def _distribution(role: str, text: str | None) -> Any:
    """The distribution that `text` spells, or None if it names a column or a label."""
    name, colon, rest = (text or "").partition(":")
    name = name.strip().lower()
    if not colon or (name not in _FORMS and not re.fullmatch(r"[-+.\de ]+,[-+.\de ]+", rest)):
        return None
    if name not in _FORMS:
        raise DataError(f"--{role} knows the distributions {', '.join(_FORMS)}, but not {name!r}.")
    try:
        first, second = map(float, rest.split(","))
    except ValueError:
        raise DataError(f"--{role} must be written {name}:{_FORMS[name]}, not {text!r}.") from None
    from scipy import stats

    if name == "normal":
        return stats.norm(first, second)
    return (
        stats.lognorm(second, scale=first) if name == "lognormal" else stats.weibull_min(second, scale=first)
    )
