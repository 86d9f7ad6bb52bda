"""Plots of weather, rates, daily degradation and its seasonal model."""

from typing import TYPE_CHECKING

import numpy as np

from degcore._common.calendar import MONTH_STARTS, YEAR
from degcore._common.summary import interval_label
from degcore.plot import _periodic
from degcore.plot._axes import ALERT, DATA, MODEL, SECOND, axes, legend, literal
from degcore.weather import (
    CumulativeDegradation,
    DailyDegradation,
    LifeMap,
    OutdoorLife,
    RateModel,
    SeasonalAR,
    Weather,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_weather(weather: Weather, ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    days, firsts = np.unique(weather.time.astype("M8[D]"), return_index=True)
    uv, heat = (np.fmax.reduceat(values, firsts) for values in (weather.uv, weather.temperature))
    dots = ax.scatter(days, uv, c=heat, s=4, linewidths=0, cmap="viridis", rasterized=True)
    ax.figure.colorbar(dots, ax=ax, label="peak temperature (°C)")
    ax.set(ylabel="peak UV (W/m²)", ylim=(0, None))
    _date_ticks(ax)
    return ax


def plot_rate(rate: RateModel, ax: "Axes | None") -> "Axes":
    ax, celsius = axes(ax), np.linspace(-10, 60, 71)
    for humidity, colour in ((20, ALERT), (50, SECOND), (80, MODEL)):
        ax.plot(celsius, rate(celsius, humidity, 1), color=colour, label=f"{humidity}% humidity")
    ax.set(xlabel="temperature (°C)", ylabel="rate per second under 1 W/m² of UV")
    ax.set_title(literal(rate.name), wrap=True)
    ax.legend()
    return ax


def plot_daily(daily: DailyDegradation, ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    ax.plot(daily.dates, daily.values, ".", color=DATA, markersize=2, rasterized=True)
    if daily.missing.size:
        ax.plot(daily.missing, np.zeros(daily.missing.size), "|", color=ALERT, label="missing")
        ax.legend(loc="upper right")
    ax.set(ylabel="degradation in a day")
    _date_ticks(ax)
    return ax


def plot_model(model: SeasonalAR, ax: "Axes | None") -> "Axes":
    ax, days = axes(ax), np.arange(YEAR)
    if (seen := model._observed) is not None and not model.typical:
        style = {"color": DATA, "markersize": 2, "alpha": 0.4, "rasterized": True}
        ax.plot(np.tile(days, len(seen)), seen.ravel(), ".", label="observed days", **style)  # type: ignore[arg-type]
    ax.plot(days, model.daily_mean, color=MODEL, label="typical year" if model.typical else "seasonal mean")
    if not model.typical:
        steady = model.daily_scale * model.innovation_sd * np.linalg.norm(model._response)
        reach = 2 * np.hypot(steady, model.year_sd * model.daily_mean)
        low, high = model.daily_mean - reach, model.daily_mean + reach
        ax.fill_between(days, low, high, color=MODEL, alpha=0.2, linewidth=0, label="two standard deviations")
    ax.set_xticks(MONTH_STARTS[:-1:2], ["Jan", "Mar", "May", "Jul", "Sep", "Nov"])
    ax.set(ylabel="degradation in a day", xlim=(0, YEAR - 1))
    return legend(ax)


def plot_level(level: CumulativeDegradation, ax: "Axes | None") -> "Axes":
    ax, (low, high) = axes(ax), level.ppf([0.0005, 0.9995])
    margin = 0.05 * (high - low) + 1e-3 * (abs(high) or 1)
    levels = np.linspace(low - margin, high + margin, 400)
    ax.plot(levels, level.cdf(levels), color=MODEL)
    ax.set(xlabel="level of degradation", ylabel="probability of being below it", ylim=(0, 1.02))
    ax.set_title(literal(level.description), wrap=True)
    return ax


def plot_map(lives: LifeMap, ax: "Axes | None", most: int) -> "Axes":
    ax, years = axes(ax), lives.nominal_life / YEAR
    if len(lives.site) > most and not np.isnan(lives.latitude).any():
        dots = ax.scatter(lives.longitude, lives.latitude, c=years, cmap="viridis", linewidths=0)
        ax.figure.colorbar(dots, ax=ax, label="life in mean weather (years)")
        ax.set(xlabel="longitude", ylabel="latitude")
        return ax
    order = np.argsort(years, kind="stable")[:most]
    rows, ends = np.arange(order.size), lives.quantiles[order] / YEAR
    span = f"B{100 * lives.p.min():g} to B{100 * lives.p.max():g}"
    ax.hlines(rows, ends.min(axis=1), ends.max(axis=1), color=MODEL, linewidth=7, alpha=0.5, label=span)
    ax.plot(years[order], rows, "o", color=DATA, markersize=4, label="in mean weather")
    ax.set_yticks(rows, [literal(lives.site[i]) for i in order])
    ax.set(xlabel="life (years)", ylim=(order.size - 0.5, -0.5))
    ax.legend(loc="upper right")
    return ax


def _date_ticks(ax: "Axes") -> None:
    from matplotlib.dates import ConciseDateFormatter

    ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]


def plot_life(life: OutdoorLife, ax: "Axes | None", level: float = 0.95) -> "Axes":
    if not life._uncertain:
        return _periodic.plot_life(life, ax)
    low, high = life.ppf_interval([0.005, 0.995], level)
    high = np.minimum(high, 20 * life.ppf(0.995))
    ax = _periodic.plot_lives({"predicted": life.cdf}, np.array([low[0], high[1]]), "day", ax)
    days = np.asarray(ax.lines[-1].get_xdata())
    days, label = days[:: 1 + days.size // 400], interval_label(level, "two-sided")
    ax.fill_between(days, *life.cdf_interval(days, level), color=MODEL, alpha=0.2, linewidth=0, label=label)
    return legend(ax)
