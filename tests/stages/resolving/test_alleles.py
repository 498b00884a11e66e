"""Walks through what cleaning could not fold: alleles inside repeats."""

import random

import pytest
from dna import occurs_in, paired_reads, random_dna, with_errors
from mixtures import haplotype, slipped

from assemblyframe import ReadSet


def with_repeat_family(rng, copies=12):
    element = random_dna(rng, 150)
    return "".join(random_dna(rng, 1500) + with_errors(rng, element, 0.02) for _ in range(copies))


def assembled(reads):
    return ReadSet.from_sequences(reads, paired=True).assemble("isolate")


@pytest.mark.parametrize("seed", range(4))
def test_a_diploid_with_repeats_gives_one_haploid_circle(seed):
    rng = random.Random(seed)
    first = with_repeat_family(rng)
    reads = []
    for text in (first, haplotype(rng, first, 0.01)):
        reads += paired_reads(rng, text, 30, errors=0.002, circular=True)
    assembly = assembled(reads)
    assert assembly.composition.kind == "diploid"
    assert [(len(contig), contig.circular) for contig in assembly] == [
        (pytest.approx(len(first), abs=40), True)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_contig_is_the_major_strain_and_the_minor_ones_own_genes_are_alternates(seed):
    rng = random.Random(seed)
    major, island = with_repeat_family(rng), random_dna(rng, 1500)
    minor = haplotype(rng, major, 0.01)
    reads = paired_reads(rng, major, 60, errors=0.002, circular=True)
    reads += paired_reads(rng, minor[:5000] + island + minor[5000:], 18, errors=0.002, circular=True)
    assembly = assembled(reads)
    assert len(assembly) == 1 and occurs_in(assembly[0].sequence, major * 2) and assembly.length == len(major)
    assert any(occurs_in(island[700:800], alternate.sequence) for alternate in assembly.alternates)


@pytest.mark.parametrize("seed", range(3))
def test_microsatellites_that_slip_end_no_contig(seed):
    rng = random.Random(seed)
    genome = "".join(random_dna(rng, 2000) + unit * 19 for unit in ("AC", "AG", "AT", "AC"))
    assembly = assembled([slipped(rng, read, 0.3) for read in paired_reads(rng, genome, 60, circular=True)])
    assert [len(contig) for contig in assembly] == [pytest.approx(len(genome), abs=4)]


def test_a_sex_chromosome_at_half_depth_stays_among_the_contigs():
    rng = random.Random(1)
    shared = random_dna(rng, 600)
    autosome, sex = (random_dna(rng, half) + shared + random_dna(rng, half) for half in (10_000, 4000))
    reads = []
    for text in (autosome, haplotype(rng, autosome, 0.003), sex):
        reads += paired_reads(rng, text, 25, circular=True)
    assembly = assembled(reads)
    assert assembly.composition.kind == "diploid"
    assert any(occurs_in(sex[100:3900], contig.sequence) for contig in assembly)


@pytest.mark.parametrize("seed", range(4))
def test_what_one_haplotype_alone_has_stays_among_the_contigs(seed):
    """A repeat lies within it, so it is no simple bubble, and a walk may take either haplotype."""
    rng = random.Random(seed)
    left, right, far, repeat = (random_dna(rng, size) for size in (8000, 8000, 8000, 900))
    own = [random_dna(rng, 1800), random_dna(rng, 1800)]
    rest = right + repeat + far
    reads = paired_reads(rng, left + repeat.join(own) + rest, 22)
    reads += paired_reads(rng, haplotype(rng, left + rest, 0.003), 28)
    assembly = assembled(reads)
    assert assembly.composition.kind == "diploid"
    assert all(any(occurs_in(text[100:-100], contig.sequence) for contig in assembly) for text in own)
    assert assembly.length < 1.03 * len(left + repeat.join(own) + rest)


def test_a_deep_plasmid_that_shares_a_repeat_with_the_chromosome_is_the_major_strains():
    """At three copies, the minor strain's plasmid is as deep as the major strain's chromosome."""
    rng = random.Random(1)
    shared, own_repeat, chromosome = (random_dna(rng, size) for size in (40, 45, 30_000))
    plasmid = own_repeat.join(random_dna(rng, size) for size in (1000, 2000, 1000))
    reads = []
    for own, copies in ((chromosome, 1), (plasmid, 3)):
        reads += paired_reads(rng, own + shared, 60 * copies, 150, 380, circular=True)
        minor = with_errors(rng, own, 0.02) + shared
        reads += paired_reads(rng, minor, 20 * copies, 150, 380, circular=True)
    assembly = assembled(reads)
    assert assembly.length > 0.99 * len(chromosome + plasmid)
    assert all(occurs_in(contig.sequence, (plasmid + shared) * 2) for contig in list(assembly)[1:])


def test_a_chromosome_is_not_taken_for_an_allele_of_its_tandem_array():
    rng = random.Random(1)
    chromosome, unit = random_dna(rng, 25_000), random_dna(rng, 1400)
    reads = paired_reads(rng, chromosome + 4 * unit, 60, circular=True)
    minor = with_errors(rng, chromosome, 0.01) + 4 * with_errors(rng, unit, 0.01)
    assembly = assembled(reads + paired_reads(rng, minor, 15, circular=True))
    assert assembly.composition.kind == "strains"
    assert occurs_in(chromosome[100:-100], assembly[0].sequence * 2)
