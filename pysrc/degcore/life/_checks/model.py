"""The checks on a fit that do not depend on the threshold."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._numerics import normal
from degcore.life._checks.diagnostics import (
    Departures,
    departures,
    f_tail,
    gauge_share,
    unit_speeds,
)
from degcore.life._checks.findings import STRONG, Check, chance
from degcore.life._checks.groups import check_groups
from degcore.life._data.paths import Paths
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.units import AMPLITUDE, GAUGE, PACE, START

_CORRELATION = 0.15
# A reading is named when it lies this many standard deviations from its neighbours.
_NAMED = 5.0
_MOST_NAMED = 5
# A fit is in doubt if its last step was still this large, as a chi-square.
_UNSETTLED = 10.0


def check_model(analysis: Analysis) -> list[Check]:
    """The checks that do not depend on the threshold."""
    if isinstance(analysis.data, Paths) and analysis.data.destructive:
        checks = [_destructive(analysis)]
    else:
        found = departures(analysis)
        trend = _trend(analysis, found)
        checks = [_unit_differences(analysis, found), trend, *_correlations(analysis, found, trend)]
    if analysis.fitted and not analysis.resampled:
        checks += [*_bad_readings(analysis), *_shared_shifts(analysis), *_stalled(analysis)]
    if analysis.fitted and analysis.fit.estimate.unsettled > _UNSETTLED:
        advice = (
            "The units may not share one curve. Look at the paths, and fit like units together or state "
            "the shape."
        )
        checks.append(
            Check("fit", "warning", "The fit did not settle, so its limits may be too narrow.", advice)
        )
    _, notes, warnings = analysis.renewals
    if notes or warnings:
        checks.append(Check("renewals", "warning" if warnings else "handled", " ".join(notes + warnings)))
    if isinstance(analysis.records, Paths) and not analysis.too_short:
        checks += check_groups(analysis, analysis.records)
    return checks


def _destructive(analysis: Analysis) -> Check:
    finding = (
        "Each specimen was read once, so gauge error cannot be told from differences between units. "
        "All scatter is taken as real and lasting, which shortens early lives if the gauge is poor."
    )
    shared = analysis.fit.readings.batch.max() >= 0
    advice = "Specimens aged or measured together are allowed a shared error." if shared else ""
    return Check("destructive test", "caution", finding, advice)


def _unit_differences(analysis: Analysis, found: Departures) -> Check:
    name = "unit differences"
    if not analysis.labelled or found.rates.size < 2 or found.freedom == 0:
        why = "Telling them takes two or more labelled units, and a unit with two or more steps."
        return Check(name, "unknown", why, "If units do differ, early failures are likelier than shown.")
    spread, p_value = found.differences()
    pooled = analysis.options.units == "pooled" or (analysis.resampled and analysis.options.units == "auto")
    if not pooled and not analysis.resampled:
        # Against their own curves the units agree, so their paces are put back.
        fit = analysis.fit
        parts = fit.parameters.variances[[PACE, AMPLITUDE]]
        spread = math.sqrt(parts @ [(fit.parameters.curve.power or 1) ** 2, 1])
        unknown = np.mean(fit.sample.smoothed.covariance[:, 1:, 1:].sum(axis=(1, 2))) / parts.sum()
        p_value = f_tail(1 / max(float(unknown), 1e-12), found.rates.size - 1, found.freedom)
    finding = f"Rates differ between units by about {spread:.1%} ({chance(p_value)})."
    if not pooled and p_value < 0.1:
        return Check(name, "handled", finding, "The life distribution includes that spread.", p_value)
    if p_value < STRONG and spread > 0.01:
        advice = "Pooling hides this and understates early failures. Use units='auto'."
        return Check(name, "warning", finding, advice, p_value)
    if p_value < 0.1:
        return Check(name, "caution", finding, "Compare with units='auto'.", p_value)
    return Check(name, "ok", "Units agree within their scatter.", "", p_value)


def _trend(analysis: Analysis, found: Departures) -> Check:
    name = "trend in rate"
    if found.freedom < 2:
        return Check(name, "unknown", "There are too few steps per unit to tell whether paths are straight.")
    if not analysis.options.stated and not analysis.resampled:
        fit = analysis.fit
        log_rates = fit.parameters.curve.log_rate(fit.log_seen + np.log(np.linspace(0.1, 1, 10)))
        # The p-value is for a trend that the curve has left.
        p_value = found.trends()[0].p_value
        if np.ptp(log_rates) < 0.15:
            return Check(name, "ok", "The rate is steady.", "", p_value)
        finding = f"Along the curve the rate changes by a factor of {math.exp(np.ptp(log_rates)):.3g}."
        return Check(name, "handled", finding, "The learnt curve follows that.", p_value)
    (change, p_value), bow = found.trends()
    advice = "Use scale='auto' and units='auto' on Paths, which learn the curve."
    finding = f"Over the record the rate {'rises' if change > 0 else 'falls'} by {_part(change)} its mean"
    if p_value < STRONG and abs(change) > 0.1:
        return Check(
            name,
            "warning",
            f"{finding} ({chance(p_value)}).",
            f"The prediction takes it as steady. {advice}",
            p_value,
        )
    if bow.p_value < STRONG and abs(bow.size) > 0.2:
        finding = (
            f"The rate is {'lower' if bow.size > 0 else 'higher'} in the middle of the record than at its "
            f"ends, by {_part(bow.size)} its mean ({chance(bow.p_value)})."
        )
        return Check(name, "warning", finding, f"No power straightens that. {advice}", bow.p_value)
    if p_value < 0.05 and abs(change) > 0.02:
        finding += f", which is slight or may be chance ({chance(p_value)})."
        return Check(name, "caution", finding, "Compare with the learnt curve.", p_value)
    return Check(name, "ok", "The rate is steady on the scale in use.", "", p_value)


def _correlations(analysis: Analysis, found: Departures, trend: Check) -> list[Check]:
    serial, noise = "serial correlation", "reading noise"
    if not analysis.labelled or found.freedom < 5 or np.bincount(found.unit).max() < 3:
        why = "There are too few successive steps to tell."
        return [Check(serial, "unknown", why), Check(noise, "unknown", why)]
    correlation, p_value = found.correlation()
    finding = f"Successive steps have a correlation of {correlation:+.2f}."
    first = Check(serial, "ok", "Fast and slow spells do not persist.", "", p_value)
    if p_value < STRONG and correlation > _CORRELATION:
        advice = (
            "Fast and slow spells persist, so lives may spread more than shown. Keep fewer, wider readings."
        )
        # The model takes its spread from the units' own paths, so only resampling rests on independent steps.
        first = Check(serial, "warning" if analysis.resampled else "caution", finding, advice, p_value)
        if trend.status == "warning":
            first = Check(serial, "caution", finding, "Curved paths cause this: mend those first.", p_value)
    undone = p_value > 1 - STRONG and correlation < -_CORRELATION
    if not analysis.resampled and analysis.options.noise != "keep":
        if (share := gauge_share(analysis.fit)) > 0.3 and (
            p_value > 0.95 or analysis.options.noise == "remove"
        ):
            finding = f"Error in the readings makes {share:.0%} of the variance of a step."
            return [
                first,
                Check(
                    noise, "handled", finding, "It is taken out: life is that of the true path.", 1 - p_value
                ),
            ]
    elif undone:
        finding = f"Steps tend to undo each other (correlation {correlation:+.2f}), as reading errors do."
        advice = "Resampling them overstates the spread of life. Use noise='remove', or units='auto'."
        return [first, Check(noise, "warning", finding, advice, 1 - p_value)]
    return [first, Check(noise, "ok", "There is no clear sign of error in the readings.", "", 1 - p_value)]


def bad_rows(analysis: Analysis) -> NDArray[Any]:
    """The rows of the readings that the fit has all but set aside, the worst first."""
    fit = analysis.fit
    sizes = np.abs(unit_speeds(fit) if fit.paths.destructive else fit.tracks.units.spike)
    rows = np.flatnonzero(sizes > max(_NAMED, float(-normal.ppf(0.005 / sizes.size))) - fit.paths.destructive)
    return rows[np.argsort(-sizes[rows], kind="stable")]


def _bad_readings(analysis: Analysis) -> list[Check]:
    fit, rows, name = analysis.fit, bad_rows(analysis), "bad readings"
    paths = fit.paths
    if rows.size == 0:
        return [Check(name, "ok", "No reading stands far from its neighbours.")]
    named = [
        f"unit {paths.unit[j]} at time {paths.time[j]:.10g} ({paths.value[j]:.6g})"
        for j in rows[:_MOST_NAMED]
    ]
    more = f", and {rows.size - _MOST_NAMED:,} more" * (rows.size > _MOST_NAMED)
    finding = f"Far from {'its' if rows.size == 1 else 'their'} neighbours: {', '.join(named)}{more}."
    if paths.destructive:
        return [Check(name, "caution", finding, "Such a specimen counts as a real freak. Check its record.")]
    ahead = fit.tracks.units.spike[rows] > 0
    if leaps := np.sum(np.isin(rows, fit.readings.lasts) & ahead):
        advice = (
            "They count for next to nothing. But a last reading that leaps ahead may be a real knee: "
            "check it."
        )
        # Fewer than a tenth of the units could not move B10.
        return [Check(name, "warning" if 10 * leaps >= paths.n_units else "caution", finding, advice)]
    return [
        Check(name, "handled", finding, "They count for next to nothing. Check them against the records.")
    ]


def _shared_shifts(analysis: Analysis) -> list[Check]:
    fit = analysis.fit
    variance, units = fit.estimate.shift, fit.sample.units
    others = units.parameters.variances[START if fit.paths.destructive else GAUGE] + np.median(units.steps)
    if variance < 0.2 * others:
        return []
    size = math.sqrt(variance) * fit.scale.size
    finding = f"Readings that were made together err together, by about {size:.2g}."
    advice = "Intervals are widened for it. Look at the calibration of the gauge and the test conditions."
    if not fit.paths.destructive:
        advice += " If conditions wander like that in use too, lives spread more than shown."
    # An F test of the batches' means, which hold the shifts and a share of the other errors.
    count, size = int(units.readings.batch.max()) + 1, units.readings.batch.size
    p_value = f_tail(1 + variance / others * size / count, count - 1, size - count)
    return [Check("shared shifts", "handled", finding, advice, p_value)]


def _stalled(analysis: Analysis) -> list[Check]:
    fit = analysis.fit
    units, readings = fit.tracks.units, fit.readings
    firsts, lasts = readings.firsts[:-1], readings.lasts
    rises, scatter = (
        readings.level[lasts] - readings.level[firsts],
        readings.totals(units.steps) + 2 * units.gauge[lasts],
    )
    ends = np.log(np.maximum(units.exposure[[firsts, lasts],], 1e-300))
    usual = fit.parameters.curve(ends[1])[0] - fit.parameters.curve(ends[0])[0]
    labels = fit.paths.unit[firsts[(rises < 0.05 * usual) & (usual > 6 * np.sqrt(scatter))]]
    if not labels.size:
        return []
    finding = f"These units hardly move toward the threshold: {', '.join(map(str, labels[:10]))}."
    advice = "How long they last is not known, so late lives and the mean say little. Check their readings."
    return [Check("stalled units", "warning", finding, advice)]


def _part(fraction: float) -> str:
    return f"{abs(fraction):.0%} of" if abs(fraction) < 1 else f"{abs(fraction):.1f} times"
