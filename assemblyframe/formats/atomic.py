"""Output that appears whole or not at all, and never takes the place of an input."""

from __future__ import annotations

import atexit
import contextlib
import errno
import os
import secrets
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, TypeAlias

from assemblyframe.errors import OutputError

PathLike: TypeAlias = str | os.PathLike[str]
STANDARD_STREAM = "-"
PARTIAL_PREFIX = ".assemblyframe-partial-"
publishing = threading.Lock()
_partials: set[Path] = set()
_REMEDIES = {
    errno.ENOSPC: "Free some space, or write somewhere else.",
    errno.EDQUOT: "Free some space, or write somewhere else.",
    errno.ENOENT: "Make its folder first.",
}


@contextlib.contextmanager
def writing_to(path: PathLike) -> Iterator[None]:
    """Turn the system's refusals within a block into an `OutputError` about `path`."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        if PARTIAL_PREFIX in os.fspath(path):
            raise  # the enclosing block names the place that the user knows
        remedy = _REMEDIES.get(error.errno or 0, "Choose another place.")
        raise OutputError(f"cannot write {path}: {error.strerror or error}. {remedy}") from error


@contextlib.contextmanager
def partial_in(folder: Path) -> Iterator[Path]:
    """A free, hidden name. Whatever has it when the block ends, or the process does, is removed."""
    partial = folder / f"{PARTIAL_PREFIX}{secrets.token_hex(6)}"
    _partials.add(partial)
    try:
        yield partial
    finally:
        remove(partial)
        _partials.discard(partial)


def remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()


@atexit.register
def _remove_partials() -> None:
    """For the writers that an interrupt left running. One that has begun to publish may finish."""
    with publishing:
        for partial in list(_partials):
            with contextlib.suppress(OSError):  # renamed first, so that its writer cannot add to it
                remove(partial.rename(f"{partial}-dropped"))


def refuse_inputs(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise if `path` is one of the inputs, under any name."""
    for source in inputs:
        with contextlib.suppress(OSError):
            status = os.fstat(0) if source == STANDARD_STREAM else os.stat(source)
            if os.path.isfile(path) and os.path.samestat(status, os.stat(path)):
                raise OutputError(f"{path} is also an input, which is never overwritten. Write elsewhere.")


def check_output(path: PathLike, *, force: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work, a file that cannot or must not be written. An empty file may be replaced."""
    if _is_stream(path):
        return
    refuse_inputs(path, inputs)
    with writing_to(path):
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise OutputError(f"{path} is a folder. Name a file.")
        if target.exists() and target.stat().st_size and not force:
            raise OutputError(f"{path} already exists. Add --force to replace it.")
        with partial_in(target.parent) as probe:
            probe.touch()


@contextlib.contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """A binary stream whose bytes replace `path` once the block ends well. `-` is standard output."""
    with writing_to(path):
        if path == STANDARD_STREAM:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_stream(path):
            with open(path, "ab") as stream:
                yield stream
        else:
            target = Path(os.path.realpath(path))
            with partial_in(target.parent) as partial:
                with partial.open("xb") as stream:
                    yield stream
                if target.exists():
                    shutil.copymode(target, partial)
                partial.replace(target)


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    """Write UTF-8 text whole. Bytes of file names that are not UTF-8 go out as they came."""
    with whole_file(path) as stream:
        stream.writelines(piece.encode(errors="surrogateescape") for piece in pieces)


def text_or_file(pieces: Iterable[str], path: PathLike | None) -> str | None:
    """What a `to_FORMAT(path=None)` method does: return the text, or write it."""
    if path is None:
        return "".join(pieces)
    write_text(path, pieces)
    return None


def _is_stream(path: PathLike) -> bool:
    """Whether the path is a pipe, a device or an open descriptor, which cannot be renamed over."""
    name = os.fspath(path)
    if name in (STANDARD_STREAM, "/dev/stdout", "/dev/stderr") or name.startswith("/dev/fd/"):
        return True
    return os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)


def storable(name: str) -> str:
    """A file name from a user's text. Where the locale cannot encode it, it is stored as UTF-8."""
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        return os.fsdecode(name.encode())
    return name
