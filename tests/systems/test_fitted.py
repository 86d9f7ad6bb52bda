"""Probabilities and fitted lives as components, and B-lives."""

import pickle

import numpy as np
import pytest
from scipy import optimize, stats
from system_oracles import FittedLognormal

import degcore as dc
from degcore import systems as s

Z = stats.norm.ppf([0.05, 0.95])
LIFE = FittedLognormal(100, 0.3, 0.1, "one")


def at_limits(formula):
    """A function of the true life's distribution, at the two ends of its 90% interval."""
    return [formula(stats.lognorm(0.3, scale=100 * np.exp(0.1 * z))) for z in Z]


def test_a_probability_is_a_component():
    samples = {"a": [1, 2, 3, 4], "relay": 0.99}
    found, alone = (s.reliability(x, samples, [0, 2.5]) for x in (s.series("a", "relay"), "a"))
    assert found.estimate == pytest.approx([0.99, 0.495])
    assert found.confidence_interval().low == pytest.approx(0.99 * alone.confidence_interval().low, abs=0.01)
    assert s.mean_life(s.series("a", "relay"), samples).estimate == pytest.approx(0.99 * 2.5)
    assert s.reliability(s.parallel("a", "relay"), samples, 2.5, 4000, rng=0).complement == pytest.approx(
        0.005, rel=0.1
    )
    assert s.b_life(s.series("a", "relay"), samples, [0.005, 0.1]).estimate.tolist() == [0, 1]
    for structure in ("relay", s.parallel("a", "relay"), s.standby("a", "relay")):
        with pytest.raises(dc.DataError, match="infinite"):
            s.mean_life(structure, samples)
    with pytest.raises(dc.DataError, match=r"'relay'.*99% as 0\.99"):
        s.reliability("relay", {"relay": 99}, 1)


def test_one_fitted_life_keeps_its_own_interval():
    found = s.reliability("a", {"a": LIFE}, 80)
    assert found.estimate == pytest.approx(LIFE.law.sf(80))
    assert found.confidence_interval(0.9) == pytest.approx(at_limits(lambda law: law.sf(80)), rel=1e-4)
    assert found.standard_error == pytest.approx(LIFE._cdf_draws(np.array([80]), 2048).std())
    b10 = pickle.loads(pickle.dumps(s.b_life("a", {"a": s.scaled(LIFE, 24)})))
    assert b10.estimate == pytest.approx(24 * LIFE.ppf(0.1), rel=1e-10)
    assert b10.confidence_interval(0.9) == pytest.approx(at_limits(lambda law: 24 * law.ppf(0.1)), rel=1e-3)
    mean = s.mean_life("a", {"a": LIFE}, rng=0)
    assert mean.confidence_interval(0.9) == pytest.approx(at_limits(lambda law: law.mean()), rel=3e-3)
    with pytest.raises(dc.LimitError, match=r"0\.9995\. Lower"):
        found.confidence_interval(0.9999)


def test_blocks_of_one_fit_share_its_uncertainty_and_others_do_not():
    pair = s.series("a", "b")
    shared = s.reliability(pair, {"a": LIFE, "b": FittedLognormal(100, 0.3, 0.1, "one")}, 80)
    assert shared.confidence_interval(0.9) == pytest.approx(at_limits(lambda law: law.sf(80) ** 2), rel=1e-4)
    apart = s.reliability(pair, {"a": LIFE, "b": FittedLognormal(100, 0.3, 0.1, "two")}, 80)
    medians = 100 * np.exp(0.1 * np.random.default_rng(0).normal(size=(2, 200_000)))
    expected = np.quantile(stats.lognorm.sf(80, 0.3, scale=medians).prod(axis=0), [0.05, 0.95])
    assert apart.confidence_interval(0.9) == pytest.approx(expected, abs=0.015)


def test_a_fit_and_a_sample_together_against_simulation():
    lives, rng = np.arange(1, 41) * 20.0, np.random.default_rng(0)
    found = s.reliability(s.series("a", "b"), {"a": LIFE, "b": lives}, 80)
    fitted = stats.lognorm.sf(80, 0.3, scale=100 * np.exp(0.1 * rng.normal(size=200_000)))
    low, high = (fitted * rng.beta(*shape, fitted.size) for shape in ((36, 5), (37, 4)))
    expected = np.quantile(low, 0.05), np.quantile(high, 0.95)
    assert found.confidence_interval(0.9) == pytest.approx(expected, abs=0.01)


def test_a_fit_with_no_error_changes_nothing():
    structure, samples = s.series(s.parallel("a", "b"), "c"), {("b", "c"): np.arange(1, 21) * 20.0}
    fitted, known = (
        s.reliability(structure, samples | {"a": law}, [50, 150]).confidence_interval(0.9)
        for law in (FittedLognormal(100, 0.3, 0, "one"), LIFE.law)
    )
    assert np.ravel(fitted) == pytest.approx(np.ravel(known), abs=1e-4)


