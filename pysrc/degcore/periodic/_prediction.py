"""What a record of a few periods leaves open about the periods to come.

A period's total is a mean, plus a short-range part that is new in each period, plus a slow part that carries
over as an AR(1). The steps within the periods measure the first part, and the totals the two together. A few
totals cannot fix the slow part's share or its correlation, so both are averaged over their posterior. The
share has the uniform shrinkage prior of Daniels (1999), and the mean and the log variance have flat priors.
"""

import hashlib
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore.periodic._series import Series
from degcore.periodic._variance import PRIOR_FREEDOM

_SLOW_SHARES = (np.arange(48) + 0.5) / 48
# Uniform up to 0.8, a memory of five periods. A slower part looks like a trend, which is warned of.
_CORRELATIONS = 0.8 * (np.arange(8) + 0.5) / 8
# The work grows with the cube of this, and so many totals fix the variances well enough.
_MOST_PERIODS = 400


class Variances(NamedTuple):
    """Of one period's total, in two parts, with the slow part's lag-one correlation. Numbers or arrays."""

    short: Any
    slow: Any
    correlation: Any

    def of_sum(self, periods: Any) -> Any:
        """The variance of the sum over `periods`, of which the last may be a fraction."""
        # The sum of rho**|i - j| over all pairs of periods, in closed form.
        (whole, part), rho = np.divmod(periods, 1), self.correlation
        carried = rho * (1 - rho**whole) / (1 - rho)
        pairs = (whole * (1 + rho) - 2 * carried) / (1 - rho) + 2 * part * carried + part**2
        return self.short * periods + self.slow * pairs


