"""Intervals, protocols, and the true coverage of the order-statistic limit."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
import pytest
from scipy import stats
from system_oracles import random_structure

import degcore as dc
from degcore import systems as s

RACE = {name: stats.expon(scale=1 / rate) for name, rate in zip("abcd", (3, 3, 2, 1), strict=True)}
MIXED = {
    "a": stats.weibull_min(0.7),
    "b": stats.lognorm(0.5),
    "c": stats.uniform(0.2, 2),
    "d": stats.gamma(2),
}
TWO_OF_THREE = s.k_of_n(2, "a", "b", "c")
LEVELS = [0.5, 0.7, 0.9]


def three(laws):
    return {name: laws[name] for name in "abc"}


def outcome(ups, size):
    return [2] * ups + [0] * (size - ups)


@pytest.mark.parametrize("ups", [0, 1, 7, 11, 12])
def test_one_component_gets_clopper_and_pearsons_interval(ups):
    found = s.reliability("a", {"a": outcome(ups, 12)}, 1).confidence_interval(0.9)
    assert found == pytest.approx(tuple(stats.binomtest(ups, 12).proportion_ci(0.9)), abs=1e-10)


def test_no_failure_in_a_series_gives_the_limit_of_its_smallest_test():
    found = s.reliability(
        s.series(*"abc"), {"a": outcome(20, 20), "b": outcome(8, 8), "c": outcome(30, 30)}, 1
    )
    assert (found.estimate, found.standard_error) == (1, 0)
    assert found.confidence_interval(0.9, alternative="greater") == pytest.approx((0.1 ** (1 / 8), 1))


@pytest.mark.parametrize("structure", [TWO_OF_THREE, s.series(*"abc"), s.parallel(*"abc")])
def test_lower_limit_covers_for_any_component_reliabilities(structure):
    counts = np.array([*product(range(6), repeat=3)])
    found = (
        s.reliability(structure, {x: outcome(c, 5) for x, c in zip("abc", row, strict=True)}, 1)
        for row in counts
    )
    lows = np.array([x.confidence_interval(0.9, alternative="greater").low for x in found])
    ups = np.random.default_rng(0).beta(1.5, 0.7, (500, 3))
    truths = sum(
        np.where(x, ups, 1 - ups).prod(axis=1)
        for x in product((0, 1), repeat=3)
        if sum(x) >= structure._detail
    )
    chances = stats.binom.pmf(counts, 5, ups[:, None]).prod(axis=2)
    assert (chances * (lows <= truths[:, None])).sum(axis=1).min() >= 0.88


@pytest.mark.parametrize("ups", [10, 8])
def test_a_standby_of_duds_and_survivors_gets_the_limit_of_a_parallel(ups):
    samples = {"a": outcome(ups, 10), "b": outcome(7, 7)}
    lows = [
        s.reliability(kind("a", "b"), samples, 1).confidence_interval().low
        for kind in (s.standby, s.parallel)
    ]
    assert lows[0] == pytest.approx(lows[1])


def test_study_against_the_exact_coverage():
    law, size = stats.uniform(), 8
    found = s.coverage_study("a", {"a": law}, size, [0.3, 0.6], n_experiments=400, rng=0)
    lows = np.array(
        [stats.binomtest(c, size, alternative="greater").proportion_ci(0.9).low for c in range(9)]
    )
    chances = stats.binom.pmf(np.arange(9), size, [[0.7], [0.4]])
    assert found.truth == pytest.approx([0.7, 0.4])
    assert found.coverage == pytest.approx((chances * (lows <= [[0.7], [0.4]])).sum(axis=1), abs=0.035)
    assert found.distance == pytest.approx(found.truth - chances @ lows, abs=0.025)


def test_lower_limit_covers_with_a_standby_and_censoring():
    structure = s.series(s.parallel("a", "b"), s.standby("c", "d"))
    found = s.coverage_study(structure, RACE, 5, [0.1, 0.4], censoring=stats.expon(), n_experiments=50, rng=0)
    assert found.coverage.min() >= 0.88
    assert found.distance.max() < 0.6


def test_any_executor_gives_the_serial_answer():
    def answers(executor):
        study = s.coverage_study(TWO_OF_THREE, RACE, 5, 0.2, n_experiments=60, rng=0, executor=executor)
        exact = [s.coverage(s.fails_first("c"), three(x), 3, executor=executor) for x in (RACE, MIXED)]
        return study.to_dict(), exact

    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, get_context("spawn")) as process:
        assert answers(None) == answers(threads) == answers(process)


def test_the_papers_protocol():
    found = s.Protocol.from_samples({"1": [2.5, 6.3, 1], "2": [0.5, 2.1, 5.3, 5.2, 0.9], "3": [6.1, 2.3]})
    assert found.levels == ((0, 0, 1, 1, 0, 1), (4, 3, 1))
    assert "".join(found.ordering()) == "2212312231"


@pytest.mark.parametrize(("laws", "size", "count"), [(RACE, 2, 30), (MIXED, 1, 12)])
def test_coverage_is_the_sum_over_protocols(laws, size, count):
    sizes, event = {"a": size, "b": 1, "c": 2}, s.fails_in_place("c", 2)
    listed = [*s.protocols(sizes)]
    assert len({*listed}) == count
    assert [s.Protocol.from_ordering(x.ordering()) for x in listed] == listed
    chances, shares = np.array([(x.probability(laws), x.share(event)) for x in listed]).T
    truth = s.event_probability(event, three(laws))
    assert (chances.sum(), chances @ shares) == pytest.approx((1, truth), abs=1e-10)
    below = stats.binom.cdf(np.ceil(16 * truth) - 1, 16, shares)
    assert s.coverage(event, three(laws), sizes, 0.8) == pytest.approx(
        chances @ stats.binom.sf(1, 10, below), abs=1e-9
    )


@pytest.mark.parametrize("seed", range(12))
def test_recursion_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    structure = random_structure(rng, "abcd")
    event = [
        s.fails_in_place("b", int(rng.integers(1, 5))),
        s.causes_failure(structure, "a"),
        s.outlives(random_structure(rng, "ab"), random_structure(rng, "cd")),
        s.order_event(lambda a, b, c: (a < b) & (b < c)),
    ][seed % 4]
    given = (
        event,
        MIXED if seed % 3 == 0 else RACE,
        dict(zip("abcd", rng.permutation([1, 2, 2, 3]), strict=True)),
    )
    listed = s.coverage(*given, LEVELS, method="enumeration")
    assert s.coverage(*given, LEVELS, method="recursion") == pytest.approx(listed, abs=1e-9)


@pytest.mark.parametrize("n_resamples", [1, 2, 3, 200])
def test_recursion_for_any_number_of_resamples(n_resamples):
    given = s.fails_first("c"), three(RACE), {"a": 5, "b": 4, "c": 3}, LEVELS, n_resamples
    assert s.coverage(*given) == pytest.approx(s.coverage(*given, method="enumeration"), abs=1e-9)


def test_one_resample_and_large_samples():
    """Then the coverage is 1 - E q^2, and q is Mann and Whitney's statistic."""
    found = s.coverage(s.fails_first("a"), dict.fromkeys("ab", stats.expon()), 150, 0.5, 1, 2)
    assert found == pytest.approx(1 - 0.25 - 301 / (12 * 150**2), abs=1e-9)


