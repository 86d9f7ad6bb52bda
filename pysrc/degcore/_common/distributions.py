"""One face for SciPy's distributions, old and new, and for degcore's own, without importing scipy.stats."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats
from degcore.errors import DataError, _warn


@dataclass(frozen=True)
class Distribution:
    """A distribution of one variable, under the method names of SciPy's frozen ones.

    `source` needs only ``cdf`` and ``ppf``. If it was fitted to data it also has ``_cdf_draws(x, count)``,
    whose rows are plausible whole CDFs, and a ``_fit_key`` that all distributions of that fit share.
    """

    source: Any

    def cdf(self, x: ArrayLike) -> Floats:
        return _call(self.source.cdf, x)

    def sf(self, x: ArrayLike) -> Floats:
        return _call(self._method("sf", "ccdf") or (lambda x: 1 - self.cdf(x)), x)

    def logsf(self, x: ArrayLike) -> Floats:
        return _call(self._method("logsf", "logccdf") or (lambda x: np.log(self.sf(x))), x)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density. Only a `continuous` distribution has one."""
        return _call(self.source.pdf, x)

    def ppf(self, p: ArrayLike) -> Floats:
        return _call(self._method("ppf", "icdf"), p)

    def isf(self, p: ArrayLike) -> Floats:
        return _call(self._method("isf", "iccdf") or (lambda p: self.ppf(1 - p)), p)

    def support(self) -> tuple[float, float]:
        low, high = self.source.support() if self._method("support") else self.ppf([0, 1])
        return float(low), float(high)

    def mean(self) -> float:
        """The mean: infinite or NaN where there is none."""
        if not self._method("mean"):
            raise DataError(f"This needs the mean() of a {type(self.source).__name__}, which has none.")
        return float(self.source.mean())

    def sample(self, shape: int | tuple[int, ...], rng: "np.random.Generator") -> Floats:
        source = self.source
        if type(getattr(source, "dist", None)).__name__ == "weibull_min_gen":
            return _weibull(rng.random(shape), *source.args, **source.kwds)
        if hasattr(source, "random_state"):
            return np.asarray(source.rvs(size=shape, random_state=rng), dtype=np.float64)
        if hasattr(source, "icdf"):
            return np.asarray(source.sample(shape, rng=rng), dtype=np.float64)
        return self.ppf(rng.random(shape))

    def quantiles(self, count: int) -> Floats:
        """The finite quantiles at `tail_levels` from either end, in order."""
        points = np.concatenate([self.ppf(tail_levels(count)), self.isf(tail_levels(count))])
        return np.unique(points[np.isfinite(points)])

    @property
    def continuous(self) -> bool:
        # The newer classes all have both pdf and pmf, and SciPy does not export their base classes.
        discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(self.source).__mro__)
        return hasattr(getattr(self.source, "dist", self.source), "pdf") and not discrete

    @property
    def discrete(self) -> bool:
        """Whether it is one of SciPy's discrete ones. degcore's lives are neither this nor `continuous`."""
        return hasattr(self.source, "logpmf") and not self.continuous

    @property
    def fit_key(self) -> str | None:
        """What the distributions of one fit have in common, or None for a known distribution."""
        return getattr(self.source, "_fit_key", None)

    def cdf_draws(self, x: Floats, count: int) -> Floats:
        """Plausible CDFs, a row each. Row k is one fit wherever `fit_key` is equal, and else independent."""
        # Two fits may have drawn the same random numbers, which would tie their errors together.
        order = np.random.default_rng(zlib.crc32(str(self.fit_key).encode())).permutation(count)
        try:
            return _call(lambda x: self.source._cdf_draws(x, count)[order], x)
        except DataError as error:
            _warn(f"The limits allow a fitted distribution to be anything at all, for this reason: {error}")
            return np.outer(order % 2, np.ones(x.size))

    def draws_grid(self, count: int) -> Floats:
        """Points that resolve all plausible CDFs, which may lie far from the estimate."""
        own = self.quantiles(32)
        middle = float(np.median(own)) if own.size else 1.0
        scale = abs(middle) + float(np.ptp(own)) if own.size > 1 else abs(middle) or 1.0
        steps = scale * np.geomspace(1e-3, 1e4, 71)
        wide = np.unique(
            [*own, *(middle - steps), *(middle + steps), *(middle * np.geomspace(1e-6, 1, 61)), 0]
        )
        mean, levels = np.maximum.accumulate(self.cdf_draws(wide, count).mean(axis=0)), tail_levels(256)
        return np.asarray(np.union1d(wide, np.interp([*levels, *(1 - levels)], mean, wide)))

    def __reduce__(self) -> tuple[Any, ...]:
        # The caller's own pickler must see the source: Dask's can send lambdas and local classes.
        return _restore, (self.source, [(normal, type(normal)) for normal in _normals(self.source)])

    def _method(self, *names: str) -> Any:
        return next((getattr(self.source, name) for name in names if hasattr(self.source, name)), None)


