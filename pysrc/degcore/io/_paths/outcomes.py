"""Sudden failures and censored readings, from words in the readings' cells or from a column of flags."""

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.marks import CENSORING_FLAGS, FAILED, failure_flags, split_bound
from degcore._common.types import Floats, Integers
from degcore.errors import DataError, _warn
from degcore.io._paths import headers
from degcore.io._paths.times import as_dates, read_times
from degcore.io._table.cells import is_missing, kind_of
from degcore.io._table.options import listed, option, quoted
from degcore.io._table.table import Table

if TYPE_CHECKING:
    from degcore.io._paths.layouts import Readings

# What a cell says beside its number: -1 or 1 for a bound, as in `Paths.censored`, or a failure.
FAILURE = 2
_LEFT_ALIVE = re.compile(r"removed|withdrawn|suspended|censored|pending|not (?:yet )?(?:read|tested)", re.I)


def read_values(table: Table, names: list[str], failed: Collection[str]) -> tuple[Floats, NDArray[np.int8]]:
    """The numbers of some columns end to end, and the marks. `failed` are more words for a failure."""
    values, marks = zip(*(_marked(table, name, failed) for name in names), strict=True)
    gappy = [name for name, numbers in zip(names, values, strict=True) if np.isnan(numbers).any()]
    if cell := next((c for name in gappy for c in table.distinct(name) if c.lower() in ("nd", "n.d.")), None):
        _warn(
            f"{table.source}: {quoted(cell)} was taken for a missed reading. If it means 'not detected', "
            f"write the limit as a bound, such as <0.05. If it does not, give {option('missing', cell)}."
        )
    return np.concatenate(values), np.concatenate(marks)


def _marked(table: Table, name: str, failed: Collection[str]) -> tuple[Floats, NDArray[np.int8]]:
    if not failed:
        try:
            return table.numbers(name), np.zeros(len(table), np.int8)
        except DataError:
            pass
    cells, codes = table.distinct(name), table.codes(name)
    parts = [
        (FAILURE, "") if cell in failed or FAILED.fullmatch(cell) else split_bound(cell) for cell in cells
    ]
    try:
        numbers = table.rewritten(name, [parts[code][1] for code in codes.tolist()]).numbers(name)
    except DataError:
        for code, (_, rest) in enumerate(parts):
            if kind_of(rest) == "text" and any(
                kind_of(other) in ("number", "quantity") for _, other in parts
            ):
                where = f"{table.source}, {table.at([int((codes == code).argmax())])}"
                raise DataError(
                    f"{where}: {quoted(cells[code])} in column {quoted(name)} is no number. "
                    f"{_remedy(cells[code])}"
                ) from None
        raise
    return numbers, np.array([mark for mark, _ in parts], np.int8)[codes]


def _remedy(cell: str) -> str:
    failed = f"If the unit had failed, give {option('failed', cell[:60])}."
    if any(map(FAILED.fullmatch, headers.words(cell))):
        return f"{failed} If it still worked, clear the cell."
    if headers.BEYOND_RANGE.match(cell):
        return "If it was beyond the gauge's range, write the limit as a bound, such as <0.05 or >100."
    return (
        f"Correct it, or if the unit worked but was not read, give {option('missing', cell[:60])}. {failed}"
    )


def find_censoring(table: Table, taken: Collection[str | None]) -> str | None:
    """The column of words such as Exact and Right, or of the signs < and >. 0 and 1 are too ambiguous."""
    for name in table.names:
        if name not in taken and _holds_signs(table, name):
            return name
        if name not in taken and headers.names_censoring(name):
            if any(
                cell.lower().startswith(("right", "left", "exact", "<", ">")) for cell in table.distinct(name)
            ):
                return name
            if len(table.distinct(name)) > 1:
                _warn(
                    f"{table.source}: column {quoted(name)} was not used. If its 1 marks a reading that is "
                    f"only a lower bound, give {option('censored', name)}. If its 0 marks a sudden failure, "
                    f"give {option('failures', name)}. Otherwise give {option('censored', '')}."
                )
    return None


def _holds_signs(table: Table, name: str) -> bool:
    """Laboratories export a bound as a number, with "<" in a column beside it."""
    if table.kind(name) != "text":
        return False
    signs = {cell for cell in table.distinct(name) if cell != "=" and not is_missing(cell)}
    return bool(signs) and signs <= {"<", "<=", "≤", ">", ">=", "≥"}


def read_censoring(table: Table, name: str) -> NDArray[np.int8]:
    cells = [cell.lower() for cell in table.distinct(name)]
    if unknown := [cell for cell in cells if cell not in CENSORING_FLAGS and not is_missing(cell)]:
        raise DataError(
            f"{table.source}: column {quoted(name)} holds {listed(unknown, 4)}. Write exact or 0 for a "
            "reading, right or 1 where the true one is higher, and left or -1 where it is lower."
        )
    return np.array([CENSORING_FLAGS.get(cell, 0) for cell in cells], np.int8)[table.codes(name)]


