"""The life plots show the numbers that they claim to, for each design of test."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import degcore as dc

Figure = pytest.importorskip("matplotlib.figure").Figure
pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
FAULTS = Path(__file__).parents[1] / "faults"
LEDS, OVENS = dc.datasets.simulated_leds(10), dc.datasets.simulated_accelerated()
HEAT = {"acceleration": {"temp_c": "arrhenius"}, "at": {"temp_c": 60}}


def drawn(draw, *options):
    ax = Figure(layout="constrained").subplots()
    assert draw(ax, *options) is ax
    return ax


def lines(draw):
    return {line.get_label(): line.get_xydata() for line in drawn(draw).lines}


def specimens():
    heat, time, _ = (x.ravel() for x in np.meshgrid([60.0, 80, 100], [0.0, 2, 4, 8, 16], range(5)))
    loss = time * np.exp(0.6 * 11604.5 * (1 / 353.15 - 1 / (heat + 273.15)))
    strength = 100 - loss + np.random.default_rng(0).normal(0, 1, time.size)
    return dc.Paths(time, strength, covariates={"temp_c": np.where(time > 0, heat, np.nan)}, destructive=True)


def test_curves_are_the_distribution_and_the_observed_failures():
    life, test = dc.life_distribution(LEDS, 0.8), dc.backtest(LEDS, 0.8, 500)
    times, fractions = lines(life.plot)["predicted"].T
    assert np.array_equal(fractions, life.cdf(times))
    assert np.array_equal(lines(test.plot)["observed"][1:, 1], test.observed)
    mine = dc.life_distribution(LEDS, 0.6, history=dc.Paths([0, 100, 200], [1, 0.98, 0.95]))
    assert lines(mine.plot_paths)["predicted median"][-1] == pytest.approx([mine.median(), 0.6])


def test_probability_paper_has_each_crossing_at_its_rank():
    rows = zip(LEDS.value.reshape(10, -1), LEDS.time.reshape(10, -1), strict=True)
    crossings = sorted(np.interp(-0.9, -values, times) for values, times in rows)
    times, scores = lines(dc.life_distribution(LEDS, 0.9).plot_probability)["observed failures"].T
    assert times == pytest.approx(crossings)
    assert stats.norm.cdf(scores) == pytest.approx((np.arange(10) + 0.5) / 10, abs=1e-6)


def test_the_arrhenius_plot_has_each_unit_s_own_life_and_a_straight_line():
    life = dc.life_distribution(OVENS, 2, **HEAT)
    found = lines(life.plot_acceleration)
    rows = zip(OVENS.value.reshape(30, -1), OVENS.time.reshape(30, -1), strict=True)
    crossings = [np.interp(2, values, times) for values, times in rows if values[-1] >= 2]
    assert found["observed failures"][:, 1] == pytest.approx(crossings)
    assert len(found["not yet failed, projected"]) == 30 - len(crossings)
    assert found["not yet failed, projected"][:, 1].min() >= 2000
    place, b10 = found["B10"].T
    assert np.polyfit(place, np.log(b10), 1)[0] == pytest.approx(-11604.5 * 0.5, rel=0.15)
    assert np.exp(np.interp(-1 / 333.15, place, np.log(b10))) == pytest.approx(life.ppf(0.1), rel=0.02)


def test_units_meet_on_the_common_curve_and_its_unseen_part_is_marked():
    far, near = (dc.life_distribution(OVENS, threshold, **HEAT) for threshold in (20, 2))
    found = lines(far.plot_curve)
    times, values = np.vstack([found[f"temp_c = {heat}"] for heat in (85, 105, 125)]).T
    assert np.std(values - np.interp(times, *found["common curve"].T)) < 0.15 * np.std(values)
    assert found["carried on"][0, 0] == pytest.approx(times.max(), rel=0.15)
    assert np.interp(20, *found["carried on"].T[::-1]) == pytest.approx(far.median(), rel=0.1)
    assert "carried on" not in lines(near.plot_curve)


def test_readings_keep_their_own_axis_names_and_flags():
    values = LEDS.value - 0.3 * (np.arange(LEDS.value.size) == 27)
    paths = dc.Paths(LEDS.time, values, LEDS.unit, names=("Hours", "Light ($)", "lamp"))
    life = dc.life_distribution(paths, 0.6)
    ax = drawn(life.plot_paths)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Hours", r"Light (\$)") and ax.get_xlim()[1] < 1100
    assert lines(life.plot_paths)["flagged reading"].tolist() == [[LEDS.time[27], values[27]]]


def test_conditions_differ_in_grey():
    marks = [line for line in drawn(OVENS.plot).lines if line.get_label().startswith("temp_c")]
    greys = [np.dot([*bytes.fromhex(line.get_color()[1:])], [0.3, 0.59, 0.11]) for line in marks]
    assert len({line.get_marker() for line in marks}) == 3 and np.diff(greys).min() > 30


def test_a_large_fleet_is_thinned_and_says_so():
    paths = dc.datasets.simulated_field_wear(2000)
    assert drawn(paths.plot).get_title("right") == "200 of 2,000 units are shown"
    fleet = dc.fleet_life(paths, 4, within=[4])
    assert drawn(fleet.plot).get_yticklabels()[0].get_text() == str(
        fleet.unit[fleet.remaining[:, 0].argmin()]
    )
    expected = np.interp(4, *lines(fleet.plot_failures)["expected"].T)
    assert expected == pytest.approx(fleet.expected_failures[0])


DESIGNS = {
    "one unit": (lambda: dc.life_distribution(dc.datasets.simulated_leds(1), 0.6), "Residuals"),
    "one step": (lambda: dc.life_distribution(dc.Paths([0, 1], [0, 1]), 20), "Steadiness of the rate"),
    "increments": (lambda: dc.life_distribution(dc.Increments([1], [2]), 20), "The chance of failure"),
    "destructive": (lambda: dc.life_distribution(specimens(), 70, **HEAT), "Life against temp_c"),
    "step-stress": (
        lambda: dc.life_distribution(dc.read_paths(FAULTS / "step_stress.csv"), 5, **HEAT),
        "How temp_c changed in the test",
    ),
    "sudden": (lambda: dc.life_distribution(dc.read_paths(FAULTS / "sudden_failures.csv"), 0.7), "Residuals"),
    "lots": (lambda: dc.compare_lives(dc.read_paths(FAULTS / "two_lots.csv"), 10, "lot"), "Life by lot"),
    "odd name": (
        lambda: dc.fleet_life(LEDS, 0.6, dc.Paths([1], [1], ["$\\bad{$"])),
        "The units most at risk",
    ),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_each_design_gets_its_plots(design):
    make, title = DESIGNS[design]
    plots = {caption.splitlines()[0]: drawn(draw) for caption, draw in make()._plots()}
    assert all(ax.get_xlabel() and ax.get_ylabel() for ax in plots.values())
    plots[title].figure.draw_without_rendering()


def test_a_comparison_shows_each_lot_s_readings():
    paths = dc.read_paths(Path(__file__).parents[1] / "faults/two_lots.csv")
    ax = drawn(dict(dc.compare_lives(paths, 10, by="lot")._plots())["The readings by lot"])
    marks = {line.get_label(): line.get_ydata() for line in ax.lines}
    for lot in "AB":
        assert marks[f"lot = {lot}"].tolist() == paths.where({"lot": lot}).value.tolist()


def test_a_plot_that_does_not_apply_says_why():
    life = dc.life_distribution(LEDS, 0.6, units="pooled", scale="linear")
    with pytest.raises(dc.DataError, match="no common curve"):
        life.plot_curve()
    with pytest.raises(dc.DataError, match="acceleration"):
        life.plot_acceleration()
