"""Tables of many makers: options are used or refused, units understood or refused, and no row is lost."""

import datetime
import warnings

import numpy as np
import pytest
from weather_files import write_nsrdb, write_surfrad

from degcore import AssumptionWarning, DataError, weather
from degcore.weather import ECP300A, Weather

YEARS = weather.simulated_site(4)
DAYS = slice(2400, 2640)
TIME, HEAT, DAMP, UV, GHI, WIND = (
    getattr(YEARS, name)[DAYS] for name in ("time", "temperature", "humidity", "uv", "ghi", "wind_speed")
)


@pytest.fixture
def write(tmp_path):
    def table(header, *columns, above=(), below=()):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (file := tmp_path / "site.csv").write_text("\n".join([*above, header, *rows, *below]), "utf-8")
        return file

    return table


def stamps(form, time=TIME, hours=0):
    return [f"{stamp + datetime.timedelta(hours=hours):{form}}" for stamp in time.astype("M8[m]").tolist()]


@pytest.mark.parametrize(
    ("role", "header", "size"),
    [
        ("uv", "UVB (mWcm-2)", 10),
        ("uv", "UVB [µW/cm²]", 0.01),
        ("uv", "uvb_erythemal_mw_m2", 1e-3),
        ("uv", "UV (290-320 nm) (W m⁻²)", 1),
        ("uv", "UV (J/m2)", 1 / 3600),
        ("uv", "UV (MJ/m2)", 1e6 / 3600),
        ("uv", "UV (mJ/cm2)", 10 / 3600),
        ("ghi", "Solar (MJm-2)", 1e6 / 3600),
        ("ghi", "Solar Radiation (mW/cm2)", 10),
        ("ghi", "Sol Rad (Ly/day)", 41840 / 86400),
        ("ghi", "Solar (cal/cm2/min)", 41840 / 60),
        ("ghi", "Global (J/cm2)", 1e4 / 3600),
        ("ghi", "GHI (kWh/m^2)", 1000),
        ("ghi", "GHI (Wh/m2/day)", 1 / 24),
        ("ghi", "Global CMP22 (vent/cor) [W/m^2]", 1),
        ("ghi", "Solar Rad (watts per sq m)", 1),
        ("wind_speed", "wind_speed_10m (km/h)", 1 / 3.6),
        ("wind_speed", "Wind Speed (mph)", 0.44704),
        ("wind_speed", "Avg Wind Speed @ 2m [m/s]", 5**0.33),
    ],
)
def test_a_unit_is_converted(write, role, header, size):
    truth = getattr(YEARS, role)[DAYS]
    more = {} if role == "uv" else {"uv": UV}
    file = write(",".join(["time,temp,rh", header, *more]), TIME, HEAT, DAMP, truth / size, *more.values())
    np.testing.assert_allclose(getattr(weather.read(file), role), truth)


@pytest.mark.parametrize(
    "header",
    [
        "temp,rh,uv (W/m2/nm)",
        "temp,rh,uv (MED/h)",
        "temp,rh,uv (W/ft2)",
        "temp,rh,uv (mV)",
        "temp,rh,uv_umol_m2_s",
        "temp (0.1 C),rh,uv",
        "temp (°R),rh,uv",
        "temp,humidity (g/m3),uv",
    ],
)
def test_an_unknown_unit_is_refused_until_it_is_stated(write, header):
    file = write(f"time,{header}", TIME, HEAT, DAMP, UV)
    with pytest.raises(DataError, match=r"not a known unit.*--unit"):
        weather.read(file)
    assert np.array_equal(
        weather.read(file, units={"uv": "W/m2", "temperature": "C", "humidity": "%"}).uv, UV
    )


@pytest.mark.parametrize(
    "header",
    [
        '"Temp, °C (LGR S/N: 123, SEN S/N: 456)",RH [% r.h.],UVB (W/m2) (CIE)',
        "Temp (1),RH (0-100),UV (W/m2 eff)",
        "Temp (Â°C),RH (hourly),UV (280-315 nm)",
    ],
)
def test_a_remark_is_not_taken_for_a_unit(write, header):
    site = weather.read(write(f"time,{header}", TIME, HEAT, DAMP, UV))
    np.testing.assert_allclose([site.temperature, site.humidity, site.uv], [HEAT, DAMP, UV])


def test_a_bare_uv_column_that_may_be_the_index(write):
    file = write("time,temp,rh,UV", TIME, HEAT, DAMP, 40 * UV)
    with pytest.raises(DataError, match="Is it the UV index"):
        weather.read(file)
    np.testing.assert_allclose(weather.read(file, units={"uv": "index"}).uv, UV)
    for units in ({"uv": "furlongs"}, {"light": "W/m2"}, {"ghi": "W/m2"}, "index"):
        with pytest.raises(DataError):
            weather.read(file, units=units)


