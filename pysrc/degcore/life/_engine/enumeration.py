"""Small problems, solved by listing every way to fail. This is exact with or without a lattice."""

import math

import numpy as np

from degcore._numerics.grids import EPSILON
from degcore.life._engine.laws import Atoms
from degcore.life._engine.walk import Walk

_MAX_ATOMS = 200_000
_MAX_STEPS = 100


def enumerate_lives(walk: Walk) -> Atoms | None:
    """The exact law, or None where there are too many ways to fail, or a step that does not rise."""
    if walk.dy.min() <= 0:
        return None
    rates = walk.dy / walk.dt
    if rates.min() == rates.max():
        return _atoms(walk.distances / rates[0] * walk.tick, walk.shares, 0)
    steps = math.ceil(walk.distances[-1] / walk.dy.min())
    if steps > _MAX_STEPS or walk.has_more_kinds_than(_MAX_ATOMS):
        return None
    dt, dy, weights = walk.distinct
    room, half = _MAX_ATOMS // dy.size, dy.size // 2
    # Any `depth` of the smaller half of the steps fit below the threshold, which bounds the count of states.
    depths = np.ceil(walk.distances / np.sort(dy)[max(half - 1, 0)]).astype(np.int64) - 1
    if (
        sum(int(n) * math.comb(half + depth, depth) for depth, n in enumerate(np.bincount(depths)) if n)
        > room
    ):
        return None

    # A state is a count of each kind of step. Its mass is the multinomial probability of those counts.
    factorials = np.cumprod(np.maximum(np.arange(steps + 2.0), 1))
    left, mass = walk.distances, walk.shares
    time, taken = np.zeros(left.size), np.zeros(left.size, dtype=np.int64)
    short = dy < walk.distances[-1]
    for duration, rise, weight in zip(dt[short], dy[short], weights[short], strict=True):
        options = np.maximum(np.ceil(left / rise), 1).astype(np.int64)
        if options.sum() > room:
            return None
        state = np.repeat(np.arange(left.size), options)
        count = np.arange(state.size) - (np.cumsum(options) - options)[state]
        left, time, taken = left[state] - count * rise, time[state] + count * duration, taken[state] + count
        mass = mass[state] * weight**count / factorials[count]
    if left.size > room:
        return None
    state, last = np.nonzero(left[:, None] <= dy)
    times = (time[state] + left[state] * dt[last] / dy[last]) * walk.tick
    return _atoms(times, (mass * factorials[taken])[state] * weights[last], steps)


def _atoms(times: np.ndarray, masses: np.ndarray, steps: int) -> Atoms:
    order = np.argsort(times, kind="stable")
    # Whole units of mass add up without round-off, which a long floating-point sum would not.
    totals = np.cumsum(np.rint(masses[order] / masses.sum() * 2.0**62).astype(np.int64))
    return Atoms(times[order], totals / totals[-1], (times.size / 512 + 8 * steps + 8) * EPSILON)
