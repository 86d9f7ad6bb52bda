"""A structure as a flat table of nodes, and the system's life from its components' lives."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from degcore._common.types import Floats
from degcore.errors import DataError

GATES = ("series", "parallel", "k_of_n")
Lives: TypeAlias = Mapping[str, Floats]
_FOLDING = {"series": np.minimum, "parallel": np.maximum}


class Switching(NamedTuple):
    """How a standby differs from a cold one with a perfect switch. A switch is its node's last input."""

    dormancy: float = 0.0
    switch: float | str = 1.0

    def changes(self) -> dict[str, float | str]:
        return {key: value for key, value in self._asdict().items() if value != self._field_defaults[key]}


class Node(NamedTuple):
    """A row of a flattened structure. Its parts come before it, and equal nodes are stored once."""

    kind: str
    parts: tuple[int, ...]
    detail: Any  # a component's name, how many parts a gate needs, a function, or a `Switching`
    name: str | None
    first: int  # the rows from here to this one are those first met below it


def is_sum(node: Node) -> bool:
    """Whether a node's life is the plain sum of its parts' lives."""
    return node.kind == "standby" and node.detail is None


def arguments(node: Node) -> tuple[int, ...]:
    """The parts that a node was made of, which leaves out a standby's switch."""
    switched = isinstance(node.detail, Switching) and node.detail.switch != 1
    return node.parts[:-1] if switched else node.parts


def identity(node: Node) -> tuple[object, ...]:
    """What two equal nodes of one table have in common."""
    return node.kind, node.parts, id(node.detail) if node.kind == "function" else node.detail, node.name


def function_name(detail: object) -> str:
    return str(getattr(detail, "__name__", type(detail).__name__))


def life_of(nodes: Sequence[Node], lives: Lives) -> Floats:
    return evaluate(nodes, range(len(nodes)), last_uses(nodes), foldable(nodes), lives)


def last_uses(nodes: Sequence[Node]) -> dict[int, int]:
    return {part: row for row, node in enumerate(nodes) for part in node.parts}


def foldable(nodes: Sequence[Node]) -> set[int]:
    """The nodes whose only use is in one series or parallel node, which can take them in as they come."""
    uses = Counter(part for node in nodes for part in node.parts)
    return {part for node in nodes if node.kind in _FOLDING for part in node.parts if uses[part] == 1}


def evaluate(
    nodes: Sequence[Node], rows: range, last_use: Mapping[int, int], folds: set[int], lives: Lives
) -> Floats:
    """Few arrays are alive at once, since fresh memory costs more than the arithmetic does."""
    values: dict[int, Floats] = {}
    for row in rows:
        node = nodes[row]
        parts = [values[i] for i in (*node.parts, row) if i in values]
        value = _combine(node, parts) if node.parts else lives[node.detail]
        for part in node.parts:
            if last_use[part] == row:
                values.pop(part, None)
        if row in folds and row != rows[-1]:
            values.pop(row, None)
            row = last_use[row]
            value = _FOLDING[nodes[row].kind](values[row], value) if row in values else value
        values[row] = value
    return values[rows[-1]]


def _combine(node: Node, parts: list[Floats]) -> Floats:
    if node.kind == "function":
        return _call(node, parts)
    if isinstance(node.detail, Switching):
        return _switch_over(parts[: len(arguments(node))], parts[-1], node.detail)
    if node.kind != "k_of_n":
        return reduce(_FOLDING.get(node.kind, np.add), parts)
    spare = len(parts) - node.detail
    if min(spare + 1, node.detail) > 8:
        stacked: Floats = np.partition(np.stack(np.broadcast_arrays(*parts), axis=-1), spare)[..., spare]
        return stacked
    # Keep only the few longest lives, or the few shortest, in order.
    keep, drop = (np.maximum, np.minimum) if node.detail <= spare else (np.minimum, np.maximum)
    depth = min(node.detail, spare + 1)
    kept: list[Floats] = []
    for life in parts:
        for i, other in enumerate(kept):
            kept[i], life = keep(other, life), drop(other, life) if i + 1 < depth else life
        if len(kept) < depth:
            kept.append(life)
    return kept[-1]


def _switch_over(units: list[Floats], switch: Floats, switching: Switching) -> Floats:
    """`switch` is a named switch's life, or else the number of demands that it will meet."""
    life, demands = units[0], np.zeros(())
    for spare in units[1:]:
        longer = spare + (1 - switching.dormancy) * life if switching.dormancy < 1 else spare
        taken = longer > life
        if switching.switch != 1:
            taken = taken & (switch > (life if isinstance(switching.switch, str) else demands))
        life, demands = np.where(taken, longer, life), demands + taken
    return life


def _call(node: Node, parts: list[Floats]) -> Floats:
    arrays = np.broadcast_arrays(*parts)
    what = f"The function {node.name or function_name(node.detail)!r}"
    try:
        result = np.asarray(node.detail(*(array.flatten() for array in arrays)))
    except (TypeError, ValueError) as error:
        raise DataError(
            f"{what} failed on {len(arrays)} arrays of lives ({error}). Use np.minimum and np.where, "
            "not min and if."
        ) from error
    if result.shape != (arrays[0].size,) or result.dtype.kind not in "biuf":
        raise DataError(f"{what} must return one real number for each element of its arguments.")
    if np.isnan(result).any():
        raise DataError(
            f"{what} gave NaN for the lives {[float(x.flat[np.isnan(result).argmax()]) for x in arrays]}."
        )
    return result.astype(np.float64).reshape(arrays[0].shape)
