"""The bias and variance of the damage estimators, for Poisson arrivals and a known delay."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaln, xlog1py, xlogy

from degcore._common.distributions import Distribution, as_distribution
from degcore._common.types import Floats, Integers, Seed
from degcore._common.validation import as_count, as_generator, as_number, check_choice
from degcore._numerics.quadrature import chi_square_rule
from degcore.errors import DataError, LimitError
from degcore.processes._accuracy import DamageAccuracy
from degcore.processes._damage import METHODS, estimate
from degcore.processes._damage_laws import poisson_pmf, poisson_reach
from degcore.processes._shared import as_resamples, as_sizes

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_MOST_ARRIVALS = 80
_MOST_PANELS = 400


def damage_accuracy(
    rate: float,
    delay: Any,
    t: float,
    sizes: int | tuple[int, int],
    n_resamples: int | None = None,
    *,
    method: str = "resampling",
    kind: str = "open",
    n_experiments: int = 2000,
    rng: Seed = None,
) -> DamageAccuracy:
    """The bias, variance and mean squared error of `damage_counts`, for the "open" or "terminal" `kind`.

    Damages arrive as a Poisson process at `rate`, and `delay` is a continuous SciPy distribution. `sizes`
    is the number of intervals and of delays, as one number or a pair.

    The figures are computed by quadrature for "resampling" and "plugin". The plug-in's variance is infinite
    with fewer than 3 intervals, and its mean with fewer than 2. "combined" divides one estimator by a
    function of the other, so it is simulated on `n_experiments` samples.

    >>> from scipy import stats
    >>> round(damage_accuracy(0.5, stats.triang(0.5, scale=4), t=5, sizes=4, method="plugin").mse, 6)
    1.111111
    """
    check_choice(method, "method", METHODS)
    check_choice(kind, "kind", ("open", "terminal"))
    rate, t = as_number(rate, "rate", positive=True), as_number(t, "t", positive=True)
    law, pair, n_resamples = (
        as_distribution(delay, "delay", continuous=True),
        as_sizes(sizes),
        as_resamples(n_resamples),
    )
    if (negative := float(law.cdf(0))) > 1e-9:
        raise DataError(f"delay is negative with probability {negative:.2g}. Truncate it at 0.")
    if rate * t > _MOST_ARRIVALS:
        raise LimitError(
            f"rate * t is {rate * t:g} arrivals, and the limit is {_MOST_ARRIVALS}. "
            f"t = {_MOST_ARRIVALS / rate:g} would fit."
        )
    ages = _AgeQuadrature(law, rate, t, kind == "open")
    truth, experiments = ages.exposure(ages.span), None
    counts = np.arange(poisson_reach(truth) + 1)
    if method == "resampling":
        mean, variance, pmf = _resampling(ages, *pair, n_resamples)
    elif method == "plugin":
        mean, variance, pmf = _plug_in(ages, *pair, counts)
    else:
        experiments = as_count(n_experiments, "n_experiments", minimum=2)
        generator, means, pmf = as_generator(rng), np.empty(experiments), np.zeros(counts.size)
        for k in range(experiments):
            samples = generator.exponential(1 / rate, pair[0]), np.maximum(law.sample(pair[1], generator), 0)
            found, pmfs, _, _ = estimate(*samples, np.array([t]), method, n_resamples, generator)
            means[k] = found[int(kind != "open"), 0]
            pmf += _resized(pmfs[int(kind != "open"), 0], counts.size) / experiments
        mean, variance = float(means.mean()), float(means.var(ddof=1))
    return DamageAccuracy(
        method, truth, mean, variance, experiments, poisson_pmf(counts, truth), _resized(pmf, counts.size)
    )


def _resized(pmf: Floats, size: int) -> Floats:
    return np.pad(pmf[:size], (0, max(0, size - pmf.size)))


def _gauss(edges: Floats) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights between `edges`, a row for each panel."""
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + _NODES), half * _WEIGHTS


