"""Readings in the model's units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Integers
from degcore.life._fit.conditions import Exposure

# What units share is fitted on about this many readings. Each unit is then filtered with all of its own.
_SAMPLE = 20_000
_FEWEST_UNITS = 400


@dataclass(frozen=True, eq=False)
class Readings:
    """Rows in order of unit and time. `censored` is 1 where the true level is higher, and -1 where lower.

    `batch` numbers the inspections whose readings may share an error, and is -1 for none.
    """

    unit: Integers
    time: Floats
    level: Floats
    censored: NDArray[Any]
    batch: Integers
    exposure: Exposure | None

    @cached_property
    def firsts(self) -> Integers:
        """The row at which each unit begins, and then the number of rows."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1, append=-1))

    @cached_property
    def lasts(self) -> Integers:
        return self.firsts[1:] - 1

    @property
    def n_units(self) -> int:
        return self.firsts.size - 1

    @cached_property
    def durations(self) -> Floats:
        return self.changes(self.time)

    def changes(self, values: Floats) -> Floats:
        """Each row less the one before it in its unit, or less zero."""
        changes = values.copy()
        changes[1:] -= values[:-1]
        changes[self.firsts[:-1]] = values[self.firsts[:-1]]
        return changes

    def repeated(self, values: Floats) -> Floats:
        """Each unit's value, once for each of its rows."""
        return values.take(self.unit, axis=0)

    def totals(self, values: NDArray[Any]) -> Floats:
        return np.add.reduceat(values, self.firsts[:-1])

    def exposures(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each row's exposure, and the derivatives of its log by the coefficients."""
        if self.exposure is None:
            return self.time, np.zeros((self.time.size, coefficients.size))
        return self.exposure(coefficients)

    def take(self, rows: Integers, units: Integers | None = None) -> "Readings":
        """These rows, with a new unit wherever their own, or `units`, changes."""
        unit = np.cumsum(np.diff(self.unit[rows] if units is None else units, prepend=-1) != 0) - 1
        exposure = self.exposure and self.exposure.take(rows)
        return Readings(
            unit, self.time[rows], self.level[rows], self.censored[rows], self.batch[rows], exposure
        )

    def rows_of(self, units: Integers, counts: Integers | None = None) -> tuple[Integers, Integers]:
        """The first `counts` rows of these units, or all, and each row's place in `units`."""
        counts = np.diff(self.firsts)[units] if counts is None else counts
        places = np.repeat(np.arange(units.size), counts)
        return np.arange(places.size) + (self.firsts[units] - np.cumsum(counts) + counts)[places], places

    def sample(self) -> "Readings":
        """Evenly chosen units, and if those are too long, evenly chosen readings of each."""
        if self.time.size <= _SAMPLE:
            return self
        count = min(max(self.n_units * _SAMPLE // self.time.size, _FEWEST_UNITS), self.n_units)
        rows, _ = self.rows_of(evenly(self.n_units, count))
        stride = -(-rows.size // _SAMPLE)
        unit = self.unit[rows]
        return self.take(rows[((self.lasts[unit] - rows) % stride == 0) | (rows == self.firsts[unit])])


def evenly(size: int, count: int) -> Integers:
    """Up to `count` places below `size`, by the golden ratio, which no cycle in the data can match."""
    if size <= count:
        return np.arange(size)
    edges = np.arange(count + 1) * size // count
    return np.asarray(edges[:-1] + (np.arange(count) * 0.6180339887 % 1 * np.diff(edges)).astype(np.int64))
