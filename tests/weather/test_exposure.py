"""A life model from a chamber in a site's weather, against the truth that made its readings."""

import functools
import json
import pickle

import numpy as np
import pytest
from weather_files import chamber_readings, speed, write_table

import degcore as dc
from degcore import AssumptionWarning, DataError, systems, weather
from degcore.cli import main

SITE = weather.simulated_site(12, minutes=120)
EFFECTS = {"uv": "power", "temp_c": "arrhenius", "rh": "log-linear"}
CHAMBER = {"uv": 0.5, "temp_c": 60, "rh": 50}


@functools.cache
def chamber_model(spread=0.2, seed=0, names=tuple(EFFECTS)):
    frame = chamber_readings(spread, seed, names)
    paths = dc.Paths.from_frame(frame, time="hours", value="loss", unit="id", covariates=names)
    return dc.fit_life(paths, time_scale=0.5, acceleration=dict(zip(names, EFFECTS.values(), strict=True)))


@pytest.fixture(scope="module")
def outdoors():
    return weather.exposure(chamber_model(), SITE)


@pytest.mark.parametrize("spread", [0.2, 0.003])
def test_the_life_is_that_of_the_model_in_simulated_years(spread):
    outdoors = weather.exposure(model := chamber_model(spread), SITE)
    life, rng = outdoors.life_distribution(2.5, start_date="07-01"), np.random.default_rng(0)
    # The ageing that each unit can stand, from steady conditions, against the ageing in each random future.
    needed = model.life_distribution(2.5, at=CHAMBER).ppf(rng.random(4000)) * model._speed(CHAMBER)
    hourly = weather.daily_degradation(
        SITE, lambda *x: model._speed(dict(zip(("temp_c", "rh", "uv"), x, strict=True)))
    )
    aged = weather.fit_seasonal_ar(hourly).simulate(2600, start_date="07-01", n_resamples=4000, rng=0) / 3600
    lives, days = (aged >= needed[:, None]).argmax(axis=1) + 1, np.arange(0, 2600, 10)
    assert life.cdf(days) == pytest.approx(np.mean(lives[:, None] <= days, axis=0), abs=0.03)
    low, high = life.ppf_interval([0.1, 0.5, 0.9])
    assert np.all((low < life.ppf([0.1, 0.5, 0.9])) & (life.ppf([0.1, 0.5, 0.9]) < high))


def test_intervals_cover_the_truth():
    truth = weather.fit_seasonal_ar(weather.daily_degradation(SITE, lambda *x: speed(*x) / 3600))
    b10, factor = truth.life_distribution(2.5**2, unit_variation=0.2).ppf(0.1), speed(60, 50, 0.5) * 8760
    held, widths = [], []
    for seed in range(12):
        outdoors = weather.exposure(chamber_model(seed=seed), SITE)
        lives = outdoors.life_distribution(2.5).ppf_interval(0.1, 0.8)
        factors = outdoors.acceleration_factor(CHAMBER).confidence_interval(0.8)
        held.append(
            [lives.low <= b10 <= lives.high, factors.low <= factor / truth.annual_mean <= factors.high]
        )
        widths.append(lives.high / lives.low)
    assert np.median(widths) < 1.5
    assert np.mean(held, axis=0).min() >= 0.65


def test_a_chambers_cycle_and_a_unit_in_service(outdoors):
    steady = outdoors.acceleration_factor(CHAMBER)
    cycle = dc.Schedule([8, 12], CHAMBER | {"uv": [0.5, 0]}, repeat=True)
    assert outdoors.acceleration_factor(cycle).hours_per_year == pytest.approx(1.5 * steady.hours_per_year)
    new, level = outdoors.life_distribution(2.5), 2.5 * 0.5**0.5
    halfway = int(outdoors.life_distribution(level).median())
    assert outdoors.life_distribution(2.5, (halfway, level)).median() == pytest.approx(new.median(), rel=0.04)


