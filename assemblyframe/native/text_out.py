"""Writes text into a byte array. Each function takes a position and returns the next; callers leave room."""

from __future__ import annotations

from assemblyframe.native.jit import Array, i64, inline, routine, u64

TAB, NEWLINE, SPACE, TILDE, PERCENT, ZERO = b"\t\n ~%0"
_LETTER_BEFORE_A = ord("A") - 10


def ascii_word(text: str) -> int:
    """Up to seven characters as one constant, for `put_word`."""
    return int.from_bytes(text.encode("ascii"), "little")


@inline
def put_byte(out: Array, at: int, byte: int) -> int:
    out[u64(at)] = byte
    return at + 1


@routine
def _put_word(out: Array, at: int, word: int) -> int:
    while word:
        at, word = put_byte(out, at, word & 0xFF), word >> 8
    return at


@inline
def put_word(out: Array, at: int, word: int) -> int:
    return _put_word(out, i64(at), i64(word))


@routine
def _put_number(out: Array, at: int, number: int) -> int:
    stop, bound, rest = at + 1, 10, u64(number)
    while number >= bound:
        stop, bound = stop + 1, bound * 10
    for place in range(stop - 1, at - 1, -1):
        out[u64(place)], rest = u64(ZERO) + rest % u64(10), rest // u64(10)
    return stop


@inline
def put_number(out: Array, at: int, number: int) -> int:
    """A number that is not negative."""
    return _put_number(out, i64(at), i64(number))


@routine
def put_text(out: Array, at: int, data: Array, first: int, stop: int) -> int:
    for index in range(first, stop):
        out[u64(at + index - first)] = data[u64(index)]
    return at + stop - first


@routine
def put_escaped(out: Array, at: int, byte: int) -> int:
    """A byte as `%XX`."""
    out[at] = PERCENT
    for place in range(2):
        digit = byte >> (4 - 4 * place) & 15
        out[at + 1 + place] = digit + (ZERO if digit < 10 else _LETTER_BEFORE_A)
    return at + 3
