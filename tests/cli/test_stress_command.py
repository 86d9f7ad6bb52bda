import json

import pytest
from scipy import stats

import degcore as dc
from degcore.cli import main

X, Y, FLAGS = [12, 15, 11, 14, 16, 13], [9, 12, 7, 10], [0, 0, 0, 0, 1, 0]
ROWS = [("strength", x, flag) for x, flag in zip(X, FLAGS, strict=True)] + [("stress", y, 0) for y in Y]
WIDE = "\n".join(f"{x},{y},{flag}" for x, y, flag in zip(X, [*Y, "", ""], FLAGS, strict=True))


def lines(header, form):
    return "\n".join([header, *(form(*row) for row in ROWS)])


@pytest.fixture
def command(tmp_path, capsys):
    def run(texts, *words):
        files = [tmp_path / f"{k}.csv" for k in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text)
        status = main(["stress-strength", *map(str, files), *words])
        printed = capsys.readouterr()
        return status, json.loads(printed.out) if "--json" in words else printed.out + printed.err

    return run


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ([lines("sample,value,censored", "{},{},{}".format)], []),
        ([lines("Status,kN,Type", lambda r, v, c: f"{'Censored' if c else 'Failed'},{v},{r.title()}")], []),
        ([lines("kind,failure load,failed", lambda r, v, c: f"{r},{v},{'no' if c else 'yes'}")], []),
        (
            [lines("rig,kN,stopped", lambda r, v, c: f"{len(r)},{v},{c}")],
            ["--strength", "8", "--stress", "6", "--censored", "stopped"],
        ),
        (["Strength (kN),Load (kN),censored\n" + WIDE], []),
        (["strength,stress,Censored (0/1)\n" + WIDE], []),
        (["a,b,strength censored\n" + WIDE], ["--strength", "a", "--stress", "b"]),
        (["kN,censored\n" + "\n".join(f"{v},{c}" for _, v, c in ROWS[:6]), "kN\n9\n12\n7\n10"], []),
    ],
)
def test_every_layout_gives_the_librarys_answer(command, texts, words):
    status, data = command(texts, *words, "--model", "weibull", "--json")
    expected = dc.stress_strength(X, Y, "weibull", strength_censored=FLAGS)
    assert (status, data["estimate"], data["strength"]["censored"]) == (0, expected.estimate, 1)
    assert data["interval"] == expected.confidence_interval()._asdict()


def test_the_papers_case(command):
    words = [
        "--stress",
        "normal:0,1",
        "--confidence-level",
        "0.95",
        "--alternative",
        "greater",
        "--method",
        "bca",
    ]
    status, text = command(["x\n1.2\n2.9\nNA\n0.4\n2.1\n1.7"], *words)
    assert status == 0
    assert all(part in text for part in ("5 rows used, 1 skipped", "is 0.89 (95% lower limit 0.68)"))


def test_two_known_distributions(command):
    _, data = command([], "--strength", "weibull:250,3", "--stress", "lognormal:159,1.68", "--json")
    assert (
        data["complement"]
        == dc.stress_strength(stats.weibull_min(3, 0, 250), stats.lognorm(1.68, 0, 159)).complement
    )


def test_a_seed_fixes_the_resamples(command):
    texts, words = ["strength,stress,censored\n" + WIDE], ["--method", "t", "--n-resamples", "99", "--json"]
    first, again, other = (command(texts, *words, "--seed", seed)[1]["interval"] for seed in "112")
    assert first == again != other


def test_stray_labels_are_reported(command):
    status, text = command([lines("sample,value", "{},{}".format) + "\nstrenght,3"])
    assert status == 0
    assert "'strenght'" in text


@pytest.mark.parametrize(
    ("texts", "words", "message"),
    [
        ([], [], "Give a file"),
        (["a,b,c\n" + WIDE], [], "no column or label for the strength"),
        (["a,b,c\n" + WIDE], ["--stress", "normal:1,2"], "which column is the strength"),
        (["a,b,c\n" + WIDE], ["--stress", "a", "--strength", "a"], "cannot both be"),
        (["strength,stress,status\n" + WIDE], [], "line 2: cannot tell whether '0'"),
        *(
            ([f"strength,stress,{header}\n" + WIDE], [], "cannot tell whether '0'")
            for header in (
                "not censored",
                "test status",
                "status (1=failed 0=censored)",
                "status (0=censored)",
            )
        ),
        (["strength,stress,left censored\n" + WIDE], [], "only right censoring"),
        ([lines("sample,value", "{},{}".format)], ["--group", "sample", "--stress", "x"], "no label 'x'"),
        (["x\n1\n2"], ["--stress", "normal:1"], "normal:MEAN,STD"),
        (["x\n1\n2"], ["--stress", "gamma:1,2"], "but not 'gamma'"),
        (["x\n1\n2"], ["--stress", "normal:1,-2"], "does not allow"),
        (["x\n1\n2"], ["--stress", "normal:1,2", "--strength", "normal:1,2"], "would not be used"),
        (["x\n1\n2"], ["--stress", "normal:1,2", "--confidence-level", "90"], "Write 90% as 0.9"),
    ],
)
def test_doubts_are_errors(command, texts, words, message):
    status, text = command(texts, *words)
    assert status == 1
    assert message in text


def test_public_data(shared, command):
    _, data = command([], str(shared("data/samples/connector_stress_strength.csv")), "--json")
    assert (data["strength"]["size"], data["strength"]["censored"], data["stress"]["size"]) == (34, 4, 34)
    fibres = str(shared("data/samples/carbon_fibre_strength.csv"))
    _, data = command([], fibres, "--strength", "10", "--stress", "20", "--model", "empirical", "--json")
    assert data["estimate"] == pytest.approx(0.7702, abs=5e-5)
