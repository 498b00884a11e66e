import bz2
import gzip
import itertools
import lzma

import pytest

from assemblyframe import AssemblyGraph, InputError
from assemblyframe.formats.gfa import reader

CLEAN = """\
H|VN:Z:1.0
S|a|ACCTTGCA|LN:i:8|DP:f:12.5
S|b|TGCAAGG|KC:i:30|co:Z:some text
S|c|*|LN:i:100|RC:i:450
L|a|+|b|+|4M|ID:Z:first
L|c|-|b|+|4M
P|p|a+,b+|4M
""".replace("|", "\t")
FORMS = {
    "windows": CLEAN.replace("\n", "\r\n").encode(),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "blank lines": ("\n" + CLEAN.replace("\n", "\n \n")).encode(),
    "trailing tabs": CLEAN.replace("\n", "\t\t\n").encode(),
    "padded": CLEAN.replace("\t", " \t ").encode(),
    "spaces for tabs": CLEAN.replace("L\tc\t-\tb\t+\t4M", "L c - b + 4M").encode(),
    "no last line end": CLEAN.rstrip().encode(),
    "no header": CLEAN.partition("\n")[2].encode(),
    "version 1.2": CLEAN.replace("1.0", "1.2").encode(),
    "lower-case z": CLEAN.replace("co:Z", "co:z").encode(),
    "count as a float": CLEAN.replace("KC:i:30", "KC:f:30.0").encode(),
    "both strands of a link": CLEAN.replace("P\t", "L\tb\t-\tc\t+\t4M\nP\t").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_as_the_clean_one(load, form):
    assert load(FORMS[form]).to_gfa() == CLEAN


def test_the_columns(load):
    graph = load(CLEAN)
    assert graph.to_pandas().to_dict("list") == {
        "name": ["a", "b", "c"],
        "length": [8, 7, 100],
        "depth": [12.5, 30 / 3, 4.5],
        "circular": [False] * 3,
    }
    assert graph.columns.k == 5
    assert sorted(graph.to_networkx().edges) == [("a+", "b+"), ("b-", "a-"), ("b-", "c+"), ("c-", "b+")]


@pytest.mark.parametrize(
    ("tags", "depth"),
    [
        ("dp:f:1.5e1", 15),
        ("DP:i:7|KC:i:80", 7),
        ("FC:i:8|RC:i:16", 2),
        ("FC:i:8", 1),
        ("DP:f:.25", 0.25),
        ("", 0),
    ],
)
def test_depth_comes_from_the_most_direct_tag(load, tags, depth):
    assert load(f"S|a|ACGTACGT|{tags}\n").columns.depths[0] == depth


@pytest.mark.parametrize(
    ("links", "k"),
    [
        ("L|a|+|b|+|2M\nL|c|+|c|+|0M", 3),
        ("L|a|+|b|+|2M\nL|b|+|c|+|3M", 0),
        ("L|a|+|b|+|0M", 0),
        ("L|a|+|b|+|*", 0),
    ],
)
def test_k_needs_one_overlap_on_all_links_but_circles(load, links, k):
    assert load(f"S|a|ACGT\nS|b|GTAC\nS|c|TACG\n{links}\n").columns.k == k


def test_a_gapped_overlap_has_a_length_on_each_side(load):
    edges = load("S|a|ACGTAC\nS|b|TAGCAA\nL|a|+|b|+|2M1I1M\n").to_networkx().edges
    assert (edges["a+", "b+"]["overlap"], edges["b-", "a-"]["overlap"]) == (4, 3)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("S|c", "no sequence"),
        ("S|c|AC-GT", "'-' at base 3"),
        ("S|a|ACGT", "is already on line 1"),
        ("S|c|ACGT|LN:i:5", "LN tag says 5"),
        ("S|c|ACGT|DP:f:3,5", "a number such as 12.5"),
        ("S|c|ACGT|DP:f:1|DP:f:2", "two DP tags"),
        ("S|c|ACGT|xx:J:{", "no valid type and value"),
        ("S|c|ACGT|remark", "is not a tag"),
        ("L|a|+|z|+|2M", "segment 'z'"),
        ("L|a|>|b|+|2M", "+ or -"),
        ("L|a|+|b|+|2", "a CIGAR"),
        ("L|a|+|b|+|5M", "has only 4"),
        ("C|a|+|z|+|0|2M", "segment 'z'"),
        ("P|p|a+,z+|*", "segment 'z'"),
        ("P|p|a+,b-|*", "no L line links them"),
        ("P|p|a+,b|*", "steps such as"),
        ("W|s|0|c|*|*|>a>b", "no L line links them"),
        ("E|*|a+|b+|2|4$|0|2|2M", "belong to GFA 2"),
        ("ACGTACGT", "not with a GFA record type"),
    ],
)
def test_a_fault_is_refused_by_file_and_line(load, line, words):
    with pytest.raises(InputError, match=r"graph0\.gfa, line 4: ") as refusal:
        load(f"S|a|ACGT\n\nS|b|GTAC\n{line}\nS|d|A\n")
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("E|*|a+|b+|2|5$|0|2|2M", "whose end is 4$"),
        ("E|*|a+|b+|3|2|0|2|2M", "ends before it starts"),
        ("E|*|a+|z+|2|4$|0|2|2M", "segment 'z'"),
        ("E|a|a+|b+|2|4$|0|2|2M", "is already on line 2"),
        ("E|*|a+|b+|2|4$|0|two|2M", "not valid GFA 2"),
        ("E|*|a+|b+|2|4$", "asks for 9"),
        ("F|a|read+|0|3$|0|3|*", "whose end is 4$"),
        ("G|*|a+|z+|10|*", "segment 'z'"),
        ("O|p|a+ z+", "'z'"),
        ("O|p|a+ p+", "holds itself"),
        ("U|set|a z", "'z'"),
        ("L|a|+|b|+|2M", "belong to GFA 1"),
    ],
)
def test_a_fault_in_gfa_2_is_refused_by_line(load, line, words):
    with pytest.raises(InputError, match=", line 4: ") as refusal:
        load(f"H|VN:Z:2.0\nS|a|4|ACGT\nS|b|4|GTAC\n{line}\n")
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "holds no graph"),
        (b">contig\nACGT\n", "FASTA"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is not GFA"),
        (b"H\tVN:Z:3.0\n", "version is '3.0'"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
    ],
)
def test_what_is_no_graph_is_refused(load, content, words):
    with pytest.raises(InputError, match=words):
        load(content)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        AssemblyGraph.from_gfa(tmp_path / "absent.gfa")


def test_an_endless_line_is_refused_at_the_limit(monkeypatch):
    monkeypatch.setattr(reader, "MAX_LINE_BYTES", 1000)
    with pytest.raises(InputError, match="line 2: it is longer than 1,000 bytes"):
        reader.parse_gfa(itertools.chain([b"H\tVN:Z:1.0\nS\ta\t"], itertools.repeat(b"ACGT" * 10)), "endless")


def test_whatever_is_left_out_or_changed_is_told(load):
    graph = load("S|a|ACGT|KC:f:2.4|DP:f:nan|co:Z:café\na|a|0|read:1-4|+|4\nS|b|AC")
    assert graph.to_gfa().splitlines()[1] == "S\ta\tACGT\tKC:i:2\tco:Z:caf%C3%A9"
    told = " ".join(graph.steps[0].warnings)
    assert all(words in told for words in ("rounded", "usable value", "%XX", "type 'a'", "cut short"))
