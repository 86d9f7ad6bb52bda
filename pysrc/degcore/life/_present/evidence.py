"""The tested units beside the fit, in the user's own times and values. `degcore.plot` draws these numbers."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Integers
from degcore.life._checks.diagnostics import departures
from degcore.life._checks.model import bad_rows
from degcore.life._data.observed import failure_times, fraction_failed
from degcore.life._data.paths import Paths
from degcore.life._data.schedule import Schedule
from degcore.life._data.threshold import Threshold
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.units import AMPLITUDE, GAUGE, PACE, START
from degcore.life._predict.projection import tested_lives
from degcore.life._predict.question import Use

if TYPE_CHECKING:
    from degcore.life import LifeDistribution

_MOST_PROFILES = 12


@dataclass(frozen=True, eq=False)
class Evidence:
    analysis: Analysis

    @property
    def paths(self) -> Paths | None:
        records = self.analysis.records
        return records if isinstance(records, Paths) else None

    @property
    def modelled(self) -> bool:
        """Whether answers follow a fitted curve through readings, and not steps drawn as they were read."""
        return self.paths is not None and not self.analysis.resampled

    @cached_property
    def flagged(self) -> Integers:
        return bad_rows(self.analysis) if self.modelled else np.zeros(0, np.int64)

    @cached_property
    def conditions(self) -> dict[str, Floats]:
        """The value of each accelerating condition when each reading was made."""
        exposure = self.analysis.fit.readings.exposure if self.analysis.options.effects.forms else None
        if exposure is None:
            return {}
        return {name: values[exposure.periods.place] for name, values in exposure.periods.values.items()}

    @cached_property
    def steady(self) -> bool:
        """Whether each unit kept its conditions, to within what a logger's jitter would explain."""
        if not self.conditions:
            return True
        readings = self.analysis.fit.readings
        aged = readings.time > 0
        exposures = readings.exposures(self.analysis.fit.parameters.coefficients)[0]
        speeds = np.log(np.maximum(exposures[aged], 1e-300) / readings.time[aged])
        same = np.diff(readings.unit[aged]) == 0
        return self.analysis.options.log is None and bool(np.all(np.abs(np.diff(speeds))[same] < 0.03))

    def curve(self, times: Floats, at: dict[str, float] | Schedule) -> Floats:
        """The values of a typical unit under these conditions."""
        fit, use = self.analysis.fit, Use(self.analysis.fit, at)
        exposures = np.array([use.exposure(time) for time in (fit.paths.time.min(), *times)])
        return self._values(self._rise(exposures[1:]), exposures[:1], fit.scale.age(times))

    def fitted(self) -> Floats:
        """The value of a typical unit under the conditions that each reading's unit had had."""
        fit = self.analysis.fit
        exposures, readings = fit.tracks.units.exposure, fit.readings
        return self._values(self._rise(exposures), exposures[readings.firsts[readings.unit]], readings.time)

    def residuals(self) -> Floats:
        """A specimen's value less the curve; or the step up to each reading less its unit's fitted step.

        Steps are in standard deviations. A path's own residuals would wander, since scatter adds up along it.
        """
        fit = self.analysis.fit
        if fit.paths.destructive:
            return fit.paths.value - self.fitted()
        units, readings = fit.tracks.units, fit.readings
        deviations = np.sqrt(units.steps + 2 * fit.parameters.variances[GAUGE])
        found = fit.scale.direction * readings.changes(readings.level - units.mean) / deviations
        found[readings.firsts[:-1]] = np.nan
        return np.asarray(found)

    def step_rates(self) -> tuple[Floats, Floats]:
        """The middle of each step, and its rate against its unit's mean. Empty if no unit has two steps."""
        steps, found = self.analysis.steps, departures(self.analysis)
        return (steps.begin + steps.dt / 2, found.values) if found.freedom else (np.zeros(0), np.zeros(0))

    def profiles(self, name: str) -> list[tuple[Floats, Floats]]:
        """The ends of the test's periods and the condition in each, for a few of the logs that differ."""
        fit, found = self.analysis.fit, {}
        assert fit.readings.exposure is not None
        periods = fit.readings.exposure.periods
        for rows in np.split(np.arange(periods.ends.size), periods.firsts[1:-1])[:500]:
            ends, values = (
                fit.scale.zero + fit.scale.span * np.append(0, periods.ends[rows]),
                periods.values[name][rows],
            )
            found[values.tobytes()] = ends, np.append(values[0], values)
        return [*found.values()][:_MOST_PROFILES]

    def speed_alone(self, rows: NDArray[np.bool_]) -> float:
        """The least-squares speed of these specimens against the fit's, or NaN if they cannot tell."""
        fit, factors = self.analysis.fit, np.exp(np.linspace(-3, 3, 241))
        readings, exposures = fit.readings, fit.tracks.units.exposure[rows]
        rises = np.array([self._rise(factor * exposures) for factor in factors])
        misses = readings.level[rows] - fit.parameters.start - rises
        # A censored reading is no miss where the curve lies beyond it.
        best = int(np.argmin(np.sum(misses**2 * (misses * readings.censored[rows] >= 0), axis=1)))
        return float(factors[best]) if 0 < best < factors.size - 1 else math.nan

    def _rise(self, exposures: Floats) -> Floats:
        return self.analysis.fit.parameters.curve(np.log(np.maximum(exposures, 1e-300)))[0]

    def _values(self, rises: Floats, first: Floats, ages: Floats) -> Floats:
        """Readings that were scaled to the first, made at the exposure `first`, all pass through it."""
        fit = self.analysis.fit
        start = fit.readings.level[0] - self._rise(first) if fit.pinned else fit.parameters.start
        return fit.scale.value(start + rises + fit.run_in(ages))


