"""Which unit's life is asked for, and what the engine needs to answer."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore.errors import DataError, LimitError
from degcore.life._data.paths import Increments, Paths
from degcore.life._data.renewals import split_renewals
from degcore.life._data.schedule import Schedule
from degcore.life._data.threshold import Threshold
from degcore.life._engine.walk import Walk
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.fit import Fit
from degcore.life._predict.clock import Clock, Mission
from degcore.life._predict.plausible import Uncertainty


class Forecast(NamedTuple):
    """Walks with their probabilities, and the uncertainty of their lives, or why that is unknown.

    `start` is the (time, value) that lives count from. `n_passed` tested units began past the threshold.
    `beyond` is the log of the age needed over the age up to which a learnt curve is known.
    Where the walks are only the tested units', `population` has the log lives at `GRID` that limits rest on.
    """

    walks: tuple[Walk, ...]
    weights: Floats
    clock: Clock
    start: tuple[float, float]
    uncertainty: Uncertainty | str
    beyond: float = 0.0
    n_passed: int = 0
    population: Floats | None = None


@dataclass(frozen=True, eq=False)
class Use:
    """Conditions of use: steady ones, or a schedule."""

    fit: Fit
    at: dict[str, float] | Schedule

    @cached_property
    def mission(self) -> Mission | None:
        return Mission.of(self.fit, self.at) if isinstance(self.at, Schedule) else None

    @cached_property
    def log_speed(self) -> float:
        """The log of the exposure in a unit of elapsed time. Under a schedule, that time is exposure."""
        if isinstance(self.at, Schedule):
            return 0.0
        terms, offset = self.fit.conditions.terms(self.at)
        found = float(terms[0] @ self.fit.parameters.coefficients + offset[0])
        if not abs(found) < 200:
            raise LimitError(
                "Under these conditions the life is beyond the range of numbers. Check `at` and its units."
            )
        return found

    def clock(self, start: float, power: float = 1.0) -> Clock:
        return Clock(start, self.fit.scale.zero, power, self.fit.scale.span, self.mission)

    def exposure(self, time: float) -> float:
        """The exposure by this time, in the model's units."""
        scale = self.fit.scale
        return float(self.clock(scale.zero).elapsed(np.array(time))) * math.exp(self.log_speed) / scale.span

    def terms(self, start: Floats | float, end: Floats | float) -> Floats:
        """The conditions' terms between two times."""
        if isinstance(self.at, Schedule):
            return Mission.of(self.fit, self.at).mean_terms(
                start, np.maximum(end, start + 1e-9 * self.fit.scale.span)
            )
        return np.asarray(self.fit.conditions.terms(self.at)[0][0])


@dataclass(frozen=True, eq=False)
class Question:
    """`at` is None where a unit in service goes on under its own conditions.

    `history` is on the clock of the part now in service, which was new at the time `renewed`.
    """

    analysis: Analysis
    threshold: Threshold
    start: tuple[float, float] | None
    at: dict[str, float] | Schedule | None
    history: Paths | None
    renewed: float = 0.0

    @property
    def stands(self) -> tuple[float, float] | None:
        """The (time, value) at which the unit stands, unless it is a new one like those tested."""
        if self.start is None and self.history is not None:
            return float(self.history.time[-1]), float(self.history._averaged().value[-1])
        if self.start is None:
            return (0.0, 0.0) if isinstance(self.analysis.data, Increments) else None
        return self.start[0] - self.renewed, self.start[1]

    @cached_property
    def conditions(self) -> dict[str, float] | Schedule:
        """The conditions from here on. A unit whose own have varied repeats them."""
        if self.at is not None or self.history is None:
            return self.at or {}
        columns = {name: self.history._covariates[name] for name in self.analysis.options.effects.forms}
        if all(np.nanmin(column) == np.nanmax(column) for column in columns.values()):
            return {name: float(np.nanmax(column)) for name, column in columns.items()}
        from_rows = self.analysis.fit.read(self.history, None).exposure
        assert from_rows is not None
        periods, scale = from_rows.periods, self.analysis.fit.scale
        used = periods.lengths > 0
        values = {name: column[used] for name, column in periods.values.items()}
        return Schedule(periods.ends[used] * scale.span, values, repeat=True)

    @cached_property
    def use(self) -> Use:
        return Use(self.analysis.fit, self.conditions)

    def limit(self, starts: Floats | float) -> Floats:
        """The value of failure, in this direction, for units that began at `starts`."""
        return self.threshold.levels(starts)[self.analysis.direction > 0]

    @property
    def own_start(self) -> float:
        """The value that a relative threshold counts from, for a unit that `stands` somewhere."""
        if self.history is not None:
            return float(self.history.value[0])
        assert self.stands is not None
        data = self.analysis.data
        new = isinstance(data, Increments) or self.stands[0] <= data.time.min()
        return self.stands[1] if new else typical_start(data)


def typical_start(data: Paths | Increments) -> float:
    """The median of the first readings, or of the youngest specimens."""
    if isinstance(data, Increments):
        return 0.0
    return float(np.median(data.value[data.time == data.time.min() if data.destructive else data._firsts()]))


def mean_rate(data: Paths | Increments) -> float:
    """The change of the readings per unit of time, over all units."""
    if isinstance(data, Increments):
        return float(data.dy.sum() / data.dt.sum())
    if data.destructive:
        ages = data.time - data.time.mean()
        return float(ages @ data.value / (ages @ ages)) if ages.any() else 0.0
    firsts = data._firsts()
    lasts = np.append(firsts[1:], data.time.size) - 1
    span = float((data.time[lasts] - data.time[firsts]).sum())
    return float((data.value[lasts] - data.value[firsts]).sum()) / span if span else 0.0


def passed(data: Paths | Increments, level: float, limit: float, unit: object = None) -> DataError:
    """The error for a threshold that the start has reached, or that the readings move away from."""
    rate = mean_rate(data)
    drift = f"The readings drift {'up' if rate > 0 else 'down'} ({rate:+.3g} per unit of time)"
    if unit is not None:
        return DataError(
            f"{drift}, and at its first level {level:g} unit {unit} has already reached the threshold "
            f"{limit:g}. Say where a new unit stands with start=(time, value) (--start)."
        )
    return DataError(
        f"{drift}, so from the start level {level:g} the threshold {limit:g} is already passed, or lies the "
        "other way. Check the threshold and the start."
    )


def no_interval(n_units: int, freedom: int) -> str | None:
    """Why so few units give no interval."""
    if n_units == 1:
        return (
            "One unit cannot show how units differ, so there is no interval. To take its steps as "
            "independent and typical of all units, pass them as Increments(dt, dy)."
        )
    return (
        "There are no more units or steps than fitted parameters, so there is no interval." * (freedom < 1)
        or None
    )


def in_service(paths: Paths, direction: float) -> tuple[Paths, Floats, NDArray[Any]]:
    """Each record's part now in service, the time at which that was new, and the record's name."""
    parts = split_renewals(paths, direction)[0]
    if parts._parents is None:
        return parts, np.zeros(parts.n_units), parts.unit[parts._firsts()]
    records, zeros = parts._parents
    order = np.lexsort((zeros, records))
    newest = np.sort(order[np.append(records[order][1:] != records[order][:-1], True)])
    return parts._rows(np.isin(parts._codes, newest)), zeros[newest], records[newest]
