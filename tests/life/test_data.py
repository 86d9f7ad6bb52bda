"""Paths, Threshold and Schedule: what they take, keep and refuse."""

import datetime
import json
import pickle

import numpy as np
import pytest

import degcore as dc
from degcore import DataError, Paths, Schedule, Threshold

TIMES = np.arange(5.0)


def test_repeats_stay_as_rows_and_are_averaged_in_steps():
    paths = Paths([0, 3, 3, 3, 6], [101, 100.4, 100, 100.4, 99])
    assert paths.value.tolist() == [101, 100.4, 100, 99]
    assert paths.increments().dy == pytest.approx([-0.8, -1.2])


@pytest.mark.parametrize("seed", range(20))
def test_true_repeats_pass_in_any_order(seed):
    rng = np.random.default_rng(seed)
    unit, time, replicate = (each.ravel() for each in np.meshgrid([1, 2, 3], TIMES, [1, 2], indexing="ij"))
    value, logged = unit * time + rng.normal(0, 0.3, time.size), rng.normal(60, 0.3, time.size)
    for rows in (np.arange(time.size), rng.permutation(time.size)):
        columns = {"Replicate": replicate[rows], "temp_c": logged[rows]}
        assert Paths(time[rows], value[rows], unit[rows], columns).time.size == time.size


@pytest.mark.parametrize(
    ("time", "value", "more", "words"),
    [
        (np.tile(TIMES, 2), [0, 1, 2, 3, 4, 0, 2, 1, 4, 3], {}, "begin again"),
        (np.tile(TIMES, 2), [0, 1, 2, 3, 4, 0, 2, 1, 4, 3], {"unit": "a"}, "begin again"),
        (TIMES.repeat(2), [0, 0.1, 1, 0.9, 2, 2.1, 3, 2.9, 4, 4.1], {}, "several units"),
        (TIMES.repeat(2), [0, 0.1, 1, 2, 2, 4, 3, 6, 4, 8], {"unit": "a"}, "draw apart"),
        ([0, 0, 1, 1], [0, 0, 1, 2], {"unit": "a", "covariates": {"oven": [60, 80, 60, 80]}}, "'oven'"),
        ([0, 0, 1, 2, 3], [0, 0, 1, 4, 3], {"unit": "a", "covariates": {"lot": list("ABABA")}}, "'lot'"),
    ],
)
def test_two_units_under_one_name_are_refused(time, value, more, words):
    with pytest.raises(DataError, match=rf"Unit \w has two readings at time \d.*{words}"):
        Paths(time, value, **more)


def test_a_reading_on_each_side_of_a_step_of_stress_is_a_repeat():
    assert Paths([0, 1, 2, 2, 3], [0, 1, 2, 2.1, 5], "a", {"temp_c": [60, 60, 60, 80, 80]}).time.size == 5


def test_failures_and_bounds_in_every_form():
    time, unit = np.tile([0, 10, 20, 30], 2), np.repeat(["a", "b"], 4)
    worded = Paths(time, ["<0.05", 1, "failed", "Dead", 0, 1, 2, ">3"], unit)
    value, sides = [0.05, 1, 0, 0, 0, 1, 2, 3], [-1, 0, 0, 0, 0, 0, 0, 1]
    for failures in ([0, 0, 1, 1, 0, 0, 0, 0], {"a": (10, 20)}, {"a": (5, 20)}):
        paths = Paths(time, value, unit, censored=sides, failures=failures)
        assert paths.failures == worded.failures == {"a": (10, 20)}
        assert paths.value.tolist() == worded.value.tolist() == [0.05, 1, 0, 1, 2, 3]
        assert paths.censored.tolist() == worded.censored.tolist() == [-1, 0, 0, 0, 0, 1]
    assert Paths([0, 10], [0, 1], failures={"1": 10}).failures == {1: (10, 10)}
    assert Paths([10, 10], [1, "failed"], [1, 2], origin=(0, 0)).failures == {2: (0, 10)}
    for failures, words in [
        ({"c": 5}, "names the unit 'c'"),
        ({"a": (9, 5)}, "in order"),
        ({"a": -1}, "no reading"),
    ]:
        with pytest.raises(DataError, match=words):
            Paths(time, value, unit, failures=failures)


def test_everything_survives_select_pickle_and_to_dict():
    columns = {"lot": ["A", "A", "B", "B", None], "temp_c": [np.nan, 60, 60, 70, 80]}
    paths = Paths(
        [0, 1, 0, 1, 4], range(5), list("aabbb"), columns, failures={"a": 2.5}, names={"time": "hours"}
    )
    assert list(paths.covariates) == ["temp_c"]
    lot = pickle.loads(pickle.dumps(paths.select(paths.groups["lot"] == "A")))
    assert (lot.failures, lot.names.time, lot.groups["lot"].tolist()) == (
        {"a": (2.5, 2.5)},
        "hours",
        ["A", "A"],
    )
    assert paths.select(paths.time <= 1).failures == {}
    stored = json.loads(json.dumps(paths.to_dict()))
    assert (stored["failures"], stored["groups"]["lot"][-1]) == ({"a": [2.5, 2.5]}, "")


def test_each_destructive_reading_is_a_unit():
    paths = Paths(
        [0, 0, 5, 5], [9, 9, 7, 7], list("xyxy"), {"temp_c": [None, None, 60, 60]}, destructive=True
    )
    assert (paths.n_units, paths.destructive, paths.groups["batch"].tolist()) == (4, True, list("xyxy"))
    assert Paths([0, 5], [9, 7], ["p", "q"]).destructive
    assert not Paths([0, 5], [9, 7]).destructive


