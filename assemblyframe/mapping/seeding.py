"""Builds the seed indexes by which reads find their place on segments."""

from __future__ import annotations

import numpy as np

from assemblyframe.mapping.seeds import (
    ONE_IN,
    OWNER_SHIFT,
    SeedIndex,
    insert_seeds,
    list_seeds,
)
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import in_threads, ranges

_BASES_PER_TASK = 1 << 18  # a few milliseconds, so that threads finish together
# A large table is most of a run's memory, so it is filled to 0.7. A small one gets room for shorter searches.
_SLOTS_PER_SEED, _MOST_SPARE_SLOTS = 1.45, 1 << 20
_NONE = np.zeros(0, np.int64)


def index_seeds(sequences: Packed, k: int) -> SeedIndex:
    """Index sequences by seeds of an odd length up to `MAX_SEED_LENGTH`."""
    span = int(sequences.starts[-1] + sequences.lengths[-1]) if len(sequences.starts) else 0
    owners = _owners(sequences.starts, span)
    index = SeedIndex(sequences, np.zeros(_slots_for(sequences, k), np.uint64), owners, k, _NONE)

    def insert(chunk: tuple[int, int]) -> Array:
        places = np.empty(chunk[1] - chunk[0] + 1, np.int64)
        return _inserted(index, places[: list_seeds(index, *chunk, places)])

    repeated = np.concatenate([_NONE, *in_threads(insert, ranges(span, _BASES_PER_TASK))])
    repeated.sort()
    return index._replace(repeated=repeated)


def _owners(starts: Array, span: int) -> Array:
    """For every 64th base, the last sequence that starts at or before it."""
    marks, firsts = (span >> OWNER_SHIFT) + 1, -(-starts[1:] >> OWNER_SHIFT)
    counts = np.diff(firsts, prepend=0, append=marks)
    return np.repeat(np.arange(len(counts), dtype=np.int32), counts)


def _slots_for(sequences: Packed, k: int) -> int:
    kmers = int((sequences.lengths - (k - 1)).clip(0).sum(dtype=np.int64))
    seeds = kmers // ONE_IN
    # Small sets may be all seeds by chance; large ones are near one in `ONE_IN`.
    return int(_SLOTS_PER_SEED * seeds) + min(seeds // 2, _MOST_SPARE_SLOTS) + min(kmers, 1 << 18) + 1


def widen_repeated_seeds(index: SeedIndex, k: int) -> SeedIndex:
    """An index of the k-mers, up to `MAX_WIDE_LENGTH`, that have a repeated seed in their middle."""
    flank, (_, _, starts, lengths) = (k - index.k) // 2, index.sequences
    places = index.repeated if flank else _NONE
    owners = np.searchsorted(starts, places, "right") - 1
    offsets = places - flank - starts[owners]
    places = places[(offsets >= 0) & (offsets + index.k + 2 * flank <= lengths[owners])] - flank
    wide = index._replace(table=np.zeros(2 * len(places) + 1, np.uint64), k=k, repeated=_NONE)
    in_threads(
        lambda part: len(_inserted(wide, places[slice(*part)])),
        ranges(len(places), _BASES_PER_TASK // ONE_IN),
    )
    return wide


def _inserted(index: SeedIndex, places: Array) -> Array:
    repeated = np.empty(2 * len(places), np.int64)
    return repeated[: insert_seeds(index, places, repeated)].copy()
