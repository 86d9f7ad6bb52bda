"""The bias and variance of the renewal estimators, for known distributions."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, owens_t

from degcore._common.distributions import Distribution, as_distribution
from degcore._common.families import NORMAL
from degcore._common.threads import chunks
from degcore._common.types import Seed
from degcore._common.validation import as_count, as_generator, check_choice
from degcore._numerics.quadrature import chi_square_rule
from degcore.errors import DataError, _warn
from degcore.processes._accuracy import Accuracy
from degcore.processes._pair_variance import known_moments, simulated_moments
from degcore.processes._renewal import METHODS, normal_index
from degcore.processes._shared import CHUNK_DRAWS, as_resamples, as_sizes

_WORTH_A_WARNING, _WORSE_THAN_SIMULATION = 1e-5, 3e-4


def renewal_accuracy(
    x: Any,
    y: Any,
    m: int,
    k: int,
    sizes: int | tuple[int, int],
    n_resamples: int | None = None,
    *,
    method: str = "resampling",
    n_experiments: int = 100_000,
    rng: Seed = None,
) -> Accuracy:
    """The bias, variance and mean squared error of `renewal_comparison`.

    `x` and `y` are continuous SciPy distributions, and `sizes` is the size of their samples, as one number
    or a pair. The resampling estimator's variance is computed by alpha-pairs, for any distributions, to an
    absolute error near 1e-7. A warning says when very long tails leave it above 1e-5, or make simulation
    the better way. The "normal" estimator's figures are computed if both distributions are normal, and
    otherwise simulated on `n_experiments` samples.

    >>> from scipy import stats
    >>> law = stats.norm(2, 1)
    >>> round(renewal_accuracy(law, law, m=5, k=4, sizes=10, n_resamples=1000).variance, 5)
    0.05335
    """
    check_choice(method, "method", METHODS)
    laws = as_distribution(x, "x", continuous=True), as_distribution(y, "y", continuous=True)
    m, k, pair, count = (
        as_count(m, "m"),
        as_count(k, "k", minimum=0),
        as_sizes(sizes),
        as_resamples(n_resamples),
    )
    needed = (m, k) if method == "resampling" else (2, 2)
    if pair[0] < needed[0] or pair[1] < needed[1]:
        raise DataError(f"The {method} estimator needs sizes of at least {needed}, not {pair}.")
    experiments, generator = as_count(n_experiments, "n_experiments", minimum=2), as_generator(rng)
    if method == "resampling":
        truth, variance, simulated = _moments(laws, m, k, pair, experiments, generator)
        variance += (truth * (1 - truth) - variance) / (count or math.inf)
        return Accuracy(method, truth, truth, variance, experiments if simulated else None)
    first, second = map(NORMAL.match, laws)
    if first and second:
        lead = m * first[0] - k * second[0]
        return _normal_accuracy(lead, [(m, first[1], pair[0]), (k, second[1], pair[1])])
    estimates = np.empty(experiments)
    for part in chunks(experiments, CHUNK_DRAWS // sum(pair)):
        xs, ys = (
            law.sample((part.stop - part.start, n), generator) for law, n in zip(laws, pair, strict=True)
        )
        estimates[part] = ndtr(normal_index(xs, ys, m, k))
    truth, _, _ = _moments(laws, m, k, (m, k), experiments, generator)
    return Accuracy(method, truth, float(estimates.mean()), float(estimates.var(ddof=1)), experiments)


def _moments(
    laws: tuple[Distribution, Distribution],
    m: int,
    k: int,
    sizes: tuple[int, int],
    experiments: int,
    rng: "np.random.Generator",
) -> tuple[float, float, bool]:
    """The true probability, the variance of the exact limit, and whether they had to be simulated."""
    moments, change = known_moments(*laws, m, k, sizes)
    if change < _WORSE_THAN_SIMULATION:
        if change > _WORTH_A_WARNING:
            _warn(
                f"These distributions strain the grid: the figures still moved by {change:.1g} at its finest."
            )
        return moments.share, moments.variance, False
    _warn(f"These distributions span too many scales for the grid, so {experiments:,} pairs were simulated.")
    moments = simulated_moments(*laws, m, k, sizes, experiments, rng)
    return moments.share, moments.variance, True


def _normal_accuracy(lead: float, sides: list[tuple[int, float, int]]) -> Accuracy:
    """Given the two sample variances, the estimate's first two moments are normal probabilities.

    The second is a bivariate one, by Owen's (1956) T function. Each side is a number of terms, their standard
    deviation and the sample's size.
    """
    unit = math.hypot(*(math.sqrt(count) * std for count, std, _ in sides))
    index, noise, fitted, weights = lead / unit, 0.0, np.zeros(1), np.ones(1)
    for count, std, size in sides:
        variance = count * (std / unit) ** 2
        ratios, chances = chi_square_rule(size - 1, min(abs(index), 8))
        noise += count * variance / size
        fitted = np.add.outer(fitted, variance * ratios * (size - 1) / size).ravel()
        weights = np.outer(weights, chances).ravel()
    # On the side of the smaller probability, where the variance does not cancel.
    height = -abs(index) / np.sqrt(fitted + noise)
    small = float(weights @ ndtr(height))
    square = small - 2 * float(weights @ owens_t(height, np.sqrt(fitted / (fitted + 2 * noise))))
    return Accuracy(
        "normal", float(ndtr(index)), 1 - small if index > 0 else small, max(square - small**2, 0.0), None
    )
