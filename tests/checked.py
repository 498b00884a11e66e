"""Helpers for the tests of the check."""

import random

from dna import random_dna, reverse_complement, with_errors
from polishing import with_gaps

from assemblyframe.checking.evidence import check_graph, observe
from assemblyframe.core.graph import Graph

AT = 12_000
FAULTS = {
    "inversion": lambda genome, size: reverse_complement(genome[AT : AT + size]) + genome[AT + size :],
    "deletion": lambda genome, size: genome[AT + size :],
    "insertion": lambda genome, size: random_dna(random.Random(size), size) + genome[AT:],
    "duplication": lambda genome, size: genome[AT - size :],
    "copy from afar": lambda genome, size: genome[2000 : 2000 + size] + genome[AT:],
}


def planted(genome, fault, size):
    """The genome with a false junction at `AT`."""
    return genome[:AT] + FAULTS[fault](genome, size)


def evidence_of(contigs, reads, circular=False, long=False):
    graph = Graph.of(contigs, 50.0, [(0, 0, 0)] * circular)
    return check_graph(graph, reads, observe(graph, reads, long=long)).evidence


def marks(evidence, position, near=60):
    return [one.reason for one in evidence.suspects if one.start - near <= position <= one.end + near]


def noisy_reads(rng, circle, depth, length=4000, errors=0.01):
    reads = []
    for _ in range(len(circle) * depth // length):
        start = rng.randrange(len(circle))
        read = (circle * 2)[start : start + rng.randrange(length // 2, 3 * length // 2)]
        read = with_gaps(rng, with_errors(rng, read, errors), errors)
        reads.append(reverse_complement(read) if rng.random() < 0.5 else read)
    return reads


def write_fasta(path, records):
    path.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in records))
    return path


def write_mates(path, mates):
    return write_fasta(path, ((f"r{row // 2}/{row % 2 + 1}", mate) for row, mate in enumerate(mates)))
