"""Predict from the early readings, and compare with the failures that were seen later."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from degcore._common.summary import Plot, Summary, number
from degcore._common.types import Floats, Values
from degcore._common.validation import as_number
from degcore._common.words import moment
from degcore.errors import DataError
from degcore.life._api import life_distribution
from degcore.life._data.observed import failure_times, fraction_failed
from degcore.life._data.paths import Paths
from degcore.life._data.renewals import split_renewals
from degcore.life._data.schedule import Schedule
from degcore.life._data.threshold import Threshold
from degcore.life._distribution import LifeDistribution
from degcore.life._fit.conditions import Acceleration, At
from degcore.life._present.summaries import failure
from degcore.results import Result, _count

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """`life` was predicted from the readings up to `cutoff`.

    `observed` is the Kaplan-Meier fraction failed at each of `times`, which are the crossings (interpolated
    between readings) and the end of the record. `gap` is the largest distance between that curve and the
    predicted CDF. As many new units that truly followed the prediction would stay within `chance_gap`
    19 times in 20.
    """

    cutoff: float
    n_units: int
    n_failures: int
    gap: float
    chance_gap: float
    times: Floats
    observed: Floats
    predicted: Floats
    life: LifeDistribution

    def _summary(self) -> Summary:
        verdict, names = "within" if self.gap <= self.chance_gap else "beyond", self.life._model.names
        worst = int(np.abs(self.observed - self.predicted).argmax())
        return Summary(
            f"A prediction from the readings up to {moment(number(self.cutoff, 10), names.time)} misses the "
            f"fraction failed by at most {self.gap:.2f}, {verdict} the {self.chance_gap:.2f} that chance "
            "allows.",
            [
                f"{self.n_failures:,} of {_count(self.n_units, 'unit')} reached "
                f"{failure(self.life.threshold, names)}. By {moment(number(self.times[worst]), names.time)}, "
                f"{self.predicted[worst]:.0%} were predicted to fail, and {self.observed[worst]:.0%} did."
            ],
        )

    def _plots(self, level: float = 0.9) -> list[Plot]:
        return [
            ("Backtest\nThe prediction from the early readings, and the failures that followed.", self.plot)
        ]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The early prediction with its confidence band, and the failures that followed."""
        return self._draw("life.draw_backtest", ax)


def backtest(
    paths: Paths,
    threshold: float | Threshold,
    cutoff: float,
    *,
    units: str = "auto",
    scale: str | float = "auto",
    time_scale: str | float | None = None,
    noise: str = "auto",
    acceleration: Acceleration | None = None,
    at: At = None,
    conditions: Schedule | None = None,
    time_zero: float | None = None,
) -> Backtest:
    """Fit to the readings up to the time `cutoff`, and compare with all that the units went on to do.

    If few units reached the real threshold, test on a nearer one. With `at`, the comparison is with the
    units that ran under those conditions.
    """
    from scipy.stats import kstwo

    if not isinstance(paths, Paths):
        raise DataError(f"A backtest needs Paths, not {type(paths).__name__}.")
    threshold = threshold if isinstance(threshold, Threshold) else as_number(threshold, "threshold")
    cutoff = as_number(cutoff, "cutoff")
    if not paths.time.min() < cutoff < paths.time.max():
        raise DataError(f"cutoff must lie inside the record, {paths.time.min():g} to {paths.time.max():g}.")
    life: LifeDistribution = life_distribution(
        paths.select(paths.time <= cutoff),
        threshold,
        units=units,
        scale=scale,
        time_scale=time_scale,
        noise=noise,
        acceleration=acceleration,
        at=at,
        conditions=conditions,
        time_zero=time_zero,
    )
    lives, failed = observed_lives(paths, life)
    if lives.size == 0:
        raise DataError("No unit ran under the conditions in `at`, so there is nothing to compare with.")
    times, observed = fraction_failed(lives, failed)
    gap = largest_gap(life.cdf, life.start[0], times, observed)
    chance = float(kstwo.ppf(0.95, lives.size)) if lives.size < 1000 else 1.358 / math.sqrt(lives.size)
    predicted = np.asarray(life.cdf(times))
    return Backtest(cutoff, lives.size, int(failed.sum()), gap, chance, times, observed, predicted, life)


def largest_gap(cdf: Callable[[Floats], Values], start: float, times: Floats, observed: Floats) -> float:
    """The greatest distance between a CDF and a staircase, on either side of each of its steps."""
    before = cdf(times - 1e-9 * (times - start)) - np.append(0, observed[:-1])
    return float(np.abs([cdf(times) - observed, before]).max())


def observed_lives(paths: Paths, life: LifeDistribution) -> tuple[Floats, NDArray[np.bool_]]:
    """When each unit under the conditions of `life` failed or was last read, and which of the two it was."""
    question = life._question
    paths = split_renewals(paths, question.analysis.direction)[0]
    lives, failed = failure_times(paths, question.threshold)
    alike = np.full(lives.size, isinstance(question.conditions, dict) and not paths.destructive)
    for name, value in question.conditions.items() if isinstance(question.conditions, dict) else ():
        # A log of conditions leaves no column to tell which units ran under these.
        column = paths._covariates.get(name, np.full(paths.time.size, np.nan))
        for extreme in (np.fmin, np.fmax):
            alike &= np.isclose(extreme.reduceat(column, paths._firsts()), value, 1e-9, 0)
    return lives[alike], failed[alike]
