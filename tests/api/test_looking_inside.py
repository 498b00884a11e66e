"""Look-ups on sketches, indexes, graphs and assemblies, and what each shows."""

import json
import random
from collections import Counter
from xml.etree import ElementTree

import networkx
import numpy as np
import pytest
from Bio.Seq import Seq
from dna import canonical, random_dna, reverse_complement

from assemblyframe import AssemblyError, AssemblyGraph, ReadSet, UsageError, simulate
from assemblyframe import strategies as st


@pytest.fixture(scope="module")
def reads(simulated):
    return simulated.reads()


@pytest.fixture(scope="module")
def graph(reads):
    return reads.sketch(k=31).unitigs().simplify()


@pytest.fixture(scope="module")
def assembly(reads):
    return reads.assemble()


@pytest.fixture(scope="module")
def tiles():
    """Reads of 60 bases that start every 10, and a copy of a part of the third."""
    genome = random_dna(random.Random(2), 130)
    named = {f"r{n}": genome[10 * n : 10 * n + 60] for n in range(8)} | {"inner": genome[25:70]}
    return ReadSet.from_sequences(named).index(st.IncrementalHash(), min_overlap=30)


@pytest.mark.parametrize("k", [9, 31, 55])
def test_a_sketch_agrees_with_a_plain_count(k):
    reads = simulate(1000, depth=15, error_rate=0.005).reads()
    counts = Counter(canonical(read[at : at + k]) for read in reads for at in range(len(read) - k + 1))
    sketch = reads.sketch(st.Counted(cutoff=3), k=k)
    trusted = {kmer for kmer, count in counts.items() if count >= 3}
    assert sorted(sketch) == sorted(trusted) and len(sketch) == len(trusted)
    for kmer in [*sorted(counts)[::7], "G" * k]:
        for strand in (kmer, reverse_complement(kmer)):
            assert (sketch.count(strand), strand in sketch) == (counts[kmer], kmer in trusted)
    spectrum = sketch.to_pandas().set_index("count").kmers
    assert spectrum[spectrum > 0].to_dict() == Counter(counts.values())
    with pytest.raises(UsageError, match=f"k-mers of {k} bases, not of 4"):
        sketch.count("ACGT")


def test_a_kmer_has_its_neighbours_in_any_sketch(reads, simulated):
    genome = simulated.genome["plasmid"]
    for strategy in (st.Counted(cutoff=5), st.GapSampled()):
        sketch = reads.sketch(strategy, k=31)
        assert sketch.neighbours(genome[500:531]) == [genome[499:530], genome[501:532]]


@pytest.mark.parametrize(
    "strategy", [st.IncrementalHash(), st.Pigeonhole(mismatches=2), st.Gapped()], ids=repr
)
def test_a_search_finds_what_the_strategy_finds(strategy):
    reads = simulate(2000, depth=20, paired=False).reads()
    index = reads.index(strategy, min_overlap=60)
    overlaps = index.overlaps()
    nodes = [read for read in reads if read in overlaps][:60]
    for read in nodes:
        found = {match.name for match in index.search(read) if match.name in overlaps}
        known = {read.name, *overlaps.neighbours(read)}
        # Two alignments may disagree on an overlap at the limit of its edits.
        assert known <= found and len(found - known) <= isinstance(strategy, st.Gapped)
    assert len(nodes) == 60 and random_dna(random.Random(1), 150) not in index


def test_a_search_says_where_each_read_lies(tiles):
    found = tiles.search(reverse_complement(tiles.overlaps()["r0"]))
    assert found[0] == ("r3", "-", 0, 30, 0, 30, 0)
    assert [match.name for match in found] == ["r3", "inner", "r2", "r1", "r0"]
    assert set(tiles.to_pandas(around="r7").name) == {"r4", "r5", "r6", "r7"}
    assert "4 reads overlapping r0" in tiles.plot().svg


def test_a_graph_of_reads_has_nodes_overlaps_and_parts(tiles):
    overlaps = tiles.overlaps()
    strings = overlaps.reduce()
    assert [tuple(row) for row in strings.to_pandas().itertuples(index=False)] == list(strings)
    assert strings[0] == ("r0", "+", "r1", "+", 50, 50, 0)
    assert (strings.neighbours("r3"), strings.neighbours("r3-")) == (["r2", "r4"], ["r2-"])
    assert "r3" in strings and "inner" not in strings and "other" not in strings
    with pytest.raises(KeyError, match=r"lies within 'r[12]'"):
        strings["inner"]
    part = strings.subgraph("r2", distance=1)
    assert [(one.source, one.target) for one in part] == [("r1", "r2"), ("r2", "r3")]
    assert len(part.columns.containments.reads) == 1
    assert [len(segment) for segment in part.unitigs()] == [80]
    assert list(overlaps.subgraph(["r0", "r7"], distance=1).reduce()) == list(strings)
    assert [match.name for match in strings.find(strings["r0"][25:55])] == ["r0", "r1", "r2"]


