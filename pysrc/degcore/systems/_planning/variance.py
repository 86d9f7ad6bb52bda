"""How precise an estimate will be, worked out before any test from assumed distributions."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.threads import streams
from degcore._common.types import Floats, Seed, Values
from degcore._common.validation import as_count, as_number, as_points, check_choice, shaped
from degcore.errors import DataError, _warn
from degcore.systems._planning.covariance import PairCovariance
from degcore.systems._planning.pairs import MOST_STORED, MOST_SUMMED, Pairs, PairSum
from degcore.systems._structure.blocks import Structure
from degcore.systems._structure.gate_layout import GateLayout
from degcore.systems._structure.resamples import resampling_variance, simulated_covariance, simulation_count
from degcore.systems._structure.sources import RandomStream, Table, finite
from degcore.systems._structure.tree import NodeSizes, planned_tree


def estimator_variance(
    structure: Structure | str | Callable[..., Any],
    distributions: Table,
    sizes: Table | int,
    t: ArrayLike | None,
    n_resamples: int | None = 10,
    *,
    node_sizes: NodeSizes = None,
    n_simulations: int | None = None,
    method: Literal["auto", "pairs", "simulation"] = "auto",
    rng: Seed = None,
) -> Values:
    """The variance of `reliability`'s estimate, over all samples of these sizes and all resamples (eq. 5).

    Parameters
    ----------
    distributions
        Each component's true SciPy distribution.
    sizes
        How many lives of each component are tested, or one number for all. A tuple of names is one shared
        sample. None marks a component whose distribution the estimate may use.
    t
        A time or an array of times. None simulates the variance of `mean_life` or `expectation`.
    n_resamples, node_sizes, n_simulations
        As for `reliability`. ``n_resamples=None`` is the variance of the exact limit.
    method
        "auto" is a recursion, linear in the size of a gate tree. It is exact for gates and for a standby of
        components; any other node is simulated, with a warning. "pairs" is the paper's sum, which visits
        every pair but stores none. "simulation" draws two million pairs of resamples.
    """
    check_choice(method, "method", ("auto", "pairs", "simulation"))
    count = None if n_resamples is None else as_count(n_resamples, "n_resamples")
    repeats = None if n_simulations is None else as_count(n_simulations, "n_simulations")
    tree, stream = planned_tree(structure, distributions, sizes, node_sizes), RandomStream(streams(rng, 1)[0])
    points = np.zeros(()) if t is None else as_points(t, "t")
    if t is None or method == "simulation":
        if method != "simulation":
            _warn('The variance of a mean was simulated. Pass method="simulation" to accept that.')
        draws = simulation_count(tree, tree.root, 2**21)
        covariance = partial(
            simulated_covariance, tree, tree.root, None if t is None else finite(points), draws, stream
        )
        return shaped(resampling_variance(covariance, count, repeats), points)
    layout, found = GateLayout(tree, tree.root), []
    for time in finite(points):
        study = PairCovariance(layout, time, stream)
        found.append(
            _by_pairs(study, count, repeats)
            if method == "pairs"
            else study.variances(study.sizes[None], count, repeats)
        )
        if len(found) == 1:
            study.warn_if_simulated()
    return shaped(np.array(found), points)


def pairs(
    structure: Structure | str | Callable[..., Any],
    distributions: Table,
    sizes: Table | int,
    t: float,
    *,
    kind: Literal["auto", "omega", "alpha", "beta"] = "auto",
    node_sizes: NodeSizes = None,
    rng: Seed = None,
) -> Pairs:
    """List each pair of resamples with its probability and mixed moment: the terms of `estimator_variance`.

    Omega-pairs say which components have the same value twice. With a shared sample, alpha-pairs count the
    values in common, and beta-pairs say where each stands. An alpha-pair's moment is the mean of those of its
    beta-pairs, so the structure need not be symmetric. "auto" is the simplest kind that serves.
    """
    check_choice(kind, "kind", ("auto", "omega", "alpha", "beta"))
    tree = planned_tree(structure, distributions, sizes, node_sizes)
    study = PairCovariance(GateLayout(tree, tree.root), as_number(t, "t"), RandomStream(streams(rng, 1)[0]))
    return PairSum(study, _kind(study, kind), MOST_STORED).table()


def _kind(study: PairCovariance, kind: str) -> str:
    shared = any(source.names[1:] for source in study.sources)
    serves = ("omega", "alpha", "beta")[shared + (shared and bool(study.tree.sizes)) :]
    if kind != "auto" and kind not in serves:
        raise DataError(f"{kind}-pairs cannot describe this design's shared sample. Use kind={serves[0]!r}.")
    return serves[0] if kind == "auto" else kind


def _by_pairs(study: PairCovariance, n_resamples: int | None, n_simulations: int | None) -> Floats:
    if study.tree.sizes and n_simulations:
        raise DataError('method="pairs" cannot take both node_sizes and n_simulations. Use method="auto".')
    terms = PairSum(study, _kind(study, "auto"), MOST_STORED if study.tree.sizes else MOST_SUMMED)
    mixed = terms.table().mixed_moment if study.tree.sizes else terms.total()

    def covariance(same: bool, known_too: bool) -> Floats:
        _, up, whole = study.layout.result(study.solved(study.sizes[None], True, known_too))
        return whole if same else np.maximum(mixed - up**2, 0)  # type: ignore[no-any-return]

    return resampling_variance(covariance, n_resamples, n_simulations)
