"""How conditions speed ageing up, and the exposure that a unit has had."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from shlex import quote
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from degcore._common.types import Floats, Integers
from degcore._common.validation import as_number, check_choice
from degcore._kernels import filter as kernel
from degcore.errors import DataError
from degcore.life._data.paths import Paths
from degcore.life._data.schedule import Schedule

Acceleration: TypeAlias = Mapping[str, str | tuple[str, float]]
At: TypeAlias = Mapping[str, float] | Schedule | None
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
    `standard_error` is None for a coefficient that was given.
    """

    form: str
    coefficient: float
    standard_error: float | None

    def __str__(self) -> str:
        source = "given" if self.standard_error is None else f"standard error {self.standard_error:.2g}"
        return f"{self.form}, {_FORMS[self.form]} {self.coefficient:.4g} ({source})"


class Periods(NamedTuple):
    """Logs of steady periods. Log k has the periods firsts[k] to firsts[k + 1], which end at the ages `ends`.

    Reading j was made in the period `place[j]`. A log that repeats had by then been run `laps[j]` times.
    """

    firsts: Integers
    ends: Floats
    values: dict[str, Floats]
    place: Integers
    laps: Floats

    @property
    def lengths(self) -> Floats:
        lengths = np.diff(self.ends, prepend=0)
        lengths[self.firsts[:-1]] = self.ends[self.firsts[:-1]]
        return lengths

    @classmethod
    def of_rows(cls, paths: Paths, ages: Floats, names: list[str]) -> Self:
        """From the readings' own columns. A blank takes the unit's next value, or else its last."""
        firsts, values = paths._firsts(), {}
        last = np.append(paths._codes[1:] != paths._codes[:-1], True)
        closes = last.copy()
        for name in names:
            column = _filled(paths._covariates[name], paths._codes)
            if (missing := np.isnan(column) & (ages > 0)).any():
                raise DataError(f"{name} is missing in unit {paths.unit[missing.argmax()]}.")
            closes[:-1] |= column[1:] != column[:-1]
            values[name] = column
        place = np.cumsum(closes) - closes
        values = {name: column[closes] for name, column in values.items()}
        return cls(np.append(place[firsts], place[-1] + 1), ages[closes], values, place, np.zeros(ages.size))

    @classmethod
    def of_log(cls, paths: Paths, ages: Floats, log: Schedule, ends: Floats) -> Self:
        """From a separate log, whose periods end at the ages `ends`."""
        own = log.unit is not None
        new = np.append(True, log.unit[1:] != log.unit[:-1]) if log.unit is not None else [True]
        firsts = np.append(np.flatnonzero(new), ends.size)
        which = paths._codes if own else np.zeros(ages.size, np.int64)
        lengths = ends[firsts[1:] - 1][which]
        laps = np.maximum(np.ceil(ages / lengths) - 1, 0) * log.repeat
        # A log often stops just short of the last reading. Its last period then goes on.
        if (late := ages - laps * lengths > 1.01 * lengths).any():
            row = int(late.argmax())
            raise DataError(
                f"The log of conditions ends before the reading of unit {paths.unit[row]} at "
                f"{paths.time[row]:g}. Extend it, or if it is a cycle, give repeat=True (--cycle)."
            )
        # Complex numbers sort by their real part first: here, by log and then by age.
        keys = np.repeat(np.arange(firsts.size - 1), np.diff(firsts)) + 1j * ends
        place = np.searchsorted(keys, which + 1j * np.minimum(ages - laps * lengths, lengths))
        return cls(firsts, ends, log._conditions, place, laps)


