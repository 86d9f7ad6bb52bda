"""Sums of independent lives, for cold standby: exact for samples, and on a lattice for distributions."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from degcore._common.distributions import Distribution
from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore._numerics.transforms import Transform, fast_length
from degcore.systems._structure.laws import Atoms
from degcore.systems._structure.sources import Assumed, Source
from degcore.systems._structure.warm_standby import KnownStandby

_CELLS = 8192
_TAILS = np.array([1e-15, 1e-12, 1e-9, 1e-6, 1e-4, 0.01, 0.1, 0.3, 0.5])


def shifted_tails(shift: Atoms, law: "Atoms | KnownSum | KnownStandby", x: Floats) -> Floats:
    """The tails of the sum of two independent lives."""
    result = np.empty((2, x.size))
    for chunk in chunks(x.size, 2**18 // shift.values.size):
        result[:, chunk] = law.tails(x[chunk, None] - shift.values) @ shift.weights
    return np.minimum(result, 1)


def knots(law: Distribution) -> Floats:
    """Quantiles from one far tail to the other."""
    points = np.concatenate([law.ppf([0, *_TAILS]), law.isf([*_TAILS[-2::-1], 0])])
    return np.compress(np.isfinite(points), points)


def fits_lattice(source: Source | None) -> bool:
    """Whether a source has a density, and a lower tail short enough for a lattice to start from its end."""
    if not isinstance(source, Assumed) or not source.law.continuous:
        return False
    low, high = source.law.ppf([0.25, 0.75])
    return bool(_start(source.law) >= min(0, low - 50 * (high - low)))


def _start(law: Distribution) -> float:
    return max(law.support()[0], float(law.ppf(1e-18)))


class _Lattice:
    """Lives past their `_start`, rounded to `cells` points, of which the last cell ends at `span`."""

    def __init__(self, span: float, cells: int) -> None:
        self.edges = (np.arange(cells) + 0.5) * (span / (cells - 0.5))
        self.length = fast_length(2 * cells)
        self._forward, self._back = Transform("rfft", (self.length,)), Transform("irfft", (self.length,))

    def masses(self, law: Distribution) -> Floats:
        return np.diff(law.cdf(_start(law) + self.edges), prepend=0)

    def add(self, one: Floats, two: Floats) -> Floats:
        self._back.input[:] = 1 / self.length
        for masses in (one, two):
            self._forward.input[: masses.size] = masses
            self._back.input *= self._forward()
        return np.array(self._back()[: one.size])


def _lattices(span: float) -> tuple[_Lattice, _Lattice]:
    """A lattice, and one a third as wide that has all its edges, for Richardson's (9 fine - coarse) / 8."""
    return _Lattice(span, _CELLS), _Lattice(span, 3 * _CELLS - 1)


class KnownSum:
    """The sum of lives with known distributions."""

    def __init__(self, laws: Sequence[Distribution]) -> None:
        self.laws = laws
        self._pieces: dict[float, Any] = {}

    def tails(self, x: Floats) -> Floats:
        if len(self.laws) == 1:
            return np.stack([self.laws[0].cdf(x), self.laws[0].sf(x)])
        x = x - sum(map(_start, self.laws))
        down, inside = np.zeros(x.shape), x > 1e-290
        # Each stretch of x has a lattice to its own scale, so early failures keep their digits.
        scale = np.ceil(np.log2(x[inside]) / 2)
        found = np.empty(scale.size)
        for power in np.unique(scale):
            found[scale == power] = self._piece(4.0**power)(x[inside][scale == power] / 4.0**power)
        down[inside] = np.clip(found, 0, 1)
        return np.stack([down, 1 - down])

    def knots(self) -> Floats:
        """Points that span the sum's range."""
        each = [knots(law) for law in self.laws]
        return np.concatenate(
            [points + sum(x[0] for x in each) - points[0] for points in each]
            + [np.array([sum(np.median(x) for x in each), sum(x[-1] for x in each)])]
        )

    def _piece(self, span: float) -> Any:
        from scipy.interpolate import CubicSpline

        if span not in self._pieces:
            lattices = _lattices(span)
            coarse, fine = (np.cumsum(reduce(grid.add, map(grid.masses, self.laws))) for grid in lattices)
            self._pieces[span] = CubicSpline(lattices[0].edges / span, (9 * fine[1::3] - coarse) / 8)
        return self._pieces[span]


def standby_pairs(sources: Sequence[Assumed], t: float) -> tuple[float, Floats]:
    """P(sum <= t), and its covariance between two sums with so many terms of each source in common.

    Given the common terms the two are independent, so the mixed moment is E F_rest(t - common)^2.
    """
    shape = tuple(len(source.names) + 1 for source in sources)
    span = t - sum(len(source.names) * _start(source.law) for source in sources)
    if span <= 0:
        return 0.0, np.zeros(shape)
    found = []
    for grid in _lattices(span):
        sums = [np.eye(1, grid.edges.size)[0]]
        for source in reversed(sources):
            masses, block = grid.masses(source.law), len(sums)
            for _ in range(block * len(source.names)):
                sums.append(grid.add(sums[-block], masses))
        down = sums[-1].sum()
        squares = [common @ np.cumsum(rest)[::-1] ** 2 for common, rest in zip(sums, sums[::-1], strict=True)]
        found.append(np.array([down, *(np.array(squares) - down**2)]))
    best = np.clip((9 * found[1] - found[0]) / 8, 0, 1)
    return float(best[0]), best[1:].reshape(shape)
