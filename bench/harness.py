"""Time a job beside its peer, in the same run."""

import time
import tracemalloc
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from degcore._numerics.transforms import Transform

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


class Comparison(NamedTuple):
    """Seconds for a job and for its peer, and a remark on accuracy or memory."""

    job: str
    ours: float
    peer: str
    theirs: float
    remark: str = ""


def compare(job, ours, peer, theirs, remark="", rounds=3):
    """Alternate the two functions, and keep each one's median time. Quick ones are run many times."""
    seen = ([], [])
    for _ in range(rounds):
        for function, times in zip((ours, theirs), seen, strict=True):
            spent = []
            while sum(spent) < 0.2 and len(spent) < 200:
                begun = time.perf_counter()
                function()
                spent.append(time.perf_counter() - begun)
            times.append(np.median(spent))
    return Comparison(job, float(np.median(seen[0])), peer, float(np.median(seen[1])), remark)


def aim(row, least):
    """Add the target for a row's speed-up, and whether this run met it."""
    verdict = f"target {least:g}: {'met' if row.theirs >= least * row.ours else 'MISSED'}"
    return row._replace(remark="; ".join(filter(None, [verdict, row.remark])))


def tenfold(job, usual, large):
    """A job beside one of ten times its size, which may take 12 times the time and the memory."""
    row, sizes = (
        compare(job, usual, "ten times the size", large),
        (peak_megabytes(usual), peak_megabytes(large)),
    )
    verdict = "met" if max(row.theirs / row.ours, sizes[1] / sizes[0]) <= 12 else "MISSED"
    return row._replace(remark=f"at most 12: {verdict}; {sizes[0]:.1f} MB, then {sizes[1]:.1f} MB")


def peak_megabytes(function):
    """The most memory that Python and NumPy held during the call, beyond what they held before."""
    function()  # The first call may import modules.
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def transform_share(function, repeats=5):
    """The share of a one-thread job's time that goes to running Fourier transforms."""
    function()  # The first call may import modules.
    spent, run = [], Transform.__call__

    def timed(transform):
        begun = time.perf_counter()
        output = run(transform)
        spent.append(time.perf_counter() - begun)
        return output

    with mock.patch.object(Transform, "__call__", timed):
        begun = time.perf_counter()
        for _ in range(repeats):
            function()
        return sum(spent) / (time.perf_counter() - begun)
