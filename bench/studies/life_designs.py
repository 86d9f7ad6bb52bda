"""How often the 90% interval for B10 holds the truth, for each design of test, with the shape stated.

    python -m bench.studies.life_designs [--runs 300] [--peer-runs 0] [--only NAME ...]

surpyval gives a band for the fraction failed. Its interval holds B10 when that holds 0.1 at the true B10.
"""

import argparse
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

import degcore as dc

Z10 = stats.norm.ppf(0.1)
ENERGY, USE = 0.6, 40.0
ROOT = {"scale": "log", "time_scale": 0.5}
LINE = {"scale": "linear"}
OVENS = {"acceleration": {"temp_c": "arrhenius"}, "at": {"temp_c": USE}}


class Design(NamedTuple):
    draw: Callable
    threshold: float
    options: dict
    b10: float
    peer: Callable | None = None


def speed(celsius):
    """Against that at 80 C."""
    return np.exp(ENERGY * 11604.518 * (1 / 353.15 - 1 / (celsius + 273.15)))


def specimens(ovens, batch_error=0.0, floor=0.0):
    """Six specimens for each oven and age, and 12 unaged. Log strength falls with the root of age."""

    def draw(rng):
        heat, weeks = (np.append([np.nan, np.nan], each) for each in np.meshgrid(ovens, [2, 4, 8, 12, 16]))
        weeks[:2] = 0
        centre = np.log(100) - 0.2 * np.sqrt(weeks * np.nan_to_num(speed(heat)))
        shifts = rng.normal(0, batch_error, weeks.size)
        shifts[1] = shifts[0]
        value = np.exp(rng.normal((centre + shifts).repeat(6), 0.1))
        weak = value < floor
        return dc.Paths(
            weeks.repeat(6),
            np.maximum(value, floor),
            covariates={"temp_c": heat.repeat(6)},
            censored=-1 * weak,
            destructive=True,
        )

    return draw


def paths(units, times, noise, ages=None, repeats=1, **more):
    """Straight paths whose paces are lognormal. The middle unit wears by 1 in each unit of `ages`."""

    def draw(rng):
        worn = np.outer(rng.lognormal(0, 0.2, units), times if ages is None else ages).repeat(repeats)
        unit = np.arange(units).repeat(times.size * repeats)
        columns = {name: np.tile(column, units) for name, column in more.items()}
        time = np.tile(times.repeat(repeats), units)
        return dc.Paths(time, rng.normal(worn, noise), unit, columns, repeats=True)

    return draw


def with_sudden_failures(draw, law):
    def spoilt(rng):
        whole = draw(rng)
        dead = whole.time >= law.rvs(whole.n_units, random_state=rng)[whole.unit]
        return dc.Paths(whole.time, whole.value, whole.unit, failures=dead)

    return spoilt


def total_b10(law):
    wear = stats.lognorm(0.2, scale=10)
    return optimize.brentq(lambda t: wear.sf(t) * law.sf(t) - 0.9, 0, 20)


def destructive_peer(data, design, seed):
    from surpyval.degradation import DestructiveDegradation

    model = DestructiveDegradation.fit(data.time, data.value, design.threshold, transform="sqrt")
    return model.cb(design.b10, on="ff", alpha_ci=0.1, n_boot=100, random_state=seed)


def path_peer(data, design, seed):
    from surpyval import LogNormal
    from surpyval.degradation import DegradationAnalysis

    fit, ask = {}, {}
    if heat := data.covariates:
        ask = {"Z": [1000 / (USE + 273.15)], "method": "bootstrap", "n_boot": 100, "random_state": seed}
        fit = {"Z": 1000 / (heat["temp_c"][:, None] + 273.15), "acceleration": "clock"}
    model = DegradationAnalysis.fit(data.time, data.value, data.unit, 10, distribution=LogNormal, **fit)
    return model.cb(design.b10, on="ff", alpha_ci=0.1, **ask)


TIMES, HEAT = np.linspace(0, 5, 11), np.repeat([60.0, 80, 100], [5, 3, 3])
STEP_AGES = np.cumsum(np.diff(TIMES, prepend=0) * speed(HEAT))
WORN, BROKEN = 10 * np.exp(0.2 * Z10), ((np.log(100 / 50) + 0.1 * Z10) / 0.2) ** 2
RANDOM, AGEING = stats.expon(scale=25), stats.weibull_min(3, scale=9)
DESIGNS = {
    "destructive": Design(specimens([80]), 50, ROOT, BROKEN, destructive_peer),
    "destructive, three ovens": Design(specimens([70, 80, 90]), 50, ROOT | OVENS, BROKEN / speed(USE)),
    "the same, batch errors": Design(specimens([70, 80, 90], 0.05), 50, ROOT | OVENS, BROKEN / speed(USE)),
    "the same, censored": Design(specimens([70, 80, 90], floor=45), 50, ROOT | OVENS, BROKEN / speed(USE)),
    "step stress": Design(
        paths(15, TIMES, 0.1, STEP_AGES, temp_c=HEAT), 10, LINE | OVENS, WORN / speed(USE), path_peer
    ),
    "sudden failures, at random": Design(
        with_sudden_failures(paths(30, TIMES, 0.1), RANDOM), 10, LINE, total_b10(RANDOM)
    ),
    "sudden failures, with age": Design(
        with_sudden_failures(paths(30, TIMES, 0.1), AGEING), 10, LINE, total_b10(AGEING)
    ),
    "three repeats": Design(paths(10, TIMES[::2], 0.4, repeats=3), 10, LINE, WORN, path_peer),
}


def ours(design, seed):
    life = dc.life_distribution(design.draw(np.random.default_rng(seed)), design.threshold, **design.options)
    low, high = np.array(life.ppf_interval(0.1, 0.9)) / design.b10
    return low <= 1 <= high, low > 1, life.ppf(0.1) / design.b10, high / low


def theirs(design, seed):
    low, high = np.sort(np.ravel(design.peer(design.draw(np.random.default_rng(seed)), design, seed)))
    return low <= 0.1 <= high


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--peer-runs", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=DESIGNS)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    print(
        "| design | holds | wholly above | estimate / truth | high / low | surpyval holds |\n"
        + "|---" * 6
        + "|"
    )
    for name in given.only:
        design = DESIGNS[name]
        holds, above, ratio, width = np.transpose([ours(design, seed) for seed in range(given.runs)])
        peer = [theirs(design, seed) for seed in range(given.peer_runs if design.peer else 0)]
        cells = [
            f"{holds.mean():.0%}",
            f"{above.mean():.0%}",
            f"{np.median(ratio):.2f}",
            f"{np.median(width):.2f}",
        ]
        print(f"| {name} | {' | '.join(cells)} | {f'{np.mean(peer):.0%}' if peer else ''} |", flush=True)


if __name__ == "__main__":
    main()
