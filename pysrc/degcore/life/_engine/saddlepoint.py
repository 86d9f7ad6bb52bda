"""The empirical saddlepoint approximation to a life (Balakrishnan and Qin, 2019).

The degradation X(t) is given the cumulant generating function t k(s), where k(s) solves
E exp(s dy - k dt) = 1. For equal steps that is the empirical function of one step, scaled to time t. For
unequal ones it is the long-run function of the resampled pairs. Then P(T <= t) is taken as P(X(t) >= a), from
Barndorff-Nielsen's form of the Lugannani-Rice formula. A path that crosses and comes back is not counted.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats
from degcore.errors import _warn
from degcore.life._engine.laws import TIME_TOLERANCE, Law, least_times
from degcore.life._engine.walk import Walk

# Slopes s, in standard deviations of one step, run out to _STEEPEST and grow by _GROWTH from one to the next.
_STEEPEST, _GROWTH = 300.0, 0.03
_CERTAIN = 40.0  # A normal score whose tail underflows.
_MOST_UNDONE = 0.1
_NEWTON_STEPS = 100
_CHUNK = 200_000


@dataclass(frozen=True, eq=False)
class Saddlepoint:
    """A mixture of curves. Curve k has the normal scores `scores[k]` at `times[k]`, joined by lines."""

    times: tuple[Floats, ...]
    scores: tuple[Floats, ...]
    shares: Floats
    error: float = 1.0

    def cdf(self, times: Floats) -> Floats:
        from scipy.special import ndtr

        total, norm = np.zeros(times.size), 0.0
        for share, knots, scores in zip(self.shares, self.times, self.scores, strict=True):
            inside = np.interp(times * TIME_TOLERANCE, knots, scores, left=-_CERTAIN, right=_CERTAIN)
            total += share * ndtr(inside)
            norm += share
        return total / norm

    def ppf(self, levels: Floats) -> Floats:
        shortest, longest = min(t[0] for t in self.times), max(t[-1] for t in self.times)
        return least_times(self.cdf, np.where(levels < 1, levels, np.inf), shortest, longest)

    def moments(self) -> tuple[float, float]:
        nodes = np.linspace(-8, 8, 1601)
        lives = np.array([np.interp(nodes, z, t) for t, z in zip(self.times, self.scores, strict=True)])
        masses = np.outer(self.shares, np.exp(-(nodes**2) / 2))
        mean = float(lives[0, 0] + np.average(lives - lives[0, 0], weights=masses))
        return mean, float(np.average((lives - mean) ** 2, weights=masses))


def approximate(walks: Sequence[Walk], weights: Floats) -> Law:
    """The life that follows walk k with probability `weights[k]`. Nothing bounds its error."""
    times, scores = [], []
    for walk in walks:
        paces, roots, corrections = _curve(walk.binned())
        for distance in walk.distances:
            times.append(distance * walk.tick * paces)
            scores.append(_rising(roots * math.sqrt(distance) + corrections / math.sqrt(distance), roots))
    shares = np.concatenate([weight * walk.shares for walk, weight in zip(walks, weights, strict=True)])
    steps = np.concatenate([walk.distances / walk.dy.mean() for walk in walks])
    if (typical := float(np.average(steps, weights=shares))) < 1 and any(t.size > 1 for t in times):
        _warn(
            f"The threshold is only {typical:.2g} steps away, and the saddlepoint approximation needs "
            'several. Use method="convolution".'
        )
    falls = [-walk.dy[walk.dy < 0].sum() / walk.dy[walk.dy > 0].sum() for walk in walks]
    if (undone := float(np.average(falls, weights=weights))) > _MOST_UNDONE:
        _warn(
            f"Steps away from the threshold undo {undone:.0%} of the degradation. The saddlepoint misses "
            'paths that cross and come back, so its lives are too long. Use method="convolution".'
        )
    return Saddlepoint(tuple(times), tuple(scores), shares)


def _curve(walk: Walk) -> tuple[Floats, Floats, Floats]:
    """Rising times t / a, and the terms w / sqrt(a) and sqrt(a) log(u / w) / w of the score. None needs a."""
    dt, dy, weights = walk.distinct
    rate, rates = float(walk.dy.sum() / walk.dt.sum()), dy / dt
    if np.ptp(rates) <= 1e-12 * rate:
        return np.array([1 / rate]), np.array([_CERTAIN]) / math.sqrt(walk.distances[0]), np.zeros(1)
    excess = dy - rate * dt
    spread = math.sqrt(np.sum(weights * excess**2))
    finest = 0.5 / math.sqrt(max(1, walk.distances[-1] / walk.dy.mean()))
    # No slope is zero, where the formula is 0 / 0.
    steep = finest / spread * np.sinh(np.arange(_GROWTH / 2, math.asinh(_STEEPEST / finest), _GROWTH))
    shallow = steep
    if rates.min() < 0:
        # Endless lives belong to a finite slope, which the table must close in on.
        low, high = 0.0, float(steep[-1])
        for _ in range(60):
            middle = (low + high) / 2
            moving = rate + _cumulants(np.array([-middle]), dt, excess, weights)[1][0] > 0
            low, high = (middle, high) if moving else (low, middle)
        shallow = low * np.tanh(steep / low)
    slopes = np.concatenate([steep[::-1], -shallow])
    parts = threads.chunks(slopes.size, _CHUNK // dt.size)
    value, first, second = np.hstack([_cumulants(slopes[part], dt, excess, weights) for part in parts])
    gain = slopes * first - value
    usable = (rate + first > 1e-9 * rate) & (gain > 0) & (second > 0)
    paces, keep = np.unique(1 / (rate + first[usable]), return_index=True)
    slopes, gain, second = (array[usable][keep] for array in (slopes, gain, second))
    roots = -np.sign(slopes) * np.sqrt(2 * paces * gain)
    return paces, roots, np.log(-slopes * np.sqrt(paces * second) / roots) / roots


def _cumulants(slopes: Floats, dt: Floats, rises: Floats, weights: Floats) -> Floats:
    """Rows of k(s) and its first two derivatives, for rises whose mean is zero."""
    value = np.zeros(slopes.size)
    # The equation is convex in k and zero is below its root, so Newton's steps only ever rise.
    for _ in range(_NEWTON_STEPS):
        exponents = np.outer(slopes, rises) - np.outer(value, dt)
        top = exponents.max(axis=1)
        tilted = weights * np.exp(exponents - top[:, None])
        total = tilted.sum(axis=1)
        tilted /= total[:, None]
        miss, duration = top + np.log(total), tilted @ dt
        value += miss / duration
        if np.all(np.abs(miss) <= 1e-14 * (1 + np.abs(slopes) * np.abs(rises).max())):
            break
    first = tilted @ rises / duration
    return np.array([value, first, np.sum(tilted * (rises - np.outer(first, dt)) ** 2, axis=1) / duration])


def _rising(scores: Floats, roots: Floats) -> Floats:
    """The formula turns back near the ends of the support. Hold it level from there outward."""
    middle = min(int(np.searchsorted(roots, 0)), roots.size - 1)
    before = np.minimum.accumulate(scores[middle::-1])[:0:-1]
    return np.concatenate([before, np.maximum.accumulate(scores[middle:])])
