"""Carry each unit from one of its readings along the curve, to a level or to an exposure."""

from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats, Integers
from degcore._numerics import normal
from degcore.life._data.threshold import Threshold
from degcore.life._fit.fit import Fit, Tracks
from degcore.life._fit.units import AMPLITUDE, DRIFT, GAUGE, PACE, START, STEPS

# A unit that began past the threshold is given this share of the median life.
_AT_ONCE = 1e-3


class Targets(NamedTuple):
    """Each unit's level of failure, and its derivative by the unit's start."""

    levels: Floats
    slopes: Floats


class Projection(NamedTuple):
    """Each unit on the curve at some exposure. Variances are those of its level there.

    `state` comes from not knowing the unit exactly, and `process` from the steps on the way. `parts` are a
    new unit's, one for each of the model's variances. `gradient` is by the shared parameters.
    """

    log_age: Floats
    rise: Floats
    slope: Floats
    state: Floats
    process: Floats
    parts: Floats
    gradient: Floats | None


class Values(NamedTuple):
    """One log life, or one level, for each unit, with the variances of `Projection` on that scale.

    `unseen` is the log of how far the unit's age lies past the curve's known part, on that scale too.
    """

    values: Floats
    state: Floats
    process: Floats
    parts: Floats
    gradient: Floats | None
    unseen: Floats


def own_starts(fit: Fit, tracks: Tracks) -> Floats:
    """The level from which a relative threshold counts: the first reading's, unless conditions moved that."""
    units, firsts = tracks.units, tracks.units.readings.firsts[:-1]
    if (fit.conditions.forms or fit.paths.destructive) and not fit.pinned:
        return np.asarray(fit.parameters.start + tracks.smoothed.effects[:, START, 0] + fit.run_in.depths[0])
    return np.asarray(tracks.levels[firsts] + fit.run_in(units.readings.time[firsts]))


def start_error(fit: Fit) -> float:
    """The standard error of the level at age zero."""
    return float(np.linalg.norm(fit.estimate.root[0])) + 1e-12


def targets(fit: Fit, threshold: Threshold, starts: Floats) -> Targets:
    def levels(starts: Floats) -> Floats:
        values = fit.scale.value(starts) if threshold.relative else starts
        return fit.scale.level(threshold.levels(values)[fit.scale.direction > 0])

    found = levels(starts)
    return Targets(found, (levels(starts + 1e-6) - found) / 1e-6)


def project(
    fit: Fit, tracks: Tracks, rows: Integers, exposures: Floats, tied: Floats | float = 0.0
) -> Projection:
    """From each unit's row in `rows` to its `exposures`, less `tied` times its start."""
    units, smoothed, curve = tracks.units, tracks.smoothed, fit.parameters.curve
    readings, variances = units.readings, fit.parameters.variances
    log_age = np.log(np.maximum(exposures, 1e-300)) + units.effects[:, PACE]
    amplitude = np.exp(units.effects[:, AMPLITUDE])
    rise, slope, jacobian = curve.integrate(log_age, 0 if tracks.shared is None else log_age.size)
    rise, slope = amplitude * rise, amplitude * slope
    design = np.column_stack([np.ones(rise.size) - tied, slope, rise])
    change, gauge = design - units.design[rows], units.gauge[rows]
    state = np.einsum("ij,ijk,ik->i", change, smoothed.covariance, change)
    state += gauge * (
        2 * np.einsum("ij,ij->i", change, smoothed.loading[rows]) + 1 - gauge * smoothed.precision[rows]
    )

    # The variance of the steps for each unit of exposure. Between two readings they are tied at both ends.
    ran, last = units.exposure[readings.lasts], readings.time[readings.lasts]
    loads = (
        (slope / np.maximum(exposures, 1e-150)) ** 2,
        np.divide(last, ran, np.ones(ran.size), where=ran > 0),
    )
    gap, step = exposures - units.exposure[rows], readings.changes(units.exposure)[rows]
    gap = np.where(gap < 0, -gap * np.clip(1 + gap / np.maximum(step, 1e-150), 0, 1), gap)
    parts = np.zeros((rise.size, variances.size))
    parts[:, :3], parts[:, STEPS], parts[:, DRIFT] = design**2, loads[0] * exposures, loads[1] * exposures
    process = gap * (variances[STEPS] * loads[0] + variances[DRIFT] * loads[1])

    gradient = None
    if tracks.shared is not None and tracks.adjusted is not None:
        gradient = gauge[:, None] * tracks.adjusted.weighted[rows] - tracks.shared[rows]
        gradient -= np.einsum("ij,ijk->ik", change, tracks.adjusted.effects)
        gradient[:, 0] += design[:, START]
        gradient[:, 1 : fit.term_places.start] += amplitude[:, None] * jacobian @ fit.continued[1]
    return Projection(log_age, rise, slope, np.maximum(state, 0), process, parts * variances, gradient)