@dataclass(frozen=True, eq=False)
class Record:
    """The evidence on how periods differ.

    `effects` are the totals' departures from their mean, each measured on the share `weights` of a period.
    Where their order is not known, `effects` is instead the one number that is their standard deviation.
    `short_range` is the variance that the steps within the periods account for.
    """

    effects: Floats
    weights: Floats
    short_range: float
    n_periods: float

    @classmethod
    def of(cls, series: Series, short_range: float) -> "Record":
        # Periods count from the first value, so that a record from July to June has no half periods.
        first, last = np.flatnonzero(series.seen)[[0, -1]]
        information = series.seen * series.variances * (1 - 1 / np.maximum(series.counts, 1)) / series.period
        starts = np.arange(0, last + 1 - first, series.period)[-_MOST_PERIODS:]
        sums, weights = (np.add.reduceat(x.ravel()[first:], starts) for x in (series.anomalies, information))
        # A departure from a mean that it is part of has (m - 1)/m of the variance.
        weights /= 1 - 1 / max(series.counts.max(), 2)
        effects = np.divide(sums, weights, out=np.zeros(sums.size), where=weights > 0)
        return cls(effects, weights, short_range, series.n_periods)

    @classmethod
    def summarised(cls, sample_variance: float, short_range: float, n_periods: float) -> "Record":
        weights = np.ones(min(max(round(n_periods), 1), _MOST_PERIODS))
        return cls(np.array(math.sqrt(sample_variance)), weights, short_range, n_periods)

    def draws(self, count: int) -> tuple[Variances, Floats]:
        """`count` plausible sets of variances, and the variance of the estimated mean under each."""
        chances, squares, freedom = self._posterior
        nodes = np.searchsorted(np.cumsum(chances), latin_hypercube(count, 0) * chances.sum())
        total = squares[nodes] / _chi_square(freedom, latin_hypercube(count, 1))
        share, correlation = np.divmod(nodes, _CORRELATIONS.size)
        drawn = Variances(
            total * (1 - _SLOW_SHARES[share]), total * _SLOW_SHARES[share], _CORRELATIONS[correlation]
        )
        return drawn, drawn.of_sum(self.n_periods) / self.n_periods**2

    @cached_property
    def _posterior(self) -> tuple[Floats, Floats, float]:
        """For each share and correlation, its weight and the sum of squares; and the degrees of freedom.

        The likelihood is the restricted one of Patterson and Thompson (1971), on contrasts of the totals.
        """
        times = np.flatnonzero(self.weights)
        roots = np.sqrt(self.weights[times])
        contrasts = roots[:, None] * np.linalg.qr(roots[:, None], mode="complete")[0][:, 1:]
        correlations = _CORRELATIONS[:, None, None] ** np.abs(times - times[:, None])
        spectrum, axes = np.linalg.eigh(contrasts.T @ correlations @ contrasts)
        scores = self.effects[times] @ contrasts @ axes if self.effects.ndim else self.effects
        share = _SLOW_SHARES[:, None]
        variances = 1 + share[..., None] * (spectrum - 1)
        squares = np.sum(scores**2 / variances, axis=-1) + PRIOR_FREEDOM * self.short_range / (1 - share)
        freedom = spectrum.shape[1] + PRIOR_FREEDOM
        logs = np.log(variances).sum(axis=-1) + PRIOR_FREEDOM * np.log(1 - share)
        logs += freedom * np.log(np.maximum(squares, 1e-300))
        return np.exp((logs.min() - logs) / 2).ravel(), squares.ravel(), freedom


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How far a fit may be out, whose steps have these `means` over the next period and these `variances`.

    `record` is None if the weather's distribution is known. `rate_error` is the standard error of the log
    rate from other causes, with `freedom` degrees of freedom. `unit_sd` is its spread between units.
    """

    means: Floats
    variances: Variances
    record: Record | None
    rate_error: float = 0
    freedom: float = math.inf
    unit_sd: float = 0

    @property
    def key(self) -> str:
        """The same for every question to one fit, from whichever phase it starts."""
        return hashlib.sha256(np.append(np.sort(self.means), self.rate_error).tobytes()).hexdigest()

    def draws(self, count: int) -> tuple[Floats, Variances]:
        """`count` plausible factors on the mean rate, and the variances that go with them."""
        levels = latin_hypercube(count, 2)
        scores = special.ndtri(levels) if self.freedom == math.inf else special.stdtrit(self.freedom, levels)
        factors = np.exp(np.clip(self.rate_error * scores, -50, 50))
        if self.record is None:
            return factors, self.variances
        variances, of_mean = self.record.draws(count)
        errors = special.ndtri(latin_hypercube(count, 3)) * np.sqrt(of_mean) / self.means.sum()
        # A mean that may be zero or less stands for a life without end.
        return factors * np.maximum(1 + errors, 1e-9), variances

    def log_sd(self, variances: Variances, periods: Any) -> Any:
        """The spread of the log of a unit's total over `periods`."""
        return np.sqrt(variances.of_sum(periods) / (periods * self.means.sum()) ** 2 + self.unit_sd**2)

    def periods_in(self, steps: Any) -> Any:
        """The mean total of the first `steps`, in periods' worth."""
        whole, rest = np.divmod(steps, self.means.size)
        return whole + np.interp(rest, np.arange(self.means.size + 1), self._clock)

    def steps_in(self, periods: Any) -> Any:
        """The inverse of `periods_in`."""
        whole = np.floor(periods)
        return whole * self.means.size + np.interp(periods - whole, self._clock, np.arange(self._clock.size))

    @cached_property
    def _clock(self) -> Floats:
        # It must keep moving, even through a polar night.
        running = np.append(0, np.cumsum(np.maximum(self.means, 1e-6 * self.means.mean())))
        return np.asarray(running / running[-1])


def latin_hypercube(count: int, dimension: int) -> Floats:
    """One coordinate of points that fill the unit cube evenly: a Latin hypercube in Weyl's order."""
    order = np.argsort(np.arange(1, count + 1) * math.sqrt((2, 3, 5, 7)[dimension]) % 1)
    return (np.argsort(order) + 0.5) / count


def _chi_square(freedom: float, levels: Floats) -> Floats:
    """Quantiles, interpolated on the normal score since each takes microseconds."""
    scores = np.linspace(-5.5, 5.5, 111)
    logs = np.log(special.chdtri(freedom, special.ndtr(-scores)))
    return np.asarray(np.exp(np.interp(special.ndtri(levels), scores, logs)))
