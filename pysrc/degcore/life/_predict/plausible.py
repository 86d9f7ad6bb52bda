"""Plausible whole distributions, given the data, and the confidence limits that they make.

Each is a generalised pivot (Weerahandi, 1993): what the true centre, spread and curve would have had to be
for chance to give the data that were seen. It is applied to the estimate's own quantiles, so the shape is
kept.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Integers, Seed
from degcore._common.validation import as_generator
from degcore._kernels import curves
from degcore._numerics import normal
from degcore.life._fit.fit import Fit

# The normal scores at which each distribution's quantiles are kept.
GRID = np.concatenate([[-8.5, -6, -5, -4], np.linspace(-3.5, 3.5, 71), [4, 5, 6, 8.5]])
DRAWS = 2048
# The standard deviation of log life, for each unit of log(age needed / age seen).
EXTRAPOLATION = 0.3
# A log that stands for infinity.
ENDLESS = 700.0
# Columns of `scores`. Those of the fit's shared parameters follow.
SAMPLE, SPREAD, CENTRE, CURVE, SUDDEN, SUDDEN_SHAPE, SHARED = range(7)
_PRIMES = [n for n in range(2, 200) if all(n % d for d in range(2, n))]


def scores(rng: Seed = None) -> Floats:
    """Standard normal columns with a row for each draw. With no `rng` they are always the same."""
    return _fixed_scores() if rng is None else _scores(as_generator(rng).random(len(_PRIMES)))


@functools.cache
def _fixed_scores() -> Floats:
    return _scores(np.full(len(_PRIMES), 0.5))


def _scores(shifts: Floats) -> Floats:
    """A Kronecker sequence and its mirror image, with each column put on evenly spaced normal scores."""
    points = (np.arange(DRAWS // 2)[:, None] * np.sqrt(_PRIMES) + shifts) % 1
    ranks = np.vstack([points, 1 - points]).argsort(axis=0).argsort(axis=0)
    found = normal.ppf((np.arange(DRAWS) + 0.5) / DRAWS)[ranks]
    # Mirrored draws share their spread, so that errors of the centre are symmetric.
    found[:, SPREAD] = np.tile(normal.ppf((points[:, SPREAD].argsort().argsort() + 0.5) / len(points)), 2)
    return found


def gamma_ratio(shape: Floats | float, scores: Floats) -> Floats:
    """Quantiles of a gamma variable over its mean, by Wilson and Hilferty (1931), kept positive."""
    root = 1 - 1 / (9 * shape) + scores / (3 * np.sqrt(shape))
    # In the lower tail the CDF is nearly x**shape / gamma(shape + 1), which is a lower bound on the quantile.
    log_gamma = np.vectorize(math.lgamma)(shape + 1)
    least = np.exp((np.log(normal.cdf(scores)) + log_gamma) / shape) / shape
    return np.asarray(np.maximum(np.maximum(root, 0) ** 3, least * (1 + least * shape / (shape + 1))))


def median_ratio(freedom: float) -> float:
    """The factor that makes a sample variance median-unbiased."""
    return (1 - 2 / (9 * freedom)) ** -3


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What is not known of a distribution of log lives, or of levels.

    It rests on `count` units, which give the share `empirical` of its variance its shape. Its variance has
    `freedom` degrees of freedom, and was seen through `noise` times as much again.

    The centre has the further errors `centre` and `loadings`, with `centre_freedom` degrees of freedom. Of
    those, `additive` is an error in the rate itself and not in its log. The first `n_shape` loadings are the
    curve's. `reach` is how far those errors move the quantile at each of `GRID`, and `unseen` is as in
    `Values`.
    """

    count: float
    freedom: float
    empirical: float = 0.0
    noise: float = 0.0
    centre: float = 0.0
    centre_freedom: float | None = None
    additive: float = 0.0
    loadings: Floats = field(default_factory=lambda: np.zeros(0))
    n_shape: int = 0
    reach: Floats | float = 1.0
    unseen: Floats | float = 0.0

    def with_fit(self, fit: Fit, gradient: Floats) -> "Uncertainty":
        """With the errors of the fit's shared parameters, for a centre that has this `gradient`."""
        loadings, kept = gradient @ fit.estimate.root, min(fit.term_places.stop, len(_PRIMES) - SHARED)
        centre = math.hypot(self.centre, *loadings[kept:])
        return replace(self, centre=centre, loadings=loadings[:kept], n_shape=fit.term_places.start - 2)

    @staticmethod
    def columns(count: int) -> slice:
        """The columns of the draws that go with so many loadings."""
        return slice(SHARED, SHARED + count)

    def with_curve_known(self) -> "Uncertainty":
        loadings = self.loadings * (np.arange(self.loadings.size) >= self.n_shape)
        return replace(self, unseen=0.0, loadings=loadings)

    def table(self, quantiles: Floats, draws: Floats, side: float = 1.0) -> Floats:
        """A row of quantiles at `GRID` for each draw, from the estimate's. `side` is -1 for levels."""
        ratio = 1 / gamma_ratio(self.freedom / 2, draws[:, SPREAD]) / median_ratio(self.freedom)
        spread = 1 + (1 + self.noise) * (ratio - 1)
        spread = np.where(spread < 0.2, 0.2 * np.exp(np.minimum(spread, 0.2) / 0.2 - 1), spread)
        # The mean of normal values errs as Student's t, and a sample's median as a beta variable.
        sample = (np.maximum(spread, ratio) / self.count) ** (1 - self.empirical)
        sample *= (math.pi / 2 / (self.count + 2)) ** self.empirical

        shared = draws[:, self.columns(self.loadings.size)] @ self.loadings
        error = shared + side * self.centre * draws[:, CENTRE]
        error /= np.sqrt(gamma_ratio((self.centre_freedom or self.freedom) / 2, draws[:, SPREAD]))
        share = min(self.additive / (math.hypot(self.centre, *self.loadings) + 1e-300), 1)
        left = 1 - share * error
        error = np.where(left > 0, (1 - share) * error - np.log(np.maximum(left, 1e-300)), 100 * ENDLESS)

        # Doubt about the curve cannot bring the age that is needed below the age that was seen.
        stretch = EXTRAPOLATION * draws[:, CURVE]
        stretch = side * np.where(stretch < 0, np.tanh(stretch), stretch)

        moves = np.column_stack([np.sqrt(spread), side * draws[:, SAMPLE] * np.sqrt(sample), error, stretch])
        profiles = np.column_stack(np.broadcast_arrays(quantiles, self.reach, self.unseen))
        table = np.empty((len(draws), GRID.size))
        curves.move_quantiles(GRID, profiles, moves, table)
        return table


