"""Run chunks of work on a pool made for the call, with one random stream per chunk."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import numpy as np
from numpy.typing import NDArray

from degcore._common.extras import require
from degcore._common.types import Progress, Seed
from degcore._common.validation import as_count, as_generator

if TYPE_CHECKING:
    from concurrent.futures import Executor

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
    workers = 1 if workers is None and len(items) < 2 else min(count_workers(workers), len(items))
    if workers <= 1 and not progress:
        return [task(item) for item in items]
    outputs = []
    with reporter(progress, len(items)) as report, _pool(workers) as pool:
        for output in (pool.map if pool else map)(task, items):
            outputs.append(output)
            report(len(outputs))
    return outputs


def run_long(
    tasks: Sequence[Callable[[Progress], _Output]], workers: int | None, progress: Progress = None
) -> list[_Output]:
    """Run a few long tasks on threads. Each reports its progress, and Ctrl-C stops it when it next does."""
    shares, stopped = [0.0] * len(tasks), False

    def note(index: int, done: int, total: int) -> None:
        if stopped:
            raise KeyboardInterrupt
        shares[index] = done / total
        if not pool:
            report(int(100 * sum(shares)))

    workers = min(count_workers(workers), len(tasks))
    with reporter(progress, 100 * len(tasks)) as report, _pool(workers) as pool:
        jobs = [partial(task, partial(note, index)) for index, task in enumerate(tasks)]
        if not pool:
            return [job() for job in jobs]
        from concurrent.futures import wait

        try:
            waiting = futures = [pool.submit(job) for job in jobs]
            while waiting:
                waiting = list(wait(waiting, 0.1).not_done)
                report(int(100 * sum(shares)))
            return [future.result() for future in futures]
        finally:
            stopped = True


@contextmanager
def _pool(workers: int) -> Iterator["Executor | None"]:
    if workers <= 1:
        yield None
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(workers)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