@dataclass(frozen=True, eq=False)
class Exposure:
    """The time that each reading's unit has run, sped up by exp(offset + terms @ coefficients)."""

    periods: Periods
    terms: Floats
    offset: Floats
    ages: Floats

    def take(self, rows: Integers) -> "Exposure":
        periods = self.periods._replace(place=self.periods.place[rows], laps=self.periods.laps[rows])
        return replace(self, periods=periods, ages=self.ages[rows])

    def speeds(self, coefficients: Floats) -> Floats:
        """The speed of ageing in each period."""
        return np.asarray(np.exp(np.minimum(self.offset + self.terms @ coefficients, 200)))

    def __call__(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The exposures, and the derivatives of their logs by the coefficients."""
        firsts, ends, _, place, laps = self.periods
        speeds = self.speeds(coefficients)[:, None] * np.column_stack([np.ones(ends.size), self.terms])
        lengths = self.periods.lengths
        sums = speeds * lengths[:, None]
        kernel.accumulate(firsts, sums)
        logs = np.searchsorted(firsts, place, side="right")
        final = firsts[logs] - 1
        within = self.ages - laps * ends[final] - (ends - lengths)[place]
        before = np.where((place == firsts[logs - 1])[:, None], 0, sums[place - 1])
        totals = laps[:, None] * sums[final] + before + np.maximum(within, 0)[:, None] * speeds[place]
        return totals[:, 0], totals[:, 1:] / np.maximum(totals[:, :1], 1e-300)


@dataclass(frozen=True, eq=False)
class Conditions:
    """The form of each condition's effect, the coefficients that are `given`, and the ranges `tested`.

    A term is a condition's x, as in `Effect`, less its `centres` and over its `spreads`.
    """

    forms: dict[str, str]
    given: dict[str, float]
    tested: dict[str, tuple[float, float]]
    centres: dict[str, float]
    spreads: dict[str, float]

    @classmethod
    def of(cls, acceleration: Acceleration | None) -> Self:
        if acceleration is not None and not isinstance(acceleration, Mapping):
            raise DataError("acceleration must map covariates to forms, as in {'temp_c': 'arrhenius'}.")
        forms, given = {}, {}
        for name, effect in (acceleration or {}).items():
            if isinstance(effect, tuple | list) and len(effect) == 2:
                forms[name], given[name] = effect[0], as_number(effect[1], f"The coefficient of {name!r}")
            else:
                forms[name] = effect
            check_choice(forms[name], f"The effect of {name!r}", _FORMS)
        return cls(forms, given, {}, {}, {})

    @property
    def fitted(self) -> list[str]:
        return [name for name in self.forms if name not in self.given]

    def centred_on(self, periods: Periods) -> "Conditions":
        """With the centres and ranges of a test, if that test can tell the effects apart."""
        lengths = periods.lengths
        used = (lengths > 0) & self._running(periods.values)
        for name, form in self.forms.items():
            # A unit that never ages tells nothing, so its zero is likelier a slip.
            idle = np.add.reduceat(used, periods.firsts[:-1]) == 0
            _stress(form, name, periods.values[name][idle.repeat(np.diff(periods.firsts)) & (lengths > 0)])
        tested, centres, spreads = {}, {}, {}
        for name, form in self.forms.items():
            values = periods.values[name]
            x = _stress(form, name, values[used])
            tested[name] = float(values[lengths > 0].min()), float(values[lengths > 0].max())
            centres[name] = float(np.average(x, weights=lengths[used]))
            spreads[name] = float(np.average((x - centres[name]) ** 2, weights=lengths[used]) ** 0.5)
            if name not in self.given and np.ptp(x) == 0:
                raise DataError(
                    f"Every unit ran at {name} = {values[used][0]:g}, so its effect cannot be fitted. "
                    f"Give the coefficient, as in {{{name!r}: ({form!r}, 0.7)}} (--accelerate "
                    f"{quote(name)}={form}:0.7)."
                )
        centred = Conditions(self.forms, self.given, tested, centres, spreads)
        terms = centred.terms(periods.values, idle=True)[0][used]
        if len(self.fitted) > 1 and np.linalg.matrix_rank(terms / len(terms) ** 0.5, 1e-6) < terms.shape[1]:
            raise DataError(
                f"{' and '.join(self.fitted)} changed together in the test, so their effects cannot be told "
                "apart. Give one of the coefficients."
            )
        return centred

    def terms(self, values: Mapping[str, Any], *, idle: bool = False) -> tuple[Floats, Floats]:
        """A row of terms for each set of values, and the log speed-up by the given effects.

        With `idle`, time stands still where a value is blank, or is zero under the power form.
        """
        size = max((np.size(values[name]) for name in self.forms), default=1)
        running = np.broadcast_to(self._running(values) if idle else True, size)
        terms, offset = np.zeros((size, len(self.fitted))), np.where(running, 0.0, -np.inf)
        for name, form in self.forms.items():
            x = _stress(form, name, np.broadcast_to(values[name], size)[running]) - self.centres[name]
            if name in self.given:
                offset[running] += self.given[name] * x
            else:
                terms[running, self.fitted.index(name)] = x / self.spreads[name]
        return terms, offset

    def in_use(self, at: At) -> dict[str, float] | Schedule:
        """The conditions to predict at, checked."""
        if at is not None and not isinstance(at, Mapping | Schedule):
            raise DataError(
                "at must map covariates to their values in use, as in {'temp_c': 40}, or be a Schedule. "
                "For a site's weather, use weather.exposure(model, site)."
            )
        named = at._conditions if isinstance(at, Schedule) else at or {}
        for name in self.forms.keys() - named.keys():
            raise DataError(f"Say at which {name} to predict: at={{{name!r}: ...}} (--at {quote(name)}=...).")
        for name in named.keys() - self.forms.keys():
            raise DataError(
                f"at names {name!r}, which has no effect in acceleration (--accelerate {quote(name)}=FORM)."
            )
        if not isinstance(at, Schedule):
            return {name: as_number(value, f"at[{name!r}]") for name, value in named.items()}
        if at.unit is not None:
            raise DataError("at must be one schedule, not a log of several units. Leave its units out.")
        return at

    def _running(self, values: Mapping[str, Any]) -> Any:
        running: Any = True
        for name, form in self.forms.items():
            running = (
                running & ~np.isnan(values[name]) & ((form != "power") | (np.asarray(values[name]) != 0))
            )
        return running


def _filled(column: Floats, codes: Integers) -> Floats:
    known = np.flatnonzero(~np.isnan(column))
    if known.size in (0, column.size):
        return column
    after = np.searchsorted(known, np.arange(column.size))
    later, earlier = known[np.minimum(after, known.size - 1)], known[np.maximum(after - 1, 0)]
    source = np.where(codes[later] == codes, later, earlier)
    return np.where(codes[source] == codes, column[source], np.nan)


def _stress(form: str, name: str, values: Floats) -> Floats:
    if form == "log-linear":
        return values
    shifted = values + 273.15 if form == "arrhenius" else values
    if (shifted <= 0).any():
        need = "positive" if form == "power" else "above absolute zero"
        raise DataError(f"{name} is {values.min():g}, but must be {need} for the {form} form.")
    return np.log(shifted) if form == "power" else -_KELVIN_PER_EV / shifted
