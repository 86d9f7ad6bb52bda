"""The compiled path for plain text gives what the row-by-row one gives."""

import math
import random

import numpy as np
import pytest

import degcore as dc
from degcore.io._table import delimited, table
from degcore.io._table.cells import Column
from degcore.io._table.numbers import to_numbers

ODD_CELLS = [
    "",
    " ",
    "NA",
    "-999",
    "Mean",
    "max",
    "# c",
    "//",
    "a: b",
    "a b c",
    "-",
    "--",
    "é",
    '"',
    '"q"',
    '""',
]
ODD_CELLS += [
    '"a""b"',
    '" x "',
    '"x" ',
    '"1\n2"',
    "a\tb",
    "\x0c",
    "1,5",
    "(h)",
    "9:30",
    "<0.1",
    "failed",
    "-5:x",
]
ODD_LINES = ["", "   ", "# note", "Checked by: Bo", "-----", "\x1a"]


def random_text(rng):
    mark, width = rng.choice(",;\t| "), rng.randint(1, 4)
    header = rng.choice([["unit", "time", "wear", "load"], ["0", "250", "500", "h"]])[:width]
    name = rng.choice(["{}", "U{}", "-{}", '"LED {}"', " {} "])
    lines, odd = [mark.join(header)], rng.choice([0, 0.01, 0.04])
    for row in range(60):
        cells = [name.format(row // 5), str(row % 5), f"{rng.gauss(0, 9):.{rng.randint(0, 17)}g}", "85"][
            :width
        ]
        if rng.random() < 3 * odd:
            cells[rng.randrange(width)] = rng.choice(ODD_CELLS)
        if rng.random() < odd:
            cells = rng.choice([cells[:-1], [*cells, ""], [*cells, "7"], header, [rng.choice(ODD_LINES)]])
        lines.append(mark.join(cells))
    return rng.choice(["\n", "\r\n"]).join(lines) + rng.choice(["", "\n", "\nMean\n"]), mark


def outcome(file, options):
    try:
        read = table.read_table(file, **options)
    except dc.DataError as error:
        return str(error)
    return read.headers, read.lines.tolist(), [read.cells(name) for name in read.headers], read.notes


def test_both_paths_give_the_same_cells_lines_notes_and_errors(tmp_path, monkeypatch):
    rng, file, plain, taken = random.Random(0), tmp_path / "a.csv", delimited.Lines.plain, []

    def counted(*arguments):
        taken.append(plain(*arguments))
        return taken[-1]

    monkeypatch.setattr(table, "_HEAD_ROWS", 6)
    for _ in range(600):
        text, mark = random_text(rng)
        file.write_bytes(text.encode())
        options = {"delimiter": mark, "missing": rng.choice([None, "-999"])}
        monkeypatch.setattr(delimited, "_STRETCH", rng.choice([1, 40, 300]))
        monkeypatch.setattr(delimited.Lines, "plain", counted)
        quick = outcome(file, options)
        monkeypatch.setattr(delimited.Lines, "plain", lambda *arguments: None)
        assert quick == outcome(file, options), text
    assert sum(blocks is not None for blocks in taken) > 3000


def test_numbers_have_the_bits_that_python_gives_them():
    rng = random.Random(1)
    cells = [
        f"{rng.gauss(0, 10 ** rng.randint(-6, 9)):.{rng.randint(0, 18)}{rng.choice('fge')}}"
        for _ in range(20_000)
    ]
    cells += ["-0", "+.5", "5.", "007", "9007199254740993", "1e-400", "0.000000000000001", "", "NA", "nan"]
    expected = [math.nan if cell in ("", "NA") else float(cell) for cell in cells]
    assert to_numbers(Column.of(cells), ".").tobytes() == np.array(expected).tobytes()


@pytest.mark.parametrize("cell", ["1e", "+", "1.2.3", "1-2", "0x10", "inf", "nano", "e5", "1e5x", "-na"])
def test_what_only_begins_like_a_number_is_refused(tmp_path, cell):
    (tmp_path / "a.csv").write_text(f"time,value\n0,1\n1,2\n2,{cell}\n3,4\n")
    with pytest.raises(dc.DataError, match="line 4"):
        dc.read_paths(tmp_path / "a.csv")


@pytest.mark.parametrize("size", [1, 2, 64, 10_000])
def test_distinct_cells_are_those_of_a_dict(size):
    cells = random.Random(size).choices(["", "é", "a", "aa", *map(str, range(size))], k=size)
    column = Column.of(cells)
    assert column.distinct == list(dict.fromkeys(cells))
    assert [column.distinct[code] for code in column.codes] == cells
