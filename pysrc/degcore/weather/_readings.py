"""Weather readings, checked for their units."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.calendar import Dates
from degcore._common.summary import Summary, Table
from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore._common.validation import as_floats, as_number
from degcore.errors import DataError, _warn
from degcore.results import Result, _count, _plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Outside its outer pair a reading is a code for "missing". Outside its inner pair it is a sensor's offset.
_RANGES = {
    "temperature": (-90.0, -90.0, 200.0, 200.0),
    "humidity": (-5.0, 0.0, 100.0, 110.0),
    "uv": (-50.0, 0.0, 9000.0, 9000.0),
    "wind_speed": (-1.0, 0.0, 90.0, 90.0),
    **dict.fromkeys(("ghi", "dni", "dhi"), (-50.0, 0.0, 2000.0, 2000.0)),
}
_OPTIONAL = ("ghi", "dni", "dhi", "wind_speed")
# Sunlight at the ground holds less ultraviolet than this, in W/m2, even counting UV-A.
MOST_UV = 80.0
_PIECE = 2**16
_UNITS = [(unit, 1) for unit in ("h", "m", "s", "ms", "us", "ns")]


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Weather(Result):
    """Readings at one site, at any time step, even or not.

    `time` is local standard time; stamps with a time zone are converted to it. Each is the instant of the
    reading or the middle of its averaging period. `temperature` is in degrees C, `humidity` is relative and
    in percent, and `uv` is in W/m2. NaN and codes such as -9999.9 are missing, and slightly negative UV is
    zero. `typical` marks a typical year, pieced together from many. `position` is (latitude, longitude), if
    known, and `utc_offset` the hours by which `time` is ahead of UTC. `notes` records what was changed.

    A `specimen` also needs `ghi`, the global horizontal irradiance in W/m2. It uses the direct normal and
    diffuse parts, `dni` and `dhi`, and `wind_speed` in m/s at 10 m, if they are given.

    Sorted float64 arrays that need no mending are used in place, so do not change them afterwards.
    """

    time: Dates
    temperature: Floats
    humidity: Floats
    uv: Floats
    typical: bool
    position: tuple[float, float] | None
    notes: tuple[str, ...]
    ghi: Floats | None
    dni: Floats | None
    dhi: Floats | None
    wind_speed: Floats | None
    utc_offset: float | None
    _peak_uv: float
    # The ratio of UV to global irradiance, which shows its band.
    _uv_share: float | None

    def __init__(
        self,
        time: ArrayLike,
        temperature: ArrayLike,
        humidity: ArrayLike,
        uv: ArrayLike,
        *,
        typical: bool = False,
        position: tuple[float, float] | None = None,
        notes: Iterable[str] = (),
        ghi: ArrayLike | None = None,
        dni: ArrayLike | None = None,
        dhi: ArrayLike | None = None,
        wind_speed: ArrayLike | None = None,
        utc_offset: float | None = None,
    ) -> None:
        (times, zone), remarks = _as_times(time), list(notes)
        given = {"temperature": temperature, "humidity": humidity, "uv": uv}
        given |= {
            name: x for name, x in zip(_OPTIONAL, (ghi, dni, dhi, wind_speed), strict=True) if x is not None
        }
        columns = {name: _as_column(values, name, times.size) for name, values in given.items()}
        check_units(columns["temperature"], columns["humidity"])
        peaks = {}
        for name in given:
            columns[name], peaks[name] = _mended(columns[name], name, remarks)
            if np.isnan(peaks[name]):
                if name not in _OPTIONAL:
                    raise DataError(f"Every value of {name} is missing or impossible.")
                del columns[name]
        if peaks["uv"] > MOST_UV:
            _warn(
                f"uv reaches {peaks['uv']:.4g}, which sunlight cannot in W/m2. If it is in mW/m2, "
                "divide by 1000. "
                "If it is global irradiance, multiply by the share that is ultraviolet."
            )
        sample = _thinned(columns["temperature"])
        if peaks["temperature"] > 65 and 2 * np.sum(sample > 40) > sample.size:
            _warn(
                f"temperature reaches {peaks['temperature']:.0f}. It must be in degrees Celsius, "
                "not Fahrenheit."
            )

        ticks = times.view(np.int64)
        # A missing time is the least of all.
        if np.isnat(times[0]) or not (ticks[1:] > ticks[:-1]).all():
            times, columns = _sorted(times, columns, remarks)
        if times.size < 2:
            raise DataError("Weather needs readings at two or more times.")
        arrays = {name: values.view() for name, values in ({"time": times} | columns).items()}
        position = None if position is None else _as_position(position)
        vars(self).update(
            dict.fromkeys(_OPTIONAL) | arrays,
            typical=bool(typical),
            position=position,
            notes=tuple(remarks),
            utc_offset=zone if utc_offset is None else as_number(utc_offset, "utc_offset"),
            _peak_uv=peaks["uv"],
            _uv_share=_share(columns["uv"], columns["ghi"]) if "ghi" in columns else None,
        )
        self.__post_init__()

    @property
    def step(self) -> float:
        """The usual time between readings, in seconds."""
        rows = np.linspace(0, self.time.size - 2, min(self.time.size - 1, 1001)).astype(int)
        return float(np.median((self.time[rows + 1] - self.time[rows]) / np.timedelta64(1, "s")))

    def _summary(self) -> Summary:
        first, last = self.time[[0, -1]].astype("M8[D]")
        span = "of a typical year" if self.typical else f"from {first} to {last}"
        units = {"temperature": "C", "humidity": "%", "uv": "W/m2", "ghi": "W/m2", "wind_speed": "m/s"}
        rows = [
            (name, f"{np.nanmin(x):.4g} to {np.nanmax(x):.4g} {unit}", int(np.isnan(x).sum()))
            for name, unit in units.items()
            if (x := getattr(self, name)) is not None
        ]
        head = f"{_count(self.time.size, 'reading')} {span}, every {self.step / 60:.3g} minutes."
        return Summary(head, [Table(("", "range", "missing"), rows), *self.notes])

    @property
    def _exposure(self) -> str:
        """Whose conditions these are."""
        return (
            "The conditions are the air's, with UV on the horizontal. That omits a specimen's tilt, and the "
            "sun's heating, which can halve a dark one's life. See weather.specimen (--mounting, --tilt)."
        )

    def to_dict(self) -> dict[str, Any]:
        """A description of the readings, which are too many to list."""
        first, last = self.time[[0, -1]].astype("M8[s]")
        described = {"n_readings": self.time.size, "first": first, "last": last, "step": self.step}
        return dict(
            _plain(described | {"typical": self.typical, "position": self.position, "notes": self.notes})
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each day's peak UV, coloured by its peak temperature."""
        return self._draw("weather.plot_weather", ax)


