"""The distribution of the true level at one time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.cached import cached_property
from degcore._common.summary import Plot, Summary
from degcore._common.types import Alternative, Floats, Seed, Values
from degcore._common.validation import as_generator, as_points, as_probabilities, interval_levels, shaped
from degcore._numerics import normal
from degcore.errors import DataError
from degcore.life._fit.units import AMPLITUDE, PACE
from degcore.life._predict import projection
from degcore.life._predict.plausible import GRID, Plausible, Uncertainty, scores
from degcore.life._predict.population import Population
from degcore.life._predict.question import Use, no_interval
from degcore.life._present import summaries
from degcore.results import Interval, Tabular, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life._model import LifeModel

_FINE = np.linspace(-8.5, 8.5, 681)
_SHOWN = (0.01, 0.1, 0.5, 0.9, 0.99)


class _Logs(NamedTuple):
    """A scale for levels: linear up to `middle`, and then the log of the distance from `shift` below that.

    Paces multiply, so on it the worn tail is about normal, and can be carried on past the last unit.
    """

    middle: float
    shift: float

    def of(self, found: projection.Values) -> projection.Values:
        above = np.maximum(found.values - self.middle, 0) / self.shift
        slopes = 1 / (1 + above)
        return found._replace(
            values=np.minimum(found.values, self.middle) + self.shift * np.log1p(above),
            state=found.state * slopes**2,
            process=found.process * slopes**2,
            parts=found.parts * slopes[:, None] ** 2,
            gradient=None if found.gradient is None else found.gradient * slopes[:, None],
            unseen=found.unseen * slopes,
        )

    def levels(self, logs: Floats) -> Floats:
        above = np.clip((logs - self.middle) / self.shift, 0, 50)
        return np.asarray(np.minimum(logs, self.middle) + self.shift * np.expm1(above))


@dataclass(frozen=True, eq=False, repr=False)
class LevelDistribution(Tabular):
    """How the true level, free of gauge error, differs between units at `time`. Made by a `LifeModel`.

    It has the face of a SciPy distribution, so it can be the strength in `stress_strength`.
    """

    time: float
    _model: "LifeModel"
    _use: Use
    # The model's levels at the normal scores `_FINE`, on the scale `_logs`, less the run-in.
    _quantiles: Floats
    _logs: _Logs
    _run_in: float
    _uncertainty: Uncertainty | str

    @classmethod
    def _of(cls, model: "LifeModel", use: Use, time: float) -> "LevelDistribution":
        fit, exposure = use.fit, use.exposure(time)
        if time < fit.scale.zero:
            raise DataError(f"t is {time:g}, but ages count from time {fit.scale.zero:g}.")
        found, sample = (projection.levels_at(fit, tracks, exposure) for tracks in (fit.tracks, fit.sample))
        ages = np.log(exposure + 1e-300) + fit.sample.units.effects[:, PACE]
        rise, slope = (float(np.median(each)) for each in fit.parameters.curve(ages)[:2])
        count, fitted = fit.readings.n_units, fit.parameters.coefficients.size
        # The paces' share of the variance is lognormal. This shift gives the same skewness.
        variance = Population.of(found, fitted).variance
        by_pace = np.square([slope, rise]) @ fit.parameters.variances[[PACE, AMPLITUDE]]
        share = min(float(by_pace) / variance, 1)
        shift = abs(rise) / share**2 if share > 1e-3 and rise else 1e6 * variance**0.5
        logs = _Logs(float(np.median(found.values)), shift)
        population, by_terms = Population.of(logs.of(found), fitted), slope * use.terms(fit.scale.zero, time)
        why = no_interval(count, count - 1 - fitted)
        uncertainty = why or population.uncertainty(fit, logs.of(sample), by_terms, additive=0)
        run_in = float(fit.run_in(fit.scale.age(time)))
        return cls(time, model, use, population.quantiles(_FINE) + 1e-12 * _FINE, logs, run_in, uncertainty)

    def cdf(self, x: ArrayLike) -> Values:
        """The fraction of units whose level is at most `x`."""
        points = as_points(x, "x")
        found = np.interp(self._as_levels(points.ravel()), self._levels, _FINE, -np.inf, np.inf)
        return shaped(normal.cdf(self._side * found), points)

    def sf(self, x: ArrayLike) -> Values:
        """The fraction of units whose level is above `x`."""
        return 1 - self.cdf(x)

    def ppf(self, p: ArrayLike) -> Values:
        """The level that the fraction `p` of units is at or below."""
        levels = as_probabilities(p)
        found = np.interp(self._side * normal.ppf(levels.ravel()), _FINE, self._levels)
        return shaped(self._use.fit.scale.value(found), levels)

    def median(self) -> float:
        """The level of the middle unit."""
        return float(self.ppf(0.5))

    def mean(self) -> float:
        """The mean level."""
        return float(np.average(self._values, weights=self._weights))

    def std(self) -> float:
        """The standard deviation of the level between units."""
        return float(np.average((self._values - self.mean()) ** 2, weights=self._weights) ** 0.5)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Seed = None) -> Values:
        """Levels drawn at random."""
        return self.ppf(as_generator(rng).random(size))

    def ppf_interval(
        self, p: ArrayLike, confidence_level: float = 0.95, *, alternative: Alternative = "two-sided"
    ) -> Interval:
        """Confidence limits on the quantiles."""
        chances, levels, ends = interval_levels(confidence_level, alternative), as_probabilities(p), []
        worn = levels.ravel() if self._side > 0 else 1 - levels.ravel()
        estimates = np.interp(normal.ppf(worn), _FINE, self._levels)
        for chance, open_end in zip(chances, (-np.inf, np.inf), strict=True):
            found = self._plausible.limit(worn, estimates, chance if self._side > 0 else 1 - chance)
            ends.append(self._use.fit.scale.value(found) if 0 < chance < 1 else np.full(worn.size, open_end))
        return Interval(shaped(ends[0], levels), shaped(ends[1], levels))

    def to_dict(self) -> dict[str, Any]:
        quantiles = {f"{level:g}": self.ppf(level) for level in _SHOWN}
        return super().to_dict() | {"quantiles": _plain(quantiles), "at": _plain(self._use.at)}

    def plot(self, ax: "Axes | None" = None, confidence_level: float = 0.9) -> "Axes":
        """The fraction of units at or below each level, with its confidence band."""
        return self._draw("life.draw_level", ax, confidence_level)

    def _summary(self, level: float = 0.9) -> Summary:
        return summaries.of_level(self, _SHOWN, level)

    def _plots(self, level: float = 0.9) -> list[Plot]:
        title = f"The true level at {summaries.when(self.time, self._model.names)}"
        return [(title, lambda ax: self.plot(ax, level))]

    @property
    def _fit_key(self) -> str:
        return self._model._fit_key

    def _cdf_draws(self, x: Floats, count: int) -> Floats:
        found = self._plausible.cdfs(self._as_levels(x), self._model._draw_rows(count))
        return found if self._side > 0 else 1 - found

    @cached_property
    def _plausible(self) -> Plausible:
        if isinstance(self._uncertainty, str):
            raise DataError(self._uncertainty)
        centre = np.interp(GRID, _FINE, self._quantiles)
        table = self._uncertainty.table(centre, scores(), -1)
        return Plausible(self._logs.levels(table) + self._run_in, np.interp(GRID, _FINE, self._levels))

    @cached_property
    def _levels(self) -> Floats:
        return self._logs.levels(self._quantiles) + self._run_in

    @property
    def _side(self) -> float:
        return self._use.fit.scale.direction

    @property
    def _values(self) -> Floats:
        return self._use.fit.scale.value(self._levels[np.abs(_FINE) < 5])

    @property
    def _weights(self) -> Floats:
        return normal.pdf(_FINE[np.abs(_FINE) < 5])

    def _as_levels(self, values: Floats) -> Floats:
        scale = self._use.fit.scale
        held = scale.holds(values) & np.isfinite(values)
        levels = np.where((values > scale.reference) == (self._side > 0), np.inf, -np.inf)
        levels[held] = scale.level(values[held])
        return levels
