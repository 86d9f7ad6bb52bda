"""Find each component's lives in a table: beside their labels, in a column each, or in a row each."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore._common.types import Observations as Observations
from degcore._common.validation import check_choice
from degcore.errors import DataError, _warn
from degcore.io._returns import are_returns, by_mode, still_running
from degcore.io._samples import Samples, censoring, flag_columns, is_flag
from degcore.io._table.options import File, TableOptions, listed, quoted
from degcore.io._table.table import Table, read_table, words_of
from degcore.results import _count

_LIFE_WORDS = {"life", "lives", "lifetime", "lifetimes", "time", "hours", "cycles", "days", "ttf", "age"}
_COUNT_WORDS = {"count", "quantity", "qty", "frequency"}
_SHOWN = 20


def read_lives(
    file: File,
    components: Any = None,
    *,
    component: str | None = None,
    life: str | Sequence[str] | None = None,
    censored: str | None = None,
    rows: Literal["systems", "components"] | None = None,
    sheet: str | int | None = None,
    **options: Unpack[TableOptions],
) -> Samples:
    """Read the lives of `components` (names, or a structure; by default all), for `systems.reliability`.

    `component` names the column of names or failure modes, `life` that of the lives, and `censored` that of
    the flags ("" for none). ``rows="systems"`` reads field returns, in which a failure in one mode censors
    the others, and ``rows="components"`` reads separate tests. Each is found from the table if it is left
    out. The other options are those of `read_paths`.
    """
    if rows is not None:
        check_choice(rows, "rows", ("systems", "components"))
    table = replace(read_table(file, sheet, **options), refuses_codes=True)
    names = getattr(components, "components", [components] if isinstance(components, str) else components)
    labels = _labels(table, component, censored) if names is None else [*names]
    columns = _match(labels, table.headers.values())
    own = {name: columns[header] for name, header in table.headers.items() if header in columns}
    holder = table.named(component) if component else _holder(table, labels, own)
    flags = [name for name in flag_columns(table, censored) if name != holder and (holder or name not in own)]
    if holder is None:
        if life or rows == "systems":
            raise DataError(
                f"{table.source} has no column of names, so --{'life' if life else 'rows'} has no use."
            )
        samples, used = _gather(table, labels, _by_column(table, own, flags), table.names)
        chosen, taken = [*own], "a column for each sample"
    else:
        given = [life] if isinstance(life, str) else life
        chosen = [*dict.fromkeys(map(table.named, given))] if given else _life_columns(table, holder, flags)
        samples, used, kind = _by_label(table, labels, holder, chosen, flags, rows)
        samples = {label: x._replace(time_name=table.headers[chosen[0]]) for label, x in samples.items()}
        taken = f"lives from {listed(chosen, 4)}, named by {quoted(holder)}{kind}"
    lines = [
        f"{label}: {x.values.size:,} {'lives' if x.values[1:].size else 'life'}"
        + f", {x.censored.sum():,} censored" * bool(flags or x.competing)
        for label, x in samples.items()
    ]
    if len(lines) > _SHOWN:
        lines[_SHOWN - 1 :] = [f"... and {len(lines) - _SHOWN + 1:,} more samples"]
    if flags:
        lines.append(f"Censoring from {listed(flags)}.")
    if unused := [name for name in table.names if name not in (holder, *chosen, *flags)]:
        lines.append(f"Columns not used: {listed(unused)}.")
    for name in unused:
        if _COUNT_WORDS & {*words_of(table.headers[name])}:
            _warn(f"{table.source}: column {quoted(name)} is not used, so each row counts as one unit.")
    head = f"{table.source}: {_count(int(used.sum()), 'row')} used, {int((~used).sum()):,} skipped; {taken}"
    return Samples(samples, [head, *lines, *table.notes])


def _labels(table: Table, component: str | None, censored: str | None) -> list[str]:
    """Every component that a table names: in its one column of text, or else in its headers."""
    texts = [name for name in table.names if table.kind(name) != "number"]
    flags = flag_columns(table, censored)
    holders = [table.named(component)] if component else [x for x in texts if x not in flags] or texts
    if len(holders) > 1 and not {*holders} <= {*flags}:
        raise table.ask_which("component", holders)
    cells = [x for name in holders for x in table.text(name) if x and not is_flag(x) and not still_running(x)]
    return [*{_key(x): x for x in cells}.values()] or [
        table.headers[x] for x in table.names if x not in flags
    ]


def _lives(table: Table, column: str, numbers: Floats, rows: NDArray[np.bool_], label: str) -> Floats:
    if (bad := rows & (numbers < 0)).any():
        raise DataError(
            f"{table.source}, line {table.lines[bad][0]}: {label} has the life {numbers[bad][0]:g} in column "
            f"{quoted(column)}. Correct it or, if it marks a missing value, give it to --missing."
        )
    return numbers[rows]


def _gather(
    table: Table, labels: Sequence[str], pieces: "_Pieces", present: Collection[str]
) -> tuple[dict[str, Observations], NDArray[np.bool_]]:
    """Each label's sample, and the rows that were used."""
    if missing := [label for label in labels if label not in pieces]:
        raise DataError(
            f"{table.source} has no lives for {listed(missing)}. It has {listed(present)}. If one sample "
            f"serves several components, say so with --share."
        )
    samples, used = {}, np.zeros(len(table), dtype=bool)
    numbers = {name: table.numbers(name) for name in {x[0] for found in pieces.values() for x in found}}
    for label in labels:
        lives, marks = [], []
        for column, rows, flag in pieces[label]:
            rows = rows & ~np.isnan(numbers[column])
            lives.append(_lives(table, column, numbers[column], rows, quoted(label)))
            marks.append(censoring(table, flag, rows))
            used |= rows
        samples[label] = Observations(np.concatenate(lives), np.concatenate(marks))
        if not samples[label].values.size:
            raise DataError(f"{table.source} has no lives for {quoted(label)}: its cells are empty.")
    return samples, used


