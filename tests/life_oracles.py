"""Slow, plain ways to the life distribution that share no code with the library."""

from collections import defaultdict
from fractions import Fraction

import numpy as np
from scipy import stats

import degcore as dc


def pooled(data, threshold, start=None, **options):
    return dc.life_distribution(data, threshold, start, units="pooled", scale="linear", **options)


def gamma_paths(count, spread, seed=0, steps=10):
    """Gamma steps of mean 1 and variance 1/4 at unit times, times each unit's lognormal rate."""
    rng = np.random.default_rng(seed)
    rises = rng.gamma(4, 0.25, (count, steps)) * rng.lognormal(0, spread, (count, 1))
    values = np.pad(rises, ((0, 0), (1, 0))).cumsum(axis=1)
    return dc.Paths(
        np.tile(np.arange(steps + 1), count), values.ravel(), np.repeat(np.arange(count), steps + 1)
    )


def enumerated(dt, dy, threshold, steps=10**9):
    """Failure times and the CDF at each, in rationals, and the mass still alive after `steps`."""
    alive, failed = {(Fraction(0), Fraction(0)): Fraction(1)}, defaultdict(Fraction)
    while alive and steps:
        after, steps = defaultdict(Fraction), steps - 1
        for (time, level), mass in alive.items():
            for duration, rise in zip(dt, dy, strict=True):
                if level + rise >= threshold:
                    failed[time + duration * (threshold - level) / rise] += mass / len(dt)
                else:
                    after[time + duration, level + rise] += mass / len(dt)
        alive = after
    times = sorted(failed)
    return np.array(times, float), np.cumsum([failed[t] for t in times]).astype(float), sum(alive.values())


def simulated(dt, dy, threshold, count, seed=0):
    """Sorted lives of vectorised NumPy paths."""
    rng = np.random.default_rng(seed)
    time, left, lives = np.zeros(count), np.full(count, float(threshold)), []
    while left.size:
        pick = rng.integers(len(dt), size=left.size)
        duration, rise = dt[pick], dy[pick]
        ends = rise >= left
        lives.append(time[ends] + duration[ends] * left[ends] / rise[ends])
        time, left = (time + duration)[~ends], (left - rise)[~ends]
    return np.sort(np.concatenate(lives))


def paths_of(times, values, keep=True, **covariates):
    """A unit for each row of `values`. The other arguments broadcast against it."""
    values = np.asarray(values, dtype=float)
    keep, units = np.broadcast_to(keep, values.shape), np.arange(len(values))[:, None]

    def column(array):
        return np.broadcast_to(array, values.shape)[keep]

    columns = {name: column(array) for name, array in covariates.items()}
    return dc.Paths(column(times), values[keep], column(units), columns)


def even_paces(count, spread=0.2):
    """A column of lognormal paces with no sampling error: the middles of equally likely cells."""
    return np.exp(spread * stats.norm.ppf((np.arange(count) + 0.5) / count))[:, None]


def lognormal_lives(median, levels, spread=0.2):
    return median * np.exp(spread * stats.norm.ppf(levels))


def gamma_lives(distance, spread, levels):
    """The true quantiles of life for `gamma_paths`."""
    times = np.geomspace(distance / 10, distance * 10, 600)
    chances = stats.gamma.sf(4 * distance / even_paces(200, spread), 4 * times).mean(axis=0)
    return np.interp(levels, chances, times)


def warnings_of(result):
    return [name for name, check in result.checks.items() if check.status == "warning"]