@pytest.mark.parametrize(("factor", "message"), [(1e-3, "too little"), (1000, "too much"), (3.6, "too much")])
def test_light_that_the_sun_cannot_give(write, factor, message):
    file = write("time,temp,rh,ghi,uv", TIME, HEAT, DAMP, factor * GHI, UV)
    with pytest.raises(DataError, match=message):
        weather.read(file, 1.5e-4)
    with pytest.warns(AssumptionWarning, match=message):
        assert weather.read(file).ghi is None


def test_uv_of_another_band_is_warned_of(write):
    file = write("time,temp,rh,GHI,UVB (W/m2)", TIME, HEAT, DAMP, GHI, 1.5e-3 * GHI)
    with pytest.warns(AssumptionWarning, match="like unweighted UV-B, but ECP-300A needs erythemal"):
        weather.daily_degradation(weather.read(file), ECP300A)
    with pytest.warns(AssumptionWarning, match="stays below 0.7"):
        weather.daily_degradation(Weather(TIME, HEAT, DAMP, 1.5e-3 * GHI), ECP300A)
    rate = weather.arrhenius(0.01, 0, 0, 2600, uv_band="uvb")
    weather.daily_degradation(weather.read(file), rate)
    with pytest.warns(AssumptionWarning, match="like erythemally weighted UV"):
        weather.daily_degradation(YEARS, rate)


def test_only_the_shortwave_on_the_horizontal_is_ghi(write):
    others = (
        "time,temperature_2m (°C),relative_humidity_2m (%),global_tilted_irradiance,terrestrial_radiation"
    )
    columns = (TIME, HEAT, DAMP, 1.2 * GHI, 1.4 * GHI)
    assert np.array_equal(weather.read(write(f"{others},shortwave_radiation", *columns, GHI), 1e-4).ghi, GHI)
    with pytest.raises(DataError, match="neither UV-B nor global"):
        weather.read(write(others, *columns), 1e-4)


def test_an_option_is_used_or_refused(tmp_path):
    file = write_nsrdb(tmp_path / "a.csv", Weather(TIME, HEAT, DAMP, UV))
    file.write_text(file.read_text().replace("Humidity,Temperature", "Humidity,Panel"))
    site = weather.read(file, 1e-4, temperature="Panel", stamps="end")
    assert (site.temperature[0], site.time[0]) == (HEAT[0].round(2), TIME[0] - np.timedelta64(30, "m"))
    for name in ("temperature", "uv", "time", "wind_speed"):
        with pytest.raises(DataError, match="no column 'absent'"):
            weather.read(file, 1e-4, **{name: "absent"})
    file = write_surfrad(tmp_path / "a.dat", "2005-01-01")
    for option in ({"uv": "x"}, {"stamps": "end"}, {"missing": 0}, {"units": {"uv": "index"}}, {"sheet": 1}):
        with pytest.raises(DataError, match=f"so {next(iter(option))} cannot be used"):
            weather.read(file, **option)


@pytest.mark.parametrize("marks", [{",": "\t"}, {",": ";", ".": ","}, {",": ", "}])
def test_an_nsrdb_file_that_a_spreadsheet_saved_keeps_its_site(tmp_path, marks):
    file = write_nsrdb(tmp_path / "a.csv", Weather(TIME, HEAT, DAMP, UV), in_utc=True)
    file.write_text("Boulder\n\n" + file.read_text().translate(str.maketrans(marks)))
    site = weather.read(file, 1e-4)
    assert (site.position, site.time[0], site.temperature[0]) == ((40, -105), TIME[0], HEAT[0].round(2))


def test_units_in_a_row_of_their_own(write):
    site = weather.read(write("time,temp,rh,uv\n,°F,%,mW/m2", TIME, 1.8 * HEAT + 32, DAMP, 1000 * UV))
    np.testing.assert_allclose([site.temperature, site.uv], [HEAT, UV])


def test_real_years_in_tmy3s_layout_are_all_kept(write):
    rows = slice(8760, None)
    time = YEARS.time[rows]
    columns = [values[rows].round(1) for values in (YEARS.ghi, YEARS.temperature, YEARS.humidity)]
    file = write(
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C),RHum (%)",
        stamps("%m/%d/%Y", time),
        [f"{hour % 24 + 1:02}:00" for hour in range(time.size)],
        *columns,
        above=['1,"SOMEWHERE",XX,0.0,40.0,0.0,10'],
    )
    site = weather.read(file, 1.5e-4)
    assert not site.typical
    assert np.array_equal(site.time, time + np.timedelta64(30, "m"))


