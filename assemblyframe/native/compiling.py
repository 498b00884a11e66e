"""Hands functions to numba. Only a run that has something to compile imports this."""

from __future__ import annotations

import contextlib
import functools
import threading
from collections.abc import Callable
from typing import Any

import numba
from numba.core import config, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic as intrinsic
from numba.extending import overload

from assemblyframe.native import compile_notice
from assemblyframe.native.cache import copy_from_chosen, folder_for, make_folder
from assemblyframe.native.store import MachineCode, numba_is_tested

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, compiling: Any) -> None:
        if _is_ours(compiling):
            compile_notice.start()

    def on_end(self, compiling: Any) -> None:
        if _is_ours(compiling):
            compile_notice.end()


def _is_ours(compiling: Any) -> bool:
    return bool(compiling.data["dispatcher"].py_func.__module__.startswith("assemblyframe."))


class _AlwaysCompiled(event.Listener):  # type: ignore[misc]
    """Lifts `NUMBA_DISABLE_JIT` while a kernel is declared or compiled, and leaves it to the user's own code.

    Kernels cannot run as Python: they use processor instructions, and integers that wrap around.
    """

    def __init__(self) -> None:
        self.is_needed, self._depth, self._lock = bool(config.DISABLE_JIT), 0, threading.Lock()

    def __enter__(self) -> None:
        self._nest(1)

    def __exit__(self, *_: object) -> None:
        self._nest(-1)

    def on_start(self, _: Any) -> None:
        self._nest(1)

    def on_end(self, _: Any) -> None:
        self._nest(-1)

    def _nest(self, step: int) -> None:
        if self.is_needed:
            with self._lock:
                self._depth += step
                config.DISABLE_JIT = not self._depth


event.register("numba:compile", _Announcer())
_always_compiled = _AlwaysCompiled()
if _always_compiled.is_needed:
    event.register("numba:compiler_lock", _always_compiled)


def type_of(declared: Any) -> Any:
    context = cpu_target.typing_context
    if not hasattr(declared, "_numba_type_"):
        context.refresh()
    return context.resolve_value_type(declared)


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """A function that only compiled code calls."""
    if numba_is_tested():
        from assemblyframe.native.helpers import HelperCompiler

        options["pipeline_class"] = HelperCompiler
    with _always_compiled:
        return numba.njit(no_cpython_wrapper=True, **options, **_OPTIONS)(function)


def overloaded(pick: Callable[..., Callable[..., Any]]) -> Callable[..., Any]:
    def picked(*_arguments: Any) -> Any:
        """Stands for the function in numba's registry."""

    overload(picked, jit_options={"_nrt": False, "forceinline": True, **_OPTIONS}, strict=False)(pick)
    return picked


def machine_code(dispatcher: Any, arguments: tuple[Any, ...]) -> tuple[MachineCode, bool]:
    """A helper's code for these arguments, and whether it is free of this process's addresses."""
    from assemblyframe.native.entries import with_entry

    kinds = tuple(map(numba.typeof, arguments))
    with global_compiler_lock, event.trigger_event("numba:compile", data={"dispatcher": dispatcher}):
        dispatcher.compile(kinds)
        return with_entry(dispatcher.overloads[kinds])


@functools.cache
def plain_kernel(function: Callable[..., Any]) -> Any:
    """A kernel by numba's public means alone, kept in numba's own cache."""
    with _always_compiled:
        if (folder := folder_for(function.__code__.co_filename)) is not None:
            usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
            try:
                with contextlib.suppress(OSError, RuntimeError):  # numba's word for an unwritable folder
                    copy_from_chosen(folder)
                    make_folder(folder)
                    return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
            finally:
                config.CACHE_DIR = usual
        return numba.njit(nogil=True, **_OPTIONS)(function)
