import random

import attrs
import gfapy
import numpy as np
import pytest
from dna import canonical, random_dna

from assemblyframe import AssemblyGraph, InputError, UsageError
from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Alternate, Graph

EVERYTHING_2 = """\
H|VN:Z:2.0
H|TS:i:100
S|a|8|ACCTTGCA
S|b|7|TGCAAGG
S|c|3|CTT
S|d|50|*
E|ab|b+|a+|0|4|4|8$|1M1I1D2M
E|inside|a+|c+|2|5|0|3$|3M
E|*|a+|d+|1|3|10|12|*
G|gap|b+|d-|100|*
F|a|read+|0|4|2|6|*
O|inner|ab+
O|outer|inner- d+
U|set|a ab
X|anything
"""


def body(text):
    return text.replace("\t", "|").splitlines()[1:]


def random_graph(seed):
    rng = random.Random(seed)
    sequences = [random_dna(rng, rng.randint(6, 30)) for _ in range(8)]
    links = [(rng.randrange(16), rng.randrange(16), rng.randint(0, 5)) for _ in range(12)]
    return AssemblyGraph(Graph.of(sequences, [rng.randint(1, 400) / 4 for _ in sequences], links))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("version", [1, 2])
def test_a_round_trip_through_gfapy_changes_nothing(seed, version):
    graph = random_graph(seed)
    again = AssemblyGraph.from_gfapy(graph.to_gfapy(version=version))
    for table in ("segments", "links"):
        assert again.to_pandas(table).equals(graph.to_pandas(table))


@pytest.mark.parametrize("seed", range(8))
def test_our_lines_are_those_that_gfapy_writes(seed):
    graph = random_graph(seed)
    first = gfapy.Gfa(graph.to_gfa().splitlines(), vlevel=2)
    assert [str(link) for link in first.edges] == graph.to_gfa().splitlines()[9:]
    ours = [line.split("\t")[2:] for line in graph.to_gfa(version=2).splitlines() if line[0] == "E"]
    assert ours == [link.to_gfa2_s().split("\t")[2:] for link in first.edges]


def test_gfa_2_to_gfa_2_loses_nothing(load, caplog):
    assert body(load(EVERYTHING_2).to_gfa(version=2)) == body(EVERYTHING_2)
    assert not caplog.records


def test_gfa_2_to_gfa_1_names_each_loss(load, caplog):
    assert body(load(EVERYTHING_2).to_gfa())[5:] == [
        "L|a|+|b|+|1M1D1I2M|ID:Z:ab",
        "C|a|+|c|+|2|3M|ID:Z:inside",
        "P|inner|a+,b+|*",
        "P|outer_1|b-,a-|*",
        "P|outer_2|d+|*",
    ]
    for loss in (
        "J or G line",
        "a fragment",
        "a set",
        "custom type",
        "neither an overlap",
        "a path with gaps",
    ):
        assert loss in caplog.text


def test_walks_jumps_and_scaffolds(load):
    graph = load(
        "H|VN:Z:1.2|sp:Z:maker\nS|1|ACGT\nS|2|TTGA\nS|3|CC\nL|1|+|2|-|0M\nJ|2|-|3|+|10\n"
        "P|scaffold|1+,2-;3+|.,10J\nW|who|1|chr|0|8|>1<2\n"
    )
    assert body(graph.to_gfa())[-3:] == [
        "P|scaffold_1|1+,2-|*",
        "P|scaffold_2|3+|*",
        "P|who#1#chr:0-8|1+,2-|*",
    ]
    assert {"G|*|2-|3+|10|*", "O|scaffold|1+ 2- 3+", "H|sp:Z:maker"} <= set(body(graph.to_gfa(version=2)))
    assert graph.to_gfapy().path_names == ["scaffold_1", "scaffold_2", "who#1#chr:0-8"]


def test_cigars_and_unknown_overlaps_survive_gfa_2(load):
    text = "S|a|*|LN:i:9\nS|b|*|LN:i:9\nL|a|+|b|-|1M1I3M\nL|b|+|b|+|*\nL|a|-|b|-|2M1D1M\nC|a|+|b|+|0|9M\n"
    assert body(load(load(text).to_gfa(version=2)).to_gfa()) == text.splitlines()