@pytest.mark.parametrize("whole", [True, False])
def test_a_typical_year_as_pvgis_exports_it(write, whole):
    months = YEARS.time.astype("M8[M]").astype(int) - 372
    rows = np.concatenate([np.flatnonzero(months == month + 12 * (month * 3 % 4)) for month in range(12)])
    above = ["Latitude (decimal degrees): 40.000", "Longitude (decimal degrees): 0.000", "month,year"]
    file = write(
        "time(UTC),T2m,RH,G(h),Gb(n),Gd(h),IR(h),WS10m,WD10m",
        stamps("%Y%m%d:%H%M", YEARS.time[rows]),
        *(values[rows].round(2) for values in (YEARS.temperature, YEARS.humidity, YEARS.ghi)),
        *np.ones((5, rows.size)),
        above=(above + [f"{month},2001" for month in range(1, 13)]) * whole,
        below=["", "T2m: 2-m air temperature (degree Celsius)", "", "PVGIS (c) European Union, 2001-2024"]
        * whole,
    )
    site = weather.read(file, 1.5e-4)
    assert (site.typical, site.time.size, site.position) == (True, 8760, (40, 0) if whole else None)
    assert "24 rows of a leap day" in str(site)
    assert site.dni.sum() == site.dhi.sum() == site.wind_speed.sum() == 8760


def test_sam_csv_without_minutes_or_humidity(write):
    file = write(
        "Year,Month,Day,Hour,GHI,Tdry,Tdew,Wspd,Wdir",
        stamps("%Y,%m,%d,%H"),
        GHI,
        *np.outer([20, 10, 3, 90], np.ones(TIME.size)),
        above=["Source,Location ID,Latitude,Longitude,Time Zone,Elevation", "Mast,1,40,0,0,10"],
    )
    site = weather.read(file, 1.5e-4)
    assert np.array_equal(site.time, TIME + np.timedelta64(30, "m"))
    # Water's vapour pressure is 12.28 hPa at 10 C and 23.39 at 20 C.
    assert site.humidity == pytest.approx(100 * 12.28 / 23.39, rel=2e-3)
    assert (site.wind_speed[0], site.position) == (3, (40, 0))


@pytest.mark.parametrize(("unit", "size"), [("Wh/m^2", 1), ("MJ/hr", 1e6 / 3600)])
def test_nasa_power(write, unit, size):
    above = [
        "-BEGIN HEADER-",
        "Dates (month/day/year): 04/11/2001 through 04/20/2001 in LST",
        "Location: Latitude  40.0   Longitude -3.5 ",
        f"ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance ({unit}) ",
        "T2M                   Temperature at 2 Meters (C) ",
        "-END HEADER-",
    ]
    header = "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,CLRSKY_SFC_SW_DWN,T2M,T2MDEW,T2MWET,RH2M,QV2M,WS10M"
    columns = (GHI / size, GHI, np.append(HEAT[:-1], -999), HEAT - 5, HEAT - 2, DAMP, DAMP / 9, WIND)
    site = weather.read(write(header, stamps("%Y,%m,%d,%H"), *columns, above=above), 1.5e-4)
    assert (site.time[0], site.position) == (TIME[0] + np.timedelta64(30, "m"), (40, -3.5))
    found = [site.ghi, site.temperature, site.humidity, site.wind_speed]
    np.testing.assert_allclose(found, [GHI, np.append(HEAT[:-1], np.nan), DAMP, WIND])


def test_midc(write):
    header = "DATE (MM/DD/YYYY),MST,Global PSP [W/m^2],Temperature @ 2m [deg C],Relative Humidity [%]"
    site = weather.read(write(header, stamps("%m/%d/%Y,%H:%M"), GHI, HEAT, DAMP), 1.5e-4)
    assert np.array_equal(site.time, TIME)
    assert site.utc_offset == -7


def test_a_doubtful_column_that_only_a_specimen_needs_is_left_with_a_note(write):
    site = weather.read(write("time,temp,rh,uv,wind speed a,wind speed b", TIME, HEAT, DAMP, UV, WIND, WIND))
    assert site.wind_speed is None
    assert "--wind-speed" in str(site)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_zoned_columns_become_local_standard_time(library):
    module, pandas = pytest.importorskip(library), pytest.importorskip("pandas")
    utc = (TIME + np.timedelta64(7, "h")).astype("M8[us]")
    times = pandas.Series(utc).dt.tz_localize("UTC").dt.tz_convert("America/Denver")
    if library == "polars":
        times = module.Series(utc).dt.replace_time_zone("UTC").dt.convert_time_zone("America/Denver")
    site = Weather(
        module.chunked_array([module.array(times)]) if library == "pyarrow" else times, HEAT, DAMP, UV
    )
    assert np.array_equal(site.time, TIME)
    assert site.utc_offset == -7


def test_a_series_of_days_is_placed_by_its_index():
    pandas, daily = pytest.importorskip("pandas"), weather.daily_degradation(YEARS, ECP300A)
    series = pandas.Series(daily.values, daily.dates)["2001-07-01":]
    padded = daily.by_year()
    padded[0, :181] = np.nan
    with warnings.catch_warnings(action="ignore", category=AssumptionWarning):
        assert np.array_equal(*(weather.fit_seasonal_ar(x).daily_mean for x in (series, padded)))
    with pytest.raises(DataError, match="each day once"):
        weather.fit_seasonal_ar(pandas.concat([series, series]))
