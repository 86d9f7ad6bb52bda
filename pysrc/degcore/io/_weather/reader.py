"""Gather one site's weather from files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from degcore._common.calendar import YEAR, Dates, from_ordinals, is_leap_day, solar_noon, to_ordinals
from degcore._common.threads import run
from degcore._common.types import Floats, Progress
from degcore._common.validation import as_number
from degcore.errors import DataError, DegcoreError, _warn
from degcore.io._table import text
from degcore.io._table.options import File
from degcore.io._weather.formats import StationRecord, fixed_format, preamble
from degcore.io._weather.plain_table import Layout, read_plain

_SUFFIXES = {".dat", ".csv", ".tsv", ".txt", ".epw", ".xlsx", ".gz"}
# A typical year is laid out in 2001, which is no leap year.
_TYPICAL_YEAR = 2001
# Wind grows with this power of the height, as pvdeg takes it for racks of modules.
_WIND_SHEAR = 0.33


def read_station(
    files: File | Iterable[File], utc_offset: float | None, layout: Layout, progress: Progress
) -> StationRecord:
    """All the files' readings in local standard time. The result's `kind` names the files."""
    if utc_offset is not None and abs(utc_offset := as_number(utc_offset, "utc_offset")) > 14:
        raise DataError(f"utc_offset is in hours, from -14 to 14, not {utc_offset:g}.")
    sources = _sources(files)
    pieces = run(lambda source: _read_one(source, layout), sources, 1, progress)
    kinds = dict.fromkeys(piece.kind for piece in pieces)
    if layout.given and kinds.keys() <= {"SURFRAD", "EPW"}:
        raise DataError(
            f"{sources[0]} is in {pieces[0].kind}'s format, whose columns, units and stamps are fixed, "
            f"so {' and '.join(layout.given)} cannot be used. Leave that out."
        )
    for piece in pieces:
        piece.typical = _is_typical(piece)
        if "wind_speed" in piece.columns and piece.wind_height != 10:
            piece.columns["wind_speed"] *= (10 / piece.wind_height) ** _WIND_SHEAR
            piece.notes.append(f"The wind at {piece.wind_height:.3g} m was scaled to 10 m.")
    _check_one_site(sources, pieces)
    where = sources[0] if len(sources) == 1 else f"{sources[0]} and {len(sources) - 1:,} more"
    notes = [f"Read {where} ({', '.join(kinds)})."]
    notes += dict.fromkeys(note for piece in pieces for note in piece.notes)
    if sum(piece.time.size for piece in pieces) < 2:
        raise DataError(f"{where}: there are fewer than two readings.")

    columns = {
        role: np.concatenate([piece.columns.get(role, np.full(piece.time.size, np.nan)) for piece in pieces])
        for role in dict.fromkeys(role for piece in pieces for role in piece.columns)
    }
    sun = next((columns[role] for role in ("ghi", "uv") if np.any(columns.get(role, 0) > 0)), np.zeros(0))
    time, offset = _local_times(pieces, utc_offset, sun, notes)
    if pieces[0].typical:
        days = from_ordinals(to_ordinals(time) % YEAR + YEAR * (_TYPICAL_YEAR - 1970))
        # A leap day lands on 28 February, and gives way to it.
        order = np.argsort(is_leap_day(time), kind="stable")
        time, rows = np.unique((days + (time - time.astype("M8[D]")))[order], return_index=True)
        columns = {role: values[order[rows]] for role, values in columns.items()}
        if dropped := order.size - rows.size:
            notes.append(
                f"{dropped:,} rows of a leap day or a repeated time are left out of the typical year."
            )
    place = next((piece.place for piece in pieces if piece.place), None)
    return StationRecord(
        where, offset, offset, place, pieces[0].typical, time=time, columns=columns, notes=notes
    )


def _is_typical(piece: StationRecord) -> bool:
    """Whether the file has each day of the year once, and either says so or takes them from several years."""
    if not piece.time.size or (np.ptp(piece.time) < np.timedelta64(YEAR + 25, "D") and not piece.typical):
        return False
    days = np.unique(to_ordinals(np.unique(piece.time.astype("M8[D]"))))
    # A month's last stamp may fall on the next day.
    return bool(days.size <= YEAR + 13 and np.unique(days % YEAR).size >= YEAR - 5)


def _sources(files: File | Iterable[File]) -> list[str]:
    given = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    if not given or not all(isinstance(file, str | os.PathLike) for file in given):
        raise DataError(f"files must be a path or a list of paths, not {files!r}.")
    sources: list[str] = []
    for name in map(str, map(os.fspath, given)):  # type: ignore[arg-type]
        if os.path.isdir(name):
            found = [
                str(path)
                for path in Path(name).rglob("*")
                if _is_data(path.relative_to(name)) and path.is_file()
            ]
            if not found:
                raise DataError(f"The folder {name} has no file that ends in {', '.join(sorted(_SUFFIXES))}.")
        else:
            found = [name] if os.path.exists(name) else glob.glob(name) or [name]
        sources += sorted(found)
    return list(dict.fromkeys(sources))


def _is_data(path: Path) -> bool:
    hidden = any(part.startswith((".", "~$")) for part in path.parts)
    return path.suffix.lower() in _SUFFIXES and not hidden and not path.name.lower().startswith("readme")


def _read_one(source: str, layout: Layout) -> StationRecord:
    data = text.load(source)
    head, kind = data[:16384].replace(b"\0", b"").decode("ascii", "ignore"), "published weather"
    try:
        if found := fixed_format(head):
            kind, reader = found
            return reader(text.as_text(source, data, layout.options.get("encoding"), []))
        above = preamble(head)
    except DegcoreError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = str(error).partition("\n")[0]
        raise DataError(
            f"{source} begins as {kind} files do, but cannot be read: {cause}. Fetch it again."
        ) from None
    del data
    return read_plain(source, layout, above)


def _check_one_site(sources: list[str], pieces: list[StationRecord]) -> None:
    if len(pieces) > 1 and (
        typical := [source for source, piece in zip(sources, pieces, strict=True) if piece.typical]
    ):
        raise DataError(
            f"{typical[0]} is a typical year, which cannot be joined to other files. Read it alone."
        )
    placed = [(source, piece.place) for source, piece in zip(sources, pieces, strict=True) if piece.place]
    for source, place in placed:
        if np.abs(np.subtract(place, placed[0][1])).max() > 0.25:
            raise DataError(
                f"{placed[0][0]} is from {placed[0][1]} and {source} from {place}. Read one site at a time."
            )


def _local_times(
    pieces: list[StationRecord], offset: float | None, sun: Floats, notes: list[str]
) -> tuple[Dates, float | None]:
    """All stamps in the site's standard time, and the hours by which that is ahead of UTC."""
    time = np.concatenate([piece.time - _span(piece.clock or 0) for piece in pieces])
    zoned = {piece.clock is not None for piece in pieces}
    if offset is None and len(zoned) > 1:
        raise DataError("Some files give a time zone and some do not. Read them apart, or add the zone.")
    if offset is None:
        offset = min((piece.local for piece in pieces if piece.local is not None), default=None)
    noon = solar_noon(time, sun)
    if offset is None and zoned == {True} and noon is not None:
        offset = round(12 - noon)
        notes.append(
            f"Stamps are in UTC, and by the sun local time is UTC{offset:+g}. utc_offset overrides that."
        )
    elif offset is not None:
        notes.append(f"Days are those of UTC{offset:+g}.")
    if noon is not None and abs((noon := (noon + (offset or 0)) % 24) - 12) > 3:
        _warn(
            f"The sun is highest at about {noon:.0f}:00, "
            "so the times are not local and days are cut in daylight. "
            "If the stamps are in UTC, give the site's utc_offset (--utc-offset); if they are local, "
            "leave it out."
        )
    return time + _span(offset or 0), offset


def _span(hours: float) -> np.timedelta64:
    return np.timedelta64(round(hours * 3600), "s")
