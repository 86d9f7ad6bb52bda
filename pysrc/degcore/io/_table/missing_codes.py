"""Numbers that stand for a missing value."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from degcore._common.types import Floats, Integers
from degcore.errors import DataError
from degcore.io._table.cells import readings
from degcore.io._table.options import missing_codes, option

if TYPE_CHECKING:
    from degcore.io._table.table import Table

_CODES: tuple[float, ...] = (-99, -99.9, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32768, -9.9e37)
_CODES += (999, 999.9, 9999, 9999.9, 99999, 32767, 65535, 9.9e37, 9.91e37)


def check_codes(
    table: "Table", rows: Integers, numbers: Floats, columns: Sequence[str | None], *, may_fail: bool = False
) -> None:
    """A logger's code for "no reading" must not pass for a reading. `rows` are those that hold `numbers`."""
    least, most = np.fmin.reduce(numbers, initial=np.inf), np.fmax.reduce(numbers, initial=-np.inf)
    present = [code for code in (*_CODES, -1) if least <= code <= most and code in numbers]
    if not present or "NA" in missing_codes(table._options):
        return
    others = numbers[~np.isin(numbers, present) & ~np.isnan(numbers)]
    if not others.size:
        return
    low, high = float(others.min()), float(others.max())
    codes = [code for code in _CODES if max(-low, high) < abs(code) / 10 or code < 0 <= low]
    coded = np.isin(numbers, [*codes, -1] if others.size > 1 and low > high / 2 > 0 else codes)
    if coded.any():
        row, code = rows[coded.argmax()], numbers[coded.argmax()]
        cells = (table.cells(name)[row] for name in columns if name)
        cell = next((cell for cell in cells if code in readings(cell)), f"{code:g}")
        raise DataError(
            f"{table.source}, {table.at([row])}: {cell} looks like a code for a missing value. "
            f"If it is, give {option('missing', cell)}. If it is a reading, give {option('missing', 'NA')}."
            + f" If the unit had failed, give {option('failed', cell)}."
            * may_fail
        )
