import json

import pytest
from scipy import stats

import degcore as dc
from degcore import systems as s
from degcore.cli import main

PLANT = s.series(s.parallel("pump", "fan"), "valve")
LIVES = {"pump": [120, 340, 410, 900], "fan": [80, 500, 610], "valve": [150, 700, 820, 990]}
FLAGS = {"pump": [0, 1, 0, 0], "fan": [0, 0, 0], "valve": [0, 0, 1, 0]}
ROWS = [(name, *pair) for name in LIVES for pair in zip(LIVES[name], FLAGS[name], strict=True)]
WIDE = "pump,fan,valve\n120,80,150\n340,500,700\n410,610,820\n900,,990"


def lines(header, form):
    return "\n".join([header, *(form(*row) for row in ROWS)])


LONG = lines("component,life", "{},{}".format)


@pytest.fixture
def command(tmp_path, capsys):
    def run(text, *words, structure=PLANT, encoding="utf-8"):
        (tmp_path / "plant.json").write_text(
            structure if isinstance(structure, str) else structure.to_json(), encoding
        )
        (tmp_path / "lives.csv").write_text(text)
        status = main(
            ["system", str(tmp_path / "plant.json"), str(tmp_path / "lives.csv"), "--at", "400", *words]
        )
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if "--json" in words else printed.out + printed.err

    return run


@pytest.mark.parametrize(
    ("text", "words", "censored"),
    [
        (LONG, [], False),
        (WIDE, [], False),
        (WIDE.title(), [], False),
        (LONG.partition("\n")[2], [], False),
        ("pump,120,340,410,900\nfan,80,500,610,\nvalve,150,700,820,990", [], False),
        (
            "part,life 1,life 2,life 3,life 4\npump,120,340,410,900\nfan,80,500,610,\nvalve,150,700,820,990",
            [],
            False,
        ),
        (lines("Serial;Hours;Part", lambda n, x, c: f"{x + 7};{x},0;{n.upper()}"), [], False),
        (lines("part,start,end", lambda n, x, c: f"{n},1,{x}"), ["--life", "end"], False),
        (lines("component,life,censored", "{},{},{}".format), [], True),
        (lines("component,life,censored", "{},{},{}".format), ["--censored", ""], False),
        (lines("component,life,failed", lambda n, x, c: f"{n},{x},{1 - c}"), [], True),
        (
            lines("component,life,status", lambda n, x, c: f"{n},{x},{'suspended' if c else 'failed'}"),
            [],
            True,
        ),
        (
            "pump,fan,valve,valve_censored,pump censored\n"
            "120,80,150,0,0\n340,500,700,0,1\n410,610,820,1,0\n900,,990,0,0",
            [],
            True,
        ),
        (
            "pump,censored,fan,valve,censored\n120,0,80,150,0\n340,1,500,700,0\n410,0,610,820,1\n900,0,,990,0",
            [],
            True,
        ),
    ],
)
def test_every_layout_gives_the_librarys_answer(command, text, words, censored):
    status, data = command(text, *words, "--at", "850", "--json")
    expected = s.reliability(PLANT, LIVES, [400, 850], censored=FLAGS if censored else None)
    assert (status, data["estimate"], data["warnings"]) == (0, expected.estimate.tolist(), [])
    assert data["interval"]["low"] == expected.confidence_interval().low.tolist()
    assert data["sizes"] == {"pump": 4, "fan": 3, "valve": 4}


def test_shared_and_known_components(command):
    structure = s.series(s.standby("p1", "p2"), "valve", "seal")
    words = ["--share", "pump=p1,p2", "--known", "seal=weibull:900,2", "--alternative", "greater", "--mean"]
    status, data = command(LONG, *words, "--budget", "6", "--json", structure=structure)
    samples = {("p1", "p2"): LIVES["pump"], "valve": LIVES["valve"], "seal": stats.weibull_min(2, scale=900)}
    expected = s.reliability(structure, samples, 400)
    assert (status, data["estimate"]) == (0, [expected.estimate])
    assert data["interval"] == {"low": [expected.confidence_interval(alternative="greater").low], "high": [1]}
    assert data["mean_life"]["estimate"] == s.mean_life(structure, samples).estimate
    assert sum(data["allocation"]["extra"].values()) == 6
    assert "'fan' were skipped" in data["warnings"][0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_plot_and_report(command, tmp_path, encoding):
    pytest.importorskip("matplotlib")
    flag, file = ("--plot", tmp_path / "a.svg") if encoding == "utf-16" else ("--report", tmp_path / "a.html")
    status, text = command(LONG, flag, str(file), encoding=encoding)
    assert status == 0
    assert "11 rows used, 0 skipped" in text
    assert "at time 400 with probability 0.62 (95% interval 0.14 to 0.97)" in text
    assert "Which components matter most" in file.read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        (LONG.replace("fan", "blower"), [], "no lives for 'fan'"),
        (WIDE.replace("fan", "blower"), [], "no lives for 'fan'"),
        ("pump,fan,valve\n1,,3\n4,,6", [], "no lives for 'fan'"),
        (LONG.replace("500", "-5"), [], "line 7: 'fan' has the life -5"),
        (LONG.replace("500", "500+"), [], "line 7"),
        (LONG.replace("fan,500", ",500"), [], "line 7: a life has no name"),
        (lines("part,start,end", "{},{},{}".format), [], "which column is the life"),
        (lines("component,life,status", "{},{},{}".format), [], "cannot tell whether"),
        ("pump,fan,valve,censored\n1,2,3,0\n4,5,6,1", [], "whose lives"),
        ("pump,fan,valve,Fan\n1,2,3,7\n4,5,6,8", [], "two columns for 'fan'"),
        (LONG, ["--share", "pump=pmp"], "'pmp' is not in the structure"),
        (LONG, ["--share", "pump"], "--share must be written"),
        (LONG, ["--known", "fan=weibull:3"], "SCALE,SHAPE"),
        (LONG, ["--confidence-level", "90"], "Write 90% as 0.9"),
    ],
)
def test_errors_name_the_cause(command, text, words, cause):
    status, printed = command(text, *words)
    assert status == 1
    assert cause in printed


