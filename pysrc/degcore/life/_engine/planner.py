"""Choose a grid and a solver for a walk, within a fixed budget."""

import math
from typing import NamedTuple

import numpy as np

from degcore.errors import LimitError
from degcore.life._engine.direct import DirectPlan
from degcore.life._engine.grid import MAX_COST, MAX_MEMORY, Grid, Plan, Side, discretise
from degcore.life._engine.walk import Walk

# Budgets for one solve: the exact answer or one bound, an estimate, and work too small to be worth saving.
BUDGET, QUICK, SMALL = 0.8e9, 25e6, 3e6
# The probability that each limit of a horizon may fail.
RISK = 1e-8
# That probability for an exact answer, and what its dropped frequencies may add: at first, and for strict
# bounds. The bound on those frequencies ignores that they cancel, so their real effect is far smaller.
_USUAL, _STRICT = (1e-10, 1e-7), (1e-14, 1e-13)
# Past this resolution, more work buys nothing that an engineer could use.
FINE_GAP = 4e-4
_MAX_CELLS = 2**26
# With this many kinds of step, and this many steps to failure, a CDF seldom has large jumps.
_SMOOTH_KINDS, _SMOOTH_STEPS = 20, 6
# About what each bin adds to a bound's cost, and each row that it spans to reading a few quantiles.
_PER_BIN, _PER_ROW = 2e4, 200


class Fit(NamedTuple):
    """A plan, and the relative gap between quantile bounds that its grid was sized for."""

    plan: Plan
    gap: float


def plan_exact(walk: Walk, budget: float) -> Plan | None:
    """A plan on the data's own lattice, if there is one that fits the budget."""
    if not (walk.whole_times and walk.on_lattice):
        return None
    if min(np.abs(walk.dy).max(), walk.distances[-1]) > _MAX_CELLS:
        return None
    plan = _on_lattice(walk, *_USUAL, budget)
    if plan.cost <= SMALL:
        return _on_lattice(walk, *_STRICT, budget)
    return plan if plan.cost <= budget and plan.memory <= MAX_MEMORY else None


def plan_strict(walk: Walk) -> Plan | None:
    """For a walk that has an exact plan, one with the least error, if it is affordable."""
    plan = _on_lattice(walk, *_STRICT, 3 * BUDGET)
    return plan if plan.cost <= 3 * BUDGET and plan.memory <= MAX_MEMORY else None


def _on_lattice(walk: Walk, risk: float, dropped: float, budget: float) -> Plan:
    return _cheapest(discretise(walk, Side.ESTIMATE, None, None, risk), budget, dropped)[0]


def plan_estimate(walk: Walk, budget: float, gap: float = math.inf) -> Plan:
    """A quick plan, unless its cells would be too coarse beside the spread of life, or beside `gap`."""
    # A life of few steps shows each bin as a jump.
    walk = walk.binned(4096 if walk.distances[0] > 5 * walk.dy.sum() / walk.dy.size else 32_768)
    smooth, sharp, finer = _estimate_gaps(walk)
    needed = min(max(smooth, FINE_GAP), 8 * gap)
    quick = fit(walk, Side.ESTIMATE, min(max(FINE_GAP, needed / finer), needed, sharp), QUICK)
    return quick.plan if quick.gap <= needed else fit(walk, Side.ESTIMATE, needed, budget).plan


def bin_for_bounds(walk: Walk, gap: float, budget: float) -> tuple[Walk, float]:
    """The walk in as few bins as `gap` allows, or as many as `budget` does, and the gap worth sizing for."""
    most = 4096
    while (binned := walk.binned(most, even=True)).bins:
        distance, steps, spread = _roundings(binned)
        times, rises = (float(errors.std()) for errors in binned.bins.errors)
        # A rounding error has a standard deviation of 0.29 cells.
        own = spread / 0.29 * (times / (steps * float(walk.dt.mean())) + rises / distance)
        most *= 8
        if own <= gap / 2 or most * _PER_BIN > budget:
            return binned, max(gap, own / 2)
    return walk, gap


def looks_smooth(walk: Walk) -> bool:
    """Whether envelopes may bound this walk's life."""
    if walk.dy.min() < 0 or not walk.has_more_kinds_than(_SMOOTH_KINDS - 1):
        return False
    walk = walk if walk.bins else walk.binned()
    return _spacing(walk, FINE_GAP)[0] is not None and _roundings(walk)[1] >= _SMOOTH_STEPS


