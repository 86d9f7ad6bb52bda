"""Sums of one coordinate: exact, or with each draw rounded to a grid and the rounding bounded.

A `side` of 0 asks for an estimate. 1 asks for the answer under a CDF that is certain to be no lower than the
true one, and -1 under one that is no higher.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore._numerics.grids import split
from degcore.convolution._atoms import Atoms
from degcore.convolution._draws import ChernoffBound, Draws, Sum, along
from degcore.convolution._lattice import convolve
from degcore.convolution._series import Series
from degcore.convolution._tails import FLOOR, Tail, TiltedTail, least_resolved

# A level this close to a step of the CDF, relative to its tail, has reached it: round-off must skip no atom.
_TIE = 1e-10
# The chance that is allowed for the summed roundings to pass their bound, relative to the tail in question.
ROUNDING_RISK = 1e-9


class Line(ABC):
    median: float

    @abstractmethod
    def tail(self, cuts: Floats, upper: NDArray[np.bool_], side: int) -> Floats:
        """P(sum > cut) where `upper`, and P(sum <= cut) elsewhere."""

    @abstractmethod
    def quantile(self, below: Floats, above: Floats, side: int) -> Floats:
        """The least position with a CDF of `below`. `above` is its complement, which may be more accurate."""

    @abstractmethod
    def table(self) -> tuple[Floats, Floats]:
        """Positions, in a column, and their masses."""

    def box(self, low: Floats, high: Floats, side: int) -> Floats:
        """P(low < sum <= high), or for a `side` of -1 or 1 a bound on it."""
        low, high = low[:, 0], high[:, 0]
        upper = (low >= self.median) | (high == np.inf)
        ends = self.tail(high, upper, side), self.tail(low, upper, -side)
        return np.where(upper, ends[1] - ends[0], ends[0] - ends[1])


class _Steps(Line):
    """A distribution on numbered places, held as the two tails on either side of the place `_middle`."""

    _middle: float
    _lower: Tail
    _upper: Tail

    def tail(self, cuts: Floats, upper: NDArray[np.bool_], side: int) -> Floats:
        places = np.floor(cuts) - self._middle
        left = places < 0
        small, tails = left != upper, np.empty(cuts.size)
        tails[left] = self._lower.at(-1 - places[left], small[left], side)
        tails[~left] = self._upper.at(places[~left], small[~left], -side)
        return np.where(small, tails, 1 - tails)

    def quantile(self, below: Floats, above: Floats, side: int) -> Floats:
        down = self._lower.count(below * (1 - _TIE), side)
        return self._middle + np.where(down > 0, -down, self._upper.count(above * (1 + _TIE), -side))


class LatticeLine(_Steps):
    """The exact distribution of a sum of whole numbers."""

    def __init__(self, parts: Sum) -> None:
        grid = self._grid = convolve(parts)
        index = _median(grid.masses)
        self.median = self._middle = float(grid.first[0] + index)
        self._lower = TiltedTail(along(parts, 0, -1), 1 - self.median, grid.masses[:index][::-1], grid.error)
        self._upper = TiltedTail(parts, self.median + 1, grid.masses[index + 1 :], grid.error)

    def table(self) -> tuple[Floats, Floats]:
        return self._grid.table()


class SeriesLine(Line):
    """The same distribution from its `series`. Only a question about a far tail needs the whole lattice."""

    def __init__(self, parts: Sum, series: Series) -> None:
        self._parts, self._series = parts, series
        self.median = float(series.ppf(np.array([0.5]))[0])

    def tail(self, cuts: Floats, upper: NDArray[np.bool_], side: int) -> Floats:
        finite, below = np.isfinite(cuts), self._series.cdf(np.floor(cuts))
        far = finite & (np.minimum(below, 1 - below) < least_resolved(self._series.error))
        below = np.where(finite, below + side * self._series.error, cuts > 0)
        tails = np.where(upper, 1 - below, below)
        if far.any():
            tails[far] = self._whole.tail(cuts[far], upper[far], side)
        return tails

    def quantile(self, below: Floats, above: Floats, side: int) -> Floats:
        tails = np.minimum(below, above)
        cells = self._series.ppf(below - _TIE * tails - side * self._series.error)
        if (far := tails < least_resolved(self._series.error)).any():
            cells[far] = self._whole.quantile(below[far], above[far], side)
        return cells

    def table(self) -> tuple[Floats, Floats]:
        return self._whole.table()

    @cached_property
    def _whole(self) -> LatticeLine:
        return LatticeLine(self._parts)


def lattice_line(parts: Sum) -> Line:
    """The exact distribution of a sum of whole numbers, by the quicker way."""
    series = Series.of(parts)
    return LatticeLine(parts) if series is None else SeriesLine(parts, series)


class ListedLine(_Steps):
    """The exact distribution of a sum whose outcomes are listed."""

    def __init__(self, atoms: Atoms) -> None:
        self._atoms, self._points = atoms, atoms.points[:, 0]
        index = self._middle = _median(atoms.masses)
        self.median = self._points[index]
        self._lower = Tail(atoms.masses[:index][::-1], atoms.relative)
        self._upper = Tail(atoms.masses[index + 1 :], atoms.relative)

    def tail(self, cuts: Floats, upper: NDArray[np.bool_], side: int) -> Floats:
        return super().tail(np.searchsorted(self._points, cuts, side="right").astype(float) - 1, upper, side)

    def quantile(self, below: Floats, above: Floats, side: int) -> Floats:
        return self._points[super().quantile(below, above, side).astype(np.int64)]

    def table(self) -> tuple[Floats, Floats]:
        return self._atoms.table()


class RoundedLine(Line):
    """Each draw goes to one of the two nearest multiples of `step`, by chances that keep its mean.

    The roundings then mostly cancel, so their sum grows as the root of the number of draws.
    """

    def __init__(self, parts: Sum, step: float) -> None:
        self._step = step
        rounded, errors = [], []
        for part in parts:
            positions = part.values[:, 0] / step
            source, cells, weights = split(positions, part.weights)
            rounded.append(Draws.merged(cells[:, None].astype(np.float64), weights, part.count))
            errors.append(Draws((cells - positions[source])[:, None], weights, part.count))
        self._errors, self._cells = errors, lattice_line(rounded)
        self.median = self._cells.median * step

    def tail(self, cuts: Floats, upper: NDArray[np.bool_], side: int) -> Floats:
        finite, cells = np.isfinite(cuts), cuts / self._step
        if side:
            estimate = self._cells.tail(cells, upper, 0)
            risk = ROUNDING_RISK * np.minimum(estimate, 1 - estimate) + np.where(estimate < 0.5, FLOOR, 1e-17)
            moved = self._cells.tail(cells + side * self._rounding_bounds[side](risk), upper, side)
            return moved + np.where(upper, -side, side) * risk * finite
        # A cell's mass is spread over it. That of the first is not: the least sum lies exactly there.
        edges = np.maximum(np.where(finite, cells, 0) - 0.5, 0)
        before, after = (self._cells.tail(np.where(finite, edges + k, cuts), upper, 0) for k in (0, 1))
        return np.asarray(before + edges % 1 * (after - before))

    def quantile(self, below: Floats, above: Floats, side: int) -> Floats:
        if side:
            risk = np.maximum(ROUNDING_RISK * np.minimum(below, above), 1e-320)
            cells = self._cells.quantile(below - side * risk, above + side * risk, side)
            return (cells - side * self._rounding_bounds[side](risk / 2)) * self._step
        cells, upper = self._cells.quantile(below, above, 0), above < below
        before, after = (self._cells.tail(cells + k, upper, 0) for k in (-1, 0))
        share = (np.minimum(below, above) - before) / np.where(after == before, 1, after - before)
        return np.where(cells > 0, cells - 0.5 + np.clip(share, 0, 1), 0) * self._step

    def table(self) -> tuple[Floats, Floats]:
        cells, masses = self._cells.table()
        return cells * self._step, masses

    @cached_property
    def _rounding_bounds(self) -> dict[int, ChernoffBound]:
        """Bounds on how far the rounded sum is above (1) and below (-1) the true one."""
        return {sign: ChernoffBound(along(self._errors, 0, sign)) for sign in (-1, 1)}


def _median(masses: Floats) -> int:
    return int(np.searchsorted(np.cumsum(masses), 0.5))
