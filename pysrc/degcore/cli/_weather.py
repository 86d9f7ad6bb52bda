"""``degcore weather``."""

import argparse
import math
from collections.abc import Callable
from typing import Any

from scipy import special

from degcore import periodic, weather
from degcore._common.calendar import YEAR, as_start_date
from degcore._common.validation import as_count, as_level, interval_levels
from degcore._report.outcome import Outcome, Plot
from degcore.cli._options import add_table_options, pair, table_options
from degcore.errors import DataError
from degcore.results import _B_LIVES, Interval, _count, _table

MAIN_OPTIONS = ("--threshold", "--rate", "--start-date", "--uv-from-ghi")
EXAMPLE = "degcore weather nsrdb/*.csv --threshold 50 --uv-from-ghi 1.5e-4 --start-date 2030-04-01"
_COLUMNS = ("time", "temperature", "humidity", "uv", "ghi")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", help="one site's SURFRAD, NSRDB, EPW, TMY3 or CSV files, or folders of them")
    add("--threshold", type=float, required=True, help="the degradation at which a unit fails")
    add(
        "--rate",
        type=_numbers,
        metavar="A,[B,]C,D,E",
        help="Arrhenius or Eyring parameters (default: ECP-300A)",
    )
    add("--start-date", metavar="DATE", help="the first day outdoors: 2030-04-01 or 04-01 (default: 01-01)")
    add("--start", type=pair, default=(0, 0), metavar="DAYS,LEVEL", help="the unit's age and degradation now")
    add("--years", type=int, metavar="N", help="also give the probability of failure within N more years")
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="of intervals (default: 0.95)")
    add("--save-model", metavar="FILE", help="write the seasonal model as JSON")
    add = parser.add_argument_group(
        "readings", "Columns of plain tables are found by their headers."
    ).add_argument
    add(
        "--uv-from-ghi",
        type=_numbers,
        metavar="RATIO",
        help="UV per unit of global irradiance: 1 or 12 values",
    )
    add("--utc-offset", type=float, metavar="HOURS", help="the site's standard time less UTC")
    add(
        "--stamps", choices=("start", "middle", "end"), default="middle", help="a stamp's place in its period"
    )
    for role in _COLUMNS:
        add(f"--{role}", metavar="COLUMN", help=f"the {role} column")
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    rate = _rate(arguments.rate)
    as_start_date(arguments.start_date)
    as_level(arguments.confidence_level, "--confidence-level")
    if arguments.years is not None:
        as_count(arguments.years, "--years")
    site = weather.read(
        arguments.files,
        arguments.uv_from_ghi,
        utc_offset=arguments.utc_offset,
        stamps=arguments.stamps,
        sheet=arguments.sheet,
        progress=arguments.progress,
        **{role: getattr(arguments, role) for role in _COLUMNS},
        **table_options(arguments),
    )
    daily = weather.daily_degradation(site, rate)
    model = weather.fit_seasonal_ar(daily)
    answer, details, data, plots = (_typical if site.typical else _both)(arguments, daily, model)
    if arguments.save_model:
        model.save(arguments.save_model)

    days = {"n_days": daily.dates.size, "n_missing_days": daily.missing.size}
    head = {"threshold": arguments.threshold, "confidence_level": arguments.confidence_level}
    head |= {"weather": site.to_dict() | days, "rate": rate}
    inputs = (
        f"{site.summary()}\nRate model: {rate.name}, integrated over {_count(days['n_days'], 'day')} "
        f"({days['n_missing_days']:,} missing)"
    )
    plots.append(("Daily degradation and its seasonal fit", model.plot))
    return Outcome(inputs, answer, head | data, details, model.checks, plots)


def _typical(
    arguments: argparse.Namespace, daily: weather.DailyDegradation, model: weather.SeasonalAR
) -> tuple[str, str, dict[str, Any], list[Plot]]:
    """The life in mean weather, which is all that a typical year can give."""
    level, confidence = arguments.start[1], arguments.confidence_level

    def life(log_factor: float) -> float:
        threshold = level + (arguments.threshold - level) * math.exp(-log_factor)
        return model.nominal_life(threshold, arguments.start, start_date=arguments.start_date)

    data: dict[str, Any] = {
        "annual_mean": model.annual_mean,
        "nominal_life": life(0),
        "nominal_life_interval": None,
    }
    answer = f"Life in typical weather: {_days(life(0))}"
    if model.rate_error:
        high, low = map(life, special.ndtri(interval_levels(confidence, "two-sided")) * model.rate_error)
        data["nominal_life_interval"] = {"low": low, "high": high}
        answer += f", {100 * confidence:g}% interval {low:,.0f} to {high:,.0f} days"
        answer += " from the rate's parameters"
    return answer, f"Degradation in a typical year: {model.annual_mean:.5g}", data, []


