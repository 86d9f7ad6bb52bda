import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers

def race(
    sizes: Integers, first_term: Integers, terms: Integers, rates: Floats, step: float, first: int, width: int
) -> NDArray[np.complex128]: ...
def integral(
    sizes: Integers,
    first_term: Integers,
    terms: Integers,
    matrix: Floats,
    densities: Floats,
    windows: Integers,
    frequency: float,
) -> complex: ...
def enumerate_law(
    sizes: Integers,
    first_link: Integers,
    links: Integers,
    rates: Floats | None,
    matrix: Floats | None,
    densities: Floats | None,
    law: Floats,
) -> None: ...
