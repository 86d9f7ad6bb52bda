"""The CDF of a sum of whole numbers as a short Fourier series, where the other terms are proved negligible.

The sum of a few hundred draws is usually so smooth that some dozens of frequencies hold all of it, however
many cells its lattice has. A transform much shorter than that lattice is enough to prove it.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from degcore._common.types import Complexes, Floats, Integers
from degcore._kernels import sums as kernel
from degcore._numerics.grids import EPSILON
from degcore._numerics.transforms import Transform, fast_length, roundoff
from degcore.convolution._draws import Sum, n_draws, window
from degcore.convolution._lattice import OUTSIDE, multiply_power

# One frequency in _STRIDE is looked at. A term under _NEGLIGIBLE is dropped.
_STRIDE, _NEGLIGIBLE = 32, 1e-18
_FEWEST_DRAWS, _FEWEST_CELLS, _MOST_TERMS = 64, 2**13, 512


@dataclass(frozen=True, eq=False)
class Series:
    """A CDF over the `size` cells from `first`, which is right to within `error`."""

    first: float
    size: int
    coefficients: Complexes
    error: float

    @classmethod
    def of(cls, parts: Sum) -> Self | None:
        """The series of a sum of one coordinate, if it is short and so saves work."""
        if n_draws(parts) < _FEWEST_DRAWS:
            return None
        low, high = (float(end[0]) for end in window(parts, OUTSIDE))
        if high - low < _FEWEST_CELLS:
            return None
        first, size = math.ceil(low), _STRIDE * fast_length((high - low + 1) / _STRIDE)
        terms = _STRIDE * _live_strides(parts, size // _STRIDE)
        if terms > _MOST_TERMS or terms * max(part.weights.size for part in parts) > 8 * size:
            return None
        frequencies, spectrum = np.arange(1, terms + 1), np.ones(terms, dtype=np.complex128)
        for part in parts:
            turns = (part.values[:, 0] - (first - 0.5) / n_draws(parts)) / size
            multiply_power(
                np.sum(fourier_basis(turns, frequencies) * part.weights, axis=1), part.count, spectrum
            )
        # Wave k is out by about k round-offs, a power multiplies that, and its coefficient is under 1 / k.
        error = 4 * OUTSIDE + EPSILON * n_draws(parts) * (16 * terms + 300)
        return cls(first, size, spectrum / (1j * size * np.sin(np.pi * frequencies / size)), error)

    def cdf(self, cells: Floats) -> Floats:
        turns = np.clip((cells + 1 - self.first) / self.size, 0, 1)
        total = np.empty(turns.size)
        kernel.fourier_series(self.coefficients.view(np.float64), turns, total)
        return turns + total

    def ppf(self, levels: Floats) -> Floats:
        low, high = (np.full(levels.size, self.first + k - 1.0) for k in (0, self.size))
        for _ in range(self.size.bit_length()):
            middle = np.ceil((low + high) / 2)
            reached = self.cdf(middle) >= levels
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high


def _live_strides(parts: Sum, size: int) -> int:
    """How many of the gaps between the frequencies of a transform of `size` lie before all is negligible."""
    forward, logs = Transform("rfft", (size,), uses=len(parts)), np.zeros(size // 2)
    for part in parts:
        cells = part.values[:, 0].astype(np.int64) % size
        np.add.at(forward.input, cells, part.weights)
        power = np.abs(forward()) ** 2
        forward.input[cells] = 0
        # The squared modulus bends by at most twice the variance, which limits its rise between two points.
        rise = float(part.weights @ part.centred()[:, 0] ** 2) * (math.pi / size) ** 2 + 4 * roundoff(size)
        logs += part.count / 2 * np.log(np.minimum(np.maximum(power[1:], power[:-1]) + rise, 1))
    return int(np.flatnonzero(logs > math.log(_NEGLIGIBLE))[-1]) + 1


def fourier_basis(turns: Floats, frequencies: Integers) -> Complexes:
    """exp(-2 pi i k x), with a row for each frequency k."""
    powers = np.empty((np.abs(frequencies).max() + 1, turns.size), dtype=np.complex128)
    kernel.powers(turns.astype(np.float64, order="C"), powers.view(np.float64))
    chosen: Complexes = powers[np.abs(frequencies)]
    chosen.imag[frequencies < 0] *= -1
    return chosen
