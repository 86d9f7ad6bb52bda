import json
import pickle

import numpy as np
import pytest
from life_oracles import pooled

import degcore as dc

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
LEDS = dc.datasets.simulated_leds(8)
LEVELS = [0.01, 0.1, 0.5, 0.9]


def test_round_off_does_not_skip_an_atom():
    assert pooled(dc.Increments([1, 2], [1, 1.75]), 2.5).ppf(0.25) == pytest.approx(18 / 7, rel=1e-12)


@pytest.mark.parametrize(("threshold", "steps"), [(0.3, 3), (0.7, 7)])
def test_decimal_steps_reach_a_decimal_threshold(threshold, steps):
    for data in (dc.Increments([1, 1], [0.1, 0.1]), dc.Paths([0, 1, 2], [0, 0.1, 0.2])):
        life = dc.life_distribution(data, threshold)
        assert (life.ppf(0.5), life.cdf(steps), life.cdf(steps - 1e-9)) == (steps, 1, 0)


def test_one_pair():
    low, high = pooled(dc.Increments([1.9], [1.1]), 6).ppf_bounds(0.5)
    assert low <= 6 * 1.9 / 1.1 <= high < low * (1 + 1e-9)


def test_falling_paths_mirror_rising_ones():
    dy = np.array([0.5, -0.2, 0.7, 0.4])
    rising, falling = pooled(dc.Increments(1, dy), 3), pooled(dc.Increments(1, -dy), 7, (100, 10))
    np.testing.assert_allclose(falling.ppf(LEVELS), 100 + rising.ppf(LEVELS), rtol=1e-12)


@pytest.mark.parametrize("dy", [[0, 0], [-1, 0.5], [1, -1], [0.1, 0.2, -0.3]])
def test_no_drift_toward_the_threshold(dy):
    with pytest.raises(dc.DataError, match="drift"):
        pooled(dc.Increments(1, dy), 5)


@pytest.mark.parametrize("level", [5, 7.5])
def test_threshold_already_passed(level):
    with pytest.raises(dc.DataError, match=rf"level {level}\b.*threshold 5\b"):
        pooled(dc.Increments(1, [1, 2]), 5, (0, level))


def test_step_larger_than_the_threshold():
    life = pooled(dc.Increments([2, 1], [1e6, 1]), 2)
    np.testing.assert_allclose(life.ppf([0.5, 0.75, 1]), [4e-6, 1 + 2e-6, 2])


def test_unsorted_rows():
    order = np.random.default_rng(0).permutation(LEDS.time.size)
    shuffled = dc.Paths(LEDS.time[order], LEDS.value[order], LEDS.unit[order])
    assert np.array_equal(pooled(shuffled, 0.6).ppf(LEVELS), pooled(LEDS, 0.6).ppf(LEVELS))


@pytest.mark.parametrize("values", [[0, np.nan, 3, 4], [0, None, 3, 4], np.ma.masked_equal([0, 9, 3, 4], 9)])
def test_missing_reading_merges_two_steps(values):
    paths = dc.Paths([0, 1, 2, 3], values)
    assert paths.increments().dt.tolist() == [2, 1]
    assert "1 missing reading" in pooled(paths, 9).summary()


def test_two_values_at_one_time():
    with pytest.raises(dc.DataError, match=r"Unit b .* time 250"):
        dc.Paths([0, 0, 250, 0, 250], [0, 0, 1, 0, 2], list("abbbb"))
    assert dc.Paths([0, 1, 1], [0, 2, 2]).time.size == 2


@pytest.mark.parametrize(("factor", "epoch"), [(1e-9, 0), (1e9, 0), (1, 1.7e9), (1 / 3, 1.7e9 + 0.1)])
def test_change_of_units(factor, epoch):
    life = pooled(dc.Paths(LEDS.time * 3600 + epoch, LEDS.value * factor, LEDS.unit), 0.6 * factor)
    assert life.exact
    np.testing.assert_allclose((life.ppf(LEVELS) - epoch) / 3600, pooled(LEDS, 0.6).ppf(LEVELS), rtol=1e-9)
    assert np.all(life.cdf(life.ppf(LEVELS)) >= np.array(LEVELS) - 1e-11)


