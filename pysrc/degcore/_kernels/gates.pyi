from degcore._common.types import Floats, Integers

def propagate(
    program: tuple[Integers, Integers, Integers, int, int],
    values: Floats,
    covariances: bool,
    shares: Floats | None = None,
    same: Floats | None = None,
) -> None: ...
def importances(
    program: tuple[Integers, Integers, Integers, int, int], values: Floats, out: Floats
) -> None: ...
def propagate_worst(
    program: tuple[Integers, Integers, Integers, int, int], base: Floats, moved: Floats, goal: int
) -> None: ...
