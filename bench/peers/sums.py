"""Bootstrap distributions of means against vectorised NumPy resamples and scipy.stats.bootstrap."""

import numpy as np
from scipy import optimize, special, stats

import degcore as dc
from bench.harness import compare, peak_megabytes

RESAMPLES = 761_000


def thesis_pairs(whole=True, seed=0):
    """25 pairs by the recipe of Clark (2022, section 4.1). The noise aims at its correlation of 0.74."""
    rng = np.random.default_rng(seed)
    x = 10 * rng.gamma(1, size=25)
    x = x.round() if whole else x
    y = x / 5.5 + 6 + rng.normal(0, 1.65, 25)
    return np.column_stack([x, y.round() if whole else y])


def numpy_means(x, count, rng=0):
    """The means of `count` resamples, one row each, in batches that fit the cache."""
    rng, columns = np.random.default_rng(rng), np.ascontiguousarray(x.reshape(len(x), -1).T)
    sums, batch, ones = np.empty((len(columns), count)), max(1, 50_000 // len(x)), np.ones(len(x))
    for begin in range(0, count, batch):
        picks = rng.integers(len(x), size=(min(batch, count - begin), len(x)))
        for column, total in zip(columns, sums, strict=True):
            total[begin : begin + batch] = column.take(picks) @ ones
    return sums.T / len(x)


def limit_interval(x, method):
    """The 95% interval of endless resampling, by Gil-Pelaez's integral. It shares nothing with degcore.

    The integral stops at 12 standard errors' worth of frequency, so `x` must hold many distinct values.
    """
    centred = x - x.mean()
    error, (nodes, weights) = x.std() / len(x) ** 0.5, special.roots_legendre(300)
    frequencies = 6 * (nodes + 1) / error
    spectrum = np.exp(1j * np.outer(frequencies, centred / len(x))).mean(axis=1) ** len(x)

    def cdf(value):
        return 0.5 - weights @ ((spectrum * np.exp(-1j * frequencies * value)).imag / (nodes + 1)) / np.pi

    levels = np.array([0.025, 0.975])
    if method == "bca":
        bias, acceleration = special.ndtri(cdf(0)), np.sum(centred**3) / np.sum(centred**2) ** 1.5 / 6
        scores = bias + special.ndtri(levels)
        levels = special.ndtr(bias + scores / (1 - acceleration * scores))
    ends = [optimize.brentq(lambda v, p=p: cdf(v) - p, -5 * error, 5 * error, xtol=1e-14) for p in levels]
    return x.mean() + np.array(ends)


def joint(job, x, count):
    point = x.mean(axis=0)

    def ours():
        return dc.bootstrap_mean(x).cdf(point)

    def theirs():
        return (numpy_means(x, count) <= point + 1e-9).all(axis=1).mean()

    boot = dc.bootstrap_mean(x)
    low, high = boot.cdf_bounds(point)
    noise = (ours() * (1 - ours()) / count) ** 0.5
    remark = "exact" if boot.exact else f"bounds {high - low:.1g} apart, not timed"
    remark += f"; the peer's standard error is {noise:.1g}; {peak_megabytes(ours):.0f} MB"
    return compare(job, ours, f"{count:,} NumPy resamples", theirs, remark)


def interval(job, x, method):
    def ours():
        return dc.bootstrap_mean(x).confidence_interval(method=method)

    def theirs(seed=0):
        # Batches that fit the cache are quicker than SciPy's default of one batch.
        options = {"n_resamples": 9999, "batch": 100, "method": method, "random_state": rng(seed)}
        return stats.bootstrap((x,), np.mean, **options).confidence_interval

    def miss(ends):
        return np.abs(np.array(ends) - limit).max() / (x.std() / len(x) ** 0.5)

    limit, rng = limit_interval(x, method), np.random.default_rng
    typical = np.median([miss(theirs(seed)) for seed in range(5)])
    remark = f"{miss(ours()):.1g} standard errors from the limit, against {typical:.1g}"
    return compare(job, ours, "scipy.stats.bootstrap, 9,999 resamples", theirs, remark)


def triples():
    x = np.random.default_rng(0).poisson(2, (100, 3)).astype(float)
    return joint("100 integer triples: joint CDF", x, RESAMPLES)


def comparisons():
    yield joint("Clark's 25 integer pairs: joint CDF", thesis_pairs(), RESAMPLES)
    yield joint("the same pairs, not rounded", thesis_pairs(whole=False), RESAMPLES)
    rng = np.random.default_rng(0)
    x = rng.gamma(2, size=1000)
    yield interval("95% BCa interval, mean of 1,000 values", x, "bca")
    yield interval("the same, percentile", x, "percentile")
    yield interval("the same, BCa, values of three decimals", x.round(3), "bca")
    yield interval("95% BCa interval, mean of 30 values", x[:30], "bca")
