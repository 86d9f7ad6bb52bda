"""Pictures of stress against strength."""

from typing import TYPE_CHECKING

import numpy as np

from degcore._common.types import Floats
from degcore.plot._axes import ALERT, DATA, MODEL, SECOND, axes, legend, plain_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.stress import CoverageStudy, StressStrength
    from degcore.stress._result import Side

_MOST_POINTS = 400
_STYLES = {
    "pivot": (MODEL, "o"),
    "normal": (DATA, "s"),
    "percentile": ("#E69F00", "^"),
    "bc": ("#CC79A7", "v"),
    "bca": (SECOND, "D"),
    "t": (ALERT, "x"),
}
_MEASURES = {
    "coverage": "coverage",
    "too_high": "share wholly above the truth",
    "length": "mean length",
    "shape": "shape (upper arm / lower arm)",
}


def interference(result: "StressStrength", ax: "Axes | None") -> "Axes":
    """Tails on a log scale, where a poor fit in the part that matters cannot hide."""
    ax = axes(ax)
    floor = min(1e-3, max(result.complement / 10, 1e-40))
    ends = np.concatenate([side.span() for side in result._sides])
    levels = np.linspace(ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max(), 600)
    labels = "strength below the level", "stress above the level"
    for upper, (side, label, colour) in enumerate(zip(result._sides, labels, (MODEL, ALERT), strict=True)):
        if tails := side.tails(levels):
            ax.plot(levels, tails[upper], "--" if upper else "-", color=colour, label=label)
        if side.values.size:
            values, below = _plotting_positions(side)
            shares = 1 - below if upper else below
            ax.plot(
                values, shares, "os"[upper], color=colour, ms=4, mfc="none", label=label * (side.law is None)
            )
            floor = min(floor, shares.min() / 2)
    ax.set(yscale="log", ylim=(floor, 1.5), xlabel="level", ylabel="probability")
    plain_ticks(ax)
    return legend(ax, f"Failure probability {result.complement:.2g} ({result.model})")


def _plotting_positions(side: "Side") -> tuple[Floats, Floats]:
    """The middles of the Kaplan-Meier steps. A large sample keeps its tails and is thinned between them."""
    order = np.lexsort((~side.failed, side.values))
    failed = side.failed[order]
    survival = np.concatenate([[1], np.cumprod(1 - failed / np.arange(failed.size, 0, -1))])
    values, below = side.values[order][failed], 1 - (survival[:-1] + survival[1:])[failed] / 2
    ranks = np.geomspace(1, values.size, _MOST_POINTS).astype(int) - 1
    kept = np.union1d(ranks, values.size - 1 - ranks)
    return values[kept], below[kept]


def study(result: "CoverageStudy", ax: "Axes | None", measure: str, against: str) -> "Axes":
    ax = axes(ax)
    by_size = against == "n"
    places, others = (result.n, result.reliability) if by_size else (result.reliability, result.n)
    order = np.argsort(places)
    for method, table in getattr(result, measure).items():
        colour, marker = _STYLES[method]
        lines = ax.plot(
            places[order], (table if by_size else table.T)[order], color=colour, marker=marker, ms=4
        )
        lines[0].set_label(method)
    level = result.confidence_level
    if target := {"coverage": level, "too_high": (1 - level) / 2, "shape": 1}.get(measure):
        ax.axhline(target, color="black", lw=0.8, ls=":")
    fixed = ", ".join(f"{value:g}" for value in others)
    ax.set(xlabel="sample size" if by_size else "true reliability", ylabel=_MEASURES[measure])
    ax.set_title(f"{'reliability' if by_size else 'n'} = {fixed}")
    ax.legend(fontsize="small", ncols=2)
    return ax
