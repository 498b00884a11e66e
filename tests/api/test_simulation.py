import gzip
import os
import random

import pytest
from dna import occurs_in, random_dna, reverse_complement
from running import command, contents

from assemblyframe import UsageError, simulate

SEQUENCE = random_dna(random.Random(1), 3000)
TIDY = ">other\nACGT\n>wanted a note\n" + "".join(SEQUENCE[at : at + 70] + "\n" for at in range(0, 3000, 70))


def test_mates_face_each_other_at_the_insert_size_and_depth():
    made = simulate(10_000, depth=12, read_length=100, insert=300, error_rate=0)
    circle, reads = made.genome["chromosome"] * 2, list(made.reads())
    inserts, forward = [], 0
    for first, second in zip(reads[::2], reads[1::2], strict=True):
        forward += first in circle
        left, right = (first, second) if first in circle else (second, first)
        start = circle.index(left)
        inserts.append(circle.index(reverse_complement(right), start) + 100 - start)
    assert len(reads) == 1200
    assert sum(inserts) / len(inserts) == pytest.approx(300, abs=5)
    assert forward == pytest.approx(300, abs=50)


def test_errors_come_at_the_rate_asked_for():
    exact, rough = (simulate(5000, paired=False, error_rate=rate).reads() for rate in (0, 0.02))
    wrong = sum(a != b for a, b in zip("".join(exact), "".join(rough), strict=True))
    assert wrong / exact.bases == pytest.approx(0.02, rel=0.1)
    assert exact.pairs == 0


def test_the_genome_has_a_long_repeat_and_a_plasmid(simulated):
    chromosome = simulated.genome["chromosome"]
    assert [len(sequence) for sequence in simulated.genome.values()] == [20_000, 2000]
    assert any(chromosome.count(chromosome[at : at + 1000]) == 2 for at in range(0, 19_000, 400))


def test_the_seed_alone_decides_the_bytes(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert command("simulate", "-o", tmp_path / name, "--length", 1000, "--seed", seed) == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b") != contents(tmp_path / "c")


@pytest.mark.parametrize(
    "data",
    [
        TIDY.encode(),
        TIDY.lower().replace("\n", "\r\n").encode("utf-8-sig"),
        gzip.compress(TIDY.encode()),
        TIDY.replace(SEQUENCE[:70], f"{SEQUENCE[:9]}\n\n{SEQUENCE[9:70]}").encode(),
        TIDY.replace(SEQUENCE[:70], f"{SEQUENCE[:9]} {SEQUENCE[9:70]}").encode(),
    ],
    ids=["tidy", "windows", "gzip", "ragged", "spaced"],
)
def test_a_region_is_cut_from_any_form_of_fasta(data, tmp_path):
    (tmp_path / "genome.fa").write_bytes(data)
    made = simulate(reference=tmp_path / "genome.fa", region="wanted:101-2,000", depth=3, error_rate=0)
    assert dict(made.genome) == {"wanted:101-2000": SEQUENCE[100:2000]}
    assert all(occurs_in(read, SEQUENCE[100:2000]) for read in made.reads())
    assert os.listdir(tmp_path) == ["genome.fa"]


@pytest.mark.parametrize(("region", "words"), [("absent", "other, wanted"), ("wanted:1-3001", "1-3000")])
def test_a_wrong_region_is_refused(region, words, tmp_path):
    (tmp_path / "genome.fa").write_text(TIDY)
    with pytest.raises(UsageError, match=words):
        simulate(reference=tmp_path / "genome.fa", region=region)
