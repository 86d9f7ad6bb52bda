"""Each unit's path along the common curve, by an iterated Kalman smoother.

A unit has three effects: its start, the log of its pace, and the log of its amplitude.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats
from degcore._kernels import filter as kernel
from degcore._numerics import normal
from degcore.life._fit.curve import Curve
from degcore.life._fit.readings import Readings

# Places in `Parameters.variances`. STEPS scale with the unit's rate, and DRIFT is per unit of clock time.
START, PACE, AMPLITUDE, GAUGE, STEPS, DRIFT = range(6)
# A reading this many standard deviations from its neighbours has its variance doubled.
BAD_READING = 3.5
# Past this many standard deviations, a unit's effect is shrunk as under Student's t.
_FREAK = 2.0
# The spike of a unit's first or last reading, which has neighbours on one side only, varies so much more.
_END = 2.0
_MAX_ITERATIONS = 25
_TOLERANCE = 1e-4
_BLOCK = 16_000


@dataclass(frozen=True, eq=False)
class Parameters:
    """What the units share. `coefficients` belong to the conditions' terms."""

    start: float
    curve: Curve
    coefficients: Floats
    variances: Floats


class Smoothed(NamedTuple):
    """The outputs of the kernel `smooth`, which defines them."""

    weighted: Floats
    tails: Floats
    effects: Floats
    covariance: Floats
    precision: Floats
    tail_precision: Floats
    loading: Floats


class Sites(NamedTuple):
    """The levels and extra variances that stand in for censored readings. Others keep their own level."""

    level: Floats
    variance: Floats


class Units:
    """The model made linear about the units' `effects`."""

    def __init__(
        self,
        parameters: Parameters,
        readings: Readings,
        effects: Floats,
        sites: Sites | None = None,
        exposures: tuple[Floats, Floats] | None = None,
    ) -> None:
        self.parameters, self.readings, self.effects = parameters, readings, effects
        self.sites = sites or Sites(readings.level, np.zeros(readings.level.size))
        self.exposure, self.terms = exposures or readings.exposures(parameters.coefficients)
        self.log_age = np.log(np.maximum(self.exposure, 1e-300)) + readings.repeated(effects[:, PACE])
        self.amplitude = readings.repeated(np.exp(effects[:, AMPLITUDE]))
        rise, slope = parameters.curve(self.log_age)
        self.rise, self.slope = self.amplitude * rise, self.amplitude * slope
        self.mean = readings.repeated(parameters.start + effects[:, START]) + self.rise
        self.residual = self.sites.level - self.mean

    def weigh(self) -> "Units":
        """Work out the variances of the readings, the steps and the effects."""
        readings, variances = self.readings, self.parameters.variances
        self.design = np.column_stack([np.ones(self.rise.size), self.slope, self.rise])
        self.spike, found = np.empty(self.rise.size), np.empty((3, self.rise.size))
        kernel.spikes(readings.firsts, self.residual, self.spike)
        self.spike *= readings.censored == 0
        steps = readings.firsts, np.ascontiguousarray(self.exposure), self.rise, readings.durations
        kernel.weigh(*steps, variances[GAUGE:], BAD_READING, _END, self.spike, found)
        self.step_load, self.steps, self.gauge = found
        self.gauge += self.sites.variance
        self.priors = np.hypot(variances[:3], (self.effects / _FREAK) ** 2)
        return self

    @property
    def response(self) -> Floats:
        """What the units' effects and the noise have to explain."""
        own = np.einsum("ij,ij->i", self.design, self.readings.repeated(self.effects))
        return np.asarray(self.residual + own)

    def smooth(self, columns: Floats) -> Smoothed:
        (size, width), count = columns.shape, self.readings.n_units
        weighted, tails, rows = np.empty((size, width)), np.empty((size, width)), np.empty((size, 5))
        effects, covariance = np.empty((count, 3, width)), np.empty((count, 3, 3))
        model = self.readings.firsts, self.gauge, self.steps, self.design, self.priors
        kernel.smooth(*model, np.ascontiguousarray(columns), weighted, tails, effects, covariance, rows)
        return Smoothed(weighted, tails, effects, covariance, rows[:, 0], rows[:, 1], rows[:, 2:])

    def misfit(self, trial: "Units") -> Floats:
        """Each unit's penalised sum of squares at `trial`, with the present variances and its best start."""
        readings, steps, out = self.readings, self.steps.copy(), np.empty(self.readings.n_units)
        steps[readings.firsts[:-1]] += self.priors[:, START]
        residuals = trial.residual + readings.repeated(trial.effects[:, START])
        kernel.misfit(readings.firsts, self.gauge, steps, residuals, out)
        return np.asarray(out + (trial.effects[:, 1:] ** 2 / self.priors[:, 1:]).sum(axis=1))

    def next_sites(self, weighted: Floats, precision: Floats) -> Sites:
        """A round of expectation propagation (Minka, 2001) for the censored readings."""
        rows = np.flatnonzero(self.readings.censored)
        if rows.size == 0:
            return self.sites
        side, old = self.readings.censored[rows], self.sites.variance[rows]
        total = 1 / np.maximum(precision[rows], 1e-12)
        mean = self.sites.level[rows] - weighted[rows] * total
        deviation = np.sqrt(np.maximum(total - old, self.parameters.variances[GAUGE]))
        beyond, left = normal.truncated(side * (mean - self.readings.level[rows]) / deviation)
        level, variance = self.sites.level.copy(), self.sites.variance.copy()
        # Half steps in the natural parameters, since the readings of one unit all move at once.
        new, old = deviation**2 * left / np.maximum(1 - left, 1e-4), np.where(old > 0, old, np.inf)
        variance[rows] = np.where(old < np.inf, 2, 1) / (1 / new + 1 / old)
        level[rows] += (mean + side * deviation / beyond - level[rows]) / (1 + new / old)
        return Sites(level, variance)


