"""Failures, bounds, repeats, lots, destructive tests and logs, as files hold them."""

import ast
import datetime
import re
from pathlib import Path

import numpy as np
import pytest

import degcore as dc
from degcore.io import read_schedule, write_paths

FAULTS = Path(__file__).parents[1] / "faults"


@pytest.fixture
def read(tmp_path):
    def run(text, reader=dc.read_paths, **options):
        (tmp_path / "a.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return reader(tmp_path / "a.csv", **options)

    return run


def offers(read, text, **options):
    """The options that a refusal names."""
    with pytest.raises(dc.DataError) as caught:
        read(text, **options)
    found = re.findall(r"(\w+)=('[^']*'|\[.*?\]|True) \(--", str(caught.value))
    return {name: ast.literal_eval(value) for name, value in found}


@pytest.mark.parametrize(
    ("name", "times", "units"),
    [
        ("minutes_seconds.xlsx", [0, 5, 10, 45], 1),
        ("long_durations.ods", [0, 12, 36, 1500.5], 1),
        ("weekday_dates.csv", [0, 1808], 2),
        ("notes_below_table.csv", [0, 100, 200, 300, 400], 3),
        ("paired_efc.csv", [0, 240, 490, 735], 3),
        ("cycle_in_unit_names.csv", [0, 100, 200, 300, 400], 3),
        ("repeated_reading.csv", [0, 3, 3, 6, 12], 2),
        ("replicates.csv", [0, 0, 6, 6, 12, 12], 2),
    ],
)
def test_files_that_once_were_refused_or_misread(name, times, units):
    if not name.endswith("csv"):
        pytest.importorskip("python_calamine")
    paths = dc.read_paths(FAULTS / name)
    assert (paths.time[paths.unit == paths.unit[0]].tolist(), paths.n_units) == (times, units)


def test_notes_below_a_table_are_accounted_for():
    assert (
        "3 rows (lines 9, 10, 11) below the end" in dc.read_paths(FAULTS / "notes_below_table.csv").summary()
    )


def test_minutes_that_a_spreadsheet_took_for_hours(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("python_calamine")
    book = openpyxl.Workbook()
    book.active.append(["time (mm:ss)", "wear"])
    for row, typed in enumerate([(0, 0), (5, 0), (10, 30)], 2):
        book.active.append([datetime.time(*typed), row])
        book.active.cell(row, 1).number_format = "h:mm"
    book.save(tmp_path / "a.xlsx")
    paths = dc.read_paths(tmp_path / "a.xlsx")
    assert (paths.time.tolist(), paths.names.time) == ([0, 5, 10.5], "minutes")


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("date,y|Fri Mar  2 19:00:00 1990,0|Mon Mar 12 07:00:00 1990,1", [0, 9.5]),
        ("age,y|0 days 00:00:00,0|1 days 12:00:00,1", [0, 36]),
        ("age,y|PT0S,0|P1DT30M,1", [0, 24.5]),
        ("A,,B,|Ah,SOH,Ah,SOH|0,1,0,1|50,0.9,60,0.9|90,0.8,99,0.8", [0, 50, 90, 0, 60, 99]),
        ("Test time,y|300,3|200,2|100,1", [100, 200, 300]),
    ],
)
def test_more_ways_to_write_an_age(read, text, times):
    assert read(text).time.tolist() == times


@pytest.mark.parametrize(
    "text",
    [
        (FAULTS / "no_time_column.csv").read_text(),
        "CV charge time,capacity|500,1.2|520,1.1|530,1.0",
        "Plateau time (s),capacity|500,1.2|480,1.1|470,1.0|440,0.9",
    ],
)
def test_a_measured_time_is_not_the_age(read, text):
    assert read(text, **offers(read, text)).time.min() > 400


