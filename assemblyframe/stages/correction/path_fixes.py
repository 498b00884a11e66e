"""Finds the bases at which reads differ from their paths through a cleaned graph.

A fix is `position << 2 | code`: a place in the reads' packed array, and the base to put there.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.mapping.threading import Paths
from assemblyframe.native.alignment import Piece, base_in, flipped, piece, position_in, vertex_piece
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    NO_CALL,
    Packed,
    base_at,
    differences,
    first_bases,
    first_marked,
    no_calls,
    strand_window,
    window,
)
from assemblyframe.native.walks import Links

_COST_OF_CLASS = (0, 1, 2, 3)  # of changing a base
_TAIL_ALLOWANCE = 7  # and 1 more for each few bases
_BASES_PER_COST = 4
_MAX_STEPS = 256  # segments tried for one tail


@routine
def _fix_tail(
    graph: Packed,
    links: Links,
    reads: Packed,
    read: Piece,
    stack: Array,
    spelled: Array,
    fixes: Array,
    count: int,
) -> int:
    """Try every way on from `stack[0]`, and fix the bases on which all the cheapest ones agree.

    A row of `stack` is a vertex, an offset on it, the read's offset there, and the cost so far.
    `spelled` holds the way being tried and, in its second row, the best ones' bases (-1 where they differ).
    """
    first, depth, found = stack[0, 2], 1, False
    limit = _TAIL_ALLOWANCE + (read.length - first) // _BASES_PER_COST
    for _ in range(_MAX_STEPS):
        if depth == 0:
            break
        depth -= 1
        vertex, offset, at, cost = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
        segment = vertex_piece(graph, vertex)
        while at < read.length and offset < segment.length and cost <= limit:
            spelled[0, at] = base_in(graph.words, segment, offset)
            if spelled[0, at] != base_in(reads.words, read, at):
                cost += _COST_OF_CLASS[base_at(reads.quality, position_in(read, at))]
            at, offset = at + 1, offset + 1
        if cost > limit:
            continue
        if at == read.length:
            for index in range(first, at):
                tied = found and cost == limit and spelled[1, index] != spelled[0, index]
                spelled[1, index] = -1 if tied else spelled[0, index]
            limit, found = cost, True
            continue
        for link in range(
            links.first[vertex], min(links.first[vertex + 1], links.first[vertex] + len(stack) - depth)
        ):
            stack[depth, 0], stack[depth, 1] = links.targets[link], links.overlaps[link]
            stack[depth, 2], stack[depth, 3] = at, cost
            depth += 1
    if found and depth == 0:
        for at in range(first, read.length):
            position, base = position_in(read, at), i64(spelled[1, at])
            wrong = base != base_in(reads.words, read, at) or base_at(reads.quality, position) == NO_CALL
            if base >= 0 and wrong:
                fixes[count] = position << 2 | base ^ 3 * read.strand
                count += 1
    return count


@inline
def _fix_stretch(
    graph: Packed,
    vertex: int,
    shift: int,
    reads: Packed,
    start: int,
    low: int,
    high: int,
    fixes: Array,
    count: int,
) -> int:
    segment = vertex_piece(graph, vertex)
    for at in range(low, high, BASES_PER_WORD):
        right = strand_window(graph.words, segment.start, segment.length, segment.strand, at + shift)
        marks = differences(right, window(reads.words, start + at)) | no_calls(
            window(reads.quality, start + at)
        )
        marks &= first_bases(high - at)
        while marks:
            within = first_marked(marks)
            marks ^= u64(1) << u64(62 - 2 * within)
            fixes[count] = (start + at + within) << 2 | base_in(graph.words, segment, at + shift + within)
            count += 1
    return count


@kernel
def fix_along_paths(graph: Packed, links: Links, reads: Packed, paths: Paths, fixes: Array) -> int:
    """Write the fixes for reads with these paths. Returns their number.

    A read stays as it is unless most of it follows its path.
    """
    count, longest = 0, 0
    for row in range(len(paths.begins)):
        longest = max(longest, reads.lengths[row])
    stack, spelled = np.empty((_MAX_STEPS, 4), np.int64), np.empty((2, longest), np.int8)
    for row in range(len(paths.begins)):
        if 2 * (paths.ends[row] - paths.begins[row]) <= reads.lengths[row]:
            continue
        read = piece(reads.starts[row], i64(reads.lengths[row]), i64(0))
        at, end = i64(paths.begins[row]), i64(paths.ends[row])
        for step in range(paths.first[row], paths.first[row + 1]):
            vertex, shift = i64(paths.vertices[step]), i64(paths.shifts[step])
            stop = min(end, graph.lengths[vertex >> 1] - shift)
            count = _fix_stretch(graph, vertex, shift, reads, read.start, at, stop, fixes, count)
            at = max(at, stop)
        for backward in (False, True):
            step = paths.first[row] if backward else paths.first[row + 1] - 1
            vertex, at = i64(paths.vertices[step]), i64(paths.begins[row]) if backward else end
            offset, turned = at + paths.shifts[step], read
            if backward:
                offset, at = graph.lengths[vertex >> 1] - offset, read.length - at
                vertex, turned = vertex ^ 1, flipped(read)
            if at < read.length:
                stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = vertex, offset, at, 0
                count = _fix_tail(graph, links, reads, turned, stack, spelled, fixes, count)
    return count
