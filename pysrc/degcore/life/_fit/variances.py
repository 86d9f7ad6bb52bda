"""The model's variances, by average-information REML (Gilmour, Thompson and Cullis, 1995)."""

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore._kernels import filter as kernel
from degcore.life._fit.units import AMPLITUDE, DRIFT, GAUGE, STEPS, Smoothed, Units

# In units of the readings' range, squared. The filter keeps six digits at this ratio of variances.
FLOOR = 1e-9
# Each variance v has the prior v**shape / (v + scale)**(2 shape) on its log. It keeps v off zero, where the
# data cannot exclude a small one (Chung and others, 2013).
_SHAPES = np.array([0.25, 0.25, 0.5, 0.25, 0.25, 0.1])
_SCALES = np.array([1.0, 0.25, 0.25, 1.0, 1.0, 1.0])
# Conditions act on the pace. Where their effects are fitted, free amplitudes could take up those effects.
_ACCELERATED = np.array([0.25, 0.5, 0.1, 0.25, 0.25, 0.1]), np.array([1.0, 0.25, 0.1, 1.0, 1.0, 1.0])
CEILINGS = 100 * _SCALES


def newton_step(
    units: Units, smoothed: Smoothed, step: Floats, root: Floats, design: Floats, free: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The score and the information for the logs of the variances. Those that are not `free` score zero.

    `smoothed` holds the columns of the `design` and then the response. `step` is the change of the shared
    parameters that it gives, and ``root @ root.T`` their covariance.
    """
    readings, variances = units.readings, units.parameters.variances
    # The first column becomes the residual, and the others the part of the variance that the fit has used.
    mix = np.block([[-step[:, None], root], [np.eye(1, root.shape[1] + 1)]])
    weighted, tails, effects = smoothed.weighted @ mix, smoothed.tails @ mix, smoothed.effects @ mix
    loads = variances[STEPS] * units.step_load, variances[DRIFT] * readings.durations
    walks = np.einsum("ij,ij->i", tails, tails) - smoothed.tail_precision
    errors = np.diagonal(smoothed.covariance, axis1=1, axis2=2)
    score = np.zeros(variances.size)
    score[:3] = ((np.einsum("ijk,ijk->ij", effects, effects) + errors) / units.priors - 1).sum(axis=0)
    score[GAUGE] = variances[GAUGE] * (np.vdot(weighted, weighted) - smoothed.precision.sum())
    score[STEPS], score[DRIFT] = loads[0] @ walks, loads[1] @ walks

    walked = np.column_stack(loads) * tails[:, :1]
    kernel.accumulate(readings.firsts, walked)
    own = units.design * effects[readings.unit, :, 0]
    parts = np.column_stack([own, variances[GAUGE] * weighted[:, 0], walked])
    solved = units.smooth(parts).weighted
    explained = root.T @ (design.T @ solved)
    information = (parts.T @ solved - explained.T @ explained) / 2

    by_pace = units.parameters.coefficients.size > 0 or not free[AMPLITUDE]
    shapes, scales = _ACCELERATED if by_pace else (_SHAPES, _SCALES)
    score = score / 2 + shapes * (1 - 2 * variances / (variances + scales))
    free = free & np.where(score > 0, variances < CEILINGS, variances > FLOOR)
    information = (information + information.T) / 2 * np.outer(free, free)
    return score * free, information + np.diag(shapes + np.maximum(-np.diag(information), 0))
