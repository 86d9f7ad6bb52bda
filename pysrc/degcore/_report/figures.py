"""Draw a command's plots into files, with no window and no pyplot."""

import io
import os
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from degcore._common.extras import require
from degcore._common.summary import Plot
from degcore.errors import DataError

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
# Inches for each plot.
_WIDTH, _HEIGHT = 6.2, 4.4


def check_target(file: str, formats: Sequence[str], flag: str) -> None:
    """Before any long work, make sure that plots can be drawn and `file` can be written."""
    # The ending also keeps a typing error from replacing a data file.
    if _format(file) not in formats:
        raise DataError(f"{flag} needs a name that ends in .{' or .'.join(formats)}, not {file!r}.")
    folder = Path(file).parent
    if os.path.isdir(file) or not os.path.isdir(folder) or not os.access(folder, os.W_OK):
        cause = "it is a folder" if os.path.isdir(file) else f"{folder} is no folder that you can write in"
        raise DataError(f"Cannot write {file}: {cause}.")
    require("matplotlib.figure", "plot")


def write(file: str, plots: Sequence[Plot]) -> None:
    """Draw all the plots in one figure, each under its caption."""
    from degcore._common.files import replacing
    from degcore.plot import literal

    if not plots:
        raise DataError(f"This result has no plot, so {file} was not written.")
    columns = min(len(plots), 2)
    rows = -(-len(plots) // columns)
    figure = _figure(columns * _WIDTH, rows * (_HEIGHT + 0.4))
    panels = figure.subfigures(rows, columns, squeeze=False).flat
    for panel, (caption, draw) in zip(panels, plots, strict=False):
        panel.suptitle(
            literal(textwrap.fill(caption.partition("\n")[0], 68)), fontsize="medium", fontweight="bold"
        )
        draw(panel.subplots())
    with replacing(file) as stream:
        figure.savefig(stream, format=_format(file), dpi=130)


def as_png(plot: Plot) -> bytes:
    """One plot without its caption, sharp enough to print."""
    figure, stream = _figure(_WIDTH, _HEIGHT), io.BytesIO()
    plot[1](figure.subplots())
    figure.savefig(stream, format="png", dpi=180, metadata={"Software": None})
    return stream.getvalue()


def reworded(warning: str) -> str:
    """matplotlib warns once for each letter that its font lacks. One sentence stands for them all."""
    if warning.startswith("Glyph ") and "missing from" in warning:
        return "The plots' font lacks some letters of the names. Set font.family in a matplotlibrc file."
    return warning


def _figure(width: float, height: float) -> Any:
    return require("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def _format(file: str) -> str:
    return Path(file).suffix[1:].lower()
