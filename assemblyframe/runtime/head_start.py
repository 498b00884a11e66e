"""Inflates the start of gzip inputs into temporary files, on the core that is idle during the imports.

This module imports nothing heavy, and reports no fault: after any, the loader inflates the file from its
start and meets the fault itself.
"""

from __future__ import annotations

import contextlib
import io
import os
import tempfile
import threading
from collections.abc import Iterator, Sequence
from typing import IO, Any

from assemblyframe.runtime.settings import current_settings

_PLAIN_GZIP = b"\x1f\x8b\x08"
_HAS_EXTRA_FIELD = 4  # as BGZF has, whose end the loader must watch
_CHUNK_BYTES = 1 << 21
_MOST_BYTES = 160 << 20  # of each file: about what one core inflates during the imports
_SAMPLED_BYTES = 8 << 20  # a reader that gets past these is loading the file, and wants the core
_MOST_FILES = 2  # the first pair of mates
_SHARE_OF_MEMORY = 0.1  # the temporary folder may itself be in memory


def _inflated(path: str) -> IO[bytes]:
    from xopen import xopen

    return xopen(path, "rb", threads=0, format="gz")


class _Start:
    """A file's first `size` bytes of content, and the stream that goes on from there."""

    def __init__(self, path: str, folder: Any) -> None:
        self.path, self.size = path, 0
        self.file = tempfile.TemporaryFile(buffering=0, prefix="assemblyframe-", dir=folder)  # noqa: SIM115
        self.rest: IO[bytes] | None = _inflated(path)

    def extend(self) -> bool:
        """Inflate one more chunk, and say whether there may be another."""
        rest, self.rest = self.rest, None
        if rest is not None:
            with contextlib.suppress(Exception):  # each decompressor has error types of its own
                chunk = rest.read(_CHUNK_BYTES)
                if self.file.write(chunk) == len(chunk):
                    self.rest, self.size = rest, self.size + len(chunk)
                    return bool(chunk)
            rest.close()
        return False

    def take_rest(self) -> IO[bytes]:
        rest, self.rest = self.rest, None
        if rest is None:
            rest = _inflated(self.path)
            rest.seek(self.size)
        return rest

    def close(self) -> None:
        self.file.close()
        if self.rest is not None:
            self.rest.close()


class _Content(io.RawIOBase):
    def __init__(self, start: _Start) -> None:
        self._start, self._at = start, 0
        self._rest: Any = None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if self._at >= min(self._start.size, _SAMPLED_BYTES):
            _stop()
        if self._at < self._start.size:
            wanted = memoryview(buffer)[: self._start.size - self._at]
            size = os.preadv(self._start.file.fileno(), [wanted], self._at)
            self._at += size
            return size
        if self._rest is None:
            _starts.pop(self._start.path, None)
            self._rest = self._start.take_rest()
            self._start.close()
        return int(self._rest.readinto(buffer))

    def close(self) -> None:
        if self._rest is not None:
            self._rest.close()
        super().close()


_starts: dict[str, _Start] = {}
_wanted, _inflating = threading.Event(), threading.Lock()


@contextlib.contextmanager
def head_start(paths: Sequence[str]) -> Iterator[None]:
    """Inflate these files until one is being loaded. Within the block, open each once at a time.

    Within a block that has already started on some, this does nothing.
    """
    if _starts:
        yield
        return
    settings = current_settings()
    if settings.threads > 1 and hasattr(os, "preadv"):
        for path in paths[:_MOST_FILES]:
            with contextlib.suppress(OSError, ValueError):
                if path not in _starts and _is_plain_gzip(path):
                    _starts[path] = _Start(path, settings.tmp_dir)
        most = min(_MOST_BYTES, _SHARE_OF_MEMORY * settings.memory) if settings.memory else _MOST_BYTES
        _wanted.clear()
        threading.Thread(target=_inflate, args=(list(_starts.values()), most), daemon=True).start()
    try:
        yield
    finally:
        _stop()
        while _starts:
            _starts.popitem()[1].close()


def inflated_ahead(path: str) -> io.RawIOBase | None:
    """The content of a gzip file that was given a head start."""
    start = _starts.get(path)
    return None if start is None else _Content(start)


def _is_plain_gzip(path: str) -> bool:
    if path == "-" or path.startswith("/dev/") or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        head = file.read(4)
    return head[:-1] == _PLAIN_GZIP and not head[-1] & _HAS_EXTRA_FIELD


def _inflate(starts: list[_Start], most: float) -> None:
    with _inflating:
        while starts and not _wanted.is_set():
            starts = [start for start in starts if start.size < most and start.extend()]


def _stop() -> None:
    _wanted.set()
    with _inflating:
        pass
