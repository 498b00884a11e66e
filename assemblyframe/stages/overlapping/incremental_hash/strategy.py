"""Exact overlaps by Karp–Rabin fingerprints and a Bloom filter (Ben-Bassat and Chor 2014)."""

from __future__ import annotations

from typing import cast

import attrs
import numpy as np

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.validators import between
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import Shifts, Strands
from assemblyframe.runtime.spill import is_spilled
from assemblyframe.stages.overlapping.hashed_prefixes import FILTER_BITS, HashedPrefixes
from assemblyframe.stages.overlapping.incremental_hash.fingerprints import (
    MODULUS_LIMIT,
    Roller,
    key_prefixes,
    make_roller,
    probe_windows,
)
from assemblyframe.stages.overlapping.incremental_hash.irreducible import (
    irreducible_tables,
    prefixes_of,
    with_bases,
    with_index,
)
from assemblyframe.stages.overlapping.prefix_table import PrefixTable
from assemblyframe.stages.overlapping.repeats import MAX_CANDIDATES, by_chance
from assemblyframe.stages.overlapping.rules import make_rule
from assemblyframe.stages.overlapping.search import Search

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
        # Every bit that is left for the hash counts: one false match costs a dozen reads a full search.
        vertex_mask = (1 << (2 * len(reads) - 1).bit_length()) - 1
        keying = _Fingerprints(make_roller(min_overlap, int(self.modulus)), vertex_mask)
        cap = self.max_candidates + by_chance(reads, min(self.modulus, 4 ** min(min_overlap, 32)))

        def make_finder(strands: Strands, chosen: Array) -> HashedPrefixes:
            return HashedPrefixes.build(strands, chosen, keying, cap, filter_bits=self.filter_bits)

        search = _ExactSearch.build(reads, min_overlap, make_rule(0), cap, make_finder)
        if not is_spilled(reads.packed.words):
            return search
        return attrs.evolve(search, job=search.job._replace(finder=prefixes_of(search.job).parked()))


@attrs.frozen
class _Fingerprints:
    roller: Roller
    vertex_mask: int
    keys_per_prefix: int = 1

    def key(self, reads: Strands, vertices: Array, entries: Array) -> None:
        key_prefixes(self.roller, reads, vertices, np.uint64(self.vertex_mask), entries)

    def probe(self, reads: Strands, table: PrefixTable, sources: Array, shifts: Shifts, probes: Array) -> int:
        return probe_windows(self.roller, reads, table, sources, shifts, probes)


class _ExactSearch(Search):
    """Where the reads are spilled, the index is too, and each comes into memory only while it is used."""

    @staticmethod
    def _held(reads: Strands) -> Strands:
        return reads

    def overlaps(self) -> ReadGraph:
        return Search(self.reads, self.containments, with_bases(with_index(self.job))).overlaps()

    def irreducible_overlaps(self) -> ReadGraph:
        return self._graph(
            irreducible_tables(self.job, cast(_Fingerprints, prefixes_of(self.job).keying).roller)
        )
