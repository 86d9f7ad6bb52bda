"""Weather in a plain table, with columns and units found from the headers."""

import re
from dataclasses import dataclass

import numpy as np

from degcore._common.calendar import Dates
from degcore._common.types import Floats
from degcore._common.validation import check_choice
from degcore.errors import DataError
from degcore.io._table.options import TableOptions, listed, option
from degcore.io._table.table import Table, read_table, words_of
from degcore.io._weather.formats import Piece, stamps_of

_WORDS = {
    "temperature": {"temperature", "temp", "tair", "airtemp", "tamb", "drybulb", "dry", "ta", "t"},
    "humidity": {"humidity", "rh", "rhum", "relhum", "hum"},
    "uv": {"uv", "uvb", "uvi", "ultraviolet"},
    "ghi": {"ghi", "global", "irradiance", "solar", "radiation"},
}
_PREFERRED = {"air", "ambient", "dry", "relative", "uvb", "ghi", "global"}
_OTHER_THINGS = {"dew", "wet", "soil", "absolute", "specific", "flag", "qc", "clearsky", "clear", "zenith"}
_OTHER_THINGS |= {"direct", "diffuse", "net", "azimuth", "elevation", "longwave"}
# A pattern in the header, the unit that it stands for, and the factor and offset that lead to ours.
_UNITS: dict[str, list[tuple[str, str, float, float]]] = {
    "temperature": [
        (r"\b(deg ?)?k\b|kelvin", "kelvin", 1, -273.15),
        (r"\b(deg ?)?f\b|fahrenheit", "degrees F", 5 / 9, -160 / 9),
    ],
    "humidity": [(r"\bfrac", "a fraction", 100, 0)],
    "uv": [
        (r"\b[uµμ]w cm", "uW/cm2", 0.01, 0),
        (r"\bmw cm", "mW/cm2", 10, 0),
        (r"\bmw", "mW/m2", 1e-3, 0),
        (r"\bindex\b|\buvi\b", "the UV index, of 25 mW/m2 each", 0.025, 0),
    ],
    "ghi": [(r"\bkw(?!h)", "kW/m2", 1000, 0)],
}
_SHIFTS = {"start": 0.5, "middle": 0.0, "end": -0.5}


@dataclass(frozen=True)
class Layout:
    """What the user has said about plain tables."""

    columns: dict[str, str | None]
    stamps: str
    sheet: str | int | None
    options: TableOptions

    def __post_init__(self) -> None:
        check_choice(self.stamps, "stamps", _SHIFTS)
        if unknown := sorted(self.options.keys() - TableOptions.__annotations__.keys()):
            raise TypeError(f"read() got an unexpected keyword argument {unknown[0]!r}")


def read_plain(source: str, layout: Layout) -> Piece:
    table = read_table(source, layout.sheet, **layout.options)
    time, clock, local, taken = _times(table, layout.columns["time"])
    said, columns = [f"time {listed(taken)}"], {}
    for role in _WORDS:
        if (name := _column(table, role, layout.columns[role], taken)) is not None:
            columns[role], unit = _converted(table, role, name)
            said.append(f"{role} {name!r}{unit}")
            taken.append(name)
        elif role in ("temperature", "humidity"):
            raise DataError(
                f"{table.source} has no column that looks like {role}, only {listed(table.names)}. "
                f"Name it, as in {option(role, 'NAME')}."
            )
    notes = [f"Columns: {', '.join(said)}.", *table.notes]
    if (undated := np.isnat(time)).any():
        notes.append(f"Skipped {undated.sum():,} of {time.size:,} rows, which have no time.")
        time, columns = time[~undated], {name: values[~undated] for name, values in columns.items()}
    if _SHIFTS[layout.stamps] and time.size > 1:
        time = time + (_periods(time) * _SHIFTS[layout.stamps]).astype("m8[s]")
    return Piece("table", time, columns, clock, local, notes=notes)


