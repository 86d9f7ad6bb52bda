from degcore._common.types import Floats

def integrate(
    knots: Floats,
    log_rates: Floats,
    first_power: float,
    log_ages: Floats,
    levels: Floats,
    slopes: Floats,
    jacobian: Floats,
    table: Floats,
) -> None: ...
def normal_cdf(scores: Floats, out: Floats) -> None: ...
def invert_rows(table: Floats, nodes: Floats, points: Floats, out: Floats) -> None: ...
def move_quantiles(scores: Floats, profiles: Floats, moves: Floats, out: Floats) -> None: ...
