"""A specimen's climate and yearly damage against pvdeg's, on five NSRDB years. Needs `pip install pvdeg`."""

import numpy as np
import pandas as pd
import pvdeg
import pvlib

from bench.harness import DATA
from degcore import weather

SITE = {"latitude": 40.13, "longitude": -105.22, "altitude": 1616, "wind_height": 2}
CASES = [
    (0, 180, "open_rack_glass_polymer"),
    (40, 180, "open_rack_glass_polymer"),
    (20, 135, "close_mount_glass_glass"),
    (90, 270, "insulated_back_glass_polymer"),
]
# The activation energy in kJ/mol, and the power of irradiance.
ENERGY, LIGHT = 40, 0.6
SHARE = 1.5e-4


def rate(temperature, humidity, uv, power):
    return (uv / SHARE) ** LIGHT * humidity**power * np.exp(-ENERGY / 8.314462618e-3 / (temperature + 273.15))


def main():
    files = sorted((DATA / "weather_formats").glob("150658*"))
    site = weather.read(files, SHARE)
    frame = pd.concat(pd.read_csv(file, skiprows=2) for file in files)
    frame.index = pd.DatetimeIndex(
        pd.to_datetime(frame[["Year", "Month", "Day", "Hour", "Minute"]]), tz="-07:00"
    )
    frame = frame.rename(columns=pvlib.iotools.psm4.VARIABLE_MAP)
    air = weather.fit_seasonal_ar(weather.daily_degradation(site, weather.ECP300A))
    print(f"In the air, ECP-300A's median life is {air.life_distribution(50).median():,.0f} days.")
    for tilt, azimuth, mounting in CASES:
        ours = weather.specimen(site, tilt, azimuth, mounting)
        plane = pvdeg.spectral.poa_irradiance(frame, SITE, surface_tilt=tilt, surface_azimuth=azimuth)
        heat = pvdeg.temperature.module(frame, SITE, poa=plane, conf=mounting)
        damp = pvdeg.humidity.surface_relative(frame.relative_humidity, frame.temp_air, heat)
        conditions = {"temperature": heat, "RH": damp, "irradiance": plane.poa_global}
        gaps = [
            weather.daily_degradation(ours, weather.RateModel(rate, {"power": power})).annual_mean
            / (1800 * pvdeg.degradation.arrhenius(**conditions, Ea=ENERGY, p=LIGHT, n=power) / len(files))
            for power in (0, 1)
        ]
        film = weather.fit_seasonal_ar(weather.daily_degradation(ours, weather.ECP300A))
        print(
            f"{mounting:30} tilt {tilt:2} azimuth {azimuth:3}: damage {gaps[0] - 1:+.2%}, "
            f"and {gaps[1] - 1:+.2%} in proportion to humidity; mean gaps "
            f"{np.abs(ours.irradiance - plane.poa_global).mean():.3f} W/m2 and "
            f"{np.abs(ours.temperature - heat).mean():.4f} C; "
            f"ECP-300A's median {film.life_distribution(50).median():,.0f} days"
        )


if __name__ == "__main__":
    main()
