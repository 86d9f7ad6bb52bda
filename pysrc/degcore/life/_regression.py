"""Regression of one noisy value per unit, with a variance between units on top of the known noise."""

from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats


class Regression(NamedTuple):
    """Weighted least squares. The coefficients are ``solver @ values``.

    The weighted sum of `squares` has the expectation ``loads @ (between + variances)``.
    """

    solver: Floats
    coefficients: Floats
    fitted: Floats
    squares: float
    loads: Floats
    freedom: int

    def between(self, variances: Floats) -> float:
        """The variance between units at which the squares are as expected (Paule and Mandel, 1982)."""
        if self.freedom <= 0:
            return 0.0
        return max(0.0, float((self.squares - self.loads @ variances) / self.loads.sum()))


def regress(values: Floats, variances: Floats, design: Floats) -> Regression:
    weights = 1 / variances
    weighted = design.T * weights
    if design.shape[1] == 1:
        solver = weighted / weights.sum()
    else:
        solver = np.linalg.solve(weighted @ design, weighted).astype(np.float64)
    coefficients = solver @ values
    fitted = design @ coefficients
    loads = weights * (1 - np.einsum("ip,pi->i", design, solver))
    squares = float(weights @ (values - fitted) ** 2)
    return Regression(solver, coefficients, fitted, squares, loads, values.size - design.shape[1])


def regress_with_spread(values: Floats, variances: Floats, design: Floats) -> tuple[Regression, float]:
    """The regression at the estimated variance between units, and that variance."""
    between = float(values.var())
    for _ in range(4):
        between = regress(values, variances + between, design).between(variances)
    return regress(values, variances + between, design), between


def agreement(values: Floats, variances: Floats, design: Floats, freedom: float) -> float:
    """The p-value of "the noise explains all differences". `freedom` is that of the variances."""
    from scipy.special import fdtrc

    fit = regress(values, variances, design)
    return float(fdtrc(fit.freedom, freedom, fit.squares / fit.freedom)) if fit.freedom > 0 else 1.0
