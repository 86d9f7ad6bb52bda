"""Files that are awkward in one way each: they read correctly, or the message says what to do."""

import ast
import csv
import datetime
import gzip
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import degcore as dc
from degcore.io._table import body, text
from degcore.io._table.table import read_table

TWO = {"A": [(0, 0), (10, 0.5)], "B": [(0, 0), (10, 0.7)]}
NUMBERED = {1: TWO["A"], 2: TWO["B"]}
ONE = {1: [(0, 0), (10, 0.5), (20, 0.9)]}
LONG = "A,0,0\nA,10,0.5\nB,0,0\nB,10,0.7\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "a.csv"

    return save


@pytest.fixture
def workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("python_calamine")

    def save(rows, change=lambda book: None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book)
        book.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save


def by_unit(paths):
    units = {}
    for unit, time, value in zip(paths.unit.tolist(), paths.time.tolist(), paths.value.tolist(), strict=True):
        units.setdefault(unit, []).append((time, value))
    return units


def advice(error):
    """The options that a message offers."""
    found = re.findall(r"(\w+)=('[^']*'|\d+|True) \(--", str(error))
    return [(name, ast.literal_eval(value)) for name, value in found]


ORDINARY = {
    "units row": ("unit,time,wear\n,h,mm\n" + LONG, TWO),
    "units in brackets": ("unit,time,wear\n(-),(h),[furlong]\n" + LONG, TWO),
    "dashes for units": ("unit,time,wear\n,-,-\n" + LONG, TWO),
    "title with commas": ("Test 4, lab B, March\nunit,time,wear\n" + LONG, TWO),
    "padded settings": ("Temperature,85,\nDate,2024-01-01,\n,,\nunit,time,wear\n" + LONG, TWO),
    "settings as wide as the table": ("Load,85\nOperator,Bo\ntime,wear\n0,0\n10,0.5\n20,0.9\n", ONE),
    "long title": ("a line of text\n" * 120 + "unit,time,wear\n" + LONG, TWO),
    "comments": ("# made by rig 4\nunit,time,wear\n# first day\n" + LONG + "# end, 2024\n", TWO),
    "footer": ("unit,time,wear\n" + LONG + "\nChecked by: Bo, QA, lab 4, Tuesday\n", TWO),
    "total": ("unit,time,wear\n" + LONG + "Total,20,1.2\n", TWO),
    "two files in one": ("unit,time,wear\nA,0,0\nA,10,0.5\n\ufeffunit,time,wear\nB,0,0\nB,10,0.7\n", TWO),
    "trailing commas": ("unit,time,wear\n" + LONG.replace("\n", ",\n"), TWO),
    "padded cells": ("unit , time , wear\n" + LONG.replace(",", " , "), TWO),
    "markdown": ("|unit|time|wear|\n|--|--:|--|\n|" + LONG.replace(",", "|").replace("\n", "|\n|"), TWO),
    "merged unit cells": ("unit,time,wear\nA,0,0\n,10,0.5\nB,0,0\n,10,0.7\n", TWO),
    "notes with semicolons": ("unit,time,wear,note\n" + LONG.replace("\n", ",ok; dry\n"), TWO),
    "note of two lines": ('unit,time,wear,note\nA,0,0,"new,\nclean"\n' + LONG[6:], TWO),
    "R row names": ('"time" "wear"\n"1" 0 0\n"2" 10 0.5\n"3" 20 0.9\n', ONE),
    "row number as id": ("id,time,wear\n1,0,0\n2,10,0.5\n3,20,0.9\n", ONE),
    "filtered index": (",time,wear\n4,0,0\n7,10,0.5\n9,20,0.9\n", ONE),
    "unit of measurement": ("unit,specimen,time,wear\n" + re.sub("(?m)^(?=.)", "mm,", LONG), TWO),
    "the same under plain names": ("unit,specimen,time,value\n" + re.sub("(?m)^(?=.)", "mm,", LONG), TWO),
    "unknown word for unit": ("Lager,time,wear\n" + LONG, TWO),
    "unit and its batch": ("batch id,unit,time,wear\n" + re.sub("(?m)^(?=.)", "7,", LONG), TWO),
    "float ids": ("id,time,wear\n" + LONG.replace("A", "1.0").replace("B", "2.0"), NUMBERED),
    "rate per hour": ("unit,time,loss (mg/hour)\n" + LONG, TWO),
    "spaces and brackets": ("Unit Time (h) Wear (mm)\n" + LONG.replace(",", " "), TWO),
    "units in cells": ("time,wear\n0 h,0%\n10 h,0.5%\n20 h,0.9%\n", ONE),
    "both decimal marks": ("time;wear\n0;0\n10;0,5\n20;0.9\n", ONE),
    "full-width digits": ("time,wear\n0,0\n10,\uff10\uff0e\uff15\n20,0.9\n", ONE),
    "durations": ("elapsed,wear\n0:00:00,0\n10:00:00,0.5\n20:00:00,0.9\n", ONE),
    "date and time": ("Date,Time,wear\n2024-02-28,9:30,0\n2024-03-09,9:30,0.5\n2024-03-19,9:30,0.9\n", ONE),
    "spreadsheet dates": ("Date,wear\n45292,0\n45302,0.5\n45312,0.9\n", ONE),
    "compact dates": ("Date,wear\n20240125,0\n20240204,0.5\n20240214,0.9\n", ONE),
    "short years": ("Date,wear\n25/01/24,0\n04/02/24,0.5\n14/02/24,0.9\n", ONE),
    "summer time": (
        "t,y\n2024-03-25T12:00+01:00,0\n2024-04-04T13:00+02:00,0.5\n2024-04-14T11:00Z,0.9\n",
        ONE,
    ),
    "no time": ("time,wear\n0,0\n10,0.5\n,0.6\n20,0.9\n", ONE),
    "one wide column": ("hours,Unit 1\n0,0\n10,0.5\n20,0.9\n", ONE),
    "wide with a mean": ("hours,A,B,Mean\n0,0,0,0\n10,0.5,0.7,0.6\n", TWO),
    "wide with numbers for names": ("hours,1,2\n0,0,0\n10,0.5,0.7\n", NUMBERED),
    "transposed with a mean": ("unit,0,10\nA,0,0.5\nB,0,0.7\nMean,0,0.6\n", TWO),
    "transposed with words": ("unit,0 h,10 h\nA,0,0.5\nB,0,0.7\n", TWO),
    "transposed by week": ("Lamp,Week 0,Week 10\nA,0,0.5\nB,0,0.7\n", TWO),
    "transposed, empty corner": (",0,10\nA,0,0.5\nB,0,0.7\n", TWO),
    "transposed, time in the corner": ("Hours,0,10\nA,0,0.5\nB,0,0.7\n", TWO),
    "transposed with numbered units": ("unit,0,10\n1,0,0.5\n2,0,0.7\n", NUMBERED),
    "transposed with conditions": ("unit,temp,load,volts,0,10\nA,85,1,2,0,0.5\nB,95,1,2,0,0.7\n", TWO),
    "long on its side": ("unit,A,A,B,B\ntime,0,10,0,10\nwear,0,0.5,0,0.7\n", TWO),
    "numbered rows": ("No.,hours,A,B\n1,0,0,0\n2,10,0.5,0.7\n", TWO),
    "wide with a condition": ("hours,A,B,Chamber temp\n0,0,0,85.1\n10,0.5,0.7,85.3\n", TWO),
    "header as a comment": ("# time wear\n0 0\n10 0.5\n20 0.9\n", ONE),
    "pairs": ("time A,wear A,time B,wear B\n0,0,10,0.7\n10,0.5,0,0\n", TWO),
    "pairs under merged names": ("A,,,B,\nhours,wear,,hours,wear\n0,0,,0,0\n10,0.5,,10,0.7\n", TWO),
    "pairs of two lengths": (
        "t,1,t,2\n0,0,0,0\n10,0.5,10,0.7\n20,0.9,,\n",
        {1: ONE[1], 2: TWO["B"]},
    ),
    "pairs with no names": (
        "time,wear,time.1,wear.1\n0,0,0,0\n10,0.5,10,0.7\n",
        {"wear": TWO["A"], "wear.1": TWO["B"]},
    ),
    "merged time cells": ("hours,unit,wear\n0,A,0\n,B,0\n10,A,0.5\n,B,0.7\n", TWO),
    "merged date cells": (
        "date,time,wear\n2024-01-01,6:00,0\n,18:00,1\n2024-01-02,6:00,2\n",
        {1: [(0, 0), (0.5, 1), (1, 2)]},
    ),
    "a word for time zero": ("time,wear\nInitial,0\n10,0.5\n20,0.9\n", ONE),
    "the same along the top": ("Sample,Initial,10 h\nA,0,0.5\nB,0,0.7\n", TWO),
    "hours spelled three ways": ("unit,0,10h,20 hrs\n1,0,0.5,0.9\n", ONE),
    "one day, two days": ("unit,0 days,1 day,2 days\nA,0,1,2\n", {"A": [(0, 0), (1, 1), (2, 2)]}),
    "rows that are no units": (
        "Sample,0,10\nA,0,0.5\nB,0,0.7\nAverage (n=2),0,0.6\n"
        "Std. deviation,0,0.1\nSpec limit,5,5\nTemp,85,86\n",
        TWO,
    ),
    "day first, all digits": ("date,wear\n25012024,0\n4022024,0.5\n14022024,0.9\n", ONE),
    **{
        f"months as {first}": (f"month;wear\n{first};0\n{second};1\n", {1: [(0, 0), (31, 1)]})
        for first, second in [
            ("2023-12", "2024-01"),
            ("Dec 2023", "Jan 2024"),
            ("12.2023", "1.2024"),
            ("202312", "202401"),
        ]
    },
    "names that look the same": (
        'unit,time,wear\né 1,0,0\ne\u0301\u00a01,10,0.5\n"\u200bé\n1",20,0.9\n',
        {"é 1": ONE[1]},
    ),
    "a limit below numbered units": ("unit,0,10\n1,0,0.5\n2,0,0.7\nLimit,5,5\n", NUMBERED),
    "a unit called D": ("Sample,0,10\nD,0,0.5\nN,0,0.7\nMean,0,0.6\nn,2,2\n", {"D": TWO["A"], "N": TWO["B"]}),
    "a late row at the end": ("time,wear\n0,0\n20,0.9\n10,0.5\n", ONE),
    "two encodings": (
        b"unit,time,wear\n\xc3\xa9,0,0\n\xe9,10,0.5\nB,0,0\nB,10,0.7\n",
        {"é": TWO["A"], "B": TWO["B"]},
    ),
}