def first_paces(curve: Curve, readings: Readings, exposure: Floats) -> Floats:
    """Log paces that roughly give each unit its own rise, with no regard for a bad reading."""
    spikes, rise = np.empty(exposure.size), curve(np.log(np.maximum(exposure, 1e-300)))[0]
    kernel.spikes(readings.firsts, readings.level, spikes)
    rise -= (readings.totals(rise) / np.diff(readings.firsts))[readings.unit]
    squares = readings.totals(rise**2)
    varies = rise[readings.lasts] > rise[readings.firsts[:-1]]
    ratios = readings.totals(rise * (readings.level - spikes)) / np.where(varies, squares, 1)
    return np.where(varies, np.log(np.maximum(ratios, 0.02)), 0) / (curve.power or 1)


def filter_units(parameters: Parameters, readings: Readings) -> tuple[Units, Smoothed]:
    """The most probable effects, with the parameters held fixed. No unit's depend on another's."""
    exposures, found = readings.exposures(parameters.coefficients), []
    # Blocks of whole units, small enough for the processor's cache.
    heads = readings.firsts[np.searchsorted(readings.firsts, np.arange(0, readings.time.size, _BLOCK))]
    for first, end in pairwise(np.unique([*heads, readings.time.size])):
        found.append(_modes(parameters, readings.take(np.arange(first, end)), exposures[0][first:end]))
    effects, *sites = map(np.concatenate, zip(*found, strict=True))
    units = Units(parameters, readings, effects, Sites(*sites), exposures).weigh()
    return units, units.smooth(units.response[:, None])


def _modes(parameters: Parameters, readings: Readings, exposure: Floats) -> tuple[Floats, Floats, Floats]:
    """The effects and the sites, by Gauss-Newton steps. A unit that has settled drops out."""
    effects, no_terms = np.zeros((readings.n_units, 3)), np.zeros(0)
    reach = 6 * parameters.variances[PACE] ** 0.5
    effects[:, PACE] = np.clip(first_paces(parameters.curve, readings, exposure), -reach, reach)
    active, rows, part = np.arange(readings.n_units), np.arange(exposure.size), readings
    level, variance, stride = readings.level.copy(), np.zeros(exposure.size), np.ones(readings.n_units)
    for _ in range(_MAX_ITERATIONS):
        own = exposure[rows], no_terms
        units = Units(parameters, part, effects[active], Sites(level[rows], variance[rows]), own).weigh()
        smoothed = units.smooth(units.response[:, None])
        step = smoothed.effects[:, :, 0] - units.effects
        errors = np.diagonal(smoothed.covariance, axis1=1, axis2=2)
        moving = np.asarray((step**2 > _TOLERANCE * errors).any(axis=1))
        step[:, 1:] /= np.maximum(np.abs(step[:, 1:]).max(axis=1), 1)[:, None]
        trial = units.effects + stride[active, None] * step
        better = units.misfit(Units(parameters, part, trial, units.sites, own)) <= units.misfit(units) + 1e-9
        effects[active] = np.where(better[:, None], trial, units.effects)
        stride[active] = np.minimum(stride[active] * np.where(better, 2, 0.25), 1)
        if part.censored.any():
            level[rows], variance[rows] = units.next_sites(smoothed.weighted[:, 0], smoothed.precision)
            moving |= part.totals(np.abs(variance[rows] - units.sites.variance) > 0.01 * variance[rows]) > 0
        if not moving.any():
            break
        if not moving.all():
            kept = np.flatnonzero(moving[part.unit])
            active, rows, part = active[moving], rows[kept], part.take(kept)
    return effects, level, variance
