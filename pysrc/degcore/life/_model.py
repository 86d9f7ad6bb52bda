"""What is learnt from the data before any threshold is asked about."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore._common.validation import as_number, check_choice
from degcore.errors import DataError
from degcore.life._clock import Clock
from degcore.life._effects import Acceleration, Conditions, Effect
from degcore.life._paths import Increments, Paths
from degcore.life._rates import Rates, fit_rates
from degcore.life._scales import Axis, Choice, Scale, choose_scale, lowest_power
from degcore.life._steps import Steps
from degcore.life._trend import Departures, Shifts

# Missing a real difference between units is the dangerous error, so weak evidence of one is enough.
POOLING_LEVEL = 0.1
# Neighbouring steps must oppose each other by this many standard errors to count as reading noise.
NOISE_SCORE = -2.6
# The level of evidence at which a pattern is taken for real and reported.
STRONG = 0.001


@dataclass(frozen=True, eq=False)
class Model:
    """`units` and `noise` are as the user asked. What follows from them is worked out when first needed."""

    data: Paths | Increments
    steps: Steps
    units: str
    noise: str
    choice: Choice
    conditions: Conditions

    @classmethod
    def fit(
        cls,
        data: Paths | Increments,
        levels: Floats,
        earliest: float,
        units: str,
        scale: str | float,
        time_scale: str | float | None,
        noise: str,
        acceleration: Acceleration | None,
    ) -> Self:
        """The scale must also hold `levels`, and the clock the time `earliest`."""
        if not isinstance(data, Paths | Increments):
            raise DataError(f"The data must be Paths or Increments, not {type(data).__name__}.")
        check_choice(units, "units", ("auto", "pooled", "separate"))
        check_choice(noise, "noise", ("auto", "keep", "remove"))
        power = _as_power(scale, "scale", {"auto": None, "linear": 1.0, "log": 0.0})
        if time_scale is None:
            time_scale = "auto" if power is None else "linear"
        time_power = _as_power(time_scale, "time_scale", {"auto": None, "linear": 1.0})
        steps = Steps.of(data)
        if isinstance(data, Increments):
            if power not in (None, 1) or time_power not in (None, 1):
                raise DataError("Increments carry no levels or ages, so their scale is linear. Give Paths.")
            if data.unit is None and (units == "separate" or noise == "remove"):
                raise DataError("These increments do not say which unit made them. Give unit=, or pool them.")
            units, power, time_power = "pooled" if data.unit is None else units, 1.0, 1.0
        if units == "separate" and noise == "remove":
            raise DataError(
                "units='separate' resamples each unit's steps as read. Remove noise with units='auto'."
            )

        drift = float(steps.dy.sum())
        if abs(drift) <= 1e-12 * np.abs(steps.dy).max():
            raise DataError("The readings have no drift: their changes add up to zero, so no life follows.")
        first, last = min(float(steps.begin.min()), earliest), float(steps.end.max())
        # Ages count from time zero, unless that is so long before the record that it must be a calendar's.
        zero = 0.0 if 0 <= first <= last - first else first
        clock = Clock(0.0, zero, time_power or 1.0, last - zero)
        reference = float(steps.after[np.abs(steps.after).argmax()]) or float(steps.before[0]) or 1.0
        base = Scale(1.0 if power is None else power, reference, math.copysign(1, drift), clock)
        if base.power != 1:
            lowest = lowest_power(steps, levels)
            if lowest is None or (lowest > 0 and base.power <= 0):
                raise DataError(
                    f"scale={scale!r} needs the readings, start and threshold to be all of one sign"
                    f"{', and none zero' * (base.power <= 0)}. Use scale='auto', or a time_scale."
                )
        free: dict[Axis, float | None] = {"value": power, "time": time_power}
        choice = choose_scale(steps, base, [axis for axis, fixed in free.items() if fixed is None], levels)
        return cls(data, steps, units, noise, choice, Conditions.of(data, acceleration))

    @property
    def scale(self) -> Scale:
        return self.choice.scale

    @property
    def labelled(self) -> bool:
        """Whether it is known which unit made each step."""
        return self.data.unit is not None

    def rates_on(self, scale: Scale, *, noisy: bool, differ: bool = True) -> Rates:
        design, offset = self.conditions.design(self.steps.n_units)
        increments = scale.increments(self.steps)
        return fit_rates(
            self.steps, increments, design, scale.clock.power * offset, noisy=noisy, differ=differ
        )

    @cached_property
    def evidence(self) -> Rates:
        """The rates with units free to differ, whether or not the prediction lets them."""
        rates = self.rates_on(self.scale, noisy=False)
        found = self.noise == "auto" and self.units == "auto" and rates.scatter.score < NOISE_SCORE
        return self.rates_on(self.scale, noisy=True) if found or self.noise == "remove" else rates

    @property
    def noisy(self) -> bool:
        """Whether error in the readings is taken out of the steps."""
        asked = self.noise == "remove" or (self.noise == "auto" and self.units == "auto")
        return asked and self.evidence.scatter.reading > 0

    @cached_property
    def differ(self) -> bool:
        """Whether the prediction gives units different rates."""
        if self.units != "auto":
            return self.units == "separate"
        return self.evidence.between > 0 and self.evidence.agreement() < POOLING_LEVEL

    @property
    def as_read(self) -> bool:
        """Whether the steps are pooled just as they are."""
        return not (self.differ or self.noisy or self.conditions.forms)

    @cached_property
    def rates(self) -> Rates:
        """The rates that the prediction uses."""
        return self.evidence if self.differ else self.rates_on(self.scale, noisy=self.noisy, differ=False)

    @cached_property
    def departures(self) -> Departures:
        return self.scale.departures(self.steps)

    @cached_property
    def shifts(self) -> Shifts | None:
        """Changes of rate that all units share, if there clearly are any."""
        shifts = self.departures.shifts() if self.steps.freedom else None
        return shifts if shifts and shifts.p_value < STRONG else None

    def effects(self) -> dict[str, Effect]:
        forms, power = self.conditions.forms, self.scale.clock.power
        found = {name: Effect(forms[name], value, None) for name, value in self.conditions.given.items()}
        for place, name in enumerate(self.conditions.fitted, 1):
            rates = self.evidence
            error = math.sqrt(rates.regression.solver[place] ** 2 @ (rates.variances + rates.between))
            value = float(self.rates.regression.coefficients[place])
            found[name] = Effect(forms[name], value / power, error / power)
        return found


def _as_power(value: str | float, name: str, words: dict[str, float | None]) -> float | None:
    if isinstance(value, str):
        if value not in words:
            raise DataError(f"{name} must be {', '.join(map(repr, words))} or a power, not {value!r}.")
        return words[value]
    power = as_number(value, name, positive=name == "time_scale")
    if abs(power) > 10:
        raise DataError(f"{name} must be a power no larger than 10 in size, not {power:g}.")
    return power
