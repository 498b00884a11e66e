"""Each rule that turns walks into contigs, on a graph drawn by hand."""

import random

import attrs
import numpy as np
import pytest
from dna import canonical, occurs_in, paired_reads
from mixtures import drawn, spelled

from assemblyframe.cleaning.alleles import leftover_alleles
from assemblyframe.core.composition import Composition
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.stages.resolving.contig_walks import contig_walks
from assemblyframe.stages.resolving.fragments import find_fragments
from assemblyframe.stages.resolving.joiner import ContigWalk, Joiner
from assemblyframe.stages.resolving.resolved_graph import resolved_graph
from assemblyframe.stages.resolving.walker import Extension, Walker
from assemblyframe.strategies import PathExtension

DIPLOID = Composition("diploid")


def resolved(segments, ways, read_from, sample=None, **library):
    """`read_from` gives each molecule's way and depth."""
    rng = random.Random(1)
    graph, texts = drawn(rng, segments, ways, sample)
    reads = [
        read for way, depth in read_from for read in paired_reads(rng, spelled(texts, way), depth, **library)
    ]
    graph = PathExtension(close_gaps=False).resolve(graph, Reads.of(reads, paired=True))
    return graph, [graph.sequences[i].decode() for i in np.flatnonzero(~graph.connectors)], texts


def flanks(names, depth=40):
    return dict.fromkeys(names, (2000, depth))


def test_contigs_that_end_in_one_repeat_are_linked_through_a_hub():
    ways = [f"{left} r {right}" for left, right in zip("abcde", "fghij", strict=True)]
    segments = flanks("abcdefghij") | {"r": (250, 200)}
    graph, _, _ = resolved(
        segments, ways, [(f"{left} r", 40) for left in "abcde"] + [(name, 40) for name in "fghij"]
    )
    assert len(graph.links.sources) <= 2 * 10


def test_an_end_that_leads_into_the_middle_of_a_closed_circle_is_no_dead_end():
    graph, _ = drawn(
        random.Random(1), flanks("ab") | flanks("p", 400) | {"r": (500, 440)}, ["a r b", "p r p"]
    )
    a, b, p, r = 0, 2, 4, 6
    contigs = resolved_graph(graph, [ContigWalk((a,)), ContigWalk((b,)), ContigWalk((p, r), circular=True)])
    assert contigs.degrees[:4].tolist() == [1, 0, 0, 1] and contigs.circular[2]
    assert contigs.connectors.tolist() == [False, False, False, True]


def test_a_long_repeat_is_one_contig():
    """Its copies differ too far from their flanks for any read to tell which is which."""
    segments = flanks("abcd") | dict.fromkeys("rs", (260, 80)) | dict.fromkeys("vwxy", (31, 40))
    segments |= {"p": (900, 80), "q": (900, 80)}
    ways = ["a p v r x s q b", "c p w r y s q d"]
    _, contigs, texts = resolved(segments, ways, [(way, 40) for way in ways])
    holding = [text for text in contigs if occurs_in(texts["r"][30:-30], text)]
    assert len(holding) == 1 and len(holding[0]) == len(spelled(texts, "p v r x s q"))


def test_a_short_segment_that_two_ends_claim_is_a_repeat_after_all():
    segments = flanks("abcd", 60) | {"r": (31, 120), "m": (120, 80), "s": (31, 120)}
    ways = ["a r m s b", "c r m s d"]
    _, contigs, texts = resolved(segments, ways, [(way, 60) for way in ways])
    assert set(map(canonical, contigs)) == {canonical(spelled(texts, way)) for way in ways}


def test_a_contig_runs_on_through_a_microsatellite_but_not_round_a_long_loop():
    segments = {"a": (3000, 40), "b": (3000, 40), "c": (3000, 40)}
    for turn, whole in ((31, True), (150, False)):
        way = "a u u v p"
        loops = {"u": (turn, 80), "v": (60, 120), "p": (60, 120)}
        _, contigs, texts = resolved(segments | loops, [way, "b v", "c v"], [(way, 60)], length=200)
        assert any(occurs_in(spelled(texts, "a u u")[:-1], text) for text in contigs) == whole


@pytest.mark.parametrize(
    ("sample", "expected"),
    [(DIPLOID, ["allele"]), (Composition("strains", 2_000_000, minor_share=0.3), ["allele", "apart"])],
)
def test_which_contigs_are_leftover_alleles(sample, expected):
    segments = flanks("ab") | {"allele": (500, 14), "apart": (500, 14)}
    graph, _ = drawn(random.Random(2), segments, ["a allele b"], sample)
    assert [name for name, gone in zip(segments, leftover_alleles(graph), strict=True) if gone] == expected


def test_among_alleles_two_long_claimants_refuse_a_join():
    """Reads show one way into `b`, but `c` has no other, so one of the two is misled."""
    segments = flanks("abc") | {"r": (60, 45)}
    found = {}
    for sample in (None, DIPLOID):
        _, contigs, texts = resolved(segments, ["a r b", "c r"], [("a r b", 40), ("c", 40)], sample)
        found[sample] = any(occurs_in(spelled(texts, "a r b"), text) for text in contigs)
    assert found == {None: True, DIPLOID: False}


def walker_of(graph, reads):
    walker = Walker.of(graph, find_fragments(graph, Threader.of(graph), Reads.of(reads)), 4.0)
    return attrs.evolve(walker, reach=400)


