"""Gates as layered decision diagrams (Bryant, 1986), so that a component used twice is read once."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from degcore.errors import LimitError

# How many parts must work, and the parts: input i is i, and gate j, which comes earlier, is ~j.
Gate: TypeAlias = tuple[int, tuple[int, ...]]
_Step: TypeAlias = Callable[[int, int, int], int]
_WIDEST, _MOST_PAIRS, _MOST_STEPS, _MOST_SHARING = 2048, 10**8, 200_000, 256


class Diagram(NamedTuple):
    """Layer i reads the input order[i]. A state is (target if down, label, target if up, label).

    A label is the input's own state. But at the last of the inputs that share a sample it tells of them
    all: how many are up or, with `patterns`, which. The last layer's targets are 0 (down) and 1 (up).
    """

    order: list[int]
    layers: list[list[tuple[int, int, int, int]]]
    closes: list[bool]


def build(gates: Sequence[Gate], blocks: Sequence[int], *, patterns: bool = False) -> Diagram:
    """The diagram of the last gate. Input i draws on the sample blocks[i]."""
    if len(blocks) > _MOST_SHARING and max(Counter(blocks).values()) > _MOST_SHARING:
        raise LimitError(f"over {_MOST_SHARING} of its components share one sample")
    places = {block: i for i, block in reversed([*enumerate(blocks)])}
    natural = [*range(len(blocks))]
    grouped = sorted(natural, key=lambda i: places[blocks[i]])
    # With shared samples either order may be by far the narrower, so both are first tried with a low limit.
    if grouped != natural:
        for order, widest in ((natural, 64), (grouped, 64), (grouped, _WIDEST)):
            with suppress(LimitError):
                return _layered(gates, blocks, order, patterns, widest)
    return _layered(gates, blocks, natural, patterns, _WIDEST)


def _layered(
    gates: Sequence[Gate], blocks: Sequence[int], order: list[int], patterns: bool, widest: int
) -> Diagram:
    plain = len(gates) == 1 and len(gates[0][1]) == len(order)
    start, step = _threshold(gates[0][0], len(order)) if plain else _Bdd(gates, order).walk()
    last = {blocks[i]: level for level, i in enumerate(order)}
    read = dict.fromkeys(last, 0)
    opened: list[int] = []
    states: dict[tuple[int, tuple[int, ...]], int] = {(start, ()): 0}
    diagram, pairs = Diagram(order, [], []), 0
    for level, block in enumerate(blocks[i] for i in order):
        fresh, closes = (0,) * (not read[block]), last[block] == level
        opened += [block] * len(fresh)
        place, worth = opened.index(block), 1 << read[block] if patterns else 1
        targets: dict[tuple[int, tuple[int, ...]], int] = (
            {(0, ()): 0, (1, ()): 1} if level + 1 == len(order) else {}
        )
        layer = []
        for node, memory in states:
            edges: list[int] = []
            for up in (0, 1):
                after = [*memory, *fresh]
                after[place] += up * worth
                label = after.pop(place) if closes else up
                edges += targets.setdefault((step(node, level, up), tuple(after)), len(targets)), label
            layer.append((edges[0], edges[1], edges[2], edges[3]))
        read[block] += 1
        if closes:
            del opened[place]
        diagram.layers.append(layer)
        diagram.closes.append(closes)
        states, pairs = targets, pairs + len(targets) ** 2
        if len(states) > widest or pairs > _MOST_PAIRS:
            raise LimitError(
                f"its decision diagram is past {_WIDEST:,} states wide or {_MOST_PAIRS:,} pairs of states"
            )
    return diagram


def _threshold(needed: int, count: int) -> tuple[int, _Step]:
    """States 0 and 1 are down and up for good. In any other, state - 1 more inputs must work."""

    def step(state: int, level: int, up: int) -> int:
        if state < 2:
            return state
        return 0 if state - up > count - level else state - up

    return needed + 1, step


class _Bdd:
    """Nodes are (level, node if down, node if up), and nodes 0 and 1 are the constants."""

    def __init__(self, gates: Sequence[Gate], order: Sequence[int]) -> None:
        self.nodes = [(len(order), 0, 0), (len(order), 1, 1)]
        self.unique: dict[tuple[int, int, int], int] = {}
        self.done: dict[tuple[int, int, int], int] = {}
        self.budget = _MOST_STEPS + 10 * len(order)
        self.made = {i: self._node(level, 0, 1) for level, i in enumerate(order)}
        for number, (needed, parts) in enumerate(gates):
            # enough[j]: at least j of the parts seen so far work. The deepest parts go first.
            enough = {0: 1}
            inputs = sorted((self.made[part] for part in parts), key=lambda node: -self.nodes[node][0])
            for seen, node in enumerate(inputs, 1):
                for j in range(min(seen, needed), max(0, needed - len(parts) + seen - 1), -1):
                    enough[j] = self._choose(node, enough[j - 1], enough.get(j, 0))
            self.made[~number] = self.top = enough[needed]

    def walk(self) -> tuple[int, _Step]:
        return self.top, self._step

    def _step(self, node: int, level: int, up: int) -> int:
        return self.nodes[node][1 + up] if self.nodes[node][0] == level else node

    def _node(self, level: int, down: int, up: int) -> int:
        if down == up:
            return up
        if (node := self.unique.setdefault((level, down, up), len(self.nodes))) == len(self.nodes):
            self.nodes.append((level, down, up))
        return node

    def _settled(self, test: int, yes: int, no: int) -> int | None:
        if test < 2 or yes == no:
            return yes if test else no
        return test if (yes, no) == (1, 0) else self.done.get((test, yes, no))

    def _choose(self, test: int, yes: int, no: int) -> int:
        """The node for "if `test` then `yes` else `no`"."""
        stack, step = [(test, yes, no)], self._step
        while (answer := self._settled(test, yes, no)) is None:
            a, b, c = stack[-1]
            level = min(self.nodes[a][0], self.nodes[b][0], self.nodes[c][0])
            low, high = [(step(a, level, up), step(b, level, up), step(c, level, up)) for up in (0, 1)]
            if (down := self._settled(*low)) is None:
                stack.append(low)
            elif (up := self._settled(*high)) is None:
                stack.append(high)
            else:
                self.done[stack.pop()] = self._node(level, down, up)
                if len(self.done) > self.budget:
                    raise LimitError(f"its decision diagram takes over {self.budget:,} steps to build")
        return answer
