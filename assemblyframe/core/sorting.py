"""Sorts millions of integers faster than numpy's general methods do."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.native.radix import BIN_BITS, BUCKET_BITS, sort_bucket, split_into_buckets
from assemblyframe.runtime.parallel import in_threads

_FEWEST_FOR_RADIX = 1 << 21  # under this, the gain would not repay the compiling


def stable_order(keys: Array) -> Array:
    """`np.argsort(keys, kind="stable")` for int64 keys of 0 or more.

    Where each key leaves room for its row, plain sorting does it, which numpy has vector code for.
    """
    row_bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + row_bits >= 64:
        return np.argsort(keys, kind="stable")
    order: Array = np.left_shift(keys, row_bits, dtype=np.int64)
    order |= np.arange(len(keys))
    order.sort()
    order &= (1 << row_bits) - 1
    return order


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
