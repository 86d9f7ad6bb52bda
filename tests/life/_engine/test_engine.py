"""Every solver against enumeration in rationals, closed forms and NumPy simulation."""

import math
import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from life_oracles import enumerated, pooled, simulated
from scipy import stats

import degcore as dc
from degcore.life._engine import direct, passage, planner
from degcore.life._engine.direct import DirectPlan
from degcore.life._engine.envelope import EnvelopePlan
from degcore.life._engine.grid import Side, discretise
from degcore.life._engine.mixture import solve
from degcore.life._engine.plane import PlanePlan
from degcore.life._engine.rows import RowPlan
from degcore.life._engine.walk import Walk

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
LEVELS = np.array([0.0013, 0.0107, 0.1009, 0.3701, 0.5003, 0.9001, 0.9987])


def random_case(seed, decimal):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 5)
    dt, dy = rng.uniform(0.3, 3, size), rng.uniform(0.4, 2, size)
    threshold = rng.uniform(0.1, 7)
    if decimal:
        dt, dy, threshold = (np.round(x, 1) for x in (dt, dy, threshold))
    exact = np.vectorize(lambda x: Fraction(str(x)), otypes=[object])
    return dt, dy, threshold, enumerated(exact(dt), exact(dy), Fraction(str(threshold)))


@pytest.fixture(params=["listed", "direct", "transformed"])
def solver(request, monkeypatch):
    """Small cases are solved by listing. Turn that off to put the grids under the same test."""
    if request.param == "transformed":
        monkeypatch.setattr(direct, "_PER_TERM", math.inf)
    if request.param != "listed":
        monkeypatch.setattr(passage, "enumerate_lives", lambda walk: None)
        monkeypatch.setattr(planner, "FINE_GAP", 0.02)
    return request.param


@pytest.mark.parametrize("decimal", [True, False])
@pytest.mark.parametrize("seed", range(25))
def test_bounds_hold_the_enumerated_answer(seed, decimal, solver):
    dt, dy, threshold, (times, cdf, _) = random_case(seed, decimal)
    life = pooled(dc.Increments(dt, dy), threshold)
    low, high = life.cdf_bounds(times)
    assert np.all((low <= cdf + 1e-15) & (cdf <= high + 1e-15))
    truth = times[np.searchsorted(cdf, LEVELS)]
    low, high = life.ppf_bounds(LEVELS)
    assert np.all((low <= truth) & (truth <= high))
    assert np.all((low <= life.ppf(LEVELS)) & (life.ppf(LEVELS) <= high))
    assert life.exact == (decimal or solver == "listed") or dt.size == 1
    if life.exact:
        np.testing.assert_allclose(life.cdf(times), cdf, atol=1e-9)
        assert life.mean() == pytest.approx(np.diff(cdf, prepend=0) @ times, rel=1e-9)
    curve = life.cdf(np.linspace(-1, 1.2 * life.ppf(1), 500))
    assert curve[0] == 0 and curve[-1] == 1 and np.all(np.diff(curve) >= 0)


@pytest.mark.parametrize("decimal", [True, False])
@pytest.mark.parametrize("seed", range(25))
def test_envelopes_hold_even_a_cdf_of_large_jumps(seed, decimal):
    dt, dy, threshold, (times, cdf, _) = random_case(seed, decimal)
    walk = Walk.of(dt, dy, np.array([threshold]), np.ones(1))
    cell = None if decimal else walk.distances[0] / 300
    early, late = (
        EnvelopePlan(discretise(walk, side, walk.dt.min() / 1e5, cell, 1e-8), side, dt.min() / 100).solve(1)
        for side in (Side.EARLY, Side.LATE)
    )
    assert max(early.error, late.error) < 1e-5
    assert np.all(cdf <= early.cdf(times) + early.error)
    assert np.all(late.cdf(times * (1 - 1e-9)) - late.error <= np.append(0, cdf[:-1]))
    assert late.ppf(LEVELS[3]) <= 1.15 * early.ppf(LEVELS[3])


