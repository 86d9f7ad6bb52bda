"""The jobs that a backend must do at its users' sizes, each beside its peer and its target."""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import degcore as dc
from bench.harness import DATA, aim, compare, peak_megabytes, tenfold
from bench.peers import life, sums, systems

THRESHOLD = 200


def readings(units, count, seed=0, irregular=True):
    """Units that wear at their own pace, and are read `count` times, at moments of their own, with error."""
    rng = np.random.default_rng(seed)
    dt = rng.uniform(0.5, 1.5, (units, count)).round(3) if irregular else np.ones((units, count))
    rises = rng.gamma(4 * dt, 0.25) * rng.lognormal(0, 0.2, (units, 1))
    dt[:, 0] = rises[:, 0] = 0
    values = rises.cumsum(axis=1) + rng.normal(0, 0.1, dt.shape)
    return dt.cumsum(axis=1).round(3).ravel(), values.round(4).ravel(), np.repeat(np.arange(units), count)


def write_log(file, units):
    """A logger's file of a hundred readings for each unit."""
    time, value, unit = (column.tolist() for column in readings(units, 100))
    Path(file).write_text("unit,hours,wear\n" + "".join(map("{},{},{}\n".format, unit, time, value)))


def fit_and_interval(columns):
    return dc.life_distribution(dc.Paths(*columns), THRESHOLD).ppf_interval(0.1, 0.9)


def fleet(tested, in_service):
    return dc.fleet_life(dc.Paths(*tested), 40, dc.Paths(*in_service), within=[20])


def command(file, bytecode):
    """The whole process, and one that only imports NumPy. Both may keep `bytecode`, as pip leaves it."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(bytecode)}
    jobs = [
        partial(subprocess.run, [sys.executable, *words], env=environment, capture_output=True, check=True)
        for words in (["-m", "degcore", "life", str(file), "--threshold", "10"], ["-c", "import numpy"])
    ]
    for job in jobs:
        job()
    return jobs


def fleets():
    from surpyval.degradation import DegradationAnalysis

    tested, units = readings(30, 40), 100_000
    usual, large = (partial(fleet, tested, readings(count, 10, seed=1)) for count in (units // 10, units))
    few = list(zip(*(column.reshape(-1, 10) for column in readings(200, 10, seed=1)[:2]), strict=True))
    with warnings.catch_warnings(action="ignore"):
        model = DegradationAnalysis.fit(*tested, 40)
        row = compare(
            "`fleet_life`, 100,000 units with irregular times, with the fit",
            large,
            "surpyval's `predict_rul`, scaled from 200 units",
            lambda: [model.predict_rul(*unit) for unit in few],
            f"{peak_megabytes(large):.0f} MB",
        )
    yield aim(row._replace(theirs=row.theirs * units / len(few)), 30)
    yield tenfold("`fleet_life`, 10,000 units", usual, large)


def loggers(folder):
    files = [folder / f"{units}.csv" for units in (1000, 10_000)]
    for file in files:
        write_log(file, int(file.stem))
    fits = [partial(fit_and_interval, readings(int(file.stem), 100)) for file in files]
    reads = [partial(dc.read_paths, file) for file in files]
    peer = "`numpy.loadtxt` of that file", partial(np.loadtxt, files[1], delimiter=",", skiprows=1)
    job = "default fit and B10 interval, a million irregular readings of 10,000 units"
    yield aim(compare(job, fits[1], *peer, f"{peak_megabytes(fits[1]):.0f} MB"), 0.1)
    yield tenfold("the same, 100,000 readings", *fits)
    yield aim(
        compare("`read_paths`, a million readings", reads[1], *peer, f"{peak_megabytes(reads[1]):.0f} MB"),
        0.5,
    )
    yield tenfold("the same, 100,000 readings", *reads)


def lasers(folder):
    file = DATA / "degradation/gaas_laser.csv"
    if file.exists():
        ours, bare = command(file, folder / "bytecode")
        job = "`degcore life` on the 15 lasers, as a whole process, with bounds"
        yield aim(compare(job, ours, '`python -c "import numpy"`', bare, rounds=9), 0.25)
        yield aim(life.against_surpyval(dc.read_paths(file)), 100)


def comparisons():
    with tempfile.TemporaryDirectory() as folder:
        yield from fleets()
        yield from loggers(Path(folder))
        yield from map(aim, life.exact_leds(), (100, 60))
        yield from lasers(Path(folder))
    yield aim(sums.triples(), 1)
    yield aim(systems.against_repyability("from Weibulls"), 1)
