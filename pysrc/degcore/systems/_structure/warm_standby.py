"""The life of a standby of known distributions, whose spares may age and whose switch may fail.

Let the units so far run out at time T. A spare with the CDF G, which waits at the fraction a of its working
rate, is dead by then with probability G(aT), and else runs out by t with probability G(t - (1 - a)T). That is
Nelson's (1980) cumulative exposure. Each spare is one integral of these over the distribution of T.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from degcore._common.distributions import Distribution, tail_levels
from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore.systems._structure.nodes import Switching


class _Stage(NamedTuple):
    """`running` is P(T <= t, and every demand so far was met). Each CDF comes with points that resolve it."""

    running: Callable[[Floats], Floats]
    points: Floats
    spare: Distribution
    spare_points: Floats


class KnownStandby:
    """`laws` are the units', then the switch's if there is one. `detail` sets the number of points."""

    def __init__(self, laws: Sequence[Distribution], switching: Switching, detail: int) -> None:
        self.dormancy, self.detail = switching.dormancy, detail
        self.chance = 1.0 if isinstance(switching.switch, str) else switching.switch
        self.switch = laws[-1] if isinstance(switching.switch, str) else None
        self.switch_points = self._points(laws[-1]) if self.switch else np.zeros(1)
        first, second, *others = laws if switching.switch == 1 else laws[:-1]
        self.stages = [_Stage(first.cdf, self._points(first), second, self._points(second))]
        for spare in others:
            self.stages.append(_Stage(*self._tabulate(), spare, self._points(spare)))

    def tails(self, x: Floats) -> Floats:
        found = [self._integrate(stage, x.ravel()) for stage in self.stages]
        down = np.clip(found[-1][0] + sum(lost for _, lost in found), 0, 1).reshape(x.shape)
        return np.stack([down, 1 - down])

    def knots(self) -> Floats:
        """Points that resolve the life up to the last spare."""
        _, points, _, own = self.stages[-1]
        used = (1 - self.dormancy) * points
        sums = [np.add.outer(a, b[[0, b.size // 2, -1]]).ravel() for a, b in ((used, own), (own, used))]
        return np.unique(np.concatenate([points, own, *sums]))

    def _points(self, law: Distribution) -> Floats:
        return np.union1d(law.quantiles(self.detail), 0)

    def _tabulate(self) -> tuple[Callable[[Floats], Floats], Floats]:
        from scipy.interpolate import PchipInterpolator

        grid = self.knots()
        values = np.maximum.accumulate(self._integrate(self.stages[-1], grid)[0])
        # A second pass fills in wherever the first found much probability between two points.
        grid = np.union1d(grid, _quantiles(grid, values, 8 * self.detail))
        values = np.maximum.accumulate(self._integrate(self.stages[-1], grid)[0])
        with np.errstate(over="ignore"):
            curve = PchipInterpolator(grid, values)
        points = np.union1d(_quantiles(grid, values, self.detail), grid[0])
        return lambda t: curve(np.clip(t, grid[0], grid[-1])) * (t >= grid[0]), points

    def _integrate(self, stage: _Stage, times: Floats) -> Floats:
        """Rows: `running` after this spare, and the chance of being down because the switch failed it."""
        a, result = self.dormancy, np.empty((2, times.size))
        fixed = np.concatenate([stage.points, self.switch_points, stage.spare_points / a if a else []])
        for chunk in chunks(times.size, 256):
            t = np.clip(times[chunk, None], -1e200, 1e200)
            moving = (t - stage.spare_points) / (1 - a) if a < 1 else t
            edges = np.hstack([np.broadcast_to(fixed, (t.size, fixed.size)), moving, t])
            edges = np.sort(np.minimum(np.maximum(edges, stage.points[0]), t))
            coarse = _halved(edges)
            # Richardson's extrapolation of the midpoint rule.
            result[:, chunk] = (4 * self._rule(stage, t, _halved(coarse)) - self._rule(stage, t, coarse)) / 3
        return result

    def _rule(self, stage: _Stage, t: Floats, edges: Floats) -> Floats:
        masses = np.diff(stage.running(edges), prepend=0)
        demand = edges - np.diff(edges, prepend=edges[:, :1]) / 2
        dead = stage.spare.cdf(self.dormancy * demand if self.dormancy else 0)
        spent = stage.spare.cdf(t - (1 - self.dormancy) * demand)
        # A switch with a life of its own matters only at the last demand before t.
        lost = self.switch.cdf(demand) * (1 - spent) if self.switch else (1 - self.chance) * (1 - dead)
        return np.array([np.sum(masses * x, axis=1) for x in (dead + self.chance * (spent - dead), lost)])


def _quantiles(grid: Floats, values: Floats, count: int) -> Floats:
    levels = tail_levels(count)
    return np.asarray(np.interp(values[-1] * np.append(levels, 1 - levels), values, grid))


def _halved(edges: Floats) -> Floats:
    twice = np.repeat(edges, 2, axis=1)
    return (twice[:, 1:] + twice[:, :-1]) / 2