def tail_levels(count: int) -> Floats:
    """Probabilities from 1e-12 to 1/2, evenly spaced near 1/2 and ever wider apart in the tail."""
    return np.asarray(1 / (1 + np.exp(np.sinh(np.linspace(4, 0, count)))))


def _call(method: Any, x: ArrayLike) -> Floats:
    # Far tails overflow and take the log of 0 on their way to the right answer.
    with np.errstate(divide="ignore", over="ignore", under="ignore"):
        return np.asarray(method(np.asarray(x, dtype=np.float64)), dtype=np.float64)


def _weibull(uniforms: Floats, c: float, loc: float = 0, scale: float = 1) -> Floats:
    """What SciPy would draw from these uniforms, through NumPy's vectorised log and exp."""
    return loc + scale * _call(lambda u: np.exp(np.log(-np.log(1 - u)) / c), uniforms)


def _normals(value: Any) -> Iterator[Any]:
    """Every ``scipy.stats.Normal`` in a distribution. Each unpickles as the standard normal (SciPy 1.17)."""
    if type(value).__name__ == "Normal" and type(value).__module__.startswith("scipy."):
        yield value
    elif isinstance(value, list | tuple) or hasattr(value, "icdf"):
        for item in value if isinstance(value, list | tuple) else getattr(value, "__dict__", {}).values():
            yield from _normals(item)


def _restore(source: Any, normals: list[tuple[Any, type]]) -> Distribution:
    for normal, kind in normals:
        normal.__class__ = kind
    return Distribution(source)


def is_distribution(value: object) -> bool:
    """Whether `value` is meant as a distribution, not as a sample. `as_distribution` may still refuse it."""
    kind = type(value)
    return hasattr(kind, "cdf") and (hasattr(kind, "ppf") or hasattr(kind, "icdf"))


def as_distribution(value: object, name: str, *, continuous: bool = False) -> Distribution:
    """`value` as a `Distribution` with one valid set of parameters, and with a density if `continuous`."""
    if not is_distribution(value):
        raise DataError(
            f"{name} must be a SciPy distribution, such as scipy.stats.weibull_min(2, scale=100), or "
            f"another with cdf and ppf, not a {type(value).__name__}."
        )
    result = value if isinstance(value, Distribution) else Distribution(value)
    try:
        with np.errstate(invalid="ignore"):
            ends = np.asarray((result._method("support") or result.support)(), dtype=np.float64)
    except TypeError:
        raise DataError(f"{name} has no parameters yet. Call it with them, as in gamma(2).") from None
    if ends.shape != (2,):
        raise DataError(f"{name} must be one distribution, but its parameters are arrays.")
    if np.isnan(ends).any():
        raise DataError(f"{name} has parameters that SciPy does not allow, such as a scale of 0 or less.")
    if continuous and not result.continuous:
        raise DataError(f"{name} must be a continuous distribution with a density, not a discrete one.")
    return result
