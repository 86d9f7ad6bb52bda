"""Intervals for periods to come, and the plausible fits behind a life's intervals."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import signal

from degcore import AssumptionWarning, periodic, weather
from degcore.periodic import Variances

DAYS = 2 + np.sin(np.arange(6 * 365) * 2 * np.pi / 365) + np.random.default_rng(0).normal(0, 0.5, 6 * 365)


@pytest.mark.parametrize("periods", [0.4, 1, 3, 4.25])
def test_the_variance_of_a_sum_is_that_of_its_covariance_matrix(periods):
    steps = np.arange(5)
    weights = np.clip(periods - steps, 0, 1)
    expected = 2 * periods + 3 * weights @ 0.6 ** np.abs(steps - steps[:, None]) @ weights
    assert Variances(2, 3, 0.6).of_sum(periods) == pytest.approx(expected)


@pytest.mark.parametrize(("slow", "least"), [(0, 0.88), (1, 0.83)])
def test_periods_that_were_not_seen_are_held(slow, least):
    rng, held = np.random.default_rng(1), []
    for _ in range(150):
        effects = signal.lfilter([(1 - 0.4**2) ** 0.5], [1, -0.4], rng.standard_normal(55))[10:, None]
        table = 5 + rng.standard_normal((45, 36)) + slow * effects / 6
        with warnings.catch_warnings(action="ignore", category=AssumptionWarning):
            total = periodic.cumulative(table[:5], 36)
        for span in (1, 5):
            low, high = total.prediction_interval(0.9, span)
            sums = table[5:].reshape(-1, 36 * span).sum(axis=1)
            held.append(np.mean((low <= sums) & (sums <= high)))
    assert least < np.mean(held[::2]) < 0.98
    assert least < np.mean(held[1::2]) < 0.995


def test_both_methods_agree_and_one_end_may_be_open():
    total, model = periodic.cumulative(DAYS), weather.fit_seasonal_ar(DAYS)
    low, high = total.prediction_interval(0.9, 3)
    assert model.cumulative(3 * 365).prediction_interval(0.9) == pytest.approx((low, high), rel=1e-4)
    assert total.prediction_interval(0.95, 3, alternative="greater") == (pytest.approx(low), np.inf)
    assert periodic.cumulative(np.tile(DAYS[:365], 4)).prediction_interval() == pytest.approx(
        [DAYS[:365].sum()] * 2
    )


@pytest.mark.parametrize("make", [periodic.life_distribution, weather.fit_seasonal_ar])
def test_a_lifes_plausible_cdfs(make):
    def life(threshold, x=DAYS):
        if make is weather.fit_seasonal_ar:
            return make(x).life_distribution(threshold)
        return make(x, threshold, n_resamples=5000, rng=0)

    first = life(2000)
    days = np.arange(first.median() - 300, first.median() + 300, 5)
    draws = first._cdf_draws(days, 1000)
    assert draws.shape == (1000, days.size)
    assert (np.diff(draws) >= 0).all()
    assert np.quantile(draws, [0.05, 0.95], axis=0) == pytest.approx(
        np.array(first.cdf_interval(days, 0.9)), abs=0.01
    )
    assert np.array_equal(pickle.loads(pickle.dumps(first))._cdf_draws(days, 1000), draws)
    later = life(2200)
    assert first._fit_key == later._fit_key != life(2000, DAYS[:-365])._fit_key
    rows = [x._cdf_draws(np.array([x.median()]), 200)[:, 0] for x in (first, later)]
    assert np.corrcoef(rows)[0, 1] > 0.95
