"""Searches for walks from one contig to the next, and scores whole walks by the pairs that lie on them.

Only a pair that touches a single-copy segment of a walk is known to come from it: others may be from
another copy of a repeat. Such a segment is a marker, however short.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import next_slot, scatter, slot_of
from assemblyframe.native.jit import Array, i64, inline, kernel, routine
from assemblyframe.native.walks import Links
from assemblyframe.stages.scaffolding.pairs import PairPaths

THROUGH, ARRIVAL, DEAD = 0, 1, 2  # what entering a vertex means for a walk
SIZE_ORIGIN = 1000  # the column of size 0: the inward pairs of a mate-pair library have negative sizes
_NEAR_FORK = 32  # reads that start further into a branch would favour long ones
_DEPTH_VOTE = 0.1  # for the deepest branch, and less for others: it decides where no pair does
_LOWEST_SCORE = -6.0  # the log of a walk's votes against the best branches'; lower costs time
_VISITS = 3  # walks that may reach one place with one last marker: others differ only at bubbles
_SLOTS, _BUCKETS = 1 << 12, 1 << 8
_MOST_VOTERS = 1 << 17  # steps of the pairs on one search's markers; only a deep tangle has more


class PairGraph(NamedTuple):
    links: Links
    lengths: Array
    depths: Array  # 0 for an anchor, which is thus a marker on any walk
    roles: Array  # of each vertex
    pairs: PairPaths
    first_visit: (
        Array  # a vertex v that may be a marker is path elements `visits[first_visit[v]:first_visit[v + 1]]`
    )
    visits: Array
    visitors: Array  # the row of each visit
    weights: Array  # [library, SIZE_ORIGIN + insert size], 1 at the commonest
    stride: int  # the longest insert that is common
    fewest_votes: float  # from earlier markers, for a search to count a marker as reached


class Walk(NamedTuple):
    vertices: Array
    starts: Array
    one_copy: float  # a segment of less depth is a marker


@routine
def _index_places(walk: Walk, size: int, places: Array) -> None:
    """Hash the walk's vertices: `places[bucket]` is an index, and `places[_BUCKETS + index]` the next."""
    for bucket in range(_BUCKETS):
        places[bucket] = -1
    for index in range(size):
        bucket = walk.vertices[index] % _BUCKETS
        places[_BUCKETS + index], places[bucket] = places[bucket], index


@inline
def _is_marker(graph: PairGraph, walk: Walk, vertex: int) -> bool:
    return bool(graph.depths[vertex >> 1] < walk.one_copy)


@inline
def _lies_at(pairs: PairPaths, walk: Walk, size: int, row: int, element: int, index: int) -> bool:
    """Whether a path with its `element` at the walk's `index` agrees with the first `size` vertices."""
    for other in range(
        max(pairs.first[row], element - index), min(pairs.first[row + 1], element + size - index)
    ):
        if pairs.vertices[other] != walk.vertices[index + other - element]:
            return False
    return True


@inline
def _weight(graph: PairGraph, row: int, insert: int) -> float:
    column = SIZE_ORIGIN + insert
    known = 0 <= column < graph.weights.shape[1]
    return float(graph.weights[graph.pairs.libraries[row >> 2], column]) if known else 0.0


@routine
def _mate_weight(graph: PairGraph, walk: Walk, places: Array, row: int, position: int, element: int) -> float:
    """How likely the insert size is, at the best place on the walk for this element of the mate's path."""
    pairs, best, size = graph.pairs, 0.0, len(places) - _BUCKETS
    index = places[pairs.vertices[element] % _BUCKETS]
    while index >= 0:
        if walk.vertices[index] == pairs.vertices[element] and _lies_at(
            pairs, walk, size, row ^ 3, element, index
        ):
            other = walk.starts[index] + pairs.shifts[element]
            insert = (
                position + pairs.lengths[row] - other
                if row & 1
                else other + pairs.lengths[row ^ 3] - position
            )
            best = max(best, _weight(graph, row, insert))
        index = places[_BUCKETS + index]
    return best


@inline
def _vote(graph: PairGraph, walk: Walk, size: int, visit: int, index: int) -> tuple[float, float]:
    """What a read that visits the marker at `index`, or else its mate, adds to `_votes`."""
    pairs, row, element = graph.pairs, i64(graph.visitors[visit]), i64(graph.visits[visit])
    if element + size - 1 - index < pairs.first[row + 1]:
        vote = 1.0 if _lies_at(pairs, walk, size, row, element, index) else 0.0
        return vote, vote
    mate, near, best, start = row ^ 3, 0.0, 0.0, walk.starts[index] + pairs.shifts[element]
    for other in range(pairs.first[mate], pairs.first[mate + 1] * (1 - (row & 1))):
        if pairs.vertices[other] == walk.vertices[size - 1] and pairs.shifts[other] <= graph.stride:
            insert = walk.starts[size - 1] + pairs.shifts[other] + pairs.lengths[mate] - start
            if _lies_at(pairs, walk, size, mate, other, size - 1):
                best = max(best, _weight(graph, row, insert))
                near = max(near, _weight(graph, row, insert)) if pairs.shifts[other] <= _NEAR_FORK else near
    return near, best


