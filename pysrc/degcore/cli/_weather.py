"""``degcore weather``."""

import argparse
import math
from collections.abc import Callable, Sequence
from typing import Any

from scipy import special

from degcore import periodic, weather
from degcore._common.calendar import YEAR, as_start_date
from degcore._common.summary import Part, Summary, Table, number, with_interval
from degcore._common.validation import as_count, as_level, interval_levels
from degcore._report.outcome import Outcome, Plot
from degcore.cli._options import add_table_options, pair, table_options
from degcore.errors import DataError
from degcore.life import LifeModel, Threshold
from degcore.results import _B_LIVES, Interval, _count

EXAMPLE = "degcore weather nsrdb/*.csv --threshold 50 --uv-from-ghi 1.5e-4 --start-date 2030-04-01"
MAIN_OPTIONS = ("--threshold", "--model", "--uv-from-ghi", "--mounting", "--tilt", "--start-date", "--years")
_COLUMNS = {
    "time": "dates and times",
    "temperature": "air temperatures",
    "humidity": "relative humidity",
    "dew_point": "dew points, used where there is no humidity",
    "uv": "ultraviolet irradiance",
    "ghi": "global horizontal irradiance",
    "dni": "direct normal irradiance",
    "dhi": "diffuse horizontal irradiance",
    "wind_speed": "wind speeds",
}
_WITH_MODEL = ("relative", "at", "chamber", "time_unit", "daily_means")
_SPECIMEN = ("tilt", "azimuth", "mounting", "albedo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", help="one site's weather: published formats or any table, or folders of them")
    add("--threshold", type=float, required=True, help="the degradation at which a unit fails")
    add("--model", metavar="FILE", help="a life model, from degcore life --save-model, in place of a rate")
    add("--rate", type=_numbers, metavar="A,[B,]C,D,E", help="Arrhenius or Eyring (default: ECP-300A's)")
    add("--uv-band", choices=("erythemal", "uvb", "uva"), help="the UV that the rate needs, to check it")
    add("--start-date", metavar="DATE", help="the first day outdoors: 2030-04-01 or 04-01 (default: 01-01)")
    add("--start", type=pair, metavar="DAYS,LEVEL", help="the unit's age and degradation now")
    add("--years", type=int, metavar="N", help="also give the probability of failure within N more years")
    add("--confidence-level", type=float, default=0.95, metavar="LEVEL", help="of intervals (default: 0.95)")
    add("--save-model", metavar="FILE", help="write the seasonal model as JSON")
    add = parser.add_argument_group("with --model").add_argument
    add("--relative", choices=("ratio", "change"), help="the threshold counts from each unit's own start")
    add("--at", action="append", metavar="NAME=X", help="a condition outdoors: a number, humidity, uv*1000")
    add("--chamber", action="append", metavar="NAME=X", help="a chamber's condition: give its acceleration")
    add("--time-unit", metavar="UNIT", help="of the model's times, such as hours, if its header does not say")
    add("--daily-means", action=argparse.BooleanOptionalAction, help="average each day's conditions first")
    add = parser.add_argument_group(
        "specimen", "With none of these, the conditions are the air's."
    ).add_argument
    add(
        "--mounting",
        type=lambda text: _numbers(text) if "," in text else text,
        help="how the sun heats it: open_rack_glass_polymer (default), open_rack_glass_glass, "
        "close_mount_glass_glass, insulated_back_glass_polymer, air, or Sandia's A,B",
    )
    add("--tilt", type=float, metavar="DEGREES", help="from the horizontal (default: 0)")
    add("--azimuth", type=float, metavar="DEGREES", help="east of north (default: towards the equator)")
    add("--albedo", type=float, metavar="SHARE", help="the light that the ground reflects (default: 0.25)")
    add("--position", type=_numbers, metavar="LAT,LON", help="the site, if the files do not give it")
    add = parser.add_argument_group("readings", "Columns are found by their headers.").add_argument
    add("--uv-from-ghi", type=_numbers, metavar="RATIO", help="UV over global irradiance: 1 or 12 values")
    add("--utc-offset", type=float, metavar="HOURS", help="the site's standard time less UTC")
    add("--stamps", choices=("start", "middle", "end"), default="middle", help="their place in a period")
    for role, content in _COLUMNS.items():
        add(f"--{role.replace('_', '-')}", metavar="COLUMN", help=f"the column of {content}")
    add("--unit", action="append", default=[], metavar="ROLE=UNIT", help="a column's unit, as in uv=index")
    add_table_options(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    for name in ("rate", "save_model") if arguments.model else _WITH_MODEL:
        if getattr(arguments, name) is not None:
            raise DataError(
                f"--{name.replace('_', '-')} {'does not go with' if arguments.model else 'needs'} --model."
            )
    fitted = LifeModel.load(arguments.model) if arguments.model else None
    rate = _rate(arguments.rate, None if fitted else arguments.uv_band)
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
        units=dict(text.partition("=")[::2] for text in arguments.unit),
        position=arguments.position,
        **{role: getattr(arguments, role) for role in _COLUMNS},
        **table_options(arguments),
    )
    if given := {name: value for name in _SPECIMEN if (value := getattr(arguments, name)) is not None}:
        site = weather.specimen(site, **given)
    head = {"threshold": arguments.threshold, "confidence_level": arguments.confidence_level}
    if fitted is not None:
        answer, data, plots = _with_model(arguments, site, fitted)
        inputs = f"Life model: {arguments.model}"
        return _outcome(site, inputs, answer, head | {"weather": site} | data, plots, ())
    arguments.start = arguments.start or (0, 0)
    daily = weather.daily_degradation(site, rate)
    model = weather.fit_seasonal_ar(daily)
    answer, data, plots = (_typical if site.typical else _both)(arguments, daily, model)
    if arguments.save_model:
        model.save(arguments.save_model)

    days = {"n_days": daily.dates.size, "n_missing_days": daily.missing.size}
    head |= {"weather": site.to_dict() | days, "rate": rate}
    inputs = (
        f"Rate model: {rate.name}, integrated over {_count(days['n_days'], 'day')} "
        f"({days['n_missing_days']:,} missing)"
    )
    plots.append(
        ("Daily degradation and its seasonal fit\nAll the years are laid over one another.", model.plot)
    )
    return _outcome(site, inputs, answer, head | data, plots, model.checks)


