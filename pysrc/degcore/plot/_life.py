"""Pictures of a life distribution: the fraction failed, and a fleet's."""

import contextlib
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common.summary import interval_label
from degcore._common.types import Floats
from degcore._common.words import titled
from degcore._numerics import normal
from degcore.errors import DataError
from degcore.plot._axes import DATA, MODEL, axes, legend, literal, plain_ticks, short, thinned
from degcore.plot._readings import styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life import Backtest, FleetLife, LevelDistribution, LifeComparison, LifeDistribution

_MOST_BARS, _MOST_MARKS = 15, 300
_PERCENTS = np.array([0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99])


def draw_life(life: "LifeDistribution", ax: "Axes | None", level: float) -> "Axes":
    ax = _draw_cdf(life, axes(ax), level)
    if (observed := life._evidence.observed()) is not None:
        _draw_steps(ax, *observed)
    return legend(ax)


def draw_backtest(test: "Backtest", ax: "Axes | None") -> "Axes":
    ax = _draw_cdf(test.life, axes(ax), 0.9)
    _draw_steps(ax, test.times, test.observed)
    ax.axvline(test.cutoff, color=DATA, ls=":", label="last reading used")
    plain_ticks(ax)
    return legend(ax, f"The largest gap is {test.gap:.2f}, and chance allows {test.chance_gap:.2f}")


def _draw_cdf(life: "LifeDistribution", ax: "Axes", level: float) -> "Axes":
    first, last = _reach(life, level)
    wide = last > 30 * first and life.start[0] == 0
    margin = 0.15 * (last - first) or 0.1 * last
    ages = np.geomspace(first, last, 300) if wide else np.linspace(max(first - margin, 0), last + margin, 300)
    times = life.start[0] + ages
    _draw_band(ax, life, times, level, lambda chances: chances)
    ax.set(xlabel=literal(life._model.names.time), ylabel="probability of failure", ylim=(-0.02, 1.02))
    ax.set_xscale("log" if wide else "linear")
    plain_ticks(ax)
    return ax


def _reach(life: "LifeDistribution", level: float) -> tuple[float, float]:
    """The ages between which nearly all units fail, with room for the interval."""
    first, last = np.subtract(life.ppf([0.001, 0.995]), life.start[0])
    with contextlib.suppress(DataError):
        early = float(life.ppf_interval(0.01, level).low) - life.start[0]
        first = min(first, max(early, first / 10) if life.trend_seen else early)
        last = np.clip(life.ppf_interval(0.9, level).high - life.start[0], last, 2 * last)
    last = min(last, 1e4 * first) if first else last
    return max(first, last / 1e4), last


def _draw_band(ax: "Axes", life: "LifeDistribution", times: Floats, level: float, height: Any) -> None:
    # Too few units give no interval, and the estimate is then drawn alone.
    with contextlib.suppress(DataError):
        ends = map(height, life.cdf_interval(times, level))
        ax.fill_between(times, *ends, color=MODEL, alpha=0.2, lw=0, label=interval_label(level, "two-sided"))
    ax.plot(
        times, height(life.cdf(times)), color=MODEL, ls="-" if life.trend_seen else ":", label="predicted"
    )


def _draw_steps(ax: "Axes", times: Floats, fractions: Floats) -> None:
    ax.step(
        np.append(times[0], times),
        np.append(0, fractions),
        where="post",
        color="black",
        lw=1,
        label="observed",
    )


def draw_probability(life: "LifeDistribution", ax: "Axes | None", level: float) -> "Axes":
    ax, evidence = axes(ax), life._evidence
    first, last = _reach(life, level)
    _draw_band(ax, life, life.start[0] + np.geomspace(first / 1.1, last * 1.1, 300), level, _score)
    moved = ", moved to use" * bool(life.effects)
    if (observed := life._evidence.observed()) is not None:
        # A failure is drawn at the middle of its step (Meeker and Escobar, 1998, section 6.4).
        times, fractions = observed
        steps = np.diff(fractions, prepend=0)
        rows = thinned(np.flatnonzero(steps > 0), _MOST_MARKS)
        middles = _score((fractions - steps / 2)[rows])
        ax.plot(times[rows], middles, "o", color="black", ms=4, zorder=3, label=f"observed failures{moved}")
    if evidence.comparable and evidence.modelled and life.trend_seen and not life._sudden:
        lives, failed = evidence.completed()
        order = np.argsort(lives)
        if (ranks := thinned(np.flatnonzero(~failed[order]), _MOST_MARKS)).size:
            heights = _score((ranks + 0.5) / lives.size)
            ax.plot(
                lives[order[ranks]],
                heights,
                "o",
                color=DATA,
                mfc="white",
                ms=4,
                label="not yet failed, projected",
            )
    return legend(_on_paper(ax, life, first, last))


