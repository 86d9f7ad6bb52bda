"""A walk's first-passage time: an exact law, or an estimate with a law on either side of it."""

import copy
import math
from functools import partial
from typing import Self

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats, Progress
from degcore.errors import LimitError
from degcore.life._engine import planner
from degcore.life._engine.enumeration import enumerate_lives
from degcore.life._engine.grid import MAX_MEMORY, Plan, Side
from degcore.life._engine.laws import TIME_TOLERANCE, Law
from degcore.life._engine.walk import Walk

# Covers the round-off in a time itself, and in reading the data as decimals.
_PAD = 1e-12
# Actual round-off is far below its bound. A CDF value this close to p is a tie, and the atom is not skipped.
_TIE = 1e-13
# Where an exact law's own error leaves quantile bounds this close, it is not solved again more strictly.
_CLOSE = 2e-7


class Passage:
    """Solves for the estimate at once and for the bounds when first asked. Times are elapsed times.

    The bounds' grids are sized for a relative `gap` between quantiles, and a solve may cost `budget`. If that
    gap is `required`, the estimate is held between them. With `smooth`, bounds may come from envelopes.
    """

    def __init__(
        self,
        walk: Walk,
        workers: int | None,
        gap: float,
        budget: float,
        *,
        required: bool = False,
        smooth: bool = True,
    ) -> None:
        self.walk, self._workers, self._gap, self._budget = walk, workers, gap, budget
        self._smooth, self._held = smooth, False
        self._shortest, self._longest = walk.support
        self._sides: tuple[Law, Law] | None = None
        self._plans: list[planner.Fit] | None = None
        self.law: Law
        if atoms := enumerate_lives(walk):
            self.law, self.exact = atoms, True
            return
        plan = planner.plan_exact(walk, min(budget, planner.BUDGET))
        if plan is None and required:
            self._plans = self._plan_sides()
            plan = self._plan_for_gap(gap, self._plans)
        plan = plan or planner.plan_estimate(walk, budget)
        self.law, self.exact = plan.solve(workers), plan.grid.exact
        # The bounds are then needed anyway, so they mend an estimate that blurs a jump.
        self._held = required and not self.exact

    def with_gap(self, gap: float) -> Self:
        """The same estimate, with bounds that are sized for another gap, unless one was required."""
        if self.exact or self._held:
            return self
        other = copy.copy(self)
        other._gap, other._sides = gap, None
        return other

    def cdf(self, times: Floats) -> Floats:
        values = self._supported(times, self.law.cdf(times))
        return np.clip(values, *self._cdf_sides(times)) if self._held else values

    def ppf(self, levels: Floats) -> Floats:
        tie = np.minimum(min(self.law.error, 1e-11), 1e-3 * np.minimum(levels, 1 - levels))
        times = self._clipped(levels, self.law.ppf(levels - tie))
        return np.clip(times, *self._ppf_sides(levels)) if self._held else times

    def moments(self) -> tuple[float, float]:
        return self.law.moments()

    def cdf_bounds(self, times: Floats) -> tuple[Floats, Floats]:
        if not times.size:
            return times, times
        (low, high), estimate = self._cdf_sides(times), self.cdf(times)
        return np.minimum(low, estimate), np.maximum(high, estimate)

    def ppf_bounds(self, levels: Floats) -> tuple[Floats, Floats]:
        estimate = self.ppf(levels)
        low, high = self._ppf_sides(levels, self.law if self.exact else None)
        if self.exact and self.law.error > 1e-9 and (wide := high > low * (1 + _CLOSE)).any():
            low[wide], high[wide] = self._ppf_sides(levels[wide])
        if self.exact and (high > estimate).any():
            tied = np.abs(self.cdf(estimate) - levels) <= _TIE * np.minimum(
                1, 1e3 * np.minimum(levels, 1 - levels)
            )
            high = np.where(tied, estimate, high)
        return np.minimum(low, estimate) * (1 - _PAD), np.maximum(high, estimate) * (1 + _PAD)

    def slack(self) -> float:
        """How far apart the CDF bounds stand even where the grids agree."""
        return sum(side.error for side in self.solve_sides())

    def cdf_bound(self, times: Floats, side: Side) -> Floats:
        """The upper bound on the CDF, from the EARLY law, or the lower one, from the LATE law."""
        law = self.solve_sides()[side == Side.LATE]
        # On a lattice, a crossing time but for round-off counts as one. Off it, nothing is sure.
        times = times if self.exact else times * (1 - side * _PAD)
        return self._supported(times, (law.cdf(times) - side * law.error).clip(0, 1))

    def _cdf_sides(self, times: Floats) -> tuple[Floats, Floats]:
        return self.cdf_bound(times, Side.LATE), self.cdf_bound(times, Side.EARLY)

    def _ppf_sides(self, levels: Floats, law: Law | None = None) -> tuple[Floats, Floats]:
        early, late = (law, law) if law else self.solve_sides()
        below, above = np.maximum(levels - early.error, 0), np.minimum(levels + late.error, 1)
        both = np.concatenate([below, above])
        times = early.ppf(both) if early is late else np.concatenate([early.ppf(below), late.ppf(above)])
        low, high = self._clipped(both, times).reshape(2, -1)
        return np.where(levels == 1, self._longest, low), np.where(levels == 0, self._shortest, high)

    def _supported(self, times: Floats, values: Floats) -> Floats:
        inside = np.where(times * TIME_TOLERANCE < self._shortest, 0.0, values)
        return np.where(times * TIME_TOLERANCE >= self._longest, 1.0, inside)

    def _clipped(self, levels: Floats, times: Floats) -> Floats:
        inside = np.where(levels <= 0, self._shortest, times.clip(self._shortest, self._longest))
        return np.where(levels >= 1, self._longest, inside)

    def _plan_sides(self) -> list[planner.Fit]:
        walk, gap = planner.bin_for_bounds(self.walk, self._gap, self._budget)
        risk = planner.RISK * min(1, max(gap / 1e-4, 1e-3))
        early = 0.0
        if self._smooth and planner.looks_smooth(walk):
            law = getattr(self, "law", None) or planner.plan_estimate(self.walk, planner.QUICK).solve(1)
            early = max(float(law.ppf(np.array([1e-3]))[0]), self._shortest)
        return [planner.fit(walk, side, gap, self._budget, risk, early) for side in (Side.EARLY, Side.LATE)]

    def _plan_for_gap(self, gap: float, sides: list[planner.Fit]) -> Plan:
        reached = max(side.gap for side in sides)
        if reached == gap:
            return planner.plan_estimate(self.walk, self._budget, gap)
        if exact := planner.plan_exact(self.walk, self._budget):
            return exact
        raise GridTooFineError(reached / gap)

    def solve_sides(self, progress: Progress = None) -> tuple[Law, Law]:
        """The laws that fail early and late, which are found once."""
        if self._sides is None and self.exact:
            plan = planner.plan_strict(self.walk) if self.law.error > 1e-9 else None
            law = min(self.law, plan.solve(self._workers) if plan else self.law, key=lambda law: law.error)
            self._sides = law, law
        if self._sides is None:
            plans = [side.plan for side in self._plans or self._plan_sides()]
            # The row recursion is serial, so the two sides share the cores, unless memory forbids it.
            together = sum(plan.memory for plan in plans) <= MAX_MEMORY / 2 and plans[0].cost > planner.SMALL
            tasks = [partial(plan.solve, self._workers) for plan in plans]
            early, late = threads.run_long(tasks, self._workers if together else 1, progress)
            self._sides, self._plans = (early, late), None
        return self._sides


class GridTooFineError(LimitError):
    """The requested gap is past the limits, and `factor` times that gap is not."""

    def __init__(self, factor: float) -> None:
        super().__init__(f"The grid would have to be {math.ceil(factor)} times as coarse.")
        self.factor = factor
