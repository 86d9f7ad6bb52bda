"""Scales of value and time on which paths are straight, and how the data choose them."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from degcore._common.types import Floats
from degcore.life._clock import Clock
from degcore.life._steps import Steps
from degcore.life._trend import Departures, Trend

Axis = Literal["value", "time"]
# A trend must be this unlikely by chance before a scale is bent, so that straight paths are left alone.
SIGNIFICANCE = 0.005
_LARGEST_POWER = 5.0
_SMALLEST_POSITIVE = 0.05
_NO_TREND = Trend(0.0, 1.0, 1)


@dataclass(frozen=True)
class Scale:
    """The Box-Cox `power` of ``value / reference`` against a clock, turned so that degradation rises."""

    power: float
    reference: float
    direction: float
    clock: Clock

    def level(self, values: Floats) -> Floats:
        if self.power == 1:
            return self.direction * values
        with np.errstate(divide="ignore"):
            logs = np.log(values / self.reference)
        bent = np.expm1(self.power * logs) / self.power if self.power else logs
        return self.direction * self.reference * bent

    def increments(self, steps: Steps) -> tuple[Floats, Floats]:
        """The steps' durations and rises on this scale."""
        warp = self.clock.warped
        durations = steps.dt if self.clock.power == 1 else warp(steps.end) - warp(steps.begin)
        if self.power == 1:
            return durations, self.direction * steps.dy
        return durations, self.level(steps.after) - self.level(steps.before)

    def departures(self, steps: Steps) -> Departures:
        return Departures(steps, self.increments(steps))

    def bent(self, axis: Axis, power: float) -> Self:
        if axis == "value":
            return replace(self, power=power)
        return replace(self, clock=replace(self.clock, power=power))


@dataclass(frozen=True, eq=False)
class Family:
    """Powers of one axis between two limits, and the power `root` at which the trend in rate vanishes."""

    steps: Steps
    base: Scale
    axis: Axis
    limits: tuple[float, float]
    guide: Floats
    root: float

    @classmethod
    def solve(cls, steps: Steps, base: Scale, axis: Axis, lowest: float) -> Self:
        guide = _expected_levels(steps) if axis == "value" else steps.progress
        family = cls(steps, base, axis, (lowest, _LARGEST_POWER), guide, 1.0)
        return replace(family, root=family.power_at(0.0))

    def at(self, power: float) -> Scale:
        return self.base.bent(self.axis, power)

    def trend(self, power: float) -> Trend:
        return self.at(power).departures(self.steps).trend(self.guide) or _NO_TREND

    def power_at(self, change: float) -> float:
        """The power that leaves this much trend, or the limit that comes nearest. By the Illinois method."""
        low, high = self.limits
        below, above = (self.trend(power).change - change for power in self.limits)
        if below * above >= 0:
            return low if abs(below) < abs(above) else high
        for _ in range(40):
            power = (low * above - high * below) / (above - below)
            miss = self.trend(power).change - change
            if abs(miss) < 1e-7:
                break
            low, below = (high, above) if miss * above < 0 else (low, below / 2)
            high, above = power, miss
        return power

    @property
    def straightens(self) -> bool:
        return self.root not in self.limits

    def likelihood(self) -> float:
        """The Gaussian log-likelihood of the readings at the root, with the transformation's Jacobian."""
        steps, scale = self.steps, self.at(self.root)
        durations, rises = scale.increments(steps)
        spans = steps.total(durations)
        size = (steps.total(np.abs(rises)) / spans)[steps.unit]
        used = (size > 0) & (durations < spans[steps.unit])
        excess = (rises - (steps.total(rises) / spans)[steps.unit] * durations)[used]
        variances = size[used] ** 2 * durations[used]
        scatter = max(float(np.mean(excess**2 / variances)), 1e-300)
        levels = np.abs(steps.after[used] / scale.reference)
        jacobian = (scale.power - 1) * np.log(levels[levels > 0]).sum()
        return float(jacobian - np.log(scatter * variances).sum() / 2)


class Choice(NamedTuple):
    """The scale to use, the trend that was seen, and how likely each family is to hold the true scale."""

    scale: Scale
    families: dict[Family, float]
    trend: Trend | None


def lowest_power(steps: Steps, levels: Floats) -> float | None:
    """The lowest power that the readings and `levels` allow. None where they have both signs."""
    values = np.concatenate([steps.before, steps.after, levels])
    if values.min() < 0 < values.max():
        return None
    return -_LARGEST_POWER if values.all() else _SMALLEST_POSITIVE


def choose_scale(steps: Steps, base: Scale, axes: list[Axis], levels: Floats) -> Choice:
    """Bend one of `axes` if the rate has a clear trend on the `base` scale."""
    trend = base.departures(steps).trend()
    lowest = {"value": lowest_power(steps, levels), "time": _SMALLEST_POSITIVE}
    if trend is None or not axes:
        return Choice(base, {}, trend)
    families = [Family.solve(steps, base, axis, low) for axis in axes if (low := lowest[axis]) is not None]
    if not families:
        return Choice(base, {}, trend)
    if trend.p_value > SIGNIFICANCE:
        # A power of the value can stand for the curvature that may hide in the scatter only where it bends
        # paths enough to matter, and is not singular at their start.
        first = families[0]
        bends = abs(first.trend(2.0).change - first.trend(1.0).change) > trend.error
        return Choice(base, {first if bends and first.limits[0] < 0 else families[-1]: 1.0}, trend)
    weights = _weigh(families)
    family = max(weights, key=weights.__getitem__)
    return Choice(family.at(round(family.root, 4) + 0.0), weights, trend)


def _expected_levels(steps: Steps) -> Floats:
    """How far along a typical unit is at each step, from a parabola in time.

    A power of the value acts on the rate through the level. A unit's own level cannot be the regressor,
    because it depends on the very steps that are regressed.
    """
    powers = np.vander(steps.progress - 0.5, 3)
    bend, slope, _ = np.linalg.lstsq(powers, steps.before + steps.after, rcond=None)[0]
    # Past this the parabola would turn back within the record.
    return steps.progress + (float(np.clip(bend / slope, -1, 1)) if slope else 0.0) * powers[:, 0]


def _weigh(families: list[Family]) -> dict[Family, float]:
    """Weigh the families that remove the trend by the bow that they leave, and by their likelihood."""
    able = [family for family in families if family.straightens]
    if len(able) < 2:
        return {min(able or families, key=lambda family: abs(family.trend(family.root).change)): 1.0}
    one, other = able
    bows = [family.at(family.root).departures(family.steps).bow() or _NO_TREND for family in able]
    odds = max(bows[0].p_value, 1e-100) / max(bows[1].p_value, 1e-100)
    # The likelihood mostly judges the form of the scatter, and takes it as Gaussian. So it counts for a
    # quarter, and can never overrule a clear bow.
    odds *= math.exp(min(max((one.likelihood() - other.likelihood()) / 4, -3), 3))
    # The two share some of their evidence. The root keeps it from being counted twice.
    odds = math.sqrt(odds)
    return {one: odds / (1 + odds), other: 1 / (1 + odds)}