class _Voters(NamedTuple):
    """For one search: by vertex, the visits to the markers met so far whose pairs go on to that vertex."""

    buckets: Array  # the last row of each, or -1
    rows: Array  # vertex, marker, visit, the bucket's row before; a marker's own row has visit -1
    used: Array  # one element: the number of rows


@inline
def _add_row(voters: _Voters, vertex: int, marker: int, visit: int) -> None:
    bucket, row = slot_of(scatter(vertex), len(voters.buckets)), voters.used[0]
    last = voters.buckets[bucket]
    again = last >= 0 and voters.rows[last, 0] == vertex and voters.rows[last, 2] == visit
    if row < len(voters.rows) and not again:
        voters.rows[row, 0], voters.rows[row, 1], voters.rows[row, 2] = vertex, marker, visit
        voters.rows[row, 3], voters.buckets[bucket], voters.used[0] = last, row, row + 1


@routine
def _add_voters(graph: PairGraph, walk: Walk, marker: int, voters: _Voters) -> None:
    row, pairs = voters.buckets[slot_of(scatter(marker), len(voters.buckets))], graph.pairs
    while row >= 0:
        if voters.rows[row, 0] == marker and voters.rows[row, 2] < 0:
            return
        row = voters.rows[row, 3]
    _add_row(voters, marker, marker, i64(-1))
    for visit in range(graph.first_visit[marker], graph.first_visit[marker + 1]):
        read, element, voted = i64(graph.visitors[visit]), i64(graph.visits[visit]), False
        for earlier in range(pairs.first[read], element):
            voted |= _is_marker(graph, walk, pairs.vertices[earlier])
        if not voted:
            for later in range(element + 1, pairs.first[read + 1]):
                _add_row(voters, i64(pairs.vertices[later]), marker, visit)
            for later in range(pairs.first[read ^ 3], pairs.first[(read ^ 3) + 1] * (1 - (read & 1))):
                _add_row(voters, i64(pairs.vertices[later]), marker, visit)


@routine
def _votes(graph: PairGraph, walk: Walk, size: int, voters: _Voters) -> tuple[float, float]:
    """The markers' pairs' votes for the walk's last vertex: of reads near the fork, and of all."""
    near, votes, reach, vertex = 0.0, 0.0, graph.weights.shape[1] - SIZE_ORIGIN, walk.vertices[size - 1]
    row, marker, index, counted = voters.buckets[slot_of(scatter(vertex), len(voters.buckets))], -1, -1, -1
    while row >= 0:
        visit = voters.rows[row, 2]
        if voters.rows[row, 0] == vertex and visit >= 0 and visit != counted:
            if voters.rows[row, 1] != marker:
                marker, index = voters.rows[row, 1], size - 2
                while index >= 0 and walk.vertices[index] != marker:
                    index -= 1
            if (
                index >= 0
                and walk.starts[size - 1] - walk.starts[index] - graph.lengths[marker >> 1] <= reach
            ):
                first, second = _vote(graph, walk, size, visit, index)
                near, votes, counted = near + first, votes + second, visit
        row = voters.rows[row, 3]
    return near, votes


# A node of the search tree. `marked` is where the walk's last marker ends.
NODE = np.dtype(
    [
        *((name, np.int64) for name in ("parent", "vertex", "start", "size", "marker", "marked")),
        ("score", float),
    ]
)


