"""Searches for walks from one contig to the next, best first.

The pairs on the single-copy segments that a walk has passed vote on each branch. They are its voters.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from assemblyframe.joining.pair_fit import reach_of
from assemblyframe.native.bits import scatter, slot_of
from assemblyframe.native.jit import Array, i64, inline, kernel, routine
from assemblyframe.stages.scaffolding.pair_walks import (
    ARRIVAL,
    THROUGH,
    PairGraph,
    PlacedWalk,
    is_single_copy,
    lies_at,
    likelihood,
    read_of,
)

_NEAR_FORK = 32  # reads that start further into a branch would favour long ones
_DEPTH_VOTE = 0.1  # for the deepest branch, and less for others: it decides where no pair does
_LOWEST_SCORE = -6.0  # the log of a walk's votes against the best branches'; lower costs time
_ALIKE_WALKS = 3  # that may reach one place from one single-copy segment: others differ only at bubbles
_SLOTS = 1 << 12
_MOST_VOTERS = 1 << 17  # steps of the voters' paths, in one search; only a deep tangle has more
_VERTEX, _HOME, _VISIT, _NEXT = range(4)
_NO_VISIT = -1

# A node of the search tree. `single` is its walk's last single-copy vertex, which ends at `single_end`.
NODE = np.dtype(
    [
        *((name, np.int64) for name in ("parent", "vertex", "start", "size", "single", "single_end")),
        ("score", float),
    ]
)


class _Voters(NamedTuple):
    """For one search: by vertex, the visits to single-copy vertices whose pairs go on to that vertex."""

    buckets: Array  # the last row of each, or -1
    rows: Array  # _VERTEX, the single-copy _HOME, the _VISIT to it, and the bucket's _NEXT row
    used: Array  # one element: the number of rows


@inline
def _bucket(voters: _Voters, vertex: int) -> int:
    return i64(slot_of(scatter(vertex), len(voters.buckets)))


@inline
def _add_row(voters: _Voters, vertex: int, home: int, visit: int) -> None:
    bucket, row, rows = _bucket(voters, vertex), voters.used[0], voters.rows
    last = voters.buckets[bucket]
    again = last >= 0 and rows[last, _VERTEX] == vertex and rows[last, _VISIT] == visit
    if row < len(rows) and not again:
        rows[row, _VERTEX], rows[row, _HOME], rows[row, _VISIT], rows[row, _NEXT] = vertex, home, visit, last
        voters.buckets[bucket] = row
        voters.used[0] += 1


@routine
def _add_voters(graph: PairGraph, walk: PlacedWalk, home: int, voters: _Voters) -> None:
    """Enter the pairs on a single-copy vertex, once: a row without a visit says that it is done."""
    row, pairs = voters.buckets[_bucket(voters, home)], graph.pairs
    while row >= 0:
        if voters.rows[row, _VERTEX] == home and voters.rows[row, _VISIT] == _NO_VISIT:
            return
        row = voters.rows[row, _NEXT]
    _add_row(voters, home, home, i64(_NO_VISIT))
    for visit in range(graph.first_visit[home], graph.first_visit[home + 1]):
        read, element = read_of(graph, visit)
        has_voted = False
        for earlier in range(pairs.first[read], element):
            has_voted |= is_single_copy(graph, walk, pairs.vertices[earlier])
        if has_voted:
            continue
        for later in range(element + 1, pairs.first[read + 1]):
            _add_row(voters, i64(pairs.vertices[later]), home, visit)
        if read & 1 == 0:  # its mate lies ahead
            for later in range(pairs.first[read ^ 3], pairs.first[(read ^ 3) + 1]):
                _add_row(voters, i64(pairs.vertices[later]), home, visit)


@inline
def _vote(graph: PairGraph, walk: PlacedWalk, size: int, visit: int, index: int) -> tuple[float, float]:
    """What a read that visits the walk's `index`, or else its mate, adds to `_votes`."""
    pairs, last = graph.pairs, size - 1
    row, element = read_of(graph, visit)
    if element + last - index < pairs.first[row + 1]:
        vote = 1.0 if lies_at(pairs, walk, size, row, element, index) else 0.0
        return vote, vote
    near, best = 0.0, 0.0
    if row & 1:  # its mate lies behind
        return near, best
    mate, start = row ^ 3, walk.starts[index] + pairs.shifts[element]
    for other in range(pairs.first[mate], pairs.first[mate + 1]):
        shift = pairs.shifts[other]
        on_last = pairs.vertices[other] == walk.vertices[last] and shift <= graph.stride
        if on_last and lies_at(pairs, walk, size, mate, other, last):
            vote = likelihood(graph, row, walk.starts[last] + shift + pairs.lengths[mate] - start)
            best = max(best, vote)
            if shift <= _NEAR_FORK:
                near = max(near, vote)
    return near, best


@routine
def _votes(graph: PairGraph, walk: PlacedWalk, size: int, voters: _Voters) -> tuple[float, float]:
    """The votes for the walk's last vertex: of reads near the fork, and of all."""
    near, votes, vertex = 0.0, 0.0, walk.vertices[size - 1]
    home, index, counted = -1, -1, _NO_VISIT
    row = voters.buckets[_bucket(voters, vertex)]
    while row >= 0:
        visit = voters.rows[row, _VISIT]
        if voters.rows[row, _VERTEX] == vertex and visit != _NO_VISIT and visit != counted:
            if voters.rows[row, _HOME] != home:
                home, index = voters.rows[row, _HOME], size - 2
                while index >= 0 and walk.vertices[index] != home:
                    index -= 1
            distance = walk.starts[size - 1] - walk.starts[index] - graph.lengths[home >> 1]
            if index >= 0 and distance <= reach_of(graph.insert_table):
                near_vote, vote = _vote(graph, walk, size, visit, index)
                near, votes, counted = near + near_vote, votes + vote, visit
        row = voters.rows[row, _NEXT]
    return near, votes


