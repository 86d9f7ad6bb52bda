"""Causes of failure on the user's clock, alone and in competition. Arguments and results are flat arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Seed
from degcore._common.validation import as_generator
from degcore._numerics import normal
from degcore.errors import DataError
from degcore.life._engine.laws import Law
from degcore.life._engine.mixture import Mixture, solve
from degcore.life._engine.simulation import draw_lives
from degcore.life._predict.clock import Clock
from degcore.life._predict.plausible import ENDLESS, GRID, Plausible, Uncertainty, invert
from degcore.life._predict.question import Forecast
from degcore.life._predict.sudden import Hazard

# Past this normal score the engine's quantiles say nothing of the truth, and the tail goes on as a
# lognormal's.
_EDGE = 3.1
# The relative error of a rate that is about two standard errors from zero.
_UNCLEAR = 0.4
# The default gap between bounds, in standard errors of the log of the median.
_GAP = 0.15


@dataclass(frozen=True, eq=False)
class Wear:
    """Reaching the threshold. `law` is the distribution of the engine's elapsed time."""

    forecast: Forecast
    law: Law | Mixture
    rtol: float | None
    workers: int | None

    @property
    def start(self) -> float:
        return self.forecast.clock.start

    def cdf(self, times: Floats) -> Floats:
        return self.law.cdf(self.forecast.clock.elapsed(times))

    def ppf(self, levels: Floats) -> Floats:
        return self.forecast.clock.time(self.law.ppf(levels))

    def cdf_bounds(self, times: Floats) -> tuple[Floats, Floats]:
        return self._solved.cdf_bounds(self.forecast.clock.elapsed(times))

    def ppf_bounds(self, levels: Floats) -> tuple[Floats, Floats]:
        clock = self.forecast.clock
        low, high = map(clock.time, self._solved.ppf_bounds(levels))
        if clock.start or not clock.plain:
            return np.nextafter(low, -np.inf), np.nextafter(high, np.inf)
        return low, high

    def moments(self) -> tuple[float, float]:
        if not self.forecast.clock.plain:
            return _moments(self)
        mean, variance = self.law.moments()
        return self.start + mean, variance

    def draw(self, count: int, rng: Seed) -> Floats:
        walks, weights, clock = self.forecast[:3]
        return clock.time(draw_lives(walks, weights, count, rng, self.workers))

    @property
    def trend_seen(self) -> bool:
        return isinstance(self.forecast.uncertainty, str) or self.forecast.uncertainty.additive < _UNCLEAR

    @property
    def uncertainty(self) -> Uncertainty:
        if isinstance(self.forecast.uncertainty, str):
            raise DataError(self.forecast.uncertainty)
        return self.forecast.uncertainty

    def plausible(self, draws: Floats, *, curve_known: bool = False) -> Plausible:
        """In the log of the time since the start."""
        uncertainty = self.uncertainty.with_curve_known() if curve_known else self.uncertainty
        table, centre, clock = uncertainty.table(self._logs, draws), self._logs, self.forecast.clock
        if not clock.plain:
            table, centre = (log_since(self.start, clock.time(_exp(logs))) for logs in (table, centre))
        return Plausible(np.minimum(table, ENDLESS, out=table), centre)

    @cached_property
    def _logs(self) -> Floats:
        if self.forecast.population is not None:
            return self.forecast.population
        inner = np.clip(GRID, -_EDGE, _EDGE)
        logs = log_since(0, self.law.ppf(normal.cdf(inner)))
        sides = np.abs(np.where(GRID < 0, logs[0], logs[-1]) - logs[GRID.size // 2]) / _EDGE
        return np.asarray(logs + (GRID - inner) * sides)

    @cached_property
    def _solved(self) -> Mixture:
        law, uncertainty = self.law, self.forecast.uncertainty
        if not isinstance(law, Mixture):
            law = solve(*self.forecast[:2], self.rtol, self.workers, self.forecast.clock.stretch)
        if self.rtol is not None or law.exact or isinstance(uncertainty, str):
            return law
        # Bounds need be no tighter than a small share of the confidence interval.
        spread = float(np.ptp(log_since(0, law.ppf(normal.cdf([-1, 1]))))) / 2
        error = math.hypot(spread / math.sqrt(uncertainty.count), uncertainty.centre, *uncertainty.loadings)
        return law.with_gap(min(max(_GAP * error, 1e-4), 0.01))


@dataclass(frozen=True, eq=False)
class Sudden:
    """Failing without warning. A unit of the clock's elapsed time is `speed` of the hazard's exposure.

    `error` holds the loadings of the log of that speed, as in `Uncertainty`.
    """

    hazard: Hazard
    clock: Clock
    speed: float
    error: Floats

    @property
    def start(self) -> float:
        return self.clock.start

    @property
    def end(self) -> float:
        """The time that matches the end of the test."""
        return float(self.clock.time(np.maximum(self.hazard.exposures[-1:] - self._begun, 0) / self.speed)[0])

    def cdf(self, times: Floats) -> Floats:
        return np.asarray(-np.expm1(self.hazard(self._begun) - self.hazard(self._exposures(times))))

    def cdf_bounds(self, times: Floats) -> tuple[Floats, Floats]:
        return self.cdf(times), self.cdf(times)

    def ppf(self, levels: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            exposures = self.hazard.inverse(self.hazard(self._begun) - np.log1p(-levels))
        return self.clock.time(np.maximum(exposures - self._begun, 0) / self.speed)

    def draw(self, count: int, rng: Seed) -> Floats:
        return self.ppf(as_generator(rng).random(count))

    def hazards(self, times: Floats, draws: Floats) -> Floats:
        """A row of plausible cumulative hazards since the start for each draw."""
        found = self.hazard.plausible(np.append(self._begun, self._exposures(times)), draws)
        speeds = np.exp(draws[:, Uncertainty.columns(self.error.size)] @ self.error)
        return np.asarray((found[:, 1:] - found[:, :1]) * speeds[:, None])

    def _exposures(self, times: Floats) -> Floats:
        return self._begun + np.minimum(self.clock.elapsed(times), 1e200) * self.speed

    @cached_property
    def _begun(self) -> Floats:
        since_zero = self.clock.warped(np.array([self.start])) - self.clock.warped(
            np.array([self.clock.zero])
        )
        return np.asarray(np.maximum(since_zero, 0) * self.speed)


@dataclass(frozen=True, eq=False)
class Competing:
    """The first of several independent causes."""

    causes: tuple[Wear | Sudden, ...]

    @property
    def start(self) -> float:
        return self.causes[0].start

    def cdf(self, times: Floats) -> Floats:
        return _any([cause.cdf(times) for cause in self.causes])

    def cdf_bounds(self, times: Floats) -> tuple[Floats, Floats]:
        lows, highs = zip(*(cause.cdf_bounds(times) for cause in self.causes), strict=True)
        return np.maximum(_any(lows) - 1e-15, 0), np.minimum(_any(highs) + 1e-15, 1)

    def ppf(self, levels: Floats) -> Floats:
        earliest = np.min([cause.ppf(levels) for cause in self.causes], axis=0)
        return np.where((levels > 0) & (levels < 1), least_time(self.cdf, levels, self.start), earliest)

    def ppf_bounds(self, levels: Floats) -> tuple[Floats, Floats]:
        low = least_time(lambda times: self.cdf_bounds(times)[1], levels, self.start)
        high = least_time(lambda times: self.cdf_bounds(times)[0], levels, self.start)
        return self.start + (low - self.start) * (1 - 1e-9), high

    def moments(self) -> tuple[float, float]:
        return _moments(self)

    def draw(self, count: int, rng: Seed) -> Floats:
        generator = as_generator(rng)
        return np.asarray(np.min([cause.draw(count, generator) for cause in self.causes], axis=0))

    def plausible(self, draws: Floats, *, curve_known: bool = False) -> Plausible:
        # The two directions of wear rest on one drift, so what is early for one is late for the other.
        wear = [cause for cause in self.causes if isinstance(cause, Wear)]
        tables = [
            cause.plausible(side * draws, curve_known=curve_known).table
            for cause, side in zip(wear, (1, -1), strict=False)
        ]
        own = log_since(self.start, self.ppf(normal.cdf(np.linspace(-3.5, 3.5, 57))))
        marks = np.concatenate(
            [np.quantile(table, [0.02, 0.5, 0.98], axis=0)[:, ::3].ravel() for table in tables]
        )
        logs = np.unique(np.concatenate([own, marks, np.linspace(own[0] - 40, own[-1] + 3, 60)]))
        with np.errstate(divide="ignore"):
            totals = sum(-np.log(normal.cdf(-invert(table, GRID, logs))) for table in tables)
        for cause in self.causes:
            if isinstance(cause, Sudden):
                totals = totals + cause.hazards(self.start + _exp(logs), draws)
        needed = np.log(np.where(GRID < -5, normal.cdf(GRID), -np.log(normal.cdf(-GRID)) + 1e-300))
        table = invert(np.log(np.maximum(totals, 1e-300)), logs, needed)
        return Plausible(table, np.median(table, axis=0))


def log_since(start: float, times: Floats) -> Floats:
    return np.asarray(np.minimum(np.log(np.maximum(times - start, 1e-300)), ENDLESS))


def time_since(start: float, logs: Floats) -> Floats:
    return start + _exp(logs)


def least_time(cdf: Callable[[Floats], Floats], levels: Floats, start: Floats | float) -> Floats:
    """The least time after `start` at which `cdf` reaches each level, by bisection of its log."""
    low, high = np.full(levels.shape, -ENDLESS), np.full(levels.shape, ENDLESS)
    for _ in range(52):
        middle = (low + high) / 2
        reached = cdf(start + np.exp(middle)) >= levels
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return start + _exp(high)


def _exp(logs: Floats) -> Floats:
    return np.where(logs < ENDLESS / 2, np.exp(np.minimum(logs, ENDLESS)), np.inf)


def _any(chances: "list[Floats] | tuple[Floats, ...]") -> Floats:
    total = chances[0]
    for chance in chances[1:]:
        total = total + (1 - total) * chance
    return total


def _moments(cause: Wear | Competing) -> tuple[float, float]:
    """By the midpoint rule, on cells that are even in log time."""
    first, last = cause.ppf(np.array([1e-7, 1 - 1e-7])) - cause.start
    if not math.isfinite(last):
        return math.inf, math.inf
    edges = cause.start + np.geomspace(max(first, 1e-9 * last), last, 4001)
    masses = np.diff(cause.cdf(edges[1:-1]), prepend=0, append=1)
    times = (edges[1:] + edges[:-1]) / 2
    mean = float(masses @ times)
    return mean, float(masses @ (times - mean) ** 2)
