"""Builds the minimizer index of reads, and runs kernels over it in batches."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from assemblyframe.mapping.reads.read_matches import (
    MAX_SEED_LENGTH,
    MinimizerIndex,
    Search,
    add_reads,
    make_search,
)
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import in_threads

Result = TypeVar("Result")
_SHORTEST_SEED = 9  # shorter seeds match mostly by chance
_WIDEST_WINDOW = 12  # a wider one saves memory, and misses more overlaps of noisy reads
_BATCH_BASES = 1 << 18


def longest_first(reads: Packed, chosen: Array) -> Array:
    ordered: Array = chosen[np.argsort(-reads.lengths[chosen], kind="stable")]
    return ordered.astype(np.int32)


def batches(reads: Packed, chosen: Array) -> list[Array]:
    """The chosen reads in order, in runs of about the same number of bases."""
    ends = np.cumsum(reads.lengths[chosen], dtype=np.int64) // _BATCH_BASES
    return np.split(chosen, np.flatnonzero(np.diff(ends)) + 1)


def index_reads(reads: Packed, chosen: Array, min_overlap: int, max_candidates: int) -> MinimizerIndex:
    """Index some reads, with seeds small and dense enough that a shortest overlap holds two windows."""
    k = min(MAX_SEED_LENGTH, max(_SHORTEST_SEED, min_overlap // 2) | 1)
    width = min(_WIDEST_WINDOW, max(1, min_overlap // 2 - k + 1))
    ordered = longest_first(reads, chosen)
    ranks = np.full(len(reads.lengths), len(reads.lengths), np.int32)
    ranks[ordered] = np.arange(len(ordered))
    buckets = int(reads.lengths[chosen].sum(dtype=np.int64)) // (2 * width) + 1
    first = np.zeros(buckets + 2, np.int64)
    index = MinimizerIndex(reads, ranks, first, np.empty((0, 3), np.int32), k, width, max_candidates)
    search, runs = search_for(index, ordered), batches(reads, ordered)
    for run in runs:
        add_reads(index, search, run)
    np.cumsum(first, out=first)
    index = index._replace(entries=np.empty((first[-1], 3), np.int32))
    for run in runs:
        add_reads(index, search, run)
    return index


def search_for(index: MinimizerIndex, chosen: Array) -> Search:
    return make_search(index, int(index.reads.lengths[chosen].max(initial=0)))


def search_batches(
    index: MinimizerIndex, chosen: Array, task: Callable[[Search, Array], Result]
) -> list[Result]:
    """`task(search, batch)` for each batch of the chosen reads, in threads."""
    runs = batches(index.reads, chosen.astype(np.int32))
    return in_threads(lambda run: task(search_for(index, run), run), runs)
