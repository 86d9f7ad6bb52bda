"""Check the arguments of `stress_strength`, and choose the model that serves them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from degcore._common.distributions import Distribution, as_distribution, is_distribution
from degcore._common.families import FAMILIES, Family
from degcore._common.validation import as_vector, check_choice
from degcore.errors import DataError, _warn
from degcore.stress._empirical import EmpiricalPair
from degcore.stress._far_tails import with_far_tails
from degcore.stress._interference import Fitted, Law, reliability_index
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

    Each of the two is a sample or a known continuous SciPy distribution. `model` is the family fitted to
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
    first, second = (side.law for side in sides)
    if first is not None and second is not None:
        index = float(reliability_index(first, second)[0])
        return StressStrength(float(ndtr(index)), float(ndtr(-index)), 0.0, "known", (), index, None, sides)
    if model == "empirical":
        return _empirical(sides)
    return _parametric(sides, FAMILIES[model])


def _read(data: Any, censored: ArrayLike | None, name: str) -> Side:
    if is_distribution(data):
        if censored is not None:
            raise DataError(f"{name}_censored needs a sample, but the {name} is a known distribution.")
        law = with_far_tails(as_distribution(data, name, continuous=True))
        return Side(law, np.empty(0), np.empty(0, dtype=bool))
    if hasattr(data, "num_censored"):
        raise DataError(
            f"{name} is a CensoredData. Give its values as an array, and mark the right-censored ones with "
            f"{name}_censored."
        )
    if isinstance(data, int | float | np.number):
        spread = abs(float(data)) * 1e-6 or 1e-6
        raise DataError(
            f"{name} is one number, but must be a sample or a SciPy distribution. "
            f"For a fixed {name}, give a narrow one, such as scipy.stats.norm({data:g}, {spread:g})."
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
    return Fitted(family, np.array([match[0]]), np.array([match[1]])) if match else law


def _as_normal(part: Sample | Law) -> Normal | None:
    """`part` on its family's axis, if it is normal there and not censored."""
    if isinstance(part, Sample):
        return Normal(part.mean, part.std, part.size) if part.plain_normal else None
    if isinstance(part, Fitted) and part.family.gaussian:
        return Normal(float(part.location[0]), float(part.scale[0]), None)
    return None
