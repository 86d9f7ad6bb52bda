"""Resamples: simple, hierarchical (the wave algorithm), and coupled in pairs."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore._kernels.pairs import overlap
from degcore.errors import LimitError
from degcore.systems._structure.nodes import Lives
from degcore.systems._structure.sources import Assumed, RandomStream, Source, is_known, past
from degcore.systems._structure.tree import Tree

# Whether two resamples are one and the same draw, and whether they also share the known components' draws.
Covariance: TypeAlias = Callable[[bool, bool], Floats]
_MOST_HELD = 2**27


def resampling_variance(covariance: Covariance, n_resamples: int | None, n_simulations: int | None) -> Floats:
    """The variance of a mean of resamples, each of them a mean over draws of the known components."""
    total: Any = 0.0
    share = 1 / (n_simulations or np.inf)
    for known_too, weight in ((False, 1 - share), (True, share)):
        if weight:
            apart = covariance(False, known_too)
            total += weight * (
                apart + (covariance(True, known_too) - apart) / n_resamples if n_resamples else apart
            )
    return np.asarray(total)


def batch_size(tree: Tree, row: int, repeats: int = 1, most: int = 2**14) -> int:
    return min(most, max(1, 2**23 // (len(tree.below(row)) * repeats)))


def owners(tree: Tree, row: int) -> dict[int, int]:
    """For each node below `row`, the nearest node above it that has a size, or else `row`."""
    found = {row: row}
    for node in reversed(tree.below(row)):
        found |= dict.fromkeys(tree.nodes[node].parts, node if node in tree.sizes else found[node])
    return found


class Wave:
    """Draws the components' lives for resamples of the whole system.

    A node with a size has a fixed sample of that many values, and its parent draws from those. Each value is
    kept as the lives that made it, so that known components can still be integrated out afterwards. These
    are drawn `repeats` times for each value, or not at all if it is 0.
    """

    def __init__(self, tree: Tree, repeats: int, stream: RandomStream) -> None:
        self.tree, self.repeats = tree, repeats
        self.above = owners(tree, tree.root) if tree.sizes else {}
        self.home = {
            source: self.above.get(tree.row[source.names[0]], tree.root)
            for source in tree.sources(tree.root)
            if repeats or not is_known(source)
        }
        held = sum(tree.sizes.values()) + sum(
            tree.sizes.get(home, 1) * (repeats if is_known(source) else len(source.names))
            for source, home in self.home.items()
        )
        if held > _MOST_HELD:
            raise LimitError(
                f"node_sizes and n_simulations would hold {held:,} values. The limit is {_MOST_HELD:,}."
            )
        self.pools = {
            source: self._fresh(source, tree.sizes[home], stream)
            for source, home in self.home.items()
            if home != tree.root
        }
        self.picks = {
            row: stream.generator.integers(size, size=tree.sizes[self.above[row]])
            for row, size in tree.sizes.items()
            if self.above[row] != tree.root
        }

    def draw(self, count: int, stream: RandomStream) -> Lives:
        """Arrays of `count` lives, or of repeats x count for a known component."""
        draw = self._drawer(count, stream)
        return {name: lives for x in self.home for name, lives in zip(x.names, draw(x), strict=True)}

    def life(self, count: int, stream: RandomStream) -> Floats:
        """The system's lives."""
        return self.tree.life(self.tree.root, _OnDemand(self.tree, self._drawer(count, stream)))

    def _drawer(self, count: int, stream: RandomStream) -> Callable[[Source], Floats]:
        index: dict[int, Any] = {}
        for row, size in reversed(self.tree.sizes.items()):
            inner = row in self.picks
            index[row] = (
                self.picks[row][index[self.above[row]]]
                if inner
                else stream.generator.integers(size, size=count)
            )

        def draw(source: Source) -> Floats:
            home = self.home[source]
            return (
                self.pools[source][..., index[home]] if home in index else self._fresh(source, count, stream)
            )

        return draw

    def _fresh(self, source: Source, count: int, stream: RandomStream) -> Floats:
        if is_known(source):
            return source.draw(count * self.repeats, stream).reshape(1, self.repeats, count)
        return source.draw(count, stream)


