import gzip
import random

import pytest
from dna import paired_reads, random_dna, reverse_complement, with_errors

from assemblyframe import ReadSet
from assemblyframe import strategies as st
from assemblyframe.cli.app import run
from assemblyframe.runtime.settings import using

each_corrector = pytest.mark.parametrize(
    "corrector", [st.KmerCorrector(), st.OverlapVote()], ids=["kmer", "vote"]
)


def corrected(reads, corrector):
    return list(ReadSet.from_sequences(reads).correct(corrector))


def wrong_bases(reads, truths):
    pairs = enumerate(zip(reads, truths, strict=True))
    return {(n, at) for n, (read, truth) in pairs for at in range(len(truth)) if read[at] != truth[at]}


@each_corrector
@pytest.mark.parametrize("seed", range(2))
def test_errors_go_and_the_differences_between_repeat_copies_stay(corrector, seed):
    rng = random.Random(seed)
    repeat = random_dna(rng, 500)
    genome = "".join(random_dna(rng, 2500) + with_errors(rng, repeat, 0.01) for _ in range(3))
    truths = [read[: rng.randint(70, 100)] for read in paired_reads(rng, genome, 50, circular=True)]
    reads = [with_errors(rng, read, 0.005) for read in truths]
    before, after = wrong_bases(reads, truths), wrong_bases(corrected(reads, corrector), truths)
    assert len(after & before) < (0.02 if isinstance(corrector, st.OverlapVote) else 0.01) * len(before)
    assert len(after - before) <= 1


@each_corrector
def test_the_first_and_last_bases_and_no_calls_are_corrected(corrector):
    rng = random.Random(2)
    genome = random_dna(rng, 1500)
    truth = genome[700:800]
    other = [{"A": "C"}.get(base, "A") for base in truth]
    damaged = [other[0] + truth[1:], truth[:98] + other[98] + other[99]]
    damaged += [
        truth[:at] + "N" + truth[at + 1 :] for at in (0, truth.index("A", 40), truth.index("G", 40), 99)
    ]
    reads = ReadSet.from_sequences([*damaged, *paired_reads(rng, genome, 40)])
    assert list(reads.correct(corrector))[:6] == [truth] * 6
    assert list(reads)[:6] == damaged


@each_corrector
def test_reads_that_nothing_supports_stay_as_they_are(corrector):
    rng = random.Random(3)
    genome = random_dna(rng, 3000)
    chimera = genome[100:160] + reverse_complement(genome[2000:2040])
    odd = [random_dna(rng, 100), "", "ACG", "N" * 40, chimera]
    assert corrected([*odd, *paired_reads(rng, genome, 40)], corrector)[:5] == odd
    assert corrected(odd, corrector) == odd


def test_the_vote_keeps_a_minor_variant():
    rng = random.Random(4)
    genome = random_dna(rng, 1000)
    minor = genome[:500] + {"A": "C"}.get(genome[500], "A") + genome[501:]
    reads = paired_reads(rng, genome, 80, circular=True) + paired_reads(rng, minor, 20, circular=True)
    assert corrected(reads, st.OverlapVote()) == reads


@each_corrector
def test_threads_change_nothing(corrector):
    rng = random.Random(5)
    reads = paired_reads(rng, random_dna(rng, 3000), 20, errors=0.02)
    with using(threads=1):
        alone = corrected(reads, corrector)
    with using(threads=2):
        assert corrected(reads, corrector) == alone != reads


def fastq(reads, mate):
    return "".join(
        f"@r{n}/{mate} note {n}\n{read}\n+\n{'I5' * 50}\n" for n, read in enumerate(reads)
    ).encode()


@pytest.mark.parametrize("method", ["kmer", "overlap"])
def test_the_command_keeps_names_order_qualities_and_formats(tmp_path, method):
    rng = random.Random(6)
    truths = paired_reads(rng, random_dna(rng, 2000), 40, circular=True)
    reads = [with_errors(rng, read, 0.02) if n % 97 == 0 else read for n, read in enumerate(truths)]
    (tmp_path / "a_1.fq.gz").write_bytes(gzip.compress(fastq(reads[::2], 1)))
    (tmp_path / "a_2.fq").write_bytes(fastq(reads[1::2], 2))
    (tmp_path / "single.fa").write_text(f">lone read\n{truths[0][:50]}N{truths[0][51:]}\n")
    inputs, out = [str(tmp_path / name) for name in ("single.fa", "a_1.fq.gz", "a_2.fq")], tmp_path / "out"
    assert run(["correct", *inputs, "-o", str(out), "--method", method]) == 0
    assert gzip.decompress((out / "a_1.fq.gz").read_bytes()) == fastq(truths[::2], 1)
    assert (out / "a_2.fq").read_bytes() == fastq(truths[1::2], 2)
    assert (out / "single.fa").read_text() == f">lone read\n{truths[0]}\n"


def test_the_command_loses_no_file(tmp_path, capsys):
    paths = [tmp_path / folder / "reads.fa" for folder in "ab"]
    for path in paths:
        path.parent.mkdir()
        path.write_text(">r\nACGT\n")
    assert run(["correct", *map(str, paths), "-o", str(tmp_path / "out")]) == 2
    assert "Rename" in capsys.readouterr().err
    for output in (["-o", str(paths[0].parent), "--force"], ["-o", str(paths[1].parent)]):
        assert run(["correct", str(paths[0]), *output]) != 0
    assert [path.read_text() for path in paths] == [">r\nACGT\n"] * 2
