"""Degradation data: readings over time, and the steps between them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common.types import Floats, Integers
from degcore._common.validation import as_pair, as_vector, frozen
from degcore.errors import DataError
from degcore.results import Result, _count, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Increments(Result):
    """Steps of degradation: in the time `dt[i]` the reading changed by `dy[i]`.

    `unit` says which unit made each step. Without it the steps can only be pooled.
    """

    dt: Floats
    dy: Floats
    unit: NDArray[Any] | None

    def __init__(self, dt: ArrayLike, dy: ArrayLike, unit: ArrayLike | None = None) -> None:
        changes = as_vector(dy, "dy")
        durations = as_vector(np.full(changes.size, dt) if np.ndim(dt) == 0 else dt, "dt")
        _check_length("dy", changes, "dt", durations.size)
        if durations.min() <= 0:
            row = int(durations.argmin())
            raise DataError(f"dt[{row}] is {durations[row]:g}, but every step must take some time.")
        labels = None if unit is None else _as_labels(unit, "dt", durations.size)
        self.__setstate__({"dt": durations, "dy": changes, "unit": labels})

    def summary(self) -> str:
        units = "" if self.unit is None else f" of {_count(np.unique(self.unit).size, 'unit')}"
        return (
            f"{_count(self.dt.size, 'increment')}{units}: durations {self.dt.min():.6g} to "
            f"{self.dt.max():.6g}, changes {self.dy.min():.6g} to {self.dy.max():.6g}"
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each step's change against its duration."""
        return self._draw("life.draw_increments", ax)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Paths(Result):
    """Readings of one or more units, one row per reading, kept sorted by unit and time.

    A NaN `value` is a missed reading: the steps on either side of it merge. `covariates` maps names to
    columns of test conditions. `origin=(time, value)` adds that reading to every unit that lacks it.
    `notes` records what was dropped or added.

    >>> Paths([0, 10, 20], [0.0, 0.4, 1.1]).increments().dy
    array([0.4, 0.7])
    """

    time: Floats
    value: Floats
    unit: NDArray[Any]
    notes: tuple[str, ...]
    _covariates: dict[str, Floats]
    # The place of each row's unit among the sorted units.
    _codes: Integers

    def __init__(
        self,
        time: ArrayLike,
        value: ArrayLike,
        unit: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        *,
        origin: tuple[float, float] | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        times, values = as_vector(time, "time"), as_vector(value, "value", allow_nan=True)
        _check_length("value", values, "time", times.size)
        labels = _as_labels(np.ones(times.size, dtype=int) if unit is None else unit, "time", times.size)
        columns = _as_covariates(covariates, times.size)
        remarks = list(notes)

        rows = np.flatnonzero(~np.isnan(values))
        if rows.size == 0:
            raise DataError("Every value is missing.")
        if missed := times.size - rows.size:
            remarks.append(f"{_count(missed, 'missing reading')} skipped: the steps around each gap merge.")
        names, codes = np.unique(labels[rows], return_inverse=True)
        order = np.lexsort((times[rows], codes))
        rows, codes = rows[order], codes[order]

        again = np.append(False, (np.diff(codes) == 0) & (np.diff(times[rows]) == 0))
        if (clashes := np.flatnonzero(again[1:] & (np.diff(values[rows]) != 0))).size:
            one, other = rows[clashes[0]], rows[clashes[0] + 1]
            remedy = "If the rows are from several units, say which." if unit is None else "Keep one of them."
            raise DataError(
                f"Unit {labels[one]} has two readings at time {times[one]:.15g}: "
                f"{values[one]:.15g} and {values[other]:.15g}. {remedy}"
            )
        if again.any():
            remarks.append(f"{_count(int(again.sum()), 'repeated row')} counted once.")
        rows, codes = rows[~again], codes[~again]
        times, values = times[rows], values[rows]

        if origin is not None:
            zero, level = as_pair(origin, "origin")
            places = _lacking_origin(times, values, codes, names, zero, level)
            times, values = np.insert(times, places, zero), np.insert(values, places, level)
            rows, codes = np.insert(rows, places, rows[places]), np.insert(codes, places, codes[places])
            if places.size:
                remarks.append(
                    f"The origin ({zero:g}, {level:g}) was added to {_count(places.size, 'unit')}."
                )
        self.__setstate__(
            {
                "time": times,
                "value": values,
                "unit": names[codes],
                "notes": tuple(remarks),
                "_covariates": {name: column[rows] for name, column in columns.items()},
                "_codes": codes.astype(np.int64),
            }
        )

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        time: str = "time",
        value: str = "value",
        unit: str | None = None,
        *,
        covariates: Iterable[str] = (),
        origin: tuple[float, float] | None = None,
    ) -> Self:
        """Take columns by name from a pandas or polars frame, a structured array or a dict.

        With `unit=None` a column that is named "unit" is used if there is one.
        """
        names = list(
            getattr(getattr(frame, "dtype", None), "names", None) or getattr(frame, "columns", frame)
        )

        def column(name: str) -> Any:
            if name not in names:
                raise DataError(
                    f"There is no column {name!r}. The columns are {', '.join(map(repr, names))}."
                )
            return frame[name]

        unit = "unit" if unit is None and "unit" in names else unit
        wanted = [covariates] if isinstance(covariates, str) else covariates
        labels = None if unit is None else column(unit)
        return cls(
            column(time), column(value), labels, {name: column(name) for name in wanted}, origin=origin
        )

    @property
    def covariates(self) -> dict[str, Floats]:
        """The test conditions of each row, by name."""
        return {name: frozen(column) for name, column in self._covariates.items()}

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self._codes[-1]) + 1

    def select(self, rows: ArrayLike) -> "Paths":
        """The readings where the boolean array `rows` is true, as in ``paths.select(paths.time <= 500)``."""
        keep = np.asarray(rows)
        if keep.dtype != bool or keep.shape != self.time.shape:
            raise DataError(f"rows must be {self.time.size} booleans, one for each reading.")
        return self._rows(keep)

    def increments(self) -> Increments:
        """The steps between each unit's successive readings."""
        rows = self._steps()
        return Increments(np.diff(self.time)[rows], np.diff(self.value)[rows], self.unit[rows])

    def summary(self) -> str:
        head = (
            f"{_count(self.time.size, 'reading')} of {_count(self.n_units, 'unit')}: "
            f"times {self.time.min():.10g} to {self.time.max():.10g}, "
            f"values {self.value.min():.6g} to {self.value.max():.6g}"
        )
        return "\n  ".join([head, *self.notes])

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"covariates": _plain(self._covariates)}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each unit's readings against time."""
        return self._draw("life.draw_paths", ax)

    def _steps(self) -> Integers:
        """The rows at which a step begins."""
        rows = np.flatnonzero(np.diff(self._codes) == 0)
        if rows.size == 0:
            raise DataError(
                "No unit has two readings, so there is no step to learn from. If every unit began at a "
                "known level, give it as origin=(time, value) (--origin T,V)."
            )
        return rows

    def _firsts(self) -> Integers:
        """The row of each unit's first reading."""
        return np.flatnonzero(np.diff(self._codes, prepend=-1))

    def _split(self) -> list["Paths"]:
        """Each unit by itself."""
        parts = np.split(np.arange(self.time.size), self._firsts()[1:])
        return [self._rows(part) for part in parts]

    def _rows(self, rows: NDArray[Any]) -> "Paths":
        columns = {name: column[rows] for name, column in self._covariates.items()}
        return Paths(self.time[rows], self.value[rows], self.unit[rows], columns)

    def _lives(self, threshold: float, direction: float) -> tuple[Floats, NDArray[np.bool_]]:
        """When each unit first reached the threshold or else was last read, and whether it reached it."""
        firsts, size = self._firsts(), self.time.size
        short = direction * (threshold - self.value)
        reached = np.minimum.reduceat(np.where(short <= 0, np.arange(size), size), firsts)
        rows = np.where(reached < size, reached, np.append(firsts[1:], size) - 1)
        earlier = np.maximum(rows - 1, firsts)
        crossed = (reached < size) & (earlier < rows)
        overshoot = np.divide(short[rows], short[rows] - short[earlier], np.zeros(rows.size), where=crossed)
        return self.time[rows] - overshoot * (self.time[rows] - self.time[earlier]), reached < size


