"""The probability that several periods' sum reaches a threshold, and intervals for it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from degcore._common.summary import Summary, Table, with_interval
from degcore._common.types import Alternative, Floats, Values
from degcore._common.validation import as_points, check_choice, interval_levels, shaped
from degcore.errors import DataError
from degcore.results import Interval, Result, _count, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.periodic._cumulative import Cumulative

# Beyond this noncentral t statistic, both ends of any interval are 0 or both are 1.
_CERTAIN = 1e6


@dataclass(frozen=True, eq=False, repr=False)
class FailureProbability(Result):
    """The estimated probability of failure within `periods`. Made by `Cumulative.failure_probability`."""

    estimate: Values
    standard_error: Values
    threshold: Values
    periods: Values
    _scores: Floats
    _total: "Cumulative"

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        alternative: Alternative = "two-sided",
        method: Literal["noncentral-t", "normal"] = "noncentral-t",
    ) -> Interval:
        """An interval that allows for the limited length of the record.

        "normal" is equation 6 of Chan, Lahiri and Meeker (2003), which takes the variance as known and so is
        too narrow. "noncentral-t" allows for the error in both the mean and the variance.
        """
        check_choice(method, "method", ("noncentral-t", "normal"))
        error = np.sqrt(np.asarray(self.periods) / self._total.n_periods)
        statistics = np.clip(self._scores / error, -_CERTAIN, _CERTAIN)

        def end(level: float) -> Values:
            if method == "normal" or level in (0, 1):
                shifts = statistics + special.ndtri(level)
            else:
                shifts = np.vectorize(_noncentrality)(statistics, self._total.degrees_of_freedom, level)
            return shaped(special.ndtr(shifts * error), self._scores)

        return Interval(*map(end, interval_levels(confidence_level, alternative)))

    def _summary(self) -> Summary:
        columns = map(np.ravel, (self.threshold, self.periods, self.estimate, *self.confidence_interval()))
        rows = [
            (level, int(count), *with_interval(*rest)) for level, count, *rest in zip(*columns, strict=True)
        ]
        if len(rows) != 1:
            header = ("threshold", "periods", "probability", "95% interval")
            return Summary("The probability of reaching each threshold in time.", [Table(header, rows)])
        level, count, chance, span = rows[0]
        return Summary(
            f"The probability of reaching {level:g} within {_count(count, 'period')} is {chance} "
            f"(95% interval {span})."
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"confidence_interval": _plain(self.confidence_interval())}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the probability and its 95% interval against the threshold."""
        return self._draw("periodic.plot_failure", ax)


def failure_probability(total: "Cumulative", threshold: ArrayLike, periods: ArrayLike) -> FailureProbability:
    levels, counts = as_points(threshold, "threshold"), as_points(periods, "periods")
    if not np.all(np.isfinite(counts) & (counts >= 1) & (counts == np.floor(counts))):
        raise DataError(
            f"periods must be whole numbers of at least 1, not {periods!r}: part of a period does not do its "
            "share of the damage. For other times, use life_distribution."
        )
    try:
        levels, counts = map(np.array, np.broadcast_arrays(levels, counts))
    except ValueError:
        raise DataError(
            f"The shapes of threshold, {levels.shape}, and periods, {counts.shape}, differ."
        ) from None

    excess = (counts * total.mean - levels) * np.where((total.mean < 0) & (levels < 0), -1, 1)
    if total.variance > 0:
        scores = np.clip(excess / np.sqrt(counts * total.variance), -_CERTAIN, _CERTAIN)
    else:
        scores = np.where(excess >= -1e-12 * counts * abs(total.mean), _CERTAIN, -_CERTAIN)
    # The delta method, for a normal mean and variance that are estimated independently.
    spread = np.sqrt(counts / total.n_periods + scores**2 / (2 * total.degrees_of_freedom))
    error = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) * spread
    fields = (shaped(values, levels) for values in (special.ndtr(scores), error, levels, counts.astype(int)))
    estimate, standard_error, threshold, periods = fields
    return FailureProbability(estimate, standard_error, threshold, periods, np.asarray(scores), total)


def _noncentrality(statistic: float, freedom: float, level: float) -> float:
    """The noncentrality at which a t variable exceeds `statistic` with probability `level`.

    SciPy's noncentral t can give NaN far out, so this integrates over the log of the estimated deviation.
    """
    from scipy.optimize import brentq

    reach = 7 / math.sqrt(2 * freedom)
    logs = np.linspace(-reach - 25 / freedom, reach, 2001)
    deviations = np.exp(logs)
    weights = np.exp(freedom * (logs - (deviations**2 - 1) / 2))
    weights, points = weights / weights.sum(), statistic * deviations
    return float(
        brentq(
            lambda shift: weights @ special.ndtr(shift - points) - level, points.min() - 40, points.max() + 40
        )
    )
