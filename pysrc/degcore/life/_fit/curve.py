"""The curve that all units follow: a rate whose log is piecewise linear in log age."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore._kernels import curves

BENDS = 10
# The rate is constant below this share of the youngest age read, so that its integral is finite.
_EARLIEST = 1 / 30
# Past the data, the log rate goes on at its slope over this last factor of age: in full if it is rising, and
# at `FALLING_SHARE` of it if it is falling. It starts from no less than `RECOVERY` of the recent mean rate.
RECENT = 3.0
FALLING_SHARE = 0.25
RECOVERY = 0.7
# That slope levels off at this size, so that the curve neither stops nor explodes.
_STEEPEST = 3.0


@dataclass(frozen=True, eq=False)
class Curve:
    """The rate is ``exp(log_rates)`` at the log ages `knots`. `power` is None unless the user stated one."""

    knots: Floats
    log_rates: Floats
    power: float | None = None

    @classmethod
    def stated(cls, power: float) -> Self:
        knots = np.array([-1.0, 0.0])
        return cls(knots, (power - 1) * knots + math.log(power), power)

    def spread_over(self, ages: Floats, oldest: float) -> "Curve":
        """This curve on knots halfway between the quantiles of `ages` and even steps in their root."""
        roots = np.sqrt(np.sort(ages[ages > 0]))
        first, last = roots[roots.size // 50], math.sqrt(oldest)
        first, shares = min(first, 0.8 * last), np.arange(1, BENDS + 2) / (BENDS + 1)
        quantiles = np.interp(shares, np.linspace(0, 1, roots.size), np.clip(roots, first, last))
        knots = 2 * np.log((quantiles + first + shares * (last - first)) / 2)
        knots = np.append(math.log(_EARLIEST * first**2), knots)
        return Curve(knots, self.log_rate(knots))

    @cached_property
    def basis(self) -> Floats:
        """The log rates of unit coefficients: the mean log rate, its slope, and a bend at each inner knot.

        A bend has no mean and no slope of its own, so that each coefficient can be shrunk by itself.
        """
        if self.power is not None:
            return np.ones((2, 1))
        weights = np.gradient(np.exp(self.knots))
        line = np.column_stack([np.ones(self.knots.size), self.knots - np.average(self.knots, None, weights)])
        hinges = np.maximum(self.knots[:, None] - self.knots[1:-1], 0)
        hinges -= line * (weights[:, None] * line).T.dot(line).diagonal() ** -1 @ (line.T * weights @ hinges)
        return np.column_stack([line, hinges])

    @property
    def coefficients(self) -> Floats:
        return self.log_rates[1:] if self.power else np.asarray(np.linalg.solve(self.basis, self.log_rates))

    def moved(self, step: Floats) -> "Curve":
        """The curve with `step` added to its coefficients."""
        curve = Curve(self.knots, self.log_rates + self.basis @ step, self.power)
        vars(curve)["basis"] = self.basis
        return curve

    def log_rate(self, log_ages: Floats) -> Floats:
        last = (self.log_rates[-1] - self.log_rates[-2]) / (self.knots[-1] - self.knots[-2])
        before = np.minimum(log_ages - self.knots[0], 0) * ((self.power or 1) - 1)
        after = np.maximum(log_ages - self.knots[-1], 0) * last
        return np.asarray(np.interp(log_ages, self.knots, self.log_rates) + before + after)

    def interpolated(self, log_ages: Floats, rows: Floats) -> Floats:
        """`rows`, one for each knot, carried to these ages as the log rate is."""
        piece = np.clip(np.searchsorted(self.knots, log_ages) - 1, 0, self.knots.size - 2)
        parts = np.maximum((log_ages - self.knots[piece]) / np.diff(self.knots)[piece], 0)
        return np.asarray(rows[piece] + parts[:, None] * np.diff(rows, axis=0)[piece])

    def __call__(self, log_ages: Floats) -> tuple[Floats, Floats]:
        """The rise from age zero, and its derivative by log age."""
        return self.integrate(log_ages, 0)[:2]

    def integrate(self, log_ages: Floats, rows: int) -> tuple[Floats, Floats, Floats]:
        """As a call, with the derivatives by `log_rates` if `rows` is the number of ages."""
        count = self.knots.size
        levels, slopes, jacobian = np.empty(log_ages.size), np.empty(log_ages.size), np.empty((rows, count))
        table = np.zeros((count, count + 2))
        curves.integrate(
            self.knots, self.log_rates, self.power or 1, log_ages, levels, slopes, jacobian, table
        )
        return levels, slopes, jacobian

    def log_age(self, rises: Floats) -> Floats:
        """The inverse. It needs a curve that rises without end, as `continued` gives."""
        levels, slopes = self(self.knots)
        piece = np.clip(np.searchsorted(levels, rises) - 1, 0, self.knots.size - 2)
        powers = (1 + np.diff(self.log_rates) / np.diff(self.knots))[piece]
        powers = np.where(powers == 0, 1e-12, powers)
        inside = np.log1p(np.maximum(powers * (rises - levels[piece]) / slopes[piece], -1 + 1e-15)) / powers
        before = np.log(np.maximum(rises / levels[0], 1e-300)) / (self.power or 1)
        return np.where(rises > levels[0], self.knots[piece] + inside, self.knots[0] + before)

    def continued(self, oldest: float) -> tuple["Curve", Floats]:
        """The curve for predictions past the age `oldest`, and the derivatives of its log rates by these."""
        if self.power is not None:
            return self, self.basis
        end = max(math.log(oldest), self.knots[-1] + 1e-6)
        places = np.linspace(self.knots[-1] - math.log(RECENT), end, 16)
        # The log rate is linear in the coefficients, so its derivatives go along as further columns.
        columns = np.column_stack([self.log_rates, self.basis])
        recent = self.interpolated(places, columns)
        earlier, later = _log_mean(recent[:8]), _log_mean(recent[8:])
        slope = (later - earlier) / (places[8] - places[0])
        slope *= (1 if slope[0] > 0 else FALLING_SHARE) / math.hypot(1, slope[0] / _STEEPEST)
        # A rate that has all but stopped picks up again.
        least = max(earlier, later, key=lambda row: row[0]) + math.log(RECOVERY) * np.eye(later.size)[0]
        onward = max(recent[-1], least, key=lambda row: row[0])
        columns = np.vstack([columns, recent[-1], onward, onward + slope])
        knots = np.append(self.knots, [end, end + 0.01, end + 1.01])
        return Curve(knots, columns[:, 0].copy()), columns[:, 1:]


def _log_mean(rows: Floats) -> Floats:
    """The log of the mean of the rates whose logs are in the first column, and its derivatives."""
    rates = np.exp(rows[:, 0] - rows[:, 0].max())
    return np.append(math.log(rates.mean()) + rows[:, 0].max(), rates @ rows[:, 1:] / rates.sum())