def _times(table: Table, given: str | None) -> tuple[Dates, float | None, float | None, list[str]]:
    """The stamps, the offsets of their clock and of the site, and the columns that they came from."""
    dated = [table.named(given)] if given else [name for name in table.names if table.kind(name) == "date"]
    if not dated:
        time, names = _from_parts(table)
        return time, None, None, names
    if len(dated) > 1:
        raise table.doubt("time", dated)
    name = dated[0]
    time, offsets, names = table.datetimes(name).astype("M8[s]"), table.utc_offsets(name), [name]
    if not np.isnan(offsets).all():
        if (bare := np.isnan(offsets) & ~np.isnat(time)).any():
            raise DataError(
                f"{table.source}, line {table.lines[bare.argmax()]}: this time has no zone, but others do."
            )
        # Summer time is ahead of standard time. Stamps in UTC say nothing about the site.
        return time, 0, float(np.nanmin(offsets)) if np.nanmax(np.abs(offsets)) else None, names

    known = time[~np.isnat(time)]
    if (known == known.astype("M8[D]")).all():
        hours = [other for other in table.names if other != name and {"time", "hour"} & {*words_of(other)}]
        if not hours:
            raise DataError(
                f"{table.source}: {name!r} has dates but no times of day. The daily cycle is needed."
            )
        time, names = time + np.rint(_hours(table, hours[0]) * 3600).astype("m8[s]"), [name, hours[0]]
    in_utc = any({"utc", "gmt"} & {*words_of(name)} for name in names)
    return time, 0 if in_utc else None, None, names


def _hours(table: Table, name: str) -> Floats:
    hours = table.numbers(name) if table.kind(name) == "number" else table.hours(name)
    if (bad := (hours < 0) | (hours > 24)).any():
        raise DataError(
            f"{table.source}, line {table.lines[bad.argmax()]}: {name!r} is no hour from 0 to 24."
        )
    return hours


def _from_parts(table: Table) -> tuple[Dates, list[str]]:
    found = {name.lower(): name for name in table.names}
    if not {"year", "month", "day", "hour"} <= found.keys():
        raise DataError(
            f"{table.source} is not a SURFRAD, NSRDB, EPW or TMY3 file, "
            "and has no column of dates and times, "
            f"only {listed(table.names)}. Name it, as in {option('time', 'NAME')}."
        )
    year, month, day = (table.numbers(found[part]) for part in ("year", "month", "day"))
    minutes = 60 * _hours(table, found["hour"]) + (table.numbers(found["minute"]) if "minute" in found else 0)
    if not (
        good := (abs(year - 2000) < 500) & (abs(month - 6.5) < 6) & (abs(day - 16) < 16) & (minutes >= 0)
    ).all():
        raise DataError(f"{table.source}, line {table.lines[good.argmin()]}: that is no date and time.")
    names = [found[part] for part in ("year", "month", "day", "hour", "minute") if part in found]
    return stamps_of(year, month, day, minutes), names


def _column(table: Table, role: str, given: str | None, taken: list[str]) -> str | None:
    if given is not None:
        return table.named(given)
    words = {name: set(words_of(table.headers[name])) for name in table.names if name not in taken}
    found = [name for name in words if words[name] & _WORDS[role] and not words[name] & _OTHER_THINGS]
    found = [name for name in found if words[name] & _PREFERRED] or found
    if len(found) > 1:
        raise table.doubt(role, found)
    return found[0] if found else None


def _converted(table: Table, role: str, name: str) -> tuple[Floats, str]:
    values, header = table.numbers(name), " ".join(words_of(table.headers[name]))
    if role in ("uv", "ghi") and re.search(r"\b([km]?j|kwh|med|sed|dose)\b", header):
        raise DataError(f"{table.source}: {name!r} is a dose. Give {role} as an irradiance, in W/m2.")
    for pattern, unit, factor, offset in _UNITS[role]:
        if re.search(pattern, header):
            # Scaled, a code for a missing value would pass for a reading.
            return np.where(
                (values <= -90) | (values >= 9999), np.nan, values * factor + offset
            ), f" (from {unit})"
    return values, ""


def _periods(time: Dates) -> Floats:
    """Each reading's averaging period in seconds: the shorter of the steps on either side of it."""
    distinct, rows = np.unique(time, return_inverse=True)
    steps = np.diff(distinct.astype(np.int64).astype(float), prepend=-np.inf, append=np.inf)
    return np.nan_to_num(np.minimum(steps[:-1], steps[1:]), posinf=0)[rows]
