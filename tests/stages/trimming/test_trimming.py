import random

import pytest
from dna import paired_reads, random_dna, reverse_complement, with_errors
from read_files import fastq

from assemblyframe.core.errors import UsageError
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import recording
from assemblyframe.formats.reads import load_reads
from assemblyframe.stages.trimming.adapters import KNOWN_ADAPTERS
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


def test_a_library_of_only_bad_qualities_is_kept(put, caplog):
    bases = random_dna(random.Random(6), 60)
    assert trimmed(load_reads([put("r.fq", fastq([("r", bases, "#$" * 30)]))])) == [bases]
    assert "none were trimmed" in caplog.text


def test_own_adapters():
    reads = Reads.of(["ACCGTTAGCATG" + "TTGACCGATAGCAT" + "ACAC"])
    assert trimmed(reads, adapters=["ttgaccgatagcat"]) == ["ACCGTTAGCATG"]
    with pytest.raises(UsageError, match="12 or more"):
        Trimmer(adapters=["ACGT"])
