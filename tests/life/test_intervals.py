import numpy as np
import pytest
from life_oracles import even_paces, gamma_lives, gamma_paths, lognormal_lives, paths_of
from scipy import stats

import degcore as dc

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")


@pytest.mark.parametrize("p", [0.1, 0.5])
def test_straight_lines_give_the_lognormal_tolerance_limits_or_a_little_more(p):
    count, paces = 12, even_paces(12)
    life = dc.life_distribution(paths_of(np.arange(4), paces * np.arange(4)), 10, scale="linear")
    factors = stats.nct.ppf([0.05, 0.95], count - 1, stats.norm.ppf(p) * np.sqrt(count)) / np.sqrt(count)
    known = np.log(10) + factors * np.log(paces).std(ddof=1)
    found = np.log(life.ppf_interval(p, 0.9))
    # With no distribution assumed, a sample quantile errs about 1.27 times as much as a normal fit's.
    assert found[0] < known[0] + 0.01 and found[1] > known[1] - 0.01 and np.ptp(found) < 1.3 * np.ptp(known)


def test_pooled_increments_give_the_t_interval_for_a_long_life():
    dy = np.random.default_rng(0).normal(1, 0.1, 20)
    life = dc.life_distribution(dc.Increments(1, dy), 500)
    rates = stats.t.interval(0.9, 19, dy.mean(), stats.sem(dy))
    np.testing.assert_allclose(life.ppf_interval(0.5, 0.9), 500 / np.array(rates[::-1]), rtol=0.004)


def test_coverage_with_few_units():
    truth = gamma_lives(20, 0.25, 0.1)
    options = {"scale": "linear", "method": "simulation", "n_resamples": 4000, "rng": 0}
    intervals = [
        dc.life_distribution(gamma_paths(8, 0.25, seed), 20, **options).ppf_interval(0.1, 0.8)
        for seed in range(200)
    ]
    assert stats.binomtest(sum(low <= truth <= high for low, high in intervals), 200, 0.8).pvalue > 0.01


@pytest.mark.parametrize(("count", "ratio"), [(5, 1), (15, 1.5)])
def test_limits_are_wider_in_a_long_tail_and_rise_with_p(count, ratio):
    """Five units hardly show a shape, so theirs is shrunk toward a symmetric one."""
    logs = 0.2 * stats.gumbel_r.ppf((np.arange(count) + 0.5) / count)
    time, unit = np.tile(np.arange(4.0), count), np.repeat(np.arange(count), 4)
    paths = dc.Paths(time, time * np.repeat(np.exp(logs), 4), unit)
    low, high = dc.life_distribution(paths, 10, scale="linear").ppf_interval(np.arange(1, 20) / 20, 0.9)
    assert np.all(np.diff([low, high]) > 0)
    widths = np.log(high / low)
    assert widths[1] > ratio * widths[-2]


def test_the_two_kinds_of_interval_and_their_sides_agree():
    life = dc.life_distribution(gamma_paths(15, 0.25), 20)
    low, high = life.ppf_interval(0.1, 0.9)
    assert life.ppf_interval(0.1, 0.95, alternative="greater") == (low, np.inf)
    assert life.ppf_interval(0.1, 0.95, alternative="less") == (0, high)
    assert life.cdf_interval(low, 0.95, alternative="less") == pytest.approx((0, 0.1), abs=0.002)
    assert life.cdf_interval(high, 0.9).low == pytest.approx(0.1, abs=0.002)
    band = np.array(life.cdf_interval([-np.inf, *np.linspace(0, 100, 50), np.inf]))
    assert np.all(np.diff(band) >= 0) and band[:, 0].tolist() == [0, 0] and band[1, -1] == 1
    # The 5% point of 2,048 random draws has a standard error of 1.4% of a 90% interval's width.
    other = life.ppf_interval(0.1, 0.9, rng=1)
    assert 0 < np.abs(np.log(other) - np.log([low, high])).max() < 0.04 * np.log(high / low)


def test_an_unknown_scale_widens_the_interval():
    paths = gamma_paths(15, 0.1)
    known, unknown = (
        np.ptp(dc.life_distribution(paths, 50, scale=s).ppf_interval(0.5)) for s in ("linear", "auto")
    )
    assert unknown > 1.5 * known


def test_a_gauge_that_shifts_for_all_units_at_once_is_allowed_for():
    held = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        values = np.pad(rng.normal(1, 0.05, (40, 10)), ((0, 0), (1, 0))).cumsum(axis=1)
        life = dc.life_distribution(
            paths_of(np.arange(11), values + rng.normal(0, 0.2, 11)), 20, scale="linear"
        )
        low, high = life.ppf_interval(0.5, 0.9)
        held += low < 20 < high
        assert life.checks["shared shifts"].status == "handled"
    assert held >= stats.binom.ppf(0.005, 40, 0.9)


def test_a_drift_that_may_be_none_has_no_upper_limit():
    life = dc.life_distribution(dc.Increments(1, [2, -1, 3, -2, 1, -1]), 5)
    assert life.ppf_interval(0.5).high == np.inf


def test_a_spell_that_speeds_all_units_up_at_once_is_allowed_for():
    """Unlike a gauge's shift, it stays in every later reading."""
    held = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        steps = rng.normal(1, 0.05, (40, 10)) + rng.normal(0, 0.2, 10)
        paths = paths_of(np.arange(11), np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1))
        low, high = dc.life_distribution(paths, 20, scale="linear").ppf_interval(0.5, 0.9)
        held += low < 20 < high
    assert held >= stats.binom.ppf(0.005, 40, 0.9)


def test_a_few_batches_of_specimens_count_as_few():
    ages, held = np.arange(1, 5).repeat(20), 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        values = ages * rng.lognormal(0, 0.02, 80) + rng.normal(0, 0.1, 80) + rng.normal(0, 0.3, 4).repeat(20)
        life = dc.life_distribution(dc.Paths(ages, values, destructive=True), 10, scale="linear")
        low, high = life.ppf_interval(0.5, 0.9)
        held += low < 10 < high
    assert held >= stats.binom.ppf(0.005, 80, 0.9)


def test_separate_units_allow_for_one_that_is_faster_than_any_tested():
    paths, levels = paths_of(np.arange(4), even_paces(5, 0.3) * np.arange(4)), [0.001, 0.01, 0.1]
    life = dc.life_distribution(paths, 10, units="separate", scale="linear")
    low = life.ppf_interval(levels, 0.9).low
    assert np.all(low < lognormal_lives(10, levels, 0.3)) and np.all(np.diff(low) > 0)


def test_units_that_survived_count_before_the_sudden_failure_of_the_last_one_watched():
    paths = gamma_paths(100, 0.2)
    life = dc.life_distribution(dc.Paths(paths.time, paths.value, paths.unit, failures={1: 10.5}), 20)
    # None of 100 failed by time 9, for which Clopper and Pearson's limit is 3%.
    limit = life.cdf_interval(9, 0.95, alternative="less").high
    assert limit == pytest.approx(1 - 0.05 ** (1 / 100), rel=0.3)