ROWS = "A,0,1,{0}|A,10,0.9,{0}|A,20,{2},{1}|B,0,1,{0}|B,10,0.95,{0}|B,20,0.8,{0}"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("unit,hours,output,note|" + ROWS.format("", "", "Dead"), {}),
        ("unit,hours,output,failed|" + ROWS.format(0, 1, ""), {}),
        ("unit,hours,output,Is dead|" + ROWS.format("FALSE", "TRUE", 0), {}),
        ("unit,hours,output,Status|" + ROWS.format("ok", "failed", "NA"), {}),
        ("unit,hours,output,Remarks|" + ROWS.format("", "burnt out", "-"), {}),
        ("unit,hours,output,failure mode|" + ROWS.format("", "short", ""), {}),
        ("unit,hours,output,Status|" + ROWS.format("S", "F", ""), {}),
        ("unit,hours,output,failed|" + ROWS.format("F", "T", ""), {}),
        ("unit,hours,output,alive|" + ROWS.format(1, 0, ""), {"failures": "alive"}),
        ("unit,hours,output,dead|" + ROWS.format(0, 1, 0), {"failures": "dead", "failed": 0}),
        ("unit,hours,output,x|" + ROWS.format("", "failed", ""), {}),
        ("unit,hours,output,gone|" + ROWS.format(0, 1, 0.7), {"failures": "gone"}),
        ("unit,hours,output,note|" + ROWS.format("", "", 0), {"failed": 0}),
        ("hours,A,B|0,1,1|10,0.9,0.95|20,failed,0.8", {}),
        ("unit,0,10,20|A,1,0.9,failed|B,1,0.95,0.8", {}),
        ("hours A,y A,hours B,y B|0,1,0,1|10,0.9,10,0.95|20,failed,20,0.8", {}),
    ],
)
def test_a_sudden_failure_however_it_is_written(read, text, options):
    paths = read(text, **options)
    assert (paths.failures, paths.value.tolist()) == ({"A": (10, 20)}, [1, 0.9, 1, 0.95, 0.8])
    assert not paths.covariates and not paths.groups


@pytest.mark.parametrize(
    "text",
    [
        "unit,hours,output,Remarks|" + ROWS.format("", "driver failed", ""),
        "unit,hours,output,Event|" + ROWS.format("no", "yes", ""),
        "unit,hours,output,note|" + ROWS.format("", "", 0),
        "unit,hours,output,Pass/Fail|" + ROWS.format("P", "F", ""),
        "unit,hours,output,Alive|" + ROWS.format("yes", "no", ""),
        "unit,hours,output,Failure mode|" + ROWS.format("", "solder crack", 0.7),
        "unit,hours,output,Status|" + ROWS.format("OK", "NG", ""),
        "unit,hours,output,Seen|" + ROWS.format("", "no light", ""),
    ],
)
def test_what_may_be_a_failure_is_warned_of_and_the_advice_works(read, text):
    with pytest.warns(dc.AssumptionWarning) as caught:
        read(text)
    advice = re.findall(r"(failures|failed)='([^']+)'", str(caught[0].message))
    assert read(text, **dict(advice)).failures == {"A": (10, 20)}


def test_a_unit_that_was_taken_off_test_is_no_cause_for_warning(read):
    assert not read("unit,hours,output,Status|" + ROWS.format("running", "removed", "")).failures


def test_each_failure_mode_that_was_not_named_is_warned_of(read):
    text = "unit,hours,y,failure mode|A,0,1,|A,9,,solder|B,0,1,|B,9,,driver|C,0,1,|C,9,0.9,"
    with pytest.warns(dc.AssumptionWarning, match="'driver' did not count"):
        read(text, failures="failure mode", failed="solder")
    assert len(read(text, failures="failure mode", failed=["solder", "driver"]).failures) == 2


