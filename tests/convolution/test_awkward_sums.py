import json
import pickle
import re

import numpy as np
import pytest

import degcore as dc
from degcore.convolution import _solver

REAL = np.random.default_rng(0).gamma(2, size=(30, 3))


def test_a_hundred_coins_do_not_wrap_around():
    boot, counts = dc.bootstrap_sum([0, 1], 100), np.arange(-150, 251)
    assert boot.pmf(counts).min() == 0 and np.all(np.diff(boot.cdf(counts)) >= 0)
    assert boot.pmf([0, 100]) == pytest.approx(2.0**-100, rel=1e-9, abs=0)
    assert boot.cdf([-1, 100]).tolist() == [0, 1] and boot.pmf([-1, 50.5, 101]).tolist() == [0, 0, 0]


@pytest.mark.parametrize("rtol", [None, 1e-6])
def test_copies_of_one_value_give_a_point_mass(rtol):
    boot = dc.bootstrap_mean([10000.0] * 35, rtol)
    assert boot.exact and (boot.mean(), boot.std(), boot.skewness(), boot.pmf(10000)) == (10000, 0, 0, 1)
    assert boot.cdf([9999.999, 10000]).tolist() == [0, 1] and boot.ppf([0, 0.3, 1]).tolist() == [10000] * 3
    assert "10,000 to 10,000" in boot.summary()
    with pytest.warns(dc.AssumptionWarning, match="no width"):
        assert boot.confidence_interval() == (10000, 10000)


def test_a_constant_column_and_a_repeated_column():
    x = REAL[:, 0]
    boot, point = dc.bootstrap_mean(np.c_[x, np.full(30, 7), x], 0.1), x.mean()
    assert boot.cdf([point, 7, point + 1]) == pytest.approx(dc.bootstrap_mean(x).cdf(point), abs=1e-3)
    assert boot.cdf([point, 6.9, point]) == 0


def test_mostly_zeros_keep_their_atom_at_zero():
    x = np.r_[np.zeros(94), REAL[:6, 0]]
    boot = dc.bootstrap_mean(x)
    assert not boot.exact and boot.cdf([-1e-9, 0]) == pytest.approx([0, 0.94**100]) and boot.ppf(0.001) == 0


@pytest.mark.parametrize("x", [REAL[:, 0], REAL[:, 0].round(1), REAL[:6, 0]], ids=["real", "decimal", "few"])
@pytest.mark.parametrize(
    ("scale", "shift"), [(1e-9, 0), (1e9, 0), (1e-150, 0), (1e150, 0), (1, 1.7e9), (-1, 0)]
)
def test_units_only_rescale_the_answer(x, scale, shift):
    plain, moved = dc.bootstrap_mean(x), dc.bootstrap_mean(x * scale + shift)
    levels = np.array([0.031, 0.52, 0.9])
    assert moved.exact == plain.exact
    expected = plain.ppf(levels if scale > 0 else 1 - levels)
    assert (moved.ppf(levels) - shift) / scale == pytest.approx(expected, abs=1e-4)
    assert moved.std() == pytest.approx(plain.std() * abs(scale), rel=1e-6, abs=0)


def test_values_that_differ_only_in_their_last_digits_warn():
    with pytest.warns(dc.AssumptionWarning, match=r"x\[:, 1\] agree.*Subtract"):
        dc.bootstrap_mean([[1, 1e15], [2, 1e15 + 1], [4, 1e15 + 4]])


@pytest.mark.parametrize("sign", [1, -1])
def test_an_outlier_does_not_blur_the_other_values(sign):
    """Resamples that miss the outlier are resamples of the rest, and make up one whole tail."""
    rest, missed = REAL[:29, 0], (29 / 30) ** 30
    boot, plain = dc.bootstrap_mean(sign * np.r_[rest, 1e4]), dc.bootstrap_mean(rest, size=30)
    interval = boot.confidence_interval(method="percentile")
    assert sign * interval[sign < 0] == pytest.approx(plain.ppf(0.025 / missed), rel=1e-3)


