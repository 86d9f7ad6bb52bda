"""A walk put on a grid: as it is, rounded for an estimate, or rounded so that it fails early or late.

The bounds rest on a coupling. Draw the same steps in the true and the rounded walk. If their running
totals never differ by more than a in level and b in time, then the true life is no shorter than the
rounded walk's life at a threshold nearer by a, less b; and likewise for longer. Rounding every step
the same way makes a or b zero on the side that matters, but its error grows with the number of steps.
Rounding to a nearly zero mean error needs a shift that grows only with the root of that number, and
that fails with a small probability, which is added to the CDF's error. Each axis takes the tighter one.
Steps that were binned are one more such rounding, whose shifts add to the others.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Integers, Progress
from degcore._kernels import horizon as kernel
from degcore._numerics.grids import EPSILON, Rounded, largest_sum, round_balanced, split
from degcore.life._engine.laws import Law
from degcore.life._engine.walk import Walk

# Costs are a fixed model, in units of about a nanosecond. No clock is ever read.
MAX_COST, MAX_MEMORY = 30e9, 2**30
# Fresh memory has to be mapped before it is written.
PER_BYTE = 1.0
# Work between two returns to Python, where Ctrl-C is seen.
CHUNK_COST = 50_000_000


class Side(IntEnum):
    """Which way the grid's life may differ from the true one."""

    EARLY = -1
    ESTIMATE = 0
    LATE = 1


class Horizon(NamedTuple):
    """Last steps begin at times in [first, stop). At those times the walk's level is in [lowest, highest].

    It is never below `deepest`. Levels count from the start that is furthest from the threshold.
    """

    first: int
    stop: int
    lowest: int
    highest: int
    deepest: int


def find_horizon(
    lags: Floats, rises: Floats, weights: Floats, near: float, far: float, risk: float
) -> Horizon:
    """The horizon for thresholds from `near` to `far`. Each of its limits fails with at most `risk`."""
    return Horizon(*kernel.limits(lags, rises, weights, near, far, risk, np.empty((2, lags.size))))


class LastSteps(NamedTuple):
    """Steps as they are used to cross the threshold. Their durations are not rounded."""

    durations: Floats
    rises: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Grid:
    """Whole-cell steps from the cells `starts` up to `level`. A life is ``(rows + delay) * tick``.

    `lags`, `rises` and `weights` leave out the steps that cross the threshold from anywhere.
    """

    lags: Integers
    rises: Integers
    weights: Floats
    last: LastSteps
    starts: Integers
    shares: Floats
    level: float
    tick: float
    delay: float
    risk: float
    error: float
    exact: bool

    @property
    def top(self) -> int:
        """The lowest cell that has failed."""
        return math.ceil(self.level)

    @cached_property
    def falls(self) -> bool:
        return bool(self.rises.min(initial=0) < 0)

    @cached_property
    def distinct_lags(self) -> Integers:
        return np.array(sorted(set(self.lags.tolist())), dtype=np.int64)

    @cached_property
    def _reach(self) -> int:
        return math.ceil(float(self.last.rises.max()))

    def horizon(self, *, in_steps: bool = False) -> Horizon:
        """The horizon in time rows, or with the number of steps in the place of time."""
        lags = np.ones(self.lags.size) if in_steps else self.lags.astype(np.float64)
        rises, weights = self.rises.astype(np.float64), self.weights
        if (certain := 1 - float(weights.sum())) > 1e-12:
            lags, rises = np.append(lags, max(1, lags.max(initial=1))), np.append(rises, self.top)
            weights = np.append(weights, certain)
        return find_horizon(lags, rises, weights, self.level - self.starts.max(), self.top, self.risk)

    def width(self, horizon: Horizon) -> int:
        """How many cells below the threshold a last step can begin in."""
        return max(1, min(self._reach, self.top - horizon.lowest))

    def period(self, horizon: Horizon) -> int:
        """A period in level at which nothing in the horizon wraps onto the cells where last steps begin."""
        above = horizon.highest - self.top + self.width(horizon) + 1
        return max(above, self.guarded_period(horizon))

    def guarded_period(self, horizon: Horizon) -> int:
        """The same, where mass is removed as soon as it passes the threshold."""
        return max(self.top - horizon.lowest, self.width(horizon)) + int(self.rises.max(initial=0)) + 1


class Plan(Protocol):
    """One way to solve a grid. Making a plan allocates nothing large."""

    grid: Grid
    cost: float
    memory: float

    def solve(self, workers: int | None, progress: Progress = None) -> Law: ...


class _Axis(NamedTuple):
    rounded: Rounded
    shift: float


