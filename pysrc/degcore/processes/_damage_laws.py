"""The distributions of the numbers of open, terminal and arrived damages, from two samples.

Each function returns probabilities indexed by (kind, time, number), with the kinds in that order.
"""

import math
import threading

import numpy as np
from numpy.typing import NDArray
from scipy.special import comb, gammaln, xlogy

from degcore._common.threads import chunks, run, streams
from degcore._common.types import Floats, Integers, Progress, Seed, Values
from degcore._kernels import damage
from degcore.errors import LimitError
from degcore.processes._shared import CHUNK_DRAWS

_MOST_CELLS = 5 * 10**6
# Limits on subsets times damages for the exact limit: held at once, and summed over all times.
_EXACT_MEMORY, _EXACT_WORK = 2**23, 2**26
# Binomial moments S become probabilities by inclusion and exclusion: P(k) = sum (-1)^(j - k) C(j, k) S(j).
# That alternating sum may lose this factor in accuracy at most.
_MOST_CANCELLATION = 2e7


def poisson_pmf(counts: Values, means: Values) -> Floats:
    return np.asarray(np.exp(xlogy(counts, means) - means - gammaln(np.add(counts, 1))))


def poisson_reach(mean: float) -> int:
    """A count that a Poisson variable passes with probability below 1e-13."""
    return math.ceil(min(mean, 1e18) + 8 * math.sqrt(min(mean, 1e18)) + 10)


def check_table(times: int, counts: int) -> None:
    if times * counts > _MOST_CELLS:
        raise LimitError(
            f"The probabilities of {counts:,} counts at {times:,} times are past the limit of "
            f"{_MOST_CELLS:,} numbers. Ask for fewer or earlier times, and check the units of t."
        )


def exact_laws(intervals: Floats, delays: Floats, times: Floats) -> Floats | None:
    """The limit of endless resampling, or None if it is out of reach. `times` ascends."""
    most = _most_arrivals(intervals, delays, times[-1])
    found = _subsets(intervals, most, times[-1])
    if found is None:
        return None
    subsets, sizes, sums = found
    if (
        np.searchsorted(np.sort(sums), times, "right").sum() * (most + 1) + times.size * sums.size
        > _EXACT_WORK
    ):
        return None
    check_table(times.size, most + 1)
    delays, numbers = np.sort(delays), np.arange(most + 1)
    inversion = comb(numbers[:, None], numbers) * (-1.0) ** np.add.outer(numbers, numbers)
    arrived, opened = np.tril_indices(most + 1)
    laws = np.empty((3, times.size, most + 1))
    for k, time in enumerate(times):
        past = sums <= time
        lasting = delays.size - np.searchsorted(delays, time - sums[past], "right").astype(np.int64)
        moments = np.zeros((most + 1, most + 1))
        damage.open_moments(subsets[past], sizes[past], lasting, intervals.size, delays.size, moments)
        if np.sum(moments @ np.abs(inversion)) > _MOST_CANCELLATION:
            return None
        joint = moments @ inversion
        # Whatever is no larger than its own round-off is zero.
        joint[joint < 8 * np.finfo(float).eps * (moments @ np.abs(inversion))] = 0
        shares = joint[arrived, opened] / joint.sum()
        laws[:, k] = [np.bincount(kind, shares) for kind in (opened, arrived - opened, arrived)]
    return laws


def resampled_laws(
    intervals: Floats,
    delays: Floats,
    times: Floats,
    count: int,
    rng: Seed,
    workers: int | None,
    progress: Progress,
) -> Floats:
    """Shares of `count` resamples. `times` ascends."""
    most = _most_arrivals(intervals, delays, times[-1])
    check_table(times.size, most + 1)
    total, lock = np.zeros((3, times.size, most + 1), dtype=np.int64), threading.Lock()
    # A chunk is long enough to be worth its own table and its copies of the samples.
    draws = max(CHUNK_DRAWS, 4 * (total.size + intervals.size + delays.size))
    parts = chunks(count, draws // (most + times.size))
    seeds = streams(rng, len(parts))

    def task(k: int) -> None:
        tally = np.zeros_like(total)
        damage.resample(
            intervals.copy(), delays.copy(), times, parts[k].stop - parts[k].start, seeds[k], tally
        )
        with lock:
            np.add(total, tally, out=total)

    run(task, range(len(parts)), workers, progress)
    return total / count


def _most_arrivals(intervals: Floats, delays: Floats, time: float) -> int:
    """Each damage uses up one interval and one delay."""
    return min(delays.size, int(np.searchsorted(np.cumsum(np.sort(intervals)), time * (1 + 1e-14), "right")))


def _subsets(intervals: Floats, most: int, time: float) -> tuple[NDArray[np.uint64], Integers, Floats] | None:
    """Each set of at most `most` intervals that fits into `time`: ascending bit masks, sizes and sums."""
    usable = np.sort(intervals[intervals <= time])
    if usable.size > 64:
        return None
    subsets, sizes, sums = np.zeros(1, dtype=np.uint64), np.zeros(1, dtype=np.int64), np.zeros(1)
    for bit, interval in enumerate(usable):
        fits = (sums + interval <= time) & (sizes < most)
        if (sums.size + np.count_nonzero(fits)) * (most + 1) > _EXACT_MEMORY:
            return None
        subsets = np.concatenate([subsets, subsets[fits] | np.uint64(1 << bit)])
        sizes = np.concatenate([sizes, sizes[fits] + 1])
        sums = np.concatenate([sums, sums[fits] + interval])
    return subsets, sizes, sums
