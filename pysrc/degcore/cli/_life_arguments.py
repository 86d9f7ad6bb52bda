"""The arguments of ``degcore life``, and which of them go together."""

import argparse
import os

from degcore.cli._options import add_paths_options, pair
from degcore.errors import DataError
from degcore.life import Threshold

MODEL_OPTIONS = ("units", "scale", "time_scale", "noise", "time_zero")
# What a saved model has settled, or cannot answer.
_NEED_READINGS = (
    *MODEL_OPTIONS,
    "accelerate",
    "conditions",
    "only",
    "without",
    "destructive",
    "compare",
    "backtest",
)
_COMPANIONS = {
    "within": ("fleet",),
    "cycle": ("at", "conditions"),
    "conditions": ("accelerate",),
    "fraction": ("compare", "thermal_index"),
    **dict.fromkeys(
        ("by", "start", "history", "fleet", "backtest", "compare", "thermal_index"), ("threshold",)
    ),
}
_RIVALS = {"compare": ("history", "thermal_index"), "thermal_index": ("history", "start")}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("question").add_argument
    add(
        "--threshold",
        type=_threshold,
        action="append",
        metavar="LEVEL",
        help="failure: a level (0.7), a share of each unit's start (70%%), or two limits (90..105)",
    )
    add("--start", type=pair, metavar="T,V", help="where the unit stands (default: the first readings)")
    add("--by", type=float, action="append", metavar="T", help="also give the fraction failed by this time")
    add("--confidence-level", type=float, default=0.9, metavar="LEVEL", help="of intervals (default: 0.9)")
    add(
        "--at",
        type=_use,
        action="append",
        metavar="COLUMN=X",
        help="a condition of use, such as temp_c=40, or a file with a schedule of them",
    )
    add(
        "--cycle",
        action="store_true",
        default=None,
        help="the schedule in --at, or else the log, begins again",
    )
    add("--thermal-index", type=float, metavar="LIFE", help="find the temperature that gives this life")
    add("--compare", metavar="COLUMN", help="give the life of each lot or supplier, and their ratios")
    add(
        "--fraction",
        type=float,
        metavar="P",
        help="which life to index or compare (default: 0.5, the median)",
    )
    add(
        "--level-at", type=float, action="append", metavar="T", help="give the units' true level at this time"
    )
    add("--history", metavar="FILE", help="one unit's readings: give its remaining life")
    add("--fleet", metavar="FILE", help="the readings of units in service: list their remaining lives")
    add(
        "--within",
        type=float,
        action="append",
        metavar="T",
        help="with --fleet, the chance of failing so soon",
    )
    add(
        "--backtest",
        type=float,
        metavar="T",
        help="predict from the readings up to T, and compare with the rest",
    )
    add = parser.add_argument_group("model").add_argument
    add("--units", choices=("auto", "pooled", "separate"), default="auto", help="how units may differ")
    add("--scale", type=_word_or_power, default="auto", help="auto, linear, log or a power of the value")
    add("--time-scale", type=_word_or_power, metavar="SCALE", help="auto, linear or a power of time")
    add("--noise", choices=("auto", "keep", "remove"), default="auto", help="what to do with reading error")
    add(
        "--accelerate",
        type=_effect,
        action="append",
        metavar="COLUMN=FORM",
        help="arrhenius, arrhenius-kelvin, power or log-linear; FORM:NUMBER gives the coefficient",
    )
    add("--conditions", metavar="FILE", help="a log of the test's conditions, in place of the readings' own")
    add("--time-zero", type=float, metavar="T", help="when the units were new (default: 0)")
    add(
        "--save-model",
        metavar="FILE.json",
        help="keep the fit; give that file in place of readings to use it",
    )
    for flag, verb in (("--only", "keep only"), ("--without", "leave out")):
        text = f"{verb} the readings of this lot or test condition; repeat for more"
        add(flag, type=_choice, action="append", metavar="COLUMN=X", help=text)
    add(
        "--method",
        choices=("convolution", "simulation", "saddlepoint"),
        default="convolution",
        help="how to compute the first passage (default: convolution)",
    )
    add("--rtol", type=float, help="the widest relative gap allowed between numerical bounds")
    add_paths_options(parser)
    parser.set_defaults(misused=parser.error)


def is_model(file: str) -> bool:
    if not os.path.isfile(file):
        return False
    with open(file, "rb") as stream:
        return stream.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def check(arguments: argparse.Namespace, saved: bool) -> None:
    """No option may be ignored in silence."""
    given = {name for name, value in vars(arguments).items() if value not in (None, "auto")}

    def flag(name: str) -> str:
        return "--" + name.replace("_", "-")

    if not given & {"threshold", "level_at", "save_model"}:
        arguments.misused("the following arguments are required: --threshold")
    for name in filter(given.__contains__, _NEED_READINGS if saved else ()):
        raise DataError(
            f"{arguments.file} is a model that is already fitted. {flag(name)} needs the readings."
        )
    for name, needed in _COMPANIONS.items():
        if name in given and given.isdisjoint(needed):
            more = " For one unit, use --by." * (name == "within")
            raise DataError(f"{flag(name)} goes with {' or '.join(map(flag, needed))}.{more}")
    for name, rivals in _RIVALS.items():
        for rival in filter(given.__contains__, rivals if name in given else ()):
            raise DataError(f"{flag(name)} and {flag(rival)} are different questions. Ask one at a time.")
        if name in given and len(arguments.threshold) > 1:
            raise DataError(f"{flag(name)} takes one threshold. Write two limits as one: 90..105.")
    target = arguments.save_model
    if target and os.path.isfile(target) and os.path.getsize(target) and not is_model(target):
        raise DataError(f"{target} exists, and is no model. Give --save-model another name.")


def _threshold(text: str) -> float | Threshold:
    try:
        return Threshold._parse(text)
    except DataError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None


def _word_or_power(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def _use(text: str) -> tuple[str, float] | str:
    if os.path.isfile(text):
        return text
    name, _, value = text.rpartition("=")
    if not name or isinstance(number := _word_or_power(value), str):
        raise argparse.ArgumentTypeError(f"expected COLUMN=NUMBER such as temp_c=40, or a file, not {text!r}")
    return name, number


def _choice(text: str) -> tuple[str, str]:
    name, _, level = text.rpartition("=")
    if not name or not level:
        raise argparse.ArgumentTypeError(f"expected COLUMN=X such as lot=A or temp_c=85, not {text!r}")
    return name, level


def _effect(text: str) -> tuple[str, str | tuple[str, str | float]]:
    name, _, effect = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"expected COLUMN=FORM such as temp_c=arrhenius, not {text!r}")
    form, given, coefficient = effect.partition(":")
    return name, (form, _word_or_power(coefficient)) if given else form
