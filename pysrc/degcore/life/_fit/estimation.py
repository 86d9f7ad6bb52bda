"""Fit what the units share, by the alternating steps of Lindstrom and Bates (1990)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore.life._fit.curve import Curve
from degcore.life._fit.readings import Readings
from degcore.life._fit.shifts import inverse_root, with_shifts
from degcore.life._fit.units import AMPLITUDE, PACE, START, Parameters, Smoothed, Units, first_paces
from degcore.life._fit.variances import CEILINGS, FLOOR, newton_step

# The prior standard deviations of the log rate's slope and of its bends are averaged over this grid.
_GRID = np.array(np.meshgrid([0.01, 0.1, 0.3, 1.0], [0.003, 0.03, 0.1, 0.3, 1.0, 3.0])).reshape(2, -1).T
# Exposures whose logs spread by less than this count as one.
_ONE_AGE = 0.05
# The prior precision of an effect of conditions, across their tested spread. It only keeps a fit finite.
_VAGUE = 0.01
_FIRST_VARIANCES = np.array([0.05, 0.1, 0.01, 0.003, 0.01, 0.003])
_KNOT_ROUNDS = 8
_MAX_ITERATIONS = 80
# The fit stops when twice the log posterior moves by less than this, or than this for each reading. With
# 20,000 readings that is a fifth of a standard error.
_TOLERANCE, _PER_READING = 1e-3, 2e-6
# The curve counts as seen up to this quantile of the units' last ages.
SEEN = 0.5


class Estimate(NamedTuple):
    """``root @ root.T`` is the covariance of the start, the curve, the conditions' effects and the shifts.

    Only its first columns, one for each coefficient of the curve's shape, move that shape. `variance_errors`
    is the covariance of the logs of the variances, and `oldest` is the greatest age that a unit reached.
    `shift` is the variance of the error that the readings of a batch share.
    """

    parameters: Parameters
    root: Floats
    variance_errors: Floats
    oldest: float
    shift: float
    # By how much the last iteration still moved twice the log posterior.
    unsettled: float


def shared_design(units: Units, basis: Floats) -> Floats:
    """The derivatives of the mean level by the start, the curve's coefficients and the conditions'."""
    jacobian = units.parameters.curve.integrate(units.log_age, units.log_age.size)[2] @ basis
    columns = jacobian * units.amplitude[:, None], units.terms * units.slope[:, None]
    return np.column_stack([np.ones(units.log_age.size), *columns])


def estimate(
    readings: Readings, power: float | None, n_terms: int, free: NDArray[np.bool_], held: Floats
) -> Estimate:
    """Fit the curve, or hold it at a `power` of age. Variances that are not `free` stay at `held`."""
    units = _first_guess(readings, power, n_terms, np.where(free, _FIRST_VARIANCES, held))
    damping, last_change, relaxation, last_step = np.ones(free.size), np.zeros(free.size), 1.0, None
    for iteration in range(_MAX_ITERATIONS):
        if settling := power is None and iteration < _KNOT_ROUNDS:
            ages = np.exp(units.log_age) * (units.exposure > 0)
            lasts = ages[readings.lasts]
            curve = units.parameters.curve.spread_over(ages, float(np.quantile(lasts[lasts > 0], SEEN)))
            units = Units(replace(units.parameters, curve=curve), readings, units.effects, units.sites)
        parameters = units.weigh().parameters
        design = shared_design(units, parameters.curve.basis)
        smoothed = units.smooth(np.column_stack([design, units.response]))
        tilt, curvature = _determinant(units, smoothed, design)
        gram = design.T @ smoothed.weighted
        step, root, prior = _shared_step(parameters, gram, tilt, curvature, _shape_freedom(units))
        score, information = newton_step(units, smoothed, step, root, design, free)

        # Aitken's relaxation, since the weights move with the parameters and can make the steps swing.
        if last_step is not None and not settling:
            now, before = np.linalg.solve(root, np.column_stack([step, last_step])).T
            relaxation = min(
                relaxation / max(1 - float(now @ before) / (float(before @ before) + 1e-300), 0.7), 1
            )
        linear, last_step = units, step
        moved, gain = _line_search(units, smoothed, step, root, prior, tilt, relaxation)

        # Newton's step in the precisions is exact for a variance by itself.
        change = np.asarray(np.linalg.solve(information, score))
        damping = np.where(change * last_change < 0, damping / 2, np.minimum(1.3 * damping + 0.05, 1))
        variances = parameters.variances / (1 - damping * np.clip(change, -4, 0.75))
        variances, last_change = np.where(free, np.clip(variances, FLOOR, CEILINGS), held), change
        units = Units(replace(moved.parameters, variances=variances), readings, moved.effects, moved.sites)
        if power is None and not settling:
            units = _centred(units, float(smoothed.covariance[:, PACE, PACE].mean()))
        # A step that the line search refused is still wanting.
        wanting = float(np.square(np.linalg.solve(root, step)).sum())
        unsettled = max(gain, float(change @ score), wanting / 10)
        if unsettled < max(_TOLERANCE, _PER_READING * readings.time.size) and not settling:
            break
    root, shift = with_shifts(linear, design, smoothed.weighted, prior, _packed(linear.parameters))
    end = 1 + parameters.curve.basis.shape[1]
    order = np.r_[2:end, :2, end : len(root)]
    triangle = np.linalg.qr(root[order].T).R.T
    root[order] = triangle * np.sign(np.diag(triangle))
    errors = np.linalg.inv(information) * np.outer(free, free)
    return Estimate(units.parameters, root, errors, math.exp(units.log_age.max()), shift, unsettled)


def _first_guess(readings: Readings, power: float | None, n_terms: int, variances: Floats) -> Units:
    """A line, or the stated power, along which each unit has its own pace."""
    curve, coefficients = Curve.stated(power or 1), np.zeros(n_terms)
    exposure, terms = readings.exposures(coefficients)
    paces = first_paces(curve, readings, exposure)
    known = exposure[readings.lasts] > exposure[readings.firsts[:-1]]
    effects = np.zeros((readings.n_units, 3))
    if known.any():
        design = np.column_stack([np.ones(paces.size), terms[readings.lasts]])[known]
        fitted = np.linalg.solve(design.T @ design + 1e-3 * np.eye(1 + n_terms), design.T @ paces[known])
        curve, coefficients = curve.moved(fitted[:1] * (power or 1)), fitted[1:]
        effects[known, PACE] = (paces[known] - design @ fitted) * (variances[PACE] > FLOOR)
    units = Units(Parameters(0.0, curve, coefficients, variances), readings, effects)
    starts = units.residual[readings.firsts[:-1]]
    start = float(np.median(starts))
    effects[:, START] = (starts - start) * (variances[START] > FLOOR)
    return Units(replace(units.parameters, start=start), readings, effects)


def _centred(units: Units, hidden: float) -> Units:
    """The same paths, with a pace that all units share moved into the curve.

    They take one on to bring a corner of their paths onto a knot. A new unit would not know of it.
    """
    curve, paces = units.parameters.curve, units.effects[:, PACE]
    common = float(np.median(paces))
    shift = common - np.clip(common, *math.sqrt(paces.var() + hidden) * np.array([-0.5, 0.5]))
    if shift == 0:
        return units
    parameters = replace(units.parameters, curve=Curve(curve.knots - shift, curve.log_rates + shift))
    return Units(parameters, units.readings, units.effects - shift * (np.arange(3) == PACE), units.sites)


def _packed(parameters: Parameters) -> Floats:
    return np.concatenate([[parameters.start], parameters.curve.coefficients, parameters.coefficients])


def _determinant(units: Units, smoothed: Smoothed, design: Floats) -> tuple[Floats, Floats]:
    """The gradient of the log determinant in Laplace's approximation (Wolfinger, 1993), and a curvature.

    Without that term it would pay to make the curve steep at the readings, so that small paces explain noise.
    """
    curve, (_, by_pace, by_amplitude) = units.parameters.curve, smoothed.loading.T
    bending = units.slope * (
        1 + (curve.log_rate(units.log_age + 0.1) - curve.log_rate(units.log_age - 0.1)) / 0.2
    )
    # The derivatives of the slope by the shared parameters.
    by_curve = units.slope[:, None] * curve.interpolated(units.log_age, curve.basis)
    changes = np.column_stack([np.zeros(bending.size), by_curve, bending[:, None] * units.terms])
    by_effects = (
        by_pace * bending + by_amplitude * units.slope,
        by_pace * units.slope + by_amplitude * units.rise,
    )
    tilt = np.einsum(
        "ij,ijk->k", units.readings.totals(np.column_stack(by_effects)), smoothed.effects[:, 1:, :-1]
    )
    tilt -= by_pace @ changes + np.append(0, by_amplitude @ design[:, 1:])
    errors = smoothed.covariance[units.readings.unit, PACE, PACE]
    curvature = (changes.T * errors) @ units.smooth(changes).weighted
    # The prior is flat in the mean rate, not in its log. So a record with no trend still limits the rate.
    tilt[1] += 1
    curvature[1, 1] += 1
    return tilt, curvature


def _shape_freedom(units: Units) -> float:
    """A factor on the priors of the curve's shape: one, unless the readings were all made at much one age.

    Then a bend could only be told from the distribution of paces, of which nothing is assumed.
    """
    spread = float(np.var(np.log(units.exposure[units.exposure > 0])))
    return max(spread / (spread + _ONE_AGE**2), 1e-4)


def _shared_step(
    parameters: Parameters, gram: Floats, tilt: Floats, curvature: Floats, freedom: float
) -> tuple[Floats, Floats, Floats]:
    """The shared parameters' Gauss-Newton step, a root of their covariance, and their prior precision."""
    values, width = _packed(parameters), parameters.curve.basis.shape[1]
    matrix, pull = gram[:, :-1] + curvature, gram[:, -1] + tilt
    matrix = (matrix + matrix.T) / 2
    prior = np.repeat([0, _VAGUE], [1 + width, parameters.coefficients.size])
    matrix += np.diag(1e-12 * np.abs(np.diag(matrix)) + 1e-9)
    if width > 1:
        priors, grid = np.tile(prior, (len(_GRID), 1)), freedom * _GRID
        priors[:, 2], priors[:, 3 : 1 + width] = grid[:, 0] ** -2, grid[:, 1:] ** -2
        matrices, pulls = matrix + priors[:, None] * np.eye(prior.size), pull - priors * values
        steps = np.linalg.solve(matrices, pulls[:, :, None])[:, :, 0]
        evidence = (steps * pulls).sum(axis=1) - priors @ values**2 - np.linalg.slogdet(matrices)[1]
        evidence += np.log(priors[:, 2 : 1 + width]).sum(axis=1)
        weights = np.exp((evidence - evidence.max()) / 2)
        deviations = (weights @ np.sqrt(grid) / weights.sum()) ** 2
        prior[2 : 1 + width] = np.repeat(deviations**-2, [1, width - 2])
    root = inverse_root(matrix + np.diag(prior))
    return root @ (root.T @ (pull - prior * values)), root, prior