def test_a_circular_path_keeps_its_closing_step(load):
    graph = load("S|a|ACGT\nS|b|GTAC\nL|a|+|b|+|2M\nL|b|+|a|+|2M\nP|round|a+,b+|2M,2M\nP|odd|a+,b+|4M,4M\n")
    assert body(graph.to_gfa())[-2:] == ["P|round|a+,b+|2M,2M", "P|odd|a+,b+|*"]
    assert body(graph.to_gfa(version=2))[-2:] == ["O|round|a+ b+ a+", "O|odd|a+ b+"]


@pytest.mark.parametrize("version", [1, 2])
def test_forbidden_names_become_safe_and_can_be_traced(load, version):
    names = ["my contig", "my_contig", "*star", "größe"]
    segments = "".join(f"S|{name}|ACGT\n" for name in names)
    graph = load(f"{segments}L|my contig|+|*star|-|1M\nP|größe|my contig+,*star-|*\n")
    gfa = graph.to_gfapy(version=version)
    assert [segment.get("on") for segment in gfa.segments] == ["my contig", None, "*star", "gr%C3%B6%C3%9Fe"]
    assert [len(segment.dovetails) for segment in gfa.segments] == [1, 0, 1, 0]
    assert gfa.paths[0].get("on") == "gr%C3%B6%C3%9Fe"


def test_what_cannot_be_written_is_refused(load, tmp_path):
    graph = load("S|a|*\n")
    with pytest.raises(InputError, match="needs every segment's length"):
        graph.to_gfa(tmp_path / "out.gfa2", version=2)
    assert not (tmp_path / "out.gfa2").exists()
    with pytest.raises(InputError, match="needs sequences"):
        graph.to_fasta()
    with pytest.raises(UsageError, match="1 or 2"):
        graph.to_gfa(version=3)
    with pytest.raises(UsageError, match="from_gfa"):
        AssemblyGraph.from_gfapy("graph.gfa")


def forked(depths):
    """Left and right join through a main branch; a tip hangs from left. An island stands apart."""
    rng = random.Random(1)
    genome, island = random_dna(rng, 900), random_dna(rng, 500)
    pieces = {"left": genome[:420], "right": genome[400:], "tip": genome[400:420] + "ACGT", "island": island}
    segments = "".join(f"S|{n}|{text}|{tag}\n" for (n, text), tag in zip(pieces.items(), depths, strict=True))
    joins = "L|left|+|right|+|20M\nL|left|+|tip|+|20M\nL|island|+|island|+|20M|ID:Z:loop\n"
    return genome, island, f"{segments}{joins}P|lost|left+,tip+|*\nP|kept|island+,island+|*\n"


def test_simplify_uses_the_tags_and_keeps_what_it_does_not_touch(load):
    genome, island, text = forked(["KC:i:12000", "KC:i:14400", "KC:i:4", "KC:i:9600|co:Z:mine"])
    graph = load(text).simplify()
    merged, *rest, comment = body(graph.to_gfa())
    assert comment.startswith('# assemblyframe/1 {"composition"')
    assert merged == f"S|new_1|{genome}|LN:i:900|DP:f:30"
    assert rest == [
        f"S|island|{island}|KC:i:9600|co:Z:mine",
        "L|island|+|island|+|20M|ID:Z:loop",
        "P|kept|island+,island+|*",
    ]
    assert "a path" in graph.steps[-1].warnings[0]
    assert [(len(contig), contig.circular) for contig in graph.contigs()] == [(900, False), (480, True)]


@pytest.mark.parametrize("depths", [["", "", "", ""], ["DP:f:30", "", "DP:f:1", "DP:f:30"]])
def test_an_unknown_depth_is_not_taken_for_a_low_one(load, depths):
    genome, _, text = forked(depths)
    graph = load(text).simplify()
    assert canonical(graph.contigs()[0].sequence) == canonical(genome)
    assert "no depth" in graph.steps[-1].warnings[0]
    assert graph.columns.depths.any() == any(depths)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("S|a|*|LN:i:9\n", "needs sequences"),
        ("S|a|ACGT\nS|b|GTAC\nL|a|+|b|+|*\n", r"from 'a' to 'b', is \*"),
        ("S|a|ACGT\nS|b|GTAC\nL|a|+|b|+|1M1I1M\n", "is 1M1I1M"),
    ],
)
def test_simplify_refuses_what_it_could_join_wrongly(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text).simplify()


