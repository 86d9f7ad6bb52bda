"""degcore and two peers. Each predicts B10 and the median, or one unit's life, with 90% limits."""

from typing import NamedTuple

import numpy as np
from scipy import stats

import degcore as dc
from bench.studies.scoreboard.cases import FORMS, LEVELS, direction, observed_lives


class Prediction(NamedTuple):
    """`limit` is the one-sided 90% lower limit of B10, or one unit's 5% time."""

    estimate: np.ndarray
    low: np.ndarray
    high: np.ndarray
    limit: float
    warned: bool = False


def as_paths(readings, conditions=()):
    covariates = {name: readings[name] for name in conditions}
    return dc.Paths(readings.time, readings.value, readings.unit, covariates or None)


def of_population(life):
    limit = life.ppf_interval(0.1, 0.9, alternative="greater").low
    warned = any(check.status == "warning" for check in life.checks.values())
    return Prediction(life.ppf(LEVELS), *life.ppf_interval(LEVELS, 0.9), limit, warned)


def degcore(case):
    if case.history is not None:
        life = dc.life_distribution(as_paths(case.readings), case.threshold, history=as_paths(case.history))
        median, low, high = life.ppf([0.5, 0.05, 0.95])
        return Prediction(median, low, high, low)
    options = {"acceleration": {name: FORMS[name] for name in case.at}, "at": case.at} if case.at else {}
    return of_population(
        dc.life_distribution(as_paths(case.readings, case.at or ()), case.threshold, **options)
    )


def surpyval(case):
    """Its best path model, a Weibull life, and its analytic band turned into limits on time."""
    from surpyval.degradation import DegradationAnalysis

    readings, fit, use = case.readings, {}, {}
    if case.at:
        terms = {"temp_c": lambda celsius: 1000 / (celsius + 273.15), "current_ma": np.log}
        fit = {"Z": np.column_stack([terms[name](readings[name]) for name in case.at])}
        use = {"Z": [terms[name](value) for name, value in case.at.items()]}
    columns = (readings[name].to_numpy() for name in ("time", "value", "unit"))
    model = DegradationAnalysis.fit(*columns, case.threshold, path="best", **fit)
    if case.history is not None:
        history = case.history.time.to_numpy(), case.history.value.to_numpy()
        left = model.predict_rul(*history, alpha_ci=0.1, random_state=0)
        return Prediction(left.failure_time, *left.failure_time_interval, left.failure_time_interval[0])
    estimates = np.ravel(model.qf(LEVELS, **use))
    times = estimates[1] * np.geomspace(1e-3, 1e3, 1201)
    if case.at:
        use |= {"method": "bootstrap", "n_boot": 30, "random_state": 0}

    def limits(alpha):
        band = np.sort(np.nan_to_num(model.cb(times, on="ff", alpha_ci=alpha, **use))).T[::-1]
        # In the far tails the band opens again, so each limit is the crossing nearest to the estimate.
        early, late = np.minimum.accumulate(band[0, ::-1])[::-1], np.maximum.accumulate(band[1])
        return np.interp(LEVELS, early, times), np.interp(LEVELS, late, times)

    return Prediction(estimates, *limits(0.1), limits(0.2)[0][0])


def ruler(unit, threshold, sign):
    """When a line through the last third of the readings meets the threshold, at most ten records on."""
    recent, last = unit.iloc[-max(len(unit) // 3, 2) :], unit.time.iloc[-1]
    slope, level = np.polyfit(recent.time - last, recent.value, 1)
    return last + np.clip((threshold - level) / slope, 0, 9 * last) if sign * slope > 0 else 10 * last


def line(case):
    """Lives that were seen, or else laid off by a ruler, with exact lognormal limits. One unit gets none."""
    sign = direction(case.readings)
    if case.at:
        raise ValueError("A ruler knows nothing of conditions.")
    if case.history is not None:
        return Prediction(ruler(case.history, case.threshold, sign), np.nan, np.nan, np.nan)
    laid = {name: ruler(unit, case.threshold, sign) for name, unit in case.readings.groupby("unit")}
    logs = np.log(observed_lives(case.readings, case.threshold, sign).fillna(laid))
    root = np.sqrt(logs.size)
    factors = stats.nct.ppf([[0.5], [0.05], [0.95], [0.1]], logs.size - 1, stats.norm.ppf(LEVELS) * root)
    *rows, limits = np.exp(logs.mean() + logs.std() * factors / root)
    return Prediction(*rows, limits[0])


METHODS = {method.__name__: method for method in (degcore, surpyval, line)}