# A column of lives, the rows to take from it, and its column of flags.
_Pieces = dict[str, list[tuple[str, NDArray[np.bool_], str | None]]]


def _key(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).split()).casefold()


def _match(labels: Sequence[str], texts: Collection[str]) -> dict[str, str]:
    """The label that each text means: itself, or the only one like it but for case and spacing."""
    exact, alike = set(labels), dict[str, list[str]]()
    for label in labels:
        alike.setdefault(_key(label), []).append(label)
    found = {}
    for text in texts:
        same = [text] if text in exact else alike.get(_key(text), [])
        if len(same) == 1:
            found[text] = same[0]
    return found


def _holder(table: Table, labels: Sequence[str], own: dict[str, str]) -> str | None:
    """The column that names most of the components, unless the headers name more."""
    counts = {
        name: len({*_match(labels, {*table.text(name)}).values()})
        for name in table.headers
        if name not in own
    }
    most = max(counts.values(), default=0)
    if most <= len({*own.values()}):
        return None
    found = [name for name in counts if counts[name] == most]
    headed = [name for name in found if {"component", "part"} & {*words_of(table.headers[name])}]
    if len(headed or found) > 1:
        raise table.ask_which("component", found)
    return (headed or found)[0]


def _life_columns(table: Table, holder: str, flags: list[str]) -> list[str]:
    others = [name for name in table.names if name != holder and name not in flags]
    numeric = [name for name in others if table.kind(name) == "number"] or others
    headed = [name for name in numeric if _LIFE_WORDS & {*words_of(table.headers[name])}]
    # "life 1", "life 2", ... or no headers at all, with each component on one row.
    stems = {tuple(words_of(table.headers[name])) for name in numeric}
    if len(stems) == 1 and len({*table.text(holder)}) == len(table):
        return numeric
    if len(headed or numeric) != 1:
        raise table.ask_which("life", headed or numeric or table.names, ", and repeat it for a row of lives")
    return headed or numeric


