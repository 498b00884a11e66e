"""Finds the unitigs that a graph can do without, because other paths lead to the same places.

It runs before the consensus, so that a side path's reads still vote, and asks for a detour from every way in
to every way out. The bubble searches of `cleaning` and `coverage` follow one way in and out: in its place
they leave 109 and 77 contigs for 2 (100 kb at 30x with 1% errors, after transitive reduction).
"""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.jit import Array, i64, kernel, routine

NEEDED, ANYWHERE = -1, -1
MOST_VISITS = 96  # ample beside an error; in a tangle the search gives up, and the unitig stays
_MOST_PAIRS = 64  # of a way in and a way out: more than this is a repeat


class Detours(NamedTuple):
    """The links of `core.graph.Links`, the lengths of the segments, and those that are gone so far."""

    first: Array
    targets: Array
    overlaps: Array
    lengths: Array
    anchors: Array  # NEEDED, or for a segment that is gone, a link out of it to one that outlived it
    visits: Array  # working memory: rows of a vertex, and how far it reaches
    slack: int  # bases by which a detour's length may differ


@routine
def _reaches(graph: Detours, start: int, avoided: int, goal: int, end: int) -> bool:
    """Whether `goal` can end `end` bases after `start` does; or, for ANYWHERE, any path goes as far."""
    visits, slack = graph.visits, graph.slack
    visits[0, 0], visits[0, 1] = start, 0
    done, count = 0, 1
    while done < count:
        vertex, reach, done = visits[done, 0], visits[done, 1], done + 1
        for link in range(graph.first[vertex], graph.first[vertex + 1]):
            target = i64(graph.targets[link])
            if target >> 1 == avoided or graph.anchors[target >> 1] != NEEDED:
                continue
            further = reach + graph.lengths[target >> 1] - graph.overlaps[link]
            if (further >= end - slack and goal == ANYWHERE) or (
                abs(further - end) <= slack and target == goal
            ):
                return True
            seen = 0
            while seen < count and (visits[seen, 0] != target or visits[seen, 1] != further):
                seen += 1
            if seen == count < len(visits) and further < end:
                visits[count, 0], visits[count, 1], count = target, further, count + 1
    return False


@routine
def _anchor(graph: Detours, vertex: int) -> int:
    """A link back out of a vertex, if every way into it has a detour to every way out; else NEEDED."""
    segment, anchor = vertex >> 1, i64(NEEDED)
    for back in range(graph.first[vertex ^ 1], graph.first[(vertex ^ 1) + 1]):
        before, dead_end = i64(graph.targets[back]) ^ 1, True
        if graph.anchors[before >> 1] != NEEDED:
            continue
        reach = graph.lengths[segment] - graph.overlaps[back]
        for link in range(graph.first[vertex], graph.first[vertex + 1]):
            after = i64(graph.targets[link])
            if graph.anchors[after >> 1] == NEEDED:
                end, dead_end = reach + graph.lengths[after >> 1] - graph.overlaps[link], False
                if not _reaches(graph, before, segment, after, end):
                    return NEEDED
        if before >> 1 == segment:
            return NEEDED
        if dead_end and not _reaches(graph, before, segment, i64(ANYWHERE), reach):
            return NEEDED
        anchor = back
    return anchor


@kernel
def mark_needless(graph: Detours, segments: Array) -> None:
    """Try the segments in turn. A detour never uses one that is gone, so no connection is lost."""
    for index in range(len(segments)):
        segment = i64(segments[index])
        first = graph.first[2 * segment : 2 * segment + 3]
        if (first[1] - first[0]) * (first[2] - first[1]) <= _MOST_PAIRS:
            for vertex in range(2 * segment, 2 * segment + 2):
                if graph.anchors[segment] == NEEDED:
                    graph.anchors[segment] = _anchor(graph, vertex)
