"""One small job for each kind of result. Those that use `workers` are large enough to have several chunks."""

import numpy as np
from scipy import stats

import degcore as dc
from degcore import periodic, processes, stress, systems, weather

RNG = np.random.default_rng(0)
X, Y = RNG.gamma(4, 0.5, (2, 12))
DAYS = 2 + np.sin(np.arange(5 * 365) * 2 * np.pi / 365) + RNG.normal(0, 0.3, 5 * 365)
LEDS, CRACKS = dc.datasets.simulated_leds(), dc.datasets.simulated_cracks(8)
UNEVEN = dc.Increments(RNG.uniform(0.5, 1.5, 50), RNG.gamma(4, 0.25, 50))
SITE = weather.simulated_site(4, minutes=10)
PLANT = systems.series(systems.parallel("a", "b"), systems.standby("c", "d"))
LIVES = dict(zip("abcd", RNG.exponential(1, (4, 8)), strict=True))
LAWS = dict.fromkeys("abcd", stats.expon())


def model():
    return weather.fit_seasonal_ar(DAYS)


JOBS = {
    "paths": lambda workers: LEDS,
    "increments": lambda workers: LEDS.increments(),
    "life": lambda workers: dc.life_distribution(LEDS, 0.6, workers=workers),
    "bounded life": lambda workers: dc.life_distribution(UNEVEN, 20, rtol=0.05, workers=workers),
    "simulated life": lambda workers: dc.life_distribution(
        UNEVEN, 20, method="simulation", rtol=0.1, rng=0, workers=workers
    ),
    "checks": lambda workers: dc.life_distribution(LEDS, 0.6).checks,
    "fleet": lambda workers: dc.fleet_life(CRACKS, 30, within=10),
    "backtest": lambda workers: dc.backtest(CRACKS, np.quantile(CRACKS.value, 0.8), np.median(CRACKS.time)),
    "mean": lambda workers: dc.bootstrap_mean(X),
    "mean vector": lambda workers: dc.bootstrap_mean(np.column_stack([X, Y]).round()),
    "weather": lambda workers: SITE,
    "rate": lambda workers: weather.ECP300A,
    "daily": lambda workers: weather.daily_degradation(SITE, weather.ECP300A, workers=workers),
    "seasonal model": lambda workers: model(),
    "outdoor life": lambda workers: model().life_distribution(2000),
    "outdoor level": lambda workers: model().cumulative(400),
    "outdoor paths": lambda workers: model().simulate_life(2000, rng=0, workers=workers),
    "blocks": lambda workers: periodic.block_moments(DAYS, 20),
    "total": lambda workers: periodic.cumulative(DAYS),
    "failure probability": lambda workers: periodic.cumulative(DAYS).failure_probability(2200, 3),
    "block life": lambda workers: periodic.life_distribution(DAYS, 2000, rng=0, workers=workers),
    "reliability": lambda workers: systems.reliability(
        PLANT, LIVES, [0.5, 1], 300_000, rng=0, workers=workers
    ),
    "B-life": lambda workers: systems.b_life(PLANT, LIVES, [0.1, 0.5], rng=0),
    "mean life": lambda workers: systems.mean_life(PLANT, LIVES, rng=0, workers=workers),
    "importance": lambda workers: systems.importance(PLANT, LIVES, 1),
    "allocation": lambda workers: systems.allocate(PLANT, LIVES, 1, 5, rng=0),
    "pairs": lambda workers: systems.pairs(PLANT, LAWS, 5, 1),
    "system study": lambda workers: systems.coverage_study(PLANT, LAWS, 5, 1, n_experiments=10, rng=0),
    "damage": lambda workers: processes.damage_counts(X, Y, [2, 5], 300_000, rng=0, workers=workers),
    "damage accuracy": lambda workers: processes.damage_accuracy(0.5, stats.expon(), 3, 6),
    "renewal": lambda workers: processes.renewal_comparison(X, Y, 3, 2, 300_000, rng=0, workers=workers),
    "renewal accuracy": lambda workers: processes.renewal_accuracy(stats.norm(2), stats.norm(1), 2, 2, 6),
    "stress": lambda workers: dc.stress_strength(X + 2, Y),
    "stress study": lambda workers: stress.coverage_study(8, 0.9, methods="pivot", n_experiments=10, rng=0),
}
