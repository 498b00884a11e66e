import random

import pytest
from checked import AT, FAULTS, evidence_of, marks, noisy_reads, planted
from dna import paired_reads, random_dna, reverse_complement
from polishing import swapped

from assemblyframe.checking.evidence import observe, with_long_reads
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads


@pytest.fixture(scope="module")
def long_reads(genome):
    return Reads.of(noisy_reads(random.Random(3), genome, 30))


def pairs_of(*molecules, depth=50, seed=4, **options):
    rng = random.Random(seed)
    return [mate for one in molecules for mate in paired_reads(rng, one, depth, **options)]


@pytest.mark.parametrize("circular", [False, True])
def test_the_true_genome_has_no_suspect_region_nor_has_one_with_wrong_bases(
    genome, reads, long_reads, circular
):
    for contig in (genome, swapped(genome, 100, 9000, 9010)):
        assert not evidence_of([contig], reads, circular).suspects
        assert not evidence_of([contig], long_reads, circular, long=True).suspects


@pytest.mark.parametrize("size", [110, 2500])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_found_by_each_kind_of_read(genome, mates, reads, long_reads, fault, size):
    contig = planted(genome, fault, size)
    for evidence in (
        evidence_of([contig], reads),
        evidence_of([contig], Reads.of(mates)),
        evidence_of([contig], long_reads, long=True),
    ):
        assert marks(evidence, AT, near=250)
        assert all(one.start > AT - 800 and one.end < AT + size + 800 for one in evidence.suspects)


def test_only_pairs_betray_a_join_across_a_repeat_that_is_longer_than_a_read():
    rng = random.Random(5)
    a, b, c, d = (random_dna(rng, 4000) for _ in range(4))
    repeat = random_dna(rng, 130)
    mates = pairs_of(a + repeat + b, c + repeat + d, insert=400)
    contigs = [a + repeat + d, c + repeat + b]
    assert marks(evidence_of(contigs, Reads.of(mates, True)), 4060) == ["discordant_pairs"] * 2
    assert not evidence_of(contigs, Reads.of(mates)).suspects


def test_the_other_copies_of_a_repeat_do_not_outvote_the_contigs_own_reads():
    rng = random.Random(6)
    repeat = random_dna(rng, 700)
    molecules = [random_dna(rng, 3000) + repeat + random_dna(rng, 3000) for _ in range(3)]
    flanks = [flank for one in molecules[1:] for flank in (one[:3000], one[-3000:])]
    assert not evidence_of([molecules[0], *flanks], Reads.of(pairs_of(*molecules), True)).suspects


def test_a_rearrangement_in_half_of_the_cells_is_no_fault(genome):
    mates = pairs_of(genome, planted(genome, "inversion", 3000), depth=30)
    assert not evidence_of([genome], Reads.of(mates, True)).suspects


def test_a_tandem_repeat_that_lacks_a_copy_is_found(genome):
    mates = pairs_of(planted(genome, "duplication", 2000))
    assert marks(evidence_of([genome], Reads.of(mates, True)), AT - 1000) == ["collapsed_repeat"]


def test_a_false_circle_is_found(genome, reads, long_reads):
    for evidence in (
        evidence_of([genome[:AT]], reads, True),
        evidence_of([genome[:AT]], long_reads, True, True),
    ):
        assert marks(evidence, 0) or marks(evidence, AT)


def test_copies_of_one_chimera_are_one_molecule(genome):
    mates = [
        mate
        for mate in pairs_of(genome, depth=8)
        if genome[AT - 10 : AT + 10] not in mate + reverse_complement(mate)
    ]
    other = random_dna(random.Random(7), 30)
    copies, several = [genome[AT - 70 : AT] + other] * 9, [genome[AT - 60 - n : AT] + other for n in range(9)]
    assert not evidence_of([genome], Reads.of(mates + copies)).suspects
    assert marks(evidence_of([genome], Reads.of(mates + several)), AT) == ["clipped_reads"]


def test_a_gap_in_coverage_is_suspect_only_where_chance_cannot_explain_it(genome):
    def with_gap(depth):
        mates = pairs_of(genome[:AT], genome[AT - 10 :], depth=depth)
        return Reads.of(mates, True)

    assert marks(evidence_of([genome], with_gap(50)), AT) == ["no_reads"]
    assert not evidence_of([genome], with_gap(6)).suspects
    duplicated = Reads.of(pairs_of(genome[:AT], genome[AT - 10 :], depth=6) * 8, True)
    assert not evidence_of([genome], duplicated).suspects


def test_a_contig_that_folds_back_on_one_molecule_is_found(genome):
    contig = genome[:AT] + reverse_complement(genome[AT - 600 : AT - 40])
    mates = [*pairs_of(genome[:AT], depth=15), contig[AT - 50 : AT + 50]]
    assert marks(evidence_of([contig], Reads.of(mates)), AT) == ["fold_back"]


def test_a_scaffolds_gap_is_not_suspect(genome, reads):
    scaffold = genome[:AT] + "N" * 100 + genome[AT + 900 :]
    evidence = evidence_of([scaffold], reads)
    assert not evidence.suspects and not evidence.wrong_bases.any()


def test_long_reads_clear_a_stretch_that_short_reads_miss(genome, long_reads):
    graph, reads = Graph.of([genome], 50.0), Reads.of(pairs_of(genome[:AT], genome[AT + 500 :]), True)
    observed = observe(graph, reads, long=False)
    assert [one.reason for one in observed.suspects] == ["no_reads"]
    cleared = with_long_reads(graph, observed, long_reads, may_object=False)
    assert not cleared.suspects and len(cleared.doubts.keys) < len(observed.doubts.keys) - 60