class _AgeQuadrature:
    """Quadrature over a damage's age, in units of the mean interval between damages.

    `chances` is the probability, at each node, that a damage of that age is of the kind being counted.
    """

    def __init__(self, delay: Distribution, rate: float, t: float, is_open: bool) -> None:
        self.span, self.is_open = rate * t, is_open
        tail = delay.sf if is_open else delay.cdf
        self.chance: Callable[[Any], Floats] = lambda age: tail(age / rate)
        # Panels shrink toward both ends, where a large estimated rate makes the plug-in's integrand steep.
        ends = self.span * 0.25 ** np.arange(1, 7)
        marks = rate * np.concatenate([delay.support(), delay.ppf([1e-9, 0.5, 1 - 1e-9])])
        even = np.linspace(0, self.span, math.ceil(self.span / 2) + 1)
        edges = np.unique(np.concatenate([even, ends, self.span - ends, np.clip(marks, 0, self.span)]))
        while edges.size < _MOST_PANELS:
            middles = (edges[:-1] + edges[1:]) / 2
            whole, halves = self._areas(edges), self._areas(np.sort(np.concatenate([edges, middles])))
            rough = np.abs(whole - halves[::2] - halves[1::2]) > 1e-11 * halves.sum() + 1e-300
            if not rough.any():
                break
            edges = np.sort(np.concatenate([edges, middles[rough]]))
        self._edges = edges
        self.nodes, self.weights = (array.ravel() for array in _gauss(edges))
        self.chances = self.chance(self.nodes)

    def up_to(self, age: float) -> tuple[Floats, Floats, Floats]:
        """Nodes, weights and chances for an integral from 0 to `age`."""
        panel = max(int(np.searchsorted(self._edges, age)) - 1, 0)
        nodes, weights = (array[0] for array in _gauss(np.array([self._edges[panel], age])))
        whole = slice(panel * _NODES.size)
        return (
            np.concatenate([self.nodes[whole], nodes]),
            np.concatenate([self.weights[whole], weights]),
            np.concatenate([self.chances[whole], self.chance(nodes)]),
        )

    def exposure(self, age: float) -> float:
        """The mean number of counted damages that are no older than `age`."""
        _, weights, chances = self.up_to(age)
        return float(weights @ chances)

    def _areas(self, edges: Floats) -> Floats:
        nodes, weights = _gauss(edges)
        return np.asarray(np.sum(weights * self.chance(nodes), axis=1))


def _resampling(
    ages: _AgeQuadrature, n_intervals: int, n_delays: int, count: int | None
) -> tuple[float, float, Floats]:
    most = min(n_intervals, n_delays, poisson_reach(ages.span))
    pmf = _resample_pmf(ages, most)
    mean, square = (float(pmf @ np.arange(most + 1) ** power) for power in (1, 2))
    mixed = _mixed_moment(ages, most, n_intervals, n_delays)
    return mean, max(mixed - mean**2 + ((square - mixed) / count if count else 0), 0.0), pmf


def _resample_pmf(ages: _AgeQuadrature, most: int) -> Floats:
    """The count's pmf when only the first `most` damages exist.

    Either fewer arrive, at uniform times, or the last has some age and the others are uniform before it.
    """
    counts, total = np.arange(most + 1), ages.exposure(ages.span)
    early = poisson_pmf(counts[:-1], ages.span) @ _binomial(counts, counts[:-1, None], total / ages.span)
    arrivals = ages.span - ages.nodes
    shares = np.array([total - ages.exposure(age) for age in ages.nodes]) / np.maximum(arrivals, 1e-300)
    others = _binomial(counts, most - 1, shares[:, None])
    weights = ages.weights * poisson_pmf(most - 1, arrivals)
    return np.asarray(
        early + (weights * (1 - ages.chances)) @ others + np.roll((weights * ages.chances) @ others, 1)
    )


def _mixed_moment(ages: _AgeQuadrature, most: int, n_intervals: int, n_delays: int) -> float:
    """The mean product of the counts in two resamples of the same samples (eq. 27 and 28, corrected).

    A damage in the one and a damage in the other share `alpha` intervals, have `a` and `b` of their own, and
    share their delay with probability 1 / n_delays. Each group of intervals sums to an Erlang variable.
    """
    alpha, a, b = np.ogrid[: most + 1, : most + 1, : most + 1]
    first, second = alpha + a, alpha + b
    possible = (np.minimum(first, second) >= 1) & (np.maximum(first, second) <= most)
    logs = _log_comb(first, alpha) + _log_comb(n_intervals - first, b)
    chances = np.where(possible, np.exp(logs - _log_comb(n_intervals, np.minimum(second, n_intervals))), 0)
    chances = chances.reshape(most + 1, -1)
    spans = np.concatenate([[ages.span], ages.nodes])
    shared = _erlang(most, ages.span - ages.nodes, ages.weights)
    total = 0.0
    for begin in range(0, spans.size, 64):
        pairs = [_both_counted(ages, most, span, n_delays).ravel() for span in spans[begin : begin + 64]]
        total += float(np.sum(shared[:, begin : begin + 64] * (chances @ np.transpose(pairs))))
    return total


