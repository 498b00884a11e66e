"""Overlaps of Nanopore and PacBio reads, found with no base alignment."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.chains import ReadChains
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads, reads_at
from assemblyframe.core.steps import record, record_series
from assemblyframe.core.validators import between
from assemblyframe.mapping.chains.chaining import ChainRules
from assemblyframe.mapping.chains.profile import profile_long_reads
from assemblyframe.mapping.chains.search import Search, run_search
from assemblyframe.mapping.chains.seeds import index_targets
from assemblyframe.mapping.chains.thinning import reads_for_depth
from assemblyframe.native.jit import Array
from assemblyframe.stages.overlapping.chained.dovetails import graph_of_chains
from assemblyframe.stages.overlapping.chained.fitness import judge_depth, no_overlaps, warn_of_noise

_COPIES_SEEDED = 12  # a repeat with more is crossed by its flanks alone, which saves their square in time
_LENGTH_BINS = 40


@attrs.frozen(kw_only=True)
class Chained:
    """Chains the seeds that long reads share, and clips each read to the stretch that others confirm.

    Of each molecule, only the longest reads that give about `max_depth` are compared.
    """

    max_depth: int = attrs.field(default=35, validator=between(1, 200))

    def index(self, reads: Reads, min_overlap: int) -> ChainedSearch:
        warn_of_noise(profile_long_reads(reads))
        return self.search(reads, min_overlap)

    def search(self, reads: Reads, min_overlap: int) -> ChainedSearch:
        """As `index`, for reads whose errors others will mend."""
        profile = profile_long_reads(reads)
        if not profile.depth:
            raise no_overlaps(reads)
        chosen = np.flatnonzero(reads_for_depth(reads, self.max_depth))
        record(
            error_rate=round(profile.error_rate, 4),
            read_n50=reads.typical_length,
            seed_length=profile.seeding.k,
            reads_compared=len(chosen),
        )
        bases, edges = np.histogram(reads.packed.lengths, _LENGTH_BINS, weights=reads.packed.lengths * 1.0)
        record_series(read_lengths=edges.round(), read_length_bases=bases)
        some = reads_at(reads.packed, chosen)
        index = index_targets(some, profile.seeding, _COPIES_SEEDED * self.max_depth, fewest=2)
        rules = ChainRules(2 * profile.error_rate, min_overlap, among_targets=True)
        return ChainedSearch(reads, chosen, Search(index, some, some, rules))


@attrs.frozen(eq=False)
class ChainedSearch:
    reads: Reads
    chosen: Array
    search: Search

    def overlaps(self) -> ReadGraph:
        rows, rules = run_search(self.search)[0], self.search.rules
        rows["query"], rows["target"] = self.chosen[rows["query"]], self.chosen[rows["target"]]
        chains = ReadChains(self.reads, rows, rules.divergence)
        graph = graph_of_chains(chains, self.search.seeds.seeding, rules.shortest)
        judge_depth(graph, chains)
        return graph
