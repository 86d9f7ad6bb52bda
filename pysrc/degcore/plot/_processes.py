"""Pictures of damage counts, renewal comparisons and their estimators' accuracy."""

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from degcore._common.types import Floats
from degcore.plot._axes import ALERT, DATA, MODEL, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.processes import Accuracy, DamageAccuracy, DamageCounts, RenewalComparison

_LEADS = 4000


def damage(result: "DamageCounts", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    times = np.ravel(result.t)
    order = np.argsort(times)
    for name, colour, offset in (("open", MODEL, -0.2), ("terminal", ALERT, 0.2)):
        pmfs = getattr(result, f"{name}_pmf").reshape(times.size, -1)[order]
        if times.size == 1:
            shown = _visible(pmfs[0])
            ax.bar(np.flatnonzero(shown) + offset, pmfs[0, shown], 0.4, color=colour, label=name)
            continue
        low, high = (np.sum(np.cumsum(pmfs, axis=1) < level, axis=1) for level in (0.05, 0.95))
        ax.fill_between(times[order], low, high, step="mid", color=colour, alpha=0.15, lw=0)
        ax.plot(times[order], np.ravel(getattr(result, f"{name}_mean"))[order], color=colour, label=name)
    if times.size == 1:
        ax.set(xlabel=f"damages at t = {times[0]:g}", ylabel="probability")
        ax.locator_params(axis="x", integer=True)
    else:
        ax.set(xlabel="time", ylabel="damages (mean and 90% range)")
    ax.legend()
    return ax


def lead(result: "RenewalComparison", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    ax.set_title(f"P({result.event}) = {result.estimate:.4g}", fontsize="medium")
    if (sums := result._sums) is None:
        ax.text(0.5, 0.5, "Too few degradations to pass the threshold", ha="center", transform=ax.transAxes)
        return ax
    x, y, m, k = sums.x, sums.y, sums.m, sums.k
    if result.method == "normal":
        z = ndtri((np.arange(_LEADS) + 0.5) / _LEADS)
        leads = m * x.mean() - k * y.mean() + math.sqrt(m * x.var() + k * y.var()) * z
    else:
        rng, leads = np.random.default_rng(0), np.empty(_LEADS)
        for i in range(_LEADS):
            xs, ys = rng.choice(x, m, replace=False), rng.choice(y, k, replace=False)
            leads[i] = np.min(xs.cumsum()[m - k :] - ys.cumsum()) if sums.throughout else xs.sum() - ys.sum()
    # Zero is an edge, so that no bar mixes the two outcomes.
    width = (np.ptp(leads) or abs(leads[0]) or 1) / 40
    bars, counts = np.unique(np.ceil(leads / width), return_counts=True)
    for side, colour, label in ((bars > 0, MODEL, "holds"), (bars <= 0, ALERT, "fails")):
        if side.any():
            ax.bar((bars[side] - 0.5) * width, counts[side] / _LEADS, width, color=colour, label=label)
    ax.set(
        xlabel=f"{'smallest ' * sums.throughout}lead of the first sum over the second", ylabel="probability"
    )
    ax.legend()
    return ax


def accuracy(result: "Accuracy", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    ax.errorbar([result.method], [result.mean], math.sqrt(result.variance), fmt="o", capsize=6, color=MODEL)
    ax.axhline(result.truth, color=DATA, ls=":")
    ax.margins(x=0.5)
    ax.set(ylabel="mean and standard deviation (dotted: truth)")
    return ax


def damage_accuracy(result: "DamageAccuracy", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    counts = np.flatnonzero(_visible(np.maximum(result.true_pmf, result.mean_pmf)))
    if not ax.containers:
        ax.bar(counts, result.true_pmf[counts], color=DATA, alpha=0.25, label="truth")
    ax.plot(counts, result.mean_pmf[counts], "o-", ms=4, label=f"{result.method}, on average")
    ax.set(xlabel="damages", ylabel="probability")
    ax.locator_params(axis="x", integer=True)
    ax.legend()
    return ax


def _visible(pmf: Floats) -> np.ndarray:
    return np.asarray(pmf > 1e-3 * pmf.max())