@pytest.mark.parametrize(("word", "options"), [("failed", {}), ("DNF", {"failed": "DNF"})])
def test_a_first_row_that_is_mostly_failures_is_no_header(read, word, options):
    rows = f"1,1,{word},{word},{word}|2,1,0.9,0.8,0.7|3,1,0.91,0.82,0.73"
    paths = read(f"unit,0,100,200,300|{rows}", **options)
    assert (paths.n_units, paths.failures, paths.time.max()) == (3, {1: (0, 100)}, 300)


def test_bounds_whose_signs_stand_in_a_column_of_their_own(read):
    text = "unit,month,{},result|a,0,<,0.05|a,3,{},0.08|b,0,<,0.05|b,3,>,9"
    for header, exact in [("qualifier", ""), ("", "=")]:
        assert read(text.format(header, exact)).censored.tolist() == [-1, 0, -1, 1]


def test_noughts_and_ones_under_censored_are_warned_of(read):
    text = "unit,hours,value,censored|" + ROWS.format(0, 1, 0.7)
    with pytest.warns(dc.AssumptionWarning, match="--censored censored"):
        read(text)
    assert read(text, censored="censored").censored.tolist() == [0, 0, 1, 0, 0, 0]


@pytest.mark.parametrize("cell", ["100+", "NMT 0.05", "less than 2"])
def test_a_bound_in_words_is_not_to_be_called_missing(read, cell):
    with pytest.raises(dc.DataError, match="write the limit as a bound"):
        read(f"month,y|0,1|3,2|6,{cell}")


def test_a_named_column_of_flags_must_hold_a_failure_or_only_known_words(read):
    text = "unit,hours,output,state|" + ROWS.format("up", "down", "")
    failed = offers(read, text, failures="state")["failed"]
    assert read(text, failures="state", failed=failed).failures == {"A": (10, 20)}


def test_a_record_that_ends_in_empty_cells_is_pointed_out(read):
    assert "1 unit (A) are empty" in read("unit,hours,output,note|" + ROWS.format("", "", "")).summary()


def test_not_detected_is_no_missed_reading_unless_the_user_says_so(read):
    text = "month,impurity|0,ND|3,0.1|6,0.2"
    with pytest.warns(dc.AssumptionWarning, match="not detected"):
        read(text)
    assert read(text, missing="ND").time.tolist() == [3, 6]


def test_failures_that_belong_to_the_unit(read):
    text = "unit,hours,y,{}|A,0,1,{a}|A,10,0.9,{a}|B,0,1,{b}|B,10,0.95,{b}|B,20,0.8,{b}"
    assert read(text.format("failed", a="yes", b="no")).failures == {"A": (10, 10)}
    assert read(text.format("died at", a=14, b=""), failures="died at").failures == {"A": (14, 14)}
    assert read(text.format("failed", a=1, b=0), failures="").failures == {}
    both = read(text.format("x", a="", b="") + "|B,30,dead,", failures={"A": 12})
    assert both.failures == {"A": (12, 12), "B": (20, 30)}


def test_a_verdict_on_the_readings_is_no_sudden_failure(read):
    text = "unit,hours,output,Result|" + ROWS.format("Pass", "Fail", 0.78)
    paths = read(text)
    assert (paths.failures, paths.time.size) == ({}, 6)
    assert "--failures Result" in paths.summary()


def test_a_column_that_is_mostly_failures(read):
    rows = "|".join(f"{unit},{t},{1 - t / 99 if t < 2 else 'failed'}" for unit in "AB" for t in range(9))
    assert read("lamp,weeks,flux|" + rows).failures == {"A": (1, 2), "B": (1, 2)}


@pytest.mark.parametrize(
    ("word", "may_be_missed"), [("kaputt", True), ("-999", True), ("FAILED (open)", False)]
)
def test_an_unknown_word_may_be_a_failure(read, word, may_be_missed):
    text = f"time,wear|0,0|10,1|20,2|30,{word}"
    offered = offers(read, text)
    assert ("missing" in offered) == may_be_missed
    assert read(text, failed=offered["failed"]).failures == {1: (20, 30)}


