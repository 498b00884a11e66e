"""Helpers for the tests of polishing."""

import attrs
import numpy as np
from dna import pack_codes

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.stages.polishing.pileup import Pileup


def swapped(sequence, *positions):
    letters = list(sequence)
    for position in positions:
        letters[position] = "CGTA"["ACGT".index(letters[position])]
    return "".join(letters)


def polish(contigs, reads, links=(), paired=True, kind="clonal", **options):
    reads = reads if isinstance(reads, Reads) else Reads.of(reads, paired)
    graph = attrs.evolve(Graph.of(contigs, 1.0, links), composition=Composition(kind))
    polished = Pileup(**options).polish(graph, reads)
    return [text.decode() for text in polished.graph.sequences], polished


def with_classes(sequences, classes, paired=False):
    reads = Reads.of(sequences, paired)
    pack_codes(np.concatenate(classes).astype(np.uint8), reads.packed.quality)
    return reads


def with_gaps(rng, sequence, rate):
    return "".join(base * rng.choice([0, 2]) if rng.random() < rate else base for base in sequence)
