"""Arrays that grow with the reads, held in temporary files when memory is short or they are only streamed.

A spilled array is an ordinary numpy array over a shared mapping of a file that has no name, so nothing is
left behind even by a kill. `release_pages` drops its pages from this process and loses no data: work that
goes block by block then holds only its current blocks. An array that spills just because it is streamed
stays in memory when the disk has no room for it.
"""

from __future__ import annotations

import contextlib
import errno
import functools
import mmap
import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Callable
from typing import IO

import numpy as np
import numpy.typing as npt

from assemblyframe.errors import ResourceError
from assemblyframe.native.jit import Array
from assemblyframe.runtime.settings import current_settings

SMALLEST_SPILLED = 1 << 20  # bytes
_LARGEST_STREAMED = 8 << 20  # bytes; a smaller array saves too little memory to be worth its page faults
_MEMORY_SHARE = 12  # one array may take this part of the memory limit; the reads are about three such
_LEAST_RELEASED = 48 << 20  # bytes; less would cost page faults, and more would add to the peak
_HUGE_PAGE = 1 << 21
_CAN_REMAP = sys.platform == "linux"

_mappings: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()
_mappings_lock = threading.Lock()
_held_after_release = 0


def scratch_array(count: int, dtype: npt.DTypeLike) -> Array:
    """Zeros for a value a read or a base: in memory, or in a file if the settings call for that."""
    size = count * np.dtype(dtype).itemsize
    preferred, allowed = _sizes_in_memory()
    if size > preferred:
        try:
            with _temporary_file() as file:
                _claim(file, size)
                return _mapped(file, dtype)
        except OSError as error:
            if size > allowed:
                raise _no_room(error) from error
    return np.zeros(count, dtype)


def parked(array: Array) -> Array:
    """A column that will lie idle or be read in order: copied to a file, if the settings call for that."""
    if array.nbytes <= _sizes_in_memory()[0] or is_spilled(array):
        return array
    copy = GrowingArray(array.dtype)
    copy.append(array)
    return copy.finish()


def is_spilled(array: Array) -> bool:
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner, memoryview) and isinstance(owner.obj, mmap.mmap) and owner.obj in _mappings


def release_pages() -> None:
    """Give back the memory of every spilled array, once that is worth it. Safe while threads use them.

    A release walks all the mappings, and what is still in use has to be mapped again.
    """
    global _held_after_release
    if not _mappings or not hasattr(mmap, "MADV_DONTNEED"):
        return
    whole, of_files = _held()
    _held_after_release = min(_held_after_release, of_files)
    settings = current_settings()
    allowed = (
        _LARGEST_STREAMED if settings.spill else max(_LEAST_RELEASED, (whole - of_files) / _MEMORY_SHARE)
    )
    allowed = min(allowed, (settings.memory or np.inf) / _MEMORY_SHARE)
    if not whole or of_files - _held_after_release > allowed:
        with _mappings_lock:
            mappings = list(_mappings)
        for mapping in mappings:
            mapping.madvise(mmap.MADV_DONTNEED)
        _held_after_release = _held()[1]


def _held() -> tuple[int, int]:
    """The bytes that the process holds, and those that files back; 0 where the system does not say."""
    try:
        whole, of_files = os.pread(_account(os.getpid()), 256, 0).split()[1:3]
    except OSError:
        return 0, 0
    return int(whole) * mmap.PAGESIZE, int(of_files) * mmap.PAGESIZE


@functools.cache
def _account(_process: int) -> int:
    """A descriptor that stays open. A forked child needs its own."""
    return os.open("/proc/self/statm", os.O_RDONLY)


class GrowingArray:
    """An array built by appending, without a second copy: its pages are remapped, or it moves to a file."""

    def __init__(self, dtype: npt.DTypeLike) -> None:
        self._dtype = np.dtype(dtype)
        self._held: bytearray | mmap.mmap = bytearray()
        self._file: IO[bytes] | None = None
        self._preferred, self._allowed = _sizes_in_memory()
        self._size = 0
        self._discard_file: Callable[[], object] = lambda: None

    def append(self, values: npt.ArrayLike) -> None:
        added = np.ascontiguousarray(values, self._dtype).view(np.uint8).data
        size = self._size + len(added)
        if size > self._preferred:
            try:
                self._append_to_file(added)
            except OSError as error:
                if size > self._allowed:
                    raise _no_room(error) from error
                self._leave_file()
        if self._file is None:
            if _CAN_REMAP and size > max(len(self._held), SMALLEST_SPILLED):
                self._reserve(size + size // 4)
            self._held[self._size : size] = added
        self._size = size

    def finish(self) -> Array:
        """The whole array. Append nothing afterwards."""
        if self._file is None:
            return np.frombuffer(self._held, self._dtype, self._size // self._dtype.itemsize)
        try:
            with self._file:
                return _mapped(self._file, self._dtype)
        except OSError as error:
            raise _no_room(error) from error

    def _append_to_file(self, added: memoryview) -> None:
        if self._file is None:
            file = _temporary_file()
            self._discard_file = weakref.finalize(self, _discard, file)
            _write(file, memoryview(self._held)[: self._size])
            self._file, self._held = file, bytearray()
        _write(self._file, added)

    def _leave_file(self) -> None:
        """Take back what was written, and stay in memory for as long as that is allowed."""
        file, self._file, self._preferred = self._file, None, self._allowed
        if file is not None:
            if _CAN_REMAP:
                self._reserve(self._size + 1)
            file.seek(0)
            done = 0
            while part := file.read(min(SMALLEST_SPILLED, self._size - done)):
                self._held[done : done + len(part)], done = part, done + len(part)
        self._discard_file()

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


def _sizes_in_memory() -> tuple[float, float]:
    """The size past which an array goes to a file, and that past which it has to."""
    settings = current_settings()
    allowed = max(SMALLEST_SPILLED, settings.memory / _MEMORY_SHARE) if settings.memory else np.inf
    if settings.spill:
        allowed = SMALLEST_SPILLED
    return min(allowed, _LARGEST_STREAMED) if settings.streamed else allowed, allowed


def _temporary_file() -> IO[bytes]:
    return tempfile.TemporaryFile(buffering=0, prefix="assemblyframe-", dir=current_settings().tmp_dir)


def _write(file: IO[bytes], data: memoryview) -> None:
    while data:
        data = data[file.write(data) :]


def _claim(file: IO[bytes], size: int) -> None:
    """Take the space now: a write to a mapping on a full disk would kill the process."""
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(file.fileno(), 0, size)
    else:
        for done in range(0, size, SMALLEST_SPILLED):
            _write(file, memoryview(bytes(min(SMALLEST_SPILLED, size - done))))


def _discard(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        file.close()


def _mapped(file: IO[bytes], dtype: npt.DTypeLike) -> Array:
    mapping = mmap.mmap(file.fileno(), 0)
    with _mappings_lock:
        _mappings.add(mapping)
    return np.frombuffer(mapping, dtype)


def _no_room(error: OSError) -> Exception:
    folder = current_settings().tmp_dir or tempfile.tempdir or "the temporary folder"
    if error.errno == errno.ENOMEM:
        return MemoryError()
    return ResourceError(
        f"cannot keep the reads in {folder}: {error.strerror or error}. "
        "Name a folder with more room in --tmp-dir."
    )
