"""Lay a tree out for the gates kernel: one diagram for each module, and one slot for each input."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from degcore._common.threads import chunks
from degcore._common.types import Floats
from degcore._kernels import gates
from degcore.errors import LimitError
from degcore.systems._structure.decision_diagram import Diagram, Gate, build
from degcore.systems._structure.nodes import GATES
from degcore.systems._structure.sources import Source
from degcore.systems._structure.tree import Tree

# Slot 0 serves every component that shares a sample, except the last, whose slot carries all their weight.
# Its two labels weigh 1 each. Two copies meet any two labels, or only equal ones if they are the same draw.
_FREE, _TIED = (1, 1, 0, 0, 0, 0), (1, 1, 0, -1, -1, 0)
_PLAIN = 6


class GateLayout:
    """The inputs of a module's gates: `leaves`, shared samples (`blocks`), and `composite` modules.

    A composite module's state does not follow from which of its components are up: it holds a standby or a
    function, or is in `too_large`.
    """

    def __init__(self, tree: Tree, root: int) -> None:
        self.tree, self.root = tree, root
        self.leaves: list[int] = []
        self.composite: list[int] = []
        self.blocks: dict[Source, int] = {}
        self.too_large: dict[int, str] = {}
        self.slot = {root: _PLAIN}
        self.width = 2 * _PLAIN
        self._shapes: dict[object, tuple[Diagram, int]] = {}
        self._states: list[tuple[int, int, int, int]] = []
        self._layers: list[tuple[int, int, int, int, int]] = []
        modules, rows, stack = [], [], [root]
        while stack:
            row, first = stack.pop(), len(self._layers)
            if row in tree.source:
                self.leaves.append(row)
            elif (inputs := self._lay_out(row)) is None:
                self.composite.append(row)
            else:
                modules.append((first, len(self._layers) - first, self.slot[row]))
                rows.append(row)
                stack += [part for part in inputs if tree.module[part]]
        self.leaf_slots = np.array([self.slot[row] for row in self.leaves], dtype=np.intp)
        self.shares = np.array([1 / tree.sizes.get(row, np.inf) for row in reversed(rows)])
        sizes = [[*map(len, diagram.layers)] for diagram, _ in self._shapes.values()]
        a, b, c = (np.array(x, dtype=np.int64) for x in (modules[::-1], self._layers, self._states))
        self.program = (a, b, c, max(map(sum, sizes)), max(2, *map(max, sizes))) if modules else None

    def _lay_out(self, row: int) -> list[int] | None:
        """Add a module's diagram and return its inputs, or None if it is composite."""
        tree = self.tree
        found = region(tree, row, tree.module.__getitem__)
        if found is None:
            return None
        inputs, inside = found
        shape = (inside, blocks_of(tree, inputs))
        if shape not in self._shapes:
            try:
                made = build(*shape)
            except LimitError as error:
                self.too_large[row] = str(error)
                return None
            self._shapes[shape] = made, len(self._states)
            self._states += [state for layer in made.layers for state in layer]
        diagram, first = self._shapes[shape]
        for place, layer, closes in zip(*diagram, strict=True):
            part = inputs[place]
            if tree.module[part]:
                labels = 2
                owner = self.slot[part] = self.width
            else:
                labels = len(tree.source[part].names) + 1
                owner = self.blocks.setdefault(tree.source[part], self.width)
            self.width += labels * (labels + 1) * (owner == self.width)
            self._layers.append((first, len(layer), owner if closes else 0, labels if closes else 2, owner))
            first += len(layer)
        return inputs

    def batches(self, count: int) -> Iterator[slice]:
        """Cut `count` cases into runs whose slots fit in a few megabytes."""
        yield from chunks(count, 2**20 // self.width)

    def blank(self, count: int, *, same: bool = False) -> Floats:
        values = np.zeros((count, self.width))
        values[:, :_PLAIN] = _TIED if same else _FREE
        return values

    def put(self, values: Floats, slots: Any, down: Any, up: Any, covariance: Any = None) -> None:
        """Fill one plain slot, or an array of them."""
        values[:, slots], values[:, slots + 1] = down, up
        if covariance is not None:
            values[:, slots + 2] = values[:, slots + 5] = covariance
            values[:, slots + 3] = values[:, slots + 4] = -covariance

    def put_block(self, values: Floats, source: Source, weights: Floats, joint: Floats | None = None) -> None:
        """Fill a shared sample's slot from the chance of one pattern with so many up, and of two at once."""
        slot, labels = self.blocks[source], weights.shape[-1]
        values[:, slot : slot + labels] = weights
        if joint is not None:
            covariance = joint - weights[..., :, None] * weights[..., None, :]
            values[:, slot + labels : slot + labels * (labels + 1)] = covariance.reshape(-1, labels**2)

    def solve(self, values: Floats, *, covariances: bool = True, same: Floats | None = None) -> Floats:
        """Fill the modules' slots, and return the root's rows P(down), P(up) and covariance.

        `same` is the solved case of two copies that are one draw. It brings in the sizes of the nodes.
        """
        if self.program:
            gates.propagate(self.program, values, covariances, None if same is None else self.shares, same)
        return self.result(values)

    def result(self, values: Floats) -> Floats:
        return values[:, _PLAIN : _PLAIN + 3].T


def region(
    tree: Tree, row: int, is_input: Callable[[int], bool]
) -> tuple[list[int], tuple[Gate, ...]] | None:
    """The inputs and gates from a node down, or None if anything but a gate is met on the way."""
    inputs: dict[int, int] = {}
    inside, stack = set(), [row]
    while stack:
        if (gate := stack.pop()) in inside:
            continue
        if tree.nodes[gate].kind not in GATES:
            return None
        inside.add(gate)
        # A gate's own inputs go before those of its sub-gates, which keeps the diagram of a chain short.
        deeper = []
        for part in tree.nodes[gate].parts:
            if part in tree.source or is_input(part):
                inputs.setdefault(part, len(inputs))
            else:
                deeper.append(part)
        stack += deeper[::-1]
    rows = sorted(inside)
    places = inputs | {gate: ~number for number, gate in enumerate(rows)}
    return [*inputs], tuple(
        (tree.nodes[i].detail, tuple(map(places.__getitem__, tree.nodes[i].parts))) for i in rows
    )


def blocks_of(tree: Tree, inputs: list[int]) -> tuple[int, ...]:
    """For each input, the place of the first that draws on the same sample."""
    first: dict[object, int] = {}
    return tuple(first.setdefault(tree.source.get(part, part), i) for i, part in enumerate(inputs))
