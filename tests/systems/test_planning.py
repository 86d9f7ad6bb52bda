"""The variance: recursion against the sum over pairs, and both against the algorithm itself."""

import math
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats
from system_oracles import random_keys, random_structure, simulate_estimates

import degcore as dc
from degcore import systems as s
from degcore._kernels.pairs import overlap

LAWS = dict.fromkeys("abcdefg", stats.weibull_min(1.5))
SIX = s.series(s.parallel("a", "b", name="pair"), s.series("c", "d"), s.standby("e", "f", name="spares"))
BRIDGE = s.path_sets(["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"])
NESTED = s.parallel(s.series(s.k_of_n(2, "a", "b", "c", name="inner"), "d", name="outer"), "e")


def sized(**sizes):
    return {tuple(key): size for key, size in sizes.items()}


OWN, PARTLY = sized(a=3, b=4, c=5, d=3, e=4, f=2), sized(a=3, b=None, c=5, d=None, e=4, f=None)
DESIGNS = {
    "simple": (SIX, OWN, {}),
    "hierarchical": (SIX, OWN, {"node_sizes": {"pair": 2, "spares": 3}}),
    "two levels, shared": (NESTED, sized(abc=4, d=3, e=2), {"node_sizes": {"inner": 2, "outer": 3}}),
    "shared spares": (SIX, sized(ab=3, c=4, d=4, ef=3), {"node_sizes": {"spares": 2}}),
    "shared bridge": (BRIDGE, sized(ace=4, bd=2), {}),
    "eq. 17": (SIX, PARTLY, {"n_simulations": 3}),
    "eq. 21": (SIX, PARTLY, {"n_simulations": 2, "node_sizes": {"pair": 2, "spares": 2}}),
}


def assert_variance(estimates, expected):
    squares = (estimates - estimates.mean()) ** 2
    assert squares.mean() == pytest.approx(expected, abs=4 * stats.sem(squares))


