"""The fitted model, for one direction of failure."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Integers
from degcore.errors import DataError
from degcore.life._data.paths import Paths
from degcore.life._data.schedule import Schedule
from degcore.life._fit.conditions import Conditions, Effect, Exposure, Periods
from degcore.life._fit.curve import Curve
from degcore.life._fit.estimation import Estimate, estimate, shared_design
from degcore.life._fit.options import Options
from degcore.life._fit.readings import Readings
from degcore.life._fit.run_in import RunIn, find_run_in
from degcore.life._fit.scale import Scale
from degcore.life._fit.units import (
    AMPLITUDE,
    DRIFT,
    GAUGE,
    PACE,
    START,
    STEPS,
    Parameters,
    Smoothed,
    Units,
    filter_units,
)
from degcore.life._fit.variances import FLOOR

# A record that begins more than this many of its lengths after zero is taken to be on a calendar's clock.
_CALENDAR = 20
# More inspections than this are not given shifts of their own.
_MOST_INSPECTIONS = 40
_MOST_BATCHES = 150


class Receding(DataError):
    """The readings move steadily away from the side on which failure was said to lie."""


class Tracks(NamedTuple):
    """Filtered units. `shared` is the design of the shared parameters, and `adjusted` its smoothing."""

    units: Units
    smoothed: Smoothed
    shared: Floats | None = None
    adjusted: Smoothed | None = None

    @property
    def levels(self) -> Floats:
        """The true level at each reading."""
        units = self.units
        return np.asarray(units.sites.level - units.gauge * self.smoothed.weighted[:, 0])


def scale_of(paths: Paths, options: Options, direction: float) -> Scale:
    """The scale that the options state, with levels still in the readings' own units."""
    first, last = float(paths.time.min()), float(paths.time.max())
    if first == last:
        raise DataError(
            f"Every reading was made at time {first:g}, so no rate can be learnt. Add readings at another "
            "age, or of unaged specimens. If every unit began at a known level, give it as "
            "origin=(time, value) (--origin T,V)."
        )
    zero = options.time_zero
    if zero is None:
        zero = 0.0 if 0 <= first <= _CALENDAR * (last - first) else first
    elif zero > first:
        raise DataError(f"time_zero is {zero:g}, but there is a reading before it, at {first:g}.")
    reference = float(paths.value[np.abs(paths.value).argmax()]) or 1.0
    return Scale(1.0 if options.power is None else options.power, reference, direction, zero, last - zero)


