import random

import pytest
from dna import occurs_in, paired_reads, random_dna, with_errors

from assemblyframe import ReadSet
from assemblyframe.stages.simplifying.population import population_consensus


def assembled(rng, molecules, circular=False):
    reads = []
    for text, depth in molecules:
        reads += paired_reads(rng, text, depth, insert=220, errors=0.002, circular=circular)
    return ReadSet.from_sequences(reads, paired=True).assemble()


def haplotypes(rng, root, count=6):
    return [with_errors(rng, root, 0.04) for _ in range(count)]


@pytest.mark.parametrize(("seed", "circular"), [(1, False), (2, False), (3, True)])
def test_many_distant_haplotypes_give_one_contig(seed, circular):
    rng = random.Random(seed)
    strains = haplotypes(rng, random_dna(rng, 4000))
    assembly = assembled(rng, zip(strains, [150, 90, 80, 70, 60, 50], strict=True), circular)
    assert [(len(contig), contig.circular) for contig in assembly] == [
        (pytest.approx(4000, abs=60), circular)
    ]
    assert assembly.composition.kind == "strains" and assembly.alternates


def test_a_shallow_amplicon_is_no_minor_strain():
    rng = random.Random(4)
    deep, shallow = (haplotypes(rng, random_dna(rng, 2000), 4) for _ in range(2))
    assembly = assembled(rng, [(text, 400) for text in deep] + [(text, 25) for text in shallow])
    assert [len(contig) for contig in assembly] == [pytest.approx(2000, abs=80)] * 2


def test_a_small_genome_rich_in_repeats_is_no_population():
    rng = random.Random(5)
    repeat = random_dna(rng, 900)
    genome = "".join(random_dna(rng, 1500) + with_errors(rng, repeat, 0.03) for _ in range(6))
    assembly = assembled(rng, [(genome, 100)], circular=True)
    assert assembly.composition.kind == "clonal"
    assert all(occurs_in(contig.sequence, genome * 2) for contig in assembly)
    assert assembly.length == pytest.approx(len(genome), rel=0.02)


@pytest.mark.parametrize(("length", "is_allele"), [(500, True), (1500, False)])
def test_a_long_stretch_that_the_deepest_walk_would_skip_is_never_dropped(length, is_allele):
    rng = random.Random(6)
    root = random_dna(rng, 3000)
    extra = random_dna(rng, length)
    strains = haplotypes(rng, root, 4)
    strains.append(strains[0][:1500] + extra + strains[0][1500:])
    reads = [read for text in strains for read in paired_reads(rng, text, 80, insert=220)]
    graph = ReadSet.from_sequences(reads, paired=True).sketch().unitigs().columns
    consensus = population_consensus(graph)
    assert (consensus is not None) == is_allele
    if is_allele:
        assert any(occurs_in(extra, text) for text, _ in consensus.alternates)


def test_two_strains_of_a_small_genome_are_no_population_and_keep_their_plasmid():
    rng = random.Random(7)
    words = [random_dna(rng, 25) for _ in range(20)]  # shared, as by chance in an AT-rich genome
    chromosome, plasmid = ("".join(word + random_dna(rng, size) for word in words) for size in (975, 125))
    molecules = [(chromosome, 60), (plasmid, 180)]
    minor = [(with_errors(rng, text, 0.02), depth / 3) for text, depth in molecules]
    assembly = assembled(rng, molecules + minor, circular=True)
    assert "consensus" not in assembly.composition.reason
    assert [(len(contig), contig.circular) for contig in assembly] == [(20_000, True), (3000, True)]
