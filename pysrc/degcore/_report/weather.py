"""The outcome of ``degcore weather``: from a rate model, or from a life model taken outdoors."""

from typing import Any, NamedTuple

from degcore import periodic, weather
from degcore._common.calendar import YEAR, as_start_date
from degcore._common.summary import Part, Plot, Summary, Table, interval_label, number, with_interval
from degcore._report.outcome import Outcome
from degcore.results import _B_LIVES, Interval, _count

# An interval on a probability that is wider than this says nothing, and its estimate would mislead.
_UNINFORMATIVE = 0.9


class Question(NamedTuple):
    """`start` is the unit's age and level, and `years` the further years whose chance of failure is asked."""

    threshold: float
    confidence_level: float
    start: tuple[int, float]
    start_date: str | None
    years: int | None


def with_inputs(asked: Question, site: weather.Weather, found: Outcome) -> Outcome:
    """With an account of the weather, and the answer followed by whose conditions it is for."""
    read, answer = site._summary(), found.answer
    details = [note for note in answer.details if note != site._exposure]
    head = {"threshold": asked.threshold, "confidence_level": asked.confidence_level, "weather": site}
    return Outcome(
        read._replace(body=[*read.body, found.inputs]),
        answer._replace(body=[*answer.body, site._exposure], details=details),
        head | found.data,
        found.plots,
    )


def of_exposure(
    asked: Question,
    file: str,
    outdoors: weather.Exposure,
    life: weather.OutdoorLife,
    factor: weather.AccelerationFactor | None,
) -> Outcome:
    answer, figures, plot = _life(asked, life)
    data: dict[str, Any] = {"life": figures, "model": outdoors._model}
    if factor:
        interval = factor.confidence_interval(asked.confidence_level)
        data["acceleration_factor"] = factor.to_dict() | {"confidence_interval": interval}
        answer = answer._replace(body=[*answer.body, factor._summary(asked.confidence_level).headline])
    plots = [plot, ("Ageing in a day, over its yearly mean", outdoors.plot)]
    return Outcome(f"Life model: {file}", answer, data, plots)


def of_rate(
    asked: Question,
    site: weather.Weather,
    rate: weather.RateModel,
    daily: weather.DailyDegradation,
    model: weather.SeasonalAR,
    **resampling: Any,
) -> Outcome:
    answer, data, plots = _typical(asked, model) if site.typical else _both(asked, daily, model, resampling)
    days, missing = daily.dates.size, daily.missing.size
    basis = f"With the {rate.name} rate model and a threshold of {asked.threshold:g}"
    caption = "Daily degradation and its seasonal fit\nAll the years are laid over one another."
    return Outcome(
        f"Rate model: {rate.name}, integrated over {_count(days, 'day')} ({missing:,} missing)",
        Summary(f"{basis}, {answer.headline}", answer.body, (), [*answer.details, *model.checks]),
        {"weather": site.to_dict() | {"n_days": days, "n_missing_days": missing}, "rate": rate} | data,
        [*plots, (caption, model.plot)],
    )


def _life(asked: Question, life: weather.OutdoorLife) -> tuple[Summary, dict[str, Any], Plot]:
    """The quantiles, and the chance of failure within the years asked about, with their intervals."""
    confidence, levels = asked.confidence_level, [*_B_LIVES.values()]
    ends = life.ppf_interval(levels, confidence) if life._uncertain else (life.ppf(levels),) * 2
    data = life.to_dict() | {"intervals": dict(zip(_B_LIVES, map(Interval, *ends), strict=True))}
    answer = life._summary(confidence)
    caption = "Life outdoors" + "\nThe band is the interval on each day." * life._uncertain
    plot: Plot = caption, lambda ax: life._draw("weather.plot_life", ax, confidence)
    if asked.years is None:
        return answer, data, plot
    day, within = asked.start[0] + YEAR * asked.years, f"within {_count(asked.years, 'year')}"
    failed, label = life.cdf(day), interval_label(confidence, "two-sided")
    low, high = life.cdf_interval(day, confidence) if life._uncertain else (failed, failed)
    data["failure_probability"] = {"estimate": failed, "confidence_interval": Interval(low, high)}
    share, span = with_interval(failed, low, high)
    line = f"The chance of failure {within} is {share}" + f" ({label} {span})" * life._uncertain
    if high - low > _UNINFORMATIVE:
        line = f"The data cannot tell the chance of failure {within}: its {label} is {low:.0%} to {high:.0%}"
    return answer._replace(body=[*answer.body, f"{line}."]), data, plot


