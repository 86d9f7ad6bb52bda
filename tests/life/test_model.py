"""The automatic model, on data whose truth is known."""

import pickle

import numpy as np
import pytest
from life_oracles import even_paces, gamma_lives, gamma_paths, lognormal_lives, paths_of, pooled, warnings_of
from scipy import stats

import degcore as dc

LEVELS = [0.01, 0.1, 0.5, 0.9]
lenient = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")


@lenient
@pytest.mark.parametrize("scale", ["auto", "linear"])
def test_unit_differences_are_recovered(scale):
    life = dc.life_distribution(gamma_paths(1500, 0.3), 30, scale=scale)
    assert life.units == "shrunk" and (life.scale, life.time_scale) == pytest.approx((1, 1), abs=0.02)
    np.testing.assert_allclose(life.ppf(LEVELS), gamma_lives(30, 0.3, LEVELS), rtol=0.04)
    low, high = life.ppf_bounds(LEVELS)
    assert np.all((low <= life.ppf(LEVELS)) & (life.ppf(LEVELS) <= high) & (high < 1.02 * low))
    assert stats.kstest(life.rvs(20_000, rng=0), life.cdf).pvalue > 0.001


def test_units_that_agree_get_the_spread_of_their_steps():
    """Chance gives any one sample some spread of paces, so five are averaged."""
    lives = [dc.life_distribution(gamma_paths(300, 0, seed), 20, scale="linear") for seed in range(5)]
    found = np.mean([life.ppf(LEVELS) for life in lives], axis=0)
    np.testing.assert_allclose(found, gamma_lives(20, 0, LEVELS), rtol=0.04)
    assert sum(life.checks["unit differences"].status == "ok" for life in lives) >= 3


def test_three_units_give_a_tail_beyond_the_fastest():
    time = np.tile(np.arange(5.0), 3)
    life = dc.life_distribution(
        dc.Paths(time, time * np.repeat([0.8, 1, 1.25], 5), np.repeat([*"abc"], 5)), 10
    )
    assert 4 < life.ppf(0.01) < life.ppf(0.1) < 8


def test_units_with_one_step_contribute():
    paths = gamma_paths(200, 0.3)
    short = paths.select((paths.unit < 5) | np.isin(paths.time, [0, 10]))
    whole, part = (dc.life_distribution(data, 30, scale="linear").ppf(LEVELS) for data in (paths, short))
    np.testing.assert_allclose(part, whole, rtol=0.06)


@lenient
def test_starting_levels_that_differ_widen_the_life():
    paths, starts = gamma_paths(400, 0, seed=1), 5 * np.log(even_paces(400, 1)).ravel()
    life = dc.life_distribution(dc.Paths(paths.time, paths.value + starts[paths.unit], paths.unit), 30)
    assert life.std() == pytest.approx(np.sqrt(25 + 30 / 4), rel=0.08)


@lenient
@pytest.mark.parametrize(
    ("reading", "power"),
    [(lambda z: np.exp(z / 5), 0), (lambda z: 1 / (1 + z / 5), -1), (lambda z: -((1 + z) ** 2), 0.5)],
)
def test_curved_values_are_straightened(reading, power):
    paths = gamma_paths(300, 0.2)
    curved = dc.Paths(paths.time, reading(paths.value), paths.unit)
    life = dc.life_distribution(curved, reading(10))
    assert life.scale == pytest.approx(power, abs=0.15) and life.checks["trend in rate"].status == "handled"
    np.testing.assert_allclose(life.ppf(LEVELS[1:]), gamma_lives(10, 0.2, LEVELS[1:]), rtol=0.06)
    given = dc.life_distribution(curved, reading(20), scale=power).ppf(LEVELS)
    np.testing.assert_allclose(given, gamma_lives(20, 0.2, LEVELS), rtol=0.06)
    np.testing.assert_allclose(given, dc.life_distribution(paths, 20, scale="linear").ppf(LEVELS), rtol=1e-3)
    # Past the data a learnt curve may miss, but its lower limit must be safe.
    far = dc.fit_life(curved).life_distribution(reading(20))
    assert np.all(far.ppf_interval(LEVELS, 0.9, alternative="greater").low < gamma_lives(20, 0.2, LEVELS))