@pytest.mark.parametrize(
    ("structure", "tolerance"),
    [
        (s.standby("a", "b"), 2e-3),
        (s.standby("a", "b", dormancy=0.5, switch=0.9), 2e-3),
        (s.function(lambda a, b: a + b), 0.02),
    ],
)
def test_fitted_lives_inside_a_standby(structure, tolerance):
    found = s.reliability(structure, {("a", "b"): LIFE}, 160, rng=0)

    def known(law):
        return s.reliability(structure, {("a", "b"): law}, 160, rng=0).estimate

    assert found.estimate == pytest.approx(known(LIFE.law), abs=tolerance / 10)
    assert found.confidence_interval(0.9) == pytest.approx(at_limits(known), abs=tolerance)


@pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
def test_degcores_own_lives():
    model = dc.fit_life(dc.datasets.simulated_leds(12))
    led, t = model.life_distribution(0.6), 1800
    alone = s.b_life("a", {"a": led})
    assert alone.estimate == pytest.approx(led.ppf(0.1), rel=1e-6)
    assert alone.confidence_interval(0.9) == pytest.approx(led.ppf_interval(0.1, 0.9), rel=0.02)
    # A second answer of the same model, even after pickling, has the same errors as the first.
    twin = pickle.loads(pickle.dumps(model)).life_distribution(0.6)
    one, two = (s.reliability(s.series(*x), {"a": led, "b": twin}, t) for x in ("a", "ab"))
    # At this level each limit is that of one plausible fit, with no interpolation between two.
    level = 1 - 2 * 51.5 / 2048
    assert two.confidence_interval(level) == pytest.approx(np.square(one.confidence_interval(level)))

    daily = dc.weather.daily_degradation(dc.weather.simulated_site(4, minutes=180), dc.weather.ECP300A)
    housing = dc.weather.fit_seasonal_ar(daily).life_distribution(50)
    found = s.b_life("a", {"a": housing})
    assert found.estimate == housing.ppf(0.1)
    for end, level in zip(found.confidence_interval(0.9), (0.05, 0.95), strict=True):
        assert np.mean(housing._cdf_draws(np.array([end]), 2048) >= 0.1) == pytest.approx(level, abs=0.003)
    hours = dc.io.Observations(np.array([5.0, 9]), np.zeros(2, bool), time_name="Time (h)")
    with pytest.warns(dc.AssumptionWarning, match="'a' in days and component 'b' in hours"):
        s.reliability(s.series("a", "b"), {"a": housing, "b": hours}, 1)


@pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
def test_a_fit_with_no_interval_may_be_anything():
    life = dc.life_distribution(dc.datasets.simulated_leds(1), 0.6)
    found = s.reliability(s.parallel("a", "b"), {"a": life, "b": 0.9}, life.median())
    with pytest.warns(dc.AssumptionWarning, match="anything at all"):
        assert found.confidence_interval() == pytest.approx((0.9, 1))


def test_b_lives_of_one_sample_are_its_order_statistics():
    lives = np.sort(np.random.default_rng(0).weibull(2, 80))
    found = s.b_life("a", {"a": lives}, [0.1, 0.5])
    assert found.estimate == pytest.approx(lives[[7, 39]], rel=1e-11)
    low, high = found.confidence_interval(0.9)
    assert low == pytest.approx(lives[stats.binom.ppf(0.05, 80, found.p).astype(int) - 1], rel=1e-11)
    assert high == pytest.approx(lives[stats.binom.ppf(0.95, 80, found.p).astype(int)], rel=1e-11)
    assert found.confidence_interval(0.95, alternative="greater").low == pytest.approx(low)
    assert np.isinf(found.confidence_interval(alternative="greater").high).all()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_b_lives_of_known_components(unit):
    found = s.b_life(s.k_of_n(2, *"abc"), dict.fromkeys("abc", stats.expon(scale=unit)), [1e-6, 0.1, 0.99])
    roots = [optimize.brentq(lambda q, p=p: 3 * q**2 - 2 * q**3 - p, 0, 1, xtol=1e-15) for p in found.p]
    assert found.estimate == pytest.approx(-unit * np.log1p(-np.array(roots)), rel=1e-9, abs=0)


def test_few_lives_cannot_limit_b10():
    for size, low in ((21, 0), (22, 1)):
        found = s.b_life("a", {"a": np.arange(size) + 1})
        assert found.confidence_interval(0.9, alternative="greater").low == low
    assert "too few lives" in found.summary()
    with pytest.raises(dc.DataError, match="strictly between"):
        s.b_life("a", {"a": [1]}, 1)


def test_weibull_lives_are_those_that_scipy_draws():
    from degcore._common.distributions import as_distribution

    for law in (stats.weibull_min(1.5, 2, 3), stats.weibull_min(c=0.3, scale=7)):
        ours = as_distribution(law, "law").sample(1000, np.random.default_rng(0))
        assert ours == pytest.approx(law.rvs(1000, random_state=np.random.default_rng(0)), rel=1e-10)


def test_a_model_in_place_of_its_life_is_told_what_is_missing():
    with pytest.raises(dc.DataError, match=r"'led'.*life_distribution\(threshold\)"):
        s.reliability("led", {"led": dc.fit_life(dc.datasets.simulated_leds())}, 100)
