"""The saved life model: its readings, its options and its fitted parameters, as JSON."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from degcore._common.files import saved_json, write_json
from degcore._common.types import Floats
from degcore.life._data.paths import Increments, Paths
from degcore.life._data.schedule import Schedule
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.curve import Curve
from degcore.life._fit.estimation import Estimate
from degcore.life._fit.options import Options
from degcore.life._fit.units import Parameters
from degcore.results import _plain

_STAMP = {"format": "degcore.life-model", "format_version": 1}


def save(file: str | os.PathLike[str], first: Analysis, analyses: Iterable[Analysis]) -> None:
    """`first` is fitted if it has not been. The others are kept if they have."""
    fitted = [
        each for each in analyses if "fit" in vars(each) or each.saved or (each is first and each.fitted)
    ]
    fits = [{"direction": each.direction, **_plain_estimate(each.fit.estimate)} for each in fitted]
    write_json(
        file,
        _STAMP | {"options": plain_options(first.options), "fits": fits, "data": _plain_data(first.data)},
    )


def load(file: str | os.PathLike[str]) -> tuple[Paths | Increments, Options, dict[float, Analysis]]:
    with saved_json(file, "life model", _STAMP) as record:
        data, given = _data(record["data"]), record["options"]
        acceleration = {
            name: form if isinstance(form, str) else tuple(form)
            for name, form in given["acceleration"].items()
        }
        log = given["conditions"] and _schedule(given["conditions"])
        options = Options.of(data, **given | {"acceleration": acceleration, "conditions": log})
        analyses = [
            Analysis(data, options, float(fit["direction"]), _estimate(fit)) for fit in record["fits"]
        ]
        for analysis in analyses:
            _check_sizes(analysis)
    return data, options, {analysis.direction: analysis for analysis in analyses}


def plain_options(options: Options) -> dict[str, Any]:
    forms, given, log = options.effects.forms, options.effects.given, options.log
    return {
        "units": options.units,
        "scale": "auto" if options.power is None else options.power,
        "time_scale": options.time_power or "auto",
        "noise": options.noise,
        "acceleration": {
            name: [form, given[name]] if name in given else form for name, form in forms.items()
        },
        "conditions": log and log.to_dict() | {"epoch": None if log._epoch is None else str(log._epoch)},
        "time_zero": options.time_zero,
    }


def _schedule(record: dict[str, Any]) -> Schedule:
    time = record["time"]
    if record["epoch"]:
        time = np.datetime64(record["epoch"]) + np.rint(_floats(time) * 86_400e6).astype("m8[us]")
    conditions, span = record["conditions"], record.get("time_unit")
    return Schedule(time, conditions, record["repeat"], unit=record["unit"], time_unit=span)


def _plain_data(data: Paths | Increments) -> dict[str, Any]:
    if isinstance(data, Increments):
        return data.to_dict()
    columns = {
        name: _plain(getattr(data, name)) for name in ("time", "value", "unit", "censored", "notes", "names")
    }
    return columns | {
        "covariates": _plain(data._covariates),
        "groups": _plain(data._groups),
        "failures": [[_plain(unit), *times] for unit, times in data._failures.items()],
        "epochs": _plain(data._epochs),
        "dated": data.dated,
        "batch": data._batch,
    }


def _data(record: dict[str, Any]) -> Paths | Increments:
    if "dt" in record:
        return Increments(record["dt"], record["dy"], record["unit"])
    columns = {name: np.array(column, dtype=np.float64) for name, column in record["covariates"].items()}
    failures = {unit: tuple(_floats([after, by]).tolist()) for unit, after, by in record["failures"]}
    paths = Paths(
        record["time"],
        record["value"],
        record["unit"],
        columns,
        censored=record["censored"],
        repeats=True,
        names=record["names"],
    )
    groups = {name: np.array(column, dtype=str) for name, column in record["groups"].items()}
    if any(column.shape != paths.time.shape for column in (*groups.values(), np.asarray(record["time"]))):
        raise ValueError("its columns differ in length.")
    epochs = None if record["epochs"] is None else np.array(record["epochs"], dtype="M8")
    if epochs is not None and epochs.shape != (paths.n_units,):
        raise ValueError("its dates do not match its units.")
    if failures.keys() - {*paths.unit[paths._firsts()].tolist()} or any(a > b for a, b in failures.values()):
        raise ValueError("its sudden failures do not match its readings.")
    if record["batch"] not in (None, *groups):
        raise ValueError("it lacks the column of batches.")
    return paths._with(
        notes=tuple(map(str, record["notes"])),
        dated=record["dated"],
        _groups=groups,
        _failures=failures,
        _epochs=epochs,
        _batch=record["batch"],
    )


def _plain_estimate(estimate: Estimate) -> dict[str, Any]:
    parameters = vars(estimate.parameters) | {
        "curve": [getattr(estimate.parameters.curve, name) for name in ("knots", "log_rates", "power")]
    }
    return {name: _plain(value) for name, value in (estimate._asdict() | {"parameters": parameters}).items()}


def _estimate(record: dict[str, Any]) -> Estimate:
    given = record["parameters"]
    knots, log_rates, power = given["curve"]
    arrays = (_floats(given[name]) for name in ("coefficients", "variances"))
    parameters = Parameters(
        float(_floats(given["start"])), Curve(_floats(knots), _floats(log_rates), power), *arrays
    )
    return Estimate(
        parameters,
        _floats(record["root"]),
        _floats(record["variance_errors"]),
        *(float(_floats(record[name])) for name in ("oldest", "shift", "unsettled")),
    )


def _floats(values: Any) -> Floats:
    if not np.isfinite(array := np.array(values, dtype=np.float64)).all():
        raise ValueError("a parameter or a time of failure is not a number.")
    return array


def _check_sizes(analysis: Analysis) -> None:
    """The kernels trust these."""
    saved = analysis.saved
    if abs(analysis.direction) != 1 or saved is None or saved.oldest <= 0 or saved.shift < 0:
        raise ValueError("a fitted parameter is out of its range.")
    fit = analysis.fit
    parameters, curve = fit.estimate.parameters, fit.estimate.parameters.curve
    sound: Any = curve.knots.ndim == 1 and curve.knots.shape == curve.log_rates.shape and curve.knots.size > 1
    sound = sound and (np.diff(curve.knots) > 0).all() and parameters.variances.shape == (6,)
    sound = sound and (parameters.variances > 0).all() and fit.estimate.variance_errors.shape == (6, 6)
    sound = sound and curve.power == (analysis.options.time_power if analysis.options.stated else None)
    sound = sound and parameters.coefficients.shape == (len(fit.conditions.fitted),)
    if not sound or fit.estimate.root.shape != (fit.term_places.stop + fit.readings.batch.max() + 1,) * 2:
        raise ValueError("its fitted parameters do not match its readings.")