@lenient
def test_a_power_of_time_is_found_and_undone():
    paths = gamma_paths(300, 0.2)
    curved = dc.Paths(paths.time**3, paths.value - 5, paths.unit)
    learnt = dc.life_distribution(curved, 3)
    np.testing.assert_allclose(np.cbrt(learnt.ppf(LEVELS[1:])), gamma_lives(8, 0.2, LEVELS[1:]), rtol=0.06)
    # The power only sums up the curve, whose prior leans to a line at the unseen earliest ages.
    assert learnt.time_scale == pytest.approx(1 / 3, abs=0.05)
    options = {"scale": "linear", "units": "pooled"}
    life = dc.life_distribution(curved, 15, time_scale=1 / 3, **options)
    straight = dc.life_distribution(paths, 20, **options)
    np.testing.assert_allclose(life.ppf(LEVELS), straight.ppf(LEVELS) ** 3, rtol=2e-3)
    np.testing.assert_allclose(life.cdf(life.ppf(LEVELS)), LEVELS, atol=1e-4)
    lives = life.rvs(400_000, rng=0)
    np.testing.assert_allclose([life.mean(), life.std()], [lives.mean(), lives.std()], rtol=0.01)


@pytest.mark.parametrize("power", [1 / 3, 2])
def test_a_stated_power_of_time_gives_the_lives_of_its_paces(power):
    times = np.linspace(0, 5, 11)
    paths = paths_of(times, (even_paces(200) * times) ** power)
    life = dc.life_distribution(paths, 50**power, scale="linear", time_scale=power)
    np.testing.assert_allclose(life.ppf(LEVELS), lognormal_lives(50, LEVELS), rtol=0.02)


@pytest.mark.parametrize(("factor", "epoch"), [(1e-9, 0), (1e9, 1.7e9)])
def test_change_of_units(factor, epoch):
    paths = dc.datasets.simulated_cracks()
    life = dc.life_distribution(paths, 30)
    moved = dc.life_distribution(
        dc.Paths(paths.time * 60 + epoch, paths.value * factor, paths.unit), 30 * factor
    )
    np.testing.assert_allclose((moved.ppf(LEVELS) - epoch) / 60, life.ppf(LEVELS), rtol=1e-4)
    np.testing.assert_allclose(
        (np.array(moved.ppf_interval(0.1)) - epoch) / 60, life.ppf_interval(0.1), rtol=1e-4
    )


def test_reading_noise_is_removed_or_warned_of():
    paths = gamma_paths(300, 0, steps=20)
    noise = np.random.default_rng(1).normal(0, 1, paths.time.size)
    noisy = dc.Paths(paths.time, paths.value + noise, paths.unit)
    life = dc.life_distribution(noisy, 40, (0, 0))
    assert life.checks["reading noise"].status == "handled"
    assert life.std() == pytest.approx(np.sqrt(40 / 4), rel=0.2)
    with pytest.warns(dc.AssumptionWarning, match="noise='remove'"):
        assert pooled(noisy, 40, (0, 0)).std() > 2.5 * life.std()
    assert pooled(noisy, 40, (0, 0), noise="remove").std() == pytest.approx(life.std(), rel=0.2)


def test_separate_units_are_a_mixture_of_their_own_walks():
    life = dc.life_distribution(dc.Increments(1, [1, 1, 2, 2], [*"aabb"]), 10, units="separate")
    assert life.exact and life.cdf([4.9, 5, 9.9, 10]).tolist() == [0, 0.5, 0.5, 1]
    with pytest.raises(dc.DataError, match="Unit b"):
        dc.life_distribution(dc.Increments(1, [1, 3, 0, 0], [*"aabb"]), 10, units="separate")


