"""The failures that a record shows, with no model."""

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore.life._data.paths import Paths
from degcore.life._data.threshold import Threshold


def failure_times(paths: Paths, threshold: Threshold) -> tuple[Floats, NDArray[np.bool_]]:
    """When each unit was seen to fail, in any way, or else was last read; and which it was."""
    firsts = paths._firsts()
    ends = np.full(firsts.size, np.inf)
    for side, limits in zip((-1, 1), threshold.levels(paths.value[firsts]), strict=True):
        if np.isfinite(limits).any():
            times, reached = paths._lives(limits[paths._codes], side)
            ends = np.where(reached, np.minimum(times, ends), ends)
    if paths._failures:
        ends = np.minimum(
            ends, [paths._failures.get(unit, (0, np.inf))[1] for unit in paths.unit[firsts].tolist()]
        )
    return np.where(ends < np.inf, ends, np.maximum.reduceat(paths.time, firsts)), ends < np.inf


def fraction_failed(lives: Floats, failed: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The times of failure and the end of the record, with the Kaplan-Meier CDF at each."""
    from scipy.stats import CensoredData, ecdf

    times = np.unique(np.append(lives[failed], lives.max()))
    return times, np.asarray(ecdf(CensoredData.right_censored(lives, ~failed)).cdf.evaluate(times))
