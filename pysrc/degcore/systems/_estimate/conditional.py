"""Each resample's reliability with the known components integrated out: g(X) of eq. 16 and 18 to 20."""

import numpy as np

from degcore._common.types import Floats
from degcore.errors import LimitError
from degcore.systems._structure.gate_layout import GateLayout
from degcore.systems._structure.nodes import Lives
from degcore.systems._structure.sources import Assumed, past
from degcore.systems._structure.standby_sums import KnownSum, fits_lattice
from degcore.systems._structure.tree import Tree


class Conditional:
    """Raises `LimitError` where a known component stands in a function, or in a gate inside a standby."""

    def __init__(self, tree: Tree) -> None:
        # Once the lives are drawn it no longer matters which came from one sample.
        self.tree = tree = tree.unshared()
        self.layout = GateLayout(tree, tree.root)
        # Each input's life is a sum of drawn parts and known ones.
        self.inputs: dict[int, tuple[list[int], KnownSum | None]] = {}
        for row in self.layout.leaves + self.layout.composite:
            members = tree.members(row) or [row] if tree.has_known(row) else [row]
            known = {i: source for i in members if isinstance(source := tree.source.get(i), Assumed)}
            drawn = [i for i in members if i not in known]
            if (
                not all(tree.module[i] for i in members)
                or any(map(tree.has_known, drawn))
                or (len(known) > 1 and not all(map(fits_lattice, known.values())))
            ):
                raise LimitError(f"The known components of {tree.describe(row)} cannot be integrated out")
            self.inputs[row] = drawn, KnownSum([source.law for source in known.values()]) if known else None

    def tails(self, lives: Lives, count: int, times: Floats) -> Floats:
        """The sums over `count` resamples of P(down) and of P(up), at each time."""
        edges, result = past(times), np.zeros((2, times.size))
        parts = {row: [self.tree.life(i, lives) for i in drawn] for row, (drawn, _) in self.inputs.items()}
        sums = {row: np.sum(found, axis=0) for row, found in parts.items() if found}
        fixed = {row: law.tails(times) for row, (drawn, law) in self.inputs.items() if law and not drawn}
        for batch in self.layout.batches(count * times.size):
            time, resample = np.divmod(np.arange(batch.start, batch.stop), count)
            values = self.layout.blank(time.size)
            for row, (_, law) in self.inputs.items():
                if row in fixed:
                    tails = fixed[row][:, time]
                else:
                    left = edges[time] - sums[row][resample]
                    tails = law.tails(left) if law else np.stack([left >= 0, left < 0])
                self.layout.put(values, self.layout.slot[row], tails[0], tails[1])
            result += [
                np.bincount(time, x, times.size) for x in self.layout.solve(values, covariances=False)[:2]
            ]
        return result
