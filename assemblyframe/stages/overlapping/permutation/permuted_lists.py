"""The index behind `Permutation`, and how many permutations it needs."""

from __future__ import annotations

import math
from collections.abc import Iterator

import attrs
import numpy as np

from assemblyframe.core.texts import offsets_of
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import Shifts, Strands
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.overlapping.permutation.list_search import (
    PART_LENGTH,
    PermutedLists,
    list_neighbours,
    permute_prefixes,
)
from assemblyframe.stages.overlapping.search import in_batches, vertices_of

MOST_PERMUTATIONS = 64  # each is a list of 12 bytes a vertex
_WIDEST_WINDOW = 64  # bases; a wider one spreads mismatches more, and takes longer to permute
_VERTICES_PER_TASK = 1 << 17
_ANY_SHIFT = 1 << 31


def window_for(min_overlap: int) -> int:
    return min(min_overlap, _WIDEST_WINDOW)


def head_length(window: int) -> int:
    return max(1, min(PART_LENGTH, window // 2))


def chance_of_a_miss(window: int, mismatches: int, divergence: float, permutations: int) -> float:
    """For an overlap no longer than the window, which each permutation tries from both of its reads."""
    head, counts = head_length(window), range(min(mismatches, window) + 1)
    weights = [math.comb(window, n) * divergence**n * (1 - divergence) ** (window - n) for n in counts]
    spoiled = [1 - math.comb(window - n, head) / math.comb(window, head) for n in counts]
    return sum(w * s ** (2 * permutations) for w, s in zip(weights, spoiled, strict=True)) / sum(weights)


def random_places(window: int, permutations: int, seed: int) -> Array:
    """The start of each permutation. PCG64's raw stream is the same in every release of numpy."""
    ranks = np.random.PCG64(seed).random_raw((permutations, window))
    return np.argsort(ranks, axis=1, kind="stable")[:, : head_length(window) + PART_LENGTH].copy()


@attrs.frozen(eq=False)
class PermutedPrefixes:
    """A `Finder`: one sorted list for each permutation, used at every shift."""

    lists: PermutedLists
    capped: int

    @classmethod
    def build(cls, reads: Strands, chosen: Array, places: Array, window: int, cap: int) -> PermutedPrefixes:
        vertices, head = vertices_of(chosen, (0, len(chosen))), head_length(window)
        bits, count = min(2 * head, max(1, len(vertices).bit_length() - 1)), len(places)
        first = np.empty((count, (1 << bits) + 1), np.uint32)
        entries, tails = (
            np.empty((count, len(vertices)), np.uint64),
            np.empty((count, len(vertices)), np.uint32),
        )
        lists = PermutedLists(places, first, entries, tails, head, 32 - bits, window, cap)

        def permute(chunk: tuple[int, int]) -> None:
            keys = np.empty((count, chunk[1] - chunk[0]), np.uint64)
            permute_prefixes(reads, lists, vertices[slice(*chunk)], keys)
            entries[:, slice(*chunk)] = keys

        def sort(permutation: int) -> int:
            order = np.argsort(entries[permutation], kind="stable")
            keys = entries[permutation, order]
            heads = keys >> np.uint64(32)
            tails[permutation] = keys.astype(np.uint32)
            entries[permutation] = heads << np.uint64(32) | vertices[order].astype(np.uint64)
            first[permutation] = offsets_of(
                np.bincount(heads.view(np.int64) >> 32 - bits, minlength=1 << bits)
            )
            return int(np.count_nonzero(heads[cap:] == heads[:-cap]))

        in_threads(permute, ranges(len(vertices), _VERTICES_PER_TASK))
        return cls(lists, min(in_threads(sort, range(count))))

    @property
    def effort(self) -> int:
        return len(self.lists.places)

    def candidates(
        self, reads: Strands, sources: Array, shifts: Shifts, highest: int = _ANY_SHIFT
    ) -> Iterator[Array]:
        return in_batches(
            sources, lambda left, rows: list_neighbours(reads, self.lists, left, shifts, highest, rows)
        )
