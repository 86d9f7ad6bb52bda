"""Columns from lists, NumPy, pandas and polars, as the arrays that `Paths` and `Schedule` keep."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common.marks import FAILED, split_bound
from degcore._common.types import Floats, Integers
from degcore._common.validation import as_floats, as_vector
from degcore.errors import DataError

DAY = np.timedelta64(1, "D")
_MISSING = ("None", "nan", "<NA>", "NaT", "")


def check_length(name: str, column: NDArray[Any], other: str, size: int) -> None:
    if column.shape != (size,):
        found = f"{column.size} entries" if column.ndim == 1 else f"the shape {column.shape}"
        raise DataError(f"{name} has {found}, but {other} has {size} entries. They must match.")


def as_stamps(time: Any, name: str) -> NDArray[Any] | None:
    """Dates (in UTC, if they have a zone) or durations, in microseconds. None if `time` holds neither."""
    try:
        array = np.asarray(time, "M8[us]" if getattr(getattr(time, "dtype", None), "tz", None) else None)
        first = array.flat[0] if array.size else None
        if isinstance(first, datetime.date):
            array = np.array([_without_zone(each) for each in array.flat], "M8[us]").reshape(array.shape)
        elif isinstance(first, datetime.timedelta):
            array = array.astype("m8[us]")
        elif isinstance(first, str) and first[4:5] == first[7:8] == "-":
            array = array.astype("M8[us]")
        if array.dtype.kind not in "mM":
            return None
    except (TypeError, ValueError):
        return None
    if (gaps := np.isnat(array)).any():
        raise DataError(f"{name}[{int(gaps.argmax())}] is missing. Correct or remove it.")
    return array.astype(f"{array.dtype.kind}8[us]")


def _without_zone(date: Any) -> Any:
    if str(date) in _MISSING:
        return None
    return date.astimezone(datetime.UTC).replace(tzinfo=None) if getattr(date, "tzinfo", None) else date


def as_labels(unit: ArrayLike, other: str, size: int) -> tuple[NDArray[Any], Integers]:
    """The sorted names of the units, and each row's place among them. One name stands for every row."""
    labels = np.asarray(unit)
    if labels.ndim == 0:
        heads, labels = np.zeros(1, np.int64), labels[None]
    else:
        check_length("unit", labels, other, size)
        # Only the first of each run of equal names need be looked at.
        try:
            heads = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        except TypeError:
            heads = np.arange(size)
        labels = labels[heads]
    missing = np.isin(labels.astype(str), _MISSING[:-1]) if labels.dtype.kind == "O" else labels != labels
    if missing.any():
        raise DataError(f"unit[{heads[missing.argmax()]}] is missing. Name its unit, or remove the row.")
    names, codes = np.unique(
        labels if labels.dtype.kind in "iuf" else labels.astype(str), return_inverse=True
    )
    return names, codes.astype(np.int64).repeat(np.diff(heads, append=size))


def sorting(codes: Integers, times: Floats) -> Integers | None:
    """The stable order by unit and time, or None if the rows are in it."""
    order = None if (codes[1:] >= codes[:-1]).all() else np.argsort(codes, kind="stable")
    unit, time = (codes, times) if order is None else (codes[order], times[order])
    return np.lexsort((times, codes)) if ((time[1:] < time[:-1]) & (unit[1:] == unit[:-1])).any() else order


def as_readings(value: ArrayLike) -> tuple[Floats, NDArray[np.int8], NDArray[np.bool_]]:
    """Values that may be written "<0.05" or "failed": the numbers, the censoring and the failures."""
    try:
        numbers = as_floats(value, "value")
        sides, failed = np.zeros(numbers.shape, np.int8), np.zeros(numbers.shape, bool)
    except DataError:
        cells = np.array(value, dtype=object)
        if cells.ndim != 1:
            raise
        texts = [str(cell).strip() for cell in cells]
        failed = np.array([bool(FAILED.fullmatch(text)) for text in texts])
        signs, rests = zip(*map(split_bound, texts), strict=True)
        sides = np.array(signs, np.int8)
        numbers = as_floats(np.where(failed | np.isin(texts, _MISSING), "nan", rests), "value")
    return as_vector(numbers, "value", allow_nan=True), sides, failed


