"""From a sample to the bootstrap distribution of its mean or sum."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats
from degcore._common.validation import as_count, as_floats, as_number, as_vector
from degcore.convolution._distribution import BootstrapDistribution
from degcore.convolution._frame import Sample
from degcore.convolution._solver import Solver
from degcore.errors import DataError, LimitError, _warn
from degcore.results import _count

MAX_SIZE = 10**9
_BLURRED = 1e-12


def bootstrap_mean(
    x: ArrayLike, rtol: float | None = None, *, size: int | None = None, weights: ArrayLike | None = None
) -> BootstrapDistribution:
    """The distribution of the mean of a resample of `x`, found by convolution (Clark, 2022).

    `x` has shape (n,), or (n, d) for a mean vector. A resample is `size` rows (n by default), drawn with
    probabilities in proportion to `weights` (equal by default). If the weights are counts of repeated rows,
    give their total as `size`.

    The answer is exact where that is cheap: for values with few decimals, and for any 11 rows or fewer.
    Otherwise it has certain bounds. `rtol` is the widest gap allowed between the bounds on a quantile from
    0.001 to 0.999, relative to the quantile. Where the mean can be zero or of either sign, a quantile counts
    as at least one standard error in size. An `rtol` that cannot be met raises `LimitError`.

    >>> boot = bootstrap_mean([1, 2, 4, 9])
    >>> boot.exact, boot.ppf(0.5), round(boot.cdf(1.25) * 4**4)
    (True, 4.0, 5)
    """
    return _bootstrap(x, size, weights, rtol, "mean")


def bootstrap_sum(
    x: ArrayLike, size: int | None = None, *, rtol: float | None = None, weights: ArrayLike | None = None
) -> BootstrapDistribution:
    """The distribution of the sum of `size` rows drawn from `x`. The arguments are those of `bootstrap_mean`.

    >>> heads = bootstrap_sum([0, 1], size=100)
    >>> f"{heads.sf(84):.6g}"
    '2.41271e-13'
    """
    return _bootstrap(x, size, weights, rtol, "sum")


def _bootstrap(
    x: ArrayLike, size: int | None, weights: ArrayLike | None, rtol: float | None, statistic: str
) -> BootstrapDistribution:
    values = _as_rows(x)
    size = len(values) if size is None else as_count(size, "size")
    if size > MAX_SIZE:
        raise LimitError(f"size is {size:,}, and round-off limits it to {MAX_SIZE:,}.")
    rtol = None if rtol is None else as_number(rtol, "rtol", positive=True)
    chances = np.ones(len(values)) if weights is None else _as_weights(weights, len(values))
    rows = values.reshape(len(values), -1)[chances > 0]
    factor = Fraction(1, size if statistic == "mean" else 1)
    sample = Sample(rows, chances[chances > 0], size, factor, np.abs(rows).max(axis=0))
    source = _count(
        len(values), "weighted " * (weights is not None) + ("row" if values.ndim > 1 else "value")
    )
    subject = f"the {statistic} of {_count(size, 'draw')} from {source}"
    boot = BootstrapDistribution(subject, Solver([sample], rtol), values.ndim == 1)
    spread = np.ptp(rows, axis=0)
    if (blurred := np.flatnonzero((spread > 0) & (spread < _BLURRED * sample.magnitude))).size:
        _warn(
            f"The values of x{f'[:, {blurred[0]}]' * (values.ndim > 1)} agree in their first 12 digits, so "
            "their sums differ by little more than round-off. Subtract a constant from them."
        )
    return boot


def _as_rows(x: ArrayLike) -> Floats:
    values = as_floats(x, "x")
    if values.ndim not in (1, 2):
        raise DataError(
            f"x must have shape (n,) or (n, d), one row for each observation, not {values.shape}."
        )
    if values.size == 0:
        raise DataError(f"x is empty: its shape is {values.shape}.")
    if not np.isfinite(values).all():
        place = np.argwhere(~np.isfinite(values))[0].tolist()
        raise DataError(f"x{place} is {values[tuple(place)]}. Correct or remove it.")
    return values


def _as_weights(weights: ArrayLike, count: int) -> Floats:
    chances = as_vector(weights, "weights")
    if chances.size != count:
        raise DataError(f"weights needs one value for each of the {count} rows of x, but has {chances.size}.")
    if chances.min() < 0:
        raise DataError(f"weights[{chances.argmin()}] is {chances.min():g}. A weight cannot be negative.")
    if chances.max() == 0:
        raise DataError("weights are all zero, so no row can be drawn.")
    chances /= chances.max()
    if (tiny := np.flatnonzero((chances > 0) & (chances < 1e-100))).size:
        raise DataError(f"weights[{tiny[0]}] is under 1e-100 of the largest. Set it to zero.")
    return chances
