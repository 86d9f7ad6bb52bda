"""degcore against itself: two threads against one, and a job of ten times the size against the usual one."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import degcore as dc
from bench.harness import compare, tenfold
from bench.peers.life import LEVELS, gamma_steps
from bench.peers.systems import LAW, coverage, stages
from degcore import periodic, processes, systems, weather


def sines(workers):
    """What a second thread can give on this machine."""
    angles = np.linspace(0, 100, 2**15)
    with ThreadPoolExecutor(workers) as pool:
        return sum(pool.map(lambda _: np.sin(angles).sum(), range(1000)))


def threaded_jobs():
    rng, uneven, site = np.random.default_rng(0), gamma_steps(True), weather.simulated_site(20, minutes=1)
    daily = weather.daily_degradation(site, weather.ECP300A)
    model, plant, x = weather.fit_seasonal_ar(daily), stages(50), rng.exponential(2, 16)
    lives = {name: LAW.rvs(20, random_state=rng) for name in plant.components}
    seeded = {"rng": 0}
    return {
        "control: NumPy sines, with nothing serial": sines,
        "irregular bounds, rtol=0.004": lambda **k: dc.life_distribution(uneven, 20, rtol=0.004, **k),
        "5 million simulated lives": lambda **k: dc.life_distribution(
            uneven, 20, method="simulation", n_resamples=5_000_000, **seeded, **k
        ),
        "20 years of minutes": lambda **k: weather.daily_degradation(site, weather.ECP300A, **k),
        "100,000 outdoor paths": lambda **k: model.simulate_life(50, n_resamples=100_000, **seeded, **k),
        "2 million block-bootstrap totals": lambda **k: periodic.bootstrap_totals(
            daily, 30, 5, n_resamples=2_000_000, **seeded, **k
        ),
        "a million lives of 50 components": lambda **k: systems.system_lives(
            plant, lives, 10**6, **seeded, **k
        ),
        "coverage at (100, 100, 100)": lambda **k: coverage((100, 100, 100), **k),
        "5 million damage resamples": lambda **k: processes.damage_counts(x, x, 10, 5_000_000, **seeded, **k),
    }


def sized_jobs(scale):
    rng, even = np.random.default_rng(0), gamma_steps(False)
    paths, many = dc.datasets.simulated_leds(30 * scale), gamma_steps(True, 200 * scale)
    raw = gamma_steps(False, 100_000 * scale)
    x, strength = rng.gamma(2, size=1000 * scale), rng.normal(12, 1, 20_000 * scale)
    site, plant = weather.simulated_site(2 * scale, minutes=1), stages(50 * scale)
    lives = {name: LAW.rvs(20, random_state=rng) for name in plant.components}
    return {
        "default life and interval, 30 units": lambda: dc.life_distribution(paths, 0.6).ppf_interval(0.1),
        "estimate, 200 irregular pairs": lambda: dc.life_distribution(many, 20).ppf(LEVELS),
        "estimate, 2,000 equal steps to failure": lambda: dc.life_distribution(even, 2000 * scale).ppf(
            LEVELS
        ),
        "estimate and bounds, 100,000 equal steps": lambda: dc.life_distribution(raw, 20).ppf_bounds(LEVELS),
        "interval for a mean, 1,000 values": lambda: dc.bootstrap_mean(x).confidence_interval(),
        "daily degradation, 2 years of minutes": lambda: weather.daily_degradation(site, weather.ECP300A),
        "reliability and interval, 50 components": lambda: systems.reliability(
            plant, lives, 30
        ).confidence_interval(),
        "empirical stress-strength, 20,000 values a side": lambda: dc.stress_strength(
            strength, strength - 2, "empirical"
        ).confidence_interval(),
    }


def comparisons():
    for name, job in threaded_jobs().items():
        two, one = partial(job, workers=2), partial(job, workers=1)
        yield compare(f"{name}, two threads", two, "one thread", one, rounds=9)
    for (name, usual), large in zip(sized_jobs(1).items(), sized_jobs(10).values(), strict=True):
        yield tenfold(name, usual, large)
