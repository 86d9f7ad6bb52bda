"""Each unit's rate of degradation, with the noise shrunk away."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore.errors import DataError
from degcore.life._regression import Regression, agreement, regress
from degcore.life._scatter import Residuals, Scatter
from degcore.life._steps import Steps
from degcore.life._trend import ROUND_OFF

_ITERATIONS = 30
# A unit with no clear drift has no log rate to speak of. It counts as no slower than this, against its peers.
_SLOWEST = math.log(0.1)


@dataclass(frozen=True, eq=False)
class Rates:
    """Log rates are ``offset + design @ coefficients``, plus a part of variance `between` for each unit.

    `seen` is each unit's own evidence, of variance `variances`, and `shrunk` the best guess from it. Both
    leave out the offset. `stalled` marks units that clearly do not move toward the threshold.
    """

    durations: Floats
    rises: Floats
    spans: Floats
    design: Floats
    offset: Floats
    seen: Floats
    variances: Floats
    shrunk: Floats
    regression: Regression
    between: float
    scatter: Scatter
    stalled: NDArray[np.bool_]

    @property
    def own(self) -> Floats:
        """Each unit's rate."""
        return np.exp(self.offset + self.shrunk)

    def agreement(self) -> float:
        """The p-value of "all units have one rate"."""
        return agreement(self.seen, self.variances, self.design, self.scatter.freedom)

    def relative_steps(self, steps: Steps) -> Floats:
        """The rises of a unit whose rate is one, with the scatter of the process and no other."""
        rates = self.own[steps.unit]
        rises = self.rises / rates
        excess = rises * (self.durations.sum() / rises.sum()) - self.durations
        variances = self.scatter.process * self.durations
        excess *= np.sqrt(variances / (variances + 2 * self.scatter.reading / rates**2))
        excess -= self.durations * (excess.sum() / self.durations.sum())
        if self.between > 0 or self.scatter.reading > 0:
            # Fitted rates soak up some scatter. Restore it, short of making a rising step fall.
            found = float(np.mean(excess**2 / self.durations))
            deepest = float(np.max(-excess / self.durations))
            room = 1 / deepest if 0 < deepest <= 1 + ROUND_OFF else math.inf
            excess *= min(math.sqrt(self.scatter.process / max(found, 1e-300)), room, 2.0)
        return np.asarray(self.durations + excess)


def fit_rates(
    steps: Steps,
    increments: tuple[Floats, Floats],
    design: Floats,
    offset: Floats,
    *,
    noisy: bool,
    differ: bool = True,
) -> Rates:
    """Fit by penalised quasi-likelihood (Breslow and Clayton, 1993).

    A unit's evidence is its log rate where that is precise, and stays usable where noise could make the
    observed rate negative.
    """
    durations, rises = increments
    residuals = Residuals(steps, durations, rises)
    spans, observed = residuals.spans, residuals.rates
    if rises.sum() <= 0:
        raise DataError("On this scale the readings have no drift toward the threshold. Try scale='linear'.")
    size = steps.total(np.abs(rises)) / spans
    clear = observed > size / 2
    guess = np.where(clear, observed, np.maximum(size, rises.sum() / spans.sum() / 5) / 2)
    shrunk = np.log(guess) - offset
    differ = differ and steps.freedom > 0
    between = float(shrunk.var()) if differ else 0.0
    if not differ:
        shrunk = regress(shrunk, 1 / spans, design).fitted

    for _ in range(_ITERATIONS):
        rates = np.exp(offset + shrunk)
        if steps.freedom == 0:
            scatter = _scatter_across_units(observed / rates - 1, spans, design)
        elif noisy:
            scatter = residuals.scatter(rates, noisy)
        else:
            scatter = Scatter(residuals.variance(rates), 0.0, 0.0, 0.0, 0.0, 0.0)
        variances = rate_variance(scatter, spans, rates)
        seen = evidence(observed, rates, variances if differ else None) - offset
        fit = regress(seen, variances + between, design)
        between = fit.between(variances) if differ else 0.0
        better = fit.fitted + between / (between + variances) * (seen - fit.fitted)
        better = np.where(clear, better, np.maximum(better, fit.fitted + _SLOWEST))
        moved = float(np.abs(better - shrunk).max())
        shrunk = shrunk + (better - shrunk) / max(moved, 1)
        if moved < 1e-4:
            break
    if steps.freedom:
        scatter = residuals.scatter(rates, noisy)
    stalled = (observed <= 0) & (seen - fit.fitted < -4 * np.sqrt(variances))
    return Rates(
        durations, rises, spans, design, offset, seen, variances, shrunk, fit, between, scatter, stalled
    )


def rate_variance(scatter: Scatter, spans: Floats, rates: Floats) -> Floats:
    """The relative variance of a rate that was observed over a span of time."""
    return scatter.process / spans + 2 * scatter.reading / (spans * rates) ** 2


def evidence(observed: Floats, rates: Floats, variances: Floats | None) -> Floats:
    """The log of an observed rate, linearised about a guess. With `variances`, wild lows are held in."""
    excess = observed / rates - 1
    return np.log(rates) + (excess if variances is None else np.maximum(excess, -1 - 3 * np.sqrt(variances)))


def _scatter_across_units(excess: Floats, spans: Floats, design: Floats) -> Scatter:
    freedom = excess.size - design.shape[1]
    process = max(float(spans @ excess**2) / max(freedom, 1), ROUND_OFF**2 * float(spans.max()))
    fourth = float(np.mean((spans * excess**2 / process) ** 2))
    return Scatter(process, 0.0, freedom * 2 / max(fourth - 1, 2), 0.0, 0.0, 0.0)
