"""The layouts in which time runs across the table: a row for each unit, or a long table on its side."""

import re

import numpy as np

from degcore._common.types import Floats
from degcore.errors import DataError
from degcore.io._paths import headers, roles
from degcore.io._paths.layouts import Readings, Request
from degcore.io._paths.outcomes import read_values
from degcore.io._paths.times import AT_START, read_times
from degcore.io._table.cells import kind_of
from degcore.io._table.numbers import rough_numbers
from degcore.io._table.options import listed, option, quoted
from degcore.io._table.table import Table

# A time in a header, with the words round it: "t=250", "Week 4", "250 h".
_WORDED = re.compile(r"(\D*?)(\d[\d.,]*)(\D*)")
_SHORT = {"hour": "h", "hr": "h", "day": "d", "wk": "week", "yr": "year"}


def turned(table: Table) -> Table:
    """A long table that was saved on its side, with "unit", "time" and "value" down its first column."""
    first, *others = table.names
    if len(table) > 50 or not others or table.kind(first) != "text":
        return table
    titles = [table.headers[first], *table.text(first)]
    if not any(map(_heads_times, titles)) or not any(map(headers.is_unit_title, titles)):
        return table
    if any(headers.names_time(table.headers[name]) for name in others):
        return table
    rows = list(zip(*map(table.cells, table.names), strict=True))
    if any(table.headers.values()):
        rows.insert(0, tuple(table.headers[name] for name in table.names))
    return table.across(rows, others)


def _heads_times(title: str) -> bool:
    """Whether a row's first cell speaks of time. "D", "H" and "T" are more likely the names of units."""
    return headers.names_time(title) and not re.search(r"\b[A-Z]$", title)


def _top(table: Table) -> tuple[dict[str, str], int]:
    """The cell at the top of each column, and 1 if those are the table's first row and no header."""
    if any(table.headers.values()):
        return dict(table.headers), 0
    return {name: table.cells(name)[0] for name in table.headers}, 1


def _header_times(top: dict[str, str], *, any_words: bool) -> dict[str, str]:
    """The columns that are headed by a time, each with that time less any words round it."""
    bare = {name: cell for name, cell in top.items() if kind_of(cell) in ("number", "date", "clock")}
    forms: dict[str, dict[str, str]] = {}
    for name, cell in top.items():
        if name not in bare and (match := _WORDED.fullmatch(cell)):
            words = f"{match[1]} {match[3]}".strip(" =_").lower()
            if any_words or headers.names_time(words):
                singular = words.removesuffix("s") or words
                forms.setdefault(_SHORT.get(singular, singular), {})[name] = match[2]
    found = max([bare, *forms.values()], key=len)
    # The unit may be written on some of the times only, and the first may be a word.
    timed = [form for words, form in forms.items() if headers.names_time(words)]
    if len(timed) == 1 and (found is bare or found is timed[0]) and "date" not in map(kind_of, bare.values()):
        found = bare | timed[0]
    if found and {kind_of(cell) for cell in found.values()} == {"number"}:
        found = found | {name: cell for name, cell in top.items() if AT_START.fullmatch(cell)}
    return {name: found[name] for name in top if name in found}


def _is_time(cell: str) -> bool:
    """Whether a header looks like one time, such as "2 weeks" or "1k"."""
    return kind_of(cell) in ("number", "date", "quantity") or (
        bool(_WORDED.fullmatch(cell)) and headers.names_time(cell)
    )


def is_transposed(table: Table) -> bool:
    """Whether the times run along the top. If they may as well run down the side, ask."""
    top, skip = _top(table)
    across = _header_times(top, any_words=False)
    if len(across) < 2 or len(table) <= skip:
        return False
    along = rough_numbers(["0" if AT_START.fullmatch(cell) else cell for cell in across.values()])
    side = [name for name in top if name not in across and not _is_time(top[name])]
    if side:
        answer = _judge_side(table, top, side, along)
    else:
        answer = _rising(along) and (_stands_apart(table, along, skip) or None)
    if answer is None:
        raise DataError(
            f"{table.source}: the layout is in doubt. If the times run along the top, give "
            f"{option('layout', 'transposed')}. If they run down a column, give {option('layout', 'wide')} "
            f"for a column for each unit, or {option('layout', 'long')} for a row for each reading."
        )
    return answer


