"""Predict from early readings, and measure the largest gap to the failures that followed.

``python -m bench.studies.life_backtest``. The first four cases are the usual ones. The rest is every data
set with enough units, at three cut-offs and at the levels that a half and nine tenths of the units reached.
"""

import warnings

import numpy as np
from surpyval.degradation import DegradationAnalysis

import degcore as dc
from bench.harness import DATA
from degcore.life._backtest import largest_gap
from degcore.life._data.observed import fraction_failed

CASES = [
    ("gaas_laser", 6, 1500),
    ("gaas_laser", 10, 2000),
    ("virkler_crack", 30, 120),
    ("virkler_crack", 20, 100),
]


def read(name):
    return dc.read_paths(DATA / f"degradation/{name}.csv")


def gaps(paths, threshold, cutoff):
    """The gaps of the defaults, of pooling, and of surpyval. A method that gives no answer has None."""

    def peer():
        early = paths.select(paths.time <= cutoff)
        model = DegradationAnalysis.fit(early.time, early.value, early.unit, threshold, path="best")
        direction = np.sign(paths.increments().dy.sum())
        return largest_gap(model.ff, 0.0, *fraction_failed(*paths._lives(threshold, direction)))

    def attempt(job):
        try:
            gap = job()
        except ValueError:
            return None
        return gap if np.isfinite(gap) else None

    return [
        attempt(lambda: dc.backtest(paths, threshold, cutoff).gap),
        attempt(lambda: dc.backtest(paths, threshold, cutoff, units="pooled", scale="linear").gap),
        attempt(peer),
    ]


def groups():
    """Each data set, split by test condition."""
    yield "lasers", [read("gaas_laser")]
    yield "Virkler cracks", [read("virkler_crack")]
    for title, name, columns in [
        ("LEDs", "led_a_full", ("temp_c", "current_ma")),
        ("carbon-film resistors", "carbon_film_resistor", ("temp_c",)),
        ("luminosity", "luminosity", ("temp_c",)),
    ]:
        paths = read(name)
        conditions = np.column_stack([paths.covariates[column] for column in columns])
        yield title, [paths.select((conditions == row).all(axis=1)) for row in np.unique(conditions, axis=0)]


def cases(paths):
    times, direction = np.unique(paths.time), np.sign(paths.increments().dy.sum())
    furthest = np.maximum.reduceat(direction * paths.value, paths._firsts())
    for place in np.unique(np.maximum(np.rint(np.array([0.4, 0.55, 0.7]) * (times.size - 1)), 2)).astype(int):
        for level in np.quantile(furthest, [0.1, 0.5]):
            yield paths, direction * level, times[place]


def row(*cells):
    print("| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |")


def main():
    warnings.simplefilter("ignore")
    print("| data, threshold, readings up to | default | pooled | surpyval |\n|---|---|---|---|")
    usual = [gaps(read(name), threshold, cutoff) for name, threshold, cutoff in CASES]
    for case, found in zip(CASES, usual, strict=True):
        row(", ".join(map(str, case)), *found)
    row("mean", *np.mean(usual, axis=0))

    print("\n| data | cases | default | pooled | surpyval | no answer |\n|---|---|---|---|---|---|")
    for title, parts in groups():
        found = np.array([gaps(*case) for paths in parts for case in cases(paths)], dtype=float)
        answered = found[~np.isnan(found).any(axis=1)]
        row(title, len(answered), *answered.mean(axis=0), ", ".join(map(str, np.isnan(found).sum(axis=0))))


if __name__ == "__main__":
    main()