def test_what_is_unhandled_is_warned_of():
    paths = gamma_paths(40, 0.3)
    with pytest.warns(dc.AssumptionWarning, match="Rates differ"):
        pooled(paths, 20)
    with pytest.warns(dc.AssumptionWarning, match="rate rises"):
        dc.life_distribution(dc.Paths(paths.time, np.exp(paths.value / 10), paths.unit), 30, scale="linear")
    with pytest.warns(dc.AssumptionWarning, match="depends on temp_c"):
        dc.life_distribution(dc.datasets.simulated_accelerated(), 5)


@lenient
def test_a_stalled_unit_is_named():
    paths = gamma_paths(40, 0.3)
    life = dc.life_distribution(dc.Paths(paths.time, paths.value * (paths.unit != 7), paths.unit), 20)
    check = life.checks["stalled units"]
    assert check.status == "warning" and check.finding.endswith(": 7.")
    assert "The mean life" not in life.summary()
    assert "The mean life" in dc.life_distribution(paths, 20).summary()


@lenient
def test_advice_can_be_pasted_into_a_shell():
    paths = gamma_paths(20, 0.1)
    ovens = 1 + paths.unit % 2
    paths = dc.Paths(paths.time, ovens * paths.value, paths.unit, {"Oven (C)": 40 * ovens})
    advice = dc.life_distribution(paths, 20).checks["test conditions"].advice
    assert "--accelerate 'Oven (C)'=FORM" in advice and "--only 'Oven (C)'=X" in advice
    with pytest.raises(dc.DataError, match=r"--at 'Oven \(C\)'="):
        dc.life_distribution(paths, 20, acceleration={"Oven (C)": "arrhenius"})


@lenient
def test_no_bend_is_learnt_from_readings_at_one_age():
    life = dc.life_distribution(paths_of([0, 5], even_paces(40, 0.3) * [0, 5]), 10)
    assert life.time_scale == pytest.approx(1, abs=0.02)
    np.testing.assert_allclose(life.ppf(LEVELS[1:]), lognormal_lives(10, LEVELS[1:], 0.3), rtol=0.04)


@lenient
def test_conditions_that_change_how_far_units_go_are_warned_of():
    times, loads = np.linspace(0, 5, 11), np.resize([1, 2, 4], 30)[:, None]
    ages, errors = (
        even_paces(10, 0.1).repeat(3, axis=0) * times,
        np.random.default_rng(0).normal(0, 0.003, (30, 11)),
    )
    for values, warned in ((-np.expm1(-loads * ages / 2), False), (-loads * np.expm1(-ages), True)):
        model = dc.fit_life(paths_of(times, values + errors, load=loads), acceleration={"load": "power"})
        assert any("how far" in check.finding for check in model.checks.values()) == warned


@lenient
def test_spells_that_persist_are_named_and_keep_their_spread():
    steps = np.repeat(np.random.default_rng(0).gamma(4, 0.25, (300, 5)), 4, axis=1)
    paths = paths_of(np.arange(21), np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1))
    assert "serial correlation" in warnings_of(pooled(paths, 15))
    life = dc.life_distribution(paths, 15, scale="linear")
    assert "spells persist" in life.checks["serial correlation"].advice
    # A spell is one step of four times the length and size.
    np.testing.assert_allclose(life.ppf([0.1, 0.5]), 4 * gamma_lives(15 / 4, 0, [0.1, 0.5]), rtol=0.08)


@lenient
def test_well_behaved_data_are_seldom_bent_or_warned_of():
    options = {"method": "simulation", "n_resamples": 2}
    lives = [dc.life_distribution(gamma_paths(15, 0.2, seed), 20, **options) for seed in range(80)]
    assert sum(bool(warnings_of(life)) for life in lives) <= 2
    # Fifteen such units tell a power of time to about 0.06.
    powers = np.array([life.time_scale for life in lives])
    assert abs(powers.mean() - 1) < 0.02 and powers.std() < 0.09


