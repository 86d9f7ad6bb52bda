"""Rebuild, from the density, a far tail that SciPy computes as 1 minus the other and so loses below 1e-16."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.distributions import Distribution
from degcore._common.types import Floats

# A tail is rebuilt from this probability down to _DEPTH times it.
_START, _DEPTH = 1e-5, 1e-70
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class _Tail(NamedTuple):
    """The log of the tail's probability, as a spline in the log of (x - anchor) / unit."""

    anchor: float
    unit: float
    spline: Any

    def mend(self, x: ArrayLike, given: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            rebuilt = np.exp(self.spline(np.log((np.asarray(x, dtype=np.float64) - self.anchor) / self.unit)))
        return np.where(np.isnan(rebuilt), given, rebuilt)


@dataclass(frozen=True)
class _WithFarTails(Distribution):
    lower: _Tail | None
    upper: _Tail | None

    def cdf(self, x: ArrayLike) -> Floats:
        return self.lower.mend(x, super().cdf(x)) if self.lower else super().cdf(x)

    def sf(self, x: ArrayLike) -> Floats:
        return self.upper.mend(x, super().sf(x)) if self.upper else super().sf(x)

    def __reduce__(self) -> tuple[Any, ...]:
        return with_far_tails, (Distribution(self.source),)


def with_far_tails(law: Distribution) -> Distribution:
    """`law` itself, unless a tail needs rebuilding."""
    lower, upper = (_rebuilt(law, side) for side in (0, 1))
    return _WithFarTails(law.source, lower, upper) if lower or upper else law


def _rebuilt(law: Distribution, upper: int) -> _Tail | None:
    tail, quantile = (law.sf, law.isf) if upper else (law.cdf, law.ppf)
    end = law.support()[upper]
    # Next to any other finite end, x itself has too few digits.
    if np.isfinite(end) and end != 0:
        return None
    median, start, *probes = quantile([0.5, _START, 1.1e-10, 1.3e-11, 1.7e-12])
    # A difference from 1, or from a half, is a whole number of these.
    steps = tail(probes) * 2.0**54
    if not np.all(np.abs(steps - np.rint(steps)) < 1e-3):
        return None
    anchor, outward = (0.0, -1) if end == 0 else (median, 1)
    unit = start - anchor

    def density(logs: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            offsets = unit * np.exp(outward * logs)
            return np.asarray(np.nan_to_num(law.pdf(anchor + offsets) * np.abs(offsets), posinf=0))

    scan = np.geomspace(1e-4, 600, 200)
    alive = np.flatnonzero(density(scan) > _START * _DEPTH)
    edges = np.linspace(0, scan[alive[-1] if alive.size else 0], 2001)
    masses = density(edges[:-1, None] + edges[1] / 2 * (1 + _NODES)) @ _WEIGHTS * edges[1] / 2
    beyond = np.cumsum(masses[::-1])[::-1]
    if not (beyond[-1] > 0 and abs(beyond[0] / tail(start) - 1) < 1e-6):
        return None
    from scipy.interpolate import CubicSpline

    logs, values = (outward * edges[:-1])[::outward], np.log(beyond)[::outward]
    return _Tail(anchor, unit, CubicSpline(logs, values, extrapolate=False))
