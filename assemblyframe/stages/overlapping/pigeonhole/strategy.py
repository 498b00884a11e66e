"""Overlaps with mismatches, by the pigeonhole principle (Haj Rachid 2017)."""

from __future__ import annotations

import attrs

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import BASES_PER_WORD
from assemblyframe.native.strands import VALUE_MASK, Shifts, Strands
from assemblyframe.stages.overlapping.hashed_prefixes import HashedPrefixes
from assemblyframe.stages.overlapping.pigeonhole.pieces import Partition, key_pieces, probe_pieces
from assemblyframe.stages.overlapping.prefix_table import PrefixTable
from assemblyframe.stages.overlapping.repeats import by_chance
from assemblyframe.stages.overlapping.rules import MismatchSettings
from assemblyframe.stages.overlapping.search import Search


@attrs.frozen(kw_only=True)
class Pigeonhole(MismatchSettings):
    """For each pair, the longest overlap with at most `mismatches`. It suits raw Illumina reads.

    The first `min_overlap` bases of each read are cut into `mismatches + 1` pieces, of which one must match.
    `mask`, such as "110", repeats along the overlap and allows mismatches only at its 0s. `substitutions`,
    such as "AG,CT", allows only those within a group. A piece that more than `max_candidates` reads share is
    left out, with a warning.
    """

    def index(self, reads: Reads, min_overlap: int) -> Search:
        rule = self._rule(min_overlap)
        pieces = rule.mismatches + 1
        piece_length = min(min_overlap // pieces, BASES_PER_WORD)
        record(mismatches=rule.mismatches, piece_length=piece_length)
        keying = _Pieces(Partition(pieces, min_overlap))
        chance = by_chance(reads, 4**piece_length)
        cap, effort = self.max_candidates + chance, min(pieces * (1 + chance // 40), 1 << 12)

        def make_finder(strands: Strands, chosen: Array) -> HashedPrefixes:
            return HashedPrefixes.build(strands, chosen, keying, cap, effort=effort)

        return Search.build(reads, min_overlap, rule, cap, make_finder)


@attrs.frozen
class _Pieces:
    partition: Partition
    vertex_mask: int = VALUE_MASK

    @property
    def keys_per_prefix(self) -> int:
        return self.partition.pieces

    def key(self, reads: Strands, vertices: Array, entries: Array) -> None:
        key_pieces(self.partition, reads, vertices, entries)

    def probe(self, reads: Strands, table: PrefixTable, sources: Array, shifts: Shifts, probes: Array) -> int:
        return probe_pieces(self.partition, reads, table, sources, shifts, probes)
