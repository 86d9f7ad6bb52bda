"""What must hold of every answer, on seeded data of several kinds."""

import functools

import numpy as np
import pytest
from life_oracles import gamma_paths, paths_of
from scipy import stats

import degcore as dc

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
LEVELS = np.array([0.01, 0.1, 0.5, 0.9])
CURVES = {
    "line": lambda age: age,
    "root": lambda age: np.sqrt(10 * age),
    "square": lambda age: age**2 / 10,
    "knee": lambda age: 0.5 * age + 3 * np.maximum(age - 4, 0),
    "run-in": lambda age: 0.7 * age - 3 * np.expm1(-5 * age),
}
KINDS = pytest.mark.parametrize("seed", range(10))


@functools.cache
def drawn(seed):
    """Units that fail at 10. The seed picks their number, curve, times, scatter and lengths of record."""
    rng = np.random.default_rng(seed)
    count, size = rng.choice([3, 8, 25]), rng.choice([4, 7, 15])
    spans = rng.uniform(0.3, 1.7, (count, size)) if seed % 2 else np.ones((count, size))
    spans = spans * 6 / size
    ages = rng.gamma(spans / 0.03, 0.03) if seed % 3 else spans
    times, ages = (np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1) for steps in (spans, ages))
    values = [*CURVES.values()][seed % 5](rng.lognormal(0, 0.2, (count, 1)) * ages)
    keep = np.arange(size + 1) <= rng.integers(3 if seed % 4 == 3 else size, size + 1, (count, 1))
    return paths_of(times, values + rng.normal(0, rng.choice([0.01, 0.2]), ages.shape), keep)


def answer(paths, threshold=10, **options):
    life = dc.life_distribution(paths, threshold, **options)
    return np.array([life.ppf(LEVELS), *life.ppf_interval(LEVELS, 0.9)])


@pytest.mark.parametrize("options", [{}, {"scale": "linear"}, {"history": 0}, {"start": (2, 3)}], ids=str)
@KINDS
def test_limits_rise_with_p_and_with_confidence_and_hold_the_estimate(seed, options):
    paths, levels = drawn(seed), stats.norm.cdf(np.linspace(-3, 3, 61))
    if "history" in options:
        options = {"history": paths.select((paths.unit == 0) & (paths.time < 3))}
    life = dc.life_distribution(paths, 10, **options)
    (low, high), (lower, higher) = (life.ppf_interval(levels, level) for level in (0.5, 0.9))
    table = np.array([lower, low, life.ppf(levels), high, higher])
    assert np.all(table[1:] > table[:-1]) and lower[0] > life.start[0]
    # An upper limit may be infinite.
    assert np.all((table[:, 1:] > table[:, :-1]) | np.isinf(table[:, 1:]))
    least, most = life.cdf_interval(table[2], 0.9)
    assert np.all((least < levels) & (levels < most)) and np.all(np.diff([least, most]) >= 0)


@KINDS
def test_the_units_of_time_and_value_do_not_matter(seed):
    paths = drawn(seed)
    expected = answer(paths)
    for hour, size, offset in ((3600, 1e-30, 0), (1e-9, -1e30, 0), (1 / 7, -1.8, 1000)):
        moved = dc.Paths(hour * paths.time, offset + size * paths.value, paths.unit)
        np.testing.assert_allclose(answer(moved, offset + size * 10) / hour, expected, rtol=1e-6)


@KINDS
def test_the_order_of_rows_and_the_names_of_units_do_not_matter(seed):
    paths, rng = drawn(seed), np.random.default_rng(seed)
    rows, names = rng.permutation(paths.time.size), rng.permutation(paths.n_units).astype(str)
    expected = answer(paths)
    assert np.array_equal(answer(dc.Paths(paths.time[rows], paths.value[rows], paths.unit[rows])), expected)
    np.testing.assert_allclose(
        answer(dc.Paths(paths.time, paths.value, names[paths.unit])), expected, rtol=1e-6
    )


@KINDS
def test_a_tiny_change_in_every_reading_makes_a_tiny_change_in_the_answer(seed):
    paths = drawn(seed)
    nudges = np.random.default_rng(seed).normal(0, 1e-7, paths.time.size)
    np.testing.assert_allclose(
        answer(dc.Paths(paths.time, paths.value + nudges, paths.unit)), answer(paths), rtol=1e-3
    )


def largest_jump(function, low, high):
    """What is left of the largest change between neighbours on a grid, once that cell is made tiny."""
    grid = np.linspace(low, high, 17)
    values = [function(x) for x in grid]
    k = np.abs(np.diff(values)).argmax()
    (low, high), (first, last) = grid[k : k + 2], values[k : k + 2]
    for _ in range(10):
        middle = (low + high) / 2
        value = function(middle)
        if abs(value - first) > abs(last - value):
            high, last = middle, value
        else:
            low, first = middle, value
    return abs(last - first)


@pytest.mark.parametrize("change", ["one reading", "one unit's pace", "the bend", "the noise"])
def test_b10_does_not_jump_as_the_data_pass_from_one_kind_to_another(change):
    """Each sweep crosses the point at which a significance test would switch the model."""
    paths = gamma_paths(10, 0, seed=3)
    direction = {
        "one reading": 20.0 * (np.arange(110) == 16),
        "one unit's pace": paths.value * (paths.unit == 2),
        "the bend": paths.value**2 / 20,
        "the noise": np.random.default_rng(0).normal(size=110),
    }[change]

    def log_b10(size):
        moved = dc.Paths(paths.time, paths.value + size * direction, paths.unit)
        return np.log(dc.life_distribution(moved, 25).ppf(0.1))

    assert largest_jump(log_b10, 0, 1) < 0.005


@pytest.mark.parametrize("seed", range(5))
def test_no_answer_depends_on_what_else_was_asked(seed):
    paths = drawn(seed)
    alone = dc.life_distribution(paths, 10).to_dict()
    assert dc.life_distribution(paths, [1000, 10, dc.Threshold(low=-5, high=4)])[1].to_dict() == alone
    model = dc.fit_life(paths)
    model.fleet_life(30), model.level(3), model.life_distribution(20).ppf_interval(0.1, rng=0)
    with pytest.raises(dc.DataError, match="other way"):
        model.life_distribution(-5)
    assert model.life_distribution(10).to_dict() == alone


@pytest.mark.parametrize("seed", range(5))
def test_a_further_threshold_is_reached_later(seed):
    lives = dc.life_distribution(drawn(seed), np.geomspace(3, 100, 12))
    assert np.all(np.diff([life.ppf(LEVELS[1:]) for life in lives], axis=0) > 0)


@pytest.mark.parametrize("seed", range(5))
def test_bounds_and_simulation_describe_the_fitted_model(seed):
    model, count = dc.fit_life(drawn(seed)), 40_000
    life = model.life_distribution(10)
    times, (low, high) = life.ppf(LEVELS), life.ppf_bounds(LEVELS)
    assert np.all((low <= times) & (times <= high) & (high < 1.03 * low)) and not life.exact
    least, most = life.cdf_bounds(times)
    errors = 4 * np.sqrt(LEVELS * (1 - LEVELS) / count)
    sampled = model.life_distribution(10, method="simulation", n_resamples=count, rng=seed)
    assert np.all((least - errors < sampled.cdf(times)) & (sampled.cdf(times) < most + errors))
    assert sampled.mean() == pytest.approx(life.mean(), abs=4 * sampled.mean_standard_error())
    np.testing.assert_allclose(sampled.ppf_interval(0.1, 0.9), life.ppf_interval(0.1, 0.9), rtol=0.03)
