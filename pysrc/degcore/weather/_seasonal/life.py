"""The distribution of the day on which cumulative degradation reaches a threshold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from degcore._common.calendar import YEAR, from_ordinals, to_ordinals
from degcore._common.summary import Cell, Summary, Table, with_interval
from degcore._common.threads import chunks
from degcore._common.types import Alternative, Floats, Seed, Values
from degcore._common.validation import as_points, as_probabilities, check_choice, interval_levels, shaped
from degcore.errors import DataError
from degcore.periodic import StepCDF, StepLife, Uncertainty, check_life
from degcore.results import _B_LIVES, Interval
from degcore.weather._seasonal.ageing import AgeingBatch
from degcore.weather._seasonal.cumulants import Cumulants, exceedance
from degcore.weather._uncertainty import log_normal_end

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The change in the log rate over which the delta method takes its slope.
_DIFFERENCE_STEP = 0.005


@dataclass(frozen=True, eq=False)
class Batch:
    """A share `weight` of the units, which have `distance` to go from day `time` of the life's clock."""

    weight: float
    time: int
    distance: float
    cumulants: Cumulants
    uncertainty: Uncertainty

    @property
    def key(self) -> str:
        return self.uncertainty.key

    @property
    def uncertain(self) -> bool:
        """Whether anything is known of the fit's error."""
        return bool(self.uncertainty.rate_error or self.uncertainty.record)

    def plausible(self, count: int) -> Callable[[Floats], Floats]:
        """The life CDF under `count` plausible fits."""
        return self.steps().plausible(self.time, self.uncertainty, count)

    def steps(self, log_factor: float = 0) -> StepCDF:
        """The life CDF, were the rate exp(`log_factor`) times as high."""
        unit_sd = self.uncertainty.unit_sd
        mean, sd = self.cumulants.yearly[0], math.sqrt(max(self.cumulants.yearly[1], 0))

        def years(sign: int) -> float:
            """When the total, 8 deviations behind or ahead, meets the distance of a unit 6 slow or fast."""
            far = self.distance * math.exp(min(sign * 6 * unit_sd - log_factor, 100))
            return float((sign * 4 * sd + math.sqrt(16 * sd**2 + mean * far)) / mean) ** 2

        check_life(YEAR * years(1))
        days = np.arange(max(1, YEAR * (int(years(-1)) - 1)), YEAR * (int(years(1)) + 2))
        distance = self.distance * math.exp(min(-log_factor, 100))
        pieces = [
            exceedance(self.cumulants(days[part]), distance, unit_sd) for part in chunks(days.size, 2**14)
        ]
        # A unit that has failed stays failed, though the total may dip.
        values = np.maximum.accumulate(np.append(np.concatenate(pieces)[:-1], 1))
        begin, end = np.searchsorted(values, [1e-15, 1 - 1e-12])
        return StepCDF(self.time + int(days[begin]), np.append(values[begin:end], 1))


def combine(batches: Sequence[Batch | AgeingBatch], log_factors: Sequence[float] | None = None) -> StepCDF:
    tables = [
        batch.steps(factor) for batch, factor in zip(batches, log_factors or [0] * len(batches), strict=True)
    ]
    first = min(table.first for table in tables)
    times = np.arange(first, max(table.first + table.values.size for table in tables), dtype=float)
    values = np.zeros(times.size)
    for batch, table in zip(batches, tables, strict=True):
        values += batch.weight * table.cdf(times)
    return StepCDF(first, values / values[-1])


