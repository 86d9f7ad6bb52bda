"""The user's values and times, and the model's own."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats
from degcore.errors import DataError


@dataclass(frozen=True)
class Scale:
    """A level is the Box-Cox `power` of ``value / reference``, turned so that degradation rises.

    It counts from `base` in units of `size`. An age counts from the time `zero` in units of `span`.
    """

    power: float
    reference: float
    direction: float
    zero: float
    span: float
    base: float = 0.0
    size: float = 1.0

    def holds(self, values: ArrayLike) -> Floats:
        """Whether each value has a level."""
        ratios = np.asarray(values) / self.reference
        return np.asarray((self.power == 1) | (ratios > 0) | ((ratios == 0) & (self.power > 0)))

    def level(self, values: ArrayLike) -> Floats:
        bent = np.asarray(values, dtype=np.float64)
        if self.power != 1:
            if not self.holds(bent).all():
                raise DataError(
                    f"scale={self.power or 'log'!r} needs the readings, start and threshold to be all of one "
                    f"sign{', and none zero' * (self.power <= 0)}. Use scale='auto', or a time_scale."
                )
            with np.errstate(divide="ignore"):
                logs = np.log(bent / self.reference)
            bent = self.reference * (np.expm1(self.power * logs) / self.power if self.power else logs)
        return np.asarray((self.direction * bent - self.base) / self.size)

    def value(self, levels: ArrayLike) -> Floats:
        """The inverse. Past the end of a power's range the value stays at zero or infinity."""
        bent = self.direction * (np.asarray(levels, dtype=np.float64) * self.size + self.base)
        if self.power == 1:
            return bent
        with np.errstate(divide="ignore", over="ignore"):
            ratios = bent / self.reference
            logs = np.log1p(np.maximum(self.power * ratios, -1)) / self.power if self.power else ratios
            return np.asarray(self.reference * np.exp(logs))

    def age(self, times: ArrayLike) -> Floats:
        return (np.asarray(times, dtype=np.float64) - self.zero) / self.span
