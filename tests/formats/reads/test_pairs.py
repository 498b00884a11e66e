import random

import pytest
from read_files import fastq, listed, made_up_reads

from assemblyframe.errors import InputError
from assemblyframe.formats.reads import load_reads, records
from assemblyframe.formats.reads.writing import source_text
from assemblyframe.runtime.settings import using

NAMINGS = [
    ("r{}/1", "r{}/2"),
    ("r{}", "r{}"),
    ("r{}#0/1", "r{}#0/3"),
    ("M1:7:FC:1:1101:{}:1 1:N:0:ACGT", "M1:7:FC:1:1101:{}:1 2:N:0:ACGT"),
    ("SRR1.{}.1 length=60", "SRR1.{}.2 length=60"),
    ("SRR1.{} length=60", "SRR1.{} length=60"),
    ("ERR1.{} HWI:3/1", "ERR1.{} HWI:3/2"),
    ("r{}_R1", "r{}_R2"),
    ("clone{}.f", "clone{}.r"),
    ("c{}-Forward", "c{}-Reverse"),
    ("r{}/1_ACGTAC", "r{}/2_ACGTAC"),
]


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(records, "CHUNK_BYTES", 2500)


def mates(naming=NAMINGS[0], count=60, seed=1):
    return [made_up_reads(count, 60 - side, seed + side, name) for side, name in enumerate(naming)]


def in_turn(first, second):
    return [read for pair in zip(first, second, strict=True) for read in pair]


@pytest.mark.parametrize("naming", NAMINGS, ids=lambda naming: naming[1])
def test_namings(put, naming, caplog):
    first, second = mates(naming)
    files = [put("a.dat", fastq(first)), put("b.dat", fastq(second))]
    both = put("both", fastq(in_turn(first, second)))
    for reads in (load_reads(files), load_reads([], mates=[files]), load_reads([both])):
        assert (listed(reads), reads.pairs) == (in_turn(first, second), 60)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize("name", ["SRR1.{}", "read_{}", "clone 7 primer {}", "r{}/1"])
def test_single_reads_stay_single(put, name):
    assert load_reads([put("r.fq", fastq(made_up_reads(30, name=name)[1:]))]).pairs == 0


@pytest.mark.parametrize("naming", [("R1_{}", "R2_{}"), ("x:{}:1", "x:{}:1")])
def test_file_names_settle_odd_namings(put, naming):
    first, second = mates(naming)
    reads = load_reads([put("s_R2.fq", fastq(second)), put("s_R1.fq", fastq(first))])
    assert (listed(reads), reads.pairs) == (in_turn(first, second), 60)


def test_a_glob_of_lanes_libraries_and_leftovers(put, caplog):
    files = [put("s_L001_I1_001.fq", fastq(made_up_reads(60, 8)))]
    for stem, seed in (("s_L001", 1), ("s_L002", 3), ("t_L001", 5)):
        sides = enumerate(mates(NAMINGS[1], seed=seed), 1)
        files += [put(f"{stem}_R{side}_001.fq", fastq(reads)) for side, reads in sides]
    files.insert(2, put("unpaired.fq", fastq(made_up_reads(7, name="u{}"))))
    reads = load_reads([*files, put("empty.fq", "")])
    assert [(library.stop, library.paired) for library in reads.libraries] == [
        (240, True),
        (360, True),
        (367, False),
    ]
    assert "index reads" in caplog.text and "empty.fq holds no reads" in caplog.text


@pytest.mark.parametrize("layout", ["two files", "shuffled", "interleaved", "joined"])
@pytest.mark.parametrize("seed", range(4))
def test_mates_out_of_step_are_paired_again(put, layout, seed, caplog):
    rng, (first, second) = random.Random(seed), mates(NAMINGS[0 if layout == "joined" else seed], 120)
    lost = set(rng.sample(first, seed) + rng.sample(second, 5))
    pairs = {pair for pair in zip(first, second, strict=True) if lost.isdisjoint(pair)}
    if layout == "shuffled":
        rng.shuffle(second)
    parts = {"interleaved": [in_turn(first, second)], "joined": [first + second]}.get(layout, [first, second])
    texts = [fastq(read for read in part if read not in lost) for part in parts]
    with using(threads=1 + seed % 2):
        reads = load_reads([put(f"s_R{side}.fq", text) for side, text in enumerate(texts, 1)])
    loaded = listed(reads)
    assert set(zip(loaded[: 2 * reads.pairs : 2], loaded[1::2], strict=False)) == pairs
    assert sorted(loaded) == sorted(set(first + second) - lost)
    assert "paired again by name" in caplog.text
    assert [b"".join(source_text(reads, source)).decode() for source in reads.sources] == texts


def test_counters_are_not_mates(put, caplog):
    rng = random.Random(1)
    names = [f"s-{place}-{copy}" for place in range(200) for copy in range(1, rng.choice([2, 2, 2, 3]))]
    for order in (names, rng.sample(names, len(names))):
        assert load_reads([put("r.fq", fastq((name, "ACGT", "II#I") for name in order))]).pairs == 0
    assert "out of step" not in caplog.text


def test_files_that_cannot_be_mates(put):
    first = put("a.fq", fastq(made_up_reads(60)))
    other = put("b.fq", fastq(made_up_reads(47, seed=2, name="z{}")))
    with pytest.raises(InputError, match=r"a.fq has 60 reads and b.fq has 47"):
        load_reads([], mates=[(first, other)])
    with pytest.raises(InputError, match=r"a.fq has 60 reads and e.fq has 0"):
        load_reads([], mates=[(first, put("e.fq", ""))])
    with pytest.raises(InputError, match="given twice"):
        load_reads([], mates=[(first, first)])
    with pytest.raises(InputError, match="copy"):
        load_reads([first, put("c.fq", fastq(made_up_reads(60)))])
    with pytest.raises(InputError, match="both mates in turn"):
        load_reads([], mates=[(put("i.fq", fastq(in_turn(*mates()))), other)])
    assert load_reads([first, other]).pairs == 0