def test_extrapolation_is_reported():
    paths = gamma_paths(20, 0.2)
    with pytest.warns(dc.AssumptionWarning, match="no unit has reached"):
        near, far = dc.life_distribution(paths, [8, 90])
    stated = dc.life_distribution(paths, 90, scale="linear")
    assert [life.checks["extrapolation"].status for life in (near, far, stated)] == [
        "ok",
        "warning",
        "caution",
    ]
    assert stated.curve_share == 0 and near.curve_share < 0.2 and far.curve_share > 0.5
    assert "stating it" in far.summary()


@lenient
def test_a_very_distant_threshold_keeps_the_spread_of_rates():
    life = dc.life_distribution(gamma_paths(1500, 0.3), 1e8, scale="linear")
    np.testing.assert_allclose(life.ppf(LEVELS), 1e8 * stats.lognorm(0.3).ppf(LEVELS), rtol=0.04)


@lenient
@pytest.mark.parametrize("data", [dc.Paths([0, 1, 2, 3], [0, 1, 3, 3.5]), dc.Paths([0, 1], [0, 1])])
def test_one_unit_gives_its_own_rate_and_no_interval(data):
    life = dc.life_distribution(data, 10)
    assert life.units == "pooled" and "cannot show" in life.summary()
    assert life.median() == pytest.approx(10 * data.time[-1] / data.value[-1], rel=0.15)
    with pytest.raises(dc.DataError, match="no interval"):
        life.ppf_interval(0.1)


@lenient
def test_three_units_read_once_give_a_wide_interval():
    life = dc.life_distribution(dc.Paths([1, 2, 3], [1, 3, 2], [1, 2, 3], origin=(0, 0)), 10)
    low, high = life.ppf_interval(0.5, 0.9)
    # Their own lines reach the threshold at 10, 6.7 and 15.
    assert low < 6.7 < life.median() < 15 < high


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": "log"}, "none zero"),
        ({"scale": "cubic"}, "scale must be"),
        ({"time_scale": -1}, "time_scale"),
        ({"units": "each"}, "units must be"),
        ({"n_resamples": 10}, "simulation"),
        ({"history": [1, 2]}, "Paths"),
        ({"history": gamma_paths(2, 0)}, "fleet_life"),
        ({"at": {"load": 1}}, "no effect"),
        ({"acceleration": {"load": "power"}}, "no covariate 'load'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(dc.DataError, match=message):
        dc.life_distribution(gamma_paths(5, 0.1), 30, **options)


@lenient
@pytest.mark.parametrize("seed", range(60))
def test_any_small_data_give_an_answer_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(1, 7, rng.integers(1, 8))
    times = np.concatenate([np.cumsum(rng.integers(1, 4, count)) for count in counts])
    steps = [rng.normal(rng.choice([0, 1, 1, 5]), rng.choice([0, 0.2, 1]), count) for count in counts]
    values = np.concatenate([np.cumsum(step) ** rng.choice([1, 1, 2]) for step in steps]).round(seed % 3)
    try:
        paths = dc.Paths(times, values, np.repeat(np.arange(counts.size), counts), origin=(0, 0))
        life = dc.life_distribution(
            paths, 1.5 * values.max() + 1, method="simulation", n_resamples=2000, rng=0
        )
        life = pickle.loads(pickle.dumps(life))
        assert np.isfinite([life.mean(), *life.ppf(LEVELS)]).all() and "nan" not in f"{life}{life.checks}"
        low, high = life.ppf_interval(LEVELS)
        assert np.all((low >= 0) & (low <= life.ppf(LEVELS)) & (life.ppf(LEVELS) <= high))
        low, high = life.cdf_interval(life.ppf(LEVELS))
        assert np.all((low >= 0) & (low <= high) & (high <= 1))
    except dc.DataError as error:
        assert "drift" in str(error) or "no interval" in str(error)
