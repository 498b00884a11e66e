"""Saves and loads compiled kernels, in place of numba's own cache.

Each compiled form is one checksummed file, named after all that it depends on. With no index to share,
processes that start together cannot mix their entries up, a damaged file is compiled again, and a new
install of the same sources finds its kernels. Loading also skips the compiler's set-up, a third of a second.
All this rests on numba's internals, so other versions than the tested ones get numba's own cache.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm

from assemblyframe.native.cache import chosen_root, folder_for, is_own, make_folder

TESTED_NUMBA = (0, 60), (0, 68)  # to add a version, run tests/native with it
_FORMAT = 2
_CHECKSUM_BYTES = 32


def numba_is_tested() -> bool:
    return TESTED_NUMBA[0] <= tuple(numba.version_info.short) <= TESTED_NUMBA[1]


def cached(function: Callable[..., Any], **options: Any) -> Any:
    """`numba.njit(**options)` of a function, kept on disk."""
    if numba_is_tested():
        compiled = numba.njit(**options)(function)
        compiled._cache = KernelStore(function)
        return compiled
    if (folder := folder_for(function.__code__.co_filename)) is not None:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            with contextlib.suppress(OSError, RuntimeError):  # numba's word for a folder that it cannot write
                make_folder(folder)
                return numba.njit(cache=True, **options)(function)
        finally:
            numba.config.CACHE_DIR = usual
    return numba.njit(**options)(function)


class KernelStore:
    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def flush(self) -> None:
        """Nothing goes stale: a changed source has another folder."""

    def load_overload(self, arguments: Any, context: Any) -> Any:
        for path in self._paths(arguments, context):
            with contextlib.suppress(OSError), open(path, "rb") as stream:
                # Whoever can write above a private folder can swap it, but cannot make files of ours.
                if path.parents[1] != chosen_root() and not is_own(os.fstat(stream.fileno())):
                    continue
                stored = stream.read()
                checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(data).digest() == checksum:
                    numba.core.runtime.rtsys.initialize(context)
                    # A class that the kernel takes may have moved since.
                    with contextlib.suppress(ImportError, AttributeError):
                        return _rebuilt(context, *pickle.loads(data))
        return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        paths = self._paths(arguments, compiled.target_context)
        if not paths or compiled.library.has_dynamic_globals:  # such code holds this process's addresses
            return
        data = numba.core.serialize.dumps(_reduced(compiled))
        partial = paths[0].with_suffix(f".{secrets.token_hex(6)}")
        with contextlib.suppress(OSError):  # a full disk only costs the next run its time
            try:
                make_folder(partial.parent)
                partial.touch(mode=0o644)
                partial.write_bytes(hashlib.sha256(data).digest() + data)
                partial.replace(paths[0])
            finally:
                partial.unlink(missing_ok=True)

    def _paths(self, arguments: Any, context: Any) -> list[Path]:
        """Where the form is written, then where else it may be: the chosen cache, if that is read-only."""
        function = self._function
        folder = folder_for(function.__code__.co_filename)
        if folder is None or function.__closure__:
            return []
        machine = context.codegen().magic_tuple()
        form = _FORMAT, function.__code__.co_firstlineno, _described(arguments), machine
        name = f"{function.__name__}-{hashlib.sha256(repr(form).encode()).hexdigest()[:24]}.kernel"
        chosen = chosen_root()
        return [folder / name, *([chosen / folder.name / name] if chosen else [])]


def _reduced(compiled: Any) -> tuple[Any, ...]:
    """numba's own form, but with its bitcode set apart, and a module of the bare names in its stead.

    Reading the bitcode is half the cost of a load, and only compiling a kernel's caller needs it.
    """
    (name, kind, (machine_code, bitcode)), *rest = compiled._reduce()
    symbols = compiled.fndesc.llvm_func_name, compiled.fndesc.llvm_cpython_wrapper_name
    names = llvm.parse_assembly("\n".join(f'@"{symbol}" = global i8 0' for symbol in symbols))
    return bitcode, (name, kind, (machine_code, names.as_bitcode())), *rest


def _rebuilt(context: Any, bitcode: bytes, *reduced: Any) -> Any:
    compiled = numba.core.compiler.CompileResult._rebuild(context, *reduced)
    compiled.library._get_module_for_linking = functools.partial(llvm.parse_bitcode, bitcode)
    return compiled


def _described(kind: Any) -> object:
    """A type in full. Its own name leaves out a named tuple's module and fields."""
    if hasattr(kind, "fields") and hasattr(kind, "instance_class"):
        return kind.instance_class.__module__, str(kind), kind.fields, _described(kind.types)
    return [_described(part) for part in kind] if isinstance(kind, tuple) else str(kind)
