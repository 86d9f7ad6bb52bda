import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats

def simulate(dt: Floats, dy: Floats, tick: float, seed: NDArray[np.uint64], out: Floats) -> None: ...
