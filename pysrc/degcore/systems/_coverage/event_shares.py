"""The law of q, the share of all resamples in which an order event occurs (eq. 35), over all samples."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from degcore._common.cached import cached_property
from degcore._common.distributions import Distribution
from degcore._common.executors import gather
from degcore._common.threads import chunks, run
from degcore._common.types import Floats, Integers, Progress
from degcore._kernels import protocols
from degcore._numerics.transforms import Transform
from degcore.errors import LimitError
from degcore.systems._coverage.ordering_probability import Panels, hazard_ratios
from degcore.systems._structure.events import Event

_MOST_ANY, _MOST_ADDITIVE = 8, 12
_MOST_WORK, _MOST_HELD, _MOST_LISTED_LIVES = 1e11, 2**26, 1000
_TOLERANCE = 1e-11


def _all_orders(count: int) -> Integers:
    if count > _MOST_ANY:
        raise LimitError(
            f"This event is tried in every order, so it may have {_MOST_ANY} components, not {count}."
        )
    return np.array([*permutations(range(count))], dtype=np.int64)


def step_weights(event: Event, names: Sequence[str]) -> Integers | None:
    """w[i, set] such that the event is the sum of w[i, the set that fails before i], if there is one."""
    count = len(names)
    if count > _MOST_ADDITIVE:
        raise LimitError(f"An order event may have {_MOST_ADDITIVE} components, not {count}.")
    sets = np.arange(2**count)
    inside = sets[:, None] >> np.arange(count) & 1
    trials = []
    # Any fixed order of the components gives such weights. The sparsest make the recursion cheapest.
    for lead in range(count):
        rank = (np.arange(count) - lead) % count
        keys = [
            2 * count * (1 - inside) - count * (np.arange(count) == i) * (1 - inside) + rank
            for i in range(-1, count)
        ]
        value = event._on_orders(names, np.argsort(np.concatenate(keys), axis=1)).reshape(count + 1, -1)
        weights = np.array([value[1 + i] - value[0, sets | 1 << i] for i in range(count)])
        weights[lead] += value[0, -1]
        trials.append(weights * (1 - inside.T))
    best: Integers = min(trials, key=np.count_nonzero)
    if not event._additive:
        orders = _all_orders(count)
        before = np.cumsum(1 << orders, axis=1) - (1 << orders)
        if not np.array_equal(best[orders, before].sum(axis=1), event._on_orders(names, orders)):
            return None
    return best


def tally_links(event: Event, names: Sequence[str]) -> tuple[Integers, Integers]:
    """What `protocols.enumerate_law` needs to count the resamples that fall in the event's orders."""
    orders = _all_orders(len(names))
    tallies: dict[tuple[int, ...], int] = {(): 0}
    links = set()
    for order in map(tuple, orders[event._on_orders(names, orders) == 1].tolist()):
        for done, i in enumerate(order, 1):
            after = 1 if done == len(order) else tallies.setdefault(order[:done], len(tallies) + 1)
            links.add((i, tallies[order[: done - 1]], after))
    table = np.array([*sorted(links), (len(names), 0, 0)], dtype=np.int64)
    return np.searchsorted(table[:, 0], np.arange(len(names) + 1)).astype(np.int64), table[:, 1:].copy()


def count_protocols(sizes: Sequence[int]) -> int:
    return math.prod(math.comb(sum(sizes[: i + 1]), size) for i, size in enumerate(sizes))


class Parallelism(NamedTuple):
    """Where the recursion's independent frequencies are worked out."""

    workers: int = 1
    executor: Any = None
    progress: Progress = None

    def map(self, task: Callable[[Any], Any], items: Sequence[Any], worth_threads: bool) -> list[Any]:
        if self.executor is not None:
            return gather(task, items, self.executor, self.progress)
        return run(task, items, self.workers if worth_threads else 1, self.progress)


