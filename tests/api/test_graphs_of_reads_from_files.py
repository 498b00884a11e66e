"""Overlap and string graphs come back from PAF and GFA."""

import random
import re
import shutil
import subprocess

import numpy as np
import pytest
from dna import canonical, random_dna, reverse_complement
from running import command

from assemblyframe import AssemblyGraph, InputError, OverlapGraph, ReadSet, StringGraph, simulate
from assemblyframe import strategies as st

METHODS = {
    "exact": (st.IncrementalHash(), st.Transitive()),
    "mismatches": (st.Pigeonhole(), st.Transitive()),
    "gapped": (st.Gapped(), st.BestEdge()),
    "greedy": (st.TieredHash(), st.Greedy()),
}


@pytest.fixture(scope="module")
def reads():
    """Of many lengths, so that some are contained; and one pair is empty."""
    rng, whole = random.Random(1), simulate(3000, depth=25).reads()
    cut = {read.name: read[rng.randrange(40) :] for read in whole} | {whole[4].name: "", whole[5].name: ""}
    return ReadSet.from_sequences(cut, paired=True)


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    simulation = simulate(15_000, depth=0, long_depth=25, long_error_rate=0.03)
    return simulation, simulation.write(tmp_path_factory.mktemp("long"))[-1]


def tables(graph):
    columns = graph.columns
    rows = [sorted(np.column_stack(table).tolist()) for table in (columns.overlaps, columns.containments)]
    return rows, columns.gapped, columns.reads.pairs, [(read.name, read) for read in ReadSet(columns.reads)]


@pytest.mark.parametrize("method", METHODS)
def test_a_graph_comes_back_whole_from_its_own_files(reads, method, tmp_path):
    search, reduction = METHODS[method]
    overlaps = reads.index(search, min_overlap=50).overlaps()
    for graph in (overlaps, overlaps.reduce(reduction)):
        assert len(graph.columns.containments.reads)
        kind, path = type(graph), tmp_path / "file"
        for version in (1, 2):
            graph.to_gfa(path, version=version)
            assert tables(kind.from_gfa(path)) == tables(kind.from_gfa(path, reads)) == tables(graph)
        graph.to_paf(path)
        assert tables(kind.from_paf(path, reads)) == tables(graph)


def test_the_way_through_a_file_gives_the_same_contigs(put):
    reads = simulate(20_000, depth=20).reads()
    strings = reads.index().overlaps().reduce()
    direct = strings.unitigs().simplify().contigs()
    path = put("strings.gfa", strings.to_gfa())
    converted = put("converted.gfa", AssemblyGraph.from_gfa(path).to_gfa(version=2))
    assert command("graph", converted, "--simplify", "-o", "clean.gfa") == 0
    for assembly in (
        StringGraph.from_gfa(path).unitigs().simplify().contigs(),
        AssemblyGraph.from_gfa(path).simplify().contigs(),
        AssemblyGraph.from_gfa("clean.gfa").contigs(),
    ):
        assert list(map(len, assembly)) == list(map(len, direct))
        assert assembly.depth == pytest.approx(direct.depth, rel=1e-4)


def test_reads_give_a_file_without_comments_its_depths_back(reads, put):
    strings = reads.index(st.IncrementalHash(), min_overlap=50).overlaps().reduce()
    path = put("old.gfa", re.sub(r"(?m)^#.*\n", "", strings.to_gfa()))
    assert tables(StringGraph.from_gfa(path, reads))[0] == tables(strings)[0]
    assert not len(StringGraph.from_gfa(path).columns.containments.reads)


def test_an_edited_file_pairs_no_reads(reads, put):
    strings = reads.index(st.IncrementalHash(), min_overlap=50).overlaps().reduce()
    lines = strings.to_gfa().splitlines(keepends=True)
    swapped = StringGraph.from_gfa(put("g.gfa", "".join([*lines[:2], lines[3], lines[2], *lines[4:]])))
    assert (len(swapped), swapped.columns.reads.pairs) == (len(strings), 0)
    assert "none is taken as paired" in swapped.warnings[0]
    part = AssemblyGraph.from_gfa(put("g.gfa", "".join(lines))).subgraph(strings[0].source, distance=3)
    assert part.contigs(min_length=1).length == sum(
        map(len, strings.subgraph(strings[0].source, distance=3).unitigs())
    )


def test_local_matches_are_stretched_to_the_ends_or_left_out(put):
    genome = random_dna(random.Random(1), 700)
    pieces = {
        "a": genome[:400],
        "b": reverse_complement(genome[200:]),
        "c": genome[50:350],
        "d": genome[:400],
    }
    paf = (
        "a\t400\t210\t395\t-\tb\t500\t305\t490\t150\t185\t0\tdv:f:0\n"
        "a\t400\t55\t340\t+\tc\t300\t5\t290\t250\t285\t0\n"
        "a\t400\t3\t398\t+\td\t400\t3\t398\t395\t395\t0\n"
        "a\t400\t150\t200\t+\tb\t500\t100\t150\t50\t50\t0\n"
    )
    graph = StringGraph.from_paf(put("m.paf", paf), ReadSet.from_sequences(pieces))
    assert list(graph) == [("a", "+", "b", "-", 200, 200, 0)]
    assert [canonical(segment.sequence) for segment in graph.unitigs()] == [canonical(genome)]


