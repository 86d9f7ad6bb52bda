"""Estimates from component data, after Fioshin and Fioshina."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.threads import chunks, count_workers, run, streams
from degcore._common.types import Floats, Progress, Seed
from degcore._common.validation import as_count, as_points, shaped
from degcore.errors import DataError, LimitError, _warn
from degcore.systems._estimate.estimator import Estimator
from degcore.systems._estimate.results import Estimate, Reliability
from degcore.systems._structure.blocks import Structure
from degcore.systems._structure.events import Event
from degcore.systems._structure.resamples import Wave, batch_size
from degcore.systems._structure.sources import (
    Censored,
    RandomStream,
    Sample,
    Table,
    by_name,
    finite,
    label,
    tail_corrected,
)
from degcore.systems._structure.tree import NodeSizes, Tree, read_tree

_MOST_LIVES, _MOST_DRAWS = 2**28, 10**11


def reliability(
    structure: Structure | str | Callable[..., Any],
    samples: Table,
    t: ArrayLike,
    n_resamples: int | None = None,
    *,
    censored: Table | None = None,
    node_sizes: NodeSizes = None,
    n_simulations: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> Reliability:
    """Estimate P(system life > t) from the lives of the components, assuming no distribution for them.

    Parameters
    ----------
    structure
        From `series`, `parallel` and the rest, or a vectorised function of the components' lives.
    samples
        For each component: its lives, a SciPy distribution, a life distribution that degcore has fitted, or
        the probability that it works. A fit's uncertainty enters the interval. Identical components share
        one sample under a tuple of their names, and draw from it without replacement.
    t
        A time, or an array of times.
    n_resamples
        How many systems to assemble at random. None gives the limit of endless resampling: exactly where the
        structure allows it, and otherwise by simulation, which `exact` and `notes` then report.
    censored
        For any sample, True where the unit still worked when its test stopped. Kaplan-Meier is then used.
    node_sizes
        Hierarchical resampling: how many values each inner node gets, keyed by its ``name=`` or by the node
        itself. One number serves every independent inner node.
    n_simulations
        How often to draw the known components for each resample (eq. 17 and 21). None integrates them out
        (eq. 16 and 18 to 20).
    """
    points = as_points(t, "t")
    tree = read_tree(structure, samples, censored, node_sizes)
    warn_past_data(tree, points)
    estimator = Estimator(tree, finite(points), n_resamples, n_simulations, streams(rng, 1)[0], workers)
    (down, up), details = _run(estimator, data_notes(tree), progress)
    return Reliability(
        "reliability", shaped(up, points), *details, shaped(points, points), shaped(down, points)
    )


def mean_life(
    structure: Structure | str | Callable[..., Any],
    samples: Table,
    n_resamples: int | None = None,
    *,
    censored: Table | None = None,
    node_sizes: NodeSizes = None,
    n_simulations: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Estimate the system's mean life. The arguments are those of `reliability`.

    Where a component's longest test was stopped early, its life is taken to end there, with a warning.
    """
    tested = read_tree(structure, samples, censored)
    for source in tested.sources(tested.root):
        if isinstance(source, Censored) and source.running[-1]:
            _warn(
                f"The longest test of {label(source.names)} stopped at {source.times[-1]:g} with no failure. "
                "Lives are taken to end there, so a mean life may be much too short."
            )
    tree = Tree(tested.structure, map(tail_corrected, tested.sources(tested.root)), node_sizes)
    tree.time_name = tested.time_name
    estimator = Estimator(tree, None, n_resamples, n_simulations, streams(rng, 1)[0], workers)
    values, details = _run(estimator, data_notes(tested), progress)
    return Estimate("mean life", values.item(), *details)


