"""Damage small files at random, and check that the reader raises nothing but DataError and LimitError.

    python -m bench.studies.reader_fuzz --seconds 120

Each case is made from its number, so ``--first N --cases 1`` repeats case N.
"""

import argparse
import contextlib
import datetime
import gzip
import io
import itertools
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import openpyxl

import degcore as dc
from degcore.io._table.table import read_table

TEXTS = [
    "unit,time,value,temp\nA,0,0,85\nA,10,0.5,85\nB,0,0,95\nB,10,0.7,95\n",
    "Test 4\n\nGerät;Zeit;Wert\n;h;mm\n1;0;0,00\n1;1.000;0,47\n2;0;0,00\n2;1.000;1.234,5\nMean;;3\n",
    "sep=\t\nhours\tLED 1\tLED 2\n0\t1\t1\n100\t0.98\tNA\n200\t0.95\t0.97\n",
    "0,250,500,750\n0,0.4,0.9,2.1\n0,0.7,1.2,1.9\n0,0.3,0.6,1.3\n",
    "unit,temp,0 h,10 h,20 h\nA,85,0,1,2\nB,95,0,2,\n",
    "id  date        time   wear (%)\n7   25/01/2024  9:30   1%\n7   26/01/2024  10:00  2%\n",
    'at,"wear\n(mm)"\n2024-01-01T00:00:00.5+01:00,1\n2024-01-02T24:00Z,2\n"Jan 5, 2024 1:00 PM UTC",3\n',
    "unit,A,A,B,B\ntime,0,1,0,1\nvalue,0,2,0,3\n",
    ",20240101,20240201\nx,1,2\ny,3,4\n",
    "A,,B,\nhours,wear,hours,wear\n0,0,0,0\n10,0.5,12,0.7\n20,0.9,,\n",
    "Sample,Initial,168h,500 hrs\nA,1,2,3\nB,1,2,4\nLimit,5,5,5\n",
    "date;id;oven;wear\n202311;1;a;0\n;2;a;0\n202401;1;b;1\n;2;b;2\n",
    "# time wear\n1 0\n11 1\n21 2\n\n2 0\n13 2\n24 4\n",
    "unit,lot,time,value,status\nA,x,0,<1,ok\nA,x,5,2,ok\nA,x,9,,dead\nB,y,0,1,ok\nB,y,5,failed,ok\n",
    "temp,weeks,strength,censoring\n,0,9,Exact\n,0,8,Exact\n60,2,7,Right\n60,2,6,Exact\n70,2,5,Exact\n",
]
PIECES = [
    *",;\t |\"'\n\r.-+:/#%e0159\0\ufeff\x1a\x1f\u2212\u00b2\u0663\u0130\u017f",
    *("", "NA", "inf", "1e308", "-1e308", "1e999", "1e-320", "-999", "1,234", "1.234", "9" * 30, "x" * 300),
    *("time", "unit", "value", "date", "Total", "column 1", "2024-02-30", "0000-00-00", "1/2/3", "99:99"),
    *("9999-12-31", "12:30", "May", "5 h", "sep=", "\n\n", "20240101", "'7"),
    *("Initial", "Jan 2024", "231130", "30.11", "Temp", "mm", "No.", "\nMean,1\nn,2", "CV"),
    *("failed", "<0.1", "PT5H", "lot", "Replicate"),
]
OPTIONS = {
    "time": ["time", "column 1", "date", "hours"],
    "value": ["value", "column 2", ["LED 1", "LED 2"], "temp"],
    "unit": ["unit", "", "column 1", ["unit", "temp"]],
    "covariates": [(), ["temp"], ["unit"]],
    "layout": ["long", "wide", "transposed", "paired"],
    "origin": [(0, 0), (-1, 0)],
    "destructive": [True],
    "repeats": [True],
    "failures": ["status", "temp", "", "column 3"],
    "failed": ["0", "NA"],
    "censored": ["censoring", "temp", ""],
    "sheet": [1, "Sheet", 0],
    "encoding": ["utf-16", "ascii", "shift_jis", "utf-7", "hex"],
    "delimiter": [",", ";", "space", "none", "tab", "]", "\\", "0"],
    "decimal": [".", ","],
    "date_order": ["dmy", "mdy", "ymd"],
    "header_row": [0, 1, 2, 5],
    "missing": ["0", ["A", "1"]],
}