def find_failures(table: Table, taken: Collection[str], doubted: list[str]) -> str | None:
    """The column that says which units failed. Those that only may are warned of, and added to `doubted`."""
    for name in table.names:
        if name in taken or not table.headers[name]:
            continue
        cells = [cell for cell in table.head(name, 2) if cell.lower() not in ("open", "short")]
        if not headers.names_status(name) and not (cells and all(map(FAILED.fullmatch, cells))):
            continue
        cells = [cell for cell in table.distinct(name) if not is_missing(cell)]
        flags = set(failure_flags(cells, name))
        if None in flags and any(kind_of(cell) == "number" for cell in cells):
            ambiguous = headers.speaks_of_failure(name)
        elif (
            any(map(FAILED.fullmatch, cells))
            or (headers.names_failure(name) and 1 in flags and None not in flags)
            or {cell.lower() for cell in cells} == {"f", "s"}
        ):
            return name
        else:
            ambiguous = flags == {0, 1}
        phrases = [
            cell
            for cell, flag in zip(cells, failure_flags(cells, name), strict=True)
            if flag is None
            and kind_of(cell) == "text"
            and (headers.speaks_of_failure(name) or any(map(FAILED.fullmatch, headers.words(cell))))
        ]
        if ambiguous or phrases:
            _warn_of_failures(table, name, phrases)
            doubted.append(name)
    return None


def check_last_words(found: "Readings", skipped: Collection[str]) -> None:
    """Warn of a column that says something only where a unit's readings have stopped, as "no light" does."""
    table, read = found.table, ~np.isnan(found.value)
    if found.rows.size > len(table) or read.all():
        return
    lasts = np.full(found.codes.max() + 1, -np.inf)
    np.fmax.at(lasts, found.codes[read], found.time[read])
    stopped = (found.time > lasts[found.codes]) & (found.marks != FAILURE)
    for name in table.names if stopped.any() else ():
        if name not in (*found.used, *skipped) and table.kind(name) == "text":
            cells, codes = table.distinct(name), table.codes(name)
            words = [cells[code] for code in np.setdiff1d(codes[stopped], codes[read]).tolist()]
            if words := [word for word in words if not is_missing(word) and not _LEFT_ALIVE.match(word)]:
                _warn_of_failures(table, name, words)


def _warn_of_failures(table: Table, name: str, words: list[str]) -> None:
    remedy = option("failures", name) + "".join(f" and {option('failed', word)}" for word in words[:1])
    _warn(
        f"{table.source}: if column {quoted(name)} marks sudden failures, life is overstated. Then "
        f"give {remedy}, and otherwise {option('failures', '')}."
    )


def read_failures(
    found: "Readings", name: str, failed: Collection[str], *, guessed: bool
) -> tuple[NDArray[np.bool_], dict[Any, Any]]:
    """The readings by which a unit had failed, and the exact time of each failure that has one."""
    table, times, values, codes = found.table, found.time, found.value, found.codes
    cells = table.distinct(name)
    # A number in `failed` is a code among the readings, and says nothing of flags.
    words = {word for word in failed if kind_of(word) != "number"}
    flags = failure_flags(["failed" if c in words else "" if is_missing(c) else c for c in cells], name)
    none = np.zeros(times.size, bool)
    if None in flags and table.kind(name) in ("number", "date", "clock"):
        ends, dated = read_times(table, name)
        if dated != found.dated:
            raise DataError(
                f"{table.source}: write the times in column {quoted(name)} as those of the readings are."
            )
        return none, _by_unit(found, ends[found.rows])
    if unknown := [cell for cell, flag in zip(cells, flags, strict=True) if flag is None]:
        if 1 not in flags:
            raise DataError(
                f"{table.source}: column {quoted(name)} holds {listed(unknown, 6)}. Say which of them means "
                f"a failure, as in {option('failed', unknown[-1])}."
            )
        text = f"In column {quoted(name)}, {listed(unknown, 6)} did not count as a failure."
        if headers.speaks_of_failure(name) and not all(map(_LEFT_ALIVE.match, unknown)):
            _warn(f"{table.source}: {text} If one is, give {option('failed', unknown[-1])}.")
        table.note(text)
    flagged = np.array([flag == 1 for flag in flags])[table.codes(name)[found.rows]]
    firsts, lasts = np.full(codes.max() + 1, np.inf), np.full(codes.max() + 1, -np.inf)
    np.fmin.at(firsts, codes, times)
    np.fmax.at(lasts, codes, times)
    # A flag from a unit's first row on is about the unit, whose record then ends at its failure.
    if (
        throughout := flagged.any()
        and np.isin(codes[flagged], codes[flagged & (times == firsts[codes])]).all()
    ):
        flagged = np.isin(codes, codes[flagged]) & (times == lasts[codes])
    if guessed and _is_verdict(flagged, times, values, codes):
        table.note(
            f"Column {quoted(name)} seems to judge the readings, so it was not used. If it marks sudden "
            f"failures, give {option('failures', name)}."
        )
        return none, {}
    table.note(f"Column {quoted(name)} marks sudden failures. If it does not, give {option('failures', '')}.")
    known = flagged & ~np.isnan(values) & throughout
    return flagged & ~known, _by_unit(found, np.where(known, times, np.nan))


def _by_unit(found: "Readings", times: Floats) -> dict[Any, Any]:
    rows = np.flatnonzero(~np.isnan(times))
    units = [1] * rows.size if found.unit is None else found.unit[rows].tolist()
    return dict(zip(units, as_dates(times[rows]) if found.dated else times[rows], strict=True))


def _is_verdict(flagged: NDArray[np.bool_], times: Floats, values: Floats, codes: Integers) -> bool:
    """Whether units come back from their flags, or the flagged readings are just the worst ones."""
    since = np.full(codes.max() + 1, np.inf)
    np.fmin.at(since, codes[flagged], times[flagged])
    sound = ~flagged & ~np.isnan(values)
    marked, others = values[flagged & (times == since[codes])], values[sound]
    if np.isnan(marked).any() or not others.size or not marked.size:
        return False
    if 2 * np.unique(codes[sound & (times > since[codes])]).size > np.isfinite(since).sum():
        return True
    gap = max(marked.min() - others.max(), others.min() - marked.max())
    return bool(0 < gap < np.ptp(others) / 2)
