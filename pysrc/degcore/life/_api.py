"""Fit a life model, or fit it and ask it in one call."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from degcore._common.types import Floats, Progress, Seed
from degcore.life._data.paths import Increments, Paths
from degcore.life._data.schedule import Schedule
from degcore.life._data.threshold import Threshold
from degcore.life._fit.conditions import Acceleration, At
from degcore.life._fit.options import Options
from degcore.life._fleet import FleetLife
from degcore.life._model import LifeModel


def fit_life(
    paths: Paths | Increments,
    units: str = "auto",
    scale: str | float = "auto",
    time_scale: str | float | None = None,
    noise: str = "auto",
    acceleration: Acceleration | None = None,
    *,
    conditions: Schedule | None = None,
    time_zero: float | None = None,
) -> LifeModel:
    """Learn the units' common curve, their paces along it, the scatter of steps and the gauge's error.

    ``units="pooled", scale="linear"`` is the published method instead, which resamples the steps as read.

    Parameters
    ----------
    units
        "auto" estimates how far units differ in pace and start. "pooled" takes them as alike. "separate" lets
        each unit go on with its own steps only.
    scale, time_scale
        Powers of the value (Box-Cox, or "log") and of time on which paths are straight. Stating them holds
        the curve fixed, and narrows the limits. "auto" learns the curve. By default time is "auto" only if
        `scale` is.
    noise
        "remove" takes the gauge's error out of the steps, and "keep" does not. "auto" removes it if `units`
        is "auto".
    acceleration
        How covariates speed ageing up. A form is "arrhenius" (degrees C), "arrhenius-kelvin", "power" or
        "log-linear": ``{"temp_c": "arrhenius", "volts": ("power", 2)}`` fits the first coefficient and gives
        the second. They may vary within a unit.
    conditions
        A log of those covariates, where it is finer than the readings' own rows.
    time_zero
        When the units were new. By default 0, unless the times are negative or look like a calendar's.

    >>> from degcore.datasets import simulated_leds
    >>> model = fit_life(simulated_leds(), scale="linear")
    >>> bool(model.level(1000) < 1)
    True
    """
    model = LifeModel(
        paths, Options.of(paths, units, scale, time_scale, noise, acceleration, conditions, time_zero)
    )
    model._checks(model._direction)
    return model


def life_distribution(
    paths_or_steps: Paths | Increments,
    threshold: float | Threshold | Sequence[float | Threshold] | Floats,
    start: tuple[float, float] | None = None,
    units: str = "auto",
    scale: str | float = "auto",
    method: str = "convolution",
    rtol: float | None = None,
    rng: Seed = None,
    workers: int | None = None,
    *,
    time_scale: str | float | None = None,
    noise: str = "auto",
    acceleration: Acceleration | None = None,
    at: At = None,
    history: Paths | None = None,
    n_resamples: int | None = None,
    progress: Progress = None,
    conditions: Schedule | None = None,
    time_zero: float | None = None,
) -> Any:
    """The distribution of the time at which a unit first reaches `threshold`.

    This is `fit_life`, which explains the options of the model, and `LifeModel.life_distribution` in one
    call. The first passage is that of a sum of steps drawn from the observed ones (Clark, 2022).

    Parameters
    ----------
    threshold
        The level of failure, above the start or below it, or a `Threshold`. A sequence gives a list.
    start
        The (time, value) at which the unit stands. By default it is new, or at the last reading of `history`.
        Increments start at (0, 0).
    at
        The conditions of use: a value for each covariate in `acceleration`, or a `Schedule` of them.
    history
        The readings of one unit in service. They tell its pace.
    method
        "convolution" is exact or bounded. "simulation" follows `n_resamples` random paths (200,000 by
        default) from `rng`, as a check. "saddlepoint" is the approximation that Clark compares with.
    rtol
        The widest relative gap between quantile bounds, for p from 0.001 to 0.999. None gives the exact
        answer where that is cheap, and otherwise works out bounds when they are asked for.

    >>> steps = Increments(dt=[1, 2], dy=[1, 1.75])
    >>> life_distribution(steps, threshold=2.5).cdf(2.75)
    0.75
    """
    options = Options.of(paths_or_steps, units, scale, time_scale, noise, acceleration, conditions, time_zero)
    solving: dict[str, Any] = {
        "method": method,
        "rtol": rtol,
        "rng": rng,
        "workers": workers,
        "progress": progress,
    }
    return LifeModel(paths_or_steps, options).life_distribution(
        threshold, start, at, history, n_resamples=n_resamples, **solving
    )


def fleet_life(
    paths_or_steps: Paths | Increments,
    threshold: float | Threshold,
    in_service: Paths | None = None,
    *,
    p: ArrayLike = (0.1, 0.5, 0.9),
    within: ArrayLike = (),
    units: str = "auto",
    scale: str | float = "auto",
    time_scale: str | float | None = None,
    noise: str = "auto",
    acceleration: Acceleration | None = None,
    at: At = None,
    executor: Any = None,
    progress: Progress = None,
    conditions: Schedule | None = None,
    time_zero: float | None = None,
) -> FleetLife:
    """The remaining life of each unit `in_service`: by default, of the units that the model is fitted to.

    Each row is what ``life_distribution(..., history=unit)`` gives, looked up in a table of such answers.
    `executor` may be any ``concurrent.futures`` executor or a Dask client.
    """
    options = Options.of(paths_or_steps, units, scale, time_scale, noise, acceleration, conditions, time_zero)
    model = LifeModel(paths_or_steps, options)
    return model.fleet_life(threshold, in_service, p, within, at, executor=executor, progress=progress)
