"""Lives that SciPy does not supply: discrete, tabulated, and on another clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from numbers import Real
from typing import Any

import numpy as np

from degcore._common.distributions import Distribution, as_distribution
from degcore._common.types import Floats
from degcore._common.validation import as_number
from degcore.errors import DataError, LimitError

MOST_ATOMS = 2**21


class Atoms:
    """A discrete law."""

    def __init__(self, values: Floats, masses: Floats) -> None:
        self.values, place = np.unique(values[masses > 0], return_inverse=True)
        self.weights = np.bincount(place, masses[masses > 0]).astype(np.float64)
        down, up = np.cumsum(self.weights), np.cumsum(self.weights[::-1])
        self._down, self._up = np.append(0, down / down[-1]), np.append(up[::-1] / up[-1], 0)

    def __add__(self, other: "Atoms") -> "Atoms":
        if self.values.size * other.values.size > MOST_ATOMS:
            raise LimitError(f"A sum of lives has over {MOST_ATOMS:,} values.")
        return Atoms(
            np.add.outer(self.values, other.values).ravel(), np.outer(self.weights, other.weights).ravel()
        )

    def tails(self, x: Floats) -> Floats:
        """P(life <= x) and P(life > x), stacked."""
        place = self.values.searchsorted(x, "right")
        return np.stack([self._down[place], self._up[place]])

    def cdf(self, x: Floats) -> Any:
        return self.tails(x)[0]

    def ppf(self, p: Floats) -> Floats:
        return self.values[self._down[1:].searchsorted(p)]


def total(laws: Iterable[Atoms]) -> Atoms:
    return reduce(Atoms.__add__, laws, Atoms(np.zeros(1), np.ones(1)))


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A CDF that is linear between the points `x`. What it leaves at the last one lives for ever."""

    x: Floats
    values: Floats

    def cdf(self, x: Floats) -> Any:
        return np.interp(x, self.x, self.values, left=0)

    def ppf(self, p: Floats) -> Any:
        return np.interp(p, self.values, self.x, right=np.inf)


@dataclass(frozen=True, eq=False)
class _Scaled:
    law: Distribution
    factor: float

    def cdf(self, t: Any) -> Floats:
        return self.law.cdf(np.divide(t, self.factor))

    def sf(self, t: Any) -> Floats:
        return self.law.sf(np.divide(t, self.factor))

    def ppf(self, p: Any) -> Floats:
        return self.factor * self.law.ppf(p)

    def _cdf_draws(self, t: Floats, count: int) -> Any:
        return self.law.source._cdf_draws(t / self.factor, count)

    @property
    def _fit_key(self) -> str | None:
        return self.law.fit_key

    @property
    def checks(self) -> Any:
        return getattr(self.law.source, "checks", ())


def scaled(life: Any, factor: float) -> Any:
    """The distribution of `factor` times a life, with its uncertainty: 24 turns days into hours."""
    return _Scaled(as_distribution(life, "life"), as_number(factor, "factor", positive=True))


def as_law(value: object, name: str) -> Distribution:
    """A component's distribution. A number is the probability that it works, however long the mission."""
    if not isinstance(value, Real) or isinstance(value, bool):
        return as_distribution(value, f"The distribution of {name}")
    if not 0 <= (chance := float(value)) <= 1:
        raise DataError(
            f"One number for {name} is the probability that it works, which cannot be {chance:g}. "
            f"Write 99% as 0.99, and a single life as [{chance:g}]."
        )
    return Distribution(Atoms(np.array([0, np.inf]), np.array([1 - chance, chance])))


def switchings(chance: float, spares: int) -> Distribution:
    """How many demands a switch meets before it fails one, if it meets each with this `chance`."""
    met = np.arange(spares + 1.0)
    return Distribution(Atoms(met, chance**met * np.where(met < spares, 1 - chance, 1)))
