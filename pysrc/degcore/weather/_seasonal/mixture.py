"""Fleets: units at several sites, or put out on several dates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from degcore._common.calendar import to_ordinals
from degcore._common.validation import as_vector, check_choice
from degcore.errors import DataError
from degcore.weather._seasonal.level import CumulativeDegradation
from degcore.weather._seasonal.life import OutdoorLife, combine

_Part = TypeVar("_Part", OutdoorLife, CumulativeDegradation)


def mixture(
    parts: Sequence[_Part], weights: ArrayLike | None = None, *, clock: Literal["age", "calendar"] = "age"
) -> _Part:
    """The life, or the cumulative degradation, of a unit taken at random from a fleet.

    `parts` are the distributions at each site or start date, and `weights` their numbers of units (equal by
    default). With ``clock="age"`` each life counts from its own start. With "calendar" all count from the
    earliest `start_date`, so the CDF is the share of the fleet that has failed by then. Intervals give every
    part the same error, as befits one material, and are on the wide side otherwise.
    """
    check_choice(clock, "clock", ("age", "calendar"))
    members: list[Any] = list(parts) if isinstance(parts, Sequence) else []
    if {type(part) for part in members} not in ({OutdoorLife}, {CumulativeDegradation}):
        raise DataError(
            "parts must be a list of results of SeasonalAR.life_distribution, or of its cumulative."
        )
    shares = np.ones(len(members)) if weights is None else as_vector(weights, "weights")
    if shares.size != len(members) or shares.min() < 0 or not shares.any():
        raise DataError(
            f"weights must be {len(members)} numbers, none negative and not all zero, not {weights!r}."
        )
    weighted = [
        (part, float(share)) for part, share in zip(members, shares / shares.sum(), strict=True) if share
    ]

    mixed: Any
    if isinstance(members[0], CumulativeDegradation):
        pieces = [
            replace(piece, weight=piece.weight * share) for part, share in weighted for piece in part._parts
        ]
        mixed = CumulativeDegradation(f"Cumulative degradation in a mixture of {len(members)}", tuple(pieces))
    else:
        mixed = _mixed_life(weighted, clock)
    return mixed  # type: ignore[no-any-return]


def _mixed_life(weighted: list[tuple[OutdoorLife, float]], clock: str) -> OutdoorLife:
    dates: list[Any] = [life.start_date for life, _ in weighted]
    origin = dates[0] if len(set(dates)) == 1 else None
    delays = [0] * len(dates)
    if clock == "calendar":
        if any(date is None for date in dates):
            raise DataError('clock="calendar" needs every life to have a start_date with its year.')
        origin = min(dates)
        delays = [int(to_ordinals(date) - to_ordinals(origin)) for date in dates]
    batches = tuple(
        replace(batch, weight=batch.weight * share, time=batch.time + delay)
        for (life, share), delay in zip(weighted, delays, strict=True)
        for batch in life._batches
    )
    counted = f"from {origin}" if clock == "calendar" else "by age"
    checks = tuple(dict.fromkeys(check for life, _ in weighted for check in life.checks))
    return OutdoorLife(
        combine(batches), f"Life in a mixture of {len(dates)}, {counted}", origin, checks, batches
    )