def test_field_returns_b_lives_and_a_probability(command):
    returns = "hours,failure mode\n120,seal\n180,motor\n240,seal\n310,seal\n" + "600,suspended\n" * 6
    structure = s.series("seal", "motor", "relay")
    status, data = command(returns, "--known", "relay=0.99", "--b-life", "B25", "--json", structure=structure)
    assert (status, data["estimate"]) == (0, [pytest.approx(0.6 * 0.99)])
    assert "at 400 hours with probability 0.60" in command(returns, structure=s.series("seal", "motor"))[1]
    assert (data["b_life"]["estimate"], data["b_life"]["interval"]["high"]) == ([240], [None])


def test_saved_models(command, tmp_path):
    model = dc.fit_life(dc.datasets.simulated_accelerated(12), acceleration={"temp_c": "arrhenius"})
    model.save(tmp_path / "drift.json")
    structure = s.series("a", "b", "valve")
    given = ["--model", f"a,b={tmp_path / 'drift.json'}", "--condition", "temp_c=125"]
    words = [*given, "--threshold", "a=3", "--threshold", "b=start+4", "--factor", "a,b=0.35"]
    status, data = command(WIDE, *words, "--json", structure=structure)
    lives = model.life_distribution([3, dc.Threshold(high=4, relative="change")], at={"temp_c": 125})
    parts = {name: s.scaled(life, 0.35) for name, life in zip("ab", lives, strict=True)}
    expected = s.reliability(structure, parts | {"valve": LIVES["valve"]}, 400)
    assert (status, data["estimate"]) == (0, [pytest.approx(expected.estimate)])
    assert data["interval"]["low"] == [pytest.approx(expected.confidence_interval().low)]
    assert 0.05 < expected.estimate < 0.74
    cool = ["--model", f"a,b={tmp_path / 'drift.json'}", "--condition", "temp_c=40", "--threshold", "3"]
    printed = command(WIDE, *cool, "--factor", "b=2", structure=structure)[1]
    assert "[warning] Extrapolation for a, b: " in printed
    for more, cause in (
        ([], "'a' needs one threshold"),
        (["--threshold", "valve=3"], "not for a component that has a --model"),
        (["--threshold", "3", "--condition", "b:volts=9"], "'b', from"),
    ):
        assert cause in command(WIDE, *given, *more, structure=structure)[1]


def test_a_saved_weather_model_keeps_its_interval_and_its_checks(command, tmp_path):
    daily = dc.weather.daily_degradation(dc.weather.simulated_site(4, minutes=180), dc.weather.ECP300A)
    (model := dc.weather.fit_seasonal_ar(daily)).save(file := tmp_path / "site.json")
    words = ["--model", f"case={file}", "--threshold", "50", "--condition", "start_date=2030-04-01"]
    structure = s.series("case", "valve")
    data = command(WIDE, *words, "--factor", "0.1", "--json", structure=structure)[1]
    life = s.scaled(model.life_distribution(50, start_date="2030-04-01"), 0.1)
    expected = s.b_life(structure, {"case": life, "valve": LIVES["valve"]})
    assert data["b_life"]["interval"]["high"] == [pytest.approx(expected.confidence_interval().high)]
    assert f"site.json: {model.checks[-1]}" in data["input_notes"]


def test_a_row_without_a_life_is_reported(command):
    status, printed = command(LONG.replace("500", ""))
    assert status == 0
    assert "line 7: skipped for want of a life" in printed


def test_a_bad_structure_names_its_file(command):
    status, printed = command(LONG, structure='{"k_of_n": [3, "pump", "fan"]}')
    assert status == 1
    assert "plant.json: k_of_n(3, 'pump', 'fan') needs 3" in printed
