"""``degcore weather``."""

import argparse
from collections.abc import Callable
from typing import Any

from degcore import weather
from degcore._common.calendar import as_start_date
from degcore._common.validation import as_count, as_level
from degcore._report import weather as report
from degcore._report.outcome import Outcome
from degcore.cli._options import add_table_options, pair, table_options
from degcore.errors import DataError
from degcore.life import LifeModel, Threshold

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
    start = arguments.start or (0, 0)
    asked = report.Question(
        arguments.threshold, arguments.confidence_level, start, arguments.start_date, arguments.years
    )
    if fitted is not None:
        return report.with_inputs(asked, site, _with_model(arguments, asked, site, fitted))
    daily = weather.daily_degradation(site, rate)
    model = weather.fit_seasonal_ar(daily)
    found = report.of_rate(asked, site, rate, daily, model, rng=arguments.seed, progress=arguments.progress)
    if arguments.save_model:
        model.save(arguments.save_model)
    return report.with_inputs(asked, site, found)


def _with_model(
    arguments: argparse.Namespace, asked: report.Question, site: weather.Weather, fitted: LifeModel
) -> Outcome:
    options = {name: getattr(arguments, name) for name in ("time_unit", "uv_band", "daily_means")}
    outdoors = weather.exposure(fitted, site, _settings(arguments.at), **options)
    threshold = arguments.threshold
    if arguments.relative:
        side = "low" if threshold < (arguments.relative == "ratio") else "high"
        threshold = Threshold(**{side: threshold}, relative=arguments.relative)
    life = outdoors.life_distribution(threshold, arguments.start, start_date=arguments.start_date)
    factor = outdoors.acceleration_factor(_settings(arguments.chamber)) if arguments.chamber else None
    return report.of_exposure(asked, arguments.model, outdoors, life, factor)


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
