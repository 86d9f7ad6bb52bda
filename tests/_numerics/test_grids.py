import numpy as np
import pytest

from degcore._numerics.grids import find_lattice, largest_sum, round_balanced, split
from degcore._numerics.transforms import Transform, fast_length


@pytest.mark.parametrize("spacing", [1e-5, 0.25, 24, 1 / 24, 3e9, np.pi])
def test_lattice_is_found(spacing):
    cells = np.array([3, -4, 0, 17, 1001])
    lattice = find_lattice(cells * spacing, 1e-12 * 1001 * spacing)
    assert lattice.cells.tolist() == cells.tolist()
    assert lattice.spacing == pytest.approx(spacing, rel=1e-12)


def test_real_values_have_no_lattice():
    assert find_lattice(np.random.default_rng(0).random(20), 1e-12) is None


@pytest.mark.parametrize("rounding", [split, round_balanced])
def test_rounding_keeps_mass_and_mean(rounding):
    positions, weights = np.random.default_rng(0).normal(0, 9, 50), np.full(50, 0.02)
    source, cells, shares = rounding(positions, weights)
    np.testing.assert_allclose(np.bincount(source, shares), weights)
    assert cells @ shares == pytest.approx(positions @ weights)
    assert np.abs(cells - positions[source]).max() < 1


def test_running_sums_pass_their_limit_no_more_often_than_stated():
    errors = np.array([-0.5, 0.1, 0.4])
    limit = largest_sum(errors, np.full(3, 1 / 3), 100, 0.05)
    peaks = np.random.default_rng(0).choice(errors, (20_000, 100)).cumsum(axis=1).max(axis=1)
    assert 0.002 < np.mean(peaks > limit) < 0.05


@pytest.mark.parametrize("backend", ["pyfftw", "scipy"])
@pytest.mark.parametrize("uses", [1, 1e9])
def test_transform_matches_numpy(backend, uses, monkeypatch):
    monkeypatch.setenv("DEGCORE_FFT", backend)
    signal = np.random.default_rng(0).random((6, fast_length(17)))
    forward, inverse = (Transform(kind, signal.shape, 2, uses=uses) for kind in ("rfft", "irfft"))
    forward.input[:] = signal
    inverse.input[:] = forward()
    np.testing.assert_allclose(forward(), np.fft.rfft2(signal), atol=1e-12)
    np.testing.assert_allclose(inverse() / signal.size, signal, atol=1e-12)
