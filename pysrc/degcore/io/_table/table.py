"""A file as named columns, behind every reader and command."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, compress, islice, pairwise
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.marks import FAILED, folded
from degcore._common.types import Floats, Integers
from degcore._common.validation import as_count, check_choice, frozen
from degcore.errors import DataError
from degcore.io._table import dates, delimited, numbers, workbook
from degcore.io._table.body import Body, at_lines
from degcore.io._table.cells import (
    CellError,
    Column,
    Kind,
    Row,
    common_kind,
    filled_rows,
    kind_of,
    readings,
    unit_of,
)
from degcore.io._table.header import distinct, find_header, titles, unescaped
from degcore.io._table.missing_codes import check_codes
from degcore.io._table.options import File, TableOptions, listed, missing_codes, option, quoted
from degcore.io._table.text import as_text, load
from degcore.results import _count

__all__ = ["File", "Table", "read_table"]

_HEAD_ROWS = 300
_INDEX = re.compile(
    r"|unnamed: ?0|index|idx|#|\.\.\.1|row|obs|record"
    r"|(?:(?:row|obs|record|s[rl]?|lfd)[._ ]*)?(?:no|nr|n[°º])\.?",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Columns of cells. `lines[i]` is the line of the file that row i came from.

    `headers` maps each column's name to its header as written, which may be empty or shared. `notes` says
    what was skipped and how ambiguous cells were read, and grows as columns are converted.
    """

    source: str
    headers: dict[str, str]
    lines: Integers
    notes: list[str]
    _columns: dict[str, Column]
    # None for a workbook.
    _delimiter: str | None
    _options: TableOptions
    # The table whose rows these columns are, if any. Then `lines` counts its columns.
    _turned: "Table | None" = None
    # Whether `numbers` refuses what looks like a code for a missing value, such as -999.
    refuses_codes: bool = False
    _kinds: dict[str, Kind] = field(default_factory=dict, init=False)
    _stamps: dict[str, dates.Stamps] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return self.lines.size

    @cached_property
    def index(self) -> str | None:
        """The first column, if it only numbers the rows. It is left out of `names`, but can be asked for."""
        name, header = next(iter(self.headers.items()))
        if len(self.headers) > 1 and any(self.headers.values()) and _INDEX.fullmatch(header):
            column = self._columns[name]
            first = column.blocks[0].partition("\0")[0]
            if first in ("0", "1"):
                starts = np.cumsum([int(first), *(block.count("\0") + 1 for block in column.blocks)]).tolist()
                counts = ("\0".join(map(str, range(*ends))) for ends in pairwise(starts))
                return name if all(map(str.__eq__, column.blocks, counts)) else None
        return None

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in self.headers if name != self.index)

    def kind(self, name: str) -> Kind:
        """What most of a column's first cells hold. Numbers that all have the same unit are numbers."""
        if name not in self._kinds:
            self._kinds[name] = _kind(self._column(name).head())
        return self._kinds[name]

    def cells(self, name: str) -> list[str]:
        """A column's cells as they are written, trimmed."""
        return list(self._column(name))

    def distinct(self, name: str) -> list[str]:
        """A column's different cells, in the order in which they first appear."""
        return self._column(name).distinct

    def codes(self, name: str) -> Integers:
        """Each cell's place among those of `distinct`."""
        return self._column(name).codes

    def has_gaps(self, name: str) -> bool:
        """Whether a column has an empty cell."""
        return any("\0\0" in f"\0{block}\0" for block in self._column(name).blocks)

    def head(self, name: str, size: int = 200) -> list[str]:
        """A column's first cells that are not missing."""
        return self._column(name).head(size)

    def text(self, name: str) -> list[str]:
        """A column's cells as names: trimmed, and without a spreadsheet's leading apostrophe."""
        return list(map(unescaped, self._column(name)))

    def numbers(self, name: str) -> Floats:
        """A column's numbers, with NaN where a cell is missing."""
        with self._locating_faults(name):
            column, unit = numbers.without_unit(self._column(name))
            mark = self._options.get("decimal") or numbers.decimal_mark(
                column, self._delimiter, lambda: self._marks
            )
            values = numbers.to_numbers(column, mark)
        codes = [readings(code)[0] for code in missing_codes(self._options)]
        values[np.isin(values, [code for code in codes if code is not None])] = np.nan
        if self.refuses_codes:
            check_codes(self, np.arange(len(self)), values, [name])
        if unit is not None:
            self.note(f"Numbers that end in {unit!r} were taken as they stand: 5 {unit} is 5.")
        if mark is not None and column.holds("," if mark == "." else "."):
            self.note(
                f"The decimal mark was taken to be {mark!r}, so 1{',' if mark == '.' else '.'}250 is 1250."
            )
        return values

    def datetimes(self, name: str, *, utc: bool = True) -> NDArray[np.datetime64]:
        """A column's dates and times as datetime64[us], with NaT where a cell is missing. 24:00 is midnight.

        Stamps that carry an offset are turned into UTC, or with `utc=False` left on the clock as written.
        """
        stamps = self._stamped(name)
        if not utc:
            return stamps.clock.copy()
        minutes = np.rint(np.nan_to_num(stamps.offset) * 60).astype(np.int64)
        shifted: NDArray[np.datetime64] = stamps.clock - minutes.astype("m8[m]")
        return shifted

    def utc_offsets(self, name: str) -> Floats:
        """The hours by which each of a column's stamps is ahead of UTC, or NaN where it does not say."""
        return self._stamped(name).offset.astype(np.float64)

    def hours(self, name: str) -> Floats:
        """A column's durations or times of day, such as 14:30, in hours."""
        with self._locating_faults(name):
            return dates.to_hours(self._column(name), len(self))

    def named(self, given: str) -> str:
        """The column that a user means by `given`: its name, whatever the case and spacing."""
        if given in self._columns:
            return given
        found = [name for name in self._columns if folded(name) == folded(str(given))]
        if len(found) != 1:
            raise DataError(f"{self.source} has no column {given!r}. It has {listed(self.names, 30)}.")
        return found[0]

    def ask_which(self, role: str, names: Sequence[str], more: str = "") -> DataError:
        """The error that asks which of `names` the option `role` should be."""
        return DataError(
            f"{self.source}: which column is the {role}? It could be {listed(names)}. Say which, as in "
            f"{option(role, names[0])}{more}."
        )

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def across(self, rows: Sequence[Sequence[str]], names: Sequence[str]) -> "Table":
        """A table whose columns are `rows` of this one: each a header, then a cell for each of `names`."""
        places = {name: place for place, name in enumerate(self.headers, 1)}
        headers = [unescaped(row[0]) for row in rows]
        columns = dict(zip(distinct(headers), (Column(["\0".join(row[1:])]) for row in rows), strict=True))
        lines = np.array([places[name] for name in names])
        return replace(
            self,
            headers=dict(zip(columns, headers, strict=True)),
            lines=lines,
            _columns=columns,
            _turned=self,
        )

    def headed(self) -> "Table":
        """The table with its first row as the header. The columns keep their names."""
        cells = {name: list(column) for name, column in self._columns.items()}
        return replace(
            self,
            headers={name: column[0] for name, column in cells.items()},
            lines=self.lines[1:],
            _columns={name: Column(["\0".join(column[1:])]) for name, column in cells.items()},
        )

    def only(self, rows: Sequence[bool]) -> "Table":
        """The table with the rows that are marked true."""
        columns = {name: Column.of(list(compress(cells, rows))) for name, cells in self._columns.items()}
        return replace(self, lines=self.lines[list(rows)], _columns=columns)

    def rewritten(self, name: str, cells: Sequence[str]) -> "Table":
        """The table with other cells in one column."""
        return replace(self, _columns=self._columns | {name: Column.of(cells)})

    def at(self, rows: Sequence[int] | Integers) -> str:
        """Where some rows are in the file: "lines 4, 9"."""
        return at_lines(self.lines[rows].tolist(), "line" if self._turned is None else "column")

    def _column(self, name: str) -> Column:
        return self._columns[self.named(name)]

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the table's numbers prove."""
        if self._turned is not None:
            return self._turned._marks
        numeric = (column for name, column in self._columns.items() if self.kind(name) == "number")
        return {mark for column in numeric for mark in numbers.proven_marks(column.head(2000))}

    def _stamped(self, name: str) -> dates.Stamps:
        if name not in self._stamps:
            with self._locating_faults(name):
                stamps = dates.to_stamps(self._column(name), len(self), self._options.get("date_order"))
            if stamps.order is not None:
                self.note(f"Dates were read as {dates.ORDERS[stamps.order]}.")
            self._stamps[name] = stamps
        return self._stamps[name]

    @contextmanager
    def _locating_faults(self, name: str) -> Iterator[None]:
        try:
            yield
        except CellError as fault:
            cell = next(islice(self._column(name), fault.row, None))
            raise DataError(
                f"{self.source}, {self.at([fault.row])}: {quoted(cell)} in column {quoted(name)} {fault}"
            ) from None


