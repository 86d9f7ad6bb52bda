"""Pictures of a system's reliability, and of what its components and their tests add to it."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common.summary import interval_label, number
from degcore._common.types import Floats
from degcore._common.words import moment
from degcore.plot._axes import ALERT, DATA, MODEL, SECOND, axes, legend, literal, plain_ticks, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.systems import Allocation, BLife, CoverageStudy, Estimate, Importance, Pairs, Reliability

_BARS, _CURVES = 15, 8
# These differ in grey too.
_SHADES = (MODEL, "#e69f00", "#cccccc")


def curve(result: "Reliability", ax: "Axes | None", confidence_level: float) -> "Axes":
    shown = np.isfinite(np.ravel(result.t))
    asked, estimates = np.ravel(result.t)[shown], np.ravel(result.estimate)[shown]
    if result._estimator is None:
        ax = axes(ax)
        ends = [np.ravel(end)[shown] for end in result.confidence_interval(confidence_level)]
        ax.vlines(asked, ends[0], ends[1], color=MODEL, label=interval_label(confidence_level, "two-sided"))
    else:
        label = "limit of resampling" if result.n_resamples else "reliability"
        ax = _band(ax, result._estimator.curve(asked, confidence_level), confidence_level, label)
        if not result.n_resamples and asked.size > _BARS:
            return _marked(ax, asked[:0], estimates[:0], result._time_name)
    return _marked(ax, asked, estimates, result._time_name)


def b_lives(result: "BLife", ax: "Axes | None", confidence_level: float) -> "Axes":
    shown = np.isfinite(np.ravel(result.estimate))
    lives = np.ravel(result.estimate)[shown]
    ax = _band(ax, result._estimator.curve(lives, confidence_level), confidence_level, "reliability")
    return _marked(ax, lives, 1 - np.ravel(result.p)[shown], result._estimator.tree.time_name)


def _band(ax: "Axes | None", rows: Floats, confidence_level: float, label: str) -> "Axes":
    ax, (times, up, low, high) = axes(ax), rows
    ax.fill_between(
        times, low, high, color=MODEL, alpha=0.18, lw=0, label=interval_label(confidence_level, "two-sided")
    )
    ax.plot(times, up, color=MODEL, label=label)
    ax.set_xlim(times[0], times[-1])
    return ax


def _marked(ax: "Axes", times: Floats, reliabilities: Floats, time_name: str) -> "Axes":
    if times.size:
        ax.plot(times, reliabilities, "o", ms=5, color=ALERT, clip_on=False, label="estimate")
    ax.set(xlabel=literal(time_name), ylabel="probability that the system works", ylim=(-0.02, 1.02))
    plain_ticks(ax)
    return legend(ax)


def estimate(result: "Estimate", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    levels = (0.5, 0.8, 0.9, 0.95, 0.99)
    ends = np.array([result.confidence_interval(level) for level in levels])
    reach = np.abs(ends[np.isfinite(ends)] - result.estimate).max(initial=0) or abs(result.estimate) or 1
    drawn = np.clip(ends, result.estimate - 1.1 * reach, result.estimate + 1.1 * reach)
    ax.hlines(range(len(levels)), drawn[:, 0], drawn[:, 1], color=MODEL, lw=6)
    for side, marker in enumerate("<>"):
        rows = np.flatnonzero(np.isinf(ends[:, side]))
        ax.plot(drawn[rows, side], rows, marker, ms=12, color=MODEL)
    ax.axvline(float(result.estimate), color=ALERT)
    ax.set_yticks(range(len(levels)), [f"{level:.0%}" for level in levels])
    ax.set(xlabel=literal(textwrap.fill(result.quantity, 70)), ylabel="confidence level")
    ax.set_title(f"estimate {result.estimate:.4g}", fontsize="medium")
    ax.margins(y=0.15)
    return ax


def importances(result: "Importance", ax: "Axes | None", measure: str, ranking: list[str]) -> "Axes":
    ax, times, found = axes(ax), np.ravel(result.t), getattr(result, measure)
    quantity = "Birnbaum importance" if measure == "birnbaum" else measure
    if 0 < times.size <= 3:
        names, height = ranking[:_BARS], 0.8 / times.size
        for i, time in enumerate(times):
            values, shift = [np.ravel(found[name])[i] for name in names], (i + 0.5) * height - 0.4
            label = literal(f"at {moment(number(time, 6), result._time_name)}")
            bars = _bars(ax, names, values, shift, height=height, color=_SHADES[i], label=label)
            ax.bar_label(bars, fmt="%.2g" if measure == "birnbaum" else "{:.1%}", padding=3)
        if measure == "criticality":
            ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:.4g}%")
        ax.margins(x=0.15)
        ax.set_xlabel(quantity)
        return legend(ax, _largest(_BARS, len(ranking)))
    order, marker = np.argsort(times), "o" if times.size <= _BARS else ""
    for place, name in enumerate(ranking[:_CURVES]):
        # Alike components have one curve, which shows only if their dashes differ.
        style = ("-", "--", "-.", ":")[place % 4]
        ax.plot(times[order], np.ravel(found[name])[order], marker + style, ms=4, label=short(name))
    ax.set(xlabel=literal(result._time_name), ylabel=quantity)
    plain_ticks(ax)
    return legend(ax, _largest(_CURVES, len(ranking)))


def allocation(result: "Allocation", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    keys = sorted(result.extra, key=lambda key: -result.extra[key])[:_BARS]
    extra = [result.extra[key] for key in keys]
    before = [result.sizes[key] - result.extra[key] for key in keys]
    names = [key if isinstance(key, str) else ", ".join(key) for key in keys]
    _bars(ax, names, before, color=DATA, alpha=0.4, label="tested")
    added = ax.barh(range(len(keys)), extra, left=before, color=SECOND, label="test next")
    ax.bar_label(added, [f"+{count:,}" if count else "" for count in extra], padding=3)
    ax.set(xlabel="lives", xlim=(0, 1.12 * max(result.sizes[key] for key in keys)))
    ax.locator_params(axis="x", integer=True)
    return legend(ax, _largest(_BARS, len(result.extra)))


def pair_terms(result: "Pairs", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    terms = result.probabilities * (result.moments - result.mean**2)
    largest = np.argsort(-terms, kind="stable")[:_BARS].tolist()
    _bars(ax, [result._text(i) for i in largest], terms[largest])
    ax.set(xlabel="part of the covariance of two resamples", ylabel="values in common")
    ax.locator_params(axis="x", nbins=6)
    return legend(ax, _largest(_BARS, terms.size))


def study(result: "CoverageStudy", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    truth, coverage = np.ravel(result.truth), np.ravel(result.coverage)
    order = np.argsort(truth)
    if not ax.lines:
        level, error = result.confidence_level, 2 * result.coverage_error
        ax.axhspan(level - error, level + error, color=DATA, alpha=0.15, lw=0)
        ax.axhline(level, color=DATA, ls=":", label="nominal, with the simulation's noise")
    ax.plot(truth[order], coverage[order], "o-", ms=4)
    ax.set(xlabel=f"true {'mean life' if result.t is None else 'reliability'}", ylabel="coverage")
    ax.legend()
    return ax


def _bars(ax: "Axes", names: Sequence[str], values: Any, shift: float = 0, **style: Any) -> Any:
    style.setdefault("color", MODEL)
    bars = ax.barh(np.arange(len(names)) + shift, values, **style)
    ax.set_yticks(range(len(names)), [*map(short, names)])
    ax.set_ylim(len(names) - 0.4, -0.6)
    return bars


def _largest(shown: int, total: int) -> str:
    return f"the largest {shown} of {total:,}" * (total > shown)