@dataclass(frozen=True, eq=False)
class LifeEvidence(Evidence):
    """Times here are those that the tested units would have shown under the conditions of `life`."""

    life: "LifeDistribution"

    @property
    def comparable(self) -> bool:
        """Whether the tested units have lives, and began where the prediction does."""
        return self.paths is not None and not self.paths.destructive and self.life._question.stands is None

    @property
    def use(self) -> dict[str, float]:
        """The conditions of use, or the means of a schedule's over time."""
        at = self.life._question.conditions
        if isinstance(at, dict):
            return at
        return {
            name: float(np.average(x, weights=np.diff(at.time, prepend=0)))
            for name, x in at._conditions.items()
        }

    @property
    def oldest(self) -> float:
        """The time up to which the curve is fitted. From there it is carried on."""
        return float(self._in_use(np.array(self.analysis.fit.estimate.oldest)))

    def under(self, changes: dict[str, float]) -> "LifeDistribution":
        """The life of a new unit in steady use, with some conditions changed."""
        return self.life._model._answer(self.life.threshold, None, self.use | changes, None)

    def slower(self, changes: dict[str, float]) -> float:
        """How many times as long ageing takes with these changes to the conditions of use."""
        fit = self.analysis.fit
        return math.exp(Use(fit, self.use).log_speed - Use(fit, self.use | changes).log_speed)

    def reaches(self, level: float, p: Floats) -> Floats:
        """When the fractions `p` first reach another level than the threshold, by degradation alone."""
        question = self.life._question
        threshold = Threshold(high=level) if self.analysis.direction > 0 else Threshold(low=level)
        return self.life._model._answer(threshold, question.start, question.at, question.history)._wear.ppf(p)

    def aligned(self) -> tuple[Floats, Floats]:
        """Each reading's time and value with its unit's effects taken out. A specimen's cannot be told."""
        fit = self.analysis.fit
        effects = fit.tracks.units.effects[fit.readings.unit] * (not fit.paths.destructive)
        times, start = (
            self._in_use(fit.tracks.units.exposure * np.exp(effects[:, PACE])),
            fit.parameters.start,
        )
        rises = (fit.readings.level - start - effects[:, START]) / np.exp(effects[:, AMPLITUDE])
        return times, self._values(rises, np.array([self._first]), fit.scale.age(times))

    def lives(self) -> tuple[Floats, NDArray[np.bool_]]:
        """When each unit failed or was last read, and which it was. A flagged reading is no failure."""
        assert self.paths is not None
        kept = np.ones(self.paths.time.size, dtype=bool)
        kept[np.setdiff1d(self.flagged, self.paths._firsts())] = False
        ends, failed = failure_times(self.paths._rows(kept), self.life._question.threshold)
        if not self.conditions:
            return ends, failed
        fit = self.analysis.fit
        readings, ages = fit.readings, fit.scale.age(ends)
        # Ages are at most 1, so one interpolation serves all units if each is set apart by more.
        apart, within = 3 * np.arange(ends.size), np.minimum(ages, readings.time[readings.lasts])
        had = np.interp(within + apart, readings.time + apart[readings.unit], fit.tracks.units.exposure)
        return self._in_use(had + (ages - within) * fit.last_speeds(readings)), failed

    def observed(self) -> tuple[Floats, Floats] | None:
        """The Kaplan-Meier fraction failed, if any unit did."""
        return fraction_failed(*found) if self.comparable and (found := self.lives())[1].any() else None

    def completed(self) -> tuple[Floats, NDArray[np.bool_]]:
        """As `lives`, with the time at which its own curve reaches the threshold for a unit that has not."""
        fit, (lives, failed) = self.analysis.fit, self.lives()
        logs = tested_lives(fit, fit.tracks, self.life._question.threshold, self._first * fit.pinned)[
            0
        ].values
        return np.where(failed, lives, np.maximum(self._in_use(np.exp(np.minimum(logs, 100))), lives)), failed

    @property
    def _first(self) -> float:
        """The exposure in use at the time of the first reading."""
        return self.life._question.use.exposure(float(self.analysis.fit.paths.time.min()))

    def _in_use(self, exposures: Floats) -> Floats:
        scale, use = self.analysis.fit.scale, self.life._question.use
        return use.clock(scale.zero).time(exposures * scale.span / math.exp(use.log_speed))
