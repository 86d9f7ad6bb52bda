"""Pictures of the fitted curve among the readings."""

import contextlib
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore.errors import DegcoreError
from degcore.plot._axes import ALERT, DATA, MODEL, axes, legend, literal, plain_ticks, thinned
from degcore.plot._readings import Group, draw_readings, groups, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life import Checks, LifeComparison, LifeDistribution, LifeModel
    from degcore.life._present.evidence import Evidence

_FAN_LEVELS = 10
# A threshold or a prediction is left off the axes if it would leave the readings less than this share.
_LEAST_SHARE = 0.3


def draw_model(model: "LifeModel", ax: "Axes | None") -> "Axes":
    ax, evidence = axes(ax), model.checks._evidence
    return model._data.plot(ax) if evidence.paths is None else legend(ax, _draw_fit(ax, evidence))


def draw_paths(life: "LifeDistribution", ax: "Axes | None") -> "Axes":
    ax, evidence, history = axes(ax), life._evidence, life._question.history
    paths, stands, note = evidence.paths, life._question.stands is not None, ""
    if paths is not None and not stands:
        note = _draw_fit(ax, evidence)
    elif paths is not None and not evidence.conditions:
        tested = Group("tested units", np.ones(paths.time.size, dtype=bool), {}, "#aaaaaa")
        note = draw_readings(ax, paths, [tested], paths.time + life._question.renewed, paths.value)
    if history is not None:
        times = history.time + life._question.renewed
        ax.plot(times, history.value, "o-", color="black", ms=4, label="this unit")
    near = paths is None or life.median() - paths.time.min() < np.ptp(paths.time) / _LEAST_SHARE
    fan = stands or (near and not evidence.modelled)
    if fan:
        _draw_fan(ax, life)
    low, high = ax.get_ylim()
    for limit, label in _limits(life):
        if fan or high - low > _LEAST_SHARE * (max(high, limit) - min(low, limit)):
            ax.axhline(limit, color=ALERT, ls="--", label=label)
        else:
            ax.plot([], [], " ", label=f"{label} is off the scale")
    names = life._model.names
    ax.set(xlabel=literal(names.time), ylabel=literal(names.value))
    plain_ticks(ax)
    return legend(ax, note)


def draw_lots(found: "LifeComparison", ax: "Axes | None") -> "Axes":
    ax, note = axes(ax), ""
    for place, (name, life) in enumerate(found.lives.items()):
        if (paths := life._evidence.paths) is not None:
            rows, label = np.ones(paths.time.size, dtype=bool), literal(f"{found.by} = {name}")
            lot = Group(label, rows, {}, *styled(place, len(found.lives)))
            note = "only some are shown" if draw_readings(ax, paths, [lot], paths.time, paths.value) else note
    return legend(ax, note)


def _limits(life: "LifeDistribution") -> list[tuple[float, str]]:
    question = life._question
    start = question.own_start if question.stands else life.start[1]
    whose = " for a typical start" * bool(question.threshold.relative and not question.stands)
    limits = [float(limit) for limit in question.threshold.levels(start) if np.isfinite(limit)]
    return [(limit, f"threshold {limit:.{4 if whose else 10}g}{whose}") for limit in limits]


def _draw_fit(ax: "Axes", evidence: "Evidence") -> str:
    """The readings on their own clock, and a typical unit's curve under each tested condition."""
    paths = evidence.paths
    assert paths is not None
    sets = groups(paths, evidence.conditions)
    note = draw_readings(ax, paths, sets, paths.time, paths.value)
    if not evidence.modelled:
        return note
    curves = []
    if not evidence.steady:
        # Units that ran through the same conditions have the same curve.
        fitted = evidence.fitted()
        rows = np.split(np.arange(paths.time.size), paths._firsts()[1:])
        own = {f"{fitted[part[-1]]:.2g}": part for part in rows[:200]}
        curves = [(paths.time[part], fitted[part]) for part in [*own.values()][:8]]
    else:
        for group in [g for g in sets if g.conditions] if evidence.conditions else [None]:
            first, last = paths.time.min(), paths.time[group.rows if group else ...].max()
            times = first + (last - first) * np.linspace(0, 1, 100) ** 2
            at = {n: float(np.nanmedian(c[group.rows])) for n, c in evidence.conditions.items() if group}
            curves.append((times, evidence.curve(times, at)))
            if group and len(sets) > 1:
                ax.plot(times[-1], curves[-1][1][-1], group.marker, color=group.colour, mec="black", zorder=3)
    for place, curve in enumerate(curves):
        ax.plot(*curve, color="black", lw=1.4, label="_" * bool(place) + "fitted, typical unit")
    _draw_flagged(ax, evidence, paths.time, paths.value)
    return note


def _draw_flagged(ax: "Axes", evidence: "Evidence", x: Any, y: Any) -> None:
    if (rows := evidence.flagged[:100]).size:
        ax.plot(x[rows], y[rows], "o", ms=9, mfc="none", color=ALERT, mew=1.3, label="flagged reading")


