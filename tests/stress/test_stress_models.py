"""Known distributions, likelihood fits and the empirical model, against SciPy and closed forms."""

import csv
import pickle
import warnings

import numpy as np
import pytest
from scipy import integrate, special, stats

import degcore as dc
from degcore._common.families import FAMILIES
from degcore.stress._interference import Fitted, reliability_index
from degcore.stress._likelihood import LikelihoodPair
from degcore.stress._sample import Sample

METHODS = ("pivot", "normal", "percentile", "bc", "bca", "t")
MODELS = ("normal", "lognormal", "weibull", "empirical")
lenient = pytest.mark.filterwarnings("ignore:The .* sample does not look")


@pytest.mark.parametrize(
    ("strength", "stress", "failure", "rtol"),
    [
        (stats.weibull_min(3, scale=250), stats.lognorm(1.68, scale=np.exp(5.07)), 0.4395002, 2e-7),
        (stats.norm(300, 20), stats.norm(20, 20), special.ndtr(-14 / 2**0.5), 1e-10),
        (stats.fisk(0.9, scale=20), stats.fisk(0.9, scale=20), 0.5, 1e-10),
        (stats.norm(11.5, 1e-3), stats.norm(0, 1), special.ndtr(-11.5 / np.hypot(1, 1e-3)), 1e-10),
        (stats.norm(30, 1), stats.norm(0, 1e-3), special.ndtr(-30 / np.hypot(1, 1e-3)), 1e-10),
        (stats.expon(scale=1e30), stats.expon(), 1e-30, 1e-10),
        (stats.weibull_min(0.3, scale=1e100), stats.weibull_min(0.3), 1e-30, 1e-10),
        (stats.cauchy(1e9), stats.cauchy(), 2e-9 / np.pi, 1e-8),
        (stats.fisk(3, scale=1e10), stats.fisk(3), 1e-30 * (np.log(1e30) - 1), 1e-8),
        (stats.uniform(0.999, 1), stats.uniform(), 5e-7, 1e-9),
        (stats.uniform(2, 1), stats.uniform(), 0, 0),
        (stats.beta(0.5, 0.5), stats.uniform(), 0.5, 1e-10),
        (stats.gamma(60), stats.gamma(2, scale=0.3), special.betainc(60, 2, 0.3 / 1.3), 1e-10),
    ],
)
def test_known_distributions(strength, stress, failure, rtol):
    result = dc.stress_strength(strength, stress)
    assert result.complement == pytest.approx(failure, rel=rtol, abs=0)
    assert dc.stress_strength(stress, strength).estimate == pytest.approx(failure, rel=rtol, abs=0)
    assert result.confidence_interval() == (result.estimate, result.estimate)


class Subtracting(stats.rv_continuous):
    """An exponential whose tails are both found by subtraction."""

    def _pdf(self, x):
        return np.exp(-x)

    def _cdf(self, x):
        return 1 - np.exp(-x)

    def _ppf(self, p):
        return -np.log1p(-p)


def test_tails_lost_to_subtraction_are_rebuilt():
    law = Subtracting(a=0)
    assert dc.stress_strength(law(scale=1e30), law()).complement == pytest.approx(1e-30, rel=1e-7, abs=0)
    assert dc.stress_strength(law(70), law()).complement == pytest.approx(np.exp(-70) / 2, rel=1e-7, abs=0)
    copy = pickle.loads(pickle.dumps(dc.stress_strength([1e10, 2e10], stats.fisk(3), "empirical")))
    assert copy._sides[1].law.sf(1e10) == pytest.approx(1e-30, rel=1e-7, abs=0)


def test_weibull_kernel_agrees_with_the_general_integral():
    rng = np.random.default_rng(0)
    for _ in range(25):
        scales, margin = np.exp(rng.uniform(-4, 0, 2)), rng.uniform(-1, 1) * rng.choice([3, 70])
        places = margin * scales.max(), 0.0
        fitted = [
            Fitted(FAMILIES["weibull"], np.array([a]), np.array([b]))
            for a, b in zip(places, scales, strict=True)
        ]
        known = [stats.weibull_min(1 / b, scale=np.exp(a)) for a, b in zip(places, scales, strict=True)]
        assert reliability_index(*fitted)[0] == pytest.approx(dc.stress_strength(*known)._index, abs=1e-8)


@pytest.fixture(scope="module")
def connector(shared):
    rows = list(csv.DictReader(shared("data/samples/connector_stress_strength.csv").read_text().splitlines()))
    strength, stress = (
        np.array([(row["value"], row["censored"]) for row in rows if row["sample"] == name], dtype=float)
        for name in ("strength", "stress")
    )
    return strength[:, 0], stress[:, 0], strength[:, 1] == 1


