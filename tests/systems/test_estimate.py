"""The estimators against every resample listed, closed forms and peers."""

import gc
import math

import numpy as np
import pytest
from scipy import stats
from system_oracles import every_resample, life, random_keys, random_structure, unbiased_variance

import degcore as dc
from degcore import systems as s

ALL_KINDS = ("series", "parallel", "k_of_n", "standby")
BRIDGE = s.path_sets(["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"])
SIX = s.series(s.parallel("a", "b", name="pair"), s.series("c", "d"), s.standby("e", "f", name="spares"))


def lives_of(names, size, seed=0):
    rng = np.random.default_rng(seed)
    return {name: rng.weibull(1.5, size) for name in names}


@pytest.mark.parametrize("seed", range(36))
def test_limit_and_its_variance_against_every_resample(seed):
    rng = np.random.default_rng(seed)
    structure = random_structure(rng, "abcde", ALL_KINDS[: 3 + seed % 2], repeats=seed // 2 % 3)
    keys = random_keys(rng, "abcde", 1 + seed // 6 % 3)
    samples = {
        key: rng.integers(1, 9, max(3, 2 * len(key)) - (len(keys) == 3 and len(key) == 1)) for key in keys
    }
    lives, places = every_resample(samples)
    system, times = life(structure, lives), np.array([2, 4.5, 7])
    found = s.reliability(structure, samples, times)
    assert found.exact
    assert found.estimate == pytest.approx((system > times[:, None]).mean(axis=1), abs=1e-13)
    assert found.variance_is_unbiased
    assert found.variance[1] == pytest.approx(unbiased_variance(1.0 * (system > 4.5), places), abs=1e-13)
    low, high = found.confidence_interval()
    assert ((low >= 0) & (low < high) & (high <= 1)).all()
    mean = s.mean_life(structure, samples)
    assert mean.exact
    assert (mean.estimate, mean.variance) == pytest.approx((system.mean(), unbiased_variance(system, places)))


def by_relibmss(relibmss, structure, ups):
    """The reliability, and each component's importance."""
    context = relibmss.BSS()
    variables = {name: context.defvar(name) for name in ups}

    def convert(part):
        if isinstance(part, str):
            return variables[part]
        return context.kofn(part._detail, [*map(convert, part.parts)])

    chance = context.getbdd(convert(structure)).prob
    return chance(ups), {name: chance(ups | {name: 1}) - chance(ups | {name: 0}) for name in ups}


@pytest.mark.parametrize("seed", range(8))
def test_point_values_against_relibmss(seed):
    relibmss, rng = pytest.importorskip("relibmss"), np.random.default_rng(seed)
    names = [f"x{i}" for i in range(14)]
    structure, samples = random_structure(rng, names, repeats=4), lives_of(names, 20, seed)
    whole, parts = by_relibmss(relibmss, structure, {name: np.mean(x > 0.7) for name, x in samples.items()})
    # Its nodes lie in cycles, and must be freed by the thread that made them.
    gc.collect()
    assert s.reliability(structure, samples, 0.7).estimate == pytest.approx(whole, abs=1e-13)
    found = s.importance(structure, samples, 0.7)
    for name in names:
        assert found[name] == pytest.approx(parts[name], abs=1e-13)


def test_bridge_by_paths_and_by_cuts():
    cuts = s.cut_sets(["a", "b"], ["d", "e"], ["a", "c", "e"], ["b", "c", "d"])
    p = np.array([0.1, 0.5, 0.99])
    for structure in (BRIDGE, cuts):
        found = s.reliability(structure, dict.fromkeys("abcde", stats.uniform()), 1 - p)
        assert found.estimate == pytest.approx(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5, rel=1e-12)


def test_tiny_failure_probabilities_keep_their_digits():
    known = dict.fromkeys("abc", stats.expon())
    assert s.reliability(s.parallel(*"abc"), known, 1e-9).complement == pytest.approx(1e-27, rel=1e-8, abs=0)
    found = s.reliability(s.standby(*"abc"), known, [1e-6, 0.1, 3, 12])
    assert found.complement == pytest.approx(stats.gamma(3).cdf(found.t), rel=1e-8, abs=0)


@pytest.mark.parametrize("shape", [0.3, 0.5, 1, 4])
def test_standby_of_gammas(shape):
    found = s.reliability(s.standby("a", "b"), dict.fromkeys("ab", stats.gamma(shape)), [0.01, 0.5, 3, 9])
    assert found.estimate == pytest.approx(stats.gamma(2 * shape).sf(found.t), abs=1e-6)


def test_lives_that_add_up_to_the_time_have_ended():
    assert s.reliability(s.standby("a", "b"), {"a": [0.1], "b": [0.2]}, 0.3).estimate == 0


def test_mean_life_of_known_components():
    known = dict.fromkeys("abcde", stats.expon())
    assert s.mean_life(BRIDGE, known).estimate == pytest.approx(49 / 60, rel=1e-9)
    found = s.mean_life(s.series("a", "b"), {"a": [1, 2], "b": stats.expon()})
    assert found.estimate == pytest.approx(1 - (math.exp(-1) + math.exp(-2)) / 2, rel=1e-9)
    with pytest.raises(dc.DataError, match="mean"):
        s.mean_life(s.parallel("a", "b"), {"a": [1, 2], "b": stats.pareto(0.9)})


def test_conditional_form_is_the_papers_g():
    """With one life in each sample, every resample gives g itself."""
    known = {"b": stats.expon(scale=2), "d": stats.expon(scale=3), "f": stats.expon()}
    for a, c, e in [(0.5, 2, 0.3), (2, 2, 0.3), (0.5, 2, 3), (2, 2, 3), (2, 0.5, 3)]:
        g = (c > 1) * known["d"].sf(1) * (1 if a > 1 else known["b"].sf(1)) * known["f"].sf(1 - e)
        for options in ({}, {"node_sizes": 3}):
            found = s.reliability(SIX, known | {"a": [a], "c": [c], "e": [e]}, 1, 5, rng=0, **options)
            assert found.estimate == pytest.approx(g, abs=1e-12)


@pytest.mark.parametrize("known", ["", "bdf"])
@pytest.mark.parametrize(
    "options", [{}, {"n_simulations": 3}, {"node_sizes": {"pair": 20_000, "spares": 20_000}}]
)
def test_resampling_tends_to_the_limit(known, options):
    samples = lives_of("abcdef", 6) | dict.fromkeys(known, stats.expon())
    found = s.reliability(SIX, samples, [0.2, 0.5], 20_000, rng=1, **options)
    assert not found.exact
    assert found.estimate == pytest.approx(s.reliability(SIX, samples, [0.2, 0.5]).estimate, abs=0.015)
    mean = s.mean_life(SIX, samples, 20_000, rng=1, **options)
    assert mean.estimate == pytest.approx(s.mean_life(SIX, samples).estimate, rel=0.025)


def test_a_shared_sample_is_drawn_without_replacement():
    samples = {("a", "b"): [1, 10, 100]}
    values, counts = np.unique(s.system_lives(s.standby("a", "b"), samples, 6000, rng=0), return_counts=True)
    assert values.tolist() == [11, 101, 110]
    assert stats.chisquare(counts).pvalue > 0.001


def test_a_node_with_one_value_gives_it_to_every_resample():
    structure = s.standby(s.standby("a", "b", name="inner"), "c")
    samples = {"a": range(50), "b": range(50), "c": [0, 1000]}
    assert np.unique(s.system_lives(structure, samples, 200, node_sizes={"inner": 1}, rng=0)).size == 2


def test_expectation_of_a_function_and_of_an_event():
    samples = lives_of("ab", 7)
    gaps = np.subtract.outer(samples["a"], samples["b"])
    assert s.expectation(lambda a, b: abs(a - b), samples).estimate == pytest.approx(abs(gaps).mean())
    assert s.expectation(s.fails_first("a"), samples).estimate == pytest.approx((gaps < 0).mean())


def test_says_when_it_simulated():
    samples = lives_of("abcde", 40)
    found = s.reliability(lambda a, b, c, d, e: a + b + c + d + e, samples, 4, rng=0)
    exact = s.reliability(s.standby(*"abcde"), samples, 4)
    assert (found.exact, exact.exact) == (False, True)
    assert "resampled" in found.notes[0]
    assert found.estimate == pytest.approx(exact.estimate, abs=0.003)
    assert found.standard_error == pytest.approx(exact.standard_error, rel=0.05)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_and_greenwood_against_scipy():
    rng = np.random.default_rng(0)
    lives, stopped = rng.integers(1, 30, 40).astype(float), rng.random(40) < 0.3
    fitted = stats.ecdf(stats.CensoredData.right_censored(lives, stopped)).sf
    times = np.array([3, 10, 20.5])
    found = s.reliability("a", {"a": lives}, times, censored={"a": stopped})
    assert found.estimate == pytest.approx(fitted.evaluate(times), abs=1e-14)
    greenwood = (fitted.confidence_interval().high.evaluate(times) - found.estimate) / stats.norm.ppf(0.975)
    assert found.standard_error == pytest.approx(greenwood, rel=0.04)
    drawn = s.reliability("a", {"a": lives}, times, 50_000, censored={"a": stopped}, rng=0)
    assert drawn.estimate == pytest.approx(found.estimate, abs=0.01)


def test_past_the_end_of_a_censored_test():
    samples, flags = {"a": [1, 5, 5, 5]}, {"a": [0, 1, 1, 1]}
    at_end = s.reliability("a", samples, 5, censored=flags).confidence_interval(0.9, alternative="greater")
    assert at_end.low == pytest.approx(stats.beta(3, 2).ppf(0.1))
    with pytest.warns(dc.AssumptionWarning, match="stopped at 5"):
        later = s.reliability("a", samples, 6, censored=flags)
    assert (later.estimate, later.confidence_interval().low) == pytest.approx((0.75, 0))
    with pytest.warns(dc.AssumptionWarning, match="too short"):
        assert s.mean_life("a", samples, censored=flags).estimate == pytest.approx(4)


def test_importance_inside_a_standby():
    samples = lives_of("abcdef", 5)
    found = s.importance(SIX, samples, [0.3, 0.9])
    for name in samples:
        best, worst = (s.reliability(SIX, samples | {name: [x]}, [0.3, 0.9]).estimate for x in (1e9, 0))
        assert found[name] == pytest.approx(best - worst, abs=1e-13)


@pytest.mark.parametrize("structure", [SIX, s.series(s.parallel("1", "2"), s.k_of_n(2, "1", "3", "4"))])
def test_criticality_is_the_share_of_failures_that_a_perfect_component_removes(structure):
    rng = np.random.default_rng(0)
    samples = {name: rng.exponential(1, 6) for name in structure.components}
    failed = s.reliability(structure, samples, [0.5, 0.9]).complement
    for name, share in s.importance(structure, samples, [0.5, 0.9]).criticality.items():
        left = s.reliability(structure, samples | {name: [1e9]}, [0.5, 0.9]).complement
        assert share == pytest.approx(1 - left / failed)


def test_the_summary_names_the_weak_link_of_a_series():
    parts = {"sound": 0.9999, "weak": 0.99}
    assert "improving 'weak'." in s.importance(s.series(*parts), parts, 1).summary()
    assert "would not lower" in s.importance("a", {"a": [5]}, 1).summary()


def test_importance_inside_a_function():
    assert s.importance(lambda a, b: a * b, {"a": [1, 2], "b": [0, 2]}, 1).birnbaum == {"a": 0.5, "b": 1}


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(scale):
    def answers(unit):
        samples = {name: x * unit for name, x in lives_of("abcde", 6).items()} | {
            "f": stats.expon(scale=unit)
        }
        found = s.reliability(SIX, samples, 0.4 * unit)
        return found.estimate, *found.confidence_interval(), s.mean_life(SIX, samples).estimate / unit

    assert answers(scale) == pytest.approx(answers(1), rel=1e-8)
