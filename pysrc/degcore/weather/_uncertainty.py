"""How error in the rate's parameters, or their variation between units, carries over to degradation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from degcore._common.types import Alternative, Floats
from degcore._common.validation import as_floats, as_number, as_vector, interval_levels
from degcore.errors import DataError
from degcore.results import Interval, _plain
from degcore.weather._rates import as_covariance

Variation: TypeAlias = float | Mapping[str, float] | ArrayLike | None


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The gradient of the log of a year's degradation in the rate's parameters, and their covariance."""

    names: tuple[str, ...]
    gradient: Floats
    covariance: Floats | None
    degrees_of_freedom: float

    def log_sd(self, covariance: Floats) -> float:
        return math.sqrt(max(float(self.gradient @ covariance @ self.gradient), 0))

    def to_dict(self) -> dict[str, Any]:
        return dict(_plain(vars(self)))

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Sensitivity":
        names, gradient, matrix = (
            list(saved["names"]),
            as_vector(saved["gradient"], "gradient"),
            saved["covariance"],
        )
        if len(names) != gradient.size:
            raise DataError(f"The gradient has {gradient.size} values for {len(names)} parameters.")
        covariance = None if matrix is None else as_covariance(matrix, "covariance", names)
        return cls(tuple(names), gradient, covariance, float(saved["degrees_of_freedom"] or math.inf))


def unit_log_sd(variation: Variation, sensitivity: Sensitivity | None) -> float:
    """The standard deviation of the log rate between units."""
    if variation is None:
        return 0.0
    if not isinstance(variation, Mapping) and as_floats(variation, "unit_variation").ndim == 0:
        if (sd := as_number(variation, "unit_variation")) < 0:
            raise DataError(f"unit_variation is a standard deviation, so it cannot be {sd:g}.")
        return sd
    if sensitivity is None:
        raise DataError(
            "This model does not know its rate's parameters, so unit_variation must be one number: "
            "the standard deviation of the log rate."
        )
    names = list(sensitivity.names)
    if isinstance(variation, Mapping):
        if unknown := variation.keys() - set(names):
            raise DataError(f"unit_variation names {sorted(unknown)}, but the rate's parameters are {names}.")
        variation = np.diag([as_number(variation.get(name, 0), name) ** 2 for name in names])
    return sensitivity.log_sd(as_covariance(variation, "unit_variation", names))


def delta_interval(
    estimate: float,
    gradient: ArrayLike,
    covariance: ArrayLike,
    confidence_level: float = 0.95,
    *,
    alternative: Alternative = "two-sided",
) -> Interval:
    """The delta method's interval for any positive function of the parameters.

    It is estimate/w to estimate*w, with w = exp(z sqrt(g' C g)/estimate): Chan and Meeker (2001), equation 7.
    """
    estimate, slopes = as_number(estimate, "estimate", positive=True), as_vector(gradient, "gradient")
    matrix = as_covariance(covariance, "covariance", [f"gradient[{i}]" for i in range(slopes.size)])
    error = math.sqrt(max(float(slopes @ matrix @ slopes), 0))
    levels = interval_levels(confidence_level, alternative)
    return Interval(*(float(log_normal_end(estimate, error, level)) for level in levels))


def log_normal_end(estimate: Any, error: Any, level: float) -> Any:
    if level in (0, 1):
        return np.full(np.shape(estimate), math.inf if level else 0.0)
    return estimate * np.exp(np.minimum(special.ndtri(level) * error / estimate, 600))