class EventShares:
    """`weights` is None where the protocols must be enumerated."""

    def __init__(self, event: Event, names: list[str], laws: list[Distribution], recurse: bool) -> None:
        self.event, self.names, self.laws = event, names, laws
        self.rates = hazard_ratios(laws)
        self.weights = step_weights(event, names) if recurse else None

    @cached_property
    def probability(self) -> float:
        """The event's own: the mean share, which for samples of one is the chance that it is 1."""
        ones = np.ones(len(self.names), dtype=np.int64)
        return float(np.clip(self.means(ones, lambda q: q[None], Parallelism())[0], 0, 1))

    def means(
        self, sizes: Integers, functions: Callable[[Floats], Floats], parallelism: Parallelism
    ) -> Floats:
        """E f(q) for each of the smooth functions whose values `functions` stacks."""
        total = math.prod(sizes.tolist())
        if self.weights is None:
            law = self._enumerate(sizes, total)
            return functions(np.arange(total + 1) / total) @ law
        _check_lattice(sizes, 1)
        coefficients = _series(functions, total)
        transform = self._transform(sizes, np.pi / total, coefficients.shape[1], parallelism)
        return np.real(coefficients @ transform)

    def _transform(
        self, sizes: Integers, step: float, count: int, parallelism: Parallelism
    ) -> NDArray[np.complex128]:
        assert self.weights is not None
        # Along the last axis a component's gain does not change, so the busiest goes there.
        axes = np.lexsort((-sizes, np.count_nonzero(self.weights, axis=1)))
        rows, sets = np.nonzero(self.weights[axes])
        masks = (sets[:, None] >> axes & 1) @ (1 << np.arange(axes.size))
        terms = np.vstack([np.column_stack([masks, self.weights[axes][rows, sets]]), [0, 0]]).astype(np.int64)
        sizes = sizes[axes]
        lattice = sizes, np.searchsorted(rows, np.arange(axes.size + 1)).astype(np.int64), terms
        points = math.prod((sizes + 1).tolist())
        if self.rates is not None:
            rates, width = self.rates[axes], 32 if points // sizes[0] < 2**16 else 16
            _check_lattice(sizes, 2 * width, points * axes.size * count * (4 + len(terms) / width))
            race = partial(_race, (*lattice, rates, step))
            return np.concatenate(parallelism.map(race, chunks(count, width), points > 20_000))
        for fineness in (1, 2, 4):
            panels = Panels.fit([self.laws[i] for i in axes], sizes, fineness)
            _check_lattice(sizes, 2 * panels.cdfs[0].size, points * count * 5000)
            arrays = panels.matrix, panels.densities, panels.windows(sizes)
            _check_lattice(sizes, 1, np.diff(arrays[2]).sum() * count * 500.0)
            # At frequency 0 the answer is 1, which tests the quadrature.
            if abs(protocols.integral(*lattice, *arrays, 0) - 1) < 1e-10 * fineness**6:
                integral = partial(protocols.integral, *lattice, *arrays)
                return np.array(parallelism.map(integral, (step * np.arange(count)).tolist(), points > 200))
        raise LimitError("The quadrature does not settle for these distributions. Are they all continuous?")

    def _enumerate(self, sizes: Integers, total: int) -> Floats:
        first_link, links = tally_links(self.event, self.names)
        panels = None if self.rates is not None else Panels.fit(self.laws, sizes, 2)
        most = int(
            _MOST_WORK
            / (100 + 10 * len(links) / len(sizes) + (0 if panels is None else 40 * panels.cdfs[0].size))
        )
        if sizes.sum() > _MOST_LISTED_LIVES or count_protocols(sizes.tolist()) > most:
            raise LimitError(
                f"Enumerating protocols for the event that {self.event} is limited to {most:,} of them, "
                f"and to {_MOST_LISTED_LIVES:,} lives. Use smaller samples than {tuple(sizes.tolist())}."
            )
        law = np.zeros(total + 1)
        matrix, densities = (None, None) if panels is None else (panels.matrix, panels.densities)
        protocols.enumerate_law(sizes, first_link, links, self.rates, matrix, densities, law)
        if abs(law.sum() - 1) > 1e-6:
            raise LimitError(
                "The quadrature does not settle for these distributions. Are they all continuous?"
            )
        return law


def _race(given: tuple[Integers, Integers, Integers, Floats, float], cut: slice) -> NDArray[np.complex128]:
    return protocols.race(*given, cut.start, cut.stop - cut.start)


def _check_lattice(sizes: Integers, held_per_point: int, work: float = 0) -> None:
    counts = sizes.tolist()
    if (
        math.prod(n + 1 for n in counts[1:]) * held_per_point > _MOST_HELD
        or max(work, math.prod(counts)) > _MOST_WORK
    ):
        raise LimitError(
            f"The recursion for samples of {tuple(counts)} is past its limit of {_MOST_WORK:.0e} steps and "
            f"{8 * _MOST_HELD >> 20} MB. Three samples may hold about 400 lives each if hazards are "
            "proportional, and about 50 otherwise."
        )


def _series(functions: Callable[[Floats], Floats], total: int) -> NDArray[np.complex128] | Floats:
    """The c for which f(q) = Re sum c[k] exp(i pi k q) on the multiples of 1/total."""
    for grid in (1024, 16384):
        grid = min(grid, total)
        values = functions(np.arange(grid + 1) / grid)
        cosines = _cosines(values)
        tails = np.abs(cosines[:, ::-1]).cumsum(axis=1)[:, ::-1].max(axis=0)
        needed = max(1, int(np.count_nonzero(tails > _TOLERANCE)))
        if grid == total or needed < grid // 2:
            return cosines[:, :needed]
    # A function with a slope at either end has a kink once mirrored. Waves of twice its length fit it well.
    for count in (48, 96, 192, 384, 768):
        points = (1 - np.cos(np.linspace(0, np.pi, 8 * count))) / 2
        waves = np.exp(1j * np.pi * np.outer(points, np.arange(count)))
        basis, values = np.hstack([waves.real, -waves.imag]), functions(points).T
        fit = np.linalg.lstsq(basis[::2], values[::2], rcond=1e-14)[0]
        if np.abs(basis @ fit - values).max() < 10 * _TOLERANCE and np.abs(fit).sum(axis=0).max() < 1e3:
            return np.asarray(fit[:count] + 1j * fit[count:], dtype=np.complex128).T
    raise LimitError(
        "n_resamples and n_experiments are too large for the recursion. Try a few thousand resamples."
    )


def _cosines(values: Floats) -> Floats:
    """The c for which values[j] = sum c[k] cos(pi k j / n), where j and k run from 0 to n."""
    count = values.shape[1] - 1
    transform = Transform("rfft", (len(values), 2 * count))
    transform.input[:] = np.hstack([values, values[:, -2:0:-1]])
    cosines: Floats = transform().real / count
    cosines[:, [0, -1]] /= 2
    return cosines
