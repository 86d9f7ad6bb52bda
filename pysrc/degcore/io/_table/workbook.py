"""The cells of a spreadsheet, as the text that a CSV file would hold."""

import datetime
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from degcore._common.extras import require
from degcore.errors import DataError, DegcoreError, LimitError
from degcore.io._table.cells import Row
from degcore.io._table.options import MAX_SHEET_CELLS, listed, option
from degcore.io._table.text import check_size

if TYPE_CHECKING:
    from zipfile import ZipFile

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ADDRESS = re.compile(rb"""\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^<>]*+(?<!/)>""")
_HOURS_MINUTES = re.compile(rb'numFmtId="20"|formatCode="\[?hh?\]?:mm[";]')
_MINUTES_SECONDS = re.compile(rb'numFmtId="4[57]"|formatCode="\[?mm?\]?:ss')
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def read_sheet(source: str, data: bytes, sheet: str | int | None) -> tuple[str, Iterator[Row]]:
    """The name and the rows of the chosen sheet, or of the only visible one that is not empty."""
    calamine = require("python_calamine", "excel")
    with _readable(source):
        styles = _styles(source, data) if data.startswith(_ZIP) else b""
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [about for about in book.sheets_metadata if about.typ == calamine.SheetTypeEnum.WorkSheet]
        if sheet is None:
            shown = [about.name for about in sheets if about.visible == calamine.SheetVisibleEnum.Visible]
            filled = [name for name in shown if len(shown) == 1 or book.get_sheet_by_name(name).height]
            if len(filled) > 1:
                raise DataError(
                    f"{source} has the sheets {listed(filled)}. Say which, as in "
                    f"{option('sheet', filled[0])}."
                )
            name = (filled or shown)[0]
        else:
            name = _named(source, [about.name for about in sheets], sheet)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    # 5:00 that is typed for five minutes is stored as five hours. Only its format shows what was meant.
    seconds = not _HOURS_MINUTES.search(styles) or bool(_MINUTES_SECONDS.search(styles))
    return name, ((line, [_text(cell, seconds) for cell in row]) for line, row in enumerate(rows, 1))


@contextmanager
def _readable(source: str) -> Iterator[None]:
    try:
        yield
    except (DegcoreError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    # Damage shows as any of a dozen errors, and as a Rust panic, which is no Exception.
    except BaseException as error:
        raise DataError(
            f"{source} is not a workbook that can be read ({error}). Unpack it if it is an archive, or save "
            "it again as xlsx or CSV, with no password."
        ) from None


def _styles(source: str, data: bytes) -> bytes:
    from zipfile import ZipFile

    with ZipFile(io.BytesIO(data)) as archive:
        _check_extent(source, archive)
        return archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""


def _check_extent(source: str, archive: "ZipFile") -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away can ask for all the memory."""
    check_size(source, sum(part.file_size for part in archive.infolist()))
    for part in archive.namelist():
        if "worksheets/" not in part or not part.endswith(".xml"):
            continue
        letters, height = {b"A"}, 0
        for match in _ADDRESS.finditer(archive.read(part)):
            letters.add(match[1].upper())
            height = max(height, int(match[2]))
        last = max(letters, key=lambda name: (len(name), name))
        width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
        if width * height > MAX_SHEET_CELLS:
            raise LimitError(
                f"{source} has a sheet that reaches to column {last.decode()} and row {height}, past the "
                f"limit of {MAX_SHEET_CELLS:,} cells. Clear any stray cells, or save the table as CSV."
            )


def _named(source: str, names: list[str], sheet: str | int) -> str:
    if sheet in names:
        return str(sheet)
    wanted = str(sheet).strip().casefold()
    for name in names:
        if name.strip().casefold() == wanted and isinstance(sheet, str):
            return name
    for number, name in enumerate(names, 1):
        if str(number) == wanted:
            return name
    raise DataError(f"{source} has no sheet {sheet!r}. Give its name or its place from 1: {listed(names)}.")


def _text(cell: Any, with_seconds: bool) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A stored number is in no doubt, so it must not look like a thousand with a separator.
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}" + f":{seconds:06.3f}" * bool(
            with_seconds or seconds
        )
    if isinstance(cell, datetime.time) and not (with_seconds or cell.second or cell.microsecond):
        return cell.isoformat("minutes")
    return str(cell).replace("\0", "")
