"""From a station's files to the weather that a rate model needs."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.calendar import Dates
from degcore._common.types import Floats, Progress
from degcore._common.validation import as_floats
from degcore.errors import DataError, _warn
from degcore.results import _count
from degcore.weather._readings import Weather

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
    **options: "Unpack[TableOptions]",
) -> Weather:
    """Read one site's weather from SURFRAD, NSRDB, EPW or TMY3 files, or from plain tables.

    `files` is a path, a folder, a pattern such as "bon*.dat", or several of them. Any file may be gzipped.
    `uv_from_ghi` is the ratio of UV to global horizontal irradiance, both in W/m2: one number, or twelve from
    January on. It is used wherever UV was not measured, and a file without UV cannot be read without it.
    `utc_offset` is the hours by which the site's standard time is ahead of UTC. It overrides what the files
    say, and stamps with no zone are then taken as UTC.

    The rest apply to plain tables. `stamps` says where in its averaging period each stamp falls. `time`,
    `temperature`, `humidity`, `uv` and `ghi` name columns that their headers do not reveal. A unit in a
    header, such as K, F or mW/m2, is converted. `sheet` and `options` are as for `degcore.read_paths`.
    """
    from degcore import io

    ratios = _as_ratios(uv_from_ghi)
    named = {"time": time, "temperature": temperature, "humidity": humidity, "uv": uv, "ghi": ghi}
    station = io.read_station(files, utc_offset, io.Layout(named, stamps, sheet, options), progress)
    columns, notes = station.columns, station.notes
    try:
        weather = Weather(
            station.time,
            columns["temperature"],
            columns["humidity"],
            _with_proxy(columns["uv"], columns["ghi"], ratios, station.time, notes),
            typical=station.typical,
            position=station.place,
            notes=notes,
        )
    except DataError as error:
        raise DataError(f"{station.kind}: {error}") from None
    _check_humidity(weather)
    return weather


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
    wanted = np.isnan(uv) & ~np.isnan(ghi)
    if ratios is not None and wanted.any():
        notes.append(
            f"UV is a share of global irradiance in {wanted.sum():,} of {_count(uv.size, 'reading')}. "
            "That is a rough stand-in, and no interval allows for its error."
        )
        return np.where(wanted, np.maximum(ghi, 0) * ratios[time.astype("M8[M]").astype(np.int64) % 12], uv)
    if np.isnan(uv).all():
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
