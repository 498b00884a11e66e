"""Evidence that would make a wrong join, beside the same evidence where the join is right."""

import math
import random

import numpy as np
import pytest
from dna import occurs_in, paired_reads, random_dna, reverse_complement, with_errors
from long_range import contigs, graph_of, libraries, noisy, scaffolded, with_snps
from mixtures import drawn, spelled

from assemblyframe.core.composition import Composition
from assemblyframe.core.reads import Reads
from assemblyframe.stages.scaffolding.junctions import Junction


@pytest.mark.parametrize(("kind", "gaps"), [("diploid", 1), ("community", 0)])
def test_in_a_community_pairs_do_not_join_a_short_segment_that_may_be_a_repeat(kind, gaps):
    rng = random.Random(1)
    segments = {"a": (3000, 40), "m": (700, 40), "r": (60, 80), "c": (3000, 40), "d": (3000, 40)}
    graph, texts = drawn(rng, segments, ["a r m", "c r d"], Composition(kind))
    reads = libraries(paired_reads(rng, spelled(texts, "a r m"), 40))
    assert len(scaffolded(graph, reads)[0].gaps) == gaps


@pytest.mark.parametrize(("walks", "joins"), [(["a r b", "c r d"], 1), (["a r d", "c s b"], 0)])
def test_two_long_reads_do_not_overrule_a_graph_that_leads_elsewhere_from_both_ends(walks, joins):
    rng = random.Random(2)
    segments = dict.fromkeys("abcd", (3000, 40)) | dict.fromkeys("rs", (500, 80))
    graph, texts = drawn(rng, segments, walks)
    long = noisy(rng, [texts["a"] + texts["r"][30:] + texts["b"][30:]] * 2, 0.01)
    assert scaffolded(graph, Reads.of([]), long)[1].parameters["long_read_joins"] == joins


@pytest.mark.parametrize(("missed", "joins"), [(False, 1), (True, 0)])
def test_a_walk_that_lacks_a_segment_which_the_pairs_tie_to_it_leaves_a_gap(monkeypatch, missed, joins):
    """Where the search misses one branch of a bubble, its best walk takes the other in every turn."""
    rng = random.Random(12)
    left, unit, right = (random_dna(rng, size) for size in (5000, 140, 5000))
    genome = left + "".join(with_snps(unit, places) for places in ((), (70,), ())) + right
    reads = libraries(paired_reads(rng, genome, 60, 100, 650, 20))
    graph, score = graph_of(reads, resolve=False), Junction.score
    (branch,) = np.flatnonzero((graph.own_lengths == graph.k) & (graph.depths < 80))

    def blind(junction, walk):
        if not {2 * branch, 2 * branch + 1}.isdisjoint(walk):
            return -math.inf
        return score(junction, walk)

    if missed:
        monkeypatch.setattr(Junction, "score", blind)
    result, notes = scaffolded(graph, reads)
    assert notes.parameters["joins"] == joins and all(occurs_in(text, genome) for text in contigs(result))


def test_mate_pairs_that_cannot_count_the_turns_within_a_repeat_leave_a_gap():
    rng = random.Random(4)
    before, unit, after = (random_dna(rng, size) for size in (500, 40, 500))
    genome = "".join(before + unit * turns + after + random_dna(rng, 9000) for turns in (9, 12))
    jumps = paired_reads(rng, genome, 4, 60, 4000, 500, circular=True)
    reads = libraries(paired_reads(rng, genome, 30, circular=True), list(map(reverse_complement, jumps)))
    result, notes = scaffolded(graph_of(reads), reads)
    assert (notes.parameters["joins"], notes.parameters["gaps"]) == (0, 2)
    assert all(occurs_in(text, genome * 2) for text in contigs(result))


@pytest.mark.parametrize(("turns", "joins"), [(1, 1), (2, 0)])
def test_reads_that_meet_in_a_repeat_must_agree_on_its_length(turns, joins):
    rng = random.Random(5)
    segments = dict.fromkeys("abcd", (3000, 40)) | dict.fromkeys("pqrsu", (400, 80))
    segments |= dict.fromkeys(["x1", "x2", "x3", "y1", "y2", "y3"], (31, 40)) | {"t": (400, 80)}
    walks = ["a p x1 q u u t x2 r x3 s b", "c p y1 q u t y2 r y3 s d"]
    graph, texts = drawn(rng, segments, walks)
    halves = [
        spelled(texts, "a p x1 q u t x2 r x3 s"),
        spelled(texts, f"p x1 q {'u ' * turns} t x2 r x3 s b"),
    ]
    long = noisy(rng, [halves[0][:-100], halves[1][100:]] * 4, 0.001)
    assert scaffolded(graph, Reads.of([]), long)[1].parameters["long_read_joins"] == joins


@pytest.mark.parametrize(("elsewhere", "joins"), [(False, 1), (True, 0)])
def test_long_reads_that_miss_a_short_contig_do_not_make_a_repeat_of_the_fork_before_it(elsewhere, joins):
    rng = random.Random(6)
    segments = dict.fromkeys("abc", (4000, 40)) | {"x": (700, 40), "y": (60, 10)}
    graph, texts = drawn(rng, segments, ["a x", "a y", "b", "c"])
    between = random_dna(rng, 100)
    whole = spelled(texts, "a x") + between + texts["b"]
    poor = texts["a"] + with_errors(rng, texts["x"][30:], 0.4) + between + texts["c" if elsewhere else "b"]
    result, _ = scaffolded(graph, Reads.of([]), noisy(rng, [whole] * 10 + [poor] * 7, 0.01))
    assert sum(len(text) > 8000 for text in contigs(result)) == joins
