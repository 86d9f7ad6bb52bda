"""Which components matter most."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from degcore._common import summary
from degcore._common.distributions import Distribution
from degcore._common.threads import streams
from degcore._common.types import Seed, Values
from degcore._common.validation import as_points, check_choice, frozen, shaped
from degcore._common.words import moment
from degcore._kernels import gates
from degcore.errors import LimitError
from degcore.results import Tabular
from degcore.systems._estimate.composite_modules import Composite
from degcore.systems._estimate.estimates import warn_past_data
from degcore.systems._estimate.exact_limit import ExactLimit
from degcore.systems._structure.blocks import Structure
from degcore.systems._structure.laws import Atoms
from degcore.systems._structure.sources import Assumed, Table, finite
from degcore.systems._structure.tree import read_tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_INSIDE = 64
_MEASURES = ("birnbaum", "criticality")


@dataclass(frozen=True, eq=False, repr=False)
class Importance(Tabular):
    """Each component's importance at the times `t`, by name. Made by `importance`.

    `birnbaum` is how much the reliability rests on it. `criticality` is the share of the system's chance of
    failure that would go if it never failed, which tells apart the components of a series.
    """

    t: Values
    birnbaum: dict[str, Values]
    exact: bool
    criticality: dict[str, Values]
    _time_name: str

    def __getitem__(self, component: str) -> Values:
        return self.birnbaum[component]

    def ranking(self, *, measure: str = "birnbaum") -> list[str]:
        """The components, the most important first: by the mean over `t` of either measure."""
        check_choice(measure, "measure", _MEASURES)
        return sorted(self.birnbaum, key=lambda name: -np.sum(getattr(self, measure)[name]))

    def plot(self, ax: "Axes | None" = None, *, measure: str = "birnbaum") -> "Axes":
        """Draw the most important components: as bars at one time, or as curves."""
        return self._draw("systems.importances", ax, measure, self.ranking(measure=measure))

    def _summary(self) -> summary.Summary:
        totals = {name: float(np.sum(x)) for name, x in self.criticality.items()}
        names = sorted(self.ranking(), key=lambda name: -totals[name])
        times = [moment(summary.number(t, 6), self._time_name) for t in np.ravel(self.t)[:8]]
        remark = " (in part simulated)" * (not self.exact) + ", at the first 8 times" * (np.size(self.t) > 8)
        tables = [
            summary.Table(
                ["component", *times],
                [[name, *map(cell, np.ravel(values[name])[:8])] for name in names],
                title + remark,
                20,
            )
            for title, values, cell in (
                ("Criticality", self.criticality, lambda x: summary.Cell(f"{x:.1%}", x)),
                ("Birnbaum importance", self.birnbaum, lambda x: summary.number(x, 3)),
            )
        ]
        if totals[names[0]] <= 0:
            return summary.Summary("Improving a component would not lower the chance of failure.", tables[1:])
        first = [repr(name) for name in names if totals[name] > 0.98 * totals[names[0]]]
        most = " or ".join(first) if len(first) < 4 else f"any of {len(first):,} components"
        return summary.Summary(f"The most is to be gained by improving {most}.", tables)

    def _columns(self) -> dict[str, Any]:
        return {"time": np.ravel(self.t)} | {name: np.ravel(x) for name, x in self.birnbaum.items()}


def importance(
    structure: Structure | str | Callable[..., Any],
    samples: Table,
    t: ArrayLike,
    *,
    censored: Table | None = None,
    rng: Seed = None,
) -> Importance:
    """Birnbaum's (1969) importance: the reliability if a component never fails, less that if it is down.

    For gates that is the slope of the system's reliability in the component's, and the criticality is that
    slope times the component's chance of failure, over the system's. `samples` holds lives or distributions,
    as for `reliability`. The other components are taken as independent, shared sample or not.
    """
    points = as_points(t, "t")
    tested = read_tree(structure, samples, censored)
    tree, times = tested.unshared(), finite(points)
    warn_past_data(tree, points)
    limit = ExactLimit(tree, tree.root, streams(rng, 1)[0])
    layout, slopes = limit.layout, np.ones((limit.slots.size, times.size))
    for batch in layout.batches(times.size) if layout.program else ():
        values = limit.filled(times[batch])[0]
        layout.solve(values, covariances=False)
        out = np.zeros(values.shape)
        gates.importances(layout.program, values, out)  # type: ignore[arg-type]
        slopes[:, batch] = np.maximum(out[:, limit.slots].T, 0)
    found = {source.names[0]: slope for source, slope in zip(limit.leaves, slopes, strict=False)}
    gains = {source.names[0]: found[source.names[0]] * source.at(times)[0] for source in limit.leaves}
    exact = not limit.notes()
    for part, slope in zip(limit.parts, slopes[len(limit.leaves) :], strict=True):
        inside = tree.sources(part.row)
        if len(inside) > _MOST_INSIDE:
            raise LimitError(
                f"{tree.describe(part.row)} has over {_MOST_INSIDE} components to try one by one."
            )
        # A function may multiply a life by 0, or subtract two, which infinity would turn into NaN.
        endless = 1e100 if any(tree.nodes[i].kind == "function" for i in tree.below(part.row)) else np.inf
        for source in inside:
            downs = []
            for life in (0.0, endless):
                forced = tree.with_sources(
                    [Assumed(source.names, Distribution(Atoms(np.array([life]), np.ones(1))))]
                )
                case = Composite(
                    forced, part.row, part.seed, ExactLimit(forced, part.row, part.seed).gate_law
                )
                downs.append(case.tails(times)[0])
                exact &= case.exact
            found[source.names[0]] = slope * (downs[0] - downs[1])
            gains[source.names[0]] = slope * (part.tails(times)[0] - downs[1])
    failed = np.where((down := limit.tails(times)[0]) > 0, down, np.inf)
    names = tree.structure.components
    birnbaum = {name: shaped(frozen(found[name]), points) for name in names}
    criticality = {name: shaped(frozen(gains[name] / failed), points) for name in names}
    return Importance(shaped(points, points), birnbaum, exact, criticality, tested.time_name)
