"""From the laboratory to the field: a fitted life model, with a site's weather as its conditions."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from degcore._common.calendar import DAYS_IN, YEAR, Date, calendar_unit
from degcore._common.summary import Summary, with_interval
from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore._common.validation import as_number, check_choice, interval_levels
from degcore.errors import DataError, _warn
from degcore.results import Interval, Result, _plain
from degcore.weather._daily import band_cautions, daily_degradation, weighted_sample
from degcore.weather._rates import BANDS
from degcore.weather._readings import Weather
from degcore.weather._seasonal.ageing import AgeingBatch
from degcore.weather._seasonal.fit import fit_seasonal_ar
from degcore.weather._seasonal.life import OutdoorLife, combine
from degcore.weather._seasonal.model import SeasonalAR, place, since

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life import LifeModel, Schedule, Threshold

Source: TypeAlias = str | float | tuple[str, float]
_WORDS = {
    "uv": "uv[abi]?|ultraviolet",
    "irradiance": "irradiance|irr|ghi|poa",
    "humidity": "rh|hum|humidity",
    "temperature": "temp|temperature|celsius",
}
_DRAWS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class AccelerationFactor(Result):
    """How many times as fast a chamber ages a unit as a site does. Made by `Exposure.acceleration_factor`."""

    estimate: float
    standard_error: float
    _draws: Floats

    @property
    def hours_per_year(self) -> float:
        """The hours in the chamber that make a year at the site."""
        return 24 * YEAR / self.estimate

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: str = "two-sided"
    ) -> Interval:
        """For the error in the fitted effects, and in the site's mean weather."""
        low, high = interval_levels(confidence_level, alternative)
        ends = np.quantile(self._draws, [low, high]).tolist()
        return Interval(ends[0] if low else 0.0, ends[1] if high < 1 else math.inf)

    def to_dict(self) -> dict[str, Any]:
        more = {"hours_per_year": self.hours_per_year, "confidence_interval": self.confidence_interval()}
        return super().to_dict() | {name: _plain(value) for name, value in more.items()}

    def _summary(self, confidence_level: float = 0.95) -> Summary:
        low, high = self.confidence_interval(confidence_level)
        hours, span = with_interval(self.hours_per_year, 24 * YEAR / float(high), 24 * YEAR / float(low))
        return Summary(
            f"{hours} hours in the chamber make a year at the site ({100 * confidence_level:g}% interval "
            f"{span}): an acceleration factor of {self.estimate:.3g}."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Exposure(Result):
    """A life model in a site's weather. Made by `exposure`.

    `seasonal` is the model of each day's ageing, counted in days of the site's mean weather.
    """

    seasonal: SeasonalAR
    notes: tuple[str, ...]
    _model: "LifeModel"
    # A day on the model's clock, and a minute's cycle through a fair sample of the site's conditions.
    _day: float
    _mean_weather: "Schedule"

    def life_distribution(
        self,
        threshold: "float | Threshold",
        start: tuple[int, float] | None = None,
        *,
        start_date: Date | None = None,
    ) -> OutdoorLife:
        """The day on which a unit reaches `threshold`. `start` and `start_date` are as for `SeasonalAR`.

        It has the model's curve and differences between units, and the weather to come. Its intervals allow
        for the error in the model and in the climate.
        """
        if np.ndim(threshold):  # type: ignore[arg-type]
            raise DataError("In a site's weather, ask for one threshold at a time.")
        time, level, phase, date = place(start, start_date)
        years = self.seasonal._uncertainty((phase - time) % YEAR, None).periods_in(time)
        aged = years * self.seasonal.annual_mean * self._day
        life = self._model.life_distribution(
            threshold, None if start is None else (aged, level), self._mean_weather
        )
        if not life.trend_seen:
            raise DataError(
                "No trend toward the threshold is seen, so there is no life to place in the seasons. "
                "For a lower limit, ask the model at steady conditions."
            )
        climate = self.seasonal._cumulants(phase), self.seasonal._uncertainty(phase, None)
        batch = AgeingBatch(1.0, time, life, self._day, *climate)
        limit = f"{threshold:g}" if isinstance(threshold, int | float) else str(threshold)
        raised = [check for check in life.checks.values() if check.status in ("caution", "warning")]
        checks = (*self.notes, *(f"{check.finding} {check.advice}".rstrip() for check in raised))
        description = f"Life to the threshold {limit} from {life.start[1]:g}, {since(start_date)}"
        return OutdoorLife(combine([batch]), description, date, checks, (batch,))

    def acceleration_factor(self, chamber: "Mapping[str, float] | Schedule") -> AccelerationFactor:
        """How much faster a unit ages in a `chamber`: steady conditions by name, or one cycle."""
        checked = self._model._options.effects.in_use(chamber)
        speed, draws = _mean_speeds(self._model, checked)
        if not speed:
            raise DataError("Nothing ages under the chamber's conditions.")
        # The sample of the weather misses its mean by this factor.
        missed = self.seasonal.annual_mean / YEAR
        site, site_draws = _mean_speeds(self._model, self._mean_weather)
        factors = draws / (missed * site_draws * self.seasonal._uncertainty(0, None).draws(_DRAWS)[0])
        return AccelerationFactor(speed / (missed * site), float(factors.std()), factors)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the ageing in a day through the year."""
        return self.seasonal.plot(ax)

    def _summary(self) -> Summary:
        months = np.convolve(np.tile(self.seasonal.daily_mean, 2), np.ones(30) / 30, "valid")
        head = f"By season, ageing runs at {months.min():.2g} to {months.max():.2g} times its mean speed."
        return Summary(head, self.notes)


def exposure(
    model: "LifeModel",
    site: Weather,
    conditions: Mapping[str, Source] | None = None,
    *,
    time_unit: str | None = None,
    uv_band: str | None = None,
    daily_means: bool | None = None,
) -> Exposure:
    """Put a `model` from `degcore.fit_life` in the weather of a `site`, or of a `specimen` there.

    Each of the model's conditions is found by its name. Otherwise `conditions` maps it to "temperature",
    "humidity", "uv" or "irradiance"; to one of those and a factor that leads to the model's unit, as in
    ``("uv", 1000)``; or to a steady value. `time_unit` is that of the model's readings, such as "hours",
    unless their header names it. `uv_band` is as for `RateModel`. With `daily_means` the conditions are
    averaged over each day first, which is the default if the model was fitted to a log of days.
    """
    from degcore.life import LifeModel, Schedule

    if not isinstance(model, LifeModel) or not isinstance(site, Weather):
        raise DataError("exposure takes a model from fit_life, and then weather from read or specimen.")
    if uv_band is not None:
        check_choice(uv_band, "uv_band", BANDS)
    day, sources = 1 / _days_in(model, time_unit), _sources(model, conditions or {})
    roles = {role for role, _, _ in sources.values()}
    cautions = band_cautions(site, uv_band, "the model") if "uv" in roles else []
    if "irradiance" in roles:
        if "uv" in roles or site.ghi is None:
            raise DataError("A model can use the irradiance in place of UV, at a site that has ghi.")
        site = site._with(uv=getattr(site, "irradiance", site.ghi))

    def values(temperature: Floats, humidity: Floats, light: Floats) -> dict[str, Floats]:
        known = {
            "temperature": temperature,
            "humidity": humidity,
            "uv": light,
            "irradiance": light,
            "": 0 * light,
        }
        return {name: known[role] * factor + offset for name, (role, factor, offset) in sources.items()}

    if daily_means is None:
        daily_means = model._log_step >= 0.8 * day
    if daily_means:
        means = [daily_degradation(site, lambda *x, k=k: x[k] / 86400) for k in range(3)]
        columns = [mean.values for mean in means]
        daily = replace(means[2], values=model._speed(values(*columns)) + 0 * sum(columns))
        known = ~np.isnan(daily.values)
        sample, weights = values(*(column[known] for column in columns)), np.ones(known.sum())
    else:
        daily = daily_degradation(site, lambda *x: model._speed(values(*x)) / 86400)
        columns, weights = weighted_sample(site, daily.dates[~np.isnan(daily.values)], site.step / 3600)
        known = (weights > 0) & ~np.isnan(sum(columns))
        sample, weights = values(*(column[known] for column in columns)), weights[known]
    speeds = weights * model._speed(sample)
    if not speeds.any():
        raise DataError("Under this model nothing ages at the site. Check its conditions.")
    # Scaled so that a day's mean ageing is that of a day in the sample, which the model is asked about.
    daily = replace(daily, values=daily.values * weights.sum() / speeds.sum(), typical=False)
    if site.typical:
        seasonal = SeasonalAR(daily._series.means, np.zeros(YEAR), checks=[site._exposure])
        cautions.append("A typical year has no spread, so the life leaves out how years differ.")
    else:
        seasonal = fit_seasonal_ar(daily)

    said = (
        f"{name} is the site's {role}{f' times {factor:g}' * (factor != 1)}"
        if role
        else f"{name} is {offset:g}"
        for name, (role, factor, offset) in sources.items()
    )
    notes = [f"In the model, {', '.join(said)}{', as daily means' * daily_means}."]
    notes += _beyond_the_test(model, sources, sample, speeds / speeds.sum(), cautions)
    for caution in cautions:
        _warn(caution)
    cycle = Schedule(np.cumsum(weights) * day / 1440 / weights.sum(), sample, repeat=True)
    return Exposure(seasonal, (*cautions, *notes, *seasonal.checks), model, day, cycle)


def _days_in(model: "LifeModel", given: str | None) -> float:
    """The days in one unit of the model's time."""
    if (unit := calendar_unit(given or model.names.time)) is None:
        raise DataError(
            f"In which unit is the model's {model.names.time!r}? Say one of {', '.join(DAYS_IN)}, "
            "as in time_unit='hours' (--time-unit hours)."
        )
    return DAYS_IN[unit]


def _sources(model: "LifeModel", given: Mapping[str, Source]) -> dict[str, tuple[str, float, float]]:
    """For each condition: the weather that it follows, or "", and the factor and offset to its unit."""
    effects, sources = model.effects, {}
    if unknown := given.keys() - effects.keys():
        raise DataError(f"conditions names {sorted(unknown)}, but the model's are {list(effects)}.")
    for name, effect in effects.items():
        words, high = " ".join(re.findall("[a-z]+", name.lower())), model.tested[name][1]
        found = (role for role, pattern in _WORDS.items() if re.search(rf"\b({pattern})\b", words))
        source = given.get(name, "temperature" if "arrhenius" in effect.form else next(found, None))
        foreign = re.search(r"\b([mku]w\w*|[mk]?j\w*|cm|dose|index|uvi|suns?|f|fahrenheit|fraction)\b", words)
        kelvin = effect.form == "arrhenius-kelvin"
        odd = high <= 1.1 if source == "humidity" else source == "temperature" and high > 260 and not kelvin
        if source is None or (name not in given and (foreign or odd)):
            raise DataError(
                f"What is {name!r} outdoors? The weather has {', '.join(_WORDS)}, in W/m2, percent and "
                "degrees C. Give one with the factor to the model's unit, as in "
                f"conditions={{{name!r}: ('uv', 1000)}} (--at '{name}=uv*1000'), or a steady value."
            )
        role, factor = source if isinstance(source, tuple | list) and len(source) == 2 else (source, 1)
        if isinstance(role, str):
            check_choice(role, f"The source of {name!r}", _WORDS)
            sources[name] = role, as_number(factor, f"The factor of {name!r}", positive=True), 273.15 * kelvin
        else:
            sources[name] = "", 1.0, as_number(source, f"conditions[{name!r}]")
    if not any(role for role, _, _ in sources.values()):
        raise DataError("The model has no condition that the weather changes. Fit it with acceleration=.")
    return sources


def _beyond_the_test(
    model: "LifeModel",
    sources: dict[str, tuple[str, float, float]],
    sample: dict[str, Floats],
    shares: Floats,
    cautions: list[str],
) -> list[str]:
    """Notes on the ageing that happens under conditions that were not tested. Adds to `cautions`."""
    notes, lights = [], [name for name, (role, _, _) in sources.items() if role in ("uv", "irradiance")]
    for name, (low, high) in model.tested.items():
        if (outside := shares @ ((sample[name] < low) | (sample[name] > high))) >= 0.05:
            notes.append(
                f"{outside:.0%} of the ageing is at a {name} outside the tested {low:.4g} to {high:.4g}."
            )
        if name in lights and not high / 30 < (peak := sample[name].max()) < 5 * high:
            cautions.append(
                f"{name} reaches {peak:.3g} at the site and {high:.3g} in the test. Check that both are of "
                "one band and in one unit."
            )
    if not lights:
        notes.append("The model has no effect of light, so a unit ages by night as it did in the test.")
    return notes


def _mean_speeds(model: "LifeModel", at: "dict[str, float] | Schedule") -> tuple[float, Floats]:
    """The mean speed of ageing under `at`, and that under each plausible fit."""
    values = {name: np.array([x]) for name, x in at.items()} if isinstance(at, dict) else at.conditions
    shares = np.ones(1) if isinstance(at, dict) else np.diff(at.time, prepend=0) / at.time[-1]
    draws = sum(
        model._speed_draws({name: x[part] for name, x in values.items()}, _DRAWS) @ shares[part]
        for part in chunks(shares.size, 1000)
    )
    return float(model._speed(values) @ shares), np.asarray(draws)
