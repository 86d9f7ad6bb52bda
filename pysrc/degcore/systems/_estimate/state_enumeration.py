"""A module's lives case by case, where no recursion applies: every combination, or many random ones."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import chain, combinations, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore.systems._structure.laws import MOST_ATOMS, Atoms
from degcore.systems._structure.resamples import batch_size, score, simulation_count
from degcore.systems._structure.sources import Censored, RandomStream, Sample, Source, discrete, past
from degcore.systems._structure.tree import Tree


class Cases:
    """`lives` with their `weights`."""

    lives: Floats
    weights: Floats

    def tails(self, times: Floats) -> Floats:
        return self.law.tails(past(times))

    def mean(self, t: float | None = None) -> float:
        return float(np.vdot(self.weights, score(self.lives, t)))

    @cached_property
    def law(self) -> Atoms:
        return Atoms(self.lives.ravel(), self.weights.ravel())


class Enumerated(Cases):
    """Every resample, with one axis for each source. `laws` holds their values and weights."""

    def __init__(self, tree: Tree, row: int, sources: list[Source], laws: list[Sample | Atoms]) -> None:
        self.sources, self.laws, self.subsets = sources, laws, []
        lives: dict[str, Floats] = {}
        weights = []
        for axis, (source, law) in enumerate(zip(sources, laws, strict=True)):
            drawn = len(source.names)
            self.subsets.append(_rows(combinations(range(law.values.size), drawn), drawn))
            items = self.subsets[-1][:, _rows(permutations(range(drawn)), drawn)].reshape(-1, drawn)
            shape = [-1 if i == axis else 1 for i in range(len(sources))]
            lives |= {name: law.values[items[:, i]].reshape(shape) for i, name in enumerate(source.names)}
            weights.append(law.weights if drawn == 1 else np.full(len(items), 1 / len(items)))
        self.weights = reduce(np.multiply.outer, weights)
        self.lives = np.broadcast_to(tree.life(row, lives), self.weights.shape)

    @classmethod
    def attempt(cls, tree: Tree, row: int, most: int = MOST_ATOMS) -> "Enumerated | None":
        sources = tree.sources(row)
        laws = [
            law for x in sources if (law := discrete(x)) and not (isinstance(x, Censored) and x.names[1:])
        ]
        if len(laws) < len(sources) or len(laws) > 24:
            return None
        count = math.prod(math.perm(x.values.size, len(y.names)) for x, y in zip(laws, sources, strict=True))
        return (
            cls(tree, row, sources, laws) if count <= most and count * len(tree.below(row)) <= 2**28 else None
        )

    @property
    def has_variance(self) -> bool:
        return all(source.size > 2 * len(source.names) - 1 for source in self.sources)

    def variance(self, t: float | None) -> float:
        """The mean's square, less the mean product over pairs of resamples with no value in common."""
        return -self.pair_sum(t, [-1 / (source.size - 1) for source in self.sources])

    def pair_sum(self, t: float | None, chances: Sequence[float]) -> float:
        """The covariance of two resamples that have each single source's value in common with these chances.

        From a shared sample they have no value in common.
        """
        centred = score(self.lives, t) - self.mean(t)
        other = centred
        for axis, (source, law, chance) in enumerate(zip(self.sources, self.laws, chances, strict=True)):
            values, drawn = np.moveaxis(other, axis, 0), len(source.names)
            flat: Any = values.reshape(len(values), -1)
            if drawn == 1:
                flat = (1 - chance) * (law.weights @ flat) + chance * flat
            else:
                flat = flat.reshape(-1, math.factorial(drawn), flat.shape[1]).mean(axis=1)
                flat = sum((-1) ** j * (x.T @ (x @ flat)) for j, x in enumerate(self._incidences[axis]))
                flat = np.repeat(flat, math.factorial(drawn), axis=0) / math.comb(
                    law.values.size - drawn, drawn
                )
            other = np.moveaxis(flat.reshape(values.shape), 0, axis)
        return float(np.vdot(self.weights * centred, other))

    @cached_property
    def _incidences(self) -> list[list[Any]]:
        """Which draws hold each set of j values. Inclusion and exclusion over these finds disjoint draws."""
        from scipy.sparse import csr_matrix

        found: list[list[Any]] = []
        for sample, subsets in zip(self.laws, self.subsets, strict=True):
            found.append([])
            count, drawn = subsets.shape
            for size in range(drawn + 1 if drawn > 1 else 0):
                places = np.array([*combinations(range(drawn), size)], dtype=np.intp)
                codes = (subsets[:, places] @ sample.values.size ** np.arange(size)).ravel()
                rows, columns = (
                    np.unique(codes, return_inverse=True)[1],
                    np.repeat(np.arange(count), len(places)),
                )
                found[-1].append(csr_matrix((np.ones(rows.size), (rows, columns))))
        return found


def _rows(tuples: Any, width: int) -> NDArray[np.intp]:
    return np.fromiter(chain.from_iterable(tuples), dtype=np.intp).reshape(-1, width)


class Simulated(Cases):
    """Random resamples. Which values each took is not kept, but drawn again from `seed` when needed."""

    def __init__(self, tree: Tree, row: int, seed: NDArray[np.uint64], *, coarse: bool = False) -> None:
        self.tree, self.row, self.seed = tree, row, seed
        self.count = simulation_count(tree, row, 2**13 if coarse else 2**19)
        self.lives = np.concatenate([tree.life(row, lives) for _, lives, _ in self._batches()])
        self.weights = np.full(self.count, 1 / self.count)

    def variances(self, times: list[float | None] | Floats) -> Floats:
        """Hoeffding's (1948) projection: the spread of the mean given each value, less simulation noise."""
        means = [self.mean(t) for t in times]
        sums: dict[Sample, Floats] = {}
        for chunk, _, items in self._batches():
            centred = [score(self.lives[chunk], t) - mean for t, mean in zip(times, means, strict=True)]
            for sample, places in items.items():
                found = sums.setdefault(sample, np.zeros((len(times), sample.values.size)))
                for place in places:
                    found += [np.bincount(place, values, sample.values.size) for values in centred]
        noise = np.array([score(self.lives, t).var() for t in times]) / self.count
        result = np.zeros(len(times))
        for sample, found in sums.items():
            spread = (found / self.count) ** 2 @ (1 / sample.weights)
            result += (spread - noise * len(sample.names) * (sample.values.size - 1)) / max(
                sample.size - 1, 1
            )
        return np.maximum(result, 0)

    def _batches(self) -> Any:
        stream, sources = RandomStream(self.seed), self.tree.sources(self.row)
        for chunk in chunks(self.count, batch_size(self.tree, self.row)):
            count = chunk.stop - chunk.start
            items = {x: x.draw_items(count, stream) for x in sources if isinstance(x, Sample)}
            lives: dict[str, Floats] = {}
            for x in sources:
                drawn = x.values[items[x]] if isinstance(x, Sample) else x.draw(count, stream)
                lives.update(zip(x.names, drawn, strict=True))
            yield chunk, lives, items
