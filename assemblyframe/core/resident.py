"""Brings spilled arrays back into memory, for work that reads it in no order."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.sorting import stable_order
from assemblyframe.core.texts import offsets_of
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import BASES_PER_WORD, PADDING_WORDS, Packed
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.runtime.spill import is_spilled

_ITEMS_PER_TASK = 1 << 21  # a task's part is in memory twice
_ITEMS_PER_SEARCH = 1 << 19  # a task may bring in the pages of all of them


def resident(array: Array) -> Array:
    """The array itself, or a copy of a spilled one, whose pages would be dropped after every task."""
    if not is_spilled(array):
        return array
    copy = np.empty_like(array)
    in_threads(
        lambda part: np.copyto(copy[slice(*part)], array[slice(*part)]), ranges(len(array), _ITEMS_PER_TASK)
    )
    return copy


def items_at(array: Array, indices: Array) -> Array:
    """`array[indices]`, without bringing all of a spilled array into memory at once."""
    if not is_spilled(array):
        return array.take(indices)
    order, items = stable_order(indices), np.empty(len(indices), array.dtype)
    cuts = np.searchsorted(indices[order], np.arange(_ITEMS_PER_SEARCH, len(array), _ITEMS_PER_SEARCH))
    in_threads(lambda rows: items.put(rows, array[indices[rows]]), np.split(order, cuts))
    return items


def resident_reads(reads: Packed, numbers: Array) -> Packed:
    """A copy of the reads with these numbers, for a kernel that takes them in no order."""
    lengths = items_at(reads.lengths, numbers)
    firsts, leads = np.divmod(items_at(reads.starts, numbers), BASES_PER_WORD)
    sizes = (leads + lengths) // BASES_PER_WORD + 1
    places = offsets_of(sizes)
    wanted = np.arange(places[-1]) + np.repeat(firsts - places[:-1], sizes)
    words, quality = (np.pad(items_at(column, wanted), (0, PADDING_WORDS)) for column in reads[:2])
    return Packed(words, quality, places[:-1] * BASES_PER_WORD + leads, lengths)
