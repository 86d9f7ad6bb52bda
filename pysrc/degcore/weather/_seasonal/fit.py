"""Fit the seasonal autoregression to daily degradation."""

import math
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from degcore._common.calendar import YEAR
from degcore._common.types import Floats
from degcore._common.validation import as_count, check_choice
from degcore.errors import DataError, _warn
from degcore.periodic import Record, Series, sample_variance, short_range_variance, trend, weight_of_totals
from degcore.weather._daily import DailyDegradation
from degcore.weather._seasonal.autoregression import fit_autoregression, innovations_of, ljung_box
from degcore.weather._seasonal.model import SeasonalAR

# The totals overrule the autoregression when they lie in this tail. Missing a real year-to-year part costs
# far more than adding a small one, so the bar is low.
_TAIL = 0.2
# Fewer years than this are never taken as evidence that years vary less than the days imply.
_YEARS_TO_LOWER = 10


def fit_seasonal_ar(
    daily: DailyDegradation | ArrayLike,
    *,
    order: int | None = None,
    harmonics: int | None = None,
    method: Literal["auto", "paper"] = "auto",
    year_to_year: bool | None = None,
) -> SeasonalAR:
    """Fit a seasonal mean, a seasonal scale, and an autoregression to what is left.

    `daily` comes from `daily_degradation`, or is a pandas Series with dates for its index, or is an array
    that starts on 1 January and has 365 days in each year. NaN marks a missing day. `order` is chosen by
    AIC, up to 10, unless given.

    ``method="auto"`` uses four `harmonics`, fits the log of the scale so that it stays positive, weights each
    day by its variance, and leaves missing days out. With `year_to_year`, which it turns on, the variance of
    a year is also held against the observed totals, and a year-to-year part is added if they show one.
    ``method="paper"`` is the model of Chan and Meeker (2001): two harmonics through each day's mean and
    standard deviation, and missing days set to the mean.
    """
    check_choice(method, "method", ("auto", "paper"))
    paper = method == "paper"
    harmonics = as_count((2 if paper else 4) if harmonics is None else harmonics, "harmonics", minimum=0)
    order = None if order is None else as_count(order, "order", minimum=0)
    if harmonics > 26 or (order or 0) > 100:
        raise DataError(f"harmonics can be 26 at most and order 100, not {harmonics} and {order}.")
    dated = daily if isinstance(daily, DailyDegradation) else None
    series = Series(daily, YEAR, "daily") if dated is None else dated._series

    angles = 2 * np.pi * np.outer(np.arange(YEAR) / YEAR, np.arange(1, harmonics + 1))
    waves = np.column_stack([np.ones(YEAR), np.cos(angles), np.sin(angles)])
    mean = _smoothed(waves, series.means)
    if series.repeated and not series.anomalies.any():
        mean = series.means
    residuals = np.where(series.seen, series.table - mean, 0.0)
    known: dict[str, Any] = {
        "n_years": series.n_periods,
        "_sensitivity": dated and dated._sensitivity,
        "_observed": series.table,
    }
    notes = list(dated.notes) if dated else []
    if dated and dated.typical:
        _warn(
            "A typical year gives a mean, but it cannot give a spread. "
            "That needs several real years of weather."
        )
        return SeasonalAR(series.means, 0 * mean, typical=True, checks=notes, **known)
    if np.abs(residuals).max() <= 1e-10 * np.abs(mean).max():
        return SeasonalAR(mean, 0 * mean, checks=notes, **known)

    scale = _paper_scale(waves, series) if paper else _positive_scale(waves, residuals, series)
    standard, weights = (residuals / scale).ravel(), (series.seen * scale).ravel()
    if paper:
        first, last = np.flatnonzero(weights)[[0, -1]]
        coefficients, innovation_sd, aic = fit_autoregression(
            standard[first : last + 1], np.ones(last + 1 - first), order
        )
    else:
        coefficients, innovation_sd, aic = fit_autoregression(standard, weights, order)
    # Days that hardly count towards a total should not shape its distribution.
    innovations = innovations_of(
        np.where(weights > (0 if paper else 0.05) * scale.max(), standard, np.nan), coefficients
    )
    pool = innovations[~np.isnan(innovations)]
    known |= {"innovation_sd": innovation_sd, "residuals": pool if np.unique(pool).size >= 30 else ()}
    plain = SeasonalAR(mean, scale, coefficients, **known)

    diagnostics: dict[str, Any] = {"method": method, "harmonics": harmonics, "aic": aic}
    diagnostics["ar_variance"] = plain.annual_variance
    diagnostics |= _residual_diagnostics(plain, innovations, notes)
    record = Record.of(series, short_range_variance(series)[0] if series.repeated else plain.annual_variance)
    diagnostics |= {
        "year_effects": record.effects,
        "year_weights": record.weights,
        "short_range_variance": record.short_range,
    }
    variance = _against_totals(
        series, plain.annual_variance, not paper if year_to_year is None else year_to_year, diagnostics, notes
    )
    year_sd = math.sqrt(max(variance - plain.annual_variance, 0)) / plain.annual_mean
    scale = scale * math.sqrt(min(variance / plain.annual_variance, 1))
    return SeasonalAR(
        mean, scale, coefficients, year_sd=year_sd, checks=notes, diagnostics=diagnostics, **known
    )


