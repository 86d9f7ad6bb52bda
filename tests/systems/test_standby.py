"""Standbys: censored, warm and switched, against enumeration, closed forms and simulation."""

import json
import pickle
from itertools import product

import numpy as np
import pytest
from scipy import linalg, stats
from system_oracles import every_resample, kaplan_meier, life, random_structure, unbiased_variance, warm_life

import degcore as dc
from degcore import systems as s

TIMES = np.array([1e-3, 0.1, 1, 2.5, 8])
past_the_data = pytest.mark.filterwarnings("ignore:The test of")


@past_the_data
def test_a_standby_that_holds_a_gate_keeps_the_censored_mass():
    samples = {name: [first, 100, 100, 100] for name, first in zip("abc", (60, 70, 80), strict=True)}
    censored = dict.fromkeys("abc", (0, 1, 1, 1))
    found = s.reliability(s.standby(s.series("a", "b"), "c"), samples, [10, 145], censored=censored)
    assert found.exact
    assert found.estimate == pytest.approx([1, 0.9375], abs=1e-14)


@past_the_data
@pytest.mark.parametrize("seed", range(60))
def test_random_censored_structures_against_enumeration(seed):
    rng, names = np.random.default_rng(seed), "abcde"
    structure = random_structure(rng, names, ("series", "parallel", "k_of_n", "standby", "standby"), seed % 3)
    if seed % 4 == 0:
        structure, names = s.standby(structure, "f", dormancy=rng.choice([0.5, 1])), "abcdef"
    samples = {name: rng.integers(0, 9, rng.integers(1, 5)).tolist() for name in names}
    censored = {name: rng.random(len(x)) < rng.choice([0, 0.4, 0.8]) for name, x in samples.items()}
    laws = [kaplan_meier(samples[name], censored[name]) for name in names]
    if seed % 5 == 0:
        samples["a"], laws[0] = 0.7, {0: 0.3, np.inf: 0.7}
        del censored["a"]
    system = life(structure, dict(zip(names, np.array([*product(*laws)], dtype=float).T, strict=True)))
    weights = np.prod([*product(*(law.values() for law in laws))], axis=1)
    times = np.array([0, 2, 4.5, 7, 12, 100])
    found = s.reliability(structure, samples, times, censored=censored)
    assert found.exact
    assert found.estimate == pytest.approx((system > times[:, None]) @ weights, abs=1e-13)
    low, high = found.confidence_interval()
    assert ((low >= 0) & (low <= found.estimate) & (found.estimate <= high) & (high <= 1)).all()
    if seed % 3 == 0:
        median = min(x for x in [*system, np.inf] if weights[system <= x].sum() > 0.5 - 1e-12)
        assert s.b_life(structure, samples, 0.5, censored=censored).estimate == median


def markov_reliability(units, dormancy, chance, times):
    """Like exponential units: the state is the number of live spares."""
    rates = np.zeros((units, units))
    for spares in range(units):
        rates[spares, spares] = -1 - dormancy * spares
        if spares:
            rates[spares, spares - 1] = chance + dormancy * spares
    return np.array([linalg.expm(rates * t)[-1].sum() for t in times]), -np.linalg.inv(rates)[-1].sum()


@pytest.mark.parametrize(
    ("units", "dormancy", "chance"),
    [
        (2, 0.3, 1),
        (2, 0, 0.9),
        (2, 0.3, 0.9),
        (2, 1, 1),
        (2, 0.5, 0),
        (3, 0, 0.8),
        (3, 0.2, 0.95),
        (4, 1, 0.9),
    ],
)
def test_exponentials_against_their_markov_chain(units, dormancy, chance):
    structure = s.standby(*"abcd"[:units], dormancy=dormancy, switch=chance)
    laws = dict.fromkeys("abcd", stats.expon())
    expected, mean = markov_reliability(units, dormancy, chance, TIMES)
    found = s.reliability(structure, laws, TIMES)
    assert found.exact
    assert found.estimate == pytest.approx(expected, abs=1e-7 if units == 2 else 1e-5)
    assert found.complement[:2] == pytest.approx(1 - expected[:2], rel=1e-3)
    assert s.system_lives(structure, laws, 40_000, rng=0).mean() == pytest.approx(mean, rel=0.02)


def test_mean_life_of_a_warm_standby():
    found = s.mean_life(s.standby("a", "b", dormancy=0.3, switch=0.9), dict.fromkeys("ab", stats.expon()))
    assert found.estimate == pytest.approx(1 + 0.9 / 1.3, rel=1e-6)


