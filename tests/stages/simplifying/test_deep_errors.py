import random

import attrs
import pytest
from dna import random_dna

from assemblyframe.cleaning.deep_errors import without_deep_errors
from assemblyframe.cleaning.rules import clean
from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph


def graph_of(lengths, depths, links=()):
    rng = random.Random(0)
    graph = Graph.of([random_dna(rng, length) for length in lengths], depths, [(*ends, 30) for ends in links])
    return attrs.evolve(graph, k=31, read_length=150)


def test_errors_linked_to_a_deep_molecule_go_and_other_genomes_stay():
    graph = graph_of([9000, 50, 51, 900, 52, 53], [10_000, 9, 3, 4, 4, 4], [(0, 2), (2, 4), (4, 6), (6, 8)])
    assert without_deep_errors(graph).lengths.tolist() == [9000, 900, 52, 53]


def test_a_deep_plasmid_loses_its_errors_even_if_most_reads_are_the_chromosomes():
    graph = graph_of([900_000, 3000, 50, 51], [60, 5000, 9, 3], [(2, 4), (4, 6)])
    assert without_deep_errors(graph).lengths.tolist() == [900_000, 3000]


@pytest.mark.parametrize("depth", [30, 7])
def test_a_deep_repeat_takes_no_copy_away_nor_a_haplotype_that_is_shallow_by_chance(depth):
    graph = graph_of([900_000, 300, 50], [30, 10_000, depth], [(0, 2), (2, 4)])
    assert len(without_deep_errors(graph)) == 3


@pytest.mark.parametrize(("kind", "lengths"), [("clonal", [9000]), ("community", [9000, 90])])
def test_a_community_keeps_its_short_islands(kind, lengths):
    graph = attrs.evolve(graph_of([9000, 90, 35], [60, 3, 3]), composition=Composition(kind))
    assert clean(graph).lengths.tolist() == lengths
