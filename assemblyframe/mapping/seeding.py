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
_NONE = np.zeros(0, np.int64)


def index_seeds(sequences: Packed, k: int) -> SeedIndex:
    """Index sequences by seeds of an odd length up to `MAX_SEED_LENGTH`."""
    span = int(sequences.starts[-1] + sequences.lengths[-1]) if len(sequences.starts) else 0
    owners = np.searchsorted(sequences.starts, np.arange(0, span + 1, 1 << OWNER_SHIFT), "right") - 1
    # Small sets may be all seeds by chance; large ones are near one in `ONE_IN`.
    slots = 2 * span // ONE_IN + min(span, 1 << 18) + 1
    index = SeedIndex(sequences, np.zeros(slots, np.uint64), owners.clip(0).astype(np.int32), k, _NONE)

    def insert(chunk: tuple[int, int]) -> Array:
        places = np.empty(chunk[1] - chunk[0] + 1, np.int64)
        return _inserted(index, places[: list_seeds(index, *chunk, places)])

    repeated = np.concatenate([_NONE, *in_threads(insert, ranges(span, _BASES_PER_TASK))])
    repeated.sort()
    return index._replace(repeated=repeated)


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
