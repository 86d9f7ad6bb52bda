"""The fitted life model that users hold: fit once, keep, and ask many times."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common import threads
from degcore._common.cached import cached_property
from degcore._common.calendar import calendar_unit
from degcore._common.summary import Plot, Summary
from degcore._common.types import Floats, Integers, Progress, Seed, Values
from degcore._common.validation import (
    as_count,
    as_floats,
    as_generator,
    as_number,
    as_pair,
    as_points,
    as_probabilities,
    as_vector,
    check_choice,
)
from degcore.errors import DataError, _warn
from degcore.life import _storage
from degcore.life._checks.answer import check_answer
from degcore.life._checks.findings import Check, Checks
from degcore.life._checks.model import check_model
from degcore.life._data.paths import Increments, Names, Paths
from degcore.life._data.schedule import Schedule
from degcore.life._data.threshold import Threshold
from degcore.life._distribution import LifeDistribution, SimulatedLife
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.conditions import At, Effect
from degcore.life._fit.fit import Fit, Receding
from degcore.life._fit.options import Options
from degcore.life._fleet import FleetLife, predict_fleet
from degcore.life._level import LevelDistribution
from degcore.life._predict.answer import Solver, causes
from degcore.life._predict.causes import Wear
from degcore.life._predict.plausible import DRAWS, Uncertainty, scores
from degcore.life._predict.projection import start_error
from degcore.life._predict.question import Question, Use, in_service, mean_rate, passed, typical_start
from degcore.life._present.evidence import Evidence
from degcore.life._present.notes import describe_model
from degcore.life._thermal import ThermalIndex, find_index
from degcore.results import Result, _count, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESAMPLES = 200_000
_CONVOLUTION = Solver()


@dataclass(frozen=True, eq=False, repr=False)
class LifeModel(Result):
    """What the readings say, before any threshold is asked about. Made by `fit_life`.

    No answer depends on the questions that were asked before it, or beside it.
    """

    _data: Paths | Increments
    _options: Options
    # The threshold says which way is failure, so each direction is analysed when it is first asked about.
    _analyses: dict[float, Analysis] = field(default_factory=dict)
    _checked: dict[float, Checks] = field(default_factory=dict)

    @property
    def names(self) -> Names:
        """The user's words for the time, the value and the unit."""
        return self._data.names if isinstance(self._data, Paths) else Names()

    @property
    def effects(self) -> dict[str, Effect]:
        """The effect of each covariate in `acceleration`."""
        return self._analysis(self._direction).effects

    @property
    def tested(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value in the test of each covariate in `acceleration`."""
        return dict(self._fit.conditions.tested) if self._options.effects.forms else {}

    @property
    def checks(self) -> Checks:
        """Whether the data bear out the model, and what to do where they do not."""
        return self._checks(self._direction)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was fitted."""
        return describe_model(self._analysis(self._direction))

    def life_distribution(
        self,
        threshold: float | Threshold | Sequence[float | Threshold] | Floats,
        start: tuple[float, float] | None = None,
        at: At = None,
        history: Paths | None = None,
        *,
        method: str = "convolution",
        rtol: float | None = None,
        rng: Seed = None,
        workers: int | None = None,
        n_resamples: int | None = None,
        progress: Progress = None,
    ) -> Any:
        """The time at which a unit reaches `threshold`. See `degcore.life_distribution`."""
        check_choice(method, "method", ("convolution", "simulation", "saddlepoint"))
        rtol = None if rtol is None else as_number(rtol, "rtol", positive=True)
        if n_resamples is not None and method != "simulation":
            raise DataError("n_resamples applies only to method='simulation'.")
        count = as_count(_RESAMPLES if n_resamples is None else n_resamples, "n_resamples", minimum=2)
        threads.count_workers(workers)
        thresholds, several = _as_thresholds(threshold)
        start = None if start is None else as_pair(start, "start")
        if history is not None and _as_service(history, self.names).n_units > 1:
            raise DataError(f"history holds {history.n_units} units. For more than one, use fleet_life.")
        solver = Solver(
            method, rtol, workers, count, as_generator(rng) if method == "simulation" else None, progress
        )
        lives = [self._answer(each, start, at, history, solver) for each in thresholds]
        for life in lives:
            self._checks(life._question.analysis.direction)
            _warn_of(check_answer(life))
        return lives if several else lives[0]

    def fleet_life(
        self,
        threshold: float | Threshold,
        in_service: Paths | None = None,
        p: ArrayLike = (0.1, 0.5, 0.9),
        within: ArrayLike = (),
        at: At = None,
        *,
        executor: Any = None,
        progress: Progress = None,
    ) -> FleetLife:
        """The remaining life of each unit `in_service`. See `degcore.fleet_life`."""
        threshold = threshold if isinstance(threshold, Threshold) else as_number(threshold, "threshold")
        levels = as_vector(as_probabilities(p).ravel(), "p")
        horizons = as_vector(np.ravel(within), "within", min_size=0)
        fleet = _as_service(self._data if in_service is None else in_service, self.names)
        question = replace(self._question(threshold, None, at, fleet), history=None)
        try:
            self._checks(question.analysis.direction)
            return predict_fleet(question, threshold, fleet, levels, horizons, executor, progress)
        except Receding:
            level = typical_start(self._data)
            raise passed(self._data, level, float(question.limit(level))) from None

    def level(self, t: ArrayLike, p: ArrayLike = 0.5, at: At = None) -> Values:
        """The true level that the fraction `p` of units is at or below at time `t`. The two broadcast."""
        times, levels = as_points(t, "t"), as_probabilities(p)
        try:
            times, levels = np.broadcast_arrays(times, levels)
        except ValueError:
            raise DataError(
                f"t has shape {times.shape} and p has {levels.shape}, which do not broadcast. "
                "For a table, give t as a column."
            ) from None
        found = np.empty(times.shape)
        for time in np.unique(times).tolist():
            found[times == time] = self.level_distribution(time, at).ppf(levels[times == time])
        return found[()]

    def level_distribution(self, t: float, at: At = None) -> LevelDistribution:
        """The distribution between units of the true level at time `t`, with its uncertainty."""
        return LevelDistribution._of(self, Use(self._fit, self._in_use(at)), as_number(t, "t"))

    def thermal_index(
        self,
        threshold: float | Threshold,
        life: float,
        p: float = 0.5,
        confidence_level: float = 0.9,
        at: dict[str, float] | None = None,
    ) -> ThermalIndex:
        """The temperature at which the fraction `p` fails by the time `life`, with a one-sided limit.

        `at` gives the values of any other conditions.
        """
        return find_index(self, threshold, life, p, confidence_level, at)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the readings, the options and the fit as versioned JSON."""
        _storage.save(file, self._analysis(self._direction), self._analyses.values())

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> "LifeModel":
        """Read a model that `save` wrote. It gives the same answers, and is not fitted again."""
        data, options, analyses = _storage.load(file)
        return cls(data, options, analyses)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The readings, with the fitted curve under each tested condition."""
        return self._draw("curves.draw_model", ax)

    def to_dict(self) -> dict[str, Any]:
        scale, time_scale = self._analysis(self._direction).powers
        found = {"scale": scale, "time_scale": time_scale, "effects": self.effects, "tested": self.tested}
        return {
            name: _plain(value)
            for name, value in (found | {"notes": self.notes, "checks": self.checks}).items()
        }

    def _summary(self) -> Summary:
        data = self._data
        size = (
            _count(data.dt.size, "increment")
            if isinstance(data, Increments)
            else _count(data.n_units, "unit")
        )
        return Summary(f"A life model of {size}.", self.notes, self.checks._findings())

    def _plots(self, level: float = 0.9) -> list[Plot]:
        return [("The readings and the fit", self.plot), ("Residuals", self.checks.plot)]

    @cached_property
    def _direction(self) -> float:
        """The way that the readings move."""
        return -1.0 if mean_rate(self._data) < 0 else 1.0

    @property
    def _fit(self) -> Fit:
        return self._analysis(self._direction).fit

    def _analysis(self, direction: float) -> Analysis:
        return self._analyses.setdefault(direction, Analysis(self._data, self._options, direction))

    def _checks(self, direction: float) -> Checks:
        """The checks on the fit. Their warnings are raised the first time."""
        if direction not in self._checked:
            analysis = self._analysis(direction)
            self._checked[direction] = Checks(
                {check.name: check for check in check_model(analysis)}, Evidence(analysis)
            )
            _warn_of([*self._checked[direction].values()])
        return self._checked[direction]

    def _in_use(self, at: At) -> dict[str, float] | Schedule:
        checked = self._options.effects.in_use(at)
        return checked._in_unit_of(self.names.time) if isinstance(checked, Schedule) else checked

    def _question(
        self, threshold: float | Threshold, start: tuple[float, float] | None, at: At, history: Paths | None
    ) -> Question:
        if not isinstance(threshold, Threshold):
            rises = self._side_of(threshold, start) > 0
            threshold = Threshold(high=threshold) if rises else Threshold(low=threshold)
        low, high = threshold.levels(typical_start(self._data) or 1.0)
        direction = self._direction if np.isfinite([low, high]).all() else 1.0 if np.isfinite(high) else -1.0
        forms = self._options.effects.forms
        own = at is None and history is not None and forms and forms.keys() <= history._covariates.keys()
        at = None if own else self._in_use(at)
        others = [] if history is None else [x for x in history._covariates if x not in history._groups]
        if others and (lacking := [name for name in forms if name not in others]):
            _warn(
                f"The readings in service lack {', '.join(lacking)}, so their past is taken to have been "
                f"under the conditions of use, and their {', '.join(others)} is not used. If it was not, "
                f"give them a column for each of {', '.join(forms)}."
            )
        return Question(self._analysis(direction), threshold, start, at, history)

    def _side_of(self, threshold: float, start: tuple[float, float] | None) -> float:
        """1 if a plain threshold lies above a new unit's level, and -1 if below."""
        data, natural = self._data, self._analysis(self._direction)
        level = typical_start(data) if start is None else start[1]
        if (threshold - level) * self._direction >= 0 or natural.resampled:
            return self._direction
        if start is None and isinstance(data, Paths) and data.time.min() > natural.straight.zero:
            # The first readings were made late, and may have passed a threshold that new units have not.
            level = float(
                natural.fit.scale.value(natural.fit.parameters.start - 4 * start_error(natural.fit))
            )
        return 1.0 if threshold > level else -1.0

    def _answer(
        self,
        threshold: float | Threshold,
        start: tuple[float, float] | None,
        at: At,
        history: Paths | None,
        solver: Solver = _CONVOLUTION,
    ) -> LifeDistribution:
        question = self._question(threshold, start, at, history)
        analysis = question.analysis
        if history is not None:
            if history._failures:
                raise DataError("The unit in history has already failed.")
            part, zeros, _ = in_service(history, analysis.direction)
            question = replace(question, history=part, renewed=float(zeros[0]))
        both = question.threshold.low is not None and question.threshold.high is not None
        cause = causes(question, solver, self._analysis(-analysis.direction) if both else None)
        worn = [each for each in getattr(cause, "causes", [cause]) if isinstance(each, Wear)]
        units = self._options.units
        if units == "auto":
            units = "pooled" if analysis.resampled or analysis.fit.readings.n_units == 1 else "shrunk"
        exact = all(getattr(each.law, "exact", False) for each in worn)
        fields = (
            threshold,
            worn[0].forecast.start,
            units,
            *analysis.powers,
            solver.method,
            exact,
            self,
            question,
            cause,
        )
        return (
            SimulatedLife(*fields, solver.n_resamples)
            if solver.method == "simulation"
            else LifeDistribution(*fields)
        )

    @cached_property
    def _fit_key(self) -> str:
        """The same for all models of the same readings and options."""
        data, digest = self._data, hashlib.sha256(json.dumps(_storage.plain_options(self._options)).encode())
        for column in (data.dt, data.dy) if isinstance(data, Increments) else (data.time, data.value):
            digest.update((column + 0.0).tobytes())
        return digest.hexdigest()[:16]

    def _draw_rows(self, count: int) -> Integers:
        """Which plausible fits to hand out, in an order of this fit's own: other fits are independent."""
        return np.resize(as_generator(int(self._fit_key, 16)).permutation(DRAWS), count)

    @property
    def _log_step(self) -> float:
        """The usual time between changes of the conditions, or 0 if they were steady or changed seldom."""
        exposure = self._fit.readings.exposure
        if exposure is None or np.median(np.diff(exposure.periods.firsts)) < 20:
            return 0.0
        return float(np.median(exposure.periods.lengths) * self._fit.scale.span)

    def _speed(self, conditions: dict[str, Floats]) -> Floats:
        """The speed of ageing under each set of conditions, against that at the centre of the test."""
        terms, offset = self._fit.conditions.terms(conditions, idle=True)
        return np.asarray(np.exp(offset + terms @ self._fit.parameters.coefficients))

    def _speed_draws(self, conditions: dict[str, Floats], count: int) -> Floats:
        """A row of `_speed` for each of the plausible fits of `_cdf_draws`."""
        fit = self._fit
        terms, offset = fit.conditions.terms(conditions, idle=True)
        root = fit.estimate.root[fit.term_places, : fit.term_places.stop]
        errors = scores()[self._draw_rows(count), Uncertainty.columns(root.shape[1])] @ root.T
        return np.asarray(np.exp(offset + (fit.parameters.coefficients + errors) @ terms.T))


def _as_thresholds(threshold: Any) -> tuple[list[float | Threshold], bool]:
    """The thresholds, and whether they came as a sequence."""
    if isinstance(threshold, Threshold):
        return [threshold], False
    if isinstance(threshold, list | tuple) and any(isinstance(each, Threshold) for each in threshold):
        return [
            each if isinstance(each, Threshold) else as_number(each, "threshold") for each in threshold
        ], True
    levels = as_floats(threshold, "threshold")
    if levels.ndim > 1 or levels.size == 0 or not np.isfinite(levels).all():
        raise DataError(f"threshold must be a finite number or a sequence of them, not {threshold!r}.")
    return [*levels.ravel().tolist()], levels.ndim > 0


def _as_service(units: object, tested: Names) -> Paths:
    if not isinstance(units, Paths):
        raise DataError(
            f"The readings of units in service must be Paths, not {type(units).__name__}, so that their last "
            "readings are known."
        )
    own, wanted = calendar_unit(units.names.time), calendar_unit(tested.time)
    if own and wanted and own != wanted:
        raise DataError(
            f"The model's times are in {wanted}, but those in service are in {own}. Use {wanted}."
        )
    return units


def _warn_of(checks: list[Check]) -> None:
    for check in checks:
        if check.status == "warning":
            _warn(f"{check.finding} {check.advice}".rstrip())