def expectation(
    function: Callable[..., Any] | Structure | Event,
    samples: Table,
    n_resamples: int | None = None,
    *,
    censored: Table | None = None,
    node_sizes: NodeSizes = None,
    n_simulations: int | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> Estimate:
    """Estimate the mean of a vectorised function of the lives, or the probability of an order event.

    The function's arguments name the components, as in ``lambda a, b: abs(a - b)``. For other names, or to
    take subsystems' lives, pass ``function(f, *parts)``. The rest is as for `mean_life`.
    """
    event = isinstance(function, Event)
    found = mean_life(
        function._structure([*by_name(samples, "samples")]) if isinstance(function, Event) else function,
        samples,
        n_resamples,
        censored=censored,
        node_sizes=node_sizes,
        n_simulations=n_simulations,
        rng=rng,
        workers=workers,
        progress=progress,
    )
    return replace(found, quantity=f"probability that {function}" if event else "expectation")


def system_lives(
    structure: Structure | str | Callable[..., Any],
    samples: Table,
    size: int,
    *,
    censored: Table | None = None,
    node_sizes: NodeSizes = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = None,
) -> Floats:
    """The lives of `size` systems assembled at random. One that outlasts censored data is infinite."""
    tree = read_tree(structure, samples, censored, node_sizes)
    if (size := as_count(size, "size", minimum=0)) > _MOST_LIVES:
        raise LimitError(
            f"size may be at most {_MOST_LIVES:,}. `reliability` resamples without storing lives."
        )
    cuts = chunks(size, batch_size(tree, tree.root, most=2**16))
    seeds, out = streams(rng, len(cuts) + 1), np.empty(size)
    wave = Wave(tree, 1, RandomStream(seeds[-1]))

    def fill(i: int) -> None:
        out[cuts[i]] = wave.life(cuts[i].stop - cuts[i].start, RandomStream(seeds[i]))

    run(fill, range(len(cuts)), workers, progress)
    return out


def warn_past_data(tree: Tree, times: Floats) -> None:
    for source in tree.sources(tree.root):
        if isinstance(source, Censored) and source.running[-1] and (times > source.times[-1]).any():
            _warn(
                f"The test of {label(source.names)} stopped at {source.times[-1]:g}, and says nothing of "
                "later times. The estimate assumes no more failures there; the lower limit does not."
            )


def _run(
    estimator: Estimator, notes: list[str], progress: Progress
) -> tuple[Floats, tuple[bool, str, int | None, tuple[str, ...], Estimator]]:
    tree = estimator.tree
    count_workers(estimator.workers)
    known = tree.has_known(tree.root)
    if estimator.n_resamples is None:
        if tree.sizes or estimator.n_simulations is not None:
            raise DataError("node_sizes and n_simulations shape the resampling, so they need n_resamples.")
        values, simulated = estimator.estimate(progress)
        method = "limit of resampling, in part simulated" if simulated else "exact limit of resampling"
        return values, (not simulated, method, None, (*simulated, *notes), estimator)
    count = as_count(estimator.n_resamples, "n_resamples")
    repeats = None if estimator.n_simulations is None else as_count(estimator.n_simulations, "n_simulations")
    draws_each = len(tree.source) * (repeats if repeats and known else 1)
    if count * draws_each > _MOST_DRAWS:
        raise LimitError(
            f"n_resamples and n_simulations may draw {_MOST_DRAWS:.0e} lives in all. "
            "n_resamples=None gives the limit of endless resampling."
        )
    estimator = replace(estimator, n_resamples=count, n_simulations=repeats if known else None)
    try:
        _ = estimator.conditional
    except LimitError as error:
        estimator = replace(estimator, n_simulations=min(100, max(1, 2**22 // count)))
        notes.insert(0, f"{error}, so the known components were simulated.")
    method = f"{count:,} {'hierarchical' if tree.sizes else 'simple'} resample{'s' * (count > 1)}"
    if known:
        draws = estimator.n_simulations
        method += f", known components {f'drawn {draws:,} times for each' if draws else 'integrated out'}"
    return estimator.estimate(progress)[0], (False, method, count, tuple(notes), estimator)


def data_notes(tree: Tree) -> list[str]:
    notes: list[str] = []
    seen: dict[bytes, Sample] = {}
    fits: dict[str | None, list[str]] = {}
    for fitted in tree.fitted(tree.root):
        fits.setdefault(fitted.law.fit_key, []).extend(fitted.names)
    for names in fits.values():
        notes.append(
            f"The interval includes the uncertainty of the {'shared ' * (len(names) > 1)}fit behind "
            f"{label(tuple(names[:10]))}."
        )
    for source in tree.sources(tree.root):
        if not isinstance(source, Sample):
            continue
        if isinstance(source, Censored):
            shared = ", drawn from with replacement" * (len(source.names) > 1)
            counts = f"{source.running.sum():,} of {source.times.size:,}"
            notes.append(f"Kaplan-Meier for {label(source.names)}: {counts} censored{shared}.")
        elif source.size < 2 * len(source.names):
            notes.append(f"The sample of {label(source.names)} is too small for a sound standard error.")
        elif (twin := seen.setdefault(source.values.tobytes(), source)) is not source:
            notes.append(
                f"The {label(twin.names + source.names)} have equal samples, taken as separate tests. If "
                "they are one test, share it between them, or the interval will be too narrow."
            )
    return notes if len(notes) <= 10 else [*notes[:9], f"... and {len(notes) - 9:,} more notes like these."]
