import random

import pytest
from dna import paired_reads, random_dna, reverse_complement, with_errors
from gapped_dna import with_indels
from read_files import fastq

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.errors import UsageError
from assemblyframe.formats.reads import load_reads
from assemblyframe.stages.trimming.adapters import KNOWN_ADAPTERS, MOSAIC_ENDS
from assemblyframe.strategies import Trimmer

ADAPTERS = list(KNOWN_ADAPTERS)


def trimmed(reads, **options):
    result = Trimmer(**options).trim(reads)
    return [result.sequence(read) for read in range(len(result))]


def read_through(rng, adapters, sizes):
    """Reads of 100 bases, and each one's insert."""
    reads, inserts = [], []
    for size in sizes:
        insert = random_dna(rng, size)
        for strand, adapter in zip((insert, reverse_complement(insert)), adapters, strict=True):
            reads.append((strand + adapter + "ATCACGTT" + "G" * 100)[:100])
            inserts.append(strand[:100])
    return reads, inserts


@pytest.mark.parametrize(
    "adapters",
    [
        ADAPTERS[0:2],
        ADAPTERS[3:5],
        ADAPTERS[5:7],
        ADAPTERS[7:9],
        ["CCTAGGATTCAGTACGGATCAATG", "TTGACCGATAGCATCGGCTAACGT"],
    ],
    ids=["TruSeq", "Nextera", "small RNA", "BGI", "unknown"],
)
def test_mates_lose_every_adapter_base_and_no_other(adapters):
    reads, inserts = read_through(random.Random(1), adapters, range(140))
    with recording("trim") as notes:
        assert trimmed(Reads.of(reads, paired=True)) == inserts
    assert notes.parameters["adapter_reads"] == 200
    assert notes.parameters["bases_removed"] == 100 * 101


def test_amplicons_with_a_little_adapter():
    reads, inserts = read_through(random.Random(1), ADAPTERS[5:7], [82] * 5)
    assert trimmed(Reads.of(reads, paired=True)) == inserts


def test_single_reads_with_errors():
    rng = random.Random(2)
    reads, inserts = read_through(rng, ADAPTERS[:2], list(range(70)) * 3)
    result = trimmed(Reads.of(with_errors(rng, read, 0.01) for read in reads))
    assert list(map(len, result)) == list(map(len, inserts))
    assert trimmed(Reads.of([ADAPTERS[0][1:] + "ACGTACGTAA"])) == [""]


def test_a_genome_that_looks_like_adapter_loses_nothing():
    rng = random.Random(3)
    decoys = [
        "CTGTCTCTTATACACATCT",
        "AGATCGGAAGAGC",
        "G" * 25,
        "TTAGGG" * 90,
        random_dna(rng, 47) * 12,
        "AT" * 200,
    ]
    genome = "".join(random_dna(rng, 300) + decoy for decoy in decoys) + random_dna(rng, 300)
    reads = paired_reads(rng, genome, 100, insert=200, spread=50)
    assert trimmed(Reads.of(reads, paired=True)) == reads


def test_dark_tails():
    own = [random_dna(random.Random(seed), 50) + "CATCA" for seed in range(3)]
    reads = Reads.of([own[0] + "G" * 45, own[1] + "G" * 20 + "T" + "G" * 9, own[2] + "G" * 8])
    assert trimmed(reads) == [own[0], own[1], own[2] + "G" * 8]
    assert trimmed(reads, poly_g=False)[0] == own[0] + "G" * 45


def test_bad_tails_go_and_lone_bad_calls_stay(put):
    bases = random_dna(random.Random(4), 60)
    scores = ["I" * 40 + "#" * 20, "I" * 50 + "###5######", "I" * 30 + "#" + "I" * 28 + "#"]
    rows = [*((f"r{i}", bases, text) for i, text in enumerate(scores)), ("n", f"NN{bases[2:-1]}N", "I" * 60)]
    assert trimmed(load_reads([put("r.fq", fastq(rows))])) == [bases[:40], bases[:50], bases, bases[2:-1]]


def test_long_reads_lose_both_ends_but_not_their_middle(put):
    bases, scores = (
        random_dna(random.Random(5), 800),
        "(" * 30 + "S" * 300 + "#" * 40 + "S" * 300 + "5(((" * 10 + "'" * 90,
    )
    assert trimmed(load_reads([put("r.fq", fastq([("r", bases, scores)]))])) == [bases[30:671]]


