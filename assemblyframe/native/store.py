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
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from assemblyframe.native import cache

TESTED_NUMBA = (0, 60), (0, 68)  # to add a version, run tests/native with it
_FORMAT = 3
_CHECKSUM_BYTES = 32


class MachineCode(NamedTuple):
    object_file: bytes
    entry: str  # the symbol; see `entries.py`
    constants: tuple[Any, ...]


def numba_is_tested() -> bool:
    return TESTED_NUMBA[0] <= tuple(map(int, cache.numba_version().split(".")[:2])) <= TESTED_NUMBA[1]


def load(function: Callable[..., Any], form: Any, machines: Sequence[object]) -> MachineCode | None:
    """The code for the first of `machines` that has any."""
    folder = cache.folder_name(function.__code__.co_filename)
    if folder is None or function.__closure__:
        return None
    trusted = cache.chosen_root(), cache.PACKAGED_ROOT
    for machine in machines:
        for root in filter(None, dict.fromkeys((cache.cache_root(), *trusted))):
            path = root / folder / _file_name(function, form, machine)
            if (code := _read(path, root in trusted)) is not None:
                return code
    return None


def _read(path: Path, is_trusted: bool) -> MachineCode | None:
    with contextlib.suppress(OSError), open(path, "rb") as stream:
        # Whoever can write above a private folder can swap it, but cannot make files of ours.
        if not is_trusted and not cache.is_own(os.fstat(stream.fileno())):
            return None
        stored = stream.read()
        checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(data).digest() == checksum:
            # A class that the kernel returns may have moved since.
            with contextlib.suppress(ImportError, AttributeError):
                return MachineCode(*pickle.loads(data))
    return None


def save(function: Callable[..., Any], form: Any, machine: object, code: MachineCode) -> None:
    folder = cache.folder_for(function.__code__.co_filename)
    if folder is None or function.__closure__:
        return
    data = pickle.dumps(tuple(code))
    path = folder / _file_name(function, form, machine)
    partial = path.with_suffix(f".{os.urandom(6).hex()}")
    with contextlib.suppress(OSError):  # a full disk only costs the next run its time
        try:
            cache.make_folder(folder)
            partial.touch(mode=0o644)
            partial.write_bytes(hashlib.sha256(data).digest() + data)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _file_name(function: Callable[..., Any], form: Any, machine: object) -> str:
    key = _FORMAT, function.__code__.co_firstlineno, _described(form), machine
    return f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.kernel"


def _described(form: Any) -> object:
    """A form in full. A named tuple's own name leaves out its fields."""
    if isinstance(form, tuple):
        return [_described(part) for part in form]
    return str(form), getattr(form, "_fields", ())