@pytest.mark.parametrize("steps", [8, 400])
def test_envelopes_and_the_plane_solver_agree_on_a_lattice(steps):
    rng = np.random.default_rng(1)
    dt, dy = rng.integers(50, 150, 60) * 1.0, rng.integers(0, 20, 60) * 1.0
    walk = Walk.of(dt, dy, np.array([10.0 * steps, 10.0 * steps + 7]), np.array([0.3, 0.7]))
    grid = discretise(walk, Side.ESTIMATE, None, None, 1e-10)
    exact = PlanePlan(grid, grid.horizon()).solve(1)
    times = exact.ppf(np.linspace(0.001, 0.999, 200))
    early, late = (EnvelopePlan(grid, side, 2 * walk.tick).solve(2) for side in (Side.EARLY, Side.LATE))
    assert np.all((late.cdf(times) < exact.cdf(times)) & (exact.cdf(times) < early.cdf(times)))
    assert np.all(late.ppf(LEVELS) - early.ppf(LEVELS) < 3)


@pytest.mark.parametrize("seed", range(12))
def test_both_signs_give_first_passage(seed, solver):
    rng = np.random.default_rng(seed)
    dt = [Fraction(int(x), 2) for x in rng.integers(2, 5, 4)]
    dy = [Fraction(int(x), 10) for x in (rng.integers(-3, 1), *rng.integers(3, 9, 3))]
    threshold = Fraction(int(rng.integers(10, 200)), 100)
    times, cdf, alive = enumerated(dt, dy, threshold, steps=14)
    # Paths that were cut off have lasted this long, so earlier values are final.
    known = times <= 14 * min(dt)
    life = pooled(dc.Increments(np.array(dt, float), np.array(dy, float)), float(threshold))
    assert life.exact and known.sum() > 3 and alive < 0.1
    np.testing.assert_allclose(life.cdf(times[known]), cdf[known], atol=1e-9)
    low, high = life.cdf_bounds(times[known])
    assert np.all((low <= cdf[known]) & (cdf[known] <= high))


@pytest.mark.parametrize("steps", [3, 50, 10_000])
def test_zero_increments_give_the_negative_binomial(steps):
    life = pooled(dc.Increments(1, [0, 0.1, 0.1]), steps * 0.1)
    truth = stats.nbinom(steps, 2 / 3, loc=steps)
    assert life.exact
    np.testing.assert_allclose(life.ppf(LEVELS), truth.ppf(LEVELS), rtol=1e-12)
    np.testing.assert_allclose([life.mean(), life.std()], [truth.mean(), truth.std()], rtol=1e-6)