def test_a_switch_with_a_life_of_its_own():
    laws = {"a": stats.expon(), "b": stats.expon(), "c": stats.expon(), "relay": stats.expon(scale=4)}
    one = s.reliability(s.standby("a", "b", switch="relay"), laws, TIMES)
    assert one.estimate == pytest.approx(np.exp(-TIMES) * (1 - 4 * np.expm1(-TIMES / 4)), abs=1e-7)
    # A named switch that works at all works for every changeover.
    two = s.reliability(s.standby(*"abc", switch="relay"), laws | {"relay": 0.9}, TIMES)
    assert two.estimate == pytest.approx(np.exp(-TIMES) * (1 + 0.9 * (TIMES + TIMES**2 / 2)), abs=1e-5)


def test_unlike_narrow_and_singular_lives_against_simulation():
    laws = {"a": stats.weibull_min(0.6), "b": stats.lognorm(0.02, scale=3), "c": stats.gamma(2)}
    laws["relay"] = stats.weibull_min(2, scale=6)
    rng = np.random.default_rng(0)
    drawn = np.transpose([law.rvs(40_000, random_state=rng) for law in laws.values()]).tolist()
    lives = np.array([warm_life(x[:3], 0.4, lambda demand, time, x=x: x[3] > time) for x in drawn])
    found = s.reliability(s.standby(*"abc", dormancy=0.4, switch="relay"), laws, [3, 3.2, 4, 6])
    assert found.estimate == pytest.approx((lives > found.t[:, None]).mean(axis=1), abs=0.008)


def test_samples_and_their_variance_against_every_resample():
    samples = {("a", "b"): [1, 4, 6, 9], ("c",): [2, 3, 7]}
    lives, places = every_resample(samples)
    works = np.zeros(len(lives["a"]))
    for met, chance in enumerate([0.2, 0.16, 0.64]):
        rows = np.transpose([lives[name] for name in "abc"])
        works += [chance * (warm_life(x, 0.5, lambda demand, time, met=met: demand < met) > 7) for x in rows]
    found = s.reliability(s.standby(*"abc", dormancy=0.5, switch=0.8), samples, 7)
    assert found.exact
    assert (found.estimate, found.variance) == pytest.approx((works.mean(), unbiased_variance(works, places)))


def test_a_nearly_perfect_switch_has_nearly_the_perfect_ones_interval():
    samples = dict(zip("ab", np.random.default_rng(0).weibull(2, (2, 10)), strict=True))
    cold, warm = (s.reliability(s.standby("a", "b", switch=x), samples, [0.5, 1.5]) for x in (1, 1 - 1e-9))
    assert np.ravel(warm.confidence_interval()) == pytest.approx(
        np.ravel(cold.confidence_interval()), abs=1e-6
    )


def test_importance_and_planning_see_the_switch():
    structure, laws = s.standby("a", "b", switch=0.9), dict.fromkeys("ab", stats.expon())
    found = s.importance(structure, laws, 1).birnbaum
    assert found == pytest.approx({"a": 1 - 0.9 / np.e, "b": 0.9 * (1 - 1 / np.e)}, abs=1e-6)
    study = s.coverage_study(structure, laws, 10, 1, n_experiments=100, rng=0)
    assert study.truth == pytest.approx(1.9 / np.e)
    assert study.coverage >= 0.87


def test_stored_form():
    inner = s.standby("a", s.series("b", "c"), dormancy=0.25, switch=0.99, name="pumps")
    structure = s.series(inner, s.parallel(inner, s.standby("d", "e", switch="relay")))
    assert structure.components == (*"abcde", "relay")
    assert json.loads(structure.to_json())["format_version"] == 2
    assert s.standby("a", "b", dormancy=0, switch=1).to_dict()["format_version"] == 1
    assert s.Structure.from_json(structure.to_json()) == pickle.loads(pickle.dumps(structure)) == structure
    assert eval(repr(structure), vars(s).copy()) == structure
    assert s.standby("a", "b", switch=0.9) != s.standby("a", "b", switch=0.8)
    with pytest.raises(dc.DataError, match="A node must"):
        s.Structure.from_json('{"parallel": ["a", "b"], "switch": 0.9}')


@pytest.mark.parametrize(
    "options", [{"dormancy": 2}, {"dormancy": "x"}, {"switch": 99}, {"switch": "a"}, {"switch": None}]
)
def test_bad_options_are_named(options):
    with pytest.raises(dc.DataError, match=next(iter(options))):
        s.standby("a", "b", **options)
