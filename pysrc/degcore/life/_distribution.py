"""The life distribution that users hold."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.cached import cached_property
from degcore._common.types import Alternative, Floats, Seed, Values
from degcore._common.validation import as_count, as_points, as_probabilities, interval_levels, shaped
from degcore.errors import DataError
from degcore.life._checks import Checks, check_extrapolation, check_model
from degcore.life._clock import Clock
from degcore.life._describe import describe
from degcore.life._effects import Effect
from degcore.life._engine.laws import Atoms, Law
from degcore.life._engine.mixture import Mixture, solve
from degcore.life._engine.simulation import draw_lives
from degcore.life._intervals import Pivot
from degcore.life._population import Population
from degcore.life._question import Question
from degcore.results import _B_LIVES, Interval, Result, _plain, _table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class LifeDistribution(Result):
    """The time at which a unit first reaches `threshold`, on the data's clock. Made by `life_distribution`.

    `units` is "pooled", "shrunk" or "separate", and `scale` and `time_scale` are the powers in use (1 is
    linear, 0 is log). `exact` says that this model was solved with nothing rounded. Otherwise `cdf` and
    `ppf` are estimates that lie within `cdf_bounds` and `ppf_bounds`. Bounds cover the arithmetic.
    Intervals cover having tested few units, and are the numbers to sign.
    """

    threshold: float
    start: tuple[float, float]
    units: str
    scale: float
    time_scale: float
    method: str
    exact: bool
    _law: Law | Mixture
    _question: Question
    _population: Population
    _clock: Clock
    _rtol: float | None
    _workers: int | None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was chosen, and why."""
        return describe(self._question)

    @property
    def effects(self) -> dict[str, Effect]:
        """The effect of each covariate in `acceleration`."""
        return self._question.model.effects()

    @cached_property
    def checks(self) -> Checks:
        """Whether the data bear out the model, and what to do where they do not."""
        model = self._question.model
        found = [*check_model(model), check_extrapolation(self._question, self.median())]
        return Checks({check.name: check for check in found}, model)

    def cdf(self, t: ArrayLike) -> Values:
        """The probability of failure by time `t`."""
        times = as_points(t, "t")
        return shaped(self._law.cdf(self._clock.elapsed(times.ravel())), times)

    def sf(self, t: ArrayLike) -> Values:
        """The reliability at time `t`: the probability of no failure by then."""
        return 1 - self.cdf(t)

    def ppf(self, p: ArrayLike) -> Values:
        """The least time by which the fraction `p` has failed. B10 is ``ppf(0.1)``."""
        levels = as_probabilities(p)
        return shaped(self._clock.time(self._law.ppf(levels.ravel())), levels)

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
        lives = draw_lives(*self._population[:2], math.prod(shape), rng, self._workers)
        return self._clock.time(lives).reshape(shape)[()]

    def cdf_bounds(self, t: ArrayLike) -> Interval:
        """Numbers that are certain to hold the model's CDF. They cover the arithmetic, not the sampling."""
        times = as_points(t, "t")
        low, high = self._solved.cdf_bounds(self._clock.elapsed(times.ravel()))
        return Interval(shaped(low, times), shaped(high, times))

    def ppf_bounds(self, p: ArrayLike) -> Interval:
        """Times that are certain to hold the model's quantile."""
        levels = as_probabilities(p)
        low, high = map(self._clock.time, self._solved.ppf_bounds(levels.ravel()))
        if self._clock.start or self._clock.power != 1:
            low, high = np.nextafter(low, -np.inf), np.nextafter(high, np.inf)
        return Interval(shaped(low, levels), shaped(high, levels))

    def ppf_interval(
        self,
        p: ArrayLike,
        confidence_level: float = 0.95,
        rng: Seed = None,
        *,
        alternative: Alternative = "two-sided",
    ) -> Interval:
        """Confidence limits on the quantiles, for the uncertainty of rates, spread, scale and acceleration.

        ``ppf_interval(0.1, 0.9, alternative="greater").low`` is the 90% lower limit on B10. With no `rng`,
        the same data always give the same limits.
        """
        from scipy.special import ndtri

        chances, levels = interval_levels(confidence_level, alternative), as_probabilities(p)
        if np.any((levels == 0) | (levels == 1)):
            raise DataError("No sample can limit the very shortest or longest life: p must not be 0 or 1.")
        low, high = self._pivot(rng).limits(ndtri(levels.ravel()), [*chances])
        ends = self._clock.start, math.inf
        return _around(self.ppf(levels.ravel()), low, high, chances, ends, levels)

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
        low, high = self._pivot(rng).probabilities(times.ravel(), [*chances])
        return _around(self.cdf(times.ravel()), low, high, chances, (0, 1), times)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The fraction failed against time, with its 90% confidence band and any observed failures."""
        return self._draw("life.draw_life", ax)

    def plot_paths(self, ax: "Axes | None" = None) -> "Axes":
        """The readings, the threshold, and the fan in which 80% of units should reach each level."""
        return self._draw("life.draw_fan", ax)

    def summary(self) -> str:
        how = "exact" if self.exact else f"by {self.method}"
        time, level = self.start
        use = "".join(f", {name} = {self._question.at[name]:g}" for name in self.effects)
        head = f"Life to the threshold {self.threshold:g} from {level:g} at time {time:.10g}{use} ({how})"
        rows = [
            (name, f"{time:.7g}") for name, time in zip(_B_LIVES, self.ppf([*_B_LIVES.values()]), strict=True)
        ]
        read = getattr(self._question.model.data, "notes", ())
        return "\n".join([head, _table([*rows, ("mean", f"{self.mean():.7g}")]), *self.notes, *read])

    def to_dict(self) -> dict[str, Any]:
        quantiles = dict(zip(_B_LIVES, self.ppf([*_B_LIVES.values()]), strict=True))
        more = {"quantiles": quantiles, "mean": self.mean(), "std": self.std(), "at": self._question.at}
        more |= {"effects": self.effects, "notes": self.notes, "checks": self.checks}
        return super().to_dict() | {name: _plain(value) for name, value in more.items()}

    def _pivot(self, rng: Seed) -> Pivot:
        return Pivot(self._question, self._population, self._clock, self._law.ppf, rng)

    @cached_property
    def _solved(self) -> Mixture:
        if isinstance(self._law, Mixture):
            return self._law
        return solve(*self._population[:2], self._rtol, self._workers, self._clock.stretch)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self._clock.power == 1:
            mean, variance = self._law.moments()
            return self._clock.start + mean, variance
        first, last = self._law.ppf(np.array([1e-7, 1 - 1e-7]))
        edges = np.geomspace(max(first, 1e-9 * last), last, 4001)
        masses = np.diff(self._law.cdf(edges[1:-1]), prepend=0, append=1)
        times = self._clock.time((edges[1:] + edges[:-1]) / 2)
        mean = float(masses @ times)
        return mean, float(masses @ (times - mean) ** 2)


def _around(
    estimate: Floats,
    low: Floats,
    high: Floats,
    chances: tuple[float, float],
    ends: tuple[float, float],
    like: Floats,
) -> Interval:
    """Limits with their open ends filled in. One that is meant to lie beyond the estimate is kept there."""
    low = np.full(low.size, float(ends[0])) if chances[0] == 0 else low
    high = np.full(high.size, float(ends[1])) if chances[1] == 1 else high
    low = np.minimum(low, estimate) if chances[0] < 0.5 else low
    high = np.maximum(high, estimate) if chances[1] > 0.5 else high
    return Interval(shaped(low, like), shaped(high, like))


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedLife(LifeDistribution):
    """A life distribution from `n_resamples` random paths.

    The standard errors are those of the simulation alone. The bounds still come from convolution: they
    hold the value that endless simulation would reach, which this sample's value may miss.
    """

    n_resamples: int
    _law: Atoms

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

    def summary(self) -> str:
        return (
            f"{super().summary()}\nSampling error of {self.n_resamples:,} paths (one standard error): "
            f"{self.ppf_standard_error(0.1):.2g} in B10, {self.mean_standard_error():.2g} in the mean."
        )

    def to_dict(self) -> dict[str, Any]:
        errors = dict(zip(_B_LIVES, self.ppf_standard_error([*_B_LIVES.values()]), strict=True))
        return super().to_dict() | {"standard_errors": _plain(errors | {"mean": self.mean_standard_error()})}
