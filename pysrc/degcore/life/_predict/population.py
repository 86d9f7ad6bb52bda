"""The distribution that a few units stand for, and the walks that give the engine that distribution.

A unit of pace r takes as long over a distance D as a unit of pace one takes over D/r. So one set of steps
serves all units, and their differences become a distribution of distances.
"""

import math
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats
from degcore._numerics import normal
from degcore.errors import LimitError
from degcore.life._engine.walk import Walk
from degcore.life._fit.fit import Fit
from degcore.life._fit.units import DRIFT, STEPS
from degcore.life._predict.plausible import GRID, Uncertainty, median_ratio
from degcore.life._predict.projection import Values

# The normal scores of the distances that the engine is given.
SCORES = np.linspace(-4.5, 4.5, 181)
_SHARES = normal.pdf(SCORES) / normal.pdf(SCORES).sum()
# A unit further than this many robust standard deviations from the median does not widen the others' spread.
_FREAK = 3.0
# A straight probability plot is shrunk this far toward its line, and half as far at this many times the
# usual misfit.
SHRINKAGE, _MISFIT = 0.5, 1.2
# Units within about this many normal scores of a quantile say how the fit's errors move it.
_NEAR = 0.3
_FARTHEST = 20.0
_NODES = np.linspace(-6, 6, 181)
# The engine's walks take about so many steps to fail, of so many kinds.
_STEPS, _KINDS_OF_STEP = 12, 24
# One grid serves distances that differ by up to this factor.
_BAND = 10.0
# The engine's steps make between this share of the variance of log life, and this much variance.
_LEAST_SHARE, _MOST_VARIANCE = 0.0025, 0.05


