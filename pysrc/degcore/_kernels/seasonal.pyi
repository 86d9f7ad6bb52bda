import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers

def respond(coefficients: Floats, out: Floats) -> None: ...
def weight_powers(scale: Floats, response: Floats, weights: Floats, out: Floats) -> None: ...
def simulate(
    mean: Floats,
    scale: Floats,
    coefficients: Floats,
    pool: Floats,
    innovation_sd: float,
    year_sd: float,
    unit_sd: float,
    warm_up: int,
    distance: float,
    room: Floats,
    seed: NDArray[np.uint64],
    paths: Floats,
    days: Integers,
) -> None: ...
