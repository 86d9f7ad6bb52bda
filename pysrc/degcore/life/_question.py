"""Which unit's life is asked for, and how far that unit has to go."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from degcore._common.types import Floats
from degcore._common.validation import as_pair
from degcore._numerics.grids import EPSILON
from degcore.errors import DataError
from degcore.life._effects import unit_values
from degcore.life._model import POOLING_LEVEL, Model
from degcore.life._paths import Paths
from degcore.life._rates import Rates, evidence, rate_variance
from degcore.life._regression import agreement, regress, regress_with_spread
from degcore.life._scales import Scale
from degcore.life._steps import Steps
from degcore.life._trend import ROUND_OFF


class Distances(NamedTuple):
    """Distances to the threshold: one for each unit, or one for all. Their logs hide a variance `unseen`."""

    values: Floats
    unseen: float


class Record(NamedTuple):
    """A unit's log rate by its own history, as an `excess` over the `typical` one under its conditions."""

    excess: float
    variance: float
    # The least variance between units that leaves this unit believable. Zero for an ordinary one.
    least_between: float
    typical: float


@dataclass(frozen=True, eq=False)
class Question:
    """`level` is None where units start from their first readings. `history` has at least one step."""

    model: Model
    threshold: float
    time: float
    level: float | None
    at: dict[str, float]
    history: Paths | None

    @classmethod
    def of(
        cls,
        model: Model,
        threshold: float,
        start: tuple[float, float] | None,
        at: Mapping[str, float] | None,
        history: Paths | None,
    ) -> Self:
        if history is not None:
            if history.n_units > 1:
                raise DataError(f"history holds {history.n_units} units. For more than one, use fleet_life.")
            if start is None:
                start = history.time[-1], history.value[-1]
            at = _conditions(model, history) if at is None else at
        if start is None and isinstance(model.data, Paths):
            time, level = float(model.steps.begin.min()), None
        else:
            time, level = as_pair((0, 0) if start is None else start, "start")
        known = history if history is not None and history.time.size > 1 else None
        return cls(model, threshold, time, level, model.conditions.in_use(at), known)

    @property
    def start(self) -> tuple[float, float]:
        """Where the unit stands. For first readings, the median of those at the earliest time."""
        steps = self.model.steps
        level = np.median(steps.before[steps.begin == self.time]) if self.level is None else self.level
        return self.time, float(level)

    def terms(self, scale: Scale) -> tuple[Floats, float]:
        """The design's row, and the given part of the log rate, under the conditions of use."""
        design, offset = self.model.conditions.terms(self.at, 1)
        return design[0], scale.clock.power * float(offset[0])

    def distances(self, scale: Scale, rates: Rates | None) -> Distances:
        """How far units are from the threshold. Without `rates`, all move at the mean rate."""
        model, steps = self.model, self.model.steps
        target, unseen = scale.level(np.array([self.threshold])), 0.0
        if self.level is not None:
            levels = scale.level(np.array([self.level]))
            unseen = rates.scatter.reading if rates and self.history else 0.0
        else:
            # A unit that was first read late is slid back along its rate to the earliest time.
            levels = scale.level(steps.before[steps.firsts])
            lags = scale.clock.warped(steps.begin[steps.firsts]) - scale.clock.warped(np.array(self.time))
            if lags.any():
                durations, rises = scale.increments(steps)
                levels = levels - lags * (rates.own if rates else rises.sum() / durations.sum())
            if np.ptp(levels) <= 4 * EPSILON * np.abs(levels).max():
                levels = levels[:1]
            elif rates and model.units == "auto":
                levels, unseen = _shrunk(levels, lags, rates)
        values = target - levels
        if values.min() <= 0:
            raise DataError(self._passed(values))
        return Distances(values, min(unseen / float(np.median(values)) ** 2, 1.0))

    def record(self, scale: Scale, rates: Rates) -> Record | None:
        """The unit's own evidence, linearised about its best guess."""
        if self.history is None or self.model.units == "pooled":
            return None
        durations, rises = scale.increments(Steps.of(self.history))
        span = durations.sum(keepdims=True)
        design, offset = self.model.conditions.terms(_conditions(self.model, self.history) or self.at, 1)
        typical = float((design @ rates.regression.coefficients + scale.clock.power * offset)[0])
        shift = least = 0.0
        for _ in range(20):
            rate = np.exp([typical + shift])
            variances = rate_variance(rates.scatter, span, rate)
            excess, variance = (
                float(evidence(rises.sum() / span, rate, variances)[0]) - typical,
                float(variances[0]),
            )
            if least or excess**2 > 9 * (rates.between + variance):
                least = max(excess**2 - variance, variance)
            between = max(rates.between, least)
            shift += min(max(between / (between + variance) * excess - shift, -1.0), 1.0)
            shift = max(shift, math.log(0.01))
        return Record(excess, variance, least, typical)

    def _passed(self, distances: Floats) -> str:
        steps = self.model.steps
        rate = float(steps.dy.sum() / steps.dt.sum())
        unit = int(distances.argmin())
        level = steps.before[steps.firsts[unit]] if self.level is None else self.level
        drift = f"The readings drift {'up' if rate > 0 else 'down'} ({rate:+.3g} per unit of time)"
        if distances.max() > 0:
            return (
                f"{drift}, and at its first level {level:g} unit {steps.labels[unit]} has already "
                f"reached the threshold {self.threshold:g}. Say where a new unit stands with "
                "start=(time, value) (--start)."
            )
        return (
            f"{drift}, so from the start level {level:g} the threshold {self.threshold:g} is already passed, "
            "or lies the other way. Check the threshold and the start."
        )


def _conditions(model: Model, history: Paths) -> dict[str, float] | None:
    """The conditions that a unit in service has run under, if its readings carry them."""
    names = model.conditions.forms
    if not names or not names.keys() <= history._covariates.keys():
        return None
    if history.time.size == 1:
        return {name: float(history._covariates[name][0]) for name in names}
    return {name: float(unit_values(history, name)[0]) for name in names}


def _shrunk(levels: Floats, lags: Floats, rates: Rates) -> tuple[Floats, float]:
    """Starting levels without the error of reading and of sliding, and the variance that shrinking hides."""
    scatter, design = rates.scatter, rates.design
    variances = scatter.reading + scatter.process * rates.own**2 * lags
    if not variances.any():
        # What the test conditions did before the first reading is no difference between units.
        return levels - regress(levels, np.ones(levels.size), design).fitted + levels.mean(), 0.0
    variances = np.maximum(variances, max(1e-6 * variances.max(), (ROUND_OFF * np.ptp(levels)) ** 2))
    fit, between = regress_with_spread(levels, variances, design)
    mean = fit.coefficients[:1]
    if between == 0 or agreement(levels, variances, design, max(scatter.freedom, 1)) > POOLING_LEVEL:
        return mean, 0.0
    shrunk = mean + between / (between + variances) * (levels - fit.fitted)
    return shrunk, max(between - float(shrunk.var(ddof=1)), 0.0)
