"""Tests and records as engineers have them, from the file to the command's answer."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import degcore as dc
from degcore.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::degcore.AssumptionWarning")
FAULTS = Path(__file__).parents[1] / "faults"
STEPS = "step_stress.csv --threshold 5 --accelerate temp_c=arrhenius"


@pytest.fixture
def life(tmp_path, monkeypatch, capsys):
    """Run the command beside the faulty files. Gives its JSON, or its error."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        words = [str(FAULTS / word) if (FAULTS / word).is_file() else word for word in shlex.split(line)]
        status = main(["life", *words, "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


def first(result, name="median"):
    return result["lives"][0]["quantiles"][name]


def write(name, **columns):
    rows = zip(*columns.values(), strict=True)
    Path(name).write_text("\n".join(",".join(map(str, row)) for row in [columns, *rows]) + "\n")


def test_sudden_failures_count(life):
    result = life("sudden_failures.csv --threshold 0.7 --by 6000")
    (failed,) = result["lives"][0]["failed_by"]
    assert failed["probability"] == pytest.approx(0.2, abs=0.02)
    assert failed["by_cause"]["sudden"] == pytest.approx(0.2, abs=0.02)
    assert 2000 <= first(result, "B10") <= 3500


def test_a_replaced_tyre_is_two(life):
    result = life("replaced_tyre.csv --threshold 1.6")
    assert first(result, "B10") == pytest.approx(44, rel=0.07)
    assert "from 4.2 to 7.7" in json.dumps(result)


@pytest.mark.parametrize("name", ["repeated_reading.csv", "replicates.csv"])
def test_repeats_and_two_limits(life, name):
    # Both batches lose about 0.2 a month from 101.
    assert first(life(f"{name} --threshold 95")) == pytest.approx(30, rel=0.2)
    assert first(life(f"{name} --threshold 90..105")) == pytest.approx(
        first(life(f"{name} --threshold 90")), rel=0.02
    )


@pytest.mark.parametrize("source", ["rows", "jitter", "log", "log of each unit"])
def test_step_stress(life, source):
    paths = dc.read_paths(FAULTS / "step_stress.csv")
    heat, columns = (
        paths.covariates["temp_c"],
        {"unit": paths.unit, "hours": paths.time, "drift": paths.value},
    )
    line = f"{STEPS} --at temp_c=40"
    if source == "jitter":
        write("a.csv", **columns, temp_c=np.random.default_rng(0).normal(heat, 0.3))
    elif source != "rows":
        write("a.csv", **columns)
        line += " --conditions log.csv"
        write("log.csv", hours=[400, 700, 1000], temp_c=[60, 80, 100], remark=[1, "", ""])
        if source != "log":
            write("log.csv", unit=paths.unit, hours=paths.time, temp_c=heat)
    result = life(line if source == "rows" else line.replace("step_stress.csv", "a.csv"))
    assert result["lives"][0]["effects"]["temp_c"]["coefficient"] == pytest.approx(0.6, abs=0.03)
    assert first(result) == pytest.approx(25_000, rel=0.12)


def test_a_mission_profile_adds_up_its_periods(life):
    write("duty.csv", hours=[8, 24], temp_c=[70, 25])
    hot, cool = (first(life(f"{STEPS} --scale linear --at temp_c={heat}")) for heat in (70, 25))
    mixed = life(f"{STEPS} --scale linear --at duty.csv --cycle")
    assert first(mixed) == pytest.approx(24 / (8 / hot + 16 / cool), rel=0.005)
    assert "--cycle" in " ".join(life(f"{STEPS} --at duty.csv")["warnings"])


def test_a_schedule_in_another_unit_of_time_is_converted(life):
    answers = []
    for word, hours in [("hours", 1), ("minutes", 1 / 60), ("days", 24)]:
        write("log.csv", **{word: np.array([400, 700, 1000]) / hours}, temp_c=[60, 80, 100])
        write("use.csv", **{word: np.array([2400, 9600]) / hours}, temp_c=[70, 25])
        life("step_stress.csv --accelerate temp_c=arrhenius --conditions log.csv --save-model fit.json")
        result = life("fit.json --threshold 5 --at use.csv --level-at 3000")
        answers.append([first(result), *np.ravel([*result["levels"][0]["quantiles"].values()])])
    assert answers[1] == pytest.approx(answers[0], rel=1e-3)
    assert answers[2] == pytest.approx(answers[0], rel=1e-3)


def test_clocks_that_cannot_be_matched(life):
    write("use.csv", hours=[8, 24], temp_c=[70, 25])
    Path("a.csv").write_text((FAULTS / "step_stress.csv").read_text().replace("hours", "cycles"))
    result = life("a.csv --threshold 5 --accelerate temp_c=arrhenius --at use.csv --cycle")
    assert "'cycles' was taken to be so too" in " ".join(result["warnings"])
    write("mine.csv", days=[0, 30], drift=[0, 0.1])
    assert "in service are in days" in life(f"{STEPS} --at temp_c=40 --history mine.csv")


def test_the_past_conditions_of_units_in_service_are_not_dropped_in_silence(life):
    line, answers = f"{STEPS} --scale linear --at temp_c=40 --history mine.csv", {}
    for header in ("temp_c", "Temp (C)", "oven"):
        write("mine.csv", hours=[0, 300, 600], drift=[0, 0.7, 1.4], **{header: [80, 80, 80]})
        answers[header] = life(line)
    assert first(answers["Temp (C)"]) == first(answers["temp_c"])
    assert "lack temp_c" in " ".join(answers["oven"]["warnings"])
    write("mine.csv", hours=[0, 300, 600], drift=[0, 0.7, 1.4], temp_c=[80, "8O", 80])
    assert "line 3" in life(line)


def test_a_log_may_be_one_cycle(life):
    write("once.csv", hours=[8, 20], temp_c=[90, 30])
    write("all.csv", hours=(20 * np.arange(50)[:, None] + [8, 20]).ravel(), temp_c=[90, 30] * 50)
    line = f"{STEPS}:0.6 --scale linear --at temp_c=40 --conditions"
    assert "(--cycle)" in life(f"{line} once.csv")
    assert first(life(f"{line} once.csv --cycle")) == pytest.approx(first(life(f"{line} all.csv")), rel=1e-3)


def test_a_dated_log_is_saved_with_its_model(life):
    paths = dc.read_paths(FAULTS / "step_stress.csv")
    begun = np.datetime64("2024-01-03T00:00")
    write("a.csv", unit=paths.unit, date=begun + paths.time.astype("m8[h]"), drift=paths.value)
    write("log.csv", date=begun + np.array([0, 400, 700, 1000], "m8[h]"), temp_c=[20, 60, 80, 100])
    question = "--threshold 5 --at log.csv"
    fresh = life(f"a.csv --accelerate temp_c=arrhenius --conditions log.csv --save-model fit.json {question}")
    assert fresh["lives"][0]["effects"]["temp_c"]["coefficient"] == pytest.approx(0.6, abs=0.03)
    assert life(f"fit.json {question}")["lives"] == fresh["lives"]


def test_each_oven_in_a_comparison_keeps_the_unaged_specimens(life):
    oven, weeks = np.repeat([[23, 70, 70, 80, 80], [0, 10, 20, 10, 20]], 6, axis=1)
    strength = 100 - weeks * (oven - 60) / 10 + np.random.default_rng(0).normal(0, 0.5, oven.size)
    write("a.csv", oven=oven, weeks=weeks, strength=strength)
    found = life("a.csv --destructive --threshold 70% --scale linear --compare oven")["comparison"]
    assert found["ratios"] == pytest.approx({"80": 0.5}, rel=0.05)


def test_long_lot_numbers_stay_apart(life):
    paths = dc.read_paths(FAULTS / "two_lots.csv")
    lots = np.where(paths.groups["lot"] == "A", 20240001, 20240002)
    write("a.csv", unit=paths.unit, hours=paths.time, value=paths.value, lot=lots)
    assert [*life("a.csv --threshold 10 --compare lot")["comparison"]["ratios"]] == ["20240002"]


def test_a_model_of_repeats_that_were_vouched_for_opens_again(life):
    write(
        "a.csv",
        unit=np.repeat([1, 2], 6),
        month=[0, 0, 6, 6, 12, 12] * 2,
        y=[9, 9, 8, 7, 6, 6, 9, 9, 7, 7, 5, 4],
    )
    fresh = life("a.csv --repeats --threshold 2 --save-model fit.json")
    assert life("fit.json --threshold 2")["lives"] == fresh["lives"]


def test_the_thermal_index_gives_the_life_that_was_asked_for(life):
    result = life(f"{STEPS} --thermal-index 20000 --fraction 0.1")
    assert first(result, "B10") == pytest.approx(20_000, rel=1e-3)
    safe = life(f"{STEPS} --at temp_c={result['thermal_index']['limit']}")
    assert safe["lives"][0]["B10_lower_limit"] == pytest.approx(20_000, rel=1e-3)


def test_a_share_of_each_unit_s_start(life):
    result = life("own_start.csv --threshold 70%")
    assert (first(result, "B10"), first(result)) == pytest.approx((900, 1000), rel=0.04)


def test_a_flat_product_gets_a_lower_limit(life):
    (found,) = life("flat_lots.csv --threshold 2.9")["lives"]
    assert not found["trend_seen"]
    assert found["B10_lower_limit"] > 36


def test_lots(life):
    assert "--compare lot" in " ".join(life("two_lots.csv --threshold 10")["warnings"])
    medians = [first(life(f"two_lots.csv --threshold 10 --{how} lot=A")) for how in ("only", "without")]
    assert medians == pytest.approx([5000, 2500], rel=0.06)
    ends = life("two_lots.csv --threshold 10 --compare LOT")["comparison"]["intervals"]["B"]
    assert ends["low"] < 0.5 < ends["high"] < 1


def test_a_lot_may_be_the_unit(life):
    assert "of 2 units" in " ".join(life("flat_lots.csv --threshold 2.9 --without batch=3")["input_notes"])


def test_readings_below_the_gauge_s_range(life):
    unit, month = (each.ravel() for each in np.meshgrid(range(8), range(0, 25, 3), indexing="ij"))
    true = 0.01 * month * np.exp(0.05 * (unit - 3.5)) + np.random.default_rng(0).normal(0, 0.004, unit.size)
    write("a.csv", unit=unit, month=month, impurity=[f"{x:.3f}" if x > 0.08 else "<0.08" for x in true])
    assert first(life("a.csv --threshold 0.5 --scale linear")) == pytest.approx(50, rel=0.06)


def test_adhesive_bond_b(life, shared):
    file = shared("data/destructive/adhesive_bond_b.csv")
    line = f"'{file}' --threshold 40 --accelerate DegreesC=arrhenius --at DegreesC=25"
    assert "--destructive" in life(line)
    stated = life(f"{line} --destructive --scale log --time-scale 0.5")
    assert (first(stated, "B10"), first(stated)) == pytest.approx((1661, 2948), rel=0.15)
    intervals = life(f"{line} --destructive")["lives"][0]["intervals"]
    assert intervals["B10"]["low"] < 1661 < intervals["B10"]["high"]
    assert intervals["median"]["low"] < 2948 < intervals["median"]["high"]


@pytest.mark.parametrize(
    ("name", "column", "threshold", "ovens"),
    [("seal_strength", "TempC", "70%", (200, 350)), ("insulation_breakdown", "DegreesC", 2, (180, 275))],
)
def test_destructive_files_run_as_they_are_saved(life, shared, name, column, threshold, ovens):
    file = shared(f"data/destructive/{name}.csv")
    line = f"'{file}' --destructive --threshold {threshold} --accelerate {column}=arrhenius"
    cool, hot = (first(life(f"{line} --at {column}={heat}")) for heat in ovens)
    assert cool > 5 * hot


@pytest.mark.parametrize(
    ("line", "median"),
    [
        ("minutes_seconds.xlsx --threshold 0.3", 30),
        ("long_durations.ods --threshold 0.4", 1500),
        ("weekday_dates.csv --threshold +20%", 1800),
        ("notes_below_table.csv --threshold 0.942", 300),
        ("cycle_in_unit_names.csv --threshold 0.942", 300),
        ("paired_efc.csv --threshold 95", 505),
    ],
)
def test_awkward_files_answer_on_their_own_clock(life, line, median):
    if ".csv" not in line:
        pytest.importorskip("python_calamine")
    assert median / 3 < first(life(line)) < 3 * median


def test_a_saved_model_gives_the_same_answers(life):
    question = "--threshold 5 --at temp_c=40 --by 20000 --level-at 500 --fleet step_stress.csv --within 9000"
    assert life("step_stress.csv --accelerate temp_c=arrhenius --save-model fit.json")["model"]["effects"]
    fresh, saved = (
        life(f"step_stress.csv --accelerate temp_c=arrhenius {question}"),
        life(f"fit.json {question}"),
    )
    assert [saved[key] for key in ("lives", "fleet", "levels")] == [
        fresh[key] for key in ("lives", "fleet", "levels")
    ]
    assert "--scale needs the readings" in life("fit.json --threshold 5 --scale linear")
    text = Path("fit.json").read_text()
    for encoding in ("utf-8-sig", "utf-16"):
        Path("fit.json").write_text(text, encoding)
        assert life(f"fit.json {question}")["lives"] == fresh["lives"]
    for direction in ("Infinity", "2"):
        Path("fit.json").write_text(text.replace('"direction": 1.0', f'"direction": {direction}'))
        assert "is damaged" in life(f"fit.json {question}")
    Path("fit.json").write_text('{"series": ["a"]}')
    assert "not a saved life model" in life("fit.json --threshold 5")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("no_time_column.csv --threshold 1", "Add a column of ages"),
        ("two_lots.csv --threshold 10 --only lot=C", "The file has A, B"),
        ("two_lots.csv --threshold 10 --compare maker", "no column 'maker'"),
        ("flat_lots.csv --threshold 2.9 --compare batch", "--only batch=1"),
        (f"{STEPS} --at temp_c=40 --compare temp_c", "In temp_c"),
        ("two_lots.csv --threshold 10 --fraction 0.1", "goes with --compare or --thermal-index"),
        ("two_lots.csv --threshold 10 --threshold 5 --compare lot", "one threshold"),
        ("two_lots.csv --threshold 10 --thermal-index 100", "--accelerate"),
        ("two_lots.csv --save-model own.csv", "is no model"),
        (f"{STEPS} --at temp_c=40 --cycle", "one file"),
        (f"{STEPS} --at temp_c=40 --only temp_c=80", "aged under others before"),
    ],
)
def test_refusals(life, line, words):
    write("own.csv", hours=[0, 1])
    assert words in life(line)
    assert Path("own.csv").read_text() == "hours\n0\n1\n"