@pytest.mark.parametrize("library", ["numpy", "pandas", "polars", "zoned", "python"])
def test_dates_and_durations_become_days(library):
    dates = np.array(["2024-03-01", "2024-03-11", "2024-03-05", "2024-04-04T12"], "M8[ms]")
    spans = dates - dates[[0, 0, 2, 2]]
    if library == "python":
        dates, spans = dates.tolist(), spans.tolist()
    elif library != "numpy":
        module = pytest.importorskip("polars" if library == "polars" else "pandas")
        dates, spans = module.Series(dates), module.Series(spans)
        dates = dates.dt.tz_localize("UTC").dt.tz_convert("Europe/Riga") if library == "zoned" else dates
    dated = Paths(dates, range(4), list("aabb"), failures={"a": datetime.date(2024, 3, 21)})
    aged = Paths(spans, range(4), list("aabb"))
    assert dated.time.tolist() == aged.time.tolist() == [0, 10, 0, 30.5]
    assert (dated.dated, aged.dated, dated.names.time, dated.failures) == (
        True,
        False,
        "days",
        {"a": (20, 20)},
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-0.5", -0.5),
        ("70%", Threshold(low=0.7, relative="ratio")),
        ("-30 %", Threshold(low=0.7, relative="ratio")),
        ("+10%", Threshold(high=1.1, relative="ratio")),
        ("start-2", Threshold(low=-2, relative="change")),
        ("90..105", Threshold(90, 105)),
        ("..2.9", Threshold(high=2.9)),
        ("95%..105%", Threshold(0.95, 1.05, "ratio")),
    ],
)
def test_thresholds_as_they_are_typed(text, expected):
    assert Threshold._parse(text) == expected == pickle.loads(pickle.dumps(expected))


def test_threshold_levels_and_refusals():
    low, high = Threshold(low=0.5, relative="ratio").levels([2, -4])
    assert (low.tolist(), high.tolist()) == ([1, -np.inf], [np.inf, -2])
    assert Threshold(-1, 2, "change").levels(10) == (9, 12)
    for arguments in [(), (2, 1), (70, None, "ratio"), (2, None, "change"), (np.nan,), (1, 2, "percent")]:
        with pytest.raises(DataError):
            Threshold(*arguments)
    for text in ["", "..", "x", "90..105%", "100%", "1..2..3"]:
        with pytest.raises(DataError):
            Threshold._parse(text)


def test_a_schedule_is_sorted_and_checked():
    log = Schedule([2, 1, 1], {"temp_c": [70, 60, 50], "rh": 40}, unit=["b", "b", "a"])
    assert (log.unit.tolist(), log.conditions["temp_c"].tolist()) == (["a", "b", "b"], [50, 60, 70])
    for time, conditions in [([1, 1], {"t": [1, 2]}), ([-1, 1], {"t": 1}), ([1], {}), ([1], {"t": [np.nan]})]:
        with pytest.raises(DataError):
            Schedule(time, conditions)


def test_a_schedule_of_starts_does_not_pass_for_one_of_ends():
    with pytest.raises(DataError, match="temp_c = 70 at the start would never count"):
        Schedule([0, 8], {"temp_c": [70, 25]}, repeat=True)
    with pytest.warns(dc.AssumptionWarning, match="never count"):
        Schedule(["2024-01-01", "2024-02-01"], {"temp_c": [60, 80]})
    assert Schedule([0, 8, 24], {"temp_c": [70, 70.2, 25]}).time.size == 3


def test_a_frame_keeps_its_lots_and_its_times_of_failure():
    frame = {"time": [0, 9] * 3, "value": [0, 1] * 3, "unit": [*"aabbcc"], "Lot": [*"xxxxyy"]}
    frame |= {"died": [np.nan, np.nan, 12, 12, np.nan, 10.5], "dead": [np.nan] * 5 + [1]}
    paths = Paths.from_frame(frame, failures="died")
    assert (paths.failures, paths.groups["Lot"][-1]) == ({"b": (12, 12), "c": (10.5, 10.5)}, "y")
    assert Paths.from_frame(frame, failures="dead").failures == {"c": (0, 9)}
    with pytest.warns(dc.AssumptionWarning, match="overstated"):
        paths.increments()
    with pytest.raises(DataError, match="two times"):
        Paths.from_frame(frame | {"died": [10, 11, 0, 0, 0, 0]}, failures="died")
    days = np.datetime64("2024-01-01") + np.array(frame["time"])
    ends = np.array(["NaT"] * 5 + ["2024-01-13"], "M8[D]")
    assert Paths.from_frame(frame | {"time": days, "died": ends}, failures="died").failures == {"c": (12, 12)}


def test_a_dated_log_is_put_on_each_unit_s_clock():
    days = np.datetime64("2024-01-01") + np.arange(5)
    paths = Paths(days[[0, 4, 2, 4]], range(4), list("aabb"))
    log = Schedule(days, {"temp_c": [10, 10, 20, 30, 40]})._beside(paths)
    assert (log.time.tolist(), log.conditions["temp_c"].tolist()) == (
        [1, 2, 3, 4, 1, 2],
        [10, 20, 30, 40, 30, 40],
    )
    with pytest.raises(DataError, match="lacks a unit"):
        Schedule([1], {"temp_c": 1}, unit=["a"])._beside(paths)