def test_the_acceleration_factor_counts_each_season_once():
    rows = slice(0, 4380 * 7 // 2)
    site = weather.Weather(*(x[rows] for x in (SITE.time, SITE.temperature, SITE.humidity, SITE.uv)))
    model = chamber_model()
    rate = weather.RateModel(
        lambda *x: model._speed(dict(zip(("temp_c", "rh", "uv"), x, strict=True))) / 3600
    )
    hours = weather.daily_degradation(site, rate).annual_mean / model._speed(CHAMBER)[0]
    assert weather.exposure(model, site).acceleration_factor(CHAMBER).hours_per_year == pytest.approx(hours)


def test_conditions_are_named_scaled_or_held(outdoors):
    median, odd = outdoors.life_distribution(2.5).median(), chamber_model(names=("lamp", "temp_c", "damp"))
    with pytest.raises(DataError, match="What is 'lamp' outdoors"):
        weather.exposure(odd, SITE)
    named = weather.exposure(odd, SITE, {"lamp": "uv", "damp": "humidity"})
    assert named.life_distribution(2.5).median() == median
    factors = [
        weather.exposure(chamber_model(), SITE, conditions).acceleration_factor(CHAMBER).estimate
        for conditions in ({"rh": 50}, {"rh": 50, "uv": ("uv", 2)})
    ]
    assert factors[0] / factors[1] == pytest.approx(2 ** chamber_model().effects["uv"].coefficient)
    with pytest.warns(AssumptionWarning, match="one band and in one unit"):
        weather.exposure(chamber_model(), SITE, {"uv": "irradiance"})
    with pytest.raises(DataError, match="What is 'uv_mw_m2'"):
        weather.exposure(chamber_model(names=("uv_mw_m2", "temp_c", "rh")), SITE)
    with pytest.raises(DataError, match="time_unit="):
        weather.exposure(chamber_model(), SITE, time_unit="cycles")


def test_a_model_of_daily_means_is_given_daily_means():
    rng, starts, days = np.random.default_rng(0), np.arange(0, 360, 30), np.arange(0, 121, 10)
    means = {
        name: x.reshape(-1, 12).mean(axis=1) for name, x in (("uv", SITE.uv), ("temp_c", SITE.temperature))
    }
    daily = 24 * speed(means["temp_c"], 50, means["uv"])
    rows = starts[:, None] + np.arange(120)
    ages = np.cumsum(np.pad(daily[rows], ((0, 0), (1, 0))), axis=1)[:, days]
    loss = ages * np.exp(rng.normal(0, 0.01, (12, 1))) + rng.normal(0, 1e-3, ages.shape)
    log = {name: x[rows].ravel() for name, x in means.items()}
    model = dc.fit_life(
        dc.Paths(np.tile(days, 12), loss.ravel(), starts.repeat(days.size)),
        scale="linear",
        acceleration={"uv": "power", "temp_c": "arrhenius"},
        conditions=dc.Schedule(np.tile(np.arange(1, 121), 12), log, unit=starts.repeat(120)),
    )
    life = weather.exposure(model, SITE, time_unit="days").life_distribution(2.5 * 365 * daily.mean())
    assert life.median() == pytest.approx(
        weather.fit_seasonal_ar(daily).nominal_life(2.5 * 365 * daily.mean()), rel=0.02
    )


def test_a_typical_year_leaves_out_the_weathers_spread(outdoors):
    year = (x[:4380] for x in (SITE.time, SITE.temperature, SITE.humidity, SITE.uv))
    with pytest.warns(AssumptionWarning, match="leaves out how years differ"):
        life = weather.exposure(chamber_model(), weather.Weather(*year, typical=True)).life_distribution(2.5)
    assert life.median() == pytest.approx(outdoors.life_distribution(2.5).median(), rel=0.15)


def test_the_life_is_a_component_and_a_part_of_a_fleet(outdoors):
    life = pickle.loads(pickle.dumps(outdoors.life_distribution(2.5)))
    day = life.ppf(0.2)
    pair = systems.reliability(systems.series("a", "b"), {"a": life, "b": life}, day)
    assert pair.estimate == pytest.approx(life.sf(day) ** 2)
    low, high = life.cdf_interval(day)
    assert pair.confidence_interval() == pytest.approx(((1 - high) ** 2, (1 - low) ** 2), abs=0.03)
    assert weather.mixture([life, outdoors.life_distribution(3)]).cdf(day) < life.cdf(day)


def test_the_nist_coatings_from_their_files(shared, tmp_path, capsys):
    damage, log = (
        str(shared(f"data/degradation/nist_coating_{name}.csv")) for name in ("damage", "environment")
    )
    saved = str(tmp_path / "m.json")
    effects = [
        "--accelerate",
        "uv=power",
        "--accelerate",
        "temp=arrhenius",
        "--accelerate",
        "rh=log-linear",
        "--origin",
        "0,0",
    ]
    assert main(["life", damage, "--conditions", log, *effects, "--save-model", saved]) == 0
    outdoors = weather.exposure(dc.LifeModel.load(saved), SITE, {"uv": ("uv", 600)}, time_unit="days")
    summer, winter = (
        outdoors.life_distribution(-0.25, start_date=day).median() for day in ("06-01", "11-01")
    )
    # Groups took 23 to 165 days, by their season.
    assert 23 < summer < winter / 2 < 165
    assert "as daily means" in str(outdoors)


def test_the_command_takes_a_saved_model(tmp_path, capsys):
    chamber_model().save(saved := tmp_path / "model.json")
    file = write_table(tmp_path / "site.csv", weather.simulated_site(4, minutes=180))
    words = ["weather", str(file), "--threshold", "2.5", "--at", "rh=humidity*1", "--years", "3", "--json"]
    chamber = [word for name, value in CHAMBER.items() for word in ("--chamber", f"{name}={value}")]
    assert main([*words, *chamber, "--model", str(saved)]) == 0
    found, outdoors = (
        json.loads(capsys.readouterr().out),
        weather.exposure(chamber_model(), weather.read(file)),
    )
    assert found["life"]["failure_probability"]["estimate"] == outdoors.life_distribution(2.5).cdf(3 * 365)
    assert found["acceleration_factor"]["estimate"] == outdoors.acceleration_factor(CHAMBER).estimate
    assert main(words) == 1
    assert "--at needs --model" in capsys.readouterr().err
