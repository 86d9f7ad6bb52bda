"""Simulated tests whose B10 is known. Most break some assumption of the model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

import degcore as dc

RISE = 10


class Shape(NamedTuple):
    """A curve, the age at which it has risen by so much, and the options that state it."""

    rise: Callable
    age: Callable
    options: dict


LINE = Shape(np.asarray, np.asarray, {"scale": "linear"})
ROOT = Shape(lambda age: np.sqrt(10 * age), lambda rise: rise**2 / 10, {"scale": "linear", "time_scale": 0.5})
PARIS = Shape(
    lambda age: 5 * (1 - 0.04226 * age) ** -2 - 5,
    lambda rise: (1 - np.sqrt(5 / (5 + rise))) / 0.04226,
    {"scale": -0.5},
)


class Truth(NamedTuple):
    """Units fail at `start` + `RISE`. Their paces are lognormal, and their ages are a gamma process.

    `times` are the same for all units, or else a count of random ones. `freaks` are a share and a factor.
    """

    units: int
    times: np.ndarray | int
    pace_spread: float
    gauge: float = 0.0
    steps: float = 0.0
    start: float = 0.0
    start_spread: float = 0.0
    shape: Shape = LINE
    freaks: tuple | None = None
    slipped: bool = False

    def paces(self, rng, count):
        paces = rng.lognormal(0, self.pace_spread, count)
        if self.freaks:
            paces[rng.random(count) < self.freaks[0]] *= self.freaks[1]
        return paces

    def draw(self, rng):
        if np.ndim(self.times):
            times = np.tile(self.times, (self.units, 1))
        else:
            times = rng.uniform(0, 5, (self.units, self.times))
            times[:, 0] = 0
            times.sort()
        ages = times
        if self.steps:
            ages = rng.gamma(np.diff(times, prepend=0) / self.steps, self.steps).cumsum(axis=1)
        values = self.shape.rise(self.paces(rng, self.units)[:, None] * ages)
        values += rng.normal(self.start, self.start_spread, (self.units, 1))
        values += rng.normal(0, self.gauge, times.shape)
        if self.slipped:
            values[rng.integers(self.units), rng.integers(1, times.shape[1])] *= 10
        return dc.Paths(times.ravel(), values.ravel(), np.arange(self.units).repeat(times.shape[1]))

    def b10(self):
        rng, count = np.random.default_rng(0), 100_000
        ages = self.shape.age(RISE - rng.normal(0, self.start_spread, count)) / self.paces(rng, count)
        if not self.steps:
            return np.quantile(ages, 0.1)
        return optimize.brentq(
            lambda t: special.gammainc(t / self.steps, ages / self.steps).mean() - 0.9, 1, 20
        )


HALF_WAY, EARLY = np.linspace(0, 5, 11), np.linspace(0, 2, 11)
TRUTHS = {
    "random-steps": Truth(15, HALF_WAY, 0.2, steps=0.06),
    "units-alike": Truth(15, HALF_WAY, 0, steps=0.06),
    "noisy-gauge": Truth(20, EARLY, 0.1, gauge=0.2),
    "noisy-logger": Truth(20, np.linspace(0, 2, 300), 0.1, gauge=0.2),
    "log-spaced": Truth(20, np.array([0, 1, 2, 5, 10, 24, 48, 96, 168, 500, 1000]) / 200, 0.2, gauge=0.1),
    "random-times": Truth(60, 9, 0.2, gauge=0.1),
    "batches": Truth(
        8, np.array([0, 0.4, 0.8, 1.2, 1.7, 2.5, 3.3, 5, 6.7]), 0.1, gauge=0.44, start=90, start_spread=0.7
    ),
    "fast-freaks": Truth(50, EARLY, 0.1, steps=0.05, freaks=(0.15, 3)),
    "slow-freaks": Truth(100, HALF_WAY, 0.1, steps=0.02, freaks=(0.1, 0.05)),
    "slipped-decimal": Truth(20, HALF_WAY, 0.2, steps=0.02, slipped=True),
    "paris-law": Truth(8, HALF_WAY, 0.2, gauge=0.05, start=5, shape=PARIS),
    "root-read-late": Truth(20, np.linspace(2.1, 4, 11), 0.2, gauge=0.01, start=100, shape=ROOT),
}
