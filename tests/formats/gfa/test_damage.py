"""Cuts and mutates samples. `scripts/test` runs these with the kernels' bounds checks on."""

import contextlib
import logging
import random
import re

import pytest

from assemblyframe import AssemblyGraph, InputError, settings
from assemblyframe.formats.gfa.reader import parse_gfa

GFA_1 = b"""\
H|VN:Z:1.1
# a comment
S|1|ACCTTGCA|LN:i:8|DP:f:1.25e1
S|two|TGCAAGG|KC:i:30|co:Z:some text
S|3|*|LN:i:100|xx:B:c,1,2
L|1|+|two|+|4M|ID:Z:first
L|3|-|two|+|1M2I1M
C|3|+|1|-|5|8M
P|p|1+,two+;3-|*
W|who|1|chr|0|9|<two<1
""".replace(b"|", b"\t")
GFA_2 = b"""\
H|VN:Z:2.0
S|1|8|ACCTTGCA|DP:f:12.5
S|two|7|TGCAAGG
S|3|100|*
E|e|1+|two+|4|8$|0|4|4M
E|*|3-|two+|0|2|0|4|1M2I1M
G|g|1-|3+|10|2
F|1|read+|0|4|2|6|*
O|p|1+ e+ two+
U|u|1 e p
""".replace(b"|", b"\t")
SAMPLES = {"1": GFA_1, "2": GFA_2, "windows": b"\xef\xbb\xbf" + GFA_1.replace(b"\n", b"\r\n")}
BYTES = b"\t\t\n\r +-,;*$:.0129eAMSLPEOif<>#\0\xff\xc3"


@pytest.fixture(autouse=True)
def _quiet(caplog):
    caplog.set_level(logging.ERROR, "assemblyframe")
    with settings(threads=1):
        yield


def parsed(*chunks):
    graph, annotations = parse_gfa(chunks, "sample")
    return AssemblyGraph(graph, annotations=annotations)


def answer(*chunks):
    try:
        return parsed(*chunks).to_gfa()
    except InputError as error:
        return str(error)


def plainly_read(text):
    """The segments and links of GFA 1 that is known to be acceptable, by splitting alone."""
    segments, links = {}, set()
    for line in re.split("[\r\n]", text.decode(errors="replace").removeprefix("\ufeff")):
        fields = (
            [field.strip() for field in line.strip().split("\t")] if "\t" in line.strip() else line.split()
        )
        if fields[:1] == ["S"]:
            segments[fields[1]] = fields[2].strip("*")
        elif fields[:1] == ["L"]:
            other = {"+": "-", "-": "+"}
            _, source, first, target, second = fields[:5]
            links |= {(source + first, target + second), (target + other[second], source + other[first])}
    return segments, links


def check(text):
    """Whether the text loads. If it does, it loads rightly, and what is written from it loads the same."""
    try:
        graph = parsed(text)
    except InputError as error:
        assert str(error).startswith("sample")
        return False
    written = graph.to_gfa().encode()
    assert parsed(written).to_gfa().encode() == written
    with contextlib.suppress(InputError):
        written = graph.to_gfa(version=2).encode()
    assert list(parsed(written).columns.sequences) == list(graph.columns.sequences)
    if not graph._annotations.gfa2:
        sequences = dict(zip(graph._names, map(bytes.decode, graph.columns.sequences), strict=True))
        assert (sequences, set(graph.to_networkx().edges)) == plainly_read(text)
    return True


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_chunk_may_end_anywhere(sample):
    text = SAMPLES[sample]
    whole = answer(text)
    assert whole.startswith("H\t")
    assert answer(*(text[at : at + 1] for at in range(len(text)))) == whole
    for at in range(0, len(text), 1 if sample == "windows" else 5):
        assert answer(text[:at], text[at:]) == whole


def test_a_fault_has_the_same_line_wherever_chunks_end():
    text = SAMPLES["windows"].replace(b"1M2I1M", b"1M2I1")
    assert {answer(text[:at], text[at:]) for at in range(len(text))} == {answer(text)}
    assert "line 7" in answer(text)


@pytest.mark.parametrize("sample", "12")
def test_a_file_cut_anywhere_loads_rightly_or_is_refused(sample):
    text = SAMPLES[sample]
    assert {check(text[:at]) for at in range(len(text))} == {True, False}


@pytest.mark.parametrize("sample", "12")
def test_a_mutated_file_loads_rightly_or_is_refused(sample):
    rng, text, outcomes = random.Random(1), SAMPLES[sample], set()
    for at in range(len(text)):
        mutated = text[:at] + bytes(rng.choices(BYTES, k=rng.randint(0, 2))) + text[at + rng.randint(0, 2) :]
        outcomes.add(loads := check(mutated))
        if loads:
            assert answer(mutated[:at], mutated[at:]) == answer(mutated)
    assert outcomes == {True, False}
