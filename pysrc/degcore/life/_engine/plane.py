"""Transform both axes, for steps that never fall. The renewal measure is then 1/(1 - phi)."""

import math

import numpy as np

from degcore._common import threads
from degcore._kernels import crossing
from degcore._kernels import plane as kernel
from degcore._numerics.transforms import Transform, fast_length, roundoff
from degcore.convolution._series import Complexes
from degcore.life._engine.cost import PER_BYTE, real_transform
from degcore.life._engine.grid import Grid
from degcore.life._engine.horizon import Horizon
from degcore.life._engine.levels import Levels
from degcore.life._engine.table import Table

_CELLS_PER_CHUNK = 4_000_000


class PlanePlan:
    """Works through the time frequencies a few at a time, and keeps only the strip below the threshold."""

    def __init__(self, grid: Grid, horizon: Horizon) -> None:
        self.grid, self._horizon, self._levels = grid, horizon, Levels(grid)
        self._times, width = fast_length(horizon.stop - horizon.first), self._levels.width
        self.memory = 16.0 * self._times * width + self._levels.memory
        per_frequency = self._levels.cost + 10 * grid.lags.size
        per_cell = real_transform(self._times) + 4 * self._times
        self.cost = self._times / 2 * per_frequency + width * per_cell + PER_BYTE * self.memory

    def solve(self, workers: int | None) -> Table:
        grid, horizon, times, levels = self.grid, self._horizon, self._times, self._levels
        frequencies, lags = times // 2 + 1, grid.lags % times
        strip = np.empty((levels.width, frequencies), dtype=np.complex128)
        roots = np.exp(-2j * np.pi / times * np.arange(times))

        def fill(first: int, rows: Complexes) -> None:
            kernel.scatter(lags, levels.cells, levels.weights, roots, first, rows)

        def take(first: int, rows: Complexes) -> None:
            strip[:, first : first + len(rows)] = rows[:, : levels.width].T

        sensitivity = levels.sweep(frequencies, fill, take, workers)
        below, untilt = np.zeros((levels.width + 1, horizon.stop - horizon.first)), levels.untilt()
        # This phase moves the horizon's first row to the front.
        turn = roots[-np.arange(frequencies) * (horizon.first % times) % times]

        def over_times(part: slice) -> None:
            inverse = Transform("irfft", (times,))
            for cell in range(part.start, part.stop):
                np.multiply(strip[cell], turn, out=inverse.input)
                np.multiply(inverse()[: below.shape[1]], untilt[cell], out=below[cell + 1])

        threads.run(over_times, threads.chunks(levels.width, _CELLS_PER_CHUNK // times), workers)
        crossing.accumulate(below.T, 1 / (times * levels.length))
        return Table(grid, below.T, horizon.first, self._error(sensitivity), workers)

    def _error(self, sensitivity: float) -> float:
        """Truncation and wrap-around, then round-off, by the Cauchy-Schwarz inequality over the strip."""
        cells = self._times * self._levels.length
        noise = 3 * roundoff(cells) * math.sqrt(2 * sensitivity / cells + 1)
        return 14 * self.grid.risk + noise * math.sqrt(self._times) * self._levels.gain()
