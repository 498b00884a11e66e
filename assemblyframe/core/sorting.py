"""Sorts hashed words in place, in threads."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.native.radix import BIN_BITS, BUCKET_BITS, sort_bucket, split_into_buckets
from assemblyframe.runtime.parallel import in_threads

_FEWEST_FOR_RADIX = 1 << 21  # under this, the gain would not repay the compiling


def sort_hashed(words: Array) -> None:
    """`words.sort()` for uint64, several times faster where the top bits are evenly spread."""
    if len(words) < _FEWEST_FOR_RADIX:
        words.sort()
        return
    bounds = np.zeros((1 << BUCKET_BITS) + 1, np.int64)
    split_into_buckets(words, bounds, np.empty(1 << BUCKET_BITS, np.int64))

    def sort(bucket: Array) -> None:
        if not sort_bucket(bucket, np.zeros(1 << BIN_BITS, np.int32), np.empty_like(bucket)):
            bucket.sort()

    in_threads(sort, np.split(words, bounds[1:-1]))
