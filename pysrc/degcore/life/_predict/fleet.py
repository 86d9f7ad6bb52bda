"""The remaining lives of many units at once: one filter for each, and a table in place of the engine."""

import math
from dataclasses import dataclass, field

import numpy as np

from degcore._common.types import Floats
from degcore._numerics import normal
from degcore.life._data.paths import Paths
from degcore.life._data.schedule import Schedule
from degcore.life._engine.mixture import solve
from degcore.life._predict.causes import least_time
from degcore.life._predict.question import Use
from degcore.life._predict.remaining import Remaining
from degcore.life._predict.sudden import Hazard

_SCORES = np.linspace(-4, 4, 41)
# The table has a row for each power of this ratio, as the standard deviation of log life.
_RATIO = 1.5
_LOWEST_ROW = -14


@dataclass(frozen=True, eq=False)
class Table:
    """Standardised quantiles of log remaining life. A unit bears on their shape only through its spread."""

    remaining: Remaining
    _rows: dict[int, Floats] = field(default_factory=dict)

    def __call__(self, deviations: Floats) -> Floats:
        """A row of quantiles at `_SCORES` for each deviation."""
        places = np.maximum(np.log(deviations) / math.log(_RATIO), _LOWEST_ROW)
        below, which = np.unique(np.floor(places).astype(int), return_inverse=True)
        low, high = (
            np.array([self._row(place + step) for place in below.tolist()])[which] for step in (0, 1)
        )
        return np.asarray(low + (places % 1)[:, None] * (high - low))

    def _row(self, place: int) -> Floats:
        if place not in self._rows:
            law = solve(*self.remaining.walks(0.0, _RATIO ** (2 * place)), None, 1)
            self._rows[place] = np.log(law.ppf(normal.cdf(_SCORES))) / _RATIO**place
        return self._rows[place]


@dataclass(frozen=True, eq=False)
class Outlooks:
    """Units in service. Row i of `logs` holds the quantiles of the log exposure that unit i has to go.

    It was last read at `time` with the exposure `had`, and goes on at `speeds`, or under the schedule of
    `use`.
    """

    logs: Floats
    time: Floats
    had: Floats
    speeds: Floats
    use: Use
    hazard: Hazard | None

    @classmethod
    def of(
        cls, table: Table, paths: Paths, at: dict[str, float] | Schedule | None, hazard: Hazard | None
    ) -> "Outlooks":
        fit = table.remaining.fit
        readings = fit.read(paths, at)
        tracks, lasts, use = fit.follow(readings), readings.lasts, Use(fit, at or {})
        time, had, ages = paths.time[lasts], tracks.units.exposure[lasts], readings.time[lasts]
        if at is None:
            speeds = np.divide(had, ages, fit.last_speeds(readings), where=ages > 0)
            terms = tracks.units.terms[lasts]
            if (own := readings.exposure) is not None:
                terms = np.where(ages[:, None] > 0, terms, own.terms[own.periods.place[lasts]])
        else:
            speeds = np.full(time.size, math.exp(use.log_speed))
            terms = use.terms(time, 2 * time - fit.scale.zero)
        centres, variances, *_ = table.remaining(tracks, terms)
        logs = centres[:, None] + np.sqrt(variances)[:, None] * table(np.sqrt(variances))
        return cls(logs, time, had, speeds / fit.scale.span, use, hazard)

    def cdf(self, times: Floats) -> Floats:
        """The chance that each unit fails by its own time."""
        mission = self.use.mission
        elapsed = (
            times - self.time if mission is None else mission.exposure(times) - mission.exposure(self.time)
        )
        exposures = np.clip(elapsed, 0, 1e200) * self.speeds
        logs, units = np.log(np.maximum(exposures, 1e-300)), np.arange(self.time.size)
        above = np.clip((self.logs < logs[:, None]).sum(axis=1), 1, _SCORES.size - 1)
        low, high = self.logs[units, above - 1], self.logs[units, above]
        chances = normal.cdf(
            _SCORES[above - 1] + (_SCORES[1] - _SCORES[0]) * (logs - low) / (high - low + 1e-300)
        )
        if self.hazard is None:
            return chances
        return np.asarray(
            chances - (1 - chances) * np.expm1(self.hazard(self.had) - self.hazard(self.had + exposures))
        )

    def ppf(self, level: float) -> Floats:
        if self.hazard is not None:
            return least_time(self.cdf, np.full(self.time.size, level), self.time)
        place = float(normal.ppf(level) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        below = min(max(math.floor(place), 0), _SCORES.size - 2)
        logs = self.logs[:, below] + (place - below) * (self.logs[:, below + 1] - self.logs[:, below])
        elapsed, mission = np.exp(np.minimum(logs, 600)) / self.speeds, self.use.mission
        return self.time + elapsed if mission is None else mission.time(mission.exposure(self.time) + elapsed)
