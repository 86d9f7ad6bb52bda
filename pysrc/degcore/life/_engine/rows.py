"""Transform the degradation axis only, and recur over time rows.

Row s of the renewal measure is the sum over step durations m of row s - m convolved with the rises that
take m. Where nothing falls and the period is long enough, the threshold can be ignored until a row is
read. Otherwise each row that can reach the threshold is transformed back, cut there, and transformed again.

Each step multiplies a frequency by a factor of size at most one, so all but the lowest soon die out, and are
dropped. A spectrum here is two real vectors, its real and its imaginary parts.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from degcore._common import threads
from degcore._common.cached import cached_property
from degcore._common.types import Complexes, Floats, Integers, Progress
from degcore._kernels import crossing
from degcore._kernels import rows as kernel
from degcore._numerics.grids import EPSILON
from degcore._numerics.transforms import Transform, fast_length, roundoff, transform_cost
from degcore.life._engine.grid import CHUNK_COST, MAX_MEMORY, PER_BYTE, Grid, Horizon
from degcore.life._engine.table import Pending, Table

# The costs of adding one frequency to one cell, and of a pass of a Python loop that makes a few NumPy calls.
_PER_WAVE, _PER_CALL = 0.1, 8_000
_MOST_WAVES = 4096


class _Band(NamedTuple):
    """Frequencies that are at most exp(-decay s) in row s, and no longer matter from row `until`.

    `error` bounds what dropping the others, and then these, does to the CDF.
    """

    frequencies: Integers
    decays: Floats
    until: Floats
    error: float


class RowPlan:
    """Until `prune` is called, `cost` assumes that every frequency is needed and `least` that none is.

    `dropped` is the most that dropping frequencies may move the CDF, unless round-off is far more.
    """

    def __init__(self, grid: Grid, horizon: Horizon, *, absorbing: bool, dropped: float) -> None:
        self._dropped = dropped
        self.grid, self._horizon, self._absorbing = grid, horizon, absorbing
        self._length = fast_length(grid.guarded_period(horizon) if absorbing else grid.period(horizon))
        self._width, self._lags = grid.width(horizon), grid.distinct_lags
        self._depth = int(self._lags.max(initial=1)) + 1
        self._rows = horizon.stop - horizon.first
        self._bins = self._length // 2 + 1
        self._band: _Band | None = None
        self.cost, self.memory = self._price(self._bins)
        least, memory = self._price(1)
        # A frequency dies only where rises of one duration cancel: by about this much before the first row.
        decay = horizon.first / self._depth * math.log(max(grid.lags.size, 1) / max(self._lags.size, 1))
        prunable = horizon.first > 4 * self._depth and decay > 2 and memory <= MAX_MEMORY
        self.least = least if prunable else self.cost

    def prune(self) -> None:
        """Transform the steps, and plan to drop the frequencies that provably do not matter."""
        kept, fates = np.empty(self._bins, np.int64), np.empty((2, self._bins))
        # With absorption only the approach is pruned, and a coefficient stands for twice its size in mass.
        first, factor = self._horizon.first - self._depth * self._absorbing, 1 + self._absorbing
        allowance = max(self._dropped, self._roundoff / 2) / self._bins / factor
        steps = self._spectra, self._length, self._lags, roundoff(2 * self._length)
        size, dropped = kernel.sift(*steps, first, allowance, not self._absorbing, kept, fates)
        if size and kept[0] == 0:
            error = factor * (dropped + size * allowance)
            self._band = _Band(kept[:size], fates[0, :size], fates[1, :size], error)
            counts = None if self._absorbing else self._counts(fates[1, :size])
            self.cost, self.memory = self._price(size, counts)

    def _counts(self, until: Floats) -> Integers:
        """How many frequencies each row needs."""
        return until.size - np.sort(until).searchsorted(np.arange(*self._horizon[:2], 1.0), side="right")

    def _price(self, kept: int, counts: Integers | None = None) -> tuple[float, float]:
        groups, transform = self._lags.size, transform_cost(self._length) + 2 * self._length
        memory = 8 * self._rows * self._width + 16 * self._bins * (2 * groups + 4)
        memory += 16 * self._depth * (self._bins if self._absorbing else kept)
        if self._absorbing:
            per_row = 2 * transform + 1.5 * groups * self._bins + 2 * _PER_CALL
        elif counts is None:
            per_row = min(transform + _PER_CALL, kept * _PER_WAVE * self._width) + 1.5 * groups * kept
        else:
            memory += 16 * int(np.minimum(counts, _MOST_WAVES).sum())
            inverses = np.minimum(transform + _PER_CALL, counts * (_PER_WAVE * self._width))
            per_row = float(inverses.sum() + 1.5 * groups * counts.sum()) / self._rows
        approach = self._horizon.first * (groups + 1) * (kept + 20)
        cost = (groups + 1) * 2 * transform + approach + self._rows * (per_row + 2 * self._width)
        return cost + PER_BYTE * memory, memory

    def solve(self, workers: int | None, progress: Progress = None) -> Table:
        (first, stop, *_), band = self._horizon, self._band
        kept = band.frequencies if band else np.arange(self._bins)
        steps, ring = self._steps(kept), np.zeros((self._depth, 2, kept.size))
        start = self._first_row(kept)
        ring[0] = start.real, start.imag
        below, pending = np.empty((self._rows, self._width + 1)), None
        with threads.reporter(progress, stop) as report:
            for part in threads.chunks(first, CHUNK_COST // max(1, steps.size)):
                kernel.advance(ring, steps, self._lags, max(1, part.start), part.stop, kept.size)
                report(part.stop)
            if band and not self._absorbing:
                pending = self._pruned_rows(ring, steps, band, below, report)
            else:
                if band:
                    few, ring = ring, np.zeros((self._depth, 2, self._bins))
                    ring[:, :, kept], steps = few, self._steps(np.arange(self._bins))
                self._transform_rows(ring, steps, None, [self._bins] * self._rows, below, report)
        frequencies = 2 * band.until.size if band and not self._absorbing else self._length
        error = 14 * self.grid.risk + (band.error if band else 0) + self._roundoff * math.sqrt(frequencies)
        return Table(self.grid, below, first, error, workers, pending=pending)

    def _pruned_rows(
        self, ring: Floats, steps: Floats, band: _Band, below: Floats, report: Callable[[int], object]
    ) -> Pending | None:
        """Fill the table with ever fewer frequencies, or leave that until a row is read."""
        grid, first, until = self.grid, self._horizon.first, band.until.copy()
        kernel.shorten(ring, first, band.decays, until)
        until[0] = math.inf
        order = (until > first).nonzero()[0]
        order = order[(-until[order]).argsort(kind="stable")]
        kept, counts = band.frequencies[order], self._counts(until[order])
        ring, steps = ring.take(order, axis=2), steps.take(order, axis=2)
        few = min(transform_cost(self._length) / (_PER_WAVE * self._width), _MOST_WAVES)
        if many := int(np.count_nonzero(counts > few)):
            self._transform_rows(ring, steps, kept, counts[:many].tolist(), below[:many], report)
        offsets = np.concatenate([[0], counts[many:].cumsum()])
        recorded = np.empty((2, offsets[-1])), offsets, kept, self._length
        kernel.record(ring, steps, self._lags, first + many, offsets, recorded[0])

        def fill(rows: Integers, report: Callable[[int], object] = bool) -> None:
            size = counts[many + rows[0]] if rows.size else 0
            scratch = np.empty((kernel.SCRATCH, size))
            for part in threads.chunks(rows.size, int(CHUNK_COST / (_PER_WAVE * size * below.shape[1] + 1))):
                kernel.synthesise(*recorded, rows[part], scratch, below[many:])
                report(first + many + part.stop)

        # Where the strip holds every whole step, what crosses from a row follows from its spectrum.
        if (
            many
            or grid.last.rises.max() > self._width
            or grid.weights.sum() < 1 - 1e-13
            or self.cost > CHUNK_COST
        ):
            fill(np.arange(self._rows - many), report)
            return None
        totals, drift = np.empty(self._rows), float((grid.weights * grid.rises).sum())
        kernel.crossed(*recorded, steps, drift, np.empty((2, kept.size)), totals)
        return Pending(fill, totals)

    def _transform_rows(
        self,
        ring: Floats,
        steps: Floats,
        kept: Integers | None,
        counts: list[int],
        below: Floats,
        report: Callable[[int], object],
    ) -> None:
        """Fill rows of the table by inverse transforms, and cut each at the threshold if need be."""
        length, alive = self._length, self._length - int(self.grid.rises.max(initial=0))
        inverse = Transform("irfft", (length,), uses=2 * len(below))
        forward = Transform("rfft", (length,), uses=2 * len(below)) if self._absorbing else None
        for row, (strip, count) in enumerate(zip(below, counts, strict=True), self._horizon.first):
            kernel.advance(ring, steps, self._lags, max(1, row), row + 1, count)
            slot = ring[row % self._depth]
            if kept is not None:
                inverse.input[:] = 0
                inverse.input.real[kept[:count]], inverse.input.imag[kept[:count]] = slot[:, :count]
            else:
                inverse.input.real, inverse.input.imag = slot
            cells = inverse()
            strip[1:] = cells[: self._width]
            if forward is not None:
                np.multiply(cells[:alive], 1 / length, out=forward.input[:alive])
                spectrum = forward()
                slot[0], slot[1] = spectrum.real, spectrum.imag
            report(row + 1)
        crossing.accumulate(below, 1 / length)

    @cached_property
    def _spectra(self) -> Floats:
        """The transform of each duration's steps, in the layout of `kernel.fold`.

        The axis runs downward from the cell just below the threshold.
        """
        grid, length, groups = self.grid, self._length, self._lags.size
        columns = math.gcd(length, 1 << max(9, (grid.lags.size // max(groups, 1)).bit_length() + 1))
        forward = Transform("fft", (groups or 1, length // columns // 2 + 1, columns), uses=1)
        steps = self._lags.searchsorted(grid.lags), -grid.rises % length, grid.weights
        kernel.fold(*steps, length, np.empty(length // 256 + 1, dtype=np.complex128), forward.input)
        return forward()[:groups].view(np.float64)

    def _steps(self, frequencies: Integers) -> Floats:
        """One spectrum for each duration."""
        steps = np.empty((self._lags.size, 2, frequencies.size))
        kernel.gather(self._spectra, self._length, frequencies, steps)
        return steps

    def _first_row(self, frequencies: Integers) -> Complexes:
        """The spectrum of where the walk starts."""
        length, cells = self._length, (self.grid.top - 1 - self.grid.starts) % self._length
        if 8 * frequencies.size * cells.size <= length:
            turns = np.exp(frequencies[:, None] * cells % length * (-2j * np.pi / length))
            return np.asarray((turns * self.grid.shares).sum(axis=1))
        forward = Transform("rfft", (length,), uses=1)
        np.add.at(forward.input, cells, self.grid.shares)
        return forward()[frequencies]

    @cached_property
    def _roundoff(self) -> float:
        """A row's round-off is stray mass, which moves the CDF by its size each time that it crosses.

        It is at most the transforms' relative error times the row's own mass, which this gives, times the
        root of the number of frequencies.
        """
        grid, stop = self.grid, self._horizon.stop
        mass = float(grid.weights.sum())
        duration = float((grid.weights * grid.lags).sum()) / mass if mass else 1.0
        visits = (stop + self._depth) / duration + 1
        travel = (self._rows + self._depth) / duration * float((grid.weights * np.abs(grid.rises)).sum())
        crossings = 1 if self._absorbing else 3 + travel / self._length
        operations = self._lags.size + 4 + 2 * kernel.WAVE + self._width / 64
        return (3 * roundoff(self._length) + operations * EPSILON) * visits * crossings
