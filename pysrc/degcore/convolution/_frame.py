"""From the caller's units to ones in which each coordinate starts at zero and lattices are whole numbers."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from degcore._common.types import Floats
from degcore._numerics.grids import EPSILON, find_lattice
from degcore.convolution._draws import Draws, Sum, top
from degcore.errors import DataError

# Values that were made by subtracting readings carry the readings' round-off, which is larger than their own.
_LATTICE_TOLERANCE = 1e-12
_SMALLEST, _LARGEST = 1e-250, 1e300


class Sample(NamedTuple):
    """`factor` times the sum of `size` draws from the rows of `values`.

    `weights` are positive and need not add up to one. `magnitude` sets the round-off of each column.
    """

    values: Floats
    weights: Floats
    size: int
    factor: Fraction
    magnitude: Floats

    @classmethod
    def constant(cls, point: Floats) -> Self:
        return cls(point[None], np.ones(1), 1, Fraction(1), np.abs(point))

    def times(self, factor: Fraction) -> Self:
        if factor > 0:
            return self._replace(factor=self.factor * factor)
        if factor < 0:
            return self._replace(values=-self.values).times(-factor)
        return self.constant(np.zeros(self.magnitude.size))

    def columns(self, axes: Sequence[int]) -> Self:
        return self._replace(values=self.values[:, axes], magnitude=self.magnitude[list(axes)])

    def dot(self, matrix: Floats) -> Self:
        with np.errstate(over="ignore", invalid="ignore"):
            return self._replace(values=self.values @ matrix, magnitude=self.magnitude @ np.abs(matrix))


def rational(number: float) -> Fraction:
    """The simple fraction or the decimal that a float stands for."""
    simple = Fraction(number).limit_denominator(1000)
    return simple if float(simple) == number else Fraction(repr(float(number)))


def check_range(samples: Sequence[Sample]) -> None:
    """Require sums that a float can hold."""
    for sample in samples:
        largest = float(sample.magnitude.max())
        if not largest < _LARGEST or Fraction(largest) * sample.factor * sample.size > _LARGEST:
            raise DataError(f"The values or their sums pass {_LARGEST:g}. Use a larger unit.")
        smallest = float(sample.magnitude.min(initial=1, where=sample.magnitude > 0))
        if Fraction(smallest) * min(Fraction(1), sample.factor) < _SMALLEST:
            raise DataError(f"The values are all under {_SMALLEST:g} in size. Use a smaller unit.")


class Axis(NamedTuple):
    """A coordinate is ``origin + unit * position``, to within `roundoff`. Positions may all be `whole`."""

    origin: Fraction
    unit: Fraction
    whole: bool
    roundoff: float

    def values(self, positions: Floats) -> Floats:
        # Dividing whole numbers last gives the nearest float, so that equal sums compare equal.
        common = math.lcm(self.origin.denominator, self.unit.denominator)
        if common * (1 + abs(self.origin) + self.unit) > 2**53:
            common = 1
        return (float(self.origin * common) + positions * float(self.unit * common)) / common


class Frame:
    """The sum of `samples` as `parts`, whose positions run from zero to `top` along the `axes`."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self.axes, columns = zip(*(_axis(samples, i) for i in range(samples[0].magnitude.size)), strict=True)
        parts = [
            Draws.merged(np.column_stack(positions), sample.weights, sample.size)
            for sample, *positions in zip(samples, *columns, strict=True)
        ]
        self.parts: Sum = [part for part in parts if part.weights.size > 1] or [parts[0]._replace(count=1)]
        self.top = top(self.parts)
        self.origins = np.array([float(axis.origin) for axis in self.axes])
        self.units = np.array([float(axis.unit) for axis in self.axes])
        self.whole = np.array([axis.whole for axis in self.axes])
        self.roundoff = np.array([axis.roundoff for axis in self.axes])

    def values(self, positions: Floats) -> Floats:
        return np.stack([axis.values(positions[..., i]) for i, axis in enumerate(self.axes)], axis=-1)

    def cuts(self, points: Floats, side: int) -> Floats:
        """Positions just above (1) or below (-1) the points and their round-off. Infinite off the support."""
        slack = np.minimum(self.roundoff / self.units, np.where(self.whole, 0.25, np.inf))
        with np.errstate(over="ignore"):
            positions = (points - self.origins) / self.units + side * np.maximum(slack, 1e-300)
        positions = np.where(self.whole, np.floor(positions) + 0.5, positions)
        return np.where(positions < 0, -np.inf, np.where(positions >= self.top, np.inf, positions))


def _axis(samples: Sequence[Sample], index: int) -> tuple[Axis, list[Floats]]:
    """One axis, and the positions of each sample's values along it."""
    lows = [float(sample.values[:, index].min()) for sample in samples]
    rises = [sample.values[:, index] - low for sample, low in zip(samples, lows, strict=True)]
    origin = sum(
        (s.size * s.factor * rational(low) for s, low in zip(samples, lows, strict=True)), Fraction()
    )
    roundoff = 8 * EPSILON * sum(float(s.size * s.factor * Fraction(s.magnitude[index])) for s in samples)
    widest = max(s.factor * Fraction(rise.max()) for s, rise in zip(samples, rises, strict=True))
    unit = Fraction(2) ** math.frexp(widest)[1]
    scales = [s.factor / unit if rise.any() else 0 for s, rise in zip(samples, rises, strict=True)]
    positions = [rise * float(scale) for rise, scale in zip(rises, scales, strict=True)]
    if (lattice := _common_lattice(samples, rises, index)) is None:
        return Axis(origin, unit, False, roundoff), positions
    spacing, cells = lattice
    for sample, position, cell in zip(samples, positions, cells, strict=True):
        roundoff += sample.size * float(np.abs(position * float(unit) - cell * float(spacing)).max())
    return Axis(origin, spacing, True, roundoff), cells


def _common_lattice(
    samples: Sequence[Sample], rises: Sequence[Floats], index: int
) -> tuple[Fraction, list[Floats]] | None:
    """A spacing that divides every sample's scaled rises, and those in cells, if floats can add them up."""
    steps, cells = [], []
    for sample, rise in zip(samples, rises, strict=True):
        tolerance = max(2 * EPSILON * sample.magnitude[index], _LATTICE_TOLERANCE * rise.max())
        if (lattice := find_lattice(rise, tolerance)) is None:
            return None
        steps.append(sample.factor * rational(lattice.spacing) * bool(lattice.cells.any()))
        cells.append(lattice.cells.astype(np.float64))
    if not (longest := max(steps)):
        return Fraction(1), cells
    if (common := find_lattice(np.array([float(step / longest) for step in steps]), 4 * EPSILON)) is None:
        return None
    cells = [cell * multiple for cell, multiple in zip(cells, common.cells, strict=True)]
    if sum(sample.size * cell.max() for sample, cell in zip(samples, cells, strict=True)) > 2**50:
        return None
    return longest / int(common.cells.max()), cells
