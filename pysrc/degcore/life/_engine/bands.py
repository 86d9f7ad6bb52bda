"""Which frequencies a time row still needs, and how to sum just those.

Each step multiplies a frequency by a factor of size at most one, so all but the lowest soon die out.
A spectrum here is two real vectors, its real and its imaginary parts.
"""

from typing import NamedTuple, Self

import numpy as np

from degcore._common.types import Floats, Integers
from degcore._kernels import rows as kernel
from degcore._numerics.transforms import roundoff


class Band(NamedTuple):
    """Frequencies that are at most exp(-decay s) in row s, and no longer matter from row `until`."""

    frequencies: Integers
    decays: Floats
    until: Floats

    def counts(self, first: int, stop: int) -> Integers:
        """How many frequencies each row needs."""
        last_rows = np.ceil(self.until.clip(first, stop)).astype(np.int64) - first
        return np.cumsum(np.bincount(last_rows, minlength=stop - first + 1)[::-1])[-2::-1]

    def narrow(self, ring: Floats, first: int) -> tuple[Self, Integers]:
        """Tighten the bound by the rows before `first`. Gives what is left, by lifetime, and its places."""
        depth = ring.shape[0]
        ages = np.arange(first - depth, first)
        sizes = np.log(np.einsum("sck,sck->sk", ring, ring)[ages % depth] + 1e-300) / 2
        until = self.until + np.minimum((sizes / self.decays + ages[:, None]).max(axis=0), 0)
        places = np.flatnonzero((until > first) | (self.frequencies == 0))
        places = places[np.argsort(-until[places], kind="stable")]
        return type(self)(self.frequencies[places], self.decays[places], until[places]), places


def find_band(steps: Floats, lags: Integers, allowances: Floats, first: int) -> Band:
    """The frequencies whose sizes, summed over the rows from `first` on, may exceed their allowances.

    If the sum over durations m of |phi_m| exp(m y) is at most one, then by induction no coefficient of
    row s exceeds exp(-y s). Each pass below moves y toward the largest such value, and never past it.
    """
    slack, longest = roundoff(2 * steps.shape[2]), int(lags[-1])
    # Most are ruled out with no logarithm: a summed size under a half has 1/y under 1.5 longest durations.
    rest, power = np.empty(steps.shape[2], dtype=np.int64), max(first, 0) // longest
    rest = rest[: kernel.sift(steps, slack * lags.size, power, allowances / (1 + 1.5 * longest), rest)]
    steps, allowances = steps.take(rest, axis=2), allowances[rest]
    sizes = np.sqrt(np.einsum("gck,gck->gk", steps, steps)) + slack
    decays = np.log(sizes.sum(axis=0)) / -lags[-1]
    if lags.size > 1:
        sizes *= np.exp(np.outer(lags, decays))
        decays -= np.log(sizes.sum(axis=0)) / lags[-1]
    np.maximum(decays, 1e-100, out=decays)
    until = np.log((1 + 1 / decays) / allowances) / decays
    kept = np.flatnonzero(until > first)
    return Band(rest[kept], decays[kept], until[kept])


class Waves:
    """An unnormalised inverse real transform of `length` points, for few frequencies and few cells."""

    def __init__(self, frequencies: Integers, length: int) -> None:
        self._waves, self._turns = (
            np.empty((2, frequencies.size, kernel.WAVE)),
            np.empty((4, frequencies.size)),
        )
        kernel.tabulate(frequencies, length, self._waves, self._turns)
        self._work = np.empty((2, frequencies.size))

    def __call__(self, spectrum: Floats, size: int, cells: Floats, lanes: int = 8) -> None:
        """Set `cells` from the first `size` frequencies."""
        kernel.synthesise(spectrum, size, self._waves, self._turns, self._work, cells, lanes)
