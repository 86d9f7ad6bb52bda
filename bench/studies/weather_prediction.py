"""Whether 90% prediction intervals hold years that they have not seen, at real sites."""

import warnings

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from bench.harness import DATA
from degcore import AssumptionWarning, periodic, weather

LEVEL = 0.9
SPANS = (1, 5)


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


def backtest(years, window):
    """Fit every run of `window` years. By method and span: the share of other runs held, and the width."""
    held, widths = {}, {}
    for first in range(len(years) - window + 1):
        others = years.sum(axis=1)
        others[first : first + window] = np.nan
        for method, found in intervals(years[first : first + window]).items():
            for span, (low, high) in zip(SPANS, found, strict=True):
                sums = sliding_window_view(others, span).sum(axis=1)
                sums = sums[~np.isnan(sums)]
                held.setdefault((method, span), []).extend((low <= sums) & (sums <= high))
                widths.setdefault((method, span), []).append(high - low)
    return {
        key: (np.mean(held[key]), np.mean(widths[key]) / np.mean(widths["Student", key[1]])) for key in held
    }


def main():
    warnings.simplefilter("ignore", AssumptionWarning)
    print("The share held, and the width over Student's, for one year and for five.")
    for name in ("boulder", "eugene"):
        site = weather.read(DATA / f"weather/nsrdb_{name}_1998_2016.csv.gz", 1.5e-4)
        years = weather.daily_degradation(site, weather.ECP300A).by_year()
        years = np.where(np.isnan(years), np.nanmean(years, axis=0), years)
        for window in (3, 5, 10):
            found = backtest(years, window).items()
            print(f"{name:8}{window:3}", *(f"{m} {s}: {c:.1%} {w:.2f}" for (m, s), (c, w) in found), sep="  ")


if __name__ == "__main__":
    main()