def _by_label(
    table: Table, labels: Sequence[str], holder: str, columns: list[str], flags: list[str], rows: str | None
) -> tuple[dict[str, Observations], NDArray[np.bool_], str]:
    """The samples, the rows that were used, and words on what a row was taken to be."""
    if flags and len(columns) > 1:
        raise DataError(f"{table.source}: to use column {quoted(flags[0])}, give each life a row of its own.")
    if len(flags) > 1:
        raise table.ask_which("censored", flags)
    cells = table.text(holder)
    meant = _match(labels, {*cells})
    filled = np.logical_or.reduce([~np.isnan(table.numbers(name)) for name in columns])
    flag, stopped = flags[0] if flags else None, np.zeros(len(table), dtype=bool)
    # The flag of a row that no component uses need not make sense.
    flagged = filled & [cell in meant or not cell for cell in cells]
    stopped[flagged] = censoring(table, flag, flagged)
    if rows == "systems" or (
        rows is None and len(columns) == 1 and are_returns(table, holder, meant, stopped)
    ):
        if len(columns) > 1:
            raise DataError(f"{table.source}: a system has one life, but there are {listed(columns)}.")
        if not filled.all():
            _warn(f"{table.source}, {table.at(np.flatnonzero(~filled))}: skipped for want of a life.")
        _lives(table, columns[0], lives := table.numbers(columns[0]), filled, "a system")
        others = filled & [cell not in meant and not still_running(cell) for cell in cells]
        stopped[others] = censoring(table, flag, others)
        kind = "; each row is a system, whose failure censors its other modes"
        return by_mode(table, holder, labels, meant, lives, stopped), filled, kind
    # A blank may mean "as above". Dropping its life would bias the answer without a word.
    if (blank := filled & np.array([not cell for cell in cells])).any():
        raise DataError(
            f"{table.source}, line {table.lines[blank][0]}: a life has no name in column {quoted(holder)}. "
            "Fill it in on every row."
        )
    if strays := [cell for cell in dict.fromkeys(cells) if cell and cell not in meant]:
        _warn(f"{table.source}: the rows of {listed(strays)} were skipped, as no component uses them.")
    if (empty := ~filled & np.array([cell in meant for cell in cells])).any():
        _warn(
            f"{table.source}, {table.at(np.flatnonzero(empty))}: skipped for want of a life. If a unit "
            "still worked, give the time it ran and mark it censored."
        )
    places = {label: place for place, label in enumerate(dict.fromkeys(meant.values()))}
    codes = np.array([places[meant[cell]] if cell in meant else -1 for cell in cells])
    pieces = {label: [(name, codes == place, flag) for name in columns] for label, place in places.items()}
    kind = "; each row is one component's own test" * (len(columns) == 1)
    return *_gather(table, labels, pieces, dict.fromkeys(cells)), kind


def _by_column(table: Table, own: dict[str, str], flags: list[str]) -> _Pieces:
    """A column of flags belongs to the column of lives before it, and must not be taken for all of them."""
    names, flag_of = [*table.headers], dict[str, str]()
    for flag in flags:
        before = names[names.index(flag) - 1] if names.index(flag) else flag
        named = [x for x in own if f" {own[x].casefold()} " in f" {flag.casefold().replace('_', ' ')} "]
        alone = len(own) == 1 or len(flags) > 1 or names.index(flag) < max(map(names.index, own), default=0)
        owner = max(named, key=len) if named else before if alone else None
        if owner not in own and names.index(flag) and before not in own and before not in flags:
            continue  # It follows a column that the structure does not use.
        if owner is None or owner not in own or flag_of.setdefault(owner, flag) != flag:
            raise DataError(
                f"{table.source}: whose lives does column {quoted(flag)} censor? Head it like "
                f"{quoted(next(iter(own.values()), 'pump') + ' censored')}, or ignore it with --censored ''."
            )
    pieces: _Pieces = {}
    for name, label in own.items():
        if label in pieces:
            raise DataError(f"{table.source} has two columns for {quoted(label)}. Join them, or rename one.")
        pieces[label] = [(name, np.ones(len(table), dtype=bool), flag_of.get(name))]
    return pieces
