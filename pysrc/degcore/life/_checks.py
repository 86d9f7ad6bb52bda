"""Whether the data bear out the model, in plain words."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from degcore._common.types import Floats
from degcore.errors import DataError
from degcore.life._effects import unit_values
from degcore.life._model import STRONG, Model
from degcore.life._paths import Paths
from degcore.life._question import Question
from degcore.life._regression import regress
from degcore.life._scales import SIGNIFICANCE
from degcore.results import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Status = Literal["ok", "handled", "caution", "warning", "unknown"]
# A warning needs both strong evidence and an effect large enough to matter.
_SCORE = 3.1
_CORRELATION = 0.15


@dataclass(frozen=True, eq=False, repr=False)
class Check(Result):
    """One finding. Only the status "warning" marks something that the model leaves unhandled.

    "handled" was found and is in the model, "caution" is for judgement, and "unknown" lacked the data.
    """

    name: str
    status: Status
    finding: str
    advice: str = ""
    p_value: float | None = None

    def summary(self) -> str:
        return f"[{self.status}] {self.name.capitalize()}: {self.finding} {self.advice}".rstrip()


@dataclass(frozen=True, eq=False, repr=False)
class Checks(Result, Mapping[str, Check]):
    """The checks on a life distribution, by name."""

    _checks: dict[str, Check]
    _model: Model

    def __getitem__(self, name: str) -> Check:
        return self._checks[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._checks)

    def __len__(self) -> int:
        return len(self._checks)

    def summary(self) -> str:
        return "\n".join(check.summary() for check in self.values())

    def to_dict(self) -> dict[str, Any]:
        return {name: check.to_dict() for name, check in self.items()}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each step's rate against its unit's mean rate, over time. A sound scale leaves no pattern."""
        return self._draw("life.draw_checks", ax)


def check_model(model: Model) -> list[Check]:
    """The checks that do not depend on the threshold."""
    trend = _trend(model)
    checks = [_unit_differences(model), trend, *_correlations(model, curved=trend.status == "warning")]
    if model.labelled and model.steps.freedom:
        checks += [
            *_shared_shifts(model),
            *_stalled(model),
            *_acceleration(model),
            *_unused_conditions(model),
        ]
    return checks


def check_extrapolation(question: Question, median: float) -> Check:
    steps, name = question.model.steps, "extrapolation"
    length = float(steps.end.max() - steps.begin.min()) if question.model.labelled else float(steps.dt.sum())
    factor = (median - question.time) / length
    finding = f"The median life is {factor:.3g} times the length of the record."
    far = factor > 2
    if isinstance(question.model.data, Paths):
        direction, (_, level) = question.model.scale.direction, question.start
        reached = float(
            np.max(direction * (steps.after - level)) / (direction * (question.threshold - level))
        )
        finding += (
            f" The furthest unit has covered {min(max(reached, 0), 1):.0%} of the way to the threshold."
        )
        far = far or reached < 0.5
    for covariate, value in question.at.items():
        tested = question.model.conditions.tested[covariate]
        if not tested.min() <= value <= tested.max():
            finding += f" {covariate} = {value:g} is outside the tested {tested.min():g} to {tested.max():g}."
            far = True
    if far:
        return Check(name, "caution", finding, "No interval covers a change of mechanism beyond the data.")
    return Check(name, "ok", finding)


def _unit_differences(model: Model) -> Check:
    name, steps = "unit differences", model.steps
    if (
        not model.labelled
        or steps.n_units == 1
        or steps.freedom == 0
        or model.evidence.regression.freedom < 1
    ):
        why = "Telling them takes two or more labelled units, and a unit with two or more steps."
        return Check(name, "unknown", why, "If units do differ, early failures are likelier than shown.")
    p_value, spread = model.evidence.agreement(), math.sqrt(model.evidence.between)
    finding = f"Rates differ between units by about {spread:.1%} ({_chance(p_value)})."
    if model.differ:
        return Check(name, "handled", finding, "The life distribution includes that spread.", p_value)
    if p_value < STRONG and spread > 0.01:
        advice = "Pooling hides this and understates early failures. Use units='auto'."
        return Check(name, "warning", finding, advice, p_value)
    if model.units == "pooled" and p_value < 0.1:
        return Check(name, "caution", finding, "Compare with units='auto'.", p_value)
    return Check(name, "ok", f"Units agree within their scatter ({_chance(p_value)}).", "", p_value)


