"""One bound on a life's CDF from the first harmonics of its characteristic function.

Rounding times to a grid moves a life by a tick for every step. Vaaler's (1985) polynomials lie above and
below the indicator of a span of time, and blur it only once. So they reach the same gap with far fewer time
frequencies. Their ripples die slowly, though, which suits only a CDF with no large jumps.
"""

import math

import numpy as np

from degcore._common.types import Complexes, Floats, Progress
from degcore._kernels import plane as kernel
from degcore._numerics.grids import EPSILON
from degcore._numerics.transforms import Transform, fast_length, roundoff, transform_cost, vaaler_taper
from degcore.life._engine.grid import PER_BYTE, Grid, Side
from degcore.life._engine.laws import Atoms
from degcore.life._engine.plane import Levels

# Ripples from the bulk of the distribution fall as the square of the count, and here reach about 1e-6.
_FEWEST_HARMONICS = 512
_POINTS_PER_HARMONIC = 32


class EnvelopePlan:
    """The two sides' CDFs stand about the time `blur` apart. The grid's tick should be far smaller."""

    def __init__(self, grid: Grid, side: Side, blur: float) -> None:
        self.grid, self._side, self._levels = grid, side, Levels(grid)
        horizon, last = grid.horizon(), grid.last
        self._gap = grid.level - (grid.top - 1)
        reaches = np.minimum(np.floor(last.rises + (1 - self._gap)), self._levels.width).astype(np.int64)
        order = np.argsort(-reaches, kind="stable")[: np.count_nonzero(reaches)]
        self._reaches, self._weights = reaches[order], last.weights[order]
        self._paces = (last.durations / last.rises)[order]
        longest = float(np.max(self._paces * (self._reaches - 1 + self._gap), initial=0))
        span = horizon.stop - horizon.first + math.ceil(longest)
        # A margin keeps the earliest and the latest lives from blurring into each other.
        self._first, self._period = horizon.first - span // 100, span + 2 * (span // 100)
        self._count = max(math.ceil(self._period * grid.tick / blur), _FEWEST_HARMONICS)
        self._points = fast_length(_POINTS_PER_HARMONIC * self._count)

        self.memory = self._levels.memory + 64.0 * self._points
        per_frequency = self._levels.cost + 40 * (grid.lags.size + 2 * order.size) + float(reaches.sum())
        self.cost = self._count * per_frequency + transform_cost(self._points) + PER_BYTE * self.memory
        if self._count * (self._period + horizon.first) > 2**62:
            self.cost = math.inf

    def solve(self, workers: int | None, progress: Progress = None) -> Atoms:
        harmonics, sensitivity = self._characteristic(workers, progress)
        ends = self._envelope(harmonics)
        # Between two points, the CDF is below the later one's upper value and above the earlier one's lower.
        if self._side == Side.EARLY:
            values = np.append(np.minimum.accumulate(ends[:0:-1])[::-1], [1, 1])
        else:
            values = np.append(np.maximum.accumulate(ends), 1)
        grid, ticks = self.grid, self._first + self._period * np.linspace(0, 1, self._points + 1)
        return Atoms((ticks + grid.delay) * grid.tick, values.clip(0, 1), self._error(sensitivity))

    def _characteristic(self, workers: int | None, progress: Progress) -> tuple[Complexes, float]:
        """E exp(-2 pi i k (T - first) / period) for k below the count, and its sensitivity to round-off."""
        levels, period, lags = self._levels, self._period, self.grid.lags % self._period
        harmonics, scales = np.empty(self._count, dtype=np.complex128), levels.untilt() / levels.length
        last = self._reaches, self._weights, self._paces / period, self._gap

        def fill(first: int, rows: Complexes) -> None:
            kernel.scatter_far(lags, levels.cells, levels.weights, period, first, rows)

        def take(first: int, rows: Complexes) -> None:
            kernel.cross(rows, scales, *last, first, harmonics[first:], np.empty((4, self._reaches.size)))

        sensitivity = levels.sweep(self._count, fill, take, workers, progress)
        turns = np.arange(self._count) * self._first % period / period
        return harmonics * np.exp(2j * np.pi * turns), sensitivity

    def _envelope(self, harmonics: Complexes) -> Floats:
        """The mean of the polynomial on this side of the indicator of [0, y], at even steps of y."""
        orders = np.arange(1, self._count)
        taper, fejer = vaaler_taper(orders / self._count), 1 - orders / self._count
        sawtooth = harmonics[1:] * taper / (2j * np.pi * orders)
        lean = -self._side / (2 * self._count)
        inverse = Transform("irfft", (self._points,), uses=1)
        inverse.input[1 : self._count] = sawtooth + lean * fejer * harmonics[1:]
        at_start = 2 * np.sum(lean * fejer * harmonics[1:] - sawtooth).real
        slope = np.arange(self._points) / self._points + 2 * lean
        return np.asarray(inverse() + at_start + slope * harmonics[0].real)

    def _error(self, sensitivity: float) -> float:
        """Stray mass and round-off count twice, because the polynomials lie between -1 and 2."""
        length = self._levels.length
        noise = 3 * roundoff(length) * math.sqrt(sensitivity / length + 1) * self._levels.gain()
        phases = 8 * EPSILON * (self._levels.width + self._count) * math.log(self._count)
        return self.grid.error + 2 * (14 * self.grid.risk + noise + phases + roundoff(self._points))