def test_two_stuck_walks_meet_at_a_short_unique_segment(monkeypatch):
    segments = flanks("abcd") | {"p": (50, 80), "q": (50, 80), "m": (31, 40), "n": (31, 40)}
    graph, texts = drawn(random.Random(5), segments, ["a p m q b", "c p n q d"])
    a, b, p, q, m = (2 * list(segments).index(name) for name in "abpqm")
    onward = {a: (p, m, q), b ^ 1: (q ^ 1, m ^ 1, p ^ 1)}  # each passes `m`, and is stuck at the next fork

    def extend(_walker, walks, anchors):
        found = (onward.get(walk[-1], ())[: 2 if anchors[m >> 1] else 3] for walk in walks)
        return [Extension(vertices, len(vertices)) for vertices in found]

    monkeypatch.setattr(Walker, "extend", extend)
    joiner = Joiner.of(walker_of(graph, [texts["a"][:100]]))
    joiner.join_all()
    assert (joiner.joins.get(a), joiner.joins.get(m)) == ((p, m), (q, b))


def stuck_among_strains(monkeypatch, segments, ways, walks):
    """The joiner of a graph whose walks go as `{end: way}` says; and each name's vertex. `-` turns one."""
    graph, texts = drawn(random.Random(5), segments, ways, Composition("strains", minor_share=0.3))
    vertex = {sign + name: 2 * at + len(sign) for at, name in enumerate(segments) for sign in ("", "-")}
    onward = {vertex[end]: tuple(vertex[name] for name in way.split()) for end, way in walks.items()}

    def extend(_walker, walks, _anchors):
        found = (onward.get(walk[-1], ()) for walk in walks)
        return [Extension(vertices, len(vertices)) for vertices in found]

    monkeypatch.setattr(Walker, "extend", extend)
    joiner = Joiner.of(
        walker_of(graph, [text[:100] for text in texts.values()] + [texts["a"][-40:] + texts["p"][30:]])
    )
    joiner.join_all()
    return joiner, vertex


@pytest.mark.parametrize(("other_way", "joined"), [(31, True), (150, False)], ids=["allele", "other copy"])
def test_among_strains_the_walk_back_may_differ_only_by_small_alleles(monkeypatch, other_way, joined):
    segments = flanks("abcd") | {"p": (50, 80), "q": (50, 80), "m": (31, 70), "n": (other_way, 70)}
    walks = {"a": "p m q b", "-b": "-q -n -p"}
    joiner, vertex = stuck_among_strains(monkeypatch, segments, ["a p m q b", "c p n q d"], walks)
    assert (vertex["a"] in joiner.joins) == joined


@pytest.mark.parametrize(("length", "depth"), [(31, 12), (300, 40)], ids=["minor allele", "past the repeat"])
def test_among_strains_a_tail_stops_where_it_may_go_the_minor_way(monkeypatch, length, depth):
    segments = flanks("abcd") | {"p": (150, 80), "q": (50, 80), "m": (length, depth), "n": (31, 40)}
    ways = ["a p m q b", "c p n q d", "p m b", "c m"]
    joiner, vertex = stuck_among_strains(monkeypatch, segments, ways, {"a": "p m q"})
    assert (vertex["-p"], vertex["-a"]) in [contig.vertices for contig in contig_walks(joiner)]


def test_a_loop_that_hangs_on_a_contig_is_no_circle():
    segments = flanks("ab") | {"r": (60, 80), "u": (260, 200)}
    graph, _, _ = resolved(segments, ["a r b", "r u u r"], [("a", 40), ("b", 40), ("u " * 10, 100)])
    assert not (graph.circular & ~graph.connectors).any()


def test_a_contig_runs_round_a_long_loop_if_a_unique_segment_follows():
    segments = flanks("abc") | {"u": (70, 80), "m": (60, 40), "v": (60, 120), "p": (60, 120)}
    way = "a u u m v p"
    _, contigs, texts = resolved(
        segments, ["a u u", "u m v p", "b v", "c v"], [(way, 60)], length=250, insert=400
    )
    assert any(occurs_in(spelled(texts, "a u u m"), text) for text in contigs)


def test_an_allele_is_no_anchor_and_a_long_segment_is_unique_despite_its_forks():
    segments = flanks("ab") | {"x": (300, 22), "y": (300, 18)}
    graph, texts = drawn(random.Random(3), segments, ["a x b", "a y b"], DIPLOID)
    walker = walker_of(graph, [texts["a"][:100]])
    assert Joiner.of(walker).anchors.tolist() == walker.long_anchors.tolist() == [True, True, False, False]


@pytest.mark.parametrize(("minor_share", "crosses"), [(None, True), (0.4, False)])
def test_two_copies_that_the_minor_strain_lacks_are_not_taken_for_one(minor_share, crosses):
    """Only the repeat's own reads reach its fork, and they go both ways."""
    segments = flanks("abcd", 50) | {"r": (250, 52)} | dict.fromkeys("stxy", (31, 26))
    sample = Composition("strains", minor_share=minor_share)
    graph, texts = drawn(random.Random(4), segments, ["a s r x b", "c t r y d"], sample)
    ways = ("r x b", "r x b", "r y d")
    walker = walker_of(graph, [spelled(texts, way)[at : at + 100] for way in ways for at in range(200, 240)])
    (extension,) = walker.extend([[0]], np.arange(len(graph)) < 4)
    assert (2 in extension.vertices) == crosses
