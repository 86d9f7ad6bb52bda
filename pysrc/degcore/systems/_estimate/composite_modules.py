"""From data: a module that holds a standby or a function, by the most exact route that is in reach."""

from collections.abc import Callable
from contextlib import suppress
from itertools import compress, product

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.types import Floats
from degcore.errors import LimitError
from degcore.systems._estimate.state_enumeration import Enumerated, Simulated
from degcore.systems._structure.nodes import GATES
from degcore.systems._structure.resamples import simulated_covariance, simulation_count
from degcore.systems._structure.sources import Assumed, Censored, RandomStream, Sample, past
from degcore.systems._structure.standby_sums import (
    MOST_ATOMS,
    Atoms,
    KnownSum,
    fits_lattice,
    shifted_tails,
    total,
)
from degcore.systems._structure.tree import Tree

_MOST_MEMBERS = 8


class Convolved:
    """A standby of independent parts: discrete `laws`, from samples of `sizes`, and the `known` rest."""

    def __init__(self, laws: list[Atoms], sizes: list[float], known: KnownSum | None) -> None:
        self.laws, self.sizes, self.known = laws, sizes, known
        half = len(laws) if known else len(laws) // 2
        self.shift, self.rest = total(laws[:half]), known or total(laws[half:])

    def tails(self, times: Floats) -> Floats:
        return shifted_tails(self.shift, self.rest, past(times))

    def covariance(self, times: Floats, common: tuple[bool, ...]) -> Floats:
        """Between two resamples that have one and the same value of the laws marked in `common`."""
        shared, own = total(compress(self.laws, common)), total(compress(self.laws, np.logical_not(common)))
        result = np.empty(times.size)
        for i, t in enumerate(past(times)):
            left = t - shared.values
            tails = shifted_tails(own, self.known, left) if self.known else own.tails(left)
            rarer = tails[(tails @ shared.masses).argmin()]
            result[i] = (rarer - rarer @ shared.masses) ** 2 @ shared.masses
        return result

    def variances(self, times: Floats) -> Floats:
        """The pair sum with a chance of -1/(n - 1) to share a value leaves just the pairs that share none."""
        if not 0 < len(self.laws) == len(self.sizes) <= _MOST_MEMBERS or min(self.sizes) <= 1:
            raise LimitError("This standby has no pair sum.")
        return 0 - self.pair_sum(times, -1 / (np.array(self.sizes) - 1))

    def pair_sum(self, times: Floats, chances: Floats) -> Floats:
        """The covariance of two resamples that have each law's value in common with these chances."""
        result = np.zeros(times.size)
        for common in [*product((True, False), repeat=len(self.laws))][:-1]:
            whole = all(common) and not self.known
            covariance = self.tails(times).prod(axis=0) if whole else self.covariance(times, common)
            result += np.where(common, chances, 1 - chances).prod() * covariance
        return result


