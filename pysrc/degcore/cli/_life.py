"""``degcore life``."""

import argparse
from typing import Any

from degcore._common.validation import as_level
from degcore._report.life import outcome
from degcore._report.outcome import Outcome
from degcore.cli._life_arguments import MODEL_OPTIONS, check, is_model
from degcore.cli._life_arguments import add_arguments as add_arguments
from degcore.cli._options import paths_from, schedule_from
from degcore.errors import DataError
from degcore.life import LifeModel, Options, Paths, Schedule, backtest, compare_lives

MAIN_OPTIONS = ("--threshold", "--by", "--accelerate", "--at", "--origin", "--destructive", "--fleet")
EXAMPLE = "degcore life leds.csv --threshold 70% --report leds.html"


def run(arguments: argparse.Namespace) -> Outcome:
    level = as_level(arguments.confidence_level, "--confidence-level")
    fraction = as_level(0.5 if arguments.fraction is None else arguments.fraction, "--fraction")
    saved = is_model(arguments.file)
    check(arguments, saved)
    inputs: list[str] = []
    paths, options = (None, {}) if saved else _readings(arguments, inputs)
    model = (
        LifeModel.load(arguments.file) if paths is None else LifeModel(paths, Options.of(paths, **options))
    )
    if saved:
        inputs.append(f"Read the model in {arguments.file}: {model._data.summary()}")
    if arguments.save_model:
        model.save(arguments.save_model)
        inputs.append(f"Saved the model in {arguments.save_model}.")
    conditions = [*model._options.effects.forms]
    at = _conditions_of_use(arguments, conditions, inputs)
    history, fleet = (
        _in_service(arguments, file, conditions, inputs) for file in (arguments.history, arguments.fleet)
    )

    thresholds, lives, others = arguments.threshold or [], [], dict[str, Any]()
    solving = {"method": arguments.method, "rtol": arguments.rtol, "rng": arguments.seed}
    if arguments.thermal_index is not None:
        if isinstance(at, Schedule):
            raise DataError("A thermal index is one constant temperature, so --at cannot be a schedule.")
        index = model.thermal_index(thresholds[0], arguments.thermal_index, fraction, level, at)
        others["thermal_index"], at = index, (at or {}) | {index.covariate: index.temperature}
    if paths is not None and arguments.compare:
        others["comparison"] = compare_lives(
            paths,
            thresholds[0],
            arguments.compare,
            p=fraction,
            confidence_level=level,
            start=arguments.start,
            at=at,
            **options,
            **solving,
        )
        lives = [*others["comparison"].lives.values()]
    elif thresholds:
        lives = model.life_distribution(
            thresholds, arguments.start, at, history, progress=arguments.progress, **solving
        )
    if fleet is not None:
        others["fleet"] = model.fleet_life(
            thresholds[0], fleet, within=arguments.within or (), at=at, progress=arguments.progress
        )
    if paths is not None and arguments.backtest is not None:
        others["backtest"] = backtest(paths, thresholds[0], arguments.backtest, at=at, **options)
    if arguments.level_at:
        others["levels"] = [model.level_distribution(time, at) for time in arguments.level_at]
    if not lives:
        others["model"] = model
    shown = {"times": arguments.by or [], "seed": arguments.seed or None, "json": arguments.json}
    return outcome("\n".join(inputs), lives, others, level=level, **shown)


def _readings(arguments: argparse.Namespace, inputs: list[str]) -> tuple[Paths, dict[str, Any]]:
    """The chosen readings, and the options of their model."""
    acceleration = dict(arguments.accelerate or ())
    only, without = _levels(arguments.only), _levels(arguments.without)
    columns = {
        *only,
        *without,
        *filter(None, [arguments.compare]),
        *(() if arguments.conditions else acceleration),
    }
    paths = paths_from(arguments, arguments.file, sorted(columns))
    inputs.append(paths.summary())
    if only or without:
        paths = paths.where(only, without)
        inputs.append(f"Chosen by test condition: {paths.summary()}")
    log = None
    if arguments.conditions:
        cycle = bool(arguments.cycle) and not _profiles(arguments)
        log = schedule_from(arguments, arguments.conditions, [*acceleration], paths.names.unit, cycle)
        inputs.append(f"Read {arguments.conditions}: {log.summary()}")
    options = {name: getattr(arguments, name) for name in MODEL_OPTIONS}
    return paths, options | {"acceleration": acceleration, "conditions": log}


def _profiles(arguments: argparse.Namespace) -> list[str]:
    return [each for each in arguments.at or () if isinstance(each, str)]


def _conditions_of_use(
    arguments: argparse.Namespace, names: list[str], inputs: list[str]
) -> dict[str, float] | Schedule | None:
    constants = dict(each for each in arguments.at or () if not isinstance(each, str))
    files, cycle = _profiles(arguments), bool(arguments.cycle)
    if len(files) > 1 or (cycle and not files and not arguments.conditions):
        raise DataError("Give --at one file, with a column for each condition that changes.")
    if not files:
        return constants or None
    read = schedule_from(arguments, files[0], [name for name in names if name not in constants], "", cycle)
    kept = read.time > 0
    columns = {name: column[kept] for name, column in read.conditions.items()}
    schedule = Schedule(read.time[kept], columns | constants, cycle, time_unit=read.time_unit)
    inputs.append(f"Read {files[0]}: {schedule.summary()}")
    return schedule


def _in_service(
    arguments: argparse.Namespace, file: str | None, conditions: list[str], inputs: list[str]
) -> Paths | None:
    if file is None:
        return None
    # These describe the test, and not the units in service.
    options = argparse.Namespace(**vars(arguments) | dict.fromkeys(("destructive", "failures", "censored")))
    try:
        paths = paths_from(options, file, conditions)
    except DataError as error:
        if not any(f"has no column {name!r}" in str(error) for name in conditions):
            raise
        paths = paths_from(options, file)
    inputs.append(paths.summary())
    return paths


def _levels(choices: list[tuple[str, str]] | None) -> dict[str, list[str]]:
    return {name: [level for column, level in choices or () if column == name] for name, _ in choices or ()}
