"""Readings or increments, as one table of steps in order of unit."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Integers
from degcore.life._data.paths import Increments, Paths


@dataclass(frozen=True, eq=False)
class Steps:
    """Step j takes unit `unit[j]` from `before[j]` at time `begin[j]`, and unit i begins at step `firsts[i]`.

    Increments are laid end to end from (0, 0). Where they name no units, each is a unit of its own.
    """

    begin: Floats
    before: Floats
    after: Floats
    dt: Floats
    dy: Floats
    unit: Integers
    firsts: Integers
    labels: NDArray[Any]

    @classmethod
    def of(cls, data: Paths | Increments) -> Self:
        if isinstance(data, Paths):
            data = data._averaged()
            rows = data._steps()
            new = np.diff(data._codes[rows], prepend=-1) > 0
            firsts = np.flatnonzero(new)
            begin, before, after = data.time[rows], data.value[rows], data.value[rows + 1]
            dt, labels = data.time[rows + 1] - begin, data.unit[rows[firsts]]
            return cls(begin, before, after, dt, after - before, np.cumsum(new) - 1, firsts, labels)
        if data.unit is None:
            each, zeros = np.arange(data.dt.size), np.zeros(data.dt.size)
            return cls(zeros, zeros, data.dy, data.dt, data.dy, each, each, each)
        order = np.argsort(data.unit, kind="stable")
        labels, firsts, unit = np.unique(data.unit[order], return_index=True, return_inverse=True)
        dt, dy = data.dt[order], data.dy[order]
        begin, before = np.cumsum(dt) - dt, np.cumsum(dy) - dy
        begin, before = begin - begin[firsts][unit], before - before[firsts][unit]
        return cls(begin, before, before + dy, dt, dy, unit, firsts, labels)

    @property
    def n_units(self) -> int:
        return self.firsts.size

    @property
    def freedom(self) -> int:
        """How many steps are left to show the scatter within units, once each unit's rate is known."""
        return self.dt.size - self.firsts.size

    @property
    def end(self) -> Floats:
        return self.begin + self.dt

    @cached_property
    def progress(self) -> Floats:
        """The middle of each step, from 0 at the record's beginning to 1 at its end."""
        first = self.begin.min()
        return np.asarray((self.begin - first + self.dt / 2) / (self.end.max() - first))

    def total(self, values: Floats) -> Floats:
        """Each unit's sum of `values`."""
        return np.add.reduceat(values, self.firsts)
