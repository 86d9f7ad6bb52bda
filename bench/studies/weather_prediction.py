"""Whether 90% prediction intervals hold years that they have not seen, at real sites and in simulation."""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, stats

from bench.harness import DATA
from bench.studies.weather_models import daily_series, paper_model
from degcore import AssumptionWarning, periodic, weather

LEVEL = 0.9
SPANS, WINDOWS = (1, 5), (3, 5, 10)


def intervals(years):
    """By each method, the interval for each of SPANS."""
    totals, count = years.sum(axis=1), len(years)
    model, blocks = weather.fit_seasonal_ar(years), periodic.cumulative(years)
    errors = [totals.std(ddof=1) * np.sqrt(span + span**2 / count) for span in SPANS]
    return {
        "Student": [
            stats.t.interval(LEVEL, count - 1, span * totals.mean(), error)
            for span, error in zip(SPANS, errors, strict=True)
        ],
        "seasonal": [model.cumulative(365 * span).prediction_interval(LEVEL) for span in SPANS],
        "blocks": [blocks.prediction_interval(LEVEL, span) for span in SPANS],
    }


def backtest(years, window, firsts=None):
    """Fit runs of `window` years. Rows of: method, span, the other runs held, their number, and the width."""
    for first in firsts or range(len(years) - window + 1):
        others = years.sum(axis=1)
        others[first : first + window] = np.nan
        for method, found in intervals(years[first : first + window]).items():
            for span, (low, high) in zip(SPANS, found, strict=True):
                sums = sliding_window_view(others, span).sum(axis=1)
                yield (
                    method,
                    span,
                    np.sum((low <= sums) & (sums <= high)),
                    np.sum(~np.isnan(sums)),
                    high - low,
                )


def show(name, rows):
    totals = {}
    for method, span, *figures in rows:
        totals[method, span] = totals.get((method, span), 0) + np.array(figures)
    cells = (
        f"{method} {span}: {held / count:6.1%} {width / totals['Student', span][2]:.2f}"
        for (method, span), (held, count, width) in totals.items()
    )
    print(f"{name:32}", *cells, sep="  ", flush=True)


def simulated(slow, correlation, rng):
    """19 years of the paper's Boulder, plus a yearly AR(1) with `slow` times its variance."""
    model = paper_model("boulder_flat")
    effects = signal.lfilter([(1 - correlation**2) ** 0.5], [1, -correlation], rng.standard_normal(69))[50:]
    effects *= (slow * model.annual_variance) ** 0.5 / model.annual_mean
    return daily_series(model, 19, 1, rng).reshape(19, 365) + effects[:, None] * model.daily_mean


def main():
    warnings.simplefilter("ignore", AssumptionWarning)
    print("The share held, and the width over Student's, for one year and for five.")
    found = {}
    for name in ("boulder", "eugene"):
        site = weather.read(DATA / f"weather/nsrdb_{name}_1998_2016.csv.gz", 1.5e-4)
        years = weather.daily_degradation(site, weather.ECP300A).by_year()
        for window in WINDOWS:
            found[name, window] = [*backtest(years, window)]
            show(f"{name}, {window} years", found[name, window])
    for part in ("boulder", "eugene", *WINDOWS):
        show(f"all of {part}", (row for key, rows in found.items() if part in key for row in rows))
    show("all", (row for rows in found.values() for row in rows))
    rng = np.random.default_rng(0)
    for slow, correlation in ((0, 0), (1, 0.3), (3, 0.6), (10, 0.8)):
        records = (simulated(slow, correlation, rng) for _ in range(300))
        show(
            f"slow part {slow}, correlation {correlation}",
            (row for x in records for row in backtest(x, 5, [0])),
        )


if __name__ == "__main__":
    main()
