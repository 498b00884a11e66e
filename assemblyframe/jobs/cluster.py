"""Runs tasks on a Dask cluster.

Large arrays do not travel through the scheduler. Each is saved once in a folder that the workers can see,
and they map it into memory, so the workers of one machine share one copy. Large results come back
through that folder too.
"""

from __future__ import annotations

import concurrent.futures
import contextlib
import itertools
import pickle
import queue
import tempfile
import time
import uuid
import weakref
import zlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from assemblyframe.core.steps import log
from assemblyframe.core.version import __version__
from assemblyframe.errors import ResourceError, UsageError
from assemblyframe.formats.atomic import writing_to
from assemblyframe.native.jit import Array
from assemblyframe.runtime.budget import share_of
from assemblyframe.runtime.settings import using
from assemblyframe.runtime.spill import release_pages

try:
    import cloudpickle
    import dask
    import distributed
except ImportError as error:
    raise UsageError("a cluster needs Dask. Install it with: pip install 'assemblyframe[dask]'") from error

_LARGE_ARRAY_BYTES = 1 << 16  # smaller ones cost less to pickle than to open as files
_TASKS_AHEAD_PER_SLOT = 3  # more keep workers busier, and more results waiting in memory
_SECONDS_PER_BUNDLE = 0.5  # Dask's own cost of a task is some 10 ms; longer ones share out less evenly
_BYTES_PER_BUNDLE = 16 << 20  # of results, which the client holds at once
_BYTES_PER_WRITE = 8 << 20  # the most of a spilled array that is in memory
_SECONDS_TO_CONNECT = 15  # a busy scheduler answers within it; a wrong address should fail soon
_SECONDS_BETWEEN_CHECKS = 5  # how soon the user hears that no worker is left
_KILLED = object()


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ResourceError(
            f"no Dask scheduler answers at {address} ({error}). Give its address as tcp://HOST:PORT."
        ) from error
    try:
        yield client
    finally:
        with contextlib.suppress(OSError):
            client.close(timeout=1)


