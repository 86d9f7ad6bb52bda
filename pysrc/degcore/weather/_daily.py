"""Integrate a rate over each local day."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.calendar import YEAR, Dates, by_year, is_leap_day, to_ordinals
from degcore._common.summary import Summary
from degcore._common.threads import run
from degcore._common.types import Floats, Progress
from degcore._common.validation import as_number, frozen
from degcore._kernels import dose
from degcore.errors import DataError, _warn
from degcore.periodic import Series
from degcore.results import Result, _count
from degcore.weather._rates import BANDS, RateModel, evaluate, eyring_rate
from degcore.weather._readings import MOST_UV, Weather
from degcore.weather._uncertainty import Sensitivity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHUNK = 2**17
_SAMPLE = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class DailyDegradation(Result):
    """The degradation `values` on each of `dates`, with NaN for a missing day. Made by `daily_degradation`.

    29 February is among the dates only if the weather has readings for it.
    """

    dates: Dates
    values: Floats
    typical: bool
    notes: tuple[str, ...]
    _sensitivity: Sensitivity | None

    @property
    def missing(self) -> Dates:
        """The days with too few readings."""
        return self.dates[np.isnan(self.values)]

    @property
    def annual_mean(self) -> float:
        """The mean degradation in 365 days. Each day of the year counts once, however often it was seen."""
        return float(self._series.means.sum())

    @cached_property
    def filled(self) -> Floats:
        """`values` with each missing day given the seasonal mean. Use it for totals, never for a variance."""
        missing = np.isnan(self.values)
        if not missing.any():
            return self.values
        return frozen(np.where(missing, self._series.means[to_ordinals(self.dates) % YEAR], self.values))

    def by_year(self) -> Floats:
        """A row of 365 days for each calendar year, without 29 February. A day with no value is NaN."""
        return by_year(self.dates, self.values)

    def _summary(self) -> Summary:
        span = "of a typical year" if self.typical else f"from {self.dates[0]} to {self.dates[-1]}"
        try:
            amount = f"{self.annual_mean:.5g} a year on average"
        except DataError:
            amount = f"{np.nansum(self.values):.5g} on the days with enough readings"
        return Summary(f"Degradation on {_count(self.dates.size, 'day')} {span} is {amount}.", self.notes)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"n_missing": self.missing.size}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the daily values, and mark the missing days."""
        return self._draw("weather.plot_daily", ax)

    @cached_property
    def _series(self) -> Series:
        try:
            return Series(self, YEAR)
        except DataError:
            raise DataError(
                f"The weather has {_count(self.dates.size - self.missing.size, 'usable day')}, from "
                f"{self.dates[0]} to {self.dates[-1]}, and lacks over a month of the year. "
                "Give at least one whole year, and for a spread four or more."
            ) from None


