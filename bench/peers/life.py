"""Lives against NumPy paths and compiled ones, against the same algorithm in NumPy, and against surpyval."""

import ctypes
import os
import subprocess
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import fft, optimize

import degcore as dc
from bench.harness import DATA, compare, peak_megabytes, transform_share

LEVELS = np.array([0.1, 0.5, 0.9])
TAILS = np.array([0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999])


def numpy_paths(dt, dy, distance, count, batch=20_000):
    """Quantiles of `count` paths, in batches that fit the cache. A batch shrinks only when some paths end."""
    rng, lives = np.random.default_rng(0), []
    for begin in range(0, count, batch):
        size = min(batch, count - begin)
        time, left = np.zeros(size), np.full(size, float(distance))
        while left.size:
            pick = rng.integers(dt.size, size=left.size)
            time += dt[pick]
            left -= dy[pick]
            if (ends := left <= 0).any():
                last = pick[ends]
                lives.append(time[ends] + left[ends] * dt[last] / dy[last])
                time, left = time[~ends], left[~ends]
    return np.quantile(np.concatenate(lives), LEVELS)


def compiled_paths(dt, dy, distance, count):
    """A function that gives the same quantiles from paths.c, which is built for this processor."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-shared", "-fPIC", "-o", f"{folder}/paths.so"]
        subprocess.run([os.environ.get("CC", "cc"), *flags, Path(__file__).with_name("paths.c")], check=True)
        simulate = ctypes.CDLL(f"{folder}/paths.so").simulate
    array = np.ctypeslib.ndpointer(float, flags="C")
    simulate.argtypes = array, array, ctypes.c_int64, ctypes.c_double, array, ctypes.c_int64

    def quantiles():
        simulate(dt, dy, dt.size, distance, lives := np.empty(count), count)
        return np.quantile(lives, LEVELS, overwrite_input=True)

    return quantiles


def numpy_exact(dt, dy, distance):
    """The row recursion with every frequency kept, for hours and for rises of five decimals."""
    tick, rises, top = np.gcd.reduce(dt.astype(int)), np.rint(dy * 1e5).astype(int), round(distance * 1e5)
    lags, width, length = dt.astype(int) // tick, rises.max(), fft.next_fast_len(2 * top, real=True)
    steps = {m: fft.rfft(np.bincount(rises[lags == m]) / dt.size, length) for m in np.unique(lags)}
    rows, below = [np.ones(length // 2 + 1)], [np.zeros(width + 1)]
    # The life's spread is far smaller than this.
    for row in range(1, int(1.5 * top / rises.mean() * lags.mean())):
        rows.append(sum((step * rows[row - m] for m, step in steps.items() if m <= row), 0 * rows[0]))
        below.append(np.append(0, fft.irfft(rows[row], length)[top - width : top][::-1].cumsum()))
    below, starts = np.array(below), np.arange(len(below))[:, None]

    def excess(t, level):
        cells = (np.clip((t / tick - starts) / lags, 0, 1) * rises).astype(int)
        return below[starts, cells].sum() / dt.size - level

    return np.array([optimize.brentq(excess, 0, len(below) * tick, (p,), xtol=1e-4) for p in LEVELS])


def gamma_steps(irregular, count=200):
    rng = np.random.default_rng(0)
    dt = rng.uniform(0.5, 1.5, count) if irregular else np.ones(count)
    return dc.Increments(dt, rng.gamma(4 * dt, 0.25))


def led_steps():
    """Clark's LEDs where the file is at hand, and simulated ones otherwise."""
    file = DATA / "degradation/led_a_130C_40mA.csv"
    steps = (dc.read_paths(file) if file.exists() else dc.datasets.simulated_leds()).increments()
    return "LEDs" if file.exists() else "simulated LEDs", dc.Increments(steps.dt, -steps.dy)


