"""Simulated weather, for examples and tests."""

import numpy as np

from degcore._common.types import Floats, Seed
from degcore._common.validation import as_count, as_generator, as_number
from degcore.errors import DataError
from degcore.weather._readings import Weather


def simulated_site(years: int = 10, *, latitude: float = 40, minutes: int = 60, rng: Seed = 0) -> Weather:
    """Simulated weather from 1 January 2001, for trying things out. It stands for no real place.

    The sun follows its course at `latitude`. Cloud and warmth each persist for days, and have a slow part
    that makes one year differ from the next.
    """
    generator, years = as_generator(rng), as_count(years, "years")
    if abs(latitude := as_number(latitude, "latitude")) > 90:
        raise DataError(f"latitude must lie between -90 and 90, not {latitude:g}.")
    first = np.datetime64("2001", "Y")
    ends = np.array([first, first + np.timedelta64(years, "Y")]).astype("M8[m]")
    time = np.arange(ends[0], ends[1], np.timedelta64(as_count(minutes, "minutes"), "m"))
    days = (time - time[0]) / np.timedelta64(1, "D")

    def anomaly() -> Floats:
        lags, count = np.arange(400), int(days[-1]) + 2
        fast, slow = (
            np.convolve(generator.standard_normal(count + lags.size - 1), phi**lags, "valid")
            * (1 - phi**2) ** 0.5
            for phi in (0.5, 0.985)
        )
        return np.asarray(np.interp(days, np.arange(count), fast + 0.2 * slow))

    cloud, warmth, north = 1 / (1 + np.exp(0.8 - 1.5 * anomaly())), anomaly(), np.radians(latitude)
    tilt = np.radians(23.44) * np.cos(2 * np.pi * (days - 171) / 365.25)
    sun = np.sin(north) * np.sin(tilt) - np.cos(north) * np.cos(tilt) * np.cos(2 * np.pi * days)
    uv = 0.24 * np.maximum(sun, 0) ** 2.4 * (1 - 0.75 * cloud)
    afternoon = np.cos(2 * np.pi * (days - 15 / 24)) * (1 - 0.6 * cloud)
    summer = np.cos(2 * np.pi * (days - 200) / 365.25)
    temperature = 28 - 0.4 * abs(latitude) + 0.3 * latitude * summer + 8 * afternoon + 3 * warmth
    humidity = np.clip(45 + 40 * cloud - 18 * afternoon, 5, 100)
    ghi = 1050 * np.maximum(sun, 0) ** 1.15 * (1 - 0.75 * cloud)
    return Weather(
        time,
        temperature,
        humidity,
        uv,
        position=(latitude, 0),
        notes=["Simulated weather, not that of a real place."],
        ghi=ghi,
        wind_speed=2 + 3 * cloud,
        utc_offset=0,
    )
