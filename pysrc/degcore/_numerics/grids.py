"""Find the lattice that data already lie on, or put them on one and bound what that moves."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats, Integers

EPSILON = 2.0**-52
# A lattice counts as found only where a chance fit of this quality would be a thousand-to-one event.
_CHANCE = 1e-3
_MAX_DENOMINATOR = 10**6


class Lattice(NamedTuple):
    """Values written as ``cells * spacing``."""

    spacing: float
    cells: Integers


class Rounded(NamedTuple):
    """A random rounding: value `source[i]` goes to `cells[i]`, with overall probability `weights[i]`."""

    source: Integers
    cells: Integers
    weights: Floats


def find_lattice(values: Floats, tolerance: float) -> Lattice | None:
    """The coarsest lattice through zero that holds every value to within `tolerance`, if there is one.

    Decimal spacings are tried first, then simple fractions of the largest value (hours given in days).
    """
    largest = float(np.abs(values).max())
    if largest <= tolerance:
        return Lattice(1.0, np.zeros(values.size, dtype=np.int64))
    if values.size > 10_000 and find_lattice(np.append(values[:1000], largest), tolerance) is None:
        return None
    tolerance = max(tolerance, 2 * EPSILON * largest)
    # One try at the finest decimal is enough: the common divisor then finds any coarser one.
    exponent = math.ceil(math.log10(tolerance / _CHANCE))
    if abs(exponent) < 290 and (cells := _cells(values, 10.0**exponent, tolerance)) is not None:
        divisor = int(np.gcd.reduce(cells))
        return Lattice(float(f"{divisor}e{exponent}"), cells // divisor)
    count = 1
    while count <= _MAX_DENOMINATOR and count * tolerance <= _CHANCE * largest:
        if (cells := _cells(values, largest / count, 2 * tolerance)) is not None:
            return Lattice(largest / count, cells)
        ratios = values / largest * count
        worst = float(ratios[np.abs(ratios - np.rint(ratios)).argmax()])
        reach = math.isqrt(int(_CHANCE * largest / (count * tolerance)))
        count *= max(2, Fraction(worst).limit_denominator(max(1, reach)).denominator)
    return None


def _cells(values: Floats, spacing: float, tolerance: float) -> Integers | None:
    cells = np.rint(values / spacing)
    fits = cells.any() and np.abs(cells * spacing - values).max() <= tolerance
    return cells.astype(np.int64) if fits else None


def split(positions: Floats, weights: Floats) -> Rounded:
    """Share each weight between its two neighbouring cells so that its mean stays where it was."""
    below = np.floor(positions)
    return _shared(below, positions - below, weights)


def round_balanced(positions: Floats, weights: Floats) -> Rounded:
    """Round as near as possible while the mean error stays zero, which splits at most one value.

    The errors have half the variance that `split` gives them, so sums of them stay closer to zero.
    """
    below = np.floor(positions)
    fraction = positions - below
    order = np.argsort(-fraction, kind="stable")
    ahead = np.cumsum(weights[order]) - weights[order]
    up = np.empty_like(fraction)
    up[order] = np.clip((np.sum(weights * fraction) - ahead) / weights[order], 0, 1)
    return _shared(below, np.where(fraction > 0, up, 0.0), weights)


def _shared(below: Floats, up: Floats, weights: Floats) -> Rounded:
    shares = np.concatenate([weights * (1 - up), weights * up])
    used = np.flatnonzero(shares > 0)
    return Rounded(used % below.size, np.concatenate([below, below + 1])[used].astype(np.int64), shares[used])


def largest_sum(errors: Floats, weights: Floats, count: float, risk: float) -> float:
    """A level that no partial sum of `count` draws from `errors` passes, except with probability `risk`.

    This is Chernoff's (1952) bound, which Doob's inequality extends to the running maximum.
    """
    top = float(errors.max())
    if top <= 0:
        return 0.0
    scale = math.sqrt(float(np.sum(weights * errors**2)))
    slopes = math.sqrt(-2 * math.log(risk) / count) / scale * 2.0 ** np.arange(-4, 6, 0.4)
    growth = slopes * top + np.log(np.sum(weights * np.exp(np.outer(slopes, errors - top)), axis=1))
    levels = (count * (np.maximum(growth, 0) + 64 * EPSILON) - math.log(risk)) / slopes
    return min(count * top, float(levels.min()))