def against_paths(job, ours, steps, distance, count, remark):
    """`ours` takes `workers`."""
    share = transform_share(lambda: ours(workers=1))
    remark = f"{remark}; {peak_megabytes(ours):.0f} MB; {share:.0%} in transforms"
    return compare(
        job, ours, f"{count:,} NumPy paths", lambda: numpy_paths(steps.dt, steps.dy, distance, count), remark
    )


def bounded(job, steps, distance, count, rtol, workers=None):
    def ours(workers=workers):
        return dc.life_distribution(steps, distance, rtol=rtol, workers=workers).ppf_bounds(TAILS)

    low, high = ours()
    return against_paths(job, ours, steps, distance, count, f"widest gap {np.max(high / low - 1):.3%}")


def against_surpyval(lasers):
    from surpyval.degradation import DegradationAnalysis

    def peer():
        with warnings.catch_warnings(action="ignore"):
            model = DegradationAnalysis.fit(lasers.time, lasers.value, lasers.unit, 10)
            return model.cb(np.linspace(2000, 8000, 50), method="bootstrap", n_boot=200)

    return compare(
        "lasers: default fit and B10 interval",
        lambda: dc.life_distribution(lasers, 10).ppf_interval(0.1, 0.9),
        "surpyval, bootstrap band of 200",
        peer,
    )


def exact_life(leds, bounds=False):
    life = dc.life_distribution(leds, 0.4)
    return life.ppf_bounds(LEVELS) if bounds else life.ppf(LEVELS)


def exact_leds():
    name, leds = led_steps()
    peer = "1,000,000 NumPy paths", partial(numpy_paths, leds.dt, leds.dy, 0.4, 10**6)
    for bounds, job in enumerate(
        [f"exact life of the {name}, three quantiles", "the same, with `ppf_bounds`"]
    ):
        ours = partial(exact_life, leds, bounds)
        yield compare(job, ours, *peer, f"{peak_megabytes(ours):.0f} MB", rounds=7)


def comparisons():
    name, leds = led_steps()
    exact, compiled = partial(exact_life, leds), compiled_paths(leds.dt, leds.dy, 0.4, 10**6)

    def plain():
        return numpy_exact(leds.dt, leds.dy, 0.4)

    remark = f"the paths are off by {np.abs(compiled() / exact() - 1).max():.0e}"
    yield compare(
        f"exact life of the {name}, three quantiles", exact, "1,000,000 paths in C", compiled, remark
    )
    yield compare("the same, with `ppf_bounds`", partial(exact, bounds=True), "those paths", compiled)
    remark = f"agree to {np.abs(exact() / plain() - 1).max():.0e}"
    yield compare("the same, without bounds", exact, "the same recursion in NumPy", plain, remark)

    steps = gamma_steps(irregular=True)
    distance = 20 * steps.dy.mean()

    def estimate(workers=None):
        return dc.life_distribution(steps, distance, workers=workers).ppf(LEVELS)

    truth = dc.life_distribution(steps, distance, method="simulation", n_resamples=20_000_000, rng=0).ppf(
        LEVELS
    )
    remark = f"within {np.abs(estimate() / truth - 1).max():.3%} of 20 million paths"
    yield against_paths("200 irregular pairs, 20 steps: estimate", estimate, steps, distance, 200_000, remark)
    yield bounded("the same: default bounds", steps, distance, 4_000_000, None)
    yield bounded("the same: rtol=0.005", steps, distance, 4_000_000, 0.005)
    yield bounded("the same, one thread", steps, distance, 4_000_000, 0.005, workers=1)

    steps = gamma_steps(irregular=False)
    yield bounded("equal steps, 2,000 to failure: bounds", steps, 2000 * steps.dy.mean(), 10_000, 0.001)
    noisy = dc.Increments(steps.dt * np.linspace(0.5, 1.5, 200), steps.dy - 0.5)
    yield bounded("irregular steps of both signs, 20 to failure: bounds", noisy, 10, 4_000_000, None)
    yield bounded(
        "a million irregular steps, 20 to failure: bounds", gamma_steps(True, 10**6), 20, 4_000_000, None
    )
