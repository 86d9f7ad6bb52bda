"""From readings and a threshold to a life distribution."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from degcore._common import threads
from degcore._common.types import Floats, Progress, Seed
from degcore._common.validation import as_count, as_floats, as_generator, as_number, as_pair, check_choice
from degcore.errors import DataError, _warn
from degcore.life._checks import check_model
from degcore.life._distribution import LifeDistribution, SimulatedLife
from degcore.life._effects import Acceleration
from degcore.life._engine.laws import Atoms
from degcore.life._engine.mixture import solve
from degcore.life._engine.simulation import draw_lives
from degcore.life._model import Model
from degcore.life._paths import Increments, Paths
from degcore.life._population import populate
from degcore.life._question import Question

_RESAMPLES = 200_000


def life_distribution(
    paths_or_steps: Paths | Increments,
    threshold: float | Sequence[float] | Floats,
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
    at: Mapping[str, float] | None = None,
    history: Paths | None = None,
    n_resamples: int | None = None,
    progress: Progress = None,
) -> Any:
    """The distribution of the time at which a unit first reaches `threshold`.

    A path is a sum of steps drawn from the observed ones (Clark, 2022). ``units="pooled", scale="linear"``
    is the published method. The defaults also allow for unit differences and curved paths.

    Parameters
    ----------
    threshold
        The level of failure, above the start or below it. A sequence gives a list of distributions from
        one fitted model.
    start
        The (time, value) at which the unit stands. By default the first readings, (0, 0) for increments,
        or the last reading of `history`.
    units
        "auto" estimates how far units differ in rate and starting level, and pools them if they agree.
        "pooled" takes them as alike. "separate" lets each unit go on with its own steps only.
    scale, time_scale
        Powers of the value (Box-Cox, or "log") and of time on which paths are straight. "auto" bends one
        of them if the rate has a clear trend. By default time is "auto" only if `scale` is.
    noise
        "remove" takes error in the readings out of the steps, and "keep" does not. "auto" removes it if
        it is clear and `units` is "auto".
    acceleration, at
        How covariates change the rate, and their values in use. A form is "arrhenius" (degrees C),
        "arrhenius-kelvin", "power" or "log-linear": ``{"temp_c": "arrhenius", "volts": ("power", 2)}``
        fits the first coefficient and gives the second.
    history
        The readings of one unit in service. They update its rate.
    method
        "convolution" is exact or bounded. "simulation" follows `n_resamples` random paths (200,000 by
        default) from `rng`, as a check. "saddlepoint" is the approximation that Clark compares with.
    rtol
        The widest relative gap between quantile bounds, for p from 0.001 to 0.999. None gives the exact
        answer where that is cheap, and otherwise spends about a second on the bounds when they are asked for.

    >>> steps = Increments(dt=[1, 2], dy=[1, 1.75])
    >>> life_distribution(steps, threshold=2.5).cdf(2.75)
    0.75
    """
    check_choice(method, "method", ("convolution", "simulation", "saddlepoint"))
    rtol = None if rtol is None else as_number(rtol, "rtol", positive=True)
    if n_resamples is not None and method != "simulation":
        raise DataError("n_resamples applies only to method='simulation'.")
    count = as_count(_RESAMPLES if n_resamples is None else n_resamples, "n_resamples", minimum=2)
    threads.count_workers(workers)
    levels = as_floats(threshold, "threshold")
    if levels.ndim > 1 or levels.size == 0 or not np.isfinite(levels).all():
        raise DataError(f"threshold must be a finite number or a sequence of them, not {threshold!r}.")
    start = None if start is None else as_pair(start, "start")
    model = fit_model(
        paths_or_steps, levels.ravel(), start, history, units, scale, time_scale, noise, acceleration
    )
    questions = [Question.of(model, level, start, at, history) for level in levels.ravel().tolist()]
    generator = as_generator(rng) if method == "simulation" else None
    lives = [answer(question, method, rtol, workers, count, generator, progress) for question in questions]
    warn_of_unhandled(model)
    return lives if levels.ndim else lives[0]


def fit_model(
    data: Paths | Increments,
    thresholds: Floats,
    start: tuple[float, float] | None,
    history: Paths | None,
    units: str,
    scale: str | float,
    time_scale: str | float | None,
    noise: str,
    acceleration: Acceleration | None,
) -> Model:
    """Fit on a scale and a clock that also hold the thresholds, the start and the history."""
    levels, earliest = thresholds, math.inf
    if start is not None:
        levels, earliest = np.append(levels, start[1]), start[0]
    if history is not None:
        if not isinstance(history, Paths):
            raise DataError(f"The readings of units in service must be Paths, not {type(history).__name__}.")
        levels, earliest = np.append(levels, history.value), min(earliest, float(history.time.min()))
    return Model.fit(data, levels, earliest, units, scale, time_scale, noise, acceleration)


def warn_of_unhandled(model: Model) -> None:
    for check in check_model(model):
        if check.status == "warning":
            _warn(f"{check.finding} {check.advice}")


def answer(
    question: Question,
    method: str = "convolution",
    rtol: float | None = None,
    workers: int | None = None,
    count: int = _RESAMPLES,
    rng: Seed = None,
    progress: Progress = None,
) -> LifeDistribution:
    model, population = question.model, populate(question)
    walks, weights = population.walks, population.weights
    clock = replace(model.scale.clock, start=question.time)
    fields: dict[str, Any] = {
        "threshold": question.threshold,
        "start": question.start,
        "units": "separate" if model.units == "separate" else "shrunk" if model.differ else "pooled",
        "scale": model.scale.power,
        "time_scale": clock.power,
        "method": method,
        "_question": question,
        "_population": population,
        "_clock": clock,
        "_rtol": rtol,
        "_workers": workers,
    }
    if method == "simulation":
        lives, levels = draw_lives(walks, weights, count, rng, workers, progress), np.arange(1.0, count + 1)
        # In place, since fresh memory would cost as much as the sort.
        lives.sort()
        levels /= count
        return SimulatedLife(**fields, exact=False, _law=Atoms(lives, levels, 0.0), n_resamples=count)
    if method == "saddlepoint":
        from degcore.life._engine.saddlepoint import approximate

        return LifeDistribution(**fields, exact=False, _law=approximate(walks, weights))
    law = solve(walks, weights, rtol, workers, clock.stretch)
    return LifeDistribution(**fields, exact=law.exact, _law=law)