@pytest.mark.parametrize("case", ORDINARY)
def test_ordinary_files_need_no_option(saved, case):
    content, expected = ORDINARY[case]
    assert by_unit(dc.read_paths(saved(content))) == expected


DOUBTFUL = {
    "day or month": ("date,wear\n01/02/2024,0\n11/02/2024,0.5\n", "date_order", {1: TWO["A"]}),
    "year first": ("date,wear\n24-02-01,0\n24-02-11,0.5\n", ("date_order", "ymd"), {1: TWO["A"]}),
    "two times": ("hours,cycles,value\n0,0,0\n10,7,0.5\n20,9,0.9\n", "time", ONE),
    "date and hours": ("hours,on,value\n0,2024-01-01,0\n10,2024-01-05,0.5\n", "time", {1: TWO["A"]}),
    "no word for time": ("x,y\n0,0\n10,0.5\n20,0.9\n", "time", ONE),
    "no header": ("0;0\n10;0,5\n20;0,9\n", "time", ONE),
    "two values": ("time,wear,noise\n0,0,3\n10,0.5,4\n20,0.9,5\n", "value", ONE),
    "current and voltage": ("time,I,V\n0,0,3\n10,0.5,4\n20,0.9,5\n", "value", ONE),
    "named units": (
        "time,left,right\n0,0,0\n10,0.5,0.7\n",
        ("layout", "wide"),
        {"left": TWO["A"], "right": TWO["B"]},
    ),
    "unit or operator": ("by,time,wear\nAl,0,0\nAl,10,0.5\nBo,20,0.9\n", ("unit", ""), ONE),
    "point": ("time;wear\n0;1.250\n1;2.500\n", "decimal", {1: [(0, 1.25), (1, 2.5)]}),
    "grouped point": ("time\twear\n750\t1\n1.000\t2\n", ("decimal", ","), {1: [(750, 1), (1000, 2)]}),
    "comma": ('time,wear\n0,"1,250"\n1,"2,500"\n', "decimal", {1: [(0, 1250), (1, 2500)]}),
    "one slip": ("time\twear\n0\t1.250\n1\t2,5\n", "decimal", {1: [(0, 1.25), (1, 2.5)]}),
    "missing code": ("time,wear\n0,0\n5,-999.0\n10,0.5\n20,0.9\n", "missing", ONE),
    "code spelled twice": ("time,wear\n0,0\n5,-999.0\n7,-999\n10,0.5\n20,0.9\n", "missing", ONE),
    "a word": ("time,wear\n0,0\n5,lost\n10,0.5\n20,0.9\n", "missing", ONE),
    "months by name": (
        "Month,1,2\nJan,0,0\nFeb,0.5,0.7\n",
        "layout",
        {"Jan": [(1, 0), (2, 0)], "Feb": [(1, 0.5), (2, 0.7)]},
    ),
    "year first, all digits": ("date,wear\n240201,0\n240211,0.5\n", ("date_order", "ymd"), {1: TWO["A"]}),
    "date and duration": (
        "Elapsed,Date,wear\n0:00,2024-01-01,0\n10:00,2024-01-02,0.5\n",
        "time",
        {1: TWO["A"]},
    ),
    "stamp and time of day": (
        "Stamp,Time,wear\n2024-01-01 8:00,8:00,0\n2024-01-11 8:00,8:00,0.5\n"
        "2024-01-21 8:00,8:00,0.9\n2024-01-22 9:00,9:00,\n",
        "time",
        ONE,
    ),
    "D for damage": ("N,D\n0,0\n10,0.5\n20,0.9\n", "time", ONE),
    "a time that was measured": ("step,rise time\n0,5\n1,4\n2,6\n", "time", {1: [(0, 5), (1, 4), (2, 6)]}),
    "numbers of readings": (
        "Bearing,Sample,time,wear\nA,1,0,0\nA,2,10,0.5\nB,1,1,0\nB,2,12,0.7\n",
        "unit",
        {"A": TWO["A"], "B": [(1, 0), (12, 0.7)]},
    ),
    "names like numbers": (
        "Specimen,time,wear\n" + LONG.replace("A", "1.1").replace("B", "1.10"),
        "unit",
        {"1.1": TWO["A"], "1.10": TWO["B"]},
    ),
    "a name on each row": ("sample,time,wear\nS1,0,0\nS2,10,0.5\nS3,20,0.9\n", ("unit", ""), ONE),
    "pairs or quantities": (
        "time,left,time,right\n0,0,0,0\n10,0.5,10,0.7\n",
        ("layout", "paired"),
        {"left": TWO["A"], "right": TWO["B"]},
    ),
    "zero beside a thousand": ("time\twear\n0\t1\n1.000\t2\n", ("decimal", ","), {1: [(0, 1), (1000, 2)]}),
    "code among large readings": (
        "time,wear\n0,1200\n5,-999\n10,1180\n",
        "missing",
        {1: [(0, 1200), (10, 1180)]},
    ),
    "minus one": ("time,wear\n0,100\n5,-1\n10,98\n", "missing", {1: [(0, 100), (10, 98)]}),
    "code for a time": ("time,wear\n0,0\n-999,0.2\n10,0.5\n20,0.9\n", "missing", ONE),
    "a unit that failed early": (
        "time,A,B\n0,0,0\n10,0.5,0.7\n20,0.9,x\n30,,x\n40,,x\n",
        "missing",
        {"A": ONE[1], "B": TWO["B"]},
    ),
    "corner": ("hours,0,10\n1,0,0.5\n2,0,0.7\n", "layout", NUMBERED),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubt_names_the_option_that_settles_it(saved, case):
    content, choice, expected = DOUBTFUL[case]
    with pytest.raises(dc.DataError) as caught:
        dc.read_paths(saved(content))
    offered = advice(caught.value)
    name, value = offered[0] if isinstance(choice, str) else choice
    assert (name, value) in offered and name in choice
    assert by_unit(dc.read_paths(saved(content), **{name: value})) == expected


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "is empty"),
        ("unit,time,value\n", "no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor"),
        (gzip.compress(LONG.encode(), mtime=0)[:-9], "damaged gzip"),
        (b"\xff\xfea\0b", "not valid utf-16"),
        ("time,wear\n0,0\n1,0,5\n2,1\n", "line 3: 3 cells"),
        ("time,wear\n1,0,1\n2,0,5\n3,1,2\n", "line 2: 3 cells"),
        ("time a b\n0 1 2\n1 3\n2 4 5\n", "line 3: 2 cells.*NA"),
        ('unit,time,wear\nA,0,0\n"A,1,1\nA,2,2\n"A,3,3\n', "line 3: a quotation mark"),
        ("time,wear\n0,0\n1,inf\n2,1\n", "line 3: 'inf'"),
        ("time,wear\n0,0\n1,1e999\n2,1\n", "line 3: '1e999'"),
        ("time,wear\n0,0\n1,1_0\n2,1\n", "line 3: '1_0'"),
        ("time,wear\n0,x\n1,1\n2,2\n3,3\n", "line 2: 'x'"),
        ("time,wear\n0,0\n1,1\n2,2\n3,<LOD\n", "line 5: '<LOD'.*as a bound"),
        ("time,wear\n0,5%\n1,0.06\n2,0.07\n", "line 2: '5%'.*unit"),
        ("date,wear\n2023-02-28,0\n2023-02-29,1\n", "line 3: '2023-02-29'.*no date"),
        ("date,wear\n2023-02-01T00:00Z,0\n2023-02-02T00:00,1\n", "line 3.*no offset"),
        ("unit,time,wear\nA,0,0\nA,1,1\n,2,2\n", "line 4.*which unit"),
        ("Unit 1,0,0.1\nUnit 1,5,0.2\nUnit 2,0,0.3\n", "layout is in doubt"),
        ("Month,Unit 1,Unit 2\nJan,0,0\nFeb,1,2\n", "line 2: 'Jan'"),
        ("time,wear\n0,NA\n1,NA\n", "no row with both"),
        ("time,wear,wear\n0,1,2\n1,2,3\n", r"'wear \(column 2\)', 'wear \(column 3\)'"),
        ("time,wear\n0,0\n1,1\n\ntime,load\n2,5\n3,6\n", "line 5"),
        ("time,wear\n1,0\n11,1\n21,2\n\n2,0\n13,2\n24,4\n", "line 6: the times begin again"),
        ("time,wear\n21,2\n11,1\n1,0\n24,4\n13,2\n2,0\n", "line 5: the times begin again"),
        ("time,wear\n22:00,0\n23:00,1\n00:00,2\n01:00,3\n", "line 4: the time of day goes back"),
        ("unit,24 h,48 h,72 h,1 week\nA,1,2,3,4\nB,1,2,3,5\n", "'1 week' along the top"),
        ("unit,0,250,500,1k\nA,1,2,3,4\nB,1,2,3,5\n", "'1k' along the top"),
        ("unit,0,10\nA,0,1\nB,0,2\nunit,0,12\nC,0,3\n", "line 4: 'unit' seems to begin another row of times"),
        ("time,wear\n0,0\n1,1\n\nMean\n0.5,0.5\n", "line 5: words part"),
        ("Datum;wear\n30.11;0\n15.12;0,5\n", "dates with no year"),
        ("date,wear\n2024-01-02,0\n2024-08-02,1\n15/02/2024,2\n", "line 4.*swapped their day and month"),
        ("time,value,unit\n0,900,um\n10,950,um\n20,1.1,mm\n30,1.2,mm\n", "mix the units of measurement"),
        ("id,time,time unit,wear\nA,12,h,0\nA,18,h,1\nA,2,d,2\n", "mix the units of measurement"),
        ("time,wear\n0,0\n0,1\n", "Unit 1 has two readings at time 0"),
    ],
)
def test_faults_are_named(saved, content, message):
    with pytest.raises(dc.DataError, match=message):
        dc.read_paths(saved(content))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"time": "age"}, "no column 'age'. It has 'unit', 'time', 'wear'"),
        ({"time": "wear", "value": "wear"}, "a column each"),
        ({"sheet": "a"}, "not a workbook"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"delimiter": "ab"}, "one character"),
        ({"decimal": ";"}, "decimal must be"),
        ({"header_row": 99}, "no line 99"),
        ({"header_row": -1}, "at least 0"),
        ({"layout": "tall"}, "layout must be"),
    ],
)
def test_bad_options(saved, options, message):
    with pytest.raises(dc.DataError, match=message):
        dc.read_paths(saved("unit,time,wear\n" + LONG), **options)


