"""The paper's worked cases and Table 4, against values computed independently in high precision."""

import re
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from degcore import systems as s

TWO_OF_THREE = s.k_of_n(2, "a", "b", "c")
SIX = s.series(
    s.parallel("a", "b", name="max12"), s.series("c", "d", name="min34"), s.standby("e", "f", name="sum56")
)
SIX_RATES, SIX_SIZES = [1, 0.5, 0.25, 0.5, 2, 1], dict(zip("abcdef", [3, 4, 5, 3, 4, 5], strict=True))
PARTLY = {"a": 3, "b": None, "c": 5, "d": None, "e": 4, "f": None}
CASES = {
    "2of3_simple": (TWO_OF_THREE, [1, 0.5, 2], {"a": 3, "b": 4, "c": 5}, {}),
    "2of3_shared_n5": (TWO_OF_THREE, [1, 1, 1], {("a", "b", "c"): 5}, {}),
    "2of3_shared_n8": (TWO_OF_THREE, [1, 1, 1], {("a", "b", "c"): 8}, {}),
    "asymmetric_shared_beta": (s.series("a", s.parallel("b", "c")), [1, 1, 1], {("a", "b", "c"): 5}, {}),
    "six_simple": (SIX, SIX_RATES, SIX_SIZES, {}),
    "six_hierarchical": (SIX, SIX_RATES, SIX_SIZES, {"node_sizes": {"max12": 4, "min34": 6, "sum56": 8}}),
    "partial_known_g": (SIX, SIX_RATES, PARTLY, {}),
    "partial_eq17_N4": (SIX, SIX_RATES, PARTLY, {"n_simulations": 4}),
}
OTHER_LAWS = [stats.weibull_min(2), stats.lognorm(0.5), stats.gamma(2, scale=0.6), stats.expon()]
LEVELS = [0.5, 0.6, 0.7, 0.8, 0.9]


def named(values):
    return dict(zip("abcdef", values, strict=False))


def exponentials(rates):
    return named(stats.expon(scale=1 / rate) for rate in rates)


@pytest.fixture(scope="module")
def values(reference):
    return reference("systems_and_processes")


@pytest.mark.parametrize("method", ["auto", "pairs"])
@pytest.mark.parametrize("name", CASES)
def test_variances(values, name, method):
    structure, rates, sizes, options = CASES[name]
    t, expected = values["cases"][name]["inputs"]["t"], values["cases"][name]["recomputed"]
    for count, key in ((10, "Var"), (None, "Var_r_inf")):
        found = s.estimator_variance(
            structure, exponentials(rates), sizes, t, count, method=method, **options
        )
        assert found == pytest.approx(expected[key], abs=1e-9)


@pytest.mark.parametrize("name", CASES)
def test_means_and_mixed_moments(values, name):
    structure, rates, sizes, options = CASES[name]
    t, expected = values["cases"][name]["inputs"]["t"], values["cases"][name]["recomputed"]
    mean, mixed = expected["Theta"], expected["mu11"]
    if structure is SIX:  # Eq. 14 indicates failure.
        mean, mixed = 1 - mean, 1 - 2 * mean + mixed
    assert s.reliability(structure, exponentials(rates), t).estimate == pytest.approx(mean, abs=1e-9)
    for kind in ("auto", "beta"):
        table = s.pairs(
            structure, exponentials(rates), sizes, t, kind=kind, node_sizes=options.get("node_sizes")
        )
        assert (table.mean, table.mixed_moment, table.probabilities.sum()) == pytest.approx(
            (mean, mixed, 1), abs=1e-9
        )


def test_each_omega_pair(values):
    table = s.pairs(TWO_OF_THREE, exponentials([1, 0.5, 2]), named([3, 4, 5]), 0.5)
    for pair in values["cases"]["2of3_simple"]["omega"]:
        i = table.labels.index(tuple("abc"[place - 1] for place in pair["omega"]))
        assert table.probabilities[i] == pytest.approx(float(Fraction(pair["P"])), abs=1e-14)
        assert table.moments[i] == pytest.approx(pair["mu11"], abs=1e-14)


