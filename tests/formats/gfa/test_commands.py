import gzip
import json
from xml.etree import ElementTree

import pytest
from running import command

GRAPH = "S|a|AACCGGTTAC|DP:f:10\nS|b|ACGGGGGGNN|DP:f:30\nS|c|acgtt\nL|a|+|b|+|2M\nL|c|+|c|+|0M\nP|p|a+,b+|*\n"


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.gfa").write_text(GRAPH.replace("|", "\t"))
    return tmp_path / "in.gfa"


def test_the_name_of_the_output_gives_its_format(source):
    for name in ("out.gfa", "out.gfa2", "out.fa", "out.svg"):
        assert command("graph", source, "-o", name) == 0
    assert (source.parent / "out.gfa").read_text() == "H\tVN:Z:1.0\n" + source.read_text()
    assert "E\t*\ta+\tb+\t8\t10$\t0\t2\t2M\n" in (source.parent / "out.gfa2").read_text()
    assert (source.parent / "out.fa").read_text().startswith(">a length=10 depth=10.0\nAACCGGTTAC\n>b ")
    assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")


def test_simplify_and_contigs(source, capfd):
    assert (
        command("graph", source, "--simplify", "--contigs", "--min-length", 6, "--format", "fasta", "-o", "-")
        == 0
    )
    assert (
        capfd.readouterr().out
        == ">contig_1 length=18 depth=20.0 circular=false copies=1.00 component=1\nAACCGGTTACGGGGGGNN\n"
    )


def test_a_contig_that_is_set_aside_is_not_dropped_in_silence(source, capsys):
    source.write_text(f"S\ta\t{'AC' * 500}\tDP:f:60\nS\tb\t{'AG' * 150}\tDP:f:2\n")
    assert command("graph", source, "--contigs", "-o", "out.fasta") == 0
    assert "Left out: 1 short contig" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["-o", "in.gfa", "--force"], 1, "never overwritten"),
        (["-o", "out.png"], 2, "does not tell the format"),
        (["-o", "out.svg", "--around", "z"], 2, "no node named 'z'"),
        (["-o", "out.gfa", "--around", "a"], 2, ".svg"),
        (["-o", "out.fasta", "--min-length", 5], 2, "--contigs"),
    ],
)
def test_refusals_leave_nothing_behind(source, capsys, arguments, status, words):
    assert command("graph", source, *arguments) == status
    assert words in capsys.readouterr().err
    assert list(source.parent.iterdir()) == [source]


def test_stats(source, capfd):
    fasta = b">x depth=10 circular=true\nGGGGCCCC\nAT\n>y\nacgn\n>z depth=40.0\nAAAAA\n>w\nT\n"
    (source.parent / "contigs.dat").write_bytes(gzip.compress(fasta))
    assert command("stats", "contigs.dat", "in.gfa", "--format", "json") == 0
    contigs, graph = json.loads(capfd.readouterr().out)["files"]
    assert list(contigs.values()) == ["contigs.dat", 4, 20, 10, 1, 10, 1, 4, 7, 52.63, 1, 20, 1, *[None] * 4]
    assert list(graph.values()) == ["in.gfa", 3, 25, 10, 5, 10, 2, 5, 9, 60.87, 2, 20, 1, 2, 2, 2, 1]
    assert command("stats", "contigs.dat") == 0
    assert [line.split("\t")[5] for line in capfd.readouterr().out.splitlines()] == ["n50", "10"]
    assert command("stats", "in.gfa", "--format", "table") == 0
    assert "dead ends" in capfd.readouterr().out
