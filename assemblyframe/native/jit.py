"""The decorators that compile kernels, and the type names that kernels are annotated with."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy.typing as npt

from assemblyframe.native import always_compiled
from assemblyframe.native.store import cached, numba_is_tested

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
    with always_compiled:
        return cast(Function, cached(function, nogil=True, error_model="numpy", no_cfunc_wrapper=True))


def inline(function: Function) -> Function:
    """A small function for kernels only, inlined and free of reference counts. It cannot make arrays."""
    return _internal(function, _nrt=False, forceinline=True)


def routine(function: Function) -> Function:
    """A larger function for kernels only, free of reference counts. It cannot make or return arrays."""
    return _internal(function, _nrt=False)


def allocating(function: Function) -> Function:
    """A function for kernels only that makes or returns arrays."""
    return _internal(function, _nrt=True)


def _internal(function: Function, **options: Any) -> Function:
    if numba_is_tested():
        from assemblyframe.native.helpers import HelperCompiler

        options["pipeline_class"] = HelperCompiler
    with always_compiled:
        return cast(Function, numba.njit(**options, **_INTERNAL)(function))