def test_standard_containments_are_read(put):
    genome = random_dna(random.Random(1), 100)
    gfa = f"S\ta\t{genome}\nS\tb\t{reverse_complement(genome[10:40])}\nC\ta\t+\tb\t-\t10\t30M\n"
    assert tables(OverlapGraph.from_gfa(put("c.gfa", gfa)))[0][1] == [[1, 1, 60, 30, 0]]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a\t8\t4\t8\t+\tz\t8\t0\t4\t4\t4\t255", "no read is named 'z'"),
        ("a\t9\t4\t9\t+\tb\t8\t0\t4\t4\t4\t255", "'a' has 9 bases here, but 8 as given"),
        ("a\t8\t4\t9\t+\tb\t8\t0\t4\t4\t4\t255", "is not PAF"),
        ("a\t8\t4\t8\t+\tb\t8\t90\t94\t4\t4\t255", "is not PAF"),
        ("a\t8\t4\t8\t+\tb\t8\t0", "is not PAF"),
    ],
)
def test_a_faulty_paf_is_refused_by_line(line, words, put):
    reads = ReadSet.from_sequences({"a": "AAAACCGT", "b": "CCGTTTTG"})
    with pytest.raises(InputError, match=f"bad.paf, line 2: .*{words}"):
        OverlapGraph.from_paf(put("bad.paf", f"\n{line}"), reads)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("S\ta\tACGT\nS\tb\tACGT\nL\ta\t+\tb\t+\t0M\n", "use AssemblyGraph.from_gfa"),
        ("S\ta\t*\n", "does not hold its reads' bases"),
        ("L\ta:1-9\t+\tb:1-9\t+\t4:\tL1:i:5\n", "does not hold its reads' bases"),
        ("S\ta\tACGT\n# assemblyframe-reads/2 {}\n", "from a later release"),
    ],
)
def test_a_gfa_that_is_not_of_reads_is_refused(text, words, put):
    with pytest.raises(InputError, match=words):
        StringGraph.from_gfa(put("bad.gfa", text))


def test_long_reads_come_back_from_their_own_files(long_run, put):
    reads = ReadSet.load(long_run[1])
    overlaps = reads.index().overlaps()
    strings = overlaps.reduce()
    unitigs = strings.unitigs().to_fasta()
    assert (
        OverlapGraph.from_paf(put("o.paf", overlaps.to_paf()), reads).reduce().unitigs().to_fasta() == unitigs
    )
    for given in (None, reads):
        assert StringGraph.from_gfa(put("s.gfa", strings.to_gfa()), given).unitigs().to_fasta() == unitigs


def test_the_reads_of_miniasms_unitigs_spell_them_again(put):
    rng = random.Random(1)
    line, circle = random_dna(rng, 900), random_dna(rng, 700)
    reads = {
        "a": "TT" + line[:500],
        "b": reverse_complement(line[300:]),
        "c": circle[:450],
        "d": (circle * 2)[350:800],
    }
    text = (
        f"S\tutg1l\t{line}\tLN:i:900\na\tutg1l\t0\ta:3-502\t+\t300\na\tutg1l\t300\tb:1-600\t-\t600\n"
        f"S\tutg2c\t{circle}\tLN:i:700\na\tutg2c\t0\tc:1-450\t+\t350\na\tutg2c\t350\td:1-450\t+\t350\n"
        "x\tutg2c\t700\t2\n"
    )
    for given in (None, ReadSet.from_sequences(reads)):
        first, second = StringGraph.from_gfa(put("m.gfa", text), given).unitigs().contigs()
        assert line in (first.sequence + "N" + reverse_complement(first.sequence))
        assert (len(second), second.circular) == (700, True)


@pytest.mark.skipif(
    not (shutil.which("minimap2") and shutil.which("miniasm")), reason="needs minimap2 and miniasm"
)
def test_the_files_of_minimap2_and_miniasm_lead_to_the_genome(long_run, put):
    simulation, path = long_run
    reads = ReadSet.load(path)

    def output(name, *arguments):
        return put(name, subprocess.run(arguments, capture_output=True, check=True).stdout)

    paf = output("all.paf", "minimap2", "-t1", "-x", "ava-ont", path, path)
    unitigs = output("unitigs.gfa", "miniasm", "-f", path, paf)
    for strings in (
        OverlapGraph.from_paf(paf, reads).reduce(),
        StringGraph.from_gfa(unitigs),
        StringGraph.from_gfa(unitigs, reads),
        StringGraph.from_gfa(output("strings.gfa", "miniasm", "-p", "sg", paf), reads),
    ):
        (contig,) = strings.unitigs().polish(reads=reads).contigs()
        assert contig.circular and len(contig) == pytest.approx(len(simulation.genome["chromosome"]), abs=5)