@lenient
@pytest.mark.parametrize(
    ("model", "family", "fixed"),
    [
        ("normal", stats.norm, {}),
        ("lognormal", stats.lognorm, {"floc": 0}),
        ("weibull", stats.weibull_min, {"floc": 0}),
    ],
)
def test_connector_against_scipy_censored_fit(connector, model, family, fixed):
    x, y, censored = connector
    strength = family(*family.fit(stats.CensoredData.right_censored(x, censored), **fixed))
    stress = {
        "normal": lambda: stats.norm(y.mean(), y.std(ddof=1)),
        "lognormal": lambda: stats.lognorm(np.log(y).std(ddof=1), scale=stats.gmean(y)),
        "weibull": lambda: family(*family.fit(y, **fixed)),
    }[model]()
    failure, _ = integrate.quad(lambda v: strength.cdf(v) * stress.pdf(v), -10, 30, points=[0, 3, 6])
    result = dc.stress_strength(x, y, model, strength_censored=censored)
    assert result.complement == pytest.approx(failure, rel=5e-4)
    assert result.strength["censored"] == 4
    for method in METHODS:
        low, high = result.complement_interval(0.9, method=method, n_resamples=300, rng=0)
        assert 0 <= low < failure < high < 0.1


@lenient
def test_fibres(shared):
    gauge, value = np.loadtxt(shared("data/samples/carbon_fibre_strength.csv"), delimiter=",", skiprows=1).T
    for model in MODELS:
        result = dc.stress_strength(value[gauge == 10], value[gauge == 20], model)
        assert result.confidence_interval().low < 0.7702 < result.confidence_interval().high
    assert result.estimate == pytest.approx(0.7702, abs=5e-5)


@lenient
@pytest.mark.parametrize("sizes", [(3, 4), (10, 25)])
def test_likelihood_pivot_agrees_with_the_closed_form(sizes):
    rng = np.random.default_rng(1)
    x, y = rng.normal(3, 1, sizes[0]), rng.normal(0, 2, sizes[1])
    general = LikelihoodPair(*(Sample(FAMILIES["normal"], v, np.ones(v.size, bool), "") for v in (x, y)))
    closed = dc.stress_strength(x, y)
    assert general.index == pytest.approx(closed._index)
    for level, limit in zip((0.05, 0.95), general.pivot_limits([0.05, 0.95], None, None), strict=True):
        low, high = closed._model.pivot_limits([level - 0.003, level + 0.003], None, None)
        assert low < limit < high


@pytest.mark.parametrize("model", ["normal", "weibull"])
def test_censored_pivot_against_a_brute_force_grid(model):
    x, censored = np.array([4.1, 5.0, 5.6, 6.3, 6.9, 5.2, 7, 7, 7]), np.arange(9) >= 5
    family, axis, load = (stats.norm, x, 4.0) if model == "normal" else (stats.gumbel_l, np.log(x), np.log(4))
    scale = axis.std() * np.exp(np.linspace(-2, 4, 300))[:, None]
    place = axis.mean() + scale * np.linspace(-4, 5, 500)
    z = (axis - place[..., None]) / scale[..., None]
    # The prior is 1 / scale, and each cell of the grid has an area in proportion to scale^2.
    weights = np.exp(np.where(censored, family.logsf(z), family.logpdf(z)).sum(-1)) / scale**4
    failure = family.cdf((load - place) / scale)
    result = dc.stress_strength(x, stats.uniform(4, 1e-9), model, strength_censored=censored)
    levels = [weights[failure < end].sum() / weights.sum() for end in result.complement_interval(0.9)]
    assert levels == pytest.approx([0.05, 0.95], abs=0.004)


@lenient
def test_weibull_error_and_acceleration_against_the_jackknife():
    rng = np.random.default_rng(2)
    x, stress = 2 * rng.weibull(4, 150), stats.weibull_min(2)
    result = dc.stress_strength(x, stress, "weibull")
    left_out = np.array([dc.stress_strength(np.delete(x, i), stress, "weibull")._index for i in range(150)])
    moves = left_out.mean() - left_out
    assert result.standard_error == pytest.approx(
        stats.norm.pdf(result._index) * np.sum(moves**2) ** 0.5, rel=0.1
    )
    assert result._model.acceleration() == pytest.approx(
        np.sum(moves**3) / 6 / np.sum(moves**2) ** 1.5, abs=0.004
    )


@lenient
def test_a_known_weibull_by_the_kernel_and_by_the_general_integral():
    x = 3 * np.random.default_rng(3).weibull(4, 8)
    quick, general = (dc.stress_strength(x, stats.weibull_min(2, loc), "weibull") for loc in (0, 1e-9))
    assert general.standard_error == pytest.approx(quick.standard_error, rel=1e-6)
    assert general.complement_interval() == pytest.approx(quick.complement_interval(), rel=1e-3)