@pytest.mark.parametrize("dtype", ["f4", "i2", ">f8", "u1", object])
def test_any_array_layout(dtype):
    dy = np.array([1, 0, 2, 0, 4, 0], dtype=dtype)[::2]
    dy.flags.writeable = False
    assert (
        pooled(dc.Increments(np.ones(3, dtype), dy), 30).mean()
        == pooled(dc.Increments(1, [1, 2, 4]), 30).mean()
    )


def test_origin_is_added_once():
    paths = dc.Paths([1, 0, 2], [1, 0, 3], ["a", "b", "b"], {"load": [5, 6, 6]}, origin=(0, 0))
    assert paths.time.tolist() == [0, 1, 0, 2]
    assert paths.covariates["load"].tolist() == [5, 5, 6, 6]
    with pytest.raises(dc.DataError, match="unit b"):
        dc.Paths([1, 0], [1, 5], ["a", "b"], origin=(0, 0))


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames(library):
    frame = pytest.importorskip(library).DataFrame(
        {"h": [0, 5, 0, 5], "w": [0.0, 1.0, 0.0, None], "id": [*"aabb"]}
    )
    paths = dc.Paths.from_frame(frame, time="h", value="w", unit="id")
    assert (paths.unit.tolist(), paths.value.tolist()) == ([*"aab"], [0, 1, 0])
    with pytest.raises(dc.DataError, match="no column 'time'"):
        dc.Paths.from_frame(frame)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dc.Paths([], []), "time .* empty"),
        (lambda: dc.Paths([0, 1], [0]), "value has 1"),
        (lambda: dc.Paths([0, np.nan], [0, 1]), r"time\[1\]"),
        (lambda: dc.Paths([0, 1], [0, np.inf]), r"value\[1\]"),
        (lambda: dc.Paths([0, 1], [0, 1], ["a", None]), r"unit\[1\]"),
        (lambda: dc.Paths([0, 1], ["a", "b"]), "real numbers"),
        (lambda: dc.Increments([1, 0], [1, 1]), r"dt\[1\]"),
        (lambda: pooled(dc.Paths([1, 1], [2, 3], [1, 2]), 5), "origin"),
        (lambda: pooled([1, 2], 5), "Paths or Increments"),
        (lambda: pooled(LEDS, np.nan), "threshold"),
        (lambda: pooled(LEDS, 0.6, 1), "start"),
        (lambda: pooled(LEDS, 0.6, method="magic"), "method"),
        (lambda: pooled(LEDS, 0.6, rtol=0), "rtol"),
        (lambda: pooled(LEDS, 0.6, workers=0), "workers"),
        (lambda: pooled(LEDS, 0.6).ppf(10), "between 0 and 1"),
        (lambda: pooled(LEDS, 0.6).cdf(np.nan), "NaN"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(dc.DataError, match=message):
        call()


@pytest.mark.parametrize("method", ["convolution", "simulation"])
def test_results_are_immutable_and_portable(method):
    life = pooled(LEDS, 0.6, method=method, rng=0)
    copy = pickle.loads(pickle.dumps(life))
    assert copy.ppf_bounds(0.1) == life.ppf_bounds(0.1)
    assert json.loads(json.dumps(copy.to_dict()))["quantiles"]["B10"] == life.ppf(0.1)
    with pytest.raises(AttributeError):
        life.exact = False
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(LEDS)).value[0] = 1


def test_shapes_and_ends():
    life = pooled(LEDS, 0.6)
    assert life.cdf(np.ones((2, 3))).shape == life.rvs((2, 3), rng=0).shape == (2, 3)
    assert life.ppf([]).shape == life.cdf_bounds([]).low.shape == life.rvs(0).shape == (0,)
    assert isinstance(life.ppf(0.5), float) and isinstance(life.rvs(rng=0), float)
    assert life.sf([-np.inf, np.inf]).tolist() == [1, 0]
    falls = -LEDS.increments().dy
    np.testing.assert_allclose(life.ppf([0, 1]), [40 / falls.max(), 40 / falls.min()])
