"""Records that jump back to new are split, and nothing else is."""

import numpy as np
import pytest

from degcore import Paths, Schedule, read_paths
from degcore.life._data.renewals import split_renewals

TIMES = np.arange(12.0)


def fleet(values, **options):
    units, count = np.shape(values)
    return Paths(
        np.tile(np.arange(count), units), np.ravel(values), np.arange(units).repeat(count), **options
    )


def worn(seed=0):
    return np.outer([1, 1.1, 0.9], TIMES) + np.random.default_rng(seed).normal(0, 0.05, (3, 12))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_record_is_split_at_each_renewal(direction):
    values = np.outer([1, 1.1, 0.9], TIMES)
    values[1] = 1.1 * np.array([0, 1, 2, 3, 4, 0.25, 1.25, 2.25, 3.25, 0.5, 1.5, 2.5])
    paths = fleet(50 + direction * values, failures={1: 11.5}, covariates={"load": np.arange(36)})
    parts, notes, warnings = split_renewals(paths, direction)
    assert list(dict.fromkeys(parts.unit)) == ["0", "1", "1 (2)", "1 (3)", "2"]
    assert parts.time[parts.unit == "1 (2)"] == pytest.approx([0.25, 1.25, 2.25, 3.25])
    assert parts.failures == {"1 (3)": pytest.approx((3, 3))}
    assert parts.covariates["load"].tolist() == list(range(36))
    assert ["Unit 1 " in note for note in notes] == [True, True]
    assert "at time 5." in notes[0]
    assert not warnings


@pytest.mark.parametrize("power", [0.5, 2])
def test_a_renewal_is_found_on_a_bent_path(power):
    ages = np.outer([1, 1.3, 0.8], TIMES)
    ages[0, 6:] -= 5.5
    assert split_renewals(fleet(ages**power), 1)[0].n_units == 4


def test_a_log_of_conditions_follows_the_new_part():
    values = np.outer([1, 1, 1], TIMES)
    values[1, 6:] -= 5.5
    parts = split_renewals(fleet(values), 1)[0]
    log = Schedule([8, 11], {"temp_c": [60, 80]})._beside(parts)
    assert log.time[log.unit == "1 (2)"] == pytest.approx([2.5, 5.5])
    assert log.time[log.unit == "1"].tolist() == [8, 11]


@pytest.mark.parametrize(("row", "drop"), [(8, 5), (11, 11)])
def test_a_partial_or_unconfirmed_jump_is_only_warned_of(row, drop):
    values = worn() + 20
    values[0, row:] -= drop
    paths = fleet(values)
    parts, notes, (warning,) = split_renewals(paths, 1)
    assert parts is paths
    assert not notes
    assert "Unit 0 " in warning
    assert f"at time {row}." in warning


@pytest.mark.parametrize("factor", [10, 0.1])
@pytest.mark.parametrize(("start", "direction"), [(0, 1), (20, 1), (20, -1)])
def test_a_slipped_decimal_is_no_renewal(factor, start, direction):
    for row in range(12):
        values = start + direction * worn(row)
        values[1, row] *= factor
        assert split_renewals(fleet(values), direction)[1:] == ((), ())


@pytest.mark.parametrize("shape", [(1, 5), (3, 7), (20, 50)])
def test_noise_is_no_renewal(shape):
    rng = np.random.default_rng(1)
    for _ in range(30):
        noise = rng.normal(size=shape)
        for values in (noise, noise.cumsum(axis=1), np.round(0.3 * noise), noise + 0.3 * np.arange(shape[1])):
            assert split_renewals(fleet(values), 1)[1:] == ((), ())


@pytest.mark.parametrize(
    "name",
    [
        "degradation/nasa_battery_capacity_loss",
        "degradation/luminosity",
        "scoreboard/filter_clogging",
        "scoreboard/pavement_iri",
        "scoreboard/capacitor",
        "scoreboard/battery_tongji",
    ],
)
def test_real_records_are_left_alone_wherever_they_are_cut(shared, name):
    paths = read_paths(shared(f"data/{name}.csv"), "time", "value", "unit")
    direction = np.sign(paths.increments().dy.sum())
    for end in np.unique(paths.time)[:60]:
        assert split_renewals(paths.select(paths.time <= end), direction)[1:] == ((), ())
