"""Score predictions against what real units went on to do, and against simulated truths.

    python -m bench.studies.scoreboard real [--method degcore surpyval line] [--by-set]
    python -m bench.studies.scoreboard simulated [--runs 200]
    python -m bench.studies.scoreboard constants

docs/life-validation.md defines the tasks and the columns.
"""

import argparse
import contextlib
import time
import warnings
from unittest import mock

import numpy as np
import pandas as pd

import degcore as dc
from bench.studies.scoreboard.cases import FILES, read_cases
from bench.studies.scoreboard.methods import METHODS, of_population
from bench.studies.scoreboard.truths import RISE, TRUTHS
from degcore.life._fit import fit

COLUMNS = ["error", "holds", "unsafe", "width", "score"]
POPULATIONS, UNITS = ["forecast", "hindsight"], ["remaining"]
# Each calibrated constant: other values to try, and the tasks that it can change.
CONSTANTS = {
    "_predict.plausible.EXTRAPOLATION": ([0.25, 0.35], POPULATIONS + UNITS),
    "_fit.curve.FALLING_SHARE": ([0.0, 0.5], POPULATIONS + UNITS),
    "_fit.curve.RECOVERY": ([0.5, 0.9], POPULATIONS + UNITS),
    "_fit.curve.RECENT": ([2.0, 4.5], POPULATIONS + UNITS),
    "_fit.estimation.SEEN": ([0.3, 0.8], POPULATIONS + UNITS),
    "_predict.population.SHRINKAGE": ([0.25, 0.75], POPULATIONS),
    "_predict.remaining.BANDWIDTH": ([0.15, 0.6], UNITS),
    "_predict.remaining.MOST_ERROR": ([6, 24], UNITS),
    "_predict.remaining.RIDGE": ([0.75, 3.0], UNITS),
    "_predict.remaining.PRIOR_UNITS": ([1.5, 6.0], UNITS),
    "_predict.remaining.RECENT_SHARE": ([0.05, 0.2], UNITS),
}


def judge(prediction, truth, *, one_unit=False):
    """Departures are logs of ratios, up to tenfold. One unit's are shares of its life, up to the whole."""

    def departure(times, truth):
        ratio = np.asarray(times, float) / truth
        return np.clip(ratio - 1, -1, 1) if one_unit else np.log(np.clip(ratio, 0.1, 10))

    error, low, high = (departure(times, truth) for times in prediction[:3])
    miss = np.maximum(low, 0) - np.minimum(high, 0)
    unsafe = departure(prediction.limit, np.ravel(truth)[0]) > 0
    # A method that gives no limits has NaN for all but its error.
    columns = np.abs(error), (miss == 0) + 0 * miss, unsafe + 0 * miss, high - low, high - low + 20 * miss
    return dict(zip(COLUMNS, map(np.mean, columns), strict=True)) | {"bias": np.ravel(error)[-1]}


def score(method, cases):
    """One row for each case. A peer may fail in any way, and that counts as a refusal."""
    rows = []
    for name, case in cases:
        row, begun = {"task": case.task, "set": name, "refused": 1.0}, time.perf_counter()
        with contextlib.suppress(dc.DegcoreError if method == "degcore" else Exception):
            found = METHODS[method](case)
            row |= judge(found, case.truth, one_unit=case.history is not None)
            row |= {"refused": float(np.isnan(row["error"])), "warned": found.warned}
        rows.append(row | {"seconds": time.perf_counter() - begun})
    return pd.DataFrame(rows)


def show(table):
    print(table.round(3).to_string(), end="\n\n", flush=True)


def real(cases, methods, by_set):
    for method in methods:
        rows = score(method, cases)
        print(f"{method}: {len(rows)} cases, the slowest in {rows.seconds.max():.2f} s")
        sets = rows.groupby(["task", "set"])[["refused", *COLUMNS]].mean()
        show(sets if by_set else sets.groupby("task").mean())
        if method == "degcore":
            ahead = rows[rows.task.isin(["forecast", "acceleration"])]
            off = (ahead.bias.abs() > np.log(1.5)).rename("median off by over 1.5 times")
            show(ahead.groupby(off).warned.agg(["size", "mean"]))


def simulated(runs):
    rows = []
    for name, truth in TRUTHS.items():
        b10 = truth.b10()
        for seed in range(runs):
            paths = truth.draw(np.random.default_rng(seed))
            for shape, options in {"learnt": {}, "stated": truth.shape.options}.items():
                found = of_population(dc.life_distribution(paths, truth.start + RISE, **options))
                found = found._replace(estimate=found.estimate[0], low=found.low[0], high=found.high[0])
                rows.append({"shape": shape, "truth": name} | judge(found, b10))
    table = pd.DataFrame(rows).groupby(["shape", "truth"]).mean()
    show(table)
    show(table.groupby("shape").mean())


def constants(cases):
    """Choose each constant's value without one data set, and score that set with it."""
    estimates, estimate = {}, fit.estimate

    def remembered(readings, *more):
        key = readings.level.tobytes()
        return estimates[key] if key in estimates else estimates.setdefault(key, estimate(readings, *more))

    def scores(tasks, estimator):
        with mock.patch.object(fit, "estimate", estimator):
            rows = score("degcore", [pair for pair in cases if pair[1].task in tasks])
        return rows.groupby(["task", "set"]).score.mean()

    usual = scores(POPULATIONS + UNITS, remembered)
    for name, (values, tasks) in CONSTANTS.items():
        table = pd.DataFrame({"as it is": usual[tasks]})
        for value in values:
            with mock.patch(f"degcore.life.{name}", value):
                table[value] = scores(tasks, estimate if "estimation" in name else remembered)
        sets = table.index.unique("set")
        best = {left: table.drop(left, level="set").groupby("task").mean().sum().idxmin() for left in sets}
        table["each set left out"] = [row[best[left]] for (_, left), row in table.iterrows()]
        show(table.groupby("task").mean().rename_axis(name))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["real", "simulated", "constants"])
    parser.add_argument("--method", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--by-set", action="store_true")
    parser.add_argument("--runs", type=int, default=200)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    if given.part == "simulated":
        return simulated(given.runs)
    cases = [(file.stem, case) for file in FILES for case in read_cases(file)]
    return real(cases, given.method, given.by_set) if given.part == "real" else constants(cases)


if __name__ == "__main__":
    main()
