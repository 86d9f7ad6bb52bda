import pickle

import numpy as np
import pytest
from life_oracles import simulated
from scipy import optimize, stats

import degcore as dc
from degcore.life._engine.saddlepoint import approximate
from degcore.life._engine.walk import Walk

LEVELS = np.array([0.01, 0.1, 0.5, 0.9, 0.99])


def walk(dt, dy, *distances):
    return Walk.of(*(np.array(v, float) for v in (dt, dy, distances)), np.ones(len(distances)))


def law(dt, dy, *distances):
    return approximate([walk(dt, dy, *distances)], np.ones(1))


def lugannani_rice(dy, count, level):
    """P(sum of `count` draws >= level), straight from the textbook formula."""

    def moment(s, power):
        return np.mean(dy**power * np.exp(s * dy))

    s = optimize.brentq(lambda s: count * moment(s, 1) / moment(s, 0) - level, -20, 20)
    w = np.sign(s) * np.sqrt(2 * (s * level - count * np.log(moment(s, 0))))
    u = s * np.sqrt(count * (moment(s, 2) / moment(s, 0) - (level / count) ** 2))
    return stats.norm.sf(w) + stats.norm.pdf(w) * (1 / u - 1 / w)


def test_equal_steps_give_the_published_formula():
    dy = np.random.default_rng(0).gamma(4, 0.25, 100)
    counts = np.array([13, 16.5, 19, 23, 28])
    expected = [lugannani_rice(dy, count, 20) for count in counts]
    assert law(np.full(100, 250), dy, 20).cdf(250 * counts) == pytest.approx(expected, rel=2e-3)


def test_gamma_quantiles_give_the_gamma_process():
    dy = stats.gamma(4).ppf((np.arange(5000) + 0.5) / 5000)
    times = np.array([20.0, 25, 30])
    assert law(np.ones(dy.size), dy, 100).cdf(times) == pytest.approx(
        stats.gamma(4 * times).sf(100), abs=5e-4
    )


@pytest.mark.parametrize("irregular", [False, True])
def test_close_to_simulated_lives(irregular):
    rng = np.random.default_rng(1)
    dt = rng.uniform(0.5, 1.5, 200) if irregular else np.ones(200)
    dy = rng.gamma(4 * dt, 0.25)
    lives, life = simulated(dt, dy, 30, 100_000), law(dt, dy, 30)
    assert life.ppf(LEVELS) == pytest.approx(np.quantile(lives, LEVELS), rel=0.005)
    assert life.moments() == pytest.approx((lives.mean(), lives.var()), rel=0.03)


def test_mixture_is_the_weighted_sum_of_its_parts():
    walks = [walk([1, 2, 1], [1, 1.75, 0.4], 20, 30), walk([3, 3], [0.1, 0.7], 5)]
    mixed = approximate(walks, np.array([0.25, 0.75]))
    parts = [
        law([1, 2, 1], [1, 1.75, 0.4], 20),
        law([1, 2, 1], [1, 1.75, 0.4], 30),
        law([3, 3], [0.1, 0.7], 5),
    ]
    times, shares = np.linspace(15, 60, 30), np.array([0.125, 0.125, 0.75])
    assert mixed.cdf(times) == pytest.approx(shares @ [part.cdf(times) for part in parts], abs=2e-4)
    assert mixed.moments()[0] == pytest.approx(shares @ [part.moments()[0] for part in parts], rel=1e-4)


def test_one_rate_gives_one_life():
    life = law([1.9, 3.8], [1.1, 2.2], 6)
    assert life.ppf(np.array([0, 0.5, 1])) == pytest.approx(6 * 1.9 / 1.1, rel=1e-12)
    assert life.cdf(np.array([10.36, 6 * 1.9 / 1.1, 11])).tolist() == [0, 1, 1]
    assert life.moments() == (pytest.approx(6 * 1.9 / 1.1), 0)


def test_threshold_within_one_step_warns():
    with pytest.warns(dc.AssumptionWarning, match="steps away"):
        law([1, 1], [1, 2], 0.5)


def test_falling_steps_warn_that_lives_are_too_long():
    steps = dc.Increments(np.ones(90), [3, 1, -2] * 30)
    with pytest.warns(dc.AssumptionWarning, match="undo 50%"):
        life = dc.life_distribution(steps, 10, method="saddlepoint")
    assert life.mean() > 1.1 * dc.life_distribution(steps, 10).mean()


@pytest.mark.parametrize("longest", [1, 5])
def test_public_method_is_close_to_the_exact_life(longest):
    rng = np.random.default_rng(0)
    dt = rng.integers(1, longest + 1, 200)
    steps = dc.Increments(24 * dt, rng.gamma(2 * dt).round(1))
    exact, life = (
        dc.life_distribution(steps, 30 * steps.dy.mean(), method=m) for m in ("convolution", "saddlepoint")
    )
    assert exact.exact and not life.exact and "saddlepoint" in life.summary()
    assert life.ppf(LEVELS) == pytest.approx(exact.ppf(LEVELS), rel=0.005)


@pytest.mark.filterwarnings("ignore:Steps away from the threshold")
@pytest.mark.parametrize("seed", range(40))
def test_always_a_distribution(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([2, 3, 10, 50])
    dt = np.exp(rng.normal(0, rng.choice([0, 0.3, 2]), size))
    dy = [
        rng.lognormal(0, 2, size),
        np.r_[1, np.zeros(size - 1)],
        np.r_[size, -rng.random(size - 1)],
        dt * (1 + 1e-9 * rng.random(size)),
    ][seed % 4] * rng.choice([1e-9, 1, 1e9])
    life = pickle.loads(pickle.dumps(law(dt, dy, dy.mean() * rng.choice([1.5, 20, 500_000]))))
    quantiles = life.ppf(LEVELS)
    assert np.all(np.diff(quantiles) >= 0) and np.all(life.cdf(quantiles) >= LEVELS)
    values = life.cdf(np.r_[-np.inf, 0, np.geomspace(quantiles[0] / 2, 2 * quantiles[-1], 500), np.inf])
    assert values[0] == values[1] == 0 and values[-1] == 1 and np.all(np.diff(values) >= 0)
    assert np.isfinite(life.moments()).all()
