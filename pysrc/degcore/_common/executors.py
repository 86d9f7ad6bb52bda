"""Run independent tasks here, on any ``concurrent.futures`` executor, or on a Dask client."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from degcore._common.threads import reporter
from degcore._common.types import Progress
from degcore.errors import DataError

_Item = TypeVar("_Item")
_Output = TypeVar("_Output")


def gather(
    task: Callable[[_Item], _Output],
    items: Sequence[_Item],
    executor: Any,
    progress: Progress = None,
    *,
    failed: Callable[[_Item, Exception], _Output] | None = None,
) -> list[_Output]:
    """``[task(item) for item in items]``. The executor stays the caller's, and is left running.

    Where a task raises or its worker is lost for good, ``failed(item, error)`` stands in for its output.
    Without `failed` the error is raised.
    """
    if executor is not None and not hasattr(executor, "submit"):
        raise DataError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}.")
    # Dask would otherwise take a repeated call for one that it has cached, though a file may have changed.
    options = {"pure": False} if hasattr(executor, "scheduler_info") else {}
    if options:
        task = partial(_aligned, task)
    futures = []
    outputs: list[_Output] = []
    try:
        for item in () if executor is None else items:
            futures.append(executor.submit(task, item, **options))
        calls = [future.result for future in futures] or [partial(task, item) for item in items]
        with reporter(progress, len(items)) as report:
            for item, call in zip(items, calls, strict=True):
                try:
                    outputs.append(copy.deepcopy(call()) if options else call())
                except Exception as error:
                    if failed is None:
                        raise
                    outputs.append(failed(item, error))
                report(len(outputs))
    finally:
        for future in futures[len(outputs) :]:
            future.cancel()
    return outputs


def _aligned(task: Callable[[_Item], _Output], item: _Item) -> _Output:
    """Dask leaves arrays wherever they stood in its message, and kernels need them aligned. Copies are."""
    return copy.deepcopy(task)(copy.deepcopy(item))