def damaged_text(rng, text):
    parts = re.split(rng.choice([r"([,;\t\n ])", r"(\n)", r"(.)"]), text)
    for _ in range(rng.choice([0, 1, 1, 2, 3, 8])):
        here, there = rng.randrange(len(parts)), rng.randrange(len(parts))
        kept = parts[here]
        parts[here] = rng.choice([rng.choice(PIECES), kept + rng.choice(PIECES), parts[there], kept * 3, ""])
    return "".join(parts)


def damaged_bytes(rng, data):
    place = rng.randrange(len(data) + 1)
    return data[:place] + rng.choice(
        [b"", rng.randbytes(1) + data[place + 1 :], rng.randbytes(3) + data[place:]]
    )


def workbook_parts():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["unit", "date", "value", "ok", "held"])
    for day in range(1, 5):
        book.active.append(["A", datetime.date(2024, 1, day), day / 8, True, datetime.timedelta(hours=day)])
    book.save(stream)
    with zipfile.ZipFile(stream) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist() if "docProps" not in name}


def damaged_workbook(rng, parts):
    target = rng.choice(["xl/worksheets/sheet1.xml"] * len(parts) + list(parts))
    words = re.split(r'(["<>])', parts[target])
    for _ in range(rng.randrange(3)):
        words[rng.randrange(len(words))] = rng.choice([*PIECES, "XFD1048576", "A0", "ZZZZZZZZ1", "a99999999"])
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in (parts | {target: "".join(words)}).items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return stream.getvalue()


def case(number, parts):
    """The bytes of a file, and the options to read it with."""
    rng = random.Random(number)
    if rng.random() < 0.1:
        data = damaged_workbook(rng, parts)
    else:
        data = damaged_text(rng, rng.choice(TEXTS)).encode(
            rng.choice(["utf-8"] * 4 + ["utf-16", "cp1252"]), "replace"
        )
    if rng.random() < 0.05:
        data = gzip.compress(data, mtime=0)
    if rng.random() < 0.1:
        data = damaged_bytes(rng, data)
    return data, {name: rng.choice(values) for name, values in OPTIONS.items() if rng.random() < 0.05}


def outcome(file, options):
    """Try each conversion on each column, then read the file as readings."""
    try:
        table = read_table(file, **{k: v for k, v in options.items() if k in list(OPTIONS)[11:]})
        for name, convert in itertools.product(table.names, (table.numbers, table.datetimes, table.hours)):
            with contextlib.suppress(dc.DataError):
                assert len(convert(name)) == len(table)
        dc.read_paths(file, **options).summary()
    except (dc.DataError, dc.LimitError) as error:
        return type(error).__name__
    return "read"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="of processor time")
    parser.add_argument("--cases", type=int, default=10**9)
    parser.add_argument("--first", type=int, default=0)
    arguments = parser.parse_args()
    parts, counts, faults, slowest = workbook_parts(), Counter(), set(), 0.0
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", dc.AssumptionWarning)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "case")
        for number in range(arguments.first, arguments.first + arguments.cases):
            if (began := time.process_time()) > arguments.seconds:
                break
            data, options = case(number, parts)
            file.write_bytes(data)
            try:
                counts[outcome(file, options)] += 1
            except Exception as error:
                counts["other"] += 1
                frame = traceback.extract_tb(error.__traceback__)[-1]
                if (place := f"{frame.filename}:{frame.lineno}") not in faults:
                    faults.add(place)
                    print(f"case {number}: {error!r} at {place}\n  {data[:200]!r} {options}")
            slowest = max(slowest, time.process_time() - began)
    found = ", ".join(f"{name}: {counts[name]}" for name in ("read", "DataError", "LimitError", "other"))
    print(f"{counts.total()} cases. {found}. The slowest took {slowest:.2f} s.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
