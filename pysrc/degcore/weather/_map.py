"""One material's life at many sites, with a task for each."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from degcore._common.calendar import Date
from degcore._common.executors import gather
from degcore._common.summary import Summary, Table, number
from degcore._common.types import Floats, Progress
from degcore._common.validation import as_level, as_number, as_probabilities, as_vector
from degcore.errors import DataError, DegcoreError, _kept_warnings, _warn
from degcore.results import Interval, Tabular, _count
from degcore.weather._daily import daily_degradation
from degcore.weather._rates import ECP300A, RateModel
from degcore.weather._read import read
from degcore.weather._seasonal.fit import fit_seasonal_ar
from degcore.weather._seasonal.model import place
from degcore.weather._uncertainty import Variation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class LifeMap(Tabular):
    """One row for each site, in the order given. Made by `life_map`.

    `quantiles[i, j]` is the day by which the fraction `p[j]` has failed at site i, and `intervals` holds its
    confidence limits in the same shape. `nominal_life` is the life in mean weather. A `typical` year gives
    only that and `annual_mean`, and has NaN for the rest. So has a position that the files do not state.
    A site that gave no answer is in `problems`, not in a row. `warnings` holds those of the other sites.
    """

    threshold: float
    p: Floats
    confidence_level: float
    site: tuple[Any, ...]
    latitude: Floats
    longitude: Floats
    typical: NDArray[np.bool_]
    n_years: Floats
    annual_mean: Floats
    annual_variance: Floats
    nominal_life: Floats
    quantiles: Floats
    intervals: Interval
    warnings: dict[Any, tuple[str, ...]]
    problems: dict[Any, str]

    def _summary(self) -> Summary:
        order = np.argsort(self.nominal_life, kind="stable")
        header = ("site", "years", "annual mean", "in mean weather", *(f"B{100 * p:g}" for p in self.p))
        rows = [
            (
                str(self.site[i]),
                "typical" if self.typical[i] else number(self.n_years[i], 3),
                self.annual_mean[i],
                int(self.nominal_life[i]),
                *(None if self.typical[i] else int(days) for days in self.quantiles[i]),
            )
            for i in order
        ]
        remarks = [f"{site} is left out: {why}" for site, why in self.problems.items()]
        remarks += [f"{site}: {text}" for site, texts in self.warnings.items() for text in texts]
        if len(remarks) > _SHOWN:
            remarks[_SHOWN:] = [f"{len(remarks) - _SHOWN:,} more remarks are in .problems and .warnings."]
        return Summary(
            f"Of {_count(len(rows), 'site')}, {rows[0][0]} reaches the threshold {self.threshold:g} first: "
            f"after {rows[0][3]:,} days of mean weather.",
            [Table(header, rows, "Life in days, shortest first", _SHOWN), *remarks],
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the sites with the shortest lives, or a map if there are many and all have a position."""
        return self._draw("weather.plot_map", ax, _SHOWN)


def life_map(
    sites: Mapping[Any, Any],
    threshold: float,
    start: tuple[int, float] | None = None,
    *,
    rate: RateModel | Callable[[Floats, Floats, Floats], Any] = ECP300A,
    start_date: Date | None = None,
    unit_variation: Variation = None,
    p: ArrayLike = (0.1, 0.5, 0.9),
    confidence_level: float = 0.95,
    executor: Any = None,
    progress: Progress = None,
    **options: Any,
) -> LifeMap:
    """The life at each of `sites`, by `read`, `daily_degradation` and `fit_seasonal_ar` with their defaults.

    `sites` maps a name to what `read` takes as `files`. `options`, such as `uv_from_ghi`, go to `read`. A
    site that needs options of its own is a dict, as in ``{"files": "eugene/", "utc_offset": -8}``.

    `executor` may be any ``concurrent.futures`` executor or a Dask client. Each task reads its own files, so
    the paths must hold where it runs. A site that fails is reported and loses no others.
    """
    if not isinstance(sites, Mapping) or not sites:
        raise DataError(
            'sites must map one or more names to their files, as in {"Boulder": "boulder/*.csv"}.'
        )
    place(start, start_date)
    question = _Question(
        as_number(threshold, "threshold"),
        start,
        rate if isinstance(rate, RateModel) else RateModel(rate),
        start_date,
        unit_variation,
        as_vector(as_probabilities(p).ravel(), "p"),
        as_level(confidence_level),
    )
    requests = [options | _as_request(site) for site in sites.values()]
    outputs = gather(partial(_one_site, question), requests, executor, progress, failed=_reason)
    rows = {name: row for name, row in zip(sites, outputs, strict=True) if isinstance(row, _Row)}
    problems = {name: why for name, why in zip(sites, outputs, strict=True) if isinstance(why, str)}
    if not rows:
        raise DataError("No site gave an answer. {}: {}".format(*next(iter(problems.items()))))
    cautions = {name: row.warnings for name, row in rows.items() if row.warnings}
    if problems:
        name, why = next(iter(problems.items()))
        _warn(f"{len(problems):,} of {len(sites):,} sites are left out: see .problems. {name}: {why}")
    if cautions:
        name, texts = next(iter(cautions.items()))
        _warn(f"{len(cautions):,} of {len(sites):,} sites gave warnings: see .warnings. {name}: {texts[0]}")

    columns = {name: np.array([getattr(row, name) for row in rows.values()]) for name in _Row._fields[:-1]}
    limits = columns.pop("intervals")
    limits.flags.writeable = False
    return LifeMap(
        threshold=question.threshold,
        p=question.p,
        confidence_level=question.confidence_level,
        site=tuple(rows),
        intervals=Interval(limits[:, 0], limits[:, 1]),
        warnings=cautions,
        problems=problems,
        **columns,
    )


class _Question(NamedTuple):
    threshold: float
    start: tuple[int, float] | None
    rate: RateModel
    start_date: Date | None
    unit_variation: Variation
    p: Floats
    confidence_level: float


class _Row(NamedTuple):
    latitude: float
    longitude: float
    typical: bool
    n_years: float | None
    annual_mean: float
    annual_variance: float
    nominal_life: float
    quantiles: list[float]
    intervals: list[list[float]]
    warnings: tuple[str, ...]


def _as_request(site: Any) -> dict[str, Any]:
    """The arguments for `read`. A generator of paths could not be sent to another process."""
    request = dict(site) if isinstance(site, Mapping) else {"files": site}
    files: Any = request.get("files")
    several = isinstance(files, Iterable) and not isinstance(files, str | bytes)
    return request | {"files": [*files] if several else files}


def _one_site(question: _Question, request: dict[str, Any]) -> _Row | str:
    threshold, start, rate, start_date, unit_variation, p, confidence_level = question
    days, variance = np.full((3, p.size), math.nan), math.nan
    with _kept_warnings() as cautions:
        site = read(**request)
        model = fit_seasonal_ar(daily_degradation(site, rate, workers=1))
        if not model.typical:
            life = model.life_distribution(
                threshold, start, start_date=start_date, unit_variation=unit_variation
            )
            days, variance = (
                np.array([life.ppf(p), *life.ppf_interval(p, confidence_level)]),
                model.annual_variance,
            )
    latitude, longitude = site.position or (math.nan, math.nan)
    nominal = model.nominal_life(threshold, start, start_date=start_date)
    figures = model.typical, model.n_years, model.annual_mean, variance, nominal
    return _Row(latitude, longitude, *figures, days[0].tolist(), days[1:].tolist(), tuple(cautions))


def _reason(request: dict[str, Any], error: Exception) -> _Row | str:
    return str(error) if isinstance(error, DegcoreError) else f"{type(error).__name__}: {error}"
