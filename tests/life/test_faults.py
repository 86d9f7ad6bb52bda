"""Data on which a chain of significance tests goes wrong, and published accelerated tests."""

from pathlib import Path

import numpy as np
import pytest
from life_oracles import even_paces, lognormal_lives, paths_of

import degcore as dc

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
FAULTS = Path(__file__).parents[1] / "faults"
TIMES = np.linspace(0, 5, 11)
SCALES = pytest.mark.parametrize("scale", ["auto", "linear"])


def noise(size, shape, seed=0):
    return np.random.default_rng(seed).normal(0, size, shape)


def test_one_flat_unit_does_not_hide_that_units_differ():
    life = dc.life_distribution(dc.read_paths(FAULTS / "one_flat_unit.csv"), 35)
    assert life.checks["unit differences"].status == "handled"
    # The fastest of the seven gains 3 in each unit of time, and has 30 to go.
    assert 8 < life.ppf(0.1) < 11


@SCALES
def test_limits_rise_with_p_and_hold_the_estimate(scale):
    life = dc.life_distribution(dc.read_paths(FAULTS / "limits_out_of_order.csv"), 5, scale=scale)
    levels = np.arange(1, 100) / 100
    low, high = life.ppf_interval(levels, 0.9)
    assert np.all(np.diff([low, high]) > 0) and np.all((low < life.ppf(levels)) & (life.ppf(levels) < high))


@SCALES
def test_a_noisy_gauge_keeps_the_spread_and_more_readings_help(scale):
    truth, widths = lognormal_lives(10, [0.01, 0.1, 0.9], 0.1), []
    for count in (11, 300):
        times = np.linspace(0, 2, count)
        tests = [paths_of(times, even_paces(20, 0.1) * times + noise(0.2, (20, count), s)) for s in range(8)]
        lives = [dc.life_distribution(paths, 10, scale=scale) for paths in tests]
        spreads = np.log([life.ppf(0.9) / life.ppf(0.01) for life in lives]) / np.log(truth[2] / truth[0])
        assert spreads.min() > 0.4 and 0.75 < np.median(spreads) < 1.4
        limits = np.log([life.ppf_interval(0.1, 0.9) for life in lives])
        assert np.sum((limits[:, 0] < np.log(truth[1])) & (np.log(truth[1]) < limits[:, 1])) >= 6
        widths.append(np.diff(limits).mean())
    assert widths[1] < widths[0]


@SCALES
@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize(("unit", "place"), [(0, 3), (7, 6), (19, 9), (12, 10), (19, 10)])
def test_a_slipped_decimal_is_named_and_moves_nothing(scale, factor, unit, place):
    values = even_paces(20) * np.pad(0.5 + noise(0.05, (20, 10)), ((0, 0), (1, 0))).cumsum(axis=1)
    clean = dc.life_distribution(paths_of(TIMES, values), 10, scale=scale)
    values[unit, place] *= factor
    life = dc.life_distribution(paths_of(TIMES, values), 10, scale=scale)
    assert clean.checks["bad readings"].status == "ok"
    assert f"unit {unit} at time {TIMES[place]:g} " in life.checks["bad readings"].finding
    np.testing.assert_allclose(life.ppf([0.1, 0.5]), clean.ppf([0.1, 0.5]), rtol=0.03)
    assert life.ppf_interval(0.1, 0.9).low == pytest.approx(clean.ppf_interval(0.1, 0.9).low, rel=0.05)


@SCALES
def test_one_very_slow_unit_leaves_early_lives_alone(scale):
    values = even_paces(20) * TIMES + noise(0.02, (20, 11))
    usual, more = (
        dc.life_distribution(paths_of(TIMES, rows), 10, scale=scale).ppf([0.01, 0.1])
        for rows in (values, np.vstack([values, 1e-4 * TIMES]))
    )
    np.testing.assert_allclose(more, usual, rtol=0.06)


def test_ages_count_from_zero_unless_the_clock_says_otherwise():
    times = np.linspace(2.1, 4, 11)
    values = 100 + np.sqrt(10 * even_paces(20) * times) + noise(0.002, (20, 11))
    shape, truth = {"scale": "linear", "time_scale": 0.5}, lognormal_lives(10, [0.1, 0.5])
    life = dc.life_distribution(paths_of(times, values), 110, **shape)
    assert life.start[0] == 0
    np.testing.assert_allclose(life.ppf([0.1, 0.5]), truth, rtol=0.05)

    calendar = paths_of(2020 + times, values)
    assert dc.life_distribution(calendar, 110, **shape).start[0] == 2022.1
    told = dc.life_distribution(calendar, 110, time_zero=2020, **shape)
    np.testing.assert_allclose(told.ppf([0.1, 0.5]) - 2020, life.ppf([0.1, 0.5]), rtol=1e-6)


