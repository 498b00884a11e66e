import random

import numpy as np
import pandas as pd
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from dna import random_dna, reverse_complement

from assemblyframe import InputError, OutputError, ReadSet, UsageError, simulate


@pytest.fixture(scope="module")
def reads(read_files):
    return ReadSet.load(*read_files)


@pytest.fixture(scope="module")
def mixed(reads):
    """Ten pairs, then five single reads."""
    rng = random.Random(1)
    return ReadSet.from_sequences({f"s{n}": random_dna(rng, 40 + n) for n in range(5)}) + reads[:20]


def described(reads):
    return [(read.name, str(read), read.quality) for read in reads]


def test_a_read_is_its_record_in_the_file(reads, put):
    fastq = "@a one\nACGTN\n+\nI5+#!\n@b\nTT\n+\nII\n"
    loaded = ReadSet.load(put("r.fq", fastq))
    first = loaded[0]
    assert (first, first.name, first.quality, first.mate) == ("ACGTN", "a", [40, 20, 10, 2, 0], 0)
    assert loaded[-1] == loaded["b"] == loaded[np.int64(1)] == "TT"
    assert loaded.to_fastq() == fastq
    assert described(reads) == described(reads[row] for row in range(len(reads)))
    with pytest.raises(IndexError):
        loaded[2]
    with pytest.raises(KeyError, match="no read named 'c'"):
        loaded["c"]


def test_mates_that_share_a_name_are_both_found(put):
    reads = ReadSet.load(put("r.fa", ">x 1:N:0\nAAAA\n>x 2:N:0\nCCCC\n"))
    assert (reads["x"], reads["x/2"], reads[reads[1]]) == ("AAAA", "CCCC", "CCCC")


def test_in_takes_a_name_or_a_whole_sequence(reads):
    assert reads[7].name in reads and str(reads[7]) in reads
    assert not any(other in reads for other in (reads[7][1:], reverse_complement(reads[7]), "nobody", "", 7))


@pytest.mark.parametrize("cut", range(27))
def test_two_slices_share_out_the_reads_and_split_no_pair(mixed, cut):
    head, tail = mixed[:cut], mixed[cut:]
    assert described(head) + described(tail) == described(mixed)
    assert head.pairs + tail.pairs == 10 and len(head) - min(cut, 25) in (0, 1)


def test_steps_lists_and_masks_keep_pairs_whole(mixed):
    names = [read.name for read in mixed]
    assert [read.name for read in mixed[::5]] == [names[row] for row in (0, 1, 10, 11, 20)]
    assert [read.name for read in mixed[[-1, 3]]] == [names[row] for row in (2, 3, 24)]
    assert [read.name for read in mixed[mixed.to_pandas().length < 42]] == ["s0", "s1"]
    assert len(mixed[[]]) == 0 and "reads: 0" in repr(mixed[[]])
    with pytest.raises(UsageError, match="order"):
        mixed[::-1]


def test_a_sum_assembles_as_its_files_do(tmp_path):
    files = simulate(20_000, depth=20, mate_pair_insert=3000).write(tmp_path)
    both = ReadSet.load(*files[:2]) + ReadSet.load(*files[2:])
    assert [library.paired for library in both.columns.libraries] == [True, True]
    assert both.assemble().to_fasta() == ReadSet.load(*files).assemble().to_fasta()


def test_long_reads_that_are_added_go_beside_the_short_ones(tmp_path):
    *short, long = simulate(20_000, long_depth=10).write(tmp_path)
    both = sum([ReadSet.load(long), ReadSet.load(*short)])
    assert both.assemble().to_fasta() == ReadSet.load(*short, long=long).assemble().to_fasta()
    assert 2 * both.pairs == len(both) and list(both.long) == list(ReadSet.load(long))


def test_a_sum_keeps_what_only_one_side_has(reads):
    both = ReadSet.from_sequences(["ACGT", "GGNC"], paired=True) + reads[:2]
    assert described(both)[2:] == described(reads[:2])
    assert described(both)[1] == ("pair_1/2", "GGNC", [30, 30, 0, 30])


