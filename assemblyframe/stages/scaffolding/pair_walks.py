"""Scores a walk from one contig to the next by the pairs that lie on it.

Only a pair that touches a single-copy segment of the walk, however short, is known to come from it. The
others may be from another copy of a repeat.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.joining.pair_fit import AGREES, first_disagreement, insert_likelihood
from assemblyframe.joining.visits import steps_before, visitor
from assemblyframe.native.bits import next_slot, scatter, slot_of
from assemblyframe.native.jit import Array, i64, inline, kernel, routine
from assemblyframe.native.walks import Links
from assemblyframe.stages.scaffolding.pairs import PairPaths

THROUGH, ARRIVAL, DEAD = 0, 1, 2  # what entering a vertex means for a walk
_BUCKETS = 1 << 8


class PairGraph(NamedTuple):
    links: Links
    lengths: Array
    depths: Array  # 0 for an anchor, which is thus single-copy on any walk
    roles: Array  # of each vertex
    pairs: PairPaths
    # A vertex v that may be single-copy has `visits[first_visit[v]:first_visit[v + 1]]`.
    first_visit: Array
    visits: Array
    insert_table: Array
    stride: int  # the longest insert that is common
    fewest_votes: float  # for a search to count a single-copy segment as reached


class PlacedWalk(NamedTuple):
    vertices: Array
    starts: Array
    one_copy: float  # a segment of less depth is single-copy


@inline
def is_single_copy(graph: PairGraph, walk: PlacedWalk, vertex: int) -> bool:
    return bool(graph.depths[vertex >> 1] < walk.one_copy)


@inline
def lies_at(pairs: PairPaths, walk: PlacedWalk, size: int, row: int, element: int, index: int) -> bool:
    """Whether a path with its `element` at the walk's `index` agrees with the first `size` vertices."""
    path = pairs.first[row], pairs.first[row + 1]
    return first_disagreement(pairs.vertices, path, element, walk.vertices, (i64(0), size), index) == AGREES


@inline
def likelihood(graph: PairGraph, row: int, insert: int) -> float:
    return insert_likelihood(graph.insert_table, graph.pairs.libraries[row >> 2], insert)


@inline
def read_of(graph: PairGraph, visit: int) -> tuple[int, int]:
    """The row of the read that makes a visit, and the element of its path."""
    row = visitor(graph.visits[visit])
    return row, graph.pairs.first[row] + steps_before(graph.visits[visit])


@routine
def _index_places(walk: PlacedWalk, places: Array) -> None:
    """Hash the walk's vertices: `places[bucket]` is an index, and `places[_BUCKETS + index]` the next."""
    for bucket in range(_BUCKETS):
        places[bucket] = -1
    for index in range(len(walk.vertices)):
        bucket = walk.vertices[index] % _BUCKETS
        places[_BUCKETS + index] = places[bucket]
        places[bucket] = index


@routine
def _mate_likelihood(graph: PairGraph, walk: PlacedWalk, places: Array, row: int, position: int) -> float:
    """How likely the mate of a read at `position` is, summed over its places on the walk."""
    pairs, mate, total = graph.pairs, row ^ 3, 0.0
    element = i64(pairs.first[mate])
    vertex = pairs.vertices[element]
    index = places[vertex % _BUCKETS]
    while index >= 0:
        if walk.vertices[index] == vertex and lies_at(pairs, walk, len(walk.vertices), mate, element, index):
            mate_position = walk.starts[index] + pairs.shifts[element]
            if row & 1:
                insert = position + pairs.lengths[row] - mate_position
            else:
                insert = mate_position + pairs.lengths[mate] - position
            total += likelihood(graph, row, insert)
        index = places[_BUCKETS + index]
    return total


@kernel
def weigh_pairs(graph: PairGraph, walk: PlacedWalk, rows: Array, weights: Array, spans: Array) -> int:
    """List the pairs that touch a walk's single-copy segments, and their likelihoods. Returns how many.

    `spans` gets the first and last index of those segments that each pair touches.
    """
    pairs, size, count = graph.pairs, len(walk.vertices), 0
    places = np.empty(_BUCKETS + size, np.int64)
    _index_places(walk, places)
    listed = np.full(2 * len(rows) + 1, -1)  # a hash table of places in `rows`
    for index in range(size):
        vertex = walk.vertices[index]
        if not is_single_copy(graph, walk, vertex):
            continue
        for visit in range(graph.first_visit[vertex], graph.first_visit[vertex + 1]):
            row, element = read_of(graph, visit)
            leading = row ^ 3 if row & 1 else row
            slot = slot_of(scatter(leading), len(listed))
            while listed[slot] >= 0 and rows[listed[slot]] != leading:
                slot = next_slot(slot, len(listed))
            if listed[slot] < 0:
                listed[slot] = count
                rows[count], weights[count], spans[count, 0] = leading, 0.0, index
                count += 1
            pair = listed[slot]
            spans[pair, 1] = index
            if lies_at(pairs, walk, size, row, element, index):
                position = walk.starts[index] + pairs.shifts[element]
                weights[pair] = max(weights[pair], _mate_likelihood(graph, walk, places, row, position))
    return count
