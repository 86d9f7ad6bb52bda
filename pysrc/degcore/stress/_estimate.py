"""Check the arguments of `stress_strength`, and choose the model that serves them."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from degcore._common.distributions import Distribution, as_distribution, is_distribution
from degcore._common.families import FAMILIES, Family
from degcore._common.types import Observations
from degcore._common.validation import as_number, as_vector, check_choice
from degcore.errors import DataError, _warn
from degcore.stress._empirical import EmpiricalPair
from degcore.stress._far_tails import with_far_tails
from degcore.stress._fitted import FittedPair
from degcore.stress._interference import Fitted, Fixed, Law, reliability_index
from degcore.stress._intervals import Model
from degcore.stress._likelihood import LikelihoodPair
from degcore.stress._normal import Normal, NormalPair
from degcore.stress._result import Side, StressStrength
from degcore.stress._sample import Sample

MODELS = (*FAMILIES, "empirical")
_NAMES = ("strength", "stress")


def stress_strength(
    strength: Any,
    stress: Any,
    model: str = "normal",
    *,
    strength_censored: ArrayLike | None = None,
    stress_censored: ArrayLike | None = None,
) -> StressStrength:
    """Estimate the reliability P(strength > stress), for independent strength and stress.

    Each of the two is a sample, one fixed number, a known continuous SciPy distribution, or a life or a level
    that degcore has fitted, whose uncertainty then enters the interval. `model` is the family fitted to
    each sample: "normal", "lognormal" or "weibull". "empirical" fits nothing and counts pairs, with ties as
    half; it cannot see a failure probability much below one over the sample size.

    `strength_censored` and `stress_censored` are True where the real value is larger than the one recorded,
    as for a part that had not broken at the rig's highest load.

    An `AssumptionWarning` says when a sample contradicts the model. For a normal strength sample against a
    known normal stress, the estimate is that of Church and Harris (1970).

    >>> from scipy import stats
    >>> result = stress_strength([1.2, 2.9, 0.4, 2.1, 1.7], stats.norm())
    >>> round(result.estimate, 4), round(result.confidence_interval(0.9).low, 4)
    (0.8868, 0.6574)
    """
    check_choice(model, "model", MODELS)
    sides = _read(strength, strength_censored, "strength"), _read(stress, stress_censored, "stress")
    result = analyse(sides, model)
    for note in result.notes:
        _warn(note)
    return result


def analyse(sides: tuple[Side, Side], model: str) -> StressStrength:
    """`stress_strength` on checked arguments, with its warnings left in the notes."""
    result = _given_fits(sides, model)
    if not any(side.is_fitted for side in sides):
        return result
    parts = [
        side.law
        if isinstance(side.law, Distribution)
        else side.values
        if model == "empirical"
        else Sample(FAMILIES[model], side.values, side.failed, name)
        for name, side in zip(_NAMES, sides, strict=True)
    ]
    pair = FittedPair(parts, result._index)
    name = "fitted" if result.model == "known" else model
    return replace(result, standard_error=pair.standard_error, model=name, _model=pair)


def _given_fits(sides: tuple[Side, Side], model: str) -> StressStrength:
    """The result if every distribution were known exactly."""
    first, second = (side.law for side in sides)
    if first is not None and second is not None:
        index = float(reliability_index(first, second)[0])
        return StressStrength(float(ndtr(index)), float(ndtr(-index)), 0.0, "known", (), index, None, sides)
    if model == "empirical":
        return _empirical(sides)
    return _parametric(sides, FAMILIES[model])


def _read(data: Any, censored: ArrayLike | None, name: str) -> Side:
    if isinstance(data, Observations) and censored is None:
        data, censored = data.values, data.censored
    if isinstance(data, Real):
        data = Fixed(as_number(data, name))
    if is_distribution(data):
        if censored is not None:
            raise DataError(f"{name}_censored needs a sample, but the {name} is a known distribution.")
        law = as_distribution(data, name, continuous=Distribution(data).discrete)
        return Side(with_far_tails(law) if law.continuous else law, np.empty(0), np.empty(0, dtype=bool))
    if hasattr(data, "num_censored"):
        raise DataError(
            f"{name} is a CensoredData. Give its values as an array, and mark the right-censored ones with "
            f"{name}_censored."
        )
    values = as_vector(data, name, min_size=2)
    if censored is None:
        return Side(None, values, np.ones(values.size, dtype=bool))
    flags = as_vector(censored, f"{name}_censored")
    if flags.size != values.size or not np.isin(flags, (0, 1)).all():
        raise DataError(
            f"{name}_censored must hold one True or False for each of the {values.size:,} values."
        )
    return Side(None, values, flags == 0)


def _empirical(sides: tuple[Side, Side]) -> StressStrength:
    for name, side in zip(_NAMES, sides, strict=True):
        if not side.failed.all():
            raise DataError(
                f"The empirical model cannot use the censored {name} values. "
                "Choose the normal, lognormal or weibull model."
            )
    pair = EmpiricalPair(*(side.law if isinstance(side.law, Distribution) else side.values for side in sides))
    return StressStrength(
        pair.estimate, pair.complement, pair.standard_error, "empirical", (), pair.index, pair, sides
    )


def _parametric(sides: tuple[Side, Side], family: Family) -> StressStrength:
    parts = [
        Sample(family, side.values, side.failed, name) if side.law is None else _in_family(side.law, family)
        for name, side in zip(_NAMES, sides, strict=True)
    ]
    first, second = map(_as_normal, parts)
    pair: Model = NormalPair(first, second) if first and second else LikelihoodPair(*parts)
    notes = tuple(
        f"The {name} sample does not look {family.name} (Anderson-Darling test, p < 0.01), so the "
        "reliability may be far off. Look at the plot, and compare the other models."
        for name, part in zip(_NAMES, parts, strict=True)
        if isinstance(part, Sample) and part.misfit() > 1
    )
    strength, stress = (
        side._replace(law=part.law) if isinstance(part, Sample) else side
        for side, part in zip(sides, parts, strict=True)
    )
    estimate, complement = float(ndtr(pair.index)), float(ndtr(-pair.index))
    return StressStrength(
        estimate, complement, pair.standard_error, family.name, notes, pair.index, pair, (strength, stress)
    )


def _in_family(law: Law, family: Family) -> Law:
    """A known distribution as a member of `family` if it is one, which opens the quicker routes."""
    match = family.match(law) if isinstance(law, Distribution) else None
    if isinstance(law, Distribution) and isinstance(law.source, Fixed):
        position = float(family.to_axis(np.asarray(law.source.value)))
        match = (position, 0.0) if np.isfinite(position) else None
    return Fitted(family, np.array([match[0]]), np.array([match[1]])) if match else law


def _as_normal(part: Sample | Law) -> Normal | None:
    """`part` on its family's axis, if it is normal there and not censored."""
    if isinstance(part, Sample):
        return Normal(part.mean, part.std, part.size) if part.plain_normal else None
    if isinstance(part, Fitted) and part.family.gaussian:
        return Normal(float(part.location[0]), float(part.scale[0]), None)
    return None
