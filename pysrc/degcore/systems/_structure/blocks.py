"""Block diagrams. Nothing here recurses, so a structure may be of any depth."""

import inspect
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, TypeAlias

from degcore._common.cached import cached_property
from degcore._common.validation import as_count, as_number
from degcore.errors import DataError
from degcore.systems._structure.nodes import GATES, Node, Switching, arguments, function_name, identity
from degcore.systems._structure.storage import decode, encode

_LONGEST, _LINE, _LINES = 100_000, 100, 200


class _Unnamed(str):
    """The name of an input that the user did not name."""


@dataclass(frozen=True, eq=False, repr=False)
class Structure:
    """How a system's life follows from the lives of its components.

    Made by `series`, `parallel`, `k_of_n`, `standby`, `path_sets`, `cut_sets` and `function`. A name that
    stands in several places is one and the same component.
    """

    kind: str
    parts: "tuple[Part, ...]"
    _detail: Any
    name: str | None

    @property
    def components(self) -> tuple[str, ...]:
        """The names of the components, each once, from left to right."""
        return tuple(node.detail for node in self._nodes if node.kind == "component")

    def to_dict(self) -> dict[str, Any]:
        """The structure as plain types, with the version of the format."""
        return encode(self._nodes)

    def to_json(self) -> str:
        """Text that `from_json` reads back. A function is stored by its name alone."""
        return json.dumps(self.to_dict(), indent=1)

    @staticmethod
    def from_json(
        text: str | bytes | Mapping[str, Any], *, functions: Mapping[str, Callable[..., Any]] | None = None
    ) -> "Structure":
        """Read what `to_json` or `to_dict` gave. `functions` supplies each stored function by its name."""
        return as_structure(decode(text, _MAKERS, functions or {}))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self._nodes == other._nodes

    def __hash__(self) -> int:
        return hash(tuple(node.detail if node.kind == "component" else node.parts for node in self._nodes))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self._nodes,)

    def __repr__(self) -> str:
        return self._line(_LONGEST)

    def __str__(self) -> str:
        lines = [*islice(self._indented_lines(), _LINES + 1)]
        if len(lines) > _LINES:
            lines[-1] = f"... ({len(self.components):,} components in all)"
        return "\n".join(lines)

    def _ends(self) -> tuple[str, str]:
        lead = {"k_of_n": f"{self._detail}, ", "function": f"{function_name(self._detail)}, "}
        options = {"name": self.name} if self.name else {}
        changes = self._detail.changes() if isinstance(self._detail, Switching) else {}
        closing = "".join(f", {key}={value!r}" for key, value in (options | changes).items())
        return f"{self.kind}({lead.get(self.kind, '')}", f"{closing})"

    def _inputs(self) -> "Iterator[Part]":
        """The parts, then any switch. One that is only a probability is named after its standby."""
        yield from self.parts
        if isinstance(self._detail, Switching) and (switch := self._detail.switch) != 1:
            yield switch if isinstance(switch, str) else _Unnamed(f"the switch of {self!r}")

    def _single_points(self) -> set[str]:
        """The components that are in series with all the rest."""
        reached = {len(self._nodes) - 1}
        for row, node in reversed([*enumerate(self._nodes)]):
            if row in reached and node.kind in GATES and node.detail == len(node.parts):
                reached.update(node.parts)
        return {self._nodes[row].detail for row in reached if not self._nodes[row].parts}

    def _line(self, longest: int) -> str:
        """The call that makes this structure, cut short after `longest` characters."""
        pieces: list[str] = []
        stack: list[Part] = [self]
        while stack and longest >= 0:
            if isinstance(item := stack.pop(), str):
                pieces.append(item)
                longest -= len(item)
                continue
            opening, closing = item._ends()
            inside = [x for part in item.parts for x in (repr(part) if isinstance(part, str) else part, ", ")]
            stack += [closing, *inside[-2::-1], opening]
        return "".join(pieces) + "..." * bool(stack)

    def _indented_lines(self) -> Iterator[str]:
        stack: list[tuple[int, Part]] = [(0, self)]
        while stack:
            depth, item = stack.pop()
            line = repr(item) if isinstance(item, str) else item._line(_LINE)
            if isinstance(item, Structure) and len(line) > _LINE:
                line = item._ends()[0] + "..." + item._ends()[1]
                stack += [(depth + 1, part) for part in reversed(item.parts)]
            yield "  " * min(depth, 20) + line

    @cached_property
    def _nodes(self) -> tuple[Node, ...]:
        nodes: list[Node] = []
        rows: dict[object, int] = {}  # by a component's name, a structure's id, and a node's value
        stack: list[tuple[Structure, Iterator[Part], list[int], int]] = [(self, self._inputs(), [], 0)]
        while stack:
            item, pending, found, first = stack[-1]
            for part in pending:
                if isinstance(part, str):
                    if part not in rows:
                        rows[part] = len(nodes)
                        kind = "switch" if isinstance(part, _Unnamed) else "component"
                        nodes.append(Node(kind, (), part, None, len(nodes)))
                    found.append(rows[part])
                elif id(part) in rows:
                    found.append(rows[id(part)])
                else:
                    stack.append((part, part._inputs(), [], len(nodes)))
                    break
            else:
                node = Node(item.kind, tuple(found), item._detail, item.name, first)
                row = rows[id(item)] = rows.setdefault(identity(node), len(nodes))
                if row == len(nodes):
                    nodes.append(node)
                stack.pop()
                if stack:
                    stack[-1][2].append(row)
        return tuple(nodes)


Part: TypeAlias = str | Structure


