"""Tells what a sample is from its graph, once the plainest errors are gone.

A k-mer spectrum blurs in an uneven library, and a virus has too few k-mers for one. A bubble compares two
alleles at one place, whatever the depth there, and a long segment's depth is nearly free of noise.
"""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.coverage.bubbles import Bubbles
from assemblyframe.coverage.copies import EVEN_SHARE, likely_unique, surely_repeated, surely_unique
from assemblyframe.coverage.depths import LONG_SEGMENT, single_copy_depths, weighted_median
from assemblyframe.native.jit import Array

_FEWEST_BUBBLES = 5  # fewer can be chance, or mutations of one culture
_ALLELE_DEPTH, _ALLELE_SHARE = 5.0, 0.1  # errors seldom pass both
_ALLELES_PER_BASE = 1e-4  # well under any outbred diploid
_ALLELES_PER_BASE_IF_RARE, _RARE = 1e-3, 0.2  # errors that follow a motif reach this share, but not this rate
_INDEL_SHARE = 0.1  # of a branch; more is the turn of a tandem repeat, or a mobile element
_ALL_BUBBLES = 0.3  # of the bases; repeats never fill so much of a genome with simple bubbles
_LONGEST_BRANCH = 2000  # strains of a species share a k-mer sooner than this, but for their own genes
_INTERWOVEN = 0.75  # of the bases; other members would add long segments, or dead ends
_MEMBER_BASES = 100_000  # less at another depth is a plasmid, an organelle, or an amplicon
_MEMBER_SHARE = 0.12  # of the bases; a second strain's own genes, or an isolate's plasmids, are less
_MEMBER_FOLD = 2.5  # GC bias and the replication gradient stay within this of the median depth
_LINKS_FROM_PLAIN = 30  # rounds in which a plasmid's depth spreads along links; few tangles are deeper


def find_composition(graph: Graph, ploidy: int | None = None, community: bool | None = None) -> Composition:
    """What the graph shows, as far as `ploidy` and `community` leave it open."""
    if community:
        return Composition("community", reason="the recipe says so")
    alleles = _alleles(graph)
    if community is None and ploidy is None and (reason := _uneven_members(graph, alleles)):
        return Composition("community", reason=reason)
    if not len(alleles.minor):
        return Composition("diploid", reason="ploidy 2 was given") if ploidy == 2 else Composition()
    share, sites = _minor_share(graph, alleles), f"{len(alleles.minor):,} sites"
    if ploidy == 2 or (ploidy is None and share >= EVEN_SHARE):
        reason = "ploidy 2 was given" if ploidy else f"{sites} have two alleles at equal depth"
        return Composition("diploid", heterozygosity=_heterozygosity(graph, alleles), reason=reason)
    reason = f"{sites} have a second allele in about {share:.0%} of the reads"
    return Composition("strains", minor_share=round(share, 3), reason=reason)


def with_genome_size(graph: Graph) -> Graph:
    """Count each segment of a cleaned graph once for each of its copies, but for a contaminant's."""
    single = np.maximum(single_copy_depths(graph), 1e-9)
    # A repeat forks at its ends. Without a fork, more depth is a plasmid's, or the library's bias.
    plain = (graph.degrees.reshape(-1, 2).max(axis=1) <= 1) & (graph.own_lengths >= _LONGEST_BRANCH)
    copies = np.rint(graph.depths / _depths_of_one_copy(graph, single, plain))
    copies[plain] = copies[plain].clip(max=1)
    if graph.composition.kind != "community":
        copies *= _MEMBER_FOLD * graph.depths > weighted_median(graph.depths, graph.own_lengths)
    size = int((graph.own_lengths * copies).sum()) or None
    return attrs.evolve(graph, composition=attrs.evolve(graph.composition, genome_size=size))


def _depths_of_one_copy(graph: Graph, single: Array, plain: Array) -> Array:
    """`single`, but more in and near a deep plasmid that shares a repeat with the chromosome.

    The reads that enter a segment bring the copies of the segments that they come from, so a repeat that is
    once in a chromosome at 50× and once in a plasmid at 500× has two copies, and not eleven.
    """
    deep = plain & surely_repeated(graph.depths, single)
    if not deep.any():
        return single
    sources, targets = graph.links.sources >> 1, graph.links.targets >> 1
    flows = np.minimum(graph.depths[sources], graph.depths[targets])
    entering = np.bincount(targets, flows, len(graph))
    depths, free = np.where(deep, graph.depths, single), ~plain & (entering > 0)
    for _ in range(_LINKS_FROM_PLAIN):
        copies = np.bincount(targets, flows / depths[sources], len(graph))
        depths[free] = np.maximum(single[free], entering[free] / copies[free])
    return depths


def locus_depth(graph: Graph) -> float:
    """The depth of all haplotypes together, which few segments have where those differ much."""
    alleles = _alleles(graph)
    return float(np.median(alleles.total)) if len(alleles.total) else 0.0


