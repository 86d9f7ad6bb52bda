"""A strength or a stress that degcore has fitted to other data, such as a level that degrades."""

from collections.abc import Sequence

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.distributions import Distribution, tail_levels
from degcore._common.threads import chunks
from degcore._common.types import Floats, Seed
from degcore._common.validation import as_generator
from degcore.errors import DataError, LimitError
from degcore.stress._interference import knots, tails
from degcore.stress._intervals import Bootstrap, index_of, order_statistic
from degcore.stress._sample import Sample

FITS, _MOST_FITS = 2048, 10_000


class FittedPair:
    """A `Model` in which each plausible fit meets one draw of the other side. An array is a bare sample."""

    def __init__(self, sides: Sequence[Distribution | Sample | Floats], index: float) -> None:
        self._sides, self.index = sides, index
        self.standard_error = float(self._default.std(axis=1).min())

    def pivot_limits(self, levels: Sequence[float], n_resamples: int | None, rng: Seed) -> list[float]:
        if (n_resamples or 0) > _MOST_FITS:
            raise LimitError(f"With a fitted distribution, n_resamples may be at most {_MOST_FITS:,}.")
        draws = self._draws(n_resamples, as_generator(rng)) if n_resamples else self._default
        return [order_statistic(index_of(*draws), level) for level in levels]

    def bootstrap(self, n_resamples: int | None, rng: Seed) -> Bootstrap:
        raise DataError("A fitted distribution has no values to resample. Use the pivot method.")

    def acceleration(self) -> float:
        return 0.0

    @cached_property
    def _default(self) -> Floats:
        return self._draws(FITS, np.random.default_rng(0))

    def _draws(self, count: int, rng: "np.random.Generator") -> Floats:
        """Rows of the reliability and its complement, by the trapezoid rule over the two sides' CDFs."""
        grid = np.unique(np.concatenate([*map(_points, self._sides)]))
        grid = grid[np.isfinite(grid)]
        strength, stress = (np.clip(_cdfs(side, grid, count, rng), 0, 1) for side in self._sides)
        result = np.empty((2, count))
        for rows in chunks(count, 128):
            below = np.hstack([strength[rows, :1], strength[rows], strength[rows, -1:]])
            below, masses = (below[:, 1:] + below[:, :-1]) / 2, np.diff(stress[rows], prepend=0, append=1)
            result[:, rows] = np.sum((1 - below) * masses, axis=1), np.sum(below * masses, axis=1)
        return result


def _points(side: Distribution | Sample | Floats) -> Floats:
    if isinstance(side, Sample):
        return knots(side.law, tail_levels(200)).ravel()
    if isinstance(side, Distribution) and side.fit_key:
        return side.draws_grid(256)
    own = (
        side.quantiles(200)
        if isinstance(side, Distribution)
        else np.quantile(side, np.linspace(0, 1, 400), method="nearest")
    )
    # A step needs a point on each side.
    return np.union1d(own, np.nextafter(own, -np.inf))


def _cdfs(
    side: Distribution | Sample | Floats, grid: Floats, count: int, rng: "np.random.Generator"
) -> Floats:
    if isinstance(side, Sample):
        law = side.pivot(rng.random((count, 2)))
        return tails(law, grid, np.arange(count)[:, None])[0]
    if isinstance(side, Distribution):
        return (
            side.cdf_draws(grid, count)
            if side.fit_key
            else np.broadcast_to(side.cdf(grid), (count, grid.size))
        )
    # Rubin's (1981) Bayesian bootstrap, with Jeffreys' half a value beyond each end.
    counts = np.bincount(grid.searchsorted(side), minlength=grid.size + 1).astype(np.float64)
    counts[[0, -1]] += 0.5
    running = rng.standard_gamma(counts, (count, counts.size)).cumsum(axis=1)
    return np.asarray(running[:, :-1] / running[:, -1:])
