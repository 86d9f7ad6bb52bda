"""Whether units differ by their test conditions or their lots."""

from shlex import quote
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers
from degcore.life._checks.diagnostics import (
    departures,
    explained,
    unit_speeds,
)
from degcore.life._checks.findings import STRONG, Check, chance
from degcore.life._data.paths import Paths
from degcore.life._fit.analysis import Analysis


def check_groups(analysis: Analysis, paths: Paths) -> list[Check]:
    """Whether the units' speeds differ by their conditions or their lots, beyond what is modelled."""
    forms = analysis.options.effects.forms
    if not (paths._covariates or paths._groups):
        return []
    firsts, checks = paths._firsts(), []
    lasts = np.append(firsts[1:], paths.time.size) - 1
    if analysis.fitted and analysis.options.units != "pooled":
        speeds = unit_speeds(analysis.fit)
    else:
        found = departures(analysis)
        speeds, lasts = (
            found.rates / np.abs(found.rates).mean(),
            lasts[paths.time[lasts] > paths.time[firsts]],
        )
        if speeds.size != lasts.size:
            return []
    design = np.ones((lasts.size, 1))
    if forms:
        design = np.column_stack([design, analysis.fit.tracks.units.terms[lasts]])
        checks.append(_acceleration(analysis, speeds, design))
    return [*checks, *_unused(analysis, paths, speeds, design, lasts), *_lots(paths, speeds, design, lasts)]


def _unused(analysis: Analysis, paths: Paths, speeds: Floats, design: Floats, lasts: Integers) -> list[Check]:
    firsts, units = paths._firsts(), paths._codes[lasts]
    for name, column in paths._covariates.items():
        if name in analysis.options.effects.forms or name in paths._groups:
            continue
        low, high = (extreme.reduceat(column, firsts)[units] for extreme in (np.fmin, np.fmax))
        used = ~np.isnan(low) & (paths.time[lasts] > paths.time.min())
        if (low < high).any():
            p = _stepped(paths, column)
        else:
            p = explained(speeds[used], design[used], low[used]) if used.any() else 1
        if p < STRONG:
            finding = f"The rate depends on {name} ({chance(p)}), so this life is for a mix of conditions."
            advice = f"Model it with acceleration and at (--accelerate {quote(name)}=FORM)"
            advice += "." if (low < high).any() else f", or select one condition (--only {quote(name)}=X)."
            return [Check("test conditions", "warning", finding, advice, p)]
    return []


def _stepped(paths: Paths, column: Floats) -> float:
    """The p-value for the rates' following a column that moves in a few steps, as set points do.

    A column that drifts may be another measure of wear, and is left alone.
    """
    rows = np.flatnonzero(
        (np.diff(paths._codes) == 0) & (np.diff(paths.time) > 0) & ~np.isnan(np.diff(column))
    )
    changes = np.sort(np.abs(np.diff(column)[rows]))
    if changes[: 2 * rows.size // 3].sum() >= 0.1 * changes.sum():
        return 1.0
    return explained(
        np.diff(paths.value)[rows] / np.diff(paths.time)[rows], np.ones((rows.size, 1)), column[rows + 1]
    )


def _lots(paths: Paths, speeds: Floats, design: Floats, lasts: Integers) -> list[Check]:
    # The batches of a destructive test are in the model already.
    names = [name for name in paths._groups if not (paths.destructive and name == paths._batch)]
    found = [(_between(speeds, design, paths._groups[name][lasts]), name) for name in names]
    p_value, name = min(((p, name) for p, name in found if p is not None), default=(None, ""))
    if p_value is None:
        return []
    if p_value >= 0.05:
        return [Check("lots", "ok", "Lots agree within their scatter.", "", p_value)]
    finding = f"The lots differ: the rate depends on {name} ({chance(p_value)}), so this life is for a mix."
    advice = (
        f"Select one (--only {quote(name)}=X), or compare them with compare_lives (--compare {quote(name)})."
    )
    return [Check("lots", "warning" if p_value < 0.005 else "caution", finding, advice, p_value)]


def _acceleration(analysis: Analysis, speeds: Floats, design: Floats) -> Check:
    name, fit = "acceleration", analysis.fit
    assert fit.readings.exposure is not None
    exposure = fit.readings.exposure
    terms = np.column_stack(
        [design, exposure.offset[exposure.periods.place[fit.readings.lasts]][: len(design)]]
    )
    groups = np.unique(terms.round(6), axis=0, return_inverse=True)[1].ravel()
    if fit.paths.destructive:
        why = "Specimens cannot tell a wrong form from errors that batches share, which the limits allow for."
        return Check(name, "unknown", why, "Compare each oven's readings with its fitted curve.")
    if (p_value := explained(speeds, design[:, :1], design[:, 1:]) if fit.conditions.fitted else 1) < STRONG:
        finding = f"The conditions change how far units degrade, and not only how fast ({chance(p_value)})."
        return Check(
            name, "warning", finding, "Their fitted effects leave that out. Compare the paths.", p_value
        )
    between = _between(speeds, design, groups) if groups.max() >= design.shape[1] else None
    if between is None:
        why = "Testing its form takes more steady conditions than coefficients, with repeated paths in each."
        return Check(name, "unknown", why)
    p_value = between
    finding = f"The rates under the tested conditions depart from the fitted form ({chance(p_value)})."
    advice = "The harshest conditions may fail by another mechanism: leave them out (--without COLUMN=X)."
    if p_value < 0.02:
        return Check(name, "warning" if p_value < STRONG else "caution", finding, advice, p_value)
    return Check(name, "ok", "The rates follow the fitted form.", "", p_value)


def _between(speeds: Floats, design: Floats, labels: NDArray[Any]) -> float | None:
    """The p-value for differences between groups of units, if there are repeats enough to tell."""
    groups = np.unique(labels, return_inverse=True)[1]
    count = int(groups.max()) + 1
    return (
        explained(speeds, design, np.eye(count)[groups]) if 1 < count <= min(groups.size - 2, 100) else None
    )
