"""What all plots share."""

import re
from typing import TYPE_CHECKING

from degcore._common.extras import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
MODEL, SECOND, ALERT, DATA = "#0072B2", "#009E73", "#D55E00", "#555555"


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
