"""One sample under a location-scale family: its fit, its pivot, and a check of the family."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, logsumexp, ndtr, ndtri

from degcore._common.cached import cached_property
from degcore._common.families import Family
from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore.errors import DataError
from degcore.stress._interference import Fitted, tails

# Stephens' 1% points of the modified Anderson-Darling statistic: normal, and extreme value.
_CRITICAL = {True: 1.035, False: 1.038}
_GOLDEN = (math.sqrt(5) - 1) / 2
_CENSORING_BINS = 512
# Normal scores at which a gamma quantile is tabulated, since it is slow to compute and smooth in them.
_SCORES = np.linspace(-7, 7, 281)


class Fit(NamedTuple):
    """Rows of (shift, slope), which take the sample's own z to the family's: slope z - shift.

    The log-likelihood is concave in these two.
    """

    parameters: Floats
    covariance: Floats


class Sample:
    """Values on a family's axis, as z scores. Where `failed` is False, the true value is larger."""

    def __init__(self, family: Family, values: Floats, failed: NDArray[np.bool_], name: str) -> None:
        if family.logarithmic and values.min() <= 0:
            row = int((values <= 0).argmax())
            raise DataError(
                f"{name}[{row}] is {values[row]:g}, but a {family.name} model needs positive values. "
                "Correct it, or choose the normal or the empirical model."
            )
        positions = family.to_axis(values)
        self.family, self.values, self.failed, self.size = family, values, failed, values.size
        self.failures = int(np.count_nonzero(failed))
        if self.failures < 2:
            raise DataError(f"{name} needs at least 2 values that are not censored, but has {self.failures}.")
        if np.ptp(positions[failed]) <= 1e-14 * abs(positions[failed][0]):
            raise DataError(
                f"Every {'' if self.complete else 'uncensored '}{name} value is {values[failed][0]:g}, so a "
                f"{family.name} model has no spread to fit. Give a known distribution for the {name}"
                f"{', or choose the empirical model' * self.complete}."
            )
        self.mean = float(positions.mean())
        # Scaled before squaring, so that no size of value overflows.
        unit = float(np.ptp(positions))
        scaled = (positions - self.mean) / unit
        spread = math.sqrt(float(scaled @ scaled) / (self.size - 1))
        self.std, self.z = unit * spread, scaled / spread

    @property
    def complete(self) -> bool:
        return self.failures == self.size

    @property
    def plain_normal(self) -> bool:
        """Whether the mean and the standard deviation are the whole fit."""
        return self.family.gaussian and self.complete

    @cached_property
    def fit(self) -> Fit:
        return self.refit(np.ones((1, self.size)))

    @cached_property
    def law(self) -> Fitted:
        if self.plain_normal:
            return Fitted(self.family, np.array([self.mean]), np.array([self.std]))
        return self.fitted(self.fit.parameters)

    def fitted(self, parameters: Floats) -> Fitted:
        """The laws that maximum-likelihood parameters stand for. A complete normal gets the divisor n - 1."""
        law = self._law(*parameters.T)
        return law._replace(scale=law.scale * math.sqrt(self.size / (self.size - self.plain_normal)))

    def can_fit(self, counts: Floats) -> NDArray[np.bool_]:
        """Which resamples hold two different uncensored values."""
        seen = (counts > 0) & self.failed
        return np.asarray(np.where(seen, self.z, np.inf).min(1) < np.where(seen, self.z, -np.inf).max(1))

    def refit(self, counts: Floats) -> Fit:
        """Maximum likelihood for each row of `counts`, by Newton's method with step halving."""
        z, failures = self.z, counts @ self.failed

        def examine(parameters: Floats) -> tuple[Floats, Floats, Floats]:
            shift, slope = parameters.T
            terms = self.family.log_likelihood(slope[:, None] * z - shift[:, None], self.failed)
            value, first, second = (counts * term for term in terms)
            cross = second @ z
            information = [[-second.sum(1), cross], [cross, failures / slope**2 - second @ (z * z)]]
            return (
                value.sum(1) + failures * np.log(slope),
                np.array([-first.sum(1), first @ z + failures / slope]).T,
                np.array(information).T,
            )

        parameters = np.tile([0.0, min(1.0, 4 / np.abs(z).max())], (len(counts), 1))
        value, score, information = examine(parameters)
        reach = np.ones(len(counts))
        for _ in range(500):
            covariance = np.asarray(np.linalg.inv(information), dtype=np.float64)
            step = np.einsum("rij,rj->ri", covariance, score)
            if np.sum(step * score, axis=1).max() < 1e-17 * self.size:
                return Fit(parameters, covariance)
            # The slope must stay positive, so it may at most halve.
            length = reach / np.maximum(1, -2 * step[:, 1] / parameters[:, 1])
            trial = parameters + length[:, None] * step
            with np.errstate(over="ignore", invalid="ignore"):
                found = examine(trial)
            better = found[0] >= value - 1e-9 * (self.size + np.abs(value))
            for kept, new in zip((parameters, value, score, information), (trial, *found), strict=True):
                kept[better] = new[better]
            reach = np.where(better, 1.0, reach / 2)
        raise DataError(f"The {self.family.name} fit did not settle. Look for mistyped values in the data.")

    def influences(self) -> Floats:
        """How each observation moves the two parameters."""
        (shift, slope), covariance = self.fit.parameters[0], self.fit.covariance[0]
        first = self.family.log_likelihood(slope * self.z - shift, self.failed)[1]
        return np.asarray(np.array([-first, first * self.z + self.failed / slope]).T @ covariance)

    def pivot(self, uniforms: Floats) -> Fitted:
        """Draws of the parameters, one for each row of two uniform numbers.

        Their distribution is that of the pivots given the sample's configuration (Lawless's conditional
        method), which is the likelihood over the scale. It gives exact limits for the parameters and the
        quantiles of a complete or failure-censored sample.
        """
        best = self.fit.parameters[0, 1]
        error = math.sqrt(self.fit.covariance[0, 1, 1]) / best
        grid = math.log(best) + np.linspace(-6 * error - 9 / (self.failures - 1), 6 * error, 160)
        draw = self._normal_pivot if self.family.gaussian else self._extreme_value_pivot
        return self._law(*draw(grid, uniforms))

    def misfit(self) -> float:
        """The Anderson-Darling statistic over its 1% point.

        Censored values are spread evenly over what the fit allows them to be, which makes the test cautious.
        """
        size = self.size
        below, above = self._unrounded_tails()
        if hidden := size - self.failures:
            left = tails(self.law, np.sort(self.values[~self.failed]))[1]
            left *= (np.argsort(np.arange(hidden) * _GOLDEN % 1) + 0.5) / hidden
            below, above = np.sort(np.append(below, 1 - left)), np.sort(np.append(above, left))[::-1]
        logs = np.log(np.maximum(below * above[::-1], 1e-300))
        statistic = -size - float(np.arange(1, 2 * size, 2) @ logs) / size
        factor = 1 + 0.75 / size + 2.25 / size**2 if self.family.gaussian else 1 + 0.2 / math.sqrt(size)
        return statistic * factor / _CRITICAL[self.family.gaussian]

    def _unrounded_tails(self) -> tuple[Floats, Floats]:
        """The fitted tails at the ascending uncensored values. Tied ones share out their rounding cell."""
        values = np.sort(self.values[self.failed])
        gaps = np.diff(values)
        if gaps.all():
            return tails(self.law, values)
        # Anything coarser than a third of the range is more than rounding.
        half = min(gaps[gaps > 0].min(), (values[-1] - values[0]) / 3) / 2
        first, end = (np.searchsorted(values, values, side) for side in ("left", "right"))
        places = (np.arange(values.size) - first + 0.5) / (end - first)
        low, high = (np.array(tails(self.law, values + side * half)) for side in (-1, 1))
        below, above = low * (1 - places) + high * places
        return below, above

    def _law(self, shift: Floats, slope: Floats) -> Fitted:
        return Fitted(self.family, self.mean + self.std * shift / slope, self.std / slope)

    def _extreme_value_pivot(self, grid: Floats, uniforms: Floats) -> tuple[Floats, Floats]:
        """Given the slope, the summed hazard is a gamma variable, so the shift integrates out."""
        slopes, count, top = np.exp(grid), self.failures, self.z.max()
        below_top = self.z - top
        parts = chunks(slopes.size, 2**16 // self.size + 1)
        log_sums = np.log(
            np.concatenate([np.exp(np.outer(slopes[part], below_top)).sum(1) for part in parts])
        )
        log_density = (count - 1) * grid + slopes * below_top[self.failed].sum() - count * log_sums
        logs = np.interp(uniforms[:, 0], _cumulative(log_density), grid)
        log_hazards = np.interp(ndtri(uniforms[:, 1]), _SCORES, np.log(gammaincinv(count, ndtr(_SCORES))))
        return np.exp(logs) * top + np.interp(logs, grid, log_sums) - log_hazards, np.exp(logs)

    def _normal_pivot(self, grid: Floats, uniforms: Floats) -> tuple[Floats, Floats]:
        """Tabulate the shift around its mode for each slope, which leaves only the censored values to sum."""
        slopes, count, seen = np.exp(grid), self.failures, self.z[self.failed]
        places, repeats = _grouped(self.z[~self.failed])
        centres = slopes * seen.mean()
        modes = centres.copy()
        # The derivative is convex in the shift, so Newton's method climbs to its root without overshooting.
        for _ in range(15):
            _, first, second = self.family.log_likelihood(np.outer(slopes, places) - modes[:, None], False)
            modes += (count * (centres - modes) - first @ repeats) / (count - second @ repeats)
        offsets = np.linspace(-5.5, 5.5, 111) / math.sqrt(count)
        shifts = modes[:, None] + offsets
        table = -count / 2 * (shifts - centres[:, None]) ** 2
        for place, repeat in zip(places, repeats, strict=True):
            table += repeat * self.family.log_likelihood(slopes[:, None] * place - shifts, False)[0]
        log_density = (count - 1) * grid - count * slopes**2 * seen.var() / 2 + logsumexp(table, axis=1)
        logs = np.interp(uniforms[:, 0], _cumulative(log_density), grid)
        # Row k's distribution function is raised by k, so that one interpolation serves every row.
        nearest = np.rint((logs - grid[0]) / (grid[1] - grid[0]))
        ladder = _cumulative(table) + np.arange(grid.size)[:, None]
        drawn = np.interp(nearest + uniforms[:, 1], ladder.ravel(), np.tile(offsets, grid.size))
        return np.interp(np.exp(logs), slopes, modes) + drawn, np.exp(logs)


def _cumulative(log_density: Floats) -> Floats:
    """The distribution function at the points of an even grid, along the last axis."""
    heights = np.exp(log_density - log_density.max(axis=-1, keepdims=True))
    # The trapezoid rule with its first end correction.
    areas = np.cumsum(heights, axis=-1) - heights / 2 - np.gradient(heights, axis=-1) / 12
    areas = np.maximum.accumulate(areas - areas[..., :1], axis=-1)
    return np.asarray(areas / areas[..., -1:])


def _grouped(values: Floats) -> tuple[Floats, Floats]:
    """The means and sizes of narrow groups of `values`, which bounds the work for huge samples."""
    if not values.size:
        return values, values
    bins = ((values - values.min()) / (np.ptp(values) or 1) * _CENSORING_BINS).astype(np.int64)
    sizes, sums = np.bincount(bins), np.bincount(bins, values)
    return sums[sizes > 0] / sizes[sizes > 0], sizes[sizes > 0].astype(np.float64)
