"""How the default interval fares on simulated tests of a user's own system."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common import summary
from degcore._common.distributions import Distribution, as_distribution
from degcore._common.executors import gather
from degcore._common.threads import chunks, streams
from degcore._common.types import Alternative, Floats, Progress, Seed, Values
from degcore._common.validation import as_count, as_level, as_points, interval_levels, shaped
from degcore.errors import LimitError
from degcore.results import Tabular
from degcore.systems._estimate.estimator import Estimator
from degcore.systems._estimate.intervals import around
from degcore.systems._structure.blocks import Structure, as_structure
from degcore.systems._structure.sources import (
    Assumed,
    Source,
    Table,
    as_planned,
    finite,
    is_known,
    make_sample,
    tail_corrected,
)
from degcore.systems._structure.tree import Tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATCH, _MOST_LIVES = 50, 2**24


@dataclass(frozen=True, eq=False, repr=False)
class CoverageStudy(Tabular):
    """The default interval on simulated data, at the times `t`, or for the mean life if that is None.

    `coverage` is the share of intervals that held the `truth`, and `distance` the mean of the truth less the
    lower limit. Made by `coverage_study`.
    """

    t: Values | None
    truth: Values
    coverage: Values
    distance: Values
    confidence_level: float
    alternative: str
    n_experiments: int

    @property
    def coverage_error(self) -> float:
        """The standard error, from the simulation, of a coverage that is near its nominal level."""
        return float(np.sqrt(self.confidence_level * (1 - self.confidence_level) / self.n_experiments))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the coverage against the true value."""
        return self._draw("systems.study", ax)

    def _summary(self) -> summary.Summary:
        times = ["mean life"] if self.t is None else [summary.number(t, 10) for t in np.ravel(self.t)]
        columns = map(np.ravel, (self.truth, self.coverage, self.distance))
        rows = [(t, *map(summary.number, figures)) for t, *figures in zip(times, *columns, strict=True)]
        label = summary.interval_label(self.confidence_level, self.alternative)
        return summary.Summary(
            f"The {label} held the truth in at least "
            f"{np.min(self.coverage, initial=1):.1%} of {self.n_experiments:,} experiments "
            f"(standard error {self.coverage_error:.1%}).",
            [summary.Table(("time", "truth", "coverage", "lower limit's distance"), rows)],
        )


def coverage_study(
    structure: Structure | str | Callable[..., Any],
    distributions: Table,
    sizes: Table | int,
    t: ArrayLike | None,
    *,
    confidence_level: float = 0.9,
    alternative: Alternative = "greater",
    censoring: Any = None,
    n_experiments: int = 1000,
    rng: Seed = None,
    executor: Any = None,
    progress: Progress = None,
) -> CoverageStudy:
    """Simulate component tests, and count how often the default interval holds the true reliability.

    `distributions`, `sizes` and `t` are as for `estimator_variance`, so ``t=None`` studies the mean life.
    `censoring` is the SciPy distribution of the time at which each unit is taken off test, if any is.

    `executor` is a `concurrent.futures` executor or a Dask client. A seed gives the same answer with any.
    """
    levels = interval_levels(confidence_level, alternative)
    made = as_structure(structure)
    planned = as_planned(distributions, sizes, made.components)
    if sum(source.size for source in planned if not is_known(source)) > _MOST_LIVES:
        raise LimitError(f"One experiment may test at most {_MOST_LIVES:,} lives. Use smaller sizes.")
    stop = None if censoring is None else as_distribution(censoring, "censoring")
    points = np.zeros(()) if t is None else as_points(t, "t")
    times = None if t is None else finite(points)
    batches = chunks(count := as_count(n_experiments, "n_experiments"), _BATCH)
    first, *seeds = streams(rng, len(batches) + 1)
    known = [Assumed((name,), source.law) for source in planned for name in source.names]
    truth = Estimator(Tree(made, known), times, None, None, first, 1).estimate(None)[0][-1]
    task = partial(_run_batch, _Design(made, planned, stop, times, levels, truth))
    items = [(batch.stop - batch.start, seed) for batch, seed in zip(batches, seeds, strict=True)]
    covered, distance = np.sum(gather(task, items, executor, progress), axis=0) / count
    return CoverageStudy(
        None if t is None else shaped(points, points),
        shaped(truth, points),
        shaped(covered, points),
        shaped(distance, points),
        as_level(confidence_level),
        alternative,
        count,
    )


@dataclass(frozen=True)
class _Design:
    structure: Structure
    planned: list[Assumed]
    stop: Distribution | None
    times: Floats | None
    levels: tuple[float, float]
    truth: Floats

    def test(self, model: Assumed, generator: "np.random.Generator") -> Source:
        if is_known(model):
            return model
        lives = model.law.sample(int(model.size), generator)
        stops = np.inf if self.stop is None else self.stop.sample(lives.size, generator)
        sample = make_sample(model.names, np.minimum(lives, stops), lives > stops)
        return tail_corrected(sample) if self.times is None else sample


def _run_batch(design: _Design, item: tuple[int, NDArray[np.uint64]]) -> Floats:
    """Sums over experiments: of whether the interval holds the truth, and of its lower limit's distance."""
    count, seed = item
    generator, sums = np.random.default_rng(seed), np.zeros((2, design.truth.size))
    for words in streams(generator, count):
        tree = Tree(design.structure, [design.test(model, generator) for model in design.planned])
        estimator = Estimator(tree, design.times, None, None, words, 1)
        low, high = around(estimator.band, estimator.estimate(None)[0][-1], *design.levels)
        sums += (low <= design.truth) & (design.truth <= high), design.truth - low
    return sums