@dataclass(frozen=True, eq=False, repr=False)
class OutdoorLife(StepLife):
    """Life in whole days, over the weather to come. Made by a `SeasonalAR`, an `Exposure` or `mixture`.

    Day 1 is `start_date`, and every year has 365 days. `checks` says what the model found in its data.
    """

    description: str
    start_date: np.datetime64 | None
    checks: tuple[str, ...]
    _batches: tuple[Batch | AgeingBatch, ...]

    def date(self, p: ArrayLike) -> Values:
        """The calendar date by which the fraction `p` has failed."""
        if self.start_date is None:
            raise DataError('Dates need one start_date with its year, such as "2030-07-01".')
        return from_ordinals(to_ordinals(self.start_date) + self.ppf(p) - 1)[()]

    def ppf_interval(
        self,
        p: ArrayLike,
        confidence_level: float = 0.95,
        rng: Seed = None,
        *,
        alternative: Alternative = "two-sided",
        method: Literal["inversion", "delta"] = "inversion",
    ) -> Interval:
        """A confidence interval for ``ppf(p)``.

        "inversion" finds the quantile under many plausible fits. It allows for the covariance of the rate's
        parameters, the length of the weather record, and years that resemble their neighbours. "delta" is
        equation 7 of Chan and Meeker (2001). It allows for the parameters only, and follows the slope of the
        one season in which the quantile falls, so it is too narrow in summer and too wide in winter. Neither
        is random, and `rng` is not used.
        """
        levels, ends = as_probabilities(p), self._ends(confidence_level, alternative, method)
        if method == "inversion":
            return super().ppf_interval(p, confidence_level, alternative=alternative)
        flat = levels.ravel()
        error = np.abs(self._change(lambda steps: np.interp(flat, *_rising(steps))))
        return Interval(*(shaped(log_normal_end(self._steps.ppf(flat), error, end), levels) for end in ends))

    def cdf_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        rng: Seed = None,
        *,
        alternative: Alternative = "two-sided",
        method: Literal["inversion", "delta"] = "inversion",
    ) -> Interval:
        """A confidence interval for ``cdf(t)``, as for `ppf_interval`. "delta" works on the normal score."""
        times, ends = as_points(t, "t"), self._ends(confidence_level, alternative, method)
        if method == "inversion":
            return super().cdf_interval(t, confidence_level, alternative=alternative)
        flat = times.ravel()

        def score(steps: StepCDF) -> Floats:
            return special.ndtri(np.clip(steps.cdf(flat), 1e-15, 1 - 1e-15))

        def end_at(end: float) -> Floats:
            if end in (0, 1):
                return np.full(flat.size, end)
            return special.ndtr(score(self._steps) + special.ndtri(end) * np.abs(self._change(score)))

        return Interval(*(shaped(end_at(end), times) for end in ends))

    def _summary(self, confidence_level: float = 0.95) -> Summary:
        levels, label = [*_B_LIVES.values()], f"{100 * confidence_level:g}% interval"
        days = self.ppf(levels)
        columns: dict[str, Any] = {"": _B_LIVES, "days": days.astype(int)}
        if self._uncertain:
            rows = zip(days, *self.ppf_interval(levels, confidence_level), strict=True)
            # Lives are whole days, so a narrow interval earns no decimals.
            cells = [
                with_interval(day, low, high)
                if high - low > 20
                else (int(day), Cell(f"{low:,.0f} to {high:,.0f}", (low, high)))
                for day, low, high in rows
            ]
            columns["days"], columns[label] = zip(*cells, strict=True)
        columns["years"] = [Cell(f"{x:,.2f}", x) for x in (days / YEAR).tolist()]
        if self.start_date is not None:
            columns["date"] = self.date(levels).astype(str)
        b10 = columns["days"][1]
        head = f"10% fail within {b10 if isinstance(b10, Cell) else format(b10, ',')} days"
        head += f", by {columns['date'][1]}" if "date" in columns else ""
        head += f" ({label} {columns[label][1]} days)" if self._uncertain else ""
        table = Table([*columns], [*zip(*columns.values(), strict=True)], self.description)
        return Summary(f"{head}.", [table], details=self.checks)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the CDF, with its 95% confidence band where there is one."""
        return self._draw("weather.plot_life", ax)

    def _ends(self, confidence_level: float, alternative: str, method: str) -> tuple[float, float]:
        check_choice(method, "method", ("inversion", "delta"))
        if not self._uncertain or (
            method == "delta" and not any(b.uncertainty.rate_error for b in self._batches)
        ):
            raise DataError(
                "This interval needs the covariance of the rate's parameters. "
                "Make the daily degradation with a RateModel that has one."
            )
        return interval_levels(confidence_level, alternative)

    @property
    def _uncertain(self) -> bool:
        return any(batch.uncertain for batch in self._batches)

    _time_name = "days"

    @property
    def _fit_key(self) -> str:
        return "+".join(sorted({batch.key for batch in self._batches}))

    def _plausible(self, count: int) -> Callable[[Floats], Floats]:
        parts = [(batch.weight, batch.plausible(count)) for batch in self._batches]
        whole = sum(weight for weight, _ in parts)
        return lambda times: np.asarray(sum(weight * cdf(times) for weight, cdf in parts) / whole)

    def _change(self, function: Any) -> Floats:
        """The change in `function` of the life for one standard error of the rate, at its local slope."""
        errors = [batch.uncertainty.rate_error for batch in self._batches]
        step = _DIFFERENCE_STEP / max(errors)
        slower, faster = (
            function(combine(self._batches, [sign * step * error for error in errors])) for sign in (-1, 1)
        )
        return np.asarray((faster - slower) / (2 * step))


def _rising(steps: StepCDF) -> tuple[Floats, Floats]:
    """The CDF and its days from zero on, between which a quantile can move by less than a day."""
    return np.append(0, steps.values), np.append(steps.first - 1, steps.times)
