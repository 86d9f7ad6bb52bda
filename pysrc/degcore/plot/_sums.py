"""A bootstrap distribution: one coordinate with its interval, or the joint density of two."""

import math
from typing import TYPE_CHECKING

import numpy as np

from degcore._common.summary import with_interval
from degcore._common.types import Floats
from degcore.plot._axes import ALERT, DATA, MODEL, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.convolution import BootstrapDistribution

_TAIL = 2e-4
_BINS = 80
_SHARES = (0.99, 0.9, 0.5)


def draw(boot: "BootstrapDistribution", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    if np.size(boot.estimate) == 1:
        _single(boot.marginal(0), ax)
    else:
        _joint(boot if np.size(boot.estimate) == 2 else boot.marginal([0, 1]), ax)
    ax.set_title(f"Bootstrap of {boot.subject}", fontsize="medium", wrap=True)
    return ax


def _single(boot: "BootstrapDistribution", ax: "Axes") -> None:
    edges, (low, high) = _edges(boot), boot._interval()
    if boot.exact and (values := _visible(boot)).size <= _BINS:
        ax.vlines(values, 0, boot.pmf(values), color=MODEL, linewidth=3)
        ax.set_ylabel("probability")
    else:
        ax.stairs(np.diff(boot.cdf(edges)) / np.diff(edges), edges, fill=True, color=MODEL, alpha=0.6)
        ax.set_ylabel("probability density")
    estimate, interval = with_interval(float(boot.estimate), float(low), float(high))
    ax.axvline(boot.estimate, color=DATA, linewidth=1, label=f"estimate, {estimate}")
    ax.axvline(low, color=ALERT, linestyle="--", label=f"95% interval (BCa), {interval}")
    ax.axvline(high, color=ALERT, linestyle="--")
    ax.set(xlabel="value of the statistic", ylim=(0, 1.25 * ax.get_ylim()[1]))
    ax.legend(loc="upper right", framealpha=1)


def _joint(boot: "BootstrapDistribution", ax: "Axes") -> None:
    edges = [_edges(boot.marginal(i)) for i in (0, 1)]
    corners = np.stack(np.meshgrid(*edges), axis=-1)
    masses = np.diff(np.diff(boot.cdf(corners), axis=0), axis=1).clip(0)
    density = masses / np.outer(np.diff(edges[1]), np.diff(edges[0]))
    mesh = ax.pcolormesh(*edges, density, cmap="Blues", vmin=0, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="probability density")
    # Contours only make sense where the mass covers many bins.
    ranked = np.argsort(-density, axis=None)
    counts = np.searchsorted(np.cumsum(masses.flat[ranked]), _SHARES)
    levels = density.flat[ranked[np.minimum(counts, ranked.size - 1)]]
    if counts[-1] > 20 and np.all(np.diff(levels) > 0) and not _is_ragged(masses):
        lines = ax.contour(
            *((e[1:] + e[:-1]) / 2 for e in edges), density, levels, colors=DATA, linewidths=0.8
        )
        ax.clabel(lines, fmt={level: f"{share:.0%}" for level, share in zip(levels, _SHARES, strict=True)})
    ax.plot(*boot.estimate, "+", color=ALERT, markersize=12, markeredgewidth=2, label="estimate")
    ax.set(xlabel="coordinate 0", ylabel="coordinate 1")
    ax.legend(loc="upper left")


def _is_ragged(masses: Floats) -> bool:
    return bool(np.abs(np.diff(masses, 2)).sum() > 0.5)


def _visible(boot: "BootstrapDistribution") -> Floats:
    """The atoms between the plot's two ends."""
    values = boot.atoms()[0]
    return np.asarray(values[(values >= boot.ppf(_TAIL)) & (values <= boot.isf(_TAIL))])


def _edges(boot: "BootstrapDistribution") -> Floats:
    """Edges of bins. On a lattice each holds the same number of points, or the picture would be striped."""
    low, high = boot.ppf(_TAIL), boot.isf(_TAIL)
    axis = boot._solver.frame.axes[0]
    step = float(axis.unit) if axis.whole else (high - low) / _BINS or boot.std()
    width = step * max(1, math.ceil((high - low) / step / _BINS))
    return np.asarray(low - step / 2 + width * np.arange(-1, (high - low) / width + 3))
