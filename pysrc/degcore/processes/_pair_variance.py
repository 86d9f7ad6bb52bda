"""The variance of the renewal estimator by alpha-pairs: eq. 5, 15 and 31 of Fioshin and Fioshina.

Two resamples share some of their x and y values. Given those, each succeeds on its own, so the mixed moment
is the mean square of that chance. Sums are convolved on a grid by Fourier transforms.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from degcore._common.distributions import Distribution
from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore._kernels.pairs import overlap
from degcore._numerics.transforms import Transform
from degcore.processes._shared import CHUNK_DRAWS
from degcore.processes._subset_sums import tie_width

_NEGLIGIBLE = 1e-10
_TOLERANCE = 2e-7
# Grid sizes, and a limit on the size times the number of pairs.
_COARSEST, _FINEST, _MOST_WORK = 2**12, 2**21, 2**26
# A grid serves samples if it leaves no more than this part of the rarer outcome unresolved.
_MOST_UNRESOLVED = 0.05
# Otherwise sums are drawn: so many, for at most so many kinds of pair.
_DRAWN_SUMS, _DRAWN_PAIRS = 2**15, 64
_Z = np.linspace(-6.4, 6.4, 641)


class Term(NamedTuple):
    """One term of a sum, confined to `reach` on either side of its `mean`."""

    cdf: Callable[[Floats], Floats]
    mean: float
    variance: float
    reach: float


class Moments(NamedTuple):
    """The chance of success, and the variance of the exact limit of resampling.

    `unresolved` is the chance of a lead so near 0 that the grid cannot tell its sign.
    """

    share: float
    variance: float
    unresolved: float = 0.0


def known_moments(
    x: Distribution, y: Distribution, m: int, k: int, sizes: tuple[int, int]
) -> tuple[Moments, float]:
    """The moments on ever finer grids, and how much the last refinement changed them."""
    terms, pairs = _known_terms(x, y, m, k), _pairs(m, k, sizes)
    size = _COARSEST
    coarse = _on_grid(*terms, m, k, pairs, size)
    while True:
        size *= 4 if size < 2**16 else 2
        fine = _on_grid(*terms, m, k, pairs, size)
        # Two grids also agree when both put much of the mass in one cell. Its ranks' variance is then lost.
        change = max(
            abs(fine.share - coarse.share), abs(fine.variance - coarse.variance), fine.unresolved**3 / 12
        )
        hopeless = size >= 2**16 and fine.unresolved > 0.5
        if change < _TOLERANCE or hopeless or size >= _FINEST or 2 * size * len(pairs) > _MOST_WORK:
            return fine, change
        coarse = fine


def simulated_moments(
    x: Distribution,
    y: Distribution,
    m: int,
    k: int,
    sizes: tuple[int, int],
    count: int,
    rng: "np.random.Generator",
) -> Moments:
    """The moments from `count` random pairs of resamples."""
    wins = np.empty((2, count))
    for part in chunks(count, CHUNK_DRAWS // (m + k)):
        rows = part.stop - part.start
        leads = np.zeros((2, rows))
        for law, drawn, size, sign in ((x, m, sizes[0], 1), (y, k, sizes[1], -1)):
            values = law.sample((2, rows, drawn), rng)
            shared = np.arange(drawn) < rng.choice(drawn + 1, (rows, 1), p=overlap(size, drawn))
            leads += sign * np.where(shared, values[0], values).sum(axis=2)
        wins[:, part] = leads > 0
    return Moments(float(wins.mean()), max(float(np.mean(wins[0] * wins[1]) - wins.mean() ** 2), 0.0))


def sample_variance(x: Floats, y: Floats, m: int, k: int) -> float:
    """The variance that the exact limit would have if the samples were the populations."""
    # In units of the spread, so that no size of value overflows.
    unit = float(np.ptp(x) + np.ptp(y) * (k > 0))
    if unit == 0:
        return 0.0
    terms = _sample_term(x / unit), _sample_term(y / unit if k else np.zeros(1))
    pairs = _pairs(m, k, (x.size, y.size), negligible=1e-6)
    share, variance, unresolved = _on_grid(*terms, m, k, pairs, 2 * _COARSEST)
    # Tied sums do this, and so does an outlier that crowds all other values into a few cells.
    if unresolved > _MOST_UNRESOLVED * min(share, 1 - share) + _NEGLIGIBLE:
        return _drawn_variance(x, y, m, k, pairs)
    return variance


def _drawn_variance(x: Floats, y: Floats, m: int, k: int, pairs: list[tuple[int, int, float]]) -> float:
    """`sample_variance` from the ranks of drawn sums, to a few percent. The draws are always the same."""
    rng = np.random.default_rng(0)
    pairs = [pair for pair in pairs if pair[:2] != (0, 0)]
    if len(pairs) > _DRAWN_PAIRS:
        # Pairs that share as many values in all have much the same moment, so a few can stand for the rest.
        pairs.sort(key=lambda pair: pair[0] + pair[1])
        running = np.cumsum([pair[2] for pair in pairs])
        each = float(running[-1]) / _DRAWN_PAIRS
        pairs = [
            (pairs[i][0], pairs[i][1], each)
            for i in np.searchsorted(running, each * (np.arange(_DRAWN_PAIRS) + 0.5))
        ]

    def running_sums(values: Floats, count: int, wanted: set[int]) -> dict[int, Floats]:
        # Each term takes every value equally often, so that a rare one gets its true weight.
        even = np.sort(values)[((np.arange(_DRAWN_SUMS) + 0.5) * values.size / _DRAWN_SUMS).astype(np.int64)]
        total = np.zeros(_DRAWN_SUMS)
        sums = {0: total}
        for terms in range(1, count + 1):
            total = total + rng.permutation(even)
            if terms in wanted or terms == count:
                sums[terms] = total
        return sums

    xs, ys = running_sums(x, m, {pair[0] for pair in pairs}), running_sums(y, k, {pair[1] for pair in pairs})
    variance, tie = 0.0, tie_width(x, y, m, k)
    for a, b, chance in pairs:
        shared, rest = np.sort(xs[a] - ys[b]), np.sort((xs[m] - xs[a]) - (ys[k] - ys[b]))
        variance += chance * float(np.var(np.searchsorted(rest, tie - shared, "right") / _DRAWN_SUMS))
    return variance


def _sample_term(values: Floats) -> Term:
    ordered, mean = np.sort(values), float(values.mean())
    return Term(
        lambda at: np.searchsorted(ordered, at, "right") / ordered.size,
        mean,
        float(values.var()),
        float(np.abs(values - mean).max()),
    )


def _known_terms(x: Distribution, y: Distribution, m: int, k: int) -> tuple[Term, Term]:
    """Clip long tails where a value is so far out that it decides the comparison by itself.

    That changes the outcome only if another value is as far out in the opposite sense.
    """
    quantiles = [np.where(_Z < 0, law.ppf(ndtr(_Z)), law.isf(ndtr(-_Z))) for law in (x, y if k else x)]
    first, second = (float(row[_Z.size // 2]) for row in quantiles)
    bulk = [float(np.ptp(row[np.abs(_Z) <= 2])) for row in quantiles]
    limit = abs(m * first - k * second) + m * bulk[0] + k * bulk[1]
    while limit < 1e150:
        up = m * x.sf(first + limit / 2) + k * y.cdf(second - limit / 2)
        down = m * x.cdf(first - limit / 2) + k * y.sf(second + limit / 2)
        if up * down < _TOLERANCE / 4:
            break
        limit *= 1.5
    weights = np.exp(-(_Z**2) / 2)

    def term(law: Distribution, row: Floats, median: float) -> Term:
        values = np.clip(row, median - limit, median + limit)
        mean, low, high = float(np.average(values, weights=weights)), values[0], values[-1]
        return Term(
            lambda at: np.where(at < low, 0, np.where(at >= high, 1, law.cdf(np.clip(at, low, high)))),
            mean,
            float(np.average((values - mean) ** 2, weights=weights)),
            max(high - mean, mean - low),
        )

    return term(x, quantiles[0], first), term(y, quantiles[1], second) if k else _sample_term(np.zeros(1))


def _pairs(
    m: int, k: int, sizes: tuple[int, int], negligible: float = _NEGLIGIBLE
) -> list[tuple[int, int, float]]:
    """How many x and y values two resamples may share, with the probability of each."""
    chances = np.outer(
        *(_overlap_of(size, drawn, negligible) for size, drawn in zip(sizes, (m, k), strict=True))
    )
    return [
        (int(a), int(b), float(chances[a, b])) for a, b in zip(*np.nonzero(chances > negligible), strict=True)
    ]


def _overlap_of(size: int, drawn: int, negligible: float) -> Floats:
    chances = overlap(size, drawn)
    return chances[: np.flatnonzero(chances > negligible)[-1] + 1]


def _on_grid(x: Term, y: Term, m: int, k: int, pairs: list[tuple[int, int, float]], size: int) -> Moments:
    step = 2 * (7 * math.sqrt(m * x.variance + k * y.variance) + 2.2 * max(x.reach, y.reach)) / size
    cells = np.arange(size) - size // 2
    forward, backward = Transform("rfft", (size,)), Transform("irfft", (size,))

    # Each term's cells are counted from its own mean, and y's run backward.
    edges = step * np.append(cells - 0.5, cells[-1] + 0.5)
    masses = np.diff(x.cdf(x.mean + edges)), -np.diff(y.cdf(y.mean - edges))

    def spectrum(mass: Floats) -> np.ndarray:
        forward.input[:] = np.fft.ifftshift(mass)
        with np.errstate(divide="ignore"):
            logs = np.log(forward())
        return np.asarray(np.maximum(logs.real, -750) + 1j * logs.imag)

    first, second = map(spectrum, masses)

    def law(xs: int, ys: int) -> Floats:
        exponent = xs * first + ys * second
        alive = exponent.real > -40
        backward.input[:] = 0
        backward.input[alive] = np.exp(exponent[alive])
        return np.asarray(np.fft.fftshift(backward()) / size)

    needed = -cells.astype(np.float64) - (m * x.mean - k * y.mean) / step

    def success(xs: int, ys: int, leads: Floats = needed) -> Floats:
        """The chance that so many more terms bring success, from each cell. Mass is even within a cell."""
        return np.asarray(1 - np.interp(leads, cells + 0.5, np.cumsum(law(xs, ys))))

    # Rounding to cells scatters the sum, and shifts it if most values are rounded the same way.
    drift = abs(float((m * masses[0] + k * masses[1]) @ cells))
    blur = (1 + math.sqrt((m + k) / 12) + drift) * np.array([-1, 0, 1])
    at_most, share, at_least = np.clip(success(m, k, needed[size // 2] + blur), 0, 1).tolist()
    variance = sum(
        chance
        * (share * (1 - share) if (a, b) == (m, k) else law(a, b) @ (success(m - a, k - b) - share) ** 2)
        for a, b, chance in pairs
    )
    return Moments(share, max(float(variance), 0.0), at_most - at_least)
