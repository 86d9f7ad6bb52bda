"""One tail of a sum of whole numbers, with relative accuracy by exponential tilting."""

import math

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore._numerics.grids import EPSILON
from degcore.convolution._draws import ChernoffBound, Draws, Sum, cumulant, generating, n_draws, top
from degcore.convolution._lattice import convolve

# Tails are followed down to the first, or to the second if they will only be taken from one.
FLOOR, _SHALLOW = 1e-300, EPSILON / 4


class Tail:
    """Entry i is the mass that lies i or more places along `masses`, which point away from the median.

    Each entry has a lower bound, an estimate and an upper bound, which a `side` of -1, 0 or 1 chooses.
    """

    def __init__(self, masses: Floats, relative: float) -> None:
        self._length = masses.size
        self._rows = _rows(_running(masses), FLOOR, relative)

    def at(self, entries: Floats, deep: NDArray[np.bool_], side: int) -> Floats:
        """The tail at each entry. Only `deep` entries need relative accuracy."""
        # Only the local `rows` is read, since another thread may store a shorter table at any time.
        rows, known = self._rows, entries < self._length
        if np.any(known & (entries >= rows.shape[1])):
            known &= entries < self._depth(deep)
        while entries[known].max(initial=-1) >= rows.shape[1]:
            rows = self._rows = self._extended(rows)
        tails = np.where(entries < self._length, np.where(deep, FLOOR, _SHALLOW) * (side > 0), 0.0)
        tails[known] = rows[side + 1, entries[known].astype(np.int64)]
        return tails

    def count(self, levels: Floats, side: int) -> Floats:
        """How many entries are at least each level."""
        rows, lowest = self._rows, levels.min(initial=1)
        while np.all((row := rows[side + 1])[-1:] >= lowest) and row.size < self._depth(np.True_):
            rows = self._rows = self._extended(rows)
        counts = row.size - np.searchsorted(row[::-1], levels)
        return np.where((levels <= FLOOR) & (side > 0), float(self._length), counts)

    def _depth(self, deep: NDArray[np.bool_] | np.bool_) -> Floats:
        """The number of entries that may not be negligible."""
        return np.full(deep.shape, float(self._length))

    def _extended(self, rows: Floats) -> Floats:
        raise AssertionError("a listed tail is complete")


class TiltedTail(Tail):
    """The upper tail of `parts` from the cell `first`, where `masses` start, extended as far as is asked."""

    def __init__(self, parts: Sum, first: float, masses: Floats, error: float) -> None:
        # Counting down from the top keeps the exponents small where the slopes are steep.
        self._parts = [part._replace(values=part.values - part.values.max()) for part in parts]
        self._first = first - float(top(parts)[0])
        self._length = int(1 - self._first)
        tails = _running(masses[: self._length])
        self._rows = _rows(
            tails[: np.count_nonzero(tails >= least_resolved(error))], error, masses.size * EPSILON
        )

    @cached_property
    def _chernoff(self) -> ChernoffBound:
        return ChernoffBound(self._parts)

    def _depth(self, deep: NDArray[np.bool_] | np.bool_) -> Floats:
        deepest, shallow = self._chernoff([FLOOR, _SHALLOW])
        return np.asarray(np.floor(np.where(deep, deepest, shallow)) - self._first + 1)

    def _extended(self, rows: Floats) -> Floats:
        """Tilt the draws until their sum is centred on the first missing cell, and undo the tilt after."""
        cell = self._first + rows.shape[1]
        slope = _saddle(self._parts, cell - 0.5)
        tilted, growth = [], 0.0
        for part in self._parts:
            weights = part.weights * np.exp(slope * part.values[:, 0])
            growth += part.count * math.log(weights.sum())
            kept = weights > FLOOR
            tilted.append(Draws(part.values[kept], weights[kept] / weights.sum(), part.count))
        grid = convolve(tilted)
        skip = int(cell - grid.first[0])
        masses = np.pad(grid.masses[max(skip, 0) :], (max(-skip, 0), 1))[: int(1 - cell)]
        scale = math.exp(growth - slope * cell)
        decay = np.exp(-slope * np.arange(masses.size))
        tails = _running(masses * decay)
        usable = (tails >= min(0.1 * least_resolved(grid.error), 0.01 * tails[0]) * decay) & (decay > FLOOR)
        size = int(np.append(usable, False).argmin())
        exponents = n_draws(tilted) * 8 + 2 * abs(growth) + 2 * abs(slope * cell) + 1500
        errors = scale * grid.error * decay[:size] + FLOOR
        more = _rows(scale * tails[:size], errors, (exponents + masses.size) * EPSILON)
        return np.hstack([rows, np.minimum(more, rows[:, -1:]) if rows.size else more])


def least_resolved(error: float) -> float:
    """A transform's error is a fixed share of its total mass, so its tail is read only down to this share."""
    return min(max(1e4 * error, 1e-4), 1e-2)


def _running(masses: Floats) -> Floats:
    return np.cumsum(masses[::-1])[::-1]


def _rows(tails: Floats, errors: Floats | float, relative: float) -> Floats:
    """Falling rows of lower bounds, estimates and upper bounds."""
    errors = errors + relative * tails
    rows = np.array([np.maximum(tails - errors, 0), np.minimum(tails, 0.5), tails + errors])
    np.minimum.accumulate(rows[0], out=rows[0])
    return rows


def _saddle(parts: Sum, mean: float) -> float:
    """A slope that tilts the sum just past `mean`, where Chernoff's bound is within 1% of its least."""
    low, high = 0.0, 1 / max(math.sqrt(cumulant(parts, 2)[0]), *(-part.values.min() for part in parts))
    while generating(parts, high)[1, 0] < mean:
        low, high = high, 2 * high
    while (high - low) * (generating(parts, high)[1, 0] - mean) > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if generating(parts, middle)[1, 0] < mean else (low, middle)
    return high
