import logging
import random
from pathlib import Path

import pytest
from dna import random_dna

from assemblyframe.errors import InputError
from assemblyframe.formats.reads import load_reads


@pytest.fixture
def write(tmp_path):
    def write(name, count, shortest, longest, pattern="{name}{n}"):
        rng = random.Random(name)
        reads = [random_dna(rng, rng.randint(shortest, longest)) for _ in range(count)]
        names = [pattern.format(name=name, n=n, half=n // 2, mate=n % 2 + 1) for n in range(count)]
        (tmp_path / name).parent.mkdir(exist_ok=True)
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


def test_long_reads_must_be_long(write):
    short, other = write("short.fq", 20, 100, 100)[0], write("other.fq", 20, 150, 150)[0]
    with pytest.raises(InputError, match=r"short\.fq.*without --long"):
        load_reads([], long=[short])
    with pytest.raises(InputError, match=r"other\.fq.*without --long"):
        load_reads([short], long=[other])
    with pytest.raises(InputError, match="twice"):
        load_reads([short], long=[short])
    stray, _ = write("stray.fq", 3, 200, 300, "0a1b2c3d-0000-4000-8000-{n:012}")
    with pytest.raises(InputError, match=r"stray\.fq.*unused barcode"):
        load_reads([], long=[stray])


def test_an_empty_long_read_file_is_a_warning(write, caplog):
    assert load_reads([write("short.fq", 20, 100, 100)[0]], long=[write("ont.fq", 0, 0, 0)[0]]).long is None
    assert "ont.fq holds no reads" in caplog.text


@pytest.fixture
def batches(write):
    """A run's files, of which only one is long by its own lengths. Their order is not the alphabet's."""
    shapes = {0: (150, 200, 900), 2: (30, 500, 9000), 10: (200, 150, 800), 11: (3, 100, 200)}
    written = [write(f"ont/batch_{number}.fq", *shape) for number, shape in shapes.items()]
    return [file for file, _ in written], [read for _, reads in written for read in reads]


@pytest.mark.parametrize("with_short", [True, False])
@pytest.mark.parametrize("form", ["folder", "glob", "the shell's glob", "loose folder", "loose files"])
def test_a_runs_batches_are_judged_together_however_they_are_given(
    write, batches, tmp_path, form, with_short
):
    files, expected = batches
    short = [write("ont/reads.fa", 200, 150, 150)[0]] if with_short else []
    (tmp_path / "ont" / "._batch_0.fq").write_bytes(b"\0\5")
    loose, long = {
        "folder": ([], [str(tmp_path / "ont")]),
        "glob": ([], [str(tmp_path / "ont" / "batch*")]),
        "the shell's glob": (files[1:], files[:1]),
        "loose folder": ([str(tmp_path / "ont")], []),
        "loose files": (files, []),
    }[form]
    reads = load_reads(short + loose, long=long, lean=True)
    assert sequences(reads.long if with_short else reads) == expected
    assert len(reads) == 200 if with_short else reads.long is None


def test_short_reads_are_not_taken_for_a_batch_of_long_ones(write):
    files = [write("run_1.fq", 200, 35, 300)[0], write("run_2.fq", 30, 500, 9000)[0]]
    reads = load_reads(files)
    assert (len(reads), len(reads.long)) == (200, 30)


def test_long_reads_alone_are_never_paired(write):
    reads = load_reads([write("a.fq", 10, 3000, 9000, "movie{half}/{mate}")[0]])
    assert (len(reads), reads.pairs) == (10, 0)


def test_batches_beside_the_file_that_joins_them_are_refused(batches, tmp_path):
    (tmp_path / "ont" / "all.fq").write_text("".join(Path(file).read_text() for file in batches[0]))
    with pytest.raises(InputError, match=r"all\.fq and .*batch_0\.fq start with the same read"):
        load_reads([], long=[str(tmp_path / "ont")])


def test_among_several_long_batches_only_reads_of_fixed_cycles_stay_short(write):
    shapes = [(200, 150, 150), (200, 200, 500), (30, 500, 9000), (30, 500, 9000)]
    reads = load_reads([write(f"run_{number}.fq", *shape)[0] for number, shape in enumerate(shapes)])
    assert (len(reads), len(reads.long)) == (200, 260)
