"""A joint distribution off the lattice, from its characteristic function at the data's own values.

No draw is rounded, so the grid needs no more cells for many draws than for few. The probability of a box is
bounded by trigonometric polynomials that lie above and below its indicator (Vaaler, 1985).
"""

import contextlib
import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple, Self

import numpy as np

from degcore._common import threads
from degcore._common.cached import cached_property
from degcore._common.types import Complexes, Floats, Integers
from degcore._numerics.grids import EPSILON
from degcore._numerics.transforms import Transform, fast_length, roundoff, vaaler_taper
from degcore.convolution import _lattice
from degcore.convolution._draws import Draws, Sum, n_draws, window
from degcore.convolution._lattice import Grid, multiply_power
from degcore.convolution._series import fourier_basis

# The most mass beyond each face of the box. It wraps around, and is counted as error.
OUTSIDE = 1e-6
# Room at each end, so that an atom at the end of the support stays clear of the seam.
_MARGIN = 0.04
_BLOCK, _ROWS = 2**21, 1024
_TABLE_CELLS, _TABLE_SIDE = 2**21, 512
_NEGLIGIBLE = 1e-18


class Period(NamedTuple):
    """An axis wrapped onto a circle, with `size` frequencies. If `whole`, it has that many lattice points."""

    start: float
    length: float
    size: int
    whole: bool

    @classmethod
    def over(cls, low: float, high: float, whole: bool, size: float) -> Self:
        """A period that covers a window with about `size` frequencies, or with fewer that lose nothing."""
        if whole and (cells := fast_length(math.floor(high) - math.ceil(low) + 1)) <= size:
            return cls(math.ceil(low) - 0.5, cells, cells, True)
        span = high - low or 1.0
        return cls(low - _MARGIN * span, (1 + 2 * _MARGIN) * span, 2 * math.ceil(size / 2), False)


