"""The true level at a time, against closed forms."""

import numpy as np
import pytest
from life_oracles import even_paces, gamma_paths, paths_of
from scipy import stats

import degcore as dc

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
LEVELS = np.array([0.05, 0.5, 0.95])
TIMES = np.linspace(0, 5, 11)
AGES = even_paces(200) * TIMES
PACES = stats.lognorm(0.2)


@pytest.mark.parametrize(
    ("curve", "options", "time"),
    [
        (lambda age: age, {"scale": "linear"}, 50),
        (lambda age: age, {}, 3.3),
        (lambda age: -np.sqrt(age), {"time_scale": 0.5}, 20),
        (lambda age: np.exp(-age / 5), {"scale": "log"}, 8),
        (lambda age: np.tanh(age / 4), {}, 3.3),
    ],
)
def test_lognormal_paces_along_a_curve(curve, options, time):
    model = dc.fit_life(paths_of(TIMES, curve(AGES)), **options)
    expected = np.sort(curve(time * PACES.ppf(LEVELS)))
    np.testing.assert_allclose(model.level(time, LEVELS), expected, rtol=0.02)
    assert model.level(0, LEVELS) == pytest.approx(curve(0), abs=0.01)


def test_the_gauge_s_error_is_left_out():
    readings = AGES + np.random.default_rng(0).normal(0, 0.5, AGES.shape)
    level = dc.fit_life(paths_of(TIMES, readings), scale="linear").level_distribution(2)
    assert readings[:, 4].std() > 0.6
    assert (level.mean(), level.std()) == pytest.approx((2 * PACES.mean(), 2 * PACES.std()), rel=0.12)


@pytest.mark.parametrize("time", [4, 10, 30])
def test_a_gamma_process(time):
    model = dc.fit_life(gamma_paths(600, 0, seed=1), scale="linear")
    np.testing.assert_allclose(model.level(time, LEVELS), stats.gamma(4 * time).ppf(LEVELS) / 4, rtol=0.05)


def test_conditions_speed_the_level_up():
    loads = np.resize([1, 2, 4], 201)[:, None]
    paths = paths_of(TIMES, loads**2 * even_paces(67).repeat(3, axis=0) * TIMES, load=loads)
    model = dc.fit_life(paths, scale="linear", acceleration={"load": "power"})
    np.testing.assert_allclose(model.level(8, LEVELS, {"load": 0.5}), 2 * PACES.ppf(LEVELS), rtol=0.02)
    mission = dc.Schedule([1, 2], {"load": [1, 3]}, repeat=True)
    assert model.level(5, at=mission) == pytest.approx(3 + 2 * 9, rel=0.02)
    with pytest.raises(dc.DataError, match="load"):
        model.level(8)


def test_the_level_and_the_life_tell_one_story():
    model = dc.fit_life(gamma_paths(100, 0.25), scale="linear")
    times = model.life_distribution(20).ppf(LEVELS)
    np.testing.assert_allclose(model.level(times, 1 - LEVELS), 20, rtol=0.03)


@pytest.mark.parametrize("side", [1, -1])
def test_the_distribution_s_faces_agree(side):
    level = dc.fit_life(paths_of(TIMES, side * AGES[4::8]), scale="linear").level_distribution(10)
    values = level.ppf(LEVELS)
    np.testing.assert_allclose([level.cdf(values), level.sf(values)], [LEVELS, 1 - LEVELS], atol=1e-6)
    assert level.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    draws = level.rvs(50_000, rng=0)
    assert (draws.mean(), draws.std()) == pytest.approx((level.mean(), level.std()), rel=0.015)
    low, high = level.ppf_interval(LEVELS, 0.9)
    assert np.all((low < values) & (values < high)) and np.all(np.diff([low, high]) > 0)
    assert level.ppf_interval(0.05, 0.95, alternative="greater") == (pytest.approx(low[0]), np.inf)
    # The median's interval is about Student's for 25 units.
    student = np.ptp(stats.t.interval(0.9, 24)) * level.std() / 5
    assert 0.9 * student < high[1] - low[1] < 1.3 * student


def test_the_worn_tail_of_few_units_has_the_lognormal_s_limits():
    logs = 0.3 * stats.norm.ppf((np.arange(12) + 0.5) / 12)
    level = dc.fit_life(paths_of(TIMES, np.outer(np.exp(logs), TIMES)), scale="linear").level_distribution(10)
    factors = stats.nct.ppf([0.05, 0.95], 11, stats.norm.ppf(0.95) * 12**0.5) / 12**0.5
    assert level.ppf_interval(0.95, 0.9) == pytest.approx(10 * np.exp(logs.std(ddof=1) * factors), rel=0.05)


def test_past_the_data_the_level_s_limits_match_the_life_s():
    paces = np.exp(0.3 * stats.norm.ppf((np.arange(25) + 0.5) / 25))
    model = dc.fit_life(paths_of(TIMES, np.outer(paces, TIMES)))
    level = model.level_distribution(15)
    early, late = model.life_distribution(worn := level.ppf(0.9)).ppf_interval(0.1, 0.9)
    assert level.ppf_interval(0.9, 0.9) == pytest.approx((worn * 15 / late, worn * 15 / early), rel=0.1)


def test_times_and_levels_broadcast_and_are_checked():
    model = dc.fit_life(gamma_paths(8, 0.2))
    table = model.level([[5], [2], [5]], LEVELS)
    assert (
        table.shape == (3, 3) and table[1, 2] == model.level(2, 0.95) and np.array_equal(table[0], table[2])
    )
    assert isinstance(model.level(2), float) and model.level([]).shape == (0,)
    for t, p, message in (
        (-1, 0.5, "ages count from"),
        (np.nan, 0.5, "NaN"),
        (np.inf, 0.5, "finite"),
        (1, 50, "between 0 and 1"),
        ([1, 2], LEVELS, "broadcast"),
    ):
        with pytest.raises(dc.DataError, match=message):
            model.level(t, p)
    with pytest.raises(dc.DataError, match="which unit"):
        dc.fit_life(dc.Increments(1, [1, 2, 4])).level(3)
