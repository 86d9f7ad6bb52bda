"""Say what was fitted, and what an answer rests on."""

import math
from typing import TYPE_CHECKING

from degcore._common.summary import number
from degcore.life._data.paths import Paths
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.units import AMPLITUDE, PACE
from degcore.results import _count

if TYPE_CHECKING:
    from degcore.life._distribution import LifeDistribution


def describe_model(analysis: Analysis) -> tuple[str, ...]:
    notes = [f"Units: {_units(analysis)}.", f"Scale: {_scale(analysis)}."]
    notes += [f"Effect of {name}: {effect}." for name, effect in analysis.effects.items()]
    data = analysis.records
    if isinstance(data, Paths):
        if zero := analysis.straight.zero:
            notes.append(
                f"Ages count from time {zero:.10g}. If the units were new at another time, give time_zero."
            )
        if analysis.fitted and analysis.fit.run_in.depths[0]:
            notes.append("The readings first move away from failure. The curve begins where they turn.")
        if analysis.fitted and analysis.fit.pinned:
            notes.append("Every unit's first reading is the same, so readings are taken as relative to it.")
        if analysis.resampled and (idle := data.n_units - analysis.steps.n_units):
            notes.append(f"{_count(idle, 'unit')} with one reading gave no step.")
    return (*notes, *analysis.renewals[1])


def describe(life: "LifeDistribution") -> tuple[str, ...]:
    question = life._question
    analysis, at = question.analysis, question.conditions
    notes = [*describe_model(analysis)]
    if not isinstance(at, dict):
        notes.append(f"Predicted under: {at.summary()}.")
    elif at:
        notes.append(f"Predicted at {', '.join(f'{name} = {value:g}' for name, value in at.items())}.")
    if question.renewed:
        notes.append(f"The unit in service was renewed at about time {question.renewed:.10g}.")
    if (
        analysis.resampled
        and question.stands is None
        and len({*analysis.steps.begin[analysis.steps.firsts]}) > 1
    ):
        notes.append(
            "Start: first readings, slid back to the earliest time. If all units began at a known level, "
            "give it as the origin."
        )
    if life.curve_share >= 0.05:
        notes.append(
            f"Not knowing the curve's shape makes {life.curve_share:.0%} of the width of B10's interval. "
            "If the shape is known, stating it with scale and time_scale (--scale, --time-scale) removes "
            "that."
        )
    return tuple(notes)


def _units(analysis: Analysis) -> str:
    if not analysis.labelled:
        return "pooled, because the increments name none"
    if analysis.options.units != "auto":
        return f"{analysis.options.units}, as asked"
    if analysis.too_short or analysis.fit.readings.n_units == 1:
        return (
            f"pooled, because {'so few steps' if analysis.too_short else 'one unit'} cannot show differences"
        )
    spread = math.sqrt(analysis.fit.parameters.variances[[PACE, AMPLITUDE]].sum())
    return f"each has a pace of its own, and they differ by about {number(100 * spread, 2)}%"


def _scale(analysis: Analysis) -> str:
    if not isinstance(analysis.data, Paths):
        return "linear, because increments carry no levels"
    power, time_power = analysis.powers
    parts = [] if power == 1 else ["log of the value" if power == 0 else f"value to the power {power:.3g}"]
    if time_power != 1:
        parts.append(f"time to the power {time_power:.3g}")
    name = " against ".join(parts) or "linear"
    if analysis.options.stated:
        return f"{name}, as stated"
    if not analysis.fitted:
        return f"{name}; there are too few steps to learn a curve"
    return (
        f"{name}, the nearest to the learnt curve"
        if analysis.resampled
        else f"a learnt curve, nearest to {name}"
    )
