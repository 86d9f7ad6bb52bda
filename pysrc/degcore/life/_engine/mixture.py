"""A life that follows one of several walks, and the refinement of its bounds to a tolerance."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats, Progress
from degcore.errors import LimitError
from degcore.life._engine import planner
from degcore.life._engine.grid import MAX_COST, MAX_MEMORY, Side
from degcore.life._engine.laws import least_times
from degcore.life._engine.passage import GridTooFineError, Passage
from degcore.life._engine.walk import Walk

_TAIL = 0.001
_MAX_CHECKS = 2_000_000
_ATTEMPTS = 6
# A grid gives about four digits, so its quantiles are found to 9 and not to 16.
_SPARE_BITS = 22


class Mixture:
    """Walk k is followed with probability `weights[k]`. Arguments and results are flat arrays."""

    def __init__(self, parts: Sequence[Passage], weights: Floats) -> None:
        self.parts, self.weights = tuple(parts), weights
        self.exact = all(part.exact for part in parts)

    def with_gap(self, gap: float) -> "Mixture":
        """The same estimate, at no cost, with default bounds that need be no closer than about `gap`."""
        # Grids are sized for typical lives, and early ones have wider gaps.
        gap = max(planner.FINE_GAP, 0.7 * min(gap, 0.2))
        return Mixture([part.with_gap(gap) for part in self.parts], self.weights)

    def cdf(self, times: Floats) -> Floats:
        return self._mixed([part.cdf(times) for part in self.parts])

    def cdf_bounds(self, times: Floats) -> tuple[Floats, Floats]:
        lows, highs = zip(*(part.cdf_bounds(times) for part in self.parts), strict=True)
        return self._mixed(lows), self._mixed(highs)

    def ppf(self, levels: Floats) -> Floats:
        if len(self.parts) == 1:
            return self.parts[0].ppf(levels)
        targets = levels - 1e-11 * np.minimum(1, 1e8 * levels)
        return self._inverse(self.cdf, levels, targets, 0 if self.exact else _SPARE_BITS)

    def ppf_bounds(self, levels: Floats) -> tuple[Floats, Floats]:
        if len(self.parts) == 1:
            return self.parts[0].ppf_bounds(levels)
        estimate = self.ppf(levels)
        low, high = (
            self._inverse(partial(self._cdf_bound, side), levels, levels + side * 1e-15)
            for side in (Side.EARLY, Side.LATE)
        )
        return np.minimum(low, estimate) * (1 - 1e-12), np.maximum(high, estimate) * (1 + 1e-12)

    def moments(self) -> tuple[float, float]:
        means, variances = np.array([part.moments() for part in self.parts]).T
        mean = float(np.sum(self.weights * means))
        return mean, float(np.sum(self.weights * (variances + (means - mean) ** 2)))

    def _cdf_bound(self, side: Side, times: Floats) -> Floats:
        return self._mixed([part.cdf_bound(times, side) for part in self.parts])

    def _mixed(self, values: Sequence[Floats]) -> Floats:
        total, norm = np.zeros(values[0].size), 0.0
        for weight, value in zip(self.weights, values, strict=True):
            total += weight * value
            norm += weight
        return total / norm

    def _inverse(
        self, cdf: Callable[[Floats], Floats], levels: Floats, targets: Floats, spare_bits: int = 0
    ) -> Floats:
        supports = np.array([part.walk.support for part in self.parts])
        shortest, longest = supports[:, 0].min(), supports[:, 1].max()
        # A call costs as much as some thousands of terms, so few and cheap values are tried many at a time.
        terms = targets.size * max(getattr(part.law, "terms", 0) + 30 for part in self.parts)
        ceiling = min(longest, shortest * 1e30)
        tries = min(1 + 30_000 // (terms + 1), 255)
        times = least_times(cdf, targets, shortest, ceiling, tries, spare_bits)
        times = np.where((levels >= 1) | (times == ceiling), longest, times)
        return np.where(levels <= 0, shortest, times)


def solve(
    walks: Sequence[Walk],
    weights: Floats,
    rtol: float | None,
    workers: int | None,
    stretch: float = 1.0,
    *,
    progress: Progress = None,
) -> Mixture:
    """Solve every walk. With `rtol`, refine until quantile bounds that close are verified.

    Without it, bounds wait until they are asked for. `stretch` is the most that the caller's clock magnifies
    a relative gap. `progress` follows each attempt to meet `rtol`.
    """
    if rtol is None:
        gap, budgets = planner.FINE_GAP, planner.BUDGET * np.maximum(weights, 0.1)
        return Mixture([Passage(w, workers, gap, b) for w, b in zip(walks, budgets, strict=True)], weights)
    goal = math.expm1(math.log1p(rtol) / stretch)
    # Envelopes are cheaper, but their ripples can keep the bounds apart where the CDF is flat.
    reached = math.inf
    for smooth in (True, False) if any(map(planner.looks_smooth, walks)) else (False,):
        gap = 0.7 * goal
        for _ in range(2 if smooth else _ATTEMPTS):
            try:
                parts = [Passage(w, workers, gap, MAX_COST, required=True, smooth=smooth) for w in walks]
            except GridTooFineError as error:
                reached = min(reached, 2 * goal * error.factor)
                break
            mixture = Mixture(parts, weights)
            if mixture.exact and goal >= 1e-11:
                return mixture
            threads.run_long([part.solve_sides for part in parts], 1, progress)
            seen = _sampled_gap(mixture)
            if seen <= goal and _is_within(mixture, goal):
                return mixture
            reached = max(1.25 * seen, 1.25 * goal, 1e-11)
            if mixture.exact or (smooth and not 0.8 * goal < seen < 5 * goal):
                break
            gap *= min(0.7, max(0.8 * goal / seen, 0.1))
    raise LimitError(
        f"rtol={rtol:g} cannot be met within the limits on work and memory "
        f"({MAX_MEMORY / 2**30:g} GiB for each bound). About rtol={reached * stretch:.2g} would fit."
    )


def _sampled_gap(mixture: Mixture) -> float:
    # Irrational levels, which no flat stretch of a CDF made of simple fractions stands at.
    low, high = mixture.ppf_bounds(np.array([_TAIL * 1.001 ** (1 / math.pi), 1 / math.e, 1 - math.pi / 3141]))
    return float(np.max(high / low - 1))


def _is_within(mixture: Mixture, rtol: float) -> bool:
    """Check all p at once: by the time (1 + rtol) t, the lower CDF must reach what the upper was at t."""
    low, high = mixture.ppf_bounds(np.array([_TAIL, 1 - _TAIL]))
    ratio = math.log1p(rtol) / 10
    count = math.log(high[1] / low[0]) / ratio
    if not count <= _MAX_CHECKS:
        return False
    times = low[0] * np.exp(ratio * np.arange(math.ceil(count) + 11))
    lower, upper = mixture.cdf_bounds(times)
    slack = 1.01 * max(part.slack() for part in mixture.parts)
    return bool(np.all(np.minimum(upper[1:-9], 1 - _TAIL) <= lower[10:] + slack))
