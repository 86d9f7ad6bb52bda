"""The true coverage of the order-statistic interval (eq. 34 to 37)."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.distributions import Distribution, as_distribution
from degcore._common.threads import count_workers
from degcore._common.types import Floats, Integers, Progress, Values
from degcore._common.validation import as_count, as_level, as_points, check_choice, shaped
from degcore.errors import DataError
from degcore.systems._coverage.event_shares import EventShares, Parallelism
from degcore.systems._estimate.intervals import order_index
from degcore.systems._structure.events import Event, order_event
from degcore.systems._structure.sources import Table, by_name, entries, label


class NominalLevel(NamedTuple):
    """The `confidence_level` to ask for, and the true `coverage` that it gives."""

    confidence_level: float
    coverage: float


def coverage(
    event: Event | Callable[..., Any],
    distributions: Table,
    sizes: Table | int,
    confidence_level: ArrayLike = 0.9,
    n_resamples: int = 16,
    n_experiments: int = 10,
    *,
    method: Literal["auto", "recursion", "enumeration"] = "auto",
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = None,
) -> Values:
    """The true probability that the order-statistic lower limit lies below an order event's probability.

    The limit is that of ``expectation(event, samples, n_resamples).confidence_interval(confidence_level,
    alternative="greater", method="order", n_experiments=n_experiments)``.

    Parameters
    ----------
    event
        From `fails_first`, `fails_in_place`, `causes_failure`, `outlives` or `order_event`.
    distributions, sizes
        Each component's continuous SciPy distribution, and how many of its lives are tested.
    confidence_level
        The nominal level, or an array of them.
    method
        "recursion" never lists the protocols. It holds for the four named events and for any event of three
        components; others are tested for it. "auto" enumerates where it does not hold.
    executor
        A `concurrent.futures` executor or a Dask client to share the recursion out on, in place of threads.
    """
    levels = as_points(confidence_level, "confidence_level")
    count = as_count(n_experiments, "n_experiments")
    indices = [order_index(1 - as_level(level), count) for level in levels.flat]
    design = _read(event, distributions, sizes, method)
    parallelism = Parallelism(count_workers(workers), executor, progress)
    return shaped(_coverages(*design, n_resamples, count, indices, parallelism) if indices else [], levels)


def nominal_level(
    event: Event | Callable[..., Any],
    distributions: Table,
    sizes: Table | int,
    target: float = 0.9,
    n_resamples: int = 16,
    n_experiments: int = 100,
    *,
    workers: int | None = None,
    executor: Any = None,
    progress: Progress = None,
) -> NominalLevel:
    """The lowest nominal level whose true `coverage` is at least `target`.

    Levels go in steps of 1 / `n_experiments`, so that must be large enough to reach the target.
    """
    target, count = as_level(target, "target"), as_count(n_experiments, "n_experiments", minimum=2)
    design = _read(event, distributions, sizes, "auto")
    parallelism = Parallelism(count_workers(workers), executor, progress)
    # Coverage falls as the index rises, so a few passes of 32 indices each close in on the last that serves.
    low, high, best = 0, count, None
    while high - low > 1:
        indices = np.unique(np.linspace(low + 1, high - 1, 32).astype(int))
        found = _coverages(*design, n_resamples, count, indices.tolist(), parallelism)
        served = int(np.count_nonzero(found >= target))
        if served:
            low, best = int(indices[served - 1]), float(found[served - 1])
        if best is None:
            raise DataError(
                f"No level reaches a true {target:g}: with {count} experiments the most is {found[0]:.4g}. "
                "Raise n_experiments, lower n_resamples, or test more components."
            )
        high = int(indices[served]) if served < indices.size else high
    return NominalLevel((count - low) / count, best or 0.0)


def event_probability(event: Event | Callable[..., Any], distributions: Table) -> float:
    """The true probability of an order event, for any continuous distributions."""
    return _read(event, distributions, 1, "auto")[0].probability


def continuous_laws(distributions: Table, names: Sequence[str]) -> list[Distribution]:
    given = by_name(distributions, "distributions", names)
    return [as_distribution(given[x], f"The distribution of component {x!r}", continuous=True) for x in names]


def own_sizes(sizes: Table | int, names: Sequence[str] | None) -> dict[str, int]:
    if names is not None and not hasattr(sizes, "keys"):
        return dict.fromkeys(names, as_count(sizes, "sizes"))
    found = {}
    for key, size in entries(sizes, "sizes", names):  # type: ignore[arg-type]
        if len(key) > 1:
            raise DataError(f"Protocols need a sample for each component, but the {label(key)} share one.")
        found[key[0]] = as_count(size, f"The size for {label(key)}")
    return found


def as_event(event: object) -> Event:
    if isinstance(event, Event):
        return event
    if not callable(event):
        raise DataError(f"The event must come from fails_first, order_event or the like, not {event!r:.60}.")
    return order_event(event)


def _read(
    event: object, distributions: Table, sizes: Table | int, method: str
) -> tuple[EventShares, Integers]:
    check_choice(method, "method", ("auto", "recursion", "enumeration"))
    made = as_event(event)
    sized = by_name(sizes, "sizes") if hasattr(sizes, "keys") else {}  # type: ignore[arg-type]
    names = made._components([*by_name(distributions, "distributions"), *sized])
    if len(names) < 2:
        raise DataError(f"The event that {made} needs at least two components to put in order.")
    counts = own_sizes(sizes, names)
    shares = EventShares(made, names, continuous_laws(distributions, names), method != "enumeration")
    if method == "recursion" and shares.weights is None:
        raise DataError(f'The recursion does not hold for the event that {made}. Use method="auto".')
    return shares, np.array([min(counts[name], 2**40) for name in names], dtype=np.int64)


def _coverages(
    shares: EventShares,
    sizes: Integers,
    n_resamples: int,
    n_experiments: int,
    indices: list[int],
    parallelism: Parallelism,
) -> Floats:
    from scipy.special import betainc

    trials, ranks = as_count(n_resamples, "n_resamples"), np.array(indices)[:, None]
    if not 1e-12 < shares.probability < 1 - 1e-12:
        how = "never" if shares.probability < 0.5 else "always"
        raise DataError(f"The event that {shares.event} {how} occurs, so every estimate equals the truth.")
    # An estimate is below the truth if it has fewer successes than this. The product is often a whole number.
    fewer = math.ceil(shares.probability * trials * (1 - 1e-9))

    def covered(share: Floats) -> Floats:
        below = betainc(trials - fewer + 1, fewer, 1 - share)
        return np.asarray(betainc(ranks, n_experiments - ranks + 1, below), dtype=np.float64)

    return np.clip(shares.means(sizes, covered, parallelism), 0, 1)
