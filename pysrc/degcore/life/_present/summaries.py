"""The answers, in the words and units of the user's own columns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common.summary import (
    Cell,
    Part,
    Summary,
    Table,
    interval_label,
    limit_beside,
    number,
    with_interval,
)
from degcore._common.types import Floats, Seed
from degcore._common.words import moment, setting, split_header, time_unit, titled, with_unit
from degcore.errors import DataError
from degcore.life._data.paths import Names
from degcore.life._data.schedule import Schedule
from degcore.life._data.threshold import Threshold
from degcore.life._fit.conditions import _FORMS
from degcore.results import _B_LIVES, _count

if TYPE_CHECKING:
    from degcore.life import FleetLife, LevelDistribution, LifeComparison, LifeDistribution, ThermalIndex

# Numerical bounds are worth a column when they are this share of the interval's width.
_MATTER = 0.2
_MOST_URGENT = 15
_NEARLY_ALL = 0.999


def failure(threshold: float | Threshold, names: Names) -> str:
    """What a failed unit has reached: "Power Drop = -0.5 dB"."""
    quantity, unit = split_header(names.value)
    if not isinstance(threshold, Threshold):
        return f"{quantity} = {with_unit(f'{threshold:.10g}', unit)}"
    if threshold.relative == "change":
        return f"{with_unit(threshold, unit)} in {quantity}"
    return f"{quantity} = {with_unit(threshold, '' if threshold.relative else unit)}"


def conditions(at: dict[str, float] | Schedule) -> str:
    if isinstance(at, Schedule):
        return "under the schedule"
    settings = ((*split_header(name), value) for name, value in at.items())
    return "at " * bool(at) + ", ".join(
        f"{name} = {with_unit(setting(x), unit)}" for name, unit, x in settings
    )


def when(time: float, names: Names) -> str:
    return moment(number(time, 10), names.time)


def span(value: object, names: Names) -> str:
    """A length of time: "500 hours"."""
    return with_unit(value, time_unit(names.time))


def of_life(life: "LifeDistribution", level: float, by: Sequence[float], rng: Seed) -> Summary:
    """A unit that stands somewhere is told how long it has left, and others the time on the data's clock."""
    names, question, levels = life._model.names, life._question, [*_B_LIVES.values()]
    since = life.start[0] if question.stands is not None else 0.0
    estimates, bounds = np.subtract(life.ppf(levels), since), np.subtract(life.ppf_bounds(levels), since)
    heading = titled("remaining " * bool(since) + "life", names.time)
    columns: dict[str, Sequence[Any]] = {"": [*_B_LIVES]}
    try:
        ends = np.subtract(life.ppf_interval(levels, level, rng), since)
        lows = np.subtract(life.ppf_interval(levels, level, rng, alternative="greater").low, since)
    except DataError as error:
        columns[heading], limit, remark = [number(x, 3) for x in estimates], None, str(error)
        allowed = 0.02 * (estimates + since - life.start[0])
    else:
        if life.trend_seen:
            cells = [with_interval(*row) for row in zip(estimates, *ends, strict=True)]
            columns[heading], columns[interval_label(level, "two-sided")] = zip(*cells, strict=True)
        limits = [limit_beside(*row) for row in zip(lows, estimates, *ends, strict=True)]
        columns[f"{heading}, " * (not life.trend_seen) + interval_label(level, "greater")] = limits
        limit, remark, allowed = limits[1], "", _MATTER * (ends[1] - ends[0])
    if (bounds[1] - bounds[0] > allowed).any():
        columns["numerical bounds"] = [with_interval(*row)[1] for row in zip(estimates, *bounds, strict=True)]
    body: list[Part] = [Table([*columns], [*zip(*columns.values(), strict=True)]), remark]
    if len(by):
        body.append(_failed_by(life, by, None if limit is None else level, rng))
    if life.effects:
        body += [_effects(life), _other_convention(life)]
    headline = _headline(life, columns[heading][1] if heading in columns else None, limit, level, since)
    details = [
        *_failures_seen(life),
        # The headline and the table have these.
        *(note for note in life.notes if not note.startswith(("Effect of ", "Predicted at "))),
        _arithmetic(life, since, estimates, bounds),
    ]
    details += getattr(life._model._data, "notes", ())
    return Summary(headline, body, life.checks._findings(), details)


def _headline(
    life: "LifeDistribution", b10: Cell | None, limit: Cell | None, level: float, since: float
) -> str:
    names, places = life._model.names, [conditions(life._question.conditions)]
    goal = failure(life.threshold, names) + " or fail suddenly" * life._sudden
    sure = f"with {100 * level:g}% confidence"
    if since or life._question.history is not None:
        level_now = with_unit(number(life.start[1]), split_header(names.value)[1])
        places.append(f"from {level_now} at {when(since, names)}")
        estimate = f"the unit has a 10% chance to reach {goal} within {span(b10, names)} (B10)"
        floor, subject = f"that time is at least {span(limit, names)}", "the remaining B10"
    else:
        estimate = f"10% of units reach {goal} by {moment(b10, names.time)} (B10)"
        floor, subject = f"no sooner than {moment(limit, names.time)}", "B10"
    if limit is None:
        return _sentence(*places, estimate, "but the data give no confidence limit")
    if b10 is None:
        unseen = f"no trend toward {failure(life.threshold, names)} is seen"
        return _sentence(*places, unseen, f"and {sure} {subject} is at least {span(limit, names)}")
    return _sentence(*places, estimate, f"and {sure} {floor}")