def test_notes_account_for_every_row_and_column(saved):
    text = "Title\nunit,time,wear,temp,by\nA,0,0,85,Al\nA,5,,85,Al\nA,,1,85,Al\nA,9,2,85,Al\nMean,,1,,\n"
    paths = dc.read_paths(saved(text))
    assert paths.covariates["temp"].tolist() == [85, 85]
    for said in (
        "time='time', value='wear', unit='unit'",
        "Used 2 rows of data and skipped 2 with no time or no value (lines 4, 5)",
        "Skipped 1 row above",
        "Skipped 1 summary row (line 7)",
        "covariates: 'temp'",
        "not used: 'by'",
    ):
        assert said in paths.summary()
    assert not dc.read_paths(saved(text), covariates=()).covariates


def test_several_columns_for_one_role(saved):
    file = saved("oven,slot,time,a,b\n85,1,0,0,0\n85,1,10,0.5,1\n95,1,0,0,0\n95,1,10,0.7,1\n")
    paths = dc.read_paths(file, value="A", unit=["oven", "slot"])
    assert by_unit(paths) == {"85 1": TWO["A"], "95 1": TWO["B"]}
    assert by_unit(dc.read_paths(saved("time,A,x,B\n0,0,1,0\n10,0.5,2,0.7\n"), value=["A", "B"])) == TWO