def daily_degradation(
    weather: Weather,
    rate: RateModel | Callable[[Floats, Floats, Floats], Any],
    *,
    max_gap: float | None = None,
    workers: int | None = None,
    progress: Progress = None,
) -> DailyDegradation:
    """Integrate `rate` over each local day, by the trapezoidal rule: Chan and Meeker (2001), equation 3.

    `rate` is a `RateModel`, or any function of arrays (temperature, humidity, uv) that gives a rate per
    second. Readings up to `max_gap` hours apart are joined by a line: by default 3, or 1.5 steps if that is
    more. So are longer gaps before 9:00 or after 15:00 with under 1% of the day's peak rate at their ends.
    Any other gap makes the day missing. A user's function is called on pieces of the record, from one thread.
    """
    if not isinstance(weather, Weather):
        raise DataError(f"weather must come from Weather or read, not be a {type(weather).__name__}.")
    rate = rate if isinstance(rate, RateModel) else RateModel(rate)
    hours = (
        max(3, 1.5 * weather.step / 3600) if max_gap is None else as_number(max_gap, "max_gap", positive=True)
    )
    tick = np.array(1, dtype=f"m8[{np.datetime_data(weather.time.dtype)[0]}]")
    day, times = int(np.timedelta64(1, "D") // tick), weather.time.view(np.int64)
    gap, first = int(min(hours / 24, 2 * YEAR) * day), int(times[0] // day)
    values = np.empty(times[-1] // day - first + 1)

    def integrate(days: tuple[int, int]) -> None:
        rows = slice(*np.searchsorted(times, [days[0] * day - gap, days[1] * day + gap + 1]))
        rates = evaluate(rate, [weather.temperature[rows], weather.humidity[rows], weather.uv[rows]])
        dose.integrate(times[rows], rates, days[0] * day, day, gap, values[days[0] - first : days[1] - first])

    cuts = np.unique(np.append(times[::_CHUNK] // day, first + values.size)).tolist()
    run(integrate, list(pairwise(cuts)), workers if rate.function is eyring_rate else 1, progress)
    values *= 86400 / day
    if np.isinf(values).any():
        raise DataError(f"The rate {rate.name} overflows in this weather. Check its parameters.")

    # A stamp at midnight may only close the day before, and many sources leave out 29 February.
    numbers = np.arange(first, first + values.size)
    empty = np.searchsorted(times, (numbers + 1) * day) == np.searchsorted(times, numbers * day, side="right")
    dates = numbers.astype("M8[D]")
    kept = ~(empty & np.isnan(values) & (is_leap_day(dates) | (numbers == numbers[-1])))
    dates, values = dates[kept], values[kept]
    sensitivity = _sensitivity(weather, rate, dates[~np.isnan(values)], hours)
    return DailyDegradation(dates, values, weather.typical, _notes(weather, rate, values), sensitivity)


def _notes(weather: Weather, rate: RateModel, values: Floats) -> tuple[str, ...]:
    notes = [weather._exposure, *rate.notes]
    cautions: list[str] = []
    if missing := int(np.isnan(values).sum()):
        (cautions if missing > 0.25 * values.size else notes).append(
            f"{missing:,} of {_count(values.size, 'day')} had too few readings and count as missing. "
            "Totals fill them from the seasonal mean."
        )
    if weather.step > 3 * 3600:
        cautions.append(
            f"Readings {weather.step / 3600:.3g} hours apart cannot follow the daily cycle, "
            "so the dose is biased."
        )
    cautions += band_cautions(weather, rate.uv_band, rate.name)
    for caution in cautions:
        _warn(caution)
    if weather.typical:
        notes.append("A typical year gives a mean. It cannot give a spread: that needs several real years.")
    return (*cautions, *notes)


def band_cautions(weather: Weather, uv_band: str | None, model: str) -> list[str]:
    """A caution if the weather's UV is not of the band that `model` needs."""
    if uv_band is None or weather._peak_uv > MOST_UV:
        return []
    band, share = BANDS[uv_band], weather._uv_share
    if share is not None and not band.shares[0] <= share <= band.shares[1]:
        like = "".join(f", like {name}" for name, (low, high), _ in BANDS.values() if low < share < high)
        found = f"uv is {share:.2g} of the global irradiance{like}"
        needed = "is {:g} to {:g} of it".format(*band.shares)
    elif share is None and weather._peak_uv > band.peak and np.nanmin(weather.uv) < weather._peak_uv:
        found, needed = f"uv reaches {weather._peak_uv:.3g}", f"stays below {band.peak:g} W/m2"
    else:
        return []
    return [
        f"{found}, but {model} needs {band.name}, which {needed}. The damage is wrong in proportion. "
        "The uv may be of another band, in mW/m2, or a UV index."
    ]


def weighted_sample(weather: Weather, dates: Dates, hours: float) -> tuple[list[Floats], Floats]:
    """Readings on `dates`, and weights that give every season its due. None stands for over `hours`."""
    size = weather.time.size - 1
    # Steps by the golden ratio cannot fall into step with the clock.
    spread = np.arange(_SAMPLE) * (math.sqrt(5) - 1) / 2 % 1
    rows = (
        np.arange(size) if size <= _SAMPLE else ((np.arange(_SAMPLE) + spread) * size / _SAMPLE).astype(int)
    )
    days = weather.time[rows].astype("M8[D]")
    weights = np.minimum((weather.time[rows + 1] - weather.time[rows]) / np.timedelta64(1, "h"), hours)
    seen = np.bincount(to_ordinals(dates) % YEAR, minlength=YEAR)
    weights *= np.isin(days.view(np.int64), dates.view(np.int64)) / np.maximum(
        seen[to_ordinals(days) % YEAR], 1
    )
    return [weather.temperature[rows], weather.humidity[rows], weather.uv[rows]], weights


def _sensitivity(weather: Weather, rate: RateModel, dates: Dates, hours: float) -> Sensitivity | None:
    """Central differences on a sample of the readings."""
    if not rate.parameters or not dates.size:
        return None
    conditions, weights = weighted_sample(weather, dates, hours)

    def total(**changes: float) -> float:
        return float(np.nansum(weights * evaluate(rate, conditions, **changes)))

    if (whole := total()) == 0:
        return None
    gradient = []
    for name, value in rate.parameters.items():
        step = 1e-6 * (abs(value) or 1)
        gradient.append((total(**{name: value + step}) - total(**{name: value - step})) / (2 * step * whole))
    return Sensitivity(tuple(rate.parameters), np.array(gradient), rate.covariance, rate.degrees_of_freedom)