@dataclass(frozen=True, eq=False)
class Plausible:
    """`table` has a row of quantiles at `GRID` for each plausible distribution. `centre` is the estimate's.

    A limit is an order statistic of each column. It is read off at the score where the median column has the
    estimate's value, so limits rise with p, and lie on either side of the estimate.
    """

    table: Floats
    centre: Floats

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self.table, axis=0)

    def _curve(self, chance: float) -> Floats:
        # Rounding makes a one-sided 95% limit the very end of the 90% interval.
        place = min(max(round(chance * DRAWS - 0.5, 9), 0), DRAWS - 1.000001)
        below, part = int(place), place % 1
        return np.asarray((1 - part) * self._sorted[below] + part * self._sorted[below + 1] + 1e-12 * GRID)

    def limit(self, levels: Floats, estimates: Floats, chance: float) -> Floats:
        """The values that the quantiles at `levels` lie below with this `chance`."""
        # An estimate from few kinds of step has a shortest and a longest life, but the truth need not.
        both = estimates, np.interp(normal.ppf(levels), GRID, self.centre)
        values = np.minimum(*both) if chance < 0.5 else np.maximum(*both)
        return _mapped(values, self._curve(0.5), self._curve(chance))

    def probability(self, values: Floats, cdf: Callable[[Floats], Floats], chance: float) -> Floats:
        """The numbers that the CDF at `values` lies below with this `chance`. `cdf` is the estimate's."""
        moved = _mapped(values, self._curve(1 - chance), self._curve(0.5))
        both = cdf(moved), normal.cdf(np.interp(moved, self.centre + 1e-12 * GRID, GRID))
        return np.asarray(np.minimum(*both) if chance < 0.5 else np.maximum(*both))

    def cdfs(self, values: Floats, rows: Integers) -> Floats:
        """These rows' CDFs, read off as `probability` is, so that their quantiles are its limits."""
        moved = np.interp(invert(self.table[rows], GRID, values), GRID, self._curve(0.5))
        return normal.cdf(np.interp(moved, self.centre + 1e-12 * GRID, GRID))


def invert(table: Floats, nodes: Floats, points: Floats) -> Floats:
    """Each row's `numpy.interp(points, row, nodes)`."""
    out = np.empty((len(table), points.size))
    curves.invert_rows(np.ascontiguousarray(table), nodes, np.ascontiguousarray(points), out)
    return out


def _mapped(values: Floats, source: Floats, target: Floats) -> Floats:
    """From one rising curve to the other. Past their ends, the two run side by side."""
    return np.asarray(np.interp(values, source, target) + values - np.clip(values, source[0], source[-1]))
