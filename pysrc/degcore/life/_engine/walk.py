"""The problem that the engine solves, in units of its own."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore._numerics.grids import find_lattice
from degcore.errors import DataError, LimitError

MAX_STEPS = 1_000_000
# Steps that were made by subtracting readings carry the readings' round-off, which is larger than their own.
_STEP_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Walk:
    """Equally likely steps ``(dt, dy)`` that must cover `distances[k]` with probability `shares[k]`.

    An axis whose steps lie on a lattice is counted in that lattice's cells, so that sums and ties are
    exact. `tick` is the caller's time per unit of `dt`.
    """

    dt: Floats
    dy: Floats
    distances: Floats
    shares: Floats
    tick: float
    whole_times: bool
    whole_levels: bool

    @classmethod
    def of(
        cls,
        dt: Floats,
        dy: Floats,
        distances: Floats,
        shares: Floats,
        tolerances: tuple[float, float] = (0.0, 0.0),
    ) -> Self:
        """Make a walk from steps that point toward the threshold. `tolerances` is the data's round-off."""
        time_tolerance = min(max(tolerances[0], _STEP_TOLERANCE * dt.max()), dt.min() / 4)
        level_tolerance = max(tolerances[1], _STEP_TOLERANCE * np.abs(dy).max())
        dt, tick, whole_times = _in_own_units(dt, time_tolerance)
        dy, cell, whole_levels = _in_own_units(dy, level_tolerance)
        if dy.sum() <= (0 if whole_levels else level_tolerance / cell):
            raise DataError("The steps have no drift toward the threshold, so there is no life to predict.")
        with np.errstate(over="ignore"):
            distances = distances / cell
        steps = float(distances.max()) / float(dy.mean())
        if steps > MAX_STEPS:
            raise LimitError(
                f"The threshold is about {steps:.3g} steps away, and the limit is {MAX_STEPS:,}. "
                f"Check its unit, or keep fewer readings, {steps / MAX_STEPS:.3g} or more times as far apart."
            )
        if whole_levels:
            nearest = np.maximum(np.rint(distances), 1)
            tied = np.abs(distances - nearest) <= level_tolerance / cell * (1 + distances / np.abs(dy).max())
            distances = np.where(tied, nearest, distances)
        distances, group = np.unique(distances, return_inverse=True)
        return cls(
            dt, dy, distances, np.bincount(group, shares) / shares.sum(), tick, whole_times, whole_levels
        )

    @cached_property
    def distinct(self) -> tuple[Floats, Floats, Floats]:
        """The different steps' times and rises, and their probabilities."""
        pairs, counts = np.unique(self.dt + 1j * self.dy, return_counts=True)
        return pairs.real.copy(), pairs.imag.copy(), counts / self.dt.size

    @property
    def on_lattice(self) -> bool:
        """Whether the rises, and the differences between the distances, are whole cells."""
        offsets = self.distances[-1] - self.distances
        return self.whole_levels and bool(
            np.all(np.abs(offsets - np.rint(offsets)) <= 1e-15 * self.distances[-1])
        )

    @property
    def support(self) -> tuple[float, float]:
        """The shortest and longest possible lives, in the caller's time."""
        rates = self.dy / self.dt
        longest = self.distances[-1] / rates.min() if rates.min() > 0 else math.inf
        return float(self.distances[0] / rates.max() * self.tick), float(longest * self.tick)


def _in_own_units(values: Floats, tolerance: float) -> tuple[Floats, float, bool]:
    if lattice := find_lattice(values, tolerance):
        return lattice.cells.astype(np.float64), lattice.spacing, True
    unit = 2.0 ** math.frexp(np.abs(values).max())[1]
    return np.where(np.abs(values) <= tolerance, 0.0, values / unit), unit, False
