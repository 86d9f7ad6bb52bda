"""Sudden failures, as a cause that competes with wear. Their hazard is Kaplan and Meier's (1958)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from degcore._common.types import Floats
from degcore.life._data.paths import Paths
from degcore.life._fit.analysis import Analysis
from degcore.life._predict.plausible import SUDDEN, SUDDEN_SHAPE, gamma_ratio

_MOST_KNOTS = 200
# Past the test the hazard is taken as steady, and its Weibull shape as lognormal with this deviation.
_SHAPE = 0.7


@dataclass(frozen=True, eq=False)
class Hazard:
    """The cumulative hazard `totals` and the number of failures `counts`, at rising `exposures` from zero.

    Exposures are in the model's units. A failure between two readings is spread evenly between them.
    `at_risk` counts the units that were watched on the way from each exposure to the next.
    """

    exposures: Floats
    totals: Floats
    counts: Floats
    at_risk: Floats

    @classmethod
    def of(cls, analysis: Analysis, others: Floats | None = None) -> Self | None:
        """`others` are the times at which units failed in some other way that is not wear, or infinity."""
        paths = analysis.records
        if not isinstance(paths, Paths) or not (paths._failures or others is not None):
            return None
        scale, lasts = analysis.straight, np.append(paths._firsts()[1:], paths.time.size) - 1
        spans = np.array([paths._failures.get(unit, (np.inf, np.inf)) for unit in paths.unit[lasts].tolist()])
        spans = spans if others is None else np.minimum(spans, others[:, None])
        ages = scale.age(paths.time[lasts])
        ends, speeds = ages, np.ones(lasts.size)
        if analysis.options.effects.forms:
            fit = analysis.fit
            ends, speeds = fit.tracks.units.exposure[lasts], fit.last_speeds(fit.readings)
        failed = spans[:, 1] < np.inf
        after, by = np.maximum(ends + speeds * (scale.age(spans).T - ages), 1e-9)[:, failed]
        after = np.minimum(after, by * (1 - 1e-9))
        left = np.sort(ends[~failed])
        knots = np.unique(np.concatenate([[0], after, by, left]))
        if knots.size > _MOST_KNOTS:
            knots = knots[np.linspace(0, knots.size - 1, _MOST_KNOTS).astype(int)]
        counts = np.clip((knots[:, None] - after) / (by - after), 0, 1).sum(axis=1)
        at_risk = left.size - np.searchsorted(left, knots[1:]) + by.size - counts[:-1]
        # Where the last unit fails, half of one is left, so that the hazard stays finite.
        spared = np.maximum(at_risk - np.diff(counts), np.minimum(at_risk, 1) / 2) + 1e-300
        return cls(knots, np.append(0, np.cumsum(np.log((at_risk + 1e-300) / spared))), counts, at_risk)

    def __call__(self, exposures: Floats) -> Floats:
        past = np.maximum(np.minimum(exposures, 1e200) / self.exposures[-1], 1)
        return np.asarray(np.interp(exposures, self.exposures, self.totals) * past)

    def inverse(self, totals: Floats) -> Floats:
        past = np.maximum(totals / self.totals[-1], 1)
        return np.asarray(np.interp(totals, self.totals, self.exposures) * past)

    def plausible(self, exposures: Floats, draws: Floats) -> Floats:
        """A row of cumulative hazards for each draw, from a Poisson count with Jeffreys's prior."""
        first = int(np.argmax(self.counts > 0))
        counts, totals = (np.interp(exposures, self.exposures, each) for each in (self.counts, self.totals))
        # An earlier failure would have weighed less, where more units were watched.
        watched = self.at_risk[np.searchsorted(self.exposures[1:first], exposures)]
        before = self.totals[first] / self.counts[first] * self.at_risk[first - 1] / watched
        each = np.where(counts > 0, totals / np.maximum(counts, 1e-300), before)
        shapes = np.maximum(counts, 1) + 0.5
        # Before the first failure, the count that is plausible grows in proportion to the exposure.
        early = np.minimum(exposures / np.interp(min(1, self.counts[-1]), self.counts, self.exposures), 1)
        found = gamma_ratio(shapes, draws[:, [SUDDEN]]) * (shapes * each * early)
        past = np.log(np.maximum(exposures / self.exposures[-1], 1))
        found *= np.exp(np.minimum(past * np.exp(_SHAPE * draws[:, [SUDDEN_SHAPE]]), 300))
        return np.asarray(np.maximum.accumulate(found, axis=1))
