import os
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import numpy as np
import pytest
from life_oracles import pooled

import degcore as dc
from degcore._kernels import crossing

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
ROOT = Path(__file__).parents[1]


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_cython_sources_cannot_shadow_the_package():
    assert not [*(ROOT / "degcore").rglob("__init__.py")]
    assert crossing.__file__.endswith(tuple(EXTENSION_SUFFIXES))


def test_the_build_on_the_path_is_the_one_under_test():
    site = os.environ.get("PYTHONPATH", "")
    if not site.endswith("/site"):
        pytest.skip("this is the ordinary build")
    assert crossing.__file__.startswith(site)
    if "checked" in site:
        with pytest.raises(IndexError):
            crossing.Crossing(np.empty((0, 0)), 1, *np.ones((2, 1)), *np.ones((3, 1), np.int64), False)


def test_scipy_backend_gives_the_same_answer_without_pyfftw():
    code = """
import sys, degcore as dc
print(dc.life_distribution(dc.datasets.simulated_leds(), 0.6, units="pooled", scale="linear").mean())
assert "pyfftw" not in sys.modules
"""
    expected = pooled(dc.datasets.simulated_leds(), 0.6).mean()
    assert float(run_python(code, DEGCORE_FFT="scipy")) == pytest.approx(expected, rel=1e-10)


def test_first_call_does_not_plan_by_measuring(monkeypatch):
    pyfftw, flags = pytest.importorskip("pyfftw"), []
    plan = pyfftw.FFTW
    monkeypatch.setenv("DEGCORE_FFT", "pyfftw")
    monkeypatch.setattr(
        pyfftw, "FFTW", lambda *a, **options: flags.append(options["flags"]) or plan(*a, **options)
    )
    pooled(dc.Increments(*np.random.default_rng(0).uniform(1, 2, (2, 30))), 20, rtol=0.008)
    assert set(flags) == {("FFTW_ESTIMATE",)}


@pytest.mark.parametrize("name", dc.datasets.__all__)
def test_datasets_are_seeded_and_labelled(name):
    make = getattr(dc.datasets, name)
    assert np.array_equal(make().value, make().value)
    assert not np.array_equal(make().value, make(rng=1).value)
    assert "Simulated" in make().summary()
