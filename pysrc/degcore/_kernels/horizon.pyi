from degcore._common.types import Floats

def limits(
    lags: Floats, rises: Floats, weights: Floats, near: float, far: float, risk: float, work: Floats
) -> tuple[int, int, int, int, int]: ...
