"""What the two processes have in common."""

from typing import Any

import numpy as np

from degcore._common.validation import as_count
from degcore.errors import DataError

# Drawn where the exact limit was asked for and is out of reach.
FALLBACK_RESAMPLES = 200_000
# Draws in one chunk of work: a few milliseconds.
CHUNK_DRAWS = 2**20


def as_resamples(n_resamples: int | None) -> int | None:
    return None if n_resamples is None else as_count(n_resamples, "n_resamples")


def as_sizes(sizes: Any) -> tuple[int, int]:
    """The sizes of two samples, from one number for both or a pair."""
    listed = np.ravel(sizes).tolist()
    if len(listed) not in (1, 2):
        raise DataError(f"sizes must be one number or a pair, not {sizes!r}.")
    return as_count(listed[0], "Each of sizes"), as_count(listed[-1], "Each of sizes")


def fallback_note(count: int) -> str:
    return f"The exact limit is out of reach for these samples, so this is from {count:,} resamples."


def how(method: str, n_resamples: int | None) -> str:
    """A few words on the way that a result was found."""
    if method in ("plugin", "normal"):
        return f"{method} estimator"
    return f"{method}, " + ("exact limit" if n_resamples is None else f"{n_resamples:,} resamples")