class DaskExecutor:
    """The `Executor` for a `distributed.Client`. Dask itself runs a lost worker's tasks again."""

    def __init__(self, client: Any, tmp_dir: Path | None) -> None:
        if not isinstance(client, distributed.Client):
            raise UsageError(f"client must be a distributed.Client, not {type(client).__name__}.")
        self._client, self._tmp_dir = client, tmp_dir
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._saved: dict[tuple[int, int], str] = {}
        self._numbers = itertools.count()

    def close(self) -> None:
        if self._folder is not None:
            self._folder.cleanup()

    @property
    def workers(self) -> int:
        """The tasks that the cluster can run at once."""
        with _cluster_errors():
            return max(1, int(sum(self._client.nthreads().values())))

    def map(self, task: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> Iterator[Any]:
        """Items go out in bundles, as many in each as the earlier ones' time and results allow."""
        task_file, workers = self._new_path(), self.workers
        waiting: deque[Any] = deque()
        sent, size = 0, 1
        try:
            with writing_to(task_file.parent), task_file.open("wb") as stream:
                _Packer(stream, self._save).dump((task, shared))
            while sent < len(items) or waiting:
                while sent < len(items) and len(waiting) < _TASKS_AHEAD_PER_SLOT * workers:
                    stop = sent + max(1, min(size, (len(items) - sent) // workers))
                    waiting.append(self._submit(_run_saved_task, str(task_file), items[sent:stop]))
                    sent = stop
                results, size = _unpacked(self._result(waiting.popleft()))
                yield from results
        finally:
            waiting.clear()
            task_file.unlink(missing_ok=True)

    def as_finished(self, task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Each item's place and result, or the `ResourceError` of one that keeps killing its workers.

        Dask blames every task of a worker that dies, so those that it gives up on are tried again alone.
        """
        suspects = []
        for place, result in self._finished(task, dict(enumerate(items))):
            if result is _KILLED:
                suspects.append(place)
            else:
                yield place, result
        for suspect in sorted(suspects):
            for place, result in self._finished(task, {suspect: items[suspect]}):
                yield place, _workers_died() if result is _KILLED else result

    def _finished(self, task: Callable[[Any], Any], items: dict[int, Any]) -> Iterator[tuple[int, Any]]:
        futures = {self._submit(task, item): place for place, item in items.items()}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        while futures:
            with _cluster_errors():
                future = self._wait_for(finished.get)
                try:
                    result = future.result()
                except distributed.KilledWorker:
                    result = _KILLED
            yield futures.pop(future), result

    def _submit(self, task: Callable[..., Any], *arguments: Any) -> Any:
        with _cluster_errors():
            # Packed, since Dask would look for keys and tasks of its own inside tuples and strings.
            call = cloudpickle.dumps((task, arguments))
            return self._client.submit(_run_on_worker, __version__, call, pure=False)

    def _result(self, future: Any) -> Any:
        with _cluster_errors():
            return self._wait_for(future.result)

    def _wait_for(self, get: Callable[..., Any]) -> Any:
        told = False
        while True:
            with contextlib.suppress(TimeoutError, queue.Empty):
                return get(timeout=_SECONDS_BETWEEN_CHECKS)
            if not told and not self._client.nthreads():
                log.warning("the scheduler has no workers. Waiting for one to join.")
                told = True

    def _new_path(self) -> Path:
        if self._folder is None:
            with writing_to(self._tmp_dir or tempfile.gettempdir()):
                self._folder = tempfile.TemporaryDirectory(
                    prefix="assemblyframe-", dir=self._tmp_dir, ignore_cleanup_errors=True
                )
        return Path(self._folder.name, str(next(self._numbers)))

    def _save(self, array: Array) -> str:
        """The array's file, which lasts as long as the array and serves again while that is unchanged."""
        whole, checksum = np.ascontiguousarray(array), 0
        for part in _in_parts(whole):
            checksum = zlib.crc32(part, checksum)
        key = id(array), checksum
        if key not in self._saved:
            path = self._new_path()
            with path.open("wb") as stream:
                stream.writelines(_in_parts(whole))
            self._saved[key] = str(path)
            weakref.finalize(array, _forget, self._saved, key)
        return self._saved[key]


def _in_parts(array: Array) -> Iterator[memoryview]:
    data = array.reshape(-1).view(np.uint8).data
    for first in range(0, len(data), _BYTES_PER_WRITE):
        yield data[first : first + _BYTES_PER_WRITE]
        release_pages()


def _forget(saved: dict[tuple[int, int], str], key: tuple[int, int]) -> None:
    Path(saved.pop(key)).unlink(missing_ok=True)


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: BinaryIO, save: Callable[[Array], str]) -> None:
        super().__init__(stream)
        self._save_array = save

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.nbytes >= _LARGE_ARRAY_BYTES and not value.dtype.hasobject:
            return _mapped, (self._save_array(value), value.dtype, value.shape)
        return super().reducer_override(value)


def _mapped(path: str, dtype: np.dtype[Any], shape: tuple[int, ...]) -> Array:
    """Copy-on-write, since numba would compile each kernel again for a read-only array."""
    return np.asarray(np.memmap(path, dtype, "c", shape=shape))


def _run_on_worker(version: str, call: bytes) -> Any:
    if version != __version__:
        raise ResourceError(
            f"a worker has assemblyframe {__version__}, not {version}. Install the same on all."
        )
    worker = distributed.get_worker()
    manager = worker.memory_manager
    # Dask pauses a worker, and then ends it, at these shares of its limit. Either may be switched off.
    shares = manager.memory_pause_fraction, dask.config.get("distributed.worker.memory.terminate")
    limit = int((manager.memory_limit or 0) * min(filter(None, shares), default=1))
    task, arguments = pickle.loads(call)
    with using(threads=1, memory=share_of(limit, worker.state.nthreads), progress=None):
        try:
            return task(*arguments)
        except OSError as error:  # which the client would take for its own connection's
            raise ResourceError(f"the worker {worker.address} failed: {error}") from error


def _run_saved_task(task_file: str, items: Sequence[Any]) -> tuple[bytes | Path, int]:
    """The pickled results or their file, and how many such items make a bundle."""
    try:
        task, shared = pickle.loads(Path(task_file).read_bytes())
    except (FileNotFoundError, PermissionError) as error:
        raise ResourceError(
            f"a worker cannot read {Path(task_file).parent}. Give --tmp-dir a folder that all workers share."
        ) from error
    started = time.perf_counter()
    packed = cloudpickle.dumps([task(shared, item) for item in items])
    load = max((time.perf_counter() - started) / _SECONDS_PER_BUNDLE, len(packed) / _BYTES_PER_BUNDLE)
    size = int(len(items) / load)
    if len(packed) >= _LARGE_ARRAY_BYTES:
        path = Path(f"{task_file}-{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):  # the folder may be full, or read-only here
            path.write_bytes(packed)
            return path, size
    return packed, size


def _unpacked(answer: tuple[bytes | Path, int]) -> tuple[list[Any], int]:
    packed, size = answer
    if isinstance(path := packed, Path):
        try:
            packed = path.read_bytes()
            path.unlink()
        except OSError as error:
            raise ResourceError(
                f"cannot read a worker's result in {path.parent}: {error.strerror}. "
                "Give --tmp-dir a folder that all workers share."
            ) from error
    return pickle.loads(cast(bytes, packed)), size


def _workers_died() -> ResourceError:
    return ResourceError("workers died again and again on one task. Give each worker more memory.")


@contextlib.contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except distributed.KilledWorker as error:
        raise _workers_died() from error
    except ModuleNotFoundError as error:
        raise ResourceError(f"a worker lacks the package {error.name}. Install the same on all.") from error
    except (OSError, concurrent.futures.CancelledError, distributed.client.ClosedClientError) as error:
        raise ResourceError(f"the connection to the Dask scheduler was lost ({error}). Run again.") from error
