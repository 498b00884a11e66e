"""Folds a second haplotype or strain away, so that one haploid copy is left.

Only what is surely an allele goes. Inside repeats, alleles and copies look alike: those stay for resolving,
where read paths pull the copies apart.
"""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.graph import Alternate, Graph
from assemblyframe.core.graph_edits import components, keep_segments, merge_chains
from assemblyframe.coverage.bubbles import Bubbles
from assemblyframe.coverage.copies import (
    Coverage,
    allele_limits,
    least_lead,
    likely_present,
    likely_unique,
    possibly_unique,
    surely_unique,
)
from assemblyframe.coverage.depths import (
    LONG_SEGMENT,
    SMALL_GENOME,
    nearby_single_depths,
    single_copy_depths,
    weighted_median,
)
from assemblyframe.coverage.gc_bias import GcBias
from assemblyframe.native.jit import Array

_REAL_SHARE = 0.1  # of a bubble's reads; a rarer branch is more likely a chimera
_LEADS_OF_LONG = 3  # times the usual lead: to fold a long stretch of a repeat's copy would lose it
_UNSPANNED = 1000  # bases
_LIKE_SHARE = 0.07  # a wider margin would fold the differing units of tandem arrays
_LONGEST_INDEL = 20  # reads no longer align across a longer one, so it would be in no list of variants


def allelic_bubbles(graph: Graph, locus_depth: float = 0.0) -> Bubbles:
    """The bubbles whose branches add up to one copy, between flanks of one copy."""
    bubbles = Bubbles.of(graph)
    # Two plasmids that share a repeat are two long branches from its one end to its other.
    shorter = np.minimum(graph.own_lengths[bubbles.minor], graph.own_lengths[bubbles.major])
    may_differ_widely = graph.composition.has_alleles & (bubbles.flanks[:, 0] != bubbles.flanks[:, 1])
    bubbles = bubbles.chosen(may_differ_widely | (shorter < _UNSPANNED))
    if not len(bubbles.minor):
        return bubbles
    single = single_copy_depths(graph)
    if not graph.composition.has_alleles:
        single = nearby_single_depths(graph, single)
    elif graph.composition.kind == "strains":
        single = _with_plasmids_own(graph, bubbles, np.maximum(single, locus_depth))
    single = np.maximum(single[bubbles.major], locus_depth)
    flank_depths, flank_lengths = graph.depths[bubbles.flanks], graph.own_lengths[bubbles.flanks]
    # A long flank measures the depth better than the branches do.
    sure_flank = (flank_lengths >= LONG_SEGMENT) & surely_unique(flank_depths, single[:, None])
    if not graph.composition.has_alleles:
        return bubbles.chosen(sure_flank.all(axis=1) & surely_unique(bubbles.total, single))
    unique = surely_unique(bubbles.total, single) & likely_unique(flank_depths.min(axis=1), single)
    if graph.composition.minor_share:
        # Two copies that the minor strain lacks add up to little more, but share the reads evenly.
        unique &= 2 * graph.depths[bubbles.minor] < (graph.composition.minor_share + 0.5) * bubbles.total
        # Depth varies along a genome, and beside a flank that no fragment spans, folding is the best guess.
        short = graph.own_lengths[bubbles.minor] < LONG_SEGMENT
        sure_flank |= (
            (flank_lengths >= _UNSPANNED) & possibly_unique(flank_depths, single[:, None]) & short[:, None]
        )
    bubbles = bubbles.chosen((unique | sure_flank.any(axis=1)) & ~_in_doubt(graph, bubbles))
    return _with_insertions_as_major(graph, bubbles) if graph.composition.kind == "diploid" else bubbles


def _with_plasmids_own(graph: Graph, bubbles: Bubbles, single: Array) -> Array:
    """`single`, but a deep circle is its own measure if its bubbles divide the reads as the sample's do.

    In a plasmid that shares a repeat with the chromosome, each strain would pass for a copy of a repeat.
    """
    depths = graph.depths.copy()
    depths[bubbles.major], depths[bubbles.minor] = bubbles.total, 0
    deep = ~likely_unique(depths, single)
    # A circular chromosome is a long branch from a tandem array's end to its start, and no allele.
    deep[bubbles.major[graph.own_lengths[bubbles.minor] >= _UNSPANNED]] = False
    if not deep[bubbles.major].any():
        return single
    part, groups = keep_segments(graph, deep), np.full(len(graph), len(graph))
    groups[deep] = components(part)

    def sums(segments: Array, values: Array) -> Array:
        """For each segment, the sum over its group of linked, deep segments."""
        totals: Array = np.bincount(groups[segments], values, len(graph) + 1)[groups]
        return totals

    lengths = sums(deep, part.own_lengths)
    closed = deep & (sums(deep, (part.degrees.reshape(-1, 2) == 0).any(axis=1)) == 0)
    minor, total = sums(bubbles.major, graph.depths[bubbles.minor]), sums(bubbles.major, bubbles.total)
    alike = abs(minor - (graph.composition.minor_share or 0.5) * total) < _LIKE_SHARE * total
    own_depths = sums(deep, depths[deep] * part.own_lengths) / lengths.clip(1)
    measures: Array = np.where(closed & alike & (lengths >= _UNSPANNED), own_depths, single)
    return measures


