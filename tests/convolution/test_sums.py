"""Each way to a bootstrap distribution, against all resamples, closed forms and simulation."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import degcore as dc
from degcore.convolution import _line, _series, _solver

pytestmark = pytest.mark.usefixtures("small_budget")


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(_solver, "BUDGET", 2**18)


@pytest.fixture
def unlisted(monkeypatch):
    """Send small samples to the grids too, so that all their resamples can check the grids."""
    monkeypatch.setattr(_solver, "MAX_OUTCOMES", 0)


@pytest.fixture(params=["as chosen", "on grids"])
def either(request):
    if request.param == "on grids":
        request.getfixturevalue("unlisted")


def resamples(x, size=None, weights=None):
    """The sums of all ordered resamples, and their probabilities."""
    picks = np.array([*itertools.product(range(len(x)), repeat=size or len(x))])
    chances = np.full(len(x), 1 / len(x)) if weights is None else np.divide(weights, np.sum(weights))
    return np.asarray(x)[picks].sum(axis=1), chances[picks].prod(axis=1)


def mass(sums, chances, low, high):
    sums = sums.reshape(len(sums), -1)
    return np.array(
        [chances[((sums >= a) & (sums <= b)).all(axis=1)].sum() for a, b in zip(low, high, strict=True)]
    )


def holds(bounds, truth, slack=1e-14):
    return np.all((bounds.low <= truth + slack) & (truth - slack <= bounds.high))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ndim", [1, 2, 3])
def test_lattice_data_equal_all_resamples(either, ndim, seed):
    rng = np.random.default_rng(seed)
    whole, weights = rng.integers(-6, 7, (5, ndim)), rng.random(5) if seed % 2 else None
    sums, chances = resamples(whole, weights=weights)
    boot = dc.bootstrap_mean(whole / 10, weights=weights)
    points = np.r_[sums[rng.integers(len(sums), size=60)], rng.integers(-35, 35, (30, ndim))]
    ends, lows = np.full(points.shape, np.inf), points - rng.integers(0, 9, points.shape)
    below = mass(sums, chances, -ends, points)
    assert boot.exact
    assert boot.cdf(points / 50) == pytest.approx(below, abs=1e-13)
    assert boot.pmf(points / 50) == pytest.approx(mass(sums, chances, points, points), abs=1e-14)
    assert boot.sf(points / 50) == pytest.approx(mass(sums, chances, points + 1, ends), abs=1e-13)
    assert boot.probability(lows / 50, points / 50) == pytest.approx(
        mass(sums, chances, lows, points), abs=1e-13
    )
    bounds = boot.cdf_bounds(points / 50)
    assert holds(bounds, below) and np.max(bounds.high - bounds.low) < 1e-9
    assert boot.mean() == pytest.approx(chances @ sums / 50, abs=1e-14)
    assert boot.cov() == pytest.approx(
        np.atleast_2d(np.cov(sums.T / 50, aweights=chances, ddof=0)), abs=1e-14
    )
    values, masses = boot.atoms()
    assert masses == pytest.approx(mass(sums / 50, chances, values, values), abs=1e-14)
    assert masses.sum() == pytest.approx(1, abs=1e-13)


@pytest.mark.filterwarnings("ignore:A few values lie so far")
@pytest.mark.parametrize(("ndim", "seed"), [*itertools.product([1, 2, 3], range(4)), (4, 1), (4, 5)])
def test_bounds_hold_all_resamples_of_real_data(either, ndim, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_t(2, (5, ndim)) + rng.normal(size=(5, 1))
    if seed % 3 == 1:
        x[:, -1] = rng.integers(3, size=5)
    weights = rng.random(5) ** 3 if seed % 2 else None
    sums, chances = resamples(x, weights=weights)
    boot = dc.bootstrap_sum(x, weights=weights)
    points = sums[rng.integers(len(sums), size=40)] + rng.choice([-1e-9, 1e-9, 0.3], (40, ndim))
    lows = points - rng.exponential(6, points.shape)
    below = mass(sums, chances, np.full(points.shape, -np.inf), points)
    assert holds(boot.cdf_bounds(points), below)
    assert holds(boot.cdf_bounds(points), boot.cdf(points), 0)
    assert holds(boot.probability_bounds(lows, points), mass(sums, chances, lows, points))
    if boot.exact:
        assert boot.cdf(points) == pytest.approx(below, abs=1e-13)
    levels, order = rng.random(20), np.argsort(sums[:, 0])
    quantiles = sums[order[np.searchsorted(np.cumsum(chances[order]), levels)], 0]
    assert holds(boot.marginal(0).ppf_bounds(levels), quantiles, 0)


def test_small_real_samples_are_exact_in_many_dimensions():
    x = np.random.default_rng(0).normal(size=(5, 12))
    sums, chances = resamples(x)
    point = np.quantile(sums, 0.9, axis=0)
    boot = dc.bootstrap_sum(x)
    assert boot.exact and boot.cdf(point) == pytest.approx(chances[(sums <= point + 1e-12).all(axis=1)].sum())


def test_quantiles_skip_no_atom(either):
    sums = np.sort(resamples([0, 1, 5, 6, 20])[0])
    values, counts = np.unique(sums, return_counts=True)
    boot, levels = dc.bootstrap_mean([0, 1, 5, 6, 20]), np.cumsum(counts) / sums.size
    assert np.array_equal(boot.ppf(levels), values / 5)
    assert np.array_equal(boot.ppf(levels[:-1] + 1e-9), values[1:] / 5)
    assert np.array_equal(boot.isf((sums.size - np.cumsum(counts)) / sums.size), values / 5)
    assert boot.ppf([0, 1]).tolist() == [0, 20] == list(boot.support())


@pytest.mark.parametrize(
    ("size", "chance"), [(100, 0.5), (1000, 0.03), (40, 0.999), (10**6, 0.2), (10**6, 1e-7)]
)
def test_binomial_tails_have_relative_accuracy(either, size, chance):
    boot, truth = dc.bootstrap_sum([0, 1], size, weights=[1 - chance, chance]), stats.binom(size, chance)
    counts = np.unique(np.round(truth.mean() + max(truth.std(), 3) * np.linspace(-40, 40, 321)))
    for name in ("cdf", "sf", "pmf"):
        assert getattr(boot, name)(counts) == pytest.approx(
            getattr(truth, name)(counts), rel=1e-6, abs=1e-280
        )
    low, high = boot.sf_bounds(counts)
    exact = truth.sf(counts)
    assert np.all(
        (low <= exact * (1 + 1e-12)) & (exact * (1 - 1e-12) <= high) & (high <= 1.01 * low + 1e-280)
    )
    for level in (1e-12, 1e-100):
        count = boot.isf(level)
        assert truth.sf(count) <= level < truth.sf(count - 1)
        count = boot.ppf(level)
        assert truth.cdf(count - 1) < level <= truth.cdf(count)


def test_a_tail_of_zero_one_data_has_six_digits():
    tail = sum(
        math.comb(200, k) * Fraction(1, 10) ** k * Fraction(9, 10) ** (200 - k) for k in range(56, 201)
    )
    assert 1e-13 < tail < 1e-11
    assert dc.bootstrap_mean([1] * 20 + [0] * 180).sf(55 / 200) == pytest.approx(float(tail), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_lumpy_tails_equal_direct_convolution(unlisted, seed):
    """Direct convolution adds only positive terms, so it keeps every tail's relative accuracy."""
    rng = np.random.default_rng(seed)
    x = np.r_[0, rng.integers(0, 6, 38), (7, 60, 400)[seed]]
    masses = np.ones(1)
    for _ in x:
        masses = np.convolve(masses, np.bincount(x) / x.size)
    boot, sums = dc.bootstrap_sum(x), np.arange(masses.size)
    above = np.cumsum(masses[::-1])[::-1]
    assert boot.cdf(sums) == pytest.approx(np.cumsum(masses), rel=1e-7, abs=0)
    assert boot.probability(low=sums) == pytest.approx(above, rel=1e-7, abs=0)
    low, high = boot.probability_bounds(low=sums)
    assert np.all((low <= above * (1 + 1e-13)) & (above * (1 - 1e-13) <= high))
    assert np.all(np.diff(boot.cdf(sums)) >= 0) and np.all(np.diff(boot.sf(sums)) <= 0)


