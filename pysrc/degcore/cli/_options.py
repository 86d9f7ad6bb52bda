"""The options that commands share for reading tables."""

import argparse
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from degcore.errors import DataError
from degcore.io import LAYOUTS, TableOptions, read_paths, read_schedule
from degcore.life import Paths, Schedule


def pair(text: str) -> tuple[float, float]:
    """The argument type TIME,VALUE."""
    try:
        time, value = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected TIME,VALUE such as 0,1, not {text!r}") from None
    return time, value


def add_table_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how any table is written."""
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


def add_paths_options(parser: argparse.ArgumentParser) -> None:
    """Add a file of degradation readings, and all the options for reading it."""
    parser.add_argument(
        "file", help="a table of readings: CSV or other text, gzip or a workbook; or a saved model"
    )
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
    add("--destructive", action="store_true", default=None, help="each reading used up a specimen")
    add("--repeats", action="store_true", default=None, help="rows with the same unit and time are repeats")
    add("--failures", metavar="COLUMN", help="flags or times of sudden failures; '' if there are none")
    add("--failed", action="append", metavar="TEXT", help="another word or code for a unit that has failed")
    add("--censored", metavar="COLUMN", help="flags of readings that are only bounds; '' if there are none")
    add_table_options(parser)


def paths_from(arguments: argparse.Namespace, file: str, conditions: Collection[str] = ()) -> Paths:
    """Read a file by the options of `add_paths_options`, and keep the columns `conditions`."""
    names = ("time", "value", "unit", "sheet", "origin", "layout", "failures", "failed", "censored")
    options: dict[str, Any] = {name: getattr(arguments, name) for name in names}
    options |= {
        **table_options(arguments),
        "destructive": bool(arguments.destructive),
        "repeats": bool(arguments.repeats),
    }
    # A condition may also be the column that names the units, so the reader has its own way first.
    try:
        paths = read_paths(file, **options)
    except DataError:
        if not conditions:
            raise
    else:
        if set(conditions) <= {*paths.covariates, *paths.groups}:
            return paths
        if paths.names.unit in conditions:
            options["unit"] = options["unit"] or paths.names.unit
    return read_paths(file, covariates=[*conditions, ...], **options)._spelled(conditions)


def schedule_from(
    arguments: argparse.Namespace, file: str, conditions: list[str], unit: str, repeat: bool
) -> Schedule:
    """Read a log or a profile. It may share the readings' file format and their column `unit`, or neither."""
    own = TableOptions(date_order=arguments.date_order, decimal=arguments.decimal, missing=arguments.missing)
    for options in (table_options(arguments) | {"header_row": None}, own):
        with suppress(DataError):
            return read_schedule(file, None, conditions, unit, repeat=repeat, **options)
    try:
        return read_schedule(file, None, conditions, repeat=repeat, **own)
    except DataError as error:
        if re.search(r"\(--(time|sheet|header-row|delimiter) ", str(error)):
            error.args = (
                f"{error} That flag is for the readings, so save this table alone, with one column of times.",
            )
        raise