def _deep_bubbles(graph: Graph) -> Bubbles:
    """The bubbles that errors do not explain."""
    bubbles, own = Bubbles.of(graph), graph.own_lengths
    minor = graph.depths[bubbles.minor]
    # No lone indels, since some instruments miscount runs of one base in a third of the reads. Branches
    # longer than k hold several differences, as most do between distant strains.
    shorter, longer = np.sort([own[bubbles.minor], own[bubbles.major]], axis=0)
    real = longer - shorter <= _INDEL_SHARE * shorter * (shorter > (graph.k or np.inf))
    # Two errors can make a bubble of their own, beside a molecule that is far deeper.
    real &= likely_unique(graph.depths[bubbles.flanks].min(axis=1), bubbles.total)
    return bubbles.chosen(real & (minor >= np.maximum(_ALLELE_DEPTH, _ALLELE_SHARE * bubbles.total)))


def _fill_the_graph(graph: Graph, bubbles: Bubbles, longest: int) -> bool:
    """Whether bubbles hold more of the bases than repeats can, when each branch counts up to `longest`."""
    return bool(
        2 * graph.own_lengths[bubbles.major].clip(max=longest).sum() > _ALL_BUBBLES * _genome_bases(graph)
    )


def _alleles(graph: Graph) -> Bubbles:
    """The bubbles at unique loci, if they are too many to be errors or repeats."""
    bubbles, own = _deep_bubbles(graph), graph.own_lengths
    none, bases = bubbles.chosen(np.zeros(0, np.int64)), _genome_bases(graph)
    if len(bubbles.minor) < _FEWEST_BUBBLES:
        return none
    if _fill_the_graph(graph, bubbles, LONG_SEGMENT):
        return bubbles.chosen(likely_unique(bubbles.total, float(np.median(bubbles.total))))
    unique = surely_unique(bubbles.total, single_copy_depths(graph)[bubbles.major])
    # Between long flanks, a repeat's bubbles are rare and a clonal sample has no others.
    flanked = own[bubbles.flanks].min(axis=1) >= graph.k
    alleles = bubbles.chosen(unique)
    if len(alleles.minor) < _FEWEST_BUBBLES or 2 * np.count_nonzero(unique & flanked) < flanked.sum():
        return none
    rate = _ALLELES_PER_BASE_IF_RARE if _minor_share(graph, alleles) < _RARE else _ALLELES_PER_BASE
    return alleles if len(alleles.minor) >= rate * bases else none


def _genome_bases(graph: Graph) -> int:
    return int(graph.own_lengths[graph.depths >= _ALLELE_DEPTH].sum())


def _minor_share(graph: Graph, alleles: Bubbles) -> float:
    """By how much more the branches differ than sampling explains, so that a diploid comes out at a half."""
    major, minor = graph.depths[alleles.major], graph.depths[alleles.minor]
    total = major + minor
    imbalance = np.mean(((major - minor) ** 2 - total) / (total * (total - 1)))
    return float(1 - np.sqrt(max(0.0, imbalance))) / 2


def _heterozygosity(graph: Graph, alleles: Bubbles) -> float:
    """From the share of a haplotype's k-mers that the other lacks."""
    single = max(weighted_median(graph.depths, graph.own_lengths), float(np.median(alleles.total)))
    size = float((graph.depths * graph.own_lengths).sum()) / single
    differing = min(0.99, float(graph.own_lengths[alleles.major].sum()) / size)
    return float(f"{1 - (1 - differing) ** (1 / (graph.k or graph.read_length or 1)):.3g}")


def _uneven_members(graph: Graph, alleles: Bubbles) -> str:
    """The evidence for a community, if much of the long segments lies far from their median depth."""
    own, linked = graph.own_lengths, (graph.degrees[::2] > 0) & (graph.degrees[1::2] > 0)
    if len(alleles.minor) and own[linked & (own < _LONGEST_BRANCH)].sum() > _INTERWOVEN * own.sum():
        return ""  # two distant strains: nearly every segment is a branch of one or the other
    if (
        not len(alleles.minor)
        and _genome_bases(graph) > _MEMBER_BASES
        and _fill_the_graph(graph, _deep_bubbles(graph), _LONGEST_BRANCH)
    ):
        return "two related genomes share short stretches, but are too far apart for strains"
    counted: Array = graph.own_lengths >= LONG_SEGMENT
    counted[alleles.minor] = False
    depths, lengths = graph.depths[counted], graph.own_lengths[counted]
    median = weighted_median(depths, lengths)
    apart = int(lengths[(depths > _MEMBER_FOLD * median) | (_MEMBER_FOLD * depths < median)].sum())
    if apart < max(_MEMBER_BASES, _MEMBER_SHARE * lengths.sum()):
        return ""
    return f"{apart / lengths.sum():.0%} of the sequence lies far from the median depth of {median:.0f}×"
