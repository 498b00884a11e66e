"""Extends walks through a graph, fork by fork, until they reach an anchor or a fork in doubt."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.cleaning.bubbles import alike_in_length, deepest_link
from assemblyframe.native.jit import Array, i64, inline, kernel, routine
from assemblyframe.native.walks import NO_LINK, link_between
from assemblyframe.stages.resolving.forks import (
    BUCKETS,
    MAX_BRANCHES,
    MAX_STATES,
    Evidence,
    GrowingWalk,
    Segments,
    Votes,
)
from assemblyframe.stages.resolving.votes import copies_of, decide_fork

MAX_STEPS = 2000  # ends a walk round a loop that has no way out
UNOPPOSED = 1 << 30  # the support of a walk that met no fork
_BUBBLE_STEPS = 24  # branches that meet further on are too different to guess between
_MINOR_SHARE = 0.25  # a branch this much shallower may fork again and still be an allele


class Extensions(NamedTuple):
    """GrowingWalk i goes on by `vertices[first[i]:first[i + 1]]`."""

    first: Array  # int64
    vertices: Array  # int32
    certain: Array  # int64; how many of them come before the first bubble whose branch was a guess
    molecules: Array  # int64 [walk, 2]; for and against its branch, at the fork with the fewest for


@inline
def _step(graph: Segments, walk: GrowingWalk, size: int, link: int) -> None:
    walk.vertices[size] = graph.links.targets[link]
    walk.starts[size] = walk.stops[size - 1] - graph.links.overlaps[link]
    walk.stops[size] = walk.starts[size] + graph.lengths[walk.vertices[size] >> 1]


@routine
def _bubble_end(graph: Segments, anchors: Array, walk: GrowingWalk, size: int) -> int:
    """Where all branches of the walk's last fork meet again, as an index along the deepest; else 0."""
    links, fork, stop = graph.links, walk.vertices[size - 1], size
    while stop < size + _BUBBLE_STEPS and (stop == size or not anchors[walk.vertices[stop - 1] >> 1]):
        last = walk.vertices[stop - 1]
        if links.first[last] == links.first[last + 1]:
            break
        _step(graph, walk, stop, deepest_link(links, last))
        stop += 1
    deepest, end, meeting = deepest_link(links, fork), walk.stops[size - 1], 0
    for branch in range(links.first[fork], links.first[fork + 1]):
        link, at, met = branch, end, 0
        for _ in range(_BUBBLE_STEPS):
            vertex, start = links.targets[link], at - links.overlaps[link]
            for index in range(stop - 1, size - 1, -1):
                origin = end - links.overlaps[deepest] - links.overlaps[link]
                if walk.vertices[index] == vertex and alike_in_length(
                    walk.starts[index] - origin, start - origin
                ):
                    met = index
            exits = links.first[vertex + 1] - links.first[vertex]
            minor = links.depths[branch] < _MINOR_SHARE * links.depths[deepest]
            if met or exits == 0 or anchors[vertex >> 1] or (exits > 1 and not minor):
                break
            link, at = deepest_link(links, vertex), start + graph.lengths[vertex >> 1]
        if not met:
            return 0
        meeting = max(meeting, met)
    return meeting


def make_votes() -> Votes:
    """Scratch space for one thread."""
    by_branch = np.zeros((5, MAX_BRANCHES))
    return Votes(
        fits=by_branch[0],
        beyond=by_branch[1],
        nearest=np.empty((MAX_BRANCHES, 2)),
        likelihoods=by_branch[4],
        wins=np.empty((MAX_BRANCHES, MAX_BRANCHES)),
        support=by_branch[2],
        against=by_branch[3],
        favouring=np.empty(MAX_BRANCHES, np.int64),
        molecules=np.empty((MAX_BRANCHES, 2), np.int64),
        states=np.empty((MAX_STATES, 4), np.int64),
        buckets=np.full(BUCKETS, -1, np.int64),
    )


@routine
def _extend(
    graph: Segments,
    evidence: Evidence,
    anchors: Array,
    walk: GrowingWalk,
    known: int,
    single_depth: float,
    votes: Votes,
) -> tuple[int, int, int, int]:
    """Extend a walk of `known` vertices. Returns the vertices added, the certain ones, and `molecules`."""
    links, size, floor, judged = graph.links, known, i64(0), 0
    certain, support, against = i64(MAX_STEPS), i64(UNOPPOSED), i64(0)
    while size < known + MAX_STEPS:
        last = walk.vertices[size - 1]
        first_link = links.first[last]
        exits, link = links.first[last + 1] - first_link, first_link
        if exits == 0 or (size > known and anchors[last >> 1]):
            break
        if exits > 1:
            for index in range(judged, size):
                copies, chance = copies_of(graph, walk.vertices[index] >> 1, single_depth)
                walk.copies[index], walk.chances_of_more[index] = copies, chance
            judged = size
            link = decide_fork(graph, evidence, walk, min(floor, size - 1), size, votes)
            if link != NO_LINK and votes.molecules[link - first_link, 0] < support:
                support, against = (
                    votes.molecules[link - first_link, 0],
                    votes.molecules[link - first_link, 1],
                )
        if link == NO_LINK:
            meeting = _bubble_end(graph, anchors, walk, size)
            if not meeting:
                break
            # Reads behind a guess may be another copy's, so the walk forgets all up to the bubble's end.
            link, floor = deepest_link(links, last), max(floor, meeting)
            certain = min(certain, size - known)
        _step(graph, walk, size, link)
        size += 1
    return size - known, min(certain, size - known), support, against


@kernel
def extend_walks(
    graph: Segments,
    evidence: Evidence,
    anchors: Array,
    given_first: Array,
    given: Array,
    single_depths: Array,
    votes: Votes,
    out: Extensions,
) -> None:
    """Extend each walk `given[given_first[i]:given_first[i + 1]]`; `out` has room for MAX_STEPS a walk."""
    room = len(given) + MAX_STEPS + _BUBBLE_STEPS + 1
    columns = np.empty((4, room), np.int64)
    walk = GrowingWalk(columns[0], columns[1], columns[2], columns[3], np.empty(room))
    out.first[0] = 0
    for i in range(len(single_depths)):
        first, known = given_first[i], given_first[i + 1] - given_first[i]
        walk.vertices[0], walk.starts[0], walk.stops[0] = given[first], 0, graph.lengths[given[first] >> 1]
        for index in range(1, known):
            link = link_between(graph.links, given[first + index - 1], given[first + index])
            _step(graph, walk, index, link)
        added, certain, support, against = _extend(
            graph, evidence, anchors, walk, known, single_depths[i], votes
        )
        for index in range(added):
            out.vertices[out.first[i] + index] = walk.vertices[known + index]
        out.first[i + 1], out.certain[i] = out.first[i] + added, certain
        out.molecules[i, 0], out.molecules[i, 1] = support, against
