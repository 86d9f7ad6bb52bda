"""The exact probability that a sum drawn from one sample exceeds a sum drawn from another."""

import math

import numpy as np

from degcore._common.types import Floats
from degcore._kernels import renewal
from degcore._numerics.grids import EPSILON, find_lattice

_MOST_SUBSETS = 3 * 10**6
# The lattice table's size, and that times the sample's size.
_MOST_CELLS, _MOST_WORK = 8 * 10**6, 10**9


def tie_width(x: Floats, y: Floats, m: int, k: int) -> float:
    """Sums that differ by no more than this are equal but for round-off, as 0.1 + 0.2 and 0.3 are."""
    return 8 * EPSILON * math.sqrt(m + k) * float(m * np.abs(x).max() + k * np.abs(y).max())


def exact_share(x: Floats, y: Floats, m: int, k: int) -> tuple[float, float] | None:
    """The shares of all pairs of subsets in which x's sum is larger and is not, or None if out of reach."""
    x, y, tie = np.sort(x), np.sort(y), tie_width(x, y, m, k)
    if x[:m].sum() - y[::-1][:k].sum() > tie:
        return 1.0, 0.0
    if x[::-1][:m].sum() - y[:k].sum() <= tie:
        return 0.0, 1.0
    if (first := _sums(x, m)) is None or (second := _sums(y, k)) is None:
        return None
    beaten = np.searchsorted(second[0], first[0] - tie)
    below = np.concatenate([[0], np.cumsum(second[1])])
    above = np.concatenate([np.cumsum(second[1][::-1])[::-1], [0]])
    wins, losses = float(first[1] @ below[beaten]), float(first[1] @ above[beaten])
    return wins / (wins + losses), losses / (wins + losses)


def _sums(values: Floats, size: int) -> tuple[Floats, Floats] | None:
    """The ascending sums of `size` of the ascending `values`, with weights in proportion to their chances."""
    if 2 * size > values.size:
        rest = _sums(values, values.size - size)
        return None if rest is None else (math.fsum(values) - rest[0][::-1], rest[1][::-1])
    # The count is at least 2^size, so a large size needs no counting.
    subsets = math.comb(values.size, size) if size < 30 else math.inf
    if subsets > 1000 and (lattice := find_lattice(values, 0.0)) is not None:
        cells = lattice.cells - lattice.cells[0]
        width = sum(cells[-size:].tolist()) + 1
        work = values.size * size * width
        if (size + 1) * width <= _MOST_CELLS and work <= min(_MOST_WORK, 200 * subsets):
            table = np.zeros((size + 1, width))
            renewal.lattice_sums(cells, table)
            return (np.arange(width) + float(size * lattice.cells[0])) * lattice.spacing, table[-1]
    if subsets > max(_MOST_SUBSETS, values.size):
        return None
    sums = np.empty(int(subsets))
    renewal.subset_sums(values, size, sums)
    sums.sort()
    return sums, np.ones(sums.size)
