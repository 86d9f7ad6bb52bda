"""The checks on one prediction."""

import math
from typing import TYPE_CHECKING, Literal

import numpy as np

from degcore.life._checks.findings import Check
from degcore.life._data.paths import Paths
from degcore.life._data.schedule import Schedule
from degcore.life._predict.causes import Sudden
from degcore.results import _count

if TYPE_CHECKING:
    from degcore.life._distribution import LifeDistribution

# A learnt curve that must go on to this multiple of the age seen earns a caution.
_BEYOND = 1.1
# An extrapolation earns a warning if it leaves the median's 90% limits this many times apart.
_FAR = 3.0


def check_answer(life: "LifeDistribution") -> list[Check]:
    """The checks on one answer."""
    checks = [_extrapolation(life)]
    if not life.trend_seen:
        finding = "No trend toward the threshold is seen, so the data give only a lower limit on life."
        checks.append(Check("trend", "warning", finding, "Go by that limit: the estimate says little."))
    if count := life._wear.forecast.n_passed:
        finding = (
            f"{_count(count, 'tested unit')} began at or past the threshold, and count as failed at once."
        )
        checks.append(Check("start", "warning", finding, "If new units do not, give start=(time, value)."))
    for cause in life._causes:
        if isinstance(cause, Sudden):
            finding = (
                f"{_count(round(cause.hazard.counts[-1]), 'unit')} failed suddenly, a second cause in "
                "this life."
            )
            if life.effects:
                finding += " The conditions are taken to speed it up as they do degradation."
            advice = (
                f"Nothing is known of it past time {cause.end:.4g}: the estimate keeps its mean rate, "
                "and the limits allow for a rate that rises or falls."
            )
            checks.append(
                Check(
                    "sudden failures", "caution" if life.median() > cause.end else "handled", finding, advice
                )
            )
    return checks


def _extrapolation(life: "LifeDistribution") -> Check:
    question, name = life._question, "extrapolation"
    analysis, data, (time, level) = question.analysis, question.analysis.data, life.start
    length = float(np.ptp(data.time)) if isinstance(data, Paths) else float(data.dt.sum())
    if analysis.labelled and not isinstance(data, Paths):
        length = float(analysis.steps.end.max())
    median = float(life._wear.ppf(np.array([0.5]))[0])
    finding = f"The median life is {(median - time) / length:.3g} times the length of the record."
    far, learnt = median - time > 2 * length, analysis.fitted and not analysis.options.stated
    if isinstance(data, Paths):
        distance = float(question.limit(question.own_start if question.stands else level)) - level
        reached = float(np.max((data.value - level) / distance))
        if reached < 1:
            finding += f" The furthest unit has covered {max(reached, 0):.0%} of the way to the threshold."
        far = not learnt and (far or reached < 0.5)
    at = question.conditions
    for covariate, values in (at._conditions if isinstance(at, Schedule) else at).items():
        (low, high), used = analysis.fit.conditions.tested[covariate], np.atleast_1d(values)
        if (value := used.min() if used.min() < low else used.max()) < low or value > high:
            finding += f" {covariate} = {value:g} is outside the tested {low:g} to {high:g}."
            far = True
    if isinstance(at, Schedule) and not at.repeat and median > at.time[-1]:
        finding += f" The schedule ends at time {at.time[-1]:g}, and its last conditions are taken to go on."
        if median > 2 * at.time[-1]:
            return Check(name, "warning", finding, "If it is a cycle, give repeat=True (--cycle).")
        far = True
    if (beyond := math.exp(min(life._wear.forecast.beyond, 600))) > _BEYOND:
        past_all = beyond * math.exp(analysis.fit.log_seen) > analysis.fit.estimate.oldest
        finding += (
            f" The answer rests on a part of the curve that {'no unit has' if past_all else 'few units have'}"
            f" reached: it needs {beyond:.3g} times the age of the middle unit."
        )
        advice = (
            "The limits allow for some bending there, but not for a knee or a new mechanism. Test for longer."
        )
        return Check(name, _status(life, beyond), finding, advice)
    if far:
        advice = "No interval covers a change of mechanism beyond the data."
        return Check(name, _status(life, beyond) if learnt else "caution", finding, advice)
    return Check(name, "ok", finding)


def _status(life: "LifeDistribution", beyond: float) -> Literal["caution", "warning"]:
    """Doubt about the curve alone puts the limits about `beyond` times apart."""
    if not life.trend_seen:
        return "caution"
    if (
        beyond < _FAR
        and life._question.stands is None
        and not isinstance(life._wear.forecast.uncertainty, str)
    ):
        low, high = np.subtract(life.ppf_interval(0.5, 0.9), life.start[0])
        return "warning" if high > _FAR * low else "caution"
    return "warning" if beyond > _FAR else "caution"
