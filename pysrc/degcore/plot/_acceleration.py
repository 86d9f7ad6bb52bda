"""Life against a test condition, on the scale where the fitted form is straight."""

import contextlib
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common.summary import interval_label
from degcore._common.words import setting, titled
from degcore.errors import DataError
from degcore.plot._axes import ALERT, DATA, MODEL, axes, legend, literal, plain_ticks, round_values, thinned
from degcore.plot._readings import groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life import LifeDistribution

_MOST_MARKS = 300
# To that scale, back from it, and its name.
_SCALES: dict[str, tuple[Any, Any, str]] = {
    "arrhenius": (lambda x: -1 / (x + 273.15), lambda x: -1 / x - 273.15, ", on the Arrhenius scale"),
    "arrhenius-kelvin": (lambda x: -1 / x, lambda x: -1 / x, ", on the Arrhenius scale"),
    "power": (np.log, np.exp, ", on a log scale"),
    "log-linear": (np.positive, np.positive, ""),
}


def draw(life: "LifeDistribution", ax: "Axes | None", name: str, level: float) -> "Axes":
    ax, evidence, form = axes(ax), life._evidence, life.effects[name].form
    (forth, back, scale), use = _SCALES[form], evidence.use
    tested = np.array(life._model.tested[name])
    if form == "power" and tested[0] == 0:
        tested[0] = min(tested[1] / 10, use[name])
    low, high = forth(np.array([min(use[name], tested[0]), max(use[name], tested[1])]))
    margin = 0.06 * (high - low or abs(low) or 1)
    places = np.linspace(low - margin, high + margin, 9)
    _draw_lines(ax, [evidence.under({name: float(value)}) for value in back(places)], places, level)
    if evidence.steady and evidence.modelled:
        levels = _draw_tested(ax, evidence.under({}), name, forth)
    else:
        levels = [*tested]
        ax.axvspan(*forth(tested), color=DATA, alpha=0.12, lw=0, label="tested range")
    steady = isinstance(life._question.conditions, dict)
    ax.axvline(forth(use[name]), color=ALERT, ls=":", label="use" if steady else "mean in use")
    ax.set(yscale="log", xlim=places[[0, -1]], xlabel=literal(name) + scale)
    ax.set_ylabel(literal(titled("life", life._time_name)))
    plain_ticks(ax)
    ticks: list[float] = []
    for value in [use[name], *levels, *round_values(*back(places[[0, -1]]))]:
        if all(abs(forth(value) - forth(other)) > 0.08 * np.ptp(places) for other in ticks):
            ticks.append(value)
    ax.set_xticks(forth(np.array(ticks)), [*map(setting, ticks)])
    others = ", ".join(f"{other} = {setting(value)}" for other, value in use.items() if other != name)
    return legend(ax, others and literal(f"All moved to {others}"))


def _draw_lines(ax: "Axes", lives: list["LifeDistribution"], places: Any, level: float) -> None:
    early, middle = np.transpose([np.subtract(life.ppf([0.1, 0.5]), life.start[0]) for life in lives])
    ax.plot(places, middle, color=MODEL, ls="--", label="median")
    ax.plot(places, early, color=MODEL, label="B10")
    with contextlib.suppress(DataError):
        low, high = np.transpose(
            [np.subtract(life.ppf_interval(0.1, level), life.start[0]) for life in lives]
        )
        label = f"{interval_label(level, 'two-sided')} of B10"
        ax.fill_between(
            places, low, np.minimum(high, 1e3 * middle), color=MODEL, alpha=0.2, lw=0, label=label
        )


def _draw_tested(ax: "Axes", life: "LifeDistribution", name: str, forth: Any) -> list[float]:
    """The tested units' own lives, with the other conditions moved to use. Returns the levels of the test."""
    evidence, zero = life._evidence, life.start[0]
    paths, column = evidence.paths, evidence.conditions[name]
    assert paths is not None
    sets = [group for group in groups(paths, {name: column}) if group.conditions]
    levels = [float(group.conditions[name]) for group in sets]
    if paths.destructive:
        values = np.array(levels)
        ages = (life.median() - zero) / np.array([evidence.speed_alone(group.rows) for group in sets])
        kinds = [(np.isfinite(ages), "D", "black", "median from one condition alone")]
    else:
        lasts = np.append(paths._firsts()[1:], paths.time.size) - 1
        units = thinned(np.flatnonzero(paths.time[lasts] > zero), _MOST_MARKS)
        values, (lives, failed) = column[lasts[units]], evidence.completed()
        ages, failed = lives[units] - zero, failed[units]
        kinds = [
            (~failed, "o", "white", "not yet failed, projected"),
            (failed, "o", "black", "observed failures"),
        ]
    ages = ages * [evidence.slower({name: value}) for value in values]
    for rows, marker, fill, label in kinds:
        if rows.any():
            ax.plot(
                forth(values[rows]), ages[rows], marker, color="black", mfc=fill, ms=4, mew=0.6, label=label
            )
    return levels
