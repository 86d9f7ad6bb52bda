from degcore._common.types import Floats, Integers

def eyring(
    celsius: Floats,
    humidity: Floats,
    uv: Floats,
    log_a: float,
    b: float,
    c: float,
    d: float,
    e: float,
    out: Floats,
    wide: bool = True,
) -> None: ...
def integrate(times: Integers, rates: Floats, midnight: int, day: int, max_gap: int, out: Floats) -> None: ...