@pytest.mark.parametrize("kind", ["smooth", "two samples", "clustered"])
def test_a_short_series_equals_the_whole_lattice(monkeypatch, kind):
    rng = np.random.default_rng(0)
    x = rng.gamma(2, size=400).round(2)
    if kind == "clustered":
        # The sums bunch at multiples of 0.1, which only a high frequency can show.
        x = np.r_[x[1:].round(1), 0.01]

    def make():
        return dc.bootstrap_sum(x) - (dc.bootstrap_sum(x[:150] / 2) if kind == "two samples" else 0)

    boot, levels = make(), np.r_[rng.random(50), 1e-9, 1 - 1e-9]
    assert boot.exact and isinstance(boot._solver.law, _line.SeriesLine) == (kind != "clustered")
    monkeypatch.setattr(_series, "_MOST_TERMS", 0)
    whole = make()
    points = whole.ppf(levels)
    assert np.array_equal(boot.ppf(levels), points)
    assert boot.cdf(points) == pytest.approx(whole.cdf(points), abs=1e-12)
    assert boot.pmf(points) == pytest.approx(whole.pmf(points), rel=1e-7, abs=0)
    assert holds(boot.sf_bounds(points), whole.sf(points), 0)
    assert np.all(np.diff(boot.cdf(np.arange(points.min(), points.max(), 0.005))) >= 0)


