"""The outcome of ``degcore life``. Each result has its own words and pictures, put in order here."""

from typing import Any

from degcore._common.summary import Summary
from degcore._report.outcome import Outcome, joined
from degcore.errors import DataError
from degcore.life import LifeDistribution
from degcore.results import _B_LIVES, Interval


def outcome(
    inputs: str,
    lives: list[LifeDistribution],
    others: dict[str, Any],
    *,
    level: float,
    times: list[float],
    seed: int | None,
    json: bool,
) -> Outcome:
    """`others` are the results beside the lives, by their keys in JSON. `times` are those of ``--by``."""
    leading = [others[name] for name in ("thermal_index", "comparison", "fleet") if name in others]
    closing = [others[name] for name in ("backtest", "model") if name in others]
    levels = others.get("levels", [])
    summaries = [life._summary(level, times, seed) for life in lives]
    if comparison := others.get("comparison"):
        summaries = [
            Summary(f"{comparison.by} {name}: {each.headline}", each.body)
            for name, each in zip(comparison.lives, summaries, strict=True)
        ]
    elif "fleet" in others:
        summaries = [each._replace(headline=f"Apart from the fleet: {each.headline}") for each in summaries]
    summaries = [
        *(each._summary() for each in leading),
        *summaries,
        *(each._summary(level) for each in levels),
        *(each._summary() for each in closing),
    ]
    drawn = [*leading, *lives[: not comparison], *levels[:1], *closing]
    plots = dict(plot for each in drawn for plot in each._plots(level))
    records = [_record(life, level, times, seed) for life in lives if json]
    return Outcome(
        inputs,
        joined(summaries),
        {"confidence_level": level, "lives": records} | others,
        plots=[*plots.items()],
    )


def _record(life: LifeDistribution, level: float, times: list[float], seed: int | None) -> dict[str, Any]:
    """One distribution for JSON. With one unit there are no intervals."""
    levels = [*_B_LIVES.values()]
    intervals: list[Any]
    try:
        intervals = _pairs(life.ppf_interval(levels, level, seed), life.cdf_interval(times, level, seed))
        limit = life.ppf_interval(0.1, level, seed, alternative="greater").low
    except DataError:
        intervals, limit = [None] * (len(levels) + len(times)), None
    bounds, count = _pairs(life.ppf_bounds(levels), life.cdf_bounds(times)), len(levels)
    return life.to_dict() | {
        "bounds": dict(zip(_B_LIVES, bounds, strict=False)),
        "intervals": dict(zip(_B_LIVES, intervals, strict=False)),
        "B10_lower_limit": limit,
        "failed_by": [
            {
                "time": time,
                "probability": life.cdf(time),
                "interval": interval,
                "bounds": bound,
                "by_cause": life.cdf_by_cause(time),
            }
            for time, interval, bound in zip(times, intervals[count:], bounds[count:], strict=True)
        ],
    }


def _pairs(*intervals: Interval) -> list[Interval]:
    return [Interval(*ends) for interval in intervals for ends in zip(*interval, strict=True)]
