"""Lives from the fitted model: of a new unit, of one that starts part of the way, and of one in service."""

import math

import numpy as np

from degcore.life._data.paths import Paths
from degcore.life._fit.fit import Fit, Tracks
from degcore.life._fit.units import PACE
from degcore.life._predict.plausible import Uncertainty
from degcore.life._predict.population import SCORES, Population, standard_steps, step_variance, walks_of
from degcore.life._predict.projection import Values, restarted_lives, tested_lives
from degcore.life._predict.question import Forecast, Question, no_interval, passed, typical_start
from degcore.life._predict.remaining import Remaining


def forecast(question: Question) -> Forecast:
    fit, stands = question.analysis.fit, question.stands
    if stands is None:
        return _new_unit(question)
    limit = float(question.limit(question.own_start))
    distance = float(fit.scale.level(limit) - fit.scale.level(stands[1]))
    if distance <= 0:
        raise passed(question.analysis.data, stands[1], limit)
    if question.history is None:
        lives = [_restarted(question, tracks, distance) for tracks in _whole_and_sample(fit)]
        return _of_population(question, lives[0], lives[-1], stands)
    tracks = fit.follow(fit.read(question.history, question.at))
    remaining = Remaining.of(fit, question.threshold)
    if question.start is None:
        terms = question.use.terms(stands[0], 2 * stands[0] - fit.scale.zero)
        (centre,), (variance,), (fitted,), (unseen,) = remaining(tracks, terms)
    else:
        found = _restarted(question, tracks, distance)
        centre, variance = float(found.values[0]), float(found.state[0] + found.process[0]) + 1e-12
        fitted, unseen = float(found.state[0]) / fit.readings.n_units, float(found.unseen[0])
    walks, weights = remaining.walks(centre + _log_unit(question), variance)
    count = fit.readings.n_units
    known = Uncertainty(math.inf, remaining.freedom, centre=math.sqrt(fitted))
    uncertainty = no_interval(count, count - 1 - fit.parameters.coefficients.size) or known
    return Forecast(walks, weights, question.use.clock(stands[0]), stands, uncertainty, unseen)


def _new_unit(question: Question) -> Forecast:
    fit, data = question.analysis.fit, question.analysis.data
    paths, zero = fit.paths, fit.scale.zero
    level = float(fit.scale.value(fit.parameters.start + fit.run_in.depths[0]))
    if paths.time.min() == zero and not paths.destructive:
        level = float(np.median(paths.value[paths.time == zero]))
    speed = question.use.exposure(zero + fit.scale.span * float(fit.readings.time.min()))
    lives = [tested_lives(fit, tracks, question.threshold, speed) for tracks in _whole_and_sample(fit)]
    if 2 * lives[0][1] >= fit.readings.n_units:
        raise passed(data, typical_start(data), float(question.limit(typical_start(data))))
    return _of_population(question, lives[0][0], lives[-1][0], (zero, level))._replace(n_passed=lives[0][1])


def _whole_and_sample(fit: Fit) -> list[Tracks]:
    return [fit.tracks] if fit.tracks is fit.sample else [fit.tracks, fit.sample]


def _log_unit(question: Question) -> float:
    """The log of the engine's elapsed time in one of the model's units of exposure."""
    return math.log(question.analysis.fit.scale.span) - question.use.log_speed


def _restarted(question: Question, tracks: Tracks, distance: float) -> Values:
    """Along a stated power the time fixes the age. Along a learnt curve the level has a say too."""
    fit, stands = question.analysis.fit, question.stands
    assert stands is not None
    paces = tracks.units.effects[:, PACE]
    if not fit.options.stated:
        alone = fit.follow(
            fit.read(Paths([max(stands[0], fit.scale.zero)], [stands[1]]), question.conditions)
        )
        paces = np.full(paces.size, alone.units.effects[0, PACE])
    log_ages = math.log(max(question.use.exposure(stands[0]), 1e-300)) + paces
    return restarted_lives(fit, tracks, log_ages, distance + float(fit.run_in(fit.scale.age(stands[0]))))


def _of_population(question: Question, lives: Values, sample: Values, start: tuple[float, float]) -> Forecast:
    fit, clock = question.analysis.fit, question.use.clock(start[0])
    population = Population.of(lives, fit.parameters.coefficients.size)
    variance = step_variance(population.process, population.variance)
    logs = population.quantiles(SCORES, variance) + _log_unit(question)
    walks, weights = walks_of(logs, variance, standard_steps(fit))
    terms = question.use.terms(start[0], float(clock.time(np.exp(logs[logs.size // 2]))))
    why = no_interval(lives.values.size, lives.values.size - 1 - terms.size)
    uncertainty = why or population.uncertainty(fit, sample, -terms)
    return Forecast(walks, weights, clock, start, uncertainty, float(np.median(lives.unseen)))