def test_tails_of_real_data_are_bounded_with_relative_accuracy(monkeypatch):
    x = np.array([0, 1, math.e, math.pi])
    exact = dc.bootstrap_mean(x, size=120)
    assert exact.exact
    monkeypatch.setattr(_solver, "MAX_OUTCOMES", 0)
    boot, levels = dc.bootstrap_mean(x, size=120), np.array([1e-3, 1e-6, 1e-12, 1e-25])
    assert not boot.exact
    for name, points in (("cdf", exact.ppf(levels)), ("sf", exact.isf(levels))):
        truth, bounds = getattr(exact, name)(points), getattr(boot, f"{name}_bounds")(points)
        assert holds(bounds, truth, 0) and np.all(bounds.high < 1.3 * bounds.low)
        assert getattr(boot, name)(points) == pytest.approx(truth, rel=0.05, abs=0)
    assert holds(boot.ppf_bounds(levels), exact.ppf(levels), 0)


def test_an_answer_does_not_depend_on_earlier_questions():
    x = np.random.default_rng(0).gamma(2, size=50)
    used = dc.bootstrap_mean(x)
    used.sf(5), used.cdf(0.6)
    points = np.linspace(0.8, 4.5, 30)
    assert np.array_equal(used.cdf(points), dc.bootstrap_mean(x).cdf(points))
    assert used.sf(3.3) == dc.bootstrap_mean(x).sf(3.3)


def test_threads_may_share_one_distribution():
    shared, counts = dc.bootstrap_sum([0, 1, 7], 1000), np.arange(3000, 6000, 250)
    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(shared.sf, counts)] == dc.bootstrap_sum([0, 1, 7], 1000).sf(counts).tolist()


@pytest.mark.parametrize(("count", "ndim"), [(30, 2), (150, 2), (30, 3), (30, 4)])
def test_joint_estimates_match_simulation(count, ndim):
    rng = np.random.default_rng(ndim)
    x = rng.gamma(2, size=(count, ndim)) + rng.normal(size=(count, 1))
    picks = rng.integers(count, size=(40_000, count))
    means = np.column_stack([column[picks].mean(axis=1) for column in x.T])
    boot, points = dc.bootstrap_mean(x), means[:20] + 0.5 * means.std(axis=0)
    seen = (means[:, None] <= points).all(axis=2).mean(axis=0)
    assert not boot.exact and boot.cdf(points) == pytest.approx(seen, abs=0.01)

    def ball(m):
        return np.linalg.norm(m - x.mean(axis=0), axis=1) < 1.5 * math.sqrt(3 * ndim / count)

    assert boot.region_probability(ball) == pytest.approx(ball(means).mean(), abs=0.01)
    line = boot.mean() + np.outer(np.linspace(-9, 9, 400), np.eye(ndim)[0] * boot.std())
    assert np.diff(boot.cdf(line)).min() > -1e-15
    far = np.r_[points[0, 0], np.full(ndim - 1, np.inf)]
    assert boot.cdf(far) == pytest.approx(boot.marginal(0).cdf(far[0]), abs=1e-14)


