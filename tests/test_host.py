"""Manners inside someone else's process."""

import dataclasses
import json
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from every_result import JOBS

import degcore as dc

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
OPTIONAL = {"dask", "distributed", "matplotlib", "pandas", "polars", "pvlib", "python_calamine", "tqdm"}


def run_python(code, **environment):
    words = [sys.executable, "-W", "ignore", "-c", code]
    options = {"cwd": Path(__file__).parent, "env": os.environ | environment, "timeout": 600}
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture(scope="module")
def serial():
    return {name: job(1).to_dict() for name, job in JOBS.items()}


def test_same_bits_from_concurrent_calls_with_other_workers(serial):
    names = sorted([*JOBS] * 2)
    with ThreadPoolExecutor(4) as pool:
        for name, found in zip(names, pool.map(lambda name: JOBS[name](3).to_dict(), names), strict=True):
            assert found == serial[name], name


def test_threads_may_share_a_result_whose_bounds_are_not_yet_computed(serial):
    for name in ("bounded life", "mean"):
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda result: result.to_dict(), [JOBS[name](1)] * 4))
        assert found == [serial[name]] * 4


@pytest.mark.parametrize("name", JOBS)
def test_results_are_immutable_and_pickle_print_and_plot(name):
    result = JOBS[name](1)
    copy = pickle.loads(pickle.dumps(result))
    assert json.dumps(copy.to_dict(), allow_nan=False) == json.dumps(result.to_dict())
    assert repr(copy) == result.summary()
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.summary = None
    assert not any(value.flags.writeable for value in vars(copy).values() if isinstance(value, np.ndarray))
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert copy.plot(ax) is ax and ax.has_data()


def test_a_notebook_shows_a_real_table_and_names_stay_text():
    paths = dc.Paths([0, 1, 2], [0, 1, 2], ["<img src=x> $a$"] * 3)
    fleet, parser, texts, tags = dc.fleet_life(paths, 9), HTMLParser(), [], []
    parser.handle_data, parser.handle_starttag = texts.append, lambda tag, _: tags.append(tag)
    parser.feed(fleet._repr_html_())
    assert "td" in tags and "img" not in tags and "<img src=x> $a$" in texts
    assert all(text in fleet.summary() for text in texts)


def test_a_small_life_command_imports_nothing_slow(tmp_path):
    dc.io.write_paths(dc.datasets.simulated_leds(), file := tmp_path / "leds.csv")
    code = f"""
import sys
from degcore.cli import main
for options in ([], ["--units", "pooled", "--scale", "linear"]):
    assert main(["life", {str(file)!r}, "--threshold", "0.6", *options]) == 0
print(*sys.modules)
"""
    loaded = set(run_python(code).splitlines()[-1].split())
    assert "numpy" in loaded and not loaded & {"scipy", "pyfftw", *OPTIONAL}


def test_import_loads_nothing_else():
    loaded = set(run_python("import sys, degcore; print(*sys.modules)").split())
    assert not loaded & {"numpy", "scipy", "pyfftw", *OPTIONAL}
    assert {name for name in loaded if name.startswith("degcore")} == {"degcore", "degcore._version"}


def test_no_global_state_changes_and_no_extra_is_imported():
    code = f"""
import logging, os, random, signal, sys, threading, warnings
import numpy as np, scipy.fft, scipy.integrate, scipy.optimize, scipy.signal, scipy.special, scipy.stats

def state():
    return (
        random.getstate(), repr(np.random.get_state()), np.geterr(), np.get_printoptions(),
        scipy.special.geterr(), list(warnings.filters), dict(os.environ), os.getcwd(),
        sys.getrecursionlimit(), signal.getsignal(signal.SIGINT), threading.active_count(),
        list(logging.root.handlers), sys.float_info.min / 4,
    )

before = state()
from every_result import JOBS
for job in JOBS.values():
    job(2).summary()
assert state() == before
assert not sys.modules.keys() & {OPTIONAL | {"pyfftw"}}
"""
    # pyFFTW itself imports Dask where that is installed.
    run_python(code, DEGCORE_FFT="scipy")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this platform cannot fork")
def test_fork_after_and_during_other_threads_work():
    code = """
import os, signal, threading, degcore as dc
from degcore._numerics.transforms import Transform
from every_result import UNEVEN, X

def job():
    life = dc.life_distribution(UNEVEN, 12, rtol=0.1, workers=2)
    return life.ppf_bounds(0.1), dc.bootstrap_mean(X.round(2), size=99).ppf(0.1)

def busy():
    while not stop.is_set():
        job()
        Transform("fft", (1_000_003,))  # A prime length keeps the planner busy.

before, stop, statuses = job(), threading.Event(), set()
thread = threading.Thread(target=busy)
thread.start()
for _ in range(12):
    if os.fork() == 0:
        signal.alarm(30)
        os._exit(job() != before)
    statuses.add(os.wait()[1])
    if any(statuses):
        break
stop.set()
print(statuses)
"""
    assert run_python(code) == "{0}"
