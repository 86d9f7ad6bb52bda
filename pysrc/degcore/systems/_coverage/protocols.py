"""Protocols (Andronov, 2002): how the pooled lives of several samples interleave."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from degcore._common.validation import as_count, as_vector
from degcore.errors import DataError, LimitError
from degcore.systems._coverage.event_shares import count_protocols, tally_links
from degcore.systems._coverage.ordering_probability import Panels, hazard_ratios
from degcore.systems._coverage.true_coverage import as_event, continuous_laws, own_sizes
from degcore.systems._structure.events import Event
from degcore.systems._structure.sources import Table, by_name

_MOST_LISTED = 10**6


@dataclass(frozen=True)
class Protocol:
    """`levels[l][j]` counts the lives of samples 0 to l between lives j and j + 1 of sample l + 1."""

    components: tuple[str, ...]
    levels: tuple[tuple[int, ...], ...]

    def __post_init__(self) -> None:
        levels = tuple(
            tuple(as_count(x, "A protocol's count", minimum=0) for x in level) for level in self.levels
        )
        vars(self).update(components=tuple(self.components), levels=levels)
        if not len(set(self.components)) == len(self.components) == len(levels) + 1 > 1:
            raise DataError("A protocol needs two or more different components, and one level fewer.")
        pooled = sum(levels[0])
        for name, level in zip(self.components[1:], levels, strict=True):
            if len(level) < 2 or not 0 < sum(level) == pooled:
                raise DataError(
                    f"The level of {name!r} must share all the earlier lives among two or more gaps."
                )
            pooled += len(level) - 1

    @classmethod
    def from_ordering(cls, ordering: Iterable[str], components: Sequence[str] | None = None) -> "Protocol":
        """From the component of each pooled life, shortest first. `components` defaults to sorted order."""
        order = list(ordering)
        names = sorted(set(order)) if components is None else list(components)
        if odd := set(order) ^ set(names):
            raise DataError(f"Component {min(odd)!r} must be in both the ordering and the components.")
        places = np.array([names.index(name) for name in order])
        marks = [np.flatnonzero(np.r_[True, places[places <= i] == i, True]) for i in range(1, len(names))]
        return cls(tuple(names), tuple(tuple((np.diff(x) - 1).tolist()) for x in marks))

    @classmethod
    def from_samples(cls, samples: Table) -> "Protocol":
        """From the lives themselves. Of equal lives, that of the earlier component counts as shorter."""
        lives = {name: as_vector(x, f"samples[{name!r}]") for name, x in by_name(samples, "samples").items()}
        pooled = sorted((life, i, name) for i, name in enumerate(lives) for life in lives[name])
        return cls.from_ordering([name for _, _, name in pooled], [*lives])

    def ordering(self) -> tuple[str, ...]:
        """The component of each pooled life, shortest first: the paper's W."""
        order = [self.components[0]] * sum(self.levels[0])
        for name, level in zip(self.components[1:], self.levels, strict=True):
            for place in np.cumsum(level[:-1])[::-1]:
                order.insert(place, name)
        return tuple(order)

    def probability(self, distributions: Table) -> float:
        """The chance of this protocol among samples of its sizes, from continuous distributions."""
        laws = continuous_laws(distributions, self.components)
        order = [self.components.index(name) for name in self.ordering()]
        if (rates := hazard_ratios(laws)) is None:
            return Panels.fit(laws, np.bincount(order), 2).probability(order)
        hazards = np.cumsum(rates[order[::-1]])
        return math.exp(
            np.log(rates[order] / hazards).sum() + sum(math.lgamma(n + 1) for n in np.bincount(order))
        )

    def share(self, event: Event | Callable[..., Any]) -> float:
        """The share of all resamples in which `event` occurs, given this protocol (eq. 35)."""
        made = as_event(event)
        names = made._components(self.components)
        if missing := set(names) - set(self.components):
            raise DataError(f"The protocol has no component {min(missing)!r}.")
        first_link, links = tally_links(made, names)
        order = [names.index(name) for name in self.ordering() if name in names]
        tallies = Counter({0: 1})
        for i in order:
            for before, after in links[first_link[i] : first_link[i + 1]].tolist():
                tallies[after] += tallies[before]
        return tallies[1] / math.prod(Counter(order).values())


def protocols(sizes: Table) -> Iterator[Protocol]:
    """Every protocol of samples of these sizes, up to a million. `coverage` does not need the list."""
    given = own_sizes(sizes, None)
    counts = [*given.values()]
    if sum(counts) > 10**4 or count_protocols(counts) > _MOST_LISTED:
        raise LimitError(
            f"Samples of {tuple(counts)} have more than the {_MOST_LISTED:,} protocols that are listed."
        )
    levels = [
        [
            tuple(np.diff([0, *cuts, sum(counts[:i])]).tolist())
            for cuts in combinations_with_replacement(range(sum(counts[:i]) + 1), counts[i])
        ]
        for i in range(1, len(counts))
    ]
    return (Protocol(tuple(given), choice) for choice in product(*levels))
