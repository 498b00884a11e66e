"""Cuts walks at the joins that no fragment confirms, where coverage is low.

There the true branch of a fork may be missing, so the only way on need not be the right one. A join stands
if a fragment spans it, between two anchors whose own fragments go that way.
"""

from __future__ import annotations

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import offsets_of
from assemblyframe.coverage.copies import possibly_unique
from assemblyframe.coverage.depths import LONG_SEGMENT
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.chains import Chain, Joiner
from assemblyframe.stages.resolving.fragments import Fragments
from assemblyframe.stages.resolving.join_support import Support, Walks, weigh_anchors
from assemblyframe.stages.resolving.resolved_graph import links_along
from assemblyframe.stages.resolving.walker import Walker

# Of a read's k-mers, or a read's overlaps. Above it no true branch is missing even among thousands of
# repeats, and the check would only cost time.
_GAPLESS_COVERAGE = 20
_LOW_COVERAGE = 14  # below it, few fragments go round a small circle
_SMALLEST_CIRCLE = 200  # the smallest viroids and satellites are a little longer


class _Verdicts(NamedTuple):
    """For each step of the walks."""

    holds: Array  # the join to the next step stands
    stands_alone: Array  # it makes a contig even if neither of its joins does
    kept_after: Array  # the piece before may run on through it
    kept_before: Array  # the piece after may


def confirmed(graph: Graph, joiner: Joiner, fragments: Fragments, chains: list[Chain]) -> list[Chain]:
    chains = [Chain(walk.vertices) if _is_tandem_unit(joiner.walker, walk) else walk for walk in chains]
    paths = [_opened(walk, joiner.walker.graph.lengths) for walk in chains]
    first = offsets_of(np.array([len(path) for path in paths], np.int64))
    verdicts = (
        _judge(graph, joiner, fragments, first, np.fromiter(chain(*paths), np.int64)) if paths else None
    )
    if verdicts is None:
        return chains
    kept, rests = [], []
    for walk, path, (start, stop) in zip(chains, paths, pairwise(first.tolist()), strict=True):
        if verdicts.holds[start : stop - 1].all():
            kept.append(walk)
            continue
        verdicts.stands_alone[[start, stop - 1]] |= walk.circular
        pieces, others = _pieces(path, _Verdicts(*(column[start:stop] for column in verdicts)))
        if walk.circular:
            pieces = [pieces[-1] + pieces[0][1:], *pieces[1:-1]]
        kept += map(Chain, pieces)
        rests += others
    return kept + _unused(kept, rests)


def _judge(
    graph: Graph, joiner: Joiner, fragments: Fragments, first: Array, vertices: Array
) -> _Verdicts | None:
    """Walk i is `vertices[first[i]:first[i + 1]]`. None if no join lies at low coverage."""
    segments, steps = vertices >> 1, np.arange(len(vertices))
    lesser, greater = _walk_depths(graph, joiner.terminals, first, segments)
    read_length = max(graph.read_length, graph.k, 1)
    doubted = lesser * (1 - max(0, graph.k - 1) / read_length) < _GAPLESS_COVERAGE
    doubted[first[1:] - 1] = False
    if not doubted.any():
        return None
    terminals = joiner.terminals[segments]
    anchors = terminals | possibly_unique(graph.depths[segments], greater)
    anchors &= np.repeat(np.logical_or.reduceat(doubted, first[:-1]), np.diff(first))

    def weigh(walks: Walks) -> Support:
        support = Support(np.empty(len(steps), bool), *np.empty((2, len(steps)), np.int64))
        weigh_anchors(joiner.walker.evidence, fragments.paths.ends, walks, support)
        return support

    def passed(support: Support, reached: Array) -> Array:
        return np.greater(np.maximum.accumulate(np.where(support.trusted, reached, steps)), steps)

    behind = weigh(_walks(graph, first[-1] - first[::-1], vertices[::-1] ^ 1, anchors[::-1]))
    ahead = weigh(_walks(graph, first, vertices, anchors)._replace(targets=behind.trusted[::-1].copy()))
    holds = passed(ahead, ahead.target) | ~doubted
    through, back = passed(ahead, ahead.furthest), passed(behind, behind.furthest)
    # A deep segment is a repeat, and spells this copy too, unless it may be another member's own.
    repeats = ~anchors & (graph.composition.kind != "community")
    after, before = (entered & np.roll(entered, 1) for entered in (through, back))
    return _Verdicts(holds, terminals, after | repeats, before[::-1] | repeats)


