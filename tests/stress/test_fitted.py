"""A fixed number, or a distribution with an uncertainty of its own, as one side."""

import pickle

import numpy as np
import pytest
from scipy import stats
from system_oracles import FittedLognormal

import degcore as dc

STRENGTH, Z = FittedLognormal(100, 0.3, 0.1, "one"), stats.norm.ppf([0.05, 0.95])
LOADS = 50 * np.exp(0.4 * stats.norm.ppf((np.arange(15) + 0.5) / 15))


@pytest.mark.parametrize(("stress", "sigma"), [(50, 0), (stats.lognorm(0.4, scale=50), 0.4)])
def test_against_a_known_stress(stress, sigma):
    result = pickle.loads(pickle.dumps(dc.stress_strength(STRENGTH, stress)))
    spread = np.hypot(0.3, sigma)
    assert result.complement == pytest.approx(stats.norm.sf(np.log(2) / spread), rel=1e-8)
    expected = stats.norm.sf((np.log(2) - 0.1 * Z) / spread)
    assert result.complement_interval(0.9) == pytest.approx(expected, rel=0.01)
    assert dc.stress_strength(stress, STRENGTH).confidence_interval(0.9) == pytest.approx(expected, rel=0.01)
    assert "with its uncertainty" in result.summary()
    with pytest.raises(dc.DataError, match="pivot"):
        result.confidence_interval(method="bca")


def test_two_sides_of_one_fit_move_together():
    same, other = (dc.stress_strength(STRENGTH, FittedLognormal(50, 0.4, 0.1, x)) for x in ("one", "two"))
    assert same.confidence_interval() == pytest.approx([same.estimate] * 2, abs=1e-4)
    expected = stats.norm.cdf((np.log(2) + 0.1 * 2**0.5 * Z) / 0.5)
    assert other.confidence_interval(0.9) == pytest.approx(expected, abs=0.006)


def test_against_a_sample():
    rng = np.random.default_rng(0)
    sigmas = np.log(LOADS).std(ddof=1) * np.sqrt(14 / rng.chisquare(14, 200_000))
    margins = np.log(2) + rng.normal(0, np.hypot(0.1, sigmas / 15**0.5))
    expected = stats.norm.cdf(np.quantile(margins / np.hypot(0.3, sigmas), [0.05, 0.95]))
    found = dc.stress_strength(STRENGTH, LOADS, "lognormal")
    assert found.confidence_interval(0.9) == pytest.approx(expected, abs=0.012)
    empirical = dc.stress_strength(STRENGTH, LOADS, "empirical")
    assert empirical.estimate == pytest.approx(STRENGTH.law.sf(LOADS).mean())
    assert 0.6 < empirical.confidence_interval(0.9).low < expected[0] + 0.02


@pytest.mark.parametrize("model", ["normal", "lognormal", "weibull", "empirical"])
def test_a_fixed_number_is_a_narrow_distribution(model):
    for fixed, narrow in (
        ((LOADS, 30), (LOADS, stats.norm(30, 1e-7))),
        ((90, LOADS), (stats.norm(90, 1e-7), LOADS)),
    ):
        found, expected = (dc.stress_strength(*sides, model) for sides in (fixed, narrow))
        assert found.estimate == pytest.approx(expected.estimate, abs=1e-7)
        assert found.confidence_interval() == pytest.approx(expected.confidence_interval(), abs=2e-3)


def test_strength_that_degrades():
    level = dc.fit_life(dc.datasets.simulated_leds(12)).level_distribution(1500)
    # The limits on the share above a quantile's own limit must come back to that quantile's level.
    low = level.ppf_interval(0.1, 0.9, alternative="greater").low
    fixed = dc.stress_strength(level, low)
    assert fixed.estimate == pytest.approx(level.sf(low))
    assert fixed.confidence_interval(0.9, alternative="greater").low == pytest.approx(0.9, abs=0.015)
    loads = stats.norm(0.62, 0.03)
    expected = level.sf(loads.ppf((np.arange(20_000) + 0.5) / 20_000)).mean()
    assert dc.stress_strength(level, loads).estimate == pytest.approx(expected, abs=1e-4)


def test_ties_count_half():
    assert dc.stress_strength(3, 3).estimate == pytest.approx(0.5)
    assert dc.stress_strength([2, 3, 4, 5], 3, "empirical").estimate == 0.625
    assert (dc.stress_strength(4, 3).estimate, dc.stress_strength(3, 4).estimate) == (1, 0)
