"""Processor instructions that numba does not offer, and the hash that all tables share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from assemblyframe.native.jit import Array, Word, cgutils, inline, instruction, ir, types, u64

_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_MIXER = 0xD6E8FEB86659FD93


def _word_instruction(result: str, emit: Callable[[Any, Any], Any]) -> Callable[[Word], Any]:
    def typer(_typing: Any, word: Any) -> Any:
        signature = getattr(types, result)(types.uint64)
        return signature, lambda _context, builder, _signature, args: emit(builder, args[0])

    return instruction(typer)


# Both counts of zeros are 64 for 0.
popcount = _word_instruction("int64", lambda builder, word: builder.ctpop(word))
leading_zeros = _word_instruction("int64", lambda builder, word: builder.ctlz(word, cgutils.false_bit))
trailing_zeros = _word_instruction("int64", lambda builder, word: builder.cttz(word, cgutils.false_bit))
swap_bytes = _word_instruction("uint64", lambda builder, word: builder.bswap(word))


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        int32 = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        for_reading, keep_in_all_caches, is_data = int32(0), int32(3), int32(1)
        builder.call(function, [address, for_reading, keep_in_all_caches, is_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), emit


def _multiply_high(_typing: Any, left: Any, right: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), emit


def _swap_if(_typing: Any, array: Any, index: Any, expected: Any, wanted: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        element = cgutils.get_item_pointer(
            context,
            builder,
            array,
            context.make_array(array)(context, builder, args[0]),
            [args[1]],
            boundscheck=context.enable_boundscheck,
        )
        return builder.extract_value(builder.cmpxchg(element, args[2], args[3], "monotonic"), 1)

    return types.boolean(array, types.int64, array.dtype, array.dtype), emit


# Sets `array[index]` to `wanted` if it is `expected`, as one step among threads, and says whether it did.
swap_if: Callable[[Array, int, Any, Any], bool] = instruction(_swap_if)
# Starts to fetch `array.flat[index]`; an index out of range is harmless.
prefetch: Callable[[Array, int], None] = instruction(_prefetch)
# The upper half of the 128-bit product.
multiply_high: Callable[[Word, Word], Word] = instruction(_multiply_high)


@inline
def scatter(word: Word) -> Word:
    """A one-multiply hash. Only its high bits are good: use it with `slot_of`."""
    return u64(word) * u64(_GOLDEN_RATIO)


@inline
def mix(word: Word) -> Word:
    """A reversible hash, all of whose bits are good."""
    word = scatter(u64(word) ^ (u64(word) >> u64(32)))
    word = (word ^ (word >> u64(32))) * u64(_MIXER)
    return word ^ (word >> u64(32))


@inline
def slot_of(hashed: Word, slots: int) -> Word:
    """A slot in a table of any size, from a hash's high bits."""
    return multiply_high(hashed, u64(slots))


@inline
def next_slot(slot: Word, slots: int) -> Word:
    """The slot to probe after this one."""
    return u64(slot) + u64(1) if u64(slot) + u64(1) < u64(slots) else u64(0)
