"""The user's clock, and the elapsed time that the engine works in."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from degcore._common.types import Floats
from degcore.errors import DataError
from degcore.life._data.schedule import Schedule
from degcore.life._fit.fit import Fit


@dataclass(frozen=True, eq=False)
class Mission:
    """The exposure `totals` at a schedule's times `ends`. It then repeats, or its last period goes on."""

    ends: Floats
    totals: Floats
    repeat: bool
    # The running sums of exposure times each term of the conditions.
    moments: Floats

    @classmethod
    def of(cls, fit: Fit, schedule: Schedule) -> Self:
        terms, offset = fit.conditions.terms(schedule._conditions, idle=True)
        ends = np.append(0, schedule.time)
        doses = np.append(0, np.diff(ends) * np.exp(offset + terms @ fit.parameters.coefficients))
        if not 0 < (doses.sum() if schedule.repeat else doses[-1]) < np.inf:
            raise DataError(
                "Under this schedule the unit stops ageing. End it with a period of use, or repeat it."
            )
        moments = np.cumsum(doses[:, None] * np.vstack([terms[:1], terms]), axis=0)
        return cls(ends, np.cumsum(doses), schedule.repeat, moments)

    def exposure(self, times: Floats) -> Floats:
        return self._along(times, self.ends, self.totals)

    def time(self, exposures: Floats) -> Floats:
        return self._along(exposures, self.totals, self.ends)

    def mean_terms(self, start: Floats | float, end: Floats | float) -> Floats:
        """The conditions' terms between two times, weighted by exposure. Arrays of times give a row each."""
        times, columns = np.array([start, end]), (self.totals, *self.moments.T)
        sums = np.array([np.diff(self._along(times, self.ends, column), axis=0)[0] for column in columns])
        return np.asarray(sums[1:] / np.maximum(sums[0], 1e-300)).T

    def _along(self, x: Floats, xs: Floats, ys: Floats) -> Floats:
        x = np.clip(x, 0, 1e300)
        with np.errstate(over="ignore"):
            if self.repeat:
                laps = np.floor(x / xs[-1])
                return np.asarray(laps * ys[-1] + np.interp(x - laps * xs[-1], xs, ys))
            beyond = np.maximum(x - xs[-1], 0) * ((ys[-1] - ys[-2]) / (xs[-1] - xs[-2]))
            return np.asarray(np.interp(x, xs, ys) + beyond)


@dataclass(frozen=True)
class Clock:
    """Elapsed time is ``warped(t) - warped(start)``, with ``warped(t) = unit ((t - zero)/unit)**power``.

    Under a `mission`, the exposure since `zero` takes the place of t - zero.
    """

    start: float
    zero: float = 0.0
    power: float = 1.0
    unit: float = 1.0
    mission: Mission | None = None

    @property
    def plain(self) -> bool:
        return self.power == 1 and self.mission is None

    def warped(self, times: Floats) -> Floats:
        """Times on the scale on which paths are straight."""
        if self.plain:
            return times
        with np.errstate(over="ignore"):
            return self.unit * (np.maximum(self._exposure(times) - self._origin, 0) / self.unit) ** self.power

    def elapsed(self, times: Floats) -> Floats:
        # Adding the start to an elapsed time rounds it. A time within that rounding must count as reached.
        if self.start or not self.plain:
            slack = 1 if self.plain else 8 / min(self.power, 1)
            times = times + slack * np.spacing(np.minimum(np.abs(times), 1e300))
        return np.maximum(self.warped(times) - self.warped(np.array(self.start)), 0)

    def time(self, elapsed: Floats) -> Floats:
        if self.plain:
            return self.start + elapsed
        with np.errstate(over="ignore"):
            ages = (self.warped(np.array(self.start)) + elapsed) / self.unit
            exposures = self._origin + self.unit * ages ** (1 / self.power)
        if self.mission is None:
            return exposures
        return np.where(exposures < np.inf, np.maximum(self.mission.time(exposures), self.start), np.inf)

    @property
    def stretch(self) -> float:
        """The most that a relative gap in elapsed time grows on the user's clock, under steady conditions."""
        return max(1.0, 1 / self.power)

    @property
    def _origin(self) -> Floats:
        return self._exposure(np.array(self.zero))

    def _exposure(self, times: Floats) -> Floats:
        return times if self.mission is None else self.mission.exposure(times)