def test_names_that_are_used_again_in_another_oven(saved):
    rows = [f"{oven},{slot},{time + oven},{time}\n" for oven in (0, 1) for slot in "AB" for time in (0, 5, 9)]
    file = saved("oven,sample,time,wear\n" + "".join(rows))
    with pytest.raises(dc.DataError, match="--unit sample --unit oven"):
        dc.read_paths(file)
    assert [
        dc.read_paths(file, value="wear", unit=unit).n_units for unit in ("sample", ["sample", "oven"])
    ] == [2, 4]


def test_wide_takes_units_only_and_points_out_the_odd(saved):
    file = saved("hours,U1,U2,spare,Limit,Temp,days\n0,0,0,0,5,85,0\n24,1,2,3,5,86,1\n")
    paths = dc.read_paths(file, time="hours", layout="wide")
    assert set(paths.unit) == {"U1", "U2", "spare"}
    assert "unlike the others: 'spare'" in paths.summary() and "as units: 'Limit', 'Temp'" in paths.summary()
    with pytest.raises(dc.DataError, match="--layout paired"):
        dc.read_paths(
            saved("t1,y1,t2,y2\n0,0,0,0\n10,1,12,2\n".replace("t", "time ")), time="time 1", layout="wide"
        )


def test_merged_conditions_and_names_that_may_be_slips(saved):
    paths = dc.read_paths(saved("unit,temp,time,wear\nLED 1,85,0,0\n,,10,1\nled1,95,0,0\n,,10,2\n"))
    assert paths.covariates["temp"].tolist() == [85, 85, 95, 95]
    assert "different units: 'LED 1', 'led1'" in paths.summary()
    assert "only one row: 'C'" in dc.read_paths(saved("unit,time,wear\n" + LONG + "C,20,1\n")).summary()


