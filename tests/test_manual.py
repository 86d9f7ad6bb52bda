"""The examples in the README, the manual and the docstrings run, and the manual's links lead somewhere."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from weather_files import chamber_readings, write_nsrdb

import degcore as dc
from degcore import weather
from degcore.cli import _main, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def write_columns(file, **columns):
    np.savetxt(file, np.column_stack([*columns.values()]), "%.4f", ",", header=",".join(columns), comments="")


def assert_quotes(quoted, printed):
    """The same words, and the same numbers but for a last digit. bench.studies.pictures quotes afresh."""
    number = re.compile(r"\d[\d,]*(?:\.\d+)?")
    words, all_words = (number.sub("#", text).split() for text in (quoted, printed))
    values, all_values = ([float(x.replace(",", "")) for x in number.findall(t)] for t in (quoted, printed))
    assert words and words == all_words[: len(words)]
    assert values == pytest.approx(all_values[: len(values)], rel=0.06)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A folder with the files that the examples take a reader to have."""
    folder, rng = tmp_path_factory.mktemp("desk"), np.random.default_rng(0)
    dc.io.write_paths(dc.datasets.simulated_leds(), folder / "readings.csv")
    dc.io.write_paths(dc.datasets.simulated_accelerated(), folder / "ovens.csv")
    shutil.copytree(ROOT / "examples", folder / "examples")
    (folder / "nsrdb").mkdir()
    write_nsrdb(folder / "nsrdb/site.csv", weather.simulated_site(4, minutes=180))
    write_columns(folder / "chamber.csv", **chamber_readings())
    (folder / "plant.json").write_text('{"series": [{"parallel": ["pump1", "pump2"]}, "valve"]}')
    write_columns(folder / "lives.csv", pump=rng.gamma(2, 500, 12), valve=rng.gamma(2, 2000, 12))
    ends = np.vstack([np.round(3e5 * rng.weibull(1.5, (2, 200))), np.full(200, 70_000)])
    modes = np.array(["fan", "connector", "suspended"])[ends.argmin(axis=0)]
    rows = (f"{hours:g},{mode}" for hours, mode in zip(ends.min(axis=0), modes, strict=True))
    (folder / "returns.csv").write_text("\n".join(["hours,failure mode", *rows]))
    strength, stress = 200 * rng.weibull(9, 20), 120 * rng.weibull(7, 20)
    write_columns(folder / "tests.csv", strength=strength, stress=stress)
    for name, values in {"strengths": strength, "pull_tests": strength, "loads": stress}.items():
        write_columns(folder / f"{name}.csv", newtons=values)
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, desk, monkeypatch, capsys):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pytest.importorskip("pvlib")
    pyplot.switch_backend("agg")
    monkeypatch.chdir(desk)
    names, follows_command = {}, False
    for language, code in re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    ):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        if language == "text" and follows_command:
            assert_quotes(code, capsys.readouterr().out)
        capsys.readouterr()
        follows_command = language == "sh"
        for line in code.replace("\\\n", "").splitlines():
            if language == "sh" and line.startswith("degcore "):
                assert main(shlex.split(line, comments=True)[1:]) == 0, (line, capsys.readouterr().err)
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    assert "@@" not in text
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("command", _main._COMMANDS)
def test_each_option_is_in_the_manual(command):
    page = (ROOT / "docs/commands.md").read_text("utf-8")
    own = page.split(f"## degcore {command}\n")[1].split("\n## ")[0]
    text = page.split("## In scripts")[0] + own + (ROOT / "docs/files.md").read_text("utf-8")
    flags = {action.option_strings[-1] for action in _main._parser([command])[1] if action.option_strings}
    assert flags - set(re.findall(r"--[a-z-]+", text)) == set()


def test_docstring_examples():
    package = Path(dc.__file__).parent
    files = [file for file in package.rglob("*.py") if ">>> " in file.read_text("utf-8")]
    assert files
    for file in files:
        name = ".".join(file.relative_to(package.parent).with_suffix("").parts)
        assert doctest.testmod(importlib.import_module(name)).failed == 0, name
