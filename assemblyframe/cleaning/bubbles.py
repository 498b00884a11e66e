"""Finds the segments that another walk runs beside."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.native.walks import Links

_MAX_STEPS = 256  # of one search; a bypass further into a tangle is not worth the time
_INDEL_BASES, _INDEL_SHARE = (
    6,
    0.1,
)  # a slipped repeat unit or two; more would merge the turns of a tandem repeat


@inline
def alike_in_length(first: int, second: int) -> bool:
    """Whether two walks between the same vertices could be one sequence, read with errors or variants."""
    return abs(first - second) <= max(_INDEL_BASES, _INDEL_SHARE * min(first, second))


@inline
def deepest_link(links: Links, vertex: int) -> int:
    """The deepest link out of a vertex that has one."""
    best = i64(links.first[vertex])
    for link in range(best + 1, links.first[vertex + 1]):
        best = link if links.depths[link] > links.depths[best] else best
    return best


@kernel
def mark_bubbles(links: Links, lengths: Array, segments: Array, marks: Array) -> None:
    """Mark each segment (linked at both ends) that a walk of like length over deeper links bypasses."""
    vertices, distances = np.empty(_MAX_STEPS, np.int64), np.empty(_MAX_STEPS, np.int64)
    for i in range(len(segments)):
        segment = segments[i]
        entry, leaving = deepest_link(links, 2 * segment + 1), deepest_link(links, 2 * segment)
        goal, weakest = links.targets[leaving], min(links.depths[entry], links.depths[leaving])
        span = lengths[segment] - links.overlaps[entry] - links.overlaps[leaving]
        added = lengths[segment] - links.overlaps[entry]
        vertices[0], distances[0], waiting = links.targets[entry] ^ 1, 0, 1
        for _ in range(_MAX_STEPS):
            if waiting == 0 or marks[i]:
                break
            waiting -= 1
            vertex, distance = vertices[waiting], distances[waiting]
            for link in range(links.first[vertex], links.first[vertex + 1]):
                target, start = links.targets[link], distance - links.overlaps[link]
                if target >> 1 == segment or links.depths[link] < weakest:
                    continue
                marks[i] |= target == goal and alike_in_length(added + start - span, added)
                end = start + lengths[target >> 1]
                if waiting < _MAX_STEPS and (end <= added or alike_in_length(end, added)):
                    vertices[waiting], distances[waiting] = target, end
                    waiting += 1