def _smoothed(waves: Floats, values: Floats) -> Floats:
    known = ~np.isnan(values)
    smooth: Floats = waves @ np.linalg.lstsq(waves[known], values[known], rcond=None)[0]
    return smooth


def _paper_scale(waves: Floats, series: Series) -> Floats:
    if not series.repeated:
        raise DataError(
            'method="paper" takes a standard deviation for each day of the year, so it needs two years.'
        )
    freedom = np.where(series.counts > 1, series.counts - 1, np.nan)
    scale = _smoothed(waves, np.sqrt((series.anomalies**2).sum(axis=0) / freedom))
    if scale.min() <= 0:
        raise DataError(
            f"The paper's scale falls to {scale.min():.2g} on day {scale.argmin() + 1} of the year, "
            'and must be positive. Use method="auto", or other harmonics.'
        )
    return scale


def _positive_scale(waves: Floats, residuals: Floats, series: Series) -> Floats:
    """A Fourier series for the log variance, fitted to the squared residuals by Fisher scoring."""
    squares = (residuals**2).sum(axis=0) / np.where(series.counts > 0, series.counts, np.nan)
    # Without a floor, a season of darkness would send the log to minus infinity.
    squares += 1e-6 * np.nanmean(squares)
    logs = _smoothed(waves, np.log(squares))
    for _ in range(200):
        step = _smoothed(waves, squares / np.exp(logs) - 1)
        logs += step / max(1, 2 * np.abs(step).max())
        if np.abs(step).max() < 1e-6:
            break
    return np.exp(logs / 2)


def _residual_diagnostics(model: SeasonalAR, innovations: Floats, notes: list[str]) -> dict[str, float]:
    pool = model.residuals
    if not pool.size:
        notes.append("Too few runs of days were complete to give residuals, so the innovations are normal.")
        return {}
    chance = ljung_box(innovations, model.order)
    skewness, kurtosis = float(np.mean(pool**3)), float(np.mean(pool**4) - 3)
    left = "some" if chance < 0.01 else "slight" if chance < 0.1 else "no"
    notes.append(
        f"Residuals: {left} correlation left (Ljung-Box p = {chance:.2g}), "
        f"skewness {skewness:.2f}, excess kurtosis {kurtosis:.2f}."
    )
    return {"ljung_box_p": chance, "skewness": skewness, "excess_kurtosis": kurtosis}


def _against_totals(
    series: Series, implied: float, adjust: bool, diagnostics: dict[str, Any], notes: list[str]
) -> float:
    """The variance of a year, given that which the autoregression implies."""
    variance, cautions = implied, [trend(series, implied)]
    if (years := series.counts.mean()) < 2.75:
        cautions.append(
            f"With only {years:.2g} year{'s' if years >= 1.05 else ''} of data "
            "there is little to show how years differ, so the spread may be too small."
        )
    if series.repeated:
        sample, count = sample_variance(series)
        above = float(special.chdtrc(count - 1, (count - 1) * sample / implied))
        diagnostics |= {"sample_variance": sample, "year_to_year_p": above}
        found = f"The years' totals vary {sample / implied:.2f} times as much as the autoregression implies"
        if adjust and (above < _TAIL or (above > 1 - _TAIL and count >= _YEARS_TO_LOWER)):
            variance += weight_of_totals(implied, sample, count) * (sample - implied)
            remedy = "a year-to-year part was added" if sample > implied else "the daily scale was lowered"
            notes.append(f"{found}, so {remedy}.")
        elif not adjust and not 0.01 < above < 0.99:
            cautions.append(f'{found}. The default, method="auto" with year_to_year, allows for that.')
        else:
            notes.append(f"{found}, which could be chance.")
    for caution in filter(None, cautions):
        _warn(caution)
        notes.append(caution)
    return variance