def test_a_string_graph_shows_the_edges_that_reduction_removed(tiles):
    overlaps = tiles.overlaps()
    removed = len(overlaps) - len(overlaps.reduce())
    assert f"Dashed: {removed} implied overlaps" in overlaps.reduce().plot().svg
    assert "Dashed" not in overlaps.plot(around="inner").svg


def test_segments_are_those_of_the_gfa(graph):
    lines = [line.split("\t") for line in graph.to_gfa().splitlines()]
    assert [(one.name, one.sequence) for one in graph] == [tuple(f[1:3]) for f in lines if f[0] == "S"]
    assert graph["1"] == graph[0] and graph[-1].name == str(len(graph)) and graph[0] in graph
    assert [name in graph for name in ("1", "0", "01", str(len(graph) + 1), "x")] == [True] + [False] * 4
    with pytest.raises(KeyError, match="named '1', '2', '3'"):
        graph["0"]


@pytest.mark.parametrize("from_file", [False, True])
def test_neighbours_and_subgraphs_agree_with_networkx(graph, from_file, put):
    if from_file:
        graph = AssemblyGraph.from_gfa(put("g.gfa", graph.to_gfa()))
    strands = graph.to_networkx()
    plain = networkx.relabel_nodes(strands, lambda node: node[:-1]).to_undirected()
    for segment in graph:
        assert graph.neighbours(f"{segment.name}-") == list(strands.successors(f"{segment.name}-"))
        assert set(graph.neighbours(segment)) == set(plain[segment.name])
        part = graph.subgraph(segment.name, distance=1)
        near = networkx.ego_graph(plain, segment.name)
        assert {one.name: one.sequence for one in part} == {name: graph[name].sequence for name in near}
        assert set(part.to_networkx().edges) == {
            e for e in strands.edges if {e[0][:-1], e[1][:-1]} <= set(near)
        }
        assert AssemblyGraph.from_gfa(put("p.gfa", part.to_gfa()))[segment.name].sequence == segment.sequence
    assert [one.name for one in graph[1:3]] == ["2", "3"]


def test_a_list_of_names_or_positions_and_a_mask_choose_alike(graph, reads):
    long = graph.to_pandas().length > 1000
    names = [segment.name for segment in graph if len(segment) > 1000]
    assert 0 < len(names) < len(graph)
    for key in (long, names, [int(name) - 1 for name in names]):
        assert [segment.name for segment in graph[key]] == names
    assert list(reads[[reads[5].name, reads[0].name]]) == [reads[row] for row in (0, 1, 4, 5)]
    with pytest.raises(KeyError, match="no node named 'x'"):
        graph[["1", "x"]]
    with pytest.raises(TypeError, match="a mask"):
        graph[[1.5]]


def test_an_index_gives_its_reads_and_a_graph_a_slice_of_its_overlaps(tiles):
    assert [read.name for read in tiles] == [*(f"r{n}" for n in range(8)), "inner"]
    assert tiles[-1] == tiles["inner"] == tiles[2][5:50]
    overlaps = tiles.overlaps()
    assert overlaps[1:6:2] == (overlaps[1], overlaps[3], overlaps[5])


def test_in_takes_a_biopython_sequence_as_it_does_a_string(reads, graph, assembly):
    held, other = assembly[0].sequence[1000:1100], random_dna(random.Random(1), 100)
    assert Seq(held) in graph and Seq(held) in assembly and Seq(reads[0].sequence) in reads
    assert not any(Seq(other) in thing for thing in (reads, graph, assembly))


def test_no_reads_are_not_said_to_be_too_short(reads):
    with pytest.raises(AssemblyError, match="There are no reads"):
        reads[:0].assemble()


