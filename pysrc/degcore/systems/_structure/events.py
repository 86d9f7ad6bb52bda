"""Events that depend only on the order in which components fail."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats
from degcore._common.validation import as_count
from degcore.errors import DataError
from degcore.systems._structure.blocks import Part, Structure, as_structure, function
from degcore.systems._structure.nodes import GATES, function_name, life_of


@dataclass(frozen=True, eq=False, repr=False)
class Event:
    """Made by `fails_first`, `fails_in_place`, `causes_failure`, `outlives` and `order_event`."""

    _text: str
    _names: tuple[str, ...]
    _test: Callable[[Mapping[str, Floats]], Any]
    # A ranking event is about every component given, not just those it names.
    _ranking: bool = False
    # Known to be a sum of terms w(component, the set that fails before it).
    _additive: bool = True

    def __repr__(self) -> str:
        return self._text

    def _components(self, given: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([*given, *self._names])) if self._ranking else list(self._names)

    def _structure(self, given: Sequence[str]) -> Structure:
        names = self._components(given)
        return function(partial(_by_position, self._test, names), names, name=self._text)

    def _on_orders(self, names: Sequence[str], orders: NDArray[np.int64]) -> NDArray[np.int64]:
        """The event on each row of `orders`, which lists places in `names` from the first failure on."""
        ranks = np.argsort(orders, axis=1).T + 1.0
        found = [
            self._test(dict(zip(names, lives, strict=True)))
            for lives in (ranks, 1e3 * np.exp(ranks), 1e-3 * ranks**0.1)
        ]
        if not np.isin(found, (0, 1)).all() or np.ptp(np.array(found, dtype=float), axis=0).any():
            raise DataError(f"The event that {self} must be true or false, by the order of the lives alone.")
        return np.asarray(found[0], dtype=np.int64)


def fails_first(component: str) -> Event:
    """`component` fails before all the others."""
    return fails_in_place(component, 1)


def fails_in_place(component: str, place: int) -> Event:
    """`component` is the `place`-th of all to fail, counting from 1."""
    place = as_count(place, "place")
    text = f"{_name(component)!r} fails {'first' if place == 1 else f'in place {place}'}"
    return Event(text, (component,), partial(_in_place, component, place), _ranking=True)


def causes_failure(structure: Structure, component: str) -> Event:
    """The system fails at the moment that `component` does."""
    gates = _gates(structure)
    if _name(component) not in gates.components:
        raise DataError(f"The structure has no component {component!r}.")
    text = f"{component!r} brings down {gates._line(60)}"
    return Event(text, gates.components, partial(_compare, np.equal, gates, _gates(component)))


def outlives(first: Part, second: Part) -> Event:
    """The component or structure `first` lasts longer than `second`."""
    one, two = _gates(first), _gates(second)
    text = " outlives ".join(repr(x) if isinstance(x, str) else x._line(60) for x in (first, second))
    return Event(
        text, tuple(dict.fromkeys(one.components + two.components)), partial(_compare, np.greater, one, two)
    )


def order_event(test: Callable[..., Any], *components: str) -> Event:
    """Any event given by a vectorised test on the lives, such as ``lambda a, b, c: (a < b) & (b < c)``.

    Without `components`, the names of the test's arguments are the components.
    """
    made = function(test, *components)
    return Event(
        f"{function_name(test)} holds", made.components, partial(life_of, made._nodes), _additive=False
    )


def _name(component: object) -> str:
    if not isinstance(component, str):
        raise DataError(f"A component is named by a string, not {component!r:.60}.")
    return component


def _gates(part: Part) -> Structure:
    structure = as_structure(part)
    if any(node.parts and node.kind not in GATES for node in structure._nodes):
        raise DataError(
            "An order event cannot hold a standby or a function: their lives need more than an order."
        )
    return structure


def _in_place(component: str, place: int, lives: Mapping[str, Floats]) -> Any:
    if place > len(lives):
        raise DataError(
            f"Component {component!r} cannot fail in place {place} among {len(lives)} components."
        )
    return sum(life < lives[component] for life in lives.values()) == place - 1


def _compare(relation: np.ufunc, one: Structure, two: Structure, lives: Mapping[str, Floats]) -> Any:
    return relation(life_of(one._nodes, lives), life_of(two._nodes, lives))


def _by_position(test: Callable[[Mapping[str, Floats]], Any], names: Sequence[str], *lives: Floats) -> Any:
    return test(dict(zip(names, lives, strict=True)))
