"""Fit a rate model to specimens exposed under fixed conditions."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.types import Floats
from degcore._common.validation import as_floats, as_number, as_vector, check_choice
from degcore.errors import DataError
from degcore.weather._rates import RateModel, arrhenius, evaluate, eyring, eyring_rate
from degcore.weather._readings import check_units

_FORMS = {"arrhenius": arrhenius(1, 0, 0, 0), "eyring": eyring(1, 0, 0, 0, 0)}


def fit_rate(
    temperature: ArrayLike,
    humidity: ArrayLike,
    uv: ArrayLike,
    seconds: ArrayLike,
    degradation: ArrayLike,
    *,
    model: Literal["arrhenius", "eyring"] | RateModel = "arrhenius",
    fixed: Mapping[str, float] | None = None,
    uv_band: str | None = None,
) -> RateModel:
    """Fit ``degradation = seconds * rate(temperature, humidity, uv)`` by nonlinear least squares.

    Each row is one specimen, held at degrees C, percent and W/m2; a condition that all share may be one
    number. `model` is one of the paper's forms, or a `RateModel` whose parameters are the starting values.
    `fixed` holds some parameters, such as ``{"b": 0.5}``, or ``{"c": 0, "d": 0}`` for a test at one humidity.
    `uv_band` is as for `RateModel`. The covariance assumes independent errors of equal variance.
    """
    from scipy.optimize import least_squares

    losses = as_vector(degradation, "degradation")
    given = {"temperature": temperature, "humidity": humidity, "uv": uv, "seconds": seconds}
    *conditions, durations = (_as_condition(values, name, losses.size) for name, values in given.items())
    check_units(conditions[0], conditions[1])
    if not isinstance(model, RateModel):
        check_choice(model, "model", _FORMS)
        model = _FORMS[model]

    held = {name: as_number(value, name) for name, value in (fixed or {}).items()}
    names = [name for name in model.parameters if name not in held]
    if not names or held.keys() - model.parameters.keys():
        raise DataError(
            f"fixed must name some, but not all, of the model's parameters: {list(model.parameters)}."
        )
    if losses.size <= len(names):
        raise DataError(f"Fitting {len(names)} parameters needs more specimens than that, not {losses.size}.")
    if not losses.any():
        raise DataError("No specimen degraded, so there is no rate to fit.")
    if model.function is eyring_rate:
        start, axes = _log_linear_start(names, held, conditions, durations, losses)
    else:
        start = np.array([model.parameters[name] for name in names])
        axes = np.diag(np.where(start == 0, 1, np.abs(start)))
    rate, size = model, np.abs(losses).max()

    def misfit(moves: Floats) -> Floats:
        trial = dict(zip(names, start + axes @ moves, strict=True))
        return np.asarray((durations * evaluate(rate, conditions, **held, **trial) - losses) / size)

    fit = least_squares(
        misfit, np.zeros(len(names)), "3-point", x_scale="jac", ftol=1e-13, xtol=1e-13, gtol=1e-13
    )
    if not fit.success:
        raise DataError(
            "The fit did not converge. Give better starting values, or hold some parameters fixed."
        )
    freedom = losses.size - len(names)
    variance = 2 * fit.cost / freedom
    root = axes @ _whitening(np.asarray(fit.jac), names)
    covariance = np.zeros((len(model.parameters),) * 2)
    free = [name in names for name in model.parameters]
    covariance[np.ix_(free, free)] = variance * root @ root.T
    return RateModel(
        model.function,
        model.parameters | held | dict(zip(names, start + axes @ fit.x, strict=True)),
        covariance,
        degrees_of_freedom=freedom,
        uv_band=uv_band or model.uv_band,
        name=f"{model.name}, fitted to {losses.size:,} specimens with scatter {size * variance**0.5:.3g}",
    )


def _as_condition(values: ArrayLike, name: str, size: int) -> Floats:
    array = as_floats(values, name)
    array = as_vector(np.full(size, array) if array.ndim == 0 else array, name)
    if array.size != size:
        raise DataError(f"{name} has {array.size:,} values, but degradation has {size:,}.")
    if (low := array < (-273 if name == "temperature" else 0)).any():
        raise DataError(f"{name}[{low.argmax()}] is {array[low][0]:g}, which is impossible.")
    return array


def _log_linear_start(
    names: list[str], held: dict[str, float], conditions: list[Floats], durations: Floats, losses: Floats
) -> tuple[Floats, Floats]:
    """Starting values from the logs, and axes along which the strongly correlated parameters move freely."""
    used = (losses > 0) & (conditions[2] * durations > 0)
    if used.sum() < len(names):
        raise DataError(
            f"Only {used.sum()} specimens had UV and a positive degradation, and {len(names)} are needed. "
            "Give degradation as the amount lost."
        )
    celsius, humidity, uv = (values[used] for values in conditions)
    kelvin = celsius + 273.15
    terms = {
        "log_a": kelvin**0,
        "b": -np.log(kelvin),
        "c": humidity,
        "d": humidity / kelvin,
        "e": -1 / kelvin,
    }
    logs = np.log(losses[used] / (uv * durations[used])) - sum(terms[name] * held[name] for name in held)
    # The log of a small loss is mostly noise.
    weights = np.sqrt(losses[used] / losses.max())
    design = np.column_stack([terms[name] * weights for name in names])
    axes = _whitening(design, names)
    return axes @ (design @ axes).T @ (logs * weights), axes


def _whitening(design: Floats, names: list[str]) -> Floats:
    """The matrix that makes the design's columns orthonormal, if the data tell them apart."""
    sizes = np.linalg.norm(design, axis=0)
    sizes[sizes == 0] = 1
    _, values, directions = np.linalg.svd(design / sizes, full_matrices=False)
    if (flat := values <= 1e-8 * values[0]).any():
        tangled = np.array(names)[np.abs(directions[flat]).max(axis=0) > 1e-4]
        raise DataError(
            f"These conditions cannot determine {', '.join(tangled)}. "
            "Test at more temperatures and humidities, "
            "or hold some parameters with fixed=."
        )
    whitening: Floats = directions.T / values / sizes[:, None]
    return whitening
