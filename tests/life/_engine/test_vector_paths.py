"""Each run-time vector path gives the plain path's bits, and both agree with NumPy."""

import numpy as np
import pytest

from degcore._kernels import direct, rows


@pytest.mark.parametrize("size", [1, 7, 256, 1001])
def test_the_row_recursion(size):
    rng, lags = np.random.default_rng(size), np.array([1, 3])
    steps, start = rng.uniform(-0.4, 0.4, (2, 2, size)), rng.normal(size=(4, 2, size))
    wide, plain = start.copy(), start.copy()
    rows.advance(wide, steps, lags, 4, 12, size)
    rows.advance(plain, steps, lags, 4, 12, size, wide=False)
    assert np.array_equal(wide, plain)
    factors, history = steps[:, 0] + 1j * steps[:, 1], [*(start[:, 0] + 1j * start[:, 1])]
    for _ in range(8):
        history.append(factors[0] * history[-1] + factors[1] * history[-3])
    np.testing.assert_allclose(plain[:, 0] + 1j * plain[:, 1], history[-4:], atol=1e-15)


@pytest.mark.parametrize("lanes", [4, 8])
@pytest.mark.parametrize("cells", [1, 31, 64, 333, 1000])
def test_running_sums_of_waves(cells, lanes):
    rng = np.random.default_rng(cells)
    frequencies = np.array([0, 500, *rng.choice(range(1, 500), 40, False)])
    spectra, offsets = rng.normal(size=(2, 79)), np.array([0, 42, 79])
    spectra[0, [0, 42]] = 200, 0.1  # The second row has cells below zero.
    wide, plain = np.empty((2, 2, cells))
    for below, most in ((wide, lanes), (plain, 1)):
        scratch = np.empty((rows.SCRATCH, 42))
        rows.synthesise(spectra, offsets, frequencies, 1000, np.arange(2), scratch, below, most)
    assert np.array_equal(wide, plain)
    for row, part in enumerate(np.split(spectra[0] + 1j * spectra[1], [42])):
        whole = np.zeros(501, dtype=complex)
        whole[frequencies[: part.size]] = part
        sums = np.append(0, np.fft.irfft(whole).cumsum())[:cells]
        np.testing.assert_allclose(plain[row], np.maximum.accumulate(sums), atol=1e-12)


@pytest.mark.parametrize("columns", [2, 64, 512])
def test_folding_starts_a_long_transform(columns):
    rng, length = np.random.default_rng(columns), 1536
    groups, cells, weights = rng.integers(2, size=50), rng.integers(length, size=50), rng.random(50)
    stride = length // columns
    folded, signals = np.zeros((2, stride // 2 + 1, columns), dtype=complex), np.zeros((2, length))
    rows.fold(groups, cells, weights, length, np.empty(6, dtype=complex), folded)
    np.add.at(signals, (groups, cells), weights)
    parts = np.empty((2, 2, length // 2 + 1))
    rows.gather(np.fft.fft(folded).view(float), length, np.arange(length // 2 + 1), parts)
    np.testing.assert_allclose(parts[:, 0] + 1j * parts[:, 1], np.fft.rfft(signals), atol=1e-13)


@pytest.mark.parametrize("stride", [3, 4])
@pytest.mark.parametrize("summed", [False, True])
@pytest.mark.parametrize("first", [0, 9, 20, 300])
def test_what_sifting_drops_is_within_its_bound(first, summed, stride):
    rng, lags, length = np.random.default_rng(first), np.array([1, 3, 4]), 512 * stride
    bins = length // 2 + 1
    spectra = np.exp(2j * np.pi * rng.random((3, bins))) * rng.uniform(0, 0.32, bins)
    history = [0, 0, 0, np.ones(bins)]
    for _ in range(first + 2000):
        history.append(sum(step * history[-lag] for step, lag in zip(np.abs(spectra), lags, strict=True)))
    sizes = np.array(history[3:]) / (np.arange(bins).clip(1) if summed else 1)
    tails = sizes[::-1].cumsum(axis=0)[::-1]
    whole = np.hstack([spectra, spectra[:, -2:0:-1].conj()]).reshape(3, 512, stride)
    folded = whole.transpose(0, 2, 1)[:, : stride // 2 + 1].copy().view(float)
    kept, fates = np.empty(bins, dtype=np.int64), np.empty((2, bins))
    count, dropped = rows.sift(folded, length, lags, 0, first, 1e-6, summed, kept, fates)
    assert (count, dropped) == rows.sift(
        folded, length, lags, 0, first, 1e-6, summed, kept, fates, wide=False
    )
    assert np.delete(tails[first], kept[:count]).sum() <= dropped <= 2e-6 * (bins - count)
    assert np.all(tails[np.ceil(fates[1, :count]).astype(int), kept[:count]] <= 1e-6)
    assert np.unique(kept[:count]).size == count <= 2 * np.count_nonzero(tails[first] > 1e-6)


@pytest.mark.parametrize("lanes", [4, 8])
def test_the_direct_recursion(lanes):
    steps = lags, rises, weights = np.array([1, 1, 2]), np.array([-3, 7, 20]), np.array([0.2, 0.5, 0.3])
    tables = []
    for most in (lanes, 1):
        ring, live = np.zeros((3, 20 + 150 + 3 + direct.MARGIN)), np.array([[50, 51], [0, 0], [0, 0]])
        ring[0, 50] = 1
        tables.append(below := np.empty((25, 21)))
        direct.advance(ring, live, 20, 170, *steps, 0, np.empty(3, np.int64), 5, below, 0, 30, most)
    assert np.array_equal(*tables)
    history = [np.zeros(150), np.eye(150)[30]]
    for _ in range(29):
        moved = [np.eye(150, k=-rise) @ history[-lag] for lag, rise in zip(lags, rises, strict=True)]
        history.append(weights @ moved)
    np.testing.assert_allclose(below[:, 1:], np.array(history[6:])[:, :-21:-1].cumsum(axis=1), rtol=1e-13)
