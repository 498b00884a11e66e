"""Exact overlaps by Karp–Rabin fingerprints and a Bloom filter (Ben-Bassat and Chor 2014)."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.kernels.fingerprints import (
    MODULUS_LIMIT,
    extend_to_irreducible,
    key_prefixes,
    make_roller,
    probe_windows,
)
from assemblyframe.kernels.jit import Array
from assemblyframe.kernels.strands import Strands
from assemblyframe.strategies.overlapping.hashed_prefixes import FILTER_BITS, HashedPrefixes, Keying
from assemblyframe.strategies.overlapping.repeats import MAX_CANDIDATES, by_chance
from assemblyframe.strategies.overlapping.rules import between, make_rule
from assemblyframe.strategies.overlapping.search import Chunk, Job, Search, gathered

_PRIME = 110_534_964_861_731  # far from a power of two, under which bases a fixed distance apart would cancel


@attrs.frozen(kw_only=True)
class IncrementalHash:
    """Exact overlaps, for error-free or corrected reads. `reduce()` never stores the transitive ones.

    Every edge is verified, so `modulus` and `filter_bits` (of the Bloom filter, for each prefix) change only
    the time and memory. A fingerprint that more than `max_candidates` prefixes share is left out, with a
    warning.
    """

    modulus: int = attrs.field(default=_PRIME, validator=between(2, MODULUS_LIMIT))
    filter_bits: float = attrs.field(default=FILTER_BITS, validator=between(0.0, 64.0))
    max_candidates: int = attrs.field(default=MAX_CANDIDATES, validator=between(1))

    def index(self, reads: Reads, min_overlap: int) -> Search:
        keying = Keying(make_roller(min_overlap, self.modulus), 1, key_prefixes, probe_windows)
        cap = self.max_candidates + by_chance(reads, min(self.modulus, 4 ** min(min_overlap, 32)))

        def make_finder(strands: Strands, chosen: Array) -> HashedPrefixes:
            return HashedPrefixes.build(strands, chosen, keying, cap, filter_bits=self.filter_bits)

        return _ExactSearch.build(reads, min_overlap, make_rule(0), cap, make_finder)


class _ExactSearch(Search):
    def irreducible_overlaps(self) -> ReadGraph:
        return self._graph(_irreducible_overlaps)


def _irreducible_overlaps(job: Job, chunk: Chunk) -> Array:
    def judge(candidates: Array, rows: Array) -> int:
        return extend_to_irreducible(job.reads, candidates, np.empty(len(candidates), np.int32), rows)

    return gathered(job.candidates(chunk, 1), 3, judge)
