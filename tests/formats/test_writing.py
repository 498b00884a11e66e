"""Read graphs as GFA and PAF: what the text says must hold of the reads."""

import random
import re
from urllib.parse import unquote_to_bytes

import attrs
import gfapy
import pytest
from dna import random_dna, reverse_complement, with_errors

from assemblyframe.api.string_graph import StringGraph
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.errors import UsageError
from assemblyframe.formats.names import safe_names
from assemblyframe.strategies import Pigeonhole

AWKWARD_NAMES = ["a b", "a\tc", "*x", "=y", "p+,q", "é", "", "a~2", "%C3%A9", "read_7", "50%", "a b"]


def mismatched_graph():
    rng = random.Random(3)
    genome = random_dna(rng, 400)
    reads = [with_errors(rng, genome[at:][: rng.randint(50, 100)], 0.005) for at in range(0, 340, 9)]
    reads = [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]
    reads += [genome[330:364] + "N" + genome[365:]]
    return reads, Pigeonhole(mismatches=2).index(Reads.of(reads), 25).overlaps()


def gapped_graph():
    genome = random_dna(random.Random(4), 200)
    second, third = genome[50:70] + genome[72:150], genome[110:130] + "ACG" + genome[130:]
    reads = [
        genome[:100],
        reverse_complement(second),
        third,
        reverse_complement(genome[5:20] + genome[21:45]),
    ]
    overlaps = [(0, 3, 50, 48, 2), (3, 4, 40, 43, 3)]
    return reads, ReadGraph.of(Reads.of(reads), overlaps, [(3, 1, 55, 40, 1)])


def edits_along(cigar, reference, query):
    """Follows a CIGAR, which must use up both texts."""
    edits = 0
    for count, operation in re.findall(r"(\d+)([MID])", cigar):
        ours, theirs = int(count) * (operation != "I"), int(count) * (operation != "D")
        pairs = zip(reference[:ours], query[:theirs], strict=True) if operation == "M" else None
        edits += int(count) if pairs is None else sum(a != b or a == "N" for a, b in pairs)
        assert ours <= len(reference) and theirs <= len(query)
        reference, query = reference[ours:], query[theirs:]
    assert reference == query == ""
    return edits


def oriented(text, sign):
    return reverse_complement(text) if sign == "-" else text


@pytest.fixture(params=[mismatched_graph, gapped_graph])
def case(request):
    reads, graph = request.param()
    return {f"read_{number}": read for number, read in enumerate(reads, 1)}, StringGraph(graph)


def test_gfa1_links_spell_their_overlaps(case):
    reads, graph = case
    gfa = gfapy.Gfa(graph.to_gfa().rstrip("\n"), vlevel=3)
    kept = [item for item, keep in zip(reads.items(), graph.columns.kept, strict=True) if keep]
    assert [(segment.name, segment.sequence) for segment in gfa.segments] == kept
    assert len(gfa.dovetails) == len(graph) > 1
    for link in gfa.dovetails:
        source, target = (
            oriented(reads[link.from_name], link.from_orient),
            oriented(reads[link.to_name], link.to_orient),
        )
        source, target = (
            source[-link.overlap.length_on_reference() :],
            target[: link.overlap.length_on_query()],
        )
        assert edits_along(str(link.overlap), source, target) == (link.NM or 0)


def test_gfa2_is_what_gfapy_makes_of_gfa1(case):
    _, graph = case
    comments = re.compile(r"\n#.*")  # which gfapy moves, and alters
    converted = gfapy.Gfa(comments.sub("", graph.to_gfa()).rstrip("\n")).to_gfa2_s()
    text = graph.to_gfa(version=2).rstrip("\n")
    gfapy.Gfa(text, vlevel=3).validate()
    assert comments.sub("", text) == re.sub(r"(?m)^E\t\d+", "E\t*", converted)


def test_paf_lines_spell_their_matches(case, tmp_path):
    reads, graph = case
    graph.to_paf(tmp_path / "o.paf")
    lines = (tmp_path / "o.paf").read_text().splitlines()
    assert len(lines) == len(graph) + len(graph.columns.containments.reads) > len(graph)
    for line in lines:
        fields = [int(field) if field.isdigit() else field for field in line.split("\t")]
        query, target, cigar = reads[fields[0]], reads[fields[5]], fields[13].removeprefix("cg:Z:")
        assert (fields[1], fields[6]) == (len(query), len(target))
        edits = edits_along(
            cigar, target[fields[7] : fields[8]], oriented(query[fields[2] : fields[3]], fields[4])
        )
        columns = sum(map(int, re.findall(r"\d+", cigar)))
        assert fields[9:13] == [columns - edits, columns, 255, f"NM:i:{edits}"]


def names_of(names, **options):
    return [name.decode() for name in safe_names(Texts.of(name.encode() for name in names), **options)]


def test_names_are_made_safe_and_sound_ones_are_left_alone():
    assert names_of(AWKWARD_NAMES) == [
        *(
            "a",
            "a~2~2",
            "%2Ax",
            "%3Dy",
            "p+%2Cq",
            "%C3%A9~6",
            "read_7~7",
            "a~2",
            "%C3%A9",
            "read_7",
            "50%",
            "a~12",
        )
    ]
    assert names_of(["x 1:N", "x 2:N", "y/1", "y/2", "x", "x"], mates=4) == [
        "x/1",
        "x/2",
        "y/1",
        "y/2",
        "x",
        "x~6",
    ]
    assert len(set(names_of(["same"] * 70_000))) == 70_000


def test_a_changed_name_can_be_traced_to_its_header():
    rng = random.Random(5)
    reads = Reads.of(random_dna(rng, 30) for _ in AWKWARD_NAMES)
    reads = attrs.evolve(reads, names=Texts.of(name.encode() for name in AWKWARD_NAMES))
    segments = gfapy.Gfa(StringGraph(ReadGraph.of(reads, [])).to_gfa().rstrip("\n"), vlevel=3).segments
    traced = [unquote_to_bytes(segment.on).decode() if segment.on else segment.name for segment in segments]
    assert traced == ["a", *AWKWARD_NAMES[1:6], "read_7~7", *AWKWARD_NAMES[7:]]


def test_an_unknown_gfa_version_is_refused():
    with pytest.raises(UsageError, match="1 or 2"):
        StringGraph(ReadGraph.of(Reads.of([]), [])).to_gfa(version=3)
