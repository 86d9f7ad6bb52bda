"""The exact distribution of a sum with few outcomes, from a list of them."""

import math
from dataclasses import dataclass

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats
from degcore._kernels import sums as kernel
from degcore._numerics.grids import EPSILON
from degcore.convolution._draws import Draws, Sum

_CHUNK = 50_000_000


@dataclass(frozen=True, eq=False)
class Atoms:
    """Sorted, distinct `points` and their `masses`. A set's mass is right to within `relative` of itself."""

    points: Floats
    masses: Floats
    relative: float

    def box(self, low: Floats, high: Floats, side: int) -> Floats:
        """P(low < sum <= high), or for a `side` of -1 or 1 a bound on it."""
        low, high, total = np.ascontiguousarray(low), np.ascontiguousarray(high), np.empty(len(low))
        for part in threads.chunks(total.size, _CHUNK // self.points.size):
            kernel.box_masses(self.points, self.masses, low[part], high[part], total[part])
        return total * (1 + side * self.relative)

    def table(self) -> tuple[Floats, Floats]:
        return self.points, self.masses


def count_outcomes(parts: Sum) -> float:
    """The number of resamples when their order is ignored, or about 1e100 if it is more."""
    logs = (
        math.lgamma(part.count + part.weights.size)
        - math.lgamma(part.count + 1)
        - math.lgamma(part.weights.size)
        for part in parts
    )
    return math.exp(min(sum(logs), 230))


def enumerate_outcomes(parts: Sum) -> Atoms:
    points, masses = np.zeros((1, parts[0].values.shape[1])), np.ones(1)
    for part in parts:
        sums, chances = _outcomes(part)
        points = (points[:, None] + sums).reshape(-1, sums.shape[1])
        masses = np.outer(masses, chances).ravel()
    exponent = sum(part.count * (1 + math.log(part.count) - math.log(part.weights.min())) for part in parts)
    merged = Draws.merged(points, masses, 1)
    return Atoms(merged.values, merged.weights, (16 * exponent + masses.size) * EPSILON)


def _outcomes(part: Draws) -> tuple[Floats, Floats]:
    """The sums and multinomial probabilities of one part, choosing how often each row is drawn in turn."""
    if part.count == 1:
        return part.values, part.weights
    factorials = np.array([math.lgamma(k + 1) for k in range(part.count + 1)])
    sums, logs, left = np.zeros((1, part.values.shape[1])), factorials[-1:], np.array([part.count])
    done = []
    for row, (value, weight) in enumerate(zip(part.values, part.weights, strict=True), start=1):
        if row == part.weights.size:
            source, times = np.arange(left.size), left
        else:
            source = np.repeat(np.arange(left.size), left + 1)
            times = np.arange(source.size) - (np.cumsum(left + 1) - left - 1)[source]
        sums, left = sums[source] + np.outer(times, value), left[source] - times
        logs = logs[source] + times * math.log(weight) - factorials[times]
        done.append((sums[left == 0], np.exp(logs[left == 0])))
        sums, logs, left = sums[left > 0], logs[left > 0], left[left > 0]
    return np.concatenate([sums for sums, _ in done]), np.concatenate([chances for _, chances in done])
