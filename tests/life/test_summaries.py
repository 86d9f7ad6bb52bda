"""The answers speak in the file's words, and say no more than the data support."""

import re
from pathlib import Path

import numpy as np
import pytest

import degcore as dc
from degcore._common.printers import as_text

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
FAULTS = Path(__file__).parents[1] / "faults"
LEDS = dc.datasets.simulated_leds(10)
NAMED = dc.Paths(LEDS.time, 100 * LEDS.value, LEDS.unit, names=("Time (h)", "Light output [lm]", "lamp"))


def said(result):
    """The first sentence with # for each time in hours, and those times."""
    sentence, pattern = result.summary().splitlines()[0], r"[\d,.]+(?= h\b)"
    return re.sub(pattern, "#", sentence), [float(x.replace(",", "")) for x in re.findall(pattern, sentence)]


@pytest.mark.parametrize(
    "threshold, words",
    [
        (60, "Light output = 60 lm"),
        (dc.Threshold(low=0.6, relative="ratio"), "Light output = 60% of the start"),
        (dc.Threshold(low=-40, relative="change"), "a change of -40 lm in Light output"),
    ],
)
def test_the_first_sentence_has_b10_and_a_limit_that_is_rounded_down(threshold, words):
    life = dc.life_distribution(NAMED, threshold)
    sentence, (b10, limit) = said(life)
    assert sentence == f"10% of units reach {words} by # h (B10), and with 90% confidence no sooner than # h."
    true_limit = life.ppf_interval(0.1, 0.9, alternative="greater").low
    assert b10 == pytest.approx(life.ppf(0.1), rel=0.03) and 0.9 * true_limit < limit <= true_limit


def test_a_unit_in_service_is_told_what_remains():
    life = dc.life_distribution(NAMED, 60, history=NAMED.select(NAMED.unit == 1))
    sentence, (now, left, _) = said(life)
    assert "10% chance" in sentence and now == 1000 and left == pytest.approx(life.ppf(0.1) - now, rel=0.05)


def test_no_estimate_is_given_without_a_trend_and_no_limit_without_units():
    flat = dc.life_distribution(dc.read_paths(FAULTS / "flat_lots.csv"), 2.9)
    assert flat.summary().startswith("No trend toward water = 2.9") and "mean life" not in flat.summary()
    assert flat.summary().splitlines()[1].strip() == "life (months), 90% lower limit"
    assert said(dc.life_distribution(NAMED.select(NAMED.unit == 1), 60))[0].endswith("no confidence limit.")


def test_sudden_failures_are_named_and_told_apart():
    life = dc.life_distribution(dc.read_paths(FAULTS / "sudden_failures.csv"), 0.7)
    text = as_text(life._summary(0.9, [6000]))
    assert "or fail suddenly" in text and "sudden alone" in text


def test_numerical_bounds_get_a_column_only_when_they_matter():
    rng = np.random.default_rng(0)
    few, many = (dc.Increments(rng.uniform(0.5, 1.5, n), rng.gamma(4, 0.25, n)) for n in (10, 400))
    headers = [dc.life_distribution(x, 5, rtol=0.1).summary().splitlines()[1] for x in (few, many)]
    assert ["numerical bounds" in header for header in headers] == [False, True]


def test_frames_have_every_unit_and_digit():
    pytest.importorskip("pandas")
    fleet = dc.fleet_life(dc.datasets.simulated_leds(40), 0.6, within=[900])
    frame = fleet.to_frame()
    assert len(frame) == 40 and np.array_equal(frame["within 900"], fleet.probabilities[:, 0])
    life = dc.life_distribution(NAMED, 60)
    assert life.to_frame()["life (h)"].tolist() == life.ppf([0.01, 0.1, 0.5, 0.9]).tolist()
    assert life.checks.to_frame()["name"].tolist() == [*life.checks]


@pytest.mark.parametrize("life", [1 - 1e-6, 20_000])
def test_a_thermal_index_brings_no_long_numbers(life):
    model = dc.fit_life(dc.read_paths(FAULTS / "step_stress.csv"), acceleration={"temp_c": "arrhenius"})
    found = model.thermal_index(5, life).distribution
    times = life * np.geomspace(1, 30, 40)
    summary = found._summary(0.9, [float(f"{t:.3g}") for t in times])
    text = as_text(summary._replace(checks=())) + " ".join(caption for caption, _ in found._plots())
    assert not re.findall(r"\d\.\d{6,}", text) and re.match(r"At temp_c = \d+(\.\d)?,", text)
    assert ">0.999" in text
    table = summary.body[2].columns()
    assert table["fraction failed"] == found.cdf(table["hours"]).tolist()


def test_a_bent_curve_says_how_its_coefficient_compares():
    paths = dc.datasets.simulated_accelerated()
    roots = dc.Paths(paths.time, np.sqrt(paths.value), paths.unit, paths.covariates)
    asked = {"acceleration": {"temp_c": "arrhenius"}, "at": {"temp_c": 85}}
    texts = [dc.life_distribution(each, 2, **asked).summary() for each in (paths, roots)]
    assert ["root of time" in text for text in texts] == [False, True]