def test_code_page(saved):
    file = saved("unit,time,value\nЛид,0,0\n".encode("cp1251"))
    assert "--encoding" in dc.read_paths(file).summary()
    assert dc.read_paths(file, encoding="cp1251").unit[0] == "Лид"


def test_ragged_and_text_columns(saved):
    table = read_table(saved("pump,valve,fan,maker\n1,2.5,3,x\n4,,6\n7\n"))
    assert table.names == ("pump", "valve", "fan", "maker")
    np.testing.assert_array_equal(table.numbers("fan"), [3, 6, np.nan])
    assert (table.text("maker"), table.lines.tolist()) == (["x", "", ""], [2, 3, 4])


@pytest.mark.parametrize("header", ["strength\n", "Strength (MPa)\n", "Batch 4\nyield strength\n"])
def test_one_column_of_decimal_commas(saved, header):
    table = read_table(saved(header + "1,5\n2,25\n3\n"))
    assert [table.numbers(name).tolist() for name in table.names] == [[1.5, 2.25, 3]]


@pytest.mark.parametrize("header", ["", "Strength, MPa\n"])
def test_one_column_or_two(saved, header):
    with pytest.raises(dc.DataError, match="--delimiter none"):
        read_table(saved(header + "1,5\n2,25\n"))
    table = read_table(saved(header + "1,5\n2,25\n"), delimiter="none")
    assert table.numbers(table.names[0]).tolist() == [1.5, 2.25]


