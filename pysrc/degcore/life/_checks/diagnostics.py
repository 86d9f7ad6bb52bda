"""Patterns that the model should leave none of. They are reported, and never change an answer."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats, Integers
from degcore._numerics import normal
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.fit import Fit
from degcore.life._fit.units import AMPLITUDE, GAUGE, PACE
from degcore.life._predict.resampled import straightened


class Pattern(NamedTuple):
    size: float
    p_value: float


def f_tail(ratio: float, first: float, second: float) -> float:
    """The upper tail of the F distribution, by Paulson's (1942) approximation, which needs no SciPy."""
    a, b, root = 2 / (9 * first), 2 / (9 * second), min(max(ratio, 0), 1e30) ** (1 / 3)
    score = ((1 - b) * root - 1 + a) / math.sqrt(b * root**2 + a)
    # The approximation levels off in the far tail, where the true one falls as a power.
    return min(
        float(normal.cdf(-score)),
        math.exp(min(2 - second / 2 * math.log1p(root**3 / second), 0)) if ratio > 30 else 1,
    )


def explained(values: Floats, narrow: Floats, extra: Floats) -> float:
    """The p-value of the F test of a regression on `narrow` against one with the `extra` columns too."""
    found, extra = [], (extra - extra.mean(axis=0)) / (np.ptp(extra) or 1)
    values = values / (values.std() if values.std() > 1e-6 * np.abs(values).max() else np.inf)
    for design in (narrow, np.column_stack([narrow, extra])):
        coefficients, _, rank, _ = np.linalg.lstsq(design, values, rcond=1e-8)
        found.append((float(np.square(values - design @ coefficients).sum()), values.size - int(rank)))
    (before, more), (after, fewer) = found
    if fewer < 1 or more == fewer or before < 1e-12 * values.size:
        return 1.0
    return f_tail((before - after) / (more - fewer) / max(after / fewer, 1e-300), more - fewer, fewer)


@dataclass(frozen=True, eq=False)
class Departures:
    """Steps that should rise in proportion to their `durations`, with variances in proportion to `variances`.

    `progress` is the middle of each step, from 0 at the record's beginning to 1 at its end.
    """

    unit: Integers
    progress: Floats
    durations: Floats
    rises: Floats
    variances: Floats

    @classmethod
    def of_fit(cls, fit: Fit) -> Self:
        units = fit.sample.units
        readings = units.readings
        exact = readings.censored == 0
        rows = np.flatnonzero(
            (np.diff(readings.unit) == 0) & (np.diff(units.rise) > 0) & exact[1:] & exact[:-1]
        )
        expected, variances = (
            np.diff(units.rise)[rows],
            units.steps[rows + 1] + units.gauge[rows] + units.gauge[rows + 1],
        )
        progress = (readings.time[rows] + readings.time[rows + 1]) / 2
        return cls(
            np.unique(readings.unit[rows], return_inverse=True)[1],
            progress,
            expected,
            np.diff(readings.level)[rows],
            variances,
        )

    @property
    def freedom(self) -> int:
        return self.unit.size - self.rates.size

    @cached_property
    def _weights(self) -> Floats:
        return self.durations**2 / self.variances

    @cached_property
    def _totals(self) -> Floats:
        return np.asarray(np.bincount(self.unit, self._weights), dtype=np.float64)

    @cached_property
    def rates(self) -> Floats:
        return np.bincount(self.unit, self._weights * self.rises / self.durations) / self._totals

    @cached_property
    def values(self) -> Floats:
        """Each step's rate less its unit's, over the mean rate."""
        return np.asarray((self.rises / self.durations - self.rates[self.unit]) / self._mean)

    @cached_property
    def _mean(self) -> float:
        return abs(float(self.rates @ self._totals / self._totals.sum())) or 1.0

    @cached_property
    def _scatter(self) -> float:
        return max(
            float(self._weights @ self.values**2) / max(self.freedom, 1), 1e-18 * float(self._weights.mean())
        )

    def differences(self) -> Pattern:
        """The relative spread between units' rates, by a one-way analysis of variance."""
        totals, count = self._totals, self.rates.size
        departures = (self.rates - self.rates @ totals / totals.sum()) / self._mean
        between = float(totals @ departures**2) / (count - 1)
        spread = math.sqrt(max(between - self._scatter, 0) / totals.mean())
        return Pattern(spread, f_tail(between / self._scatter, count - 1, self.freedom))

    def trends(self) -> tuple[Pattern, Pattern]:
        """The change of the rate over the record, and the depth of its bow, against the mean rate."""
        found, values, weights = [], self.values, self._weights
        line = self._centred(self.progress)
        bow = self._centred(4 * self.progress**2)
        bow = bow - line * (weights @ (bow * line) / (weights @ line**2))
        for used, guide in enumerate((line, bow), 1):
            size = float(weights @ guide**2)
            if self.freedom <= used or size < 1e-12 * weights.sum():
                found.append(Pattern(0.0, 1.0))
                continue
            change = float(weights @ (guide * values)) / size
            values = values - change * guide
            # White's (1980) standard error, since steps that are larger often scatter more.
            variance = (
                float(np.square(weights * guide * values).sum())
                / size**2
                * values.size
                / (self.freedom - used)
            )
            found.append(Pattern(change, f_tail(change**2 / max(variance, 1e-18), 1, self.freedom - used)))
        return found[0], found[1]

    def correlation(self) -> Pattern:
        """That of successive steps, with the p-value against its being positive."""
        values, pairs = self.values * np.sqrt(self._weights), np.diff(self.unit) == 0
        count = int(pairs.sum())
        # Taking off each unit's mean rate leaves its steps with a correlation of -1 / (steps - 1).
        bias = float(np.mean(1 / np.maximum(np.bincount(self.unit) - 1, 1)[self.unit[1:][pairs]]))
        squares = max(float(values @ values), self._scatter * self.freedom)
        found = float(values[1:][pairs] @ values[:-1][pairs]) / count / (squares / values.size) + bias
        found *= squares > 2e-18 * self._weights.sum()
        return Pattern(min(max(found, -1), 1), float(normal.cdf(-found * math.sqrt(count))))

    def _centred(self, values: Floats) -> Floats:
        return np.asarray(values - (np.bincount(self.unit, self._weights * values) / self._totals)[self.unit])


def departures(analysis: Analysis) -> Departures:
    if not analysis.resampled:
        return Departures.of_fit(analysis.fit)
    steps = analysis.steps
    durations, rises = straightened(analysis, steps)
    return Departures(steps.unit, steps.progress, durations, rises, durations)


def unit_speeds(fit: Fit) -> Floats:
    """How fast each unit is for its conditions, as a log, or how far a specimen is ahead of the curve."""
    units = fit.tracks.units
    if fit.paths.destructive:
        return np.asarray(units.response * np.sqrt(fit.tracks.smoothed.precision))
    return np.asarray(
        units.effects[:, PACE] * (fit.parameters.curve.power or 1) + units.effects[:, AMPLITUDE]
    )


def gauge_share(fit: Fit) -> float:
    """The share of a typical step's variance that the gauge makes."""
    units, gauge = fit.sample.units, 2 * float(fit.parameters.variances[GAUGE])
    return gauge / (gauge + float(np.median(units.steps[units.readings.durations > 0])))