def _trend(model: Model) -> Check:
    name, (_, families, before) = "trend in rate", model.choice
    if before is None:
        return Check(name, "unknown", "There are too few steps per unit to tell whether paths are straight.")
    bent = bool(families) and before.p_value <= SIGNIFICANCE
    trend = (model.departures.trend() if bent else None) or before
    if trend.p_value < STRONG and abs(trend.change) > 0.1:
        advice = "Drop any early run-in, or try another scale." if families else "Use scale='auto' on Paths."
        finding = f"{_drifts(trend.change)} ({_chance(trend.p_value)})."
        return Check(name, "warning", finding, f"The prediction takes it as steady. {advice}", trend.p_value)
    bow = model.departures.bow()
    # A parabola of curvature c over the record is c/4 deep.
    if bow and bow.p_value < STRONG and abs(bow.change) / 4 > 0.2:
        finding = (
            f"The rate is {'lower' if bow.change > 0 else 'higher'} in the middle of the record than at its "
            f"ends, by {_part(bow.change / 4)} its mean ({_chance(bow.p_value)})."
        )
        advice = "No power straightens that. Drop any early run-in, and try a backtest."
        return Check(name, "warning", finding, advice, bow.p_value)
    if bent:
        finding = f"{_drifts(before.change)} ({_chance(before.p_value)})."
        return Check(name, "handled", finding, "The chosen scale straightens the paths.", before.p_value)
    if trend.p_value < 0.05:
        finding = f"{_drifts(trend.change)}, which is slight or may be chance ({_chance(trend.p_value)})."
        return Check(
            name, "caution", finding, "Go by the confidence limits, not the estimate.", trend.p_value
        )
    return Check(name, "ok", f"The rate is steady ({_chance(trend.p_value)}).", "", trend.p_value)


def _correlations(model: Model, *, curved: bool) -> list[Check]:
    serial, noise = "serial correlation", "reading noise"
    if not model.labelled or model.steps.freedom < 5 or np.bincount(model.steps.unit).max() < 3:
        why = "There are too few successive steps to tell."
        return [Check(serial, "unknown", why), Check(noise, "unknown", why)]
    scatter = model.evidence.scatter
    finding = f"Successive steps have a correlation of {scatter.correlation:+.2f}."
    p_value = math.erfc(scatter.score / math.sqrt(2)) / 2
    checks = [Check(serial, "ok", finding, "", p_value)]
    if scatter.score > _SCORE and scatter.correlation > _CORRELATION:
        advice = (
            "Fast and slow spells persist, so lives may spread more than shown. Keep fewer, wider readings."
        )
        checks = [Check(serial, "warning", finding, advice, p_value)]
        if curved:
            checks = [
                Check(serial, "caution", finding, "Curved paths cause this: mend those first.", p_value)
            ]
    if model.noisy:
        rates = model.evidence
        process = scatter.process * float(np.mean(rates.own[model.steps.unit] ** 2 * rates.durations))
        share = 2 * scatter.reading / (2 * scatter.reading + process)
        finding = f"Error in the readings makes {share:.0%} of the variance of a step."
        return [
            *checks,
            Check(noise, "handled", finding, "It is taken out: life is that of the true path.", 1 - p_value),
        ]
    if scatter.score < -_SCORE and scatter.correlation < -_CORRELATION:
        finding = (
            f"Steps tend to undo each other (correlation {scatter.correlation:+.2f}), as reading errors do."
        )
        advice = "Resampling them overstates the spread of life. Use noise='remove', or units='auto'."
        return [*checks, Check(noise, "warning", finding, advice, 1 - p_value)]
    return [*checks, Check(noise, "ok", "There is no clear sign of error in the readings.", "", 1 - p_value)]