class _OnDemand(dict[str, Floats]):
    """Lives that are drawn when they are asked for, which must be once, and are not kept."""

    def __init__(self, tree: Tree, draw: Callable[[Source], Floats]) -> None:
        self.tree, self.draw = tree, draw

    def __getitem__(self, name: str) -> Floats:
        if name not in self:
            source = self.tree.source[self.tree.row[name]]
            drawn = self.draw(source)
            if len(drawn) == 1:
                return drawn[0]  # type: ignore[no-any-return]
            self.update(zip(source.names, drawn, strict=True))
        return self.pop(name)


def kinds_of(source: Source) -> int:
    """Two draws share 0, 1, ... values in any places. The last kind is the same values in the same places."""
    return 2 if len(source.names) == 1 else len(source.names) + 2


def kind_chances(source: Source, size: float) -> Floats:
    """The probability of each kind of pair, over all samples of `size` and all draws from them."""
    chances = np.zeros(kinds_of(source))
    chances[: len(source.names) + 1] = (1, 0) if size == np.inf else overlap(int(size), len(source.names))
    return chances


class Coupling:
    """Two independent resamples of a module, from which pairs of any kind are made."""

    def __init__(self, tree: Tree, row: int, count: int, stream: RandomStream) -> None:
        self.tree, self.row, self.stream = tree, row, stream
        self.draws = {x: (x.draw(count, stream), x.draw(count, stream)) for x in tree.sources(row)}
        self.first, self.second = (self.life(dict.fromkeys(self.draws, kind)) for kind in (-1, 0))

    def life(self, kinds: Mapping[Source, Any]) -> Floats:
        """The life of a resample that forms these kinds of pair with the first. -1 is the last kind."""
        lives: dict[str, Floats] = {}
        for source, (first, second) in self.draws.items():
            kind = kinds[source] % kinds_of(source)
            if len(first) == 1 or not np.any(kind):
                mixed = np.where(kind, first, second)
            else:
                shuffled = self.stream.generator.permuted(first, axis=0)
                mixed = np.where(np.arange(len(first))[:, None] < kind, shuffled, second)
                mixed = np.where(kind > len(first), first, self.stream.generator.permuted(mixed, axis=0))
            lives.update(zip(source.names, mixed, strict=True))
        return self.tree.life(self.row, lives)

    def products(self, kinds: Mapping[Source, Any], times: Floats | None) -> Floats:
        """The sum of terms whose mean is the covariance: of the lives, or of outlasting each time."""
        paired = self.life(kinds)
        return np.array(
            [
                (one := score(self.first, t)) @ (score(paired, t) - (two := score(self.second, t)))
                - (one.sum() + two.sum()) / (2 * one.size) * (score(paired, t).sum() - two.sum())
                for t in ([None] if times is None else times)
            ]
        )


def score(lives: Floats, t: float | None) -> Floats:
    return lives if t is None else (lives > past(t)).astype(np.float64)


def couplings(tree: Tree, row: int, count: int, stream: RandomStream) -> Iterator[Coupling]:
    for chunk in chunks(count, batch_size(tree, row)):
        yield Coupling(tree, row, chunk.stop - chunk.start, stream)


def simulation_count(tree: Tree, row: int, most: int) -> int:
    """How many resamples to simulate: `most`, or fewer for a module of over 128 nodes."""
    return max(2**10, min(most, most * 128 // len(tree.below(row))))


def simulated_covariance(
    tree: Tree, row: int, times: Floats | None, count: int, stream: RandomStream, same: bool, known_too: bool
) -> Floats:
    """The covariance of two resamples of a module: given its samples, or over all planned samples."""
    above = owners(tree, row)
    total: Any = 0.0
    for coupling in couplings(tree, row, count, stream):
        size, random = coupling.first.size, stream.generator
        met = {row: np.full(size, same)}
        for node in reversed(tree.below(row)[:-1]):
            if node in tree.sizes:
                met[node] = met[above[node]] | (random.random(size) * tree.sizes[node] < 1)
        kinds = {}
        for source in coupling.draws:
            planned = isinstance(source, Assumed) and not is_known(source)
            own = random.choice(kinds_of(source), size, p=kind_chances(source, source.size)) if planned else 0
            together = met[above[tree.row[source.names[0]]]] & (known_too or not is_known(source))
            kinds[source] = np.where(together, -1, own)
        total += coupling.products(kinds, times)
    return np.maximum(total / count, 0)  # type: ignore[no-any-return]
