"""Run chunks of work on a pool made for the call, with one random stream per chunk."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from degcore._common.extras import require
from degcore._common.types import Progress, Seed
from degcore._common.validation import as_count, as_generator

_Item = TypeVar("_Item")
_Output = TypeVar("_Output")


def count_workers(workers: int | None) -> int:
    """How many threads to use. None means the cores that this process may run on."""
    if workers is not None:
        return as_count(workers, "workers")
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def chunks(total: int, size: int) -> list[slice]:
    """Cut ``range(total)`` into slices of `size`. The cut must never depend on the number of workers."""
    size = max(1, size)
    return [slice(begin, min(begin + size, total)) for begin in range(0, total, size)]


def streams(rng: Seed, count: int) -> NDArray[np.uint64]:
    """`count` rows of four words, each the state of one kernel-side generator."""
    return as_generator(rng).integers(1, 2**64, size=(count, 4), dtype=np.uint64)


@contextmanager
def reporter(progress: Progress, total: int) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the number of items done so far."""
    if callable(progress):
        yield lambda done: progress(done, total)
    elif progress:
        with require("tqdm.auto", "progress").tqdm(total=total, leave=False) as bar:
            yield lambda done: bar.update(done - bar.n)
    else:
        yield lambda done: None


def run(
    task: Callable[[_Item], _Output], items: Sequence[_Item], workers: int | None, progress: Progress = None
) -> list[_Output]:
    """``[task(item) for item in items]`` on threads. Ctrl-C waits only for the items under way."""
    workers = min(count_workers(workers), len(items))
    outputs = []
    with reporter(progress, len(items)) as report, _mapper(workers) as mapped:
        for output in mapped(task, items):
            outputs.append(output)
            report(len(outputs))
    return outputs


@contextmanager
def _mapper(
    workers: int,
) -> Iterator[Callable[[Callable[[_Item], _Output], Sequence[_Item]], Iterator[_Output]]]:
    if workers <= 1:
        yield map
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(workers)
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)
