"""One estimate from data: a reliability curve or a mean, as a limit or by resampling."""

from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.threads import chunks, run, streams
from degcore._common.types import Floats, Progress
from degcore._common.validation import interval_levels
from degcore.errors import DataError, LimitError
from degcore.systems._estimate.composite_modules import Composite
from degcore.systems._estimate.conditional import Conditional
from degcore.systems._estimate.exact_limit import ExactLimit
from degcore.systems._estimate.intervals import BetaBand, StudentBand, around, fit_quantile
from degcore.systems._estimate.mean_life import area, exact_mean
from degcore.systems._estimate.plausible_fits import PlausibleFits
from degcore.systems._structure.resamples import Wave, batch_size, resampling_variance
from degcore.systems._structure.sources import RandomStream, Sample, past
from degcore.systems._structure.tree import Tree


@dataclass(frozen=True)
class Estimator:
    """`times` is None for a mean. `n_simulations` is None where known components are integrated out."""

    tree: Tree
    times: Floats | None
    n_resamples: int | None
    n_simulations: int | None
    seed: NDArray[np.uint64]
    workers: int | None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def limit(self) -> ExactLimit:
        return ExactLimit(self.tree, self.tree.root, self.seed)

    @cached_property
    def whole(self) -> Composite:
        return Composite(self.tree, self.tree.root, self.seed, lambda row: self.limit.gate_law(row))

    @cached_property
    def fits(self) -> PlausibleFits | None:
        return PlausibleFits(self.limit) if self.tree.fitted(self.tree.root) else None

    @cached_property
    def conditional(self) -> Conditional | None:
        """Raises `LimitError` if the known components are to be integrated out, and cannot be."""
        if self.n_simulations or not self.tree.has_known(self.tree.root):
            return None
        made = Conditional(self.tree)
        if self.times is None:
            with suppress(LimitError):
                if self.limit.breaks().size * (self.n_resamples or 1) * made.layout.width <= 2**25:
                    return made
            raise LimitError("Integrating every resample's reliability over time is too much work")
        return made

    def estimate(self, progress: Progress) -> tuple[Floats, list[str]]:
        """Rows P(down) and P(up), or the mean alone; and what was simulated in place of the exact limit."""
        if self.n_resamples:
            return self.resample(self.n_resamples, self.seed, progress), []
        if self.times is not None:
            return self.limit.tails(self.times), self.limit.notes()
        if self._exact_mean is not None:
            return np.array([[self._exact_mean]]), []
        cases = self.whole.simulated
        note = f"No exact limit is in reach for this mean, so the system was resampled {cases.count:,} times."
        return np.array([[cases.mean()]]), [note]

    def resample(self, count: int, seed: NDArray[np.uint64], progress: Progress = None) -> Floats:
        tree, times, conditional = self.tree, self.times, self.conditional
        repeats = 0 if conditional else self.n_simulations or 1
        cuts = chunks(
            count, count if conditional and times is None else batch_size(tree, tree.root, repeats or 1)
        )
        seeds = streams(np.random.default_rng(seed), len(cuts) + 1)
        wave = Wave(tree, repeats, RandomStream(seeds[-1]))

        def total(i: int) -> Floats:
            size, stream = cuts[i].stop - cuts[i].start, RandomStream(seeds[i])
            if conditional:
                tails = partial(conditional.tails, wave.draw(size, stream), size)
                if times is not None:
                    return tails(times)
                return np.array([[size * area(lambda t: tails(t)[1] / size, self.limit)]])
            life = wave.life(size, stream)
            if times is None:
                return np.array([[life.mean() * size]])
            failed = np.sort(life, axis=None).searchsorted(past(times), "right")
            return np.asarray(np.stack([failed, life.size - failed]) / (life.size // size))

        return np.asarray(np.sum(run(total, range(len(cuts)), self.workers, progress), axis=0) / count)

    def variance(self) -> tuple[Floats, bool]:
        """The estimator's variance, estimated from the data, and whether that estimate is unbiased."""
        sampling, unbiased = self._sampling
        if self.n_resamples:
            times = self.times
            given = (
                partial(self.whole.covariance, None)
                if times is None
                else partial(self.limit.covariance, times)
            )
            sampling = sampling + resampling_variance(given, self.n_resamples, self.n_simulations)
        if not self.fits:
            return sampling, unbiased
        if isinstance(self.band, BetaBand):
            return sampling + self.band.rows[0].var(axis=0), False
        # One standard deviation to either side, since a fit may leave the mean infinite.
        low, high = (fit_quantile(self.fits.mean_shifts, level) for level in (0.1587, 0.8413))
        return sampling + np.minimum((high - low) / 2, 1e150) ** 2, False

    def band_at(self, times: Floats) -> BetaBand:
        return BetaBand(self.fits.moments(times) if self.fits else self.limit.limit_moments(times))

    def curve(self, asked: Floats, confidence_level: float) -> Floats:
        """Rows of times, reliability and its limits, until nearly all have failed or the tests end."""
        levels, lives = interval_levels(confidence_level, "two-sided"), self.some_lives(1000)
        end = 1.1 * lives[int(0.99 * lives.size)]
        if not np.isfinite(end):
            end = max([self.longest_test(), *lives[np.isfinite(lives)][-1:]])
        end = max(end, 1.05 * asked.max(initial=0)) or 1
        times = np.linspace(asked.min(initial=0), end, 121 if self.fits else 241)
        up = self.limit.tails(times)[1]
        return np.array([times, up, *around(self.band_at(times), up, *levels)])

    def some_lives(self, most: int) -> Floats:
        """Sorted lives of a few random systems, which show the scale of time."""
        count, stream = max(16, min(most, 2**22 // len(self.tree.nodes))), RandomStream(self.seed)
        return np.sort(Wave(self.tree, 1, stream).life(count, stream), axis=None)

    def longest_test(self) -> float:
        samples = [x for x in self.tree.sources(self.tree.root) if isinstance(x, Sample)]
        return max((float(getattr(x, "times", x.values)[-1]) for x in samples), default=0) or 1.0

    @cached_property
    def band(self) -> BetaBand | StudentBand:
        if self.times is not None:
            return self.band_at(self.times)
        cases = self.whole.enumerated or self.whole.simulated
        if self.tree.structure.kind == "function" and np.isin(cases.lives, (0, 1)).all():
            return self.band_at(np.array([0.5]))
        variance = max(float(self._sampling[0][0]), 0)
        freedom = min((x.size - len(x.names) for x in self.whole.samples), default=np.inf)
        mean = cases.mean() if self._exact_mean is None else self._exact_mean
        # A sample in which the result never varies says nothing of how it might.
        flat = bool(self.whole.samples) and np.ptp(cases.lives) == 0
        shifts = self.fits.mean_shifts if self.fits else None
        return StudentBand(mean, variance**0.5, 0 if flat else freedom, bool(cases.lives.min() >= 0), shifts)

    @cached_property
    def _exact_mean(self) -> float | None:
        mean = exact_mean(self.whole, self.limit)
        if not np.isfinite(self.whole.simulated.mean() if mean is None else mean):
            raise DataError("The mean is not finite: a function or a distribution gives infinite lives.")
        return mean

    @cached_property
    def _sampling(self) -> tuple[Floats, bool]:
        if self.times is not None:
            return self.limit.variances(self.times)
        variance, unbiased = self.whole.variances(None)
        if not self.n_resamples and self._exact_mean is None:
            variance = variance + self.whole.simulated.lives.var() / self.whole.simulated.count
        return variance, unbiased