def test_failures_are_never_to_be_called_missing(read):
    assert not offers(read, "time,wear|0,0|10,1|20,2|failed,3")
    with pytest.warns(dc.AssumptionWarning, match="overstated"):
        assert not dc.read_paths(FAULTS / "sudden_failures.csv", missing="failed").failures
    assert len(dc.read_paths(FAULTS / "sudden_failures.csv").failures) == 4


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("month,impurity|0,<0.05|3,< 0.05|6,0.2|9,>1", {}),
        ("month;impurity|0;≤0,05|3;<0,05|6;0,2|9;>1", {}),
        ("month,impurity|0,<0.05%|3,<0.05%|6,0.2%|9,>1%", {}),
        ("month,y,Censoring|0,0.05,Left|3,0.05,left|6,0.2,Exact|9,1,Right", {}),
        ("month,y,side|0,0.05,-1|3,0.05,-1|6,0.2,0|9,1,1", {"censored": "side"}),
    ],
)
def test_bounds(read, text, options):
    paths = read(text, **options)
    assert (paths.value.tolist(), paths.censored.tolist()) == ([0.05, 0.05, 0.2, 1], [-1, -1, 0, 1])


def test_a_row_of_units_that_is_mostly_empty(read):
    paths = read("unit,hours,oven,drift|,-,,%|1,0,60,0|1,9,60,2")
    assert (paths.names.value, paths.value.tolist()) == ("drift %", [0, 2])


def test_thousands_with_a_point_beside_decimals_with_one(read):
    text = "hours;flux|0;0.99|500;0.98|1.000;0.95|1.500;0.93"
    assert "decimal" in offers(read, text)
    assert read(text, decimal=",").time.tolist() == [0, 500, 1000, 1500]


def test_a_failed_lookup_is_no_unit(read):
    text = "unit,time,y|A,0,0|A,1,1|{0},0,0|{0},1,2"
    with pytest.raises(dc.DataError, match="line 4: column 'unit' does not say"):
        read(text.format("#N/A"))
    assert read(text.format("NA")).n_units == 2


def test_a_first_row_of_bounds_is_no_header(read):
    assert read("month,A,B,C|0,<0.05,<0.05,<0.05|3,0.1,0.2,0.1|6,0.2,0.3,0.4").censored.sum() == -3


def test_repeats_do_not_hide_units(read):
    rows = [(lot, t, f"{t * k + 0.1 * k:g}") for lot in "AB" for t in range(5) for k in (1, 2)]
    text = "lot,month,y|" + "|".join(",".join(map(str, row)) for row in rows)
    offered = offers(read, text)
    assert read(text, repeats=offered["repeats"]).n_units == 2
    assert read(text, destructive=offered["destructive"]).n_units == 20
    ovens = "oven,sample,time,y|" + "|".join(
        f"{o},{s},{t},{o * t + 1}" for t in (0, 5) for o in (1, 2) for s in "AB"
    )
    assert read(ovens, unit=offers(read, ovens)["unit"]).n_units == 4


def test_slots_that_are_numbered_again_in_each_oven(read):
    rows = [f"{oven},{slot},{t},{oven * t + slot}" for oven in (60, 80) for slot in (1, 2) for t in range(5)]
    text = "oven,slot,time,y|" + "|".join(rows)
    paths = read(text, unit=offers(read, text)["unit"])
    assert (paths.n_units, paths.where({"oven": 80}).n_units) == (4, 2)
    with pytest.warns(dc.AssumptionWarning, match="differ in 'oven'"):
        read(text, unit="slot", value="y", repeats=True)


def test_a_condition_that_is_written_only_where_it_changes(read):
    heats = [60, "", "", 80, "", ""]
    text = "unit,time,y,temp|" + "|".join(f"{u},{t},{t * t},{x}" for u in "ab" for t, x in enumerate(heats))
    assert read(text).covariates["temp"].tolist() == [60, 60, 60, 80, 80, 80] * 2
    ends = dc.Paths(range(6), range(6), covariates={"temp": [None, None, 60, None, None, 80]})
    assert np.isnan(ends.covariates["temp"]).sum() == 4


