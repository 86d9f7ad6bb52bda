"""The filter against dense linear algebra."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from degcore._kernels import filter as kernel

SEEDS = pytest.mark.parametrize("seed", range(8))


def units(seed):
    """Units of 1 to 12 rows, some of them repeats, and the slice of each."""
    rng = np.random.default_rng(seed)
    firsts = np.append(0, np.cumsum(rng.permutation([1, 2, 3, 4, 5, 12]))).astype(np.int64)
    gauge, steps = rng.lognormal(0, 2, (2, firsts[-1]))
    return rng, firsts, gauge, steps * (rng.random(steps.size) > 0.3), [slice(*e) for e in pairwise(firsts)]


def walk_covariance(gauge, steps):
    return np.diag(gauge) + np.minimum.outer(np.cumsum(steps), np.cumsum(steps))


def smooth(firsts, gauge, steps, design, priors, columns):
    count, (size, width) = len(priors), columns.shape
    shapes = (size, width), (size, width), (count, 3, width), (count, 3, 3), (size, 5)
    out = [np.full(shape, np.nan) for shape in shapes]
    kernel.smooth(firsts, gauge, steps, design, priors, columns, *out)
    return out


def dense(gauge, steps, design, prior, columns, invert=np.linalg.inv):
    """What `smooth` says that it gives, for one unit."""
    loads = design * prior
    inverse = invert(walk_covariance(gauge, steps) + loads @ design.T)
    weighted, later = inverse @ columns, [inverse[j:, j:].sum() for j in range(len(gauge))]
    return (
        weighted,
        np.cumsum(weighted[::-1], axis=0)[::-1],
        loads.T @ weighted,
        np.diag(prior) - loads.T @ inverse @ loads,
        np.column_stack([np.diag(inverse), later, inverse @ loads]),
    )


@SEEDS
def test_smooth(seed):
    rng, firsts, gauge, steps, slices = units(seed)
    design, columns = rng.normal(size=(gauge.size, 3)), rng.normal(size=(gauge.size, 1 + seed % 4))
    priors = rng.lognormal(0, 2, (len(slices), 3))
    found = smooth(firsts, gauge, steps, design, priors, columns)
    for i, rows in enumerate(slices):
        expected = dense(gauge[rows], steps[rows], design[rows], priors[i], columns[rows])
        for array, place, truth in zip(found, (rows, rows, i, i, rows), expected, strict=True):
            np.testing.assert_allclose(array[place], truth, rtol=1e-7, atol=1e-9)


def exact_inverse(matrix):
    size = len(matrix)
    rows = np.hstack([matrix, np.eye(size, dtype=int).astype(object)])
    for j in range(size):
        rows[j] /= rows[j, j]
        rows -= np.outer(rows[:, j] * (np.arange(size) != j), rows[j])
    return rows[:, size:]


def test_smooth_is_accurate_when_the_readings_are_far_more_precise_than_the_priors():
    ages = np.linspace(0, 1, 7)
    design = np.column_stack([np.ones(7), ages, ages**2])
    columns = (design @ [0.3, 1, -0.5] + np.random.default_rng(0).normal(0, 1e-6, 7))[:, None]
    given = np.full(7, 1e-12), np.full(7, 1e-13), design, np.ones(3), columns
    expected = dense(*map(np.vectorize(Fraction, [object]), given), exact_inverse)
    found = smooth(np.array([0, 7], np.int64), *given[:3], np.ones((1, 3)), columns)
    for array, truth in zip(found, expected, strict=True):
        truth = truth.astype(float)
        np.testing.assert_allclose(
            array.reshape(truth.shape), truth, rtol=1e-5, atol=1e-8 * np.abs(truth).max()
        )


@SEEDS
def test_misfit(seed):
    rng, firsts, gauge, steps, slices = units(seed)
    residuals, out = rng.normal(size=gauge.size), np.full(len(slices), np.nan)
    kernel.misfit(firsts, gauge, steps, residuals, out)
    expected = [
        residuals[s] @ np.linalg.solve(walk_covariance(gauge[s], steps[s]), residuals[s]) for s in slices
    ]
    np.testing.assert_allclose(out, expected, rtol=1e-9)


@SEEDS
def test_accumulate(seed):
    rng, firsts, gauge, _, slices = units(seed)
    values = rng.normal(size=(gauge.size, seed % 3))
    expected = np.vstack([values[rows].cumsum(axis=0) for rows in slices])
    kernel.accumulate(firsts, values)
    assert np.array_equal(values, expected)


def running_median(values):
    last = len(values) - 1
    if last < 3:
        return values
    reaches = [min(j, last - j, 2) for j in range(last + 1)]
    found = [np.median(values[j - reach : j + reach + 1]) for j, reach in enumerate(reaches)]
    for end, near, far in ((0, 1, 2), (-1, -2, -3)):
        found[end] = np.median([values[end], found[near], 3 * found[near] - 2 * found[far]])
    return found


@SEEDS
def test_spikes(seed):
    rng, firsts, gauge, _, slices = units(seed)
    values, out = rng.normal(size=gauge.size).round(seed % 3), np.full(gauge.size, np.nan)
    kernel.spikes(firsts, values, out)
    assert np.array_equal(out, values - np.concatenate([running_median(values[rows]) for rows in slices]))


def test_a_lasting_jump_is_no_spike():
    out = np.empty(16)
    kernel.spikes(
        np.array([0, 8, 16], np.int64), np.array([0.0, 0, 0, 0, 9, 9, 9, 9, 0, 0, 0, 9, 0, 0, 0, 0]), out
    )
    assert out.tolist() == [0] * 11 + [9] + [0] * 4


@pytest.mark.parametrize("count", [1, 2, 7])
def test_weigh(count):
    rng = np.random.default_rng(count)
    exposure = rng.integers(0, 3, (3, count)).cumsum(axis=1).astype(float)
    rise, durations, spikes = exposure**1.5, rng.random(exposure.shape), rng.normal(0, 4, exposure.shape)
    found, out = spikes.flatten(), np.empty((3, spikes.size))
    columns = exposure.ravel(), rise.ravel(), durations.ravel()
    kernel.weigh(count * np.arange(4), *columns, np.array([0.5, 0.2, 0.3]), 3, 2, found, out)

    loads = np.diff(rise, prepend=0) ** 2 / np.maximum(np.diff(exposure, prepend=0), 1)
    steps = 0.2 * loads + 0.3 * durations
    between = np.pad(steps[:, 1:], ((0, 0), (1, 1)))
    usual = 0.5 + (between[:, 1:] + between[:, :-1]) / 2
    usual[:, 0] *= 2
    usual[:, -1] *= 2
    scores = spikes / np.sqrt(usual)
    np.testing.assert_allclose(found, scores.ravel(), 1e-13)
    np.testing.assert_allclose(
        out, np.reshape([loads, steps, 0.5 + usual * (scores / 3) ** 6], (3, -1)), 1e-13
    )
