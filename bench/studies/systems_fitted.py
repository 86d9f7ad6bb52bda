"""Coverage of 90% lower limits where degradation tests feed a system or a strength, for docs/systems.md.

python -m bench.studies.systems_fitted [experiments] [design ...]

Units wear at a lognormal pace, by gamma steps, and are read with a gauge error. The truth is the first
passage of that process in continuous time. The fit is the default one, and is told nothing of this.
"""

import sys
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

import degcore as dc
from degcore import systems as s

TIMES = np.linspace(0, 1000, 11)
VALVE, LOAD = stats.weibull_min(1.5, scale=9000), stats.norm(7.9, 0.2)


@dataclass(frozen=True)
class Wear:
    """The mean wear of the middle unit is 1 at the end of the test, from a gamma of that `shape`."""

    sigma: float
    shape: float
    threshold: float

    def readings(self, units, rng):
        steps = rng.gamma(self.shape / 10, 1 / self.shape, (units, 10)) * rng.lognormal(
            0, self.sigma, (units, 1)
        )
        return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0))) + rng.normal(0, 0.01, (units, 11))

    def fit(self, units, rng, start=0, sign=1):
        values = start + sign * self.readings(units, rng).ravel()
        return dc.fit_life(dc.Paths(np.tile(TIMES, units), values, np.repeat(np.arange(units), 11)))

    def beyond(self, level, t):
        """P(wear at time t > level)."""
        scores, weights = np.polynomial.hermite_e.hermegauss(60)
        shapes, scales = self.shape * np.maximum(t, 1e-9) / 1000, np.exp(self.sigma * scores) / self.shape
        return (
            stats.gamma.sf(np.expand_dims(level, -1), np.expand_dims(shapes, -1), scale=scales)
            @ weights
            / weights.sum()
        )

    def cdf(self, t):
        return self.beyond(self.threshold, np.minimum(t, 1e7))

    def ppf(self, p):
        grid = np.linspace(0, 2e4, 1001)
        return np.interp(p, self.cdf(grid), grid)


LED, SEAL = Wear(0.25, 100, 1.6), Wear(0.15, 40, 1.5)
SERIES = s.series("led", "seal", "valve")
# A structure, the units in each degradation test, the valves tested, and whether one test serves both parts.
DESIGNS = {
    "series; 8 units, 60 lives": (SERIES, 8, 60, False),
    "series; 20 units, 300 lives": (SERIES, 20, 300, False),
    "series; one test of 12 units, 300 lives": (SERIES, 12, 300, True),
    "parallel pair; 12 units, 300 lives": (s.series(s.parallel("led", "seal"), "valve"), 12, 300, False),
}


def system(title, count):
    structure, units, valves, shared = DESIGNS[title]
    truths = {"led": LED, "seal": LED if shared else SEAL, "valve": VALVE}
    times = s.b_life(structure, truths, [0.1, 0.3]).estimate
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        led, lives = LED.fit(units, rng).life_distribution(LED.threshold), VALVE.rvs(valves, random_state=rng)
        seal = led if shared else SEAL.fit(units, rng).life_distribution(SEAL.threshold)
        samples = {"led": led, "seal": seal, "valve": np.minimum(lives, 3000)}
        given = structure, samples
        censored = {"valve": lives > 3000}
        low = (
            s.reliability(*given, times, censored=censored)
            .confidence_interval(0.9, alternative="greater")
            .low
        )
        b10 = s.b_life(*given, censored=censored).confidence_interval(0.9, alternative="greater").low
        found.append([*(low / [0.9, 0.7]), b10 / times[0]])
    row(title, found)


def strength(count):
    """A strength of 10 that falls by the wear, at 1.3 times the length of its test."""
    loads = LOAD.ppf((np.arange(2000) + 0.5) / 2000)
    truth, rng, found = 1 - LED.beyond(10 - loads, 1300).mean(), np.random.default_rng(0), []
    for _ in range(count):
        result = dc.stress_strength(LED.fit(12, rng, 10, -1).level_distribution(1300), LOAD)
        found.append([result.confidence_interval(0.9, alternative="greater").low / truth])
    row(f"strength, 12 units, a reliability of {truth:.3f}", found)


def row(title, ratios):
    cells = (f"{np.mean(x <= 1):.1%}, {np.median(x):.2f}" for x in np.transpose(ratios))
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", dc.AssumptionWarning)
    experiments, chosen = int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:]
    print("Coverage and the median ratio of limit to truth: reliabilities of 0.9 and 0.7, then B10")
    for name in [*DESIGNS, "strength"]:
        if not chosen or any(word in name for word in chosen):
            strength(experiments) if name == "strength" else system(name, experiments)