@dataclass(frozen=True, eq=False)
class Fit:
    """`pinned` says that readings were scaled to a first one that was made after time zero."""

    paths: Paths
    options: Options
    scale: Scale
    conditions: Conditions
    run_in: RunIn
    pinned: bool
    readings: Readings
    estimate: Estimate

    @classmethod
    def of(cls, paths: Paths, options: Options, direction: float, saved: Estimate | None = None) -> Self:
        scale = scale_of(paths, options, direction)
        levels, firsts = scale.level(paths.value), paths._firsts()
        low, high = np.quantile(levels, [0.02, 0.98])
        if (size := float(high - low) or float(np.ptp(levels))) == 0:
            raise DataError("The readings have no drift: they are all the same, so no life follows.")
        scale = replace(scale, base=float(np.median(levels[firsts])), size=size)
        conditions, exposure = options.effects, None
        if conditions.forms:
            periods = periods_of(paths, scale, conditions, options.log)
            conditions = conditions.centred_on(periods)
            exposure = Exposure(periods, *conditions.terms(periods.values, idle=True), scale.age(paths.time))
        readings = replace(_readings(paths, scale, exposure), batch=_batches(paths, scale, conditions))
        run_in = find_run_in(readings.sample())
        if run_in.receding:
            raise Receding
        readings = replace(readings, level=readings.level - run_in(readings.time))
        pinned = np.ptp(levels[firsts]) == 0 and firsts.size > 1 and readings.time[firsts].min() > 0
        if saved is None:
            _check_design(readings, options)
            free, held = _variances_to_fit(readings, options, bool(pinned))
            power = options.time_power if options.stated else None
            saved = estimate(readings.sample(), power, len(conditions.fitted), free, held)
        return cls(paths, options, scale, conditions, run_in, bool(pinned), readings, saved)

    @cached_property
    def continued(self) -> tuple[Curve, Floats]:
        return self.estimate.parameters.curve.continued(self.estimate.oldest)

    @cached_property
    def parameters(self) -> Parameters:
        """The parameters, with the curve as it goes on past the data."""
        return replace(self.estimate.parameters, curve=self.continued[0])

    @property
    def log_seen(self) -> float:
        """The log age up to which the curve is known: infinite if it was stated."""
        return math.inf if self.options.stated else float(self.estimate.parameters.curve.knots[-1])

    def unseen(self, log_ages: Floats) -> Floats:
        """How far past the known curve these ages lie, in log age."""
        return np.maximum(log_ages - self.log_seen, 0)

    @cached_property
    def sample(self) -> Tracks:
        """The units that the shared parameters were fitted on."""
        return self.follow(self.readings.sample(), shared=True)

    @cached_property
    def tracks(self) -> Tracks:
        """All tested units."""
        whole = self.sample.units.readings is self.readings
        return self.sample if whole else self.follow(self.readings)

    def follow(self, readings: Readings, *, shared: bool = False) -> Tracks:
        units, smoothed = filter_units(self.parameters, readings)
        if not shared:
            return Tracks(units, smoothed)
        batches = readings.batch[:, None] == np.arange(len(self.estimate.root) - self.term_places.stop)
        design = np.column_stack([shared_design(units, self.continued[1]), batches])
        return Tracks(units, smoothed, design, units.smooth(design))

    def read(self, paths: Paths, at: dict[str, float] | Schedule | None) -> Readings:
        """The readings of other units. They ran under the conditions in their rows, or else under `at`."""
        exposure, conditions, ages = None, self.conditions, self.scale.age(paths.time)
        if conditions.forms:
            if conditions.forms.keys() <= paths._covariates.keys():
                at = None
            elif isinstance(at, dict):
                at = Schedule([max(float(paths.time.max()), 0) + self.scale.span], at)
            periods = periods_of(paths, self.scale, conditions, at)
            exposure = Exposure(periods, *conditions.terms(periods.values, idle=True), ages)
        readings = _readings(paths, self.scale, exposure)
        return replace(readings, level=readings.level - self.run_in(ages))

    def last_speeds(self, readings: Readings) -> Floats:
        """The speed at which each unit was ageing when it was last read."""
        if readings.exposure is None:
            return np.ones(readings.n_units)
        return readings.exposure.speeds(self.parameters.coefficients)[
            readings.exposure.periods.place[readings.lasts]
        ]

    @cached_property
    def effects(self) -> dict[str, Effect]:
        forms, fitted = self.conditions.forms, self.conditions.fitted
        errors = np.linalg.norm(self.estimate.root[self.term_places], axis=1)
        found = {name: Effect(forms[name], value, None) for name, value in self.conditions.given.items()}
        for name, value, error in zip(fitted, self.parameters.coefficients, errors, strict=True):
            spread = self.conditions.spreads[name]
            found[name] = Effect(forms[name], float(value / spread), float(error / spread))
        return found

    @property
    def term_places(self) -> slice:
        """Where the conditions' coefficients stand among the shared parameters."""
        first = 1 + self.continued[1].shape[1]
        return slice(first, first + self.parameters.coefficients.size)

    @cached_property
    def nearest_powers(self) -> tuple[float, float]:
        """The powers of value and of time on which the curve is straightest. Only one of them is bent."""
        options, scale, units = self.options, self.scale, self.sample.units
        if options.stated:
            return scale.power, options.time_power or 1.0
        # Ages are weighed by the time spent at them, from the first step's middle on.
        first = float(np.exp(np.median(np.minimum.reduceat(self._aged(units), units.readings.firsts[:-1]))))
        last = math.exp(self.log_seen)
        log_ages = np.log(np.linspace(min(first, last) / 2, last, 40))
        rises, slopes = self.parameters.curve(log_ages)
        values = scale.value(self.parameters.start + rises)
        log_rates, choices = np.log(slopes) - log_ages, []
        if options.time_power is None:
            (slope, _), misfit, *_ = np.polyfit(log_ages, log_rates, 1, full=True)
            choices.append((float(misfit.sum()), scale.power, max(1 + slope, 0.05)))
        if (
            options.power is None
            and scale.holds(self.paths.value).all()
            and np.all(values * self.paths.value[0] > 0)
        ):
            sizes = np.log(np.abs(values))
            slope = float(np.cov(sizes, log_rates)[0, 1] / max(sizes.var(ddof=1), 1e-300))
            slope = min(max(slope, -4), 6)
            choices.append(
                (1.5 * float(np.var(log_rates - slope * sizes)) * sizes.size + 1e-4, 1 - slope, 1.0)
            )
        _, power, time_power = min(choices, default=(0, 1.0, 1.0))
        return round(float(power), 3) + 0.0, round(float(time_power), 3)

    @staticmethod
    def _aged(units: Units) -> Floats:
        return np.where(units.exposure > 0, units.log_age, 700)


