"""From a station's files to the weather that a rate model needs."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.calendar import Dates, solar_noon
from degcore._common.types import Floats, Progress
from degcore._common.validation import as_floats
from degcore.errors import DataError, _warn
from degcore.results import _count
from degcore.weather._readings import Weather, saturation

if TYPE_CHECKING:
    from degcore.io import TableOptions

_STUCK_DAYS = 14


def read(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    uv_from_ghi: ArrayLike | None = None,
    *,
    utc_offset: float | None = None,
    stamps: Literal["start", "middle", "end"] = "middle",
    time: str | None = None,
    temperature: str | None = None,
    humidity: str | None = None,
    uv: str | None = None,
    ghi: str | None = None,
    sheet: str | int | None = None,
    progress: Progress = None,
    dew_point: str | None = None,
    wind_speed: str | None = None,
    dni: str | None = None,
    dhi: str | None = None,
    units: Mapping[str, str] | None = None,
    position: tuple[float, float] | None = None,
    **options: "Unpack[TableOptions]",
) -> Weather:
    """Read one site's weather from SURFRAD, NSRDB, SAM, EPW, TMY3, PVGIS or NASA POWER files, or any table.

    `files` is a path, a folder, a pattern such as "bon*.dat", or several of them. Any file may be gzipped.
    `uv_from_ghi` is the ratio of UV to global horizontal irradiance, both in W/m2: one number, or twelve from
    January on. It is used wherever UV was not measured, and a file without UV cannot be read without it.
    `utc_offset` is the hours by which the site's standard time is ahead of UTC. It overrides what the files
    say, and stamps with no zone are then taken as UTC. `position` is (latitude, longitude), for a
    `specimen` where the files do not give it.

    The rest apply to tables, which all but SURFRAD and EPW files are. `stamps` says where in its averaging
    period each stamp falls. `time`, `temperature`, `humidity`, `dew_point`, `uv`, `ghi`, `dni`, `dhi` and
    `wind_speed` name columns that their headers do not reveal. A unit in a header is converted or refused,
    and `units` states one, as in ``{"uv": "index"}``. `sheet` and `options` are as for `degcore.read_paths`.
    """
    from degcore import io

    ratios = _as_ratios(uv_from_ghi)
    if not isinstance(units, Mapping | None):
        raise DataError(f"units must be a dict, such as {{'uv': 'index'}}, not {units!r}.")
    named = {"time": time, "temperature": temperature, "humidity": humidity, "uv": uv, "ghi": ghi}
    named |= {"dew_point": dew_point, "wind_speed": wind_speed, "dni": dni, "dhi": dhi}
    station = io.read_station(
        files, utc_offset, io.Layout(named, units or {}, stamps, sheet, options), progress
    )
    columns, notes, absent = station.columns, station.notes, np.full(station.time.size, np.nan)
    try:
        dew = columns.pop("dew_point", absent)
        columns["humidity"] = _with_dew_point(
            columns["temperature"], columns.get("humidity", absent), dew, notes
        )
        faults = {
            role: _not_sunlight(role, columns.get(role, absent), station.time) for role in ("uv", "ghi")
        }
        columns["uv"] = _with_proxy(
            columns.get("uv", absent), columns.get("ghi", absent), ratios, station.time, notes
        )
        if fault := faults["uv"] or (ratios is not None and faults["ghi"]):
            raise DataError(" ".join([fault, *(note for note in notes if note.startswith("Columns"))]))
        if faults["ghi"]:
            _warn(f"{faults['ghi']} It is left out.")
            del columns["ghi"]
        weather = Weather(
            station.time,
            **columns,
            typical=station.typical,
            position=station.place if position is None else position,
            utc_offset=station.local,
            notes=notes,
        )
    except DataError as error:
        raise DataError(f"{station.kind}: {error}") from None
    _check_humidity(weather)
    return weather


def _with_dew_point(temperature: Floats, humidity: Floats, dew: Floats, notes: list[str]) -> Floats:
    """The humidity as measured, and from the dew point where it was not."""
    wanted = ~(humidity >= -5) & (np.abs(dew) < 90) & (np.abs(temperature) < 90)
    if not wanted.any():
        return humidity
    if np.mean(dew[wanted] > temperature[wanted] + 3) > 0.05:
        raise DataError("The dew point is often above the temperature. Check that both are in degrees C.")
    notes.append(f"Humidity is from the dew point in {wanted.sum():,} of {_count(dew.size, 'reading')}.")
    humidity = humidity.copy()
    humidity[wanted] = np.minimum(100 * saturation(dew[wanted]) / saturation(temperature[wanted]), 100)
    return humidity


def _not_sunlight(role: str, values: Floats, time: Dates) -> str | None:
    """Why this cannot be light that the sun gives, which means a wrong unit or column."""
    sample = slice(None, None, values.size // 100_000 | 1)
    values, time = values[sample], time[sample]
    lit = (values > 0) & ~np.isin(values, [999, 999.9, 9999, 9999.9, 99999, 999999])
    if not lit.any():
        return None
    peak, days = np.quantile(values[lit], 0.99), np.unique(time[lit].astype("M8[D]")).size
    # Every place has bright days in a year, and some light in a week. Too much UV is `Weather`'s to warn of.
    least = (200 if days > 200 else 5 if days > 5 else 0) * (1 if role == "ghi" else 5e-5)
    if peak < least or (role == "ghi" and peak > 1600):
        return (
            f"{role} reaches about {peak:.3g} W/m2 in {_count(days, 'day')}, which is too "
            f"{'little' if peak < least else 'much'} for sunlight. Check the column, and state its unit, "
            f"as in units={{{role!r}: 'kW/m2'}} (--unit {role}=kW/m2)."
        )
    if role == "ghi" and days > 5 and solar_noon(time[lit], values[lit]) is None:
        _warn("ghi does not rise and fall with the sun. It may be a running total or a daily mean.")
    return None


def _as_ratios(uv_from_ghi: ArrayLike | None) -> Floats | None:
    if uv_from_ghi is None:
        return None
    ratios = as_floats(uv_from_ghi, "uv_from_ghi")
    if ratios.shape not in ((), (1,), (12,)) or not np.all((ratios > 0) & (ratios <= 1)):
        raise DataError(
            "uv_from_ghi must be one ratio or twelve, above 0 and at most 1, "
            "in W/m2 of UV per W/m2 of sunlight, "
            f"such as 1.5e-4. It is {uv_from_ghi!r}."
        )
    return np.broadcast_to(ratios, 12)


def _with_proxy(uv: Floats, ghi: Floats, ratios: Floats | None, time: Dates, notes: list[str]) -> Floats:
    """UV as measured, and from the global irradiance where it was not."""
    wanted = ~((uv > -50) & (uv < 9000)) & (ghi > -50) & (ghi <= 2000)
    if ratios is not None and wanted.any():
        notes.append(
            f"UV is a share of global irradiance in {wanted.sum():,} of {_count(uv.size, 'reading')}. "
            "That is a rough stand-in, and no interval allows for its error."
        )
        return np.where(wanted, np.maximum(ghi, 0) * ratios[time.astype("M8[M]").astype(np.int64) % 12], uv)
    if not np.any(uv > -50):
        raise DataError(
            "UV-B is missing throughout. To estimate it from global irradiance, give their ratio, as in "
            "uv_from_ghi=1.5e-4 (--uv-from-ghi 1.5e-4), or twelve monthly ones."
            if wanted.any()
            else "There is neither UV-B nor global irradiance. Name a column with uv= or ghi= (--uv, --ghi)."
        )
    if ratios is not None:
        notes.append("UV was measured, so uv_from_ghi was not needed.")
    return uv


def _check_humidity(weather: Weather) -> None:
    """Warn of weeks of saturation at a site that is seldom saturated, which is how these sensors fail."""
    days = weather.time.astype("M8[D]")
    firsts = np.flatnonzero(np.append(True, days[1:] != days[:-1]))
    wet = np.fmin.reduceat(weather.humidity, firsts) >= 99
    begins, ends = np.flatnonzero(np.diff(wet, prepend=False, append=False)).reshape(-1, 2).T
    if (long := np.flatnonzero(ends - begins >= _STUCK_DAYS)).size and wet.mean() < 0.5:
        _warn(
            f"Humidity stays at 99% or more for weeks on end, between {days[firsts[begins[long[0]]]]} and "
            f"{days[firsts[ends[long[-1]] - 1]]}. If the sensor was stuck, blank those readings."
        )
