"""From data: the reliability that endless resampling would reach, its variance, and its interval."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from degcore._common.threads import streams
from degcore._common.types import Floats
from degcore._kernels import gates
from degcore.errors import LimitError
from degcore.systems._estimate.composite_modules import Composite
from degcore.systems._estimate.intervals import with_one_more
from degcore.systems._structure.gate_layout import GateLayout
from degcore.systems._structure.laws import Atoms
from degcore.systems._structure.sources import Assumed, Censored, Source
from degcore.systems._structure.standby_sums import knots
from degcore.systems._structure.tree import Tree


class ExactLimit:
    """The recursion over a module's gates, fed from samples and known distributions."""

    def __init__(self, tree: Tree, root: int, seed: NDArray[np.uint64]) -> None:
        self.tree, self.seed, self.layout = tree, seed, GateLayout(tree, root)
        seeds = streams(np.random.default_rng(seed), len(self.layout.composite))
        self.parts = [
            Composite(tree, row, x, self.gate_law)
            for row, x in zip(self.layout.composite, seeds, strict=True)
        ]
        self.leaves = [tree.source[row] for row in self.layout.leaves]
        self.slots = np.array(
            [self.layout.slot[row] for row in self.layout.leaves + self.layout.composite], dtype=np.intp
        )

    def notes(self) -> list[str]:
        """What was simulated, and why."""
        return [
            f"No exact limit is in reach for {self.tree.describe(part.row)}"
            + (f" ({self.layout.too_large[part.row]})" if part.row in self.layout.too_large else "")
            + f", so it was resampled {part.simulated.count:,} times."
            for part in self.parts
            if not part.exact
        ]

    def tails(self, times: Floats) -> Floats:
        """P(down) and P(up) at each time."""
        return self._batched(times, 2, lambda t: self.layout.solve(self.filled(t)[0], covariances=False)[:2])

    def variances(self, times: Floats) -> tuple[Floats, bool]:
        """The estimated variance over all samples, and whether that estimate is unbiased.

        The square of the estimate is too large by its variance, on average. The recursion gives an unbiased
        square from unbiased squares of its inputs, which amounts to giving each a negative covariance.
        """
        sources = [*self.leaves, *self.layout.blocks]
        unbiased = [not isinstance(x, Censored) and x.size >= 2 * len(x.names) for x in sources]

        def solve(times: Floats) -> Floats:
            values, (down, up, size, _) = self.filled(times)
            variance = np.divide(down * up, size - 1, out=np.full(up.shape, 0.25), where=size > 1)
            for column, part in enumerate(self.parts, len(self.leaves)):
                variance[:, column], plain = part.variances(times)
                unbiased.append(plain)
            self.layout.put(values, self.slots, down, up, -variance)
            for source in self.layout.blocks:
                self.layout.put_block(values, source, _weights(source, times), _disjoint(source, times))
            return 0 - self.layout.solve(values)[2:]

        return self._batched(times, 1, solve)[0] + self._simulation_error(times), all(unbiased)

    def covariance(self, times: Floats, same: bool, known_too: bool) -> Floats:
        """Between two resamples, given the samples."""
        return self._batched(times, 1, lambda t: self.layout.result(self._paired(t, same, known_too))[2:])[0]  # type: ignore[no-any-return]

    def limit_moments(self, times: Floats, drawn: Mapping[int, Floats] | None = None) -> Floats:
        """The rows of `with_one_more` for the system, each with an axis for the fits and one for the times.

        A component with s survivors and f failures has the law Beta(s, f). Those of one minimal cut set get
        Beta(s, f + 1), as for Clopper and Pearson's lower limit; those of one path set get Beta(s + 1, f).
        `drawn` holds such rows for the inputs that differ from one plausible fit to the next, by column.
        """
        drawn = drawn or {}
        result = np.empty((9, max((rows.shape[1] for rows in drawn.values()), default=1), times.size))
        for batch in self.layout.batches(times.size):
            slots = self._limit_slots(times[batch], drawn)
            for cases in self.layout.batches(result.shape[1] * slots.shape[1]):
                fit, time = np.divmod(np.arange(cases.start, cases.stop), slots.shape[1])
                base, *moved = (values[time] for values in slots)
                time += batch.start
                for column, rows in drawn.items():
                    for values, own in zip((base, *moved), rows[:, fit, time].reshape(3, 3, -1), strict=True):
                        self.layout.put(values, self.slots[column], *own)
                self.layout.solve(base)
                if self.layout.program:
                    for goal, values in enumerate(moved):
                        gates.propagate_worst(self.layout.program, base, values, goal)
                result[:, fit, time] = np.concatenate([*map(self.layout.result, (base, *moved))])
        return result

    def _limit_slots(self, times: Floats, skipped: Mapping[int, Floats]) -> Floats:
        """The inputs' slots as they are, with one more failure each, and with one more survivor."""
        base, (down, up, size, peto_size) = self.filled(times)
        rows = with_one_more(down, up, down * up / (size + 1), size, peto_size)
        for column, part in enumerate(self.parts, len(self.leaves)):
            if column not in skipped:
                rows[..., column] = part.limit_moments(times)
        slots = np.stack([base] * 3)
        for values, own in zip(slots, np.split(rows, 3), strict=True):
            self.layout.put(values, self.slots, *own)
        for source in self.layout.blocks:
            q, p, n, seen = source.at(times)
            shapes = [(n * p, n * q), (seen * p, seen * q + 1), (n * p + 1, n * q)]
            for values, shape in zip(slots, shapes, strict=True):
                self.layout.put_block(values, source, *_beta(len(source.names), *shape))
        return slots

    def breaks(self) -> Floats:
        """Sorted finite points between which the reliability is smooth."""
        sources = [*self.leaves, *self.layout.blocks]
        laws = {source.law: None for source in sources if isinstance(source, Assumed)}
        points = [source.values for source in sources if not isinstance(source, Assumed)]
        found = np.concatenate([*points, *map(knots, laws), *(x.breaks() for x in self.parts)])
        return np.unique(found[np.isfinite(found)])

    def gate_law(self, row: int) -> Atoms:
        inner = ExactLimit(self.tree, row, self.seed)
        if inner.parts:
            raise LimitError("The module's diagram is too large.")
        values = inner.breaks()
        # What censored samples leave after their last failure lives for ever.
        return Atoms(np.append(values, np.inf), -np.diff(inner.tails(values)[1], prepend=1, append=0))

    def filled(self, times: Floats, *, same: bool = False) -> tuple[Floats, Floats]:
        """Slots with the inputs' probabilities in them, and the rows of `Sample.at` for each plain input."""
        inputs = np.ones((4, times.size, self.slots.size))
        known: dict[int, Any] = {}
        for column, source in enumerate(self.leaves):
            key = id(source.law if isinstance(source, Assumed) else source)
            rows = known[key] = known.get(key) or source.at(times)
            for i in range(4):
                inputs[i, :, column] = rows[i]
        for column, part in enumerate(self.parts, len(self.leaves)):
            inputs[:2, :, column] = part.tails(times)
        values = self.layout.blank(times.size, same=same)
        self.layout.put(values, self.slots, inputs[0], inputs[1])
        for source in self.layout.blocks:
            self.layout.put_block(values, source, _weights(source, times))
        return values, inputs

    def _paired(self, times: Floats, same: bool, known_too: bool) -> Floats:
        whole = self._paired(times, True, known_too) if self.tree.sizes and not same else None
        values, (down, up, size, _) = self.filled(times, same=same)
        covariance = down * up * (same & (known_too | np.isfinite(size)))
        for column, part in enumerate(self.parts, len(self.leaves)):
            covariance[:, column] = part.covariance(times, same, known_too)
            if whole is not None:
                gap = whole[:, self.slots[column] + 2] - covariance[:, column]
                covariance[:, column] += gap / self.tree.sizes.get(part.row, np.inf)
        self.layout.put(values, self.slots, down, up, covariance)
        for source in self.layout.blocks if same else ():
            weights = _weights(source, times)
            self.layout.put_block(values, source, weights, weights[:, :, None] * np.eye(weights.shape[1]))
        self.layout.solve(values, same=whole)
        return values

    def _simulation_error(self, times: Floats) -> Any:
        if all(part.exact for part in self.parts):
            return 0.0
        counts = [np.inf] * len(self.leaves) + [np.inf if x.exact else x.simulated.count for x in self.parts]

        def solve(times: Floats) -> Floats:
            values, (down, up, _, _) = self.filled(times)
            self.layout.put(values, self.slots, down, up, down * up / counts)
            return self.layout.solve(values)[2:]

        return self._batched(times, 1, solve)[0]

    def _batched(self, times: Floats, rows: int, solve: Callable[[Floats], Floats]) -> Floats:
        result = np.empty((rows, times.size))
        for batch in self.layout.batches(times.size):
            result[:, batch] = solve(times[batch])
        return result