def test_table_4(values):
    cells = [cell for cell in values["cells"] if cell["table"] == 4]
    assert len(cells) == 35
    for cell in cells:
        given = cell["inputs"]
        found = s.coverage(
            s.fails_first("c"), exponentials(given["rates"]), named(given["n"]), given["gamma"]
        )
        assert found == pytest.approx(cell["recomputed"], abs=1e-9)
        assert found == pytest.approx(cell["printed"], abs=1e-3)


def test_coverage_of_larger_samples(values):
    for case in values["coverage_large"]:
        if np.prod(case["n"]) <= 200_000:
            event = s.fails_first("abcdef"[len(case["n"]) - 1])
            found = s.coverage(event, exponentials(case["rates"]), named(case["n"]), LEVELS)
            assert found == pytest.approx(case["R"], abs=1e-9)


def test_coverage_for_other_distributions(values):
    case = next(iter(values["coverage_general"].values()))
    given = s.fails_first("c"), named(OTHER_LAWS[:3])
    assert s.event_probability(*given) == pytest.approx(case["Theta"], abs=1e-9)
    assert s.coverage(*given, named(case["n"]), LEVELS) == pytest.approx(case["R"], abs=1e-9)


def test_coverage_against_a_differential_equation():
    """P(min(a, b) < max(c, d)). A state is the lives ended so far, and the resamples ruled out so far."""
    sizes, states, moves = (3, 2, 3, 2), {(0, 0, 0, 0, 0): 0}, []
    for *counts, lost in (queue := [*states]):
        for i in np.flatnonzero(np.less(counts, sizes)):
            more = counts[5 - i] * (sizes[0] - counts[0]) * (sizes[1] - counts[1]) if i > 1 else 0
            after = (*(count + (j == i) for j, count in enumerate(counts)), lost + more)
            if after not in states:
                states[after] = len(states)
                queue.append(after)
            moves.append((i, sizes[i] - counts[i], states[(*counts, lost)], states[after]))
    law, ways, source, target = np.array(moves).T

    def slopes(t, chances):
        densities = np.array([x.pdf(t) for x in OTHER_LAWS])
        return np.bincount(target, densities[law] * ways * chances[source], len(states))

    start = np.eye(1, len(states))[0]
    end = integrate.solve_ivp(slopes, (0, 60), start, "DOP853", rtol=1e-11, atol=1e-14).y[:, -1]
    shares, chances = np.array([(1 - x[4] / 36, end[i]) for x, i in states.items() if x[:4] == sizes]).T
    below = stats.binom.cdf(np.ceil(16 * chances @ shares) - 1, 16, shares)
    expected = [chances @ stats.binom.sf(rank - 1, 10, below) for rank in (5, 4, 3, 2, 1)]
    event = s.outlives(s.parallel("c", "d"), s.series("a", "b"))
    assert s.coverage(event, named(OTHER_LAWS), named(sizes), LEVELS) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", ["2of3 n=3,4,5 r=10", "2of3 n=3,3,3 p=.9 r=10", "2of3 n=3,3,3 p=.9 r=1e+12"])
def test_mean_of_the_variance_from_data(values, name):
    sizes = [int(n) for n in re.search(r"n=(\S+)", name)[1].split(",")]
    ups = [0.9] * 3 if "p=" in name else np.exp(-0.5 * np.array([1, 0.5, 2]))
    mean = 0
    for counts in product(*(range(n + 1) for n in sizes)):
        samples = named([2] * c + [0] * (n - c) for c, n in zip(counts, sizes, strict=True))
        found = s.reliability(TWO_OF_THREE, samples, 1, 10 if name.endswith("=10") else None, rng=0)
        mean += stats.binom.pmf(counts, sizes, ups).prod() * found.variance
    assert mean == pytest.approx(values["variance_estimators"][name]["E_unbiased"], abs=1e-9)


def test_a_component_in_two_places_counts_once():
    structure = s.parallel(s.series("a", "b"), s.series("a", "c"))
    assert s.reliability(structure, named([[0, 2], [0, 3], [0, 4]]), 1).estimate == 0.375


def test_two_of_three_fails_with_two():
    found = s.reliability(TWO_OF_THREE, dict.fromkeys("abc", stats.uniform()), 0.2)
    assert found.complement == pytest.approx(0.104, abs=1e-15)
