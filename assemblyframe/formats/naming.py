"""Makes names that GFA and PAF can hold. Names are bytes end to end: `data[offsets[i]:offsets[i + 1]]`."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.bits import mix, scatter
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.strands import keyed, same_key, value_of
from assemblyframe.native.text_out import (
    SPACE,
    TAB,
    TILDE,
    ascii_word,
    put_byte,
    put_escaped,
    put_number,
    put_word,
)

MOST_ADDED = 24  # bytes of a stand-in name and the suffixes
_STAR, _EQUALS, _COMMA, _PLUS, _MINUS, _SLASH = b"*=,+-/"
_NAMELESS = ascii_word("read_")


@inline
def _is_blank(byte: int) -> bool:
    return (byte == SPACE) | (byte == TAB)


@routine
def first_word(data: Array, offsets: Array, name: int) -> tuple[int, int]:
    first, end = offsets[name], offsets[name + 1]
    while first < end and _is_blank(data[first]):
        first += 1
    stop = first
    while stop < end and not _is_blank(data[stop]):
        stop += 1
    return first, stop


@routine
def same_text(left: Array, left_range: tuple[int, int], right: Array, right_range: tuple[int, int]) -> bool:
    length, matched = left_range[1] - left_range[0], 0
    if length != right_range[1] - right_range[0]:
        return False
    while matched < length and left[u64(left_range[0] + matched)] == right[u64(right_range[0] + matched)]:
        matched += 1
    return matched == length


@inline
def _is_forbidden(data: Array, first: int, index: int) -> bool:
    byte = data[u64(index)]
    if byte <= SPACE or byte > TILDE:
        return True
    if index == first:
        return bool((byte == _STAR) | (byte == _EQUALS))
    return bool(byte == _COMMA and (data[index - 1] == _PLUS or data[index - 1] == _MINUS))


@kernel
def key_names(data: Array, offsets: Array, first: int, keys: Array) -> bool:
    """Key the names from `first` by their hash. Returns whether GFA allows them all."""
    allowed = True
    for name in range(first, first + len(keys)):
        hashed = u64(0)
        allowed &= offsets[name] < offsets[name + 1]
        for index in range(offsets[name], offsets[name + 1]):
            hashed = scatter(hashed + u64(data[u64(index)]))
            allowed &= not _is_forbidden(data, offsets[name], index)
        keys[name - first] = keyed(mix(hashed), name)
    return allowed


@kernel
def mark_repeats(data: Array, offsets: Array, keys: Array, renamed: Array, repeats: Array) -> int:
    """Mark all but one of each set of equal names, given sorted keys. Returns how many are marked.

    The one is the first that was not renamed, or else the first.
    """
    count = 0
    for row in range(len(keys) - 1):
        if not same_key(keys[row], keys[row + 1]) or repeats[value_of(keys[row])]:
            continue
        keeper, later = value_of(keys[row]), row + 1
        while later < len(keys) and same_key(keys[row], keys[later]):
            name, later = value_of(keys[later]), later + 1
            ours, theirs = (offsets[keeper], offsets[keeper + 1]), (offsets[name], offsets[name + 1])
            if not repeats[name] and same_text(data, ours, data, theirs):
                if renamed[keeper] and not renamed[name]:
                    keeper, name = name, keeper
                repeats[name], count = True, count + 1
    return count


class Renaming(NamedTuple):
    data: Array
    offsets: Array
    mates: int  # the names below this are those of pairs
    repeats: Array  # bool; these need a suffix
    renamed: Array  # bool; set for each name that changes


@kernel
def rename(names: Renaming, first: int, out: Array, lengths: Array) -> int:
    """Write the first word of each name from `first`, made safe."""
    data, offsets, mates, repeats, renamed = names
    at = i64(0)
    for name in range(first, first + len(lengths)):
        word, begun = first_word(data, offsets, name), at
        for index in range(word[0], word[1]):
            byte = i64(data[index])
            at = (
                put_escaped(out, at, byte) if _is_forbidden(data, word[0], index) else put_byte(out, at, byte)
            )
        if at == begun:
            at = put_number(out, put_word(out, at, _NAMELESS), name + 1)
        elif name < mates and same_text(data, word, data, first_word(data, offsets, name ^ 1)):
            at = put_number(out, put_word(out, at, _SLASH), 1 + (name & 1))
        if repeats[name]:
            at = put_number(out, put_word(out, at, TILDE), name + 1)
        lengths[name - first] = at - begun
        renamed[name] |= at - begun != word[1] - word[0]
    return at
