"""A structure joined to its sources: which parts are independent, and which are resampled apart."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, TypeAlias

from degcore._common.cached import cached_property
from degcore._common.summary import Finding
from degcore._common.types import Floats, Observations
from degcore._common.validation import as_count
from degcore._common.words import time_unit
from degcore.errors import DataError, _warn
from degcore.systems._structure.blocks import Structure, as_structure
from degcore.systems._structure.laws import switchings
from degcore.systems._structure.nodes import Lives, evaluate, foldable, identity, is_sum, last_uses
from degcore.systems._structure.sources import (
    Assumed,
    Fitted,
    Names,
    Source,
    Table,
    as_planned,
    as_sources,
    entries,
    is_known,
    label,
)

NodeSizes: TypeAlias = Mapping[Any, int] | int | None
_SPELLINGS = (
    dict.fromkeys(("h", "hr", "hrs"), "hours")
    | dict.fromkeys(("y", "yr", "yrs"), "years")
    | {"d": "days", "min": "minutes"}
)


class Tree:
    """`module[row]` says that nothing below a node, not even a sample, is used anywhere else.

    What is below a module is ``range(node.first, row)``. `sizes` holds the nodes with samples of their own.
    """

    time_name = "time"

    def __init__(self, structure: Structure, sources: Iterable[Source], node_sizes: NodeSizes = None) -> None:
        self.structure, self.nodes = structure, structure._nodes
        self.root = len(self.nodes) - 1
        self.row = {node.detail: row for row, node in enumerate(self.nodes) if not node.parts}
        self.source = {self.row[name]: source for source in sources for name in source.names}
        for node in self.nodes:
            if node.parts and (last := self.nodes[node.parts[-1]]).kind == "switch":
                law = switchings(node.detail.switch, len(node.parts) - 2)
                self.source[node.parts[-1]] = Assumed((last.detail,), law)
        self.last_use = last_uses(self.nodes)
        self.module = self._find_modules()
        self.sizes = self._read_sizes(node_sizes)

    def below(self, row: int) -> range:
        return range(self.nodes[row].first, row + 1)

    def sources(self, row: int) -> list[Source]:
        """The sources of a module, from left to right."""
        return list(dict.fromkeys(self.source[i] for i in self.below(row) if i in self.source))

    def has_known(self, row: int) -> bool:
        return any(map(is_known, self.sources(row)))

    def fitted(self, row: int) -> list[Fitted]:
        return [source for source in self.sources(row) if isinstance(source, Fitted)]

    def cautions(self) -> list[Finding]:
        """What the checks of the fitted lives found wrong, which is as wrong for the system."""
        found: dict[Finding, list[str]] = {}
        for source in self.fitted(self.root):
            checks = getattr(source.law.source, "checks", ())
            for check in checks._findings() if hasattr(checks, "_findings") else ():
                if check.status in ("caution", "warning"):
                    found.setdefault(check, []).extend(source.names)
        return [
            check._replace(name=f"{check.name} for {', '.join(names[:3])}{', ...' * (len(names) > 3)}")
            for check, names in found.items()
        ]

    def unshared(self) -> "Tree":
        """The same system, with a copy of its sample for each component."""
        sources = self.sources(self.root)
        return Tree(self.structure, [replace(source, names=(x,)) for source in sources for x in source.names])

    def with_sources(self, sources: Sequence[Source]) -> "Tree":
        """The same system, with a source of its own for each of some components."""
        other = copy(self)
        other.source = self.source | {self.row[source.names[0]]: source for source in sources}
        other.module = self.module.copy()
        for source in sources:
            other.module[self.row[source.names[0]]] = True
        return other

    def members(self, row: int) -> list[int] | None:
        """The parts whose lives add up to a standby's, through nested standbys. None if one counts twice."""
        found: list[int] = []
        stack, seen = [row], set()
        while stack:
            if (part := stack.pop()) in seen:
                return None
            seen.add(part)
            if is_sum(self.nodes[part]):
                stack += self.nodes[part].parts[::-1]
            else:
                found.append(part)
        return found

    def describe(self, row: int) -> str:
        node = self.nodes[row]
        names = [self.nodes[i].detail for i in self.below(row) if self.nodes[i].kind == "component"]
        inside = f" over {', '.join(map(repr, names[:4]))}{', ...' * (len(names) > 4)}" if names else ""
        return f"the node {node.name!r}" if node.name else f"the {node.kind} node{inside}"

    def life(self, row: int, lives: Lives) -> Floats:
        """A module's lives from its components', in arrays that broadcast together."""
        return evaluate(self.nodes, self.below(row), self.last_use, self._folds, lives)

    @cached_property
    def _folds(self) -> set[int]:
        return foldable(self.nodes)

    def _find_modules(self) -> list[bool]:
        """A node is a module if all uses of what is below it lie in its own rows (Dutuit and Rauzy, 1996)."""
        spans = {
            source: (min(rows := [self.row[name] for name in source.names]), max(rows))
            for source in {source for source in self.source.values() if len(source.names) > 1}
        }
        lowest, highest, module = list[int](), list[int](), []
        for row, node in enumerate(self.nodes):
            low, high = (row, row) if node.parts else spans.get(self.source[row], (row, row))
            for part in node.parts:
                low, high = min(low, lowest[part]), max(high, highest[part], self.last_use[part])
            lowest.append(low)
            highest.append(high)
            module.append(low >= node.first and high <= row)
        return module

    def _read_sizes(self, given: NodeSizes) -> dict[int, int]:
        if given is None:
            return {}
        if not isinstance(given, Mapping):
            size = as_count(given, "node_sizes")
            return {row: size for row in range(self.root) if self.module[row] and row not in self.source}
        named: dict[object, list[int]] = {}
        for row, node in enumerate(self.nodes):
            named.setdefault(node.name, []).append(row)
        table = {identity(node): row for row, node in enumerate(self.nodes)}
        sizes = {}
        for key, size in given.items():
            rows = _locate(key, table) if isinstance(key, Structure) else named.get(key or "", [])
            if not rows:
                raise DataError(f"node_sizes has {key!r:.80}, which is neither a node's name= nor a node.")
            for row in rows:
                if row == self.root:
                    raise DataError(f"{key!r:.80} is the whole system, whose size is n_resamples.")
                if not self.module[row]:
                    raise DataError(
                        f"{key!r:.80} cannot have a sample of its own, because a component or a sample in it "
                        "is also used outside it. Give the size to a node that holds every use."
                    )
                sizes[row] = as_count(size, f"The size of node {key!r:.80}")
        return dict(sorted(sizes.items()))