def test_ovens_in_the_headers_of_a_wide_table(read):
    specimens = read("weeks,70 C,90 C|4,9,7|4,8,6|8,7,4|8,6,3", destructive=True)
    assert specimens.where({"temp_c": 90}).value.tolist() == [7, 6, 4, 3]
    assert read("hours,85°C #1,85°C #2,105°C #1|0,0,0,0|9,1,2,5").where({"temp_c": 85}).n_units == 2
    assert not read("cycle,1C,2C|0,1,1|100,0.9,0.8").covariates


def test_conditions_and_names_reach_the_paths():
    steps, lots = (dc.read_paths(FAULTS / name) for name in ("step_stress.csv", "two_lots.csv"))
    assert steps.names == ("hours", "drift", "unit")
    assert np.unique(steps.covariates["temp_c"][steps.unit == 1]).size > 1
    assert lots.where({"lot": "A"}).n_units == lots.where(without={"lot": "B"}).n_units == 5
    assert dc.read_paths(FAULTS / "flat_lots.csv").where({"batch": ["1", 3]}).n_units == 2
    assert dc.read_paths(FAULTS / "flat_lots.csv", covariates="batch").n_units == 3
    assert dc.read_paths(FAULTS / "weekday_dates.csv").dated
    with pytest.raises(dc.DataError, match="The file has A, B"):
        lots.where({"lot": "a"})
    with pytest.raises(dc.DataError, match="aged under others before"):
        steps.where({"temp_c": 80})


def test_numbered_lots_are_groups_too(read):
    paths = read("unit,Lot,time,y|a,7,0,0|a,7,1,1|b,8,0,0|b,8,1,2")
    assert (paths.groups["Lot"].tolist(), paths.covariates["Lot"].tolist()) == (list("7788"), [7, 7, 8, 8])


@pytest.mark.parametrize(
    ("name", "value", "specimens", "censored"),
    [
        ("adhesive_bond_b", "Newtons", 88, 6),
        ("insulation_breakdown", "Voltage (kV)", 128, 0),
        ("seal_strength", "Response", 210, 0),
    ],
)
def test_destructive_tests_as_they_are_saved(shared, name, value, specimens, censored):
    file = shared(f"data/destructive/{name}.csv")
    with pytest.raises(dc.DataError, match="--destructive"):
        dc.read_paths(file)
    paths = dc.read_paths(file, destructive=True)
    assert (paths.names.value, paths.n_units, paths.censored.sum()) == (value, specimens, censored)


@pytest.mark.parametrize("oven", ["", "RT", "-"])
def test_unaged_specimens_go_with_every_oven(read, oven):
    rows = [(oven, 0, 9), (oven, 0, 10), (60, 4, 8), (60, 4, 7), (80, 4, 5), (80, 4, 6)]
    paths = read(
        "specimen,oven,weeks,strength|" + "|".join(f"S{n},{a},{b},{c}" for n, (a, b, c) in enumerate(rows))
    )
    assert paths.destructive
    assert paths.where({"oven": 80}).value.tolist() == [9, 10, 5, 6]


def test_unaged_specimens_that_are_copied_under_each_oven_count_once(read):
    rows = [f"{oven},0,9,10,11|{oven},4,{oven - 1},{oven},{oven + 1}" for oven in (2, 6)]
    paths = read("temp,weeks,S1,S2,S3|" + "|".join(rows), destructive=True)
    assert sorted(paths.value) == [1, 2, 3, 5, 6, 7, 9, 10, 11]
    assert np.isnan(paths.covariates["temp"][paths.time == 0]).all() and not paths.groups