def _line_search(
    units: Units,
    smoothed: Smoothed,
    step: Floats,
    root: Floats,
    prior: Floats,
    tilt: Floats,
    relaxation: float,
) -> tuple[Units, float]:
    """The units after as much of the step as lowers the penalised misfit, and how much it fell."""
    parameters, readings, mix = units.parameters, units.readings, np.append(-step, 1)
    curve, coefficients = np.split(step[1:], [parameters.curve.basis.shape[1]])
    values, changes = _packed(parameters), smoothed.effects @ mix - units.effects
    # No age or rate may change by more than a factor e or so at once.
    sped = changes[:, PACE] + units.terms[readings.lasts] @ coefficients
    changes[:, PACE] += np.clip(sped, -1, 1) - sped
    changes[:, AMPLITUDE] = np.clip(changes[:, AMPLITUDE], -1, 1)
    share = relaxation / max(
        np.abs((parameters.curve.basis @ curve)[1:]).max() / 1.5, *np.abs(coefficients), 1
    )

    def objective(trial: Units, share: float) -> float:
        return float(
            units.misfit(trial).sum() + prior @ (values + share * step) ** 2 - 2 * share * tilt @ step
        )

    before = objective(units, 0)
    for _ in range(6):
        moved = Parameters(
            float(parameters.start + share * step[0]),
            parameters.curve.moved(share * curve),
            parameters.coefficients + share * coefficients,
            parameters.variances,
        )
        trial = Units(moved, readings, units.effects + share * changes, units.sites)
        if (gain := before - objective(trial, share)) > -_TOLERANCE and math.isfinite(gain):
            break
        share /= 3
    else:
        trial, gain = Units(parameters, readings, units.effects, units.sites), 0.0
    if readings.censored.any():
        used = np.square(smoothed.weighted[:, :-1] @ root).sum(axis=1)
        trial.sites = units.next_sites(smoothed.weighted @ mix, smoothed.precision - used)
    return trial, gain
