"""The stress-strength result that users hold."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from degcore._common.distributions import Distribution
from degcore._common.summary import (
    Cell,
    Finding,
    Summary,
    Table,
    interval_label,
    number,
    shown_ends,
    with_interval,
)
from degcore._common.types import Alternative, Floats, Seed
from degcore._common.validation import as_count, as_generator, check_choice, interval_levels
from degcore.errors import LimitError, _warn
from degcore.results import Interval, Result, _count
from degcore.stress._fitted import FITS, FittedPair
from degcore.stress._interference import Fitted, Law, knots, tails
from degcore.stress._intervals import DEFAULT_RESAMPLES, METHODS, REACH, Model, is_degenerate, limits
from degcore.stress._normal import NormalPair

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_RESAMPLES = 10**7


class Side(NamedTuple):
    """The strength or the stress: its values if it was sampled, and its law unless the model is empirical."""

    law: Law | None
    values: Floats
    failed: NDArray[np.bool_]

    @property
    def is_fitted(self) -> bool:
        """Whether it is a distribution with an uncertainty of its own."""
        return isinstance(self.law, Distribution) and self.law.fit_key is not None

    def span(self) -> Floats:
        """The values, and the ends of the middle 98% of the law."""
        return self.values if self.law is None else np.append(self.values, knots(self.law, np.array([0.01])))

    def tails(self, levels: Floats) -> tuple[Floats, Floats] | None:
        return None if self.law is None else tails(self.law, levels)

    def facts(self) -> dict[str, float]:
        """The size, the number censored and the fitted parameters. Empty for a known distribution."""
        if not self.values.size:
            return {}
        counts: dict[str, float] = {"size": self.values.size, "censored": int(np.sum(~self.failed))}
        if not isinstance(self.law, Fitted):
            return counts
        family, location, scale = self.law.family, float(self.law.location[0]), float(self.law.scale[0])
        if not family.logarithmic:
            return counts | {"mean": location, "std": scale}
        typical = float(family.from_axis(self.law.location)[0])
        if family.gaussian:
            return counts | {"median": typical, "sigma": scale}
        return counts | {"scale": typical, "shape": 1 / scale}


@dataclass(frozen=True, eq=False, repr=False)
class StressStrength(Result):
    """An estimate of the reliability P(strength > stress). Made by `stress_strength`.

    `complement` is the failure probability, computed on its own so that it stays accurate when tiny.
    `standard_error` belongs to both. `strength` and `stress` hold each sample's size and fitted parameters,
    and are empty for a known distribution. `notes` repeats any warning about the model.
    """

    estimate: float
    complement: float
    standard_error: float
    model: str
    notes: tuple[str, ...]
    _index: float
    _model: Model | None
    _sides: tuple[Side, Side]

    @property
    def strength(self) -> dict[str, float]:
        """The strength sample's size, number censored and fitted parameters."""
        return self._sides[0].facts()

    @property
    def stress(self) -> dict[str, float]:
        """The stress sample's size, number censored and fitted parameters."""
        return self._sides[1].facts()

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        alternative: Alternative = "two-sided",
        method: str = "pivot",
        n_resamples: int | None = None,
        rng: Seed = None,
    ) -> Interval:
        """An interval for the reliability. ``alternative="greater"`` gives a lower limit alone.

        `method` is "pivot", the generalised pivot, which holds its level best; or one of Lee and Cho's five:
        "normal" (Church and Harris), "percentile", "bc", "bca" and "t". Under the empirical model "pivot" is
        a score interval.

        ``n_resamples=None`` integrates, and uses no random numbers. The exception is the four bootstrap
        methods outside the uncensored normal and lognormal cases, which then draw 2,000 resamples.
        """
        low, high = self._limits(interval_levels(confidence_level, alternative), method, n_resamples, rng)
        return Interval(float(ndtr(low)), float(ndtr(high)))

    def complement_interval(
        self,
        confidence_level: float = 0.95,
        *,
        alternative: Alternative = "two-sided",
        method: str = "pivot",
        n_resamples: int | None = None,
        rng: Seed = None,
    ) -> Interval:
        """The same for the failure probability. ``alternative="less"`` gives an upper limit alone."""
        first, second = interval_levels(confidence_level, alternative)
        low, high = self._limits((1 - second, 1 - first), method, n_resamples, rng)
        return Interval(float(ndtr(-high)), float(ndtr(-low)))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the chance that the stress is above, and the strength below, each level, with the data."""
        return self._draw("stress.interference", ax)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"strength": self.strength, "stress": self.stress}

    def _limits(
        self, levels: tuple[float, float], method: str, n_resamples: int | None, rng: Seed
    ) -> tuple[float, float]:
        """Limits for the reliability index."""
        check_choice(method, "method", METHODS)
        if n_resamples is not None:
            n_resamples = as_count(n_resamples, "n_resamples", minimum=2)
            if n_resamples > _MOST_RESAMPLES:
                raise LimitError(f"n_resamples may be at most {_MOST_RESAMPLES:,}. None needs no resamples.")
        if rng is not None:
            rng = as_generator(rng)
        inner = [level for level in levels if 0 < level < 1]
        if self._model is None or not inner:
            found = [self._index] * len(inner)
        else:
            if method != "pivot" and is_degenerate(self._model):
                _warn(
                    f"The standard error is 0, so the {method!r} method would claim certainty. "
                    "This is the pivot interval instead."
                )
            needed = math.ceil(1 / min(min(level, 1 - level) for level in inner) - 1e-6)
            if (drawn := self._drawn(method, n_resamples)) and drawn < needed:
                _warn(
                    f"{drawn:,} resamples are too few for this confidence level, so the interval is too "
                    f"short. Set n_resamples to {10 * needed:,} or more."
                )
            found = limits(self._model, method, inner, n_resamples, rng)
        return found[0] if levels[0] > 0 else -REACH, found[-1] if levels[1] < 1 else REACH

    def _drawn(self, method: str, n_resamples: int | None) -> int | None:
        """How many random resamples an interval rests on, if any."""
        if method == "pivot" and isinstance(self._model, FittedPair):
            return n_resamples or FITS
        if method == "normal" or (method == "pivot" and self.model == "empirical"):
            return None
        if method == "pivot" or isinstance(self._model, NormalPair):
            return n_resamples
        return n_resamples or DEFAULT_RESAMPLES

    def _summary(self, confidence_level: float = 0.95, alternative: Alternative = "two-sided") -> Summary:
        return self._report(confidence_level, alternative, "pivot", None, None)[0]

    def _report(
        self,
        confidence_level: float,
        alternative: Alternative,
        method: str,
        n_resamples: int | None,
        rng: Seed,
    ) -> tuple[Summary, dict[str, Interval]]:
        """The summary with one interval, and that interval for the reliability and for its complement."""
        low, high = self._limits(interval_levels(confidence_level, alternative), method, n_resamples, rng)
        holds, fails = Interval(ndtr(low), ndtr(high)), Interval(ndtr(-high), ndtr(-low))
        label = interval_label(confidence_level, alternative)
        value, ends = with_interval(self.estimate, *shown_ends(holds, alternative))
        risk, risks = with_interval(self.complement, *shown_ends(fails[::-1], alternative)[::-1])
        if 0 < self.complement < 1e-9:
            value = Cell(f"1 - {self.complement:.3g}", self.estimate)
        body: list[Table | str] = []
        if self._model is None:
            headline = (
                f"The reliability, P(strength > stress), is {value}, and the failure probability {risk}."
            )
        else:
            headline = f"The reliability, P(strength > stress), is {value} ({label} {ends})."
            other = {"greater": "less", "less": "greater"}.get(alternative, alternative)
            body = [
                f"The failure probability is {risk} ({interval_label(confidence_level, other)} {risks}).",
                Table(
                    (),
                    [*map(_described, ("strength", "stress"), self._sides)],
                    f"{self.model.title()} model, {method} interval",
                ),
            ]
        checks = [Finding("model", "warning", note) for note in self.notes]
        return Summary(headline, body, checks), {"interval": holds, "complement_interval": fails}


def _described(name: str, side: Side) -> tuple[str, str]:
    if not (facts := side.facts()):
        return name, "fitted distribution, with its uncertainty" if side.is_fitted else "known distribution"
    words = [_count(int(facts.pop("size")), "value")]
    if censored := facts.pop("censored"):
        words.append(f"{censored:,} censored")
    return name, ", ".join([*words, *(f"{key} {number(value, 4)}" for key, value in facts.items())])