def test_simple_random_walk_follows_the_hitting_time_theorem(solver):
    life = pooled(dc.Increments(1, [1, 1, -1]), 10)
    steps = np.arange(10, 200, 2)
    cdf = np.cumsum(10 / steps * stats.binom.pmf((steps + 10) // 2, steps, 2 / 3))
    np.testing.assert_allclose(life.cdf(steps), cdf, atol=1e-9)


def test_direct_row_and_plane_solvers_agree():
    rng = np.random.default_rng(1)
    walk = Walk.of(rng.integers(1, 9, 30) * 1.0, rng.integers(0, 40, 30) * 1.0, np.array([700.0]), np.ones(1))
    grid = discretise(walk, Side.ESTIMATE, None, None, 1e-12)
    plans = [
        RowPlan(grid, grid.horizon(), absorbing=cut, dropped=1e-12) for cut in (False, False, True, True)
    ]
    plans[0].prune()
    plans[2].prune()
    plans.append(DirectPlan(grid, grid.horizon()))
    times = np.linspace(80, 280, 50)
    expected = PlanePlan(grid, grid.horizon()).solve(1).cdf(times)
    assert expected[0] < 0.01 < 0.99 < expected[-1]
    for plan in plans:
        np.testing.assert_allclose(plan.solve(1).cdf(times), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("irregular", "noise", "steps"),
    [(True, 0, 0.5), (True, 0, 20), (True, 0, 300), (False, 0, 2000), (False, 1, 20), (True, 0.6, 10)],
)
def test_real_valued_steps_agree_with_simulation(irregular, noise, steps):
    rng = np.random.default_rng(2)
    dt = rng.uniform(0.5, 1.5, 200) if irregular else np.ones(200)
    dy = rng.gamma(4 * dt, 0.25) + noise * rng.normal(size=200)
    count = int(min(100_000, 1e7 / steps))
    lives = simulated(dt, dy, steps, count)
    life = pooled(dc.Increments(dt, dy), steps)
    times = lives[count // 100 :: count // 20] * (1 + 1e-9)
    share, margin = np.searchsorted(lives, times) / count, 2 / np.sqrt(count)
    assert np.abs(life.cdf(times) - share).max() < margin
    low, high = life.cdf_bounds(times)
    assert np.all((low - margin < share) & (share < high + margin))


@pytest.mark.parametrize("scatter", [0.5, 1e-4])
def test_rtol_is_met_at_every_level(scatter):
    rng = np.random.default_rng(3)
    dt, dy = rng.choice([1, 2.3], (2, 40)) + rng.uniform(-scatter, scatter, (2, 40))
    life = pooled(dc.Increments(dt, dy), 15, rtol=0.03)
    low, high = life.ppf_bounds(np.linspace(0.001, 0.999, 1001))
    assert not life.exact and np.max(high / low - 1) <= 0.03


@pytest.mark.parametrize(
    ("threshold", "rtol", "message"), [(15, 1e-7, "rtol=.* would fit"), (1e12, None, "steps")]
)
def test_limits_come_before_allocation(threshold, rtol, message):
    rng = np.random.default_rng(3)
    steps = dc.Increments(rng.uniform(1, 2, 40), rng.uniform(1, 2, 40))
    tracemalloc.start()
    with pytest.raises(dc.LimitError, match=message):
        pooled(steps, threshold, rtol=rtol)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


def test_compiled_simulation_is_within_its_stated_error():
    paths = dc.datasets.simulated_leds()
    life, sample = pooled(paths, 0.6), pooled(paths, 0.6, method="simulation", rng=0)
    times = life.ppf(LEVELS)
    assert not sample.exact
    assert np.all(np.abs(sample.cdf(times) - life.cdf(times)) < 4 * sample.cdf_standard_error(times))
    assert np.all(np.abs(sample.ppf(LEVELS) - times) < 4 * sample.ppf_standard_error(LEVELS))
    assert abs(sample.mean() - life.mean()) < 4 * sample.mean_standard_error()
    assert stats.kstest(life.rvs(5000, rng=1), life.cdf).pvalue > 0.001


def test_stated_simulation_error_is_the_spread_between_seeds():
    paths = dc.datasets.simulated_leds()
    runs = [pooled(paths, 0.6, method="simulation", n_resamples=2000, rng=seed) for seed in range(200)]
    stated = np.mean([run.ppf_standard_error(0.1) for run in runs])
    assert stated == pytest.approx(np.std([run.ppf(0.1) for run in runs]), rel=0.2)


def one(dt, dy, distance):
    return Walk.of(dt, dy, np.array([distance], dtype=float), np.ones(1))


@pytest.mark.parametrize("distance", [6000, 6000.4])
def test_rows_that_are_made_when_read_give_one_rising_cdf(distance):
    rng = np.random.default_rng(4)
    walk = one(rng.integers(3, 5, 300) * 1.0, rng.integers(0, 500, 300) * 1.0, distance)
    grid = discretise(walk, Side.ESTIMATE, None, None, 1e-10)
    plan = RowPlan(grid, grid.horizon(), absorbing=False, dropped=1e-7)
    plan.prune()
    truth, asked, whole = DirectPlan(grid, grid.horizon()).solve(1), plan.solve(1), plan.solve(1)
    times = np.sort(np.concatenate([np.arange(20, 180, 0.25), np.arange(20, 180) * (1 - 1e-12)]))
    curve = whole.cdf(times)
    assert np.all(np.diff(curve) >= 0) and np.abs(curve - truth.cdf(times)).max() < 1e-9 < whole.error < 1e-6
    for level in LEVELS[:, None]:
        assert plan.solve(1).ppf(level) == whole.ppf(level) == pytest.approx(truth.ppf(level), rel=1e-9)
    assert np.array_equal(asked.cdf(times[300::97]), curve[300::97]) and len(asked._made) < len(asked._below)
    assert np.array_equal(pickle.loads(pickle.dumps(asked)).cdf(times), curve)
    assert plan.solve(1).moments() == pytest.approx(truth.moments(), rel=1e-8)


@pytest.mark.parametrize("falls", [False, True])
@pytest.mark.parametrize("steps", [1, 4, 30])
def test_bounds_count_what_binning_moves(steps, falls):
    rng = np.random.default_rng(5)
    dt, dy = rng.integers(1, 9, 3000) * 1.0, np.rint(rng.gamma(2, 30, 3000)) - 20 * falls
    walk = one(dt, dy, steps * dy.mean())
    exact, binned = planner.plan_exact(walk, math.inf).solve(1), walk.binned(12 if steps < 30 else 100)
    assert binned.distinct[0].size < 150
    early, late = (planner.fit(binned, side, 0.01, 1e8).plan.solve(1) for side in (Side.EARLY, Side.LATE))
    times = exact.ppf(np.linspace(0.001, 0.999, 300))
    assert np.all(late.cdf(times) - late.error <= exact.cdf(times))
    assert np.all(exact.cdf(times) <= early.cdf(times) + early.error)


@pytest.mark.parametrize("irregular", [False, True])
def test_many_steps_are_binned_without_moving_the_estimate(irregular):
    rng = np.random.default_rng(6)
    dt = rng.uniform(0.5, 1.5, 50_000) if irregular else np.ones(50_000)
    dy = dt * rng.lognormal(0, 0.7, dt.size)
    life = solve([one(dt, dy, 12)], np.ones(1), None, 1).with_gap(0.1)
    lives = simulated(dt, dy, 12, 400_000)
    levels = LEVELS[2:6]
    np.testing.assert_allclose(life.ppf(levels), np.quantile(lives, levels), rtol=0.002)
    low, high = life.ppf_bounds(levels)
    assert np.all(
        (low < np.quantile(lives, levels)) & (np.quantile(lives, levels) < high) & (high < 1.1 * low)
    )


def test_a_gap_loosens_only_the_bounds():
    rng, logs = np.random.default_rng(7), np.linspace(-1, 1, 50)
    dy = rng.normal(1, 0.6, 32)
    walks = [Walk.of(np.ones(32), dy, size * np.exp(logs), np.exp(-8 * logs**2)) for size in (3, 20)]
    loose = solve(walks, np.array([0.4, 0.6]), None, 1).with_gap(0.05)
    tight = loose.with_gap(0.01)
    assert np.array_equal(times := loose.ppf(LEVELS), tight.ppf(LEVELS))
    assert np.all((loose.cdf(times * (1 - 1e-9)) < LEVELS) & (loose.cdf(times) > LEVELS - 1e-10))
    wide, narrow = (np.divide(*life.ppf_bounds(LEVELS[3:])[::-1]) - 1 for life in (loose, tight))
    assert np.all((narrow < 0.01) & (2 * narrow < wide) & (wide < 0.05))


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("noise", [0, 0.8])
def test_refining_reports_progress(noise, workers):
    rng, seen = np.random.default_rng(8), []
    walks = [one(rng.uniform(1, 2, 30), rng.uniform(1, 2, 30) + noise * rng.normal(size=30), 20)]
    solve(walks, np.ones(1), 0.1, workers, progress=lambda done, total: seen.append(done / total))
    assert seen[-1] == 1
