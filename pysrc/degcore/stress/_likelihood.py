"""Any fitted pair without closed forms: Weibull, censored, or against a known law of another family."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from degcore._common.types import Floats, Seed
from degcore._common.validation import as_generator, frozen
from degcore.errors import DataError, LimitError
from degcore.stress._interference import Fitted, Law, reliability_index
from degcore.stress._intervals import (
    Bootstrap,
    density,
    order_statistic,
    resample_cases,
    skewness_acceleration,
)
from degcore.stress._sample import Fit, Sample

# The pivot is integrated on 2^12 to 2^18 points: enough for 100 of them to lie beyond each limit.
_FEWEST_BITS, _MOST_BITS, _BEYOND = 12, 18, 100
# Looser than for the estimate itself, and still far below the error of the points or the resamples.
_PIVOT_TOLERANCE, _RESAMPLE_TOLERANCE = 1e-3, 1e-6
# The step of the central differences, in standard errors.
_STEP = 0.01


class LikelihoodPair:
    """A `Model` by maximum likelihood."""

    def __init__(self, strength: Sample | Law, stress: Sample | Law) -> None:
        self._sides = strength, stress
        self._samples = [side for side in self._sides if isinstance(side, Sample)]
        indices, errors, self._gradients = self._assess([sample.fit for sample in self._samples], 1e-11)
        self.index, self.standard_error = float(indices[0]), float(errors[0])

    def pivot_limits(self, levels: Sequence[float], n_resamples: int | None, rng: Seed) -> list[float]:
        if n_resamples is None:
            tail = min(min(level, 1 - level) for level in levels)
            bits = max(_FEWEST_BITS, math.ceil(math.log2(_BEYOND / tail)))
            if bits > _MOST_BITS:
                highest = 1 - _BEYOND / 2**_MOST_BITS
                raise LimitError(
                    f"This model's pivot reaches a one-sided confidence level of {highest:.4f}. "
                    "Lower the level, or set n_resamples to simulate further."
                )
            uniforms = _even_points(bits)
        else:
            uniforms = as_generator(rng).random((n_resamples, 4))
        draws = [sample.pivot(uniforms[:, 2 * k : 2 * k + 2]) for k, sample in enumerate(self._samples)]
        indices = self._index(draws, _PIVOT_TOLERANCE)
        return [order_statistic(indices, level) for level in levels]

    def bootstrap(self, n_resamples: int | None, rng: Seed) -> Bootstrap:
        sizes = [sample.size for sample in self._samples]
        resampled = resample_cases(self, self._resample, sizes, n_resamples, rng)
        if not resampled.indices.size:
            raise DataError("No resample had two different uncensored values. Use the pivot method.")
        return resampled

    def acceleration(self) -> float:
        pairs = zip(self._samples, self._gradients, strict=True)
        return skewness_acceleration(np.concatenate([one.influences() @ slope[0] for one, slope in pairs]))

    def _resample(self, counts: list[Floats]) -> tuple[Floats, Floats]:
        pairs = list(zip(self._samples, counts, strict=True))
        usable = np.all([sample.can_fit(rows) for sample, rows in pairs], axis=0)
        if not usable.any():
            return np.empty(0), np.empty(0)
        return self._assess([sample.refit(rows[usable]) for sample, rows in pairs], _RESAMPLE_TOLERANCE)[:2]

    def _assess(self, fits: list[Fit], tolerance: float) -> tuple[Floats, Floats, list[Floats]]:
        """The index, the reliability's standard error by the delta method, and the index's gradients."""
        laws = [sample.fitted(fit.parameters) for sample, fit in zip(self._samples, fits, strict=True)]
        indices = self._index(laws, tolerance)
        variances, gradients = np.zeros_like(indices), []
        for k, (sample, fit) in enumerate(zip(self._samples, fits, strict=True)):
            gradient = np.empty_like(fit.parameters)
            # Along the Cholesky directions the two parameters are uncorrelated, and a step is small in both.
            root = np.linalg.cholesky(fit.covariance)
            for axis in range(2):
                ahead, behind = (
                    self._index([*laws[:k], sample.fitted(fit.parameters + step), *laws[k + 1 :]], tolerance)
                    for step in (_STEP * root[:, :, axis], -_STEP * root[:, :, axis])
                )
                gradient[:, axis] = (ahead - behind) / (2 * _STEP)
            variances += np.sum(gradient**2, axis=1)
            gradients.append(np.linalg.solve(root.swapaxes(1, 2), gradient[..., None])[..., 0])
        return indices, density(indices) * np.sqrt(variances), gradients

    def _index(self, fitted: Sequence[Fitted], tolerance: float) -> Floats:
        remaining = iter(fitted)
        laws: list[Law] = [next(remaining) if isinstance(side, Sample) else side for side in self._sides]
        return reliability_index(laws[0], laws[1], tolerance)


@functools.cache
def _even_points(bits: int) -> Floats:
    """Sobol' points in four dimensions, each also with its halves swapped so that the sides are alike."""
    from scipy.stats import qmc

    points = qmc.Sobol(4, scramble=False).random_base2(bits - 1) + 0.5**bits
    return frozen(np.vstack([points, np.roll(points, 2, axis=1)]))
