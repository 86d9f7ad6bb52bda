"""The published weather formats: SURFRAD, NSRDB, EPW and TMY3."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from degcore._common.calendar import YEAR, Dates, from_ordinals, to_ordinals
from degcore._common.extras import require
from degcore._common.types import Floats

# A typical year is laid out in 2001, which is no leap year.
_TYPICAL_YEAR = 2001


@dataclass
class Piece:
    """One file's readings in degrees C, percent and W/m2, stamped at the middle of their periods.

    `clock` and `local` are the hours by which the stamps, and the site's standard time, are ahead of UTC.
    Either is None where the file does not say.
    """

    kind: str
    time: Dates
    columns: dict[str, Floats]
    clock: float | None
    local: float | None
    place: tuple[float, float] | None = None
    typical: bool = False
    notes: list[str] = field(default_factory=list)


def recognise(head: bytes) -> tuple[str, Callable[[IO[str]], Piece]] | None:
    """The name and the reader of the format that begins with these bytes."""
    first, second, *_ = [*head.replace(b"\0", b"").decode("ascii", "ignore").splitlines(), "", ""]
    if re.match(r"\s*-?[\d.]+\s+-?[\d.]+\s+[\d.]+\s+m\s+version", second):
        return "SURFRAD", _surfrad
    if re.match(r'"?Source"?,.*Time Zone', first):
        return "NSRDB", _nsrdb
    if first.startswith("LOCATION,") and second.startswith("DESIGN CONDITIONS"):
        return "EPW", _epw
    if second.lstrip('"').startswith("Date (MM/DD/YYYY)"):
        return "TMY3", _tmy3
    return None


def stamps_of(year: Any, month: Any, day: Any, minutes: Any) -> Dates:
    """Stamps from columns of numbers. The minutes may run to 24:00."""
    months = np.asarray(12 * (year - 1970) + month - 1).astype(np.int64).astype("M8[M]")
    seconds = np.rint(np.asarray((day - 1) * 86400.0 + minutes * 60.0)).astype(np.int64)
    stamps: Dates = months + seconds.astype("m8[s]")
    return stamps


def _surfrad(stream: IO[str]) -> Piece:
    """UTC, stamped at the period's end. Each value is followed by a flag, which is 0 where it is good.

    Read directly, since pvlib takes ten times as long and a station has thousands of files.
    """
    stream.readline()
    latitude, longitude = map(float, stream.readline().split()[:2])
    places = {"ghi": 8, "uv": 28, "temperature": 38, "humidity": 40}
    wanted = [0, 2, 3, 4, 5, *(place + shift for place in places.values() for shift in (0, 1))]
    lines = [line for line in stream if not line.isspace()]
    # A day on which the station was down may have no rows.
    table = np.loadtxt(lines, usecols=wanted, ndmin=2, comments=None) if lines else np.empty((0, len(wanted)))
    year, month, day, hour, minute, *pairs = table.T
    columns = {
        name: np.where((flags == 0) & (values > -9999), values, np.nan)
        for name, values, flags in zip(places, pairs[::2], pairs[1::2], strict=True)
    }
    columns["uv"] /= 1000
    step = np.where(year < 2009, 3, 1)
    # Every station lies west of Greenwich, though some files give a positive longitude.
    west = -abs(longitude)
    time = stamps_of(year, month, day, 60 * hour + minute - step / 2)
    return Piece("SURFRAD", time, columns, 0, round(west / 15), (latitude, west))


def _nsrdb(stream: IO[str]) -> Piece:
    """Instants, in UTC or in local time as the download asked. A typical year mixes its years."""
    names, values = csv.reader([stream.readline(), stream.readline()])
    site = dict(zip(names, values, strict=False))
    # pvlib needs whole hours in the zones and no blank cloud type, which published files do not grant it.
    head = "Latitude,Longitude,Elevation,Time Zone,Local Time Zone\n"
    head += f"{site['Latitude']},{site['Longitude']},0,0,0\n"
    head += re.sub("Cloud Type|Fill Flag", r"Unused \g<0>", stream.readline())
    frame, about = require("pvlib.iotools", "weather").read_nsrdb_psm4(io.StringIO(head + stream.read()))
    time, clock = _index(frame), float(site["Time Zone"])
    return _piece(
        "NSRDB", frame, about, time, clock, float(site.get("Local Time Zone", clock)), _mixes_years(time)
    )


def _epw(stream: IO[str]) -> Piece:
    """Local time. Hour 1 is that which ends at 1:00, and pvlib stamps it at its start."""
    frame, about = require("pvlib.iotools", "weather").read_epw(stream)
    for name, code in {"temp_air": 99.9, "relative_humidity": 999, "ghi": 9999}.items():
        frame[name] = frame[name].where(frame[name] < code)
    hours = _index(frame)
    # pvlib gives all the records of one hour the same stamp.
    each = int(np.sum(hours[:60] == hours[0]))
    time = hours + ((np.arange(hours.size) % each + 0.5) * 3600 / each).astype("m8[s]")
    typical = (
        _mixes_years(time) or re.search("TMY|IWEC|CWEC|TRY|SWERA", about["data_type"].upper()) is not None
    )
    return _piece("EPW", frame, about, time, about["TZ"], about["TZ"], typical)


def _tmy3(stream: IO[str]) -> Piece:
    """Local time, stamped at the hour's end."""
    frame, about = require("pvlib.iotools", "weather").read_tmy3(stream, map_variables=True)
    time = _index(frame) - np.timedelta64(30, "m")
    return _piece("TMY3", frame, about, time, about["TZ"], about["TZ"], True)


def _index(frame: Any) -> Dates:
    return np.asarray(frame.index.tz_localize(None), dtype="M8[s]")


def _mixes_years(time: Dates) -> bool:
    """Whether one month runs on into the next, but of another year, more than once."""
    jumps = np.diff(to_ordinals(time))
    return bool(np.sum((jumps != 1) & (jumps % YEAR == 1)) > 1)


def _piece(
    kind: str, frame: Any, about: Any, time: Dates, clock: float, local: float, typical: bool
) -> Piece:
    names = {"temperature": "temp_air", "humidity": "relative_humidity", "ghi": "ghi"}
    if absent := [name for name, column in names.items() if column not in frame]:
        raise ValueError(f"it has no {' or '.join(absent)} column")
    columns = {name: np.asarray(frame[column], dtype=float) for name, column in names.items()}
    if typical:
        # Moved to the site's own clock first, so that the year is whole there.
        time, clock = time + np.timedelta64(round((local - clock) * 3600), "s"), local
        days = from_ordinals(to_ordinals(time) % YEAR + YEAR * (_TYPICAL_YEAR - 1970))
        # A leap day lands on 28 February, and gives way to it.
        time, rows = np.unique(days + (time - time.astype("M8[D]")), return_index=True)
        columns = {name: values[rows] for name, values in columns.items()}
    return Piece(kind, time, columns, clock, local, (about["latitude"], about["longitude"]), typical)
