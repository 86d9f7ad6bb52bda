from degcore._common.types import Complexes, Floats, Integers

WAVE: int
SCRATCH: int

def advance(
    ring: Floats, steps: Floats, lags: Integers, first: int, stop: int, size: int, wide: bool = ...
) -> None: ...
def fold(
    groups: Integers, cells: Integers, weights: Floats, length: int, coarse: Complexes, out: Complexes
) -> None: ...
def gather(spectra: Floats, length: int, frequencies: Integers, out: Floats) -> None: ...
def sift(
    spectra: Floats,
    length: int,
    lags: Integers,
    slack: float,
    first: int,
    allowance: float,
    summed: bool,
    kept: Integers,
    fates: Floats,
    wide: bool = ...,
) -> tuple[int, float]: ...
def shorten(ring: Floats, first: int, decays: Floats, until: Floats) -> None: ...
def record(
    ring: Floats, steps: Floats, lags: Integers, first: int, offsets: Integers, spectra: Floats
) -> None: ...
def crossed(
    spectra: Floats,
    offsets: Integers,
    frequencies: Integers,
    length: int,
    steps: Floats,
    drift: float,
    work: Floats,
    out: Floats,
) -> None: ...
def synthesise(
    spectra: Floats,
    offsets: Integers,
    frequencies: Integers,
    length: int,
    rows: Integers,
    work: Floats,
    below: Floats,
    lanes: int = ...,
) -> None: ...
