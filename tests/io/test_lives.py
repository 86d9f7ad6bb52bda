"""The public readers of lives and of stress samples."""

import pickle

import numpy as np
import pytest
from scipy import stats

import degcore as dc
from degcore import systems as s
from degcore.io import read_lives, read_samples

PAIR = s.series("seal", "motor")
HOURS = [120, 180, 240, 310, 400, 450, 520, 600, 600, 600]
MODES = ["seal", "motor", "seal", "seal", "motor", "seal", "motor", "", "", ""]


@pytest.fixture
def table(tmp_path):
    def write(header, form=lambda t, mode: f"{t},{mode or 'suspended'}", rows=None):
        lines = [form(*row) for row in rows or zip(HOURS, MODES, strict=True)]
        (tmp_path / "lives.csv").write_text("\n".join([header, *lines]))
        return tmp_path / "lives.csv"

    return write


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("hours,failure mode", lambda t, mode: f"{t},{mode or 'suspended'}"),
        ("Cause;Km", lambda t, mode: f"{mode.upper() or 'still running'};{t}"),
        ("hours,failed part", lambda t, mode: f"{t},{mode or 'none'}"),
        ("hours,mode,failed", lambda t, mode: f"{t},{mode},{int(bool(mode))}"),
        (
            "Km,Failure Mode,Censoring Indicator",
            lambda t, x: f"{t},{x or 'Censored'},{'Failed' if x else 'Censored'}",
        ),
    ],
)
@pytest.mark.parametrize("components", [PAIR, None])
def test_a_failure_in_one_mode_censors_the_others(table, header, form, components):
    lives = pickle.loads(pickle.dumps(read_lives(table(header, form), components)))
    assert "each row is a system" in lives.notes[0]
    lives = {name.lower(): x for name, x in lives.items()}
    assert s.reliability(PAIR, lives, 350).estimate == pytest.approx(0.6)


@pytest.mark.parametrize("seed", range(5))
def test_modes_in_series_give_the_systems_own_estimate_despite_ties(table, seed):
    rng = np.random.default_rng(seed)
    months, modes = rng.integers(1, 7, 60), rng.choice(["a", "b", "c", ""], 60)
    lives = read_lives(table("months,mode", rows=[*zip(months, modes, strict=True)]), [*"abc"])
    expected = stats.ecdf(stats.CensoredData.right_censored(months, modes == "")).sf.evaluate([1, 2.5, 5])
    assert s.reliability(s.series(*"abc"), lives, [1, 2.5, 5]).estimate == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("hours,component", lambda t, mode: f"{t},{mode or 'suspended'}"),
        ("hours,failed part", lambda t, mode: f"{t},{mode or 'seal'}"),
        ("vehicle,hours,part", lambda t, mode: f"V{t},{t},{mode or 'seal'}"),
        ("hours,mode,censored", lambda t, mode: f"{t},{mode or 'seal'},{int(not mode)}"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*were skipped")
def test_a_table_that_could_be_either_is_asked_about(table, header, form):
    file = table(header, form)
    with pytest.raises(dc.DataError, match=r"--rows systems.*--rows components"):
        read_lives(file, PAIR)
    assert s.reliability(PAIR, read_lives(file, PAIR, rows="systems"), 350).estimate == pytest.approx(0.6)
    assert read_lives(file, PAIR, rows="components")["motor"].values.tolist() == [180, 400, 520]


def test_modes_and_components_that_do_not_match(table):
    file = table("hours,failure mode")
    with pytest.warns(dc.AssumptionWarning, match="'motor' are of no component"):
        assert read_lives(file, "seal")["seal"].censored.sum() == 6
    with pytest.warns(dc.AssumptionWarning, match="no failure of 'fan'"):
        assert read_lives(file, ["seal", "motor", "fan"])["fan"].censored.all()
    with pytest.raises(dc.DataError, match="no failure of 'motors', but has 'motor'"):
        read_lives(file, ["seal", "motors"])
    with pytest.warns(dc.AssumptionWarning, match="not in series"):
        s.reliability(s.parallel("seal", "motor"), read_lives(file), 350)
    with pytest.raises(dc.DataError, match="line 9: a life has no mode"):
        read_lives(table("hours,failure mode", "{},{}".format), PAIR)


def test_a_mode_that_sounds_like_no_failure(table):
    file = table(
        "hours,mode", rows=[(5, "no output"), (6, "service valve"), (7, "no failure"), (8, "In service")]
    )
    assert [*read_lives(file)] == ["no output", "service valve"]


def test_samples_carry_their_flags(table):
    file = table("pump,pump censored,valve", "{},{},{}".format, [(5, 0, 2), (7, 1, 9), (8, 0, "")])
    lives = read_lives(file)
    assert {name: x.values.tolist() for name, x in lives.items()} == {"pump": [5, 7, 8], "valve": [2, 9]}
    assert s.reliability("pump", lives, 7.5).estimate == pytest.approx(2 / 3)
    file = table("strength,stress,censored", "{},{},{}".format, [(5, 1, 0), (7, 3, 1), (8, 2, 0), (6, 4, 0)])
    expected = dc.stress_strength([5, 7, 8, 6], [1, 3, 2, 4], strength_censored=[0, 1, 0, 0])
    assert dc.stress_strength(**read_samples(file)).estimate == expected.estimate
    assert [*read_samples(file, "stress")] == ["stress"]
    with pytest.raises(dc.DataError, match="roles"):
        read_samples(file, "load")
