"""The published method (Clark, 2022): a path is a sum of steps drawn from those observed, as read."""

import math
from dataclasses import replace

import numpy as np

from degcore._common.types import Floats
from degcore._numerics.grids import EPSILON
from degcore.errors import DataError, LimitError
from degcore.life._data.paths import Paths
from degcore.life._data.steps import Steps
from degcore.life._engine.walk import Walk
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.units import DRIFT
from degcore.life._predict.clock import Clock
from degcore.life._predict.plausible import GRID, Uncertainty
from degcore.life._predict.population import Population, unit_gradients
from degcore.life._predict.projection import Values, tested_lives
from degcore.life._predict.question import Forecast, Question, no_interval, passed

_MAX_SEPARATE = 2000
# One grid serves distances that differ by up to this factor.
_BAND = 10.0


def straightened(analysis: Analysis, steps: Steps) -> tuple[Floats, Floats]:
    """The steps' durations and rises on the scale on which paths are straight."""
    scale, clock = analysis.straight, _clock(analysis, 0.0)
    durations = steps.dt if clock.plain else clock.warped(steps.end) - clock.warped(steps.begin)
    if scale.power == 1:
        return durations, scale.direction * steps.dy
    return durations, scale.level(steps.after) - scale.level(steps.before)


def forecast(question: Question) -> Forecast:
    analysis = question.analysis
    separate, history = analysis.options.units == "separate", question.history
    own = history if separate and history is not None and history.time.size > 1 else None
    steps = analysis.steps if own is None else Steps.of(own)
    durations, rises = straightened(analysis, steps)
    if abs(rises.sum()) <= 1e-12 * np.abs(rises).max():
        raise DataError("The readings have no drift: their changes add up to zero, so no life follows.")
    rates = steps.total(rises) / steps.total(durations)
    start, distances = _distances(
        question, rates if separate and own is None else rises.sum() / durations.sum()
    )
    if rises.sum() < 0 and own is None:
        raise passed(analysis.data, start[1], float(question.limit(start[1])))
    clock, tolerances = _clock(analysis, start[0]), _round_off(question, start[1])
    if not separate:
        bands = np.floor(np.log(distances / distances.min()) / math.log(_BAND))
        parts = [distances[bands == band] for band in sorted(set(bands.tolist()))]
        walks = tuple(Walk.of(durations, rises, part, np.ones(part.size), tolerances) for part in parts)
        weights = np.array([part.size for part in parts]) / distances.size
        return Forecast(walks, weights, clock, start, _pooled_uncertainty(question, durations, rises))

    if steps.n_units > _MAX_SEPARATE:
        raise LimitError(
            f"units='separate' is limited to {_MAX_SEPARATE:,} units. units='auto' has no limit."
        )
    if rates.min() <= 0:
        raise DataError(
            f"Unit {steps.labels[rates.argmin()]} does not drift toward the threshold, so by its own "
            "steps it never fails. Use units='auto'."
        )
    distances = np.broadcast_to(distances, steps.n_units)
    if analysis.options.effects.forms:
        fit, clock = analysis.fit, question.use.clock(start[0], clock.power)
        readings = fit.readings if own is None else fit.read(own, question.at)
        lasts = readings.lasts[readings.time[readings.lasts] > readings.time[readings.firsts[:-1]]]
        speeds = readings.exposures(fit.parameters.coefficients)[0][lasts] / readings.time[lasts]
        distances = distances * (speeds / math.exp(question.use.log_speed)) ** clock.power
    rows = np.split(np.arange(durations.size), steps.firsts[1:])
    walks = tuple(
        Walk.of(durations[part], rises[part], np.array([distance]), np.ones(1), tolerances)
        for part, distance in zip(rows, distances, strict=True)
    )
    count, fitted = steps.n_units, len(analysis.options.effects.fitted)
    forecast = Forecast(
        walks, np.full(count, 1 / count), clock, start, no_interval(count, count - 1 - fitted) or ""
    )
    if own is not None and steps.freedom:
        return forecast._replace(uncertainty=_rate_uncertainty(durations, rises, steps.freedom))
    if forecast.uncertainty:
        return forecast
    # A new unit may be faster than any that was tested.
    none = np.zeros((count, DRIFT + 1))
    lives = Values(np.log(distances / rates), none[:, 0], none[:, 0], none, None, none[:, 0])
    population = Population.of(lives, fitted)
    uncertainty = _with_fit(question, Uncertainty(count, count - 1 - fitted, population.empirical))
    return forecast._replace(uncertainty=uncertainty, population=population.quantiles(GRID))