def test_an_empty_graph_passes_through(load):
    graph = load("H|VN:Z:1.0\n").simplify()
    assert graph.to_gfa() == "H\tVN:Z:1.0\n"
    assert "no segments" in graph.plot().svg


def finished_graph():
    return attrs.evolve(
        Graph.of(["AACCGGTTAC", "ACGGGGGGTT", "CCCCATAT", "TTGACC"], 12.5, [(0, 2, 2), (2, 6, 0)]),
        k=5,
        read_length=150,
        connectors=np.array([False, True, False, False]),
        gaps=np.array([[6, 5, 120], [1, 4, -7]]),
        alternates=(Alternate("ACGTTT", 4.5),),
        composition=Composition("diploid", 5000, 0.01, reason='two "peaks", 12× and 24×'),
    )


def beyond_gfa(graph):
    return (
        graph.k,
        graph.read_length,
        graph.connectors.tolist(),
        graph.gaps.tolist(),
        graph.alternates,
        graph.composition,
    )


@pytest.mark.parametrize("versions", [(1, 1), (1, 2), (2, 1), (2, 2)])
def test_a_saved_graph_comes_back_whole(load, caplog, versions):
    saved = graph = AssemblyGraph(finished_graph())
    for version in versions:
        text = graph.to_gfa(version=version)
        assert text.startswith(f"H\tVN:Z:{version}.0\n") and text.count("\nG\t") == 2 * (version - 1)
        assert beyond_gfa(AssemblyGraph.from_gfapy(graph.to_gfapy(version=version)).columns) == beyond_gfa(
            saved.columns
        )
        graph = load(text.encode())
        assert beyond_gfa(graph.columns) == beyond_gfa(saved.columns)
    assert "cannot carry" not in caplog.text


def test_saved_gaps_follow_names_and_go_with_their_segments(load):
    lines = AssemblyGraph(finished_graph()).to_gfa().splitlines(keepends=True)
    assert load("".join([lines[0], *lines[:0:-1]])).columns.gaps.tolist() == [[7, 2, -7], [0, 3, 120]]
    graph = load("".join(line for line in lines if not line.startswith(("S\t1", "L\t1"))))
    assert (graph.columns.gaps.tolist(), graph.columns.connectors.tolist()) == (
        [[4, 3, 120]],
        [True, False, False],
    )
    assert "1 of assemblyframe's own comment lines do not fit" in graph.steps[0].warnings[0]


@pytest.mark.parametrize(
    "comment", ['2 {"k": 9}', '1 {"k": -1}', '1 {"gap": ["a+", "", 5]}', "1 [", '1 {"new": 1}']
)
def test_a_comment_that_cannot_be_used_is_a_warning(load, comment):
    graph = load(f"S|a|ACGT\n# assemblyframe/{comment}\n")
    assert graph.columns.k == 0 and "left out" in graph.steps[0].warnings[0]


def test_all_that_the_gfa_2_grammar_allows_is_read(load, caplog):
    text = """\
H|VN:Z:2.0
meta|anything at all|1x
S|a|100|ACCTTGCA|1x:i:5
S|b|7|TGCAAGG|co:Z:kept|22:Z:gone
L|our own|record
E|*|a+|b+|4|8$|0|4|4M
E|*|b+|a-|7$|7$|100$|100$|0
F|b|read+|7$|7$|0$|0$|*
O|p|a+ b+|9z:A:x
""".replace("|", "\t")
    graph = load(text)
    assert graph.to_gfa(version=2) == text
    assert graph.to_gfa().replace("\t", "|").splitlines()[1:] == [
        "S|a|ACCTTGCA|LN:i:8",
        "S|b|TGCAAGG|LN:i:7|co:Z:kept",
        "L|a|+|b|+|4M",
        "L|b|+|a|-|*",
        "P|p|a+,b+|*",
    ]
    assert "a tag whose name starts with a digit (3 times)" in caplog.text
