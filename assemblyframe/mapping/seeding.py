"""Builds the seed indexes by which reads find their place on segments."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.mapping.seeds import (
    ONE_IN,
    OWNER_SHIFT,
    SeedIndex,
    insert_seeds,
    keep_repeated,
    list_seeds,
)
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed

_BASES_PER_TASK = 1 << 18


def index_seeds(sequences: Packed, k: int) -> SeedIndex:
    """Index sequences by seeds of an odd length up to `MAX_SEED_LENGTH`."""
    span = int(sequences.starts[-1] + sequences.lengths[-1]) if len(sequences.starts) else 0
    owners = np.searchsorted(sequences.starts, np.arange(0, span + 1, 1 << OWNER_SHIFT), "right") - 1
    # Small sets may be all seeds by chance; large ones are near one in `ONE_IN`.
    slots = 2 * span // ONE_IN + min(span, 1 << 18) + 1
    index = SeedIndex(sequences, np.zeros(slots, np.uint64), owners.clip(0).astype(np.int32), k)
    in_threads(lambda chunk: insert_seeds(index, _seeds(index, 0, chunk)), ranges(span, _BASES_PER_TASK))
    return index


def widen_repeated_seeds(index: SeedIndex, k: int) -> SeedIndex:
    """An index of the k-mers, up to `MAX_WIDE_LENGTH`, that have a repeated seed in their middle."""
    flank = (k - index.k) // 2

    def repeated(chunk: tuple[int, int]) -> Array:
        places = _seeds(index, flank, chunk)
        return places[: keep_repeated(index, places)] - flank

    span = len(index.owners) << OWNER_SHIFT if flank and len(index.sequences.starts) else 0
    parts = in_threads(repeated, ranges(span, _BASES_PER_TASK))
    wide = index._replace(table=np.zeros(2 * sum(map(len, parts)) + 1, np.uint64), k=k)
    in_threads(lambda places: insert_seeds(wide, places), parts)
    return wide


def _seeds(index: SeedIndex, margin: int, chunk: tuple[int, int]) -> Array:
    places = np.empty(chunk[1] - chunk[0] + 1, np.int64)
    return places[: list_seeds(index, margin, *chunk, places)]
