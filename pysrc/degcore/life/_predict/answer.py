"""From a question to the causes of failure that answer it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from degcore._common.types import Floats, Progress, Seed
from degcore.life._data.paths import Paths
from degcore.life._engine.laws import Atoms
from degcore.life._engine.mixture import solve
from degcore.life._engine.simulation import draw_lives
from degcore.life._fit.analysis import Analysis
from degcore.life._fit.fit import Receding
from degcore.life._predict import modelled, resampled
from degcore.life._predict.causes import Competing, Sudden, Wear
from degcore.life._predict.clock import Clock
from degcore.life._predict.question import Question, passed, typical_start
from degcore.life._predict.sudden import Hazard


class Solver(NamedTuple):
    """How the first passage is to be computed. `n_resamples` and `rng` are for simulation."""

    method: str = "convolution"
    rtol: float | None = None
    workers: int | None = None
    n_resamples: int = 0
    rng: Seed = None
    progress: Progress = None


def causes(question: Question, solver: Solver, opposite: Analysis | None = None) -> Wear | Competing:
    """`opposite` is the analysis for the threshold's other limit, if it has two."""
    first = _wear(question, solver)
    found: list[Wear | Sudden] = [first]
    others = None
    if opposite is not None:
        level = first.forecast.start[1]
        low, high = question.threshold.levels(question.own_start if question.stands else level)
        if not low < level < high:
            raise passed(opposite.data, level, float(high if opposite.direction > 0 else low))
        if first.trend_seen or opposite.resampled:
            others = _left_by_other_side(question)
        else:
            found.append(_wear(replace(question, analysis=opposite), solver))
    if hazard := Hazard.of(question.analysis, others):
        found.append(_sudden(question, hazard, first.start))
    return Competing(tuple(found)) if len(found) > 1 else first


def _wear(question: Question, solver: Solver) -> Wear:
    analysis = question.analysis
    try:
        forecast = (resampled if analysis.resampled else modelled).forecast(question)
    except Receding:
        level = (question.stands or (0, typical_start(analysis.data)))[1]
        raise passed(analysis.data, level, float(question.limit(level))) from None
    walks, weights, clock, (time, level), uncertainty = forecast[:5]
    if analysis.resampled and not isinstance(uncertainty, str):
        forecast = forecast._replace(beyond=float(uncertainty.unseen) / clock.power)
    if shift := question.renewed:
        clock = replace(clock, start=clock.start + shift, zero=clock.zero + shift)
        forecast = forecast._replace(clock=clock, start=(time + shift, level))
    method, rtol, workers, count, rng, progress = solver
    if method == "simulation":
        lives, levels = draw_lives(walks, weights, count, rng, workers, progress), np.arange(1.0, count + 1)
        # In place, since fresh memory would cost as much as the sort.
        lives.sort()
        levels /= count
        return Wear(forecast, Atoms(lives, levels, 0.0), rtol, workers)
    if method == "saddlepoint":
        from degcore.life._engine.saddlepoint import approximate

        return Wear(forecast, approximate(walks, weights), rtol, workers)
    return Wear(
        forecast, solve(walks, weights, rtol, workers, clock.stretch, progress=progress), rtol, workers
    )


def _sudden(question: Question, hazard: Hazard, start: float) -> Sudden:
    analysis, scale = question.analysis, question.analysis.straight
    clock = Clock(start, scale.zero + question.renewed)
    if not analysis.options.effects.forms:
        return Sudden(hazard, clock, 1 / scale.span, np.zeros(0))
    fit, use = analysis.fit, question.use
    tested = fit.tracks.units.terms[fit.readings.lasts].mean(axis=0)
    error = (use.terms(start, start + scale.span) - tested) @ fit.estimate.root[fit.term_places]
    return Sudden(
        hazard,
        replace(clock, mission=use.mission),
        math.exp(use.log_speed) / scale.span,
        error[: fit.term_places.stop],
    )


def _left_by_other_side(question: Question) -> Floats | None:
    """When tested units passed the limit that the others move away from. That counts as a sudden failure."""
    paths, direction = question.analysis.records, question.analysis.direction
    if not isinstance(paths, Paths) or paths.destructive:
        return None
    limits = question.threshold.levels(paths.value[paths._firsts()])[direction < 0]
    times, reached = paths._lives(limits[paths._codes], -direction)
    return np.where(reached, times, np.inf) if reached.any() else None
