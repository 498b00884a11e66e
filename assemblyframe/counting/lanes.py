"""Minimizer hashes, `LANES` at a step, and counters, in whatever vector instructions the processor has.

LLVM's own vectoriser takes twice the time on these loops. Each function also indexes its last item in the
plain way, so that numba's bounds checks see the whole access.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from assemblyframe.native.jit import Array, Word, inline, instruction, types
from assemblyframe.native.vectors import address_of, all_lanes, load_vector

LANES = 16
_ITEM = ir.IntType(32)
_ITEMS = ir.VectorType(_ITEM, LANES)
_QUARTERS = ir.VectorType(ir.IntType(16), 4)
# The first keeps poly-A from being the least hash; the second is odd, so the hash is reversible.
_SALT, _MULTIPLIER = 0x5BD1E995, 0x9E3779B1


def _spread(builder: Any, word: Any) -> Any:
    zeros = all_lanes(0, _ITEMS)
    first = builder.insert_element(zeros, builder.trunc(word, _ITEM), _ITEM(0))
    return builder.shuffle_vector(first, first, zeros)


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_unsigned("<", left, right), left, right)


@instruction
def _hash(_typing: Any, hashes: Any, at: Any, bases: Any, twin: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        def halves(word: Any) -> tuple[Any, Any]:
            return _spread(builder, builder.lshr(word, word.type(32))), _spread(builder, word)

        one, shifts = all_lanes(1, _ITEMS), ir.Constant(_ITEMS, [2 * lane for lane in range(LANES)])
        rests = builder.sub(all_lanes(31, _ITEMS), shifts)  # with one more: a shift by 32 is undefined
        spare = builder.sub(all_lanes(32, _ITEMS), builder.shl(_spread(builder, args[4]), one))
        (high, low), (twin_high, twin_low) = halves(args[2]), halves(args[3])
        forward = builder.or_(builder.shl(high, shifts), builder.lshr(builder.lshr(low, one), rests))
        backward = builder.or_(
            builder.lshr(twin_low, shifts), builder.shl(builder.shl(twin_high, one), rests)
        )
        mask = builder.lshr(all_lanes(-1, _ITEMS), spare)
        least = _lesser(builder, builder.lshr(forward, spare), builder.and_(backward, mask))
        hashed = builder.mul(builder.xor(least, all_lanes(_SALT, _ITEMS)), all_lanes(_MULTIPLIER, _ITEMS))
        builder.store(hashed, address_of(context, builder, hashes, args[0], args[1], _ITEMS), align=1)
        return context.get_dummy_value()

    return types.void(hashes, types.int64, types.uint64, types.uint64, types.int64), emit


@instruction
def _least(_typing: Any, values: Any, at: Any, near: Any, far: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        own, *others = (load_vector(context, builder, values, args[0], place, _ITEMS) for place in args[1:])
        least = _lesser(builder, own, _lesser(builder, *others))
        builder.store(least, address_of(context, builder, values, args[0], args[1], _ITEMS), align=1)
        return context.get_dummy_value()

    return types.void(values, types.int64, types.int64, types.int64), emit


@instruction
def _changes(_typing: Any, values: Any, at: Any, after: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        both = (load_vector(context, builder, values, args[0], place, _ITEMS) for place in args[1:])
        differs = builder.bitcast(builder.icmp_unsigned("!=", *both), ir.IntType(LANES))
        return builder.zext(differs, ir.IntType(64))

    return types.uint64(values, types.int64, types.int64), emit


@instruction
def quarters_reaching(_typing: Any, word: Any, least: Any) -> Any:
    """A bit for each of a word's four 16-bit counters that is at least `least`."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        whole = ir.IntType(64)
        limits = builder.bitcast(builder.mul(args[1], whole(0x0001000100010001)), _QUARTERS)
        reached = builder.icmp_unsigned(">=", builder.bitcast(args[0], _QUARTERS), limits)
        return builder.zext(builder.bitcast(reached, ir.IntType(4)), whole)

    return types.uint64(types.uint64, types.int64), emit


@instruction
def add_quarters(_typing: Any, left: Any, right: Any) -> Any:
    """Add two words' four 16-bit counters, each of which stops at its highest value."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        one, other = (builder.bitcast(word, _QUARTERS) for word in args)
        total = builder.add(one, other)
        total = builder.select(builder.icmp_unsigned("<", total, one), all_lanes(-1, _QUARTERS), total)
        return builder.bitcast(total, args[0].type)

    return types.uint64(types.uint64, types.uint64), emit


@inline
def hash_lanes(hashes: Array, at: int, bases: Word, twin: Word, length: int) -> None:
    """Hash the canonical `length`-mers (at most 16) at the first bases of a window, given its twin too."""
    hashes[at + LANES - 1]
    _hash(hashes, at, bases, twin, length)


@inline
def keep_least(values: Array, at: int, near: int, far: int) -> None:
    """Replace each value by the least of it and those that lie `near` and `far` further on."""
    values[at + far + LANES - 1]
    _least(values, at, at + near, at + far)


@inline
def changes_after(values: Array, at: int) -> Word:
    """The mask of values that differ from the next."""
    values[at + LANES]
    return _changes(values, at, at + 1)
