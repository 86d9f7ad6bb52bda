import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers

def resample(
    intervals: Floats, delays: Floats, times: Floats, count: int, seed: NDArray[np.uint64], tally: Integers
) -> None: ...
def open_moments(
    subsets: NDArray[np.uint64],
    sizes: Integers,
    lasting: Integers,
    n_intervals: int,
    n_delays: int,
    out: Floats,
) -> None: ...