@pytest.mark.parametrize("seed", range(36))
def test_recursion_against_the_sum_over_pairs(seed):
    rng = np.random.default_rng(seed)
    structure = random_structure(rng, "abcdefg", repeats=seed % 3)
    keys = random_keys(rng, "abcdefg", 1 + seed // 3 % 3)
    sizes = {key: len(key) + int(rng.integers(4)) for key in keys}
    laws = {name: law for key in keys for law in [stats.expon(scale=rng.uniform(0.5, 3))] for name in key}
    options = {"node_sizes": 3} if seed % 2 else {}
    found = s.estimator_variance(structure, laws, sizes, 1, 7, **options)
    assert s.estimator_variance(structure, laws, sizes, 1, 7, method="pairs", **options) == pytest.approx(
        found, abs=1e-13
    )
    table = s.pairs(structure, laws, sizes, 1, kind="beta", **options)
    assert table.mean / 7 + 6 / 7 * table.mixed_moment - table.mean**2 == pytest.approx(found, abs=1e-13)


@pytest.mark.parametrize("name", DESIGNS)
def test_variance_against_the_papers_algorithm(name):
    structure, sizes, options = DESIGNS[name]
    estimates = simulate_estimates(
        structure, LAWS, sizes, 0.6, 4, 20_000, np.random.default_rng(0), **options
    )
    assert_variance(estimates, s.estimator_variance(structure, LAWS, sizes, 0.6, 4, **options))


@pytest.mark.parametrize("name", ["two levels, shared", "eq. 21"])
def test_variance_of_a_mean_life(name, monkeypatch):
    monkeypatch.setattr("degcore.systems._planning.variance.simulation_count", lambda *_: 2**17)
    structure, sizes, options = DESIGNS[name]
    estimates = simulate_estimates(
        structure, LAWS, sizes, None, 4, 20_000, np.random.default_rng(0), **options
    )
    assert_variance(
        estimates,
        s.estimator_variance(structure, LAWS, sizes, None, 4, method="simulation", rng=0, **options),
    )


def test_our_estimator_has_that_variance_and_estimates_it():
    options = {"node_sizes": {"pair": 2}, "n_simulations": 2}
    rng, sizes = np.random.default_rng(0), sized(a=3, b=None, cd=4, e=4, f=None)
    found = [
        s.reliability(
            SIX,
            {key: rng.weibull(1.5, n) if n else LAWS["a"] for key, n in sizes.items()},
            0.5,
            4,
            rng=rng,
            **options,
        )
        for _ in range(250)
    ]
    expected, estimated = (
        s.estimator_variance(SIX, LAWS, sizes, 0.5, 4, **options),
        [x.variance for x in found],
    )
    assert_variance(np.array([x.estimate for x in found]), expected)
    assert np.mean(estimated) == pytest.approx(expected, abs=4 * stats.sem(estimated))


def test_variance_from_data_is_exactly_unbiased():
    """Over every possible outcome of the tests, with a shared sample, node sizes and a known component."""
    options, mean = {"node_sizes": {"inner": 2, "outer": 3}}, 0
    for shared, own in product(range(7), range(3)):
        samples = {("a", "b", "c"): [9] * shared + [0] * (6 - shared), "d": [9] * own + [0] * (2 - own)}
        found = s.reliability(NESTED, samples | {"e": LAWS["e"]}, 1, 5, rng=0, **options)
        mean += stats.binom.pmf([shared, own], [6, 2], math.exp(-1)).prod() * found.variance
    assert mean == pytest.approx(
        s.estimator_variance(NESTED, LAWS, sized(abc=6, d=2, e=None), 1, 5, **options), abs=1e-14
    )


def test_a_function_is_simulated_with_a_warning():
    exact = s.estimator_variance(s.standby("a", "b"), LAWS, 4, 1.5)
    with pytest.warns(dc.AssumptionWarning, match="simulated"):
        assert s.estimator_variance(lambda a, b: a + b, LAWS, 4, 1.5, rng=0) == pytest.approx(exact, rel=0.01)


def test_beta_pairs_by_counting():
    table = s.pairs(s.series("a", s.parallel("b", "c")), LAWS, sized(abc=5), 1, kind="beta")
    draws = [dict(zip("abc", draw, strict=True)) for draw in permutations(range(5), 3)]
    seen = [{x: y for x in one for y in two if one[x] == two[y]} for one in draws[:1] for two in draws]
    assert table.probabilities == pytest.approx([seen.count(label) / len(seen) for label in table.labels])
    assert table.moments[table.labels.index({"a": "a", "b": "c", "c": "b"})] == pytest.approx(table.mean)


@pytest.mark.parametrize(("size", "drawn"), [(1, 1), (3, 3), (5, 3), (8, 3), (2000, 900), (10**6, 2)])
def test_overlap_is_hypergeometric(size, drawn):
    expected = [
        math.comb(drawn, a) * math.comb(size - drawn, drawn - a) / math.comb(size, drawn)
        for a in range(drawn + 1)
    ]
    assert overlap(size, drawn) == pytest.approx(expected, rel=1e-11, abs=1e-300)


def test_a_long_sum_over_pairs():
    names = [f"x{i}" for i in range(19)]
    structure = random_structure(np.random.default_rng(0), names, ("series", "parallel"))
    sizes = {tuple(names[:2]): 3} | {name: 2 + i % 4 for i, name in enumerate(names[2:])}
    given = structure, dict.fromkeys(names, LAWS["a"]), sizes, 0.7
    assert s.estimator_variance(*given, method="pairs") == pytest.approx(
        s.estimator_variance(*given), abs=1e-13
    )


def test_too_many_pairs_are_refused_at_once():
    names = [f"x{i}" for i in range(40)]
    given = s.series(names), dict.fromkeys(names, LAWS["a"]), 5, 0.1
    with pytest.raises(dc.LimitError, match="limit is"):
        s.pairs(*given)
    with pytest.raises(dc.LimitError, match='method="auto"'):
        s.estimator_variance(*given, method="pairs")
    p = LAWS["a"].sf(0.1)
    assert s.estimator_variance(*given, None) == pytest.approx((p**2 + p * (1 - p) / 5) ** 40 - p**80)


@pytest.mark.parametrize("seed", range(6))
def test_allocation_against_every_way_to_spend(seed):
    rng = np.random.default_rng(seed)
    structure, costs = (
        random_structure(rng, "abc"),
        dict(zip("abc", rng.integers(1, 4, 3).tolist(), strict=True)),
    )
    laws = {name: stats.expon(scale=rng.uniform(1, 6)) for name in "abc"}
    found = s.allocate(structure, laws, 1, 9, sizes=3, costs=costs)
    ways = [
        x for x in product(range(10), repeat=3) if 9 - min(costs.values()) < np.dot(x, [*costs.values()]) <= 9
    ]
    best = min(
        s.estimator_variance(structure, laws, dict(zip("abc", np.add(x, 3), strict=True)), 1, None)
        for x in ways
    )
    assert found.cost <= 9
    assert found.variance == pytest.approx(best, rel=1e-12)


def test_allocation_counts_a_component_that_never_failed():
    found = s.allocate(s.series("a", "b"), {"a": [11, 12], "b": np.arange(1, 200)}, 10, 20)
    assert found.extra["a"] > 15
    assert found.variance < found.variance_before