@pytest.mark.parametrize(
    "footer",
    [
        "\nMean,,2\nStd. Dev.,,1\nCOV (%),,50\nn,,3\nRange,,2\n",
        "Mean,,2\nS.D.,,1\nMean - 3 sigma,,-1\n",
        "All,Mean,2\nAll,CV,0.5\n",
        ",,2,average\n,,1,stdev\n",
    ],
)
def test_statistics_below_a_sample_are_not_part_of_it(saved, footer):
    table = read_table(saved("specimen,case,strength,note\nK,Low,1\nM,Max,2\nN,Max,3\n" + footer))
    assert table.numbers("strength").tolist() == [1, 2, 3]
    assert f"Skipped {len(footer.strip().splitlines())} summary rows" in table.notes[0]


def test_header_row(saved):
    assert read_table(saved("Lives\n1,2\n5.5,6\n"), header_row=2).names == ("1", "2")
    assert len(read_table(saved("a,1\nb,2\n"), header_row=0)) == 2


def test_offsets_and_the_end_of_the_day(saved):
    table = read_table(saved("at,x\n2024-02-28 24:00-07:00,1\n,2\n2024-03-01T00:00+0530,3\n"))
    assert table.datetimes("at").astype("M8[m]").astype(str).tolist() == [
        "2024-02-29T07:00",
        "NaT",
        "2024-02-29T18:30",
    ]
    np.testing.assert_array_equal(table.utc_offsets("at"), [-7, np.nan, 5.5])


