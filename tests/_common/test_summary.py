"""Digits that follow the interval, and the two printers."""

import dataclasses
import math
from xml.etree import ElementTree

import numpy as np
import pytest

from degcore._common.printers import as_text
from degcore._common.summary import Finding, Summary, Table, number, with_interval
from degcore._common.words import moment
from degcore.results import Tabular


@pytest.mark.parametrize(
    "numbers, texts",
    [
        ((183_456.7, 121_900, 290_100), ("183,000", "121,000 to 291,000")),
        ((883.2, 123.4, 15_432), ("880", "120 to 15,500")),
        ((0.66612, 0.61, 0.7203), ("0.666", "0.610 to 0.721")),
        ((0.99987, 0.97, 0.9999991), ("0.99987", "0.970 to 0.99999910")),
        ((1.0, 0.8609, 1.0), ("1", "0.860 to 1")),
        ((3.21e-7, 0.0, 4.51e-5), ("3.2e-7", "0 to 4.6e-5")),
        ((4321.0, 3987.6, None), ("4,320", "3,980")),
        ((4321.0, 3987.6, math.inf), ("4,320", "3,980 to infinite")),
        ((math.inf, 3987.6, math.inf), ("infinite", "3,987.6 to infinite")),
        (
            (1_700_000_123.4, 1_700_000_100, 1_700_000_150),
            ("1,700,000,123", "1,700,000,100 to 1,700,000,150"),
        ),
        ((0.1 + 0.2, 0.3, 0.1 + 0.2), ("0.3", "0.3 to 0.3")),
        ((-0.51, -0.749, -0.251), ("-0.51", "-0.75 to -0.25")),
    ],
)
def test_digits_follow_the_interval(numbers, texts):
    assert tuple(map(str, with_interval(*numbers))) == texts


def test_a_printed_interval_holds_the_true_one_and_is_hardly_wider():
    rng = np.random.default_rng(0)
    for centre, spread in zip(10 ** rng.uniform(-9, 12, 500), 10 ** rng.uniform(-7, 0.5, 500), strict=True):
        low, value, high = centre * np.exp(np.sort(rng.normal(0, spread, 3)))
        estimate, interval = (cell.text.replace(",", "") for cell in with_interval(value, low, high))
        first, last = map(float, interval.split(" to "))
        assert first <= low and high <= last and last - first <= 1.1 * (high - low)
        assert first <= float(estimate) <= last and abs(float(estimate) - value) <= 0.025 * (high - low)


def test_a_number_alone():
    values = (1234567.0, 0.5, 0.99999912, 2e-12, math.nan, np.float32(80))
    assert [str(number(x)) for x in values] == ["1,235,000", "0.5", "0.99999912", "2e-12", "unknown", "80"]


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Example(Tabular):
    def _summary(self):
        rows = [("<b>", *with_interval(1234.5, 1000, 1500)), ("mean", 7.0, None), ("last", 1, None)]
        checks = [Finding(name, "ok", "Fine.") for name in "ab"] + [Finding("c<", "warning", "Bad & worse.")]
        table = Table(("", "life", "90% interval"), rows, shown=2)
        return Summary("It <i>lasts</i>.", [table, "A note."], checks, ["A detail."])


def test_text():
    assert Example().summary().splitlines() == [
        "It <i>lasts</i>.",
        "         life    90% interval",
        "  <b>   1,230  1,000 to 1,500",
        "  mean      7",
        "  ... and 1 more",
        "A note.",
        "",
        "[warning] C<: Bad & worse.",
        "Checks passed: a, b.",
        "",
        "A detail.",
    ]
    assert as_text(Table(("a", "b"), [])) == "  a  b"


def test_html_has_real_tables_and_names_stay_text():
    page = ElementTree.fromstring(Example()._repr_html_())
    rows = [["".join(cell.itertext()) for cell in row] for row in page.iter("tr")]
    assert rows[1] == ["<b>", "1,230", "1,000 to 1,500"] and rows[3] == ["warning", "C<", "Bad & worse."]
    assert "".join(page[0].itertext()) == "It <i>lasts</i>."


def test_a_frame_has_every_row_and_digit():
    pytest.importorskip("pandas")
    frame = Example().to_frame()
    assert list(frame) == ["quantity", "life", "90% interval low", "90% interval high"]
    assert frame.shape[0] == 3 and frame.iloc[0].tolist() == ["<b>", 1234.5, 1000, 1500]


@pytest.mark.parametrize(
    "header, words",
    [
        ("Hours", "5 hours"),
        ("Test time [h]", "5 h"),
        ("age_days", "5 days"),
        ("Thousands of Cycles", "5 thousands of cycles"),
        ("kilocycles", "5 kilocycles"),
        ("Dose (Mrad)", "5 Mrad"),
        ("time", "time 5"),
        ("cycle", "cycle 5"),
        ("depth", "depth 5"),
    ],
)
def test_a_time_is_said_in_the_header_s_unit(header, words):
    assert moment(5, header) == words