def _failures_seen(life: "LifeDistribution") -> list[str]:
    if not life._evidence.comparable:
        return []
    failed = life._evidence.lives()[1]
    return [f"Of {_count(failed.size, 'unit')} tested, {int(failed.sum()) or 'none'} failed."]


def _failed_by(life: "LifeDistribution", times: Sequence[float], level: float | None, rng: Seed) -> Table:
    name, chances = life._model.names.time, np.asarray(life.cdf(times))
    header, rows = (
        [name, "fraction failed"],
        [[number(t, 10), _nearly_all(p) or number(p, 3)] for t, p in zip(times, chances, strict=True)],
    )
    if level is not None:
        header += [interval_label(level, "two-sided"), interval_label(level, "less")]
        ends = np.array(life.cdf_interval(times, level, rng))
        highs = np.asarray(life.cdf_interval(times, level, rng, alternative="less").high)
        for row, chance, pair, high in zip(rows, chances, ends.T, highs, strict=True):
            # More nines would only show the arithmetic's last bits. The ends still move outwards.
            middle, low = min(chance, _NEARLY_ALL), min(pair[0], _NEARLY_ALL)
            top, limit = (1.0 if end > _NEARLY_ALL else end for end in (pair[1], high))
            estimate, interval = with_interval(middle, low, top)
            row[1:] = (
                _nearly_all(chance) or estimate,
                Cell((_nearly_all(pair[0]) or interval).text, tuple(pair)),
                Cell(limit_beside(limit, middle, low, top).text, high),
            )
    if life._sudden:
        causes = life.cdf_by_cause(times)
        for cause in ("degradation", "sudden"):
            header.append(f"{cause} alone")
            for row, chance in zip(rows, np.asarray(causes[cause]), strict=True):
                row.append(_nearly_all(chance) or number(chance, 2))
    return Table(header, rows, "Failed by a given time")


def _nearly_all(fraction: float) -> Cell | None:
    return Cell(f">{_NEARLY_ALL}", fraction) if fraction > _NEARLY_ALL else None


def _effects(life: "LifeDistribution") -> Table:
    rows = []
    for name, effect in life.effects.items():
        error, tested = effect.standard_error, life._model.tested[name]
        value = _within(effect.coefficient, error or 0)
        error_cell = "given" if error is None else _within(error, error)
        form = effect.form.replace("arrhenius", "Arrhenius")
        rows.append((name, "{:.4g} to {:.4g}".format(*tested), form, _FORMS[effect.form], value, error_cell))
    return Table(
        ("condition", "tested", "form", "coefficient", "estimate", "standard error"), rows, "Acceleration"
    )


def _other_convention(life: "LifeDistribution") -> str:
    """Published fits often accelerate the slope against a power of time, which scales the coefficients."""
    analysis, lead = life._question.analysis, "A coefficient says how much faster time runs."
    if not analysis.options.stated:
        bent = any(abs(power - 1) > 0.2 for power in analysis.powers)
        return f"{lead} A fit of the slope against the root of time would give half of it." * bent
    scaled = ", ".join(number(life.time_scale * each.coefficient, 3).text for each in life.effects.values())
    return (
        f"{lead} A fit of the slope against time to the power {life.time_scale:g} would give {scaled} in its "
        "place, and the same lives."
    ) * (life.time_scale != 1)


def _arithmetic(life: "LifeDistribution", since: float, estimates: Floats, bounds: Floats) -> str:
    mean = span(number(life.mean() - since, 3), life._model.names)
    mean = f"The mean {'remaining ' * bool(since)}life is {mean}. "
    mean *= life.trend_seen and "stalled units" not in life.checks
    if life.exact:
        return f"{mean}The model's arithmetic is exact."
    ages, bounds = (times + since - life.start[0] for times in (estimates, bounds))
    ratios = np.divide(bounds, ages, np.ones(bounds.shape), where=(ages > 0) & (ages < np.inf))
    gap = with_interval(0, None, 100 * np.abs(ratios - 1).max())[1]
    return f"{mean}The lives are computed by {life.method}, to within numerical bounds of {gap}%."


