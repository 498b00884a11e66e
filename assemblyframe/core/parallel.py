"""Runs kernels on chunks of work, in threads or on a cluster.

Results come in the order of the items, and chunks are cut by the data alone, so output is the same for
any number of threads. Keep a task under about a second: Ctrl-C waits for the running ones.
"""

from __future__ import annotations

import contextvars
import functools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from assemblyframe.core.settings import current_settings

Item = TypeVar("Item")
Result = TypeVar("Result")
Shared = TypeVar("Shared")
_TASKS_AHEAD_PER_THREAD = 3


def ranges(total: int, size: int) -> list[tuple[int, int]]:
    """`(first, stop)` chunks of at most `size` that cover `range(total)`."""
    return [(first, min(first + size, total)) for first in range(0, total, size)]


def each_in_threads(task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield `task(item)` in order, working only a few items ahead."""
    total = len(items) if isinstance(items, Sized) else None
    threads = current_settings().threads
    return _reported(map(task, items) if threads == 1 or total == 1 else _pooled(task, items, threads), total)


def in_threads(task: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    return list(each_in_threads(task, items))


def spread(task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]) -> Iterator[Result]:
    """Like `each_in_threads`, but on the cluster when there is one.

    `task` is a module-level function that changes nothing in `shared` and returns all that it makes.
    """
    executor = current_settings().executor
    if executor is None:
        return each_in_threads(functools.partial(task, shared), items)
    return _reported(executor.map(task, shared, items), len(items))


def _pooled(task: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Iterator[Result]:
    pool = ThreadPoolExecutor(threads)
    waiting: deque[Future[Result]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(contextvars.copy_context().run, task, item))
            if len(waiting) > _TASKS_AHEAD_PER_THREAD * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _reported(results: Iterator[Result], total: int | None) -> Iterator[Result]:
    progress = current_settings().progress
    for done, result in enumerate(results, 1):
        if progress is not None:
            progress.advance(done, total)
        yield result
