"""The paper's sum over omega-, alpha- and beta-pairs, term by term."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, permutations, product
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common.summary import Summary, Table, number
from degcore._common.types import Floats
from degcore._kernels.pairs import overlap, pair_sum
from degcore.errors import LimitError
from degcore.results import Result, _plain
from degcore.systems._planning.covariance import PairCovariance, alpha_joints, with_node_sizes
from degcore.systems._structure.decision_diagram import build
from degcore.systems._structure.gate_layout import blocks_of, region
from degcore.systems._structure.sources import Source, is_known

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_STORED, MOST_SUMMED = 2**20, 2**27
_MOST_JOINTS, _MOST_WORK = 2**23, 3e10
_RECURSE = 'estimator_variance with method="auto" needs no list of pairs.'


@dataclass(frozen=True, eq=False, repr=False)
class Pairs(Result):
    """Every way in which two resamples can have values in common. Made by `pairs`.

    `probabilities[i]` is the chance of the pair `labels[i]`, and `moments[i]` the chance that both systems
    work, given it. `mean` is the chance that one does. `exact` is False if a moment had to be simulated.
    """

    kind: str
    probabilities: Floats
    moments: Floats
    mean: float
    exact: bool
    _options: tuple[tuple[Any, ...], ...]

    @property
    def labels(self) -> list[Any]:
        """For each pair, what the two resamples have in common.

        omega: a tuple of the components with the same value. alpha: a dict from each sample's key to the
        number of values. beta: a dict from a component of one resample to that of the other with its value.
        """
        return [*map(self._label, product(*self._options))]

    @property
    def mixed_moment(self) -> float:
        """The paper's mu_11 (eq. 7)."""
        return float(self.probabilities @ self.moments)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the pairs that add most to the variance."""
        return self._draw("systems.pair_terms", ax)

    def _summary(self) -> Summary:
        terms = enumerate(zip(self.probabilities[:16], self.moments[:16], strict=True))
        rows = [(self._text(i), number(chance, 6), number(moment, 6)) for i, (chance, moment) in terms]
        title = "The first 16" * (self.moments.size > 16)
        return Summary(
            f"The {self.moments.size:,} {self.kind}-pairs have the mean {self.mean:.6g} and the mixed moment "
            f"{self.mixed_moment:.6g}.",
            [Table(("in common", "probability", "moment"), rows, title)],
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"labels": _plain(self.labels), "mixed_moment": self.mixed_moment}

    def _text(self, pair: int) -> str:
        choices = []
        for options in reversed(self._options):
            pair, place = divmod(pair, len(options))
            choices.append(options[place])
        items = [item for choice in reversed(choices) for item in choice if item[1]]
        if self.kind == "alpha":
            words = [f"{count} of {key if isinstance(key, str) else '/'.join(key)}" for key, count in items]
        else:
            words = [one if one == two else f"{one} as {two}" for one, two in items]
        return ", ".join(words) or "nothing"

    def _label(self, choices: tuple[Any, ...]) -> Any:
        items = dict(item for choice in choices for item in choice)
        return tuple(items) if self.kind == "omega" else items


class PairSum:
    """The whole system as one diagram, whose layers each offer their kinds of pair to the kernel."""

    def __init__(self, study: PairCovariance, kind: str, most: int) -> None:
        self.study, self.kind, tree = study, kind, study.tree
        count = math.prod(map(self._count, study.sources))
        if count > most:
            size = f"{count:,}" if count < 1e15 else f"over 10^{int(count.bit_length() * math.log10(2)) - 1}"
            raise LimitError(f"There are {size} {kind}-pairs, and the limit is {most:,}. {_RECURSE}")
        found = region(tree, tree.root, study.tables.__contains__)
        inputs, gates = found if found and tree.root not in study.tables else ([tree.root], ((1, (0,)),))
        try:
            diagram = build(gates, blocks_of(tree, inputs), patterns=kind == "beta")
        except LimitError as error:
            raise LimitError(f"The pairs cannot be listed: {error}. {_RECURSE}") from None
        self.sources: list[Source] = []
        self.options: list[tuple[Any, ...]] = []
        self.chances: list[Floats] = []
        layers, edges, chances, joints = [], list[tuple[int, ...]](), list[Any](), list[Any]()
        read: dict[Source, list[str]] = {}
        work, visits, room = 0.0, 1, 0
        alive = _alive(diagram.layers)
        for level, (place, layer, closes) in enumerate(zip(*diagram, strict=True)):
            row, before = inputs[place], len(self.chances)
            if row in study.tables:
                joint = self._composite(row)
            else:
                names = read.setdefault(tree.source[row], [])
                names.append(tree.nodes[row].detail)
                joint = self._sample(tree.source[row], names) if closes else np.ones((1, 2, 2))
            here, there = alive[level], alive[level + 1]
            own = [
                (here[i], there[s[j]], s[j + 1]) for i, s in enumerate(layer) for j in (0, 2) if s[j] in there
            ]
            offsets = sum(map(len, chances)), len(joint), sum(map(len, joints)), room
            layers.append((len(here), len(there), len(edges), len(own), joint.shape[1], *offsets))
            edges += own
            offered: list[Any] = [np.ones(1), *self.chances[before:]]
            chances.append(reduce(np.kron, offered))
            joints.append(joint.ravel())
            room, visits = room + len(there) ** 2, visits * len(joint)
            work += visits * len(own) ** 2
        if work > _MOST_WORK:
            raise LimitError(
                f"These pairs take {work:.0e} steps, and the limit is {_MOST_WORK:.0e}. {_RECURSE}"
            )
        self.count = count
        self.arrays = (
            np.array(layers, np.int64),
            np.array(edges, np.int64),
            np.concatenate(chances),
            np.concatenate(joints),
        )

    def total(self) -> float:
        """The sum, in pieces that each fix the kinds of the first layers, so that Ctrl-C is heard."""
        layers, *rest = self.arrays
        labels, first_kind, kinds, first_joint = layers[:, 4:8].T
        fixed = int(np.searchsorted(np.cumprod(kinds), min(self.count >> 16, 512)))
        piece, sums = layers.copy(), []
        for choice in product(*map(range, kinds[:fixed])):
            piece[:fixed, 5], piece[:fixed, 6] = first_kind[:fixed] + choice, 1
            piece[:fixed, 7] = first_joint[:fixed] + labels[:fixed] ** 2 * choice
            sums.append(pair_sum(piece, rest[0], rest[1], rest[2]))
        return math.fsum(sums)

    def table(self) -> Pairs:
        study, out = self.study, np.empty((2, self.count))
        pair_sum(*self.arrays, out)
        if study.tree.sizes:
            listed = out[0].reshape([*map(len, self.options)])
            # Each source's first kind with the most in common is the same value in the same places.
            same = [-1 if self.kind == "alpha" else x.index(max(x, key=len)) for x in self.options]
            out[0] = with_node_sizes(study.tree, study.tree.root, self.sources, listed, same).ravel()
        mean = float(study.layout.result(study.solved(study.sizes[None], True, True))[1, 0])
        return Pairs(self.kind, out[0], out[1], mean, not study.simulated(), tuple(self.options))

    def _count(self, source: Source) -> int:
        drawn = len(source.names)
        if is_known(source):
            return 1
        if self.kind != "beta":
            return drawn + 1
        return sum(math.comb(drawn, alpha) * math.perm(drawn, alpha) for alpha in range(drawn + 1))

    def _offer(self, source: Source) -> list[int]:
        """Add a source's kinds of pair and their chances. Return how many values each has in common."""
        if is_known(source):
            return [0]
        names, drawn = source.names, len(source.names)
        chances, alphas = overlap(int(source.size), drawn), [*range(drawn + 1)]
        options: list[Any] = [((names if drawn > 1 else names[0], alpha),) for alpha in alphas]
        if self.kind != "alpha":
            options = [
                tuple(zip(ones, twos, strict=True))
                for alpha in alphas
                for ones in combinations(names, alpha)
                for twos in permutations(names, alpha)
            ]
            alphas = [*map(len, options)]
            chances = (chances / np.bincount(alphas))[alphas]
        self.sources.append(source)
        self.options.append(tuple(options))
        self.chances.append(chances)
        return alphas

    def _composite(self, row: int) -> Floats:
        table, sources = self.study.tables[row], self.study.tree.sources(row)
        if self.kind == "beta" and table.simulated and any(source.names[1:] for source in sources):
            raise LimitError(
                f'There are no beta moments for {self.study.tree.describe(row)}. Use kind="alpha".'
            )
        covariance = table.covariances[np.ix_(*map(self._offer, sources))].reshape(-1, 1, 1)
        weights = np.array([table.down, 1 - table.down])
        return np.outer(weights, weights) + covariance * np.array([[1, -1], [-1, 1]])  # type: ignore[no-any-return]

    def _sample(self, source: Source, names: list[str]) -> Floats:
        """Bit i of a beta-pair's label is the state of names[i]."""
        place, drawn = self.study.place[source], len(names)
        down, up = self.study.down[place], self.study.up[place]
        if self.kind != "beta" or drawn == 1:
            return alpha_joints(drawn, down, up)[self._offer(source)]
        if self._count(source) * 4**drawn > _MOST_JOINTS:
            raise LimitError('Beta-pairs are listed for at most 5 components to a sample. Use kind="alpha".')
        self._offer(source)
        bits = {name: np.arange(2**drawn) >> i & 1 for i, name in enumerate(names)}
        chance = {name: np.where(bit, up, down) for name, bit in bits.items()}
        joints: Floats = (
            np.ones((len(self.options[-1]), 2**drawn, 2**drawn))
            * np.prod([*chance.values()], axis=0)[:, None]
        )
        for joint, matches in zip(joints, self.options[-1], strict=True):
            origin = {two: one for one, two in matches}
            for name in names:
                joint *= bits[origin[name]][:, None] == bits[name] if name in origin else chance[name]
        return joints


def _alive(layers: list[list[tuple[int, int, int, int]]]) -> list[dict[int, int]]:
    """Number, in each layer and after the last, the states from which the system can still be up."""
    alive = [{1: 0}]
    for layer in reversed(layers):
        states = [i for i, state in enumerate(layer) if state[0] in alive[-1] or state[2] in alive[-1]]
        alive.append({state: i for i, state in enumerate(states)})
    return alive[::-1]
