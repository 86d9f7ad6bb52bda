"""What every command does alike."""

import json
import os
import re
import select
import shlex
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import degcore as dc
from degcore._common.files import replacing
from degcore._common.summary import Finding, Summary, Table
from degcore._report.outcome import Outcome
from degcore.cli import _main, _stress_strength, main
from degcore.io import write_paths

COMMANDS = {
    "life": "life leds.csv --threshold 0.6 --units pooled --scale linear",
    "weather": "weather site.csv --threshold 5",
    "system": "system plant.json lives.csv --at 50",
    "stress-strength": "stress-strength pulls.csv",
}
each_command = pytest.mark.parametrize("name", _main._COMMANDS)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals, signals and links")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("inputs"), np.random.default_rng(0)

    def save(name, header, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        (folder / name).write_text("\n".join(["Rig 4", header, *rows]))

    write_paths(dc.datasets.simulated_leds(6), folder / "plain.csv")
    (folder / "leds.csv").write_text("Rig 4\n" + (folder / "plain.csv").read_text())
    save("pulls.csv", "strength,stress", rng.normal(12, 1, 20), rng.normal(10, 1, 20))
    save("lives.csv", "a,b,c", *rng.exponential(100, (3, 20)))
    (folder / "plant.json").write_text('{"series": ["a", {"parallel": ["b", "c"]}]}')
    time = np.arange("2021-01-01", "2022-01-01", dtype="M8[h]").astype("M8[m]")
    sun = np.maximum(0, -np.cos(np.arange(time.size) * np.pi / 12)) * rng.uniform(0.5, 1, 365).repeat(24)
    save("site.csv", "time,temperature,humidity,uv", time, 15 + 10 * sun, 60 - 20 * sun, sun.round(4))
    return folder


@pytest.fixture
def run(inputs, monkeypatch, capsys):
    """Run a command line among the input files. Gives the status, stdout and stderr."""
    monkeypatch.chdir(inputs)

    def call(line, *more):
        try:
            status = main([*shlex.split(line), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def standing_in(monkeypatch):
    """Put a function in the place of the stress-strength command."""
    return lambda function: monkeypatch.setattr(_stress_strength, "run", function)


@each_command
def test_help_has_an_example_that_parses(run, name):
    status, out, err = run(f"{name} --help")
    assert (status, err) == (0, "")
    assert all(flag in out for flag in ("--json", "--plot", "--report", "--seed", "--sheet", "--decimal"))
    program, *words = shlex.split(out.split("Example:\n")[1].splitlines()[0])
    assert (program, _main._parser(words)[0].parse_args(words).command) == ("degcore", name)
    assert name in run("--help")[1]


@each_command
def test_help_leads_with_a_few_options_and_explains_them_all(run, name):
    usage, _, first, *_ = run(f"{name} --help")[1].split("\n\n")
    flags = re.findall(r"^  (--[\w-]+)", first, re.MULTILINE)
    assert usage.endswith("[options]") and first.startswith("what most people need")
    assert "--report" in flags and 3 <= len(flags) <= 9
    bare = [
        item.dest for item in _main._parser([name])[1] if not item.help or item.help.startswith("default")
    ]
    assert bare == []


@pytest.mark.parametrize("name", ["", *_main._COMMANDS])
def test_version(run, name):
    assert run(f"{name} --version") == (0, f"degcore {dc.__version__}\n", "")


def test_help_imports_nothing_slow():
    words = [sys.executable, "-X", "importtime", "-m", "degcore", "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "Example:" in done.stdout and "argparse" in done.stderr and "numpy" not in done.stderr


@each_command
def test_json_and_the_account_of_the_input(run, name):
    status, out, err = run(COMMANDS[name], "--json")
    result = json.loads(out, parse_constant=pytest.fail)
    head = [result[key] for key in ("format_version", "degcore_version", "command")]
    assert (status, head) == (0, [1, dc.__version__, name])
    assert err.splitlines() == [f"degcore: warning: {text}" for text in result["warnings"]]
    notes = " ".join(result["input_notes"])
    taken = {
        "life": ("value='value'", "Used 66 rows"),
        "weather": ("'humidity'", "8,760 readings"),
        "system": ("b: 20 lives", "20 rows used"),
        "stress-strength": ("column 'stress'", "20 rows used"),
    }
    assert all(said in notes for said in (*taken[name], "Skipped 1 row above"))


@pytest.mark.parametrize(
    "name, options",
    [
        ("life", "--method simulation"),
        ("system", "--n-resamples 50"),
        ("stress-strength", "--n-resamples 200"),
    ],
)
def test_a_seed_fixes_what_is_simulated(run, name, options):
    plain, zero, one = (run(f"{COMMANDS[name]} {options} {seed}") for seed in ("", "--seed 0", "--seed 1"))
    assert plain[0] == one[0] == 0
    assert plain == zero != one


@each_command
@pytest.mark.parametrize(
    "change, status, said",
    [
        (lambda line: line.replace(".csv", "-absent.csv"), 1, "-absent.csv"),
        (lambda line: f"{line} --encoding klingon", 1, "klingon"),
        (lambda line: f"{line} --plot a.csv", 1, ".png"),
        (lambda line: f"{line} --report absent/a.html", 1, "absent"),
        (lambda line: f"{line} --seed -1", 2, "--seed"),
        (lambda line: f"{line} --jso", 2, "--jso"),
    ],
)
def test_an_error_is_one_line_on_stderr(run, name, change, status, said):
    found, out, err = run(change(COMMANDS[name]))
    assert (found, out, err.count("\n")) == (status, "", 1)
    assert err.startswith("degcore: error: ") and said in err


@pytest.mark.parametrize("name, file", [("system", "lives.csv"), ("stress-strength", "pulls.csv")])
def test_a_code_for_a_missing_value_is_not_taken_for_a_number(run, inputs, tmp_path, name, file):
    (tmp_path / file).write_text((inputs / file).read_text() + "\n-999")
    line = COMMANDS[name].replace(file, shlex.quote(str(tmp_path / file)))
    status, _, err = run(line)
    assert status == 1 and "line 23" in err and "--missing=-999" in err
    assert run(line, "--missing=-999")[1].split("\n\n")[0] == run(COMMANDS[name])[1].split("\n\n")[0]


def test_no_command(run):
    status, out, err = run("")
    assert (status, out, err.count("\n")) == (2, "", 1) and "--help" in err


def test_warnings_go_to_stderr_once_and_control_codes_are_shown(run, standing_in):
    def command(arguments):
        for _ in range(2):
            warnings.warn("two\nlines", dc.AssumptionWarning, stacklevel=1)
        return Outcome("unit \x1b[2J", Summary("42"), {})

    standing_in(command)
    assert run("stress-strength") == (0, "42\n\nunit \\x1b[2J\n", "degcore: warning: two lines\n")


def test_a_terminal_gets_wrapped_sentences_and_each_warning_once(run, standing_in, monkeypatch):
    def command(arguments):
        for text in ("The rate rises.", "No check says this."):
            warnings.warn(text, dc.AssumptionWarning, stacklevel=1)
        table, check = Table((), [("x" * 30, "y" * 30)]), Finding("trend", "warning", "The rate rises.")
        return Outcome("", Summary("word " * 12, [table], [check]), {})

    standing_in(command)
    assert run("stress-strength")[2].count("\n") == 2
    monkeypatch.setenv("COLUMNS", "40")
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    _, out, err = run("stress-strength")
    assert [len(line) for line in out.splitlines()] == [39, 21, 64, 0, 32]
    assert err == "degcore: warning: No check says this.\n"


@each_command
def test_plot_and_report(run, tmp_path, name):
    image = pytest.importorskip("matplotlib.image")
    status, out, _ = run(COMMANDS[name], "--plot", tmp_path / "a.png", "--report", tmp_path / "a.html")
    assert status == 0 and out
    assert sorted(os.listdir(tmp_path)) == ["a.html", "a.png"]
    pixels = image.imread(tmp_path / "a.png")
    assert (pixels[..., 2] > pixels[..., 0] + 0.3).sum() > 500
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "interval" in page.split('id="answer"')[1].split("</section>")[0]
    assert "<img" in page


@pytest.mark.parametrize("flag, file", [("--plot", "a.svg"), ("--report", "a.html")])
@pytest.mark.parametrize("fault, status", [(KeyboardInterrupt(), 130), (OSError(28, "No space left"), 1)])
def test_a_failed_write_keeps_the_old_file_and_the_answer(
    run, tmp_path, monkeypatch, flag, file, fault, status
):
    pytest.importorskip("matplotlib")

    def fail(descriptor):
        raise fault

    (tmp_path / file).write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    found, out, err = run(COMMANDS["stress-strength"], flag, tmp_path / file)
    assert (found, err.count("\n")) == (status, 1) and "reliability" in out
    assert os.listdir(tmp_path) == [file] and (tmp_path / file).read_text() == "old"


@posix
def test_replacing_keeps_links_and_permissions(tmp_path):
    file, link = tmp_path / "a", tmp_path / "link"
    file.write_text("old")
    file.chmod(0o640)
    link.symlink_to(file)
    with replacing(link) as stream:
        stream.write(b"new")
        stream.flush()
        assert file.read_text() == "old"
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_a_missing_extra_is_named_before_any_work(run, monkeypatch, standing_in):
    standing_in(pytest.fail)
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, _, err = run("stress-strength --plot a.png")
    assert status == 1 and "degcore[plot]" in err


def read_until(terminal, wanted):
    shown = b""
    while wanted not in shown:
        assert select.select([terminal], [], [], 120)[0], shown
        shown += os.read(terminal, 4096)
    return shown


@posix
def test_the_bar_shows_the_share_done_on_a_terminal_only(run, standing_in, monkeypatch):
    monkeypatch.setattr("degcore.cli._progress.DELAY", 0.01)
    standing_in(lambda arguments: Outcome("", Summary(repr(arguments.progress)), {}))
    assert run("stress-strength") == (0, "None\n", "")

    def command(arguments):
        arguments.progress(1, 4)
        return Outcome("", Summary(read_until(terminal, b"25%").decode().split("\r")[-1]), {})

    standing_in(command)
    terminal, device = os.openpty()
    with open(device, "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        assert run("stress-strength")[1].startswith(f"[{'#' * 6:<24}]  25%")
        read_until(terminal, b" " * 33 + b"\r")
    os.close(terminal)


@posix
def test_ctrl_c_wipes_the_bar_and_says_one_line(tmp_path):
    # Nothing is written to the pipe, so the command waits in its reader for as long as the test needs.
    os.mkfifo(tmp_path / "pulls.csv")
    terminal, device = os.openpty()
    # A shell that runs the tests in the background leaves SIGINT ignored.
    start = "import signal, runpy; signal.signal(signal.SIGINT, signal.default_int_handler); "
    start += "runpy.run_module('degcore', run_name='__main__')"
    words = [sys.executable, "-c", start, "stress-strength", "pulls.csv"]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=device) as child:
        try:
            read_until(terminal, b"###")
            child.send_signal(signal.SIGINT)
            shown = read_until(terminal, b"\n")
            assert (child.wait(120), child.stdout.read()) == (130, b"")
        finally:
            child.kill()
    assert shown.endswith(b"  \rdegcore: interrupted\r\n")
    assert not select.select([terminal], [], [], 0)[0]
    os.close(terminal)
    os.close(device)


@posix
def test_a_closed_pipe_is_no_error_to_speak_of(inputs):
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "degcore", "stress-strength", "pulls.csv"]
    done = subprocess.run(words, cwd=inputs, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@each_command
def test_the_manual_names_every_option(name):
    docs = Path(__file__).parents[2] / "docs"
    manual = "".join((docs / page).read_text("utf-8") for page in ("commands.md", "files.md"))
    words = set(manual.replace("`", " ").split())
    flags = [flag for action in _main._parser([name])[1] for flag in action.option_strings if flag != "-h"]
    assert [flag for flag in flags if flag not in words] == []