def test_joint_bounds_hold_an_exact_product_and_narrow_with_rtol():
    """All pairs of two samples make independent coordinates, whose joint CDF is a product."""
    a, b = np.random.default_rng(0).gamma(2, size=(2, 4))
    x = np.array([*itertools.product(a, b)])
    points = x.mean(axis=0) + np.random.default_rng(1).normal(size=(30, 2)) * x.std(axis=0) / 8
    truth = dc.bootstrap_mean(a, size=64).cdf(points[:, 0]) * dc.bootstrap_mean(b, size=64).cdf(points[:, 1])
    widths = []
    for rtol in (0.01, 0.002):
        bounds = dc.bootstrap_mean(x, rtol, size=64).cdf_bounds(points)
        assert holds(bounds, truth)
        widths.append(np.max(bounds.high - bounds.low))
    assert widths[1] < 0.4 * widths[0] < 0.03


def test_a_three_dimensional_lattice_follows_the_spread():
    boot = dc.bootstrap_sum([*itertools.product([0, 1], repeat=3)], 100)
    points = np.array([[50, 45, 58], [40, 60, 50]])
    assert boot.exact and boot.cdf(points) == pytest.approx(stats.binom(100, 0.5).cdf(points).prod(axis=1))
    # The full range of this one would take 8e9 cells.
    rare = dc.bootstrap_sum(
        [*itertools.product([0, 1], repeat=3)], 2000, weights=np.kron(np.kron([99, 1], [99, 1]), [99, 1])
    )
    assert rare.exact and rare.cdf([20, 15, 25]) == pytest.approx(
        stats.binom(2000, 0.01).cdf([20, 15, 25]).prod()
    )


