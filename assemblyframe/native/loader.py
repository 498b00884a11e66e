"""Links stored machine code into this process, with LLVM and numba's C helpers but without numba."""

from __future__ import annotations

import ctypes
import functools
import importlib
import importlib.machinery
import importlib.util
import math
import os
import sys
from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm

from assemblyframe.native.cache import numba_folder
from assemblyframe.native.store import MachineCode

_ENTRY = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.py_object)


def linked(code: MachineCode) -> Callable[[tuple[Any, ...]], Any]:
    """A function of the tuple of a kernel's arguments. Call this from one thread at a time."""
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    entry = _ENTRY(engine.get_function_address(code.entry))
    return lambda arguments: entry(arguments, code.constants)


@functools.cache
def _engine() -> Any:
    _announce_symbols()
    target = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target)


@functools.cache
def _announce_symbols() -> None:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    runtime, helpers = _extension("numba.core.runtime._nrt_python"), _extension("numba._helperlib")
    runtime.memsys_use_cpython_allocator()  # as numba does, so that importing it later changes nothing
    llvm.add_symbol("_Py_NoneStruct", id(None))
    for name, address in runtime.c_helpers.items():
        llvm.add_symbol(name if name.startswith("_") else f"NRT_{name}", address)
    for name, address in helpers.c_helpers.items():
        llvm.add_symbol(f"numba_{name}", address)
        if hasattr(math, name.removesuffix("f")):  # what LLVM's own functions of floats come down to
            llvm.add_symbol(name, address)
    for name, value in vars(sys.modules["builtins"]).items():
        if isinstance(value, type) and issubclass(value, BaseException):
            llvm.add_symbol(f"PyExc_{name}", id(value))


def _extension(name: str) -> Any:
    """One of numba's C modules, without the package around it."""
    if "numba" not in sys.modules:
        folder = os.path.join(numba_folder(), *name.split(".")[1:-1])
        spec = importlib.machinery.PathFinder.find_spec(name, [folder])
        if spec is not None and spec.loader is not None:
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules.pop(name, None)  # so that a later import of numba binds it as usual
            return module
    return importlib.import_module(name)
