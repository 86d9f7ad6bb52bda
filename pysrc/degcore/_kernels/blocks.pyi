import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers

def sums(values: Floats, period: int, block_length: int, out: Floats) -> None: ...
def overlaps(running: Floats, lengths: Integers, out: Floats) -> None: ...
def totals(
    block_sums: Floats,
    choices: Integers,
    counts: Integers,
    periods: int,
    seed: NDArray[np.uint64],
    out: Floats,
) -> None: ...
def paths(
    table: Floats,
    block_length: int,
    choices: Integers,
    counts: Integers,
    seed: NDArray[np.uint64],
    out: Floats,
) -> None: ...
def lives(
    table: Floats,
    block_length: int,
    block_sums: Floats,
    peaks: Floats,
    choices: Integers,
    counts: Integers,
    phase: int,
    distance: float,
    seed: NDArray[np.uint64],
    out: Integers,
) -> None: ...
