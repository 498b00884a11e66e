"""The decorators that compile kernels, and the type names that kernels are annotated with.

None of them imports numba, which takes half a second: a run that finds its kernels stored never does.
"""

from __future__ import annotations

import functools
import importlib
import inspect
import threading
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import numpy.typing as npt

from assemblyframe.native import store

Array: TypeAlias = npt.NDArray[Any]
# A uint64 inside a kernel. numba makes `uint64 + int` signed, so cast the other operand with `u64`.
Word: TypeAlias = Any
u64: Callable[[Any], Word] = np.uint64
i64 = cast(Callable[[Any], int], np.int64)

Function = TypeVar("Function", bound=Callable[..., Any])
_LAYOUT_FLAGS = 0x503  # numpy's: C order, Fortran order, aligned, writeable
_preparing = threading.RLock()


class _Imported:
    """A module that is imported when first used."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(importlib.import_module(self._name), attribute)


# For instructions, whose code runs only while compiling.
ir: Any = _Imported("llvmlite.ir")
types: Any = _Imported("numba.core.types")
cgutils: Any = _Imported("numba.core.cgutils")
_compiling: Any = _Imported("assemblyframe.native.compiling")


class _Declared:
    """A function that numba hears of only when it meets it in a caller."""

    def __init__(self, function: Callable[..., Any], declare: Callable[[], Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.declared = function, functools.cache(declare)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        return _compiling.type_of(self.declared())

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        raise TypeError(f"{self.py_func.__name__} runs only inside kernels")

    def __reduce__(self) -> str:
        return self.py_func.__qualname__


class _Kernel(_Declared):
    """Runs the machine code for its arguments' types, which it loads or compiles first."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, lambda: _compiling.helper(function, _nrt=True))
        self._entries: dict[Any, Callable[[tuple[Any, ...]], Any]] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self.py_func.__code__.co_argcount:
            bound = inspect.signature(self.py_func).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        form = _form_of(arguments)
        return (self._entries.get(form) or self._prepared(form, arguments))(arguments)

    def _prepared(self, form: Any, arguments: tuple[Any, ...]) -> Callable[[tuple[Any, ...]], Any]:
        with _preparing:
            if form not in self._entries:
                self._entries[form] = self._entry(form, arguments)
            return self._entries[form]

    def _entry(self, form: Any, arguments: tuple[Any, ...]) -> Callable[[tuple[Any, ...]], Any]:
        from assemblyframe.native import processor

        function = self.py_func
        processor.require_executable_memory()
        if not store.numba_is_tested() or "print" in function.__code__.co_names:  # it needs numba's wrapper
            dispatcher = _compiling.plain_kernel(function)
            return lambda given: dispatcher(*given)
        from assemblyframe.native import loader

        if (code := store.load(function, form, processor.usable_machines())) is None:
            code, is_portable = _compiling.machine_code(self.declared(), arguments)
            if is_portable:
                store.save(function, form, processor.machine(), code)
        return loader.linked(code)


def _form_of(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """All that decides numba's types for some values."""
    form: list[Any] = [type(values)]
    for value in values:
        if isinstance(value, np.ndarray):
            flags = value.flags.num & _LAYOUT_FLAGS
            form += value.dtype, value.ndim, flags & ~((flags & 1) << 1)  # in both orders, it counts as C
        elif isinstance(value, int):
            form.append(type(value) if value < 1 << 63 else np.uint64)
        elif isinstance(value, tuple):
            form.append(_form_of(value))
        elif isinstance(value, float | np.number | np.bool) or value is None:
            form.append(type(value))
        else:
            raise TypeError(f"a kernel takes arrays, numbers and tuples of them, not {type(value).__name__}")
    return tuple(form)


def kernel(function: Function) -> Function:
    """An entry point from Python: cached on disk, and run without the GIL.

    Return one array or scalars, or fill the caller's arrays: with a returned tuple of arrays, numba turns
    Ctrl-C into a SystemError.
    """
    return cast(Function, _Kernel(function))


def inline(function: Function) -> Function:
    """A small function for kernels only, inlined and free of reference counts. It cannot make arrays."""
    return _internal(function, _nrt=False, forceinline=True)


def routine(function: Function) -> Function:
    """A larger function for kernels only, free of reference counts. It cannot make or return arrays."""
    return _internal(function, _nrt=False)


def allocating(function: Function) -> Function:
    """A function for kernels only that makes or returns arrays."""
    return _internal(function, _nrt=True)


def instruction(typer: Callable[..., Any]) -> Callable[..., Any]:
    """`numba.extending.intrinsic`: a function for kernels that writes its own LLVM code."""
    return _Declared(typer, lambda: _compiling.intrinsic(typer))


def chosen_by_type(pick: Callable[..., Callable[..., Any]]) -> Callable[..., Any]:
    """An inlined function for kernels, whose body `pick` chooses from the types of its arguments."""
    return _Declared(pick, lambda: _compiling.overloaded(pick))


def _internal(function: Function, **options: Any) -> Function:
    return cast(Function, _Declared(function, lambda: _compiling.helper(function, **options)))
