"""What was released keeps working, and what users stored keeps opening."""

import ast
import json
from pathlib import Path

import numpy as np
import public_names
import pytest

import degcore as dc
from degcore import systems, weather
from degcore.cli import main

HERE = Path(__file__).parent


def parameters(line):
    """The positional parameters in order, the named ones, and the * and ** ones. Each is as it is written."""
    found = ast.parse(f"def f({line.partition('(')[2] or ')'}: ...").body[0].args
    defaults = [None] * (len(found.args) - len(found.defaults)) + found.defaults
    positional, named = (
        [
            name.arg + ("" if value is None else f"={ast.unparse(value)}")
            for name, value in zip(*pair, strict=True)
        ]
        for pair in ((found.args, defaults), (found.kwonlyargs, found.kw_defaults))
    )
    return positional, set(named), (bool(found.vararg), bool(found.kwarg))


def still_holds(old, new):
    """Whether every call of `old` means the same to `new`."""
    (before, named, rest), (after, now_named, now_rest) = parameters(old), parameters(new)
    added = {*after[len(before) :], *now_named}
    return (
        ("(" in old) == ("(" in new)
        and after[: None if rest[0] else len(before)] == before
        and named <= added
        and all("=" in parameter for parameter in added - named)
        and all(now >= then for now, then in zip(now_rest, rest, strict=True))
    )


@pytest.mark.parametrize(
    ("new", "holds"),
    [
        ("f(a, b=1, d=2, *, e=3, c=None, **more)", True),
        ("f(a, d=2, b=1, *, c=None, **more)", False),
        ("f(a, b=2, *, c=None, **more)", False),
        ("f(a, b=1, *, c=None, e, **more)", False),
        ("f(a, b=1, **more)", False),
        ("f(a, b=1, *, c=None)", False),
        ("f", False),
    ],
)
def test_a_signature_may_only_gain_optional_arguments(new, holds):
    assert still_holds("f(a, b=1, *, c=None, **more)", new) == holds


def test_every_released_name_signature_and_flag_still_holds():
    now = {line.partition("(")[0]: line for line in public_names.pins()}
    for line in (HERE / "stored/released_api.txt").read_text().splitlines():
        assert still_holds(line, now[line.partition("(")[0]]), line


def test_public_names_signatures_and_flags_are_pinned():
    pinned, found = set((HERE / "public_api.txt").read_text().splitlines()), set(public_names.pins())
    assert not pinned - found, "A pinned line has changed. If that is meant, change it in public_api.txt."
    assert not found - pinned, (
        "What is public is kept for ever. Pin it in public_api.txt, or make it private."
    )


def test_the_api_reference_is_current():
    assert public_names.REFERENCE.read_text("utf-8") == public_names.reference(), "Run tests/public_names.py."


def test_a_seasonal_model_of_format_1_opens_whole():
    model = weather.SeasonalAR.load(HERE / "stored/seasonal_model_1.json")
    saved, now = json.loads((HERE / "stored/seasonal_model_1.json").read_text()), model.to_dict()
    assert now.pop("annual_variance") == pytest.approx(saved["annual_variance"])
    assert now.pop("annual_mean") == pytest.approx(saved["annual_mean"])
    assert now.items() <= saved.items() and now["sensitivity"] and now["year_sd"] == 0.02


def test_a_structure_of_format_1_opens_whole():
    pair = systems.parallel("a", "b", name="pair")
    expected = systems.series(
        pair,
        systems.k_of_n(2, pair, "c", systems.standby("d", "e")),
        systems.path_sets(["a", "c"], ["d"]),
        systems.cut_sets(["a", "b"], ["e"]),
        systems.function(np.maximum, "f", "g"),
    )
    text = (HERE / "stored/structure_1.json").read_text()
    assert systems.Structure.from_json(text, functions={"maximum": np.maximum}) == expected


def test_a_structure_of_format_2_opens_whole():
    feed = systems.standby("pump", "spare", dormancy=0.25, switch=0.95, name="feed")
    found = systems.Structure.from_json((HERE / "stored/structure_2.json").read_text())
    assert found == systems.series(feed, "valve")
    assert found != systems.series(systems.standby("pump", "spare", name="feed"), "valve")


def test_a_life_model_of_format_1_opens_whole(tmp_path):
    """Its 18 invented units wear by 0.01 an hour at 80 C, with 0.5 eV and paces that differ by 10%."""
    model = dc.LifeModel.load(HERE / "stored/life_model_1.json")
    model.save(tmp_path / "again.json")
    saved, now = (
        json.loads(file.read_text()) for file in (HERE / "stored/life_model_1.json", tmp_path / "again.json")
    )
    kept = leaves(now)
    assert leaves(saved).items() <= kept.items()
    assert model.names == ("hours", "wear (mm)", "bearing") and model.tested == {"temp_c": (60, 100)}
    # These follow from the stored parameters alone, so they show if their meaning has drifted.
    assert model.effects["temp_c"].coefficient == pytest.approx(0.49994, rel=1e-4)
    assert model.level([250, 1000], at={"temp_c": 80}) == pytest.approx([2.5, 10], rel=0.03)
    life = model.life_distribution(5, at={"temp_c": 80})
    assert life.median() == pytest.approx(500, rel=0.04) and "sudden failures" in life.checks


def leaves(form, path=""):
    """Each value in nested JSON, by its path."""
    if not isinstance(form, dict | list) or not form:
        return {path: form}
    items = form.items() if isinstance(form, dict) else enumerate(form)
    return {name: leaf for key, item in items for name, leaf in leaves(item, f"{path}/{key}").items()}


RELEASED = json.loads((HERE / "stored/released_life.json").read_text())


@pytest.mark.parametrize("line", RELEASED)
def test_the_life_command_keeps_its_keys_and_its_exact_answers(line, monkeypatch, capsys):
    """The file has the first release's keys, with the type of each or, where it is promised, the value."""
    monkeypatch.chdir(HERE / "stored")
    assert main(["life", "released_life.csv", *line.split(), "--json"]) == 0
    found = leaves(json.loads(capsys.readouterr().out))
    for kind, keys in RELEASED[line]["types"].items():
        assert {key: type(found[key]).__name__ for key in keys} == dict.fromkeys(keys, kind)
    for key, value in RELEASED[line]["values"].items():
        assert found[key] == (pytest.approx(value, rel=1e-10) if isinstance(value, float) else value), key


@pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
@pytest.mark.parametrize("labelled", [False, True])
def test_increments_keep_their_exact_answers(labelled):
    steps = dc.read_paths(HERE / "stored/released_life.csv").increments()
    options = {"units": "pooled"} if labelled else {}
    life = dc.life_distribution(
        dc.Increments(steps.dt, steps.dy, steps.unit if labelled else None), 20, **options
    )
    released = RELEASED["--threshold 20 --units pooled --scale linear --by 1500"]["values"]
    expected = [released[f"/lives/0/quantiles/{name}"] for name in ("B1", "B10", "median", "B90")]
    assert life.exact and life.ppf([0.01, 0.1, 0.5, 0.9]) == pytest.approx(expected, rel=1e-10)
