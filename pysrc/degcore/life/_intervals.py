"""Confidence limits on life quantiles, by a generalised pivot (Weerahandi, 1993).

A quantile of log life is a centre plus a multiple of a spread. Each draw asks what the true centre, spread
and scale would have had to be for chance to give the data that were seen. The multiple comes from the
engine's answer, so the distribution keeps its own shape.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats, Seed
from degcore._common.validation import as_generator
from degcore.errors import DataError
from degcore.life._clock import Clock
from degcore.life._population import Population
from degcore.life._question import Question, Record
from degcore.life._regression import regress_with_spread
from degcore.life._scales import Family, Scale
from degcore.life._trend import ROUND_OFF

_DRAWS = 16_000
# Past this normal score the data say nothing about shape, and the tail goes on as a lognormal's.
_EDGE = 3.09
_SCORES = np.linspace(-7, 7, 141)
# Skewness is read from the quantiles this many normal scores out, and is not followed past them.
_SHOULDER = 1.5


class _Outline(NamedTuple):
    """What the pivot needs of the fit on one scale. The same names then hold arrays, one value per draw."""

    log_distance: Floats
    log_rate: Floats
    # The variance between units is `total / chi-square - noise`; `per_process` is the noise's derivative.
    total: Floats
    noise: Floats
    per_process: Floats
    # The variance of the log rate under use is `leverage * between + leverage_noise`.
    leverage: Floats
    leverage_noise: Floats
    process: Floats
    doubt: Floats
    unseen: Floats
    excess: Floats
    own_noise: Floats
    least_between: Floats
    time_power: Floats


class Pivot:
    """Plausible centres, spreads and clocks, given the data. `elapsed` gives the estimate's quantiles."""

    def __init__(
        self,
        question: Question,
        population: Population,
        clock: Clock,
        elapsed: Callable[[Floats], Floats],
        rng: Seed,
    ) -> None:
        _check_enough(question)
        self._population, self._clock, self._elapsed = population, clock, elapsed
        self._fitted = math.sqrt(population.variance + _walk_variance(population.process, population.centre))
        self._units = question.model.steps.n_units
        # With no seed the draws are fixed, so that the same data give the same limits.
        generator = as_generator(0 if rng is None else rng)
        outline = _outlines(question, generator)
        self._time_powers = outline.time_power
        self._centres, self._slips, self._spreads = _draw(question, population, outline, generator)
        self._shapes = generator.standard_normal(_DRAWS)

    def limits(self, scores: Floats, chances: list[float]) -> Floats:
        """For the quantile at each normal score, the times that it lies below with these `chances`."""
        from scipy.special import ndtr

        inner = np.clip(scores, -_EDGE, _EDGE)
        centre, fitted, clock = self._population.centre, self._fitted, self._clock
        estimates = np.log(self._elapsed(ndtr(inner)))
        multiples = np.clip((estimates - centre) / max(fitted, 1e-300), inner - 1, inner + 1)
        rests = estimates - centre - multiples * fitted
        errors = _shape_error(scores, self._population.empirical / max(fitted**2, 1e-300), self._units)
        ranks = np.rint(np.array(chances) * (_DRAWS - 1)).astype(int)
        begun = (max(clock.start - clock.zero, 0) / clock.unit) ** self._time_powers
        limits = np.empty((len(chances), scores.size))
        columns = zip(multiples + scores - inner, rests, errors, self._slopes(scores), strict=True)
        for place, (multiple, rest, error, slope) in enumerate(columns):
            offsets = (multiple + error * self._shapes) * self._spreads
            offsets += (slope - 1) * (offsets - multiple * fitted - self._slips)
            with np.errstate(over="ignore"):
                lives = np.exp(self._centres + rest + offsets)
                times = clock.zero + clock.unit * (begun + lives / clock.unit) ** (1 / self._time_powers)
            limits[:, place] = np.partition(times, ranks)[ranks]
        return limits

    def probabilities(self, times: Floats, chances: list[float]) -> Floats:
        """For the CDF at each time, the values that it lies below with these `chances`."""
        from scipy.special import ndtr

        curves = self.limits(_SCORES, [1 - chance for chance in chances])
        ages = np.log(np.clip(np.maximum.accumulate(curves, axis=1) - self._clock.start, 1e-300, 1e300))
        asked = np.log(np.clip(times - self._clock.start, 1e-301, 1e301))
        scores = np.array([np.interp(asked, curve, _SCORES, -np.inf, np.inf) for curve in ages])
        # Off the grid's end, a limit on the far side of the estimate must not claim certainty.
        upper = np.array(chances)[:, None] > 0.5
        scores = np.where(upper, np.maximum(scores, _SCORES[0]), np.minimum(scores, _SCORES[-1]))
        return np.where(times <= self._clock.start, 0.0, ndtr(scores))

    def _slopes(self, scores: Floats) -> Floats:
        """How steep the normal probability plot of log life is at each score, against its mean slope.

        A quantile that rests on the observed units errs in proportion to that slope: more in a long tail,
        and less in a short one. Without this, limits on a long tail of early failures are too narrow.
        """
        from scipy.special import ndtr

        low, middle, high = np.log(self._elapsed(ndtr(np.array([-_SHOULDER, 0, _SHOULDER]))))
        if self._population.empirical == 0 or high == low:
            return np.ones(scores.size)
        bend = 2 * (high + low - 2 * middle) / (high - low)
        return np.asarray(np.exp(bend * np.clip(scores / _SHOULDER, -1, 1)))