@pytest.mark.parametrize("product", [60, 250])
def test_a_trace_that_is_mostly_noise_keeps_its_product(put, caplog, product):
    bases, scores = random_dna(random.Random(5), 740 + product), "%" * 40 + "S" * product + "$(+-" * 175
    assert trimmed(load_reads([put("r.fq", fastq([("r", bases, scores)]))])) == [bases[40 : 40 + product]]
    assert not caplog.text


def test_a_library_of_only_bad_qualities_is_kept(put, caplog):
    bases = random_dna(random.Random(6), 60)
    assert trimmed(load_reads([put("r.fq", fastq([("r", bases, "#$" * 30)]))])) == [bases]
    assert "none were trimmed" in caplog.text


def test_own_adapters():
    reads = Reads.of(["ACCGTTAGCATG" + "TTGACCGATAGCAT" + "ACAC"])
    assert trimmed(reads, adapters=["ttgaccgatagcat"]) == ["ACCGTTAGCATG"]
    with pytest.raises(UsageError, match="12 or more"):
        Trimmer(adapters=["ACGT"])


@pytest.mark.parametrize("seed", range(3))
def test_vector_goes_from_the_start_of_each_read_and_from_the_end_of_a_short_clone(seed):
    rng = random.Random(seed)
    genome, arms = random_dna(rng, 6000), [random_dna(rng, 70), random_dna(rng, 70)]
    inserts = [genome[start : start + rng.choice([300, 700, 700])] for start in rng.sample(range(5300), 60)]
    reads = []
    for number, insert in enumerate(inserts):
        arm, other = arms[number % 2][rng.randrange(40) :], reverse_complement(arms[1 - number % 2])
        reads.append(with_indels(rng, arm[:-6], 0.02) + arm[-6:] + insert + other * (len(insert) < 700))
    assert trimmed(Reads.of(reads)) == inserts
    assert trimmed(Reads.of(reads), adapters=()) == reads


@pytest.mark.parametrize("seed", range(3))
def test_short_clones_that_are_read_from_one_primer_lose_the_far_arm_too(seed):
    rng = random.Random(seed)
    genome, vector = random_dna(rng, 6000), random_dna(rng, 2000)
    inserts = [genome[start : start + rng.randrange(100, 500)] for start in rng.sample(range(5500), 60)]
    reads = [vector[-50:] + insert + vector[:6] + with_indels(rng, vector[6:600], 0.01) for insert in inserts]
    assert trimmed(Reads.of(read[:750] for read in reads)) == inserts


def test_what_clones_share_after_the_vector_stays():
    rng = random.Random(6)
    arm, conserved, repeat = random_dna(rng, 50), random_dna(rng, 40), random_dna(rng, 400)
    family = [random_dna(rng, 300) + conserved + random_dna(rng, 300) for _ in range(40)]
    genome = repeat.join(random_dna(rng, 400) for _ in range(400))
    shotgun = [genome[start : start + 700] for start in rng.sample(range(len(genome) - 700), 200)]
    shotgun[::2] = map(reverse_complement, shotgun[::2])
    for inserts in (family, shotgun):
        assert trimmed(Reads.of(arm + insert for insert in inserts)) == inserts


def test_what_reads_share_with_a_genome_is_no_vector():
    rng = random.Random(4)
    repeat, terminus = random_dna(rng, 200), random_dna(rng, 25)
    genome = repeat.join(random_dna(rng, 300) for _ in range(60))
    shotgun = [genome[start : start + 700] for start in rng.sample(range(len(genome) - 700), 400)]
    segments = [terminus + random_dna(rng, 600) for _ in range(8)]
    for reads in (shotgun, [with_errors(rng, segment, 0.01) for segment in segments * 6]):
        assert trimmed(Reads.of(reads)) == reads


def test_a_mate_pair_s_read_ends_at_the_junction_and_its_mate_stays_whole():
    rng, reads, kept = random.Random(5), [], []
    for number in range(90):
        own, mate = random_dna(rng, 10 + number // 2), random_dna(rng, 100)
        junction = ["".join(MOSAIC_ENDS), *MOSAIC_ENDS][number % 3]
        reads += [(own + junction + random_dna(rng, 100))[:100], mate]
        kept += [own, mate]
    assert trimmed(Reads.of(reads, paired=True)) == kept
    transposon_mutant = [read for number in range(2, 180, 6) for read in reads[number : number + 2]]
    assert trimmed(Reads.of(transposon_mutant, paired=True)) == transposon_mutant