@kernel
def search_walks(graph: PairGraph, walk: Walk, known: int, stride: int, nodes: Array, arrivals: Array) -> int:
    """Extend a walk's first `known` vertices, best first, until `nodes` or `arrivals` is full.

    A walk ends when it has gone `stride` bases without a marker. Only a stride longer than the pairs' own
    lets it arrive without their votes. Returns the number of `arrivals`: the
    nodes at which a walk enters another contig.
    """
    links, root = graph.links, nodes[0]
    root["parent"], root["vertex"], root["start"] = 0, walk.vertices[known - 1], walk.starts[known - 1]
    root["size"], root["marker"], root["score"] = known, root["vertex"], 0.0
    root["marked"] = root["start"] + graph.lengths[root["vertex"] >> 1]
    waiting, seen = np.zeros(len(nodes), np.int64), np.zeros(_SLOTS, np.int64)
    voters = _Voters(np.full(_SLOTS, -1), np.empty((_MOST_VOTERS, 4), np.int64), np.zeros(1, np.int64))
    for index in range(known - 1, -1, -1):
        if _is_marker(graph, walk, walk.vertices[index]):
            _add_voters(graph, walk, walk.vertices[index], voters)
    count, pending, found = 1, 1, 0
    while pending and found < len(arrivals):
        best = pending - 1
        for other in range(pending - 2, -1, -1):
            best = other if nodes[waiting[other]]["score"] > nodes[waiting[best]]["score"] else best
        number, pending = waiting[best], pending - 1
        waiting[best], node = waiting[pending], nodes[number]
        vertex, size = node["vertex"], node["size"]
        slot = (vertex * 1_000_003 + node["marker"] * 10_007 + node["start"]) % _SLOTS
        seen[slot] += 1
        if number and graph.roles[vertex] == ARRIVAL and (node["marker"] == vertex or stride > graph.stride):
            arrivals[found], found = number, found + 1
            continue
        end, first, stop = (
            node["start"] + graph.lengths[vertex >> 1],
            links.first[vertex],
            links.first[vertex + 1],
        )
        lost = (number and graph.roles[vertex] != THROUGH) or end - node["marked"] > stride
        if lost or seen[slot] > _VISITS or size == len(walk.vertices) or count + stop - first > len(nodes):
            continue
        step = number
        for index in range(size - 1, known - 1, -1):
            walk.vertices[index], walk.starts[index], step = (
                nodes[step]["vertex"],
                nodes[step]["start"],
                nodes[step]["parent"],
            )
        if _is_marker(graph, walk, vertex):
            _add_voters(graph, walk, vertex, voters)
        deepest, most = 1e-9, 0.0
        for link in range(first, stop):
            deepest = max(deepest, links.depths[link])
        for link in range(first, stop):
            child, target = nodes[count + link - first], links.targets[link]
            walk.vertices[size], walk.starts[size] = target, end - links.overlaps[link]
            child["parent"], child["vertex"], child["start"], child["size"] = (
                number,
                target,
                walk.starts[size],
                size + 1,
            )
            child["marker"], child["marked"] = node["marker"], node["marked"]
            is_marker = _is_marker(graph, walk, target)
            near, votes = (
                _votes(graph, walk, size + 1, voters) if is_marker or stop - first > 1 else (0.0, 0.0)
            )
            if is_marker and votes >= graph.fewest_votes:
                child["marker"], child["marked"] = target, child["start"] + graph.lengths[target >> 1]
            child["score"] = near + _DEPTH_VOTE * max(0.1, links.depths[link] / deepest)
            most = max(most, child["score"])
        for child_number in range(count, count + stop - first):
            nodes[child_number]["score"] = node["score"] + math.log(nodes[child_number]["score"] / most)
            waiting[pending] = child_number
            pending += nodes[child_number]["score"] >= _LOWEST_SCORE
        count += stop - first
    return found


@kernel
def weigh_pairs(graph: PairGraph, walk: Walk, rows: Array, weights: Array, spans: Array) -> int:
    """List the pairs that touch a marker of a whole walk, and their likelihoods there. Returns how many.

    `spans` gets the first and last index of the markers that each pair touches.
    """
    pairs, size, count = graph.pairs, len(walk.vertices), 0
    places = np.empty(_BUCKETS + size, np.int64)
    _index_places(walk, size, places)
    listed = np.full(2 * len(rows) + 1, -1)  # a hash table of places in `rows`
    for index in range(size):
        vertex = walk.vertices[index]
        if not _is_marker(graph, walk, vertex):
            continue
        for visit in range(graph.first_visit[vertex], graph.first_visit[vertex + 1]):
            row, element = i64(graph.visitors[visit]), i64(graph.visits[visit])
            first = row ^ 3 * (row & 1)
            slot = slot_of(scatter(first), len(listed))
            while listed[slot] >= 0 and rows[listed[slot]] != first:
                slot = next_slot(slot, len(listed))
            if listed[slot] < 0:
                listed[slot], rows[count], weights[count], spans[count, 0] = count, first, 0.0, index
                count += 1
            spans[listed[slot], 1] = index
            if _lies_at(pairs, walk, size, row, element, index):
                position = walk.starts[index] + pairs.shifts[element]
                weight = _mate_weight(graph, walk, places, row, position, i64(pairs.first[row ^ 3]))
                weights[listed[slot]] = max(weights[listed[slot]], weight)
    return count