def _clock(analysis: Analysis, start: float) -> Clock:
    return Clock(start, analysis.straight.zero, analysis.powers[1], analysis.straight.span)


def _distances(question: Question, rates: Floats) -> tuple[tuple[float, float], Floats]:
    """The start, and how far units are from the threshold: one distance for each, or one for all."""
    analysis, steps, scale = question.analysis, question.analysis.steps, question.analysis.straight
    if start := question.stands:
        values = np.array([start[1]])
        levels, limits = scale.level(values), question.limit(np.array([question.own_start]))
    else:
        time, values = float(steps.begin.min()), steps.before[steps.firsts]
        start = time, float(np.median(steps.before[steps.begin == time]))
        # A unit that was first read late is slid back along its rate to the earliest time.
        clock = _clock(analysis, time)
        levels = scale.level(values) - rates * (
            clock.warped(steps.begin[steps.firsts]) - clock.warped(np.array(time))
        )
        limits = question.limit(values)
    distances = scale.level(limits) - levels
    if distances.min() <= 0:
        unit = int(distances.argmin())
        raise passed(
            analysis.data, values[unit], limits[unit], steps.labels[unit] if distances.max() > 0 else None
        )
    return start, distances[:1] if np.ptp(distances) <= 4 * EPSILON * np.abs(levels).max() else distances


def _pooled_uncertainty(question: Question, durations: Floats, rises: Floats) -> Uncertainty | str:
    """The mean rate's error is that of a ratio estimator with units as clusters."""
    steps = question.analysis.steps
    if why := no_interval(steps.n_units if question.analysis.labelled else 0, steps.n_units - 1):
        return why
    found = _rate_uncertainty(steps.total(durations), steps.total(rises), steps.n_units - 1)
    return found if isinstance(found, str) else _with_fit(question, found)


def _rate_uncertainty(durations: Floats, rises: Floats, freedom: int) -> Uncertainty | str:
    excess = rises - durations * (rises.sum() / durations.sum())
    error = math.sqrt(excess @ excess * (1 + 1 / freedom)) / float(rises.sum())
    if error < 1e-9:
        return "The steps show no scatter at all, so they give no interval. Read with more digits."
    return Uncertainty(math.inf, freedom, centre=error, additive=error if rises.min() < 0 else 0.0)


def _with_fit(question: Question, uncertainty: Uncertainty) -> Uncertainty:
    """With the doubt about the curve and the conditions' effects, where those were learnt."""
    if not question.analysis.fitted:
        return uncertainty
    fit, power = question.analysis.fit, question.analysis.powers[1]
    lives, _ = tested_lives(fit, fit.sample, question.threshold, 0.0)
    gradients, weights = unit_gradients(fit, lives, -question.use.terms(fit.scale.zero, fit.paths.time.max()))
    gradient = power * weights @ gradients
    gradient[:2] = gradient[fit.term_places.stop :] = 0
    return replace(uncertainty, unseen=power * float(np.median(lives.unseen))).with_fit(fit, gradient)


def _round_off(question: Question, level: float) -> tuple[float, float]:
    """The round-off that subtracting readings leaves in times and in levels."""
    analysis, (power, time_power) = question.analysis, question.analysis.powers
    levels, time = [abs(float(question.limit(level))), abs(level)], 0.0
    if isinstance(analysis.data, Paths):
        levels.append(float(np.abs(analysis.data.value).max()))
        time = float(np.abs(analysis.steps.end).max()) if time_power == 1 else 0.0
    return 4 * EPSILON * time, 4 * EPSILON * max(levels) * (power == 1)
