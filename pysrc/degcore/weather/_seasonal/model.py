"""The seasonal autoregression for daily degradation, and what follows from it."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.cached import cached_property
from degcore._common.calendar import YEAR, Date, as_start_date
from degcore._common.files import saved_json, write_json
from degcore._common.summary import Summary, Table
from degcore._common.types import Floats, Progress, Seed
from degcore._common.validation import as_count, as_number, as_vector, interval_levels
from degcore._numerics import normal
from degcore.errors import DataError, _warn
from degcore.periodic import PathLife, Record, Uncertainty, Variances, as_start, distance_to, empirical_cdf
from degcore.results import Interval, Result, _plain
from degcore.weather._seasonal.cumulants import Cumulants, response_of
from degcore.weather._seasonal.level import CumulativeDegradation, Population
from degcore.weather._seasonal.life import Batch, OutdoorLife, combine
from degcore.weather._seasonal.simulation import follow_paths
from degcore.weather._uncertainty import Sensitivity, Variation, unit_log_sd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With fewer days than this to go, the series and the neglect of dips can each cost more than 0.002.
_SHORT_LIFE = 90
_STAMP = {"format": "degcore.weather.SeasonalAR", "format_version": 1}


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SeasonalAR(Result):
    """Daily degradation as ``daily_mean * (1 + Y) + daily_scale * X``. Usually made by `fit_seasonal_ar`.

    `daily_mean` and `daily_scale` have 365 values from 1 January. X is a stationary autoregression with these
    `coefficients`. Its innovations have the standard deviation `innovation_sd` (by default that which gives X
    a variance of 1) and the shape of `residuals` (by default normal). Y is normal with the standard deviation
    `year_sd`, and is drawn anew for each year of exposure. `n_years` is the length of the record behind it
    all.

    The methods share three options. `start_date` is the first day outdoors: a date, or a month and day such
    as "07-01"; by default 1 January. ``start=(days, level)`` is where the unit stands, by default (0, 0), and
    times count from `start_date`; so remaining life is the same call with today's age and reading.
    `unit_variation` is the spread between units: the standard deviation of the log rate, or a dict of
    standard deviations of the rate's parameters, or their covariance matrix.
    """

    daily_mean: Floats
    daily_scale: Floats
    coefficients: Floats
    innovation_sd: float
    residuals: Floats
    year_sd: float
    n_years: float | None
    typical: bool
    checks: tuple[str, ...]
    _diagnostics: dict[str, Any]
    _sensitivity: Sensitivity | None
    _response: Floats
    _observed: Floats | None

    def __init__(
        self,
        daily_mean: ArrayLike,
        daily_scale: ArrayLike,
        coefficients: ArrayLike = (),
        *,
        innovation_sd: float | None = None,
        residuals: ArrayLike = (),
        year_sd: float = 0,
        n_years: float | None = None,
        typical: bool = False,
        checks: Iterable[str] = (),
        diagnostics: Mapping[str, Any] | None = None,
        _sensitivity: Sensitivity | None = None,
        _observed: Floats | None = None,
    ) -> None:
        mean, scale = as_vector(daily_mean, "daily_mean"), as_vector(daily_scale, "daily_scale")
        if mean.size != YEAR or scale.size != YEAR:
            raise DataError(
                f"daily_mean and daily_scale need 365 values each, not {mean.size} and {scale.size}."
            )
        if mean.sum() <= 0:
            raise DataError(
                f"Degradation drifts by {mean.sum():.4g} a year, and must be positive. "
                "Give the amount lost each day."
            )
        phi = as_vector(coefficients, "coefficients", min_size=0)
        response = response_of(phi)
        sd = (
            1 / np.linalg.norm(response)
            if innovation_sd is None
            else as_number(innovation_sd, "innovation_sd")
        )
        if min(scale.min(), sd, as_number(year_sd, "year_sd")) < 0:
            raise DataError("daily_scale, innovation_sd and year_sd must not be negative.")
        pool = as_vector(residuals, "residuals", min_size=0)
        if pool.size and np.ptp(pool) == 0:
            raise DataError("residuals must not all be equal. Leave them out for normal innovations.")
        # A pool that is standard already keeps its bits, so that a saved model gives the same paths.
        if pool.size and abs(pool.mean()) + abs(pool.std() - 1) > 1e-12:
            pool = (pool - pool.mean()) / pool.std()
        vars(self).update(
            daily_mean=mean,
            daily_scale=scale,
            coefficients=phi,
            innovation_sd=float(sd),
            residuals=pool,
            year_sd=float(year_sd),
            n_years=None if n_years is None else as_number(n_years, "n_years", positive=True),
            typical=bool(typical),
            checks=tuple(checks),
            _diagnostics=_plain(diagnostics or {}),
            _sensitivity=_sensitivity,
            _response=response,
            _observed=_observed,
        )
        self.__post_init__()

    @property
    def order(self) -> int:
        """The order of the autoregression."""
        return self.coefficients.size

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The numbers behind `checks`, by name."""
        return dict(_plain(self._diagnostics))

    @property
    def annual_mean(self) -> float:
        """The mean degradation in a year."""
        return float(self.daily_mean.sum())

    @cached_property
    def annual_variance(self) -> float:
        """What each year adds to the variance of cumulative degradation."""
        return max(float(self._cumulants(0).yearly[1]), 0.0)

    @property
    def rate_error(self) -> float | None:
        """The standard error of log(annual_mean) due to the rate's parameters, if they have a covariance."""
        known = self._sensitivity
        return None if known is None or known.covariance is None else known.log_sd(known.covariance)

    def life_distribution(
        self,
        threshold: float,
        start: tuple[int, float] | None = None,
        *,
        start_date: Date | None = None,
        unit_variation: Variation = None,
    ) -> OutdoorLife:
        """The day on which degradation reaches `threshold`, computed without simulation.

        The CDF on a day is the chance that the total has reached the threshold, from Edgeworth's series on
        its exact cumulants. Warns when so few days are left that `simulate_life` is better.
        """
        time, level, phase, date = place(start, start_date)
        distance = distance_to(threshold, level, self.annual_mean, YEAR)
        batch = Batch(1.0, time, distance, self._cumulants(phase), self._uncertainty(phase, unit_variation))
        description = f"Life to the threshold {threshold:g} from {level:g}, {since(start_date)}"
        life = OutdoorLife(combine([batch]), description, date, self.checks, (batch,))
        if life.median() - time < _SHORT_LIFE and self.annual_variance > 0:
            _warn(
                f"Only about {life.median() - time:.0f} days are left, "
                "and over so few the computed probabilities "
                "can be off by a percent or more. Use simulate_life."
            )
        return life

    def cumulative(
        self,
        day: int,
        start: tuple[int, float] | None = None,
        *,
        start_date: Date | None = None,
        unit_variation: Variation = None,
    ) -> CumulativeDegradation:
        """The distribution of the level of degradation after `day` days, computed without simulation."""
        time, level, phase, _ = place(start, start_date)
        days = np.array([as_count(day, "day", minimum=time) - time])
        part = Population(1.0, level, self._cumulants(phase)(days), self._uncertainty(phase, unit_variation))
        return CumulativeDegradation(f"Degradation after {day:,.0f} days, {since(start_date)}", (part,))

    def limit_distribution(self, years: int, *, level: float = 0) -> Any:
        """SciPy's normal distribution of the level after whole `years`: Chan and Meeker (2001), eq. 6."""
        from scipy import stats

        years = as_count(years, "years")
        if self.annual_variance == 0:
            raise DataError("Nothing varies in this model, so there is no normal limit. Use cumulative.")
        return stats.norm(
            as_number(level, "level") + years * self.annual_mean, (years * self.annual_variance) ** 0.5
        )

    def nominal_life(
        self, threshold: float, start: tuple[int, float] | None = None, *, start_date: Date | None = None
    ) -> float:
        """The day on which mean weather brings degradation to `threshold`. A typical year can give this."""
        time, level, phase, _ = place(start, start_date)
        distance = distance_to(threshold, level, self.annual_mean, YEAR) * (1 - 1e-12)
        running = np.cumsum(np.roll(self.daily_mean, -phase))
        years = np.maximum(np.ceil((distance - running) / self.annual_mean), 0)
        return time + float(np.min(YEAR * years + np.arange(1, YEAR + 1)))

    def _nominal_interval(
        self, threshold: float, start: tuple[int, float], start_date: Date | None, confidence_level: float
    ) -> Interval | None:
        """Limits on `nominal_life` from the error of the rate's parameters, if that is known."""
        if not self.rate_error:
            return None
        factors = np.exp(
            self.rate_error * normal.ppf(np.array(interval_levels(confidence_level, "two-sided")))
        )
        levels = start[1] + (threshold - start[1]) * factors
        return Interval(*(self.nominal_life(level, start, start_date=start_date) for level in levels))

    def simulate(
        self,
        days: int,
        start: tuple[int, float] | None = None,
        *,
        start_date: Date | None = None,
        unit_variation: Variation = None,
        residuals: Literal["resampled", "normal"] = "resampled",
        n_resamples: int = 1000,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = None,
    ) -> Floats:
        """Random paths of the level, one in each row. Column k is k + 1 days after `start`.

        A day's degradation may come out negative. It is not clipped, since that would bias every total.
        """
        _, level, phase, _ = place(start, start_date)
        options = (unit_variation, residuals, n_resamples, rng, workers, progress)
        paths = follow_paths(self, phase, as_count(days, "days"), 0, *options)[0]
        paths += level
        return paths

    def simulate_life(
        self,
        threshold: float,
        start: tuple[int, float] | None = None,
        *,
        start_date: Date | None = None,
        unit_variation: Variation = None,
        residuals: Literal["resampled", "normal"] = "resampled",
        n_resamples: int = 10_000,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = None,
    ) -> PathLife:
        """The day on which random paths first reach `threshold`: the method of Chan and Meeker (2001)."""
        time, level, phase, _ = place(start, start_date)
        distance = distance_to(threshold, level, self.annual_mean, YEAR) * (1 - 1e-12)
        options = (unit_variation, residuals, n_resamples, rng, workers, progress)
        lives = follow_paths(self, phase, 0, distance, *options)[1]
        uncertainty = self._uncertainty(phase, unit_variation)
        return PathLife(
            empirical_cdf(lives + time),
            float(threshold),
            (time, level),
            "seasonal model",
            lives.size,
            "day",
            uncertainty,
        )

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the model as JSON, with a format version."""
        write_json(file, _STAMP | self.to_dict())

    @classmethod
    def load(cls, file: str | os.PathLike[str]) -> "SeasonalAR":
        """Read a model that `save` wrote."""
        names = [field.name for field in fields(cls) if not field.name.startswith("_")]
        with saved_json(file, "seasonal model", _STAMP) as saved:
            sensitivity = saved["sensitivity"] and Sensitivity.from_dict(saved["sensitivity"])
            return cls(**{name: saved[name] for name in (*names, "diagnostics")}, _sensitivity=sensitivity)

    def _summary(self) -> Summary:
        source = "" if self.n_years is None else f", from {self.n_years:.3g} years"
        head = f"Degradation is {self.annual_mean:.5g} a year on average"
        if self.typical:
            return Summary(f"{head}, from a typical year.", self.checks)
        rows = [
            ("annual variance", self.annual_variance),
            (f"AR({self.order})", " ".join(f"{value:.3f}" for value in self.coefficients)),
            ("year-to-year part", f"{self.year_sd:.1%} of the mean" if self.year_sd else "none"),
        ]
        return Summary(f"{head}{source}.", [Table((), rows, "Seasonal model"), *self.checks])

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "annual_mean": self.annual_mean,
            "annual_variance": None if self.typical else self.annual_variance,
            "diagnostics": self.diagnostics,
            "sensitivity": self._sensitivity and self._sensitivity.to_dict(),
        }

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the seasonal mean and spread, over the days that they were fitted to."""
        return self._draw("weather.plot_model", ax)

    def _cumulants(self, phase: int) -> Cumulants:
        if self.typical:
            raise DataError(
                f"A typical year gives a mean, {self.annual_mean:.4g} a year, but it cannot give a spread: "
                "it is pieced together from ordinary months. Use nominal_life, "
                "or give several real years of weather."
            )
        pool = self.residuals
        shape = np.array([1, np.mean(pool**3), np.mean(pool**4) - 3] if pool.size else [1, 0, 0])
        mean, scale = np.roll(self.daily_mean, -phase), np.roll(self.daily_scale, -phase)
        return Cumulants(
            mean, scale, self._response, shape * self.innovation_sd ** np.arange(2, 5), self.year_sd
        )

    def _uncertainty(self, phase: int, unit_variation: Variation) -> Uncertainty:
        slow = (self.year_sd * self.annual_mean) ** 2
        return Uncertainty(
            np.roll(self.daily_mean, -phase),
            Variances(max(self.annual_variance - slow, 0), slow, 0),
            self._record,
            self.rate_error or 0,
            self._sensitivity.degrees_of_freedom if self._sensitivity else math.inf,
            unit_log_sd(unit_variation, self._sensitivity),
        )

    @cached_property
    def _record(self) -> Record | None:
        """The yearly totals behind the fit. One made by hand, or saved by 0.1, has only their spread."""
        if self.n_years is None or self.annual_variance == 0:
            return None
        known = self._diagnostics
        if "year_effects" in known:
            effects, weights = (as_vector(known[name], name) for name in ("year_effects", "year_weights"))
            return Record(effects, weights, known["short_range_variance"], self.n_years)
        short = known.get(
            "ar_variance", max(self.annual_variance - (self.year_sd * self.annual_mean) ** 2, 0)
        )
        return Record.summarised(known.get("sample_variance", self.annual_variance), short, self.n_years)


def place(
    start: tuple[int, float] | None, start_date: Date | None
) -> tuple[int, float, int, np.datetime64 | None]:
    """The unit's age and level, the day of the year that comes next, and the date of its first day."""
    if isinstance(start, Date):
        raise DataError(f"start is (days, level). For a date, write start_date={start!r}.")
    (time, level), (phase, date) = as_start(start), as_start_date(start_date)
    return time, level, (phase + time) % YEAR, date


def since(start_date: Date | None) -> str:
    return f"outdoors from {'1 January' if start_date is None else start_date}"