def check_units(temperature: Floats, humidity: Floats) -> None:
    """Refuse kelvin, and humidity as a fraction."""
    temperature, humidity = _thinned(temperature), _thinned(humidity)
    temperature = temperature[(temperature > -90) & (temperature < 400)]
    if temperature.size and np.median(temperature) > 180:
        raise DataError(
            f"temperature is about {np.median(temperature):.0f}, which looks like kelvin. "
            "It must be in degrees Celsius: subtract 273.15."
        )
    humidity = humidity[(humidity > 0) & (humidity <= 110)]
    if humidity.size and humidity.max() <= 1.1:
        raise DataError(
            f"humidity is at most {humidity.max():.3g}, which looks like a fraction. "
            "It must be in percent: multiply by 100."
        )


def saturation(celsius: Floats) -> Floats:
    """The vapour pressure over water in hPa, by Magnus's formula with the constants of Sonntag (1990)."""
    return 6.112 * np.exp(17.62 * celsius / (243.12 + celsius))


def _share(uv: Floats, ghi: Floats) -> float | None:
    uv, ghi = (values[:: (values.size // 100_000) | 1] for values in (uv, ghi))
    lit = (ghi > 50) & ~np.isnan(uv)
    return float(uv[lit].sum() / ghi[lit].sum()) if lit.any() else None


def _as_position(position: Any) -> tuple[float, float]:
    degrees = as_floats(position, "position")
    if degrees.shape != (2,) or not np.all(np.abs(degrees) <= (90, 360)):
        raise DataError(f"position must be (latitude, longitude) in degrees, not {position!r}.")
    return float(degrees[0]), float(degrees[1])


def _thinned(values: Floats) -> Floats:
    sample = values[:: (values.size // 100_000) | 1]
    return sample[~np.isnan(sample)]


def _as_times(time: Any) -> tuple[Dates, float | None]:
    """Stamps in local standard time, and its hours ahead of UTC if they have a zone."""
    offset = None
    try:
        first = next(iter(time), None)
        if isinstance(first, int | float | np.integer | np.floating):
            raise TypeError("found numbers")
        # Arrow's values are wrapped, and its arrays convert to UTC.
        first = first.as_py() if first is not None and hasattr(first, "as_py") else first
        zoned = getattr(first, "tzinfo", None) is not None
        # Asked for datetime64, a pandas column with a zone gives UTC and not a million objects.
        times = np.asarray(
            time, "M8[us]" if zoned and getattr(getattr(time, "dtype", 0), "kind", 0) == "M" else None
        )
        if times.dtype.kind != "M":
            times, offset = _from_objects(times.tolist())
        elif zoned:
            times = times + np.timedelta64(offset := _standard_offset(first))
        if np.datetime_data(times.dtype) not in _UNITS:
            times = times.astype("M8[us]")
    except (TypeError, ValueError) as error:
        raise DataError(f"time must hold dates with times of day, such as datetime64 ({error}).") from None
    if times.ndim != 1 or times.size < 2:
        raise DataError(
            f"time must be one-dimensional, with two or more stamps, but its shape is {times.shape}."
        )
    return np.require(
        times, times.dtype.newbyteorder("="), ["C", "A"]
    ), None if offset is None else offset.total_seconds() / 3600


def _from_objects(values: list[Any]) -> tuple[Dates, datetime.timedelta | None]:
    """Local standard time from datetimes or ISO text. It has the least of their offsets from UTC."""
    stamps = [_parsed(value) if isinstance(value, str) else value for value in values]
    zoned = [stamp for stamp in stamps if getattr(stamp, "tzinfo", None) is not None]
    if not zoned:
        return np.array([stamp if stamp == stamp else None for stamp in stamps], dtype="M8[us]"), None
    if len(zoned) < len(stamps):
        raise ValueError("some have a time zone and some do not")
    offset = min(map(_standard_offset, zoned))
    standard = datetime.timezone(offset)
    return np.array(
        [stamp.astimezone(standard).replace(tzinfo=None) for stamp in zoned], dtype="M8[us]"
    ), offset


def _parsed(text: str) -> datetime.datetime:
    if text[11:16] == "24:00":
        return datetime.datetime.fromisoformat(f"{text[:11]}00{text[13:]}") + datetime.timedelta(days=1)
    return datetime.datetime.fromisoformat(text)


def _standard_offset(stamp: Any) -> datetime.timedelta:
    """How far standard time is ahead of UTC in the stamp's zone."""
    offset: datetime.timedelta = stamp.utcoffset() - (stamp.dst() or datetime.timedelta())
    return offset


def _as_column(values: ArrayLike, name: str, size: int) -> Floats:
    array = np.asanyarray(values)
    # The general conversion copies, and twenty years of minutes are 84 MB a column.
    plain = type(array) is np.ndarray and array.dtype.kind == "f"
    column = np.require(array, np.float64, ["C", "A"]) if plain and array.ndim else as_floats(array, name)
    if column.ndim == 0:
        return np.full(size, column)
    if column.shape != (size,):
        raise DataError(
            f"{name} must have one value for each of {size:,} times, but its shape is {column.shape}."
        )
    return column


def _mended(values: Floats, name: str, remarks: list[str]) -> tuple[Floats, float]:
    """The values with codes made NaN and offsets clipped, and their peak."""
    lowest, low, high, highest = _RANGES[name]
    # Piece by piece, so that the second look at each finds it in the cache.
    ends = [
        (np.fmin.reduce(values[rows]), np.fmax.reduce(values[rows])) for rows in chunks(values.size, _PIECE)
    ]
    if np.fmin.reduce(ends, axis=None) >= low and (peak := np.fmax.reduce(ends, axis=None)) <= high:
        return values, float(peak)
    given, values, impossible = values, np.clip(values, low, high), 0
    for rows in chunks(values.size, _PIECE):
        codes = (given[rows] < lowest) | (given[rows] > highest)
        values[rows][codes] = np.nan
        impossible += int(codes.sum())
    if impossible:
        remarks.append(f"{_count(impossible, 'impossible value')} of {name} taken as missing.")
    return values, float(np.fmax.reduce(values))


def _sorted(times: Dates, columns: dict[str, Floats], remarks: list[str]) -> tuple[Dates, dict[str, Floats]]:
    """The rows in order of time, with one for each stamp."""
    if (absent := np.isnat(times)).any():
        raise DataError(f"time[{absent.argmax()}] is missing. Correct or remove that row.")
    order = np.argsort(times, kind="stable")
    times = times[order]
    firsts = np.flatnonzero(np.append(True, times[1:] != times[:-1]))
    lows = {name: np.fmin.reduceat(values[order], firsts) for name, values in columns.items()}
    highs = {name: np.fmax.reduceat(values[order], firsts) for name, values in columns.items()}
    clashes = times[firsts[np.any([highs[name] > lows[name] for name in columns], axis=0)]]
    # A clock that goes back in autumn repeats one hour a year, which may straddle two on the dial.
    hours = np.unique(clashes.astype("M8[h]"))
    if hours.size and np.unique(hours.astype("M8[Y]"), return_counts=True)[1].max() > 2:
        raise DataError(
            f"{clashes.size:,} times appear twice with different readings, the first at {clashes[0]}. "
            "Give one site's readings, from one source."
        )
    if repeats := times.size - firsts.size:
        remarks.append(f"{_count(repeats, 'row')} with a repeated time merged.")
    return times[firsts], {name: (lows[name] + highs[name]) / 2 for name in columns}
