"""Saves and loads the machine code of kernels, in place of numba's own cache.

Each compiled form is one checksummed file, named after all that it depends on. With no index to share,
processes that start together cannot mix their entries up, a damaged file is compiled again, and a new
install of the same sources finds its kernels. Making that code rests on numba's internals, so other versions
than the tested ones get numba's own cache.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from assemblyframe.native.cache import chosen_root, folder_for, is_own, make_folder, numba_version

TESTED_NUMBA = (0, 60), (0, 68)  # to add a version, run tests/native with it
_FORMAT = 3
_CHECKSUM_BYTES = 32


class MachineCode(NamedTuple):
    object_file: bytes
    entry: str  # the symbol; see `entries.py`
    constants: tuple[Any, ...]


def numba_is_tested() -> bool:
    return TESTED_NUMBA[0] <= tuple(map(int, numba_version().split(".")[:2])) <= TESTED_NUMBA[1]


def load(function: Callable[..., Any], form: Any, machine: object) -> MachineCode | None:
    for path in _paths(function, form, machine):
        with contextlib.suppress(OSError), open(path, "rb") as stream:
            # Whoever can write above a private folder can swap it, but cannot make files of ours.
            if path.parents[1] != chosen_root() and not is_own(os.fstat(stream.fileno())):
                continue
            stored = stream.read()
            checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(data).digest() == checksum:
                # A class that the kernel returns may have moved since.
                with contextlib.suppress(ImportError, AttributeError):
                    return MachineCode(*pickle.loads(data))
    return None


def save(function: Callable[..., Any], form: Any, machine: object, code: MachineCode) -> None:
    if not (paths := _paths(function, form, machine)):
        return
    data = pickle.dumps(tuple(code))
    partial = paths[0].with_suffix(f".{os.urandom(6).hex()}")
    with contextlib.suppress(OSError):  # a full disk only costs the next run its time
        try:
            make_folder(partial.parent)
            partial.touch(mode=0o644)
            partial.write_bytes(hashlib.sha256(data).digest() + data)
            partial.replace(paths[0])
        finally:
            partial.unlink(missing_ok=True)


def _paths(function: Callable[..., Any], form: Any, machine: object) -> list[Path]:
    """Where the form is written, then where else it may be: the chosen cache, if that is read-only."""
    folder = folder_for(function.__code__.co_filename)
    if folder is None or function.__closure__:
        return []
    key = _FORMAT, function.__code__.co_firstlineno, _described(form), machine
    name = f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.kernel"
    chosen = chosen_root()
    return [folder / name, *([chosen / folder.name / name] if chosen else [])]


def _described(form: Any) -> object:
    """A form in full. A named tuple's own name leaves out its fields."""
    if isinstance(form, tuple):
        return [_described(part) for part in form]
    return str(form), getattr(form, "_fields", ())
