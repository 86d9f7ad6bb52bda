"""From data: a module that holds a standby or a function, by the most exact route that is in reach."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import compress, product

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.distributions import Distribution
from degcore._common.types import Floats
from degcore.errors import LimitError
from degcore.systems._estimate.intervals import with_one_more
from degcore.systems._estimate.state_enumeration import Enumerated, Simulated
from degcore.systems._structure.laws import MOST_ATOMS, Atoms, total
from degcore.systems._structure.nodes import GATES, Switching, is_sum
from degcore.systems._structure.resamples import simulated_covariance, simulation_count
from degcore.systems._structure.sources import Assumed, Censored, RandomStream, Sample, Source, discrete, past
from degcore.systems._structure.standby_sums import KnownSum, fits_lattice, shifted_tails
from degcore.systems._structure.tree import Tree
from degcore.systems._structure.warm_standby import KnownStandby

_MOST_MEMBERS = 8


class Convolved:
    """A standby of independent parts: discrete `laws`, and the `known` rest.

    `sizes` are those of the laws' samples: infinite for a known law, and 0 for that of a gate.
    """

    def __init__(self, laws: list[Atoms], sizes: list[float], known: KnownSum | KnownStandby | None) -> None:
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
            rarer = tails[(tails @ shared.weights).argmin()]
            result[i] = (rarer - rarer @ shared.weights) ** 2 @ shared.weights
        return result

    def variances(self, times: Floats) -> Floats:
        """The pair sum with a chance of -1/(n - 1) to share a value leaves just the pairs that share none."""
        if not 0 < len(self.laws) <= _MOST_MEMBERS or min(self.sizes) <= 1:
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
    """`gate_law` gives the law of a module of plain gates over samples. A `coarse` one is one of many."""

    def __init__(
        self,
        tree: Tree,
        row: int,
        seed: NDArray[np.uint64],
        gate_law: Callable[[int], Atoms],
        *,
        coarse: bool = False,
    ) -> None:
        self.tree, self.row, self.seed, self.gate_law, self.coarse = tree, row, seed, gate_law, coarse
        self.samples = [source for source in tree.sources(row) if isinstance(source, Sample)]

    @cached_property
    def convolved(self) -> Convolved | None:
        tree, node = self.tree, self.tree.nodes[self.row]
        members = tree.members(self.row) if is_sum(node) else node.parts
        if node.kind != "standby" or not members or not all(tree.module[member] for member in members):
            return None
        sources = [tree.source.get(member) for member in members]
        detail = 11 if self.coarse else 33
        if not is_sum(node):
            known = _integrable(sources) if not all(map(discrete, sources)) else None
            return Convolved([], [], KnownStandby(known, node.detail, detail)) if known else None
        laws, sizes, rest = [], [], []
        with suppress(LimitError):
            for member, source in zip(members, sources, strict=True):
                if source and (law := discrete(source)):
                    laws.append(Atoms(law.values, law.weights))
                    sizes.append(source.size)
                elif isinstance(source, Assumed):
                    rest.append(source)
                elif tree.has_known(member) or any(
                    tree.nodes[i].kind not in ("component", *GATES) for i in tree.below(member)
                ):
                    return None
                else:
                    laws.append(self.gate_law(member))
                    sizes.append(0)
            if len(rest) == 1 or all(map(fits_lattice, rest)):
                return Convolved(laws, sizes, KnownSum([x.law for x in rest]) if rest else None)
            if (known := _integrable(rest)) and not any(law.cdf(-1e-300) > 1e-9 for law in known):
                return Convolved(laws, sizes, KnownStandby(known, Switching(), detail))
        return None

    @cached_property
    def enumerated(self) -> Enumerated | None:
        return Enumerated.attempt(self.tree, self.row)

    @cached_property
    def simulated(self) -> Simulated:
        return Simulated(self.tree, self.row, self.seed, coarse=self.coarse)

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
            return self.convolved.covariance(times, tuple(np.isfinite(self.convolved.sizes)))
        count = simulation_count(tree, row, 2**18)
        return simulated_covariance(tree, row, times, count, RandomStream(self.seed), same, known_too)

    def limit_moments(self, times: Floats) -> Floats:
        """The rows of `with_one_more`, for as many whole modules as the samples would have made."""
        sizes = np.full((2, times.size), np.inf if self.exact else float(self.simulated.count))
        for sample in self.samples:
            for counts, size in zip(sizes, sample.at(times)[2:], strict=True):
                np.minimum(counts, size / len(sample.names), out=counts)
        down, up = self.tails(times)
        variance = np.maximum(self.variances(times)[0], 0) * np.maximum(1 - 2 / (sizes[0] + 1), 0)
        variance += 0 if self.exact else down * up / self.simulated.count
        rows = with_one_more(down, up, variance, *sizes)
        # A standby is at least as good as a parallel, whose cut set is all of its components.
        if self._with_zero_life:
            cases, chances = self._with_zero_life
            with suppress(LimitError):
                if isinstance(cases, Convolved):
                    spread = cases.pair_sum(times, np.array(chances))
                else:
                    spread = np.array([cases.pair_sum(t, chances) for t in times])
                worse = np.vstack([cases.tails(times), spread])
                rows[3:6] = np.where(worse[0] < rows[3], worse, rows[3:6])
        return rows

    @cached_property
    def _with_zero_life(self) -> tuple[Convolved | Enumerated, list[float]] | None:
        """A standby of components, were each to have one more life, of 0, and the chances for its `pair_sum`.

        Each sample's weights are then Dirichlet. A shared sample is split evenly among its components.
        """
        tree, node = self.tree, self.tree.nodes[self.row]
        members = tree.members(self.row) if is_sum(node) else node.parts
        if node.kind != "standby" or not members or not all(member in tree.source for member in members):
            return None
        if not 0 < sum(len(x.names) for x in self.samples) <= _MOST_MEMBERS or any(
            isinstance(x, Censored) for x in self.samples
        ):
            return None
        sources = []
        for x in self.samples:
            size = x.size / len(x.names) + 1
            law = Atoms(np.append(0, x.values), np.append(1, (size - 1) * x.weights) / size)
            sources += [Assumed((name,), Distribution(law), size) for name in x.names]
        weaker = tree.with_sources(sources)
        if made := Composite(weaker, self.row, self.seed, self.gate_law, coarse=self.coarse).convolved:
            return made, [1 / (size + 1) for size in made.sizes]
        cases = Enumerated.attempt(weaker, self.row, 2**18)
        return (cases, [1 / (x.size + 1) for x in cases.sources]) if cases else None

    def breaks(self) -> Floats:
        """Points between which the reliability is smooth, and constant if no distribution is known."""
        if self.convolved:
            shift, rest = self.convolved.shift.values, self.convolved.rest
            points = rest.values if isinstance(rest, Atoms) else rest.knots()
            if shift.size**2 * points.size <= 16 * MOST_ATOMS:
                return np.add.outer(shift, points).ravel()
        elif self.enumerated:
            return self.enumerated.law.values
        raise LimitError("The reliability has too many steps.")


def _integrable(sources: Sequence[Source | None]) -> list[Distribution] | None:
    """The laws, if all are known. SciPy's discrete ones are left out, as quadrature would miss their ties."""
    laws = [x.law for x in sources if isinstance(x, Assumed) and not x.law.discrete]
    return laws if len(laws) == len(sources) else None
