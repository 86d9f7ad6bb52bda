"""Rows with the same unit and time: copies, repeats of one reading, or two units under one name."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.marks import COUNTS_REPEATS
from degcore._common.types import Floats, Integers


def ties(codes: Integers, times: Floats) -> NDArray[np.bool_]:
    """Which sorted rows have the unit and the time of the row before."""
    return np.append(False, (times[1:] == times[:-1]) & (codes[1:] == codes[:-1]))


def copies(tied: NDArray[np.bool_], columns: Iterable[NDArray[Any]]) -> NDArray[np.bool_]:
    """Which rows are the same in every column as an earlier row with their unit and time."""
    rows = np.flatnonzero(tied | np.append(tied[1:], False))
    keys = [np.cumsum(~tied[rows]), *(np.unique(each[rows], return_inverse=True)[1] for each in columns)]
    order = np.lexsort(keys[::-1])
    found = np.zeros(tied.size, bool)
    found[rows[order[1:]]] = np.all([np.diff(key[order]) == 0 for key in keys], axis=0)
    return found


def restarted(codes: Integers, times: Floats, places: Integers) -> Integers:
    """The units whose times, in the order `places` in which the rows were given, go through twice."""
    order = np.lexsort((places, codes))
    unit, time = codes[order], times[order]
    steps = np.sign(np.diff(time)) * (np.diff(unit) == 0)
    if steps.sum() < 0:
        time, steps = -time, -steps
    # Shuffled rows go back as often as on.
    if 2 * (steps < 0).sum() > (steps > 0).sum():
        return unit[:0]
    back = np.flatnonzero((steps[:-1] < 0) & (steps[1:] > 0)) + 1
    return unit[back[time[back] <= time[np.searchsorted(unit, unit[back])]]]


def parting_column(
    codes: Integers, tied: NDArray[np.bool_], columns: Mapping[str, NDArray[Any]]
) -> str | None:
    """A condition that differs between the repeats throughout, as ovens do and a step of stress does not."""
    heads, firsts = np.flatnonzero(~tied), np.flatnonzero(np.diff(codes, prepend=-1))
    repeated = np.diff(heads, append=tied.size) > 1
    affected = np.isin(codes[heads], codes[tied])
    if 2 * repeated.sum() <= affected.sum() and not np.isin(firsts + 1, np.flatnonzero(tied)).any():
        return None
    owners = np.searchsorted(firsts, heads[repeated], side="right") - 1
    for name, column in columns.items():
        text = column.dtype.kind == "U"
        numbers = np.unique(column, return_inverse=True)[1] if text else column
        among, overall = (
            np.fmax.reduceat(numbers, at) - np.fmin.reduceat(numbers, at) for at in (heads, firsts)
        )
        differs = among[repeated] > (0 if text else overall[owners] / 2)
        if differs.mean() > 0.9 and not COUNTS_REPEATS.fullmatch(name):
            return name
    return None


def diverge(codes: Integers, values: Floats, tied: NDArray[np.bool_]) -> bool:
    """Whether the first, second, ... repeats draw steadily apart, as the paths of different units do.

    From one time to the next, the gap between two gauge errors keeps its sign and grows one time in four,
    or one in two if the repeats were sorted. This is a sign test against the latter.
    """
    rows = np.flatnonzero(tied)
    heads = np.flatnonzero(~tied)
    series = codes[rows] * tied.size + rows - heads[np.searchsorted(heads, rows) - 1]
    order = np.argsort(series, kind="stable")
    gaps = (values[rows] - values[rows - 1])[order]
    grows = ((gaps[1:] * gaps[:-1] >= 0) & (np.abs(gaps[1:]) > np.abs(gaps[:-1])))[
        np.diff(series[order]) == 0
    ]
    return bool(grows.sum() > 0.7 * grows.size and grows.sum() - grows.size / 2 >= np.sqrt(grows.size))