@inline
def _take_best(nodes: Array, waiting: Array, pending: int) -> int:
    """Remove the node of the highest score from the first `pending` that wait."""
    best = pending - 1
    for other in range(pending - 2, -1, -1):
        if nodes[waiting[other]]["score"] > nodes[waiting[best]]["score"]:
            best = other
    number = waiting[best]
    waiting[best] = waiting[pending - 1]
    return i64(number)


@inline
def _retrace(nodes: Array, number: int, known: int, walk: PlacedWalk) -> None:
    for index in range(nodes[number]["size"] - 1, known - 1, -1):
        walk.vertices[index], walk.starts[index] = nodes[number]["vertex"], nodes[number]["start"]
        number = nodes[number]["parent"]


@inline
def _has_passed(walk: PlacedWalk, known: int, size: int, vertex: int) -> bool:
    index = size - 1
    while index >= known and walk.vertices[index] != vertex:
        index -= 1
    return index >= known


@routine
def _add_children(
    graph: PairGraph, walk: PlacedWalk, voters: _Voters, nodes: Array, number: int, count: int
) -> None:
    """Write a node for each branch, from row `count` on. The best keeps its parent's score."""
    links, node = graph.links, nodes[number]
    vertex, size, known = node["vertex"], node["size"], nodes[0]["size"]
    first, stop = links.first[vertex], links.first[vertex + 1]
    deepest, most = 1e-9, 0.0
    for link in range(first, stop):
        deepest = max(deepest, links.depths[link])
    for link in range(first, stop):
        child, target = nodes[count + link - first], links.targets[link]
        start = node["start"] + graph.lengths[vertex >> 1] - links.overlaps[link]
        walk.vertices[size], walk.starts[size] = target, start
        child["parent"], child["vertex"], child["start"], child["size"] = number, target, start, size + 1
        child["single"], child["single_end"] = node["single"], node["single_end"]
        single_copy = is_single_copy(graph, walk, target)
        near, votes = 0.0, 0.0
        if single_copy or stop - first > 1:
            near, votes = _votes(graph, walk, size + 1, voters)
        # Reaching one again is no progress: the walk would never leave a loop that holds one.
        if single_copy and votes >= graph.fewest_votes and not _has_passed(walk, known, size, target):
            child["single"], child["single_end"] = target, start + graph.lengths[target >> 1]
        child["score"] = near + _DEPTH_VOTE * max(0.1, links.depths[link] / deepest)
        most = max(most, child["score"])
    for row in range(count, count + stop - first):
        nodes[row]["score"] = node["score"] + math.log(nodes[row]["score"] / most)


@kernel
def search_walks(
    graph: PairGraph, walk: PlacedWalk, known: int, stride: int, nodes: Array, arrivals: Array
) -> int:
    """Extend a walk's first `known` vertices, until `nodes` or `arrivals` is full.

    A walk ends when it has gone `stride` bases without a single-copy segment. Only a stride longer than the
    pairs' own lets it arrive without their votes. Returns the number of `arrivals`: the nodes at which a walk
    enters another contig.
    """
    root = nodes[0]
    root["parent"], root["vertex"], root["start"] = 0, walk.vertices[known - 1], walk.starts[known - 1]
    root["size"], root["single"], root["score"] = known, root["vertex"], 0.0
    root["single_end"] = root["start"] + graph.lengths[root["vertex"] >> 1]
    waiting, seen = np.zeros(len(nodes), np.int64), np.zeros(_SLOTS, np.int64)
    voters = _Voters(np.full(_SLOTS, -1), np.empty((_MOST_VOTERS, 4), np.int64), np.zeros(1, np.int64))
    for index in range(known - 1, -1, -1):
        if is_single_copy(graph, walk, walk.vertices[index]):
            _add_voters(graph, walk, walk.vertices[index], voters)
    count, pending, found = i64(1), i64(1), 0
    while pending and found < len(arrivals):
        number = _take_best(nodes, waiting, pending)
        pending -= 1
        node = nodes[number]
        vertex = node["vertex"]
        role = graph.roles[vertex] if number else THROUGH
        slot = (vertex * 1_000_003 + node["single"] * 10_007 + node["start"]) % _SLOTS
        seen[slot] += 1
        if role == ARRIVAL and (node["single"] == vertex or stride > graph.stride):
            arrivals[found] = number
            found += 1
            continue
        branches = graph.links.first[vertex + 1] - graph.links.first[vertex]
        lost = node["start"] + graph.lengths[vertex >> 1] - node["single_end"] > stride
        full = node["size"] == len(walk.vertices) or count + branches > len(nodes)
        if role != THROUGH or lost or full or seen[slot] > _ALIKE_WALKS:
            continue
        _retrace(nodes, number, known, walk)
        if is_single_copy(graph, walk, vertex):
            _add_voters(graph, walk, vertex, voters)
        _add_children(graph, walk, voters, nodes, number, count)
        for child in range(count, count + branches):
            if nodes[child]["score"] >= _LOWEST_SCORE:
                waiting[pending] = child
                pending += 1
        count += branches
    return found
