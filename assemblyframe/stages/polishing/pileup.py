"""Polishing by a vote of the reads that lie on each contig."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.core.errors import UsageError
from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Polished
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, record_series
from assemblyframe.mapping.contigs.layout import Layout
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing import ends
from assemblyframe.stages.polishing.alleles import find_alleles
from assemblyframe.stages.polishing.calling import consensus, genotypes, variant_scores
from assemblyframe.stages.polishing.corrections import Corrections
from assemblyframe.stages.polishing.counts import Counts, count_disagreements
from assemblyframe.stages.polishing.repeats import Repeats, find_repeats
from assemblyframe.stages.polishing.sites import Candidates, find_sites
from assemblyframe.stages.polishing.variants import Places, heterozygous_sites, variants_of

_LINK_MARGIN = 150  # at most; longer reads have enough bases beyond a fork to tell its sides apart
_GENOTYPED_DEPTH = 12  # under this, over one heterozygous site in twenty is missed
_MAPPED_HETEROZYGOSITY = 0.03  # above this, many of the other haplotype's reads fail to align


@attrs.frozen(kw_only=True)
class Pileup:
    """Corrects contigs, measures their read depth and finds variants, by piling the reads up on them.

    `min_fraction` is the smallest share of a site's reads that is reported as a variant. `error_rate` is
    the reads' substitution rate: None measures it, and 0 reports every disagreement.
    """

    min_fraction: float = 0.03
    error_rate: float | None = None

    def __attrs_post_init__(self) -> None:
        if not 0 < self.min_fraction <= 0.5:
            raise UsageError(f"min_fraction must be above 0 and at most 0.5, not {self.min_fraction}")
        if self.error_rate is not None and not 0 <= self.error_rate <= 0.5:
            raise UsageError(f"error_rate must be from 0 to 0.5, not {self.error_rate}")

    def polish(self, graph: Graph, reads: Reads) -> Polished:
        if graph.connectors.all() or len(reads) == 0:
            return Polished(graph)
        layout = Layout.of(graph, reads)
        counts = count_disagreements(layout, reads, ends.trimmable(layout))
        repeats, trims = find_repeats(counts, reads), ends.trims(layout, counts.near_ends)
        sites, rates = find_sites(counts, reads, repeats.remote, self.min_fraction, self.error_rate)
        alleles = find_alleles(counts, reads, sites, repeats.unique)

        own, chosen = (
            np.arange(len(sites.starts)),
            consensus(alleles, repeats.collapsed[sites.starts >> BIN_SHIFT]),
        )
        chosen = np.where(_clear_of(layout, sites, trims + layout.overlaps), chosen, own)
        if is_diploid := graph.composition.kind == "diploid":
            pairs, scores = genotypes(alleles, sites.units, rates)
            # Either haplotype's allele is right, and the graph's agrees with its neighbours.
            chosen = np.where((scores > 0) & (pairs == own[:, None]).any(axis=1), own, chosen)

        contigs = layout.contigs_at(sites.starts)
        segments, changed = layout.segments[contigs], np.flatnonzero(chosen != own)
        starts, stops = (at - layout.starts[contigs] + graph.sequences.offsets[segments] for at in sites[:2])
        texts = [alleles.texts[allele] for allele in chosen[changed].tolist()]
        corrections = Corrections(segments[changed], starts[changed], stops[changed], texts)
        corrections = corrections.with_trims(graph.sequences, layout.segments, trims)
        sequences = corrections.applied(graph.sequences)

        places = Places(segments, corrections.moved(starts) - sequences.offsets[segments], chosen)
        # Next to a link, reads from the fork's other side still align.
        forks = layout.linked & ~graph.circular[layout.segments, None]
        callable_ = _clear_of(layout, sites, trims + forks * min(reads.typical_length, _LINK_MARGIN))
        composition = graph.composition
        if is_diploid:
            variants = heterozygous_sites(alleles, places, pairs, scores * callable_)
            composition = _with_heterozygosity(counts, repeats, sites.starts[scores * callable_ > 0])
        else:
            scores = variant_scores(alleles, sites.units, rates, self.min_fraction)
            variants = variants_of(alleles, places, scores * callable_[alleles.sites])

        record(
            placed_reads=counts.reads.sum(),
            error_rate=float(f"{rates.mismatch:.3g}"),
            reads_taken_as_exact=rates.exact,
            mended_sites=len(changed),
            trimmed_bases=trims.sum(),
            variants=len(variants),
        )
        _record_depths(counts)
        depths = graph.depths.copy()
        depths[layout.segments] = counts.depths
        polished = attrs.evolve(graph, sequences=sequences, depths=depths, composition=composition)
        return Polished(polished, tuple(variants))


def _clear_of(layout: Layout, sites: Candidates, margins: Array) -> Array:
    """Whether each site lies outside the margins at its contig's [start, end]."""
    contigs = layout.contigs_at(sites.starts)
    lows, highs = layout.starts + margins[:, 0], layout.starts + layout.lengths - margins[:, 1]
    clear: Array = (sites.starts >= lows[contigs]) & (sites.stops <= highs[contigs])
    return clear


def _with_heterozygosity(counts: Counts, repeats: Repeats, positions: Array) -> Composition:
    """Count the heterozygous sites where they can be called, if that is in most of the contigs."""
    composition = counts.layout.graph.composition
    callable_ = ~repeats.remote & (counts.bin_depths[:, 1] >= _GENOTYPED_DEPTH)
    callable_[counts.bins.copied] = False
    bases = BIN * int(np.count_nonzero(callable_))
    if 2 * bases <= counts.layout.lengths.sum() or (composition.heterozygosity or 0) > _MAPPED_HETEROZYGOSITY:
        return composition
    return attrs.evolve(composition, heterozygosity=int(callable_[positions >> BIN_SHIFT].sum()) / bases)


def _record_depths(counts: Counts) -> None:
    """For each segment: its share of the reads, and the mean and variance of each library's depth."""

    def by_segment(values: Array) -> Array:
        spread = np.zeros((*values.shape[:-1], len(counts.layout.graph)))
        spread[..., counts.layout.segments] = values
        return spread

    means, variances = by_segment(counts.library_depths)
    shares = by_segment(counts.reads / max(1, counts.usable_reads))
    record_series(read_shares=shares, depth_means=means, depth_variances=variances)
