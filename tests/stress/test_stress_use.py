"""Awkward input, results as objects, and the coverage study."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import degcore as dc
from degcore.stress import coverage_study

METHODS = ("pivot", "normal", "percentile", "bc", "bca", "t")
MODELS = ("normal", "lognormal", "weibull", "empirical")
X, Y = [12, 15, 11, 14, 18, 13], [9, 12, 7, 10, 8]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1.0], Y), {}, "strength needs at least 2"),
        ((X, []), {}, "stress needs at least 2"),
        ((stats.CensoredData(X, right=[20]), Y), {}, "with strength_censored"),
        ((X, np.inf), {}, "stress must be one finite number"),
        ((X, [1, np.nan]), {}, r"stress\[1\] is nan"),
        (([0.1] * 35, Y), {}, "Every strength value is 0.1"),
        ((X, [3, 0, 2], "weibull"), {}, r"stress\[1\] is 0, but a weibull"),
        (([-1, 2], Y, "lognormal"), {}, r"strength\[0\] is -1"),
        ((X, Y, "gamma"), {}, "model must be one of"),
        ((X, stats.poisson(3)), {}, "continuous"),
        ((X, stats.norm(0, 0)), {}, "does not allow"),
        ((X, Y), {"strength_censored": [1, 1, 1, 1, 1, 0]}, "2 values that are not censored"),
        ((X, Y), {"strength_censored": [0, 1]}, "one True or False for each"),
        ((X, Y), {"stress_censored": [0, 2, 0, 0, 0]}, "one True or False for each"),
        ((X, stats.norm()), {"stress_censored": [0]}, "known distribution"),
        ((X, Y, "empirical"), {"stress_censored": [0, 1, 0, 0, 0]}, "cannot use the censored"),
    ],
)
def test_bad_data_is_named(arguments, options, message):
    with pytest.raises(dc.DataError, match=message):
        dc.stress_strength(*arguments, **options)


@pytest.mark.parametrize(
    "options",
    [{"confidence_level": 90}, {"method": "BCa"}, {"alternative": "lower"}, {"n_resamples": 0}, {"rng": "a"}],
)
def test_bad_interval_options_are_named(options):
    with pytest.raises(dc.DataError, match=next(iter(options))):
        dc.stress_strength(X, Y).confidence_interval(**options)


def test_limits_are_stated():
    with pytest.raises(dc.LimitError, match="Lower the level"):
        dc.stress_strength(X, Y, "weibull").confidence_interval(0.99999)
    with pytest.raises(dc.LimitError, match="at most"):
        dc.stress_strength(X, Y).confidence_interval(n_resamples=10**12)


def test_too_few_resamples_for_the_level_warn():
    result = dc.stress_strength(X, Y, "empirical")
    result.confidence_interval(0.9, method="percentile", n_resamples=20)
    result.confidence_interval(0.99, n_resamples=20)
    with pytest.warns(dc.AssumptionWarning, match="20 resamples are too few.* 2,000 or more"):
        dc.stress_strength(X, Y).confidence_interval(0.99, n_resamples=20)
    with pytest.warns(dc.AssumptionWarning, match="2,000 resamples are too few"):
        result.complement_interval(0.9999, method="bc")


@pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
@pytest.mark.parametrize("model", MODELS)
def test_wild_samples_never_give_nan(model):
    rng = np.random.default_rng(0)
    for trial in range(8):
        x, y = (
            10 ** rng.uniform(0, 1)
            * np.exp(10 ** rng.uniform(-4, 0.5) * rng.standard_t(3, rng.choice([2, 3, 9])))
            for _ in range(2)
        )
        censored = (np.arange(x.size) >= 2) & (model != "empirical") & (trial % 2 == 1)
        result = dc.stress_strength(x, y if trial % 7 else stats.gamma(3), model, strength_censored=censored)
        assert result.estimate + result.complement == pytest.approx(1)
        for method in METHODS:
            low, high = result.confidence_interval(method=method, n_resamples=60, rng=0)
            assert 0 <= low <= high <= 1


@pytest.mark.parametrize("model", MODELS)
def test_any_array_any_unit_and_pickling(model):
    expected = dc.stress_strength(X, Y, model)
    locked = np.array(X, dtype=float)
    locked.flags.writeable = False
    forms = [locked, np.repeat(X, 2)[::2], *(np.array(X, dtype=kind) for kind in ("f4", "i2", ">f8"))]
    results = [dc.stress_strength(x, Y, model) for x in forms]
    results += [dc.stress_strength(np.multiply(X, unit), np.multiply(Y, unit), model) for unit in (1e-9, 1e9)]
    for result in [*results, pickle.loads(pickle.dumps(expected))]:
        assert result.confidence_interval() == pytest.approx(expected.confidence_interval(), rel=1e-6)
    assert json.loads(json.dumps(expected.to_dict()))["strength"]["size"] == 6


def test_constant_samples_under_the_empirical_model():
    result = dc.stress_strength([3, 3, 3], [3, 3], "empirical")
    assert result.confidence_interval().low < result.estimate == 0.5 < result.confidence_interval().high


def test_study_finds_what_quadrature_knows():
    study = coverage_study(
        5, [0.5, 0.999], methods=["pivot", "normal"], n_experiments=600, n_resamples=400, rng=0
    )
    assert study.coverage["pivot"] == pytest.approx(np.full((1, 2), 0.9), abs=3 * study.coverage_error)
    # Church and Harris's interval, written out for a million samples.
    rng, z = np.random.default_rng(1), stats.norm.ppf([0.999, 0.95])
    variance = rng.chisquare(4, 10**6) / 4
    index = rng.normal(z[0] * 2**0.5, 5**-0.5, 10**6) / np.sqrt(1 + variance)
    share = variance / (1 + variance)
    arm = z[1] * stats.norm.pdf(index) * np.sqrt(share * (1 / 5 + index**2 * share / 8))
    expected = np.mean(np.abs(stats.norm.sf(index) - 0.001) < arm)
    assert study.coverage["normal"][0, 1] == pytest.approx(expected, abs=3 * (0.25 / 600) ** 0.5)
    assert study.shape["normal"][0, 0] == pytest.approx(1, abs=0.01)
    assert study.shape["pivot"][0, 1] < 0.2
    assert study.too_high["normal"][0, 1] == pytest.approx(1 - study.coverage["normal"][0, 1], abs=0.01)


@pytest.mark.parametrize(("model", "censoring"), [("lognormal", 0), ("weibull", 0.3), ("empirical", 0)])
def test_study_of_the_other_models(model, censoring):
    options = {"n_stress": 15, "spread_ratio": 2, "n_experiments": 150, "n_resamples": 200, "rng": 1}
    study = coverage_study(20, 0.8, methods="pivot", model=model, censoring=censoring, **options)
    assert 0.83 < study.coverage["pivot"].item() < 0.98


def test_study_is_the_same_on_an_executor():
    options = {"methods": ["bca", "normal"], "n_experiments": 110, "n_resamples": 50, "rng": 2}
    serial, calls = coverage_study([4, 9], [0.7], **options), []
    with ThreadPoolExecutor(2) as pool:
        pooled = coverage_study([4, 9], [0.7], executor=pool, progress=lambda *a: calls.append(a), **options)
    assert pooled.to_dict() == pickle.loads(pickle.dumps(serial)).to_dict()
    assert calls[-1] == (4, 4)
    assert serial.length["bca"][0, 0] > serial.length["bca"][1, 0]


@pytest.mark.parametrize(
    "options",
    [
        {"n": 1},
        {"reliability": 1},
        {"methods": []},
        {"n_stress": [3, 4]},
        {"censoring": 1},
        {"n_experiments": 0},
    ],
)
def test_bad_study_options_are_named(options):
    with pytest.raises(dc.DataError, match=next(iter(options))):
        coverage_study(**{"n": 5, "reliability": 0.9} | options)


def test_plots():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    for model in MODELS:
        ax = figure.add_subplot()
        assert dc.stress_strength(X, stats.gamma(8), model).plot(ax) is ax
        assert list(ax.lines[-2].get_xdata()) == sorted(X)
    study = coverage_study([5, 9], 0.7, methods="normal", n_experiments=5, rng=0)
    line = study.plot(figure.add_subplot(), measure="length").lines[0]
    assert np.array_equal(line.get_ydata(), study.length["normal"][:, 0])
