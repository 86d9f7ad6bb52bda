"""Which components to test more of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from degcore._common import summary
from degcore._common.distributions import Distribution
from degcore._common.threads import streams
from degcore._common.types import Floats, Seed
from degcore._common.validation import as_number
from degcore.errors import DataError, LimitError
from degcore.results import Tabular
from degcore.systems._planning.covariance import PairCovariance
from degcore.systems._structure.blocks import Structure
from degcore.systems._structure.gate_layout import GateLayout
from degcore.systems._structure.sources import Assumed, RandomStream, Sample, Table, by_name, label
from degcore.systems._structure.tree import Tree, planned_tree, read_tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SAMPLES = 500


@dataclass(frozen=True, eq=False, repr=False)
class Allocation(Tabular):
    """How many `extra` lives of each component to test, and the `sizes` after that. Made by `allocate`."""

    extra: dict[Any, int]
    sizes: dict[Any, int]
    cost: float
    variance_before: float
    variance: float

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each sample's present and extra tests."""
        return self._draw("systems.allocation", ax)

    def _summary(self) -> summary.Summary:
        rows = [
            (key if isinstance(key, str) else ", ".join(key), self.sizes[key] - extra, extra)
            for key, extra in self.extra.items()
        ]
        return summary.Summary(
            f"Tests costing {self.cost:g} take the standard error from {self.variance_before**0.5:.3g} "
            f"to {self.variance**0.5:.3g}.",
            [summary.Table(("sample", "tested", "test next"), rows)],
        )


def allocate(
    structure: Structure | str | Callable[..., Any],
    samples: Table,
    t: float,
    budget: float,
    *,
    sizes: Table | int | None = None,
    costs: Table | None = None,
    censored: Table | None = None,
    rng: Seed = None,
) -> Allocation:
    """Spend `budget` on the further tests that most lower the exact variance of the reliability at `t`.

    `samples` holds the lives so far, and distributions for components that need no test. Each sample is
    smoothed into a distribution, so that one with no failure yet still counts. Or give assumed distributions,
    with the `sizes` tested so far, as for `estimator_variance`. A test costs 1 unless `costs` says otherwise.

    Tests go where they gain most for their cost, and are then exchanged until no exchange helps.
    """
    if (budget := as_number(budget, "budget")) < 0:
        raise DataError(f"budget must be 0 or more, not {budget:g}.")
    if sizes is None:
        tree = read_tree(structure, samples, censored)
        tree = Tree(
            tree.structure, [_smoothed(x) if isinstance(x, Sample) else x for x in tree.sources(tree.root)]
        )
    else:
        tree = planned_tree(structure, samples, sizes, None)
    study = PairCovariance(GateLayout(tree, tree.root), as_number(t, "t"), RandomStream(streams(rng, 1)[0]))
    study.warn_if_simulated()
    open_ = np.flatnonzero(np.isfinite(study.sizes))
    if not open_.size:
        raise DataError(
            "Every component has a known distribution, so no test would help. Give lives, or sizes=."
        )
    if open_.size > _MOST_SAMPLES:
        raise LimitError(f"Tests are shared out among at most {_MOST_SAMPLES} samples, not {open_.size:,}.")
    names = [study.sources[i].names for i in open_]
    prices = _prices(names, costs, tree)

    def variances(extras: Floats) -> Floats:
        designs = np.tile(study.sizes, (len(extras), 1))
        designs[:, open_] += extras
        return study.variances(designs, None)

    extra = _search(variances, prices, budget * (1 + 1e-12))
    keys = [key if len(key) > 1 else key[0] for key in names]
    before, after = variances(np.stack([0 * extra, extra])).tolist()
    counts = (dict(zip(keys, map(int, x), strict=True)) for x in (extra, extra + study.sizes[open_]))
    return Allocation(next(counts), next(counts), float(extra @ prices), before, after)


