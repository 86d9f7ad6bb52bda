"""A fleet's rows are its units' own answers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from life_oracles import even_paces, gamma_paths, paths_of

import degcore as dc
from degcore.life import _fleet

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
LEVELS = [0.01, 0.1, 0.5, 0.9, 0.99]
TESTED = gamma_paths(24, 0.2)
OVENS = dc.Paths(
    TESTED.time, TESTED.value * (1 + TESTED.unit % 3), TESTED.unit, {"load": 1 + TESTED.unit % 3}
)
SUDDEN = dc.Paths(TESTED.time, TESTED.value, TESTED.unit, failures={1: 10.2, 2: 10.5, 3: 11})
POWER = {"acceleration": {"load": "power"}}


def in_service(count):
    """Units with 1 to 8 readings at their own times, under a load of 1 or 1.2."""
    rng = np.random.default_rng(1)
    times = np.pad(rng.uniform(0.5, 1.5, (count, 7)), ((0, 0), (1, 0))).cumsum(axis=1)
    values = rng.lognormal(0, 0.2, (count, 1)) * times + rng.normal(0, 0.1, times.shape)
    units = np.arange(count)[:, None]
    return paths_of(times, values, np.arange(8) <= units % 8, load=1 + 0.2 * (units % 2))


@pytest.mark.parametrize(
    ("tested", "options", "threshold", "at"),
    [
        (TESTED, {}, 12, None),
        (TESTED, {}, 40, None),
        (TESTED, {"scale": "linear"}, dc.Threshold(high=20, relative="change"), None),
        (TESTED, {"scale": "linear"}, dc.Threshold(low=-5, high=20), None),
        (TESTED, {"scale": "linear", "units": "pooled"}, 20, None),
        (SUDDEN, {"scale": "linear"}, 20, None),
        (OVENS, POWER, 20, None),
        (OVENS, POWER, 20, {"load": 0.5}),
        (OVENS, POWER, 20, dc.Schedule([2, 5], {"load": [2, 0.5]}, repeat=True)),
    ],
    ids=["near", "far", "relative", "two limits", "published", "sudden", "own load", "new load", "schedule"],
)
def test_the_table_agrees_with_single_solves(tested, options, threshold, at):
    model, units = dc.fit_life(tested, **options), in_service(8)
    fleet = model.fleet_life(threshold, units, LEVELS, [5, 15], at)
    assert fleet.unit.tolist() == [*range(8)] and not fleet.problems and not fleet.failed.any()
    for unit, time in zip(fleet.unit, fleet.time, strict=True):
        life = model.life_distribution(threshold, at=at, history=units.select(units.unit == unit))
        errors = np.abs(fleet.remaining[unit] / (life.ppf(LEVELS) - time) - 1)
        assert errors.max() < 0.04 and errors[1:-1].max() < 0.01
        np.testing.assert_allclose(fleet.probabilities[unit], life.cdf(time + fleet.within), atol=0.005)


def test_a_row_does_not_depend_on_the_other_units():
    model, units = dc.fit_life(TESTED), in_service(40)
    whole = model.fleet_life(20, units, within=10)
    for chosen in ([0], [7], [3, 20, 39]):
        part = model.fleet_life(20, units.select(np.isin(units.unit, chosen)), within=10)
        np.testing.assert_allclose(part.quantiles, whole.quantiles[chosen], rtol=1e-9)
        np.testing.assert_allclose(part.probabilities, whole.probabilities[chosen], rtol=1e-9)


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


@pytest.mark.parametrize("options", [{}, {"units": "pooled", "scale": "linear"}], ids=["table", "solved"])
def test_tasks_on_an_executor_give_the_serial_answer(options, monkeypatch):
    model, units = dc.fit_life(TESTED, **options), in_service(40)
    serial = model.fleet_life(9, units, within=3)
    monkeypatch.setattr(_fleet, "_READINGS_PER_TASK", 100)
    with Counting(2) as executor:
        shared = model.fleet_life(9, units, within=3, executor=executor)
    assert executor.tasks > 1 and serial.failed.any() and np.array_equal(shared.failed, serial.failed)
    np.testing.assert_allclose(shared.quantiles, serial.quantiles, rtol=1e-9)
    np.testing.assert_allclose(shared.probabilities, serial.probabilities, rtol=1e-9)


def test_a_unit_that_cannot_be_predicted_is_named_and_spares_the_rest():
    times = np.arange(6)
    model = dc.fit_life(paths_of(times, np.exp(0.2 * even_paces(10) * times)), scale="log")
    rows = np.exp(0.2 * even_paces(5) * times)
    sound = model.fleet_life(10, paths_of(times, rows))
    rows[3, 2] = -1
    fleet = model.fleet_life(10, paths_of(times, rows))
    assert [*fleet.problems] == ["3"] and "one sign" in fleet.problems["3"]
    np.testing.assert_allclose(fleet.quantiles, np.delete(sound.quantiles, 3, axis=0), rtol=1e-9)


def test_a_renewed_unit_is_judged_by_its_new_part():
    times, model = np.arange(15), dc.fit_life(TESTED, scale="linear")
    renewed = dc.Paths(times, np.where(times < 10, times, times - 9.5))
    fleet = model.fleet_life(20, renewed)
    assert fleet.quantiles[0, 1] == pytest.approx(29.5, abs=1)
    np.testing.assert_allclose(
        fleet.quantiles[0], model.life_distribution(20, history=renewed).ppf(fleet.p), rtol=0.01
    )
