"""One face for SciPy's frozen distributions and its newer classes, without importing scipy.stats."""

import io
import pickle
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats
from degcore.errors import DataError

_FROZEN = ("cdf", "sf", "logcdf", "logsf", "ppf", "isf", "rvs", "support", "mean")
_NEWER = ("cdf", "ccdf", "logcdf", "logccdf", "icdf", "iccdf", "sample", "support", "mean")


@dataclass(frozen=True)
class Distribution:
    """A SciPy distribution of one variable, under the frozen distributions' method names."""

    source: Any

    def cdf(self, x: ArrayLike) -> Floats:
        return self._call("cdf", "cdf", x)

    def sf(self, x: ArrayLike) -> Floats:
        return self._call("sf", "ccdf", x)

    def logcdf(self, x: ArrayLike) -> Floats:
        return self._call("logcdf", "logcdf", x)

    def logsf(self, x: ArrayLike) -> Floats:
        return self._call("logsf", "logccdf", x)

    def pdf(self, x: ArrayLike) -> Floats:
        """The density. Only a `continuous` distribution has one."""
        return self._call("pdf", "pdf", x)

    def ppf(self, p: ArrayLike) -> Floats:
        return self._call("ppf", "icdf", p)

    def isf(self, p: ArrayLike) -> Floats:
        return self._call("isf", "iccdf", p)

    def support(self) -> tuple[float, float]:
        low, high = self.source.support()
        return float(low), float(high)

    def mean(self) -> float:
        """The mean: infinite or NaN where there is none."""
        return float(self.source.mean())

    def std(self) -> float:
        """The standard deviation: infinite or NaN where there is none."""
        return float(self.source.std() if self._frozen else self.source.standard_deviation())

    def sample(self, shape: int | tuple[int, ...], rng: "np.random.Generator") -> Floats:
        if self._frozen:
            return np.asarray(self.source.rvs(size=shape, random_state=rng), dtype=np.float64)
        return np.asarray(self.source.sample(shape, rng=rng), dtype=np.float64)

    @property
    def continuous(self) -> bool:
        if self._frozen:
            return hasattr(getattr(self.source, "dist", self.source), "pdf")
        # The newer classes all have both pdf and pmf, and SciPy does not export their base classes.
        return all(kind.__name__ != "DiscreteDistribution" for kind in type(self.source).__mro__)

    def __reduce__(self) -> tuple[Any, ...]:
        stream = io.BytesIO()
        _Pickler(stream).dump(self.source)
        return _unpickle, (stream.getvalue(),)

    @property
    def _frozen(self) -> bool:
        return hasattr(self.source, "rvs")

    def _call(self, frozen: str, newer: str, x: ArrayLike) -> Floats:
        # Far tails overflow and take the log of 0 on their way to the right answer.
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            method = getattr(self.source, frozen if self._frozen else newer)
            return np.asarray(method(np.asarray(x, dtype=np.float64)), dtype=np.float64)


class _Pickler(pickle.Pickler):
    """Left to itself, ``scipy.stats.Normal(mu=3, sigma=2)`` unpickles as the standard normal (SciPy 1.17)."""

    def reducer_override(self, value: Any) -> Any:
        if type(value).__name__ == "Normal" and type(value).__module__.startswith("scipy."):
            return _blank, (type(value),), vars(value)
        return NotImplemented


def _blank(kind: type) -> object:
    return object.__new__(kind)


def _unpickle(data: bytes) -> Distribution:
    return Distribution(pickle.loads(data))


def is_distribution(value: object) -> bool:
    """Whether `value` is meant as a distribution, not as a sample. `as_distribution` may still refuse it."""
    if isinstance(value, np.ndarray | list | tuple):
        return False
    return isinstance(value, Distribution) or any(
        all(hasattr(type(value), method) for method in methods) for methods in (_FROZEN, _NEWER)
    )


def as_distribution(value: object, name: str, *, continuous: bool = False) -> Distribution:
    """`value` as a `Distribution` with one valid set of parameters, and with a density if `continuous`."""
    if not is_distribution(value):
        raise DataError(
            f"{name} must be a SciPy distribution, such as scipy.stats.weibull_min(2, scale=100), "
            f"not a {type(value).__name__}."
        )
    result = value if isinstance(value, Distribution) else Distribution(value)
    try:
        with np.errstate(invalid="ignore"):
            ends = np.asarray(result.source.support(), dtype=np.float64)
    except TypeError:
        raise DataError(f"{name} has no parameters yet. Call it with them, as in gamma(2).") from None
    if ends.shape != (2,):
        raise DataError(f"{name} must be one distribution, but its parameters are arrays.")
    if np.isnan(ends).any():
        raise DataError(f"{name} has parameters that SciPy does not allow, such as a scale of 0 or less.")
    if continuous and not result.continuous:
        raise DataError(f"{name} must be a continuous distribution, but it is discrete.")
    return result
