"""The six interval methods, for any model.

Everything here is on the scale of the reliability index, the normal quantile of the reliability. Both the
reliability and its complement follow from it with full relative accuracy.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from degcore._common.threads import chunks
from degcore._common.types import Floats, Seed, Values
from degcore._common.validation import as_generator

METHODS = ("pivot", "normal", "percentile", "bc", "bca", "t")
# An index past this is a probability of exactly 0 or 1 in doubles.
REACH = 40.0
DEFAULT_RESAMPLES = 2000
_CHUNK_CELLS = 2**18


class Bootstrap(Protocol):
    """The bootstrap distribution of the estimated index."""

    def share_below(self) -> float:
        """The probability that a resample's estimate is below the data's own."""

    def quantile(self, level: float) -> float: ...

    def studentized_limit(self, level: float) -> float:
        """The percentile-t limit."""


class Model(Protocol):
    """Fitted strength and stress. `standard_error` is that of the reliability."""

    index: float
    standard_error: float

    def pivot_limits(self, levels: Sequence[float], n_resamples: int | None, rng: Seed) -> list[float]: ...

    def bootstrap(self, n_resamples: int | None, rng: Seed) -> Bootstrap: ...

    def acceleration(self) -> float: ...


def limits(
    model: Model, method: str, levels: Sequence[float], n_resamples: int | None, rng: Seed
) -> list[float]:
    """Confidence limits for the index at `levels`, which lie strictly between 0 and 1."""
    if method == "pivot" or is_degenerate(model):
        return model.pivot_limits(levels, n_resamples, rng)
    if method == "normal":
        return [moved(model.index, model.standard_error * ndtri(level)) for level in levels]
    bootstrap = model.bootstrap(n_resamples, rng)
    if method == "t":
        return [bootstrap.studentized_limit(level) for level in levels]
    if method != "percentile":
        bias = ndtri(bootstrap.share_below())
        acceleration = model.acceleration() if method == "bca" else 0.0
        shifted = bias + ndtri(np.asarray(levels))
        # Past the pole of Efron's formula the limit is the end of the bootstrap distribution.
        levels = ndtr(bias + shifted / np.maximum(1 - acceleration * shifted, 1e-9)).tolist()
    return [bootstrap.quantile(level) for level in levels]


def is_degenerate(model: Model) -> bool:
    """Whether the standard error is 0 or too near it to divide by, which leaves only the pivot."""
    return model.standard_error < 1e-250


def index_of(reliability: ArrayLike, complement: ArrayLike) -> Values:
    """The index, from whichever of the two probabilities is smaller and so more accurate."""
    distance = np.minimum(-ndtri(np.clip(np.minimum(reliability, complement), 0, 1)), REACH)
    return np.where(np.less(reliability, complement), -distance, distance)[()]


def moved(index: float, change: float) -> float:
    """The index after `change` is added to the reliability, which stops at 0 and 1."""
    return float(index_of(ndtr(index) + change, ndtr(-index) - change))


def gain(start: float, end: Values) -> Values:
    """The change in reliability from one index to another."""
    return ndtr(-start) - ndtr(-end) if start > 0 else ndtr(end) - ndtr(start)


def density(index: Values) -> Values:
    """The derivative of the reliability with respect to the index."""
    return np.exp(-(np.minimum(np.abs(index), REACH) ** 2) / 2) / math.sqrt(2 * math.pi)


def order_statistic(values: Floats, level: float) -> float:
    """The least of `values` with at least the share `level` at or below it."""
    # Round-off in a level such as (1 + 0.9) / 2 must not move it to the next value.
    rank = max(math.ceil(level * values.size - 1e-7) - 1, 0)
    return float(np.partition(values, rank)[rank])


def skewness_acceleration(influences: Floats) -> float:
    """Efron's (1987) acceleration, from each observation's influence on the estimate."""
    scaled = influences / np.abs(influences).max()
    return float(np.sum(scaled**3) / (6 * np.sum(scaled**2) ** 1.5))


@dataclass(frozen=True)
class Resampled:
    """A `Bootstrap` from each resample's index and standard error."""

    model: Model
    indices: Floats
    errors: Floats

    def share_below(self) -> float:
        own, count = self.model.index, self.indices.size
        # Ties count half. A resample that differs only by round-off is a tie.
        below = np.sum(self.indices < own - 1e-12) + np.sum(self.indices <= own + 1e-12)
        return float(np.clip(below, 1, 2 * count - 1) / (2 * count))

    def quantile(self, level: float) -> float:
        return order_statistic(self.indices, level)

    def studentized_limit(self, level: float) -> float:
        statistics = gain(self.model.index, self.indices) / np.maximum(self.errors, 1e-300)
        return moved(self.model.index, -self.model.standard_error * order_statistic(statistics, 1 - level))


def resample_cases(
    model: Model,
    statistic: Callable[[list[Floats]], tuple[Floats, Floats]],
    sizes: Sequence[int],
    n_resamples: int | None,
    rng: Seed,
) -> Resampled:
    """Resample each sample's rows with replacement.

    `statistic` takes, for each sample, how often each row was drawn (resamples by rows), and returns indices
    and standard errors.
    """
    generator = as_generator(rng)

    def counts(rows: int, size: int) -> Floats:
        picks = generator.integers(size, size=(rows, size)) + size * np.arange(rows)[:, None]
        return np.bincount(picks.ravel(), minlength=rows * size).reshape(rows, size).astype(np.float64)

    parts = [
        statistic([counts(part.stop - part.start, size) for size in sizes])
        for part in chunks(n_resamples or DEFAULT_RESAMPLES, min(512, _CHUNK_CELLS // sum(sizes)))
    ]
    indices, errors = map(np.concatenate, zip(*parts, strict=True))
    return Resampled(model, indices, errors)
