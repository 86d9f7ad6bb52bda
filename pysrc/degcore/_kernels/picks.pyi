import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats

def pick(values: Floats, seed: NDArray[np.uint64], out: Floats) -> None: ...
