"""The renewal sum along the level axis, one time frequency at a time, for steps that never fall.

Wrap-around is controlled in one of two ways, whichever needs the shorter period. For short lives the steps
are tilted by exp(-a * rise), which damps whatever wraps. For long ones, the sum of the powers of phi is cut
to the step counts at which failure can happen, so the grid covers only their spread.
"""

import math
from collections.abc import Callable

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats
from degcore._kernels import plane as kernel
from degcore._numerics.transforms import Transform, fast_length
from degcore.convolution._series import Complexes
from degcore.life._engine.cost import real_transform
from degcore.life._engine.grid import Grid

_BATCH = 4
_CELLS_PER_CHUNK = 1_000_000

# Called with the first of some time frequencies, and an array that has a row for each.
Rows = Callable[[int, Complexes], None]


class Levels:
    """`cells` and `weights` are the steps on this axis. `cost` is that of one time frequency."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._counts = grid, grid.horizon(in_steps=True)
        self.width = grid.width(self._counts)
        # Undoing the tilt magnifies round-off. A period this long keeps that factor near ten thousand.
        tilted = grid.top * max(1.0, math.log(grid.risk) / math.log(1e-4))
        windowed = grid.period(self._counts)
        self.length = fast_length(min(tilted, windowed))
        self._tilt = -math.log(grid.risk) / self.length if tilted < windowed else 0.0
        self.cells, self.weights = -grid.rises % self.length, grid.weights * np.exp(-self._tilt * grid.rises)
        self.cost = 4 * real_transform(self.length) + 10 * self.length
        self.memory = 200.0 * _BATCH * self.length

    def untilt(self) -> Floats:
        """The factor that restores each cell of the strip."""
        return np.asarray(np.exp(self._tilt * (self._grid.top - 1 - np.arange(self.width))))

    def sweep(self, count: int, fill: Rows, take: Rows, workers: int | None) -> float:
        """For each of `count` time frequencies, `fill` in the steps and `take` the strip.

        The strip is tilted, and `length` times too large. Returns the squared sensitivity to round-off.
        """
        grid, length, first = self._grid, self.length, self._counts.first
        forward = Transform("fft", (length,))
        tilted_shares = grid.shares * np.exp(-self._tilt * grid.starts)
        np.add.at(forward.input, (grid.top - 1 - grid.starts) % length, tilted_shares)
        start = forward()

        def over(part: slice) -> float:
            forward, inverse = Transform("fft", (_BATCH, length)), Transform("ifft", (_BATCH, length))
            sensitivity = 0.0
            for begin in range(part.start, part.stop, _BATCH):
                fill(begin, forward.input)
                if self._tilt:
                    arrays = forward().view(float), start.view(float), inverse.input.view(float)
                    sensitivity += kernel.sum_all(*arrays)
                else:
                    terms = self._counts.stop - first
                    sensitivity += kernel.sum_window(forward(), start, first, terms, inverse.input)
                take(begin, inverse()[: part.stop - begin])
            return sensitivity

        batches = max(1, _CELLS_PER_CHUNK // (_BATCH * length))
        return sum(threads.run(over, threads.chunks(count, _BATCH * batches), workers))

    def gain(self) -> float:
        """How far an error of unit 2-norm in one tilted strip can move the mass that crosses."""
        last = self._grid.last
        reach = float(np.sum(last.weights * np.minimum(last.rises + 1, self.width)))
        return math.sqrt(reach) * math.exp(self._tilt * self._grid.top)