def _kind(cells: list[str]) -> Kind:
    # Units that have failed leave a column of readings what it was.
    cells = [cell for cell in cells if not FAILED.fullmatch(cell)] if any(map(_is_number, cells)) else cells
    kinds = list(map(kind_of, cells))
    kind = common_kind(kinds)
    if kind == "quantity":
        return "number" if len(set(map(unit_of, cells))) == 1 else "text"
    return kind if 2 * kinds.count(kind) >= len(kinds) else "text"


def _is_number(cell: str) -> bool:
    return kind_of(cell) == "number"


def words_of(header: str) -> list[str]:
    """The words of a header, in lower case: "UnitID_2" has "unit" and "id"."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header).lower())


def read_table(file: File, sheet: str | int | None = None, **options: Unpack[TableOptions]) -> Table:
    """Read a text table, which may be packed with gzip, or a sheet of a workbook. See docs/files.md."""
    if not isinstance(file, str | os.PathLike):
        raise DataError(f"file must be a path, not {type(file).__name__}.")
    _check(options)
    source, notes = os.fspath(file), list[str]()
    data = load(source)
    text = None
    if workbook.is_workbook(data):
        sheet, rows = workbook.read_sheet(source, data, sheet)
        source = f"{source} (sheet {sheet!r})"
    elif sheet is not None:
        raise DataError(f"{source} is text, not a workbook, so it has no sheet {sheet!r}.")
    else:
        text = delimited.split(source, as_text(source, data, options.get("encoding"), notes), options)
        rows = text.rows()
    delimiter = text.delimiter if text else None

    header, values, rows = _split_header(source, filled_rows(rows), options.get("header_row"), notes)
    body = Body(source, header, values)
    rows = body.data_rows(rows)
    head = list(islice(rows, _HEAD_ROWS))
    if not head:
        raise DataError(f"{source} has no rows of data.")
    width = max(len(cells) for _, cells in header or head)
    if delimiter in (" ", "  ", "\t") and _has_row_names(head, width):
        header, width = [(line, ["", *cells]) for line, cells in header], width + 1
    elif delimiter in (" ", "  ") and header and header[0][1][0] == "#" and len(head[0][1]) == width - 1:
        # NumPy and gnuplot write the header as a comment.
        header, width = [(line, cells[cells[0] == "#" :]) for line, cells in header], width - 1
    columns, lines = body.gather(chain(head, rows), width, text, missing_codes(options))
    notes += body.notes()

    headers = titles(header, width) if header else [""] * width
    kept = [n for n, column in enumerate(columns) if headers[n] or any(b.strip("\0") for b in column.blocks)]
    if not kept:
        raise DataError(f"{source} has no rows of data.")
    names = distinct(headers)
    return Table(
        source,
        {names[place]: headers[place] for place in kept},
        frozen(lines),
        notes,
        {names[place]: columns[place] for place in kept},
        delimiter,
        options,
    )


def _check(options: Any) -> None:
    if unknown := sorted(options.keys() - TableOptions.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    for name, choices in (("decimal", (".", ",")), ("date_order", dates.ORDERS)):
        if options.get(name) is not None:
            check_choice(options[name], name, choices)
    for name in ("encoding", "delimiter"):
        if not isinstance(options.get(name), str | None):
            raise DataError(f"{name} must be a string, not {options[name]!r}.")
    if options.get("header_row") is not None:
        options["header_row"] = as_count(options["header_row"], "header_row", minimum=0)


def _split_header(
    source: str, rows: Iterator[Row], line: int | None, notes: list[str]
) -> tuple[list[Row], dict[int, Kind], Iterator[Row]]:
    """The header's rows, the columns of numbers and dates, and the rows below the header."""
    head, above = list[Row](), 0
    for number, cells in rows:
        if line and number < line:
            above += 1
            continue
        head.append((number, [cell.replace("\ufeff", "").strip() for cell in cells]))
        if len(head) == _HEAD_ROWS:
            break
    head = [row for row in head if any(row[1])]
    if not head:
        raise DataError(f"{source} has no line {line}." if above else f"{source} is empty.")
    found = find_header(source, head, line)
    if above := above + found.first:
        notes.append(
            f"Skipped {_count(above, 'row')} above the table, which begins on line {head[found.first][0]}."
        )
    return head[found.first : found.stop], found.values, chain(head[found.stop :], rows)


def _has_row_names(rows: list[Row], width: int) -> bool:
    """R and pandas write the row numbers with no header above them."""
    labels = [cells[0].strip() for _, cells in rows if len(cells) == width + 1 and cells[-1].strip()]
    return any(labels == [str(start + row) for row in range(len(rows))] for start in (0, 1))
