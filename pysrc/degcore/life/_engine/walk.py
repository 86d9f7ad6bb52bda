"""The problem that the engine solves, in units of its own."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore._numerics.grids import find_lattice, largest_sum, split
from degcore.errors import DataError, LimitError

MAX_STEPS = 1_000_000
# Steps that were made by subtracting readings carry the readings' round-off, which is larger than their own.
_STEP_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False)
class Bins:
    """The mean times and rises of groups of like steps, with their shares, and each step less its mean."""

    steps: tuple[Floats, Floats, Floats]
    errors: tuple[Floats, Floats]

    @cached_property
    def _histograms(self) -> list[tuple[Floats, Floats]]:
        """Each error is split between two of a few values, which can only loosen Chernoff's bound."""
        histograms: list[tuple[Floats, Floats]] = []
        for errors in self.errors:
            spacing = float(np.abs(errors).max()) / 32
            _, cells, shares = split(errors / (spacing or 1) + 32, np.full(errors.size, 1 / errors.size))
            shares = np.bincount(cells, shares).astype(np.float64)
            histograms.append((np.arange(-32.0, 33)[np.flatnonzero(shares)] * spacing, shares[shares > 0]))
        return histograms

    def shifts(self, sign: int, count: int, risk: float) -> tuple[float, float]:
        """What `count` errors may add to the time and take from the level, or by `sign` the reverse."""
        (times, first), (rises, second) = self._histograms
        return largest_sum(sign * times, first, count, risk), largest_sum(-sign * rises, second, count, risk)


@dataclass(frozen=True, eq=False)
class Walk:
    """Equally likely steps ``(dt, dy)`` that must cover `distances[k]` with probability `shares[k]`.

    An axis whose steps lie on a lattice is counted in that lattice's cells, so that sums and ties are
    exact. `tick` is the caller's time per unit of `dt`. Where there are `bins`, grids are made from them.
    """

    dt: Floats
    dy: Floats
    distances: Floats
    shares: Floats
    tick: float
    whole_times: bool
    whole_levels: bool
    bins: Bins | None = None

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
        if not (distances[1:] > distances[:-1]).all():
            distances, group = np.unique(distances, return_inverse=True)
            shares = np.bincount(group, shares).astype(np.float64)
        return cls(dt, dy, distances, shares / shares.sum(), tick, whole_times, whole_levels)

    @cached_property
    def distinct(self) -> tuple[Floats, Floats, Floats]:
        """The different steps' times and rises, and their probabilities."""
        if self.bins:
            return self.bins.steps
        pairs = np.sort(self.dt + 1j * self.dy)
        edges = np.concatenate([[True], pairs[1:] != pairs[:-1], [True]]).nonzero()[0]
        return pairs.real[edges[:-1]], pairs.imag[edges[:-1]], (edges[1:] - edges[:-1]) / pairs.size

    def has_more_kinds_than(self, most: int) -> bool:
        """Whether more than `most` steps differ. A few of a great many are usually enough to tell."""
        return self.dt.size > most and (
            np.unique(self.dy[: 2 * most]).size > most or self.distinct[0].size > most
        )

    def binned(self, most: int = 4096, *, even: bool = False) -> Self:
        """This walk with no more than about `most` kinds of step.

        Bins follow the logs of the time and of the rate, which keeps the shape of any tail, and the scatter
        about the mean path however small that is. Bounds count the largest errors most, and want `even` bins.
        """
        if not self.has_more_kinds_than(most):
            return self
        times, rises = self.dt / self.dt.mean(), self.dy / self.dy.mean()
        if even:
            across = rises - times
        else:
            # Rises far below the distance, or below their scatter about zero, need no finer bins.
            small = max(min(self.distances[0] / self.dy.mean(), 1) / 10, -rises.min())
            times, across = np.log(times), np.arcsinh(rises / times / small)
        scatter = max(float(across.std()), 1e-12)
        places = (times - times.min()) / max(float(times.std()), scatter), (across - across.min()) / scatter

        def keys(width: float, stride: int) -> Floats:
            rows, columns = (np.floor(place[::stride] / width) for place in places)
            return np.asarray(rows * (columns.max() + 1) + columns)

        width, stride = 2 / most, max(1, times.size // (16 * most))
        while (count := np.unique(keys(width, stride)).size) > most:
            width *= max(1.1, math.sqrt(count / most))
        _, group, counts = np.unique(keys(width, 1), return_inverse=True, return_counts=True)
        dt, dy = (np.bincount(group, values) / counts for values in (self.dt, self.dy))
        errors = self.dt - dt[group], self.dy - dy[group]
        return replace(
            self,
            whole_times=self.whole_times and not errors[0].any(),
            whole_levels=self.whole_levels and not errors[1].any(),
            bins=Bins((dt, dy, counts / group.size), errors),
        )

    @cached_property
    def on_lattice(self) -> bool:
        """Whether the rises, and the differences between the distances, are whole cells."""
        offsets = self.distances[-1] - self.distances
        return self.whole_levels and bool(
            np.all(np.abs(offsets - np.rint(offsets)) <= 1e-15 * self.distances[-1])
        )

    @cached_property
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
