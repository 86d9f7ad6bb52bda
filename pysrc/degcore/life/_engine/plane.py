"""Transform both axes, for steps that never fall. The renewal measure is then 1/(1 - phi)."""

import math
from collections.abc import Callable

import numpy as np

from degcore._common import threads
from degcore._common.types import Complexes, Floats, Progress
from degcore._kernels import crossing
from degcore._kernels import plane as kernel
from degcore._numerics.transforms import Transform, fast_length, roundoff, transform_cost
from degcore.life._engine.grid import PER_BYTE, Grid, Horizon
from degcore.life._engine.table import Table

_BATCH, _CELLS_PER_CHUNK = 4, 4_000_000

# Called with the first of some time frequencies, and an array that has a row for each.
Rows = Callable[[int, Complexes], None]


class Levels:
    """The renewal sum along the level axis, one time frequency at a time.

    Wrap-around is controlled in one of two ways, whichever needs the shorter period. For short lives the
    steps are tilted by exp(-a * rise), which damps whatever wraps. For long ones, the sum of the powers of
    phi is cut to the step counts at which failure can happen, so the grid covers only their spread.
    `cells` and `weights` are the steps on this axis. `cost` is that of one time frequency.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self._counts = grid, grid.horizon(in_steps=True)
        self.width = grid.width(self._counts)
        # Undoing the tilt magnifies round-off. A period this long keeps that factor near ten thousand.
        tilted = grid.top * max(1.0, math.log(grid.risk) / math.log(1e-4))
        windowed = grid.period(self._counts)
        self.length = fast_length(min(tilted, windowed))
        self._tilt = -math.log(grid.risk) / self.length if tilted < windowed else 0.0
        self.cells, self.weights = -grid.rises % self.length, grid.weights * np.exp(-self._tilt * grid.rises)
        self.cost = 4 * transform_cost(self.length) + 10 * self.length
        self.memory = 200.0 * _BATCH * self.length

    def untilt(self) -> Floats:
        """The factor that restores each cell of the strip."""
        return np.asarray(np.exp(self._tilt * (self._grid.top - 1 - np.arange(self.width))))

    def sweep(self, count: int, fill: Rows, take: Rows, workers: int | None, progress: Progress) -> float:
        """For each of `count` time frequencies, `fill` in the steps and `take` the strip.

        The strip is tilted, and `length` times too large. Returns the squared sensitivity to round-off.
        """
        grid, length, first = self._grid, self.length, self._counts.first
        forward = Transform("fft", (length,), uses=4 * count)
        tilted_shares = grid.shares * np.exp(-self._tilt * grid.starts)
        np.add.at(forward.input, (grid.top - 1 - grid.starts) % length, tilted_shares)
        start = forward()

        def over(part: slice) -> float:
            forward, inverse = (Transform(kind, (_BATCH, length), uses=count) for kind in ("fft", "ifft"))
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

        batches = max(1, _CELLS_PER_CHUNK // (4 * _BATCH * (length + grid.lags.size)))
        return sum(threads.run(over, threads.chunks(count, _BATCH * batches), workers, progress))

    def gain(self) -> float:
        """How far an error of unit 2-norm in one tilted strip can move the mass that crosses."""
        last = self._grid.last
        reach = float(np.sum(last.weights * np.minimum(last.rises + 1, self.width)))
        return math.sqrt(reach) * math.exp(self._tilt * self._grid.top)


class PlanePlan:
    """Works through the time frequencies a few at a time, and keeps only the strip below the threshold."""

    def __init__(self, grid: Grid, horizon: Horizon) -> None:
        self.grid, self._horizon, self._levels = grid, horizon, Levels(grid)
        self._times, width = fast_length(horizon.stop - horizon.first), self._levels.width
        self.memory = 16.0 * self._times * width + self._levels.memory
        per_frequency = self._levels.cost + 10 * grid.lags.size
        per_cell = transform_cost(self._times) + 4 * self._times
        self.cost = self._times / 2 * per_frequency + width * per_cell + PER_BYTE * self.memory

    def solve(self, workers: int | None, progress: Progress = None) -> Table:
        grid, horizon, times, levels = self.grid, self._horizon, self._times, self._levels
        frequencies, lags = times // 2 + 1, grid.lags % times
        strip = np.empty((levels.width, frequencies), dtype=np.complex128)
        roots = np.exp(-2j * np.pi / times * np.arange(times))

        def fill(first: int, rows: Complexes) -> None:
            kernel.scatter(lags, levels.cells, levels.weights, roots, first, rows)

        def take(first: int, rows: Complexes) -> None:
            strip[:, first : first + len(rows)] = rows[:, : levels.width].T

        sensitivity = levels.sweep(frequencies, fill, take, workers, progress)
        below, untilt = np.zeros((levels.width + 1, horizon.stop - horizon.first)), levels.untilt()
        # This phase moves the horizon's first row to the front.
        turn = roots[-np.arange(frequencies) * (horizon.first % times) % times]

        def over_times(part: slice) -> None:
            inverse = Transform("irfft", (times,), uses=2 * levels.width)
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
