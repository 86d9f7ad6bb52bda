"""Conditions that change with time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common.calendar import DAYS_IN, calendar_unit
from degcore._common.summary import Summary
from degcore._common.types import Floats
from degcore._common.validation import as_vector, check_choice, frozen
from degcore.errors import DataError, _warn
from degcore.life._data.columns import DAY, as_labels, as_stamps, check_length, find_unit, sorting
from degcore.life._data.paths import Paths
from degcore.life._data.repeats import ties
from degcore.results import Result, _count, _plain


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Schedule(Result):
    """A mission profile, or a log. Each value holds from the time before it, or from 0, up to its own.

    `conditions` maps names to columns, or to one number for all times. With `repeat=True` the schedule starts
    again after its last time. With `unit` it is a log for several units, kept sorted by unit and time.
    Durations become days. So do dates, which count from the first, or from each unit's first reading beside
    dated `Paths`. Given a `time_unit`, such as "hours", the times are converted to the readings' unit.

    >>> Schedule([8, 24], {"temp_c": [70, 25]}, repeat=True)
    A schedule of 2 periods up to time 24, repeated: temp_c 25 to 70
    """

    time: Floats
    repeat: bool
    unit: NDArray[Any] | None
    time_unit: str | None
    _conditions: dict[str, Floats]
    # The date of time zero, if the times were dates.
    _epoch: np.datetime64 | None

    def __init__(
        self,
        time: ArrayLike,
        conditions: Mapping[str, ArrayLike],
        repeat: bool = False,
        *,
        unit: ArrayLike | None = None,
        time_unit: str | None = None,
    ) -> None:
        if time_unit is not None:
            check_choice(time_unit, "time_unit", DAYS_IN)
        stamps, epoch = as_stamps(time, "time"), None
        if stamps is not None and stamps.size and stamps.dtype.kind == "M":
            epoch = stamps.min()
            stamps = stamps - epoch
        times = as_vector(time if stamps is None else stamps / DAY, "time")
        if times.min() < 0 or times.max() == 0:
            raise DataError(
                f"A schedule has the time {times.min():g}. Each value holds up to its time, counted from 0: "
                "give the time at which each period ends."
            )
        columns = _as_conditions(conditions, times.size)
        names, codes = as_labels(0 if unit is None else unit, "time", times.size)
        if (order := sorting(codes, times)) is not None:
            times, codes = times[order], codes[order]
            columns = {name: column[order] for name, column in columns.items()}
        tied = ties(codes, times)
        for name, column in columns.items():
            if (clash := tied[1:] & (column[1:] != column[:-1])).any():
                row = int(clash.argmax())
                remedy = "If the rows are from several units, say which." if unit is None else "Keep one."
                raise DataError(
                    f"The schedule has two values of {name!r} up to time {times[row]:.15g}: {column[row]:g} "
                    f"and {column[row + 1]:g}. {remedy}"
                )
        if unit is None:
            kept = {name: column[~tied] for name, column in columns.items()}
            _check_not_starts(times[~tied], kept, dated=epoch is not None)
        self.__setstate__(
            {
                "time": times[~tied],
                "repeat": bool(repeat),
                "unit": None if unit is None else names[codes[~tied]],
                "time_unit": time_unit if stamps is None else "days",
                "_conditions": {name: column[~tied] for name, column in columns.items()},
                "_epoch": epoch,
            }
        )

    @property
    def conditions(self) -> dict[str, Floats]:
        """The value of each condition in each period, by name."""
        return {name: frozen(column) for name, column in self._conditions.items()}

    def _summary(self) -> Summary:
        units = "" if self.unit is None else f" for {_count(np.unique(self.unit).size, 'unit')}"
        ranges = (
            f"{name} {column.min():.6g}" + (f" to {column.max():.6g}" if np.ptp(column) else "")
            for name, column in self._conditions.items()
        )
        end = f"{self.time.max():.10g} {self.time_unit}" if self.time_unit else f"time {self.time.max():.10g}"
        return Summary(
            f"A schedule of {_count(self.time.size, 'period')}{units} up to {end}"
            f"{', repeated' * self.repeat}: {', '.join(ranges)}"
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"conditions": _plain(self._conditions)}

    def _in_unit_of(self, header: str) -> "Schedule":
        """This schedule in the unit of time that the readings' `header` names."""
        if self.time_unit is None:
            return self
        if (wanted := calendar_unit(header)) is None:
            _warn(
                f"The schedule is in {self.time_unit}, and the readings' {header!r} was taken to be so too. "
                "Put the readings' unit in their header, or write the schedule's times in that unit."
            )
        if wanted in (None, self.time_unit):
            return self._with(time_unit=None)
        return self._with(
            time=self.time * (DAYS_IN[self.time_unit] / DAYS_IN[wanted]), time_unit=None, _epoch=None
        )

    def _beside(self, paths: Paths) -> "Schedule":
        """This log on the clock of `paths`, and if it has units, with just theirs, under their labels."""
        if self._epoch is None and self.time_unit:
            return self._in_unit_of(paths.names.time)._beside(paths)
        if self._epoch is None and self.unit is None and paths._parents is None:
            return self
        labels = paths.unit[paths._firsts()]
        records, shifts = paths._parents or (labels, np.zeros(labels.size))
        if self._epoch is not None:
            if paths._epochs is None:
                raise DataError(
                    "The log of conditions has dates, but the readings do not. Use one clock for both."
                )
            shifts = shifts + (paths._epochs - self._epoch) / DAY
        if self.unit is None:
            shifts = shifts if np.ptp(shifts) else shifts[:1]
            parts = [np.arange(self.time.size)] * shifts.size
        else:
            names, codes = as_labels(self.unit, "time", self.time.size)
            own = np.split(np.arange(codes.size), np.flatnonzero(np.diff(codes)) + 1)
            try:
                parts = [own[find_unit(names, label, "A reading")] for label in records.tolist()]
            except DataError as error:
                raise DataError(f"The log of conditions lacks a unit. {error}") from None
        rows, sizes = np.concatenate(parts), [part.size for part in parts]
        times = self.time[rows] - shifts.repeat(sizes)
        if self.repeat and shifts.any():
            raise DataError(
                "A repeating schedule cannot be lined up with units that began at different times, or were "
                "renewed. Write the log out in full, without repeat."
            )
        # Whole microseconds, so that a log and a reading of one moment agree.
        times = times if self._epoch is None else np.rint(times * 86_400e6) / 86_400e6
        if not (kept := times > 0).any():
            raise DataError("The log of conditions ends before the first reading.")
        unit = None if self.unit is None and len(parts) == 1 else labels.repeat(sizes)[kept]
        columns = {name: column[rows[kept]] for name, column in self._conditions.items()}
        return Schedule(times[kept], columns, self.repeat, unit=unit)


def _check_not_starts(times: Floats, columns: dict[str, Floats], *, dated: bool) -> None:
    """A short table whose first row is at time 0, and unlike the second, may list its periods' starts."""
    for name, column in columns.items() if times[0] == 0 and times.size < 50 else ():
        if abs(column[1] - column[0]) > max(np.ptp(column) / 10, abs(column[0]) / 50):
            text = (
                f"Conditions hold up to their time, so {name} = {column[0]:g} at the start would never "
                "count. Give the time at which each period ends. If the rows already do, give the first the "
                "conditions of the second."
            )
            # A dated log has to begin with some reading.
            if not dated:
                raise DataError(text)
            _warn(text)


def _as_conditions(conditions: Mapping[str, ArrayLike], size: int) -> dict[str, Floats]:
    columns = {}
    for key, values in conditions.items() if hasattr(conditions, "items") else ():
        name = f"conditions[{key!r}]"
        columns[str(key)] = as_vector(np.full(size, values) if np.ndim(values) == 0 else values, name)
        check_length(name, columns[str(key)], "time", size)
    if not columns:
        raise DataError("conditions must map names to columns, as in {'temp_c': temperatures}.")
    return columns
