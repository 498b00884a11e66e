"""Arrays that grow with the reads, held in temporary files when memory is short.

A spilled array is an ordinary numpy array over a shared mapping of a file that has no name, so nothing is
left behind even by a kill. `release_pages` drops its pages from this process and loses no data: work that
goes block by block then holds only its current blocks.
"""

from __future__ import annotations

import contextlib
import ctypes
import mmap
import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import IO

import numpy as np
import numpy.typing as npt

from assemblyframe.core.errors import ResourceError
from assemblyframe.core.settings import current_settings
from assemblyframe.native.jit import Array

SMALLEST_SPILLED = 1 << 20  # bytes
_MEMORY_SHARE = 12  # one array may take this part of the memory limit; the reads are about three such
_HUGE_PAGE = 1 << 21
_CAN_REMAP = sys.platform == "linux"

_mappings: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()
_mappings_lock = threading.Lock()


def scratch_array(count: int, dtype: npt.DTypeLike) -> Array:
    """Zeros for a value a read or a base: in memory, or in a file if the settings call for that."""
    size = count * np.dtype(dtype).itemsize
    if size <= _largest_in_memory():
        return np.zeros(count, dtype)
    with _on_disk(), _temporary_file() as file:
        # Claim the space now: a write to a mapping on a full disk would kill the process.
        if hasattr(os, "posix_fallocate"):
            os.posix_fallocate(file.fileno(), 0, size)
        else:
            for done in range(0, size, SMALLEST_SPILLED):
                file.write(bytes(min(SMALLEST_SPILLED, size - done)))
        return _mapped(file, dtype)


def is_spilled(array: Array) -> bool:
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, memoryview) and isinstance(owner.obj, mmap.mmap) and owner.obj in _mappings


def release_pages() -> None:
    """Give back the memory of every spilled array. Safe while other threads use them."""
    if _mappings and hasattr(mmap, "MADV_DONTNEED"):
        with _mappings_lock:
            mappings = list(_mappings)
        for mapping in mappings:
            mapping.madvise(mmap.MADV_DONTNEED)


def release_heap() -> None:
    """Give back freed memory that glibc keeps, so that the next stage's does not come on top of it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)) is not None:
        trim(0)


class GrowingArray:
    """An array built by appending, without a second copy: its pages are remapped, or it moves to a file."""

    def __init__(self, dtype: npt.DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._held: bytearray | mmap.mmap = bytearray()
        self._file: IO[bytes] | None = None
        self._limit = _largest_in_memory()
        self._size = 0

    def append(self, values: npt.ArrayLike) -> None:
        added = np.ascontiguousarray(values, self._dtype).view(np.uint8).data
        size = self._size + len(added)
        if size <= self._limit:
            if _CAN_REMAP and size > max(len(self._held), SMALLEST_SPILLED):
                self._reserve(size + size // 4)
            self._held[self._size : size] = added
        else:
            with _on_disk():
                if self._file is None:
                    self._file = _temporary_file()
                    weakref.finalize(self, _discard, self._file)
                    self._file.write(memoryview(self._held)[: self._size])
                    self._held = bytearray()
                self._file.write(added)
        self._size = size

    def finish(self) -> Array:
        """The whole array. Append nothing afterwards."""
        if self._file is None:
            return np.frombuffer(self._held, self._dtype, self._size // self._dtype.itemsize)
        with _on_disk(), self._file:
            return _mapped(self._file, self._dtype)

    def _reserve(self, size: int) -> None:
        """Take address space, which costs no memory until it is written."""
        size += -size % _HUGE_PAGE
        try:
            if isinstance(self._held, mmap.mmap):
                self._held.resize(size)
            else:
                early, self._held = self._held, mmap.mmap(-1, size, mmap.MAP_PRIVATE)
                self._held[: len(early)] = early
        except OSError as error:
            raise MemoryError from error
        with contextlib.suppress(OSError, AttributeError):
            self._held.madvise(mmap.MADV_HUGEPAGE)


def _largest_in_memory() -> float:
    settings = current_settings()
    if settings.spill:
        return SMALLEST_SPILLED
    return max(SMALLEST_SPILLED, settings.memory / _MEMORY_SHARE) if settings.memory else np.inf


def _temporary_file() -> IO[bytes]:
    return tempfile.TemporaryFile(prefix="assemblyframe-", dir=current_settings().tmp_dir)


def _discard(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        file.close()


def _mapped(file: IO[bytes], dtype: npt.DTypeLike) -> Array:
    file.flush()
    mapping = mmap.mmap(file.fileno(), 0)
    with _mappings_lock:
        _mappings.add(mapping)
    return np.frombuffer(mapping, dtype)


@contextlib.contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        folder = current_settings().tmp_dir or tempfile.tempdir or "the temporary folder"
        raise ResourceError(
            f"cannot keep the reads in {folder}: {error.strerror or error}. "
            "Name a folder with more room in --tmp-dir."
        ) from error