def test_failures_bounds_and_lots_are_written_and_read_back(tmp_path):
    lots = {"lot": list("AAABB"), "temp_c": [60, 60, 60, 80, 80]}
    paths = dc.Paths([0, 1, 2, 0, 1], ["<0.1", 1, "dead", 0, ">2"], list("aaabb"), lots)
    write_paths(paths, tmp_path / "a.csv")
    back = dc.read_paths(tmp_path / "a.csv")
    assert back.to_dict() | {"notes": None} == paths.to_dict() | {"notes": None}


def test_schedules(read):
    for text in (
        "hours,temp_c|8,70|24,25",
        "dwell (h);temp_c|8;70|16;25",
        "time,temp_c|8:00,70|24:00,25",
        "hours per day,temp_c|8,70|16,25",
        "from (h),to (h),temp_c|0,8,70|8,24,25",
    ):
        duty = read(text, read_schedule, repeat=True)
        assert (duty.time.tolist(), duty.conditions["temp_c"].tolist()) == ([8, 24], [70, 25])
        assert (duty.time_unit, [*duty.conditions]) == ("hours", ["temp_c"])
    assert read("time since start (min),rh|5,40|9,50", read_schedule).time_unit == "minutes"
    with pytest.raises(dc.DataError, match="lengths"):
        read("hours,temp_c|8,70|16,25", read_schedule, repeat=True)
    with pytest.raises(dc.DataError, match="24:00"):
        read("time,temp_c|6:00,20|8:00,70|16:00,25", read_schedule, repeat=True)
    assert [*read("hours,Temp (°C)|8,70", read_schedule, conditions="temp_c").conditions] == ["temp_c"]
    assert read("end hours,temp_c|8,70|16,25", read_schedule, repeat=True).time.tolist() == [8, 16]
    log = read("unit,date,rh|b,2024-01-01,40|b,2024-01-03,50|a,2024-01-02,60", read_schedule)
    assert (log.unit.tolist(), log.time.tolist()) == (["a", "b", "b"], [1, 0, 2])
    for text, words in [
        ("hours,temp_c|0,70|8,25", "at which each period ends"),
        ("hours,temp_c|8,70|12,25|4,40", "lengths"),
        ("hours,temp_c|8,70|8,25|8,40", "lengths"),
        ("hours,temp_c|6000,25|2000,40|100,85", "lengths"),
        ("temp_c,hours|85,100|40,2000|25,6000", "lengths"),
        ("time (%),temp_c|10,85|30,40|60,25", "shares"),
        ("start (h),temp_c|1,70|8,25", "when each period begins"),
        ("from (h),to (h),temp_c|0,8,70|12,24,25", "line 3: the periods must follow"),
        ("hours,temp_c|8,70|12,|14,40", "line 3"),
        ("hours,temp_c|8,70|12,-999|14,40", "missing"),
    ]:
        with pytest.raises(dc.DataError, match=words):
            read(text, read_schedule)


def test_a_logger_s_lost_reading_is_covered_by_the_next(read):
    rows = "|".join(f"{hour},{-999 if hour == 7 else 60 + hour}" for hour in range(1, 40))
    with pytest.warns(dc.AssumptionWarning, match="line 8"):
        log = read("hours,TEMP|" + rows, read_schedule, conditions="temp", missing=-999)
    assert (log.time[5:7].tolist(), log.conditions["temp"][5:7].tolist()) == ([6, 8], [66, 68])


def test_a_frame_of_dates_reads_as_the_same_dates_in_a_file(read):
    pandas = pytest.importorskip("pandas")
    dates = ["2024-03-01 08:00", "2024-03-11 20:00", "2024-03-05 00:00", "2024-04-04 12:00"]
    frame = pandas.DataFrame({"unit": list("aabb"), "date": pandas.to_datetime(dates), "y": [0, 1, 0, 2]})
    saved, held = read(frame.to_csv(index=False)), dc.Paths.from_frame(frame, "date", "y")
    assert saved.to_dict() | {"notes": None} == held.to_dict() | {"notes": None}
