"""Normal strength against normal stress, with no censoring: the case that has closed forms.

With one side known this is the case of Lee and Cho. Given the sample variances, both the bootstrap estimate
and the generalised pivot (Weerahandi, 1993) are normal, so each is an average over one or two chi-squares.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from degcore._common.types import Floats, Seed, Values
from degcore._common.validation import as_generator
from degcore._kernels.stress import studentized_roots
from degcore._numerics.quadrature import chi_square_rule
from degcore.stress._intervals import REACH, Bootstrap, Resampled, density, gain, order_statistic


class Normal(NamedTuple):
    """A mean and a standard deviation: of a sample of `size` values, or known if `size` is None."""

    mean: float
    std: float
    size: int | None


class _Variances(NamedTuple):
    """The variance of strength - stress, and those of its estimated mean and estimated variance."""

    total: Values
    of_mean: Values
    of_total: Values

    def error_terms(self) -> tuple[Values, Values]:
        """The squared standard error of the index is the first plus the second times index squared."""
        return self.of_mean / self.total, self.of_total / (4 * self.total**2)

    def error(self, index: Values) -> Values:
        fixed, growth = self.error_terms()
        return np.hypot(np.sqrt(fixed), np.sqrt(growth) * index)


class NormalPair:
    """A `Model`. It works in units of the estimated standard deviation of strength - stress."""

    def __init__(self, strength: Normal, stress: Normal) -> None:
        unit = math.hypot(strength.std, stress.std)
        self.index = (strength.mean - stress.mean) / unit
        self._known = sum((side.std / unit) ** 2 for side in (strength, stress) if side.size is None)
        self._samples = [
            (max((side.std / unit) ** 2, 1e-200), side.size)
            for side in (strength, stress)
            if side.size is not None
        ]
        self._observed = self._variances([1.0] * len(self._samples))
        self.index_error = float(self._observed.error(self.index))
        self.standard_error = float(density(self.index)) * self.index_error

    def pivot_limits(self, levels: Sequence[float], n_resamples: int | None, rng: Seed) -> list[float]:
        if n_resamples is None:
            ratios, weights = self._nodes()
            variances = self._variances([1 / ratio for ratio in ratios])
            pivot = _Integrated(self, variances, variances.of_mean, weights)
            return [pivot.quantile(level) for level in levels]
        ratios, noise = self._draw(n_resamples, rng)
        variances = self._variances([1 / ratio for ratio in ratios])
        indices = (self.index + noise * np.sqrt(variances.of_mean)) / np.sqrt(variances.total)
        return [order_statistic(indices, level) for level in levels]

    def bootstrap(self, n_resamples: int | None, rng: Seed) -> Bootstrap:
        if n_resamples is None:
            ratios, weights = self._nodes()
            return _Integrated(self, self._variances(ratios), self._observed.of_mean, weights)
        ratios, noise = self._draw(n_resamples, rng)
        variances = self._variances(ratios)
        indices = (self.index + noise * np.sqrt(self._observed.of_mean)) / np.sqrt(variances.total)
        return Resampled(self, indices, density(indices) * variances.error(indices))

    def acceleration(self) -> float:
        """A sixth of the skewness of the score. A value z has influence a z + b (z^2 - 1) on the index."""
        second = third = 0.0
        for variance, size in self._samples:
            b = -self.index * variance / 2
            second += (variance + 2 * b * b) / size
            third += (6 * variance * b + 8 * b**3) / size**2
        return float(third / (6 * second**1.5))

    def _variances(self, ratios: Sequence[Values]) -> _Variances:
        """What follows when each sample's variance is multiplied by its ratio."""
        parts = [
            (ratio * variance, size) for ratio, (variance, size) in zip(ratios, self._samples, strict=True)
        ]
        return _Variances(
            self._known + sum(variance for variance, _ in parts),
            sum(variance / size for variance, size in parts),
            sum(2 * variance**2 / (size - 1) for variance, size in parts),
        )

    def _nodes(self) -> tuple[list[Floats], Floats]:
        """Each sample's chi-square over its degrees of freedom at every node, and the nodes' weights."""
        largest = min(abs(self.index) + 3 * self.index_error, REACH)
        rules = [chi_square_rule(size - 1, largest * math.sqrt(size) / 2) for _, size in self._samples]
        if len(rules) == 1:
            return [rules[0][0]], rules[0][1]
        (first, first_weights), (second, second_weights) = rules
        weights = np.outer(first_weights, second_weights)
        rows, columns = np.nonzero(weights > 1e-13 * weights.max())
        return [first[rows], second[columns]], weights[rows, columns]

    def _draw(self, count: int, rng: Seed) -> tuple[list[Floats], Floats]:
        """Random nodes, and standard normal noise for the means. Together they stand for whole resamples."""
        generator = as_generator(rng)
        ratios = [generator.chisquare(size - 1, count) / (size - 1) for _, size in self._samples]
        return ratios, generator.standard_normal(count)


class _Integrated:
    """A `Bootstrap` with endless resamples: a mixture of normal indices, one for each node.

    `noise` is the variance of the difference of the means.
    """

    def __init__(self, model: NormalPair, variances: _Variances, noise: Values, weights: Floats) -> None:
        self._model, self._variances, self._weights = model, variances, weights
        precision = 1 / np.sqrt(noise)
        self._slopes, self._shifts = np.sqrt(variances.total) * precision, model.index * precision

    def share_below(self) -> float:
        return self._cdf(self._model.index)

    def quantile(self, level: float) -> float:
        return self._solve(self._cdf, level)

    def studentized_limit(self, level: float) -> float:
        index = self._model.index
        sign = math.copysign(1, index)
        fixed, growth = self._variances.error_terms()
        roots = np.empty_like(fixed)

        def level_of(limit: float) -> float:
            # Solved for the mirror image where the index is negative.
            statistic = -gain(index, limit) / self._model.standard_error
            studentized_roots(sign * statistic, abs(index), fixed, growth, roots)
            return 1 - self._cdf(sign * roots)

        return self._solve(level_of, level)

    def _cdf(self, index: Values) -> float:
        return float(self._weights @ ndtr(self._slopes * index - self._shifts))

    def _solve(self, rising: Callable[[float], float], level: float) -> float:
        """Where `rising` equals `level`, or the end of the index's range if it never does."""
        if level in (0, 1):
            return REACH if level else -REACH
        error = self._model.index_error
        near = min(max(self._model.index + error * float(ndtri(level)), -REACH), REACH)
        step = error / 2 if rising(near) < level else -error / 2
        while True:
            far = min(max(near + step, -REACH), REACH)
            if (rising(far) < level) == (step < 0):
                return float(brentq(lambda x: rising(x) - level, near, far, xtol=1e-10 * min(error, 1)))
            if abs(far) == REACH:
                return far
            near, step = far, 2 * step
