"""Places long reads on contigs, and aligns their bases."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.reads import Reads, reads_at
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.chains.chaining import ChainRules
from assemblyframe.mapping.chains.profile import profile_long_reads
from assemblyframe.mapping.chains.search import Search, run_search
from assemblyframe.mapping.chains.seeds import Seeding, index_targets
from assemblyframe.mapping.chains.skew import seed_stretch
from assemblyframe.mapping.chains.thinning import reads_for_depth
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import pack_letters

_MOST_PLACES = 30  # of a seed in the contigs; reads cross commoner ones by their neighbours
_SHORTEST_CHAIN = 80
_BASES_FOR_DEPTH = 10_000_000  # of the reads that are not aligned: their share of each contig's depth


class LongAlignments(NamedTuple):
    """Columns, sorted by contig and start. A read has a row for each stretch, so two across an origin."""

    reads: Array
    contigs: Array
    strands: Array
    read_starts: Array  # along the aligned strand, as in SAM
    read_stops: Array
    starts: Array  # on the contig's forward strand
    stops: Array
    edits: Array
    unique: Array  # bool: no other place fits about as well
    firsts: Array  # a row's runs are `runs[first:last]`, as `native.alignment.trace` writes them
    lasts: Array
    runs: Array
    depths: Array  # of each contig, counting the reads that `most_depth` left out


def contig_search(contigs: Texts, reads: Reads, error_rate: float | None = None) -> Search:
    """A search for each read's best places. With no `error_rate`, it is measured."""
    targets = pack_letters(contigs.data, contigs.offsets)
    if error_rate is None:
        error_rate, _, _, seeding = profile_long_reads(reads)
    else:
        seeding = Seeding.for_reads(
            error_rate, len(contigs.data), reads.typical_length, seed_stretch(targets)
        )
    index, rules = index_targets(targets, seeding, _MOST_PLACES), ChainRules(2 * error_rate, _SHORTEST_CHAIN)
    return Search(index, targets, reads.packed, rules, best_only=True)


def search_with(search: Search, rows: Array) -> tuple[Array, Array]:
    """Run a search with only some of its queries, which keep their numbers."""
    chains, runs = run_search(search._replace(queries=reads_at(search.queries, rows)))
    chains["query"] = rows[chains["query"]]
    return chains, runs


def align_long_reads(
    contigs: Texts,
    reads: Reads,
    *,
    most_depth: int | None = None,
    error_rate: float | None = None,
    only: Array | None = None,
    depths: bool = True,
) -> LongAlignments:
    """With `most_depth`, only the longest reads that give each molecule about that depth are aligned.

    With `only`, those reads are. Without `depths`, the others are not looked at, and do not count in them.
    """
    search = contig_search(contigs, reads, error_rate)
    wanted = np.ones(len(reads), bool) if most_depth is None else reads_for_depth(reads, most_depth)
    if only is not None:
        wanted = np.isin(np.arange(len(reads)), only)
    chains, runs = search_with(search._replace(aligned=True), np.flatnonzero(wanted))
    chains = chains[chains["last"] > chains["first"]]
    chains = chains[np.lexsort((chains["start"], chains["target"]))]
    bases = _bases_on(chains, len(contigs))
    if depths and len(others := np.flatnonzero(~wanted)):
        step = int(reads.packed.lengths[others].sum(dtype=np.int64)) // _BASES_FOR_DEPTH + 1
        bases += step * _bases_on(search_with(search, others[::step])[0], len(contigs))
    lengths, reverse = reads.packed.lengths[chains["query"]], chains["strand"] == 1
    return LongAlignments(
        chains["query"].copy(),
        chains["target"].copy(),
        chains["strand"].copy(),
        np.where(reverse, lengths - chains["end"], chains["begin"]),
        np.where(reverse, lengths - chains["begin"], chains["end"]),
        chains["start"].copy(),
        chains["stop"].copy(),
        chains["edits"].copy(),
        chains["unique"].astype(bool),
        chains["first"].copy(),
        chains["last"].copy(),
        runs,
        bases / np.maximum(contigs.lengths, 1),
    )


def _bases_on(chains: Array, contigs: int) -> Array:
    return np.bincount(chains["target"], chains["stop"] - chains["start"], contigs).astype(float)