def test_a_late_cell_settles_a_doubt(saved):
    table = read_table(saved("day;x\n" + "01/02/2024;1,250\n" * 5000 + "01/13/2024;0,5\n"))
    assert (str(table.datetimes("day")[0])[:10], table.numbers("x")[0]) == ("2024-01-02", 1.25)


def test_stored_numbers_are_in_no_doubt(workbook):
    file = workbook([["time", "wear"], [datetime.timedelta(0), 1.234], [datetime.timedelta(hours=30), "2,5"]])
    assert by_unit(dc.read_paths(file)) == {1: [(0, 1.234), (30, 2.5)]}
    with pytest.raises(dc.DataError, match="--decimal"):
        dc.read_paths(workbook([["time", "wear"], [0.5, "1,234"], [1, 2.5]]))


def test_empty_and_hidden_sheets_raise_no_doubt(workbook):
    def change(book):
        book.create_sheet("Empty", 0)
        book.create_sheet("Old").append([1])
        book["Old"].sheet_state = "hidden"

    file = workbook([["time", "wear"], *ONE[1]], change)
    assert by_unit(dc.read_paths(file)) == ONE
    with pytest.raises(dc.DataError, match=r"no sheet 'New'.*'Old'"):
        dc.read_paths(file, sheet="New")
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(dc.DataError, match="not a workbook that can be read"):
        dc.read_paths(file)


def test_a_far_cell_is_refused_before_it_is_loaded(workbook):
    with pytest.raises(dc.LimitError, match="column ZZ and row 100000"):
        read_table(workbook([["a"], [1]], lambda book: book.active.cell(100_000, 702, 1)))


