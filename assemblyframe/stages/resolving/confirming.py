"""Cuts walks at the joins that no fragment confirms, where coverage is low.

There the true branch of a fork may be missing, so the only way on need not be the right one. A join stands
if a fragment spans it, between two single-copy segments whose own fragments go that way.
"""

from __future__ import annotations

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import offsets_of
from assemblyframe.core.walks import Walk
from assemblyframe.coverage.copies import possibly_unique
from assemblyframe.coverage.depths import LONG_SEGMENT
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.resolving.fragments import Fragments
from assemblyframe.stages.resolving.join_support import CheckedWalks, Support, weigh_single_copies
from assemblyframe.stages.resolving.joiner import ContigWalk, Joiner
from assemblyframe.stages.resolving.resolved_graph import links_along

# Of a read's k-mers, or a read's overlaps. Above it no true branch is missing even among thousands of
# repeats, and the check would only cost time.
_GAPLESS_COVERAGE = 20
_WALKS_PER_TASK = 64


class _Verdicts(NamedTuple):
    """For each step of the walks."""

    holds: Array  # the join to the next step stands
    stands_alone: Array  # it makes a contig even if neither of its joins does
    kept_after: Array  # the piece before may run on through it
    kept_before: Array  # the piece after may


def confirmed(
    graph: Graph, joiner: Joiner, fragments: Fragments, contigs: list[ContigWalk]
) -> list[ContigWalk]:
    opened = [_opened(walk, joiner.walker.graph.lengths) for walk in contigs]
    first = offsets_of(np.array([len(vertices) for vertices in opened], np.int64))
    verdicts = (
        _judge(graph, joiner, fragments, first, np.fromiter(chain(*opened), np.int64)) if opened else None
    )
    if verdicts is None:
        return contigs
    kept, rests = [], []
    for walk, vertices, (start, stop) in zip(contigs, opened, pairwise(first.tolist()), strict=True):
        if verdicts.holds[start : stop - 1].all():
            kept.append(walk)
            continue
        verdicts.stands_alone[[start, stop - 1]] |= walk.circular
        pieces, others = _pieces(vertices, _Verdicts(*(column[start:stop] for column in verdicts)))
        if walk.circular:
            pieces = [pieces[-1] + pieces[0][1:], *pieces[1:-1]]
        kept += map(ContigWalk, pieces)
        rests += others
    return kept + _unused(kept, rests)


def _judge(
    graph: Graph, joiner: Joiner, fragments: Fragments, first: Array, vertices: Array
) -> _Verdicts | None:
    """Walk i is `vertices[first[i]:first[i + 1]]`. None if no join lies at low coverage."""
    segments, steps = vertices >> 1, np.arange(len(vertices))
    lesser, greater = _walk_depths(graph, joiner.anchors, first, segments)
    doubted = graph.kmer_coverage(lesser) < _GAPLESS_COVERAGE
    doubted[first[1:] - 1] = False
    if not doubted.any():
        return None
    anchors = joiner.anchors[segments]
    single_copy = anchors | possibly_unique(graph.depths[segments], greater)
    single_copy &= np.repeat(np.logical_or.reduceat(doubted, first[:-1]), np.diff(first))

    def weigh(walks: CheckedWalks) -> Support:
        support = Support(np.empty(len(steps), bool), *np.empty((2, len(steps)), np.int64))

        def weigh_part(part: tuple[int, int]) -> None:
            some = walks._replace(first=walks.first[part[0] : part[1] + 1])
            weigh_single_copies(joiner.walker.evidence, fragments.paths.ends, some, support)

        in_threads(weigh_part, ranges(len(walks.first) - 1, _WALKS_PER_TASK))
        return support

    def passed(support: Support, reached: Array) -> Array:
        return np.greater(np.maximum.accumulate(np.where(support.trusted, reached, steps)), steps)

    behind = weigh(_walks(graph, first[-1] - first[::-1], vertices[::-1] ^ 1, single_copy[::-1]))
    ahead = weigh(_walks(graph, first, vertices, single_copy)._replace(targets=behind.trusted[::-1].copy()))
    holds = passed(ahead, ahead.target) | ~doubted
    through, back = passed(ahead, ahead.furthest), passed(behind, behind.furthest)
    # A deep segment is a repeat, and spells this copy too, unless it may be another member's own.
    repeats = ~single_copy & (graph.composition.kind != "community")
    after, before = (entered & np.roll(entered, 1) for entered in (through, back))
    return _Verdicts(holds, anchors, after | repeats, before[::-1] | repeats)