class Composite:
    """`gate_law` gives the law of a module of plain gates over samples."""

    def __init__(
        self, tree: Tree, row: int, seed: NDArray[np.uint64], gate_law: Callable[[int], Atoms]
    ) -> None:
        self.tree, self.row, self.seed, self._gate_law = tree, row, seed, gate_law
        self.samples = [source for source in tree.sources(row) if isinstance(source, Sample)]

    @cached_property
    def convolved(self) -> Convolved | None:
        tree = self.tree
        members = tree.members(self.row) if tree.nodes[self.row].kind == "standby" else None
        if not members or not all(tree.module[member] for member in members):
            return None
        laws, sizes, known = [], [], []
        with suppress(LimitError):
            for member in members:
                source = tree.source.get(member)
                if isinstance(source, Assumed) and fits_lattice(source):
                    known.append(source.law)
                elif isinstance(source, Sample):
                    laws.append(Atoms(source.values, source.weights))
                    sizes.append(source.size)
                elif tree.has_known(member) or any(
                    tree.nodes[i].kind not in ("component", *GATES) for i in tree.below(member)
                ):
                    return None
                else:
                    laws.append(self._gate_law(member))
            return Convolved(laws, sizes, KnownSum(known) if known else None)
        return None

    @cached_property
    def enumerated(self) -> Enumerated | None:
        return Enumerated.attempt(self.tree, self.row)

    @cached_property
    def simulated(self) -> Simulated:
        return Simulated(self.tree, self.row, self.seed)

    @property
    def exact(self) -> bool:
        return bool(self.convolved or self.enumerated)

    def tails(self, times: Floats) -> Floats:
        return (self.convolved or self.enumerated or self.simulated).tails(times)

    def variances(self, times: Floats | None) -> tuple[Floats, bool]:
        """The estimated variance over all samples, of the mean life if `times` is None. Is it unbiased?"""
        points: list[float | None] = [None] if times is None else times.tolist()
        plain = not any(isinstance(sample, Censored) for sample in self.samples)
        if not self.samples:
            return np.zeros(len(points)), True
        if times is not None and self.convolved:
            with suppress(LimitError):
                return self.convolved.variances(times), plain
        if (
            self.enumerated
            and self.enumerated.has_variance
            and self.enumerated.lives.size * len(points) <= 2**25
        ):
            return np.array([self.enumerated.variance(t) for t in points]), plain
        return self.simulated.variances(points), False

    def covariance(self, times: Floats | None, same: bool, known_too: bool) -> Floats:
        """Between two resamples, given the samples."""
        tree, row = self.tree, self.row
        if not same and not any(node in tree.sizes for node in tree.below(row)[:-1]):
            return np.zeros(1 if times is None else times.size)
        if same and (known_too or not tree.has_known(row)):
            if times is not None:
                return np.prod(self.tails(times), axis=0)  # type: ignore[no-any-return]
            cases = self.enumerated or self.simulated
            return np.array([np.vdot(cases.weights, (cases.lives - cases.mean()) ** 2)])
        if same and times is not None and self.convolved:
            return self.convolved.covariance(times, (True,) * len(self.convolved.laws))
        count = simulation_count(tree, row, 2**18)
        return simulated_covariance(tree, row, times, count, RandomStream(self.seed), same, known_too)

    def effective_sizes(self, times: Floats) -> Floats:
        """How many whole modules the samples would have made: in general, and for a lower limit."""
        least = np.full((2, times.size), np.inf if self.exact else float(self.simulated.count))
        for sample in self.samples:
            for counts, size in zip(least, sample.at(times)[2:], strict=True):
                np.minimum(counts, size / len(sample.names), out=counts)
        return least

    def with_zero_life(self, times: Floats) -> Floats | None:
        """For a standby of components: P(down), P(up) and variance, were each to have one more life, of 0.

        Each sample's weights are then Dirichlet. A shared sample is split evenly among its components.
        """
        members = self.tree.members(self.row) if self.tree.nodes[self.row].kind == "standby" else None
        sources = [self.tree.source.get(member) for member in members or ()]
        tested = [x for x in sources if isinstance(x, Sample) and not isinstance(x, Censored)]
        known = [x.law for x in sources if isinstance(x, Assumed) and fits_lattice(x)]
        if not 0 < len(tested) <= _MOST_MEMBERS or len(tested) + len(known) < len(sources):
            return None
        sizes = [x.size / len(x.names) + 1 for x in tested]
        laws = [
            Atoms(np.append(0, x.values), np.append(1, (size - 1) * x.weights) / size)
            for x, size in zip(tested, sizes, strict=True)
        ]
        with suppress(LimitError):
            made = Convolved(laws, sizes, KnownSum(known) if known else None)
            return np.vstack([made.tails(times), made.pair_sum(times, 1 / (np.array(sizes) + 1))])
        return None

    def breaks(self) -> Floats:
        """Points between which the reliability is smooth, and constant if no distribution is known."""
        if self.convolved:
            shift, rest = self.convolved.shift.values, self.convolved.rest
            points = rest.knots() if isinstance(rest, KnownSum) else rest.values
            if shift.size**2 * points.size <= 16 * MOST_ATOMS:
                return np.add.outer(shift, points).ravel()
        elif self.enumerated:
            return self.enumerated.law.values
        raise LimitError("The reliability has too many steps.")
