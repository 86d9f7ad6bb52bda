"""What the probability of an ordering needs: constant ratios of hazards, or else a quadrature."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from degcore._common.distributions import Distribution
from degcore._common.types import Floats, Integers
from degcore.errors import LimitError
from degcore.systems._structure.standby_sums import knots

_ORDER, _MOST_PANELS, _MOST_LIVES = 12, 4096, 900


def hazard_ratios(laws: Sequence[Distribution]) -> Floats | None:
    """The ratios of the hazards if they are constant, as for exponentials, or Weibulls of one shape."""
    levels = np.array([1e-9, 1e-6, 1e-4, *np.linspace(0.002, 0.998, 84), 1 - 1e-4, 1 - 1e-6, 1 - 1e-9])
    points = np.concatenate([law.ppf(levels) for law in laws])
    hazards = np.array([-law.logsf(points) for law in laws])
    if not (np.isfinite(hazards) & (hazards > 0)).all():
        return None
    ratios = hazards / hazards[0]
    middle = np.median(ratios, axis=1)
    # Near a hazard of 0 many distributions keep only absolute accuracy.
    return (
        middle if (np.abs(hazards - middle[:, None] * hazards[0]) <= 1e-11 * hazards + 1e-15).all() else None
    )


@cache
def _rule() -> tuple[Any, Any, Any, Floats]:
    """Chebyshev points on [0, 1], and what takes values there to coefficients, slopes and integrals."""
    chebyshev = np.polynomial.chebyshev
    points = -np.cos(np.linspace(0, np.pi, _ORDER))
    coefficients = np.linalg.inv(chebyshev.chebvander(points, _ORDER - 1))
    slopes = chebyshev.chebval(points, chebyshev.chebder(coefficients))
    integrals = chebyshev.chebval(points, chebyshev.chebint(coefficients, lbnd=-1))
    return (points + 1) / 2, coefficients.T, slopes, np.ascontiguousarray(integrals)


class Panels(NamedTuple):
    """Time cut so that each distribution, and the law of each order statistic, is a polynomial on each piece.

    `cdfs` is components x panels x points. No density is called for, so an infinite one does no harm.
    """

    cdfs: Floats

    @classmethod
    def fit(cls, laws: Sequence[Distribution], sizes: Integers, fineness: float) -> "Panels":
        if sizes.sum() > _MOST_LIVES:
            raise LimitError(
                f"Unless hazards are proportional, the samples may hold {_MOST_LIVES} lives in all."
            )
        points, coefficients, _, _ = _rule()
        edges = np.unique(np.concatenate([knots(law)[[0, 1, -2, -1]] for law in laws]))
        while edges.size <= _MOST_PANELS:
            times = edges[:-1, None] + np.diff(edges)[:, None] * points
            cdfs = np.array([law.cdf(times) for law in laws])
            rough = (
                np.abs((cdfs - cdfs[..., :1]) @ coefficients[:, -2:]).max(axis=(0, 2)) > 1e-12 / fineness**4
            )
            # On the arcsine scale the count of failures has the same spread everywhere.
            moves = np.diff(2 * np.arcsin(np.sqrt(np.clip(cdfs[..., [0, -1]], 0, 1))))[..., 0]
            rough |= np.sqrt(sizes @ moves**2) > 1 / fineness
            middles = times[:, 0] / 2 + times[:, -1] / 2
            rough &= (np.diff(edges) > 64 * np.spacing(np.abs(middles))) & (
                np.ptp(cdfs, axis=2).max(axis=0) > 1e-13
            )
            if not rough.any():
                return cls(cdfs)
            edges = np.union1d(edges, middles[rough])
        raise LimitError(f"These distributions need over {_MOST_PANELS:,} panels of quadrature.")

    @property
    def matrix(self) -> Floats:
        return _rule()[3]

    @property
    def densities(self) -> Floats:
        return np.asarray((self.cdfs - self.cdfs[..., :1]) @ _rule()[2])

    def windows(self, sizes: Integers) -> Integers:
        """For each count of failures in each sample, the range of panels outside which it is negligible."""
        from scipy.special import gammaln, xlogy

        logs = []
        for cdfs, size in zip(np.clip(self.cdfs, 0, 1), sizes, strict=True):
            failed = np.arange(size + 1)[:, None]
            ways = gammaln(size + 1) - gammaln(failed + 1) - gammaln(size - failed + 1)
            logs.append(ways + xlogy(failed, cdfs[:, -1]) + xlogy(size - failed, 1 - cdfs[:, 0]))
        rest = reduce(lambda a, b: (a[:, None] + b).reshape(-1, b.shape[1]), logs[1:])
        found = []
        for first in logs[0]:
            likely = first + rest > -36
            ends = [likely.argmax(axis=1), likely.shape[1] - likely[:, ::-1].argmax(axis=1)]
            found.append(np.column_stack(ends) * likely.any(axis=1)[:, None])
        return np.concatenate(found).astype(np.int64)

    def probability(self, ordering: Sequence[int]) -> float:
        """The chance that the pooled lives come from the samples in this order."""
        left, densities = np.bincount(ordering), self.densities
        value = np.ones(densities.shape[1:])
        for i in ordering:
            value = left[i] * value * densities[i] @ self.matrix
            value[1:] += np.cumsum(value[:-1, -1])[:, None]
            left[i] -= 1
        return float(np.clip(value[-1, -1], 0, 1))
