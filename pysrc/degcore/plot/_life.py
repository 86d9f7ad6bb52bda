"""Pictures of degradation paths and of the lives that follow from them."""

import contextlib
from typing import TYPE_CHECKING

import numpy as np

from degcore.errors import DegcoreError
from degcore.life._backtest import fraction_failed, observed_lives
from degcore.life._checks.diagnostics import departures
from degcore.life._data.paths import Increments, Paths
from degcore.plot._axes import ALERT, DATA, MODEL, axes, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life import Backtest, Checks, FleetLife, LifeDistribution

_MOST_PATHS = 300
_MOST_BARS = 25
_FAN_LEVELS = 10


def draw_paths(paths: Paths, ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    parts = np.split(np.arange(paths.time.size), paths._firsts()[1:])
    shown = parts[:: -(-len(parts) // _MOST_PATHS)]
    label = "readings" if len(shown) == len(parts) else f"readings of {len(shown)} in {len(parts):,} units"
    for rows in shown:
        marker = "." if rows.size < 6 else ""
        ax.plot(
            paths.time[rows], paths.value[rows], color=DATA, alpha=0.5, lw=0.8, marker=marker, label=label
        )
        label = "_"
    ax.set(xlabel="time", ylabel="reading")
    return ax


def draw_increments(steps: Increments, ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    ax.plot(steps.dt, steps.dy, ".", color=DATA, alpha=0.5)
    ax.set(xlabel="duration of the step", ylabel="change in the reading")
    return ax


def draw_fan(life: "LifeDistribution", ax: "Axes | None") -> "Axes":
    ax, question = axes(ax), life._question
    if isinstance(question.analysis.data, Paths):
        draw_paths(question.analysis.data, ax)
    if question.history is not None:
        ax.plot(question.history.time, question.history.value, ".-", color="black", label="this unit")
    levels, times = [life.start[1]], [np.full(3, life.start[0])]
    limit = float(question.limit(life.start[1]))
    for level in np.linspace(life.start[1], limit, _FAN_LEVELS + 1)[1:]:
        # Some units may start beyond the nearest levels.
        with contextlib.suppress(DegcoreError):
            times.append(
                life._model._answer(float(level), question.start, question.at, question.history).ppf(
                    [0.1, 0.5, 0.9]
                )
            )
            levels.append(level)
    early, middle, late = np.transpose(times)
    use = "".join(
        f", {literal(name)} = {value:g}" for name, value in getattr(question.conditions, "items", tuple)()
    )
    ax.fill_betweenx(levels, early, late, color=MODEL, alpha=0.25, lw=0, label="predicted for 80% of units")
    ax.plot(middle, levels, color=MODEL, label=f"predicted median{use}")
    ax.axhline(limit, color=ALERT, ls="--", label=f"threshold {limit:g}")
    ax.set(xlabel="time", ylabel="reading")
    rising = limit > life.start[1]
    ax.legend(loc="lower right" if rising else "upper right", fontsize="small")
    return ax


def draw_life(life: "LifeDistribution", ax: "Axes | None") -> "Axes":
    ax, question = _draw_cdf(life, axes(ax)), life._question
    data = question.analysis.data
    # The tested units can be compared only with a prediction that starts where they did.
    if isinstance(data, Paths) and question.stands is None:
        lives, failed = observed_lives(data, life)
        if failed.any():
            _draw_failures(ax, *fraction_failed(lives, failed))
    ax.legend(loc="lower right", fontsize="small")
    return ax


def draw_backtest(test: "Backtest", ax: "Axes | None") -> "Axes":
    ax = _draw_cdf(test.life, axes(ax))
    _draw_failures(ax, test.times, test.observed)
    ax.axvline(test.cutoff, color=DATA, ls=":", label="last reading used")
    ax.set_title(f"Largest gap {test.gap:.2f}; chance allows {test.chance_gap:.2f}", fontsize="medium")
    ax.legend(loc="best", fontsize="small")
    return ax


def _draw_cdf(life: "LifeDistribution", ax: "Axes") -> "Axes":
    first, last = life.ppf([0.001, 0.995]) - life.start[0]
    wide = last > 30 * first and life.start[0] >= 0
    margin = 0.15 * (last - first) or 0.1 * last
    ages = np.geomspace(first, last, 300) if wide else np.linspace(max(first - margin, 0), last + margin, 300)
    times = life.start[0] + ages
    # Too few units give no interval, and the estimate is then drawn alone.
    with contextlib.suppress(DegcoreError):
        ax.fill_between(
            times, *life.cdf_interval(times, 0.9), color=MODEL, alpha=0.2, lw=0, label="90% interval"
        )
    ax.plot(times, life.cdf(times), color=MODEL, label="predicted")
    ax.set(xlabel="time", ylabel=f"fraction that has reached {life._question.threshold}", ylim=(-0.02, 1.02))
    ax.set_xscale("log" if wide else "linear")
    ax.grid(alpha=0.3)
    return ax


def _draw_failures(ax: "Axes", times: np.ndarray, fractions: np.ndarray) -> None:
    ax.step(np.append(times[0], times), np.append(0, fractions), where="post", color=ALERT, label="observed")


def draw_checks(checks: "Checks", ax: "Axes | None") -> "Axes":
    ax, steps = axes(ax), departures(checks._analysis)
    ax.set(xlabel="share of the record", ylabel="step's rate against its unit's mean rate")
    if steps.freedom == 0:
        ax.text(0.5, 0.5, "No unit has two steps to compare.", ha="center", transform=ax.transAxes)
        return ax
    times, values = steps.progress, steps.values
    ax.axhline(0, color=MODEL, label="steady rate")
    ax.plot(times, values, ".", color=DATA, alpha=0.3, label="steps")
    _, group = np.unique(
        np.searchsorted(np.quantile(times, np.arange(1, 20) / 20), times), return_inverse=True
    )
    means = (np.bincount(group, column) / np.bincount(group) for column in (times, values))
    ax.plot(*means, "o-", color=ALERT, ms=4, label="mean over units")
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:+.0%}")
    ax.legend(fontsize="small")
    return ax


def draw_fleet(fleet: "FleetLife", ax: "Axes | None") -> "Axes":
    ax, remaining = axes(ax), fleet.remaining
    working = np.flatnonzero(~fleet.failed)
    order = working[np.argsort(remaining[working].min(axis=1), kind="stable")][:_MOST_BARS]
    places = np.arange(order.size)
    ax.hlines(places, remaining[order].min(axis=1), remaining[order].max(axis=1), color=MODEL, alpha=0.4)
    for column, level in enumerate(fleet.p):
        ax.plot(remaining[order, column], places, "o", ms=4, label=f"{100 * level:g}% chance of failure")
    ax.set_yticks(places, [literal(unit) for unit in fleet.unit[order]], fontsize="small")
    ax.set(xlabel="time after the last reading", ylabel="unit", xlim=(0, None), ylim=(order.size, -1))
    ax.legend(loc="best", fontsize="small")
    return ax