def exposure_at(fit: Fit, tracks: Tracks, unit: Integers | slice, rises: Floats) -> Floats:
    """The exposure at which each of these units has risen so far along its own curve."""
    effects = tracks.units.effects[unit]
    log_ages = fit.parameters.curve.log_age(rises * np.exp(-effects[:, AMPLITUDE]))
    return np.asarray(np.exp(np.minimum(log_ages - effects[:, PACE], 600)))


def crossings(fit: Fit, tracks: Tracks, goals: Floats) -> Floats:
    """The exposure at which each unit's true path reached its goal, or will along the curve.

    It is the time spent short of the goal. Time after a passing excursion fades out with the excursion's
    height, so that the answer is continuous in the readings.
    """
    units, readings = tracks.units, tracks.units.readings
    firsts, lasts = readings.firsts[:-1], readings.lasts
    short = goals[readings.unit] - tracks.levels
    before = np.append(0, short[:-1])
    before[firsts] = goals - fit.parameters.start - tracks.smoothed.effects[:, START, 0]
    spans = readings.changes(units.exposure)
    spent = spans * (short > 0)
    rows = np.flatnonzero((short > 0) != (before > 0))
    rises = units.rise[rows] + readings.changes(units.rise)[rows] * short[rows] / (before[rows] - short[rows])
    since = np.clip(
        units.exposure[rows] - exposure_at(fit, tracks, readings.unit[rows], rises), 0, spans[rows]
    )
    spent[rows] = np.where(short[rows] > 0, since, spans[rows] - since)
    to_go = exposure_at(fit, tracks, slice(None), units.rise[lasts] + short[lasts]) - units.exposure[lasts]

    scatter = np.sqrt(
        fit.parameters.variances[GAUGE] + readings.totals(units.steps) / np.diff(readings.firsts)
    )
    heights = np.clip(-before / scatter[readings.unit], 0, 40) + 64 * readings.unit
    fading = np.exp(64 * readings.unit - np.maximum.accumulate(heights))
    return np.asarray(
        readings.totals(spent * fading) + fading[lasts] * np.maximum(to_go, 0) * (short[lasts] > 0)
    )


def rows_at(tracks: Tracks, exposures: Floats) -> Integers:
    """Each unit's first row at or past its exposure, or else its last."""
    readings = tracks.units.readings
    earlier = readings.totals((tracks.units.exposure < exposures[readings.unit]).astype(np.int64))
    return np.asarray(np.minimum(readings.firsts[:-1] + earlier, readings.lasts), dtype=np.int64)


def as_log_lives(fit: Fit, tracks: Tracks, found: Projection, lives: Floats, ends: Floats) -> Values:
    """The variances of the logs of `lives`, which end at the exposures `ends`."""
    # The slope is a chord across the level's uncertainty, which stays sound on a plateau and at a knee.
    reach = np.clip(np.sqrt(found.state + found.process), 1e-4 * found.rise, found.rise / 2) + 1e-300
    early, late = (exposure_at(fit, tracks, slice(None), found.rise + side * reach) for side in (-1, 1))
    per_level = (
        np.log(np.maximum(late, 1e-300) / np.maximum(early, 1e-300)) / (2 * reach + 1e-100) * ends / lives
    )
    # A lognormal with this coefficient of variation has a smaller variance in its log.
    relative = (found.state + found.process) * per_level**2 + 1e-300
    per_level *= np.sqrt(np.log1p(relative) / relative)
    gradient = None if found.gradient is None else -found.gradient * per_level[:, None]
    squares, unseen = per_level**2, fit.unseen(found.log_age)
    state, process, parts = found.state * squares, found.process * squares, found.parts * squares[:, None]
    return Values(np.log(lives), state, process, parts, gradient, unseen)


