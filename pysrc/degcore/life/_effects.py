"""How test conditions speed degradation up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from degcore._common.types import Floats
from degcore._common.validation import as_number, check_choice
from degcore.errors import DataError
from degcore.life._paths import Increments, Paths

Acceleration: TypeAlias = Mapping[str, str | tuple[str, float]]
_KELVIN_PER_EV = 11604.518
_FORMS = {
    "arrhenius": "activation energy in eV",
    "arrhenius-kelvin": "activation energy in eV",
    "power": "exponent",
    "log-linear": "slope",
}


class Effect(NamedTuple):
    """Time runs faster by the factor exp(coefficient * x).

    x is -1/(k T) for "arrhenius", the covariate's log for "power", and the covariate for "log-linear".
    `standard_error` is None for a coefficient that was given. For a fitted one it takes the scale as known.
    """

    form: str
    coefficient: float
    standard_error: float | None

    def __str__(self) -> str:
        source = "given" if self.standard_error is None else f"standard error {self.standard_error:.2g}"
        return f"{self.form}, {_FORMS[self.form]} {self.coefficient:.4g} ({source})"


@dataclass(frozen=True, eq=False)
class Conditions:
    """The units' test conditions, and the form of each one's effect. `given` holds known coefficients."""

    forms: dict[str, str]
    given: dict[str, float]
    tested: dict[str, Floats]

    @classmethod
    def of(cls, data: Paths | Increments, acceleration: Acceleration | None) -> Self:
        if acceleration is not None and not isinstance(acceleration, Mapping):
            raise DataError("acceleration must map covariates to forms, as in {'temp_c': 'arrhenius'}.")
        forms, given, tested = {}, {}, {}
        for name, effect in (acceleration or {}).items():
            if isinstance(effect, tuple | list) and len(effect) == 2:
                forms[name], given[name] = effect[0], as_number(effect[1], f"The coefficient of {name!r}")
            else:
                forms[name] = effect
            check_choice(forms[name], f"The effect of {name!r}", _FORMS)
            tested[name] = unit_values(data, name)
        return cls(forms, given, tested)

    @property
    def fitted(self) -> list[str]:
        return [name for name in self.forms if name not in self.given]

    def terms(self, values: Mapping[str, Any], count: int) -> tuple[Floats, Floats]:
        """`count` rows of the design, and the log speed-up from the given effects, at these conditions."""
        columns, offset = [np.ones(count)], np.zeros(count)
        for name, form in self.forms.items():
            column = _stress(form, name, values[name]) - _stress(form, name, self.tested[name]).mean()
            if name in self.given:
                offset += self.given[name] * column
            else:
                columns.append(np.broadcast_to(column, count))
        return np.column_stack(columns), offset

    def design(self, count: int) -> tuple[Floats, Floats]:
        """The terms for the tested units, if these can tell the effects apart."""
        design, offset = self.terms(self.tested, count)
        for name in self.fitted:
            if np.ptp(self.tested[name]) == 0:
                raise DataError(
                    f"Every unit ran at {name} = {self.tested[name][0]:g}, so its effect cannot be fitted. "
                    f"Give the coefficient, as in {{{name!r}: ({self.forms[name]!r}, 0.7)}}."
                )
        if self.fitted and np.linalg.matrix_rank(design / np.abs(design).max(axis=0), 1e-6) < design.shape[1]:
            raise DataError(
                f"{' and '.join(self.fitted)} changed together in the test, so their effects cannot be told "
                "apart. Give one of the coefficients."
            )
        return design, offset

    def in_use(self, at: Mapping[str, float] | None) -> dict[str, float]:
        """The conditions to predict at, checked."""
        if at is not None and not isinstance(at, Mapping):
            raise DataError("at must map covariates to their values in use, as in {'temp_c': 40}.")
        for name in self.forms.keys() - (at or {}).keys():
            raise DataError(f"Say at which {name} to predict: at={{{name!r}: ...}} (--at {name}=...).")
        for name in (at or {}).keys() - self.forms.keys():
            raise DataError(
                f"at names {name!r}, which has no effect in acceleration (--accelerate {name}=FORM)."
            )
        return {name: as_number(value, f"at[{name!r}]") for name, value in (at or {}).items()}


def unit_values(data: Paths | Increments, name: str) -> Floats:
    """A covariate's one value for each unit that has a step. It may be left blank in some rows."""
    if not isinstance(data, Paths) or name not in data._covariates:
        known = ", ".join(map(repr, data._covariates)) if isinstance(data, Paths) else ""
        raise DataError(f"The data have no covariate {name!r}. They have {known or 'none'}.")
    firsts = data._firsts()
    lows, highs = (extreme.reduceat(data._covariates[name], firsts) for extreme in (np.fmin, np.fmax))
    used = np.diff(firsts, append=data.time.size) > 1
    if (bad := used & (lows != highs)).any():
        unit = int(bad.argmax())
        found = "is missing" if np.isnan(lows[unit]) else f"goes from {lows[unit]:g} to {highs[unit]:g}"
        raise DataError(
            f"{name} {found} in unit {data.unit[firsts[unit]]}. Each unit needs one steady value, such as "
            "its set point."
        )
    return np.asarray(lows[used])


def _stress(form: str, name: str, values: Any) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if form == "log-linear":
        return array
    shifted = array + 273.15 if form == "arrhenius" else array
    if shifted.min() <= 0:
        need = "positive" if form == "power" else "above absolute zero"
        raise DataError(f"{name} is {array.min():g}, but must be {need} for the {form} form.")
    return np.log(shifted) if form == "power" else -_KELVIN_PER_EV / shifted
