"""The times by which given fractions of systems have failed, with limits from those on the reliability."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.cached import cached_property
from degcore._common.summary import Summary, Table, interval_label, shown_ends, with_interval
from degcore._common.threads import streams
from degcore._common.types import Alternative, Floats, Seed, Values
from degcore._common.validation import as_probabilities, interval_levels, shaped
from degcore._common.words import moment
from degcore.errors import DataError
from degcore.results import Interval, Tabular, _plain
from degcore.systems._estimate.estimates import data_notes, warn_past_data
from degcore.systems._estimate.estimator import Estimator
from degcore.systems._structure import sources
from degcore.systems._structure.blocks import Structure
from degcore.systems._structure.tree import read_tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The first times to try, as multiples of a typical life.
_MULTIPLES = np.array([0, *2.0 ** np.array([-40, -20, -10, -6, -4, -2, -1, 0, 1, 2, 4, 10, 40])])


@dataclass(frozen=True, eq=False, repr=False)
class BLife(Tabular):
    """The times by which the fractions `p` of systems have failed. Made by `b_life`.

    An `estimate` is infinite where that fraction is not reached, as when most lives are censored.
    """

    p: Values
    estimate: Values
    exact: bool
    notes: tuple[str, ...]
    _estimator: Estimator

    @property
    def standard_error(self) -> Values:
        """Half the width of the 68% interval. Limits are skewed, so take them from `confidence_interval`."""
        low, high = map(np.asarray, self.confidence_interval(0.6827))
        return shaped((high - np.where(np.isinf(high), 0, low)) / 2, low)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> Interval:
        """The times at which the limits on the reliability fall to 1 - p. "greater" gives a lower limit."""
        levels, p = interval_levels(confidence_level, alternative), np.asarray(self.p)
        if levels not in self._intervals:
            work, estimate = self._estimator, np.ravel(self.estimate)
            low = _passage(work, p, lambda t: 1 - work.band_at(t).limits(levels[0], 1)[0], coarse=True)
            high = _passage(work, p, lambda t: 1 - work.band_at(t).limits(0, levels[1])[1], coarse=True)
            self._intervals[levels] = np.minimum(low, estimate), np.maximum(high, estimate)
        return Interval(*(shaped(end.copy(), p) for end in self._intervals[levels]))

    def plot(self, ax: "Axes | None" = None, *, confidence_level: float = 0.95) -> "Axes":
        """Draw the reliability curve with its interval, and mark the B-lives on it."""
        return self._draw("systems.b_lives", ax, confidence_level)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"interval": _plain(self.confidence_interval()), "confidence_level": 0.95}

    def _summary(self, confidence_level: float = 0.95, alternative: Alternative = "two-sided") -> Summary:
        low, high = self.confidence_interval(confidence_level, alternative=alternative)
        label, notes = interval_label(confidence_level, alternative), [*self.notes]
        rows = [
            (f"B{100 * p:.6g}", p, *with_interval(life, *shown_ends(ends, alternative)))
            for p, life, *ends in zip(*map(np.ravel, (self.p, self.estimate, low, high)), strict=True)
        ]
        if alternative != "less" and np.any((low == 0) & (np.asarray(self.estimate) > 0)):
            notes.append(
                "A lower limit of 0 means that too few lives were tested to show so small a fraction."
            )
        if np.isinf(self.estimate).any():
            notes.append("An infinite life means that the data do not reach that fraction.")
        name, p, life, ends = rows[int(np.abs(np.ravel(self.p) - 0.1).argmin())]
        tree = self._estimator.tree
        when = moment(life, tree.time_name)
        headline = f"{100 * p:.6g}% of systems have failed by {when} ({name}; {label} {ends})."
        if life.value == np.inf:
            headline = f"The data do not reach {name} ({label} {ends})."
        table = Table(("life", "fraction failed", tree.time_name, label), rows, "B-lives")
        return Summary(headline, [table, *notes], tree.cautions())

    @cached_property
    def _intervals(self) -> dict[tuple[float, float], tuple[Floats, Floats]]:
        return {}


def b_life(
    structure: Structure | str | Callable[..., Any],
    samples: sources.Table,
    p: ArrayLike = 0.1,
    *,
    censored: sources.Table | None = None,
    rng: Seed = None,
) -> BLife:
    """Estimate the least time by which the fraction `p` of systems has failed: B10, by default.

    The other arguments are those of `reliability`.
    """
    levels = as_probabilities(p)
    if not levels.size or np.any((levels == 0) | (levels == 1)):
        raise DataError("p must hold fractions strictly between 0 and 1, such as 0.1 for B10.")
    tree = read_tree(structure, samples, censored)
    estimator = Estimator(tree, np.empty(0), None, None, streams(rng, 1)[0], 1)
    lives = _passage(estimator, levels, lambda t: estimator.limit.tails(t)[0], coarse=False)
    warn_past_data(tree, lives[np.isfinite(lives)])
    simulated = estimator.limit.notes()
    notes = (*simulated, *data_notes(tree))
    return BLife(shaped(levels, levels), shaped(lives, levels), not simulated, notes, estimator)


def _passage(estimator: Estimator, p: Floats, failed: Callable[[Floats], Floats], *, coarse: bool) -> Floats:
    """The first time at which `failed` reaches each of `p`, by cutting a bracket in four again and again."""
    lives = estimator.some_lives(32)
    lives = lives[(lives > 0) & np.isfinite(lives)]
    grid = _MULTIPLES * (np.median(lives) if lives.size else estimator.longest_test())
    wanted = p.reshape(-1, 1) * (1 - 1e-12)
    reached = failed(grid) >= wanted
    first = reached.argmax(axis=1)
    low, high = grid[np.maximum(first - 1, 0)], grid[first]
    # Limits that rest on plausible fits, a standby or a function are costly, and few digits are worth having.
    digits = 4 if coarse and (estimator.fits or estimator.limit.parts) else 12
    for _ in range(60):
        if not (rows := np.flatnonzero(high - low > 10.0**-digits / (2 if digits < 12 else 30) * high)).size:
            break
        trials = np.linspace(low[rows], high[rows], 5, axis=1)
        found = failed(trials[:, 1:-1].ravel()).reshape(-1, 3) >= wanted[rows]
        place = np.where(found.any(axis=1), found.argmax(axis=1), 3)
        low[rows], high[rows] = (trials[np.arange(rows.size), place + i] for i in (0, 1))
    return np.where(reached.any(axis=1), [float(f"{t:.{digits}g}") for t in high], np.inf)