def test_an_outlier_that_no_grid_can_resolve_warns(monkeypatch):
    monkeypatch.setattr(_solver, "BUDGET", 2**18)
    x = np.r_[REAL[:29, :2], [[1e9, 1]]]
    for boot, point in (dc.bootstrap_mean(x[:, 0]), 2), (dc.bootstrap_mean(x), [2, np.inf]):
        with pytest.warns(dc.AssumptionWarning, match="blurs"):
            boot.cdf(point)
        low, high = boot.cdf_bounds(point)
        assert low <= (29 / 30) ** 30 * dc.bootstrap_mean(x[:29, 0], size=30).cdf(2) <= high


@pytest.mark.parametrize("third", [None, np.full(30, 7), REAL[:, 0] + REAL[:, 1] / 1000])
def test_a_region_that_cuts_along_nearly_equal_columns(third):
    x = np.c_[REAL[:, 0], REAL[:, 0] + (REAL[:, 1] - 2) / 1000]
    boot = dc.bootstrap_mean(x if third is None else np.c_[x, third])
    expected = dc.bootstrap_mean(REAL[:, 1]).sf(2)
    assert boot.region_probability(lambda m: m[:, 0] < m[:, 1]) == pytest.approx(expected, abs=0.01)


def test_any_kind_of_array():
    x = np.array([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8])
    locked = x.astype(float)
    locked.flags.writeable = False
    expected = dc.bootstrap_mean(x).cdf(4.25)
    for form in (
        locked,
        np.repeat(x, 2)[::2],
        x.astype("f4"),
        x.astype(">f8"),
        x.astype("u1"),
        x.tolist(),
        x[:, None],
    ):
        assert dc.bootstrap_mean(form).cdf(4.25) == expected
    assert dc.bootstrap_mean((x / 10).astype("f4")).cdf(0.425) == expected
    assert dc.bootstrap_sum(x > 4).mean() == 6
    frame = pytest.importorskip("pandas").DataFrame({"a": x, "b": x / 2})
    assert dc.bootstrap_mean(frame).cdf([4.25, np.inf]) == pytest.approx(expected)


def test_later_changes_to_the_data_do_not_reach_the_result():
    x, weights = np.array([1.0, 2, 4]), np.array([1.0, 1, 2])
    boot = dc.bootstrap_mean(x, weights=weights)
    x[:], weights[0] = 0, 9
    assert boot.mean() == 2.75


def test_weights_as_counts_equal_repeated_rows():
    counted = dc.bootstrap_mean([1, 2, 7, 1e9], weights=[3, 5, 2, 0], size=10)
    repeated = dc.bootstrap_mean([1] * 3 + [2] * 5 + [7] * 2)
    assert counted.confidence_interval() == repeated.confidence_interval() and counted.support() == (1, 7)


def test_points_keep_their_shape():
    single, joint = dc.bootstrap_mean(REAL[:, 0]), dc.bootstrap_mean(REAL[:, :2].round())
    assert isinstance(single.cdf(2), float) and isinstance(joint.cdf([2, 2]), float)
    assert single.cdf(np.ones((2, 3))).shape == joint.cdf(np.ones((2, 3, 2))).shape == (2, 3)
    assert single.ppf([]).shape == single.sf([]).shape == joint.cdf(np.empty((0, 2))).shape == (0,)
    assert single.cdf([-np.inf, -1e308, 1e308, np.inf]).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("x", [REAL[:, 0], REAL[:, :2], REAL[:, :2].round()])
def test_results_pickle_without_their_grids(x):
    boot = dc.bootstrap_mean(x)
    value, data = boot.cdf(x.mean(axis=0)), pickle.dumps(boot)
    assert len(data) < 5000 and pickle.loads(data).cdf(x.mean(axis=0)) == value
    assert json.loads(json.dumps(boot.to_dict()))["estimate"] == pytest.approx(x.mean(axis=0).tolist())
    assert "95% interval" in repr(boot)
    with pytest.raises(AttributeError):
        boot.subject = "other"


def test_scipy_transforms_give_the_same_answers(monkeypatch):
    def answers():
        return [dc.bootstrap_mean(x).cdf(x.mean(axis=0)) for x in (REAL[:, 0], REAL[:, :2], REAL.round())]

    expected = answers()
    monkeypatch.setenv("DEGCORE_FFT", "scipy")
    assert answers() == pytest.approx(expected, abs=1e-12)


