"""The normal, lognormal and Weibull families, each as a location and a scale on its own axis."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, ndtri

from degcore._common.distributions import Distribution
from degcore._common.types import Floats

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_LARGEST_EXPONENT = 690.0


def _exp(z: Floats) -> Floats:
    return np.exp(np.minimum(z, _LARGEST_EXPONENT))


@dataclass(frozen=True)
class Family:
    """On its axis, a value is location + scale z, with z standard normal or smallest extreme value."""

    name: str
    logarithmic: bool
    gaussian: bool

    def to_axis(self, values: Floats) -> Floats:
        if not self.logarithmic:
            return values
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values, 0))

    def from_axis(self, positions: Floats) -> Floats:
        return _exp(positions) if self.logarithmic else positions

    def tails(self, z: Floats) -> tuple[Floats, Floats]:
        """The probabilities below and above `z`."""
        if self.gaussian:
            return ndtr(z), ndtr(-z)
        return -np.expm1(-_exp(z)), np.exp(-_exp(z))

    def quantiles(self, p: Floats) -> tuple[Floats, Floats]:
        """The z with probability `p` below it, and the z with probability `p` above it."""
        if self.gaussian:
            return ndtri(p), -ndtri(p)
        return np.log(-np.log1p(-p)), np.log(-np.log(p))

    def log_likelihood(self, z: Floats, failed: NDArray[np.bool_] | bool) -> tuple[Floats, Floats, Floats]:
        """The log density where `failed` and the log survival elsewhere, and two derivatives in z."""
        if not self.gaussian:
            hazard = _exp(z)
            return failed * z - hazard, failed - hazard, -hazard
        log_density, log_survival = -z * z / 2 - _LOG_ROOT_TWO_PI, log_ndtr(-z)
        hazard = np.exp(log_density - log_survival)
        return (
            np.where(failed, log_density, log_survival),
            -np.where(failed, z, hazard),
            -np.where(failed, 1.0, hazard * (hazard - z)),
        )

    def match(self, distribution: Distribution) -> tuple[float, float] | None:
        """The location and scale of `distribution` if it belongs to the family, however it was written."""
        # The far tails come last, because other distributions may be slow or unable to reach them.
        for p in np.array([0.25, 0.1, 0.01]), np.array([0.25, 1e-6, 1e-40]):
            z = np.array(self.quantiles(p))
            positions = self.to_axis(np.array([distribution.ppf(p), distribution.isf(p)]))
            if not np.isfinite(positions).all():
                return None
            scale = (positions[1, 0] - positions[0, 0]) / (z[1, 0] - z[0, 0])
            location = positions[0, 0] - scale * z[0, 0]
            misfit = np.abs(positions - location - scale * z).max()
            if not (scale > 0 and misfit <= 1e-11 * scale + 1e-14 * abs(location)):
                return None
        return float(location), float(scale)


NORMAL = Family("normal", logarithmic=False, gaussian=True)
FAMILIES = {
    "normal": NORMAL,
    "lognormal": Family("lognormal", logarithmic=True, gaussian=True),
    "weibull": Family("weibull", logarithmic=True, gaussian=False),
}
