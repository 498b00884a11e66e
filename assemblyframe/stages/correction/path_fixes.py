"""Finds the bases at which reads differ from their paths through a cleaned graph.

A fix is `position << 2 | code`: a place in the reads' packed array, and the base to put there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.paths import Paths
from assemblyframe.native.alignment import Piece, base_in, flipped, part_of, piece, position_in, vertex_piece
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

# Changing a base costs its quality class. A tail may cost this, and 1 more for each few bases: a poor tail
# may then have a quarter wrong, and a good one a twelfth, which keeps another genome's reads as they are.
_TAIL_ALLOWANCE, _BASES_PER_COST = 7, 4
_MAX_STEPS = 256  # segments tried for one tail


class _Work(NamedTuple):
    graph: Packed
    links: Links
    reads: Packed
    stack: Array  # rows of a vertex, an offset on it, the read's offset there, and the cost so far
    spelled: Array  # the way being tried; and in row 1, the best ones' bases, or -1 where they differ
    fixes: Array


@routine
def _fix_tail(work: _Work, read: Piece, count: int) -> int:
    """Try every way on from `stack[0]`, and fix the bases on which all the cheapest ones agree."""
    graph, links, reads, stack, spelled, fixes = work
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
                cost += base_at(reads.quality, position_in(read, at))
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
def _fix_stretch(work: _Work, stretch: Piece, vertex: int, offset: int, count: int) -> int:
    """Fix a stretch of a read, on strand 0, that lies from `offset` of a vertex."""
    graph, reads, fixes = work.graph, work.reads, work.fixes
    segment = vertex_piece(graph, vertex)
    for at in range(0, stretch.length, BASES_PER_WORD):
        right = strand_window(graph.words, segment.start, segment.length, segment.strand, at + offset)
        marks = differences(right, window(reads.words, stretch.start + at)) | no_calls(
            window(reads.quality, stretch.start + at)
        )
        marks &= first_bases(stretch.length - at)
        while marks:
            within = first_marked(marks)
            marks ^= u64(1) << u64(62 - 2 * within)
            fixes[count] = (stretch.start + at + within) << 2 | base_in(
                graph.words, segment, at + offset + within
            )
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
    work = _Work(graph, links, reads, stack, spelled, fixes)
    for row in range(len(paths.begins)):
        if 2 * (paths.ends[row] - paths.begins[row]) <= reads.lengths[row]:
            continue
        read = piece(reads.starts[row], i64(reads.lengths[row]), i64(0))
        at, end = i64(paths.begins[row]), i64(paths.ends[row])
        for step in range(paths.first[row], paths.first[row + 1]):
            vertex, shift = i64(paths.vertices[step]), i64(paths.shifts[step])
            stop = min(end, graph.lengths[vertex >> 1] - shift)
            count = _fix_stretch(work, part_of(read, at, stop - at), vertex, at + shift, count)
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
                count = _fix_tail(work, turned, count)
    return count
