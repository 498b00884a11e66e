import random
from typing import NamedTuple

import attrs
import numpy as np
import pytest
from dna import random_dna, reverse_complement

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Graph
from assemblyframe.formats.agp import agp_lines
from assemblyframe.stages.finishing.origins import replication_origin, started
from assemblyframe.stages.finishing.scaffolds import gather_scaffolds
from assemblyframe.stages.finishing.set_aside import set_aside_segments


class Contig(NamedTuple):
    name: str
    sequence: str
    segment: int


def skewed(seed, arms, skew):
    rng = np.random.default_rng(seed)
    odds = [np.array([1, 1 - sign * skew, 1 + sign * skew, 1]) / 4 for sign in (1, -1)]
    return b"".join(
        rng.choice(list(b"ACGT"), size, p=p).astype(np.uint8).tobytes()
        for size, p in zip(arms, odds, strict=True)
    )


def test_a_chromosome_starts_at_its_origin_wherever_it_was_opened():
    circle = skewed(1, (110_000, 90_000), 0.08)
    twin = reverse_complement(circle.decode()).encode()
    (form,) = {started(text[at:] + text[:at]).circle for text in (circle, twin) for at in (0, 77_777)}
    at = max((text * 2).find(form) for text in (circle, twin))
    assert min(at, len(circle) - at) < 20_000  # random DNA has few genes to start before


@pytest.mark.parametrize(
    ("arms", "skew"), [((100_000, 100_000), 0), ((20_000, 180_000), 0.2), ((9000, 9000), 0.3)]
)
def test_no_origin_without_two_long_arms(arms, skew):
    assert replication_origin(skewed(2, arms, skew)) is None


def test_only_unconnected_low_coverage_pieces_are_set_aside_and_none_in_a_community():
    graph = Graph.of(["A" * 9000, "C" * 400, "G" * 400, "T" * 400], [50, 3, 3, 30], [(0, 2, 0)])
    assert set_aside_segments(graph).tolist() == [False, False, True, False]
    assert not set_aside_segments(attrs.evolve(graph, composition=Composition("community"))).any()


def scaffolds_of(texts, gaps, dropped=()):
    graph = attrs.evolve(Graph.of(texts, 10), gaps=np.array(gaps))
    contigs = [Contig(f"c{i}", text, i) for i, text in enumerate(texts) if i not in dropped]
    return gather_scaffolds(graph, contigs), {contig.name: contig.sequence for contig in contigs}


def test_agp_and_contigs_spell_the_scaffolds():
    rng = random.Random(1)
    a, b, c, short, alone = texts = [random_dna(rng, size) for size in (90, 80, 70, 5, 60)]
    scaffolds, contigs = scaffolds_of(texts, [(1, 6, 3), (6, 2, 4), (5, 1, -20)], dropped={3})
    assert [scaffold.sequence for scaffold in scaffolds] == [
        reverse_complement(b) + "N" * (3 + len(short) + 4) + a + "N" * 100 + c,
        alone,
    ]
    header, *rows = (line.rstrip("\n").split("\t") for line in agp_lines(scaffolds))
    spelled = dict.fromkeys((row[0] for row in rows), "")
    for name, first, last, _, kind, *rest in rows:
        assert int(first) == len(spelled[name]) + 1
        text = contigs[rest[0]][int(rest[1]) - 1 : int(rest[2])] if kind == "W" else "N" * int(rest[0])
        spelled[name] += reverse_complement(text) if rest[3] == "-" else text
        assert int(last) == len(spelled[name])
    assert header == ["##agp-version", "2.1"] and [row[3] + row[4] for row in rows] == [
        "1W",
        "2N",
        "3W",
        "4U",
        "5W",
        "1W",
    ]
    assert spelled == {scaffold.name: scaffold.sequence for scaffold in scaffolds}


def test_a_ring_of_gaps_holds_each_contig_once_and_no_gap_is_under_ten_bases():
    (scaffold,), _ = scaffolds_of(["AAAC", "GGT"], [(0, 2, 4), (2, 0, 5)])
    assert (scaffold.sequence, scaffold.circular) == ("AAAC" + "N" * 10 + "GGT", False)
