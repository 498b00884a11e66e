"""The overlaps of the greedy assembler (Mounsef and others): any length from 1 up, across SNPs."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import make_links
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, unrecorded, warn
from assemblyframe.core.validators import between
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import strands_of
from assemblyframe.native.walks import join_components
from assemblyframe.stages.overlapping.pigeonhole.strategy import Pigeonhole
from assemblyframe.stages.overlapping.repeats import MAX_CANDIDATES
from assemblyframe.stages.overlapping.tiered_hash.descending import BASES_PER_SNP, descending_overlaps
from assemblyframe.stages.overlapping.tiered_hash.short_joins import UNJOINED, hash_ends, pair_ends

# Two random ends share 20 bases, one of them perhaps different, about once in 2e10 pairs.
SAFE_OVERLAP = 20


@attrs.frozen(kw_only=True)
class TieredHash:
    """Finds overlaps by hashing the reads' ends, from the longest length down.

    An end with no longer overlap may match across SNPs: one from 20 bases, and one more for each 12 past 24,
    up to `mismatches`. Where the minimum overlap is below 20, dead ends are joined by exact matches.
    """

    mismatches: int = attrs.field(default=4, validator=between(0))
    max_candidates: int = attrs.field(default=MAX_CANDIDATES, validator=between(1))

    def index(self, reads: Reads, min_overlap: int) -> ReadGraph:
        shortest = max(min_overlap, SAFE_OVERLAP)
        graph = ReadGraph.of(reads, (), self._contained_reads(reads, shortest))
        overlaps = descending_overlaps(
            strands_of(reads.packed), graph.kept, shortest, self.mismatches, self.max_candidates
        )
        containments = np.column_stack(graph.containments)
        graph = ReadGraph.of(reads, overlaps, containments)
        with_snps = np.count_nonzero(graph.overlaps.edits)
        record(
            reads_set_aside=len(containments), exact_overlaps=len(graph) - with_snps, snp_overlaps=with_snps
        )
        if min_overlap >= SAFE_OVERLAP:
            return graph
        joins = _short_joins(graph, min_overlap)
        record(short_joins=len(joins))
        if len(joins):
            warn(
                f"{len(joins):,} joins rest on fewer than {SAFE_OVERLAP} bases, down to {joins[-1, 2]}. "
                "Ends match that far by chance: where the reads leave a gap, such a join is wrong."
            )
        return ReadGraph.of(reads, np.concatenate([overlaps, joins]), containments)

    def _contained_reads(self, reads: Reads, shortest: int) -> Array:
        """The paper drops only copies. A read within another matches no end of it, so pieces must find it."""
        long, lengths = max(shortest, BASES_PER_SNP * (self.mismatches + 1)), reads.packed.lengths
        tiers = [(long, self.mismatches)]
        if ((lengths > 0) & (lengths < long)).any():
            tiers.append((shortest, min(self.mismatches, 1)))
        with unrecorded():
            searches = (
                Pigeonhole(mismatches=snps, max_candidates=self.max_candidates).index(reads, length)
                for length, snps in tiers
            )
            return np.concatenate([np.column_stack(search.containments) for search in searches])


def _short_joins(graph: ReadGraph, min_overlap: int) -> Array:
    """Rows of `Overlaps` between dead ends, longest first. None closes a circle."""
    reads, lengths = strands_of(graph.reads.packed), graph.reads.packed.lengths
    links, parents = make_links(len(lengths), *graph.overlaps[:3]), np.arange(len(lengths))
    join_components(links, parents)
    # A scrap too short for its container to be found must not be taken for the end of a contig.
    usable = graph.kept & (lengths >= min(SAFE_OVERLAP, graph.reads.typical_length // 2))
    free = np.repeat(usable, 2) & (np.diff(links.first) == 0)
    joins = [np.zeros((0, 5), np.int64)]
    for length in range(SAFE_OVERLAP - 1, min_overlap - 1, -1):
        ends = np.flatnonzero(free & np.repeat(lengths > length, 2))
        suffixes, prefixes = np.empty((2, len(ends)), np.uint64)
        hash_ends(reads, ends, length, suffixes, prefixes)
        order = np.argsort(prefixes, kind="stable")
        ends, suffixes, prefixes, partners = (
            ends[order],
            suffixes[order],
            prefixes[order],
            np.full(len(ends), UNJOINED),
        )
        pair_ends(
            ends,
            np.searchsorted(prefixes, suffixes),
            np.searchsorted(prefixes, suffixes, "right"),
            parents,
            partners,
        )
        free[ends[partners != UNJOINED]] = False
        joined = np.flatnonzero(partners > np.arange(len(ends)))
        spans = np.tile([length, length, 0], (len(joined), 1))
        joins.append(np.column_stack([ends[joined], ends[partners[joined]] ^ 1, spans]))
    return np.concatenate(joins)