class Spectrum:
    def __init__(self, parts: Sum, periods: Sequence[Period]) -> None:
        self._periods = periods
        self._frequencies = [np.r_[: p.size // 2, -p.size // 2 : 0] for p in periods]
        self._frequencies[-1] = np.arange(periods[-1].size // 2 + 1)
        self._values = np.ones([k.size for k in self._frequencies], dtype=np.complex128)
        starts, lengths = np.array([period[:2] for period in periods]).T
        for part in parts:
            turns = (part.values - starts / n_draws(parts)) / lengths
            multiply_power(self._characteristic(part._replace(values=turns)), part.count, self._values)
        # Round-off in sums over rows and in powers of a phase, times the 1-norm of a box's coefficients.
        operations = sum(
            part.count * (_ROWS + part.weights.size / 16 + 32 * sum(p.size for p in periods))
            for part in parts
        )
        norm = (2 * len(periods) + 1) * math.prod(3 + math.log(period.size) for period in periods)
        self._error = 2 * len(periods) * OUTSIDE + EPSILON * operations * norm

    def box(self, low: Floats, high: Floats, side: int) -> Floats:
        """P(low < sum <= high), or for a `side` of -1 or 1 a bound on it."""
        return self._summed(low, high, side) if side else self._grid.box(low, high, 0)

    def _summed(self, low: Floats, high: Floats, side: int) -> Floats:
        total = np.empty(len(low))
        widest = max(self._values[..., 0].size, self._values.shape[-1])
        for part in threads.chunks(total.size, _BLOCK // widest):
            above, gap = self._expectations(low[part], high[part])
            total[part] = above if side > 0 else above - gap
        return total + side * self._error

    def table(self) -> tuple[Floats, Floats]:
        """Cells and their masses. Some may be slightly negative, which keeps sums of them unbiased."""
        return self._grid.table()

    def _characteristic(self, part: Draws) -> Complexes:
        """E exp(-2 pi i k . x) as a matrix product, of waves along the first axes by waves along the rest."""
        shape, half = self._values.shape, self._values.ndim // 2
        total = np.zeros((math.prod(shape[:half]), math.prod(shape[half:])), dtype=np.complex128)
        for rows in threads.chunks(part.weights.size, np.clip(_BLOCK // max(total.shape), 16, _ROWS)):
            axes = [
                fourier_basis(turns, k)
                for turns, k in zip(part.values[rows].T, self._frequencies, strict=True)
            ]
            total += (reduce(_pairs, axes[:half]) * part.weights[rows]) @ reduce(_pairs, axes[half:]).T
        return total

    def _expectations(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The mean of the product of the axes' upper polynomials, and a bound on its excess over the box."""
        *others, (upper, spread) = map(_polynomials, self._periods, self._frequencies, low.T, high.T)
        # The last axis holds half of its frequencies, and the rest are their conjugates.
        twice = np.where(2 * self._frequencies[-1] % self._periods[-1].size, 2, 1)[:, None]
        rows = self._values.reshape(-1, len(upper))
        above, gap = (rows @ (twice * upper), rows @ (twice * spread))
        for upper, spread in reversed(others):
            above, gap = (array.reshape(-1, *upper.shape) for array in (above, gap))
            above, gap = _contract(above, upper), _contract(gap, upper) + _contract(above, spread)
        return above[0].real, gap[0].real

    @cached_property
    def _grid(self) -> Grid:
        side = min(_TABLE_SIDE, _TABLE_CELLS ** (1 / len(self._periods)))
        shape = tuple(p.size if p.whole else fast_length(max(p.size, side)) for p in self._periods)
        # A cell's mass has the factor sinc, and reading between cells blurs by sinc squared, which is undone.
        factors = [
            np.exp(1j * np.pi * k / size)
            / size
            * (1 if p.whole else (2 * abs(k) < p.size) / np.sinc(k / size))
            for p, k, size in zip(self._periods, self._frequencies, shape, strict=True)
        ]
        inverse = Transform("irfft", shape, len(shape), uses=1)
        inverse.input[np.ix_(*self._frequencies)] = self._values * reduce(np.multiply.outer, factors)
        starts, lengths = np.array([period[:2] for period in self._periods]).T
        return Grid(starts + lengths / shape / 2, lengths / shape, inverse(), 1.0)


class LatticeSpectrum(Spectrum):
    """The exact joint distribution of whole numbers, from the few frequencies that many draws leave.

    The others are looked at one slab at a time, so only a table or a great many boxes need the whole grid.
    """

    def __init__(self, parts: Sum, first: Floats, shape: tuple[int, ...]) -> None:
        self._parts, self._size = parts, math.prod(shape)
        self._periods = [
            Period(start - 0.5, size, size, True) for start, size in zip(first, shape, strict=True)
        ]
        forward = Transform("fft", shape[:-1], len(shape) - 1, uses=len(parts) * shape[-1])
        cells = [part.values.astype(np.int64) % shape for part in parts]
        places, values, squares, count = [], [], np.zeros(len(parts)), 0
        for k in range(shape[-1] // 2 + 1):
            slab = np.ones(shape[:-1], dtype=np.complex128)
            for i, (part, (*others, last)) in enumerate(zip(parts, map(np.transpose, cells), strict=True)):
                phases = np.exp(k * last % shape[-1] * (-2j * np.pi / shape[-1]))
                np.add.at(forward.input, tuple(others), part.weights * phases)
                squares[i] += multiply_power(forward(), part.count, slab) ** 2
                forward.input[tuple(others)] = 0
            live = np.nonzero(np.abs(slab.real) + np.abs(slab.imag) > _NEGLIGIBLE)
            if (count := count + live[0].size) > self._size / 64:
                raise TooManyFrequenciesError
            places.append(np.array([*live, np.full(live[0].size, k)]))
            values.append(slab[live])
        used, where = zip(*(np.unique(axis, return_inverse=True) for axis in np.hstack(places)), strict=True)
        if math.prod(axis.size for axis in used) > self._size / 8:
            raise TooManyFrequenciesError
        self._frequencies = [np.where(2 * k > size, k - size, k) for k, size in zip(used, shape, strict=True)]
        self._values = np.zeros([k.size for k in used], dtype=np.complex128)
        self._values[where] = np.concatenate(values)
        turns = [
            k * (p.start % (2 * p.size)) / p.size % 1
            for k, p in zip(self._frequencies, self._periods, strict=True)
        ]
        self._values *= reduce(np.multiply.outer, [np.exp(2j * np.pi * turn) for turn in turns])
        # As in `convolve`, and then the dropped terms and the round-off in a box's sum.
        self._error = 3 * roundoff(self._size) * (n_draws(parts) + 1) * math.sqrt(squares.min())
        self._error += 2 * len(shape) * _lattice.OUTSIDE + self._size * _NEGLIGIBLE
        self._error += 32 * EPSILON * (len(shape) * np.abs(self._values).sum() + 2 ** len(shape) * sum(shape))

    def box(self, low: Floats, high: Floats, side: int) -> Floats:
        if len(low) * self._values.size > 100 * self._size:
            return self._grid.box(low, high, side)
        return self._summed(low, high, side)

    @cached_property
    def _grid(self) -> Grid:
        return _lattice.convolve(self._parts)


class TooManyFrequenciesError(Exception):
    """The whole grid would be no more work."""


def joint_lattice(parts: Sum) -> Grid | LatticeSpectrum:
    """The exact distribution of a sum of vectors of whole numbers, by the quicker way."""
    first, shape = _lattice.layout(*window(parts, _lattice.OUTSIDE))
    if math.prod(shape) > _TABLE_CELLS:
        with contextlib.suppress(TooManyFrequenciesError):
            return LatticeSpectrum(parts, first, shape)
    return _lattice.convolve(parts)


def _pairs(first: Complexes, second: Complexes) -> Complexes:
    return (first[:, None] * second).reshape(-1, first.shape[1])


def _contract(array: Complexes, coefficients: Complexes) -> Any:
    return np.einsum("akp,kp->ap", array, coefficients)


def _polynomials(period: Period, frequencies: Integers, low: Floats, high: Floats) -> tuple[Any, Any]:
    """Coefficients of a polynomial above each interval's indicator, and of its gap to one that is below."""
    begin, end = (np.clip((cuts - period.start) / period.length, 0, 1) for cuts in (low, high))
    first, last = fourier_basis(-begin, frequencies), fourier_basis(-end, frequencies)
    k = np.where(frequencies == 0, 0.5, frequencies)[:, None]
    if period.whole:
        middle = (last - first) / (2j * period.size * np.sin(np.pi * k / period.size))
        spread = np.zeros_like(middle)
    else:
        share = np.abs(frequencies)[:, None] / (period.size / 2)
        middle = (last - first) / (2j * np.pi * k) * vaaler_taper(share)
        spread = (first + last) * (1 - share) / period.size * (end - begin < 1) * (end > begin)
    middle[0] = end - begin
    return middle + spread, 2 * spread
