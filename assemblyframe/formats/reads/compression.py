"""Compressed streams, in which every byte is decoded or accounted for.

The standard library's bzip2 and xz files take a damaged later member for rubbish, and end there in silence.
"""

from __future__ import annotations

import importlib
import io
import re
from collections.abc import Callable
from typing import Any

_STARTS = {
    "gz": rb"\x1f\x8b",
    "bz2": rb"BZh",
    "xz": rb"\xfd7zXZ\0",
    "zst": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # or a skippable frame, as pzstd starts with
}
_BGZF_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0(..)", re.DOTALL)
_LONGEST_BGZF_BLOCK = 1 << 16
_BYTES_AT_ONCE = 1 << 17  # what is left over is copied at the end of each member


def compression_of(head: bytes) -> str:
    return next((name for name, start in _STARTS.items() if re.match(start, head)), "")


def decompressed(stream: Any, compression: str, on_unfinished_bgzf: Callable[[], None]) -> Any:
    """The content of `stream`, whose `head` shows its first bytes."""
    if compression != "gz":
        return _Members(stream, compression)
    from xopen import xopen

    if _BGZF_HEADER.match(stream.head):
        stream = _WatchedBgzf(stream, on_unfinished_bgzf)
    return xopen(stream, "rb", threads=0, format="gz")


def _zstd() -> Any:
    try:
        return importlib.import_module("compression.zstd")
    except ImportError:
        return importlib.import_module("backports.zstd")


def _decompressor(compression: str) -> Any:
    if compression == "bz2":
        import bz2

        return bz2.BZ2Decompressor()
    if compression == "xz":
        import lzma

        return lzma.LZMADecompressor(lzma.FORMAT_XZ)
    zstd = _zstd()
    window = zstd.DecompressionParameter.window_log_max  # for files made with --long
    return zstd.ZstdDecompressor(options={window: window.bounds()[1]})


class _Members(io.RawIOBase):
    """Joined members, with nothing between or after them but zero bytes."""

    def __init__(self, stream: Any, compression: str) -> None:
        self._stream, self._compression = stream, compression
        self._member = _decompressor(compression)

    def readinto(self, buffer: Any) -> int:
        while len(buffer):
            data = b""
            if self._member.eof:
                data = self._member.unused_data.lstrip(b"\0")
                while not data and (more := self._stream.read(_BYTES_AT_ONCE)):
                    data = more.lstrip(b"\0")
                if not data:
                    break
                self._member = _decompressor(self._compression)
            elif self._member.needs_input and not (data := self._stream.read(_BYTES_AT_ONCE)):
                raise EOFError
            if content := self._member.decompress(data, len(buffer)):
                buffer[: len(content)] = content
                return len(content)
        return 0


class _WatchedBgzf(io.RawIOBase):
    """BGZF ends in an empty block. Without it, a file that was cut between two blocks is valid gzip."""

    def __init__(self, stream: Any, on_unfinished: Callable[[], None]) -> None:
        self._stream, self._on_unfinished, self._tail = stream, on_unfinished, b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = int(self._stream.readinto(buffer))
        if size:
            self._tail = (self._tail + buffer[max(0, size - _LONGEST_BGZF_BLOCK) : size])[
                -_LONGEST_BGZF_BLOCK:
            ]
        elif len(buffer):
            tail, self._tail = self._tail, b""
            ends = (
                found.start() + int.from_bytes(found[1], "little") + 1
                for found in _BGZF_HEADER.finditer(tail)
            )
            if len(tail) in ends and any(tail[-4:]):  # a block ends in the size of its content
                self._on_unfinished()
        return size
