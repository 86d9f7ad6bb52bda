"""The life that is left to units in service, corrected by what the tested units went on to do."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from degcore._common.types import Floats
from degcore._numerics import normal
from degcore.life._data.threshold import Threshold
from degcore.life._engine.walk import Walk
from degcore.life._fit.fit import Fit, Tracks
from degcore.life._fit.readings import evenly
from degcore.life._fit.units import PACE
from degcore.life._predict import plausible
from degcore.life._predict.population import SCORES, standard_steps, step_variance, walks_of
from degcore.life._predict.projection import (
    as_log_lives,
    crossings,
    exposure_at,
    own_starts,
    project,
    rows_at,
    targets,
    tested_lives,
)

_MOST_UNITS = 150
_MOST_READINGS = 6000
# The shares of their lives at which the tested units' records are cut, and for which corrections are kept.
_CUTS = np.array([0.1, 0.25, 0.4, 0.55, 0.7, 0.85])
# Each correction learns from cuts within about this share of life.
BANDWIDTH = 0.3
# A unit's error counts as no more than this many standard deviations.
MOST_ERROR = 12
# The model's own forecast weighs as much as this many tested units, in its centre and in its variance.
RIDGE, PRIOR_UNITS = 1.5, 3.0
# A unit's recent pace is that over this last share of its exposure.
RECENT_SHARE = 0.1


class Outlook(NamedTuple):
    """Each unit's log exposure to go by the model alone, and what may tell how that errs.

    `progress` is the share of its life that it has used. `features` are one, its pace so far and its recent
    pace, in standard deviations. `unseen` is as in `Values`.
    """

    logs: Floats
    variances: Floats
    process: Floats
    progress: Floats
    features: Floats
    unseen: Floats
    gradient: Floats | None


def outlook(fit: Fit, tracks: Tracks, goals: Floats) -> Outlook:
    units, smoothed, readings = tracks.units, tracks.smoothed, tracks.units.readings
    lasts, levels = readings.lasts, tracks.levels
    ran, gauge = units.exposure[lasts], units.gauge[lasts]
    # The unit is known not to have failed yet.
    error = np.sqrt(np.maximum(gauge * (1 - gauge * smoothed.precision[lasts]), 1e-18))
    distance, left = normal.truncated((goals - levels[lasts]) / error)
    ends = exposure_at(fit, tracks, slice(None), units.rise[lasts] + distance * error)
    ends = np.maximum(ends, ran * (1 + 1e-9))
    found = project(fit, tracks, lasts, ends)
    found = found._replace(state=np.maximum(found.state - (1 - left) * error**2, left * error**2))
    lives = as_log_lives(fit, tracks, found, ends - ran, ends)

    earlier = rows_at(tracks, (1 - RECENT_SHARE) * ran)
    earlier = np.maximum(np.minimum(earlier, lasts - 1), readings.firsts[:-1])
    strayed = np.cumsum(units.steps)
    recent = (levels - units.rise)[lasts] - (levels - units.rise)[earlier]
    recent /= np.sqrt(strayed[lasts] - strayed[earlier] + 1e-12)
    pace = units.effects[:, 1:].sum(axis=1) / math.sqrt(fit.parameters.variances[PACE : PACE + 2].sum())
    features = np.column_stack([np.ones(lasts.size), 3 * np.tanh(pace / 3), 3 * np.tanh(recent / 3)])
    # Only the part of the way that is both unseen and still ahead is in doubt.
    ahead = np.minimum(lives.unseen, np.log(ends / np.maximum(ran, 1e-300))) * ends / (ends - ran)
    variances = lives.state + lives.process
    return Outlook(lives.values, variances, lives.process, ran / ends, features, ahead, lives.gradient)


@dataclass(frozen=True, eq=False)
class Remaining:
    """For each of `_CUTS`: a ridge regression of the model's standardised errors, and their variance.

    `shared` is the variance that the errors of the fit add. `process` is the steps' share of the whole.
    """

    fit: Fit
    threshold: Threshold
    coefficients: Floats
    covariances: Floats
    factors: Floats
    shared: Floats
    freedom: float
    process: float

    @classmethod
    def of(cls, fit: Fit, threshold: Threshold) -> Self:
        whole = fit.sample
        readings = whole.units.readings
        lives, _ = tested_lives(fit, whole, threshold, 0.0)
        goals = targets(fit, threshold, own_starts(fit, whole)).levels
        ends = crossings(fit, whole, goals) + 1e-300
        count = max(min(_MOST_UNITS, _MOST_READINGS * readings.n_units // readings.time.size), 30)
        chosen = evenly(readings.n_units, count)
        unit = np.tile(chosen, _CUTS.size)
        cuts = np.concatenate([rows_at(whole, share * ends)[chosen] for share in _CUTS])
        cuts = np.maximum(cuts - (whole.units.exposure[cuts] >= ends[unit]), readings.firsts[unit])
        cuts, places = np.unique(cuts, return_index=True)
        unit = unit[places]
        records = readings.take(*readings.rows_of(unit, cuts + 1 - readings.firsts[unit]))
        early = fit.follow(records, shared=True)
        seen = outlook(fit, early, goals[unit])

        to_go = np.maximum(ends[unit] - whole.units.exposure[cuts], 1e-6 * ends[unit])
        errors = np.log(to_go) - seen.logs
        errors = errors / np.sqrt(seen.variances + 1e-12)
        # A unit that is still far from the threshold has shown only a part of its error.
        unknown = np.log1p((lives.state + lives.process)[unit] * (ends[unit] / to_go) ** 2)
        shown = np.clip(1 - unknown / (seen.variances + 1e-12), 0, 1) * (cuts < readings.lasts[unit])
        errors = MOST_ERROR * np.tanh(errors / MOST_ERROR) * (cuts < readings.lasts[unit])
        assert seen.gradient is not None
        gradient = seen.gradient.copy()
        gradient[:, fit.term_places.start :] = 0
        shared = np.square(gradient @ fit.estimate.root).sum(axis=1)

        found = []
        for centre in _CUTS:
            near = np.exp(-0.5 * ((seen.progress - centre) / BANDWIDTH) ** 2) + 1e-6
            # Cuts of one unit err together, so each unit counts at most once.
            near /= np.maximum(np.bincount(unit, near), 1)[unit]
            x, weights = seen.features, near * shown
            covariance = np.linalg.inv((x.T * weights) @ x + RIDGE * np.eye(x.shape[1]))
            coefficients = covariance @ (x.T @ (near * errors))
            left = weights.sum() - x.shape[1] + RIDGE * np.trace(covariance)
            squares = near @ (errors - shown * (x @ coefficients)) ** 2
            factor = (PRIOR_UNITS + squares) / (PRIOR_UNITS + left)
            found.append(
                (
                    coefficients,
                    covariance * weights.sum() / (RIDGE + weights.sum()),
                    factor,
                    np.exp(np.average(np.log(shared + 1e-12), weights=near)),
                )
            )
        share = float(np.median(seen.process / (seen.variances + 1e-12)))
        slopes, covariances, factors, errors = map(np.array, zip(*found, strict=True))
        return cls(
            fit, threshold, slopes, covariances, factors, errors, readings.n_units + PRIOR_UNITS, share
        )

    def __call__(self, tracks: Tracks, terms: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each unit's log exposure to go: its centre, its variance, the fit's part of that, and its `unseen`.

        `terms` are those of the conditions from here on.
        """
        goals = targets(self.fit, self.threshold, own_starts(self.fit, tracks)).levels
        seen = outlook(self.fit, tracks, goals)
        mix = np.column_stack([np.interp(seen.progress, _CUTS, row) for row in np.eye(_CUTS.size)])
        x, variances = seen.features, seen.variances * (mix @ self.factors)
        centres = seen.logs + np.sqrt(seen.variances) * np.einsum("ij,ij->i", x, mix @ self.coefficients)
        leverage = np.einsum("ij,ijk,ik->i", x, np.tensordot(mix, self.covariances, 1), x)
        fitted = (
            variances * leverage + np.log1p(mix @ self.shared) + (plausible.EXTRAPOLATION * seen.unseen) ** 2
        )
        # The conditions' effects matter as far as the unit's own record does not show its speed in use.
        units, root = tracks.units, self.fit.estimate.root[self.fit.term_places]
        known = 1 - tracks.smoothed.covariance[:, PACE, PACE] / units.priors[:, PACE]
        fitted += np.square((known[:, None] * units.terms[units.readings.lasts] - terms) @ root).sum(axis=1)
        return centres, variances + fitted + 1e-12, fitted, seen.unseen

    def walks(self, centre: float, variance: float) -> tuple[tuple[Walk, ...], Floats]:
        """Walks for a log life that is Student's t, to first order (Fisher, 1925), with its steps."""
        own = step_variance(min(self.process, 0.5) * variance, variance)
        shape = SCORES * (1 + (SCORES**2 + 1) / (4 * self.freedom))
        return walks_of(centre + math.sqrt(variance - own) * shape, own, standard_steps(self.fit))