def _judge_side(table: Table, top: dict[str, str], side: list[str], along: Floats) -> bool | None:
    """Whether the columns `side` name units, or hold times. None if it could be either."""
    # Times tend to begin at zero or to skip, and the numbers of units to go up by one.
    like_times = _rising(along) and (along[0] == 0 or not _counts(along))
    for name in side:
        kind = table.kind(name)
        if kind in ("date", "clock") or (kind == "number" and headers.names_time(top[name])):
            return (
                None if like_times and along[0] == 0 and _counts(rough_numbers(table.cells(name))) else False
            )
    corner = top[side[0]]
    if any(headers.is_unit_title(top[name]) for name in side):
        return True
    if table.kind(side[0]) == "number" and _rising(rough_numbers(table.cells(side[0]))):
        return None
    # With no header, "A,0,0.1" may be the first row of a long table.
    if corner and not any(table.headers.values()) and not headers.names_time(corner):
        return (len(set(table.cells(side[0]))) == len(table) and _stands_apart(table, along, 1)) or None
    return like_times or None


def _rising(numbers: Floats) -> bool:
    return not (numbers[1:] <= numbers[:-1]).any()


def _counts(numbers: Floats) -> bool:
    """Whether most numbers are one more than the last, as those of units tend to be."""
    return bool(2 * (numbers[1:] == numbers[:-1] + 1).sum() >= max(numbers.size - 1, 1))


def _stands_apart(table: Table, along: Floats, skip: int) -> bool:
    """Whether the top row lies far outside the others in most columns, as times do above readings."""
    if np.isnan(along).all():
        return True
    apart = 0
    for name, time in zip(list(table.headers)[-along.size :], along.tolist(), strict=True):
        below = [n for n in rough_numbers(table.cells(name)[skip:][:200]).tolist() if np.isfinite(n)]
        apart += len(below) > 1 and not 2 * min(below) - max(below) <= time <= 2 * max(below) - min(below)
    first = rough_numbers(table.cells(table.names[0])[skip:])
    could_be_times = _rising(first) and not np.isnan(first).all()
    return along.size > 3 and 3 * apart > 2 * along.size and not could_be_times


def by_rows(table: Table, request: Request) -> Readings:
    """Read the transposed layout."""
    if not any(table.headers.values()) and len(table) > 1:
        table = table.headed()
    top = table.headers
    across = _header_times(
        {name: cell for name, cell in top.items() if name not in request.taken}, any_words=True
    )
    if request.time or request.values or not across:
        raise DataError(
            f"{table.source}: in the transposed layout the top row holds the times, and the rows below "
            "it the values. Name no column for either."
        )
    times, dated = read_times(table.across([["times", *across.values()]], list(across)), "times")
    side = [name for name in top if name not in across and name not in request.covariates]
    if strays := [top[name] for name in side if name not in request.taken and _is_time(top[name])]:
        raise DataError(
            f"{table.source}: {listed(strays, 6)} along the top cannot be read with the times "
            f"{listed([top[name] for name in across], 3)}. Write all the times alike, in one unit."
        )
    units = request.units
    if units is None:
        named = [name for name in side if headers.names_unit(top[name])]
        units = [n for n in (*named, *side) if len(table.distinct(n)) == len(table)][:1] or named[:1]
    if len(units) == 1:
        table = _rows_of_units(table, units[0])
    body = np.arange(len(table))
    labels, codes = roles.labels(table, units) if units else (body + 1, body)
    values, marks = read_values(table, list(across), request.failed)
    whose = (
        f"named by {' and '.join(quoted(top[name] or name) for name in units)}"
        if units
        else "numbered from 1"
    )
    times_shown = listed([top[name] for name in across], 3)
    what = f"the times along the top ({times_shown}), and a unit in each row, {whose}"
    rows, used = np.tile(body, len(across)), [*across, *units]
    word = re.sub(r"[\d.,]+", "", top[list(across)[-1]]).strip(" =_")
    names = (word if headers.names_time(word) else "time", "value", " ".join(units) or "unit")
    times = times.repeat(body.size)
    return Readings(table, rows, times, dated, values, marks, labels[rows], codes[rows], names, [*used], what)


def _rows_of_units(table: Table, name: str) -> Table:
    """The table without the rows that its column `name` shows to be no units."""
    cells = table.cells(name)
    for row, cell in enumerate(cells):
        if cell and (cell == table.headers[name] or (_heads_times(cell) and not re.search(r"\d", cell))):
            raise DataError(
                f"{table.source}, {table.at([row])}: {quoted(cell)} seems to begin another row of times. Put "
                "all the times in the top row, or save the table with a row for each reading."
            )
    kept = set(roles.units_among(table, cells))
    return table if kept >= set(cells) else table.only([cell in kept for cell in cells])