def _both_counted(ages: _AgeQuadrature, most: int, span: float, n_delays: int) -> Floats:
    """[a, b]: the probability that two damages, a and b intervals into the last `span`, both count."""
    nodes, weights, chances = ages.up_to(span)
    counted = _erlang(most, span - nodes, weights) * np.concatenate([ages.chance(np.array([span])), chances])
    # P(the other damage comes before this one), with a tie at the start of the span as half.
    before = np.ones_like(counted)
    before[0, 0] = 0.5
    before[1:] = gammainc(np.arange(1, most + 1)[:, None], np.concatenate([[0], span - nodes]))
    if ages.is_open:
        before = np.concatenate([[1], gammainc(np.arange(1, most + 1), span)])[:, None] - before
    # With one delay between them, the older decides if both are open, and the younger if both are terminal.
    deciding, alone = counted @ before.T, counted.sum(axis=1)
    return np.asarray((deciding + deciding.T) / n_delays + (1 - 1 / n_delays) * np.outer(alone, alone))


def _erlang(most: int, times: Floats, weights: Floats) -> Floats:
    """[j, node]: the probability that j intervals end at a node. An extra first node is the time 0."""
    table = np.zeros((most + 1, times.size + 1))
    table[0, 0] = 1
    table[1:, 1:] = weights * poisson_pmf(np.arange(most)[:, None], times)
    return table


def _plug_in(
    ages: _AgeQuadrature, n_intervals: int, n_delays: int, counts: Integers
) -> tuple[float, float, Floats]:
    """The estimate is the estimated rate, an inverse gamma, times the mean exposure of the delays."""
    # A delay's exposure is above each level with the chance at the matching age.
    levels, masses = ages.nodes if ages.is_open else ages.span - ages.nodes, ages.weights * ages.chances
    first, second, n = float(masses.sum()), float(2 * masses @ levels), n_intervals
    mean = variance = math.inf if first else 0.0
    if n > 1:
        mean = first * n / (n - 1)
    if n > 2:
        variance = (first**2 + (second - first**2) / n_delays) * n**2 / ((n - 1) * (n - 2)) - mean**2
    pmf = np.zeros(counts.size)
    for ratio, weight in zip(*chi_square_rule(2 * n, math.sqrt(counts.size)), strict=True):
        # Given the rate, each delay adds its own mixed Poisson count. This integrates one by parts.
        rate = 1 / (ratio * n_delays)
        above = rate * poisson_pmf(counts[:, None], rate * levels) @ masses
        pmf += weight * _convolution_power(np.maximum(-np.diff(np.minimum(above, 1), prepend=1), 0), n_delays)
    return mean, variance, pmf


def _convolution_power(pmf: Floats, power: int) -> Floats:
    """The start of the pmf of a sum of `power` independent counts."""
    if power == 1:
        return pmf
    half = _convolution_power(pmf, power // 2)
    square = np.convolve(half, half)[: pmf.size]
    return np.convolve(square, pmf)[: pmf.size] if power % 2 else square


def _log_comb(n: Any, k: Any) -> Floats:
    """log C(n, k), which is minus infinity for k > n."""
    return np.where(
        k <= n, gammaln(np.maximum(n, 0) + 1) - gammaln(k + 1) - gammaln(np.maximum(n - k, 0) + 1), -np.inf
    )


def _binomial(k: Any, n: Any, p: Any) -> Floats:
    p = np.clip(p, 0, 1)
    return np.asarray(np.exp(_log_comb(n, k) + xlogy(k, p) + xlog1py(np.maximum(n - k, 0), -p)))
