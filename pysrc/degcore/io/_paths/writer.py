"""Degradation readings to a file."""

import csv
import gzip
import io
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.files import replacing
from degcore.errors import DataError
from degcore.io._table.cells import SUMMARY, kind_of
from degcore.io._table.options import File
from degcore.life import Paths


def write_paths(paths: Paths, file: File) -> None:
    """Write readings as a CSV file that `read_paths` reads back, packed if the name ends in ".gz".

    A name that a spreadsheet would take for a formula, a number or a date is written after an apostrophe,
    which keeps it text. The file is replaced whole or not at all. A sudden failure is written as "failed" at
    the time by which it was known, so it reads back as lying anywhere between that and the last reading.
    """
    conditions = paths.groups | paths.covariates
    if clash := [name for name in conditions if name.lower() in ("unit", "time", "value")]:
        raise DataError(f"The covariate {clash[0]!r} would share its header with another column. Rename it.")
    columns = [
        _cells(column, column is not paths.unit)
        for column in (paths.unit, paths.time, paths.value, *conditions.values())
    ]
    for row in np.flatnonzero(paths.censored).tolist():
        columns[2][row] = f"{'<' if paths.censored[row] < 0 else '>'}{columns[2][row]}"
    rows = list(zip(*columns, strict=True))
    for unit, (_, by) in reversed(paths.failures.items()):
        last = int(np.searchsorted(paths.unit, unit, side="right")) - 1
        rows.insert(last + 1, (rows[last][0], by, "failed", *rows[last][3:]))
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(["unit", "time", "value", *map(_as_text, conditions)])
    writer.writerows(rows)
    # Without the byte-order mark Excel takes UTF-8 for a Windows code page.
    content = text.getvalue()
    data = content.encode("utf-8" if content.isascii() else "utf-8-sig")
    with replacing(file) as stream:
        stream.write(gzip.compress(data, mtime=0) if os.fspath(file).endswith(".gz") else data)


def _cells(column: NDArray[Any], gaps: bool) -> list[Any]:
    cells: list[Any] = column.tolist()
    if column.dtype.kind != "U":
        return cells
    escaped = {name: _as_text(name) for name in set(cells) if name or not gaps}
    return [escaped.get(name, "") for name in cells]


def _as_text(name: str) -> str:
    if not name or name != name.strip() or not name.isprintable():
        raise DataError(f"The name {name!r} would not read back: it is empty, padded or not printable.")
    plain = name[0].isalpha() and kind_of(name) == "text" and name.lower() not in ("true", "false")
    return name if plain and not SUMMARY.fullmatch(name) else f"'{name}"
