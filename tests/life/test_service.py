"""Acceleration, units in service, and backtests."""

import json

import numpy as np
import pytest
from life_oracles import gamma_paths

import degcore as dc

lenient = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
FORMS = {"temp": "arrhenius", "volts": "power", "damp": "log-linear"}


def speed(temp, volts, damp):
    return (
        np.exp(-0.4 * 11604.518 * (1 / (temp + 273.15) - 1 / 373.15)) * (volts / 5) ** 2 * np.exp(0.02 * damp)
    )


def accelerated(count, seed=0):
    paths, rng = gamma_paths(count, 0.15, seed), np.random.default_rng(seed)
    levels = {"temp": [80, 100, 120], "volts": [4, 5, 6], "damp": [0, 30]}
    columns = {name: rng.choice(values, count)[paths.unit] for name, values in levels.items()}
    return dc.Paths(paths.time, paths.value * speed(**columns), paths.unit, columns)


def test_effects_are_fitted_together_or_given():
    paths, use = accelerated(300), {"temp": 60, "volts": 3, "damp": 10}
    life = dc.life_distribution(paths, 20, acceleration=FORMS, at=use)
    for effect, truth in zip(life.effects.values(), (0.4, 2, 0.02), strict=True):
        assert abs(effect.coefficient - truth) < 3 * effect.standard_error < 0.2 * truth
    low, high = life.ppf_interval(0.5, 0.99)
    assert low < 20 / speed(**use) < high
    given = {"temp": ("arrhenius", 0.4), "volts": ("power", 2), "damp": ("log-linear", 0.02)}
    known = dc.life_distribution(paths, 20, acceleration=given, at=use, scale="linear")
    assert known.median() == pytest.approx(20 / speed(**use), rel=0.03)
    fitted = dc.life_distribution(paths, 20, acceleration=FORMS, at=use, scale="linear")
    assert np.ptp(fitted.ppf_interval(0.5)) > 2 * np.ptp(known.ppf_interval(0.5))


def test_a_given_energy_speeds_up_time_on_any_time_scale():
    paths = gamma_paths(20, 0.1)
    paths = dc.Paths(paths.time**2, paths.value, paths.unit, {"temp": np.full(paths.time.size, 100)})
    options = {"scale": "linear", "time_scale": 0.5, "acceleration": {"temp": ("arrhenius", 0.4)}}
    hot, cool = (
        dc.life_distribution(paths, 100, at={"temp": temp}, **options).median() for temp in (100, 80)
    )
    assert cool / hot == pytest.approx(1 / speed(80, 5, 0), rel=0.005)


def test_a_wrong_form_is_warned_of():
    paths = gamma_paths(60, 0.05)
    load = paths.unit % 3 + 1
    paths = dc.Paths(paths.time, paths.value * np.array([1, 1, 4])[load - 1], paths.unit, {"load": load})
    with pytest.warns(dc.AssumptionWarning, match="depart from the fitted form"):
        dc.life_distribution(paths, 12, acceleration={"load": "power"}, at={"load": 1})


@pytest.mark.parametrize(
    ("columns", "at", "message"),
    [
        (lambda p: {"a": 0 * p.time + 1}, {"a": 1}, "Give the coefficient"),
        (lambda p: {"a": p.unit}, {"a": 1}, "must be positive"),
        (lambda p: {"a": p.unit + 1}, None, "at which a"),
        (lambda p: {"a": p.unit + 1, "b": 2 * p.unit + 2}, {"a": 1, "b": 1}, "changed together"),
    ],
)
def test_unusable_covariates_are_named(columns, at, message):
    paths = gamma_paths(6, 0.1)
    paths = dc.Paths(paths.time, paths.value, paths.unit, columns(paths))
    with pytest.raises(dc.DataError, match=message):
        dc.life_distribution(paths, 30, acceleration=dict.fromkeys(paths.covariates, "power"), at=at)


@lenient
def test_remaining_life_past_a_learnt_curve_allows_for_a_bend():
    tested, future = gamma_paths(300, 0.3), gamma_paths(300, 0.3, seed=1, steps=120)
    learnt, stated = (
        dc.fit_life(tested, scale=scale).fleet_life(25, future.select(future.time <= 8)).quantiles
        for scale in ("auto", "linear")
    )
    lives = np.array([np.interp(25, row, np.arange(121)) for row in future.value.reshape(300, -1)])
    assert np.mean((learnt[:, 0] < lives) & (lives < learnt[:, 2])) > 0.9
    assert np.median(np.ptp(learnt, axis=1) / np.ptp(stated, axis=1)) > 1.3
    assert np.median(learnt[:, 1] / stated[:, 1]) == pytest.approx(1, abs=0.05)