def _outcome(
    site: weather.Weather,
    inputs: str,
    answer: Summary,
    data: dict[str, Any],
    plots: list[Plot],
    notes: Sequence[str],
) -> Outcome:
    """With the answer followed by whose conditions it is for."""
    details = [note for note in (*answer.details, *notes) if note != site._exposure]
    read = site._summary()
    return Outcome(
        read._replace(body=[*read.body, inputs]),
        answer._replace(body=[*answer.body, site._exposure], details=details),
        data,
        plots=plots,
    )


def _with_model(
    arguments: argparse.Namespace, site: weather.Weather, fitted: LifeModel
) -> tuple[Summary, dict[str, Any], list[Plot]]:
    options = {name: getattr(arguments, name) for name in ("time_unit", "uv_band", "daily_means")}
    outdoors = weather.exposure(fitted, site, _settings(arguments.at), **options)
    threshold = arguments.threshold
    if arguments.relative:
        side = "low" if threshold < (arguments.relative == "ratio") else "high"
        threshold = Threshold(**{side: threshold}, relative=arguments.relative)
    life = outdoors.life_distribution(threshold, arguments.start, start_date=arguments.start_date)
    answer, figures = _life(arguments, life)
    data: dict[str, Any] = {"life": figures, "model": fitted}
    if arguments.chamber:
        factor = outdoors.acceleration_factor(_settings(arguments.chamber))
        interval = factor.confidence_interval(arguments.confidence_level)
        data["acceleration_factor"] = factor.to_dict() | {"confidence_interval": interval}
        answer = answer._replace(body=[*answer.body, factor._summary(arguments.confidence_level).headline])
    plots: list[Plot] = [
        ("Life outdoors", life.plot),
        ("Ageing in a day, over its yearly mean", outdoors.plot),
    ]
    return answer, data, plots


def _life(arguments: argparse.Namespace, life: weather.OutdoorLife) -> tuple[Summary, dict[str, Any]]:
    """The quantiles, and the chance of failure within ``--years``, with their intervals."""
    confidence, levels = arguments.confidence_level, [*_B_LIVES.values()]
    ends = life.ppf_interval(levels, confidence) if life._uncertain else (life.ppf(levels),) * 2
    data = life.to_dict() | {"intervals": dict(zip(_B_LIVES, map(Interval, *ends), strict=True))}
    answer = life._summary(confidence)
    if arguments.years is None:
        return answer, data
    day = (arguments.start[0] if arguments.start else 0) + YEAR * arguments.years
    failed = life.cdf(day)
    interval = life.cdf_interval(day, confidence) if life._uncertain else Interval(failed, failed)
    data["failure_probability"] = {"estimate": failed, "confidence_interval": interval}
    share, span = with_interval(failed, *interval)
    line = f"The chance of failure within {_count(arguments.years, 'year')} is {share}"
    line += f" ({100 * confidence:g}% interval {span})." if life._uncertain else "."
    return answer._replace(body=[*answer.body, line]), data