def _rebuild(nodes: Iterable[Node]) -> Part:
    made: list[Part] = []
    for node in nodes:
        parts = tuple(made[i] for i in arguments(node))
        made.append(Structure(node.kind, parts, node.detail, node.name) if parts else node.detail)
    return made[-1]


def _checked(kind: str, parts: tuple[Any, ...], name: str | None) -> tuple[Part, ...]:
    if len(parts) == 1 and isinstance(parts[0], Iterable) and not isinstance(parts[0], str):
        parts = tuple(parts[0])
    if not parts:
        raise DataError(f"{kind} needs at least one part.")
    for part in parts:
        if not isinstance(part, str | Structure) or (isinstance(part, str) and not part):
            raise DataError(
                f"Each part of {kind} must be a component's name or a structure, not {part!r:.60}."
            )
    if name is not None and not (isinstance(name, str) and name):
        raise DataError(f"The name of a {kind} node must be text, not {name!r:.60}.")
    return tuple(str(part) if isinstance(part, str) else part for part in parts)


def series(*parts: Part | Iterable[Part], name: str | None = None) -> Structure:
    """Works while all its parts work. `name` lets ``node_sizes`` refer to this node."""
    inside = _checked("series", parts, name)
    return Structure("series", inside, len(inside), name)


def parallel(*parts: Part | Iterable[Part], name: str | None = None) -> Structure:
    """Works while any of its parts works. All run from the start."""
    return Structure("parallel", _checked("parallel", parts, name), 1, name)


def k_of_n(k: int, *parts: Part | Iterable[Part], name: str | None = None) -> Structure:
    """Works while at least `k` of its parts work."""
    needed = as_count(k, "k, the first argument of k_of_n,")
    made = Structure("k_of_n", _checked("k_of_n", parts, name), needed, name)
    if needed > len(made.parts):
        raise DataError(
            f"{made._line(200)} needs {needed} parts to work, but has {len(made.parts)}. Lower k."
        )
    return made


def standby(
    *parts: Part | Iterable[Part], name: str | None = None, dormancy: float = 0, switch: float | str = 1
) -> Structure:
    """Each part starts when the one before it fails. By default it starts as new, so their lives add up.

    A waiting spare ages at `dormancy` times its working rate: 0 is cold standby and 1 is hot. One that has
    failed while waiting is passed over. `switch` is the probability that each changeover succeeds, or the
    name of a component that must still work at each. A failed changeover ends the standby's life.
    """
    inside = _checked("standby", parts, name)
    switching = Switching(
        as_number(dormancy, "dormancy"),
        str(switch) if isinstance(switch, str) and switch else as_number(switch, "switch"),
    )
    for key, value in switching.changes().items():
        if not isinstance(value, str) and not 0 <= value <= 1:
            raise DataError(f"{key} must lie between 0 and 1, not {value:g}. Write 99% as 0.99.")
    if switching.changes() and (len(inside) < 2 or switch in inside):
        raise DataError("dormancy and switch need a standby of two or more parts, and the switch is not one.")
    names = sorted(part for part in inside if isinstance(part, str))
    if twice := [one for one, two in pairwise(names) if one == two]:
        raise DataError(
            f"Component {twice[0]!r} cannot be its own spare. Name each unit, and let them share one sample: "
            f"{{('{twice[0]}1', '{twice[0]}2'): lives}}."
        )
    return Structure("standby", inside, switching if switching.changes() else None, name)


def path_sets(*sets: Iterable[Part], name: str | None = None) -> Structure:
    """Works while every part of some set works: ``path_sets(["a", "d"], ["a", "c", "e"], ...)``."""
    return parallel([series(members) for members in _sets(sets)], name=name)


def cut_sets(*sets: Iterable[Part], name: str | None = None) -> Structure:
    """Fails when every part of some set has failed."""
    return series([parallel(members) for members in _sets(sets)], name=name)


def _sets(sets: Iterable[Any]) -> list[list[Part]]:
    found = []
    for members in sets:
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise DataError(f"Each path or cut set must be a list of components, not {members!r:.60}.")
        # A Python set's order changes from run to run, and with it what a seed would give.
        found.append(sorted(members, key=str) if isinstance(members, set | frozenset) else list(members))
    wrapped = len(found) == 1 and found[0] and not isinstance(found[0][0], str | Structure)
    return _sets(found[0]) if wrapped and isinstance(found[0][0], Iterable) else found


def function(life: Callable[..., Any], *parts: Part | Iterable[Part], name: str | None = None) -> Structure:
    """A part whose life is ``life(*arrays)``, with one array of lives for each of `parts`.

    Without `parts`, the names of the function's own arguments are the components:
    ``function(lambda main, spare: main + 0.8 * spare)``. It must work on whole arrays, element by element.
    """
    if not callable(life):
        raise DataError(f"The first argument of function must be callable, not {life!r:.60}.")
    if not parts:
        try:
            taken = inspect.signature(life).parameters.values()
        except ValueError:
            raise DataError(f"Name the components that {function_name(life)} takes, after it.") from None
        plain = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
        parts = tuple(x.name for x in taken if x.kind in plain and x.default is x.empty)
    return Structure("function", _checked("function", parts, name), life, name)


_MAKERS: dict[str, Callable[..., Structure]] = {
    make.__name__: make for make in (series, parallel, k_of_n, standby, path_sets, cut_sets, function)
}


def as_structure(value: object) -> Structure:
    """A structure from one, from a single component's name, or from a function of named lives."""
    if isinstance(value, Structure):
        return value
    if isinstance(value, str):
        return series(value)
    if callable(value):
        return function(value)
    raise DataError(f"The structure must come from series, parallel, k_of_n or the like, not {value!r:.60}.")