def _typical(asked: Question, model: weather.SeasonalAR) -> tuple[Summary, dict[str, Any], list[Plot]]:
    """The life in mean weather, which is all that a typical year can give."""
    life = model.nominal_life(asked.threshold, asked.start, start_date=asked.start_date)
    ends = model._nominal_interval(asked.threshold, asked.start, asked.start_date, asked.confidence_level)
    head = f"life in typical weather is {life:,.0f} days"
    if ends:
        (days, span), label = with_interval(life, *ends), interval_label(asked.confidence_level, "two-sided")
        head = f"life in typical weather is {days} days ({label} {span} days, from the rate's parameters)"
    data = {"annual_mean": model.annual_mean, "nominal_life": life, "nominal_life_interval": ends}
    return Summary(f"{head}.", [f"A typical year's degradation is {model.annual_mean:.3g}."]), data, []


def _both(
    asked: Question, daily: weather.DailyDegradation, model: weather.SeasonalAR, resampling: dict[str, Any]
) -> tuple[Summary, dict[str, Any], list[Plot]]:
    """The seasonal model, with the block bootstrap beside it in the details."""
    life = model.life_distribution(asked.threshold, asked.start, start_date=asked.start_date)
    answer, seasonal, plot = _life(asked, life)
    coming = model.cumulative(YEAR, start_date=asked.start_date).prediction_interval(asked.confidence_level)
    seasonal |= {key: getattr(model, key) for key in ("annual_mean", "annual_variance", "order", "year_sd")}
    seasonal["annual_prediction_interval"] = coming
    causes = "the rate's parameters, " if model.rate_error else ""
    mean, span = with_interval(model.annual_mean, *coming)
    body = [
        *answer.body,
        "All units are taken to be alike, so the spread of lives is that of the weather alone.",
        f"Intervals allow for {causes}the length of the record, and years that resemble their neighbours.",
        f"A year to come brings a degradation of {mean} (prediction interval {span}).",
    ]
    details, blocks, plots = _block_bootstrap(asked, daily, life, seasonal, resampling)
    data = {"seasonal": seasonal, "block_bootstrap": blocks}
    return Summary(answer.headline, body, (), details), data, [plot, *plots]


def _block_bootstrap(
    asked: Question,
    daily: weather.DailyDegradation,
    life: weather.OutdoorLife,
    seasonal: dict[str, Any],
    resampling: dict[str, Any],
) -> tuple[list[Part], dict[str, Any] | None, list[Plot]]:
    """Its clock starts on 1 January, and the command's on the first day outdoors."""
    if not daily._series.repeated:
        return ["The block bootstrap needs two years or more."], None, []
    total, phase, (age, level) = periodic.cumulative(daily), as_start_date(asked.start_date)[0], asked.start
    paths = periodic.life_distribution(daily, asked.threshold, (phase + age, level), **resampling)
    data: dict[str, Any] = {
        "quantiles": {name: paths.ppf(p) - phase for name, p in _B_LIVES.items()},
        "n_resamples": paths.n_resamples,
        "annual_mean": total.mean,
        "annual_variance": total.variance,
    }
    rows = [
        (f"{name} (days)", int(life.ppf(p)), int(data["quantiles"][name])) for name, p in _B_LIVES.items()
    ]
    moments = [
        (key.replace("_", " "), seasonal[key], data[key]) for key in ("annual_mean", "annual_variance")
    ]
    if asked.years is not None:
        chance = total.failure_probability(asked.threshold - level, asked.years)
        interval = chance.confidence_interval(asked.confidence_level)
        data["failure_probability"] = chance.to_dict() | {"confidence_interval": interval}
        both = seasonal["failure_probability"]["estimate"], chance.estimate
        moments.append(
            (f"failed within {_count(asked.years, 'year')}", number(both[0], 2), number(both[1], 2))
        )
    title = "By each method, if the rate and the climate were known"
    cdfs = {"seasonal model": life.cdf, "block bootstrap": lambda t: paths.cdf(t + phase)}
    plots: list[Plot] = [
        (
            "Life by each method\nBoth take the rate and the climate as known. They should agree.",
            lambda ax: life._draw("periodic.plot_methods", ax, cdfs),
        ),
        (
            "The variance of a year's total\nIt rises with the block length while weather persists.",
            total.plot,
        ),
    ]
    return [Table(("", "seasonal model", "block bootstrap"), [*rows, *moments], title)], data, plots
