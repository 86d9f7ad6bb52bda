import pickle

import numpy as np
import pytest
from scipy import stats

from degcore import DataError
from degcore._common.distributions import as_distribution, is_distribution

newer = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="this SciPy lacks the newer classes")


@newer
def test_both_kinds_answer_alike():
    old, new = as_distribution(stats.norm(3, 2), "x"), as_distribution(stats.Normal(mu=3, sigma=2), "x")
    for face in (old, pickle.loads(pickle.dumps(new))):
        for method in ("cdf", "sf", "logsf", "pdf", "ppf", "isf"):
            expected = getattr(stats.norm(3, 2), method)([0.1, 0.7])
            assert getattr(face, method)([0.1, 0.7]) == pytest.approx(expected, rel=1e-13)
        assert (face.support(), face.mean(), face.continuous) == ((-np.inf, np.inf), 3, True)
        first, second = (face.sample((100, 40), np.random.default_rng(0)) for _ in range(2))
        assert np.array_equal(first, second)
        assert first.mean() == pytest.approx(3, abs=0.15)


@newer
def test_newer_discrete_and_mixed():
    assert not as_distribution(stats.Binomial(n=3, p=0.5), "x").continuous
    assert as_distribution(stats.Mixture([stats.Normal(), stats.Normal(mu=2)]), "x").cdf(1) == pytest.approx(
        0.5
    )
    with pytest.raises(DataError, match="stress"):
        as_distribution(stats.Normal, "stress")


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ([1, 2], "must be a SciPy distribution"),
        (stats.gamma, "no parameters"),
        (stats.norm([0, 1]), "arrays"),
        (stats.norm(0, -1), "does not allow"),
        (stats.poisson(2), "discrete"),
    ],
)
def test_refusals_name_the_argument(value, words):
    with pytest.raises(DataError, match=f"stress.*{words}"):
        as_distribution(value, "stress", continuous=True)


def test_samples_are_not_distributions():
    assert is_distribution(stats.expon())
    assert not any(map(is_distribution, ([1.0], np.ones(3), None, "norm")))