def fit(walk: Walk, side: Side, gap: float, budget: float, risk: float = RISK, early: float = 0) -> Fit:
    """The plan for `gap`, or for the least gap above it that `budget` pays for.

    `early`, if given, is the shortest life to which the gap applies, and allows an envelope.
    """
    previous = None
    while True:
        tick, cell = spacing = _spacing(walk, gap)
        plan, least = _cheapest(discretise(walk, side, tick, cell, risk), budget, 10 * risk)
        reading = _PER_ROW * float(plan.grid.last.durations.clip(0, 1e4).sum()) * bool(walk.bins)
        plan.cost, least = plan.cost + reading, least + reading
        if early and tick is not None:
            from degcore.life._engine.envelope import EnvelopePlan

            # Rounding costs most at late quantiles and blur at early ones, so each may take over half.
            grid = discretise(walk, side, tick / 1024, _spacing(walk, 1.2 * gap)[1], risk)
            other = EnvelopePlan(grid, side, 0.55 * gap * early)
            plan, least = min(plan, other, key=lambda plan: plan.cost), min(least, other.cost)
        if plan.cost <= budget and plan.memory <= MAX_MEMORY:
            return Fit(plan, gap)
        excess = max(least / budget, plan.memory / MAX_MEMORY if least == plan.cost else 1)
        if gap > 1 and spacing == previous:
            break
        previous = spacing
        # A long step could pass the point where uneven times are rounded too, and cost falls faster.
        growth = (1 if walk.dt.max() == 1 else 2) if tick is None else 3 if plan.grid.falls else 2
        gap *= min(max(1.04 * excess ** (1 / (growth + 0.1)), 1.3 if None in spacing else 1.1), 8)
    if plan.cost > MAX_COST or plan.memory > MAX_MEMORY:
        raise LimitError(
            f"Even the coarsest grid needs {plan.memory / 2**30:.2g} GiB (the limit is "
            f"{MAX_MEMORY / 2**30:g}) and {plan.cost / MAX_COST:.2g} times the work limit: the drift is too "
            "weak beside the scatter of the steps. Keep fewer, wider-spaced readings, or use "
            "method='simulation'."
        )
    return Fit(plan, gap)


def _cheapest(grid: Grid, budget: float, dropped: float) -> tuple[Plan, float]:
    """The cheapest plan, and the least that any might have cost if the budget had allowed pruning."""
    horizon = grid.horizon()
    plans: list[Plan] = [DirectPlan(grid, horizon)] if grid.lags.min(initial=1) >= 1 else []
    if plans and plans[0].cost <= SMALL:
        return plans[0], plans[0].cost
    # Only now, since most jobs need no transform, and a command's time is mostly its imports.
    from degcore.life._engine.plane import PlanePlan
    from degcore.life._engine.rows import RowPlan

    cuts = () if not plans else (True,) if grid.falls else (False, True)
    rows = [RowPlan(grid, horizon, absorbing=cut, dropped=dropped) for cut in cuts]
    plans += rows
    if not grid.falls and (not rows or grid.distinct_lags.size > 3):
        plans.append(PlanePlan(grid, horizon))
    unseen = math.inf
    for plan in rows:
        if plan.least > budget:
            unseen = min(unseen, plan.least)
        elif plan.least < 0.7 * min(other.cost for other in plans):
            plan.prune()
    best = min(plans, key=lambda plan: plan.cost)
    return best, min(best.cost, unseen)


def _roundings(walk: Walk) -> tuple[float, float, float]:
    """A typical distance, its number of steps, and how many cells wide their summed rounding errors are."""
    _, dy, weights = walk.distinct
    distance = math.exp((walk.shares * np.log(walk.distances)).sum())
    steps = distance / float((weights * (dy if dy.min() < 0 else np.minimum(dy, walk.distances[-1]))).sum())
    return distance, steps, max(1.0, min(steps, 4 * math.sqrt(steps)))


def _spacing(walk: Walk, gap: float) -> tuple[float | None, float | None]:
    """The tick and cell at which each axis makes half of `gap`. None where the data's lattice will do."""
    distance, steps, spread = _roundings(walk)
    dt, dy, weights = walk.distinct
    cell = min(gap / 2 * distance / spread, (weights * np.abs(dy)).sum() / 4, distance / 8)
    step = float((weights * np.minimum(dt, dt * walk.distances[-1] / np.maximum(dy, 1e-200))).sum())
    tick = min(gap / 2 * steps / spread, 0.5) * step
    own_times = walk.whole_times and (tick <= 2 or dt.max() == 1)
    own_levels = walk.on_lattice and cell <= 2
    return None if own_times else tick, None if own_levels else float(cell)


def _estimate_gaps(walk: Walk) -> tuple[float, float, float]:
    """The gaps at which splitting mass moves the outer quantiles by 0.02%, and the life's spread by 0.1%.

    Splitting adds a variance of a sixth of a cell squared per step, and a quantile three standard
    deviations out moves by three times the change in the standard deviation. The third value is how
    many times finer a grid should be to place the CDF's jumps, which many close distances smooth away.
    """
    distance, steps, spread = _roundings(walk)
    dt, dy, weights = walk.distinct
    noise = float((weights * (dy / (weights * dy).sum() - dt / (weights * dt).sum()) ** 2).sum()) / steps
    logs = np.log(walk.distances / distance)
    deviation = math.sqrt(noise + float(np.sum(walk.shares * logs**2)))
    smooth = min(math.sqrt(8e-4 * min(deviation, 1.0) * steps), 2e-3 * steps)
    sharp = 0.1 * deviation * math.sqrt(steps)
    apart = float(logs[-1] - logs[0]) / logs.size / math.sqrt(noise + 1e-100)
    finer = min(max(1, 8 / math.sqrt(logs.size), apart / 2), 8)
    return max(2 * smooth * spread / steps, 1e-5), max(2 * sharp * spread / steps, 1e-7), finer
