"""Gives a compiled function an entry from Python that needs nothing of numba but its C helpers.

numba's own wrapper checks each argument, and takes as long to compile as many a kernel. This one trusts the
caller, who chose it by the arguments' types. It rests on numba's internals, so it holds only for the tested
versions.
"""

from __future__ import annotations

import secrets
from typing import Any

from llvmlite import ir
from numba.core import cgutils, codegen
from numba.core.runtime import rtsys

from assemblyframe.native.jit import types
from assemblyframe.native.store import MachineCode


class _Constants:
    """The objects that the result is made with, such as an array's dtype. The entry gets them as a tuple."""

    def __init__(self, api: Any, given: Any) -> None:
        self.objects: list[Any] = []
        self._api, self._given = api, given
        # numba would unpickle these through a module of its own.
        api.serialize_object, api.unserialize = self.add_const, self._new_reference

    def add_const(self, value: Any) -> int:
        self.objects.append(value)
        return len(self.objects) - 1

    def read_const(self, index: int) -> Any:
        return self._api.tuple_getitem(self._given, index)

    def _new_reference(self, index: int) -> Any:
        self._api.incref(value := self.read_const(index))
        return value


class _Closed(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A library that shows only its entry, so that LLVM may drop the arguments that a helper does not use."""

    def _optimize_final_module(self) -> None:
        for symbol in (*self._final_module.functions, *self._final_module.global_variables):
            if not symbol.is_declaration and symbol.name != self.name and not symbol.name.startswith("llvm."):
                symbol.linkage = "internal"
        super()._optimize_final_module()


def with_entry(compiled: Any) -> tuple[MachineCode, bool]:
    """The machine code of `entry(arguments, constants)`, and whether it can run in another process."""
    context, described = compiled.target_context, compiled.fndesc
    name = f"{described.qualname.rpartition('.')[2].strip('<>')}_{secrets.token_hex(8)}"
    module, an_object = context.create_module(name), context.get_value_type(types.pyobject)
    entry = ir.Function(module, ir.FunctionType(an_object, [an_object] * 2), name)
    builder = ir.IRBuilder(entry.append_basic_block())
    api, kinds, result_kind = context.get_python_api(builder), described.argtypes, described.restype
    # A returned array may be a view of an argument, whose owner it must then know.
    counted = context.data_model_manager[result_kind].contains_nrt_meminfo()
    values = [
        _unboxed(api, kind, api.tuple_getitem(entry.args[0], i), counted) for i, kind in enumerate(kinds)
    ]
    with cgutils.if_unlikely(builder, api.c_api_error()):
        builder.ret(api.get_null_object())

    thread = api.save_thread()
    callee = context.declare_function(module, described)
    status, result = context.call_conv.call_function(
        builder, callee, result_kind, kinds, values, ("noinline",)
    )
    api.restore_thread(thread)
    for kind, value in zip(kinds, values, strict=True):
        if counted:
            context.nrt.decref(builder, kind, value)
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.raise_error(builder, api, status)
        builder.ret(api.get_null_object())
    with builder.if_then(status.is_none):
        api.return_none()
    constants = _Constants(api, entry.args[1])
    builder.ret(api.from_native_return(getattr(result_kind, "type", result_kind), result, constants))

    library = _Closed(context.codegen(), name)
    library.enable_object_caching()
    library.add_ir_module(module)
    library.add_linking_library(compiled.library)
    library.add_linking_library(rtsys.library)
    library.finalize()
    code = MachineCode(library._get_compiled_object(), name, tuple(constants.objects))
    return code, not library.has_dynamic_globals


def _unboxed(api: Any, kind: Any, value: Any, counted: bool) -> Any:
    context, builder = api.context, api.builder
    if isinstance(kind, types.BaseTuple):
        items = [_unboxed(api, part, api.tuple_getitem(value, i), counted) for i, part in enumerate(kind)]
        return context.make_tuple(builder, kind, items)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        uncounted = context.subtarget(enable_nrt=False).get_python_api(builder)
        adapt = api.nrt_adapt_ndarray_from_python if counted else uncounted.numba_array_adaptor
        adapt(value, builder.bitcast(array._getpointer(), api.voidptr))
        return array._getvalue()
    return api.to_native_value(kind, value).value