def _shared_shifts(model: Model) -> list[Check]:
    if model.shifts is None:
        return []
    finding = (
        f"From one inspection to the next, all units speed up or slow down together, by about "
        f"{model.shifts.size:.0%} ({_chance(model.shifts.p_value)})."
    )
    advice = "Intervals are widened for it. Look at the calibration of the gauge and the test conditions."
    return [Check("shared shifts", "handled", finding, advice, model.shifts.p_value)]


def _stalled(model: Model) -> list[Check]:
    labels = model.steps.labels[model.evidence.stalled]
    if not labels.size or model.units != "auto":
        return []
    finding = f"These units do not move toward the threshold: {', '.join(map(str, labels[:10]))}."
    advice = "They count as a tenth as fast as the rest, so long lives are understated. Check their readings."
    return [Check("stalled units", "warning", finding, advice)]


def _acceleration(model: Model) -> list[Check]:
    if not model.conditions.forms:
        return []
    name = "acceleration"
    _, groups = np.unique(np.column_stack([*model.conditions.tested.values()]), axis=0, return_inverse=True)
    groups = groups.ravel()
    count = int(groups.max()) + 1
    if count <= model.evidence.design.shape[1] or count > min(groups.size / 2, 200):
        return [
            Check(name, "unknown", "Testing its form takes more conditions than coefficients, with repeats.")
        ]
    p_value = _explains(model, np.eye(count)[groups])
    if p_value < STRONG:
        finding = f"The rates under the tested conditions depart from the fitted form ({_chance(p_value)})."
        advice = "The harshest conditions may fail by another mechanism: leave them out (--without COLUMN=X)."
        return [Check(name, "warning", finding, advice, p_value)]
    return [Check(name, "ok", f"The rates follow the fitted form ({_chance(p_value)}).", "", p_value)]


def _unused_conditions(model: Model) -> list[Check]:
    names = model.data._covariates if isinstance(model.data, Paths) else {}
    for name in (name for name in names if name not in model.conditions.forms):
        try:
            values = unit_values(model.data, name)
        except DataError:
            continue
        if np.ptp(values) == 0:
            continue
        design = np.column_stack([model.evidence.design, (values - values.mean()) / np.ptp(values)])
        if (
            np.linalg.matrix_rank(design, 1e-6) == design.shape[1]
            and (p := _explains(model, design)) < STRONG
        ):
            finding = f"The rate depends on {name} ({_chance(p)}), so this life is for a mix of conditions."
            advice = (
                f"Select one condition (--only {name}=X), "
                f"or model it with acceleration and at (--accelerate {name}=FORM)."
            )
            return [Check("test conditions", "warning", finding, advice, p)]
    return []


def _explains(model: Model, design: Floats) -> float:
    """The p-value of the F test of the model's design against a wider one."""
    from scipy.special import fdtrc

    rates = model.evidence
    narrow, wide = (regress(rates.seen, rates.variances + rates.between, x) for x in (rates.design, design))
    gained = narrow.freedom - wide.freedom
    if wide.freedom < 1:
        return 1.0
    ratio = max(narrow.squares - wide.squares, 0) / gained / max(wide.squares / wide.freedom, 1e-6)
    return float(fdtrc(gained, wide.freedom, ratio))


def _drifts(change: float) -> str:
    return f"Over the record the rate {'rises' if change > 0 else 'falls'} by {_part(change)} its mean"


def _part(fraction: float) -> str:
    return f"{abs(fraction):.0%} of" if abs(fraction) < 1 else f"{abs(fraction):.1f} times"


def _chance(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"
