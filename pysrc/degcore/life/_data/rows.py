"""The rows that were given to `Paths`, on their way to being sorted and checked."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common.marks import CENSORING_FLAGS, NAMES_LOTS, failure_flags
from degcore._common.types import Integers
from degcore._common.validation import as_number, as_pair, as_vector
from degcore.errors import DataError, _warn
from degcore.life._data.columns import (
    DAY,
    as_covariates,
    as_flags,
    as_labels,
    as_readings,
    as_stamps,
    check_length,
    find_unit,
    held_down,
    sorting,
)
from degcore.life._data.repeats import copies, diverge, parting_column, restarted, ties
from degcore.results import _count

Failures: TypeAlias = dict[Any, tuple[float, float]]
_SEVERAL = "If the rows are from several units, say which."


class Rows:
    """Row i is of the unit `labels[codes[i]]`. Unit u failed between `_after[u]` and a finite `_by[u]`."""

    def __init__(
        self,
        time: ArrayLike,
        value: ArrayLike,
        unit: ArrayLike | None,
        covariates: Mapping[str, ArrayLike] | None,
        censored: ArrayLike | None,
        failures: Mapping[Any, Any] | ArrayLike | None,
    ) -> None:
        self.notes: list[str] = []
        self.epochs: NDArray[np.datetime64] | None = None
        self._stamps = stamps = as_stamps(time, "time")
        self.in_days = stamps is not None
        self.time = as_vector(time if stamps is None else (stamps - np.zeros((), stamps.dtype)) / DAY, "time")
        size = self.time.size
        self.value, self.censored, self._failed = as_readings(value)
        check_length("value", self.value, "time", size)
        self._named, self._specimens = unit is not None, False
        self.labels, self.codes = as_labels(1 if unit is None else unit, "time", size)
        self.columns = as_covariates(covariates, size)
        for name, column in self.columns.items():
            if (filled := held_down(column, self.codes)) is not None:
                self.columns[name] = filled
                self.notes.append(f"Each value of {name!r} was taken to hold down to the next.")
        if censored is not None:
            sides = as_flags(censored, "censored", size, (-1, 0, 1), partial(map, CENSORING_FLAGS.get))
            self.censored = np.where(self.censored != 0, self.censored, sides)
        self._stated: dict[Any, Any] = {}
        if isinstance(failures, Mapping):
            self._stated = dict(failures)
        elif failures is not None:
            self._take_failures(failures)

    def _take_failures(self, column: ArrayLike) -> None:
        """A column of flags, or of each unit's time of failure. A gap is no failure."""
        cells = np.asarray(column)
        if cells.shape != self.time.shape:
            raise DataError(
                f"failures must be a dict such as {{unit: time}}, or have an entry for each of the "
                f"{self.time.size} rows."
            )
        if cells.dtype.kind in "iuf":
            column = cells = np.nan_to_num(cells)
        if cells.dtype.kind in "mM":
            rows = np.flatnonzero(~np.isnat(cells))
        elif cells.dtype.kind in "iuf" and not np.isin(cells, (-1, 0, 1, 2)).all():
            rows = np.flatnonzero(cells)
        else:
            self._failed |= as_flags(column, "failures", cells.size, (0, 1), failure_flags) == 1
            return
        for unit, when in zip(self.labels[self.codes[rows]].tolist(), cells[rows], strict=True):
            if self._stated.setdefault(unit, when) != when:
                raise DataError(f"failures gives unit {unit} two times, {self._stated[unit]} and {when}.")

    def make_specimens(self, batch: str) -> None:
        """Make each row a unit. Names that are shared become the group `batch`."""
        size, self._specimens = self.time.size, True
        if self._stamps is not None and self._stamps.dtype.kind == "M" and self.labels.size < size:
            # A specimen has no first reading to count from but that of its batch.
            self._count_days()
            self._stamps, self.epochs = None, np.take(np.asarray(self.epochs), self.codes)
        if 1 < self.labels.size < size:
            self.columns.setdefault(batch, self.labels.astype(str)[self.codes])
        if self.labels.size < size:
            self._drop_copied_controls()
            self.labels, self.codes = np.arange(1, self.time.size + 1), np.arange(self.time.size)

    def _drop_copied_controls(self) -> None:
        """Unaged specimens are often listed again under each oven, so that every curve has its start."""
        rows = np.flatnonzero((self.time == 0) & ~np.isnan(self.value))
        if rows.size == 0 or not self.columns or self.epochs is not None:
            return
        keys = [np.unique(column[rows], return_inverse=True)[1] for column in self.columns.values()]
        # What differs for every row is the specimen's own, as its number is.
        shared = [key for key in keys if 2 * key.max() < rows.size] or keys
        ovens = np.unique(shared, axis=1, return_inverse=True)[1].ravel()
        if 3 * ovens.max() >= rows.size:
            return
        lists = [Counter(self.value[rows[ovens == oven]].tolist()) for oven in range(ovens.max() + 1)]
        full = max(lists, key=Counter.total)
        if (
            len(lists) > 1
            and len(full) > 2
            and all(each <= full and (full - each).total() < 2 for each in lists)
        ):
            for (name, column), key in zip(self.columns.items(), keys, strict=True):
                if key.any():
                    gap = "" if column.dtype.kind == "U" else np.nan
                    self.columns[name] = np.where(self.time == 0, gap, column)
            kept = ~np.isin(np.arange(self.time.size), rows[ovens != lists.index(full)])
            self._take(kept)
            self._failed = self._failed[kept]
            self.notes.append(
                f"The same {full.total()} unaged specimens are listed under {len(lists)} conditions. They "
                "count once, and belong to none."
            )

    def tidy(self, origin: tuple[float, float] | None, repeats: bool) -> None:
        """Sort the rows, drop those that say nothing, and add the origin."""
        if self._stamps is not None and self._stamps.dtype.kind == "M":
            self._count_days()
        elif self.in_days and self.epochs is None:
            self.notes.append("Durations were turned into days.")
        self._find_failures()
        places = np.arange(self.time.size)
        if (order := sorting(self.codes, self.time)) is not None:
            self._take(order)
            places = order
        good = self._good_rows()
        if origin is not None:
            good, places = self._add_origin(good, places, *as_pair(origin, "origin"))
        if not good.all():
            self._keep(good)
            places = places[good]
        if (tied := ties(self.codes, self.time)).any():
            if repeats:
                self._note_repeats(tied)
                self._warn_if_parted(tied)
            else:
                self._settle_ties(tied, places)

    def failures(self) -> Failures:
        units = np.flatnonzero(np.isfinite(self._by))
        last = self.time[np.searchsorted(self.codes, units, side="right") - 1]
        ends = zip(np.maximum(self._after[units], last).tolist(), self._by[units].tolist(), strict=True)
        return dict(zip(self.labels[units].tolist(), ends, strict=True))

    def _take(self, rows: NDArray[Any]) -> None:
        self.time, self.value = self.time[rows], self.value[rows]
        self.codes, self.censored = self.codes[rows], self.censored[rows]
        self.columns = {name: column[rows] for name, column in self.columns.items()}

    def _count_days(self) -> None:
        assert self._stamps is not None
        ticks, sound = self._stamps.view(np.int64), ~np.isnan(self.value)
        firsts = np.full(self.labels.size, ticks.max())
        np.minimum.at(firsts, self.codes[sound], ticks[sound])
        whose = "each unit's"
        if self.labels.size == ticks.size > 1:
            firsts[:], whose = firsts.min(), "the"
        self.epochs = firsts.view("M8[us]")
        self.time = (self._stamps - self.epochs[self.codes]) / DAY
        self.notes.append(f"Dates were turned into days since {whose} first reading.")

    def _find_failures(self) -> None:
        self._after, self._by = np.full(self.labels.size, -np.inf), np.full(self.labels.size, np.inf)
        np.minimum.at(self._by, self.codes[self._failed], self.time[self._failed])
        for unit, when in self._stated.items():
            place, name = find_unit(self.labels, unit, "failures"), f"failures[{unit!r}]"
            ends = [self._on_clock(end, place, name) for end in (when if np.ndim(when) else (when, when))]
            if len(ends) != 2 or ends[0] > ends[1]:
                raise DataError(f"{name} must be a time, or two times (after, by) in order, not {when!r}.")
            self._after[place], self._by[place] = ends

    def _on_clock(self, when: Any, unit: int, name: str) -> float:
        stamp = as_stamps(when, name)
        if stamp is None:
            return as_number(when, name)
        if stamp.dtype.kind == "m" and self.in_days:
            return float(stamp / DAY)
        if self.epochs is None:
            raise DataError(f"{name} is {when}, but the times are not of that kind. Give it on their clock.")
        return float((stamp - self.epochs[unit]) / DAY)

    def _good_rows(self) -> NDArray[np.bool_]:
        """The rows with a reading of a unit that still worked."""
        missing = np.isnan(self.value)
        dead = np.zeros(missing.size, bool)
        if np.isfinite(self._by).any():
            by = self._by[self.codes]
            dead = (self.time > by) | ((self.time == by) & (missing | (self._after[self.codes] < by)))
        if late := np.count_nonzero(dead & ~missing):
            self.notes.append(f"{_count(int(late), 'reading')} of units that had already failed left out.")
        if missed := np.count_nonzero(missing & ~dead):
            self.notes.append(
                f"{_count(int(missed), 'missing reading')} skipped: the steps around each gap merge."
            )
            self._note_early_ends(missing & ~dead)
        return np.asarray(~(missing | dead))

    def _note_early_ends(self, missed: NDArray[np.bool_]) -> None:
        """An empty cell is often all that is written of a unit that died."""
        same = self.codes[1:] == self.codes[:-1]
        ended = self.labels[self.codes[missed & np.append(~same, True) & np.append(False, same)]].tolist()
        if 0 < len(ended) < self.labels.size:
            named = ", ".join(map(str, ended[:5])) + ", ..." * (len(ended) > 5)
            self.notes.append(
                f"The last readings of {_count(len(ended), 'unit')} ({named}) are empty. That was taken for "
                "leaving the test. If a unit had died, write 'failed' there."
            )

    def _add_origin(
        self, good: NDArray[np.bool_], places: Integers, zero: float, level: float
    ) -> tuple[NDArray[np.bool_], Integers]:
        rows = np.flatnonzero(good)
        firsts = rows[np.diff(self.codes[rows], prepend=-1) > 0]
        clash = (self.time[firsts] < zero) | ((self.time[firsts] == zero) & (self.value[firsts] != level))
        if clash.any():
            row = firsts[clash.argmax()]
            raise DataError(
                f"The origin ({zero:g}, {level:g}) does not come before unit "
                f"{self.labels[self.codes[row]]}'s reading of {self.value[row]:g} at time "
                f"{self.time[row]:g}. Correct the origin, or leave it out."
            )
        unread = np.setdiff1d(np.flatnonzero(np.isfinite(self._by) & (self._by > zero)), self.codes[firsts])
        lacking = np.sort(np.append(firsts[self.time[firsts] > zero], np.searchsorted(self.codes, unread)))
        rows = np.insert(np.arange(good.size), lacking, lacking)
        added = lacking + np.arange(lacking.size)
        self._take(rows)
        good = good[rows]
        self.time[added], self.value[added], self.censored[added], good[added] = zero, level, 0, True
        if added.size:
            self.notes.append(f"The origin ({zero:g}, {level:g}) was added to {_count(added.size, 'unit')}.")
        places = places[rows]
        places[added] = -1
        return good, places

    def _keep(self, good: NDArray[np.bool_]) -> None:
        present = np.bincount(self.codes[good], minlength=self.labels.size) > 0
        if (unread := ~present & np.isfinite(self._by)).any():
            unit = unread.argmax()
            first = (
                " Add its first reading, or give the level at which all units began as origin=(time, value) "
                "(--origin T,V)."
            )
            raise DataError(
                f"Unit {self.labels[unit]} failed by time {self._by[unit]:g}, and has no reading before "
                f"that.{first * (not self._specimens)} If it was too weak to be measured, write the reading "
                "as a bound, such as '<5'. If it never worked, remove its rows."
            )
        if not present.any():
            raise DataError("Every value is missing.")
        self._take(good)
        self.codes = (np.cumsum(present) - 1)[self.codes]
        self.labels, self._after, self._by = self.labels[present], self._after[present], self._by[present]
        self.epochs = None if self.epochs is None else self.epochs[present]

    def _settle_ties(self, tied: NDArray[np.bool_], places: Integers) -> None:
        given = places >= 0
        begun_again = restarted(self.codes[given], self.time[given], places[given])
        copied = copies(tied, [self.value, self.censored, *self.columns.values()])
        if copied.any():
            self.notes.append(f"{_count(int(copied.sum()), 'repeated row')} counted once.")
            self._take(~copied)
            tied = tied[~copied]
        if not tied.any():
            return
        suspects = tied
        if name := parting_column(self.codes, tied, self.columns):
            remedy = f"They differ in {name!r}. If each {name!r} has units of its own, name units by both."
        elif (again := tied & np.isin(self.codes, begun_again)).any():
            suspects, remedy = again, f"Its times begin again. {_SEVERAL}"
        elif diverge(self.codes, self.value, tied):
            remedy = f"They draw apart as different units do. {_SEVERAL}"
        elif not self._named and 2 * np.count_nonzero(tied[1:] & ~tied[:-1]) > np.count_nonzero(~tied):
            remedy = _SEVERAL
        else:
            self._note_repeats(tied)
            return
        differing = suspects & (np.diff(self.value, prepend=0) != 0)
        row = (differing if differing.any() else suspects).argmax()
        raise DataError(
            f"Unit {self.labels[self.codes[row]]} has two readings at time {self.time[row]:.15g}: "
            f"{self.value[row - 1]:.15g} and {self.value[row]:.15g}. {remedy} If each reading used up a "
            "specimen, give destructive=True (--destructive). If one unit was read several times over, give "
            "repeats=True (--repeats)."
        )

    def _warn_if_parted(self, tied: NDArray[np.bool_]) -> None:
        """Repeats may differ in their operator or their gauge, but hardly in their oven or their lot."""
        conditions = {n: x for n, x in self.columns.items() if x.dtype.kind == "f" or NAMES_LOTS.fullmatch(n)}
        if name := parting_column(self.codes, tied, conditions):
            _warn(
                f"Readings that differ in {name!r} were taken as repeats of one unit. If each {name!r} has "
                "units of its own, name units by both."
            )

    def _note_repeats(self, tied: NDArray[np.bool_]) -> None:
        self.notes.append(f"{_count(int(tied.sum()), 'reading')} taken as repeats of the one before.")
