"""The decorators that compile kernels, and the type names that kernels are annotated with."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy.typing as npt

from assemblyframe.native.store import KernelStore

Array: TypeAlias = npt.NDArray[Any]
# A uint64 inside a kernel. numba makes `uint64 + int` signed, so cast the other operand with `u64`.
Word: TypeAlias = Any
u64: Callable[[Any], Word] = numba.uint64
i64: Callable[[Any], int] = numba.int64

Function = TypeVar("Function", bound=Callable[..., Any])
_INTERNAL = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """An entry point from Python: cached on disk, and run without the GIL.

    Return one array or scalars, or fill the caller's arrays: with a returned tuple of arrays, numba turns
    Ctrl-C into a SystemError.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    compiled._cache = KernelStore(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A small function for kernels only, inlined and free of reference counts. It cannot make arrays."""
    return cast(Function, numba.njit(_nrt=False, forceinline=True, **_INTERNAL)(function))


def routine(function: Function) -> Function:
    """A larger function for kernels only, free of reference counts. It cannot make or return arrays."""
    return cast(Function, numba.njit(_nrt=False, **_INTERNAL)(function))


def allocating(function: Function) -> Function:
    """A function for kernels only that makes or returns arrays."""
    return cast(Function, numba.njit(_nrt=True, **_INTERNAL)(function))
