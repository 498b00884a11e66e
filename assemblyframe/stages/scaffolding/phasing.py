"""Crosses a repeat that no long read spans, by the differences between its copies.

Reads that run in from one side and reads that run in from the other meet in the middle. Those of one copy
take the same branches of its bubbles.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.letters import reverse_complement
from assemblyframe.coverage.copies import likely_unique
from assemblyframe.joining.acceptor import Proposal
from assemblyframe.mapping.long_reads import Followed
from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.anchors import Anchors
from assemblyframe.stages.scaffolding.consensus import consensus
from assemblyframe.stages.scaffolding.joins import ContigJoin

_FEWEST_BUBBLES = 3  # a read takes a wrong branch about once in 20
_LENGTH_SLACK = 200  # the branches' own lengths differ
_BRANCH_SHARE = 0.75  # of the depth on both sides: the rest goes to another copy's branch


def propose_by_phase(anchors: Anchors, overhangs: dict[int, list[Followed]]) -> list[Proposal[ContigJoin]]:
    """A proposal for every two ends whose reads take the same branch from opposite sides."""
    proposals = []
    for (end, other), shared in sorted(_shared_branches(anchors, overhangs).items()):
        calls, join = sum(shared.values()), None
        if len(shared) >= _FEWEST_BUBBLES and calls >= 2 * _FEWEST_BUBBLES:
            join = _joined(anchors, {end: overhangs[end], other: overhangs[other]}, shared)
        # A read may take a wrong branch at any one bubble, so it is a whole witness only after several.
        support = min(math.ceil(calls / _FEWEST_BUBBLES), len(overhangs[end]), len(overhangs[other]))
        between = join or ContigJoin(end, other ^ 1, (0, 0), 0)
        segments = anchors.at(end, other)
        proposals.append(
            Proposal(end, other ^ 1, segments, "long reads", support, between, in_doubt=not join)
        )
    return proposals


def _shared_branches(
    anchors: Anchors, overhangs: dict[int, list[Followed]]
) -> dict[tuple[int, int], dict[int, int]]:
    """For two ends, the branches that both take, as vertices of the lower one, with the fewer reads."""
    branches, depths = _branches(anchors.graph), anchors.graph.depths
    passers: defaultdict[int, Counter[int]] = defaultdict(Counter)  # for each branch's vertex, reads by end
    for end, walks in overhangs.items():
        one_copy = depths[anchors.last[end] >> 1]
        for walk in walks:
            vertices = walk.vertices[1:]
            telling = branches[vertices >> 1] & likely_unique(depths[vertices >> 1], one_copy)
            for vertex in set(vertices[telling].tolist()):
                passers[vertex][end] += 1
    shared: defaultdict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for vertex, ends in passers.items():
        for end, count in ends.items():
            for other, other_count in passers.get(vertex ^ 1, {}).items():
                if end < other:
                    shared[end, other][vertex] = min(count, other_count)
    return shared


def _branches(graph: Graph) -> Array:
    """Marks the segments that only some copies of a repeat pass."""
    links, plain = graph.links, graph.degrees == 1
    beside = np.zeros(2 * len(graph))
    beside[plain] = graph.depths[links.targets[links.first[:-1][plain]] >> 1]
    branches: Array = graph.depths < _BRANCH_SHARE * beside.reshape(-1, 2).min(axis=1)
    return branches


def _agree_on_length(forward: list[Followed], backward: list[Followed], shared: dict[int, int]) -> bool:
    """Whether the shared branches all give the join one length. In a tandem repeat they need not."""

    def place(walks: list[Followed], vertex: int) -> float:
        return float(
            np.median(np.concatenate([walk.stops[walk.vertices == vertex] - walk.stops[0] for walk in walks]))
        )

    lengths = [place(forward, vertex) + place(backward, vertex ^ 1) for vertex in shared]
    return max(lengths) - min(lengths) <= _LENGTH_SLACK


def _joined(anchors: Anchors, sides: dict[int, list[Followed]], shared: dict[int, int]) -> ContigJoin | None:
    """Each side's consensus from the end of its anchor to the end of the `shared` branch with most reads."""
    forward, backward = sides.values()
    if not _agree_on_length(forward, backward, shared):
        return None
    middle = max(shared, key=lambda vertex: (shared[vertex], vertex))
    halves, passed = [], []
    for turned, walks in enumerate(sides.values()):
        # From the end of the anchor, where all agree. Reads that stop short still vote.
        texts = [walk.text[walk.stops[0] :] for walk in walks]
        reaching = [(walk, int(np.argmax(walk.vertices == middle ^ turned))) for walk in walks]
        walk, index = next(item for item in reaching if item[1])
        halves.append(consensus(texts, walk.text[walk.stops[0] : walk.stops[index]]))
        passed.append((walk.vertices[: index + 1 - turned] >> 1).tolist())
    text, (source, other) = anchors.graph.spell(middle), sides
    cuts = int(anchors.tails[source]), int(anchors.tails[other])
    if min(cuts) < 0 or min(map(len, halves)) < len(text):
        return None
    fill = halves[0][: -len(text)] + text + reverse_complement(halves[1][: -len(text)])
    return ContigJoin(source, other ^ 1, cuts, fill, passed[0] + passed[1][::-1])