def test_a_sequence_is_found_through_repeats_and_across_the_start_of_a_circle(graph, assembly, simulated):
    chromosome = simulated.genome["chromosome"]
    walk = graph.find(chromosome[:15_000])
    assert len(walk) > 4 and (walk[0].query_start, walk[-1].query_end) == (0, 15_000)
    assert chromosome[:100] in graph and chromosome[:100] in assembly
    assert chromosome[99::-1] not in graph and chromosome[99::-1] not in assembly
    circle = next(contig for contig in assembly if contig.circular)
    assert assembly.find(circle.sequence[-30:] + circle.sequence[:10]) == [
        (circle.name, "+", len(circle) - 30, len(circle), 0, 30, 0),
        (circle.name, "+", 0, 10, 30, 40, 0),
    ]


def test_a_contig_leads_to_its_own_segment(assembly, graph):
    for contig in assembly:
        assert assembly[contig.name] is contig and contig in assembly and contig.name in assembly
        assert assembly.graph[contig].sequence == assembly.graph[contig.segment].sequence == contig.sequence
        assert assembly.plot(around=contig) == assembly.plot(around=contig.name)
        assert assembly.graph.plot(around=contig) == assembly.graph.plot(around=str(contig.segment + 1))
    assert "contig_0" not in assembly
    with pytest.raises(UsageError, match="no segment of this graph"):
        graph.plot(around=assembly[0])


def test_an_assembly_shows_the_warnings_of_its_summary(tmp_path):
    assembly = simulate(40_000, depth=6).reads().assemble()
    assert any(warning.startswith("Low depth") for warning in assembly.warnings)
    assert "Low depth" in assembly._repr_html_() and "Low depth" in repr(assembly)
    assembly.write(tmp_path / "out")
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["warnings"] == assembly.warnings


def test_polishing_with_another_organisms_reads_warns(graph, reads):
    assert not graph.polish(reads=reads).warnings
    (warning,) = graph.polish(reads=simulate(20_000, seed=9).reads()).warnings
    assert "hardly cover 100%" in warning


def test_a_strategy_that_writes_to_its_arrays_changes_only_its_own_copy(graph, tiles, reads):
    class InPlace:
        def simplify(self, graph):
            graph.depths[:], graph.links.depths[:], graph.sequences.data[:0] = 1, 1, 0
            return graph

        def reduce(self, graph):
            graph.overlaps.edits[:] = 9
            return graph

        def trim(self, reads):
            reads.packed.lengths[:] = 50
            return reads

    overlaps, before = tiles.overlaps(), graph.to_gfa()
    assert set(graph.simplify(InPlace()).to_pandas().depth) == {1} and graph.to_gfa() == before
    overlaps.reduce(InPlace())
    assert not overlaps.to_pandas().edits.any()
    assert (len(reads.trim(InPlace())[0]), len(reads[0])) == (50, 150)


def test_pictures_are_svg_in_which_names_stay_text():
    genome = random_dna(random.Random(3), 200)
    reads = ReadSet.from_sequences({f"<b>&{n}": genome[n : n + 100] for n in range(0, 100, 20)})
    index = reads.index(min_overlap=40)
    for thing in (reads, index, index.overlaps().reduce()):
        assert "<b>&0" in "".join(ElementTree.fromstring(thing.plot().svg).itertext())
    for thing in (reads.sketch(k=21), reads[:0]):
        ElementTree.fromstring(thing.plot().svg)
    assert "<b>&0" not in reads[0]._repr_html_()


def test_contigs_are_chosen_as_segments_are(assembly):
    first, last = assembly[0], assembly[-1]
    assert assembly[[last.name, first.name]] == assembly[[-1, 0]] == (last, first)
    assert assembly[assembly.to_pandas().length == len(first)] == (first,)
    with pytest.raises(IndexError, match="no contig at position 99"):
        assembly[99]


def test_a_contig_has_the_slices_of_its_sequence_and_stays_one_item_to_numpy(assembly):
    line, circle = assembly[0], next(contig for contig in assembly if contig.circular)
    assert line[10:40] == line.sequence[10:40] == assembly.graph[line][10:40]
    assert reverse_complement(line[10:40]) in line and line[10:40] not in circle
    assert circle[-20:] + circle[:20] in circle and line[-500:] + line[:500] not in line
    assert np.array([line, circle]).tolist() == [line, circle]


def test_in_finds_whatever_iteration_or_a_name_gives(reads):
    index = reads[:600].index(min_overlap=40)
    strings = (overlaps := index.overlaps()).reduce()
    assert index[3].name in index and "no such read" not in index
    assert {overlap for overlap in overlaps if overlap in strings} == set(strings) != set(overlaps)
    assert strings[strings[0].source][5:60] in strings and "ACGT" * 10 not in strings
