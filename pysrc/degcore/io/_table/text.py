"""From a path to bytes and from bytes to text."""

import codecs
import gzip
import io
import os
import zlib
from typing import IO

from degcore.errors import DataError, LimitError
from degcore.io._table.options import MAX_BYTES, MAX_LINE_BYTES, option

_BLOCK = 2**20
# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def load(source: str) -> bytes:
    """A file's bytes, unpacked if they are gzip."""
    try:
        with open(source, "rb") as stream:
            check_size(source, os.fstat(stream.fileno()).st_size)
            data = _drain(source, stream)
        if data.startswith(b"\x1f\x8b"):
            data = _drain(source, gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise DataError(f"{source} is a damaged gzip file ({error}). Copy or pack it again.") from None
    except OSError as error:
        raise DataError(f"Cannot read {source}: {error.strerror}.") from None
    return data


def read_text(file: str) -> tuple[str, list[str]]:
    """A text file in any encoding, with a note if that had to be guessed."""
    notes: list[str] = []
    return as_text(file, load(file), None, notes).read(), notes


def check_size(source: str, size: int) -> None:
    if size > MAX_BYTES:
        raise LimitError(
            f"{source} holds more than the limit of {MAX_BYTES / 2**30:g} GiB, unpacked. Split it, or keep "
            "only the columns that are needed."
        )


def _drain(source: str, stream: io.BufferedIOBase) -> bytes:
    kept = io.BytesIO()
    while block := stream.read(_BLOCK):
        check_size(source, kept.tell() + len(block))
        kept.write(block)
    return kept.getvalue()


def as_text(source: str, data: bytes, encoding: str | None, notes: list[str]) -> IO[str]:
    """The bytes as a stream of lines that end in a line feed."""
    for begin in range(0, len(data) - MAX_LINE_BYTES, MAX_LINE_BYTES):
        if all(data.find(end, begin, begin + MAX_LINE_BYTES) < 0 for end in b"\n\r"):
            raise LimitError(
                f"{source} has a line past the limit of {MAX_LINE_BYTES / 2**20:g} MiB. Save it with a row "
                "for each reading."
            )
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    for errors in ["strict"] if known else ["strict", "degcore.cp1252"]:
        try:
            stream = io.TextIOWrapper(io.BytesIO(data), known or "utf-8", errors)
            while block := stream.read(_BLOCK):
                if "\0" in block:
                    raise DataError(f"{source} is neither text nor a workbook. Save it as CSV or xlsx.")
        except LookupError:
            raise DataError(f"There is no encoding {known!r}. Try {option('encoding', 'cp1252')}.") from None
        except UnicodeError:
            continue
        if errors != "strict":
            notes.append(
                "Text that is not UTF-8 was read as cp1252. If names look wrong, give the code page, "
                f"such as {option('encoding', 'cp1250')}."
            )
        stream.seek(0)
        return stream
    remedy = "Give another encoding, or none" if known == encoding else "It is damaged: save it again"
    raise DataError(f"{source} is not valid {known} text. {remedy}.")


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Read one byte as Windows does, so that a file which was edited in both encodings keeps its names."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start]
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte), error.start + 1


codecs.register_error("degcore.cp1252", _as_cp1252)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16 every other byte of a digit is zero."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) / 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
