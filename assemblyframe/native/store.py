"""Saves and loads compiled kernels, in place of numba's own cache.

Each compiled form is one checksummed file, named after all that it depends on. With no index to share,
processes that start together cannot mix their entries up, a damaged file is compiled again, and a new
install of the same sources finds its kernels. Loading also skips the compiler's set-up, a third of a second.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm
from numba.core import caching, compiler, runtime, serialize

from assemblyframe.native.cache import folder_for

_CHECKSUM_BYTES = 32


class KernelStore(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, arguments: Any, context: Any) -> Any:
        for path in self._paths(arguments, context):
            with contextlib.suppress(OSError):
                stored = path.read_bytes()
                checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(data).digest() == checksum:
                    runtime.rtsys.initialize(context)
                    # A class that the kernel takes may have moved since.
                    with contextlib.suppress(ImportError, AttributeError):
                        return _rebuilt(context, *pickle.loads(data))
        return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        paths = self._paths(arguments, compiled.target_context)
        if not paths or compiled.library.has_dynamic_globals:  # such code holds this process's addresses
            return
        data, partial = serialize.dumps(_reduced(compiled)), paths[0].with_suffix(f".{secrets.token_hex(6)}")
        with contextlib.suppress(OSError):  # a full disk only costs the next run its time
            try:
                partial.parent.mkdir(exist_ok=True)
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
        machine = sys.implementation.cache_tag, context.codegen().magic_tuple()
        form = function.__code__.co_firstlineno, _described(arguments), machine
        name = f"{function.__name__}-{hashlib.sha256(repr(form).encode()).hexdigest()[:24]}.kernel"
        chosen = os.environ.get("ASSEMBLYFRAME_CACHE")
        return [folder / name, *([Path(chosen, folder.name, name)] if chosen else [])]


def _reduced(compiled: Any) -> tuple[Any, ...]:
    """numba's own form, but with its bitcode set apart, and a module of the bare names in its stead.

    Reading the bitcode is half the cost of a load, and only compiling a kernel's caller needs it.
    """
    (name, kind, (machine_code, bitcode)), *rest = compiled._reduce()
    symbols = compiled.fndesc.llvm_func_name, compiled.fndesc.llvm_cpython_wrapper_name
    names = llvm.parse_assembly("\n".join(f'@"{symbol}" = global i8 0' for symbol in symbols))
    return bitcode, (name, kind, (machine_code, names.as_bitcode())), *rest


def _rebuilt(context: Any, bitcode: bytes, *reduced: Any) -> Any:
    compiled = compiler.CompileResult._rebuild(context, *reduced)
    compiled.library._get_module_for_linking = functools.partial(llvm.parse_bitcode, bitcode)
    return compiled


def _described(kind: Any) -> object:
    """A type in full. Its own name leaves out a named tuple's module and fields."""
    if hasattr(kind, "fields") and hasattr(kind, "instance_class"):
        return kind.instance_class.__module__, str(kind), kind.fields, _described(kind.types)
    return [_described(part) for part in kind] if isinstance(kind, tuple) else str(kind)