def _draw_fan(ax: "Axes", life: "LifeDistribution") -> None:
    """When each level on the way to the threshold is first reached."""
    question = life._question
    goal = float(question.limit(question.own_start if question.stands else life.start[1]))
    levels, times = [life.start[1]], [np.full(3, life.start[0])]
    for level in np.linspace(life.start[1], goal, _FAN_LEVELS + 1)[1:]:
        # Some units may start beyond the nearest levels.
        with contextlib.suppress(DegcoreError):
            times.append(life._evidence.reaches(float(level), np.array([0.1, 0.5, 0.9])))
            levels.append(level)
    early, middle, late = np.transpose(times)
    ax.fill_betweenx(levels, early, late, color=MODEL, alpha=0.25, lw=0, label="predicted, 10% to 90%")
    ax.plot(middle, levels, color=MODEL, label="predicted median")


def draw_common_curve(life: "LifeDistribution", ax: "Axes | None") -> "Axes":
    ax, evidence, question = axes(ax), life._evidence, life._question
    paths, at = evidence.paths, question.conditions
    assert paths is not None
    times, values = evidence.aligned()
    note = draw_readings(ax, paths, groups(paths, evidence.conditions), times, values, joined=False)
    zero, seen = question.analysis.straight.zero, evidence.oldest
    needed = float(life._wear.ppf(np.array([0.5]))[0]) if life.trend_seen else seen
    known = zero + (seen - zero) * np.linspace(0, 1, 150) ** 2
    ax.plot(known, evidence.curve(known, at), color="black", lw=1, label="common curve")
    if needed > seen:
        beyond = np.geomspace(seen - zero, 1.1 * (needed - zero), 60) + zero
        ax.plot(beyond, evidence.curve(beyond, at), color="black", ls=":", label="carried on")
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#cccccc", "hatch": "//", "lw": 0}
        ax.axvspan(seen, beyond[-1], label="past the data", **style)
        ax.set_xlim(right=max(beyond[-1], 1.02 * (times.max() - zero) + zero))
    for limit, label in _limits(life):
        ax.axhline(limit, color=ALERT, ls="--", label=label)
    _draw_flagged(ax, evidence, times, values)
    # Cool units, or a short test, would be squashed at the left of a linear axis.
    aged = times[times > zero]
    if zero == 0 and np.median(aged) < 0.08 * max(needed, seen):
        ax.set(xscale="log", xlim=(np.quantile(aged, 0.01) / 1.5, 1.1 * max(needed, aged.max())))
    ax.set_xlabel(literal(f"{paths.names.time}, for a typical unit{' in use' * bool(life.effects)}"))
    plain_ticks(ax)
    return legend(ax, note)


def draw_conditions(life: "LifeDistribution", ax: "Axes | None", name: str) -> "Axes":
    ax, evidence = axes(ax), life._evidence
    for times, values in evidence.profiles(name):
        ax.step(times, values, where="pre", color=MODEL, lw=1, alpha=0.6)
    if isinstance(at := life._question.conditions, dict):
        ax.axhline(at[name], color=ALERT, ls=":", label="use")
    ax.set(xlabel=literal(life._model.names.time), ylabel=literal(name))
    plain_ticks(ax)
    return legend(ax)


def draw_checks(checks: "Checks", ax: "Axes | None") -> "Axes":
    ax, evidence = axes(ax), checks._evidence
    paths = evidence.paths
    if paths is not None and evidence.modelled:
        residuals = evidence.residuals()
        note = draw_readings(
            ax, paths, groups(paths, evidence.conditions), paths.time, residuals, joined=False
        )
        _draw_flagged(ax, evidence, paths.time, residuals)
        ax.axhline(0, color="black", lw=1)
        steps = "step less the fit, in standard deviations"
        ax.set_ylabel(literal(f"{paths.names.value} less the fit") if paths.destructive else steps)
        return legend(ax, note)
    times, values = evidence.step_rates()
    ax.set(
        xlabel=literal(paths.names.time) if paths else "time",
        ylabel="step's rate against its unit's mean rate",
    )
    if not times.size:
        ax.text(0.5, 0.5, "No unit has two steps to compare.", ha="center", transform=ax.transAxes)
        return ax
    shown = thinned(np.arange(times.size), 4000)
    ax.axhline(0, color=MODEL, label="steady rate")
    ax.plot(times[shown], values[shown], ".", color=DATA, alpha=0.3, label="steps")
    group = np.unique(np.searchsorted(np.quantile(times, np.arange(1, 20) / 20), times), return_inverse=True)[
        1
    ]
    means = (np.bincount(group, column) / np.bincount(group) for column in (times, values))
    ax.plot(*means, "o-", color=ALERT, ms=4, label="mean over units")
    plain_ticks(ax)
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:+.0%}")
    return legend(ax)