def _opened(walk: ContigWalk, lengths: Array) -> Walk:
    """A circle runs from its longest segment to the same again."""
    if not walk.circular:
        return walk.vertices
    longest = int(lengths[np.array(walk.vertices) >> 1].argmax())
    return walk.vertices[longest:] + walk.vertices[: longest + 1]


def _walks(graph: Graph, first: Array, vertices: Array, single_copy: Array) -> CheckedWalks:
    lengths = graph.lengths[vertices >> 1]
    overlaps = np.append(graph.links.overlaps, 0)[links_along(graph, vertices)]
    starts, single_copy = np.cumsum(lengths - overlaps) - lengths, single_copy.copy()
    return CheckedWalks(first, vertices, starts, lengths, single_copy, single_copy)


def _walk_depths(graph: Graph, anchors: Array, first: Array, segments: Array) -> tuple[Array, Array]:
    """The lesser and the greater depth of the nearest long anchors up to each step, and after it."""
    steps, own = np.arange(len(segments)), graph.own_lengths[segments]
    starts, stops = np.repeat(first[:-1], np.diff(first)), np.repeat(first[1:], np.diff(first))
    longest = np.repeat(np.maximum.reduceat(own, first[:-1]), np.diff(first))
    marks = (anchors[segments] & (own >= LONG_SEGMENT)) | (own == longest)
    before = np.maximum.accumulate(np.where(marks, steps, -1))
    after = np.append(np.minimum.accumulate(np.where(marks, steps, len(steps))[::-1])[::-1][1:], len(steps))
    before, after = np.where(before >= starts, before, after), np.where(after < stops, after, before)
    left, right = graph.depths[segments[before]], graph.depths[segments[after]]
    return np.minimum(left, right), np.maximum(left, right)


def _pieces(vertices: Walk, verdicts: _Verdicts) -> tuple[list[Walk], list[Walk]]:
    """The confirmed stretches of a walk, and the repeats between them."""
    bounds = [0, *(np.flatnonzero(~verdicts.holds[:-1]) + 1).tolist(), len(vertices)]
    cores = [
        (start, stop) for start, stop in pairwise(bounds) if stop - start > 1 or verdicts.stands_alone[start]
    ]
    pieces, rests, done = [], [], 0
    for (start, stop), (limit, _) in pairwise([*cores, (len(vertices), 0)]):
        while start > done and verdicts.kept_before[start - 1]:
            start -= 1
        while stop < limit and verdicts.kept_after[stop]:
            stop += 1
        rests.append(vertices[done:start])
        pieces.append(vertices[start:stop])
        done = stop
    return pieces, [*rests, vertices[done:]]


def _unused(kept: list[ContigWalk], rests: list[Walk]) -> list[ContigWalk]:
    """The stretches of the repeats that no contig holds, so that one copy of each stays in the assembly."""
    used, contigs = {vertex >> 1 for walk in kept for vertex in walk.vertices}, []
    for rest in sorted(rests, key=len, reverse=True):
        fresh = [index for index, vertex in enumerate(rest) if vertex >> 1 not in used]
        if fresh:
            contigs.append(ContigWalk(rest[fresh[0] : fresh[-1] + 1]))
            used.update(vertex >> 1 for vertex in rest)
    return contigs
