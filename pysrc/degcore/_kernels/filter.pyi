from degcore._common.types import Floats, Integers

def smooth(
    firsts: Integers,
    gauge: Floats,
    steps: Floats,
    design: Floats,
    priors: Floats,
    columns: Floats,
    weighted: Floats,
    tails: Floats,
    effects: Floats,
    covariance: Floats,
    rows: Floats,
) -> None: ...
def misfit(firsts: Integers, gauge: Floats, steps: Floats, residuals: Floats, out: Floats) -> None: ...
def accumulate(firsts: Integers, values: Floats) -> None: ...
def spikes(firsts: Integers, values: Floats, out: Floats) -> None: ...
def weigh(
    firsts: Integers,
    exposure: Floats,
    rise: Floats,
    durations: Floats,
    variances: Floats,
    bad: float,
    end: float,
    spikes: Floats,
    out: Floats,
) -> None: ...
