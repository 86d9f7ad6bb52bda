"""The uncertainty of fitted components: the system is solved again under each of their plausible fits."""

import numpy as np

from degcore._common.cached import cached_property
from degcore._common.distributions import Distribution
from degcore._common.types import Floats
from degcore.errors import LimitError
from degcore.systems._estimate.composite_modules import Composite
from degcore.systems._estimate.exact_limit import ExactLimit
from degcore.systems._estimate.state_enumeration import Simulated
from degcore.systems._structure.laws import Tabulated
from degcore.systems._structure.sources import Assumed, Fitted
from degcore.systems._structure.tree import Tree

# A fit costs one pass over the gates, or a whole integral or simulation inside a standby or a function.
_FITS, _COSTLY_FITS, _MOST_CASES = 2048, 256, 2**22


class PlausibleFits:
    """Components of one fitted model take the same fit each time, so their errors do not average out."""

    def __init__(self, limit: ExactLimit) -> None:
        self.limit, self.tree = limit, limit.tree
        columns = enumerate(limit.parts, len(limit.leaves))
        self.parts = {column: part for column, part in columns if self.tree.fitted(part.row)}
        self.count = _COSTLY_FITS if self.parts else _FITS

    def moments(self, times: Floats) -> Floats:
        """`ExactLimit.limit_moments`, with an axis for the fits before that of the times."""
        if times.size * self.count > _MOST_CASES:
            most = _MOST_CASES // self.count
            raise LimitError(f"With fitted components, an interval takes at most {most:,} times at once.")
        drawn, by_law = {}, {}
        for column, source in enumerate(self.limit.leaves):
            if isinstance(source, Fitted):
                if id(source.law) not in by_law:
                    down = np.clip(source.law.cdf_draws(times, self.count), 0, 1)
                    by_law[id(source.law)] = np.stack([down, 1 - down, 0 * down] * 3)
                drawn[column] = by_law[id(source.law)]
        for column, copies in self._composites.items():
            drawn[column] = np.stack([part.limit_moments(times) for part in copies], axis=1)
        return self.limit.limit_moments(times, drawn)

    @cached_property
    def mean_shifts(self) -> Floats:
        """How far each fit moves the mean, from the same random numbers for all."""
        trees = [self.tree, *self._trees]
        means = np.array([Simulated(x, x.root, self.limit.seed, coarse=True).mean() for x in trees])
        return np.asarray(means[1:] - means[0])

    @cached_property
    def _trees(self) -> list[Tree]:
        tables = {}
        fitted = self.tree.fitted(self.tree.root)
        for key, law in {id(source.law): source.law for source in fitted}.items():
            grid = law.draws_grid(_COSTLY_FITS)
            rows = np.maximum.accumulate(law.cdf_draws(grid, _COSTLY_FITS), axis=1)
            tables[key] = [Distribution(Tabulated(grid, row)) for row in rows]
        return [
            self.tree.with_sources([Assumed(x.names, tables[id(x.law)][k]) for x in fitted])
            for k in range(_COSTLY_FITS)
        ]

    @cached_property
    def _composites(self) -> dict[int, list[Composite]]:
        return {
            column: [Composite(tree, part.row, part.seed, part.gate_law, coarse=True) for tree in self._trees]
            for column, part in self.parts.items()
        }