def _score(chances: Any) -> Floats:
    return normal.ppf(np.clip(chances, 1e-9, 1 - 1e-9))


def _on_paper(ax: "Axes", life: "LifeDistribution", first: float, last: float) -> "Axes":
    """Lognormal probability paper, unless the clock is a calendar's."""
    ax.set_xscale("log" if 0 <= life.start[0] < last else "linear")
    ax.set(xlim=life.start[0] + np.array([first / 1.1, last * 1.1]), ylim=_score([0.0007, 0.995]))
    ax.set(xlabel=literal(life._model.names.time), ylabel="percent failed")
    plain_ticks(ax)
    ax.set_yticks(_score(_PERCENTS / 100), [f"{percent:g}" for percent in _PERCENTS])
    return ax


def draw_comparison(found: "LifeComparison", ax: "Axes | None") -> "Axes":
    ax, level, lives = axes(ax), found.confidence_level, found.lives
    reaches = np.array([_reach(life, level) for life in lives.values()])
    first, last = reaches.min(), reaches.max()
    for place, (name, life) in enumerate(lives.items()):
        (colour, marker), times = (
            styled(place, len(lives)),
            life.start[0] + np.geomspace(first / 1.1, last * 1.1, 400),
        )
        low, high = map(_score, life.cdf_interval(times, level))
        ax.fill_between(times, low, high, color=colour, alpha=0.15, lw=0)
        ax.plot(times, _score(life.cdf(times)), color=colour)
        label = literal(f"{found.by} = {name}")
        ax.plot(life.ppf([0.1, 0.5, 0.9]), _score([0.1, 0.5, 0.9]), marker, color=colour, label=label)
    return legend(_on_paper(ax, lives[found.reference], first, last))


def draw_level(found: "LevelDistribution", ax: "Axes | None", level: float) -> "Axes":
    ax, chances = axes(ax), np.linspace(0.005, 0.995, 199)
    with contextlib.suppress(DataError):
        ax.fill_betweenx(
            chances,
            *found.ppf_interval(chances, level),
            color=MODEL,
            alpha=0.2,
            lw=0,
            label=interval_label(level, "two-sided"),
        )
    ax.plot(found.ppf(chances), chances, color=MODEL, label="predicted")
    ax.set(xlabel=literal(found._model.names.value), ylabel="fraction of units at or below")
    plain_ticks(ax)
    return legend(ax)


def draw_fleet(fleet: "FleetLife", ax: "Axes | None") -> "Axes":
    ax, urgent = axes(ax), fleet._urgent()
    order = urgent[:_MOST_BARS]
    remaining, places = fleet.remaining[order], np.arange(order.size)
    ax.hlines(places, remaining.min(axis=1), remaining.max(axis=1), color=DATA, lw=0.8)
    for column, level in enumerate(fleet.p):
        colour, marker = styled(column, fleet.p.size)
        ax.plot(
            remaining[:, column], places, marker, color=colour, ms=5, label=f"{100 * level:g}% chance by then"
        )
    ax.set(
        xlabel=literal(titled("time after the last reading", fleet._names.time)),
        ylabel=literal(fleet._names.unit),
    )
    ax.set(xlim=(0, None), ylim=(max(order.size, 1) - 0.3, -0.7))
    plain_ticks(ax)
    ax.set_yticks(places, [*map(short, fleet.unit[order])], fontsize="small")
    return legend(ax, f"{order.size} of {urgent.size:,} working units" * (order.size < urgent.size))


def draw_failures(fleet: "FleetLife", ax: "Axes | None") -> "Axes":
    ax, (times, counts) = axes(ax), fleet._expected_over_time()
    ax.plot(times, counts, color=MODEL, label="expected")
    if fleet.within.size:
        ax.plot(fleet.within, fleet.expected_failures, "o", color="black", label="the times asked about")
    ax.set(
        xlabel=literal(titled("time after each unit's last reading", fleet._names.time)),
        xlim=(0, None),
        ylim=(0, None),
    )
    ax.set_ylabel(f"failures among {np.count_nonzero(~fleet.failed):,} working units")
    plain_ticks(ax)
    return legend(ax)
