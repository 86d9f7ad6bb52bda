"""Type aliases that the whole package shares."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Complexes: TypeAlias = NDArray[np.complex128]
# A float for a scalar argument, and an array of the argument's shape otherwise.
Values: TypeAlias = Any
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None"
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
# True draws a tqdm bar. A function is called with (done, total).
Progress: TypeAlias = bool | Callable[[int, int], object] | None


class Observations(NamedTuple):
    """A sample with its flags. Where `censored` is true, the real value is larger than the one recorded.

    `competing` says that the lives are of whole systems, each ended by its first failure of any kind.
    `time_name` is the header of their column, which may name their unit.
    """

    values: Floats
    censored: NDArray[np.bool_]
    competing: bool = False
    time_name: str = ""
