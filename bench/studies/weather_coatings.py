"""The NIST outdoor coatings of Hong, Duan, Meeker, Stanley and Gu: each group predicted from the others.

A group's life is predicted from its own daily log of weather, and none of its readings.
"""

import warnings

import numpy as np
import pandas as pd

import degcore as dc
from bench.harness import DATA

THRESHOLD = -0.25
MODELS = {
    "the calendar": {},
    "UV-B, temperature, humidity": {"uvb": "power", "temp": "arrhenius", "rh": "log-linear"},
    "UV, temperature, humidity": {"uv": "power", "temp": "arrhenius", "rh": "log-linear"},
}


def observed_life(unit):
    past = np.argmax(unit.value <= THRESHOLD)
    return np.interp(THRESHOLD, unit.value.iloc[[past, past - 1]], unit.time.iloc[[past, past - 1]])


def left_out(damage, log, group, effects):
    """For each unit of the group: log(predicted median / observed life), and whether B5 to B95 held it."""
    seen, known = damage[damage.group != group], log[log.group != group]
    conditions = dc.Schedule(known.time, known[[*effects]], unit=known.unit) if effects else None
    paths = dc.Paths(seen.time, seen.value, seen.unit, origin=(0, 0))
    model = dc.fit_life(paths, acceleration=effects or None, conditions=conditions)
    for name, unit in damage[damage.group == group].groupby("unit"):
        own = log[log.unit == name]
        at = dc.Schedule(own.time, own[[*effects]], repeat=True) if effects else None
        early, median, late = model.life_distribution(THRESHOLD, at=at).ppf([0.05, 0.5, 0.95])
        life = observed_life(unit)
        yield group, np.log(median / life), early <= life <= late


def main():
    warnings.simplefilter("ignore", dc.AssumptionWarning)
    damage, log = (
        pd.read_csv(DATA / f"degradation/nist_coating_{name}.csv") for name in ("damage", "environment")
    )
    for name, effects in MODELS.items():
        rows = [row for group in damage.group.unique() for row in left_out(damage, log, group, effects)]
        found = pd.DataFrame(rows, columns=["group", "error", "held"])
        print(
            f"{name}: mean size of the error {found.error.abs().mean():.3f}, or "
            f"{found.error[found.group != 'G18'].abs().mean():.3f} without G18; "
            f"B5 to B95 held {found.held.mean():.0%}"
        )
        print("  ", found.groupby("group").error.mean().round(2).to_dict(), flush=True)


if __name__ == "__main__":
    main()
