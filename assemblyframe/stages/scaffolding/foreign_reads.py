"""Tells whether long reads are of the short reads' own strain. After a swap of barcodes they are not."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.letters import reverse_complement
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.coverage.single_copy import LONG_ANCHOR, SingleCopy
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import GOOD, LETTERS, PHRED_OF_CLASS, Packed, unpack_codes
from assemblyframe.native.votes import REMOVED
from assemblyframe.stages.scaffolding.consensus import pileup

_UNRELATED_SHARE = 0.25  # of the genome and of the reads; lost plasmids and junk reads make less
_BARE = 0.1  # of the mean coverage
_COMPARED_BASES, _COMPARED_COVERAGE = 20_000, 12  # more cost time, and would show only closer strains
_FEWEST_READS, _CLEAR_SHARE = 4, 0.75  # for another base; errors hardly ever agree so well
# Basecallers are misled on one strand, by methylation, and the short reads' errors are rarer than this.
_FEWEST_DIFFERENCES, _DIVERGENCE = 5, 0.001


def why_foreign(single_copy: SingleCopy, reads: Packed, chosen: Array, hits: Array, k: int) -> str:
    """The evidence that the chosen reads are another sample's, or nothing. `k` is that of the hits' seeds."""
    graph = single_copy.graph
    segments = np.flatnonzero(single_copy.by_depth & (graph.own_lengths >= LONG_ANCHOR))
    if not len(segments) or graph.composition.kind == "community":
        return ""
    unmatched = 1 - reads.lengths[np.unique(hits["read"])].sum() / max(1, reads.lengths[chosen].sum())
    if unmatched > _UNRELATED_SHARE and (bare := _bare_share(single_copy, segments, hits)) > _UNRELATED_SHARE:
        return (
            f"{unmatched:.0%} of their bases match nothing in the short reads' assembly, and {bare:.0%} of "
            "that has no long read, so they seem to be from another organism"
        )
    if graph.composition.has_alleles:
        return ""
    differences, compared = _substitutions(single_copy, segments, reads, hits, k)
    if differences >= max(_FEWEST_DIFFERENCES, _DIVERGENCE * compared):
        return (
            f"they agree on another base than the short reads at {differences:,} of {compared:,} sites, so "
            "they seem to be from another strain"
        )
    return ""


def _bare_share(single_copy: SingleCopy, segments: Array, hits: Array) -> float:
    """How much of the genome has next to no long reads. A contaminant of the short reads counts for less."""
    graph = single_copy.graph
    lengths, depths = graph.own_lengths[segments], graph.depths[segments]
    mapped = np.bincount(hits["vertex"] >> 1, hits["stop"] - hits["start"], len(graph))[segments]
    bare = mapped / lengths <= _BARE * mapped.sum() / lengths.sum()
    weights = lengths * depths.clip(1e-9, max(1e-9, weighted_median(depths, lengths * depths)))
    return float(np.average(bare, weights=weights))


def _substitutions(
    single_copy: SingleCopy, segments: Array, reads: Packed, hits: Array, k: int
) -> tuple[int, int]:
    """At the starts of the longest segments: the sites where the reads have another base, and all sites."""
    graph, differences, compared, left = single_copy.graph, 0, 0, _COMPARED_BASES
    for segment in segments[np.argsort(-graph.lengths[segments], kind="stable")].tolist():
        text = graph.sequences[segment]
        draft = text[:left]
        strands = _votes_by_strand(draft, len(text), reads, hits[hits["vertex"] >> 1 == segment], k)
        votes, sites = strands.sum(axis=0), np.arange(len(draft))
        own, called = (
            np.searchsorted(LETTERS, np.frombuffer(draft, np.uint8)).clip(max=3),
            votes.argmax(axis=1),
        )
        covered = votes.sum(axis=1) >= _FEWEST_READS
        clear = votes[sites, called] >= _CLEAR_SHARE * votes.sum(axis=1)
        on_both_strands = (strands[:, sites, called] > strands[:, sites, own]).all(axis=0)
        differences += int(np.count_nonzero(covered & clear & on_both_strands))
        compared += int(np.count_nonzero(covered & strands.any(axis=2).all(axis=0)))
        left -= len(draft)
        if not left:
            break
    return differences, compared


def _votes_by_strand(draft: bytes, length: int, reads: Packed, hits: Array, k: int) -> Array:
    """The reads for each base, as [strand, position, base], of a draft that starts the hits' segment."""
    turned = hits["vertex"] & 1
    places = np.where(turned, length - k - hits["stop"], hits["start"])
    sizes = np.minimum(hits["end"] - hits["begin"], len(draft) - places)
    order = np.lexsort((places, -sizes))
    order = order[sizes[order] > 0]
    order = order[np.cumsum(sizes[order]) <= _COMPARED_COVERAGE * len(draft)]
    strands = []
    for strand in range(2):
        rows, texts = order[turned[order] == strand], []
        for hit in hits[rows]:
            start = int(reads.starts[hit["read"]] + hit["begin"])
            text = LETTERS[unpack_codes(reads.words, start, int(hit["end"] - hit["begin"]) + k)].tobytes()
            texts.append(reverse_complement(text) if strand else text)
        strands.append(pileup(texts, places[rows], draft)[:, :REMOVED] // PHRED_OF_CLASS[GOOD])
    return np.stack(strands)