def _check_enough(question: Question) -> None:
    model = question.model
    steps, rates = model.steps, model.evidence
    if model.labelled and steps.n_units == 1:
        raise DataError(
            "One unit cannot show how units differ, so there is no interval. To take its steps as "
            "independent and typical of all units, pass them as Increments(dt, dy)."
        )
    if rates.regression.freedom < 1:
        raise DataError("There are no more units or steps than fitted parameters, so there is no interval.")
    if steps.freedom == 0 and model.units != "pooled":
        raise DataError(
            "With one step per unit, differences between units cannot be told from the scatter of steps, so "
            "there is no interval. units='pooled' assumes that units are alike."
        )
    if rates.between + rates.variances.min() <= 4 * ROUND_OFF**2:
        raise DataError("The steps show no scatter at all, so they give no interval. Read with more digits.")


def _outline(question: Question, scale: Scale) -> list[float]:
    model = question.model
    rates = model.evidence if scale == model.scale else model.rates_on(scale, noisy=model.noisy)
    distances, unseen = question.distances(scale, None if model.units == "pooled" else rates)
    logs = np.log(distances)
    fit, _ = regress_with_spread(rates.seen - logs + logs.mean(), rates.variances, rates.design)
    row, offset = question.terms(scale)
    weights, load = (row @ fit.solver) ** 2, float(fit.loads.sum())
    record = question.record(scale, rates) or Record(0.0, 1.0, 0.0, 0.0)
    return [
        float(logs.mean()),
        float(row @ fit.coefficients) + offset,
        fit.squares * fit.freedom / load,
        float(fit.loads @ rates.variances) / load,
        float(fit.loads @ (1 / rates.spans)) / load,
        float(weights.sum()),
        float(weights @ rates.variances),
        rates.scatter.process,
        rates.scatter.doubt,
        unseen + (float(logs.var()) if model.units == "pooled" else 0.0),
        *record[:3],
        scale.clock.power,
    ]


def _outlines(question: Question, generator: np.random.Generator) -> _Outline:
    """One outline for each draw, with the families of scale in proportion to their weights."""
    families = question.model.choice.families
    if not families:
        return _Outline(*np.array(_outline(question, question.model.scale))[:, None])
    counts = np.diff(np.rint(np.cumsum([*families.values()]) * _DRAWS), prepend=0).astype(int)
    parts = [_within(question, *pair, generator) for pair in zip(families, counts, strict=True) if pair[1]]
    return _Outline(*np.concatenate(parts, axis=1))


