"""A file's content, out of its compression and its text encoding. Both are told from the bytes alone."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
import shlex
import stat
from collections.abc import Callable, Iterator
from typing import Any

from assemblyframe.core import steps
from assemblyframe.errors import AssemblyFrameError, InputError
from assemblyframe.formats.atomic import STANDARD_STREAM
from assemblyframe.formats.reads.compression import compression_of, decompressed
from assemblyframe.runtime.head_start import inflated_ahead

_HEAD_BYTES = 4096  # past any blank lines
_MOST_HEAD_BYTES = 1 << 16  # so that an endless blank stream is not held
_MOST_LAYERS = 3  # a browser or a workflow may compress a compressed file again
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def shown(path: str) -> str:
    """A file's name in a message."""
    return "standard input" if path == STANDARD_STREAM else path


def quoted(path: str) -> str:
    """A file's name in a command that the user may paste."""
    return shlex.quote(f"./{path}" if path.startswith("-") and path != STANDARD_STREAM else path)


def status_of(path: str) -> os.stat_result:
    """The file's status, or an error if it is missing or a folder."""
    try:
        status = os.fstat(0) if path == STANDARD_STREAM else os.stat(path)
    except FileNotFoundError as error:
        remedy = "Download it first." if "://" in path else "Check its name and its folder."
        raise InputError(f"{path} does not exist. {remedy}") from error
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {shown(path)}: {getattr(error, 'strerror', error)}.") from error
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{path} is a folder. Name a file in it.")
    if path == STANDARD_STREAM and os.isatty(0):
        raise InputError("standard input is a terminal. Pipe the reads in, or name their files.")
    return status


class _Peeked(io.RawIOBase):
    """A stream whose first bytes can be seen before they are read."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.head = b""
        while self._wants_more() and (more := stream.read(_HEAD_BYTES)):
            self.head += more
        self._unread = self.head

    def _wants_more(self) -> bool:
        return len(self.head.lstrip()) < _HEAD_BYTES and len(self.head) < _MOST_HEAD_BYTES

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._unread:
            return int(self._stream.readinto(buffer))
        size = min(len(buffer), len(self._unread))
        buffer[:size], self._unread = self._unread[:size], self._unread[size:]
        return size


class _Recoded(io.RawIOBase):
    """UTF-16 or UTF-32 text as UTF-8."""

    def __init__(self, stream: _Peeked, encoding: str) -> None:
        self._stream, self._decoder = stream, codecs.getincrementaldecoder(encoding)()
        self._unread = memoryview(b"")

    def readinto(self, buffer: Any) -> int:
        while not self._unread:
            data = self._stream.read(1 << 16)
            self._unread = memoryview(self._decoder.decode(data, final=not data).encode())
            if not data:
                break
        size = min(len(buffer), len(self._unread))
        buffer[:size], self._unread = self._unread[:size], self._unread[size:]
        return size


class Content:
    """An open file, unwrapped. `head` is its first few thousand bytes."""

    def __init__(
        self, path: str, closing: contextlib.ExitStack, warn: Callable[[str], None], file: Any = None
    ) -> None:
        """`warn` is told of doubts about the file. `file` is read in place of `path`, if given."""
        self.path, self.warn = path, warn
        self.compression = ""
        with self._reading():
            if file is None and (file := inflated_ahead(path)) is not None:
                self.compression = "gz"
            file = file or (io.FileIO(0, closefd=False) if path == STANDARD_STREAM else io.FileIO(path))
            stream = _Peeked(closing.enter_context(file))
            for _ in range(_MOST_LAYERS):
                if compression := compression_of(stream.head):
                    self.compression = self.compression or compression
                    stream = _Peeked(
                        closing.enter_context(decompressed(stream, compression, self._lacks_end))
                    )
            if encoding := _wide_encoding(stream.head):
                stream = _Peeked(_Recoded(stream, encoding))
        self._stream, self.head = stream, stream.head

    def fill(self, buffer: memoryview) -> int:
        """Read until the buffer is full or the file ends, and return the bytes read."""
        filled = 0
        with self._reading():
            while filled < len(buffer) and (size := self._stream.readinto(buffer[filled:])):
                filled += size
        return filled

    def _lacks_end(self) -> None:
        self.warn(
            f"{shown(self.path)} lacks the marker that ends a BGZF file, so it is probably cut short. "
            "What it holds is used. Copy or download it again."
        )

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        name, remedy = shown(self.path), "Copy or download it again."
        try:
            yield
        except (AssemblyFrameError, MemoryError):
            raise
        except UnicodeError as error:
            raise InputError(
                f"{name} starts as UTF-16 or UTF-32 but is not. Save it as plain text."
            ) from error
        except EOFError as error:
            raise InputError(f"{name} is cut short: its compressed data stop midway. {remedy}") from error
        except Exception as error:  # each decompressor has error types of its own
            if isinstance(error, OSError) and error.errno:
                raise InputError(f"cannot read {name}: {error.strerror}.") from error
            if not self.compression:
                raise
            raise InputError(f"{name} has damaged compressed data ({error}). {remedy}") from error


@contextlib.contextmanager
def opened(path: str, warn: Callable[[str], None] = steps.warn) -> Iterator[Content]:
    status_of(path)
    with contextlib.ExitStack() as closing:
        yield Content(path, closing, warn)


def text_chunks(path: str) -> Iterator[bytes]:
    """Any text file in pieces: decompressed, in UTF-8 if it was wider, and without a byte-order mark."""
    with opened(path) as content:
        yield from chunks_of(content)


def chunks_of(content: Content, size: int = 1 << 20) -> Iterator[bytes]:
    buffer, mark = memoryview(bytearray(max(size, len(codecs.BOM_UTF8) + 1))), codecs.BOM_UTF8
    while filled := content.fill(buffer):
        yield bytes(buffer[:filled]).removeprefix(mark)
        mark = b""


def _wide_encoding(head: bytes) -> str:
    """The encoding that a mark shows, or the zero bytes around the first characters."""
    zeros = tuple(byte == 0 for byte in head[:4])
    unmarked: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    marked = (encoding for mark, encoding in _WIDE_MARKS.items() if head.startswith(mark))
    return next(marked, unmarked.get(zeros, ""))
