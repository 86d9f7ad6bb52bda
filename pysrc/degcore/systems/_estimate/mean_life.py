"""The mean life, as the area under the reliability curve."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from degcore._common.types import Floats
from degcore.errors import DataError, LimitError
from degcore.systems._estimate.composite_modules import Composite
from degcore.systems._estimate.exact_limit import ExactLimit
from degcore.systems._structure.sources import discrete
from degcore.systems._structure.warm_standby import KnownStandby


def exact_mean(whole: Composite, limit: ExactLimit) -> float | None:
    """The limit of resampling, or None if it is out of reach."""
    tree = whole.tree
    members = tree.members(tree.root)
    if members and all(member in tree.source for member in members):
        laws: list[Any] = [discrete(x) or x.law.source for x in map(tree.source.get, members)]  # type: ignore[union-attr]
        if all(hasattr(x, "weights") or hasattr(x, "mean") for x in laws):
            return float(sum(x.mean() if hasattr(x, "mean") else x.values @ x.weights for x in laws))
    if not limit.parts or not whole.enumerated:
        with suppress(LimitError):
            if limit.breaks().size * limit.layout.width <= 2**30:
                return area(lambda times: limit.tails(times)[1], limit)
    return whole.enumerated.mean() if whole.enumerated else None


def area(curve: Callable[[Floats], Floats], limit: ExactLimit) -> float:
    """The mean of the life whose reliability is `curve`, which is smooth between the limit's breaks."""
    edges = np.union1d(limit.breaks(), 0)
    low, high = edges[:-1], edges[1:]
    if not limit.tree.has_known(limit.tree.root):
        return float(edges[0] + curve((low + high) / 2) @ (high - low))
    nodes, weights = np.polynomial.legendre.leggauss(6)

    def rule(low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        points = (low + half)[:, None] + half[:, None] * nodes
        return curve(points.ravel()).reshape(points.shape) @ weights * half

    whole, total = rule(low, high), 0.0
    # A curve that is itself an integral has fewer digits to converge on.
    integrated = any(x.convolved and isinstance(x.convolved.known, KnownStandby) for x in limit.parts)
    tolerance = (1e-6 if integrated else 1e-11) * whole.sum()
    for _ in range(40):
        middle = (low + high) / 2
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        halves = rule(low, high)
        rough = np.tile(np.abs(halves.reshape(2, -1).sum(axis=0) - whole) > tolerance, 2)
        total += halves[~rough].sum()
        low, high, whole = low[rough], high[rough], halves[rough]
        if not 0 < whole.size < 2**16:
            break
    total += whole.sum()
    if curve(edges[-1:])[0] * ((edges[-1] - edges[0]) or 1) > 1e-5 * total:
        raise DataError("The system's life has so long a tail that its mean is infinite or out of reach.")
    return float(edges[0] + total)
