"""The bootstrap distribution that users hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.summary import Summary, Table, number, with_interval
from degcore._common.types import Alternative, Floats, Values
from degcore._common.validation import as_points, as_probabilities, check_choice, interval_levels, shaped
from degcore._numerics.grids import EPSILON
from degcore.convolution._intervals import METHODS, limits
from degcore.convolution._statistic import Statistic
from degcore.errors import DataError, _warn
from degcore.results import Interval, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SUMMARY_ROWS = 12


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapDistribution(Statistic):
    """What endless resampling would give for a mean or a sum. Made by `bootstrap_mean` and `bootstrap_sum`.

    A point is a number, or for (n, d) data an array whose last axis has length d. With one coordinate, tail
    probabilities have relative accuracy down to 1e-300. Statistics of independent samples add and subtract,
    and can be shifted and scaled: ``a - b`` compares two samples, and ``0.7 * a + 0.3 * b`` joins two strata.
    """

    @property
    def exact(self) -> bool:
        """Whether nothing is rounded. If not, answers are estimates that lie within their bounds.

        A marginal may be exact where the joint distribution is not.
        """
        return self._solver.exact

    def cdf(self, point: ArrayLike) -> Values:
        """The probability that every coordinate is at most that of `point`."""
        return self._mass(*self._cuts(-np.inf, point, "point"))

    def cdf_bounds(self, point: ArrayLike) -> Interval:
        """Numbers that are certain to hold ``cdf(point)``. They cover the arithmetic, not the sampling."""
        return self._mass_bounds(*self._cuts(-np.inf, point, "point"))

    def sf(self, point: ArrayLike) -> Values:
        """The probability that every coordinate is above that of `point`."""
        return self._mass(*self._cuts(point, np.inf, "point", closed=False))

    def sf_bounds(self, point: ArrayLike) -> Interval:
        """Numbers that are certain to hold ``sf(point)``."""
        return self._mass_bounds(*self._cuts(point, np.inf, "point", closed=False))

    def pmf(self, point: ArrayLike) -> Values:
        """The probability of exactly `point`. The distribution must be `exact`."""
        self._require_exact("pmf")
        return self._mass(*self._cuts(point, point, "point"))

    def probability(self, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Values:
        """The probability of the box from `low` to `high`, with its faces. An end may be infinite."""
        return self._mass(*self._cuts(low, high))

    def probability_bounds(self, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Interval:
        """Numbers that are certain to hold ``probability(low, high)``."""
        return self._mass_bounds(*self._cuts(low, high))

    def region_probability(self, inside: Callable[[Floats], ArrayLike]) -> float:
        """The probability of a region of any shape. `inside` takes an array of points, and marks those in it.

        Unless the distribution is `exact` this is an estimate with no bounds. A box has them from
        `probability_bounds`, and a half-space from `dot`.
        """
        if not callable(inside):
            raise DataError("inside must be a function of points. For a box, use probability(low, high).")
        points, masses = self._table()
        marks = np.asarray(inside(points))
        if marks.shape != masses.shape or marks.dtype != bool:
            raise DataError(
                f"inside must return True or False for each row of an array of shape {points.shape}, "
                f"but it returned {marks.dtype} of shape {marks.shape}."
            )
        return float(np.clip(masses[marks].sum() / masses.sum(), 0, 1))

    def atoms(self) -> tuple[Floats, Floats]:
        """The values of an `exact` distribution and their probabilities, but for any lost in round-off."""
        self._require_exact("atoms")
        return self._table()

    def ppf(self, p: ArrayLike) -> Values:
        """The least value whose `cdf` is at least `p`. There must be one coordinate."""
        levels = self._levels(p)
        return shaped(self._solver.quantile(levels.ravel(), _complement(levels)), levels)

    def ppf_bounds(self, p: ArrayLike) -> Interval:
        """Values that are certain to hold ``ppf(p)``."""
        levels = self._levels(p)
        ends = self._solver.quantile_bounds(levels.ravel(), _complement(levels))
        return Interval(*(shaped(end, levels) for end in ends))

    def isf(self, p: ArrayLike) -> Values:
        """The least value whose `sf` is at most `p`. It reaches tails that ``ppf(1 - p)`` cannot name."""
        levels = self._levels(p)
        return shaped(self._solver.quantile(1 - levels.ravel(), levels.ravel()), levels)

    def median(self) -> float:
        """``ppf(0.5)``."""
        return float(self.ppf(0.5))

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided", method: str = "bca"
    ) -> Interval:
        """A bootstrap interval for each coordinate by itself, with no Monte Carlo error.

        `method` is "bca" (Efron, 1987), "percentile" or "basic". Each gives the limit of what
        `scipy.stats.bootstrap` does, and like it covers too seldom in small, skewed samples. The number of
        draws is taken as the size of the sample.
        """
        levels = interval_levels(confidence_level, alternative)
        method = method.lower() if isinstance(method, str) else method
        check_choice(method, "method", METHODS)
        if not self._solver.frame.top.all():
            _warn("Every resample gives the same value, so the interval has no width and cannot be trusted.")
        return self._interval(levels, method)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the distribution with its 95% interval, or the joint density of the first two coordinates."""
        return self._draw("sums.draw", ax)

    def _summary(self) -> Summary:
        ndim = self._solver.ndim
        shown = self if ndim <= _SUMMARY_ROWS else self.marginal(range(_SUMMARY_ROWS))
        columns = np.column_stack([shown.estimate, *shown._interval(), shown.standard_error])
        rows = [(i, *with_interval(*row[:3]), number(row[3], 3)) for i, row in enumerate(columns)]
        kind = f"The bootstrap distribution is {'exact' if self.exact else 'bounded'}."
        if self._scalar:
            _, estimate, interval, error = rows[0]
            headline = f"The estimate of {self.subject} is {estimate} (95% interval by BCa: {interval})."
            return Summary(headline, [f"Its standard error is {error}. {kind}"])
        table = Table(("coordinate", "estimate", "95% interval (BCa)", "standard error"), rows)
        more = f"  ... and {ndim - _SUMMARY_ROWS:,} more" * (ndim > _SUMMARY_ROWS)
        return Summary(f"Estimates of {self.subject}", [table, more, kind])

    def to_dict(self) -> dict[str, Any]:
        figures = {
            "exact": self.exact,
            "rtol": self._solver.rtol,
            "estimate": self.estimate,
            "standard_error": self.standard_error,
            "cov": self.cov(),
            "confidence_interval": {"confidence_level": 0.95, "method": "bca", **self._interval()._asdict()},
        }
        return super().to_dict() | dict(_plain(figures))

    def _interval(self, levels: tuple[float, float] = (0.025, 0.975), method: str = "bca") -> Interval:
        ends = np.array([limits(margin, levels, method) for margin in self._solver.margins])
        return Interval(*map(self._answer, ends.T))

    def _table(self) -> tuple[Floats, Floats]:
        points, masses = self._solver.table()
        return points[:, 0] if self._scalar else points, masses.copy()

    def _cuts(
        self, low: ArrayLike, high: ArrayLike, name: str | None = None, closed: bool = True
    ) -> tuple[Floats, Floats]:
        """The corners of boxes as the solver's cuts, with the coordinates along the last axis."""
        ndim, frame = self._solver.ndim, self._solver.frame
        ends = []
        for end, label in ((as_points(low, name or "low"), "low"), (as_points(high, name or "high"), "high")):
            if self._scalar or (ndim == 1 and end.shape[-1:] != (1,)):
                end = end[..., None]
            elif end.shape[-1:] != (ndim,) and not (end.ndim == 0 and np.isinf(end)):
                raise DataError(f"{name or label} needs {ndim} coordinates, but its shape is {end.shape}.")
            ends.append(end)
        try:
            low, high, _ = np.broadcast_arrays(*ends, frame.top)
        except ValueError:
            raise DataError(
                f"low and high have unlike shapes, {np.shape(low)} and {np.shape(high)}."
            ) from None
        if np.any(low > high):
            raise DataError(
                f"low ({low[low > high][0]:g}) is above high ({high[low > high][0]:g}). Swap them."
            )
        return frame.cuts(low, -1 if closed else 1), frame.cuts(high, 1)

    def _mass(self, low: Floats, high: Floats) -> Values:
        rows = (-1, self._solver.ndim)
        return shaped(self._solver.probability(low.reshape(rows), high.reshape(rows)), low[..., 0])

    def _mass_bounds(self, low: Floats, high: Floats) -> Interval:
        rows = (-1, self._solver.ndim)
        ends = self._solver.probability_bounds(low.reshape(rows), high.reshape(rows))
        return Interval(*(shaped(end, low[..., 0]) for end in ends))

    def _levels(self, p: ArrayLike) -> Floats:
        if self._solver.ndim > 1:
            raise DataError("A vector has no quantiles. Choose a coordinate with marginal(i), or use dot.")
        return as_probabilities(p)

    def _require_exact(self, name: str) -> None:
        if not self.exact:
            raise DataError(
                f"{name} needs an exact distribution, and this one has too many possible values. Round the "
                "data to fewer decimals, or use probability(low, high)."
            )


def _complement(levels: Floats) -> Floats:
    """1 - p, with the half digit that p may have lost in being rounded near 1."""
    return np.where(levels < 1, 1 - levels + EPSILON / 4, 0.0).ravel()