def test_empirical_against_all_pairs_and_scipy():
    rng = np.random.default_rng(4)
    x, y = rng.integers(2, 12, 30), rng.integers(0, 9, 20)

    def share(x, y, axis=-1):
        return np.mean((np.sign(x[..., :, None] - y[..., None, :]) + 1) / 2, axis=(-1, -2))

    result = dc.stress_strength(x, y, "empirical")
    assert result.estimate == pytest.approx(share(x, y), rel=1e-14)
    assert (0.5 - result.estimate) / result.standard_error == pytest.approx(
        stats.brunnermunzel(x, y).statistic
    )
    for method in ("percentile", "bca"):
        theirs = stats.bootstrap((x, y), share, method=method, confidence_level=0.8, random_state=rng)
        ours = result.confidence_interval(0.8, method=method, n_resamples=20_000, rng=0)
        assert ours == pytest.approx(tuple(theirs.confidence_interval), abs=0.006)


def test_empirical_against_a_known_side():
    x, law = np.array([9.0, 10, 12]), stats.norm()
    assert dc.stress_strength(x, law, "empirical").complement == pytest.approx(
        law.sf(x).mean(), rel=1e-12, abs=0
    )
    assert dc.stress_strength(law, x, "empirical").estimate == pytest.approx(
        law.sf(x).mean(), rel=1e-12, abs=0
    )
    # Against a fixed load the data are passes and failures, and the interval is Wilson's.
    passes = dc.stress_strength(np.arange(20), stats.uniform(2.5, 0.1), "empirical").confidence_interval()
    assert passes == pytest.approx(tuple(stats.binomtest(17, 20).proportion_ci(method="wilson")))


def test_separated_samples_are_not_certain():
    result = dc.stress_strength(range(10, 15), range(5), "empirical")
    low, high = result.confidence_interval(0.9)
    assert (result.estimate, result.complement, high) == (1, 0, 1)
    assert 0.5 < low < 0.7
    for method in METHODS[1:]:
        with pytest.warns(dc.AssumptionWarning, match="would claim certainty"):
            assert result.confidence_interval(0.9, method=method) == (low, high)


@lenient
@pytest.mark.parametrize("model", MODELS)
def test_swapping_the_samples_mirrors_the_interval(model):
    rng = np.random.default_rng(5)
    x, y = rng.gamma(20, 0.5, 20), rng.gamma(9, 0.8, 10)
    one, other = dc.stress_strength(x, y, model), dc.stress_strength(y, x, model)
    for method in METHODS if "normal" in model else METHODS[:2]:
        assert one.confidence_interval(method=method) == pytest.approx(
            other.complement_interval(method=method)
        )


@lenient
@pytest.mark.parametrize("model", MODELS)
def test_200_000_values_a_side(model):
    rng = np.random.default_rng(6)
    x, y = rng.normal(21, 1, 200_000), rng.normal(20, 1, 200_000)
    flags = None if model == "empirical" else (x > 22) & (rng.random(x.size) < 0.01)
    result = dc.stress_strength(x, y, model, strength_censored=flags)
    low, high = result.confidence_interval()
    assert result.estimate == pytest.approx(special.ndtr(0.5**0.5), abs=0.04)
    assert (low + high) / 2 == pytest.approx(result.estimate, abs=1e-4)
    assert high - low == pytest.approx(3.92 * result.standard_error, rel=0.03)


@pytest.mark.parametrize(
    ("model", "right"),
    [("normal", stats.norm(10)), ("lognormal", stats.lognorm(1)), ("weibull", stats.weibull_min(2))],
)
@pytest.mark.parametrize("censoring", [0, 0.3])
def test_the_model_check_is_quiet_on_true_models_and_catches_a_weak_batch(model, right, censoring):
    rng = np.random.default_rng(7)

    def alarms(values):
        top = np.quantile(values, 1 - censoring)
        return Sample(FAMILIES[model], np.minimum(values, top), values <= top, "").misfit() > 1

    assert np.mean([alarms(values) for values in right.rvs((200, 30), random_state=rng)]) < 0.03
    assert all(alarms(np.concatenate([rng.normal(4, 0.3, 15), rng.normal(10, 0.5, 45)])) for _ in range(5))


@pytest.mark.parametrize("model", ["normal", "weibull"])
def test_rounding_alone_does_not_fail_the_model_check(model):
    rng = np.random.default_rng(9)
    right = rng.normal(12, 1, 300) if model == "normal" else 12 * rng.weibull(14, 300)
    assert not dc.stress_strength(right.round(), stats.weibull_min(2), model).notes
    with pytest.warns(dc.AssumptionWarning, match="does not look"):
        dc.stress_strength(10 + rng.exponential(1, 300).round(), stats.weibull_min(2), model)


def test_the_warning_names_the_side_and_stays_in_the_notes():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = dc.stress_strength(stats.norm(50, 5), np.random.default_rng(8).lognormal(1, 1, 80))
    assert [(w.category, w.filename) for w in caught] == [(dc.AssumptionWarning, __file__)]
    assert "stress sample does not look normal" in result.notes[0]
    assert result.notes[0] in result.summary()
