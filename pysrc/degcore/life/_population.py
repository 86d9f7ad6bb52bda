"""Turn a question into walks for the engine.

A unit of rate r that must cover a distance D takes as long as a unit of rate one takes over D/r. So one set
of pooled steps serves all units, and their differences become a distribution of distances.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore._numerics.grids import EPSILON, split
from degcore.errors import DataError, LimitError
from degcore.life._engine.walk import Walk
from degcore.life._paths import Paths
from degcore.life._question import Question
from degcore.life._steps import Steps

_NODES = 512
_KERNEL_REACH = 4.5
# One grid serves distances that differ by up to this factor.
_BAND = 10.0
_ENOUGH_STEPS = 200
_MAX_SEPARATE = 2000


class Population(NamedTuple):
    """Walks with their probabilities, and the log life that they give in outline.

    Differences in rate and start give log life the mean `centre` and the `variance`, of which the part
    `empirical` takes its shape from the observed units. Steps add a variance of about ``process / life``.
    """

    walks: tuple[Walk, ...]
    weights: Floats
    centre: float
    variance: float
    empirical: float
    process: float


def populate(question: Question) -> Population:
    model = question.model
    if model.units == "separate":
        return _separate(question)
    scale, steps = model.scale, model.steps
    record = question.record(scale, model.evidence) if question.history and model.units == "auto" else None
    updates = record is not None and (model.differ or record.least_between > 0)
    if model.as_read:
        durations, rises = scale.increments(steps)
        log_rate, speed = 0.0, float(rises.sum() / durations.sum())
        distances, unseen = question.distances(scale, model.rates if model.units == "auto" else None)
        tolerances = _round_off(question)
    else:
        rates = model.rates
        row, offset = question.terms(scale)
        durations, rises, speed = rates.durations, rates.relative_steps(steps), 1.0
        log_rate = float(row @ rates.regression.coefficients) + offset
        distances, unseen = question.distances(scale, rates)
        tolerances = _round_off(question)[0], 0.0
    logs, variance = np.log(distances) - log_rate, unseen
    if record and updates:
        between = max(model.evidence.between, record.least_between)
        trust = between / (between + record.variance)
        logs, variance = logs - trust * record.excess, variance + trust * record.variance
    elif model.differ:
        departures = model.rates.shrunk - model.rates.regression.fitted
        departures -= departures.mean()
        logs = logs - departures
        variance += max(model.rates.between - float(departures.var(ddof=1)), 0)
        # A new unit departs from the tested units' mean by more than from the true one.
        variance += 1 / float(np.sum(1 / (model.rates.between + model.rates.variances)))
    if not np.all(np.abs(logs) < 300):
        raise LimitError(
            "Under these conditions the life is beyond the range of numbers. Check `at` and its units."
        )

    empirical, process = float(logs.var()), _process(durations, rises)
    centre = float(logs.mean()) - math.log(speed)
    smooth = model.units == "auto" and (logs.size > 1 or variance > 0)
    if smooth:
        variance += float(logs.var(ddof=1)) if logs.size > 1 else 0.0
        nodes, shares, empirical = _smoothed(logs, variance, process * math.exp(-centre))
        distances = np.exp(nodes)
    else:
        variance, shares = empirical, np.full(logs.size, 1 / logs.size)
        distances = distances / math.exp(log_rate)
    bands = _bands(distances)
    walks = tuple(
        _walk(durations, rises, distances[band], shares[band], tolerances, smooth or not model.as_read)
        for band in bands
    )
    weights = np.array([shares[band].sum() for band in bands])
    return Population(walks, weights, centre, variance, empirical, process)


def _walk(
    durations: Floats,
    rises: Floats,
    distances: Floats,
    shares: Floats,
    tolerances: tuple[float, float],
    may_lengthen: bool,
) -> Walk:
    """A sum of many steps keeps only their mean and variance, so fewer, longer steps can stand for them."""
    factor = float(np.exp(np.average(np.log(distances), weights=shares)) / rises.mean()) / _ENOUGH_STEPS
    if may_lengthen and factor > 1:
        steady = durations * (rises.sum() / durations.sum())
        durations, rises = factor * durations, factor * steady + math.sqrt(factor) * (rises - steady)
    return Walk.of(durations, rises, distances, shares, tolerances)


def _separate(question: Question) -> Population:
    """Each unit goes on with its own steps only."""
    model, scale = question.model, question.model.scale
    steps = model.steps if question.history is None else Steps.of(question.history)
    if steps.n_units > _MAX_SEPARATE:
        raise LimitError(
            f"units='separate' is limited to {_MAX_SEPARATE:,} units. units='auto' has no limit."
        )
    durations, rises = scale.increments(steps)
    speeds = steps.total(rises) / steps.total(durations)
    if speeds.min() <= 0:
        raise DataError(
            f"Unit {steps.labels[speeds.argmin()]} does not drift toward the threshold, so by its own "
            "steps it never fails. Use units='auto'."
        )
    rates = model.evidence
    distances = np.broadcast_to(question.distances(scale, rates).values, steps.n_units)
    if model.conditions.forms:
        row, offset = question.terms(scale)
        in_use = float(row @ rates.regression.coefficients) + offset
        record = question.record(scale, rates)
        tested = rates.regression.fitted + rates.offset if record is None else record.typical
        distances = distances * np.exp(tested - in_use)
    parts = np.split(np.arange(durations.size), steps.firsts[1:])
    walks = tuple(
        Walk.of(durations[part], rises[part], np.array([distance]), np.ones(1), _round_off(question))
        for part, distance in zip(parts, distances, strict=True)
    )
    logs, weights = np.log(distances / speeds), np.full(len(walks), 1 / len(walks))
    process = _process(durations, rises / speeds[steps.unit])
    return Population(walks, weights, float(logs.mean()), float(logs.var()), float(logs.var()), process)


def _smoothed(logs: Floats, variance: float, blur: float) -> tuple[Floats, Floats, float]:
    """A Gaussian kernel density of the given variance, on a grid, and the variance of its centres.

    The kernel gives a tail beyond the few units seen. Its width is Azzalini's (1981) for a CDF, less the
    variance `blur` by which the scatter of steps smooths lives anyway. The centres are scaled to make up
    the rest of the variance (Louis, 1984).
    """
    mean, seen = float(logs.mean()), float(logs.var())
    width = 1.3 * logs.size ** (-1 / 3)
    if logs.size >= 8 and seen > 0:
        # An outlier must not smear the other units.
        width *= min(max(float(np.ptp(np.quantile(logs, [0.25, 0.75]))) / 1.349 / math.sqrt(seen), 0.25), 1)
    share = width**2 / (1 + width**2)
    kept = variance - max(share * (variance + blur) - blur, share * variance / 4) if seen else 0.0
    centres = mean + (logs - mean) * math.sqrt(kept / seen if seen else 0)
    deviation = math.sqrt(variance - kept)
    if deviation < 1e-12:
        return np.array([mean]), np.ones(1), 0.0
    spacing = (float(np.ptp(centres)) + 2 * _KERNEL_REACH * deviation) / _NODES
    reach = math.ceil(_KERNEL_REACH * deviation / spacing)
    _, cells, masses = split((centres - centres.min()) / spacing, np.ones(logs.size))
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * spacing / deviation) ** 2)
    shares = np.convolve(np.bincount(cells, masses), kernel)
    nodes = centres.min() + spacing * (np.arange(shares.size) - reach)
    return nodes[shares > 0], shares[shares > 0] / shares.sum(), kept


def _bands(distances: Floats) -> list[NDArray[np.bool_]]:
    logs = np.log(distances / distances.min())
    count = math.ceil(logs.max() / math.log(_BAND))
    if count <= 1:
        return [np.full(distances.size, True)]
    places = np.minimum((logs / logs.max() * count).astype(int), count - 1)
    return [places == place for place in np.unique(places)]


def _process(durations: Floats, rises: Floats) -> float:
    return float(np.sum((rises * (durations.sum() / rises.sum()) - durations) ** 2) / durations.sum())


def _round_off(question: Question) -> tuple[float, float]:
    """The round-off that subtracting readings leaves in times and in levels."""
    model = question.model
    scale, steps = model.scale, model.steps
    levels = [abs(question.threshold), abs(question.level or 0)]
    time = 0.0
    if isinstance(model.data, Paths):
        levels.append(float(np.abs(model.data.value).max()))
        time = float(np.abs(steps.end).max()) if scale.clock.power == 1 else 0.0
    return 4 * EPSILON * time, 4 * EPSILON * max(levels) * (scale.power == 1)