def read_tree(
    structure: object, samples: Table, censored: Table | None, node_sizes: NodeSizes = None
) -> Tree:
    made = as_structure(structure)
    tree = Tree(made, as_sources(samples, made.components, censored), node_sizes)
    units: dict[str, Names] = {}
    for names, value in entries(samples, "samples", made.components):
        if getattr(value, "competing", False) and (names[1:] or names[0] not in made._single_points()):
            _warn(
                f"The lives of {label(names)} come from field returns, in which a row is taken to end at the "
                "first failure of any part. That is wrong if rows are failures of this whole structure, in "
                "which those parts are shared or not in series."
            )
        header = value.time_name if isinstance(value, Observations) else getattr(value, "_time_name", "")
        if unit := time_unit(header):
            units.setdefault(_SPELLINGS.get(unit, unit), names)
            tree.time_name = header
    if len(units) > 1:
        clocks = " and ".join(f"{label(names)} in {unit}" for unit, names in units.items())
        _warn(
            f"The lives are on different clocks: {clocks}. Convert them, as with systems.scaled or --factor."
        )
        tree.time_name = "time"
    return tree


def planned_tree(structure: object, distributions: Table, sizes: Table | int, node_sizes: NodeSizes) -> Tree:
    made = as_structure(structure)
    return Tree(made, as_planned(distributions, sizes, made.components), node_sizes)


def _locate(structure: Structure, table: Mapping[tuple[object, ...], int]) -> list[int]:
    rows: list[int] = []
    for node in structure._nodes:
        row = table.get(identity(node._replace(parts=tuple(rows[part] for part in node.parts))))
        if row is None:
            return []
        rows.append(row)
    return rows[-1:]