def test_missing_extra(workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(dc.DegcoreError, match=r"degcore\[excel\]"):
        read_table(workbook([["a"], [1]]))


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "module, limit", [(text, "MAX_BYTES"), (text, "MAX_LINE_BYTES"), (body, "MAX_CELLS")]
)
def test_limits(saved, monkeypatch, module, limit, pack):
    monkeypatch.setattr(module, limit, 1000)
    with pytest.raises(dc.LimitError, match="limit of"):
        read_table(saved(pack(b"a," * 1500 + b"\n1,2\n")))


def test_memory_is_a_small_multiple_of_the_text(saved):
    file = saved("a,b,c\n" + "".join(f"{row},20.5,{row / 7:.3f}\n" for row in range(50_000)))
    tracemalloc.start()
    table = read_table(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(table) == 50_000 and peak < 5 * file.stat().st_size


@pytest.mark.parametrize(
    "name, options, units, readings, last",
    [
        ("GaAsLaser.csv", [], 15, 255, (4000, 6.6247)),
        ("lasers.txt", [], 15, 255, (4000, 6.62)),
        ("gaaslasers_data.txt", [], 15, 255, (4000, 6.62)),
        ("led_output_cp1252.csv", [], 36, 144, (4397, None)),
        ("LED-Afull.csv", ["value"], 180, 1800, (906, 4.76379)),
        ("tool_wear.csv", ["value"], 1, 68, (68, 0.6983)),
        ("epding_restgood.xlsx", ["sheet", "time", "value"], 1, 68, (558.37912087912, 66.3233659404179)),
    ],
)
def test_files_as_their_owners_saved_them(shared, name, options, units, readings, last):
    if name.endswith("xlsx"):
        pytest.importorskip("python_calamine")
    file, given = shared(f"data/as_saved/{name}"), {}
    for option in options:
        with pytest.raises(dc.DataError) as caught:
            dc.read_paths(file, **given)
        given[option] = dict(advice(caught.value))[option]
    paths = dc.read_paths(file, **given)
    assert (paths.n_units, paths.time.size, paths.time[-1]) == (units, readings, last[0])
    assert last[1] in (None, paths.value[-1])


def test_clean_files_read_as_the_csv_module_reads_them(shared):
    files = [file for file in shared("data/degradation").glob("*.csv") if "environment" not in file.name]
    assert files
    for file in files:
        rows = csv.DictReader(file.read_text().splitlines())
        expected = {(row["unit"], float(row["time"]), float(row["value"])) for row in rows}
        paths = dc.read_paths(file)
        assert set(zip(map(str, paths.unit), paths.time, paths.value, strict=True)) == expected, file.name


@pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
def test_the_laser_files_agree_up_to_their_rounding(shared, readings):
    clean = readings("gaas_laser")
    names = ("GaAsLaser.csv", "gaaslasers_data.txt", "lasers.txt")
    files = [dc.read_paths(shared(f"data/as_saved/{name}")) for name in names]
    assert all(np.array_equal(paths.time, clean.time) for paths in files)
    # One reading in lasers.txt is mistyped: the twelfth unit at 3000 hours has 4.96 for 5.96.
    differ = [paths.value[np.abs(paths.value - clean.value) > 0.005 + 1e-12].tolist() for paths in files]
    assert differ == [[], [], [4.96]]
    full, rounded, mistyped = (
        dc.life_distribution(paths.increments(), 10, units="pooled", scale="linear") for paths in files
    )
    # The rounding is 0.005 in a threshold of 10. The slip leaves the mean step as it was, and adds scatter.
    assert rounded.ppf([0.1, 0.5, 0.9]) == pytest.approx(full.ppf([0.1, 0.5, 0.9]), rel=5e-4)
    assert mistyped.mean() == pytest.approx(full.mean(), rel=5e-3)


def test_a_short_fuzz_finds_only_named_errors():
    command = [sys.executable, "-m", "bench.studies.reader_fuzz", "--cases", "600"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert all(re.search(rf"{end}: [1-9]\d\d", done.stdout) for end in ("read", "DataError"))
