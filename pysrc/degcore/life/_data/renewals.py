"""Records that jump back to new, because the part was replaced or restored."""

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Integers
from degcore.life._data.paths import Paths

# A renewal takes back this share of the wear or more. A jump over the smaller share is worth a warning.
_RENEWED, _SUSPECT = 0.85, 0.4
# The least jump, in mean absolute deviations of the other steps from their unit's trend. One that goes only
# part of the way must be twice as clear, since cells recover so far after a rest.
_CLEAR = 12.0
_MOST_NAMED = 3


def split_renewals(paths: Paths, direction: float) -> tuple[Paths, tuple[str, ...], tuple[str, ...]]:
    """The paths with each renewed part as a unit of its own, and notes and warnings that name the readings.

    `direction` is 1 if readings rise to failure, and -1 if they fall. The second part of unit 7 is named
    "7 (2)". Its clock starts where the record before it had the same level, within the gap between readings.
    A jump that goes only part of the way, or that no later reading confirms, is warned of and left as it is.
    """
    means = paths._averaged()
    level = direction * means.value
    rows, sure = _jumps(means, level)
    if rows.size == 0:
        return paths, (), ()
    notes = _sentences(means, rows[sure], "That was taken for a renewal, and the record was split there.")
    warnings = _sentences(
        means,
        rows[~sure],
        "It was left as it is. If the part was renewed or repaired, give its later readings another name.",
    )
    return _split(paths, means, level, rows[sure]) if notes else paths, notes, warnings


def _jumps(paths: Paths, level: Floats) -> tuple[Integers, NDArray[np.bool_]]:
    """The rows at which `level` has fallen clearly and lastingly, and which of them are surely renewals."""
    codes, time = paths._codes, paths.time
    # The two readings before the jump must both be higher, or else one of them is merely bad.
    rows: Integers
    rows = 2 + np.flatnonzero((level[2:] < np.minimum(level[1:-1], level[:-2])) & (codes[2:] == codes[:-2]))
    if rows.size == 0:
        return rows, rows > 0
    firsts = paths._firsts()
    jump, wear = level[rows - 1] - level[rows], level[rows - 1] - level[firsts[codes[rows]]]
    following = np.minimum(rows + 1, level.size - 1)
    following = np.where(codes[following] == codes[rows], following, rows)
    lasting = np.minimum(level[rows - 2] - level[rows], level[rows - 1] - level[following])
    large = (jump > _SUSPECT * wear) & (jump < 2 * wear) & (lasting > 0.1 * jump)
    if not large.any():
        return rows[large], large[large]
    rows, following = rows[large], following[large]
    jump, wear, lasting = jump[large], wear[large], lasting[large]
    scatter, rate, monotone = _scatter(paths, level, rows)
    # The new part may have worn for a whole step before it was read.
    first = firsts[codes[rows]]
    pace = np.maximum(rate, (level[first + 1] - level[first]) / (time[first + 1] - time[first]) * monotone)
    whole = jump + pace * (time[rows] - time[rows - 1]) > _RENEWED * wear
    # Where nothing else goes back, the steps differ more because the path bends than by noise.
    least = np.where(whole, np.where(monotone, _CLEAR / 6, _CLEAR), 2 * _CLEAR) * scatter
    clear = (np.minimum(jump, wear) > least) & (lasting > least / 4) & (rate > 0)
    # Two bad readings in a row rise at once, and wear does not.
    earlier = np.maximum(rows - 3, first)
    gradual = level[rows - 2] - level[earlier] - rate * (time[rows - 2] - time[earlier]) < jump / 3
    last = following == rows
    # A decimal point in the wrong place looks like a renewal until the next reading.
    shifts = np.abs(np.multiply.outer([0.1, 10], level[rows]) - level[rows - 1]).min(axis=0)
    clear &= ~(last & (shifts < jump / 3))
    return rows[clear], (whole & gradual & ~last)[clear]


