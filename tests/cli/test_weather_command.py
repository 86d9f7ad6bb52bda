import json

import pytest
from weather_files import write_surfrad, write_table

from degcore import periodic, weather
from degcore.cli import main


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return write_table(tmp_path_factory.mktemp("site") / "site.csv", weather.simulated_site(5, minutes=180))


@pytest.fixture
def command(capsys):
    def run(*words):
        status = main(["weather", *map(str, words), "--threshold", "50"])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if "--json" in words else printed.out + printed.err

    return run


def test_both_methods_are_the_librarys_and_agree(command, file, tmp_path):
    words = (
        "--start-date",
        "2030-07-01",
        "--start",
        "400,9",
        "--years",
        5,
        "--save-model",
        tmp_path / "m.json",
    )
    status, found = command(file, *words, "--json")
    daily = weather.daily_degradation(weather.read(file), weather.ECP300A)
    life = weather.SeasonalAR.load(tmp_path / "m.json").life_distribution(
        50, (400, 9), start_date="2030-07-01"
    )
    seasonal, blocks = found["seasonal"], found["block_bootstrap"]
    assert status == 0
    assert seasonal["annual_variance"] == weather.fit_seasonal_ar(daily).annual_variance
    assert seasonal["quantiles"]["B10"] == life.ppf(0.1)
    assert seasonal["failure_probability"]["estimate"] == life.cdf(400 + 5 * 365)
    assert (
        blocks["failure_probability"]["estimate"]
        == periodic.cumulative(daily).failure_probability(41, 5).estimate
    )
    assert blocks["quantiles"] == pytest.approx(seasonal["quantiles"], rel=0.02)


def test_the_confidence_level_reaches_every_interval(command, file):
    def widths(level):
        found = command(file, "--years", 7, "--confidence-level", level, "--json")[1]
        intervals = [
            found[name]["failure_probability"]["confidence_interval"]
            for name in ("seasonal", "block_bootstrap")
        ]
        return [ends["high"] - ends["low"] for ends in (*intervals, found["seasonal"]["intervals"]["B10"])]

    assert all(narrow < wide for narrow, wide in zip(widths(0.5), widths(0.99), strict=True))


def test_a_chance_that_the_data_cannot_tell_is_not_given_a_figure(command, file):
    assert "cannot tell the chance of failure within 6 years" in command(file, "--years", 6)[1]
    assert "The chance of failure within 20 years is 1" in command(file, "--years", 20)[1]


def test_the_text_and_the_plot(command, file, tmp_path):
    pytest.importorskip("matplotlib")
    status, text = command(file, "--rate", "0.2,0.13,-40,2635", "--plot", tmp_path / "life.svg")
    assert status == 0
    assert any(line.split()[:4] == ["seasonal", "model", "block", "bootstrap"] for line in text.splitlines())
    assert "Rate model: Arrhenius" in text
    assert "<svg" in (tmp_path / "life.svg").read_text()


def test_one_year_gives_the_seasonal_model_alone(command, tmp_path):
    status, found = command(write_table(tmp_path / "a.csv", weather.simulated_site(1)), "--json")
    assert (status, found["block_bootstrap"]) == (0, None)
    assert "spread may be too small" in found["warnings"][0]


def test_five_nsrdb_years(command, shared):
    pytest.importorskip("pvlib")
    files = sorted(shared("data/weather_formats").glob("150658*"))
    status, found = command(*files, "--uv-from-ghi", "1.5e-4", "--json")
    assert (status, found["weather"]["n_days"], found["weather"]["n_missing_days"]) == (0, 1825, 0)
    assert found["block_bootstrap"]["quantiles"] == pytest.approx(found["seasonal"]["quantiles"], rel=0.02)
    status, text = command(files[0])
    assert status == 1
    assert "--uv-from-ghi" in text


def test_measured_weather_in_utc_with_gaps(command, shared):
    status, text = command(shared("data/weather/surfrad_bondville_2005_2007_hourly.csv.gz"))
    assert status == 0
    assert all(words in text for words in ("UTC-6", "from mW/m2", "count as missing", "at least four"))


def test_a_typical_year(command, shared):
    pytest.importorskip("pvlib")
    status, text = command(shared("data/weather_formats/723170TYA.CSV"), "--uv-from-ghi", "1.5e-4")
    assert status == 0
    assert "With the ECP-300A rate model and a threshold of 50, life in typical weather" in text
    assert "cannot give a spread" in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "at least one whole year"),
        (["--rate", "1,2"], "--rate takes"),
        (["--start-date", "soon"], "must be a date"),
        (["--years", "0"], "--years"),
    ],
)
def test_errors_name_their_cause(command, tmp_path, words, message):
    status, text = command(write_surfrad(tmp_path / "a.dat", "2005-01-01"), *words)
    assert status == 1
    assert message in text
