"""Brings spilled arrays back into memory, for work that reads it in no order."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.core.spill import is_spilled
from assemblyframe.core.texts import offsets_of
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import BASES_PER_WORD, PADDING_WORDS, Packed

_ITEMS_PER_TASK = 1 << 21  # a task's part is in memory twice
_READS_PER_TASK = 1 << 16  # of the whole set, whose pages a task brings in


def resident(array: Array) -> Array:
    """The array itself, or a copy of a spilled one, whose pages would be dropped after every task."""
    if not is_spilled(array):
        return array
    copy = np.empty_like(array)
    in_threads(
        lambda part: np.copyto(copy[slice(*part)], array[slice(*part)]), ranges(len(array), _ITEMS_PER_TASK)
    )
    return copy


def resident_reads(reads: Packed, numbers: Array) -> Packed:
    """A copy of the reads with these ascending numbers. A search would bring a spilled set in whole."""

    def copy(part: tuple[int, int]) -> Packed:
        starts, lengths = reads.starts[numbers[slice(*part)]], reads.lengths[numbers[slice(*part)]]
        firsts, leads = np.divmod(starts, BASES_PER_WORD)
        sizes = (leads + lengths) // BASES_PER_WORD + 1
        places = offsets_of(sizes)
        words = np.arange(places[-1]) + np.repeat(firsts - places[:-1], sizes)
        return Packed(reads.words[words], reads.quality[words], places[:-1] * BASES_PER_WORD + leads, lengths)

    cuts = np.searchsorted(numbers, np.arange(0, len(reads.lengths) + _READS_PER_TASK, _READS_PER_TASK))
    parts, padding = in_threads(copy, list(pairwise(cuts.tolist()))), np.zeros(PADDING_WORDS, np.uint64)
    parts.append(Packed(padding, padding, np.zeros(0, np.int64), np.zeros(0, np.int32)))
    origin = 0
    for part in parts:
        part.starts[:] += origin
        origin += BASES_PER_WORD * len(part.words)
    return Packed(*(np.concatenate(column) for column in zip(*parts, strict=True)))