@SCALES
def test_a_cool_unit_does_not_start_with_the_ovens_damage(scale):
    paths = dc.read_paths(FAULTS / "ovens_no_time_zero.csv")
    life = dc.life_distribution(
        paths, 30, scale=scale, acceleration={"temp_c": "arrhenius"}, at={"temp_c": 30}
    )
    assert life.start == pytest.approx((0, 0), abs=0.1)
    np.testing.assert_allclose(life.ppf([0.1, 0.5]), [101_000, 153_000], rtol=0.1)


def decay():
    return paths_of(TIMES, np.exp(-0.2 * even_paces(20) * TIMES) + noise(0.002, (20, 11)))


def test_a_threshold_of_zero_does_not_change_the_answer_beside_it():
    alone = dc.life_distribution(decay(), 0.2)
    for place, thresholds in enumerate(([0.2, 0], [0, 0.2])):
        beside = dc.life_distribution(decay(), thresholds)[place]
        assert beside.ppf(0.1) == alone.ppf(0.1) and beside.ppf_interval(0.1) == alone.ppf_interval(0.1)
    low, high = alone.ppf_interval(0.1, 0.9)
    assert low < lognormal_lives(5 * np.log(5), 0.1) < high


def test_a_unit_that_reads_zero_does_not_change_the_rest_of_the_fleet():
    rows = [[1, 0.8, 0.66], [1, 0.3, 0]]
    alone, beside = (dc.fleet_life(decay(), 0.2, paths_of([0, 1, 2], rows[:count])) for count in (1, 2))
    assert beside.failed.tolist() == [False, True]
    np.testing.assert_allclose(beside.quantiles[0], alone.quantiles[0], rtol=1e-12)


def cells(times, paces):
    """Capacity that gains 3% at first, and then fades to 0.8 at the age 230."""
    ages = paces * times
    return paths_of(times, 1 + 0.03 * -np.expm1(-ages / 5) - 0.001 * ages + noise(2e-4, ages.shape))


def test_a_rise_before_the_fall_is_not_taken_for_the_way_of_failure():
    tested = cells(np.arange(0, 301, 5), even_paces(16, 0.1))
    life = dc.life_distribution(tested, 0.8)
    np.testing.assert_allclose(life.ppf([0.1, 0.5]), lognormal_lives(230, [0.1, 0.5], 0.1), rtol=0.04)
    for age in (15, 25, 60):
        left = dc.life_distribution(tested, 0.8, history=cells(np.arange(0, age + 1, 5), np.ones((1, 1))))
        assert left.ppf(0.01) < 230 < left.ppf(0.99) and left.median() == pytest.approx(230, rel=0.15)


def test_cells_that_are_still_above_their_start_get_an_answer():
    early = cells(np.arange(0, 26, 2.5), even_paces(16, 0.1))
    assert np.median(early.value[early.time == 25]) > 1
    life = dc.life_distribution(early, 0.8)
    assert life.ppf_interval(0.1, 0.9, alternative="greater").low < lognormal_lives(230, 0.1, 0.1)
    assert 230 / 3 < life.median() < 230 * 3


def test_device_b(shared):
    """The reference is a saturating exponential for each unit, and then an Arrhenius line."""
    paths = dc.read_paths(shared("data/scoreboard/device_b.csv"), "time", "value", "unit")
    life = dc.life_distribution(paths, -0.5, acceleration={"temp_c": "arrhenius"}, at={"temp_c": 80})
    effect = life.effects["temp_c"]
    assert effect.coefficient == pytest.approx(0.666, abs=0.04)
    assert effect.standard_error == pytest.approx(0.033, rel=0.35)
    median, failed = life.ppf_interval(0.5, 0.9), life.cdf_interval(130_000, 0.9)
    assert median.low < 183_000 < median.high and failed.low < 0.16 < failed.high


def test_adhesive_bond_b_s_activation_energy(shared):
    """The reference's 0.646 eV speeds up the root of time, and ours speeds up time."""
    paths = dc.read_paths(shared("data/destructive/adhesive_bond_b.csv"), destructive=True)
    model = dc.fit_life(paths, scale="log", time_scale=0.5, acceleration={"DegreesC": "arrhenius"})
    effect = model.effects["DegreesC"]
    assert abs(effect.coefficient - 2 * 0.646) < effect.standard_error < 0.2
