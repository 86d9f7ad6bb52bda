"""Masses on a regular grid, and the convolution that gives them for a sum of whole numbers."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Integers
from degcore._kernels import sums as kernel
from degcore._numerics.grids import EPSILON
from degcore._numerics.transforms import Transform, fast_length, roundoff
from degcore.convolution._draws import Sum, n_draws, window
from degcore.errors import LimitError

# The most cells that a plan may ask for, which take about 1 GiB while they are transformed.
MAX_CELLS = 2**25
# The most mass beyond each face of a grid. It wraps around, and is counted as error.
OUTSIDE = 1e-15


@dataclass(frozen=True, eq=False)
class Grid:
    """`masses[j]` fills the cell centred on ``first + j * step``. A set's mass is right to within `error`."""

    first: Floats
    step: Floats
    masses: Floats
    error: float

    def box(self, low: Floats, high: Floats, side: int) -> Floats:
        """P(low < sum <= high), or for a `side` of -1 or 1 a bound on it."""
        shape = self.masses.shape
        low, high = (np.clip((cuts - self.first) / self.step + 0.5, 0, shape) for cuts in (low, high))
        if np.all(((high - low == 1) & (low % 1 == 0)).all(axis=1) | (high == low).any(axis=1)):
            # Single cells are read off, which is more accurate than differences of running sums.
            singles = np.minimum(low.astype(np.int64), np.subtract(shape, 1))
            total = self.masses[tuple(singles.T)] * (high > low).all(axis=1)
        else:
            total = np.zeros(len(low))
            for corner in itertools.product(*map(_readings, low.T, high.T)):
                cells, shares = zip(*corner, strict=True)
                total += math.prod(shares) * self._cumulative[cells]
        # Scaling the total to one can double the error, and each corner carries the running sums' round-off.
        return np.asarray(total + side * (2 * self.error + 2 ** len(shape) * sum(shape) * EPSILON))

    def table(self) -> tuple[Floats, Floats]:
        """The positions of the cells that hold any mass, and their masses."""
        cells = np.nonzero(self.masses)
        return self.first + np.transpose(cells) * self.step, self.masses[cells]

    @cached_property
    def _cumulative(self) -> Floats:
        table = np.pad(self.masses, (1, 0))
        for axis in range(table.ndim):
            np.cumsum(table, axis=axis, out=table)
        table /= table.flat[-1]
        if self.masses.min() < 0:
            for axis in range(table.ndim):
                np.maximum.accumulate(table, axis=axis, out=table)
        return table


def _readings(low: Floats, high: Floats) -> list[tuple[Integers, Floats]]:
    """Where to read running sums along one axis, and by what shares, to get the mass between two edges."""
    readings = []
    for sign, edges in ((1, high), (-1, low)):
        below = np.floor(edges)
        readings += [(below, sign * (1 - (edges - below))), (np.ceil(edges), sign * (edges - below))]
    return [(cells.astype(np.int64), shares) for cells, shares in readings if np.any(cells * shares)]


def layout(low: Floats, high: Floats) -> tuple[Floats, tuple[int, ...]]:
    """The first cell and the shape of a grid of whole numbers that covers a box."""
    first = np.ceil(low)
    return first, tuple(fast_length(length) for length in np.floor(high) - first + 1)


def multiply_power(spectrum: NDArray[Any], count: int, product: NDArray[Any]) -> float:
    """``product *= spectrum**count``. Returns the 2-norm of ``spectrum**(count - 1)``."""
    source, target = (array.reshape(-1).view(np.float64) for array in (spectrum, product))
    return math.sqrt(kernel.multiply_power(source, count, target))


def convolve(parts: Sum) -> Grid:
    """The distribution of a sum of whole numbers, on a grid that covers only where its mass is."""
    first, shape = layout(*window(parts, OUTSIDE))
    size = math.prod(shape)
    if size > 2 * MAX_CELLS:
        raise LimitError(
            f"So far into the tail the grid needs {size:,} cells, and the limit is {2 * MAX_CELLS:,}. "
            f"An rtol, or a rounding of the data, {size / MAX_CELLS:.0f} times as coarse would fit."
        )
    forward, inverse = (Transform(kind, shape, len(shape), uses=4 * len(parts)) for kind in ("rfft", "irfft"))
    inverse.input.fill(1)
    norm = math.inf
    for part in parts:
        cells = tuple((part.values.astype(np.int64) % shape).T)
        np.add.at(forward.input, cells, part.weights)
        norm = min(norm, multiply_power(forward(), part.count, inverse.input))
        forward.input[cells] = 0
    del forward
    masses = np.roll(inverse(), tuple(-first.astype(np.int64) % shape), tuple(range(len(shape))))
    masses /= size
    # A power multiplies each frequency's error by the count, and the spectrum's 2-norm bounds the 1-norm of
    # the masses' errors. The factor covers the other half of the spectrum, the products and the noise floor.
    error = 3 * roundoff(size) * (n_draws(parts) + 1) * norm
    np.putmask(masses, masses < error / (64 * size), 0)
    return Grid(first, np.ones(len(shape)), masses, error + 2 * len(shape) * OUTSIDE)
