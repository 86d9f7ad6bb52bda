"""Block diagrams. Nothing here recurses, so a structure may be of any depth."""

import inspect
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, TypeAlias

from degcore._common.cached import cached_property
from degcore._common.validation import as_count
from degcore.errors import DataError
from degcore.systems._structure.nodes import Node, function_name, identity
from degcore.systems._structure.storage import decode, encode

_LONGEST, _LINE, _LINES = 100_000, 100, 200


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
        return f"{self.kind}({lead.get(self.kind, '')}", f", name={self.name!r})" if self.name else ")"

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
        stack: list[tuple[Structure, Iterator[Part], list[int], int]] = [(self, iter(self.parts), [], 0)]
        while stack:
            item, pending, found, first = stack[-1]
            for part in pending:
                if isinstance(part, str):
                    if part not in rows:
                        rows[part] = len(nodes)
                        nodes.append(Node("component", (), part, None, len(nodes)))
                    found.append(rows[part])
                elif id(part) in rows:
                    found.append(rows[id(part)])
                else:
                    stack.append((part, iter(part.parts), [], len(nodes)))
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
    for kind, parts, detail, name, _ in nodes:
        made.append(Structure(kind, tuple(made[i] for i in parts), detail, name) if parts else detail)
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


def standby(*parts: Part | Iterable[Part], name: str | None = None) -> Structure:
    """Cold standby: each part starts as new when the one before it fails, so their lives add up."""
    inside = _checked("standby", parts, name)
    names = sorted(part for part in inside if isinstance(part, str))
    if twice := [one for one, two in pairwise(names) if one == two]:
        raise DataError(
            f"Component {twice[0]!r} cannot be its own spare. Name each unit, and let them share one sample: "
            f"{{('{twice[0]}1', '{twice[0]}2'): lives}}."
        )
    return Structure("standby", inside, None, name)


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
            arguments = inspect.signature(life).parameters.values()
        except ValueError:
            raise DataError(f"Name the components that {function_name(life)} takes, after it.") from None
        plain = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
        parts = tuple(x.name for x in arguments if x.kind in plain and x.default is x.empty)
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
