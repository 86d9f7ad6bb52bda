"""Pictures of degradation data, with one colour and one marker for each test condition or lot."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore.plot._axes import ALERT, DATA, axes, legend, literal, plain_ticks, thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from degcore.life import Increments, Paths

_MOST_UNITS, _MOST_POINTS, _MOST_GROUPS = 200, 4000, 8
# From dark to light, so that the order survives in grey. The markers tell neighbours apart.
_COLOURS = ("#1b2a78", "#0072b2", "#1a9e8f", "#66a61e", "#b5a300", "#e69f00")
_MARKERS = "os^Dv<>p"


class Group(NamedTuple):
    """The readings that share their conditions."""

    label: str
    rows: NDArray[np.bool_]
    conditions: dict[str, Any]
    colour: str = DATA
    marker: str = "o"


def styled(place: int, count: int) -> tuple[str, str]:
    """The colour and the marker for one of several things in order."""
    return _COLOURS[round(place * (len(_COLOURS) - 1) / max(count - 1, 1))], _MARKERS[place % len(_MARKERS)]


def groups(paths: "Paths", conditions: Mapping[str, Floats]) -> list[Group]:
    """By the `conditions` together, or else by the first column that splits the units into a few sets."""
    columns: dict[str, NDArray[Any]] = dict(conditions)
    for name, column in ({} if columns else {**paths.covariates, **paths.groups}).items():
        steady = (column[1:] == column[:-1])[np.diff(paths._codes) == 0].all()
        if steady and not columns and 1 < np.unique(column).size <= min(_MOST_GROUPS, paths.n_units // 2):
            columns[name] = column
    if not columns:
        return [Group("readings", np.ones(paths.time.size, dtype=bool), {})]
    # Unaged specimens were under no condition.
    known = np.logical_and.reduce([column == column for column in columns.values()])
    if not known.all():
        found = groups(paths._rows(known), {name: column[known] for name, column in columns.items()})
        places = np.cumsum(known) - 1
        return [
            Group("unaged" if conditions else "blank", ~known, {}, "#888888", "*"),
            *(g._replace(rows=known & g.rows[places]) for g in found),
        ]
    names = [*columns]
    codes = np.zeros(paths.time.size, dtype=np.intp)
    for name in names:
        levels, places = np.unique(columns[name], return_inverse=True)
        codes = np.unique(codes * levels.size + places, return_inverse=True)[1]
    if codes.max() >= _MOST_GROUPS:
        # Too many to tell apart, as logged values are: ranges of the first.
        names, first = names[:1], columns[names[0]]
        levels, places = np.unique(first, return_inverse=True)
        codes = places if levels.size <= _MOST_GROUPS else _ranges(levels, places)
    found, count = [], int(codes.max()) + 1
    for code in range(count):
        rows = codes == code
        spans = {name: np.unique(columns[name][rows]) for name in names}
        label = ", ".join(f"{name} = {_span(values)}" for name, values in spans.items())
        middles = {name: values[values.size // 2] for name, values in spans.items()}
        found.append(Group(literal(label), rows, middles, *styled(code, count)))
    return found


def _ranges(levels: NDArray[Any], places: NDArray[np.intp]) -> NDArray[np.intp]:
    """Cut at the wide gaps between set points, or failing that into quarters."""
    gaps = np.diff(levels) / np.ptp(levels) if levels.dtype.kind == "f" else np.zeros(1)
    cuts = np.flatnonzero(gaps > 1 / _MOST_GROUPS)
    return np.searchsorted(cuts, places) if cuts.size else 4 * places // levels.size


def _span(values: NDArray[Any]) -> str:
    form = ("g" if values.size == 1 else ".4g") if values.dtype.kind == "f" else ""
    return " to ".join(dict.fromkeys(format(value, form) for value in values[[0, -1]]))


def draw_paths(paths: "Paths", ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    return legend(ax, draw_readings(ax, paths, groups(paths, {}), paths.time, paths.value))


def draw_readings(
    ax: "Axes", paths: "Paths", sets: list[Group], x: Floats, y: Floats, joined: bool = True
) -> str:
    """Draw `y` against `x` for each reading of `paths`. Returns a note if only some could be shown."""
    units = np.isin(paths._codes, thinned(np.arange(paths.n_units), _MOST_UNITS)) | paths.destructive
    rows = np.flatnonzero(units & np.isfinite(x + y))
    shown = thinned(rows, _MOST_POINTS)
    crowded = shown.size > 600
    if joined:
        # A step is drawn in the colour of the conditions that it ran under: those of its last row.
        begin, end = (ends[np.diff(paths._codes[shown]) == 0] for ends in (shown[:-1], shown[1:]))
        for group in sets:
            steps = np.column_stack([begin, end])[group.rows[end]]
            lines = (np.column_stack([z[steps], np.full(len(steps), np.nan)]).ravel() for z in (x, y))
            ax.plot(*lines, color=group.colour, lw=0.6, alpha=0.3 if crowded else 0.5)
    for group in sets:
        own = shown[group.rows[shown] & (paths.censored[shown] == 0)]
        style: dict[str, Any] = {
            "ms": 2.2 if crowded else 3.5 if shown.size > 150 else 4.5,
            "mew": 0,
            "alpha": 0.6 if crowded else 0.8,
        }
        ax.plot(x[own], y[own], group.marker, color=group.colour, label=group.label, **style)
    for side, marker, word in ((1, "2", "above"), (-1, "1", "below")):
        if (own := shown[paths.censored[shown] == side]).size:
            ax.plot(x[own], y[own], marker, color="black", ms=8, label=f"censored: truly {word}")
    if paths.failures and joined:
        lasts = np.append(paths._firsts()[1:], paths.time.size) - 1
        own = lasts[np.isin(paths.unit[lasts], list(paths.failures)) & units[lasts]]
        ax.plot(x[own], y[own], "X", color=ALERT, mec="white", ms=9, label="last before a sudden failure")
    ax.set(xlabel=literal(paths.names.time), ylabel=literal(paths.names.value))
    plain_ticks(ax)
    if not units.all():
        return f"{np.unique(paths._codes[shown]).size:,} of {paths.n_units:,} units are shown"
    return f"{shown.size:,} of {rows.size:,} readings are shown" * (shown.size < rows.size)


def draw_increments(steps: "Increments", ax: "Axes | None") -> "Axes":
    ax, shown = axes(ax), thinned(np.arange(steps.dt.size), _MOST_POINTS)
    ax.plot(steps.dt[shown], steps.dy[shown], ".", color=DATA, alpha=0.5)
    ax.set(xlabel="duration of the step", ylabel="change in the reading")
    return ax
