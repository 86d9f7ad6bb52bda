"""The way in to the file readers, which are imported only when called."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, Unpack

from numpy.typing import ArrayLike

from degcore._common.types import Progress
from degcore.weather._readings import Weather

if TYPE_CHECKING:
    from degcore.io._table.options import TableOptions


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
    from degcore.io._weather.plain_table import Layout
    from degcore.io._weather.reader import read_weather

    columns = {"time": time, "temperature": temperature, "humidity": humidity, "uv": uv, "ghi": ghi}
    return read_weather(files, uv_from_ghi, utc_offset, Layout(columns, stamps, sheet, options), progress)
