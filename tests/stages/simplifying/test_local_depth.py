import random

import pytest
from dna import canonical, occurs_in, paired_reads, random_dna, reverse_complement, with_errors

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.stages.finishing import canonical as finishing
from assemblyframe.stages.simplifying.local_depth import LocalDepth
from assemblyframe.stages.sketching.counted import Counted


def cleaned(reads):
    return LocalDepth().simplify(Counted().sketch(Reads.of(reads), 31).unitigs())


def texts(graph):
    return [text.decode() for text in graph.sequences]


def test_a_chromosome_and_a_deep_plasmid_are_each_judged_by_their_own_depth():
    rng = random.Random(1)
    chromosome, plasmid = random_dna(rng, 8000), random_dna(rng, 1000)
    reads = paired_reads(rng, chromosome, 30, errors=0.01, circular=True)
    reads += paired_reads(rng, plasmid, 900, errors=0.01, circular=True)
    graph = finishing.canonical(cleaned(reads))
    assert graph.circular.tolist() == [True, True]
    assert graph.lengths.tolist() == [8000, 1000]
    assert occurs_in(texts(graph)[0], chromosome * 2) and occurs_in(texts(graph)[1], plasmid * 2)


def test_a_chimera_goes_and_the_difference_between_two_copies_stays():
    rng = random.Random(2)
    copy = random_dna(rng, 400)
    other = copy[:200] + with_errors(rng, copy[200], 1) + copy[201:]
    genome = random_dna(rng, 2000) + copy + random_dna(rng, 2000) + other + random_dna(rng, 2000)
    chimera = genome[500:550] + genome[3000:3050]
    segments = texts(cleaned([*paired_reads(rng, genome, 50, errors=0.003), chimera, chimera]))
    assert all(occurs_in(segment, genome) for segment in segments)
    assert {canonical(copy[170:231]), canonical(other[170:231])} <= set(map(canonical, segments))
    assert len(segments) == 7


def test_a_graph_without_depths_is_only_merged():
    graph = Graph.of(["AAAC", "ACGG", "ACTT", "GGTA"], 0, [(0, 2, 2), (0, 4, 2), (2, 6, 2)])
    assert sorted(texts(LocalDepth().simplify(graph))) == ["AAAC", "ACGGTA", "ACTT"]


@pytest.mark.parametrize("size", [1, 5, 300])
def test_a_circle_has_one_form_wherever_it_was_opened(size):
    circle = random_dna(random.Random(size), size)
    forms = set()
    for strand in (circle, reverse_complement(circle)):
        for start in range(0, size, 7):
            opened = (strand * 40)[start : start + size + 30]
            forms.add(finishing.canonical(Graph.of([opened], 9, [(0, 0, 30)])).sequences[0].decode())
    (form,) = forms
    assert len(form) == size and occurs_in(form, circle * 2)


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_member_keeps_its_own_version_of_a_shared_gene(seed):
    rng = random.Random(seed)
    gene = random_dna(rng, 1500)
    genomes = [random_dna(rng, 2000) + with_errors(rng, gene, 0.02) + random_dna(rng, 2000) for _ in range(3)]
    reads = []
    for genome, depth in zip(genomes, (200, 60, 24), strict=True):
        reads += paired_reads(rng, genome, depth, errors=0.002)
    graph = LocalDepth(community=True).simplify(Counted().sketch(Reads.of(reads), 31).unitigs())
    held = " ".join(texts(graph))
    assert all(occurs_in(genomes[2][start : start + 31], held) for start in range(2000, 3500))
