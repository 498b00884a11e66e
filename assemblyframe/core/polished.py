"""What reads say about finished segments: corrected bases, variants, and where each read lies."""

from __future__ import annotations

from typing import NamedTuple

import attrs

from assemblyframe.core.graph import Graph
from assemblyframe.native.jit import Array

UNPLACED = -1


class Variant(NamedTuple):
    """A site where reads disagree. As in VCF, the alleles of an indel share a base."""

    segment: int
    position: int  # from 0, on the polished segment
    alleles: tuple[str, ...]  # the segment's own comes first
    allele_depths: tuple[int, ...]
    depth: int
    quality: float  # Phred: the chance that sequencing errors alone give the other alleles


class Heterozygous(Variant):
    """A diploid's variant. It is a subclass so that every variant unpacks into the same six fields."""

    genotype: tuple[int, int]  # the allele of each haplotype
    phase_set: int | None  # the position of the first variant whose haplotypes are in the same order

    @classmethod
    def of(cls, variant: Variant, genotype: tuple[int, int], phase_set: int | None) -> Heterozygous:
        site = cls._make(variant)
        site.genotype, site.phase_set = genotype, phase_set
        return site


class Placements(NamedTuple):
    """Where each read lies. On a circle, a read across the origin stops past the segment's length."""

    segments: Array  # int32, or UNPLACED
    starts: Array  # int32, from 0, on the segment's forward strand
    stops: Array  # int32
    strands: Array  # uint8, 1 where the read is the reverse complement
    copies: Array  # uint8, the places that fit equally well; this is the first


@attrs.frozen(eq=False)
class Polished:
    """The corrected graph, with the same segments in the same order and their measured read depths."""

    graph: Graph
    variants: tuple[Variant, ...] = ()
