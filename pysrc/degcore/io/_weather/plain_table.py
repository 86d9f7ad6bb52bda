"""Weather in a plain table, with columns and units found from the headers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.calendar import Dates
from degcore._common.types import Floats
from degcore._common.validation import check_choice
from degcore.errors import DataError
from degcore.io._table.options import TableOptions, listed, option
from degcore.io._table.table import Table, read_table, words_of
from degcore.io._weather.formats import Preamble, StationRecord, stamps_of
from degcore.io._weather.units import unit_in

_RULED_OUT = "flag|qc|source|uncert|std|sd|clearsky|clrsky|clear|tilted|tilt|poa|gti"
# For each role, in the order of search: the words that suggest it, that settle it, and that bar it.
_ROLES = {
    "temperature": (
        "temperature|temp|tair|airtemp|tamb|drybulb|dry|tdry|ta|t|air tc",
        "air|ambient|dry",
        "dew|wet|mdew|mwet|soil|apparent|chill",
    ),
    "humidity": ("humidity|rh|rhum|relhum|hum", "relative", "absolute|specific|soil"),
    "uv": ("uv|uvb|uvi|ultraviolet", "uvb|uv b|erythemal", "direct|diffuse"),
    "ghi": (
        "ghi|global|irradiance|solar|radiation|shortwave|sol rad|solrad|srad|sw dwn|g h",
        "ghi|global|shortwave|sw",
        "direct|diffuse|net|longwave|zenith|azimuth|elevation|terrestrial|extraterrestrial|etr|toa|top|"
        "illum|uva|uvb|uv|par|reflected|upwelling|thermal|infrared|time|normal|inclined|plane",
    ),
    "dew_point": ("dew|dewpoint|tdew|td|mdew", "dew", "depression"),
    "wind_speed": ("wind|windspeed|wspd|ws", "speed", "dir|direction|gusts?|peak|max|chill|run"),
    "dni": ("dni|direct normal|beam|gb n|direct(?! radiation)", "dni|normal", "horizontal|illum|uv|uvb"),
    "dhi": ("dhi|diffuse|gd h|sw diff", "dhi", "illum|uv|uvb"),
}
_SHIFTS = {"start": 0.5, "middle": 0.0, "end": -0.5}
_ZONES = {"utc": 0, "gmt": 0, "est": -5, "cst": -6, "mst": -7, "pst": -8, "akst": -9, "hst": -10}
_PARTS = ("year|yr", "month|mo", "day|dy", "hour|hr", "minute|min")


@dataclass(frozen=True)
class Layout:
    """What the user has said about tables."""

    columns: Mapping[str, str | None]
    units: Mapping[str, str]
    stamps: str
    sheet: str | int | None
    options: TableOptions

    def __post_init__(self) -> None:
        check_choice(self.stamps, "stamps", _SHIFTS)
        for role in self.units:
            check_choice(role, "Each key of units", _ROLES)
        if unknown := sorted(self.options.keys() - TableOptions.__annotations__.keys()):
            raise TypeError(f"read() got an unexpected keyword argument {unknown[0]!r}")

    @property
    def given(self) -> list[str]:
        """The options that were set, and that only a table can use."""
        stamps = None if self.stamps == "middle" else self.stamps
        every = {**self.columns, **self.options, "units": self.units or None, "stamps": stamps}
        every |= {"sheet": self.sheet, "encoding": None}
        return [name for name, value in every.items() if value is not None and value != []]


def read_plain(source: str, layout: Layout, above: Preamble) -> StationRecord:
    options: Any = {**above.options, **{name: x for name, x in layout.options.items() if x is not None}}
    table, piece = read_table(source, layout.sheet, **options), above.piece
    time, clock, local, taken = _times(table, layout.columns["time"], bool(above.options))
    if piece.clock is None:
        piece = replace(piece, clock=clock, local=local)
    dated = ~np.isnat(time)
    time, periods = time[dated], _periods(time[dated])
    said, left = [f"time {listed(taken)}"], []
    for role in _ROLES:
        try:
            if (name := _column(table, role, layout.columns[role], taken)) is None:
                if role in layout.units:
                    raise _absent(table, role)
                continue
            declared = layout.units.get(role, above.units.get(name))
            piece.columns[role], unit = _converted(table, role, name, declared, dated, periods)
        except DataError as error:
            # A column that only a specimen needs does not keep the rest from being read.
            spare = role in ("wind_speed", "dni", "dhi") or (
                role == "dew_point" and "humidity" in piece.columns
            )
            if not spare or layout.columns[role] or role in layout.units:
                raise
            left.append(f"No {role} was read. {str(error).removeprefix(table.source).lstrip(':, ')}")
            continue
        if role == "wind_speed" and (
            height := re.search(r"(?<![\d.])([\d.]+) ?(m|ft)(?![a-z]|[/ _]?s\b)", name, re.I)
        ):
            piece.wind_height = float(height[1]) * (0.3048 if height[2] == "ft" else 1) or 10
        said.append(f"{role} {name!r}{unit}")
        taken.append(name)
    for role, stand_in in (("temperature", None), ("humidity", "dew_point")):
        if not {role, stand_in} & piece.columns.keys():
            raise _absent(table, role)
    notes = [note for note in table.notes if not (above.options and "above the table" in note)]
    piece.notes = [f"Columns: {', '.join(said)}.", *left, *notes]
    if not dated.all():
        piece.notes.append(f"Skipped {np.sum(~dated):,} of {dated.size:,} rows, which have no time.")
    shift = _SHIFTS[layout.stamps] or _SHIFTS[above.stamps]
    piece.time = time + (periods * shift).astype("m8[s]")
    return piece


def _absent(table: Table, role: str) -> DataError:
    return DataError(
        f"{table.source} has no column that looks like {role}, only {listed(table.names)}. "
        f"Name it, as in {option(role, 'NAME')}."
    )


def _times(
    table: Table, given: str | None, published: bool
) -> tuple[Dates, float | None, float | None, list[str]]:
    """The stamps, the offsets of their clock and of the site, and the columns that they came from."""
    first = table.named(given) if given else table.names[0]
    if table.kind(first) != "number" and re.fullmatch(r"\d{8}:\d{4}", table.cells(first)[0]):
        # As PVGIS writes them.
        cells = [
            re.sub(r"^(\d{4})(..)(..):(..)(..)$", r"\1-\2-\3 \4:\5", cell) for cell in table.cells(first)
        ]
        table = table.rewritten(first, cells)
    # Published formats begin with their stamps, and have dozens of other columns.
    names = list(table.names[: 5 if published else None])
    dated = [first] if given else [name for name in names if table.kind(name) == "date"]
    if not dated:
        time, names = _from_parts(table)
        return time, None, None, names
    if len(dated) > 1:
        raise table.ask_which("time", dated)
    name = dated[0]
    time, offsets, names = table.datetimes(name).astype("M8[s]"), table.utc_offsets(name), [name]
    if not np.isnan(offsets).all():
        # Summer time is ahead of standard time. Stamps in UTC say nothing about the site.
        return time, 0, float(np.nanmin(offsets)) if np.nanmax(np.abs(offsets)) else None, names

    known = time[~np.isnat(time)]
    if (known == known.astype("M8[D]")).all():
        hours = [other for other in table.names if other != name and _has(other, "time|hour|hr", *_ZONES)]
        if not hours:
            raise DataError(
                f"{table.source}: {name!r} has dates but no times of day. The daily cycle is needed."
            )
        time, names = time + np.rint(_hours(table, hours[0]) * 3600).astype("m8[s]"), [name, hours[0]]
    zone = next((hours for zone, hours in _ZONES.items() if _has(" ".join(names), zone)), None)
    return time, zone, zone or None, names


def _has(header: str, *patterns: str) -> bool:
    return re.search(rf"\b({'|'.join(patterns)})\b", " ".join(words_of(header))) is not None


def _hours(table: Table, name: str) -> Floats:
    hours = table.numbers(name) if table.kind(name) == "number" else table.hours(name)
    if (bad := (hours < 0) | (hours > 24)).any():
        raise DataError(
            f"{table.source}, line {table.lines[bad.argmax()]}: {name!r} is no hour from 0 to 24."
        )
    return hours


def _from_parts(table: Table) -> tuple[Dates, list[str]]:
    found = [next((name for name in table.names if re.fullmatch(part, name, re.I)), "") for part in _PARTS]
    if not all(found[:4]):
        raise DataError(
            f"{table.source} is of no published weather format, and has no column of dates and times, "
            f"only {listed(table.names)}. Name it, as in {option('time', 'NAME')}."
        )
    year, month, day = map(table.numbers, found[:3])
    minutes = 60 * _hours(table, found[3]) + (table.numbers(found[4]) if found[4] else 0)
    good = (abs(year - 2000) < 500) & (abs(month - 6.5) < 6) & (abs(day - 16) < 16) & (minutes >= 0)
    if not good.all():
        raise DataError(f"{table.source}, line {table.lines[good.argmin()]}: that is no date and time.")
    return stamps_of(year, month, day, minutes), [*filter(None, found)]


def _column(table: Table, role: str, given: str | None, taken: list[str]) -> str | None:
    if given is not None:
        return table.named(given)
    suggest, settle, bar = _ROLES[role]
    headers = {name: table.headers[name] for name in table.names if name not in taken}
    found = [
        name for name, text in headers.items() if _has(text, suggest) and not _has(text, bar, _RULED_OUT)
    ]
    found = [name for name in found if _has(headers[name], settle)] or found
    if len(found) > 1:
        raise table.ask_which(role, found)
    return found[0] if found else None


def _converted(
    table: Table, role: str, name: str, declared: str | None, rows: NDArray[np.bool_], periods: Floats
) -> tuple[Floats, str]:
    """A column's `rows` in our unit, and words that say from which."""
    values, header = table.numbers(name)[rows], table.headers[name]

    def remedy(unit: str) -> str:
        return f"units={{{role!r}: {unit!r}}} (--unit {role}={unit})"

    try:
        unit = unit_in(header if declared is None else f"({declared})", role)
        if unit is None and declared is not None:
            raise ValueError(declared)
    except ValueError as error:
        ours = {"temperature": "C", "dew_point": "C", "humidity": "%", "wind_speed": "m/s"}.get(role, "W/m2")
        raise DataError(
            f"{table.source}: {name!r} is in {str(error)!r}, which is not a known unit of {role}. "
            f"Convert the column, or state its unit, as in {remedy(ours)}."
        ) from None
    if unit is None:
        lit = values[(values > 0) & (values < 90)]
        # Only unweighted UV-B comes near the index's range in W/m2, and it is not logged in whole numbers.
        bare = role == "uv" and lit.size and not _has(header, "uv ?[ab]")
        if bare and lit.max() <= 25 and (lit.max() > 2.2 or not (lit % 1).any()):
            raise DataError(
                f"{table.source}: {name!r} has no unit and reaches {lit.max():.3g}. Is it the UV index? "
                f"Say {remedy('index')}, or {remedy('W/m2')}."
            )
        return values, ""
    if unit.dose and not periods.all():
        raise DataError(f"{table.source}: {name!r} is a dose, and one reading does not show its period.")
    factor = unit.factor / periods if unit.dose else unit.factor
    if np.all(factor == 1) and not unit.offset:
        return values, ""
    # Scaled, a code for a missing value would pass for a reading.
    codes = (values <= -90) | np.isin(values, [999.9, 9999, 9999.9, 99999, 999999])
    return np.where(codes, np.nan, values * factor + unit.offset), f" (from {unit.name})"


def _periods(time: Dates) -> Floats:
    """Each reading's averaging period in seconds: the shorter of the steps on either side of it."""
    distinct, rows = np.unique(time, return_inverse=True)
    steps = np.diff(distinct.astype(np.int64).astype(float), prepend=-np.inf, append=np.inf)
    return np.nan_to_num(np.minimum(steps[:-1], steps[1:]), posinf=0)[rows]
