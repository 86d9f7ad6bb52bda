from degcore._common.types import Floats, Integers

MARGIN: int

def advance(
    ring: Floats,
    live: Integers,
    begin: int,
    end: int,
    lags: Integers,
    rises: Integers,
    weights: Floats,
    negligible: float,
    offsets: Integers,
    first: int,
    below: Floats,
    start: int,
    stop: int,
    lanes: int = ...,
) -> None: ...
