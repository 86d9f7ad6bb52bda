"""Autoregressions for series with gaps and with days of unequal weight."""

import math

import numpy as np
from scipy import special

from degcore._common.types import Floats
from degcore.errors import DataError

_MAX_ORDER = 10
_LAGS_TESTED = 20


def fit_autoregression(
    values: Floats, weights: Floats, order: int | None
) -> tuple[Floats, float, list[float]]:
    """The coefficients, the innovations' deviation, and each order's AIC, by weighted Yule-Walker equations.

    A pair of days counts by the product of their weights. With the seasonal scale as the weight, that is its
    share in the variance of a total. A missing day has weight 0.
    """
    highest, weights = _MAX_ORDER if order is None else order, weights / weights.max()
    pairs = _lagged(weights, highest)
    covariances = _lagged(values * weights, highest) / np.where(pairs > 0, pairs, np.nan)
    size = np.sum(weights**2) ** 2 / np.sum(weights**4)

    # Levinson and Durbin's recursion. With gaps the covariances may cease to be consistent at some order.
    fits = [(np.empty(0), float(covariances[0]))]
    for lag in range(1, highest + 1):
        before, variance = fits[-1]
        reflection = (covariances[lag] - before @ covariances[lag - 1 : 0 : -1]) / variance
        if not abs(reflection) < 1:
            if order is None and lag > 1:
                break
            raise DataError(
                f"No stationary autoregression of order {lag} fits these days. "
                "Give each day's degradation, with runs of consecutive days, or a lower order."
            )
        fits.append(
            (np.append(before - reflection * before[::-1], reflection), variance * (1 - reflection**2))
        )
    aic = np.array([size * math.log(variance) + 2 * fit.size for fit, variance in fits])
    coefficients, variance = fits[int(aic.argmin()) if order is None else order]
    return coefficients, math.sqrt(variance), (aic - aic.min()).tolist()


def innovations_of(values: Floats, coefficients: Floats) -> Floats:
    """What each day adds to that which the days before predict, or NaN if any of them is NaN."""
    return np.convolve(values, np.append(1, -coefficients), mode="valid")


def ljung_box(innovations: Floats, order: int) -> float:
    """The p-value of the hypothesis that no correlation is left (Ljung and Box, 1978)."""
    seen = ~np.isnan(innovations)
    standard = np.where(seen, innovations - np.nanmean(innovations), 0) / np.nanstd(innovations)
    lags = order + _LAGS_TESTED
    statistic = np.sum(_lagged(standard, lags)[1:] ** 2 / np.maximum(_lagged(1.0 * seen, lags)[1:], 1))
    return float(special.chdtrc(_LAGS_TESTED, statistic))


def _lagged(values: Floats, lags: int) -> Floats:
    """The sums of products at lags 0 to `lags`."""
    return np.correlate(np.append(values, np.zeros(lags)), values, mode="valid")
