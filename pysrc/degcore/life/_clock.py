"""The user's clock, and the elapsed time that the engine works in."""

from dataclasses import dataclass

import numpy as np

from degcore._common.types import Floats


@dataclass(frozen=True)
class Clock:
    """Elapsed time is ``warped(t) - warped(start)``, with ``warped(t) = unit ((t - zero)/unit)**power``."""

    start: float
    zero: float = 0.0
    power: float = 1.0
    unit: float = 1.0

    def warped(self, times: Floats) -> Floats:
        """Times on the scale on which paths are straight."""
        if self.power == 1:
            return times
        with np.errstate(over="ignore"):
            return self.unit * (np.maximum(times - self.zero, 0) / self.unit) ** self.power

    def elapsed(self, times: Floats) -> Floats:
        # Adding the start to an elapsed time rounds it. A time within that rounding must count as reached.
        if self.start or self.power != 1:
            slack = 1 if self.power == 1 else 8 / min(self.power, 1)
            times = times + slack * np.spacing(np.minimum(np.abs(times), 1e300))
        return np.maximum(self.warped(times) - self.warped(np.array(self.start)), 0)

    def time(self, elapsed: Floats) -> Floats:
        if self.power == 1:
            return self.start + elapsed
        with np.errstate(over="ignore"):
            ages = (self.warped(np.array(self.start)) + elapsed) / self.unit
            return self.zero + self.unit * ages ** (1 / self.power)

    @property
    def stretch(self) -> float:
        """The most that a relative gap in elapsed time grows on the user's clock."""
        return max(1.0, 1 / self.power)