def _typical(
    arguments: argparse.Namespace, daily: weather.DailyDegradation, model: weather.SeasonalAR
) -> tuple[Summary, dict[str, Any], list[Plot]]:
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
    head = f"Life in typical weather is {life(0):,.0f} days"
    if model.rate_error:
        high, low = map(life, special.ndtri(interval_levels(confidence, "two-sided")) * model.rate_error)
        data["nominal_life_interval"] = {"low": low, "high": high}
        span = with_interval(life(0), low, high)[1]
        head += f" ({100 * confidence:g}% interval {span} days, from the rate's parameters)"
    return Summary(f"{head}.", [f"A typical year's degradation is {model.annual_mean:.5g}."]), data, []


def _both(
    arguments: argparse.Namespace, daily: weather.DailyDegradation, model: weather.SeasonalAR
) -> tuple[Summary, dict[str, Any], list[Plot]]:
    """The seasonal model and the block bootstrap, side by side."""
    life = model.life_distribution(arguments.threshold, arguments.start, start_date=arguments.start_date)
    confidence, (answer, seasonal) = arguments.confidence_level, _life(arguments, life)
    seasonal |= {
        name: getattr(model, name) for name in ("annual_mean", "annual_variance", "order", "year_sd")
    }
    coming = model.cumulative(YEAR, start_date=arguments.start_date).prediction_interval(confidence)
    seasonal["annual_prediction_interval"] = coming
    causes = "the rate's parameters, " if model.rate_error else ""
    body = [
        *answer.body,
        f"Intervals allow for {causes}the length of the record, and years that resemble their neighbours.",
        "A year to come brings a degradation of {} (prediction interval {}).".format(
            *with_interval(model.annual_mean, *coming)
        ),
    ]

    blocks = None
    details: list[Part] = ["The block bootstrap needs two years or more."]
    lives: dict[str, Callable[[Any], Any]] = {"seasonal model": life.cdf}
    plots: list[Plot] = [
        ("Life outdoors\nThe band is the 95% interval on each day.", life.plot),
        (
            "Life by each method\nBoth take the rate and the climate as known. They should agree.",
            lambda ax: life._draw("periodic.plot_methods", ax, lives),
        ),
    ]
    if daily._series.repeated:
        total = periodic.cumulative(daily)
        blocks = _bootstrap(arguments, daily, total, lives)
        rows = [(name, int(life.ppf(p)), int(blocks["quantiles"][name])) for name, p in _B_LIVES.items()]
        moments = [
            (key.replace("_", " "), seasonal[key], blocks[key]) for key in ("annual_mean", "annual_variance")
        ]
        details = [Table(("", "seasonal model", "block bootstrap"), [*rows, *moments], "By each method")]
        plots.append(
            (
                "The variance of a year's total\nIt rises with the block length while weather persists.",
                total.plot,
            )
        )
        if arguments.years is not None:
            chance = total.failure_probability(arguments.threshold - arguments.start[1], arguments.years)
            interval = chance.confidence_interval(confidence)
            blocks["failure_probability"] = chance.to_dict() | {"confidence_interval": interval}
            details.append(f"By the block bootstrap the chance of failure is {number(chance.estimate, 3)}.")
    return (
        Summary(answer.headline, body, (), details),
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


def _rate(values: list[float] | None, uv_band: str | None) -> weather.RateModel:
    if values is None:
        if uv_band not in (None, weather.ECP300A.uv_band):
            raise DataError("ECP-300A needs erythemal UV. --uv-band goes with a rate of your own.")
        return weather.ECP300A
    if len(values) not in (4, 5):
        raise DataError(
            f"--rate takes A,C,D,E for Arrhenius or A,B,C,D,E for Eyring, not {len(values)} numbers."
        )
    form: Callable[..., weather.RateModel] = weather.arrhenius if len(values) == 4 else weather.eyring
    return form(*values, uv_band=uv_band)


def _settings(texts: list[str] | None) -> dict[str, Any]:
    """From NAME=X, where X is a number, a word, or a word times a number."""
    found: dict[str, Any] = {}
    for text in texts or ():
        name, _, value = text.rpartition("=")
        word, _, factor = value.partition("*")
        try:
            found[name] = (word, float(factor or 1)) if name and word.isalpha() else float(name and value)
        except ValueError:
            raise DataError(f"Expected a setting such as temp_c=60 or uv=uv*1000, not {text!r}.") from None
    return found


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers between commas, not {text!r}") from None
