import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats

def extreme_value_tails(shifts: Floats, ratios: Floats, above: NDArray[np.uint8], out: Floats) -> None: ...
def studentized_roots(target: float, index: float, fixed: Floats, growth: Floats, out: Floats) -> None: ...
