"""Random paths of a seasonal model."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from degcore._common.calendar import YEAR
from degcore._common.types import Floats, Integers, Progress, Seed
from degcore._common.validation import check_choice
from degcore._kernels import seasonal
from degcore.periodic import as_resamples, check_life, draw
from degcore.weather._uncertainty import Variation, unit_log_sd

if TYPE_CHECKING:
    from degcore.weather._seasonal.model import SeasonalAR

# Days drawn at a time: few enough that little is wasted where a path stops.
_STRETCH = 32


def follow_paths(
    model: "SeasonalAR",
    phase: int,
    length: int,
    distance: float,
    unit_variation: Variation,
    residuals: str,
    n_resamples: int,
    rng: Seed,
    workers: int | None,
    progress: Progress,
) -> tuple[Floats, Integers]:
    """Paths of `length` days, or if that is 0, the days that paths take to cover `distance`."""
    check_choice(residuals, "residuals", ("resampled", "normal"))
    unit_sd, warm_up = unit_log_sd(unit_variation, model._sensitivity), model._response.size
    # Where the noise dwarfs the drift, a few paths wander for about this many years.
    wandering = model.annual_variance / model.annual_mean**2
    days = length or YEAR * (distance / model.annual_mean + wandering)
    if not length:
        check_life(days * math.exp(min(6 * unit_sd, 100)))
    count = as_resamples(n_resamples, days + warm_up, max(length, 1))
    paths, lives = np.empty((count, length)), np.empty(count, dtype=np.int64)
    mean, scale = np.roll(model.daily_mean, -phase), np.roll(model.daily_scale, -phase)
    pool = model.residuals if residuals == "resampled" else np.empty(0)

    def fill(rows: slice, seed: NDArray[np.uint64]) -> None:
        spreads, room = (model.innovation_sd, model.year_sd, unit_sd), np.empty(model.order + _STRETCH)
        seasonal.simulate(
            mean,
            scale,
            model.coefficients,
            pool,
            *spreads,
            warm_up,
            distance,
            room,
            seed,
            paths[rows],
            lives[rows],
        )

    draw(fill, count, days + warm_up, rng, workers, progress)
    return paths, lives
