import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers

def scatter(
    lags: Integers,
    cells: Integers,
    weights: Floats,
    roots: NDArray[np.complex128],
    first: int,
    out: NDArray[np.complex128],
) -> None: ...
def scatter_far(
    lags: Integers, cells: Integers, weights: Floats, period: int, first: int, out: NDArray[np.complex128]
) -> None: ...
def cross(
    strips: NDArray[np.complex128],
    scales: Floats,
    reaches: Integers,
    weights: Floats,
    paces: Floats,
    gap: float,
    first: int,
    out: NDArray[np.complex128],
    work: Floats,
) -> None: ...
def sum_all(phi: Floats, start: Floats, out: Floats) -> float: ...
def sum_window(
    phi: NDArray[np.complex128],
    start: NDArray[np.complex128],
    first: int,
    count: int,
    out: NDArray[np.complex128],
) -> float: ...
