"""Applies the fixes that a corrector finds."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import BASES_PER_WORD, NO_CALL, POOR
from assemblyframe.runtime.parallel import ranges, spread
from assemblyframe.runtime.spill import release_pages, scratch_array

_WORDS_PER_COPY = 1 << 20
Finder = Callable[[int, int, Array], int]


def with_fixes(reads: Reads, find: Finder, block_bases: int) -> Reads:
    """`find(first, stop, fixes)` writes a block's fixes (see `path_fixes`), and returns their number."""
    words, quality, changed = _copy(reads.packed.words), reads.packed.quality, 0
    for fixes in spread(_fixes_of, (find, reads.packed.lengths), reads.blocks(block_bases)):
        positions = fixes >> 2
        _set(words, positions, fixes & 3)
        called = positions[_get(reads.packed.quality, positions) == NO_CALL]
        if len(called):
            quality = _copy(quality) if quality is reads.packed.quality else quality
            _set(quality, called, np.full(len(called), POOR))
        changed += len(fixes)
    record(corrected_bases=changed)
    return attrs.evolve(reads, packed=reads.packed._replace(words=words, quality=quality))


def _fixes_of(shared: tuple[Finder, Array], block: tuple[int, int]) -> Array:
    find, lengths = shared
    fixes = np.empty(int(lengths[slice(*block)].sum()) + 1, np.int64)
    return fixes[: find(*block, fixes)].copy()


def _copy(words: Array) -> Array:
    copy = scratch_array(len(words), np.uint64)
    for first, stop in ranges(len(words), _WORDS_PER_COPY):
        copy[first:stop] = words[first:stop]
        release_pages()
    return copy


def _shifts(positions: Array) -> Array:
    shifts: Array = (62 - 2 * (positions % BASES_PER_WORD)).astype(np.uint64)
    return shifts


def _get(words: Array, positions: Array) -> Array:
    codes: Array = (words[positions // BASES_PER_WORD] >> _shifts(positions)) & np.uint64(3)
    return codes


def _set(words: Array, positions: Array, codes: Array) -> None:
    flips = (_get(words, positions) ^ codes.astype(np.uint64)) << _shifts(positions)
    np.bitwise_xor.at(words, positions // BASES_PER_WORD, flips)
