"""Saved models as components of ``degcore system``."""

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import Any

import degcore as dc
from degcore._common.summary import number
from degcore.errors import DataError


def fitted_lives(files: dict[str, str], arguments: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    """The life of each component in `files`, and a line on each."""
    thresholds, conditions, factors = (
        _by_component(flag, mark, getattr(arguments, flag) or [], files)
        for flag, mark in (("threshold", "="), ("condition", ":"), ("factor", "="))
    )
    models = {file: _load(file) for file in dict.fromkeys(files.values())}
    lives, notes = {}, []
    for name, file in files.items():
        if len(thresholds[name]) != 1 or len(factors[name]) > 1:
            raise DataError(
                f"{name!r} needs one threshold, as in --threshold {name}=0.7, and at most one factor."
            )
        threshold = dc.Threshold._parse(thresholds[name][0])
        at = {key.strip(): value for key, _, value in (text.partition("=") for text in conditions[name])}
        try:
            if isinstance(model := models[file], dc.LifeModel):
                life = model.life_distribution(
                    threshold, at={k: _number(k, x) for k, x in at.items()} or None
                )
            elif at.keys() <= {"start_date"} and isinstance(threshold, float):
                life = model.life_distribution(threshold, **at)
            else:
                raise DataError("A weather model takes a plain threshold, and no condition but start_date.")
            lives[name] = (
                dc.systems.scaled(life, _number("--factor", *factors[name])) if factors[name] else life
            )
        except DataError as error:
            raise DataError(f"{name!r}, from {file}: {error}") from None
        words = [
            f"threshold {thresholds[name][0]}",
            *conditions[name],
            *(f"times {x}" for x in factors[name]),
        ]
        b10 = number(float(lives[name].ppf(0.1)), 3)
        notes.append(f"{name!r} has the life of {file}: {', '.join(words)}. Its B10 is {b10}.")
        if not isinstance(model, dc.LifeModel):
            notes += [text for check in model.checks if (text := f"{Path(file).name}: {check}") not in notes]
    return lives, notes


def _load(file: str) -> Any:
    seasonal = '"degcore.weather.SeasonalAR"' in dc.io.read_text(file)[0]
    return (dc.weather.SeasonalAR if seasonal else dc.LifeModel).load(file)


def _by_component(flag: str, mark: str, texts: list[str], names: Collection[str]) -> dict[str, list[str]]:
    """The values that each component was given. One with no names before its `mark` is for all."""
    found: dict[str, list[str]] = {name: [] for name in names}
    for text in texts:
        owners, _, value = text.rpartition(mark)
        wanted = [name.strip() for name in owners.split(",")] if owners else [*names]
        if not wanted or not {*wanted} <= found.keys():
            raise DataError(f"--{flag} {text} is not for a component that has a --model.")
        for name in wanted:
            found[name].append(value)
    return found


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise DataError(f"{name} must be given a number, not {text!r}.") from None
