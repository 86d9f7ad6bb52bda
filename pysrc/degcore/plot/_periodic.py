"""Plots of block-bootstrap results, and of lives in whole steps."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common.types import Floats
from degcore.periodic import BlockMoments, Cumulative, FailureProbability, StepLife
from degcore.plot._axes import ALERT, DATA, MODEL, SECOND, axes, legend, plain_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_blocks(moments: BlockMoments, ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    starts = np.arange(0, moments.period, moments.block_length)
    lengths = np.diff(starts, append=moments.period)
    # Per step, or the short last block would look like a sudden fall.
    middles, rates = starts + lengths / 2, moments.sums / lengths
    ax.plot(np.tile(middles, len(rates)), rates.ravel(), ".", color=DATA, alpha=0.6, label="blocks")
    ax.plot(middles, np.nanmean(rates, axis=0), color=MODEL, label="mean")
    ax.set(xlabel="step within the period", ylabel=f"mean value in a block of {moments.block_length}")
    ax.legend()
    return ax


def plot_variances(total: Cumulative, ax: "Axes | None") -> "Axes":
    ax, period = axes(ax), total.period
    lengths = np.setdiff1d(np.geomspace(1, period, 50).round().astype(int), total.block_lengths)
    others = [total._block_variance(length) for length in lengths]
    ax.plot(total.block_lengths, total.block_variances, ".", color=MODEL, label="blocks in the regression")
    ax.plot(lengths, others, ".", color=DATA, alpha=0.5, label="other blocks")
    fine = np.geomspace(total.block_lengths[0], period, 200)
    ax.plot(fine, total.intercept + total.slope * (period / fine - 1), "--", color=MODEL, label="regression")
    ax.plot(period, total.sample_variance, "s", color=ALERT, label="the periods' totals")
    ax.axhline(total.variance, color=SECOND, label=f'estimate ("{total.method}")')
    ax.set(xscale="log", xlabel="block length", ylabel="variance of one period's sum", ylim=(0, None))
    plain_ticks(ax)
    return legend(ax)


def plot_failure(chance: FailureProbability, ax: "Axes | None") -> "Axes":
    ax, total = axes(ax), chance._total
    for count in np.unique(chance.periods):
        asked = np.ravel(chance.periods) == count
        reach = 3.5 * (total.variance * (count + count**2 / total.n_periods)) ** 0.5 or abs(total.mean) / 100
        levels = count * total.mean + np.linspace(-reach, reach, 61)
        curve = total.failure_probability(levels, count)
        (line,) = ax.plot(levels, curve.estimate, label=f"within {count} periods, with its 95% interval")
        ax.fill_between(levels, *curve.confidence_interval(), color=line.get_color(), alpha=0.2, linewidth=0)
        ax.plot(np.ravel(chance.threshold)[asked], np.ravel(chance.estimate)[asked], "o", color=ALERT)
    ax.set(xlabel="threshold", ylabel="probability of failure", ylim=(0, 1.15))
    ax.legend(loc="upper right")
    return ax


def plot_life(life: StepLife, ax: "Axes | None") -> "Axes":
    label = getattr(life, "method", "computed")
    return plot_lives({label: life.cdf}, life.ppf([0.0005, 0.9995]), getattr(life, "step", "day"), ax)


def plot_methods(life: StepLife, ax: "Axes | None", cdfs: Mapping[str, Callable[[Any], Any]]) -> "Axes":
    return plot_lives(cdfs, life.ppf([0.0005, 0.9995]), "day", ax)


def plot_lives(
    cdfs: Mapping[str, Callable[[Any], Any]], span: Floats, step: str, ax: "Axes | None"
) -> "Axes":
    """Life CDFs by their labels, over a little more than `span`. Each further curve is dashed."""
    ax, margin = axes(ax), 0.05 * np.ptp(span) + 2
    times = np.unique(np.linspace(max(span[0] - margin, 0), span[1] + margin, 1500).round())
    for label, cdf in cdfs.items():
        drawn = len(ax.lines)
        colour = (MODEL, ALERT, SECOND, DATA)[drawn % 4]
        ax.step(times, cdf(times), where="post", color=colour, linestyle="--" if drawn else "-", label=label)
    ax.set(xlabel=f"{step}s", ylabel="probability of failure", ylim=(0, 1.02))
    plain_ticks(ax)
    return legend(ax) if len(ax.lines) > 1 else ax