def _both(
    arguments: argparse.Namespace, daily: weather.DailyDegradation, model: weather.SeasonalAR
) -> tuple[str, str, dict[str, Any], list[Plot]]:
    """The seasonal model and the block bootstrap, side by side."""
    life = model.life_distribution(arguments.threshold, arguments.start, start_date=arguments.start_date)
    confidence, doubtful = arguments.confidence_level, model.annual_variance or model.rate_error
    limits = {
        name: life.ppf_interval(p, confidence) if doubtful else Interval(life.ppf(p), life.ppf(p))
        for name, p in _B_LIVES.items()
    }
    seasonal = life.to_dict() | {"intervals": limits, "annual_mean": model.annual_mean}
    seasonal |= {"annual_variance": model.annual_variance, "order": model.order, "year_sd": model.year_sd}
    rows = [["", "seasonal model", "block bootstrap", f"{100 * confidence:g}% interval"]]
    rows += [
        [name, _days(life.ppf(p)), "-", "{:,.0f} to {:,.0f} days".format(*limits[name])]
        for name, p in _B_LIVES.items()
    ]
    rows += [
        ["annual mean", f"{model.annual_mean:.5g}", "-", ""],
        ["annual variance", f"{model.annual_variance:.4g}", "-", ""],
    ]
    doubts = "the rate's parameters and " if model.rate_error else ""
    remarks = [f"Intervals are the seasonal model's, and allow for {doubts}the length of the weather record."]

    blocks, total = None, None
    lives: dict[str, Callable[[Any], Any]] = {"seasonal model": life.cdf}
    plots: list[Plot] = [("Life by each method", lambda ax: life._draw("periodic.plot_methods", ax, lives))]
    if daily._series.repeated:
        total = periodic.cumulative(daily)
        blocks = _bootstrap(arguments, daily, total, lives)
        cells = [*map(_days, blocks["quantiles"].values()), f"{total.mean:.5g}", f"{total.variance:.4g}"]
        for row, cell in zip(rows[1:], cells, strict=True):
            row[2] = cell
        plots.append(("The variance of a year's total against the block length", total.plot))
    else:
        remarks.append("The block bootstrap needs two years or more.")

    if arguments.years is not None:
        day = arguments.start[0] + YEAR * arguments.years
        failed = life.cdf(day)
        interval = life.cdf_interval(day, confidence) if doubtful else Interval(failed, failed)
        seasonal["failure_probability"] = {"estimate": failed, "confidence_interval": interval}
        span = "{:.3g} to {:.3g}".format(*interval)
        rows.append([f"fails in {_count(arguments.years, 'year')}", f"{failed:.3g}", "-", span])
        if total is not None and blocks is not None:
            chance = total.failure_probability(arguments.threshold - arguments.start[1], arguments.years)
            interval = chance.confidence_interval(confidence)
            blocks["failure_probability"] = chance.to_dict() | {"confidence_interval": interval}
            rows[-1][2] = f"{chance.estimate:.3g}"

    when = "" if life.start_date is None else f", on {life.date(0.1)}"
    answer = f"{life.description}\nB10: {_days(life.ppf(0.1))}{when}; {rows[0][3]} {rows[2][3]}"
    return (
        answer,
        "\n".join([_table(rows), *remarks]),
        {"seasonal": seasonal, "block_bootstrap": blocks},
        plots,
    )


def _bootstrap(
    arguments: argparse.Namespace,
    daily: weather.DailyDegradation,
    total: periodic.Cumulative,
    lives: dict[str, Callable[[Any], Any]],
) -> dict[str, Any]:
    """The bootstrap's figures. Its clock starts on 1 January, and the command's on the first day outdoors."""
    phase, (age, level) = as_start_date(arguments.start_date)[0], arguments.start
    seed = 0 if arguments.seed is None else arguments.seed
    paths = periodic.life_distribution(
        daily, arguments.threshold, (phase + age, level), rng=seed, progress=arguments.progress
    )
    lives["block bootstrap"] = lambda t: paths.cdf(t + phase)
    return {
        "quantiles": {name: paths.ppf(p) - phase for name, p in _B_LIVES.items()},
        "n_resamples": paths.n_resamples,
        "annual_mean": total.mean,
        "annual_variance": total.variance,
    }


def _days(days: float) -> str:
    return f"{days:,.0f} days ({days / YEAR:.2f} years)"


def _rate(values: list[float] | None) -> weather.RateModel:
    if values is None:
        return weather.ECP300A
    if len(values) not in (4, 5):
        raise DataError(
            f"--rate takes A,C,D,E for Arrhenius or A,B,C,D,E for Eyring, not {len(values)} numbers."
        )
    return weather.arrhenius(*values) if len(values) == 4 else weather.eyring(*values)


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers between commas, not {text!r}") from None
