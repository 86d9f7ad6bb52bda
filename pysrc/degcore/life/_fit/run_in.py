"""Readings that first move away from failure, as a cell's capacity rises before it falls."""

from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats
from degcore._kernels import filter as kernel
from degcore.life._fit.readings import Readings

_NODES = 25
# Only the part of a dip that is deeper than this many standard errors counts.
_CLEAR = 3.0


class RunIn(NamedTuple):
    """How far the mean level still has to fall at each age, before it turns toward failure.

    `receding` says that it shows no sign of turning.
    """

    ages: Floats
    depths: Floats
    receding: bool = False

    def __call__(self, ages: Floats) -> Floats:
        return np.asarray(np.interp(ages, self.ages, self.depths))


def find_run_in(readings: Readings) -> RunIn:
    """The fall of the units' mean path to its lowest point. Without it the readings begin level."""
    firsts, lasts = readings.firsts[:-1], readings.lasts
    ages = np.unique(np.quantile(readings.time, np.linspace(0, 1, _NODES) ** 1.5, method="nearest"))
    if firsts.size == readings.time.size or ages.size < 2:
        correlation = np.corrcoef(np.sqrt(readings.time), readings.level)[0, 1]
        return RunIn(np.zeros(1), np.zeros(1), correlation * readings.time.size**0.5 < -_CLEAR)
    spikes = np.empty(readings.time.size)
    kernel.spikes(readings.firsts, readings.level, spikes)
    if firsts.size > 2:
        # A first reading that stands apart in most units is the run-in itself.
        spikes[firsts] -= np.median(spikes[firsts])
    within = np.clip(ages, readings.time[firsts, None], readings.time[lasts, None])
    offsets = 2 * readings.time.max() * np.arange(firsts.size)
    levels = np.interp(
        within + offsets[:, None], readings.time + offsets[readings.unit], readings.level - spikes
    )
    # The number of units, in parts, that were being read during each span.
    seen = np.diff(within, axis=1) / np.diff(ages)
    counts = np.maximum(seen.sum(axis=0), 1)
    steps = np.diff(levels, axis=1).sum(axis=0) / counts
    strays = np.cumsum((np.diff(levels, axis=1) - seen * steps) / counts, axis=1)
    variances = (strays**2).sum(axis=0) * (1 + 10 / counts**2) + 4 * np.mean(np.abs(spikes)) ** 2 / counts
    lowest = np.minimum.accumulate(np.append(0, np.cumsum(steps)))
    depth = max(0.0, -float(np.min(np.cumsum(steps) + _CLEAR * np.sqrt(variances))))
    # A dip that is clear twice over is taken in full.
    share = min(2 * depth / -lowest[-1], 1) if depth else 0.0
    depths = share * (lowest - lowest[-1])
    late = np.interp((ages[0] + 2 * ages[-1]) / 3, ages, depths)
    return RunIn(ages, depths, bool(late > 0.15 * depths[0] and steps.sum() < 0.9 * lowest[-1]))