def _scatter(paths: Paths, level: Floats, rows: Integers) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The mean absolute deviation and mean rate of each jump's other steps, and whether nearly all rise."""
    unit, steps, spans = paths._codes[1:], np.diff(level), np.diff(paths.time)
    ordinary = unit == paths._codes[:-1]
    ordinary[rows - 1] = False
    unit, steps, spans = unit[ordinary], steps[ordinary], spans[ordinary]
    counts = np.bincount(unit, minlength=paths.n_units)
    rates = np.bincount(unit, steps, counts.size) / np.maximum(np.bincount(unit, spans, counts.size), 1e-300)
    sums = np.bincount(unit, np.abs(steps - rates[unit] * spans), counts.size)
    freedom = np.maximum(counts - 1, 0)
    # Few steps may agree by chance. The factor is about the ratio of Student's quantile to the normal one.
    total = max(int(freedom.sum()), 1)
    pooled = sums.sum() / total * (1 + 20 / total**2) if freedom.any() else np.inf
    own, back = paths._codes[rows], unit[steps <= 0]
    monotone = ~np.isin(own, back) & (20 * back.size < steps.size - 12)
    return np.maximum(pooled, sums[own] / np.maximum(freedom[own], 1)), rates[own], monotone


def _sentences(paths: Paths, rows: Integers, verdict: str) -> tuple[str, ...]:
    named = [
        f"Unit {paths.unit[row]} goes back from {paths.value[row - 1]:.6g} to {paths.value[row]:.6g} at "
        f"time {paths.time[row]:.10g}. {verdict}"
        for row in rows[:_MOST_NAMED]
    ]
    if rows.size > _MOST_NAMED:
        named[-1] += f" The same holds for {rows.size - _MOST_NAMED} more."
    return tuple(named)


def _split(paths: Paths, means: Paths, level: Floats, rows: Integers) -> Paths:
    """`rows` are those of `means` at which a new part begins."""
    firsts, time = means._firsts(), means.time
    # The age of a new part is read off its unit's first life, by one interpolation for all units.
    lifted = level + means._codes * (2 * np.ptp(level))
    worn = np.maximum.accumulate(lifted)
    seen = np.interp(np.maximum(lifted[rows], worn[firsts[means._codes[rows]]]), worn, time)
    heads = np.union1d(firsts, rows)
    parents, zeros = means._codes[heads], np.zeros(heads.size)
    zeros[np.searchsorted(heads, rows)] = time[rows] - np.clip(seen, 0, time[rows] - time[rows - 1])
    numbers = np.arange(heads.size) - np.searchsorted(parents, parents) + 1
    old = means.unit[heads].tolist()
    names = [f"{name} ({n})" if n > 1 else str(name) for name, n in zip(old, numbers.tolist(), strict=True)]
    while len(set(names)) < len(names):
        names = [name + "'" * (n > 1) for name, n in zip(names, numbers.tolist(), strict=True)]
    starts = np.flatnonzero(np.append(True, (np.diff(paths._codes) != 0) | (np.diff(paths.time) != 0)))[heads]
    sizes = np.diff(starts, append=paths.time.size)
    labels = np.array(names)
    order = np.argsort(labels)
    taken = (starts[order] - np.cumsum(sizes[order]) + sizes[order]).repeat(sizes[order])
    taken += np.arange(taken.size)
    last = dict(zip(old, zip(names, zeros.tolist(), strict=True), strict=True))
    return paths._with(
        time=paths.time[taken] - zeros[order].repeat(sizes[order]),
        value=paths.value[taken],
        unit=labels[order].repeat(sizes[order]),
        censored=paths.censored[taken],
        _covariates={name: column[taken] for name, column in paths._covariates.items()},
        _groups={name: column[taken] for name, column in paths._groups.items()},
        _failures={
            last[unit][0]: (after - last[unit][1], by - last[unit][1])
            for unit, (after, by) in paths._failures.items()
        },
        _codes=np.arange(heads.size).repeat(sizes[order]),
        _epochs=None if paths._epochs is None else paths._epochs[parents[order]],
        _parents=(means.unit[heads[order]], zeros[order]),
    )