def periods_of(paths: Paths, scale: Scale, conditions: Conditions, log: Schedule | None) -> Periods:
    ages = scale.age(paths.time)
    if log is None:
        return Periods.of_rows(paths, ages, [*conditions.forms])
    log = log._beside(paths)
    return Periods.of_log(paths, ages, log, np.maximum(scale.age(log.time), 0))


def _readings(paths: Paths, scale: Scale, exposure: Exposure | None) -> Readings:
    censored, batch = paths.censored * int(scale.direction), np.full(paths.time.size, -1)
    return Readings(paths._codes, scale.age(paths.time), scale.level(paths.value), censored, batch, exposure)


def _batches(paths: Paths, scale: Scale, conditions: Conditions) -> Integers:
    """Paths share an inspection's time. Specimens share a named batch, or else an oven and an age."""
    keys: list[NDArray[np.generic]] = [paths.time]
    most = _MOST_BATCHES if paths.destructive else _MOST_INSPECTIONS
    if (
        paths.destructive
        and np.unique(named := paths._groups.get(paths._batch or "", paths.unit[:0])).size > 2
    ):
        keys = [named]
    elif paths.destructive:
        aged = paths.time > scale.zero
        keys += [np.where(aged, paths._covariates[n], 0) for n in conditions.forms if n in paths._covariates]
    codes = np.zeros(paths.time.size, np.int64)
    if np.unique(keys[0][:1000]).size > most:
        return codes - 1
    for key in keys:
        codes = codes * codes.size + np.unique(key, return_inverse=True)[1]
        codes = np.unique(codes, return_inverse=True)[1]
    return codes if 3 <= codes.max() + 1 <= min(most, codes.size / 2) else 0 * codes - 1


def _check_design(readings: Readings, options: Options) -> None:
    if readings.censored.all():
        raise DataError("Every reading is censored, so there is no level to learn from.")
    if readings.n_units < readings.time.size:
        return
    if readings.n_units < 4 + len(options.effects.fitted):
        raise DataError(
            f"No unit has two readings, and {readings.n_units} are too few for a destructive test. If every "
            "unit began at a known level, give it as origin=(time, value) (--origin T,V)."
        )
    if not options.stated and np.unique(readings.time).size < 3:
        raise DataError(
            "Specimens of two ages cannot show the shape of the path. Test at a third age, or state "
            "the shape with scale and time_scale (--scale linear)."
        )


def _variances_to_fit(readings: Readings, options: Options, pinned: bool) -> tuple[NDArray[np.bool_], Floats]:
    """Which variances the design and the options leave free, and the values of the others."""
    free, held = np.full(DRIFT + 1, True), np.full(DRIFT + 1, FLOOR)
    several, destructive = readings.n_units > 1, readings.n_units == readings.time.size
    free[START] = several and not pinned
    held[START] = 10.0 if pinned else FLOOR
    free[PACE] = several and options.units != "pooled"
    # Along a power of age, amplitude and pace are the same thing.
    free[AMPLITUDE] = free[PACE] and not options.stated and not destructive
    free[GAUGE] = not destructive and options.noise != "keep"
    free[STEPS] = free[DRIFT] = not destructive
    return free, held