def of_fleet(fleet: "FleetLife") -> Summary:
    names, order = fleet._names, fleet._urgent()
    goal, working = failure(fleet.threshold, names), _count(order.size, "working unit")
    counts = [number(count, 2) for count in fleet.expected_failures]
    if not order.size:
        headline = "Every unit has failed already."
    elif counts:
        within = span(number(fleet.within[0], 10), names)
        headline = (
            f"Of {working}, the number expected to reach {goal} within {within} of "
            f"their last reading is {counts[0]}."
        )
    else:
        first, soon = order[0], int(fleet.p.argmin())
        headline = (
            f"Of {working}, the most urgent is {fleet.unit[first]}, with a {100 * fleet.p[soon]:g}% chance "
            f"to reach {goal} within {span(number(fleet.remaining[first, soon], 2), names)}."
        )
    header = [names.unit, "last read", names.value]
    header += ["remaining median" if p == 0.5 else f"remaining B{100 * p:g}" for p in fleet.p]
    header += [f"fails within {number(time, 10)}" for time in fleet.within]
    remaining = fleet.remaining
    latest = np.minimum(remaining.max(axis=1), 1e300)
    spread = np.maximum(latest - remaining.min(axis=1), latest / 10)
    rows = [
        [str(fleet.unit[i]), number(fleet.time[i], 6), number(fleet.value[i])]
        + [_within(x, spread[i]) for x in remaining[i]]
        + [Cell(">99%" if x > 0.99 else "<1%" if x < 0.01 else f"{x:.0%}", x) for x in fleet.probabilities[i]]
        for i in order[:_MOST_URGENT]
    ]
    title = f"The {len(rows)} most urgent" if len(rows) < order.size else "The most urgent first"
    title += f", with times in {unit}" if (unit := time_unit(names.time)) else ""
    body: list[Part] = [Table(header, rows, title)] if rows else []
    if len(counts) > 1:
        pairs = [(number(time, 10), count) for time, count in zip(fleet.within, counts, strict=True)]
        body.insert(0, Table((titled("within", names.time), "expected failures"), pairs))
    if len(rows) < order.size:
        body.append(f"The other {order.size - len(rows):,} are given by --json, or in Python by to_frame().")
    if order.size and (failed := int(fleet.failed.sum())):
        body.append(f"{_count(failed, 'unit')} had failed already.")
    if fleet.problems:
        body.append(Table((names.unit, "why"), [*fleet.problems.items()], "Left out", 10))
    return Summary(headline, body)


def of_level(found: "LevelDistribution", shares: Sequence[float], level: float) -> Summary:
    names, values = found._model.names, np.asarray(found.ppf(shares))
    (quantity, unit), header = split_header(names.value), ["units at or below", names.value]
    try:
        cells = [
            [*with_interval(*row)]
            for row in zip(values, *np.array(found.ppf_interval(shares, level)), strict=True)
        ]
        header.append(interval_label(level, "two-sided"))
    except DataError:
        cells = [[number(value)] for value in values]
    median, *interval = cells[shares.index(0.5)]
    text = f"the median {quantity} is {with_unit(median, unit)}" + "".join(
        f" ({header[-1]} {x})" for x in interval
    )
    rows = [[Cell(f"{share:.0%}", share), *row] for share, row in zip(shares, cells, strict=True)]
    headline = _sentence(f"at {when(found.time, names)}", conditions(found._use.at), text)
    return Summary(headline, [Table(header, rows)])


def of_index(index: "ThermalIndex") -> Summary:
    life, (name, unit) = index.distribution, split_header(index.covariate)
    names, limited = life._model.names, np.isfinite(index.limit)
    cells = (
        with_interval(index.temperature, index.limit, None) if limited else [number(index.temperature, 3)] * 2
    )
    estimate, limit = (with_unit(cell, unit) for cell in cells)
    return Summary(
        f"At {name} = {estimate}, {100 * index.p:g}% of units reach {failure(life.threshold, names)} by "
        f"{when(index.life, names)}, and with {100 * index.confidence_level:g}% confidence that life is met "
        f"{f'at {limit} or below' if limited else 'at no temperature'}.",
        checks=life.checks._findings(),
    )


def of_comparison(found: "LifeComparison") -> Summary:
    life = "median life" if found.p == 0.5 else f"B{100 * found.p:g}"
    label, clock = (
        interval_label(found.confidence_level, "two-sided"),
        found.lives[found.reference]._time_name,
    )
    ratios = {name: with_interval(ratio, *found.intervals[name]) for name, ratio in found.ratios.items()}
    rows = [
        (
            name,
            *with_interval(
                float(each.ppf(found.p)), *np.array(each.ppf_interval(found.p, found.confidence_level))
            ),
            *ratios.get(name, (None, None)),
        )
        for name, each in found.lives.items()
    ]
    header = (
        found.by,
        titled(life, clock),
        label,
        f"ratio to {found.reference}",
        f"{label} of the ratio",
    )
    name = max(ratios, key=lambda name: abs(np.log(found.ratios[name])))
    checks = [
        check._replace(name=f"{check.name} in {found.by} {group}")
        for group, each in found.lives.items()
        for check in each.checks._findings()
        if check.status in ("warning", "caution")
    ]
    return Summary(
        f"The {life} of {found.by} {name} is {ratios[name][0]} times that of {found.by} {found.reference} "
        f"({label} {ratios[name][1]}).",
        [Table(header, rows)],
        checks,
    )


def _within(value: float, error: float) -> Cell:
    """A number with the digits that an error of this size supports."""
    return with_interval(value, None, value + error)[0]


def _sentence(*clauses: str) -> str:
    text = ", ".join(filter(None, clauses))
    return f"{text[0].upper()}{text[1:]}."
