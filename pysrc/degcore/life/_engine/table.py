"""The life distribution that a solved grid gives, evaluated by the crossing kernel."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats, Integers
from degcore._kernels import crossing
from degcore.life._engine.grid import Grid
from degcore.life._engine.laws import TIME_TOLERANCE

# Terms summed in one chunk of work: some tens of milliseconds.
_CHUNK = 10_000_000
_BISECTIONS = 50


class Pending(NamedTuple):
    """A table's rows are made only when they are read: `fill` makes some, and `totals` cross from each."""

    fill: Callable[[Integers], None]
    totals: Floats


class Table:
    """P(T <= t) = sum over steps i, rows s and distances x <= dy_i of p_i U(s, x) [s + dt_i x / dy_i <= t].

    U is the expected number of visits to a state before failure. `below[s - first, w]` holds its sum
    over the w cells nearest the threshold, and `error` bounds what its errors do to the CDF. If the
    solver is `lossy`, whatever the total lacks is error too.
    """

    def __init__(
        self,
        grid: Grid,
        below: Floats,
        first: int,
        error: float,
        workers: int | None,
        *,
        lossy: bool = False,
        pending: Pending | None = None,
    ) -> None:
        rows, width = below.shape[0], below.shape[1] - 1
        self._below, self._first, self._workers = below, first, workers
        self._tick, self._delay, self._gap = grid.tick, grid.delay, grid.level - (grid.top - 1)
        reaches = np.minimum(np.floor(grid.last.rises + (1 - self._gap)), width)
        used = reaches > 0
        self._reaches = reaches[used].astype(np.int64)
        self._weights = grid.last.weights[used]
        self._slopes = (grid.last.rises / grid.last.durations)[used]
        spans = (self._reaches - 1 + self._gap) / self._slopes
        self._spans = np.minimum(spans * TIME_TOLERANCE + 1, 2.0**60).astype(np.int64)
        self._span = int(self._spans.max())
        self._done = np.zeros(rows + min(self._span, rows) + 1, dtype=np.int64)
        self._pending, self._made = pending, set[int]()
        self._capped = pending is not None and 4 * self._span < rows
        if pending and self._capped:
            self._spans[:] = self._span
            self._done[self._span : -1] = np.maximum(pending.totals, 0) * 2.0**61
            self._total = int(self._done.cumsum(out=self._done)[-1])
        else:
            self._fill()
            self._total = self._view().complete()
        self.terms = int(np.minimum(self._spans, rows).sum())
        error += abs(1 - self._total * 2.0**-61) * lossy
        # Scaling the total to one can double the error, and each term is cut to a whole unit of mass.
        self.error = grid.error + 2 * (error + rows * self._reaches.size * 2.0**-61)

    def __getstate__(self) -> dict[str, object]:
        self._fill()
        return vars(self) | {"_pending": None, "_made": set()}

    def cdf(self, times: Floats) -> Floats:
        rows = times * TIME_TOLERANCE / self._tick - self._delay - self._first
        masses, view = np.empty(times.size, dtype=np.int64), self._view()
        self._fill(rows, self._span)
        self._in_chunks(lambda part: view.masses(rows[part], masses[part]), times.size, self.terms)
        return masses / float(self._total)

    def ppf(self, levels: Floats) -> Floats:
        masses = np.minimum(np.maximum((levels * self._total).astype(np.int64), 1), self._total)
        rows, view = np.full(levels.size, np.nan), self._view()
        if self._capped:
            # A good guess needs few rows.
            view.guess(masses, rows)
            self._fill(rows + 0.5, self._span + 1.01)
            self._search(view, masses, rows)
        if (missed := np.isnan(rows)).any():
            self._fill(self._done.searchsorted(masses[missed]), 2 * self._span + 1)
            rows[missed] = self._search(view, masses[missed], rows[missed])
        return np.asarray((rows + self._first + self._delay) * self._tick)

    def moments(self) -> tuple[float, float]:
        self._fill()
        rows, cells = self._below.shape
        distance = np.arange(cells) - 1 + self._gap
        sums = []
        for power in range(3):
            reach = np.bincount(self._reaches, self._weights / self._slopes**power, cells)
            per_cell = np.cumsum(reach[::-1])[::-1] * distance**power
            # Summation by parts, because the table holds running sums.
            sums.append(np.einsum("sw,w->s", self._below, -np.diff(per_cell, append=0)))
        total = sums[0].sum()
        mean = float((np.arange(rows) * sums[0] + sums[1]).sum() / total)
        offset = np.arange(rows) - mean
        variance = float((offset**2 * sums[0] + 2 * offset * sums[1] + sums[2]).sum() / total)
        return (mean + self._first + self._delay) * self._tick, max(variance, 0) * self._tick**2

    def _fill(self, latest: Floats | Integers | None = None, count: float = 0) -> None:
        """Make the rows that lie up to `count` before any of the `latest` times, or every row."""
        if pending := self._pending:
            wanted = set(range(size := len(self._below)))
            if latest is not None and latest.size < 16:
                ends = latest.clip(-1, size + count).tolist()
                wanted &= {row for end in ends for row in range(math.ceil(end - count), math.floor(end) + 1)}
            if rows := sorted(wanted - self._made):
                pending.fill(np.array(rows))
                self._made.update(rows)

    def _view(self) -> crossing.Crossing:
        steps = self._weights, self._slopes, self._reaches, self._spans
        return crossing.Crossing(self._below, self._gap, *steps, self._done, self._capped)

    def _search(self, view: crossing.Crossing, masses: Integers, rows: Floats) -> Floats:
        cost = self.terms * _BISECTIONS
        self._in_chunks(lambda part: view.times(masses[part], self._first, rows[part]), rows.size, cost)
        return rows

    def _in_chunks(self, task: Callable[[slice], None], count: int, cost: int) -> None:
        threads.run(task, threads.chunks(count, _CHUNK // cost), self._workers)
