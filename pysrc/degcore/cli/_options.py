"""The options that commands share for reading tables."""

import argparse
import dataclasses
from collections.abc import Iterable

from degcore.io._paths.layouts import LAYOUTS
from degcore.io._paths.reader import read_paths
from degcore.io._table.options import File, TableOptions
from degcore.io._table.table import Table, read_table
from degcore.life import Paths


def pair(text: str) -> tuple[float, float]:
    """The argument type TIME,VALUE."""
    try:
        time, value = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected TIME,VALUE such as 0,1, not {text!r}") from None
    return time, value


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that settle doubts in any table."""
    add = parser.add_argument_group(
        "file format", "Each is found from the file unless it is given."
    ).add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook: its name, or its place from 1")
    add("--encoding", metavar="NAME", help="the text's code page, such as cp1250 or shift_jis")
    add("--delimiter", metavar="MARK", help="a character, or comma, semicolon, tab, space or none")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="the order of day, month and year")
    add("--header-row", type=int, metavar="LINE", help="the header's line, from 1, or 0 if there is none")
    add("--missing", action="append", metavar="TEXT", help="a code for a missing value, such as -999")


def table_options(arguments: argparse.Namespace) -> TableOptions:
    """The options of `add_table_options`, less the sheet, as keywords for a reader."""
    return TableOptions(
        encoding=arguments.encoding,
        delimiter=arguments.delimiter,
        decimal=arguments.decimal,
        date_order=arguments.date_order,
        header_row=arguments.header_row,
        missing=arguments.missing,
    )


def table_from(arguments: argparse.Namespace, file: File) -> Table:
    """Read a table. Its notes are shown with the command's inputs."""
    table = read_table(file, arguments.sheet, **table_options(arguments))
    vars(arguments).setdefault("_table_notes", []).append((table.source, table.notes))
    return dataclasses.replace(table, wary=True)


def add_paths_options(parser: argparse.ArgumentParser) -> None:
    """Add a file of degradation readings, and all the options for reading it."""
    parser.add_argument("file", help="a table of readings: CSV or other text, gzip or a workbook")
    add = parser.add_argument_group(
        "readings", "Columns are found by their headers unless named."
    ).add_argument
    add("--time", metavar="COLUMN", help="the column of times or dates")
    add(
        "--value",
        action="append",
        metavar="COLUMN",
        help="the column of readings; repeat it for one per unit",
    )
    add(
        "--unit",
        action="append",
        metavar="COLUMN",
        help="the column that names the unit; '' if there is none",
    )
    add("--layout", choices=LAYOUTS, help="a row per reading; or a column, a row or two columns per unit")
    add("--origin", type=pair, metavar="T,V", help="a reading to add to every unit, such as 0,0")
    add_table_options(parser)


def paths_from(arguments: argparse.Namespace, covariates: Iterable[str] = ()) -> Paths:
    """Read the file of `add_paths_options`. With no `covariates`, all other numeric columns are kept."""
    return read_paths(
        arguments.file,
        arguments.time,
        arguments.value,
        arguments.unit,
        arguments.sheet,
        covariates=list(covariates) or None,
        origin=arguments.origin,
        layout=arguments.layout,
        **table_options(arguments),
    )
