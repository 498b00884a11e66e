"""Turns the sites where long reads show two alleles into variants, and phases a diploid's."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Heterozygous, Polished, Variant
from assemblyframe.core.steps import record
from assemblyframe.coverage.sample import find_composition
from assemblyframe.mapping.chains.mapper import LongAlignments
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.long_reads.rounds import SecondAllele
from assemblyframe.stages.polishing.phasing import phase
from assemblyframe.stages.polishing.variants import _shortest_form

_PHRED_PER_LOG_ODDS = 10 / np.log(10)
# A diploid has substitutions all over, at about half of its reads. A collapsed repeat has them in one place.
_LEAST_HETEROZYGOSITY, _FEWEST_SITES, _STRETCH, _LEAST_SPREAD = 1e-4, 20, 10_000, 0.3
_LEAST_DIPLOID_SHARE = 0.38


class Site(NamedTuple):
    start: int  # in the round that found it
    texts: tuple[str, str]
    odds: int
    depth: int
    reads: Array  # those that show one allele clearly
    alleles: Array

    @classmethod
    def of(cls, second: SecondAllele, aligned: LongAlignments) -> Site:
        clear, (own, other) = second.alleles >= 0, second.texts
        reads, texts = aligned.reads[second.rows[clear]], (own.decode(), other.decode())
        return cls(second.start, texts, second.odds, len(clear), reads, second.alleles[clear])


def with_variants(graph: Graph, sites: list[Site], places: Array, bounds: Array) -> Polished:
    """`places` and the contigs' `bounds` are positions on the same draft."""
    variants, kept = [], []
    segments = np.maximum(0, np.searchsorted(bounds[:, 0], places, "right") - 1)
    for row in np.argsort(places, kind="stable").tolist():
        site, segment = sites[row], int(segments[row])
        start = places[row] - bounds[segment, 0] + graph.sequences.offsets[segment]
        inside = bounds[segment, 0] <= places[row] <= bounds[segment, 1] - len(site.texts[0])
        if (
            inside
            and graph.sequences.data[start : start + len(site.texts[0])].tobytes().decode() == site.texts[0]
        ):
            skipped, texts = _shortest_form(site.texts)
            position, depths = (
                int(places[row] - bounds[segment, 0]) + skipped,
                np.bincount(site.alleles, minlength=2),
            )
            quality = float(site.odds * _PHRED_PER_LOG_ODDS)
            variants.append(Variant(segment, position, texts, tuple(depths.tolist()), site.depth, quality))
            kept.append(site)
    graph = _with_composition(graph, variants)
    record(variants=len(variants))
    return Polished(
        graph, tuple(_phased(variants, kept) if graph.composition.kind == "diploid" else variants)
    )


def _with_composition(graph: Graph, variants: list[Variant]) -> Graph:
    size = int(graph.lengths.sum())
    by_depth = find_composition(graph)
    composition = attrs.evolve(
        by_depth if by_depth.kind == "community" else graph.composition, genome_size=size
    )
    swaps = [one for one in variants if len(one.alleles[0]) == len(one.alleles[1])]
    stretches = {(one.segment, one.position // _STRETCH) for one in swaps}
    is_mixed = len(swaps) >= max(_FEWEST_SITES, _LEAST_HETEROZYGOSITY * size)
    if composition.kind == "clonal" and is_mixed and len(stretches) * _STRETCH >= _LEAST_SPREAD * size:
        depths = np.array([one.allele_depths for one in swaps])
        share = float(np.median(depths.min(axis=1) / np.maximum(depths.sum(axis=1), 1)))
        reason = f"{len(variants):,} sites have a second allele, in about {share:.0%} of their reads"
        if share >= _LEAST_DIPLOID_SHARE:
            composition = attrs.evolve(
                composition, kind="diploid", heterozygosity=len(variants) / size, reason=reason
            )
        else:
            composition = attrs.evolve(composition, kind="strains", minor_share=share, reason=reason)
    return attrs.evolve(graph, composition=composition)


def _phased(variants: list[Variant], sites: list[Site]) -> list[Variant]:
    """Each read is a fragment. One that lies on two contigs counts as two."""
    sizes = [len(site.reads) for site in sites]
    numbers = 2 * np.repeat(np.arange(len(sites)), sizes) + np.concatenate([site.alleles for site in sites])
    segments = np.repeat([variant.segment for variant in variants], sizes)
    fragments = np.concatenate([site.reads for site in sites]).astype(np.int64) << 32 | segments
    order = np.argsort(fragments, kind="stable")
    opening = np.diff(fragments[order], prepend=-1) != 0
    listed = np.where(opening, ~numbers[order], numbers[order]).astype(np.int32)
    sets, swaps = phase([listed], np.arange(2 * len(sites)).reshape(-1, 2), 2 * len(sites))
    is_phased = (np.bincount(sets)[sets] > 1).tolist()
    return [
        Heterozygous.of(variant, (int(swap), int(not swap)), variants[first].position if phased else None)
        for variant, swap, first, phased in zip(
            variants, swaps.tolist(), sets.tolist(), is_phased, strict=True
        )
    ]