def tested_lives(fit: Fit, tracks: Tracks, threshold: Threshold, first: float) -> tuple[Values, int]:
    """The tested units' log lives in exposure, and how many of them began past the threshold.

    `first` is the exposure in use at the time of the first reading, or zero to take each unit as it was
    tested.
    """
    goals, tied = targets(fit, threshold, own_starts(fit, tracks))
    units, firsts = tracks.units, tracks.units.readings.firsts[:-1]
    if fit.pinned and fit.conditions.forms and first:
        # In use, the first reading would be made at another age.
        in_use = np.log(first) + units.effects[:, PACE]
        goals = goals + units.amplitude[firsts] * fit.parameters.curve(in_use)[0] - units.rise[firsts]
    lives = crossings(fit, tracks, goals)
    # Where first readings were late the start is uncertain, and is taken to be short of the threshold.
    error = start_error(fit)
    ahead = normal.truncated((goals - fit.parameters.start - tracks.smoothed.effects[:, START, 0]) / error)[0]
    lives = np.maximum(
        lives, np.minimum(exposure_at(fit, tracks, slice(None), error * ahead), units.exposure[firsts])
    )
    least = max(_AT_ONCE * float(np.median(lives)), 1e-100)
    passed, lives = int(np.sum(lives <= least)), np.maximum(lives, least)
    found = project(fit, tracks, rows_at(tracks, lives), lives, tied)
    return as_log_lives(fit, tracks, found, lives, lives), passed


def restarted_lives(fit: Fit, tracks: Tracks, log_ages: Floats, distance: float) -> Values:
    """The log lives of units like the tested ones that stand at `log_ages`, with `distance` to go."""
    units, lasts = tracks.units, tracks.units.readings.lasts
    begins = np.exp(log_ages - units.effects[:, PACE])
    here = project(fit, tracks, lasts, begins)
    ends = np.maximum(exposure_at(fit, tracks, slice(None), here.rise + distance), begins * (1 + 1e-12))
    there = project(fit, tracks, lasts, ends)
    change = np.column_stack([np.zeros(lasts.size), there.slope - here.slope, there.rise - here.rise])
    if not fit.options.stated:
        # The age is given, so the pace acts only from here on.
        change[:, PACE] = there.slope * (1 - begins / ends)
    parts = there.parts * (1 - begins / ends)[:, None]
    parts[:, :3] = change**2 * fit.parameters.variances[:3]
    gradient = None
    if there.gradient is not None and here.gradient is not None:
        gradient = there.gradient - here.gradient
    state = np.einsum("ij,ijk,ik->i", change, tracks.smoothed.covariance, change)
    found = there._replace(state=state, process=parts[:, 3:].sum(axis=1), parts=parts, gradient=gradient)
    return as_log_lives(fit, tracks, found, ends - begins, ends)


def levels_at(fit: Fit, tracks: Tracks, exposure: float) -> Values:
    """The tested units' true levels at one exposure."""
    exposures = np.full(tracks.units.readings.n_units, exposure)
    rows = rows_at(tracks, exposures)
    found = project(fit, tracks, rows, exposures)
    # Between two readings the unit's departure from its curve goes evenly from the one to the other.
    units, starts = tracks.units, fit.parameters.start + tracks.smoothed.effects[:, START, 0]
    offsets, steps = tracks.levels - units.rise, units.readings.changes(units.exposure)[rows]
    earlier = np.where(rows == units.readings.firsts[:-1], starts, offsets[rows - 1])
    back = np.clip((units.exposure[rows] - exposure) / np.maximum(steps, 1e-300), 0, 1)
    levels = found.rise + offsets[rows] + back * (earlier - offsets[rows])
    unseen = found.slope * fit.unseen(found.log_age)
    return Values(levels, found.state, found.process, found.parts, found.gradient, unseen)
