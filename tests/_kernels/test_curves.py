"""The curve kernels against quadrature and NumPy."""

import numpy as np
import pytest
from scipy import integrate

from degcore._kernels import curves

SEEDS = pytest.mark.parametrize("seed", range(6))


def kernel(knots, log_rates, power, log_ages, derivatives=True):
    levels, slopes = np.full((2, log_ages.size), np.nan)
    jacobian = np.full((log_ages.size * derivatives, knots.size), np.nan)
    table = np.zeros((knots.size, knots.size + 2))
    curves.integrate(knots, log_rates, power, log_ages, levels, slopes, jacobian, table)
    return levels, slopes, jacobian


def line(x, nodes, values):
    """Interpolation that goes straight on past both ends."""
    k = np.clip(np.searchsorted(nodes, x) - 1, 0, nodes.size - 2)
    return values[k] + (x - nodes[k]) * (values[k + 1] - values[k]) / (nodes[k + 1] - nodes[k])


def quadrature(knots, log_rates, power, log_age):
    """The level, and its derivative by log age."""

    def slope(x):
        return np.exp(
            x + (line(x, knots, log_rates) if x > knots[0] else log_rates[0] + (power - 1) * (x - knots[0]))
        )

    edges = [-np.inf, *knots[knots < log_age], log_age]
    pieces = [
        integrate.quad(slope, *edges[k : k + 2], epsabs=0, epsrel=1e-11)[0] for k in range(len(edges) - 1)
    ]
    return sum(pieces), slope(log_age)


@pytest.mark.parametrize("seed", range(8))
def test_integrate(seed):
    rng = np.random.default_rng(seed)
    knots, power = np.cumsum(rng.uniform(0.2, 1, 2 + seed)) - 3, rng.choice([0.5, 1, 2])
    # A rate that goes as one over the age makes the closed form 0 / 0, so some pieces are at or near that.
    bends = rng.choice([-1, -1 + 5e-4, -1 + 3e-3, 0, 1.7, -2.5], knots.size - 1)
    log_rates = np.append(0.3, 0.3 + np.cumsum(bends * np.diff(knots)))
    log_ages = rng.permutation(np.append(knots, rng.uniform(knots[0] - 2, knots[-1] + 2, 12)))
    levels, slopes, jacobian = kernel(knots, log_rates, power, log_ages)
    expected = np.transpose([quadrature(knots, log_rates, power, age) for age in log_ages])
    np.testing.assert_allclose([levels, slopes], expected, rtol=1e-9)
    assert np.array_equal(kernel(knots, log_rates, power, log_ages, False)[:2], [levels, slopes])
    for column, step in zip(jacobian.T, 1e-4 * np.eye(knots.size), strict=True):
        up, down = (kernel(knots, log_rates + side * step, power, log_ages)[0] for side in (1, -1))
        np.testing.assert_allclose(column / levels, (up - down) / 2e-4 / levels, rtol=1e-6, atol=1e-7)


def test_integrate_is_zero_at_age_zero_and_finite_far_out():
    found = kernel(np.array([-1.0, 0]), np.array([0.0, 3]), 1, np.array([-np.inf, 700]))
    assert all(np.all(array[0] == 0) and np.isfinite(array).all() for array in found)


@SEEDS
def test_invert_rows(seed):
    rng = np.random.default_rng(seed)
    nodes = np.sort(rng.normal(size=2 + 3 * seed))
    table = np.sort(rng.normal(size=(5, nodes.size)).round(1), axis=1)
    points = rng.permutation(np.r_[rng.normal(0, 2, 30), table[0], -np.inf, np.inf])
    out = np.full((5, points.size), np.nan)
    curves.invert_rows(table, nodes, points, out)
    np.testing.assert_allclose(out, [np.interp(points, row, nodes) for row in table], atol=1e-13)


@SEEDS
def test_move_quantiles(seed):
    rng = np.random.default_rng(seed)
    scores = np.sort(rng.normal(size=2 + 4 * seed))
    profiles = np.column_stack([np.sort(rng.normal(size=scores.size)), rng.random((scores.size, 2))])
    moves = np.column_stack([rng.lognormal(size=20), rng.normal(size=(20, 3))])
    out = np.full((20, scores.size), np.nan)
    curves.move_quantiles(scores, profiles, moves, out)
    for row, (stretch, shift, first, second) in zip(out, moves, strict=True):
        z = stretch * scores + shift
        moved = first * np.interp(z, scores, profiles[:, 1]) + second * np.interp(z, scores, profiles[:, 2])
        np.testing.assert_allclose(
            row, np.maximum.accumulate(line(z, scores, profiles[:, 0]) + moved), atol=1e-10
        )
