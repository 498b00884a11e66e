"""Walks that have strayed into another copy of a repeat make no join and no tail."""

import random

import numpy as np
import pytest
from dna import occurs_in
from mixtures import drawn, spelled

from assemblyframe.core.composition import Composition
from assemblyframe.core.reads import Reads
from assemblyframe.coverage.single_copy import SingleCopy
from assemblyframe.stages.resolving.walker import Extension, Walker
from assemblyframe.strategies import PathExtension

FLANKS = dict.fromkeys("abcd", (2000, 40))


def holds(monkeypatch, segments, walks, onward, wanted, sample=None):
    """Whether a contig spells `wanted`, if the ends walk as `onward` says. A capital is the other strand."""
    graph, texts = drawn(random.Random(1), segments, walks, sample)

    def vertices(names):
        return tuple(2 * list(segments).index(name.lower()) + name.isupper() for name in names.split())

    given = {vertices(end)[0]: vertices(walk) for end, walk in onward.items()}

    def extend(_walker, starts, _anchors):
        found = (given.get(walk[-1], ()) for walk in starts)
        return [Extension(walk, len(walk)) for walk in found]

    monkeypatch.setattr(Walker, "extend", extend)
    resolved = PathExtension(close_gaps=False).resolve(graph, Reads.of([spelled(texts, "a p")[-100:]]))
    contigs = (resolved.sequences[row].decode() for row in np.flatnonzero(~resolved.connectors))
    return any(occurs_in(spelled(texts, wanted)[1:-1], contig) for contig in contigs)


@pytest.mark.parametrize(("walk_back", "joined"), [("Q", True), ("Q M", True), ("Q N", False)])
def test_a_walk_from_one_side_needs_the_walk_back_not_to_leave_it(monkeypatch, walk_back, joined):
    segments = FLANKS | dict.fromkeys("pq", (50, 160)) | dict.fromkeys("mn", (31, 80))
    onward = {"a": "p m q b", "B": walk_back}
    assert holds(monkeypatch, segments, ["a p m q b", "c p n q d"], onward, "a p m q b") == joined


@pytest.mark.parametrize(("branch", "runs_on"), [("n", True), ("m", False)])
def test_a_tail_stops_before_a_single_copy_segment_that_another_contig_holds(monkeypatch, branch, runs_on):
    segments = FLANKS | dict.fromkeys("pq", (50, 80)) | dict.fromkeys("mn", (31, 40))
    onward = {"c": "p m q d", "D": "Q M P C", "a": f"p {branch}"}
    assert holds(monkeypatch, segments, ["a p n q b", "c p m q d"], onward, f"a p {branch}") == runs_on


@pytest.mark.parametrize(("depth", "runs_on"), [(40, True), (1200, False)], ids=["own", "a plasmid's"])
def test_a_tail_does_not_run_through_a_shared_repeat_into_another_molecule(monkeypatch, depth, runs_on):
    segments = dict.fromkeys("abc", (9000, 40)) | {
        "p": (50, 40 + depth),
        "m": (1100, depth),
        "q": (50, depth),
    }
    monkeypatch.setattr(SingleCopy, "anchors", lambda self, _reach: self.graph.own_lengths > 2000)
    assert holds(monkeypatch, segments, ["a p m q", "b p"], {"a": "p m q"}, "a p m") == runs_on


@pytest.mark.parametrize(
    ("depths", "runs_on"),
    [((80, 40), True), ((80, 18), False), ((25, 18), True)],
    ids=["both haplotypes", "an allele", "a thin stretch"],
)
def test_a_tail_does_not_leave_a_repeat_by_an_allele(monkeypatch, depths, runs_on):
    segments, ways = FLANKS | {"p": (50, depths[0]), "m": (85, depths[1])}, ["a p m b", "c p d"]
    assert holds(monkeypatch, segments, ways, {"a": "p m"}, "a p m", Composition("diploid")) == runs_on
