"""What a read's name says of its pair: a key that both mates share, and which mate it is."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.bits import mix, trailing_zeros
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.vectors import LOWER_CASE, VECTOR_BYTES, bytes_between, eight_bytes

UNMARKED, FIRST_MATE, SECOND_MATE = 0, 1, 2
_SPACE, _SLASH, _COLON, _UNDERSCORE = b" /:_"
# Where an index read is numbered 2, the second mate is 3.
_MATE_OF_DIGIT = np.zeros(256, np.uint8)
_MATE_OF_DIGIT[list(b"1234")] = FIRST_MATE, SECOND_MATE, SECOND_MATE, SECOND_MATE
_IS_SEPARATOR = np.zeros(256, np.bool_)
_IS_SEPARATOR[list(b"/._-:#|")] = True
_LONGEST_ENDING = 7  # `forward`; an ending must fit one word
# In turn for the first mate and the second, as words with the last letter lowest.
_ENDINGS = np.array(
    [int.from_bytes(ending) for ending in b"1 2 r1 r2 f r fw rv fwd rev forward reverse left right".split()]
)


@inline
def _first_word_end(names: Array, at: int, stop: int) -> int:
    while at < stop:
        run = i64(trailing_zeros(bytes_between(names, at, 0, _SPACE)))
        if run < VECTOR_BYTES:
            return min(at + run, stop)
        at += VECTOR_BYTES
    return stop


@inline
def _slash_mate(names: Array, start: int, stop: int) -> int:
    return i64(_MATE_OF_DIGIT[names[stop - 1]]) if stop - start > 2 and names[stop - 2] == _SLASH else 0


@inline
def _ending(names: Array, start: int, stop: int) -> tuple[int, int]:
    """The mate that an ending such as `.1`, `_R2` or `-fwd` stands for, and where that ending starts."""
    for at in range(stop - 3, start, -1):  # a barcode may follow the mark, as in `/1_ACGT`
        if names[at] == _SLASH and _MATE_OF_DIGIT[names[at + 1]] and names[at + 2] in (_UNDERSCORE, _COLON):
            return i64(_MATE_OF_DIGIT[names[at + 1]]), at
    ending = 0
    for size in range(1, min(_LONGEST_ENDING + 1, stop - start - 1)):
        ending |= (i64(names[stop - size]) | LOWER_CASE) << (8 * size - 8)
        if _IS_SEPARATOR[names[stop - size - 1]]:
            for index in range(len(_ENDINGS)):
                if _ENDINGS[index] == ending:
                    return FIRST_MATE + (index & 1), stop - size - 1
            break
    return UNMARKED, stop


@inline
def _is_casava(names: Array, word_end: int, stop: int) -> bool:
    return bool(stop - word_end > 4 and names[word_end + 2] == _COLON and names[word_end + 4] == _COLON)


@inline
def _remark_mate(names: Array, word_end: int, stop: int) -> int:
    """The mate in what follows the first word: `1:N:0:ACGT`, or an archive's `original name/1`."""
    if _is_casava(names, word_end, stop):
        return i64(_MATE_OF_DIGIT[names[word_end + 1]])
    return _slash_mate(names, word_end, stop)


@inline
def _hash(names: Array, start: int, stop: int) -> Word:
    hashed = u64(stop - start)
    for at in range(start, stop, 8):
        hashed = mix(hashed ^ (eight_bytes(names, at) << u64(8 * max(0, at + 8 - stop))))
    return hashed


@kernel
def name_keys(names: Array, offsets: Array, any_ending: bool, keys: Array, mates: Array) -> int:
    """Hash each name's first word less its `/1` or `/2`, and count the names that have a mate's ending.

    Endings such as `.1` also number single reads, so they are cut only with `any_ending`.
    """
    endings = 0
    for read in range(len(keys)):
        start, stop = offsets[read], offsets[read + 1]
        word_end = _first_word_end(names, start, stop)
        mate, stem_end = _slash_mate(names, start, word_end), word_end
        if mate:
            stem_end -= 2
        elif any_ending and not _is_casava(names, word_end, stop):
            mate, stem_end = _ending(names, start, word_end)
        endings += mate != UNMARKED
        keys[read] = _hash(names, start, stem_end)
        mates[read] = mate if mate else _remark_mate(names, word_end, stop)
    return endings