def test_a_marginal_never_needs_the_joint_grid():
    x = np.random.default_rng(0).normal(size=(40, 30))
    boot = dc.bootstrap_mean(x)
    assert boot.marginal(-1).ppf(0.3) == dc.bootstrap_mean(x[:, 29]).ppf(0.3)
    assert "18 more" in boot.summary()
    with pytest.raises(dc.LimitError, match=r"30 coordinates.*marginal"):
        boot.cdf(np.zeros(30))


@pytest.mark.parametrize("x", [REAL[:, 0], REAL[:, :2], REAL], ids=["1", "2", "3"])
@pytest.mark.parametrize("rtol", [1e-9, 1e-300])
def test_the_rtol_that_a_refusal_names_fits(monkeypatch, x, rtol):
    monkeypatch.setattr(_solver, "MAX_CELLS", 2**22 if x.size > 60 else 2**19)
    with pytest.raises(dc.LimitError) as refusal:
        dc.bootstrap_mean(x, rtol)
    named = float(re.search(r"rtol=(\S+) would fit", str(refusal.value))[1])
    low, high = dc.bootstrap_mean(x, named).cdf_bounds(x.mean(axis=0))
    assert 0 < low < high < 1
    with pytest.raises(dc.LimitError):
        dc.bootstrap_mean(x, named / 1.3).cdf(x.mean(axis=0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda b: dc.bootstrap_mean([]), "empty"),
        (lambda b: dc.bootstrap_mean(np.empty((3, 0))), "empty"),
        (lambda b: dc.bootstrap_mean([1, np.nan]), r"x\[1\] is nan"),
        (lambda b: dc.bootstrap_sum([[1, 2], [np.inf, 3]]), r"x\[1, 0\] is inf"),
        (lambda b: dc.bootstrap_mean(3), "shape"),
        (lambda b: dc.bootstrap_mean([[1, 2], [3]]), "real numbers"),
        (lambda b: dc.bootstrap_mean([1e308, -1e308]), "larger unit"),
        (lambda b: dc.bootstrap_mean([0, 1e-320]), "smaller unit"),
        (lambda b: dc.bootstrap_sum([1, 2], 0), "size"),
        (lambda b: dc.bootstrap_mean([1, 2], 0), "rtol"),
        (lambda b: dc.bootstrap_mean([1, 2], weights=[1]), "one value for each"),
        (lambda b: dc.bootstrap_mean([1, 2], weights=[1, -1]), "negative"),
        (lambda b: dc.bootstrap_mean([1, 2], weights=[0, 0]), "all zero"),
        (lambda b: b.cdf([1, 2]), "3 coordinates"),
        (lambda b: b.cdf([1, 2, np.nan]), "NaN"),
        (lambda b: b.ppf(0.5), "marginal"),
        (lambda b: b.pmf([1, 2, 3]), "exact"),
        (lambda b: b.marginal(3), "0 to 2"),
        (lambda b: b.marginal(0.5), "0 to 2"),
        (lambda b: b.marginal(0).ppf(95), "between 0 and 1"),
        (lambda b: b.marginal(0).probability(2, 1), "above"),
        (lambda b: b.marginal(0).region_probability(lambda m: m), "True or False"),
        (lambda b: b.dot([1, 2]), "shape"),
        (lambda b: b + b.marginal(0), "do not add"),
        (lambda b: b / b, "ratio"),
        (lambda b: b / 0, "zero"),
        (lambda b: b * 1e300 * 1e300, "larger unit"),
        (lambda b: b.confidence_interval(method="t"), "bca"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(dc.DataError, match=message):
        call(dc.bootstrap_mean(REAL))


@pytest.mark.parametrize(
    "x", [REAL[:, 0], [0, 1, 1], [5.0], REAL, REAL[:, :2].round(), REAL[:3, :2], [[1, 2]]]
)
def test_plots_return_their_axes(x):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ax = figure.subplots()
    assert dc.bootstrap_mean(x).plot(ax) is ax and ax.has_data() and ax.get_xlabel()
