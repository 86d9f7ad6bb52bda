import numpy as np
import pytest
from scipy import integrate, stats

from degcore._numerics import normal


def test_pdf_and_cdf():
    scores = np.r_[-np.inf, -50, np.linspace(-37, 12, 500), np.inf]
    np.testing.assert_allclose(normal.cdf(scores), stats.norm.cdf(scores), rtol=1e-12)
    np.testing.assert_allclose(normal.pdf(scores), stats.norm.pdf(scores), rtol=1e-12)


def test_ppf():
    levels = np.r_[
        np.geomspace(1e-300, 0.5, 600), np.linspace(0.01, 0.99, 99), 1 - np.geomspace(1e-16, 0.5, 99)
    ]
    np.testing.assert_allclose(normal.ppf(levels), stats.norm.ppf(levels), rtol=1e-12, atol=1e-14)
    assert normal.ppf([0, 1]) == pytest.approx([-37, 37], abs=0.1)


@pytest.mark.parametrize("function", [normal.cdf, normal.ppf])
def test_any_shape_and_layout(function):
    table = np.random.default_rng(0).random((4, 6))
    assert np.array_equal(function(table.T[::2]), function(table).T[::2])
    assert function(0.3).shape == () and function([]).shape == (0,)


@pytest.mark.parametrize("margin", [-1e4, -100, -20.001, -19.999, -5, -1, 0, 2, 7.9, 8.1, 50])
def test_truncated(margin):
    end, peak = max(margin, 0) + 40 / max(-margin, 1), max(margin, 0) ** 2 / 2
    mass, first, second = (
        integrate.quad(lambda x, k=k: x**k * np.exp(margin * x - x * x / 2 - peak), 0, end, epsabs=0)[0]
        for k in range(3)
    )
    mean, variance = first / mass, second / mass - (first / mass) ** 2
    # Below -20 the tail is taken as exponential, which is right to 6 / 20**2 in the variance.
    tolerance = 0.015 if margin < -20 else 1e-7
    np.testing.assert_allclose(
        np.ravel(normal.truncated(np.array([margin]))), [mean, variance], rtol=tolerance
    )
