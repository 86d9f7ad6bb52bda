import json
import subprocess
import sys

import pytest

import degcore as dc
from degcore.cli import main
from degcore.io import write_paths

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
PUBLISHED = ["--units", "pooled", "--scale", "linear"]


@pytest.fixture
def leds(tmp_path):
    write_paths(dc.datasets.simulated_leds(), tmp_path / "leds.csv")
    return str(tmp_path / "leds.csv")


def test_published_example(shared):
    file = shared("data/degradation/led_a_130C_40mA.csv")
    command = [
        sys.executable,
        "-m",
        "degcore",
        "life",
        file,
        "--threshold",
        "0.6",
        "--start",
        "0,1",
        *PUBLISHED,
    ]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "30 units" in text and "exact" in text
    assert ["B10", "1,294"] in [line.split()[:2] for line in text.splitlines()]


def test_json_matches_the_library(leds, capsys):
    assert main(["life", leds, "--threshold", "0.6", "--json", *PUBLISHED]) == 0
    result = json.loads(capsys.readouterr().out)
    life = dc.life_distribution(dc.datasets.simulated_leds(), 0.6, units="pooled", scale="linear")
    assert result["format_version"] == 1
    (result,) = result["lives"]
    assert result["exact"] and result["intervals"]["B10"] == life.ppf_interval(0.1, 0.9)._asdict()
    assert result["quantiles"]["B10"] == life.ppf(0.1)
    assert result["bounds"]["B10"] == life.ppf_bounds(0.1)._asdict()


def test_named_columns_and_negative_values(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("a,b,c\nx,1,-1\nx,2,-2\n")
    options = [
        "--time",
        "b",
        "--value",
        "c",
        "--unit",
        "a",
        "--threshold",
        "-1e1",
        "--start",
        "-5,0",
        "--json",
    ]
    assert main(["life", str(tmp_path / "a.csv"), *options, *PUBLISHED]) == 0
    assert json.loads(capsys.readouterr().out)["lives"][0]["mean"] == 5


def test_errors_are_one_line(leds, capsys):
    assert main(["life", leds, "--threshold", "2"]) == 1
    assert main(["life", leds + "x", "--threshold", "2"]) == 1
    drift, missing = capsys.readouterr().err.splitlines()
    assert "drift" in drift and "leds.csvx" in missing


def test_every_option_reaches_the_library(tmp_path, capsys):
    paths = dc.datasets.simulated_accelerated()
    unit = paths.select((paths.unit == 2) & (paths.time <= 500))
    for name, data in {"all": paths, "unit": unit}.items():
        write_paths(data, tmp_path / name)
    model = {"acceleration": {"temp_c": ("arrhenius", 0.5)}, "at": {"temp_c": 105}, "scale": 1}
    words = (
        "--threshold 1.5 --threshold 3 --accelerate temp_c=arrhenius:0.5 --at temp_c=105 --scale 1 --by 1500"
    )
    words += " --backtest 1000 --within 900 --confidence-level 0.8 --rtol 0.05 --json"
    files = [str(tmp_path / "all"), "--history", str(tmp_path / "unit"), "--fleet", str(tmp_path / "unit")]
    assert main(["life", *files, *words.split()]) == 0
    result = json.loads(capsys.readouterr().out)
    life = dc.life_distribution(paths, 1.5, history=unit, rtol=0.05, **model)
    first, second = result["lives"]
    assert first["B10_lower_limit"] == pytest.approx(life.ppf_interval(0.1, 0.8, alternative="greater").low)
    assert first["failed_by"][0]["probability"] == pytest.approx(life.cdf(1500))
    assert second["mean"] > first["mean"]
    assert result["backtest"]["gap"] == pytest.approx(dc.backtest(paths, 1.5, 1000, **model).gap)
    assert result["fleet"]["probabilities"][0][0] == pytest.approx(life.cdf(1400), abs=0.002)


@pytest.mark.parametrize(
    "words", ["--without temp_c=125", "--only temp_c=85 --only temp_c=105", "--only temp_c=7", "--only rh=1"]
)
def test_choosing_test_conditions(tmp_path, capsys, words):
    paths = dc.datasets.simulated_accelerated()
    write_paths(paths, tmp_path / "ovens.csv")
    model = "--threshold 5 --accelerate temp_c=arrhenius --at temp_c=60 --rtol 0.2 --json"
    status = main(["life", str(tmp_path / "ovens.csv"), *model.split(), *words.split()])
    out, err = capsys.readouterr()
    if words.endswith(("=7", "=1")):
        assert status == 1 and ("The file has 85, 105, 125" in err or "'rh'" in err)
        return
    cooler = paths.select(paths.covariates["temp_c"] < 125)
    life = dc.life_distribution(cooler, 5, acceleration={"temp_c": "arrhenius"}, at={"temp_c": 60}, rtol=0.2)
    assert "Chosen by test condition: 180 readings of 20 units" in out
    assert json.loads(out)["lives"][0]["quantiles"]["B10"] == life.ppf(0.1)
