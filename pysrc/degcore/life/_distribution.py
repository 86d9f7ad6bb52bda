"""The life distribution that users hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.cached import cached_property
from degcore._common.summary import Plot, Summary
from degcore._common.types import Alternative, Floats, Seed, Values
from degcore._common.validation import (
    as_count,
    as_points,
    as_probabilities,
    check_choice,
    interval_levels,
    shaped,
)
from degcore.errors import DataError
from degcore.life._checks.answer import check_answer
from degcore.life._checks.findings import Checks
from degcore.life._data.threshold import Threshold
from degcore.life._fit.conditions import Effect
from degcore.life._predict.causes import Competing, Sudden, Wear, log_since, time_since
from degcore.life._predict.plausible import Plausible, scores
from degcore.life._predict.question import Question
from degcore.life._present import captions, summaries
from degcore.life._present.evidence import LifeEvidence
from degcore.life._present.notes import describe
from degcore.results import _B_LIVES, Interval, Tabular, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life._model import LifeModel


@dataclass(frozen=True, eq=False, repr=False)
class LifeDistribution(Tabular):
    """The time at which a unit first reaches `threshold`, on the data's clock. Made by `life_distribution`.

    `units` is "pooled", "shrunk" or "separate". `scale` and `time_scale` are the powers that were stated, or
    those nearest to the learnt curve (1 is linear, 0 is log). `exact` says that this model was solved with
    nothing rounded. Otherwise `cdf` and `ppf` are estimates that lie within `cdf_bounds` and `ppf_bounds`.
    Bounds cover the arithmetic. Intervals cover having tested few units, and are the numbers to sign.
    """

    threshold: float | Threshold
    start: tuple[float, float]
    units: str
    scale: float
    time_scale: float
    method: str
    exact: bool
    _model: "LifeModel"
    _question: Question
    _cause: Wear | Competing

    @property
    def notes(self) -> tuple[str, ...]:
        """What was fitted, and what the answer rests on."""
        return describe(self)

    @property
    def effects(self) -> dict[str, Effect]:
        """The effect of each covariate in `acceleration`."""
        return self._question.analysis.effects

    @cached_property
    def checks(self) -> Checks:
        """Whether the data bear out the model and this answer, and what to do where they do not."""
        checks = self._model._checks(self._question.analysis.direction)
        return replace(checks, _checks={**checks, **{check.name: check for check in check_answer(self)}})

    @property
    def trend_seen(self) -> bool:
        """Whether the readings clearly move toward the threshold. If not, only lower limits on life hold."""
        return self._wear.trend_seen

    @cached_property
    def curve_share(self) -> float:
        """The share of the width of B10's 90% interval, in log time, that comes from not knowing the curve.

        Stating the shape with `scale` and `time_scale` removes it.
        """
        if self._question.analysis.options.stated or isinstance(self._wear.forecast.uncertainty, str):
            return 0.0
        level, known = np.array([0.1]), self._cause.plausible(scores(), curve_known=True)
        estimate = log_since(self._cause.start, self._cause.ppf(level))
        whole, rest = (
            float(
                each.limit(level, estimate, 0.95 if self.trend_seen else 0.5)[0]
                - each.limit(level, estimate, 0.05)[0]
            )
            for each in (self._plausible, known)
        )
        return max(1 - rest / whole, 0.0)

    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failure by time `t`."""
        times = as_points(t, "t")
        return shaped(self._cause.cdf(times.ravel()), times)

    def cdf_by_cause(self, t: ArrayLike) -> dict[str, Values]:
        """The chances of "degradation" and "sudden" failure by `t`, each as if alone, and their "total"."""
        times, found = as_points(t, "t"), {}
        for name, kind in (("degradation", Wear), ("sudden", Sudden)):
            causes = tuple(cause for cause in self._causes if isinstance(cause, kind))
            found[name] = shaped(
                Competing(causes).cdf(times.ravel()) if causes else np.zeros(times.size), times
            )
        return found | {"total": self.cdf(times)}

    def sf(self, t: ArrayLike) -> Values:
        """The reliability at time `t`: the probability of no failure by then."""
        return 1 - self.cdf(t)

    def ppf(self, p: ArrayLike) -> Values:
        """The least time by which the fraction `p` has failed. B10 is ``ppf(0.1)``."""
        levels = as_probabilities(p)
        return shaped(self._cause.ppf(levels.ravel()), levels)

    def median(self) -> float:
        """The time by which half have failed."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """The mean time of failure."""
        return self._moments[0]

    def std(self) -> float:
        """The standard deviation of the time of failure."""
        return math.sqrt(self._moments[1])

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Values:
        """Lives drawn from the model by following random paths."""
        sizes = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(as_count(count, "size", minimum=0) for count in sizes)
        return self._cause.draw(math.prod(shape), rng).reshape(shape)[()]

    def cdf_bounds(self, t: ArrayLike) -> Interval:
        """Numbers that are certain to hold the model's CDF. They cover the arithmetic, not the sampling."""
        times = as_points(t, "t")
        return Interval(*(shaped(end, times) for end in self._cause.cdf_bounds(times.ravel())))

    def ppf_bounds(self, p: ArrayLike) -> Interval:
        """Times that are certain to hold the model's quantile."""
        levels = as_probabilities(p)
        return Interval(*(shaped(end, levels) for end in self._cause.ppf_bounds(levels.ravel())))

    def ppf_interval(
        self,
        p: ArrayLike,
        confidence_level: float = 0.95,
        rng: Seed = None,
        *,
        alternative: Alternative = "two-sided",
    ) -> Interval:
        """Confidence limits on the quantiles, for the uncertainty of paces, spread, curve and acceleration.

        ``ppf_interval(0.1, 0.9, alternative="greater").low`` is the 90% lower limit on B10. With no `rng`,
        the same data always give the same limits.
        """
        chances, levels = interval_levels(confidence_level, alternative), as_probabilities(p)
        if np.any((levels == 0) | (levels == 1)):
            raise DataError("No sample can limit the very shortest or longest life: p must not be 0 or 1.")
        plausible, start, ends = self._draws(rng), self._cause.start, []
        estimates = log_since(start, self._cause.ppf(levels.ravel()))
        for chance, open_end in zip(chances, (start, math.inf), strict=True):
            found = time_since(start, plausible.limit(levels.ravel(), estimates, chance))
            ends.append(shaped(found if 0 < chance < 1 else np.full(levels.size, open_end), levels))
        return Interval(*ends)

    def cdf_interval(
        self,
        t: ArrayLike,
        confidence_level: float = 0.95,
        rng: Seed = None,
        *,
        alternative: Alternative = "two-sided",
    ) -> Interval:
        """Confidence limits on the fraction failed by each time. "less" gives an upper limit."""
        chances, times = interval_levels(confidence_level, alternative), as_points(t, "t")
        plausible, start, ends = self._draws(rng), self._cause.start, []
        logs = log_since(start, times.ravel())
        for chance in chances:
            found = plausible.probability(logs, lambda x: self._cause.cdf(time_since(start, x)), chance)
            found = found * (times.ravel() > start) if 0 < chance < 1 else np.full(times.size, float(chance))
            ends.append(shaped(found, times))
        return Interval(*ends)

    def plot(self, ax: "Axes | None" = None, confidence_level: float = 0.9) -> "Axes":
        """The fraction failed against time, with its confidence band and any observed failures."""
        return self._draw("life.draw_life", ax, confidence_level)

    def plot_probability(self, ax: "Axes | None" = None, confidence_level: float = 0.9) -> "Axes":
        """The same on lognormal probability paper, with the tested units' observed and projected lives."""
        return self._draw("life.draw_probability", ax, confidence_level)

    def plot_paths(self, ax: "Axes | None" = None) -> "Axes":
        """The readings, the fitted curves and the threshold. A unit in service gets a fan of its future."""
        return self._draw("curves.draw_paths", ax)

    def plot_curve(self, ax: "Axes | None" = None) -> "Axes":
        """All units on the common curve, with the part that none has reached marked."""
        if not self._evidence.modelled:
            raise DataError("This life is built from steps as they were read, so it has no common curve.")
        return self._draw("curves.draw_common_curve", ax)

    def plot_acceleration(
        self, ax: "Axes | None" = None, condition: str | None = None, confidence_level: float = 0.9
    ) -> "Axes":
        """Life against a `condition` in `acceleration`, by default the first, as in an Arrhenius plot."""
        if not self.effects:
            raise DataError("No condition is in acceleration, so there is none to plot life against.")
        condition = next(iter(self.effects)) if condition is None else condition
        check_choice(condition, "condition", self.effects)
        return self._draw("acceleration.draw", ax, condition, confidence_level)

    def _summary(self, level: float = 0.9, by: Sequence[float] = (), rng: Seed = None) -> Summary:
        return summaries.of_life(self, level, by, rng)

    def _plots(self, level: float = 0.9) -> list[Plot]:
        return captions.of_life(self, level)

    @property
    def _evidence(self) -> LifeEvidence:
        return LifeEvidence(self._question.analysis, self)

    @property
    def _sudden(self) -> bool:
        return any(isinstance(cause, Sudden) for cause in self._causes)

    def to_dict(self) -> dict[str, Any]:
        quantiles = dict(zip(_B_LIVES, self.ppf([*_B_LIVES.values()]), strict=True))
        more = {
            "quantiles": quantiles,
            "mean": self.mean(),
            "std": self.std(),
            "at": self._question.conditions,
        }
        more |= {"effects": self.effects, "notes": self.notes, "checks": self.checks}
        more |= {"trend_seen": self.trend_seen, "curve_share": self.curve_share}
        return super().to_dict() | {name: _plain(value) for name, value in more.items()}

    @property
    def _causes(self) -> tuple[Wear | Sudden, ...]:
        return self._cause.causes if isinstance(self._cause, Competing) else (self._cause,)

    @property
    def _wear(self) -> Wear:
        """The cause that the readings move toward."""
        return next(cause for cause in self._causes if isinstance(cause, Wear))

    @property
    def _time_name(self) -> str:
        return self._model.names.time

    @property
    def _fit_key(self) -> str:
        return self._model._fit_key

    def _cdf_draws(self, x: Floats, count: int) -> Floats:
        """Plausible whole CDFs. Row k is the same plausible fit for all of one model's answers."""
        found = self._plausible.cdfs(log_since(self._cause.start, x), self._model._draw_rows(count))
        return np.asarray(np.where(x < math.inf, found * (x > self._cause.start), 1.0))

    def _draws(self, rng: Seed) -> Plausible:
        return self._plausible if rng is None else self._cause.plausible(scores(rng))

    @cached_property
    def _plausible(self) -> Plausible:
        return self._cause.plausible(scores())

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self._cause.moments()


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedLife(LifeDistribution):
    """A life distribution from `n_resamples` random paths.

    The standard errors are those of the simulation alone. The bounds still come from convolution: they
    hold the value that endless simulation would reach, which this sample's value may miss.
    """

    n_resamples: int

    def cdf_standard_error(self, t: ArrayLike) -> Values:
        """The Monte Carlo standard error of ``cdf(t)``. It is not zero where no path has failed."""
        count = self.n_resamples
        share = (self.cdf(t) * count + 0.5) / (count + 1)
        return (share * (1 - share) / count) ** 0.5

    def ppf_standard_error(self, p: ArrayLike) -> Values:
        """The Monte Carlo standard error of ``ppf(p)``, from the order statistics around it."""
        levels = as_probabilities(p)
        reach = 2 * np.sqrt(levels * (1 - levels) / self.n_resamples) + 1 / self.n_resamples
        return (self.ppf(np.minimum(levels + reach, 1)) - self.ppf(np.maximum(levels - reach, 0))) / 4

    def mean_standard_error(self) -> float:
        """The Monte Carlo standard error of ``mean()``."""
        return self.std() / math.sqrt(self.n_resamples - 1)

    def _summary(self, level: float = 0.9, by: Sequence[float] = (), rng: Seed = None) -> Summary:
        found = super()._summary(level, by, rng)
        error = (
            f"Sampling error of {self.n_resamples:,} paths (one standard error): "
            f"{self.ppf_standard_error(0.1):.2g} in B10, {self.mean_standard_error():.2g} in the mean."
        )
        return found._replace(details=[*found.details, error])

    def to_dict(self) -> dict[str, Any]:
        errors = dict(zip(_B_LIVES, self.ppf_standard_error([*_B_LIVES.values()]), strict=True))
        return super().to_dict() | {"standard_errors": _plain(errors | {"mean": self.mean_standard_error()})}
