"""The fluent chain and the command, as users call them."""

import random

import pytest
from dna import occurs_in, paired_reads, random_dna
from gapped_dna import with_indels
from running import command

import assemblyframe
from assemblyframe import ReadSet
from assemblyframe import strategies as st
from assemblyframe.cli import overlap as overlap_command
from assemblyframe.errors import ResourceError, UsageError
from assemblyframe.runtime import spill
from assemblyframe.runtime.settings import using

GENOME = random_dna(random.Random(1), 6000)


def reads_with(errors):
    return ReadSet.from_sequences(paired_reads(random.Random(2), GENOME, 40, errors=errors), paired=True)


@pytest.fixture
def fasta(tmp_path):
    reads = paired_reads(random.Random(3), GENOME[:1500], 20)
    path = tmp_path / "reads.fa"
    path.write_text("".join(f">r{number} of a test\n{read}\n" for number, read in enumerate(reads)))
    return path


@pytest.mark.parametrize(("errors", "chosen"), [(0.0, st.IncrementalHash), (0.01, st.Pigeonhole)])
def test_the_bare_chain_suits_itself_to_the_reads(errors, chosen):
    index = reads_with(errors).index()
    assert type(index.strategy) is chosen and index.steps[-1].strategy == chosen.__name__
    assert 31 <= index.steps[-1].parameters["min_overlap"] == index.min_overlap <= 40
    longest, *_ = index.overlaps().reduce().unitigs().simplify().contigs()
    assert len(longest.sequence) > 0.97 * len(GENOME) and occurs_in(longest.sequence[60:-60], GENOME)
    assert longest.depth == pytest.approx(40, rel=0.06)


def test_reads_with_indels_get_gapped_overlaps():
    rng = random.Random(4)
    reads = [with_indels(rng, GENOME[start : start + 400], 0.01) for start in range(0, 5601, 20)]
    index = ReadSet.from_sequences(reads).index()
    assert isinstance(index.strategy, st.Gapped)
    longest, *_ = index.overlaps().reduce().unitigs().simplify().contigs()
    assert occurs_in(GENOME[150:-150], longest.sequence)


def test_reduce_leaves_the_transitive_overlaps_unfound(monkeypatch):
    index = reads_with(0.0).index(st.IncrementalHash(), min_overlap=40)
    everything = index.overlaps()
    assert len(everything) > 10 * len(st.Transitive().reduce(everything.columns)) > 0
    expected = assemblyframe.StringGraph(st.Transitive().reduce(everything.columns)).to_gfa()
    monkeypatch.setattr(
        type(index.columns), "overlaps", lambda _: pytest.fail("all the overlaps were stored")
    )
    assert index.overlaps().reduce().to_gfa() == expected


def test_a_strategy_in_plain_python_fits_in():
    class AllPairs:
        def index(self, reads, min_overlap):
            texts = [reads.sequence(read) for read in range(len(reads))]
            rows = [
                (2 * one, 2 * other, length)
                for one, left in enumerate(texts)
                for other, right in enumerate(texts)
                for length in range(min_overlap, 100)
                if left[-length:] == right[:length]
            ]
            return st.ReadGraph.of(reads, rows)

    reads = ReadSet.from_sequences(GENOME[start : start + 100] for start in range(0, 201, 20))
    graph = reads.index(AllPairs(), min_overlap=30).overlaps().reduce()
    assert len(graph) == 10
    assert list(graph.unitigs().columns.sequences) == [GENOME[:300].encode()]


@pytest.mark.parametrize(
    ("overlaps", "containments", "rule"),
    [
        ([(0, 4, 3)], [], "two vertices"),
        ([(0, 2, 6)], [], "shorter than both"),
        ([(0, 2)], [], "3 or 5"),
        ([], [(1, 0, 1)], "lies within"),
    ],
)
def test_a_strategys_bad_rows_are_refused(overlaps, containments, rule):
    with pytest.raises(UsageError, match=rule):
        st.ReadGraph.of(st.Reads.of(["ACGTAC", "TACGGG"]), overlaps, containments)


@pytest.mark.parametrize(
    ("strategy", "min_overlap"),
    [("hash", 30), (st.Pigeonhole, 30), (None, 0), (None, 2.5), (st.PrefixTree(), 2)],
)
def test_bad_arguments_are_refused(strategy, min_overlap):
    with pytest.raises(UsageError):
        ReadSet.from_sequences(["ACGTAC"]).index(strategy, min_overlap=min_overlap)


def test_an_index_that_cannot_fit_is_refused():
    reads = reads_with(0.0)
    with using(memory=10**6), pytest.raises(ResourceError, match="overlaps of 2,400 reads"):
        reads.index(st.IncrementalHash(), min_overlap=40)


@pytest.mark.parametrize("method", ["hash", "pigeonhole", "prefix-tree"])
def test_the_command_writes_what_the_chain_does_also_from_spilled_reads(method, fasta, tmp_path, monkeypatch):
    overlaps = ReadSet.load(fasta).index(st.IncrementalHash(), min_overlap=40).overlaps()
    monkeypatch.setattr(overlap_command, "_LARGE_INPUT", 0)
    monkeypatch.setattr(spill, "SMALLEST_SPILLED", 64)
    options = "overlap", fasta, "--method", method, "--mismatches", 0, "--min-overlap", 40, "-o"
    assert command(*options, tmp_path / "o.paf") == command(*options, tmp_path / "o.gfa", "--reduce") == 0
    assert (tmp_path / "o.paf").read_text() == overlaps.to_paf()
    assert (tmp_path / "o.gfa").read_text() == overlaps.reduce().to_gfa()


def test_the_command_refuses_what_it_cannot_do(fasta, tmp_path):
    assert command("overlap", fasta, "--method", "hash", "--mismatches", 1, "-o", tmp_path / "o.paf") == 2
    assert command("overlap", fasta, "-o", tmp_path / "o.txt") == 2
    assert command("overlap", fasta, "-o", fasta, "--format", "paf", "--force") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["reads.fa"]
