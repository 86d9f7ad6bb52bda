"""What the user has said about the model, checked."""

from dataclasses import dataclass
from typing import Self

from degcore._common.validation import as_number, check_choice
from degcore.errors import DataError
from degcore.life._data.paths import Increments, Paths
from degcore.life._data.schedule import Schedule
from degcore.life._fit.conditions import Acceleration, Conditions


@dataclass(frozen=True, eq=False)
class Options:
    """`power` is that of the value and `time_power` that of age. None leaves it to the data."""

    units: str
    noise: str
    power: float | None
    time_power: float | None
    effects: Conditions
    log: Schedule | None
    time_zero: float | None

    @classmethod
    def of(
        cls,
        data: Paths | Increments,
        units: str,
        scale: str | float,
        time_scale: str | float | None,
        noise: str,
        acceleration: Acceleration | None,
        conditions: Schedule | None,
        time_zero: float | None,
    ) -> Self:
        if not isinstance(data, Paths | Increments):
            raise DataError(f"The data must be Paths or Increments, not {type(data).__name__}.")
        check_choice(units, "units", ("auto", "pooled", "separate"))
        check_choice(noise, "noise", ("auto", "keep", "remove"))
        power = _as_power(scale, "scale", {"auto": None, "linear": 1.0, "log": 0.0})
        if time_scale is None:
            time_scale = "auto" if power is None else "linear"
        time_power = _as_power(time_scale, "time_scale", {"auto": None, "linear": 1.0})
        if power is None and time_power not in (None, 1):
            power = 1.0
        effects = Conditions.of(acceleration)
        if isinstance(data, Increments):
            if power not in (None, 1) or time_power not in (None, 1):
                raise DataError("Increments carry no levels or ages, so their scale is linear. Give Paths.")
            if data.unit is None and (units == "separate" or noise == "remove"):
                raise DataError("These increments do not say which unit made them. Give unit=, or pool them.")
            units, power, time_power = "pooled" if data.unit is None else units, 1.0, 1.0
        elif data.destructive and (units != "auto" or noise != "auto"):
            raise DataError(
                "No unit has two readings, so there is no step to pool, keep apart or clean. Leave units and "
                "noise at 'auto' for a destructive test. If every unit began at a known level, give it as "
                "origin=(time, value) (--origin T,V)."
            )
        if units == "separate" and noise == "remove":
            raise DataError(
                "units='separate' resamples each unit's steps as read. Remove noise with units='auto'."
            )
        columns = data._covariates if isinstance(data, Paths) else {}
        for name in (
            effects.forms.keys() - columns.keys() if conditions is None or not isinstance(data, Paths) else ()
        ):
            known = ", ".join(map(repr, columns)) or "none"
            raise DataError(f"The data have no covariate {name!r}. They have {known}.")
        if conditions is not None:
            if not isinstance(conditions, Schedule):
                raise DataError(f"conditions must be a Schedule, not {type(conditions).__name__}.")
            if not effects.forms or not effects.forms.keys() <= conditions._conditions.keys():
                raise DataError(
                    f"The log holds {', '.join(map(repr, conditions._conditions))}. acceleration must name "
                    "one or more of these, and no others."
                )
        zero = None if time_zero is None else as_number(time_zero, "time_zero")
        return cls(units, noise, power, time_power, effects, conditions, zero)

    @property
    def stated(self) -> bool:
        """Whether the shape of the paths is given."""
        return self.power is not None and self.time_power is not None


def _as_power(value: str | float, name: str, words: dict[str, float | None]) -> float | None:
    if isinstance(value, str):
        if value not in words:
            raise DataError(f"{name} must be {', '.join(map(repr, words))} or a power, not {value!r}.")
        return words[value]
    power = as_number(value, name, positive=name == "time_scale")
    if abs(power) > 10:
        raise DataError(f"{name} must be a power no larger than 10 in size, not {power:g}.")
    return power
