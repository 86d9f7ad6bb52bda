"""Compare the lives of lots, suppliers or designs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from degcore._common.summary import Summary, Table, number, with_interval
from degcore._common.validation import as_level
from degcore._numerics import normal
from degcore.errors import DataError, DegcoreError
from degcore.life._api import life_distribution
from degcore.life._data.paths import Paths
from degcore.life._data.threshold import Threshold
from degcore.life._distribution import LifeDistribution
from degcore.life._predict.causes import log_since
from degcore.life._predict.plausible import CURVE, DRAWS, GRID, scores
from degcore.results import Interval, Tabular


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

    def _summary(self) -> Summary:
        life = "median life" if self.p == 0.5 else f"B{100 * self.p:g}"
        rows: list[tuple[Any, ...]] = []
        for name, found in self.lives.items():
            ratio = (
                with_interval(self.ratios[name], *self.intervals[name])
                if name in self.ratios
                else (None, None)
            )
            rows.append((name, number(found.ppf(self.p), 3), *ratio))
        name = max(self.ratios, key=lambda name: abs(np.log(self.ratios[name])))
        times, interval = with_interval(self.ratios[name], *self.intervals[name])
        confidence = f"{100 * self.confidence_level:g}% interval"
        return Summary(
            f"The {life} of {self.by} {name} is {times} times that of {self.by} {self.reference} "
            f"({confidence} {interval}).",
            [Table((self.by, life, f"ratio to {self.reference}", confidence), rows)],
        )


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
    doubt mostly leaves the ratio.
    """
    p, level = as_level(p, "p"), as_level(confidence_level)
    if not isinstance(paths, Paths):
        raise DataError(f"A comparison needs Paths, not {type(paths).__name__}.")
    columns: dict[str, Any] = paths.groups | paths.covariates
    if by not in columns:
        raise DataError(
            f"The data have no column {by!r}. They have {', '.join(map(repr, columns)) or 'none'}."
        )
    values = np.unique(columns[by]).tolist()
    groups = {f"{v:g}" if isinstance(v, float) else v: v for v in values if v == v and v != ""}
    reference = next(iter(groups), "") if reference is None else str(reference)
    if len(groups) < 2 or reference not in groups:
        lacking = "There is nothing to compare" if len(groups) < 2 else f"There is no {by} {reference!r}"
        raise DataError(f"{lacking}: {by} has only {', '.join(groups) or 'blanks'}.")
    lives, estimates, draws = {}, {}, {}
    for place, (name, value) in enumerate(groups.items()):
        try:
            lives[name] = life = life_distribution(paths.select(columns[by] == value), threshold, **options)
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