def test_a_sample_is_seeded_and_takes_long_reads_too():
    reads = simulate(20_000, long_depth=20).reads()
    sample = reads.sample(0.25)
    assert len(sample) == 2 * sample.pairs == pytest.approx(len(reads) / 4, abs=1)
    assert len(sample.long) == round(len(reads.long) / 4)
    assert set(map(str, sample)) < set(map(str, reads))
    assert [read.name[:-1] for read in sample][::2] == [read.name[:-1] for read in sample][1::2]
    assert list(sample) == list(reads.sample(0.25)) != list(reads.sample(0.25, seed=1))
    assert len(reads.sample(100)) == 100 and len(reads.sample(1.0)) == len(reads)
    assert len((reads[:10] + reads[10:]).long) == len(reads.long)
    with pytest.raises(UsageError, match="share"):
        reads.sample(1.5)


@pytest.mark.parametrize("names", [["r.fq"], ["r.fq.gz"], ["a.fq.zst", "b.fq.xz"]])
def test_trimmed_and_corrected_reads_load_as_they_were_written(reads, names, tmp_path):
    better = reads.trim().correct()
    better.to_fastq(*(tmp_path / name for name in names))
    again = ReadSet.load(*(tmp_path / name for name in names))
    assert (described(again), again.pairs) == (described(better), reads.pairs)
    assert list(again) != list(reads)
    assert (tmp_path / names[0]).read_bytes().startswith(b"@") == (names[0] == "r.fq")


def test_pairs_without_names_pair_again(tmp_path):
    ReadSet.from_sequences(["ACGT", "GGCC", "TTTT", "CACA"], paired=True).to_fasta(tmp_path / "r.fa")
    assert ReadSet.load(tmp_path / "r.fa").pairs == 2


def test_writing_loses_neither_single_reads_nor_the_input(reads, mixed, read_files, tmp_path):
    with pytest.raises(UsageError, match="5 of the reads have no mate"):
        mixed.to_fastq(tmp_path / "1.fq", tmp_path / "2.fq")
    with pytest.raises(UsageError, match="two names"):
        reads.to_fastq(tmp_path / "1.fq", tmp_path / "1.fq")
    with pytest.raises(OutputError, match="also an input"):
        reads[:2].to_fastq(read_files[0])
    assert not list(tmp_path.iterdir())


def test_sequences_come_from_mappings_and_records(reads, put):
    named = ReadSet.from_sequences({"a": "GGGT", "c": Seq("ttac")})
    assert described(named) == [("a", "GGGT", None), ("c", "TTAC", None)]
    records = SeqIO.parse(put("r.fq", reads[:50].to_fastq()), "fastq")
    again = ReadSet.from_sequences(records, paired=True)
    assert described(again) == described(ReadSet.from_sequences(reads[:50])) == described(reads[:50])
    assert np.array_equal(again.columns.packed.quality, reads[:50].columns.packed.quality)
    with pytest.raises(UsageError, match="brackets"):
        ReadSet.from_sequences(Seq("ACGT"))
    with pytest.raises(UsageError, match="sequence 2 is of type int"):
        ReadSet.from_sequences(["ACGT", 5])


def test_find_gives_each_read_that_holds_a_sequence(reads, simulated):
    probe = simulated.genome["plasmid"][100:130]
    found = reads.find(reverse_complement(probe).lower())
    holding = [read.name for read in reads if probe in read or reverse_complement(probe) in read]
    assert [match.name for match in found] == holding and len(found) > 20
    assert {reads[m.name][m.start : m.end] for m in found if m.strand == "-"} == {probe}
    with pytest.raises(InputError, match="'E' at base 3"):
        reads.find("ACEG")


def test_a_series_gives_its_names_and_a_table_is_refused():
    assert ReadSet.from_sequences(pd.Series({"x": "ACGT", "y": "GGA"}))["y"] == "GGA"
    with pytest.raises(UsageError, match="Series"):
        ReadSet.from_sequences(pd.DataFrame({"a": ["ACGT"], "c": ["GGA"]}))
