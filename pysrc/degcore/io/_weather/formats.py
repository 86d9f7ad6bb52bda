"""The published weather formats. All but SURFRAD and EPW are tables under some lines about the site."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from degcore._common.calendar import Dates
from degcore._common.extras import require
from degcore._common.types import Floats
from degcore.io._table.options import TableOptions


@dataclass
class StationRecord:
    """One file's readings in degrees C, percent, m/s and W/m2, stamped at the middle of their periods.

    `clock` and `local` are the hours by which the stamps, and the site's standard time, are ahead of UTC.
    Either is None where the file does not say. `typical` is what the file calls itself.
    """

    kind: str
    clock: float | None = None
    local: float | None = None
    place: tuple[float, float] | None = None
    typical: bool = False
    wind_height: float = 10
    time: Dates = field(default_factory=lambda: np.empty(0, "M8[s]"))
    columns: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass
class Preamble:
    """What the lines above a table say: of the site, the table's form, the stamps, and the units."""

    piece: StationRecord
    options: TableOptions = field(default_factory=lambda: TableOptions())
    stamps: str = "middle"
    units: dict[str, str] = field(default_factory=dict)


def fixed_format(head: str) -> tuple[str, Callable[[IO[str]], StationRecord]] | None:
    """The name and the reader of the format, if its columns have no headers."""
    first, second, *_ = [*head.splitlines(), "", ""]
    if re.match(r"\s*-?[\d.]+\s+-?[\d.]+\s+[\d.]+\s+m\s+version", second):
        return "SURFRAD", _surfrad
    if first.startswith("LOCATION,") and second.startswith("DESIGN CONDITIONS"):
        return "EPW", _epw
    return None


def preamble(head: str) -> Preamble:
    """What the first lines of a table say, which is nothing unless it is of a published format."""
    # A spreadsheet may have saved it with other marks between the cells and in the numbers.
    lines = [re.sub(r" *[;\t,] *", ",", x.replace(",", ".") if ";" in x else x) for x in head.splitlines()]
    head, written = "\n".join(lines), head.splitlines()
    found = re.search(r"Latitude\D*?(-?[\d.]+)[\s,]*Longitude\D*?(-?[\d.]+)", head)
    place = found and (float(found[1]), float(found[2]))
    for row, line in enumerate(lines, 1):
        form = TableOptions(header_row=row, delimiter="," if line == written[row - 1] else None)
        above = [text for text in lines[max(row - 6, 0) : row - 1] if text.strip(", ")]
        if re.match('"?year.*hour', line, re.I) and "time zone" in "".join(above[-2:-1]).lower():
            return _sam(above[-2:], form, line)
        if (
            line.lstrip('"').startswith("Date (MM/DD/YYYY)")
            and above
            and above[-1].strip(",").count(",") >= 6
        ):
            zone, latitude, longitude = map(float, next(csv.reader(above[-1:]))[3:6])
            return Preamble(
                StationRecord("TMY3", zone, zone, (latitude, longitude)), form | {"date_order": "mdy"}, "end"
            )
        if line.startswith("YEAR,MO,DY,HR"):
            # Hours are stamped at their start, and the units stand above the table.
            clock = 0 if re.search(r"\bUTC\b", head) else None
            units = dict(re.findall(r"(?m)^(\w+) .*\((?!dimensionless)(.*)\)[\s,]*$", head))
            return Preamble(StationRecord("NASA POWER", clock, None, place), form, "start", units=units)
        if line.startswith("time(UTC),"):
            offset = _irradiance_offset(head) or 0
            return Preamble(StationRecord("PVGIS", -offset, None, place), form)
    return Preamble(StationRecord("table"))


def stamps_of(year: Any, month: Any, day: Any, minutes: Any) -> Dates:
    """Stamps from columns of numbers. The minutes may run to 24:00."""
    months = np.asarray(12 * (year - 1970) + month - 1).astype(np.int64).astype("M8[M]")
    seconds = np.rint(np.asarray((day - 1) * 86400.0 + minutes * 60.0)).astype(np.int64)
    stamps: Dates = months + seconds.astype("m8[s]")
    return stamps


def _sam(lines: list[str], form: TableOptions, header: str) -> Preamble:
    """SAM CSV, in which the NSRDB comes: instants, or without a Minute column the hours' starts."""
    names, values = csv.reader(line.lower() for line in lines)
    site = dict(zip(map(str.strip, names), values, strict=False))
    clock, place = float(site["time zone"]), (float(site["latitude"]), float(site["longitude"]))
    nsrdb, typical = site.get("source") == "nsrdb", bool(re.search(r"\b(t[mgd]y|iwec)", lines[1].lower()))
    local = float(site.get("local time zone") or clock)
    piece = StationRecord("NSRDB" if nsrdb else "SAM CSV", clock, local, place, typical, 2 if nsrdb else 10)
    return Preamble(piece, form, "middle" if "minute" in header.lower() else "start")


def _irradiance_offset(head: str) -> float | None:
    """The hours after its stamp, in UTC, at which PVGIS took the irradiance."""
    found = re.search(r"Irradiance Time Offset \(h\): *(-?[\d.]+)", head)
    return found and float(found[1])


def _surfrad(stream: IO[str]) -> StationRecord:
    """UTC, stamped at the period's end. Each value is followed by a flag, which is 0 where it is good.

    Read directly, since pvlib takes ten times as long and a station has thousands of files.
    """
    stream.readline()
    latitude, longitude = map(float, stream.readline().split()[:2])
    places = {"ghi": 8, "dni": 12, "dhi": 14, "uv": 28, "temperature": 38, "humidity": 40, "wind_speed": 42}
    wanted = [0, 2, 3, 4, 5, *(place + shift for place in places.values() for shift in (0, 1))]
    lines = [line for line in stream if not line.isspace()]
    if lines and len(lines[-1].split()) < len(lines[0].split()):
        raise ValueError("its last line is cut short")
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
    return StationRecord("SURFRAD", 0, round(west / 15), (latitude, west), time=time, columns=columns)


def _epw(stream: IO[str]) -> StationRecord:
    """Local time. Hour 1 is that which ends at 1:00, and pvlib stamps it at its start."""
    offset = _irradiance_offset(stream.read(4096))
    stream.seek(0)
    frame, about = require("pvlib.iotools", "weather").read_epw(stream)
    names = {"temperature": "temp_air", "humidity": "relative_humidity", "dew_point": "temp_dew"}
    codes = {"temperature": 99.9, "dew_point": 99.9, "humidity": 999, "wind_speed": 999}
    columns = {}
    for role in (*codes, "ghi", "dni", "dhi"):
        values = np.asarray(frame[names.get(role, role)], dtype=float)
        columns[role] = np.where(values < codes.get(role, 9999), values, np.nan)
    hours = np.asarray(frame.index.tz_localize(None), dtype="M8[s]")
    # pvlib gives all the records of one hour the same stamp.
    each = int(np.sum(hours[:60] == hours[0]))
    time = hours + ((np.arange(hours.size) % each + 0.5) * 3600 / each).astype("m8[s]")
    typical = re.search("TMY|IWEC|CWEC|TRY|SWERA", about["data_type"].upper()) is not None
    # PVGIS states the site's zone, but counts its hours in UTC.
    zone = about["TZ"] if offset is None else -0.5 - offset
    place = about["latitude"], about["longitude"]
    return StationRecord("EPW", zone, zone, place, typical, time=time, columns=columns)
