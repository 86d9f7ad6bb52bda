"""Field returns: a row for each system, which ends in one failure mode and so censors all the others."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from degcore._common.types import Floats, Observations
from degcore.errors import DataError, _warn
from degcore.io._table.options import listed, option, quoted
from degcore.io._table.table import Table, words_of

_MODE_WORDS = {"mode", "modes", "cause", "reason", "mechanism"}
_FAILURE_WORDS = {"failed", "failure", "fault", "broken", "replaced", "defect"}
_SYSTEM_WORDS = {"system", "vehicle", "vin", "machine", "asset", "return", "returned", "claim", "rma"}
_RUNNING_WORDS = {
    *("suspended", "suspension", "susp", "censored", "running", "survived", "survivor", "working"),
    *("operating", "unfailed", "service", "ok", "none", "no", "not"),
}


@lru_cache(1024)
def still_running(cell: str) -> bool:
    """Whether a cell, in the place of a failure mode, says that there was none."""
    # "No failure" and "still in service" do, but "no output" and "service valve" are failures.
    words = {*words_of(cell)} - {"failed", "failure", "fault", "still", "in", "right", "yet"}
    return bool(words) and words <= _RUNNING_WORDS


def are_returns(table: Table, holder: str, meant: Mapping[str, str], stopped: NDArray[np.bool_]) -> bool:
    """Whether each row is a whole system. `meant` maps cells of `holder` to components. Asks if unsure."""
    header, cells = {*words_of(table.headers[holder])}, table.text(holder)
    # A unit that has not failed names no mode, and one that is on test names its component.
    unnamed = any(
        cell not in meant and (still_running(cell) or (flag and not cell))
        for cell, flag in zip(cells, stopped, strict=True)
    )
    named = any(cell in meant for cell, flag in zip(cells, stopped, strict=True) if flag)
    if not named and (header & _MODE_WORDS or (header & _FAILURE_WORDS and unnamed)):
        return True
    others = {word for text in table.headers.values() for word in words_of(text)}
    if unnamed or header & (_MODE_WORDS | _FAILURE_WORDS) or (others & _SYSTEM_WORDS and not named):
        raise DataError(
            f"{table.source}: is each row a whole system, whose failure in the mode under {quoted(holder)} "
            f"ends the record of its other parts? Then give {option('rows', 'systems')}. If each row is one "
            f"component, tested by itself, give {option('rows', 'components')}."
        )
    return False


def by_mode(
    table: Table,
    holder: str,
    labels: Sequence[str],
    meant: Mapping[str, str],
    lives: Floats,
    stopped: NDArray[np.bool_],
) -> dict[str, Observations]:
    """Every system's life for each of `labels`, censored unless it failed in that mode."""
    cells, used = table.text(holder), ~np.isnan(lives)
    failed = used & ~stopped & [cell in meant or not still_running(cell) for cell in cells]
    if (blank := failed & [not cell for cell in cells]).any():
        raise DataError(
            f"{table.source}, line {table.lines[blank][0]}: a life has no mode in column {quoted(holder)}. "
            "Fill it in, or write 'suspended' if the system still worked."
        )
    places = {label: place for place, label in enumerate(labels)}
    modes = np.where(failed, [places.get(meant.get(cell, ""), -1) for cell in cells], -1)[used]
    strays = [*dict.fromkeys(cell for cell, x in zip(cells, failed, strict=True) if x and cell not in meant)]
    unseen = [label for label, place in places.items() if place not in modes]
    if strays and unseen:
        raise DataError(f"{table.source} has no failure of {listed(unseen)}, but has {listed(strays)}.")
    if strays:
        _warn(f"{table.source}: failures by {listed(strays)} are of no component, so they are left out.")
    if unseen:
        _warn(f"{table.source} has no failure of {listed(unseen)}, so all of those lives are censored.")
    samples, lives = {}, lives[used]
    for label, place in places.items():
        # Modes that tie are put in an order, so that their product is the system's own estimate.
        earlier = (modes >= 0) & (modes < place) & np.isin(lives, lives[modes == place])
        samples[label] = Observations(np.where(earlier, np.nextafter(lives, 0), lives), modes != place, True)
    return samples
