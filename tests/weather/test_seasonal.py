"""The seasonal model: its fit, its distributions and their intervals."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate, signal, stats

from degcore import AssumptionWarning, DataError, LimitError, weather
from degcore.weather import ECP300A, SeasonalAR, fit_seasonal_ar

ANGLES = 2 * np.pi * (np.arange(365) - 190) / 365
MEAN, SCALE = 0.025 * (1 + 0.8 * np.cos(ANGLES)), 0.01 * (1 + 0.7 * np.cos(ANGLES))
SKEWED = -stats.gamma(8).ppf((np.arange(500) + 0.5) / 500)
MODEL = SeasonalAR(MEAN, SCALE, [0.5, -0.2], residuals=SKEWED)


def drawn(years, phi=(0.5,), year_sd=0, seed=0):
    rng = np.random.default_rng(seed)
    x = signal.lfilter([1], [1, *-np.array(phi)], rng.normal(size=365 * (years + 1))).reshape(-1, 365)[1:]
    return (MEAN * rng.normal(1, year_sd, (years, 1)) + SCALE * x).ravel()


@pytest.fixture(scope="module")
def site():
    return weather.simulated_site(8)


@pytest.fixture(scope="module")
def fitted(site):
    return fit_seasonal_ar(weather.daily_degradation(site, ECP300A))


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_the_fit_recovers_the_model(method):
    model = fit_seasonal_ar(drawn(60, (0.5, -0.2)), method=method, order=2, year_to_year=False)
    truth = SeasonalAR(MEAN, SCALE, [0.5, -0.2], innovation_sd=1)
    assert model.coefficients == pytest.approx([0.5, -0.2], abs=0.02)
    # Four standard errors in summer.
    assert model.daily_mean == pytest.approx(MEAN, abs=2e-3)
    assert model.daily_scale * model.innovation_sd == pytest.approx(SCALE, rel=0.06)
    assert model.annual_variance == pytest.approx(truth.annual_variance, rel=0.07)


def test_aic_finds_the_order_and_the_diagnostics_a_wrong_one():
    x = drawn(20, (0.4, 0, 0.3))
    model = fit_seasonal_ar(x)
    assert model.order == np.argmin(model.diagnostics["aic"]) == 3
    assert model.diagnostics["ljung_box_p"] > 0.01
    assert fit_seasonal_ar(x, order=1).diagnostics["ljung_box_p"] < 1e-6


def test_a_year_to_year_part_is_added_where_there_is_one():
    x = drawn(40, year_sd=0.15)
    assert fit_seasonal_ar(x).annual_variance == pytest.approx(
        x.reshape(40, 365).sum(axis=1).var(ddof=1), rel=0.15
    )
    with pytest.warns(AssumptionWarning, match="totals vary"):
        assert fit_seasonal_ar(x, method="paper").year_sd == 0
    assert np.median([fit_seasonal_ar(drawn(10, seed=seed)).year_sd for seed in range(7)]) == 0


def test_gaps_do_not_shrink_the_variance():
    x = drawn(30)
    holed = np.where(np.random.default_rng(1).random(x.size) < 0.25, np.nan, x)
    whole, found = (fit_seasonal_ar(values, order=1, year_to_year=False) for values in (x, holed))
    assert found.annual_variance == pytest.approx(whole.annual_variance, rel=0.05)


def test_the_scale_stays_positive_through_a_polar_night():
    daily = weather.daily_degradation(weather.simulated_site(12, latitude=78), ECP300A)
    model = fit_seasonal_ar(daily)
    assert model.daily_scale.min() > 0
    assert 0.6 < model.annual_variance / daily.by_year().sum(axis=1).var(ddof=1) < 1.6
    with pytest.raises(DataError, match="must be positive"):
        fit_seasonal_ar(daily, method="paper")


def test_a_noise_free_series_has_one_life():
    life = fit_seasonal_ar(np.full(1825, 0.1)).life_distribution(70)
    assert (life.ppf(1e-9), life.ppf(1)) == (700, 700)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_unit_of_degradation_does_not_matter(factor):
    plain, scaled = (fit_seasonal_ar(drawn(6) * k).life_distribution(30 * k) for k in (1, factor))
    assert scaled.cdf(np.arange(1500)) == pytest.approx(plain.cdf(np.arange(1500)), abs=1e-7)


@pytest.mark.parametrize("days", [60, 365, 366, 1500])
def test_the_level_against_its_characteristic_function(days):
    season = (np.arange(days) + 181) % 365
    weights = signal.lfilter(
        [MODEL.innovation_sd], [1, -0.5, 0.2], np.append(SCALE[season][::-1], np.zeros(99))
    )
    mean, sd = 3 + MEAN[season].sum(), np.linalg.norm(weights)
    model = SeasonalAR(MEAN, SCALE, [0.5, -0.2], residuals=[-2, 0.5, 0.5, 0.5, 0.5])
    level = model.cumulative(days, (0, 3), start_date="07-01")
    assert (level.mean(), level.std()) == pytest.approx((mean, sd))
    t, z = (np.arange(100) + 0.5) * 0.08, np.array([-2.5, -1, 0, 0.7, 2])
    angles = np.outer(t, weights / sd)
    function = (0.2 * np.exp(-2j * angles) + 0.8 * np.exp(0.5j * angles)).prod(axis=1)
    exact = 0.5 + 0.08 / np.pi * (np.exp(-1j * np.outer(z, t)) * function).imag @ (1 / t)
    # The series leaves out terms of this order.
    assert level.sf(mean + sd * z) == pytest.approx(exact, abs=0.2 / days**1.5)
    assert level.cdf(level.ppf([0.01, 0.6])) == pytest.approx([0.01, 0.6])


def test_equation_6_is_the_level_after_whole_years():
    normal, level = MODEL.limit_distribution(20, level=2), MODEL.cumulative(20 * 365, (0, 2))
    assert (normal.mean(), normal.var()) == pytest.approx((level.mean(), level.var()), rel=1e-4)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (MODEL, {}),
        (SeasonalAR(MEAN, SCALE, year_sd=0.1), {"start": (200, 4), "start_date": "2030-10-05"}),
        (MODEL, {"unit_variation": 0.2}),
        (MODEL, {"unit_variation": 0.01, "start": (0, 7)}),
    ],
)
def test_the_computed_life_is_that_of_simulated_paths(model, options):
    life, paths = (
        model.life_distribution(12, **options),
        model.simulate_life(12, **options, n_resamples=30_000, rng=0),
    )
    days = np.arange(2000)
    assert np.abs(life.cdf(days) - paths.cdf(days)).max() < 1.63 / 30_000**0.5
    assert (life.mean(), life.std()) == pytest.approx((paths.mean(), paths.std()), rel=0.02)


@pytest.mark.parametrize(("residuals", "skew"), [("resampled", stats.skew(SKEWED)), ("normal", 0)])
def test_paths_have_the_models_innovations(residuals, skew):
    paths = MODEL.simulate(365, (0, 1), residuals=residuals, n_resamples=1000, rng=0)
    x = (np.diff(paths, prepend=1) - MEAN) / SCALE
    innovations = (x[:, 2:] - 0.5 * x[:, 1:-1] + 0.2 * x[:, :-2]).ravel() / MODEL.innovation_sd
    assert (innovations.mean(), innovations.std(), stats.skew(innovations)) == pytest.approx(
        (0, 1, skew), abs=0.015
    )
    assert x[:, 0].std() == pytest.approx(1, abs=0.07)
    assert (x * SCALE + MEAN).min() < 0


def test_the_same_paths_for_any_workers():
    assert np.array_equal(*(MODEL.simulate(2000, n_resamples=2200, rng=1, workers=n) for n in (1, 3)))


def test_remaining_life_is_a_new_life_from_that_season():
    remaining, new = (
        MODEL.life_distribution(30, (365 + 59, 10)),
        MODEL.life_distribution(20, start_date="03-01"),
    )
    assert remaining.ppf([0.1, 0.9]).tolist() == (new.ppf([0.1, 0.9]) + 424).tolist()


def test_dates_skip_leap_days():
    life = SeasonalAR(np.ones(365), np.zeros(365)).life_distribution(365, start_date="2027-07-01")
    assert str(life.date(0.5)) == "2028-06-30"


@pytest.mark.parametrize("sd", [0.003, 0.05, 0.5])
def test_unit_variation_against_quadrature(sd):
    plain = MODEL.cumulative(700)
    level = 1.02 * plain.mean()
    exact = integrate.quad(lambda z: plain.sf(level * np.exp(sd * z)) * stats.norm.pdf(z), -7, 7, points=[0])[
        0
    ]
    assert MODEL.cumulative(700, unit_variation=sd).sf(level) == pytest.approx(exact, abs=1e-5)


def test_a_parameters_variation_is_carried_through_the_weather(site, fitted):
    means = [
        weather.daily_degradation(
            site, weather.arrhenius(0.1023, 0.1299, -40.08, 2634.9 + change)
        ).annual_mean
        for change in (-30, 30)
    ]
    expected = fitted.cumulative(999, unit_variation=np.log(means[0] / means[1]) / 2).std()
    for variation in ({"e": 30}, np.diag([0, 0, 0, 900])):
        assert fitted.cumulative(999, unit_variation=variation).std() == pytest.approx(expected, rel=1e-3)


def test_the_default_interval_is_the_life_at_the_rates_limits(site, tmp_path):
    rate = weather.arrhenius(0.1023, 0.1299, -40.08, 2634.9, covariance=np.diag([0.3**2, 0, 0, 0]))
    model = fit_seasonal_ar(weather.daily_degradation(site, rate))
    model.save(file := tmp_path / "model.json")
    # With no length of record the climate counts as known, and the rate's error stands alone.
    file.write_text(json.dumps(json.loads(file.read_text()) | {"n_years": None}))
    life = SeasonalAR.load(file).life_distribution(50)
    limits = [model.life_distribution(50 * np.exp(z * 0.3)).ppf(0.1) for z in (-1.96, 1.96)]
    low, high = life.ppf_interval(0.1)
    assert (low, high) == pytest.approx(limits, rel=0.005)
    assert life.cdf_interval(low - 1).high < 0.1 <= life.cdf_interval(low).high
    assert life.ppf_interval(0.1, 0.975, alternative="greater") == (low, np.inf)

    median = life.median()
    local = np.diff([model.life_distribution(50 * np.exp(step)).median() for step in (-0.01, 0.01)])[0] / 0.02
    ends = life.ppf_interval(0.5, method="delta")
    assert np.log(ends.high / median) == pytest.approx(1.96 * 0.3 * local / median, rel=0.1)
    assert ends.low * ends.high == pytest.approx(median**2)
    low, high = life.cdf_interval(median, 0.1, method="delta")
    assert 0 < low < life.cdf(median) < high < 1


def test_the_interval_covers_with_rates_fitted_to_noisy_specimens():
    site, rng = weather.simulated_site(4, minutes=120), np.random.default_rng(0)
    conditions = [grid.ravel() for grid in np.meshgrid([30.0, 45, 60], [20.0, 50, 80], [1.0, 3.0])]
    truth, covered = (
        fit_seasonal_ar(weather.daily_degradation(site, ECP300A)).life_distribution(50).ppf(0.1),
        [],
    )
    for _ in range(60):
        rate = weather.fit_rate(*conditions, 2e5, 2e5 * ECP300A(*conditions) + rng.normal(0, 2, 18))
        low, high = (
            fit_seasonal_ar(weather.daily_degradation(site, rate))
            .life_distribution(50)
            .ppf_interval(0.1, 0.8)
        )
        covered.append(low <= truth <= high)
    assert np.mean(covered) == pytest.approx(0.8, abs=0.15)


def test_mixtures_of_sites_and_start_dates():
    first = MODEL.life_distribution(20, start_date="2030-01-01")
    second, days = SeasonalAR(MEAN / 2, SCALE).life_distribution(20, start_date="2030-03-01"), np.arange(3000)
    for clock, delay in (("age", 0), ("calendar", 59)):
        mixed = weather.mixture([first, second], [30, 10], clock=clock)
        assert mixed.cdf(days) == pytest.approx(0.75 * first.cdf(days) + 0.25 * second.cdf(days - delay))
    levels = [MODEL.cumulative(100, start_date=date) for date in ("01-01", "06-01")]
    assert weather.mixture(levels).sf(4) == pytest.approx((levels[0].sf(4) + levels[1].sf(4)) / 2)


def test_a_saved_model_gives_the_same_answers(fitted, tmp_path):
    fitted.save(file := tmp_path / "model.json")
    loaded = SeasonalAR.load(file)
    assert loaded.to_dict() == fitted.to_dict()
    assert loaded.life_distribution(50).ppf_interval(0.1) == fitted.life_distribution(50).ppf_interval(0.1)
    assert np.array_equal(loaded.simulate(9, rng=0), fitted.simulate(9, rng=0))
    saved = json.loads(file.read_text())
    for change, message in (
        ({"format_version": 2}, "Upgrade"),
        ({"daily_mean": [1]}, "damaged"),
        ({"format": 0}, "not a saved"),
    ):
        file.write_text(json.dumps(saved | change))
        with pytest.raises(DataError, match=message):
            SeasonalAR.load(file)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.life_distribution(5, (0, 6)), "starts at 6"),
        (lambda: MODEL.life_distribution(5, "2030-01-01"), "start_date="),
        (lambda: MODEL.life_distribution(5, start_date="02-30"), "start_date"),
        (lambda: MODEL.life_distribution(5, unit_variation={"e": 1}), "one number"),
        (lambda: MODEL.life_distribution(5).ppf_interval(0.1), "covariance"),
        (lambda: MODEL.life_distribution(5).date(0.1), "with its year"),
        (lambda: SeasonalAR(MEAN, SCALE, [1.0]), "not stationary"),
        (lambda: fit_seasonal_ar(np.zeros(1825)), "drifts by 0"),
        (lambda: fit_seasonal_ar(MEAN[:200]), "less than one period"),
        (lambda: weather.mixture([MODEL]), "parts"),
        (lambda: weather.mixture([MODEL.cumulative(9)], [1, 2]), "weights"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(DataError, match=message):
        call()


def test_lives_too_long_or_short_and_records_too_short():
    with pytest.raises(LimitError, match="units"):
        MODEL.life_distribution(1e9)
    with pytest.warns(AssumptionWarning, match="simulate_life"):
        MODEL.life_distribution(0.1)
    with pytest.warns(AssumptionWarning, match="only 1 year"):
        fit_seasonal_ar(drawn(1))


def test_results_pickle_print_and_plot(site, fitted):
    figure = pytest.importorskip("matplotlib.figure")
    daily, life = (
        weather.daily_degradation(site, ECP300A),
        fitted.life_distribution(50, start_date="2030-01-01"),
    )
    for result in (site, ECP300A, daily, fitted, life, fitted.cumulative(400)):
        copy = pickle.loads(pickle.dumps(result))
        assert (str(copy), json.dumps(copy.to_dict(), allow_nan=False)) == (
            str(result),
            json.dumps(result.to_dict()),
        )
        assert copy.plot(figure.Figure().subplots()).has_data()
