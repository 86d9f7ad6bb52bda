"""``degcore life``."""

import argparse
import math
from typing import Any

from degcore._common.validation import as_level
from degcore._report.outcome import Outcome, Plot
from degcore.cli._options import add_paths_options, pair, paths_from
from degcore.errors import DataError
from degcore.life import LifeDistribution, SimulatedLife, backtest, fleet_life, life_distribution
from degcore.results import _B_LIVES, Interval, _table

MAIN_OPTIONS = ("--threshold", "--by", "--accelerate", "--at", "--origin", "--fleet")
EXAMPLE = "degcore life leds.csv --threshold 0.6 --report leds.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("question").add_argument
    add(
        "--threshold",
        type=float,
        action="append",
        required=True,
        help="the level of failure; repeat for more",
    )
    add("--start", type=pair, metavar="T,V", help="where the unit stands (default: the first readings)")
    add("--by", type=float, action="append", metavar="T", help="also give the fraction failed by this time")
    add("--confidence-level", type=float, default=0.9, metavar="LEVEL", help="of intervals (default: 0.9)")
    add(
        "--at",
        type=_setting,
        action="append",
        metavar="COLUMN=X",
        help="a condition of use, such as temp_c=40",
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
    for flag, verb in (("--only", "keep only"), ("--without", "leave out")):
        text = f"{verb} the readings under this test condition; repeat for more"
        add(flag, type=_choice, action="append", metavar="COLUMN=X", help=text)
    add(
        "--method",
        choices=("convolution", "simulation", "saddlepoint"),
        default="convolution",
        help="how to compute the first passage (default: convolution)",
    )
    add("--rtol", type=float, help="the widest relative gap allowed between numerical bounds")
    add_paths_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    level = as_level(arguments.confidence_level, "--confidence-level")
    if arguments.within and not arguments.fleet:
        raise DataError("--within goes with --fleet. For one unit, use --by.")
    acceleration = dict(arguments.accelerate or ())
    only, without = _levels(arguments.only), _levels(arguments.without)
    read = paths_from(arguments, arguments.file, sorted({*acceleration, *only, *without}))
    paths = read.where(only, without) if only or without else read
    history, fleet = (
        paths_from(arguments, file) if file else None for file in (arguments.history, arguments.fleet)
    )
    model: dict[str, Any] = {
        name: getattr(arguments, name) for name in ("units", "scale", "time_scale", "noise")
    }
    model |= {"acceleration": acceleration, "at": dict(arguments.at) if arguments.at else None}
    lives = life_distribution(
        paths,
        arguments.threshold,
        arguments.start,
        history=history,
        method=arguments.method,
        rtol=arguments.rtol,
        rng=arguments.seed,
        **model,
    )
    texts, records = zip(
        *(_present(life, level, arguments.by or [], arguments.seed) for life in lives), strict=True
    )
    first, answers = lives[0], list(texts)
    data: dict[str, Any] = {"confidence_level": level, "lives": records}
    plots: list[Plot] = [
        ("Fraction failed against time", first.plot),
        ("Readings and the predicted fan", first.plot_paths),
        ("Steadiness of the rate on the chosen scale", first.checks.plot),
    ]
    if fleet is not None:
        data["fleet"] = fleet_life(paths, first.threshold, fleet, within=arguments.within or (), **model)
        answers.append(data["fleet"].summary())
        plots.append(("Remaining life in the fleet", data["fleet"].plot))
    if arguments.backtest is not None:
        data["backtest"] = backtest(paths, first.threshold, arguments.backtest, **model)
        answers.append(data["backtest"].summary())
        plots.append(("Backtest", data["backtest"].plot))
    inputs = [read.summary(), *(other.summary() for other in (history, fleet) if other is not None)]
    if paths is not read:
        inputs.insert(1, f"Chosen by test condition: {paths.summary()}")
    checks = [check.summary() for check in first.checks.values()]
    return Outcome("\n".join(inputs), "\n\n".join(answers), data, "\n".join(first.notes), checks, plots)


def _levels(choices: list[tuple[str, str]] | None) -> dict[str, list[str]]:
    return {name: [level for column, level in choices or () if column == name] for name, _ in choices or ()}


def _present(
    life: LifeDistribution, level: float, times: list[float], seed: int | None
) -> tuple[str, dict[str, Any]]:
    """One distribution as a table, and as a record for JSON."""
    names, levels = [*_B_LIVES, *(f"failed by {time:.10g}" for time in times)], [*_B_LIVES.values()]
    values = [*life.ppf(levels), *life.cdf(times)]
    bounds = _pairs(life.ppf_bounds(levels), life.cdf_bounds(times))
    intervals: list[Interval | None]
    try:
        intervals = [
            *_pairs(life.ppf_interval(levels, level, rng=seed), life.cdf_interval(times, level, rng=seed))
        ]
        limit = life.ppf_interval(0.1, level, alternative="greater", rng=seed).low
        verdict = f"With {100 * level:g}% confidence, B10 is at least {_digits(limit, life, 4)}."
    except DataError as error:
        intervals, limit, verdict = [None] * len(names), None, str(error)
    rows = [("", "estimate", f"{100 * level:g}% interval", "numerical bounds")]
    for name, value, interval, bound in zip(names, values, intervals, bounds, strict=True):
        clock = life if name in _B_LIVES else None
        spread = "none" if interval is None else " to ".join(_digits(end, clock, 4) for end in interval)
        rows.append(
            (name, _digits(value, clock, 7), spread, " to ".join(_digits(end, clock, 7) for end in bound))
        )
    rows.append(("mean", _digits(life.mean(), life, 7), "", ""))
    summary = life.summary().splitlines()
    lines = [summary[0], _table(rows), verdict, *(summary[-1:] if isinstance(life, SimulatedLife) else ())]
    count = len(levels)
    record = life.to_dict() | {
        "bounds": dict(zip(_B_LIVES, bounds, strict=False)),
        "intervals": dict(zip(_B_LIVES, intervals, strict=False)),
        "B10_lower_limit": limit,
        "failed_by": [
            {"time": time, "probability": value, "interval": interval, "bounds": bound}
            for time, value, interval, bound in zip(
                times, values[count:], intervals[count:], bounds[count:], strict=True
            )
        ],
    }
    return "\n".join(lines), record


def _pairs(*intervals: Interval) -> list[Interval]:
    return [Interval(*ends) for interval in intervals for ends in zip(*interval, strict=True)]


def _digits(value: float, life: LifeDistribution | None, digits: int) -> str:
    """A probability, or a time on the clock of `life`, where the digits count from its start."""
    if life is None:
        return f"{value:.{min(digits, 4)}g}"
    if 0 < (elapsed := abs(value - life.start[0])) < math.inf:
        value = round(float(value), digits - 1 - math.floor(math.log10(elapsed)))
    return f"{value:.13g}"


def _word_or_power(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return text


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    if not name or isinstance(number := _word_or_power(value), str):
        raise argparse.ArgumentTypeError(f"expected COLUMN=NUMBER such as temp_c=40, not {text!r}")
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
