"""The climate at a specimen's own surface. The geometry and the thermal model are pvlib's."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from degcore._common.calendar import solar_noon
from degcore._common.extras import require
from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore._common.validation import as_number, as_vector, check_choice
from degcore.errors import DataError, _warn
from degcore.weather._readings import Weather, saturation

# In m/s. Little wind makes a hot specimen, which errs towards a short life.
_ASSUMED_WIND = 1.0


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Specimen(Weather):
    """The `temperature`, `humidity`, `uv` and global `irradiance` at a specimen. Made by `specimen`."""

    irradiance: Floats
    tilt: float
    azimuth: float
    mounting: str | tuple[float, float]

    @property
    def _exposure(self) -> str:
        plane = f"tilted {self.tilt:g} degrees towards {self.azimuth:g}" if self.tilt else "lying flat"
        heat = "at the air's temperature" if self.mounting == "air" else f"with the mounting {self.mounting}"
        return f"The conditions are those of a specimen {plane}, {heat}."

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"tilt": self.tilt, "azimuth": self.azimuth, "mounting": self.mounting}


def specimen(
    site: Weather,
    tilt: float = 0,
    azimuth: float | None = None,
    mounting: str | tuple[float, float] = "open_rack_glass_polymer",
    *,
    albedo: float = 0.25,
) -> Specimen:
    """The weather as a specimen at `site` feels it, to use in the site's place.

    `tilt` is in degrees from the horizontal. `azimuth` is in degrees east of north, and by default faces the
    equator. The irradiance on that plane is that of an isotropic sky over ground of this `albedo`, and the UV
    changes in the same proportion. Where the site lacks the direct and diffuse parts, Erbs's model is used.

    The temperature is the air's plus irradiance * exp(a + b * wind): King, Boyson and Kratochvil (2004).
    `mounting` is (a, b), or names their values for a dark panel: "open_rack_glass_polymer",
    "open_rack_glass_glass", "close_mount_glass_glass" or "insulated_back_glass_polymer". "air" is no heating.
    The humidity is that of the air's vapour at the specimen's temperature.
    """
    if not isinstance(site, Weather) or isinstance(site, Specimen):
        raise DataError(f"site must come from Weather or read, not be a {type(site).__name__}.")
    if site.ghi is None:
        raise DataError("A specimen needs the global irradiance. Name its column with ghi= (--ghi).")
    tilt, albedo = as_number(tilt, "tilt"), as_number(albedo, "albedo")
    southern = site.position is not None and site.position[0] < 0
    azimuth = (0.0 if southern else 180.0) if azimuth is None else as_number(azimuth, "azimuth")
    for name, value, most in (("tilt", tilt, 180), ("azimuth", azimuth, 360), ("albedo", albedo, 1)):
        if not 0 <= value <= most:
            raise DataError(f"{name} must lie between 0 and {most}, not {value:g}.")
    thermal = require("pvlib.temperature", "weather")
    if isinstance(mounting, str):
        known = {**thermal.TEMPERATURE_MODEL_PARAMETERS["sapm"], "air": {"a": -np.inf, "b": 0}}
        check_choice(mounting, "mounting", known)
        a, b = known[mounting]["a"], known[mounting]["b"]
    elif (pair := as_vector(mounting, "mounting")).size == 2 and pair[0] < -2 and pair[1] <= 0:
        a, b = mounting = (float(pair[0]), float(pair[1]))
    else:
        raise DataError(f"mounting must be a name, or (a, b) such as (-3.56, -0.075), not {mounting!r}.")

    notes = list(site.notes)
    irradiance = _on_plane(site, site.ghi, tilt, azimuth, albedo, notes) if tilt else site.ghi
    temperature = thermal.sapm_module(irradiance, site.temperature, _wind(site, notes) if b else 0, a, b)
    # With no light there is no ratio, and any UV is taken as it stands.
    gain = np.divide(irradiance, site.ghi, out=np.ones(site.time.size), where=site.ghi != 0)
    copy = object.__new__(Specimen)
    copy.__setstate__(vars(site))
    return copy._with(
        temperature=temperature,
        humidity=site.humidity * saturation(site.temperature) / saturation(temperature),
        uv=site.uv * gain,
        notes=tuple(notes),
        irradiance=irradiance,
        tilt=tilt,
        azimuth=azimuth,
        mounting=mounting,
    )


def _wind(site: Weather, notes: list[str]) -> Floats | float:
    if site.wind_speed is None:
        notes.append(
            f"There is no wind speed, so {_ASSUMED_WIND:g} m/s is assumed, and a windy site's specimen is "
            "cooler. Name its column with wind_speed= (--wind-speed)."
        )
        _warn(notes[-1])
        return _ASSUMED_WIND
    if (gaps := np.isnan(site.wind_speed)).any():
        notes.append(f"The median wind stands in for {gaps.sum():,} missing readings.")
    return np.where(gaps, np.nanmedian(site.wind_speed), site.wind_speed)


def _on_plane(
    site: Weather, ghi: Floats, tilt: float, azimuth: float, albedo: float, notes: list[str]
) -> Floats:
    if site.position is None:
        raise DataError("A tilted specimen needs the site's latitude and longitude: position= (--position).")
    pvlib, pandas = require("pvlib", "weather"), require("pandas", "weather")
    latitude, longitude = site.position
    utc = site.time - np.timedelta64(round(3600 * _utc_offset(site, ghi, longitude, notes)), "s")
    irradiance, lit, modelled = ghi.copy(), np.flatnonzero(ghi > 0), 0
    for part in chunks(lit.size, 2**17):
        rows = lit[part]
        times = pandas.DatetimeIndex(utc[rows].astype("M8[ns]"), tz="UTC")
        sun = pvlib.solarposition.ephemeris(times, latitude, longitude)
        parts = pvlib.irradiance.erbs(ghi[rows], sun["zenith"].to_numpy(), times.day_of_year.to_numpy())
        dni, dhi = parts["dni"], parts["dhi"]
        measured = np.zeros(rows.size, bool)
        if site.dni is not None and site.dhi is not None:
            measured = ~np.isnan(site.dni[rows] + site.dhi[rows])
            dni, dhi = np.where(measured, site.dni[rows], dni), np.where(measured, site.dhi[rows], dhi)
        modelled += int(np.sum(~measured))
        angles = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
        plane = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, *angles, dni, ghi[rows], dhi, albedo=albedo
        )
        irradiance[rows] = plane["poa_global"]
    if modelled:
        notes.append(
            f"The direct and diffuse parts are modelled in {modelled:,} of {lit.size:,} lit readings."
        )
    return irradiance


def _utc_offset(site: Weather, ghi: Floats, longitude: float, notes: list[str]) -> float:
    """The zone of the stamps, held against the hour at which the light is centred."""
    noon = solar_noon(site.time, ghi)
    by_sun = longitude / 15 + (0 if noon is None else noon - 12)
    if site.utc_offset is None:
        notes.append(f"The stamps have no zone. By the sun they were taken to be in UTC{round(by_sun):+g}.")
        return round(by_sun)
    # Clouds and the equation of time move the centre by less than this, over a month or more.
    lag = (by_sun - site.utc_offset + 12) % 24 - 12
    if noon is not None and abs(lag) > (0.75 if np.ptp(site.time) > np.timedelta64(30, "D") else 2.5):
        notes.append(
            f"The light peaks {abs(lag):.1f} hours {'after' if lag > 0 else 'before'} the sun is highest, so "
            "the irradiance on the plane is wrong. Check the longitude's sign, the zone and the stamps."
        )
        _warn(notes[-1])
    return site.utc_offset