def as_flags(
    flags: ArrayLike,
    name: str,
    size: int,
    allowed: tuple[int, ...],
    meanings: Callable[[list[str]], Iterable[int | None]],
) -> NDArray[np.int8]:
    """Flags from numbers, or from words by their `meanings`."""
    if (cells := np.asarray(flags)).dtype.kind in "OUT" and cells.ndim == 1:
        words, places = np.unique(np.array(cells.tolist(), str), return_inverse=True)
        known = [*meanings(["" if word in _MISSING else word.strip().lower() for word in words.tolist()])]
        if None in known:
            raise DataError(
                f"{name} holds {str(words[known.index(None)])!r}. Give each row one of {allowed}."
            )
        flags = np.array(known)[places]
    numbers = as_vector(flags, name)
    check_length(name, numbers, "time", size)
    if (bad := ~np.isin(numbers, allowed)).any():
        choices = ", ".join(map(str, allowed))
        raise DataError(f"{name}[{bad.argmax()}] is {numbers[bad.argmax()]:g}, but must be one of {choices}.")
    return numbers.astype(np.int8)


def as_covariates(covariates: Mapping[str, ArrayLike] | None, size: int) -> dict[str, NDArray[Any]]:
    """Each column as numbers, with NaN for a gap, or else as text, with "" for a gap."""
    if covariates is not None and not hasattr(covariates, "items"):
        raise DataError("covariates must map names to columns, as in {'temp_c': temperatures}.")
    columns: dict[str, NDArray[Any]] = {}
    for key, values in () if covariates is None else covariates.items():
        name = f"covariates[{key!r}]"
        column: NDArray[Any]
        try:
            column = as_floats(values, name)
        except DataError:
            column = np.array(values, dtype=object).astype(str)
            column[np.isin(column, _MISSING)] = ""
        else:
            column = as_vector(column, name, allow_nan=True)
        check_length(name, column, "time", size)
        columns[str(key)] = column
    return columns


def held_down(column: NDArray[Any], codes: Integers) -> NDArray[Any] | None:
    """A condition with its gaps filled, if it is written as merged cells leave it, and else None.

    Merged cells have a value on each unit's first row, and then only where it changes.
    """
    gaps = column == "" if column.dtype.kind == "U" else np.isnan(column)
    if 2 * np.count_nonzero(gaps) < gaps.size:
        return None
    order = np.argsort(codes, kind="stable")
    written, firsts = order[~gaps[order]], order[np.diff(codes[order], prepend=-1) > 0]
    unchanged = (column[written[1:]] == column[written[:-1]]) & (np.diff(codes[written]) == 0)
    if gaps[firsts].any() or unchanged.any():
        return None
    filled = np.empty_like(column)
    filled[order] = column[written[np.cumsum(~gaps[order]) - 1]]
    return filled


def as_words(column: NDArray[Any]) -> NDArray[np.str_]:
    """Numbers as people write them, with "" for a gap."""
    if column.dtype.kind == "U":
        return column
    levels, places = np.unique(column, return_inverse=True)
    return np.array([f"{level:.15g}".replace("nan", "") for level in levels.tolist()])[places]


def find_unit(names: NDArray[Any], unit: Any, argument: str) -> int:
    """The place of a unit among the sorted `names`. 3 and "3" are the same unit."""
    try:
        key = str(unit) if names.dtype.kind == "U" else float(unit) if isinstance(unit, str) else unit
        place = int(np.searchsorted(names, key))
        if place < names.size and names[place] == key:
            return place
    except (TypeError, ValueError):
        pass
    known = ", ".join(map(str, names[:6])) + ", ..." * (names.size > 6)
    raise DataError(f"{argument} names the unit {unit!r}, but the units are {known}.")