def _check_length(name: str, column: NDArray[Any], other: str, size: int) -> None:
    if column.shape != (size,):
        found = f"{column.size} entries" if column.ndim == 1 else f"the shape {column.shape}"
        raise DataError(f"{name} has {found}, but {other} has {size} entries. They must match.")


def _as_labels(unit: ArrayLike, other: str, size: int) -> NDArray[Any]:
    labels = np.array(unit)
    _check_length("unit", labels, other, size)
    if labels.dtype.kind == "O":
        missing = [label is None or str(label) in ("nan", "<NA>", "NaT") for label in labels]
    else:
        missing = labels != labels
    if np.any(missing):
        raise DataError(f"unit[{int(np.argmax(missing))}] is missing. Name its unit, or remove the row.")
    return labels if labels.dtype.kind in "iuf" else labels.astype(str)


def _as_covariates(covariates: Mapping[str, ArrayLike] | None, size: int) -> dict[str, Floats]:
    if covariates is not None and not hasattr(covariates, "items"):
        raise DataError("covariates must map names to columns, as in {'temp_c': temperatures}.")
    columns = {}
    for name, values in () if covariates is None else covariates.items():
        columns[str(name)] = as_vector(values, f"covariates[{name!r}]", allow_nan=True)
        _check_length(f"covariates[{name!r}]", columns[str(name)], "time", size)
    return columns


def _lacking_origin(
    times: Floats, values: Floats, codes: Integers, names: NDArray[Any], zero: float, level: float
) -> Integers:
    firsts = np.flatnonzero(np.diff(codes, prepend=-1))
    clash = (times[firsts] < zero) | ((times[firsts] == zero) & (values[firsts] != level))
    if clash.any():
        row = firsts[clash.argmax()]
        raise DataError(
            f"The origin ({zero:g}, {level:g}) does not come before unit {names[codes[row]]}'s reading of "
            f"{values[row]:g} at time {times[row]:g}. Correct the origin, or leave it out."
        )
    return firsts[times[firsts] > zero]