@pytest.mark.parametrize("tied", [False, True])
def test_a_large_joint_lattice_needs_no_grid(tied):
    """If `tied`, the last coordinate has the first one's parity, so the highest frequencies never die."""
    rows = np.array([(a, b, a * tied + c * (1 + tied)) for a, b, c in itertools.product([0, 1], repeat=3)])
    boot, half = dc.bootstrap_sum(rows, 150) + dc.bootstrap_sum(rows, 130), stats.binom(280, 0.5)
    points = np.random.default_rng(0).integers(-20, 20, (30, 3)) + np.array([140, 140, 140 + 280 * tied])
    firsts = np.arange(281)[:, None]
    lasts = half.cdf((points[:, 2] - tied * firsts) // (1 + tied))
    truth = half.cdf(points[:, 1]) * np.sum(half.pmf(firsts) * (firsts <= points[:, 0]) * lasts, axis=0)
    assert boot.exact and boot.cdf(points) == pytest.approx(truth, abs=1e-13)
    low, high = boot.cdf_bounds(points)
    assert np.all((low <= truth) & (truth <= high) & (high - low < 1e-8))
    single = [140, 140, 140 + 280 * tied]
    assert boot.pmf(single) == pytest.approx(half.pmf(140) ** 3, abs=1e-14)
    assert "_grid" not in vars(boot._solver.law) and not hasattr(boot._solver.law, "masses")
    assert boot.region_probability(lambda x: (x <= points[0]).all(axis=1)) == pytest.approx(
        truth[0], abs=1e-11
    )


@pytest.mark.parametrize("shift", [0, -2, 50])
@pytest.mark.parametrize("count", [14, 300])
def test_rtol_is_met(count, shift):
    x = np.random.default_rng(count).gamma(2, size=count) + shift
    boot = dc.bootstrap_mean(x, rtol=6e-4)
    low, high = boot.ppf_bounds(np.linspace(0.001, 0.999, 999))
    size = np.minimum(np.abs(low), np.abs(high))
    assert np.all(high - low <= 6e-4 * (np.maximum(size, boot.std()) if shift < 0 else size))


def test_moments_equal_those_of_all_resamples():
    x = np.array([0.3, -1.2, math.pi, 8])
    sums = resamples(x, 5)[0]
    boot = dc.bootstrap_sum(x, 5)
    found = boot.mean(), boot.var(), boot.cov(), boot.std(), boot.skewness(), boot.kurtosis()
    assert found == pytest.approx(
        (sums.mean(), sums.var(), sums.var(), sums.std(), stats.skew(sums), stats.kurtosis(sums))
    )


def test_linear_combinations_and_regions(either):
    x = np.array([[1, 4, 0], [2, 2, 3], [5, 1, 1], [3, 3, 2]])
    sums, chances = resamples(x)
    boot = dc.bootstrap_mean(x / 10)
    assert boot.dot([1, -1, 0]).cdf(0) == pytest.approx(chances[sums[:, 0] <= sums[:, 1]].sum())
    assert boot.region_probability(lambda m: m[:, 0] <= m[:, 1]) == pytest.approx(boot.dot([1, -1, 0]).cdf(0))
    matrix = np.array([[1, 0.5], [-1, 0.25], [0, 2]])
    both = (sums @ matrix <= [0, 20]).all(axis=1)
    assert (boot @ matrix).exact and (boot @ matrix).cdf([0, 0.5]) == pytest.approx(chances[both].sum())
    assert boot.marginal([2, 0]).cdf([0.15, 0.3]) == pytest.approx(boot.cdf([0.3, np.inf, 0.15]))


@pytest.mark.parametrize("real", [False, True])
def test_independent_samples_add_and_subtract(either, real):
    a, b = np.array([1, 2, 7]), np.array([0, 3, 4, 9])
    if real:
        a, b = np.sqrt(a), np.log1p(b)
    first, second = dc.bootstrap_mean(a), dc.bootstrap_mean(b)
    left, right = resamples(a)[0][:, None] / 3, resamples(b)[0] / 4
    for boot, values in [
        (first - second, left - right),
        (0.7 * first + np.float64(0.3) * second, 0.7 * left + 0.3 * right),
        (5 - sum([first, first]) / 3, 5 - (left + left.T) / 3),
    ]:
        points = np.quantile(values, [0, 0.1, 0.5, 0.8], method="lower") + (1e-7 if real else 0)
        truth = (values.reshape(-1, 1) <= points + 1e-12).mean(axis=0)
        assert holds(boot.cdf_bounds(points), truth)
        assert (boot.mean(), boot.std()) == pytest.approx((values.mean(), values.std()))
        assert real or (boot.exact and boot.cdf(points) == pytest.approx(truth, abs=1e-13))


@pytest.mark.parametrize("method", ["percentile", "basic", "BCa"])
@pytest.mark.parametrize(
    "data", [[[3, 17, 40, 41, 150, 977]], [[0, 0, 1, 1, 2, 8]], [[1, 5, 30, 211], [7, 9, 64, 100]]]
)
def test_intervals_equal_scipys_from_all_resamples(method, data):
    boot, means = dc.bootstrap_mean(data[0]), resamples(data[0])[0] / len(data[0])
    if len(data) > 1:
        boot, means = boot - dc.bootstrap_mean(data[1]), np.ravel(means[:, None] - resamples(data[1])[0] / 4)

    def statistic(first, *second, axis):
        return first.mean(axis) - sum(other.mean(axis) for other in second)

    every = SimpleNamespace(bootstrap_distribution=means)
    peer = stats.bootstrap(
        data, statistic, n_resamples=0, confidence_level=0.9, method=method, bootstrap_result=every
    )
    interval = boot.confidence_interval(0.9, method=method)
    assert interval == pytest.approx(tuple(peer.confidence_interval), abs=1e-9)
    assert boot.confidence_interval(method=method, alternative="less") == pytest.approx(
        (-np.inf, interval.high)
    )
    assert boot.confidence_interval(method=method, alternative="greater") == pytest.approx(
        (interval.low, np.inf)
    )


def test_a_vector_has_an_interval_for_each_coordinate():
    x = np.random.default_rng(0).gamma(2, size=(30, 2))
    low, high = dc.bootstrap_mean(x).confidence_interval()
    assert (low[1], high[1]) == dc.bootstrap_mean(x[:, 1]).confidence_interval()