class Population(NamedTuple):
    """A quantile function through `values` at the normal `scores`, each blurred by its variance in `blurs`.

    That is what is not known of the unit. `hidden` is its mean, and `process` the part of that which steps
    make. `variance` is the whole, but for freaks, and the share `empirical` of it has its shape from the
    units themselves.
    """

    scores: Floats
    values: Floats
    blurs: Floats
    hidden: float
    process: float
    variance: float
    empirical: float

    @classmethod
    def of(cls, found: Values, fitted: int) -> "Population":
        """From the units' values, to which `fitted` coefficients besides the mean were fitted.

        The i-th of n values stands at the probability i / (n + 1), with which a new unit falls below it. It
        is shrunk toward the straight line of a normal probability plot, as far as the plot looks straight.
        """
        order, size = np.argsort(found.values), found.values.size
        values = found.values[order]
        low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
        robust, own = ((high - low) / 1.349) ** 2, found.state + found.process
        kept = np.minimum(1, (4 * np.median(own) + robust / 10 + 1e-300) / (own + 1e-300))
        hidden, process = float(np.mean(kept * own)), float(np.mean(kept * found.process))
        reach = _FREAK * math.sqrt(robust + hidden) * (1 + 4 / size)
        inner = np.clip(values, middle - reach, middle + reach)
        freedom, ranks = max(size - 1 - fitted, 1), np.arange(1, size + 1)
        departures = inner - inner.mean()
        squares = float(departures @ departures) + 1e-300
        between = squares / freedom * median_ratio(freedom)

        # For normal values the plot's misfit (Shapiro and Francia, 1972) is about log(n) / 3.
        scores, expected = normal.ppf([ranks / (size + 1), (ranks - 0.375) / (size + 0.25)])
        straightness = float(departures @ expected) ** 2 / squares / (float(expected @ expected) + 1e-9)
        shrinkage = SHRINKAGE / (
            1 + (max(1 - straightness, 0) * size * 3 / math.log(size + 1) / _MISFIT) ** 4
        )
        shrinkage += (1 - shrinkage) / max(size - 1, 1) ** 2
        line = math.sqrt(between) * scores
        values = np.sort(
            values
            + (1 - shrinkage) * math.sqrt(max(size - 1, 1) / freedom) * departures
            - departures
            + shrinkage * line
        )

        # Past the outermost unit each tail goes on at the slope of its own half, steadied by the quartiles'.
        half, ends = (size + 1) // 2, []
        for part, side in ((slice(half), -1), (slice(-half, None), 1)):
            centred = scores[part] - scores[part].mean()
            steady = shrinkage * math.sqrt(between) + (1 - shrinkage) * math.sqrt(robust)
            slope = (float(centred @ values[part]) + steady / 2) / (float(centred @ centred) + 1 / 2)
            ends.append(values[min(-side, 0)] + side * slope * (_FARTHEST - scores[-1]))

        # Few units may agree by chance more closely than the scatter of their steps allows.
        lacking = float(np.median(found.parts[:, STEPS] + found.parts[:, DRIFT])) - between - hidden
        lacking = max(lacking, 0) * 4 / (3 + size)
        variance = between + hidden + lacking + 1e-16
        points = np.r_[-_FARTHEST, scores, _FARTHEST], np.r_[ends[0], values, ends[1]]
        # A unit that is known to be far out cannot be blurred back among the rest.
        blurs = np.minimum(own[order], 4 * np.median(own) + ((values - middle) / 3) ** 2) + lacking
        return cls(
            *points,
            blurs,
            hidden + lacking,
            process + lacking,
            variance,
            (1 - shrinkage) * between / variance,
        )

    def quantiles(self, scores: Floats, less: float = 0.0) -> Floats:
        """The values at normal scores, with the variance `less` left out of the blur."""
        centres = np.interp(_NODES, self.scores, self.values)
        blurs = np.maximum(np.interp(_NODES, self.scores[1:-1], self.blurs) - less, 0)
        # Each node is blurred at least as far as its nearer neighbour.
        gaps = np.diff(centres)
        blurs = np.sqrt(blurs + np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]) ** 2 / 3) + 1e-10
        middle = centres[_NODES.size // 2]
        points = np.sort(middle + np.sign(_NODES) * np.hypot(centres - middle, blurs * _NODES))
        shares = normal.pdf(_NODES) / normal.pdf(_NODES).sum()
        found = normal.ppf(normal.cdf((points[:, None] - centres) / blurs) @ shares)
        # Past a score of 5 the quantiles go straight on.
        found, edges = np.maximum.accumulate(found), np.clip(scores, -5, 5)
        last, before = np.interp([edges, edges - np.sign(edges)], found, points)
        return np.asarray(last + (last - before) * np.abs(scores - edges))

    def uncertainty(self, fit: Fit, sample: Values, by_terms: Floats, *, additive: float = 1) -> Uncertainty:
        """`by_terms` is the gradient by the conditions' effects that comes of the conditions of use.

        Logs have an `additive` error, and levels have none.
        """
        size, root = self.blurs.size, fit.estimate.root
        freedom = size - 1 - fit.parameters.coefficients.size
        # What the variances' own errors add to the uncertainty that so many units, if known exactly, would
        # leave.
        parts = np.median(sample.parts, axis=0)
        noise = (
            math.sqrt(max(freedom * float(parts @ fit.estimate.variance_errors @ parts) / 2, 0)) - parts.sum()
        )

        # A quantile is moved by the fit's errors as the units near it are. One that has failed is hardly
        # moved.
        gradients, weights = unit_gradients(fit, sample, by_terms)
        gradient = weights @ gradients
        loadings = gradient @ root
        reach = np.clip(gradients @ (root @ loadings) / (loadings @ loadings + 1e-300), 0.1, 3)
        scores = normal.ppf((sample.values.argsort().argsort() + 1) / (sample.values.size + 1))
        near = normal.pdf((np.clip(GRID, scores.min(), scores.max())[:, None] - scores) / _NEAR)
        near /= near.sum(axis=1)[:, None]
        reach = near @ reach / (weights @ reach)
        additive *= float(abs(gradient[1]) * np.linalg.norm(root[1, fit.term_places.start - 2 :]))
        # Errors that the readings' own scatter causes are judged from all of the readings, or from the
        # batches.
        within = (fit.readings.time.size - size) * (self.hidden / self.variance) ** 2
        shifts = np.linalg.qr(root[fit.term_places.stop :].T).Q
        by_batches = float(np.square(loadings @ shifts).sum() / (loadings @ loadings + self.variance / size))
        # The shifts' variance is a difference of two mean squares, so it is less sure than its share says.
        by_batches = min(2.5 * by_batches, 1) ** 2 / max(shifts.shape[1] - 3 - by_terms.size, 6)
        centre_freedom = 1 / (1 / (freedom + within) + by_batches)
        # Where no trend is seen, the spread of paces is the prior's, and the data limit the fastest directly.
        blind = min(additive / 0.6, 1) ** 4
        return Uncertainty(
            count=size,
            freedom=freedom + 30 * blind,
            empirical=self.empirical,
            noise=min(max(noise, 0), 4 * self.hidden) / self.variance * (1 - blind),
            centre=math.sqrt(self.hidden / size),
            centre_freedom=centre_freedom,
            additive=additive,
            reach=reach,
            unseen=near @ sample.unseen,
        ).with_fit(fit, gradient)


def unit_gradients(fit: Fit, sample: Values, by_terms: Floats) -> tuple[Floats, Floats]:
    """The gradient of each unit's value in use, and its weight. An ill-known freak has less."""
    assert sample.gradient is not None
    gradients, own = sample.gradient.copy(), sample.state + sample.process
    gradients[:, fit.term_places] += by_terms
    weights = np.minimum(1, (9 * np.median(own) + np.var(sample.values) / 4 + 1e-300) / (own + 1e-300))
    return gradients, weights / weights.sum()


def step_variance(process: float, variance: float) -> float:
    """How much of the variance of log life the engine's steps are to make."""
    return min(max(process, _LEAST_SHARE * variance), _MOST_VARIANCE)


def standard_steps(fit: Fit) -> Floats:
    """The smoothed steps' departures from the curve, in equally likely kinds with mean 0 and variance 1."""
    readings, smoothed = fit.sample.units.readings, fit.sample.smoothed
    used = (readings.durations > 0) & (smoothed.tail_precision > 0)
    used[readings.firsts[:-1]] = False
    seen = np.clip(smoothed.tails[used, 0] / np.sqrt(smoothed.tail_precision[used]), -5, 5)
    # A few normal steps stand in where few were seen.
    seen = np.sort(np.append(seen, normal.ppf((np.arange(8) + 0.5) / 8)))
    edges = np.linspace(0, seen.size, _KINDS_OF_STEP + 1)
    kinds = np.diff(np.interp(edges, np.arange(seen.size + 1), np.append(0, np.cumsum(seen))))
    return np.asarray((kinds - kinds.mean()) / kinds.std())


def walks_of(log_lives: Floats, variance: float, steps: Floats) -> tuple[tuple[Walk, ...], Floats]:
    """Walks whose log lives have these centres, one at each of `SCORES`, and this `variance` about them."""
    if not np.abs(log_lives).max() < 300:
        raise LimitError(
            "The life is beyond the range of numbers. Check the threshold, `at` and their units."
        )
    bands = np.floor((log_lives - log_lives[log_lives.size // 2]) / math.log(_BAND) + 0.5)
    walks, weights = [], []
    for band in np.unique(bands):
        logs, shares = log_lives[bands == band], _SHARES[bands == band]
        duration = math.exp(np.average(logs, weights=shares)) / _STEPS
        rises = 1 + math.sqrt(variance * _STEPS) * steps
        walks.append(Walk.of(np.full(steps.size, duration), rises, np.exp(logs) / duration, shares))
        weights.append(shares.sum())
    return tuple(walks), np.array(weights)
