"""Text, 32 bytes a step, in whatever vector instructions the processor has.

Each function reads `VECTOR_BYTES` bytes from `at`, so a text ends in that many spare bytes. Bit i of a mask
stands for byte i. Each also indexes its last byte in the plain way: that costs nothing, and lets numba's
bounds checks see the whole access when they are on.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from assemblyframe.native.jit import Array, Word, inline, instruction, types, u64

VECTOR_BYTES = 32
LOWER_CASE = 0x20
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)
_BYTES = ir.VectorType(_BYTE, VECTOR_BYTES)
_QUADS = ir.VectorType(ir.IntType(32), VECTOR_BYTES // 4)
_GATHER_QUAD = 0x40100401  # multiplies the low two bits of four bytes into the top byte, the first highest


def address_of(context: Any, builder: Any, kind: Any, array: Any, at: Any, of: Any = _BYTES) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), of.as_pointer())


def load_vector(context: Any, builder: Any, kind: Any, array: Any, at: Any, of: Any = _BYTES) -> Any:
    return builder.load(address_of(context, builder, kind, array, at, of), align=1)


def all_lanes(value: int, shape: Any = _BYTES) -> Any:
    return ir.Constant(shape, [value] * shape.count)


def _spread(builder: Any, word: Any) -> Any:
    first = builder.insert_element(all_lanes(0), builder.trunc(word, _BYTE), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, all_lanes(0, ir.VectorType(ir.IntType(32), VECTOR_BYTES)))


def _squeeze(builder: Any, codes: Any) -> Any:
    """One packed word from 32 bytes of 0 to 3."""
    quads = builder.mul(builder.bitcast(codes, _QUADS), all_lanes(_GATHER_QUAD, _QUADS))
    packed = builder.trunc(builder.lshr(quads, all_lanes(24, _QUADS)), ir.VectorType(_BYTE, _QUADS.count))
    return builder.bswap(builder.bitcast(packed, _WORD))


def _is_one_of(builder: Any, text: Any, letters: bytes) -> Any:
    lowered = builder.or_(text, all_lanes(LOWER_CASE))
    found = builder.icmp_unsigned("==", lowered, all_lanes(letters[0]))
    for letter in letters[1:]:
        found = builder.or_(found, builder.icmp_unsigned("==", lowered, all_lanes(letter)))
    return found


def _mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(VECTOR_BYTES)), _WORD)


@instruction
def _between(_typing: Any, text: Any, at: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        above = builder.sub(load_vector(context, builder, text, *args[:2]), _spread(builder, args[2]))
        width = _spread(builder, builder.sub(args[3], args[2]))
        return _mask(builder, builder.icmp_unsigned("<=", above, width))

    return types.uint64(text, types.int64, types.int64, types.int64), emit


@instruction
def _usual_letters(_typing: Any, text: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _mask(builder, _is_one_of(builder, load_vector(context, builder, text, *args), b"acgtn"))

    return types.uint64(text, types.int64), emit


@instruction
def _base_word(_typing: Any, letters: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        text = load_vector(context, builder, letters, *args)
        # In ASCII, these bits of A, C, G and T or U spell 0, 1, 2 and 3.
        codes = builder.and_(
            builder.xor(builder.lshr(text, all_lanes(1)), builder.lshr(text, all_lanes(2))), all_lanes(3)
        )
        return _squeeze(builder, builder.select(_is_one_of(builder, text, b"acgtu"), codes, all_lanes(0)))

    return types.uint64(letters, types.int64), emit


@instruction
def _class_word(_typing: Any, letters: Any, scores: Any, at: Any, fair: Any, good: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        values, classes = load_vector(context, builder, scores, args[1], args[2]), all_lanes(1)
        for threshold in args[3:]:
            reached = builder.icmp_unsigned(">=", values, _spread(builder, threshold))
            classes = builder.add(classes, builder.zext(reached, _BYTES))
        called = _is_one_of(builder, load_vector(context, builder, letters, args[0], args[2]), b"acgtu")
        return _squeeze(builder, builder.select(called, classes, all_lanes(0)))

    return types.uint64(letters, scores, types.int64, types.int64, types.int64), emit


@instruction
def _copy(_typing: Any, text: Any, at: Any, target: Any, to: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        place = address_of(context, builder, target, *args[2:])
        builder.store(load_vector(context, builder, text, *args[:2]), place, align=1)
        return context.get_dummy_value()

    return types.void(text, types.int64, target, types.int64), emit


@instruction
def _eight(_typing: Any, text: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return load_vector(context, builder, text, args[0], args[1], _WORD)

    return types.uint64(text, types.int64), emit


@instruction
def _covers(_typing: Any, bits: Any, at: Any, masks: Any, first: Any, second: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wanted = builder.or_(*(load_vector(context, builder, masks, args[2], place) for place in args[3:]))
        missing = builder.and_(
            wanted, builder.xor(load_vector(context, builder, bits, *args[:2]), all_lanes(0xFF))
        )
        whole = ir.IntType(8 * VECTOR_BYTES)
        return builder.icmp_unsigned("==", builder.bitcast(missing, whole), whole(0))

    return types.boolean(bits, types.uint64, masks, types.uint64, types.uint64), emit


@inline
def bytes_between(text: Array, at: int, low: int, high: int) -> Word:
    """The mask of bytes from `low` to `high`, both included."""
    text[at + VECTOR_BYTES - 1]
    return _between(text, at, low, high)


@inline
def usual_letters(text: Array, at: int) -> Word:
    """The mask of A, C, G, T and N, in either case."""
    text[at + VECTOR_BYTES - 1]
    return _usual_letters(text, at)


@inline
def base_word(letters: Array, at: int) -> Word:
    """The packed bases. A letter that is not A, C, G, T or U is stored as an A."""
    letters[at + VECTOR_BYTES - 1]
    return _base_word(letters, at)


@inline
def class_word(letters: Array, scores: Array, at: int, fair: int, good: int) -> Word:
    """The packed quality classes, given the lowest score bytes that are FAIR and GOOD."""
    letters[at + VECTOR_BYTES - 1], scores[at + VECTOR_BYTES - 1]
    return _class_word(letters, scores, at, fair, good)


@inline
def copy_vector(text: Array, at: int, target: Array, to: int) -> None:
    text[at + VECTOR_BYTES - 1], target[to + VECTOR_BYTES - 1]
    _copy(text, at, target, to)


@inline
def eight_bytes(text: Array, at: int) -> Word:
    """Eight bytes as a word, the first lowest."""
    text[at + 7]
    return _eight(text, at)


@inline
def covers(bits: Array, at: Word, masks: Array, first: Word, second: Word) -> bool:
    """Whether the four words from `at` have every bit of two four-word masks."""
    bits[at + u64(3)], masks[first + u64(3)], masks[second + u64(3)]
    return bool(_covers(bits, at, masks, first, second))
