"""Questions whose answers the public records hold, cut in the same way from every data set."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bench.harness import DATA

MORE = ["gaas_laser", "virkler_crack", "led_a_full", "luminosity", "carbon_film_resistor"]
FILES = [*sorted(DATA.glob("scoreboard/*.csv")), *(DATA / "degradation" / f"{name}.csv" for name in MORE)]
FORMS = {"temp_c": "arrhenius", "current_ma": "power"}
LEVELS = np.array([0.1, 0.5])


class Case(NamedTuple):
    """`truth` is B10 and the median as observed, or the life of the unit whose `history` is given."""

    task: str
    readings: pd.DataFrame
    threshold: float
    truth: np.ndarray | float
    history: pd.DataFrame | None = None
    at: dict | None = None


def observed_lives(readings, threshold, sign):
    """When each unit crossed, between its readings. It is NaN for a unit that did not."""

    def crossing(unit):
        times, short = unit.time.to_numpy(float), sign * (threshold - unit.value.to_numpy(float))
        past = np.argmax(short <= 0)
        return np.interp(0, short[[past, past - 1]], times[[past, past - 1]]) if past else np.nan

    return pd.Series({name: crossing(unit) for name, unit in readings.groupby("unit")}, dtype=float)


def observed_quantiles(lives, lasts):
    """B10 and the median by Kaplan and Meier, or None if half of the units never failed."""
    times, deaths = np.unique(lives.dropna(), return_counts=True)
    at_risk = (lives.fillna(lasts).to_numpy() >= times[:, None]).sum(axis=1)
    places = np.searchsorted(1 - np.cumprod(1 - deaths / at_risk), LEVELS - 1e-9)
    return times[places] if places[-1] < times.size else None


def direction(readings):
    values = readings.groupby("unit").value
    return np.sign((values.last() - values.first()).sum())


def read_cases(file):
    readings = pd.read_csv(file, dtype={"unit": str}).sort_values(["unit", "time"])
    stresses = [name for name in FORMS if name in readings]
    keys = stresses or [name for name in ["condition"] if name in readings]
    tests = list(readings.groupby(keys)) if keys else [((), readings)]
    for place, (conditions, test) in enumerate(tests):
        sign = direction(test)
        furthest = (sign * test.value).groupby(test.unit).max()
        for share in (0.9, 0.5):
            threshold = sign * furthest.quantile(1 - share)
            sound = test[sign * (threshold - test.groupby("unit").value.transform("first")) > 0]
            lives = observed_lives(sound, threshold, sign)
            truth = observed_quantiles(lives, sound.groupby("unit").time.last()) if lives.size > 4 else None
            if truth is None:
                continue
            yield Case("hindsight", sound, threshold, truth)
            yield from forecasts(sound, threshold, truth)
            if stresses and len(tests) > 2 and place == 0:
                at = dict(zip(stresses, conditions, strict=True))
                yield Case("acceleration", readings.drop(test.index), threshold, truth, at=at)
            if share == 0.9:
                yield from remaining_lives(sound, threshold, lives.dropna())


def forecasts(readings, threshold, truth):
    for share in (0.3, 0.5, 0.7):
        early = readings.time <= share * truth[1]
        counts = early.groupby(readings.unit).sum()
        if counts.median() >= 4:
            yield Case("forecast", readings[early & (readings.unit.map(counts) > 1)], threshold, truth)


def remaining_lives(readings, threshold, lives):
    for place in np.unique(np.rint(np.linspace(0, lives.size - 1, 6)).astype(int)):
        own, life = readings.unit == lives.index[place], lives.iloc[place]
        for share in (0.5, 0.75):
            if len(history := readings[own & (readings.time <= share * life)]) > 2:
                yield Case("remaining", readings[~own], threshold, life, history)