def _is_tandem_unit(walker: Walker, walk: Chain) -> bool:
    """Whether a circle is too small for a molecule, or for the few fragments at hand to prove it one."""
    if not walk.circular:
        return False
    segments = np.array(walk.vertices) >> 1
    length, depth = walker.own_lengths[segments].sum(), walker.coverage.depths[segments].min()
    return bool(length < _SMALLEST_CIRCLE or (length < walker.reach and depth < _LOW_COVERAGE))


def _opened(walk: Chain, lengths: Array) -> list[int]:
    """A circle runs from its longest segment to the same again."""
    if not walk.circular:
        return walk.vertices
    longest = int(lengths[np.array(walk.vertices) >> 1].argmax())
    return walk.vertices[longest:] + walk.vertices[: longest + 1]


def _walks(graph: Graph, first: Array, vertices: Array, anchors: Array) -> Walks:
    lengths = graph.lengths[vertices >> 1]
    overlaps = np.append(graph.links.overlaps, 0)[links_along(graph, vertices)]
    starts, anchors = np.cumsum(lengths - overlaps) - lengths, anchors.copy()
    return Walks(first, vertices, starts, lengths, anchors, anchors)


def _walk_depths(graph: Graph, terminals: Array, first: Array, segments: Array) -> tuple[Array, Array]:
    """The lesser and the greater depth of the nearest long terminals up to each step, and after it."""
    steps, own = np.arange(len(segments)), graph.own_lengths[segments]
    starts, stops = np.repeat(first[:-1], np.diff(first)), np.repeat(first[1:], np.diff(first))
    longest = np.repeat(np.maximum.reduceat(own, first[:-1]), np.diff(first))
    marks = (terminals[segments] & (own >= LONG_SEGMENT)) | (own == longest)
    before = np.maximum.accumulate(np.where(marks, steps, -1))
    after = np.append(np.minimum.accumulate(np.where(marks, steps, len(steps))[::-1])[::-1][1:], len(steps))
    before, after = np.where(before >= starts, before, after), np.where(after < stops, after, before)
    left, right = graph.depths[segments[before]], graph.depths[segments[after]]
    return np.minimum(left, right), np.maximum(left, right)


def _pieces(path: list[int], verdicts: _Verdicts) -> tuple[list[list[int]], list[list[int]]]:
    """The confirmed stretches of a walk, and the repeats between them."""
    bounds = [0, *(np.flatnonzero(~verdicts.holds[:-1]) + 1).tolist(), len(path)]
    cores = [
        (start, stop) for start, stop in pairwise(bounds) if stop - start > 1 or verdicts.stands_alone[start]
    ]
    pieces, rests, done = [], [], 0
    for (start, stop), (limit, _) in pairwise([*cores, (len(path), 0)]):
        while start > done and verdicts.kept_before[start - 1]:
            start -= 1
        while stop < limit and verdicts.kept_after[stop]:
            stop += 1
        rests.append(path[done:start])
        pieces.append(path[start:stop])
        done = stop
    return pieces, [*rests, path[done:]]


def _unused(kept: list[Chain], rests: list[list[int]]) -> list[Chain]:
    """The stretches of the repeats that no contig holds, so that one copy of each stays in the assembly."""
    used, chains = {vertex >> 1 for walk in kept for vertex in walk.vertices}, []
    for rest in sorted(rests, key=len, reverse=True):
        fresh = [index for index, vertex in enumerate(rest) if vertex >> 1 not in used]
        if fresh:
            chains.append(Chain(rest[fresh[0] : fresh[-1] + 1]))
            used.update(vertex >> 1 for vertex in rest)
    return chains
