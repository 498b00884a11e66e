"""Runs kernels on chunks of work, in threads or on a cluster.

Results come in the order of the items, and chunks are cut by the data alone, so output is the same for
any number of threads. Keep a task under about a second: Ctrl-C waits for the running ones.
"""

from __future__ import annotations

import contextlib
import contextvars
import functools
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from assemblyframe.runtime.budget import check_memory
from assemblyframe.runtime.settings import Progress, current_settings
from assemblyframe.runtime.spill import release_pages

Item = TypeVar("Item")
Result = TypeVar("Result")
Shared = TypeVar("Shared")
_TASKS_AHEAD_PER_THREAD = 3  # more would ride out uneven tasks, but their results take memory


def ranges(total: int, size: int) -> list[tuple[int, int]]:
    """`(first, stop)` chunks of at most `size` that cover `range(total)`."""
    return [(first, min(first + size, total)) for first in range(0, total, size)]


def each_in_threads(task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield `task(item)` in order, working only a few items ahead."""
    total = len(items) if isinstance(items, Sized) else None
    threads, task = current_settings().threads, functools.partial(_then_release, task)
    return _reported(map(task, items) if threads == 1 or total == 1 else _pooled(task, items, threads), total)


def in_threads(task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """All the results. The caller works too, and no thread sleeps between tasks, so tasks may be tiny."""
    others = min(current_settings().threads, len(items)) - 1
    waiting, results = deque(enumerate(items)), dict[int, Result]()
    failures: dict[int, Exception] = {}

    def work(progress: Progress | None) -> None:
        while not failures:
            try:
                index, item = waiting.popleft()
            except IndexError:
                return
            try:
                results[index] = _then_release(task, item)
            except Exception as error:
                failures[index] = error
            if progress is not None:
                progress.advance(len(results), len(items))

    threads = [
        threading.Thread(target=contextvars.copy_context().run, args=(work, None)) for _ in range(others)
    ]
    try:
        for thread in threads:
            thread.start()
        work(current_settings().progress)
    finally:
        waiting.clear()
    for thread in threads:
        thread.join()
    if failures:
        raise failures[min(failures)]
    return [results[index] for index in range(len(items))]


def spread(task: Callable[[Shared, Item], Result], shared: Shared, items: Sequence[Item]) -> Iterator[Result]:
    """Like `each_in_threads`, but on the cluster when there is one.

    `task` is a module-level function that changes nothing in `shared` and returns all that it makes.
    """
    executor = current_settings().executor
    if executor is None:
        return each_in_threads(functools.partial(task, shared), items)
    return _reported(executor.map(task, shared, items), len(items))


@contextlib.contextmanager
def in_background(items: Generator[Item, None, None]) -> Iterator[Iterator[Item]]:
    """The same items, made a few ahead by a thread that may block on a pipe without holding up an exit."""
    made: queue.Queue[tuple[Item] | BaseException | None] = queue.Queue(_TASKS_AHEAD_PER_THREAD)
    unwanted = threading.Event()

    def make() -> None:
        try:
            with contextlib.closing(items):
                for item in items:
                    made.put((item,))
                    if unwanted.is_set():
                        return
            made.put(None)
        except BaseException as error:
            made.put(error)

    def take() -> Iterator[Item]:
        while (message := made.get()) is not None:
            if isinstance(message, BaseException):
                raise message
            yield message[0]

    threading.Thread(target=contextvars.copy_context().run, args=(make,), daemon=True).start()
    try:
        yield take()
    finally:
        unwanted.set()
        while not made.empty():
            made.get()


def all_at_once(task: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Run tasks that may wait for one another, each in a background thread of its own."""

    def once(item: Item) -> Generator[Result, None, None]:
        yield task(item)

    with contextlib.ExitStack() as running:
        started = [running.enter_context(in_background(once(item))) for item in items]
        return [next(results) for results in started]


def _then_release(task: Callable[[Item], Result], item: Item) -> Result:
    check_memory()
    result = task(item)
    release_pages()
    return result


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
        check_memory()
        if progress is not None:
            progress.advance(done, total)
        yield result
