"""Rules that turn an expectation into a weighted sum."""

import math

import numpy as np

from degcore._common.types import Floats

# Nodes whose density is below exp(-_DEPTH) of the peak are left out.
_DEPTH = 27.0


def chi_square_rule(df: float, sharpness: float = 0.0) -> tuple[Floats, Floats]:
    """Nodes and weights for C / df, where C is chi-square on `df` degrees of freedom.

    This is the trapezoid rule in log C, whose error falls exponentially with the step. `sharpness` is one
    over the narrowest width, in log C, of any feature of the function to be averaged.
    """
    half = df / 2
    step = 1 / math.sqrt(half + sharpness**2 + 9)
    reach = math.sqrt(2 * _DEPTH / half)
    logs = step * np.arange(-math.ceil((reach + _DEPTH / half) / step), math.ceil(reach / step) + 1)
    log_density = half * (logs - np.expm1(logs))
    kept = log_density > -_DEPTH
    weights = np.exp(log_density[kept])
    return np.exp(logs[kept]), weights / weights.sum()
