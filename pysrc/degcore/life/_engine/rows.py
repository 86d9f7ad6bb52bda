"""Transform the degradation axis only, and recur over time rows.

Row s of the renewal measure is the sum over step durations m of row s - m convolved with the rises that
take m. Where nothing falls and the period is long enough, the threshold can be ignored until a row is
read. Otherwise each row that can reach the threshold is transformed back, cut there, and transformed again.
"""

import math

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats, Integers
from degcore._kernels import crossing
from degcore._kernels import rows as kernel
from degcore._numerics.grids import EPSILON
from degcore._numerics.transforms import Transform, fast_length, roundoff
from degcore.life._engine.bands import Band, Waves, find_band
from degcore.life._engine.cost import MAX_MEMORY, PER_BYTE, PER_CALL, real_transform
from degcore.life._engine.grid import Grid
from degcore.life._engine.horizon import Horizon
from degcore.life._engine.table import Table

# Work between two returns to Python, where Ctrl-C is seen.
_BURST = 50_000_000
# The cost of adding one frequency to one cell.
_PER_WAVE = 0.3


class RowPlan:
    """Until `look` is called, `cost` assumes that every frequency is needed and `least` that none is.

    `dropped` is the most that dropping frequencies may move the CDF.
    """

    def __init__(self, grid: Grid, horizon: Horizon, *, absorbing: bool, dropped: float) -> None:
        self._dropped = dropped
        self.grid, self._horizon, self._absorbing = grid, horizon, absorbing
        self._length = fast_length(grid.guarded_period(horizon) if absorbing else grid.period(horizon))
        self._width = grid.width(horizon)
        self._lags = np.unique(grid.lags)
        self._depth = int(self._lags.max(initial=1)) + 1
        self._rows = horizon.stop - horizon.first
        self._bins = self._length // 2 + 1
        self._steps: Floats | None = None
        self._band: Band | None = None
        self.cost, self.memory = self._price(np.array([self._bins]))
        least, memory = self._price(np.ones(1, dtype=np.int64))
        # A frequency dies only where rises of one duration cancel: by about this much before the first row.
        decay = horizon.first / self._depth * math.log(max(grid.lags.size, 1) / max(self._lags.size, 1))
        hopeful = horizon.first > 4 * self._depth and decay > 2 and memory <= MAX_MEMORY
        self.least = least if hopeful else self.cost

    def look(self) -> None:
        """Transform the steps, and plan to drop the frequencies that provably do not matter."""
        first, share = self._horizon.first, self._dropped / self._bins
        steps = self._step_spectra()
        if self._absorbing:
            # Only the approach is pruned. A coefficient that it drops stands for twice its size in mass.
            band = find_band(steps, self._lags, np.full(self._bins, share / 2), first - self._depth)
        else:
            # A coefficient at frequency k moves a running sum of cells by at most its size over k.
            band = find_band(steps, self._lags, share * np.arange(self._bins, dtype=float).clip(1), first)
        if size := band.frequencies.size:
            self._band, self._steps = band, steps if self._absorbing else steps.take(band.frequencies, axis=2)
            counts = np.array([size]) if self._absorbing else band.counts(first, self._horizon.stop)
            self.cost, self.memory = self._price(counts)

    def _price(self, counts: Integers) -> tuple[float, float]:
        groups, transform = self._lags.size, real_transform(self._length) + 2 * self._length
        kept = int(counts[0])
        memory = 8 * self._rows * self._width + 16 * self._bins * (2 * groups + 4)
        memory += 16 * self._depth * (self._bins if self._absorbing else kept)
        if self._absorbing:
            per_row = 2 * transform + 1.5 * groups * self._bins + 2 * PER_CALL
        else:
            inverses = np.minimum(transform, counts * _PER_WAVE * self._width)
            per_row = float(np.mean(inverses + 1.5 * groups * counts)) + PER_CALL
        approach = self._horizon.first * (groups + 1) * (kept + 20)
        cost = (groups + 1) * 2 * transform + approach + self._rows * (per_row + 2 * self._width)
        return cost + PER_BYTE * memory, memory

    def solve(self, workers: int | None) -> Table:
        first, band = self._horizon.first, self._band
        steps = few = self._step_spectra() if self._steps is None else self._steps
        if self._absorbing and band:
            few = steps.take(band.frequencies, axis=2)
        ring = np.zeros((self._depth, *few.shape[1:]))
        ring[0, 0] = 1
        for part in threads.chunks(first, _BURST // max(1, few.size)):
            kernel.advance(ring, few, self._lags, max(1, part.start), part.stop, few.shape[2])

        below = np.empty((self._rows, self._width + 1))
        if band is None:
            self._whole_rows(self._started(ring, np.arange(self._bins)), steps, below)
        elif self._absorbing:
            whole = np.zeros((self._depth, *steps.shape[1:]))
            whole[:, :, band.frequencies] = self._started(ring, band.frequencies)
            self._whole_rows(whole, steps, below)
        else:
            band, places = band.narrow(ring, first)
            ring = self._started(ring.take(places, axis=2), band.frequencies)
            self._pruned_rows(ring, few.take(places, axis=2), band, below)
        crossing.accumulate(below, 1 / self._length)
        return Table(self.grid, below, first, self._error(), workers)

    def _whole_rows(self, ring: Floats, steps: Floats, below: Floats) -> None:
        length = self._length
        inverse = Transform("irfft", (length,))
        forward = Transform("rfft", (length,)) if self._absorbing else None
        real, imag, alive = (
            inverse.input.real,
            inverse.input.imag,
            length - int(self.grid.rises.max(initial=0)),
        )
        for row, strip in enumerate(below, self._horizon.first):
            kernel.advance(ring, steps, self._lags, max(1, row), row + 1, self._bins)
            slot = ring[row % self._depth]
            real[:], imag[:] = slot
            cells = inverse()
            strip[1:] = cells[: self._width]
            if forward is not None:
                np.multiply(cells[:alive], 1 / length, out=forward.input[:alive])
                slot[0], slot[1] = forward().real, forward.output.imag

    def _pruned_rows(self, ring: Floats, steps: Floats, band: Band, below: Floats) -> None:
        kept, counts = band.frequencies, band.counts(self._horizon.first, self._horizon.stop)
        few = min(int(real_transform(self._length) / (_PER_WAVE * self._width)), 4096)
        # A row or two do not repay planning a transform.
        few = int(counts[0]) if np.sum(np.maximum(counts - few, 0)) <= 2 * few else few
        waves = Waves(kept[: max(1, counts[counts <= few].max(initial=1))], self._length)
        inverse = Transform("irfft", (self._length,)) if counts[0] > few else None
        for row, (strip, count) in enumerate(zip(below, counts.tolist(), strict=True), self._horizon.first):
            kernel.advance(ring, steps, self._lags, row, row + 1, count)
            slot = ring[row % self._depth]
            if inverse is None or count <= few:
                waves(slot, count, strip[1:])
            else:
                inverse.input[:] = 0
                inverse.input.real[kept[:count]], inverse.input.imag[kept[:count]] = slot[:, :count]
                strip[1:] = inverse()[: self._width]

    def _step_spectra(self) -> Floats:
        """One spectrum per duration. The axis runs downward from the cell just below the threshold."""
        grid, forward = self.grid, Transform("rfft", (self._length,))
        steps = np.empty((self._lags.size, 2, self._bins))
        for spectrum, lag in zip(steps, self._lags, strict=True):
            cells = -grid.rises[grid.lags == lag] % self._length
            np.add.at(forward.input, cells, grid.weights[grid.lags == lag])
            spectrum[0], spectrum[1] = forward().real, forward.output.imag
            forward.input[cells] = 0
        return steps

    def _started(self, ring: Floats, frequencies: Integers) -> Floats:
        """Move rows that began at cell 0 of the axis to where the walk starts, in place."""
        length, cells = self._length, (self.grid.top - 1 - self.grid.starts) % self._length
        if frequencies.size * cells.size <= length:
            turns = np.exp(np.outer(frequencies, cells) % length * (-2j * np.pi / length))
            start = np.sum(turns * self.grid.shares, axis=1)
        else:
            forward = Transform("rfft", (length,))
            np.add.at(forward.input, cells, self.grid.shares)
            start = forward()[frequencies]
        for slot in ring:
            slot[:] = slot[0] * start.real - slot[1] * start.imag, slot[0] * start.imag + slot[1] * start.real
        return ring

    def _error(self) -> float:
        """Truncation, wrap-around and dropped frequencies, then round-off.

        A row's round-off is stray mass, at most its transforms' relative error times the root of the number
        of frequencies, times the row's own mass. Stray mass moves the CDF by its size each time it crosses.
        """
        grid, stop = self.grid, self._horizon.stop
        mass = float(grid.weights.sum())
        duration = float(np.sum(grid.weights * grid.lags)) / mass if mass else 1.0
        visits = (stop + self._depth) / duration + 1
        travel = (self._rows + self._depth) / duration * float(np.sum(grid.weights * np.abs(grid.rises)))
        crossings = 1 if self._absorbing else 3 + travel / self._length
        frequencies = self._length if self._absorbing or not self._band else 2 * self._band.until.size
        per_row = (
            3 * roundoff(self._length) + (self._lags.size + 4 + 2 * kernel.WAVE + self._width / 64) * EPSILON
        )
        return (
            14 * grid.risk
            + (self._dropped if self._band else 0)
            + per_row * math.sqrt(frequencies) * visits * crossings
        )