def _with_insertions_as_major(graph: Graph, bubbles: Bubbles) -> Bubbles:
    """Either haplotype is true and chance makes one the deeper, so contigs keep the one with the genes."""
    minor, major, depths = bubbles.minor, bubbles.major, graph.depths
    inserted = graph.own_lengths[minor] - graph.own_lengths[major] >= LONG_SEGMENT
    two_branches = np.isclose(depths[minor] + depths[major], bubbles.total)
    turned = inserted & two_branches & likely_present(depths[minor], bubbles.total / 2)
    return bubbles._replace(minor=np.where(turned, major, minor), major=np.where(turned, minor, major))


def _in_doubt(graph: Graph, bubbles: Bubbles) -> Array:
    """Marks the long branches among strains that may yet be the major strain's.

    A long branch's depth follows its own GC content, so only the reads at the forks compare the strains.
    """
    needed, own = least_lead(graph.composition), graph.own_lengths
    if not needed:
        return np.zeros(len(bubbles.minor), bool)
    major, minor = (_depths_at_ends(graph, branch).mean(axis=1) for branch in (bubbles.major, bubbles.minor))
    indel = abs(own[bubbles.major] - own[bubbles.minor]) >= LONG_SEGMENT
    doubtful: Array = indel & (major - minor < needed)
    doubtful |= (own[bubbles.minor] >= LONG_SEGMENT) & (major - minor < _LEADS_OF_LONG * needed)
    return doubtful


def _depths_at_ends(graph: Graph, segments: Array) -> Array:
    """The depth of the one link at each end of each segment."""
    depths: Array = graph.links.depths[graph.links.first[:-1].reshape(-1, 2)[segments]]
    return depths


def folded(graph: Graph, bubbles: Bubbles) -> Graph:
    """Keep each bubble's major branch, at the depth of all, since the others' reads will map to it."""
    depths, own, links = graph.depths.copy(), graph.own_lengths, graph.links
    depths[bubbles.major] = bubbles.total
    gain = np.divide(depths, graph.depths, out=np.ones(len(graph)), where=graph.depths > 0)
    link_depths = links.depths * (gain[links.sources >> 1] * gain[links.targets >> 1]).astype(np.float32)
    long = (own[bubbles.minor] >= LONG_SEGMENT) | (
        abs(own[bubbles.minor] - own[bubbles.major]) > _LONGEST_INDEL
    )
    graph = _with_alternates(
        graph, graph, bubbles.minor[long & (graph.depths[bubbles.minor] >= _REAL_SHARE * bubbles.total)]
    )
    kept = np.ones(len(graph), bool)
    kept[bubbles.minor] = False
    graph = attrs.evolve(graph, depths=depths, links=links._replace(depths=link_depths))
    return merge_chains(keep_segments(graph, kept))


def without_alleles(graph: Graph, marked: Array) -> Graph:
    """Move the marked segments out of the graph. Their long stretches become alternates."""
    if not marked.any():
        return graph
    gone = merge_chains(keep_segments(graph, marked))
    graph = _with_alternates(graph, gone, np.flatnonzero((gone.lengths >= LONG_SEGMENT) & ~gone.connectors))
    return keep_segments(graph, ~marked)


def leftover_alleles(contigs: Graph) -> Array:
    """Marks the contigs that only the other haplotype or the minor strain has."""
    main = weighted_median(contigs.depths, contigs.lengths * ~contigs.connectors)
    limits = allele_limits(contigs.composition, contigs.lengths) * main
    if contigs.composition.kind == "strains" and main:
        limits *= GcBias.of(contigs, main).factors(contigs)
    shallow: Array = (contigs.depths < limits) & ~contigs.circular
    # Where a shallow contig may be a sex chromosome's or an amplicon, only its links can prove it an allele.
    if contigs.composition.kind == "diploid" or (contigs.composition.genome_size or 0) < SMALL_GENOME:
        shallow &= Coverage.of(contigs).allelic & (contigs.degrees[::2] > 0) & (contigs.degrees[1::2] > 0)
    return shallow & ~contigs.connectors


def _with_alternates(graph: Graph, source: Graph, segments: Array) -> Graph:
    added = (
        Alternate(source.sequences[segment].decode(), float(source.depths[segment]))
        for segment in segments.tolist()
    )
    return attrs.evolve(graph, alternates=(*graph.alternates, *added))
