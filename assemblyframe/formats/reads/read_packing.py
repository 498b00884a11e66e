"""Letters and scores into packed words, and stretches from one array into another."""

from __future__ import annotations

from assemblyframe.native.jit import Array, kernel, u64
from assemblyframe.native.packed import BASES_PER_WORD, Packed, first_bases, window
from assemblyframe.native.vectors import base_word, class_word


@kernel
def pack_scored(letters: Array, scores: Array, bases: int, lowest: tuple[int, int], out: Packed) -> None:
    """Pack the first `bases` letters and their classes. `lowest` holds the lowest fair and good scores."""
    words, quality, (fair, good) = out.words, out.quality, lowest
    for index in range((bases + BASES_PER_WORD - 1) // BASES_PER_WORD):
        at = index * BASES_PER_WORD
        within = first_bases(bases - at)
        words[index] = base_word(letters, at) & within
        quality[index] = class_word(letters, scores, at, fair, good) & within


@kernel
def copy_packed(source: Array, starts: Array, lengths: Array, target: Array, places: Array) -> None:
    """Copy stretches of a packed array to `places` in another, where it is still zero."""
    for row in range(len(starts)):
        index, shift = u64(places[row]) >> u64(5), (u64(places[row]) & u64(31)) * u64(2)
        start, length, carried = starts[row], lengths[row], u64(0)
        for offset in range(0, length, BASES_PER_WORD):
            word = window(source, start + offset) & first_bases(length - offset)
            target[index] |= carried | (word >> shift)
            carried = (word << u64(1)) << (u64(63) - shift)
            index += u64(1)
        target[index] |= carried


@kernel
def copy_bytes(source: Array, starts: Array, lengths: Array, target: Array, places: Array) -> None:
    for row in range(len(starts)):
        start, place = u64(starts[row]), u64(places[row])
        for offset in range(u64(lengths[row])):
            target[place + offset] = source[start + offset]
