"""The climate at a specimen, against direct calls of pvlib."""

import pickle

import numpy as np
import pytest

from degcore import AssumptionWarning, DataError, weather
from degcore.weather import ECP300A, Weather

pvlib, pandas = pytest.importorskip("pvlib"), pytest.importorskip("pandas")
SITE = weather.simulated_site(1)


def changed(**changes):
    names = ("time", "temperature", "humidity", "uv", "ghi", "wind_speed", "position", "utc_offset")
    return Weather(**{name: getattr(SITE, name) for name in names} | changes)


@pytest.mark.parametrize(
    ("tilt", "azimuth", "mounting"),
    [(40, 180, "open_rack_glass_polymer"), (90, 270, "close_mount_glass_glass")],
)
def test_an_nsrdb_year_against_pvlib(shared, tilt, azimuth, mounting):
    file = shared("data/weather_formats/150658_40.13_-105.22_1998.csv")
    found = weather.specimen(weather.read(file, 1.5e-4), tilt, azimuth, mounting)
    frame = pandas.read_csv(file, skiprows=2).rename(columns=pvlib.iotools.psm4.VARIABLE_MAP)
    frame.index = pandas.date_range("1998-01-01 00:00-07:00", periods=len(frame), freq="30min")
    sun = pvlib.solarposition.get_solarposition(frame.index, 40.13, -105.22)
    light = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, sun.apparent_zenith, sun.azimuth, frame.dni, frame.ghi, frame.dhi
    ).poa_global
    constants = pvlib.temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][mounting]
    wind = frame.wind_speed * 5**0.33
    heat = pvlib.temperature.sapm_module(light, frame.temp_air, wind, constants["a"], constants["b"])
    np.testing.assert_allclose(found.irradiance, light, atol=0.5)
    np.testing.assert_allclose(found.uv, 1.5e-4 * light, atol=1e-4)
    np.testing.assert_allclose(found.temperature, heat, atol=0.02)
    dew = pvlib.atmosphere.tdew_from_rh(frame.temp_air, frame.relative_humidity)
    np.testing.assert_allclose(found.humidity, pvlib.atmosphere.rh_from_tdew(heat, dew), atol=0.05)


def test_a_flat_specimen_needs_no_position_and_air_changes_nothing():
    flat = weather.specimen(changed(position=None), mounting=(-3, 0))
    np.testing.assert_allclose(flat.temperature, SITE.temperature + SITE.ghi * np.exp(-3))
    same = weather.specimen(SITE, mounting="air")
    np.testing.assert_allclose(
        [same.temperature, same.humidity, same.uv], [SITE.temperature, SITE.humidity, SITE.uv]
    )
    assert "the air's" in str(weather.daily_degradation(SITE, ECP300A))
    assert "lying flat" in str(weather.daily_degradation(pickle.loads(pickle.dumps(flat)), ECP300A))


@pytest.mark.parametrize("latitude", [40, -40])
def test_a_specimen_faces_the_equator(latitude):
    site = weather.simulated_site(1, latitude=latitude)
    towards, away = (weather.specimen(site, 40, azimuth) for azimuth in (None, 0 if latitude > 0 else 180))
    assert towards.irradiance.sum() > site.ghi.sum() > 1.3 * away.irradiance.sum()


def test_the_clock_is_held_against_the_sun():
    right = weather.specimen(SITE, 90, 90).irradiance
    unzoned = weather.specimen(changed(position=(40, -105), utc_offset=None), 90, 90)
    assert unzoned.irradiance.sum() == pytest.approx(right.sum(), rel=0.002)
    assert "UTC-7" in str(unzoned)
    with pytest.warns(AssumptionWarning, match="longitude's sign"):
        weather.specimen(changed(position=(40, 105), utc_offset=-7), 30)


@pytest.mark.parametrize("name", ["723170TYA.CSV", "tmy_45.000_8.000_2005_2023.epw"])
def test_the_parts_of_published_files_add_up_on_their_clocks(shared, name):
    site = weather.read(shared(f"data/weather_formats/{name}"), 1.5e-4)
    assert np.abs(weather.specimen(site, 1e-6).irradiance - site.ghi).mean() < 1


def test_gaps_and_absent_wind():
    with pytest.warns(AssumptionWarning, match="1 m/s is assumed"):
        weather.specimen(changed(wind_speed=None))
    gap = np.where(np.arange(SITE.time.size) // 24 == 100, np.nan, 1)
    for name, missing in (("wind_speed", 0), ("ghi", 1)):
        surface = weather.specimen(changed(**{name: gap * getattr(SITE, name)}), 30)
        assert weather.daily_degradation(surface, ECP300A).missing.size == missing


@pytest.mark.parametrize(
    ("site", "options", "message"),
    [
        (changed(ghi=None), {}, "global irradiance"),
        (changed(position=None), {"tilt": 5}, "latitude and longitude"),
        (SITE, {"tilt": -5}, "between 0 and 180"),
        (SITE, {"mounting": "roof"}, "open_rack_glass_glass"),
        (SITE, {"mounting": (3.56, 0.075)}, "such as"),
        (weather.specimen(SITE), {}, "not be a Specimen"),
    ],
)
def test_bad_input_is_named(site, options, message):
    with pytest.raises(DataError, match=message):
        weather.specimen(site, **options)
