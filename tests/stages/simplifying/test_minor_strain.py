"""Two strains so near in depth that the minor one is the deeper at many sites."""

import random

import numpy as np
import pytest
from dna import occurs_in, paired_reads, random_dna, with_errors

from assemblyframe import ReadSet
from assemblyframe.native.phase_sets import phase_sets
from assemblyframe.strategies import LocalDepth


def mixture(rng, major, minor):
    reads = paired_reads(rng, major, 24, errors=0.002, circular=True)
    reads += paired_reads(rng, minor, 13, errors=0.002, circular=True)
    return ReadSet.from_sequences(reads, paired=True)


def missing_words(genome, sequences):
    """Of 40 bases. A wrong base spoils one."""
    text = " ".join(sequence + sequence[:40] for sequence in sequences)
    return sum(not occurs_in(genome[at : at + 40], text) for at in range(0, len(genome), 40))


@pytest.mark.parametrize("seed", range(3))
def test_sites_in_phase_outvote_the_minor_strain_where_it_is_the_deeper(seed):
    rng = random.Random(seed)
    major = random_dna(rng, 30_000)
    reads = mixture(rng, major, with_errors(rng, major, 0.02))
    graph = reads.sketch().unitigs()
    assert missing_words(major, map(bytes.decode, LocalDepth().simplify(graph.columns).sequences)) > 8
    assembly = graph.simplify().resolve().polish().contigs()
    assert assembly.composition.kind == "strains"
    assert [contig.circular for contig in assembly] == [True]
    assert missing_words(major, [assembly[0].sequence]) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_each_strain_keeps_its_own_genes_and_the_major_both_copies_of_its_repeat(seed):
    rng = random.Random(seed)
    core = [random_dna(rng, 6000) for _ in range(4)]
    repeat, island = random_dna(rng, 800), random_dna(rng, 2500)
    copies = [random_dna(rng, 600) + with_errors(rng, repeat, 0.02) + random_dna(rng, 600) for _ in range(2)]
    major = core[0] + copies[0] + core[1] + core[2] + copies[1] + core[3]
    minor = with_errors(rng, core[0] + core[1], 0.02) + island + with_errors(rng, core[2] + core[3], 0.02)
    assembly = mixture(rng, major, minor).assemble("isolate")
    assert missing_words(major, [contig.sequence for contig in assembly]) <= 3
    assert not any(occurs_in(island[1200:1300], contig.sequence) for contig in assembly)
    assert any(occurs_in(island[1200:1300], alternate.sequence) for alternate in assembly.alternates)


def test_a_subclass_is_called_as_the_protocol_says():
    class Own(LocalDepth):
        def simplify(self, graph):
            return super().simplify(graph)

    rng = random.Random(0)
    reads = ReadSet.from_sequences(paired_reads(rng, random_dna(rng, 2000), 30), paired=True)
    assert len(reads.sketch().unitigs().simplify(Own())) == 1


def test_full_phase_sets_stay_apart_and_the_earlier_tie_holds():
    ties = np.array([[0, 1, 1], [2, 3, 0], [0, 1, 0], [1, 2, 0], [3, 4, 1]])
    sets, swaps = phase_sets(np.full(5, 0.5), ties)
    assert sets.tolist() == [0, 0, 2, 2, 2]
    assert swaps.tolist() == [False, True, False, False, True]
