"""Write random readings in random forms, and read them back."""

import csv
import datetime
import gzip
import io
import random

import numpy as np
import pytest

import degcore as dc
from degcore.io import write_paths
from degcore.io._table.table import read_table

DELIMITERS = [",", ";", "\t", "|", " ", "aligned"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
# The decimal mark and the thousands separator.
NUMBERS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", "\N{NO-BREAK SPACE}"), (".", "'")]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d-%b-%y", "%Y%m%d", "%B %d, %Y"]
CLOCKS = ["%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M", "%m/%d/%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%S.%f+02:00"]
GAPS = ["", "NA", "n/a", "NaN", "#N/A", "-", "null"]
TITLES = [[], [["Wear test 7"]], [["Lab report"], ["Operator:", "Müller"], ["Chamber", "4"], []]]


def readings(rng):
    """Names, times and values, with None for a missed reading."""
    count, steps = rng.randint(2, 6), rng.randint(4, 9)
    pattern = rng.choice(["{}", "Gerät {}", "B00{}", "LED-{}"])
    names = [pattern.format(101 + unit) for unit in range(count)]
    times = [0, *sorted(rng.sample(range(250, 5000, 250), steps - 1))]
    scale = rng.choice([-1, 1, 900])
    values = [[round(scale * (step + rng.uniform(0.1, 0.9)), 2) for step in range(steps)] for _ in names]
    values[-1][rng.randrange(1, steps)] = None
    return names, times, values


def laid_out(rng, layout, names, times, values):
    clock = rng.choice(["time", "Hours", "Zeit", "Time (h)"])
    owner = rng.choice(["unit", "Serial", "ID"])
    if layout == "transposed":
        return [[owner, *times], *([name, *row] for name, row in zip(names, values, strict=True))]
    if layout == "wide":
        return [[clock, *names], *map(list, zip(times, *values, strict=True))]
    if layout == "paired":
        pairs = [([clock, *times], [name, *row]) for name, row in zip(names, values, strict=True)]
        return list(map(list, zip(*(column for pair in pairs for column in pair), strict=True)))
    body = [
        [name, time, value]
        for name, row in zip(names, values, strict=True)
        for time, value in zip(times, row, strict=True)
    ]
    rng.shuffle(body)
    order = rng.sample(range(3), 3)
    rows = [[row[place] for place in order] for row in [[owner, clock, "Wear (µm)"], *body]]
    return (
        [[row[0], *row[1]] for row in zip(["", *map(str, range(len(body)))], rows, strict=True)]
        if rng.random() < 0.3
        else rows
    )


def as_text(rng, rows, delimiter, marks):
    spaced = delimiter in (" ", "aligned")
    gap = rng.choice(GAPS[1:] if spaced else GAPS)

    def cell(item):
        if item is None or isinstance(item, str):
            return gap if item is None else item
        text = f"{item:,}" if isinstance(item, int) else f"{item:,.2f}"
        return text.translate({ord("."): marks[0], ord(","): marks[1]})

    rows = [[cell(item) for item in row] for row in rows]
    if not spaced and rng.random() < 0.3:
        rows = [["", *row[:2], "", *row[2:], ""] for row in rows]
    rows.insert(rng.randrange(2, len(rows)), [])
    rows = rng.choice(TITLES) + rows
    if delimiter == "aligned":
        return "\n".join("".join(f"{item:>14}" for item in row) for row in rows)
    text = io.StringIO()
    if not spaced and rng.random() < 0.2:
        text.write(f"sep={delimiter}\n")
    if spaced:
        rows = [row[1:] if row[:1] == [""] else row for row in rows]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    return text.getvalue().replace("\n", rng.choice(["\n", "\r\n", "\r"]))


def assert_same(paths, names, times, values):
    expected = {
        (name, time, value)
        for name, row in zip(names, values, strict=True)
        for time, value in zip(times, row, strict=True)
        if value is not None
    }
    assert set(zip(map(str, paths.unit), paths.time.tolist(), paths.value.tolist(), strict=True)) == expected
    assert not paths.covariates


@pytest.mark.parametrize("delimiter", DELIMITERS)
@pytest.mark.parametrize("layout", ["long", "wide", "transposed", "paired"])
def test_text_forms(tmp_path, layout, delimiter):
    for seed in range(24):
        rng = random.Random(f"{layout}{delimiter}{seed}")
        truth = readings(rng)
        text = as_text(rng, laid_out(rng, layout, *truth), delimiter, NUMBERS[seed % len(NUMBERS)])
        data = text.encode(ENCODINGS[seed % len(ENCODINGS)])
        (tmp_path / "a").write_bytes(gzip.compress(data) if seed % 5 == 0 else data)
        try:
            paths = dc.read_paths(tmp_path / "a")
        except dc.DataError as error:
            # Between commas 1.250 is no thousand unless the user says so.
            assert (delimiter, NUMBERS[seed % len(NUMBERS)]) == (",", (",", ".")), f"{error}\n{text}"
            assert "--decimal" in str(error)
            paths = dc.read_paths(tmp_path / "a", decimal=",")
        assert_same(paths, *truth)


@pytest.mark.parametrize("layout", ["long", "wide", "transposed", "paired"])
def test_workbooks(tmp_path, layout):
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("python_calamine")
    for seed in range(8):
        rng = random.Random(f"{layout}{seed}")
        names, times, values = readings(rng)
        start = datetime.datetime(2024, 2, 27, 6)
        stamps = [start + datetime.timedelta(days=time) for time in times] if seed % 2 else times
        book = openpyxl.Workbook()
        book.active.append(["Nothing here"])
        sheet = book.create_sheet("Data")
        for row in rng.choice(TITLES) + laid_out(rng, layout, names, stamps, values):
            sheet.append([None] * (seed % 3) + row)
        book.save(tmp_path / "a.xlsx")
        assert_same(dc.read_paths(tmp_path / "a.xlsx", sheet=rng.choice(["Data", 2])), names, times, values)


@pytest.mark.parametrize("form", DATES + CLOCKS)
def test_dates_against_the_standard_library(tmp_path, form):
    rng = random.Random(form)
    step = datetime.timedelta(minutes=1) if form in CLOCKS else datetime.timedelta(days=1)
    span = datetime.timedelta(days=9000) // step
    stamps = [datetime.datetime(1995, 1, 1) + step * count for count in rng.sample(range(span), 5000)]
    rows = [f"{row % 7};{stamp:{form}};{row}\n" for row, stamp in enumerate(stamps)]
    (tmp_path / "a").write_text("unit;when;wear\n" + "".join(rows))
    assert read_table(tmp_path / "a").datetimes("when", utc=False).tolist() == stamps

    paths = dc.read_paths(tmp_path / "a", time="when")
    firsts = [min(stamps[unit::7]) for unit in range(7)]
    days = [(stamps[row] - firsts[row % 7]) / datetime.timedelta(days=1) for row in paths.value.astype(int)]
    assert paths.time == pytest.approx(days, abs=1e-10)


NAMES = [
    *("=1+1", "+A1", "-2", "@SUM(A1)", "a;=1", "007", "12", "1-2", "Jan 5 2024", "TRUE", "'tis", "NA"),
    *("Total", "# 4", 'a "b"', "a,b", "<b>", "Ünit", "试样", "unit", "time", "sep=;", "a: b c d", "---"),
]


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz"])
def test_written_paths_read_back_the_same(tmp_path, name):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        labels = rng.choice(NAMES, rng.integers(1, 6), replace=False) if seed % 4 else rng.permutation(99)[:3]
        size = 4 * len(labels)
        headers = rng.choice(
            [*(n for n in NAMES if n not in ("unit", "time")), "hours", "id"], 2, replace=False
        )
        columns = {header: np.append(np.nan, rng.normal(size=size - 1).round(3)) for header in headers}
        values = rng.normal(size=size) * 10.0 ** rng.integers(-20, 20)
        paths = dc.Paths(rng.uniform(0, 9, size), values, labels.repeat(4), columns)
        write_paths(paths, tmp_path / name)
        assert dc.read_paths(tmp_path / name).to_dict() | {"notes": []} == paths.to_dict()


def test_written_names_stay_text_in_a_spreadsheet(tmp_path):
    write_paths(
        dc.Paths(range(len(NAMES)), range(len(NAMES)), NAMES, {"=A1": range(len(NAMES))}), tmp_path / "a"
    )
    header, *rows = csv.reader((tmp_path / "a").read_text("utf-8-sig").splitlines())
    cells = [*header, *(row[0] for row in rows)]
    assert all(cell[0] == "'" or cell[0].isalpha() for cell in cells)
    assert {"'=A1", "'007", "'TRUE", "'Jan 5 2024", "Ünit"} <= set(cells)


@pytest.mark.parametrize("unit, covariates", [("a ", {}), ("a\nb", {}), ("a", {"Time": [1]})])
def test_what_would_not_read_back_is_not_written(tmp_path, unit, covariates):
    (tmp_path / "a").write_text("old")
    with pytest.raises(dc.DataError, match=r"read back|Rename"):
        write_paths(dc.Paths([0], [0], [unit], covariates), tmp_path / "a")
    assert (tmp_path / "a").read_text() == "old"