def _polya(drawn: int, ups: Floats, downs: Floats, step: int) -> Floats:
    """Polya's urn: the chance of one pattern of draws with 0, 1, ... ups, if each adds `step` of its kind.

    A step of -1 is hypergeometric, 0 binomial and 1 beta-binomial.
    """
    with np.errstate(divide="ignore"):
        terms = np.log(
            np.maximum(np.stack([ups, downs, ups + downs])[..., None] + step * np.arange(drawn), 0)
        )
    logs = np.concatenate([np.zeros((3, ups.size, 1)), terms.cumsum(axis=2)], axis=2)
    return np.exp(logs[0] + logs[1, :, ::-1] - logs[2, :, -1:])  # type: ignore[no-any-return]


def _twice(drawn: int, ups: Floats, downs: Floats, step: int) -> Floats:
    return _polya(2 * drawn, ups, downs, step)[:, np.add.outer(np.arange(drawn + 1), np.arange(drawn + 1))]


def _beta(drawn: int, ups: Floats, downs: Floats) -> tuple[Floats, Floats]:
    return _polya(drawn, ups, downs, 1), _twice(drawn, ups, downs, 1)


def _weights(source: Source, times: Floats) -> Floats:
    down, up, size, _ = source.at(times)
    if isinstance(source, Censored):
        return _polya(len(source.names), up, down, 0)
    return _polya(len(source.names), np.rint(up * size), np.rint(down * size), -1)


def _disjoint(source: Source, times: Floats) -> Floats:
    """The chance of two patterns from draws with no value in common, or a stand-in where there are none."""
    (down, up, size, _), drawn = source.at(times), len(source.names)
    censored = isinstance(source, Censored)
    if not censored and size >= 2 * drawn:
        return _twice(drawn, np.rint(up * size), np.rint(down * size), -1)
    mean, joint = _beta(drawn, up * size + 0.5 * (not censored), down * size + 0.5 * (not censored))
    weights = _weights(source, times)
    return weights[:, :, None] * weights[:, None, :] + mean[:, :, None] * mean[:, None, :] - joint
