"""Find the strength and stress samples in a table: a column for each, or values beside their labels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Observations
from degcore.errors import DataError, _warn
from degcore.io._table.options import File, TableOptions, listed, quoted
from degcore.io._table.table import Table, read_table, words_of
from degcore.results import _count

_WORDS = {
    "strength": {"strength", "strengths", "capacity", "resistance"},
    "stress": {"stress", "stresses", "load", "loads", "demand"},
}
# Words that say a value is censored (True) or exact (False): as a cell, or as the header of a yes/no column.
_CENSORED = (
    "censored",
    "censor",
    "censoring",
    "cens",
    "suspended",
    "suspension",
    "survived",
    "runout",
    "right",
)
_EXACT = ("failed", "failure", "broken", "broke", "event", "observed", "exact", "uncensored")
_MEANINGS = dict.fromkeys(_CENSORED, True) | dict.fromkeys(_EXACT, False)
_ANSWERS = dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "y"), True) | dict.fromkeys(
    ("0", "0.0", "0,0", "false", "no", "n"), False
)


class Samples(dict[str, Observations]):
    """Samples by name, as `systems` and `stress_strength` take them. `notes` says what was read."""

    def __init__(self, samples: Mapping[str, Observations], notes: Sequence[str] = ()) -> None:
        super().__init__(samples)
        self.notes = tuple(notes)


class _Place(NamedTuple):
    column: str
    rows: NDArray[np.bool_]
    description: str


def read_samples(
    file: File,
    roles: Sequence[str] = ("strength", "stress"),
    *,
    strength: str | None = None,
    stress: str | None = None,
    group: str | None = None,
    value: str | None = None,
    censored: str | None = None,
    sheet: str | int | None = None,
    **options: Unpack[TableOptions],
) -> Samples:
    """Read the samples for ``stress_strength(**samples)``: a column for each, or values beside their labels.

    `roles` says which of the two the file holds. `strength` and `stress` name a column or a label, `group`
    the column of labels, `value` that of the values, and `censored` that of the flags ("" for none). Each is
    found from the headers if it is left out. The other options are those of `read_paths`.
    """
    roles, given = [roles] if isinstance(roles, str) else roles, {"strength": strength, "stress": stress}
    if not roles or not {*roles} <= given.keys():
        raise DataError(f"roles must be 'strength', 'stress' or both, not {roles!r}.")
    table = replace(read_table(file, sheet, **options), refuses_codes=True)
    return _take_samples(table, {role: given[role] for role in roles}, group, value, censored)


def _take_samples(
    table: Table, roles: dict[str, str | None], group: str | None, value: str | None, censored: str | None
) -> Samples:
    flags = flag_columns(table, censored)
    others = [name for name in table.names if name not in flags]
    if value is not None:
        value = table.named(value)
    labels = {role: (text or role).strip().casefold() for role, text in roles.items()}
    holders = (
        [table.named(group)]
        if group
        else [name for name in others if name != value and {*labels.values()} <= {*_folded(table, name)}]
    )
    if len(holders) > 1:
        raise table.ask_which("group", holders)
    if holders:
        column = value or _only_numbers(table, "value", [name for name in others if name != holders[0]])
        places = _by_label(table, holders[0], column, labels, given=any(roles.values()))
    else:
        places = _by_column(table, others, {role: text or value for role, text in roles.items()})

    samples, used, lines = {}, np.zeros(len(table), dtype=bool), []
    for role, (column, rows, description) in places.items():
        numbers = table.numbers(column)
        rows = rows & ~np.isnan(numbers)
        flag = _flag_for(table, role, flags, shared=bool(holders) or len(roles) == 1)
        samples[role] = Observations(numbers[rows], censoring(table, flag, rows))
        used |= rows
        marks = f", {samples[role].censored.sum():,} censored by {quoted(flag)}" if flag else ""
        lines.append(f"{role}: {_count(int(rows.sum()), 'value')} from {description}{marks}")
    head = f"{table.source}: {_count(int(used.sum()), 'row')} used, {int((~used).sum()):,} skipped"
    return Samples(samples, [head, *lines, *table.notes])


def _folded(table: Table, name: str) -> list[str]:
    return [cell.casefold() for cell in table.text(name)]


def _by_label(
    table: Table, group: str, column: str, labels: dict[str, str], given: bool
) -> dict[str, _Place]:
    cells = np.array(_folded(table, group))
    present = list(dict.fromkeys(cells.tolist()))
    if len({*labels.values()}) < len(labels):
        raise DataError("--strength and --stress name the same label.")
    for role, label in labels.items():
        if label not in present:
            raise DataError(
                f"{table.source}: column {quoted(group)} has no label {label!r}. It has {listed(present)}. "
                f"Say which is the {role}, with --{role}."
            )
    # Left to the default labels, any other is likely a typing error, or a blank that means "as above".
    if not given and (strays := [label for label in present if label not in _WORDS]):
        _warn(f"{table.source}: rows with {listed(strays)} in column {quoted(group)} were skipped.")
    return {
        role: _Place(column, cells == label, f"column {quoted(column)} where {quoted(group)} is {label!r}")
        for role, label in labels.items()
    }


def _by_column(table: Table, names: list[str], roles: dict[str, str | None]) -> dict[str, _Place]:
    found = {}
    for role, text in roles.items():
        headed = [name for name in names if _WORDS[role] & {*words_of(table.headers[name])}]
        if text:
            found[role] = table.named(text)
        elif headed or len(roles) == 1:
            found[role] = _only_numbers(table, role, headed or names)
        else:
            raise DataError(
                f"{table.source} has no column or label for the {role}. It has {listed(table.names)}. "
                f"Give --{role} a column, a label, or a distribution such as normal:120,15."
            )
    if len({*found.values()}) < len(found):
        raise DataError(
            f"{table.source}: the strength and the stress cannot both be column {found['stress']!r}."
        )
    everything = np.ones(len(table), dtype=bool)
    return {role: _Place(name, everything, f"column {quoted(name)}") for role, name in found.items()}


def _only_numbers(table: Table, role: str, names: list[str]) -> str:
    """The one of `names` that is headed `role` or "value", or else the one that holds numbers."""
    found = (
        [name for name in names if name.lower() in (role, "value")]
        or [name for name in names if table.kind(name) == "number"]
        or names
    )
    if len(found) != 1:
        raise table.ask_which(role, found or table.names)
    return found[0]


def is_flag(cell: str) -> bool:
    return not cell or cell.casefold() in _ANSWERS or cell.casefold() in _MEANINGS


def flag_columns(table: Table, given: str | None) -> list[str]:
    if given is not None:
        return [table.named(given)] if given else []
    found = []
    for name in table.names:
        words = {*words_of(table.headers[name])}
        if words & {*_MEANINGS, "status"}:
            # "Failure load" holds values and "failure mode" holds remarks, but "censored" is always flags.
            flags = sum(map(is_flag, table.text(name)))
            if words & {"censored", "censoring", "status"} or flags > 0.9 * len(table):
                found.append(name)
    return found


def _flag_for(table: Table, role: str, flags: list[str], shared: bool) -> str | None:
    """The column of flags for `role`. Of two columns of values, the strength owns unnamed flags."""
    owners = {
        name: [key for key in _WORDS if _WORDS[key] & {*words_of(table.headers[name])}] for name in flags
    }
    found = [name for name in flags if role in owners[name]] or [
        name for name in flags if not owners[name] and (shared or role == "strength")
    ]
    if len(found) > 1:
        raise table.ask_which("censored", found)
    return found[0] if found else None


def censoring(table: Table, name: str | None, rows: NDArray[np.bool_]) -> NDArray[np.bool_]:
    if name is None:
        return np.zeros(int(rows.sum()), dtype=bool)
    header = table.headers[name]
    words = {*words_of(header)}
    senses = {_MEANINGS[word] for word in words if word in _MEANINGS}
    if words & {"left", "interval"} and senses == {True}:
        raise DataError(f"{table.source}: only right censoring can be used, not column {quoted(name)}.")
    meanings = dict(_MEANINGS)
    # Under "status", 1 is a failure to some programs and censored to others. A header that is negated, or
    # that spells out its own code, could as easily be read backward.
    coded = "status" in words and (not senses or "0" in header)
    if not (coded or len(senses) > 1 or words & {"not", "non", "never"}):
        yes_is_censored = senses != {False}
        meanings |= {cell: answer == yes_is_censored for cell, answer in _ANSWERS.items()}
        if yes_is_censored:
            meanings[""] = False
    cells = np.array(_folded(table, name))[rows].tolist()
    for line, cell in zip(table.lines[rows], cells, strict=True):
        if cell not in meanings:
            raise DataError(
                f"{table.source}, line {line}: cannot tell whether {quoted(cell)} in column {quoted(name)} "
                "means censored. Head the column 'censored' or 'failed' and fill it with 1 and 0, or ignore "
                "it with --censored ''."
            )
    return np.array([meanings[cell] for cell in cells], dtype=bool)
