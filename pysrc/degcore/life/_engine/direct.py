"""Recur over time rows cell by cell, which beats any transform while there are few kinds of step."""

import numpy as np

from degcore._common import threads
from degcore._common.types import Progress
from degcore._kernels import direct as kernel
from degcore._numerics.grids import EPSILON
from degcore.life._engine.grid import CHUNK_COST, PER_BYTE, Grid, Horizon
from degcore.life._engine.table import Table

# The cost of carrying one cell by one step. It is 2.5 times that where the rows outgrow the cache.
_PER_TERM, _CACHED_CELLS = 0.08, 2**16


class DirectPlan:
    """Mass is only ever lost, outside the horizon or where negligible, so the error is what is missing."""

    def __init__(self, grid: Grid, horizon: Horizon) -> None:
        self.grid, self._horizon, self._width = grid, horizon, grid.width(horizon)
        self._cells = cells = grid.top - horizon.deepest
        self._depth = int(grid.lags.max(initial=1)) + 1
        rise, fall = min(int(grid.rises.max(initial=0)), cells), min(-int(grid.rises.min(initial=0)), cells)
        self._begin, self._length = rise, rise + cells + fall + kernel.MARGIN
        steps = min(grid.lags.size, grid.distinct_lags.size * (rise + fall + 1))
        strip = (horizon.stop - horizon.first) * (self._width + 1)
        self.memory = 8.0 * (strip + self._depth * self._length)
        per_term = _PER_TERM * (2.5 if (self._depth - 1) * cells > _CACHED_CELLS else 1)
        work = horizon.stop * (steps + 4) * (cells * per_term + 10)
        self.cost = work + strip + PER_BYTE * self.memory

    def solve(self, workers: int | None, progress: Progress = None) -> Table:
        grid, (first, stop, *_), cells = self.grid, self._horizon, self._cells
        # Steps that land alike are merged, and any that leave the cells from anywhere are left out.
        inside = np.abs(grid.rises) < cells
        keys, group = np.unique((grid.lags * 2 * cells + grid.rises + cells)[inside], return_inverse=True)
        lags, rises = np.divmod(keys, 2 * cells)
        weights = np.bincount(group, grid.weights[inside]).astype(np.float64)
        steps = self._begin, self._begin + cells, lags, rises - cells, weights

        ring, live = np.zeros((self._depth, self._length)), np.zeros((self._depth, 2), dtype=np.int64)
        ring[0] = np.bincount(grid.starts + self._begin - self._horizon.deepest, grid.shares, self._length)
        live[0] = steps[:2]
        below, offsets = np.empty((stop - first, self._width + 1)), np.empty_like(keys)
        negligible = grid.risk / (stop * cells)

        def advance(rows: slice) -> None:
            kernel.advance(ring, live, *steps, negligible, offsets, first, below, rows.start, rows.stop)

        threads.run(advance, threads.chunks(stop, int(stop * CHUNK_COST / self.cost)), 1, progress)
        # No term is negative, so each sum is right to a few round-offs of itself.
        roundoff = EPSILON * (stop * (grid.lags.size + 1) + self._width + grid.starts.size)
        return Table(grid, below, first, roundoff, workers, lossy=True)
