"""Copy numbers, and which circles are plainly chromosomes or plasmids."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.coverage.copies import likely_present
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.native.jit import Array
from assemblyframe.stages.finishing.origins import starts_at_dnaa

CHROMOSOME, PLASMID = "chromosome", "plasmid"
_WELL_ASSEMBLED = 20_000  # bases. Shorter contigs weigh less, so that a thin contaminant's do not count.
# A prokaryote's genome. Below it lie organelles and viruses; above it, a circle may be a mitochondrion's.
_SMALLEST_GENOME, _LARGEST_GENOME = 500_000, 10_000_000
_SMALLEST_WITH_DNAA = 100_000  # an endosymbiont's chromosome
_SMALLEST_PLASMID = 750
_MOST_OF_GENOME = 0.2  # a larger circle, or one as long as a small genome, may be a second chromosome


def copy_numbers(graph: Graph, contigs: Array) -> Array | None:
    """Each segment's depth over that of the genome in `contigs`. None for a community, or without depths."""
    lengths = graph.lengths[contigs].astype(float)
    single = weighted_median(graph.depths[contigs], lengths * np.minimum(lengths, _WELL_ASSEMBLED))
    return None if graph.composition.kind == "community" or not single > 0 else graph.depths / single


def replicon_kinds(graph: Graph, contigs: Array, copies: Array | None) -> dict[int, str]:
    """By segment, for those of the contigs that are circles of a plain kind."""
    genome, kinds = int(graph.lengths[contigs].sum()), {}
    is_prokaryote = _SMALLEST_GENOME <= genome <= _LARGEST_GENOME and graph.composition.kind != "diploid"
    largest_plasmid = min(_SMALLEST_GENOME, _MOST_OF_GENOME * genome)
    for segment in contigs[graph.circular[contigs]].tolist():
        size = len(circle := graph.sequences[segment])
        if size >= _SMALLEST_WITH_DNAA and starts_at_dnaa(circle):
            kinds[segment] = CHROMOSOME
        elif not is_prokaryote or copies is None:
            continue
        elif size >= max(_SMALLEST_GENOME, genome / 2):
            kinds[segment] = CHROMOSOME
        elif _SMALLEST_PLASMID <= size <= largest_plasmid and likely_present(copies[segment], 1):
            kinds[segment] = PLASMID
    return kinds
