"""What all plots share."""

import re
import textwrap
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.extras import require
from degcore._common.summary import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
MODEL, SECOND, ALERT, DATA = "#0072B2", "#009E73", "#D55E00", "#555555"
# The leading digits that are labelled on a log axis, up to each ratio of its ends.
_LOG_TICKS = ((6, (1, 1.5, 2, 3, 5, 7)), (12, (1, 2, 3, 5)), (50, (1, 2, 5)), (700, (1, 3)), (np.inf, (1,)))


def axes(ax: "Axes | None") -> "Axes":
    """The caller's axes, or those of a new figure."""
    if ax is not None:
        return ax
    made: Axes = require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    return made


def literal(text: object) -> str:
    """A name from the user's data, which matplotlib must not read as mathematics or leave out."""
    # A control character has no glyph, and would make an SVG file invalid.
    name = re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", str(text)).replace("$", r"\$")
    # A legend skips any label that begins with an underscore.
    return f"\N{ZERO WIDTH SPACE}{name}" if name.startswith("_") else name


def short(name: object) -> str:
    """A name that fits beside an axis. Both ends are kept, since serial numbers differ at the end."""
    text = str(name)
    return literal(text if len(text) <= 30 else f"{text[:13]}...{text[-14:]}")


def legend(ax: "Axes", note: str = "") -> "Axes":
    """A legend below the axes, where it hides nothing, and a note on what was left out above them."""
    handles, labels = ax.get_legend_handles_labels()
    if labels:
        columns = min(max(76 // (max(map(len, labels)) + 7), 1), 4)
        labels = [textwrap.fill(label, 70) for label in labels]
        below = ax.transAxes + require("matplotlib.transforms", "plot").ScaledTranslation(
            0, -0.46, ax.figure.dpi_scale_trans
        )
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        place |= {"ncols": columns, "columnspacing": 1.2}
        for key in ax.legend(handles, labels, fontsize="small", frameon=False, **place).get_lines():
            key.set(markersize=max(key.get_markersize(), 5), alpha=1)
    ax.set_title(note, loc="right", fontsize="small", color=DATA)
    return ax


def plain_ticks(ax: "Axes") -> None:
    """Ticks such as 120,000, with no shared offset or power of ten to overlook, and a faint grid."""
    ticker = require("matplotlib.ticker", "plot")
    for axis in (ax.xaxis, ax.yaxis):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log":
            if high > 3.5 * low:
                steps = next(steps for ratio, steps in _LOG_TICKS if high <= ratio * low)
                axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=7))
            else:
                axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_minor_formatter(ticker.NullFormatter())
        elif axis is ax.xaxis:
            axis.set_major_locator(ticker.MaxNLocator(6 if high < 1e6 else 4, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(partial(_tick, 1e-12 * (high - low) * (axis.get_scale() != "log")))
    ax.grid(color="#e6e6e6", lw=0.6)
    ax.set_axisbelow(True)


def round_values(low: float, high: float) -> list[float]:
    """A few round numbers between the two."""
    values = require("matplotlib.ticker", "plot").MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [value for value in values if low < value < high]


def _tick(noise: float, value: float, _: object) -> str:
    return number(value if abs(value) > noise else 0, 10).text


def thinned(items: NDArray[Any], most: int) -> NDArray[Any]:
    """Up to `most` of the items, in order. They are picked at random, so that no cycle is favoured."""
    if items.size <= most:
        return items
    return items[np.sort(np.random.default_rng(0).choice(items.size, most, replace=False))]
