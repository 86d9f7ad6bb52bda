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
from degcore.life._predict.plausible import Uncertainty, median_ratio
from degcore.life._predict.projection import Values

# The normal scores of the distances that the engine is given.
SCORES = np.linspace(-4.5, 4.5, 181)
_SHARES = normal.pdf(SCORES) / normal.pdf(SCORES).sum()
# A unit further than this many robust standard deviations from the median does not widen the others' kernels.
_FREAK = 3.0
_MOST_CENTRES = 150
_KINDS_OF_STEP = 24
# One grid serves distances that differ by up to this factor.
_BAND = 10.0
# The engine's steps make between this share of the variance of log life, and this much variance.
_LEAST_SHARE, _MOST_VARIANCE = 0.01, 0.05


class Population(NamedTuple):
    """A Gaussian kernel density. `variance` is all of it but for freaks, and `process` the steps' part."""

    centres: Floats
    kernel: float
    variance: float
    hidden: float
    process: float

    @classmethod
    def of(cls, found: Values, fitted: int) -> "Population":
        """Smooth the units' values. `fitted` coefficients besides the mean were fitted to them.

        The kernel holds what is not known of each unit, and Azzalini's (1981) share of the rest for a CDF.
        The centres are scaled to keep the variance (Louis, 1984), which is made median-unbiased.
        """
        values, size = found.values, found.values.size
        low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
        robust, own = ((high - low) / 1.349) ** 2, found.state + found.process
        kept = np.minimum(1, (4 * np.median(own) + robust + 1e-300) / (own + 1e-300))
        hidden, process = float(np.mean(kept * own)), float(np.mean(kept * found.process))
        reach = _FREAK * math.sqrt(robust + hidden) * (1 + 4 / size)
        inner = np.clip(values, middle - reach, middle + reach)
        freedom, seen = max(size - 1 - fitted, 1), float(inner.var())
        between = seen * size / freedom * median_ratio(freedom)
        # Few units may agree by chance more closely than the scatter of their steps allows.
        lacking = float(np.median(found.parts[:, STEPS] + found.parts[:, DRIFT])) - between - hidden
        lacking = max(lacking, 0) * 4 / (3 + size)
        share = 1 / (1 + size ** (2 / 3) / 1.3**2)
        centres = values + (inner - inner.mean()) * (
            math.sqrt((1 - share) * between / seen) - 1 if seen else 0
        )
        kernel = hidden + lacking + share * between + 1e-16
        return cls(centres, kernel, kernel + (1 - share) * between, hidden, process + lacking)

    def quantiles(self, scores: Floats, less: float = 0.0) -> Floats:
        """The values at normal scores, with the variance `less` left out of the kernel.

        Past the outermost unit nothing is known of the shape, and the tail goes on as a normal's.
        """
        centres, weights = np.sort(self.centres), np.ones(self.centres.size)
        edge = float(-normal.ppf(0.5 / max(centres.size, 2)))
        if centres.size > _MOST_CENTRES:
            heads = np.unique(
                (normal.cdf(np.linspace(-edge, edge, _MOST_CENTRES)) * centres.size).astype(int)
            )
            weights = np.diff(heads, append=centres.size).astype(float)
            centres = np.add.reduceat(centres, heads) / weights
        deviation = math.sqrt(self.kernel - less)
        points = np.sort((centres[:, None] + deviation * np.linspace(-4, 4, 3 + 200 // centres.size)).ravel())
        levels = normal.cdf((points[:, None] - centres) / deviation) @ weights / weights.sum()
        inner = np.clip(scores, -edge, edge)
        found = np.interp(inner, np.maximum.accumulate(normal.ppf(levels)), points)
        return np.asarray(found + (scores - inner) * math.sqrt(self.variance - less))

    def uncertainty(self, fit: Fit, found: Values, gradient: Floats, *, additive: bool = True) -> Uncertainty:
        """`gradient` is that of the values' mean, by the shared parameters. Logs have an `additive` error."""
        size, root = found.values.size, fit.estimate.root
        freedom = size - 1 - fit.parameters.coefficients.size
        # What the variances' own errors add to the uncertainty that so many units, if known exactly, would
        # leave.
        parts = np.median(found.parts, axis=0)
        noise = (
            math.sqrt(max(freedom * float(parts @ fit.estimate.variance_errors @ parts) / 2, 0)) - parts.sum()
        )
        departures = found.values - found.values.mean()
        slope = float(departures @ found.unseen) / (
            float(departures @ departures) + size * self.hidden + 1e-300
        )
        unseen = float(np.median(found.unseen))
        return Uncertainty(
            count=size,
            freedom=freedom,
            empirical=1 - self.kernel / self.variance,
            noise=min(max(noise, 0), 4 * self.hidden) / self.variance,
            centre=math.sqrt(self.hidden / size),
            unseen_slope=min(max(slope, -1), 1),
        ).with_fit(fit, gradient, additive * float(abs(gradient[1]) * np.linalg.norm(root[1])), unseen)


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


_STEPS = 12
