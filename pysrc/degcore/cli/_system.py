"""``degcore system``."""

import argparse
import math
from functools import partial
from typing import Any

import numpy as np

from degcore import systems
from degcore._common.validation import interval_levels
from degcore._report.outcome import Outcome
from degcore.cli._options import add_table_options, table_from
from degcore.cli._stress_strength import _FORMS, _distribution
from degcore.errors import DataError, LimitError, _warn
from degcore.io._lives import take_lives
from degcore.io._table import text as _bytes
from degcore.io._table.options import listed
from degcore.results import _table
from degcore.systems._estimate.results import digits

MAIN_OPTIONS = ("--at", "--share", "--known", "--alternative")
EXAMPLE = """degcore system plant.json lives.csv --at 500 --share pump=pump1,pump2

where plant.json holds
  {"series": [{"parallel": ["pump1", "pump2"]}, {"k_of_n": [2, "a", "b", "c"]}, "valve"]}"""
_KINDS = {"two-sided": "interval", "greater": "lower limit", "less": "upper limit"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("structure", help="JSON made of series, parallel, k_of_n, standby, path_sets and cut_sets")
    add("file", help="a table of lives: beside the components' names, or a column for each component")
    add(
        "--at",
        type=_time,
        action="append",
        required=True,
        metavar="T",
        help="a mission time; may be repeated",
    )
    add("--component", metavar="COLUMN", help="the column of names (default: the one that holds them)")
    add("--life", action="append", metavar="COLUMN", help="the column of lives beside the names")
    add("--censored", metavar="COLUMN", help="1 or yes where the unit still worked; '' if there is none")
    add("--share", action="append", metavar="SAMPLE=A,B", help="one sample in the file serves A and B")
    forms = ", ".join(f"{name}:{form}" for name, form in _FORMS.items())
    add("--known", action="append", metavar="A=LAW", help=f"a known life: {forms}")
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="of intervals (default: 0.95)")
    add("--alternative", choices=_KINDS, default="two-sided", help="greater: a lower limit on reliability")
    add("--n-resamples", type=int, metavar="COUNT", help="resample, in place of the exact limit")
    add("--mean", action="store_true", help="also estimate the mean life")
    add("--budget", type=int, metavar="TESTS", help="say which components to test next, for the first --at")
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    interval_levels(arguments.confidence_level, arguments.alternative)
    structure, notes = _read_structure(arguments.structure)
    known, served = _roles(structure, arguments.known or [], arguments.share or [])
    taken, account = take_lives(
        table_from(arguments, arguments.file),
        [*served],
        arguments.component,
        arguments.life,
        arguments.censored,
    )
    samples = known | {names: taken[label].values for label, names in served.items()}
    given = {"censored": {names: taken[x].censored for x, names in served.items()}, "rng": arguments.seed}
    work = given | {"n_resamples": arguments.n_resamples, "progress": arguments.progress}
    notes += [f"The sample {x!r} serves {listed(names)}." for x, names in served.items() if names != (x,)]
    notes += [f"Known: {text}." for text in arguments.known or []]

    result = systems.reliability(structure, samples, arguments.at, **work)
    label = f"{100 * arguments.confidence_level:g}% {_KINDS[arguments.alternative]}"
    limits, data = _limits(result, arguments)
    columns = (arguments.at, np.ravel(result.estimate), limits, np.ravel(result.standard_error))
    rows = [
        (f"{t:.10g}", digits(p), ends, f"{error:.3g}") for t, p, ends, error in zip(*columns, strict=True)
    ]
    answer = [
        f"System reliability ({result.method})",
        _table([("time", "reliability", label, "standard error"), *rows]),
    ]
    data |= {
        "structure": structure.to_dict(),
        "sizes": {x: sample.values.size for x, sample in taken.items()},
    }
    plots: list[Any] = [
        ("The system's reliability", partial(result.plot, confidence_level=arguments.confidence_level))
    ]
    details, checks = [], [*result.notes]
    if arguments.mean:
        mean = systems.mean_life(structure, samples, **work)
        limits, data["mean_life"] = _limits(mean, arguments)
        answer.append(f"Mean life {digits(float(mean.estimate))}, {label} {limits[0]}")
        checks += mean.notes
    try:
        ranked = systems.importance(structure, samples, arguments.at, **given)
    except LimitError as error:
        _warn(f"The importances are left out: {error}")
    else:
        data["importance"] = ranked.birnbaum
        details.append(ranked.summary())
        plots.append(("Which components matter most", ranked.plot))
    if arguments.budget is not None:
        plan = systems.allocate(structure, samples, arguments.at[0], arguments.budget, **given)
        data["allocation"] = plan.to_dict()
        details.append(plan.summary())
        plots.append(("Which components to test next", plan.plot))
    outline = str(structure).replace("\n", "\n  ")
    inputs = "\n  ".join([f"{arguments.structure}: {outline}", *notes]) + f"\n{account}"
    return Outcome(inputs, "\n".join(answer), data, "\n\n".join(details), [*dict.fromkeys(checks)], plots)


def _time(text: str) -> float:
    try:
        if 0 <= (time := float(text)) < math.inf:
            return time
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a time of 0 or more, such as 500 or 2.5, not {text!r}")


def _limits(result: systems.Estimate, arguments: argparse.Namespace) -> tuple[list[str], dict[str, Any]]:
    """The interval that was asked for: as text for each time, and with the result as data."""
    asked = {"confidence_level": arguments.confidence_level, "alternative": arguments.alternative}
    interval = result.confidence_interval(**asked)
    kept = {"two-sided": interval, "greater": interval[:1], "less": interval[1:]}[arguments.alternative]
    texts = [" to ".join(map(digits, ends)) for ends in zip(*map(np.ravel, kept), strict=True)]
    return texts, result.to_dict() | asked | {"interval": interval}


def _read_structure(file: str) -> tuple[systems.Structure, list[str]]:
    notes: list[str] = []
    text = _bytes.as_text(file, _bytes.load(file), None, notes).read()
    try:
        return systems.Structure.from_json(text), notes
    except DataError as error:
        raise DataError(f"{file}: {error}") from None


def _roles(
    structure: systems.Structure, laws: list[str], shares: list[str]
) -> tuple[dict[Any, Any], dict[str, tuple[str, ...]]]:
    """The known components' distributions, and the components that each sample in the file serves."""
    left = dict.fromkeys(structure.components)

    def claim(name: str, flag: str) -> str:
        if left.pop(name := name.strip(), False) is False:
            fault = "is given twice" if name in structure.components else "is not in the structure"
            raise DataError(f"{flag}: {name!r} {fault}. The components are {listed(structure.components)}.")
        return name

    known, served = {}, dict[str, tuple[str, ...]]()
    for text in laws:
        name, _, law = text.rpartition("=")
        if not name or (made := _distribution("known", law)) is None:
            raise DataError(f"--known must be written like valve=weibull:900,2, not {text!r}.")
        known[claim(name, "--known")] = made
    for text in shares:
        label, _, names = map(str.strip, text.partition("="))
        if not label or not names:
            raise DataError(f"--share must be written like pump=pump1,pump2, not {text!r}.")
        served[label] = (*served.get(label, ()), *(claim(name, "--share") for name in names.split(",")))
    for name in left:
        served[name] = (name, *served.get(name, ()))
    if not served:
        raise DataError("The file of lives would not be used, because every component is --known.")
    return known, served
