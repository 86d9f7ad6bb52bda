"""A model that is saved, or pickled, gives the same answers."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from life_oracles import even_paces, gamma_paths

import degcore as dc
from degcore.life._fit import fit

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
TESTS = Path(__file__).parents[1]
STORED = json.loads((TESTS / "stored/life_model_1.json").read_text())
PLAIN = gamma_paths(8, 0.2)
PLAIN = dc.Paths(PLAIN.time, PLAIN.value.round(1), PLAIN.unit)
COLUMNS = PLAIN.time, PLAIN.value, PLAIN.unit
DATES = np.datetime64("2024-03-01") + (PLAIN.time + PLAIN.unit).astype("m8[D]")
GIVEN = {"acceleration": {"temp_c": ("arrhenius", 0.3)}}
COOL = {"temp_c": 40}


def read(name):
    return dc.read_paths(TESTS / "faults" / f"{name}.csv")


def specimens():
    ages = np.resize([1.0, 2, 4, 8], 40)
    values = ages * np.random.default_rng(0).permutation(even_paces(40).ravel())
    return dc.Paths(ages, values, np.arange(40) % 8, destructive=True)


def logged(times, **options):
    return GIVEN | {"conditions": dc.Schedule(times, {"temp_c": np.resize([60, 70], len(times))}, **options)}


# The data, the options of the fit, the threshold and the conditions of use.
DESIGNS = {
    "plain": lambda: (PLAIN, {}, 20, None),
    "stated": lambda: (
        dc.Paths(PLAIN.time + 3, PLAIN.value + 9, PLAIN.unit),
        {"scale": "log", "time_scale": 0.5, "time_zero": 1},
        25,
        None,
    ),
    "published": lambda: (PLAIN, {"units": "pooled", "scale": "linear"}, 20, None),
    "separate": lambda: (PLAIN, {"units": "separate", "scale": "linear"}, 20, None),
    "increments": lambda: (PLAIN.increments(), {}, 20, None),
    "unlabelled": lambda: (dc.Increments(1, [1, 2, 4]), {}, 20, None),
    "two readings": lambda: (dc.Paths([0, 1], [0, 2]), {}, 20, None),
    "censored": lambda: (
        dc.Paths(PLAIN.time, np.maximum(PLAIN.value, 2), PLAIN.unit, censored=-1 * (PLAIN.value < 2)),
        {},
        20,
        None,
    ),
    "destructive": lambda: (specimens(), {}, 10, None),
    "step stress": lambda: (read("step_stress"), {"acceleration": {"temp_c": "arrhenius"}}, 5, COOL),
    "log": lambda: (
        dc.Paths(*COLUMNS),
        logged([0.5, 1.2], repeat=True),
        20,
        dc.Schedule([1, 3], {"temp_c": [70, 40]}, True),
    ),
    "log by unit": lambda: (PLAIN, logged(np.tile([4, 10], 8), unit=np.arange(16) // 2), 20, COOL),
    "log in hours": lambda: (
        dc.Paths(*COLUMNS, names=("days", "wear", "id")),
        logged([100, 240], time_unit="hours"),
        20,
        COOL,
    ),
    "dated log": lambda: (dc.Paths(DATES, *COLUMNS[1:]), logged(np.unique(DATES)), 20, COOL),
    "sudden": lambda: (read("sudden_failures"), {}, 0.7, None),
    "sudden, numbered": lambda: (dc.Paths(*COLUMNS, failures={3: 10.5, 4: (10, 11)}), {}, 20, None),
    "renewed": lambda: (read("replaced_tyre"), {}, 1.6, None),
    "replicates": lambda: (read("replicates"), {}, dc.Threshold(low=95, high=105), None),
    "equal repeats": lambda: (
        dc.Paths(*(np.repeat(column, 2) for column in COLUMNS), repeats=True),
        {},
        20,
        None,
    ),
    "lots": lambda: (read("two_lots"), {}, 10, None),
    "relative": lambda: (read("own_start"), {}, dc.Threshold(low=0.7, relative="ratio"), None),
    "both ways": lambda: (read("flat_lots"), {}, dc.Threshold(low=0, high=2.9), None),
}


def answers(model, threshold, at):
    life = model.life_distribution(threshold, at=at)
    return life.to_dict(), life.summary(), model.summary()


@pytest.mark.parametrize("design", DESIGNS)
def test_a_saved_or_pickled_model_gives_the_same_answers_without_a_new_fit(design, tmp_path, monkeypatch):
    data, options, threshold, at = DESIGNS[design]()
    model = dc.fit_life(data, **options)
    expected = answers(model, threshold, at)
    model.save(tmp_path / "first.json")
    monkeypatch.delattr(fit, "estimate")
    loaded = dc.LifeModel.load(str(tmp_path / "first.json"))
    loaded.save(tmp_path / "second.json")
    assert (tmp_path / "first.json").read_bytes() == (tmp_path / "second.json").read_bytes()
    assert answers(loaded, threshold, at) == expected
    assert answers(pickle.loads(pickle.dumps(model)), threshold, at) == expected


def test_a_loaded_model_answers_for_units_in_service(tmp_path):
    model = dc.fit_life(PLAIN)
    model.save(tmp_path / "model.json")
    loaded = dc.LifeModel.load(tmp_path / "model.json")
    assert loaded.fleet_life(20, within=5).to_dict() == model.fleet_life(20, within=5).to_dict()
    assert loaded.level(15, 0.9) == model.level(15, 0.9)


def test_every_answer_of_a_model_pickles():
    model = dc.fit_life(PLAIN)
    own = model.life_distribution(20, history=PLAIN.select(PLAIN.unit == 0))
    for result in (model.life_distribution(20), own, model.fleet_life(20), model.level_distribution(5)):
        assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    with pytest.raises(AttributeError):
        model.effects = {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "not JSON"),
        (b"\xff\xfe\x00", "not JSON"),
        (json.dumps(STORED).encode()[:-40], "not JSON"),
        (b"[1, 2]", "not a saved life model"),
        ((TESTS / "stored/seasonal_model_1.json").read_bytes(), "not a saved life model"),
        (json.dumps(STORED | {"format_version": 2}).encode(), "version 2.*Upgrade"),
        (json.dumps(STORED | {"data": {}}).encode(), "damaged: it lacks"),
    ],
    ids=["empty", "binary", "cut short", "a list", "another model", "newer", "no data"],
)
def test_other_files_are_refused_by_name(text, message, tmp_path):
    (tmp_path / "bad.json").write_bytes(text)
    with pytest.raises(dc.DataError, match=rf"bad\.json.*{message}"):
        dc.LifeModel.load(tmp_path / "bad.json")


def places(form, path=()):
    """The path to each value, and to the first item of each list."""
    items = form.items() if isinstance(form, dict) else enumerate(form[:1]) if isinstance(form, list) else ()
    for key, item in items:
        yield (*path, key)
        yield from places(item, (*path, key))


@pytest.mark.parametrize("wrong", [..., None, "x", -1, [], [[1]], 1e999], ids=repr)
def test_a_damaged_field_is_refused_or_harmless(wrong, tmp_path):
    """The ellipsis removes the field. Any other exception, or any NaN, fails the test."""
    refused, paths = 0, [*places(STORED)]
    for path in paths:
        part = record = copy.deepcopy(STORED)
        for key in path[:-1]:
            part = part[key]
        part[path[-1]] = wrong
        if wrong is ...:
            del part[path[-1]]
        (tmp_path / "bad.json").write_text(json.dumps(record))
        try:
            model = dc.LifeModel.load(tmp_path / "bad.json")
        except dc.DataError as error:
            refused += "bad.json" in str(error)
            continue
        life = model.life_distribution(5, at={"temp_c": 80})
        assert np.isfinite(life.ppf_interval(0.1)).all() and "nan" not in life.summary(), path
    assert refused > len(paths) / 2


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    model, file = dc.fit_life(PLAIN), tmp_path / "model.json"
    file.write_text("old")
    monkeypatch.setattr(json, "dumps", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        model.save(file)
    assert file.read_text() == "old" and [*tmp_path.iterdir()] == [file]
