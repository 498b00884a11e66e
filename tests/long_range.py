"""Plain helpers for the tests of scaffolding."""

import attrs
import numpy as np
from dna import occurs_in, paired_reads, reverse_complement
from gapped_dna import with_indels

from assemblyframe.core.reads import Library, Reads
from assemblyframe.core.steps import recording
from assemblyframe.stages.finishing.canonical import canonical
from assemblyframe.stages.resolving.path_extension import PathExtension
from assemblyframe.stages.scaffolding.long_range import LongRange
from assemblyframe.stages.simplifying.local_depth import LocalDepth
from assemblyframe.stages.sketching.counted import Counted


def libraries(*lists):
    """One read set of several paired libraries."""
    bounds = np.cumsum([0, *map(len, lists)]).tolist()
    reads = Reads.of([read for reads in lists for read in reads])
    return attrs.evolve(reads, libraries=tuple(map(Library, bounds, bounds[1:], [True] * len(lists))))


def short_reads(rng, *circles, depth=30):
    return [read for circle in circles for read in paired_reads(rng, circle, depth, circular=True)]


def graph_of(reads, resolve=True):
    graph = LocalDepth().simplify(Counted().sketch(reads, None).unitigs())
    return PathExtension().resolve(graph, reads) if resolve else graph


def noisy(rng, texts, errors=0.05):
    """Each text as a long read, from either strand."""
    return [with_indels(rng, rng.choice([text, reverse_complement(text)]), errors) for text in texts]


def around(circle, start, stop):
    return (circle * 3)[len(circle) + start : len(circle) + stop]


def scaffolded(graph, reads, long=None):
    """The finished graph, and the stage's notes. Links must overlap as they say."""
    with recording("scaffold") as notes:
        graph = canonical(LongRange().scaffold(graph, attrs.evolve(reads, long=long and Reads.of(long))))
    for source, target, overlap in zip(*(column.tolist() for column in graph.links[1:4]), strict=True):
        assert graph.spell(source).endswith(graph.spell(target)[:overlap])
    return graph, notes


def contigs(graph):
    return [graph.sequences[i].decode() for i in np.flatnonzero(~graph.connectors & (graph.lengths >= 200))]


def are_closed(graph, *circles):
    found = contigs(graph)
    return (
        list(map(len, found)) == list(map(len, circles))
        and graph.circular[: len(found)].all()
        and all(occurs_in(text, circle * 2) for text, circle in zip(found, circles, strict=True))
    )


def are_true(graph, *circles):
    """No contig is wrong, and no circle."""
    closed = {int(length) for length in graph.lengths[graph.circular]}
    return closed <= {*map(len, circles)} and all(
        any(occurs_in(text, circle * 2) for circle in circles) for text in contigs(graph)
    )


def with_snps(text, places):
    return "".join("CGTA"["ACGT".index(base)] if at in places else base for at, base in enumerate(text))
