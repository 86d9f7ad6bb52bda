"""``degcore system``."""

import argparse
import math
import re
from typing import Any

from degcore import io, systems
from degcore._common.validation import interval_levels
from degcore._report.outcome import Outcome
from degcore._report.system import outcome
from degcore.cli._laws import FORMS, add_interval_options, distribution
from degcore.cli._options import add_table_options, table_options
from degcore.cli._saved_models import fitted_lives
from degcore.errors import DataError, LimitError, _warn

MAIN_OPTIONS = ("--at", "--b-life", "--share", "--known", "--model", "--threshold", "--alternative")
EXAMPLE = """degcore system plant.json lives.csv --at 500 --share pump=pump1,pump2
  degcore system lamp.json returns.csv --model led=led.json --threshold led=70% --condition led:temp_c=55

where plant.json holds
  {"series": [{"parallel": ["pump1", "pump2"]}, {"k_of_n": [2, "a", "b", "c"]}, "valve"]}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("structure", help="JSON made of series, parallel, k_of_n, standby, path_sets and cut_sets")
    add(
        "file",
        nargs="?",
        help="a table of lives: of components on test, or of systems with their failure modes",
    )
    add("--at", type=_time, action="append", metavar="T", help="a mission time; may be repeated")
    add("--b-life", type=_percent, action="append", metavar="PERCENT", help="a B-life to give (default: 10)")
    add("--rows", choices=("systems", "components"), help="what a row is, where the table could be either")
    add("--component", metavar="COLUMN", help="the column of names (default: the one that holds them)")
    add("--life", action="append", metavar="COLUMN", help="the column of lives beside the names")
    add("--censored", metavar="COLUMN", help="1 or yes where the unit still worked; '' if there is none")
    add("--share", action="append", metavar="SAMPLE=A,B", help="one sample in the file serves A and B")
    add("--known", action="append", metavar="A=LAW", help=f"a probability of working, or a life: {FORMS}")
    add(
        "--model",
        action="append",
        metavar="A,B=FILE",
        help="a saved life model or weather model serves A and B",
    )
    add(
        "--threshold", action="append", metavar="A=LEVEL", help="the level at which a model's component fails"
    )
    add(
        "--condition",
        action="append",
        metavar="A:NAME=X",
        help="a condition of its use, such as led:temp_c=55",
    )
    add("--factor", action="append", metavar="A=X", help="multiply a model's life: 24 turns days into hours")
    add_interval_options(parser)
    add("--mean", action="store_true", help="also estimate the mean life")
    add("--budget", type=int, metavar="TESTS", help="say which components to test next, for the first --at")
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    asked = {"confidence_level": arguments.confidence_level, "alternative": arguments.alternative}
    interval_levels(**asked)
    times = arguments.at or []
    if not times and arguments.budget is not None:
        raise DataError("--budget plans tests for one mission time. Give that with --at.")
    structure, samples, inputs, sizes = _read(arguments)
    seed = {"rng": arguments.seed}
    work = seed | {"n_resamples": arguments.n_resamples, "progress": arguments.progress}
    lives = systems.b_life(structure, samples, [x / 100 for x in arguments.b_life or [10]], **seed)
    answers: dict[str, Any] = {"": systems.reliability(structure, samples, times, **work)} if times else {}
    answers["b_life"] = lives
    if arguments.mean:
        answers["mean_life"] = systems.mean_life(structure, samples, **work)
    ranked = plan = None
    try:
        ranked = systems.importance(structure, samples, times or lives.estimate, **seed)
    except LimitError as error:
        _warn(f"The importances are left out: {error}")
    if arguments.budget is not None:
        plan = systems.allocate(structure, samples, times[0], arguments.budget, **seed)
    return outcome(inputs, {"structure": structure.to_dict(), "sizes": sizes}, answers, ranked, plan, asked)


def _percent(text: str) -> float:
    if not 0 < (percent := _time(text.upper().removeprefix("B").removesuffix("%"))) < 100:
        raise argparse.ArgumentTypeError(f"expected a percentage failed, such as 10 for B10, not {text!r}")
    return percent


def _time(text: str) -> float:
    try:
        if 0 <= (time := float(text)) < math.inf:
            return time
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number of 0 or more, such as 500 or 2.5, not {text!r}")


def _read(arguments: argparse.Namespace) -> tuple[systems.Structure, dict[Any, Any], str, dict[str, int]]:
    """The structure, what is known of its components, an account of both, and the samples' sizes."""
    text, notes = io.read_text(arguments.structure)
    try:
        structure = systems.Structure.from_json(text)
    except DataError as error:
        raise DataError(f"{arguments.structure}: {error}") from None
    known, models, served = _roles(structure, arguments)
    fitted, accounts = fitted_lives(models, arguments)
    known, notes = known | fitted, notes + accounts
    notes += [f"The sample {x!r} serves {io.listed(names)}." for x, names in served.items() if names != (x,)]
    notes += [f"Known: {text}." for text in arguments.known or []]
    account = "\n  ".join([f"{arguments.structure}: {structure}".replace("\n", "\n  "), *notes])
    if arguments.file is None:
        if served:
            raise DataError(
                f"Nothing is known of {io.listed(served)}. Give a file of lives, --known or --model."
            )
        return structure, known, account, {}
    if not served:
        raise DataError(
            "The file of lives would not be used, because every component has --known or --model."
        )
    columns = {key: getattr(arguments, key) for key in ("component", "life", "censored", "rows", "sheet")}
    lives = io.read_lives(arguments.file, [*served], **columns, **table_options(arguments))
    samples = known | {names: lives[label] for label, names in served.items()}
    sizes = {label: sample.values.size for label, sample in lives.items()}
    return structure, samples, account + "\n" + "\n  ".join(lives.notes), sizes


def _roles(
    structure: systems.Structure, arguments: argparse.Namespace
) -> tuple[dict[Any, Any], dict[str, str], dict[str, tuple[str, ...]]]:
    """The known distributions, the files of saved models, and the components that each sample serves."""
    left = dict.fromkeys(structure.components)

    def claim(name: str, flag: str) -> str:
        if left.pop(name := name.strip(), False) is False:
            fault = "is given twice" if name in structure.components else "is not in the structure"
            raise DataError(
                f"{flag}: {name!r} {fault}. The components are {io.listed(structure.components)}."
            )
        return name

    known, served = {}, dict[str, tuple[str, ...]]()
    for text in arguments.known or []:
        name, _, law = text.rpartition("=")
        made = (
            float(law)
            if re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)(e-?\d+)?\s*", law)
            else distribution("known", law)
        )
        if not name or made is None:
            raise DataError(f"--known must be written like valve=weibull:900,2 or relay=0.99, not {text!r}.")
        known[claim(name, "--known")] = made
    models: dict[str, str] = {}
    for text in arguments.model or []:
        names, _, file = text.partition("=")
        if not file:
            raise DataError(f"--model must be written like led=led.json, not {text!r}.")
        models |= {claim(name, "--model"): file for name in names.split(",")}
    for text in arguments.share or []:
        label, _, names = map(str.strip, text.partition("="))
        if not label or not names:
            raise DataError(f"--share must be written like pump=pump1,pump2, not {text!r}.")
        served[label] = (*served.get(label, ()), *(claim(name, "--share") for name in names.split(",")))
    for name in left:
        served[name] = (name, *served.get(name, ()))
    return known, models, served
