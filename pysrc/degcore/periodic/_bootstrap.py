"""Actual draws from the block bootstrap."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from degcore._common.threads import chunks, run, streams
from degcore._common.types import Floats, Progress, Seed
from degcore._common.validation import as_count
from degcore._kernels import blocks as kernel
from degcore.periodic._blocks import Blocks, repeated_series
from degcore.periodic._cumulative import estimate
from degcore.periodic._life import PathLife, as_resamples, as_start, check_life, distance_to, empirical_cdf
from degcore.periodic._prediction import Record, Uncertainty, Variances
from degcore.periodic._series import SeriesLike
from degcore.periodic._variance import default_lengths, short_range_variance

_STEPS_PER_CHUNK = 2_000_000


def bootstrap_totals(
    x: SeriesLike,
    block_length: int,
    periods: int = 1,
    *,
    period: int = 365,
    n_resamples: int = 10_000,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> Floats:
    """Bootstrap sums over `periods` periods. Their mean and variance are `periods` times `block_moments`."""
    blocks, periods = Blocks(repeated_series(x, period), block_length), as_count(periods, "periods")
    work, choices = periods * blocks.counts.size, blocks.choices
    totals = np.empty(as_resamples(n_resamples, work))

    def fill(rows: slice, seed: NDArray[np.uint64]) -> None:
        kernel.totals(blocks.sums, choices, blocks.counts, periods, seed, totals[rows])

    draw(fill, totals.size, work, rng, workers, progress)
    return totals


def bootstrap_paths(
    x: SeriesLike,
    block_length: int,
    periods: int = 1,
    *,
    period: int = 365,
    n_resamples: int = 1000,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> Floats:
    """Running sums of bootstrap series, one in each row. Column k is the total after k + 1 steps."""
    blocks = Blocks(repeated_series(x, period), block_length)
    steps, choices = as_count(periods, "periods") * blocks.series.period, blocks.choices
    paths = np.empty((as_resamples(n_resamples, steps, steps), steps))

    def fill(rows: slice, seed: NDArray[np.uint64]) -> None:
        kernel.paths(blocks.table, blocks.length, choices, blocks.counts, seed, paths[rows])

    draw(fill, len(paths), steps, rng, workers, progress)
    return paths


def life_distribution(
    x: SeriesLike,
    threshold: float,
    start: tuple[int, float] | None = None,
    *,
    period: int = 365,
    block_length: int | None = None,
    calibrate: bool = True,
    n_resamples: int = 100_000,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> PathLife:
    """The step at which bootstrap paths first reach `threshold`: a life distribution with no model.

    `start=(time, level)` is where the unit stands, counted in steps from the beginning of a period. Times
    come back on that clock. `block_length` is 25 for a period of 365, and in proportion otherwise.

    Plain bootstrap paths vary too little, since they lose the covariance between blocks. So by default each
    block's departure from the mean is stretched until a period has the variance that `cumulative` gives.
    ``calibrate=False`` draws the blocks as they were observed.
    """
    series = repeated_series(x, period)
    if block_length is None:
        block_length = int(np.median(default_lengths(series.period)))
    blocks, (time, level) = Blocks(series, block_length), as_start(start)
    distance, variance = distance_to(threshold, level, blocks.mean, series.period), blocks.variance
    if calibrate and variance > 0:
        total = estimate(series)
        variance, record = total.variance, total._record
        blocks.stretch(math.sqrt(variance / blocks.variance))
    else:
        record = Record.of(series, short_range_variance(series)[0])
    # Where the noise dwarfs the drift, a few paths wander for about this long.
    check_life(series.period * variance / blocks.mean**2)

    sign = math.copysign(1, blocks.mean)
    table, sums, choices = sign * blocks.table, sign * blocks.sums, blocks.choices
    peaks = np.add.reduceat(np.maximum(table, 0), blocks.starts, axis=1)
    work = distance / abs(blocks.mean) * blocks.counts.size + blocks.length
    lives = np.empty(as_resamples(n_resamples, work), dtype=np.int64)
    # Round-off must not put a path that meets the threshold exactly a step late.
    distance *= 1 - 1e-12

    def fill(rows: slice, seed: NDArray[np.uint64]) -> None:
        phase = time % series.period
        kernel.lives(
            table, blocks.length, sums, peaks, choices, blocks.counts, phase, distance, seed, lives[rows]
        )

    draw(fill, lives.size, work, rng, workers, progress)
    step = "day" if series.period == 365 else "step"
    uncertainty = Uncertainty(sign * np.roll(series.means, -time), Variances(variance, 0, 0), record)
    return PathLife(
        empirical_cdf(lives + time),
        float(threshold),
        (time, level),
        "block bootstrap",
        lives.size,
        step,
        uncertainty,
    )


def draw(
    fill: Callable[[slice, NDArray[np.uint64]], None],
    count: int,
    work_each: float,
    rng: Seed,
    workers: int | None,
    progress: Progress,
) -> None:
    """Call ``fill(rows, seed)`` on fixed chunks of `count` paths."""
    parts = chunks(count, int(_STEPS_PER_CHUNK / max(work_each, 1)))
    run(lambda job: fill(*job), list(zip(parts, streams(rng, len(parts)), strict=True)), workers, progress)
