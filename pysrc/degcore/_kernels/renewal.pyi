import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers

def count_wins(
    x: Floats, y: Floats, m: int, k: int, throughout: bool, tie: float, count: int, seed: NDArray[np.uint64]
) -> int: ...
def subset_sums(values: Floats, size: int, out: Floats) -> None: ...
def lattice_sums(cells: Integers, table: Floats) -> None: ...
