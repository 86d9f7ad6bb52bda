"""Lives drawn by the compiled Monte Carlo, which shares nothing with the grids but the walk."""

from collections.abc import Sequence

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats, Progress, Seed
from degcore._common.validation import as_generator
from degcore._kernels import walks as kernel
from degcore.errors import LimitError
from degcore.life._engine.walk import Walk

MAX_LIVES = 100_000_000
MAX_DRAWS = 1e11
_DRAWS_PER_CHUNK = 2_000_000


def mean_steps(walks: Sequence[Walk], weights: Floats) -> float:
    """An upper bound on the mean number of steps in one life (Lorden, 1970)."""
    steps = [
        np.sum(walk.shares * walk.distances) / walk.dy.mean() + np.mean(walk.dy**2) / walk.dy.mean() ** 2
        if walk.dy.min() < 0
        else 2 * np.sum(walk.shares * walk.distances) / np.minimum(walk.dy, walk.distances[-1]).mean() + 1
        for walk in walks
    ]
    return float(np.sum(weights * steps))


def draw_lives(
    walks: Sequence[Walk],
    weights: Floats,
    count: int,
    rng: Seed,
    workers: int | None,
    progress: Progress = None,
) -> Floats:
    """`count` independent elapsed times to failure."""
    steps = mean_steps(walks, weights)
    if count > (most := min(MAX_LIVES, int(MAX_DRAWS / steps))):
        raise LimitError(
            f"{count:,} lives of up to {steps:.3g} steps each are past the limit of {MAX_LIVES:,} lives "
            f"and {MAX_DRAWS:.0e} steps. {most:,} lives would fit."
        )
    generator = as_generator(rng)
    lives, jobs = [], []
    for walk, size in zip(walks, generator.multinomial(count, weights / weights.sum()), strict=True):
        lives.append(np.repeat(walk.distances, generator.multinomial(size, walk.shares)))
        parts = threads.chunks(size, int(_DRAWS_PER_CHUNK / steps))
        seeds = threads.streams(generator, len(parts))
        jobs += [
            (walk.dt, walk.dy, walk.tick, seed, lives[-1][part])
            for part, seed in zip(parts, seeds, strict=True)
        ]
    threads.run(lambda job: kernel.simulate(*job), jobs, workers, progress)
    result = np.concatenate(lives) if len(lives) > 1 else lives[0]
    if len(walks) > 1 or walks[0].distances.size > 1:
        generator.shuffle(result)
    return result