def _prices(samples: list[tuple[str, ...]], costs: Table | None, tree: Tree) -> Floats:
    given = by_name({} if costs is None else costs, "costs")
    if stray := given.keys() - tree.row.keys():
        raise DataError(f"costs names {min(stray)!r}, which the structure does not have.")
    prices = []
    for names in samples:
        found = {as_number(given[x], f"The cost of {x!r}", positive=True) for x in names if x in given}
        if len(found) > 1:
            raise DataError(f"The {label(names)} share one sample, so they need one cost.")
        prices.append(max(found, default=1.0))
    return np.array(prices)


def _search(variances: Callable[[Floats], Floats], prices: Floats, budget: float) -> Floats:
    one = np.eye(prices.size)
    extra = np.zeros(prices.size)
    while (fits := prices <= (left := budget - extra @ prices)).any():
        # A large budget goes in large steps, and the exchanges below put right what those overshoot.
        steps = (one * np.maximum(1, left / (4 * prices.size) // prices))[fits]
        found = variances(np.vstack([extra, extra + steps]))
        gains = (found[0] - found[1:]) / (steps @ prices)
        if gains.max() <= 0:
            break
        chosen = steps[np.argsort(-gains, kind="stable")[: max(1, prices.size // 8)]]
        extra += chosen.sum(axis=0) if chosen.max(axis=1).min() > 1 and gains.min() > 0 else chosen[0]
    best = variances(extra[None])[0]
    for stride in 2.0 ** np.arange(int(np.log2(max(extra.max(), 1))), -1, -1):
        while True:
            trials = _exchanges(extra, prices, budget, stride, variances)
            found = variances(trials)
            if not found.size or found.min() >= best * (1 - 1e-7):
                break
            extra, best = trials[found.argmin()], found.min()
    return extra


def _exchanges(
    extra: Floats, prices: Floats, budget: float, stride: float, variances: Callable[[Floats], Floats]
) -> Floats:
    """Designs that give up just enough tests of one sample for `stride` more of another, or the reverse."""
    one = np.eye(prices.size)
    found = variances(np.vstack([extra + one, np.maximum(extra - one, 0), extra]))
    gains, losses = np.abs(found[:-1] - found[-1]).reshape(2, -1) / prices
    trials = []
    for giver in [i for i in np.argsort(losses) if extra[i]][:12]:
        for taker in [i for i in np.argsort(-gains)[:12] if i != giver]:
            needed = np.ceil((stride * prices[taker] - budget + extra @ prices) / prices[giver])
            for given in {stride, max(needed, 0)}:
                trial = extra - one[giver] * min(given, extra[giver])
                trials.append(trial + one[taker] * ((budget - trial @ prices) // prices[taker]))
    return np.reshape(trials, (-1, prices.size))


class _Smoothed:
    """A sample's cumulative hazard, made linear between its values and carried on at its mean rate."""

    def __init__(self, sample: Sample) -> None:
        lives = getattr(sample, "times", sample.values)
        times = np.unique(np.maximum(sample.values[np.isfinite(sample.values)], 1e-300))
        # The plotting position i/(n + 1) leaves room for an earlier failure and a later one.
        down = sample.at(times)[0] * lives.size / (lives.size + 1)
        if not times.size:
            times, down = np.array([max(lives[-1], 1e-300)]), np.array([0.5 / (lives.size + 1)])
        hazards = -np.log1p(-down)
        self.times = np.array([0, *times, times[-1] * (1 + 800 / hazards[-1])])
        self.hazards = np.array([0, *hazards, hazards[-1] + 800])

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(-np.expm1(-np.interp(x, self.times, self.hazards)))

    def sf(self, x: Floats) -> Floats:
        return np.asarray(np.exp(-np.interp(x, self.times, self.hazards)))

    def pdf(self, x: Floats) -> Floats:
        rates = np.array([0, *(np.diff(self.hazards) / np.diff(self.times)), 0])
        return rates[self.times.searchsorted(x, "right")] * self.sf(x)  # type: ignore[no-any-return]

    def ppf(self, p: Floats) -> Floats:
        return np.asarray(np.interp(-np.log1p(-p), self.hazards, self.times))


def _smoothed(sample: Sample) -> Assumed:
    return Assumed(
        sample.names, Distribution(_Smoothed(sample)), getattr(sample, "times", sample.values).size
    )
