"""Open and terminal damages at given times: section 2.1 of Fioshin and Fioshina."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.summary import Summary, Table, number
from degcore._common.threads import count_workers
from degcore._common.types import Floats, Progress, Seed, Values
from degcore._common.validation import as_floats, as_generator, as_vector, check_choice, shaped
from degcore.errors import DataError, _warn
from degcore.processes._damage_laws import check_table, exact_laws, poisson_pmf, poisson_reach, resampled_laws
from degcore.processes._shared import FALLBACK_RESAMPLES, as_resamples, fallback_note, how
from degcore.results import Tabular, _count

if TYPE_CHECKING:
    from matplotlib.axes import Axes

METHODS = ("resampling", "plugin", "combined")
# An event this close after t, relatively, happened at t: 0.1 + 0.2 has passed by 0.3.
_TIE = 1e-12
_RUN_OUT_RISK = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class DamageCounts(Tabular):
    """The numbers of damages that are open, and that have turned terminal, at times `t`.

    The means have the shape of `t`. The pmfs have one more axis, for the counts 0, 1, 2 and so on.
    `n_resamples` is how many were drawn, or None if the result is `exact`.
    """

    t: Values
    open_mean: Values
    terminal_mean: Values
    open_pmf: Floats
    terminal_pmf: Floats
    method: str
    exact: bool
    n_resamples: int | None
    notes: tuple[str, ...]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both pmfs for one time, or both means with their 90% ranges for several."""
        return self._draw("processes.damage", ax)

    def _summary(self) -> Summary:
        columns = [self.t, self.open_mean, self.terminal_mean, self.terminal_pmf[..., 0]]
        rows = [[number(value, 5) for value in row] for row in zip(*map(np.ravel, columns), strict=True)]
        title = f"Damage counts ({how(self.method, self.n_resamples)})"
        table = Table(["t", "mean open", "mean terminal", "P(none terminal)"], rows, title, 12)
        headline = "At time {}, a mean of {} damages are open and {} have turned terminal."
        return Summary(headline.format(*rows[-1]) if rows else "No time was given.", [table, *self.notes])


def damage_counts(
    intervals: ArrayLike,
    delays: ArrayLike,
    t: ArrayLike,
    n_resamples: int | None = None,
    *,
    method: str = "resampling",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> DamageCounts:
    """Estimate how many damages are open, and how many have turned terminal, at times `t`.

    `intervals` are times between damages, and `delays` are times from a damage to its terminal failure.

    "resampling" replays both samples in random order, without replacement, and assumes no distribution.
    ``n_resamples=None`` gives its exact limit, or resamples and says so where that is out of reach. It has
    only as many damages as the shorter sample has values, and warns when they run out before `t`.

    "plugin" assumes Poisson arrivals at the rate n / sum(intervals), and reaches any `t`. "combined" takes
    the resampling probabilities for counts that the samples can supply and the plug-in's for larger ones,
    and rescales them to sum to 1.

    >>> counts = damage_counts([1, 2, 4], [1, 3, 5], t=4)
    >>> round(counts.open_mean, 4), round(counts.terminal_mean, 4)
    (0.8889, 0.4444)
    """
    check_choice(method, "method", METHODS)
    gaps, waits = as_vector(intervals, "intervals"), as_vector(delays, "delays")
    times = as_floats(t, "t")
    for name, values in (("intervals", gaps), ("delays", waits), ("t", as_vector(times.ravel(), "t"))):
        if values.min() < 0:
            raise DataError(f"{name}[{values.argmin()}] is {values.min():g}, but a time cannot be negative.")
    if not gaps.any():
        raise DataError("intervals are all 0, which would make the rate of damage infinite.")
    options = as_resamples(n_resamples), as_generator(rng), count_workers(workers), progress
    distinct, places = np.unique(times.ravel(), return_inverse=True)
    means, pmfs, count, run_out = estimate(gaps, waits, distinct, method, *options)
    notes = [fallback_note(count)] if count and n_resamples is None else []
    if run_out.any():
        shorter = _count(gaps.size, "interval") if gaps.size <= waits.size else _count(waits.size, "delay")
        notes.append(
            f"The sample is too short to reach t = {distinct[run_out][0]:g}: with {shorter}, the damages run "
            "out before then, so the counts are too low. Use earlier times, more data or method='plugin'."
        )
        _warn(notes[-1])
    open_pmf, terminal_pmf = pmfs[:, places].reshape(2, *times.shape, -1)
    open_mean, terminal_mean = (shaped(mean[places], times) for mean in means)
    return DamageCounts(
        shaped(times, times),
        open_mean,
        terminal_mean,
        open_pmf,
        terminal_pmf,
        method,
        not count,
        count,
        tuple(notes),
    )


def estimate(
    intervals: Floats,
    delays: Floats,
    times: Floats,
    method: str,
    n_resamples: int | None,
    rng: Seed,
    workers: int | None = 1,
    progress: Progress = None,
) -> tuple[Floats, Floats, int | None, np.ndarray]:
    """Means and pmfs (open, then terminal), the resamples drawn, and at which `times` the samples run out."""
    if method == "plugin":
        return *_plug_in(intervals, delays, times), None, np.zeros(times.size, dtype=bool)
    reach = times * (1 + _TIE)
    laws = exact_laws(intervals, delays, reach) if n_resamples is None else None
    if laws is None:
        n_resamples = n_resamples or FALLBACK_RESAMPLES
        laws = resampled_laws(intervals, delays, reach, n_resamples, rng, workers, progress)
    pmfs, supply = laws[:2], min(intervals.size, delays.size)
    if intervals.size <= delays.size:
        run_out = intervals.sum() * (1 + _TIE) < times
    else:
        run_out = laws[2, :, supply:].sum(axis=1) > _RUN_OUT_RISK
    if method == "combined":
        _, combined = _plug_in(intervals, delays, times, width=pmfs.shape[2])
        combined[..., : supply + 1] = 0
        combined[..., : pmfs.shape[2]] += pmfs
        pmfs = combined / combined.sum(axis=2, keepdims=True)
    return pmfs @ np.arange(pmfs.shape[2]), pmfs, n_resamples, run_out


def _plug_in(intervals: Floats, delays: Floats, times: Floats, width: int = 0) -> tuple[Floats, Floats]:
    """Poisson counts whose means are the rate times the mean of min(delay, t), and of max(t - delay, 0)."""
    ordered = np.sort(delays)
    ended = np.searchsorted(ordered, times)
    spent = np.concatenate([[0], np.cumsum(ordered)])[ended]
    exposures = np.array([spent + (delays.size - ended) * times, np.maximum(ended * times - spent, 0)])
    means = exposures / delays.size / intervals.mean()
    width = max(width, poisson_reach(means.max()) + 1)
    check_table(times.size, width)
    return means, poisson_pmf(np.arange(width), means[..., None])