@lenient
@pytest.mark.parametrize(("threshold", "scale"), [(30, "linear"), (11, "auto")])
def test_remaining_life_is_calibrated_and_sharper_than_without_history(threshold, scale):
    model = dc.fit_life(gamma_paths(300, 0.3), scale=scale)
    future = gamma_paths(300, 0.3, seed=1, steps=120)
    fleet = model.fleet_life(threshold, future.select(future.time <= 8), within=[threshold - 10])
    lives = np.array([np.interp(threshold, row, np.arange(121)) for row in future.value.reshape(300, -1)])
    lives, quantiles = lives[~fleet.failed], fleet.quantiles[~fleet.failed]
    np.testing.assert_allclose(np.mean(lives[:, None] <= quantiles, axis=0), [0.1, 0.5, 0.9], atol=0.08)
    assert fleet.expected_failures[0] == pytest.approx(np.sum(lives <= threshold - 2), abs=17)
    life = model.life_distribution(threshold, history=future.select((future.unit == 0) & (future.time <= 8)))
    blind = model.life_distribution(threshold, life.start)
    assert life.std() / (life.mean() - 8) < 0.9 * blind.std() / (blind.mean() - 8)
    low, high = life.ppf_interval(0.5)
    assert 0.8 * life.median() < low < life.median() < high < 1.3 * life.median()


@lenient
def test_remaining_life_far_past_a_learnt_curve_errs_on_the_wide_side():
    future = gamma_paths(300, 0.3, seed=1, steps=120)
    fleet = dc.fleet_life(gamma_paths(300, 0.3), 30, future.select(future.time <= 8))
    lives = np.array([np.interp(30, row, np.arange(121)) for row in future.value.reshape(300, -1)])
    early, half, late = np.mean(lives[:, None] <= fleet.quantiles, axis=0)
    assert early < 0.14 and 0.35 < half < 0.65 and late > 0.86


@lenient
def test_a_unit_unlike_any_tested_is_judged_by_its_own_readings():
    history = dc.Paths(np.arange(11), 4 * np.arange(11))
    life = dc.life_distribution(gamma_paths(20, 0), 100, history=history, scale="linear")
    assert life.median() == pytest.approx(25, rel=0.05)


def test_a_fleet_keeps_failed_and_new_units():
    fleet = dc.fleet_life(
        gamma_paths(20, 0.2), 20, dc.Paths([0, 10, 3], [0, 40, 2], ["old", "old", "new"]), scale="linear"
    )
    assert fleet.unit.tolist() == ["new", "old"] and fleet.failed.tolist() == [False, True]
    assert fleet.quantiles[1].tolist() == [5, 5, 5] and 15 < fleet.remaining[0, 1] < 22
    assert "1 unit had failed" in fleet.summary() and json.dumps(fleet.to_dict())


@lenient
def test_backtest_allows_for_units_that_left_early():
    paths = dc.Paths([0, 1, 4, 0, 1, 2, 0, 1, 9], [0, 1, 8, 0, 1, 2, 0, 1, 5], np.repeat([*"abc"], 3))
    test = dc.backtest(paths, 4.5, 1, units="pooled", scale="linear")
    np.testing.assert_allclose([test.times, test.observed, test.predicted], [[2.5, 8], [0.5, 1], [0, 1]])
    assert (test.n_failures, test.gap) == (2, 0.5)


@lenient
def test_defaults_predict_real_failures_that_pooling_misses(readings):
    cases = [
        ("gaas_laser", 6, 1500),
        ("gaas_laser", 10, 2000),
        ("virkler_crack", 30, 120),
        ("virkler_crack", 20, 100),
    ]
    cases = [(readings(name), threshold, cutoff) for name, threshold, cutoff in cases]
    published = [dc.backtest(*case, units="pooled", scale="linear").gap for case in cases]
    np.testing.assert_allclose(published, [0.34, 0.19, 0.96, 0.95], atol=0.006)
    for case, gap in zip(cases, published, strict=True):
        test = dc.backtest(*case)
        assert test.gap < gap
        assert test.life.ppf_interval(0.1, 0.9).low < test.times[np.searchsorted(test.observed, 0.1)]
    assert dc.life_distribution(cases[0][0], 10, units="separate").cdf(4000) == pytest.approx(0.189, abs=5e-4)


@lenient
def test_real_curved_noisy_and_accelerated_data(readings):
    assert dc.life_distribution(readings("metal_wear"), 40).time_scale < 0.5
    use = {"acceleration": {"temp_c": "arrhenius"}, "at": {"temp_c": 50}}
    assert (
        dc.life_distribution(readings("luminosity"), 0.5, **use).checks["reading noise"].status == "handled"
    )
    resistors = dc.life_distribution(readings("carbon_film_resistor"), 5, **use)
    assert 0.2 < resistors.effects["temp_c"].coefficient < 0.8
