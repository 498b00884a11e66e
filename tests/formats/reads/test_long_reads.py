import logging
import random

import pytest
from dna import random_dna

from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.reads import load_reads


@pytest.fixture
def write(tmp_path):
    def write(name, count, shortest, longest, pattern="{name}{n}"):
        rng = random.Random(name)
        reads = [random_dna(rng, rng.randint(shortest, longest)) for _ in range(count)]
        names = [pattern.format(name=name, n=n, half=n // 2, mate=n % 2 + 1) for n in range(count)]
        (tmp_path / name).write_text(
            "".join(f"@{n}\n{read}\n+\n{'5' * len(read)}\n" for n, read in zip(names, reads, strict=True))
        )
        return str(tmp_path / name), reads

    return write


def sequences(reads):
    return [reads.sequence(read) for read in range(len(reads))]


@pytest.mark.parametrize("lean", [False, True])
def test_long_reads_are_kept_apart_whole_and_unpaired(write, lean):
    short, expected = write("short.fq", 20, 100, 100)
    first, some = write("a.fq", 10, 400, 900, "movie/{half}/{mate}")
    second, more = write("b.fq", 2, 1_100_000, 1_200_000)
    reads = load_reads([short], long=[first, second], lean=lean)
    assert (sequences(reads), sequences(reads.long)) == (expected, some + more)
    assert reads.long.pairs == 0
    assert [source.path for source in reads.long.sources] == [first, second]


def test_a_long_read_file_beside_short_reads_is_recognised(write, caplog):
    (short, _), (long, expected) = write("short.fq", 200, 150, 150), write("ont.fq", 40, 200, 3000)
    with caplog.at_level(logging.INFO, "assemblyframe"):
        reads = load_reads([long, short])
    assert (len(reads), sequences(reads.long)) == (200, expected)
    assert "ont.fq holds long reads" in caplog.text


@pytest.mark.parametrize(
    "files",
    [
        [(200, 150, 150), (50, 700, 1400)],  # Sanger
        [(200, 150, 150), (200, 400, 1100)],  # 454
        [(200, 300, 300), (200, 350, 590)],  # merged mates
        [(200, 700, 1000), (4, 5000, 6000)],  # contigs beside Sanger reads
        [(10, 300, 400), (4, 5000, 6000)],
        [(30, 5000, 9000)],
    ],
)
def test_other_reads_stay_together(write, files):
    reads = load_reads([write(f"{chr(97 + n)}.fq", *file)[0] for n, file in enumerate(files)])
    assert reads.long is None
    assert len(reads) == sum(file[0] for file in files)


def test_long_reads_need_short_ones_and_must_be_long(write):
    short, other = write("short.fq", 20, 100, 100)[0], write("other.fq", 20, 150, 150)[0]
    with pytest.raises(UsageError, match=r"long reads alone.*Flye"):
        load_reads([], long=[short])
    with pytest.raises(InputError, match=r"other\.fq.*without --long"):
        load_reads([short], long=[other])
    with pytest.raises(InputError, match="twice"):
        load_reads([short], long=[short])


def test_an_empty_long_read_file_is_a_warning(write, caplog):
    assert load_reads([write("short.fq", 20, 100, 100)[0]], long=[write("ont.fq", 0, 0, 0)[0]]).long is None
    assert "ont.fq holds no reads" in caplog.text
