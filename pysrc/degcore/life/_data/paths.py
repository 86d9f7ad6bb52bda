"""Degradation data: readings over time, and the steps between them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common.marks import NAMES_LOTS, folded
from degcore._common.summary import Summary
from degcore._common.types import Floats, Integers
from degcore._common.validation import as_vector, frozen
from degcore.errors import DataError, _warn
from degcore.life._data.columns import as_labels, as_words, check_length
from degcore.life._data.repeats import ties
from degcore.life._data.rows import Failures, Rows
from degcore.results import Result, _count, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Names(NamedTuple):
    """The user's own words for the columns, for labels."""

    time: str = "time"
    value: str = "value"
    unit: str = "unit"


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
        check_length("dy", changes, "dt", durations.size)
        if durations.min() <= 0:
            row = int(durations.argmin())
            raise DataError(f"dt[{row}] is {durations[row]:g}, but every step must take some time.")
        labels = None if unit is None else np.take(*as_labels(unit, "dt", durations.size))
        self.__setstate__({"dt": durations, "dy": changes, "unit": labels})

    def _summary(self) -> Summary:
        units = "" if self.unit is None else f" of {_count(np.unique(self.unit).size, 'unit')}"
        return Summary(
            f"{_count(self.dt.size, 'increment')}{units}: durations {self.dt.min():.6g} to "
            f"{self.dt.max():.6g}, changes {self.dy.min():.6g} to {self.dy.max():.6g}"
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each step's change against its duration."""
        return self._draw("readings.draw_increments", ax)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Paths(Result):
    """Readings of one or more units, one row per reading, kept sorted by unit and time.

    Dates in `time` become days since each unit's first reading (`dated` is then true), and durations become
    days. A NaN `value` is a missed reading: the steps on either side of it merge. Rows with the same unit and
    time are repeats of one reading, and identical rows count once. Ties that look like two units under one
    name are refused, unless `repeats=True` vouches for them all. `notes` records what was dropped or added.

    `covariates` maps names to columns of test conditions. A number holds over the step that ends at its row.
    Columns of text, such as lots, come back in `groups`, as numbered lots do too. `origin=(time, value)` adds
    that reading to every unit that lacks it. `names` gives the words for the time, the value and the unit.

    `censored` is 1 (or True) where the true reading is above the value, and -1 where it is below, as a value
    of "<0.05" also says. `failures` gives sudden failures, as ``{unit: time}``, ``{unit: (after, by)}``, a
    column of such times with gaps for the units that lasted, or a flag for each row. A flag, or a value such
    as "failed", means between the last good reading and that row.
    `destructive=True` makes each reading a unit of its own. Names in `unit` that repeat are then batches.

    >>> Paths([0, 10, 20], [0.0, 0.4, 1.1]).increments().dy
    array([0.4, 0.7])
    """

    time: Floats
    value: Floats
    unit: NDArray[Any]
    notes: tuple[str, ...]
    censored: NDArray[np.int8]
    dated: bool
    names: Names
    _covariates: dict[str, Floats]
    _groups: dict[str, NDArray[np.str_]]
    _failures: Failures
    # The place of each row's unit among the sorted units.
    _codes: Integers
    # The date of each unit's time zero, if it is known.
    _epochs: NDArray[np.datetime64] | None
    # The group that says which specimens were aged or measured together.
    _batch: str | None
    # If records were split at renewals: the record that each unit is from, and its time zero on that clock.
    _parents: tuple[NDArray[Any], Floats] | None = None

    def __init__(
        self,
        time: ArrayLike,
        value: ArrayLike,
        unit: ArrayLike | None = None,
        covariates: Mapping[str, ArrayLike] | None = None,
        *,
        origin: tuple[float, float] | None = None,
        notes: Iterable[str] = (),
        censored: ArrayLike | None = None,
        failures: Mapping[Any, Any] | ArrayLike | None = None,
        destructive: bool = False,
        repeats: bool = False,
        names: Iterable[str] | Mapping[str, str] | None = None,
    ) -> None:
        words = _as_names(names, time, value, unit)
        rows = Rows(time, value, unit, covariates, censored, failures)
        batch = "batch" if words.unit == "unit" else words.unit
        if destructive:
            rows.make_specimens(batch)
            words = words._replace(unit="specimen")
        rows.tidy(origin, repeats)
        self.__setstate__(
            {
                "time": rows.time,
                "value": rows.value,
                "unit": rows.labels[rows.codes],
                "notes": (*notes, *rows.notes),
                "censored": rows.censored,
                "dated": rows.epochs is not None,
                "names": words._replace(time="days") if rows.in_days else words,
                "_covariates": {name: each for name, each in rows.columns.items() if each.dtype.kind == "f"},
                "_groups": {
                    name: each if each.dtype.kind == "U" else as_words(each)
                    for name, each in rows.columns.items()
                    if each.dtype.kind == "U" or NAMES_LOTS.fullmatch(name)
                },
                "_failures": rows.failures(),
                "_codes": rows.codes,
                "_epochs": rows.epochs,
                "_batch": next(
                    (name for name in rows.columns if name.lower() in (batch.lower(), "batch")), None
                ),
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
        censored: str | None = None,
        failures: str | Mapping[Any, Any] | None = None,
        destructive: bool = False,
        repeats: bool = False,
    ) -> Self:
        """Take columns by name from a pandas or polars frame, a structured array or a dict.

        With `unit=None` a column that is named "unit" is used if there is one. A column named lot, batch,
        supplier or vendor is always kept, so that lots which differ are warned of.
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
        wanted = [covariates] if isinstance(covariates, str) else [*covariates]
        wanted += [
            name for name in names if NAMES_LOTS.fullmatch(str(name)) and name not in (time, value, unit)
        ]
        return cls(
            column(time),
            column(value),
            None if unit is None else column(unit),
            {name: column(name) for name in wanted},
            origin=origin,
            censored=column(censored) if isinstance(censored, str) else censored,
            failures=column(failures) if isinstance(failures, str) else failures,
            destructive=destructive,
            repeats=repeats,
            names=(time, value, unit or "unit"),
        )

    @property
    def covariates(self) -> dict[str, Floats]:
        """The numeric test conditions of each row, by name."""
        return {name: frozen(column) for name, column in self._covariates.items()}

    @property
    def groups(self) -> dict[str, NDArray[np.str_]]:
        """The lot, supplier, batch or other text of each row, by name. A gap is ""."""
        return {name: frozen(column) for name, column in self._groups.items()}

    @property
    def failures(self) -> dict[Any, tuple[float, float]]:
        """Each unit that failed suddenly, with the times (after, by). They are equal if the time is known."""
        return dict(self._failures)

    @property
    def n_units(self) -> int:
        """The number of units."""
        return int(self._codes[-1]) + 1

    @property
    def destructive(self) -> bool:
        """Whether every unit was read just once."""
        return self.n_units == self.time.size

    def select(self, rows: ArrayLike) -> "Paths":
        """The readings where the boolean array `rows` is true, as in ``paths.select(paths.time <= 500)``.

        The units keep their sudden failures, except those after the end of a record that is cut short.
        """
        keep = np.asarray(rows)
        if keep.dtype != bool or keep.shape != self.time.shape:
            raise DataError(f"rows must be {self.time.size} booleans, one for each reading.")
        if not keep.any():
            raise DataError("rows is false for every reading, so nothing is left.")
        part = self._rows(keep)
        end = part.time.max()
        if part._failures and np.isin(self._codes[self.time > end], self._codes[keep]).any():
            return part._with(
                _failures={unit: ends for unit, ends in part._failures.items() if ends[1] <= end}
            )
        return part

    def where(
        self, only: Mapping[str, Any] | None = None, without: Mapping[str, Any] | None = None
    ) -> "Paths":
        """The readings under some conditions: ``paths.where({"lot": "A"}, without={"temp_c": [85, 95]})``.

        A name is that of a covariate, a group or the unit column. Unaged specimens go with every oven.
        """
        keep = np.ones(self.time.size, bool)
        for name, wanted in (only or {}).items():
            unaged = (
                (self.time == 0) & self.destructive & (name in self._covariates.keys() - self._groups.keys())
            )
            keep &= self._matching(name, wanted) | unaged
        for name, wanted in (without or {}).items():
            keep &= ~self._matching(name, wanted)
        if not keep.any():
            raise DataError("The conditions to keep and those to leave out together leave no reading.")
        if (late := keep[1:] & ~keep[:-1] & (np.diff(self._codes) == 0) & (np.diff(self.time) > 0)).any():
            row = late.argmax() + 1
            raise DataError(
                f"Unit {self.unit[row]} is under the chosen conditions at time {self.time[row]:.10g}, but "
                "aged under others before. Keep all its readings, and say how the condition accelerates it."
            )
        return self.select(keep)

    def _matching(self, name: str, wanted: Any) -> NDArray[np.bool_]:
        columns: dict[str, NDArray[Any]] = {self.names.unit: self.unit, **self._groups, **self._covariates}
        if name not in columns:
            raise DataError(f"There is no condition {name!r}. There are {', '.join(map(repr, columns))}.")
        column = columns[name]
        if column.dtype.kind == "f" and not self.destructive:
            # A first reading may belong to no oven.
            column = np.where(
                np.isnan(column) & (np.roll(self._codes, -1) == self._codes), np.roll(column, -1), column
            )
        words, found = as_words(column), np.zeros(column.size, bool)
        for level in np.array(wanted, object).ravel():
            word = str(level)
            if column.dtype.kind != "U":
                with suppress(ValueError):
                    word = f"{float(level):.15g}"
            if word not in words:
                seen = [each for each in as_words(np.unique(column)).tolist() if each]
                listed = ", ".join(seen[:12]) + ", ..." * (len(seen) > 12)
                raise DataError(
                    f"No reading has {name} = {word}. The file has {listed or 'only gaps there'}."
                )
            found |= words == word
        return found

    def increments(self) -> Increments:
        """The steps between each unit's successive readings. Repeats are averaged, and bounds skipped."""
        if self._failures:
            _warn("Increments hold no sudden failures, so a life from them is overstated. Use the Paths.")
        exact = self.censored == 0
        if not exact.any():
            raise DataError("Every reading is censored, so there is no step to learn from.")
        paths = (self if exact.all() else self._rows(exact))._averaged()
        rows = paths._steps()
        return Increments(np.diff(paths.time)[rows], np.diff(paths.value)[rows], paths.unit[rows])

    def _summary(self) -> Summary:
        head = (
            f"{_count(self.time.size, 'reading')} of {_count(self.n_units, 'unit')}: "
            f"times {self.time.min():.10g} to {self.time.max():.10g}, "
            f"values {self.value.min():.6g} to {self.value.max():.6g}"
        )
        counts = {"censored reading": int(abs(self.censored).sum()), "sudden failure": len(self._failures)}
        head += "".join(f", {_count(number, noun)}" for noun, number in counts.items() if number)
        return Summary(head, [f"  {note}" for note in self.notes])

    def to_dict(self) -> dict[str, Any]:
        more = ("covariates", "groups", "failures", "destructive")
        return super().to_dict() | {name: _plain(getattr(self, name)) for name in more}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each unit's readings against time."""
        return self._draw("readings.draw_paths", ax)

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

    def _spelled(self, names: Iterable[str]) -> "Paths":
        """A copy whose conditions have the case and spacing of `names`."""
        wanted = {folded(name): name for name in names}
        covariates, groups = (
            {wanted.get(folded(name), name): each for name, each in columns.items()}
            for columns in (self._covariates, self._groups)
        )
        return self._with(_covariates=covariates, _groups=groups)

    def _rows(self, rows: NDArray[Any]) -> "Paths":
        """The rows of a mask, or of rising indices."""
        codes, unit = self._codes[rows], self.unit[rows]
        new = np.diff(codes, prepend=-1) > 0
        kept = unit[new].tolist() if self._failures else ()
        return self._with(
            time=self.time[rows],
            value=self.value[rows],
            unit=unit,
            notes=(),
            censored=self.censored[rows],
            _covariates={name: column[rows] for name, column in self._covariates.items()},
            _groups={name: column[rows] for name, column in self._groups.items()},
            _failures={name: self._failures[name] for name in kept if name in self._failures},
            _codes=np.cumsum(new) - 1,
            _epochs=None if self._epochs is None else self._epochs[codes[new]],
            _parents=self._parents and (self._parents[0][codes[new]], self._parents[1][codes[new]]),
        )

    def _averaged(self) -> "Paths":
        """One row for each unit and time, with the mean of its repeats."""
        heads = np.flatnonzero(~ties(self._codes, self.time))
        if heads.size == self.time.size:
            return self
        means = np.add.reduceat(self.value, heads) / np.diff(heads, append=self.time.size)
        return self._rows(heads)._with(value=means)

    def _lives(self, threshold: float | Floats, direction: float) -> tuple[Floats, NDArray[np.bool_]]:
        """When each unit first reached the threshold or else was last read, and whether it reached it."""
        firsts, size = self._firsts(), self.time.size
        short = direction * (threshold - self.value)
        reached = np.minimum.reduceat(np.where(short <= 0, np.arange(size), size), firsts)
        rows = np.where(reached < size, reached, np.append(firsts[1:], size) - 1)
        earlier = np.maximum(rows - 1, firsts)
        crossed = (reached < size) & (earlier < rows)
        overshoot = np.divide(short[rows], short[rows] - short[earlier], np.zeros(rows.size), where=crossed)
        return self.time[rows] - overshoot * (self.time[rows] - self.time[earlier]), reached < size


def _as_names(names: Iterable[str] | Mapping[str, str] | None, *columns: Any) -> Names:
    if names is None:
        own = [getattr(column, "name", None) for column in columns]
        names = {
            role: name
            for role, name in zip(Names._fields, own, strict=True)
            if isinstance(name, str) and name
        }
    try:
        return Names(*map(str, Names(**names) if isinstance(names, Mapping) else Names(*names)))
    except TypeError:
        raise DataError(f"names must be the words for (time, value, unit), not {names!r}.") from None
