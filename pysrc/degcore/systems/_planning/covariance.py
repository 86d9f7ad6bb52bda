"""Under known distributions: the exact covariance of two resamples, for any sample sizes."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore._kernels.pairs import overlap
from degcore.errors import LimitError, _warn
from degcore.systems._structure.gate_layout import GateLayout
from degcore.systems._structure.resamples import (
    couplings,
    kind_chances,
    kinds_of,
    resampling_variance,
    score,
    simulation_count,
)
from degcore.systems._structure.sources import Assumed, RandomStream, Source, is_known
from degcore.systems._structure.standby_sums import fits_lattice, standby_pairs
from degcore.systems._structure.tree import Tree

_MOST_KINDS = 256
SIMULATE = 'Use method="simulation" in estimator_variance.'


class PairTable(NamedTuple):
    """A composite module: P(down), and the covariance for each kind of pair, with an axis for each source."""

    down: float
    covariances: Floats
    simulated: bool


def pair_table(tree: Tree, row: int, t: float, stream: RandomStream) -> PairTable:
    sources = models(tree, row)
    shape = tuple(map(kinds_of, sources))
    if math.prod(shape) > _MOST_KINDS:
        raise LimitError(
            f"The pairs of {tree.describe(row)} must be enumerated, and there are more than the limit of "
            f"{_MOST_KINDS}, which is what 8 components make. {SIMULATE}"
        )
    members = tree.members(row)
    if members and all(fits_lattice(tree.source.get(member)) for member in members):
        down, table = standby_pairs(sources, t)
        # The order of its terms is nothing to a sum.
        places = [np.minimum(np.arange(kinds_of(source)), len(source.names)) for source in sources]
        return PairTable(down, table[np.ix_(*places)], False)
    count = simulation_count(tree, row, min(2**21, 2**25 // math.prod(shape)))
    up, table = 0.0, np.zeros(shape)
    for coupling in couplings(tree, row, count, stream):
        up += (score(coupling.first, t).sum() + score(coupling.second, t).sum()) / 2
        for kinds in np.ndindex(shape):
            table[kinds] += coupling.products(dict(zip(sources, kinds, strict=True)), np.array([t]))[0]
    return PairTable(1 - up / count, np.maximum(table / count, 0), True)


def models(tree: Tree, row: int) -> list[Assumed]:
    return [source for source in tree.sources(row) if isinstance(source, Assumed)]


def with_node_sizes(
    tree: Tree, row: int, sources: Sequence[Source], chances: Floats, same: Sequence[int]
) -> Floats:
    """Eq. 13: the chances of the kinds of pair, an axis for each source, once nodes below `row` have sizes.

    With chance 1/n two resamples take one value of a node, and its sources then form their kinds in `same`.
    """
    for node in tree.below(row)[:-1]:
        if node in tree.sizes:
            inside = set(tree.sources(node))
            axes = tuple(i for i, source in enumerate(sources) if source in inside)
            met = chances.sum(axis=axes) / tree.sizes[node]
            chances = chances * (1 - 1 / tree.sizes[node])
            chances[tuple(same[i] if i in axes else slice(None) for i in range(len(sources)))] += met
    return chances


def alpha_joints(drawn: int, down: float, up: float) -> Floats:
    """[alpha, a, b]: the chance of two given patterns with a and b up, from draws with alpha in common."""
    binomials = [np.ones(1)]
    for _ in range(drawn):
        binomials.append(np.convolve(binomials[-1], [down, up]))
    joints = np.empty((drawn + 1,) * 3)
    for alpha in range(drawn + 1):
        given = np.array([np.pad(binomials[drawn - alpha], (ups, alpha - ups)) for ups in range(alpha + 1)])
        joints[alpha] = given.T * binomials[alpha] @ given
    patterns = np.array([float(math.comb(drawn, ups)) for ups in range(drawn + 1)])
    joints /= np.outer(patterns, patterns)
    return joints


class PairCovariance:
    """A layout's inputs at one time. A design is a row of sample sizes, one for each of `sources`."""

    def __init__(self, layout: GateLayout, t: float, stream: RandomStream) -> None:
        self.layout, self.tree, self.t = layout, layout.tree, t
        for row, reason in layout.too_large.items():
            raise LimitError(
                f"The pair sum of {self.tree.describe(row)} is out of reach: {reason}. {SIMULATE}"
            )
        self.sources = models(self.tree, self.tree.root)
        self.place: dict[Source, int] = {source: i for i, source in enumerate(self.sources)}
        self.sizes = np.array([source.size for source in self.sources], dtype=np.float64)
        laws = {id(source.law): source.law for source in self.sources}
        tails = {key: (float(law.cdf(t)), float(law.sf(t))) for key, law in laws.items()}
        self.down, self.up = np.array([tails[id(source.law)] for source in self.sources]).T
        self.leaves = np.array([self.place[self.tree.source[row]] for row in layout.leaves], dtype=np.intp)
        self.tables = {row: pair_table(self.tree, row, t, stream) for row in layout.composite}

    def simulated(self) -> list[str]:
        return [self.tree.describe(row) for row, table in self.tables.items() if table.simulated]

    def warn_if_simulated(self) -> None:
        if nodes := self.simulated():
            _warn(
                f"There is no formula for the moments of {nodes[0]}, so they were simulated. Expect an error "
                "of about 1% in the variance, and more if failure is rare."
            )

    def variances(self, designs: Floats, n_resamples: int | None, n_simulations: int | None = None) -> Floats:
        found = np.empty(len(designs))
        for batch in self.layout.batches(len(designs)):
            part = designs[batch]
            found[batch] = resampling_variance(
                lambda same, known_too, part=part: self.layout.result(self.solved(part, same, known_too))[2],  # type: ignore[misc]
                n_resamples,
                n_simulations,
            )
        return np.maximum(found, 0)

    def solved(self, designs: Floats, same: bool, known_too: bool) -> Floats:
        layout, tree = self.layout, self.tree
        whole = self.solved(designs, True, known_too) if tree.sizes and not same else None
        values = layout.blank(len(designs), same=same)
        down, up, sizes = self.down[self.leaves], self.up[self.leaves], designs[:, self.leaves]
        share = (known_too | np.isfinite(sizes)) if same else 1 / sizes
        layout.put(values, layout.leaf_slots, down, up, down * up * share)
        for source, joints in self._joints.items():
            i, drawn = self.place[source], len(source.names)
            weights = self.up[i] ** np.arange(drawn + 1) * self.down[i] ** np.arange(drawn, -1, -1)
            chances = [overlap(int(size), drawn) for size in designs[:, i]]
            layout.put_block(
                values, source, weights, np.diag(weights) if same else np.tensordot(chances, joints, 1)
            )
        for row, table in self.tables.items():
            sources = tree.sources(row)
            kinds = tuple(-1 if known_too or not is_known(source) else 0 for source in sources)
            covariance = np.full(len(designs), table.covariances[kinds])
            if not same:
                own, place = np.unique(
                    designs[:, [self.place[x] for x in sources]], axis=0, return_inverse=True
                )
                chances = [reduce(np.multiply.outer, map(kind_chances, sources, design)) for design in own]
                apart = [
                    np.vdot(with_node_sizes(tree, row, sources, x, kinds), table.covariances) for x in chances
                ]
                met = 1 / tree.sizes.get(row, np.inf)
                covariance = met * covariance + (1 - met) * np.array(apart)[place.ravel()]
            layout.put(values, layout.slot[row], table.down, 1 - table.down, covariance)
        layout.solve(values, same=whole)
        return values

    @cached_property
    def _joints(self) -> dict[Source, Floats]:
        places = {source: self.place[source] for source in self.layout.blocks}
        return {x: alpha_joints(len(x.names), self.down[i], self.up[i]) for x, i in places.items()}
