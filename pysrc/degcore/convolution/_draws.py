"""A sum of independent draws: its moments, and how far it can reach."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats
from degcore._kernels import sums as kernel


class Draws(NamedTuple):
    """`count` independent draws from the rows of `values`, which have the probabilities `weights`."""

    values: Floats
    weights: Floats
    count: int  # type: ignore[assignment]

    @classmethod
    def merged(cls, values: Floats, weights: Floats, count: int) -> Self:
        """The same draws from sorted, distinct rows."""
        order = np.lexsort(values.T[::-1])
        values = values[order]
        firsts = np.flatnonzero(np.r_[True, (values[1:] != values[:-1]).any(axis=1)])
        weights = np.add.reduceat(weights[order], firsts)
        return cls(values[firsts], weights / weights.sum(), count)

    def centred(self) -> Floats:
        return self.values - self.weights @ self.values


Sum: TypeAlias = Sequence[Draws]


def along(parts: Sum, axis: int, sign: int = 1) -> Sum:
    """One coordinate of the sum, or its negative."""
    return [part._replace(values=sign * part.values[:, [axis]]) for part in parts]


def n_draws(parts: Sum) -> int:
    return sum(part.count for part in parts)


def top(parts: Sum) -> Floats:
    """The greatest possible value of each coordinate."""
    return np.asarray(sum(part.count * part.values.max(axis=0) for part in parts))


def cumulant(parts: Sum, order: int) -> Floats:
    """Each coordinate's cumulant of order 1 to 4."""
    total = np.zeros(parts[0].values.shape[1])
    for part in parts:
        values = part.values if order == 1 else part.centred()
        excess = 3 * (part.weights @ values**2) ** 2 if order == 4 else 0
        total += part.count * (part.weights @ values**order - excess)
    return total


def covariance_root(parts: Sum) -> Floats:
    """A matrix F, with a column for each coordinate, such that F'F is the covariance."""
    return np.concatenate([part.centred() * np.sqrt(part.count * part.weights)[:, None] for part in parts])


def bulk_deviation(parts: Sum) -> float:
    """The standard deviation of a sum of one coordinate, without the far values that it may well not draw.

    An outlier splits the distribution into clusters of this width, which a grid has to resolve.
    """
    variance = 0.0
    for part in parts:
        values = part.values[:, 0]
        distances = np.abs(values - values[np.searchsorted(np.cumsum(part.weights), 0.5)])
        order = np.argsort(-distances)
        # Values that are drawn 7 times on average are all missed by one resample in a thousand.
        kept = order[np.cumsum(part.weights[order]) > min(7 / part.count, 0.25)]
        near, weights = values[kept] - values[kept[-1]], part.weights[kept] / part.weights[kept].sum()
        variance += part.count * (weights @ (near - weights @ near) ** 2)
    return math.sqrt(variance)


def generating(parts: Sum, slopes: ArrayLike) -> Floats:
    """For a sum of one coordinate, rows of log E exp(slope * sum) and of its derivative, at slopes >= 0."""
    slopes = np.array(slopes, dtype=np.float64, ndmin=1)
    total, one = np.zeros((2, 2, slopes.size))
    for part in parts:
        kernel.cumulants(part.values.ravel(), part.weights, slopes, one)
        total += part.count * one
    return total


class ChernoffBound:
    """Chernoff's bound on the upper tail of a sum of one coordinate."""

    def __init__(self, parts: Sum) -> None:
        self._top = float(top(parts)[0])
        widest = max(float(np.ptp(part.values)) for part in parts) or 1.0
        spread = max(math.sqrt(cumulant(parts, 2)[0]), 1e-9 * widest)
        self._slopes = np.exp(np.arange(math.log(2 / max(spread, widest)), math.log(200 / spread), 0.3))
        # The margin covers the round-off in the function.
        self._growth = generating(parts, self._slopes)[0] + 0.01

    def __call__(self, risk: ArrayLike) -> Floats:
        """The levels that the sum exceeds with probabilities of at most `risk`."""
        levels = (self._growth - np.log(risk)[..., None]) / self._slopes
        return np.asarray(np.minimum(levels.min(axis=-1), self._top))


def window(parts: Sum, risk: float) -> tuple[Floats, Floats]:
    """The corners of a box. The sum lies beyond each face with a probability of at most `risk`."""
    axes = range(parts[0].values.shape[1])
    low, high = (
        np.array([ChernoffBound(along(parts, axis, sign))(risk) for axis in axes]) for sign in (-1, 1)
    )
    return -low, high
