"""Many sites at once."""

import json
import pickle
import warnings
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
import pytest
from weather_files import write_nsrdb, write_table

from degcore import AssumptionWarning, DataError, weather


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    plans = {"south": (4, 25), "brief": (2, 40), "north": (4, 55)}
    return {
        name: write_table(
            folder / f"{name}.csv", weather.simulated_site(years, latitude=latitude, minutes=180)
        )
        for name, (years, latitude) in plans.items()
    }


def mapped(sites, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AssumptionWarning)
        return weather.life_map(sites, 50, *arguments, **options), [
            str(warning.message) for warning in caught
        ]


def test_a_row_is_what_the_site_gives_alone(sites):
    options = {"start": (100, 2), "start_date": "06-01", "unit_variation": 0.1}
    lives = weather.life_map({"north": sites["north"]}, 50, p=[0.01, 0.5], confidence_level=0.8, **options)
    model = weather.fit_seasonal_ar(weather.daily_degradation(weather.read(sites["north"]), weather.ECP300A))
    life = model.life_distribution(50, **options)
    assert np.array_equal(lives.quantiles[0], life.ppf([0.01, 0.5]))
    assert np.array_equal(np.array(lives.intervals)[:, 0], life.ppf_interval([0.01, 0.5], 0.8))
    assert (lives.annual_mean[0], lives.annual_variance[0]) == (model.annual_mean, model.annual_variance)


def test_bad_sites_lose_no_others_and_threads_change_nothing(sites, tmp_path):
    (tmp_path / "junk.csv").write_bytes(bytes(range(256)))
    given = {"absent": tmp_path / "none.csv", **sites, "junk": tmp_path / "junk.csv", "number": 7}
    calls = []
    serial, said = mapped(given, progress=lambda *call: calls.append(call))
    assert (serial.site, list(serial.problems)) == (("south", "brief", "north"), ["absent", "junk", "number"])
    assert "none.csv" in serial.problems["absent"]
    assert list(serial.warnings) == ["brief"]
    assert [text[:12] for text in said] == ["3 of 6 sites", "1 of 6 sites"]
    assert calls[-1] == (6, 6)
    with ThreadPoolExecutor(3) as pool:
        threaded, again = mapped(given, executor=pool)
    assert (threaded.to_dict(), again) == (serial.to_dict(), said)


class Remote:
    """Pickles as a cluster does, and loses its first task."""

    def __init__(self):
        self.sizes = []

    def submit(self, task, item):
        future, sent = Future(), pickle.dumps((task, item))
        if self.sizes:
            task, item = pickle.loads(sent)
            future.set_result(pickle.loads(returned := pickle.dumps(task(item))))
            self.sizes.append(len(returned))
        else:
            future.set_exception(OSError("the worker died"))
        self.sizes.append(len(sent))
        return future


def test_tasks_and_results_are_small_and_a_lost_one_is_reported(sites):
    lives, _ = mapped({"lost": sites["south"], "kept": iter([sites["north"]])}, executor=(remote := Remote()))
    assert (lives.site, lives.problems) == (("kept",), {"lost": "OSError: the worker died"})
    assert max(remote.sizes) < 2000


def test_a_site_may_have_its_own_options(tmp_path):
    pytest.importorskip("pvlib")
    file = write_nsrdb(tmp_path / "a.csv", weather.simulated_site(4, minutes=180), latitude=33.5)
    lives = weather.life_map(
        {"plain": file, "double": {"files": file, "uv_from_ghi": 4e-4}}, 50, uv_from_ghi=2e-4
    )
    assert lives.annual_mean[1] == pytest.approx(2 * lives.annual_mean[0])
    assert (lives.latitude[0], lives.longitude[0]) == (33.5, -105)


def test_a_typical_year_gives_only_the_life_in_mean_weather(sites, shared):
    pytest.importorskip("pvlib")
    lives, said = mapped(
        {"typical": shared("data/weather_formats/723170TYA.CSV"), "real": sites["south"]}, uv_from_ghi=1.5e-4
    )
    assert lives.typical.tolist() == np.isnan(lives.quantiles[:, 0]).tolist() == [True, False]
    assert lives.nominal_life[0] == pytest.approx(365 * 50 / lives.annual_mean[0], abs=90)
    assert "cannot give a spread" in said[0]
    assert "nan" not in str(lives)


def test_the_result_pickles_prints_and_plots(sites):
    figure = pytest.importorskip("matplotlib.figure")
    lives = pickle.loads(pickle.dumps(mapped(sites)[0]))
    assert "south reaches the threshold" in str(lives).splitlines()[0]
    assert json.loads(json.dumps(lives.to_dict(), allow_nan=False))["latitude"] == [None] * 3
    assert lives.plot(figure.Figure().subplots()).get_yticklabels()[0].get_text() == "south"


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ({}, {}, "one or more names"),
        (["a.csv"], {}, "one or more names"),
        ({"a": "none.csv"}, {}, "No site gave an answer. a: Cannot read"),
        ({"a": "none.csv"}, {"p": 10}, "between 0 and 1"),
        ({"a": "none.csv"}, {"start_date": "June"}, "start_date"),
        ({"a": "none.csv"}, {"executor": 4}, "executor"),
    ],
)
def test_bad_input_is_named(given, options, message):
    with pytest.raises(DataError, match=message):
        weather.life_map(given, 50, **options)