def discretise(walk: Walk, side: Side, tick: float | None, cell: float | None, risk: float) -> Grid:
    """Put `walk` on a grid of `tick` by `cell`, in its own units. None keeps that axis's own lattice."""
    exact = tick is None and cell is None and not walk.bins
    dt, dy, weights = walk.distinct
    far, falls = float(walk.distances[-1]), bool(dy.min() < 0)
    typical = float((walk.distances * walk.shares).sum() / (dy * weights).sum())
    most = _most_steps(walk, risk) if side and not exact else 0
    # The most by which the true totals can be later, and lower, than those of the bins. Or the reverse.
    lag, drop = walk.bins.shifts(side, most, risk) if walk.bins and side else (0.0, 0.0)

    offsets = far - walk.distances
    if cell is None:
        cell, height = 1.0, _Axis(_as_they_are(dy, weights), 0.0)
        starts = _as_they_are(offsets, walk.shares)
    else:
        # With the threshold midway between two cells, rounding it costs an error of the second order only.
        cell = far / (math.ceil(far / cell) + 0.5)
        height = _round(dy / cell, weights, -side, typical, most, risk)
        starts = _directed(offsets / cell, walk.shares, -side) if side else split(offsets / cell, walk.shares)
    source, rises, weights = height.rounded
    level = far / cell + side * (height.shift + drop / cell)
    # A step that covers the whole distance always ends the walk, so it needs no rounding.
    ends = np.zeros(source.size, dtype=bool) if falls else dy[source] / cell >= level
    last_rises = np.where(ends, dy[source] / cell, rises)
    going = ~ends if falls else ~ends & (rises < level)

    if tick is None:
        tick, timing = 1.0, _Axis(_as_they_are(dt[source], weights), 0.0)
    else:
        # Absorption needs every step to land on a later row. Rescaling then restores the mean duration.
        rows = np.maximum(dt[source] / tick, 1 if falls else 0)
        tick = float(np.sum(weights * dt[source]) / np.sum(weights * rows))
        timing = _round(dt[source] / tick, weights, side, typical, most, risk, rows if falls else None)
    step, lags, chances = timing.rounded
    kept = going[step]

    # The shift can carry a start past the threshold. Such a start fails at once: count it as error.
    level, lost = (level, 0.0) if level > 0 else (0.5, 1.0)
    if side == Side.EARLY:
        lost += float(starts.weights[starts.cells >= level].sum())
    rising, durations = last_rises > 0, dt[source] / tick
    if side == Side.ESTIMATE:
        # Rounding decides whether a step crosses, but when it does is better told by its true slope.
        true_rises = dy[source] / cell
        durations = durations * np.where(true_rises >= 2, last_rises / np.maximum(true_rises, 2), 1)
    return Grid(
        lags=lags[kept],
        rises=rises[step][kept],
        weights=chances[kept],
        last=LastSteps(durations[rising], last_rises[rising], weights[rising]),
        starts=np.minimum(starts.cells, math.ceil(level) - 1),
        shares=starts.weights,
        level=level,
        tick=tick * walk.tick,
        delay=side * (timing.shift + lag / tick),
        risk=risk,
        error=lost + ((5 if walk.bins else 3) * risk if most else 0),
        exact=exact,
    )


def _most_steps(walk: Walk, risk: float) -> int:
    """A number of steps within which the true walk fails, except with probability `risk`."""
    _, dy, weights = walk.distinct
    far = float(walk.distances[-1])
    if walk.bins:
        # The steps in a bin scatter less than two that lie the largest error from its mean.
        error = np.abs(walk.bins.errors[1]).max()
        dy, weights = np.append(dy - error, dy + error), np.append(weights, weights) / 2
    bounded = dy if dy.min() < 0 else np.minimum(dy, far)
    return find_horizon(np.ones(dy.size), bounded, weights, far, far, risk).stop + 1


def _as_they_are(positions: Floats, weights: Floats) -> Rounded:
    return Rounded(np.arange(positions.size), np.rint(positions).astype(np.int64), weights)


def _directed(positions: Floats, weights: Floats, direction: int) -> Rounded:
    return _as_they_are(np.ceil(positions) if direction > 0 else np.floor(positions), weights)


def _round(
    positions: Floats,
    weights: Floats,
    direction: int,
    typical: float,
    most: int,
    risk: float,
    targets: Floats | None = None,
) -> _Axis:
    """Round `targets`, which stand in for `positions`, so that totals plus the shift err in `direction`."""
    # Past this size a double is a whole number, and such a step ends any walk that fits in memory.
    positions = np.minimum(positions, 2.0**53)
    targets = positions if targets is None else targets
    if not direction:
        return _Axis(split(targets, weights), 0.0)
    options = []
    drift = float(np.sum(weights * positions))
    # An offset of b per step needs a shift of about log(1/risk)/(24 b), and this b makes their total least.
    # Relative gaps are widest for early failures, so totals are weighed at half the typical number of steps.
    offset = min(0.25, math.sqrt(-math.log(risk) / (12 * typical)))
    leaning = np.clip(targets + direction * offset, np.floor(targets), np.ceil(targets))
    roundings = [round_balanced(values, weights) for values in (targets, leaning)]
    for rounded in (*roundings, _directed(targets, weights, direction)):
        shortfall = direction * (positions[rounded.source] - rounded.cells)
        shift = largest_sum(shortfall, rounded.weights, most, risk)
        shift += 4 * EPSILON * most * float(np.sum(weights * np.abs(positions)))
        bias = -float(np.sum(rounded.weights * shortfall))
        options.append((shift + typical / 2 * bias if bias < drift / 2 else math.inf, _Axis(rounded, shift)))
    return min(options, key=lambda option: option[0])[1]
