"""Compare the lives of lots, suppliers or designs."""

import shlex
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common.summary import Plot, Summary
from degcore._common.validation import as_level
from degcore._numerics import normal
from degcore.errors import DataError, DegcoreError
from degcore.life._api import life_distribution
from degcore.life._data.paths import Paths
from degcore.life._data.threshold import Threshold
from degcore.life._distribution import LifeDistribution
from degcore.life._predict.causes import log_since
from degcore.life._predict.plausible import CURVE, DRAWS, GRID, scores
from degcore.life._present import summaries
from degcore.results import Interval, Tabular

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class LifeComparison(Tabular):
    """The life of each group in the column `by`, and the ratio of its `p` quantile to the `reference`'s."""

    by: str
    reference: str
    p: float
    confidence_level: float
    lives: dict[str, LifeDistribution]
    ratios: dict[str, float]
    intervals: dict[str, Interval]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each group's life on probability paper, with its confidence band."""
        return self._draw("life.draw_comparison", ax)

    def _summary(self) -> Summary:
        return summaries.of_comparison(self)

    def _plots(self, level: float = 0.9) -> list[Plot]:
        reading = (
            f"The {100 * self.confidence_level:g}% bands may overlap though the ratio is clear: all allow "
            "for the same unknown curve."
        )
        return [
            (f"Life by {self.by}\n{reading}", self.plot),
            (f"The readings by {self.by}", lambda ax: self._draw("curves.draw_lots", ax)),
        ]


def compare_lives(
    paths: Paths,
    threshold: float | Threshold,
    by: str,
    *,
    p: float = 0.5,
    confidence_level: float = 0.9,
    reference: str | None = None,
    **options: Any,
) -> LifeComparison:
    """Fit each group of the column `by` alone, and compare its life with the first's, or `reference`'s.

    `options` are those of `life_distribution`. The groups are taken to bend alike past their data, so that
    uncertainty mostly leaves the ratio.
    """
    p, level = as_level(p, "p"), as_level(confidence_level)
    if not isinstance(paths, Paths):
        raise DataError(f"A comparison needs Paths, not {type(paths).__name__}.")
    columns: dict[str, Any] = paths.groups | paths.covariates
    if by not in columns:
        raise DataError(
            f"The data have no column {by!r}. They have {', '.join(map(repr, columns)) or 'none'}."
        )
    # Unaged specimens are no group of their own, whatever they are listed under.
    values = np.unique(columns[by][paths.time != 0] if paths.destructive else columns[by]).tolist()
    groups = [f"{value:.15g}" if isinstance(value, float) else value for value in values if value == value]
    groups = [name for name in groups if name]
    reference = next(iter(groups), "") if reference is None else str(reference)
    if len(groups) < 2 or reference not in groups:
        lacking = "There is nothing to compare" if len(groups) < 2 else f"There is no {by} {reference!r}"
        raise DataError(f"{lacking}: {by} has only {', '.join(groups) or 'blanks'}.")
    lives, estimates, draws = {}, {}, {}
    for place, name in enumerate(groups):
        try:
            part = paths.where({by: name})
            if part.n_units == 1:
                raise DataError(
                    "With one unit, a difference between groups cannot be told from one between units. Ask "
                    f"for each life alone (--only {shlex.quote(f'{by}={name}')}), or if each reading used up "
                    "a specimen, give destructive=True (--destructive)."
                )
            lives[name] = life = life_distribution(part, threshold, **options)
            own = scores()[np.random.default_rng(place).permutation(DRAWS)]
            own[:, CURVE] = scores()[:, CURVE]
            found = np.array(
                [np.interp(normal.ppf(p), GRID, row) for row in life._cause.plausible(own).table]
            )
        except DegcoreError as error:
            raise type(error)(f"In {by} {name}: {error}") from None
        estimates[name] = float(log_since(life.start[0], np.array(life.ppf(p))))
        draws[name] = found - np.median(found) + estimates[name]
    others, tails = [name for name in groups if name != reference], [(1 - level) / 2, (1 + level) / 2]
    ratios = {name: float(np.exp(estimates[name] - estimates[reference])) for name in others}
    limits = {name: np.quantile(draws[name] - draws[reference], tails) for name in others}
    intervals = {
        name: Interval(*np.where(x < 300, np.exp(np.minimum(x, 300)), np.inf).tolist())
        for name, x in limits.items()
    }
    return LifeComparison(by, reference, p, level, lives, ratios, intervals)