def test_an_event_with_no_recursion_against_simulation():
    def event(a, b, c, d):
        return (a < b) & (c < d)

    with pytest.raises(dc.DataError, match="does not hold"):
        s.coverage(event, RACE, 2, method="recursion")
    with pytest.raises(dc.LimitError, match="limited to"):
        s.coverage(event, RACE, 12)
    rng, runs = np.random.default_rng(0), 50_000
    a, b, c, d = (law.rvs((runs, 2), random_state=rng) for law in RACE.values())
    share = (a[:, None] < b[..., None]).mean(axis=(1, 2)) * (c[:, None] < d[..., None]).mean(axis=(1, 2))
    limits = np.sort(rng.binomial(16, share, (10, runs)), axis=0)[1] / 16
    assert s.coverage(event, RACE, 2, 0.8) == pytest.approx(np.mean(limits < 1 / 3), abs=0.008)


def test_the_order_interval_has_that_coverage():
    rng, event, hits = np.random.default_rng(0), s.fails_first("c"), []
    for _ in range(150):
        samples = {name: rng.exponential(law.mean(), 3) for name, law in three(RACE).items()}
        found = s.expectation(event, samples, 16, rng=rng, workers=1)
        hits.append(found.confidence_interval(0.9, alternative="greater", method="order", rng=rng).low < 0.25)
    assert np.mean(hits) == pytest.approx(s.coverage(event, three(RACE), 3), abs=0.08)


def test_nominal_level_is_the_least_that_serves():
    given = s.fails_first("c"), three(RACE), 8
    level, reached = s.nominal_level(*given)
    below, at = s.coverage(*given, [level - 0.01, level], 16, 100)
    assert below < 0.9 <= at == pytest.approx(reached)
    with pytest.raises(dc.DataError, match="the most is"):
        s.nominal_level(*given[:2], 3, n_experiments=10)


def test_limits_and_refusals():
    event = s.fails_first("c")
    with pytest.raises(dc.LimitError, match="past its limit"):
        s.coverage(event, three(RACE), 5000)
    with pytest.raises(dc.LimitError, match="protocols"):
        s.protocols(dict.fromkeys("abc", 9))
    with pytest.raises(dc.DataError, match="always occurs"):
        s.coverage(event, {"a": stats.uniform(2), "c": stats.uniform()}, 3)
    with pytest.raises(dc.DataError, match="at least 20"):
        s.coverage(event, three(RACE), 3, 0.95)
    with pytest.raises(dc.DataError, match=r"'c'.*discrete"):
        s.coverage(event, three(RACE) | {"c": stats.poisson(2)}, 3)
    with pytest.raises(dc.DataError, match="order of the lives alone"):
        s.coverage(lambda a, b: a + 2 < b, RACE, 3)