def _within(question: Question, family: Family, count: int, generator: np.random.Generator) -> Floats:
    """Outlines at plausible powers, interpolated between a few at which the model is refitted."""
    trend = family.trend(family.root)
    changes = trend.change + trend.error * generator.standard_t(trend.freedom, count)
    if shifts := question.model.shifts:
        changes += shifts.trend_error * generator.standard_t(shifts.freedom, count)
    ends = sorted(family.power_at(change) for change in np.quantile(changes, [0.001, 0.999]))
    nodes, found = [], []
    for power in np.unique([*np.linspace(ends[0], family.root, 5), *np.linspace(family.root, ends[1], 5)]):
        try:
            found.append(_outline(question, family.at(power)))
        except DataError:
            # On so extreme a scale the drift is gone. Its neighbour's answer is already far out.
            continue
        nodes.append(family.trend(power).change)
    if not found:
        nodes, found = [0.0], [_outline(question, question.model.scale)]
    order = np.argsort(nodes)
    columns = np.array(found)[order].T
    places = np.interp(changes, np.array(nodes)[order], np.arange(order.size))
    below = places.astype(np.intp)
    slopes: Floats = np.diff(columns, append=columns[:, -1:])
    return np.asarray(columns[:, below] + slopes[:, below] * (places - below))


def _draw(
    question: Question, population: Population, outline: _Outline, generator: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Centres, the part of their error that is in the mean of the tested units, and spreads."""
    model = question.model
    rates = model.evidence
    ratio = rates.scatter.freedom / generator.chisquare(rates.scatter.freedom, _DRAWS)
    process = np.maximum(outline.process * ratio + outline.doubt * generator.standard_normal(_DRAWS), 0)
    extra = (process - outline.process * ratio) * outline.per_process
    total = outline.total / generator.chisquare(rates.regression.freedom, _DRAWS)
    if model.steps.freedom == 0:
        total = outline.noise * ratio
    # Cutting this off at zero would shift both limits of B10 down where units are in truth alike.
    signed = total - outline.noise * ratio - extra
    between = np.maximum(signed, 0)
    # The mean's error follows the units' total scatter, however that divides into differences and noise.
    error = outline.leverage * between + outline.leverage_noise * (total - between) / outline.noise
    slip = np.sqrt(error) * generator.standard_normal(_DRAWS)
    in_mean = slip / np.maximum(model.steps.n_units * outline.leverage, 1)
    if model.shifts:
        slip += model.shifts.rate_error * generator.standard_t(model.shifts.freedom, _DRAWS)
    if rates.rises.min() < 0:
        # Where steps can go backward, a drift that is not clear might be none at all.
        with np.errstate(divide="ignore"):
            slip = np.where(slip < 0, np.log(np.maximum(1 + slip, 0)), slip)
    if model.units == "pooled":
        signed, process = np.zeros(1), population.process * ratio
    elif question.history is not None:
        between, noise = np.maximum(between, outline.least_between), outline.own_noise * ratio
        trust = between / (between + noise)
        slip, signed = (1 - trust) * np.maximum(slip, -700) + trust * outline.excess, trust * noise
    centres = outline.log_distance - outline.log_rate - slip
    variances = signed + outline.unseen + _walk_variance(process, centres)
    return centres, in_mean, np.sqrt(np.maximum(variances, 0))


def _walk_variance(process: Floats | float, centre: Floats | float) -> Floats:
    """The variance of log life that the scatter of steps makes."""
    return np.asarray(np.log1p(process * np.exp(-np.clip(centre, -600, 600))))


def _shape_error(scores: Floats, share: float, count: int) -> Floats:
    """The standard error of a standardised quantile that takes `share` of its variance from `count` units.

    In the Hermite expansion of a smoothed empirical quantile, the first two terms are the mean and the
    spread. The rest, sum of share**j He_(j-1)(z)**2 / (j! count), is shape.
    """
    z = np.clip(scores, -2.33, 2.33)
    lower, upper, variance = z, (z**2 - 1) / math.sqrt(2), np.zeros(z.size)
    for j in range(3, 40):
        variance += min(share, 1) ** j * upper**2 / j
        lower, upper = upper, (z * upper - math.sqrt(j - 1) * lower) / math.sqrt(j)
    return np.sqrt(variance / count)
