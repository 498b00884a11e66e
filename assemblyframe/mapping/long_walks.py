"""Finds the walk through a graph that a noisy sequence follows with the fewest edits.

This is the diagonal transition of `native.alignment`, carried over links: wave e holds the furthest points
that e edits reach, each on a diagonal of a vertex.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.native.alignment import Piece
from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.native.packed import BASES_PER_WORD, Packed, first_marked, strand_window
from assemblyframe.native.walks import Links

_EDIT_PENALTY = 3  # unrelated sequence gains about 2 bases an edit, and a read of 80% accuracy 5
_SCORE_DROP = 60
_SURE_RUN = 10  # matches that a walk must end with, or it runs some way into unrelated sequence by chance
_LAG = 24  # edits that a point may trail the best by: the longest indel to cross, at the cost of time
# In a tangle of low-complexity sequence, a wide wave gets a shorter lag, and the widest is cut.
_WIDE_WAVE, _WIDEST_WAVE = 1 << 10, 1 << 14


@inline
def _matches(graph: Packed, vertex: int, offset: int, words: Array, query: Piece, used: int) -> int:
    length = i64(graph.lengths[vertex >> 1])
    room, run = min(length - offset, query.length - used), 0
    while run < room:
        ours = strand_window(words, query.start, query.length, query.strand, used + run)
        theirs = strand_window(graph.words, graph.starts[vertex >> 1], length, vertex & 1, offset + run)
        if ours != theirs:
            return min(room, run + first_marked(ours ^ theirs))
        run += BASES_PER_WORD
    return room


@kernel
def follow_query(graph: Packed, links: Links, words: Array, query: Piece, vertex: int, offset: int) -> Array:
    """Align a query onward from an offset on a vertex, to its end or else to the peak of the score.

    Returns the query bases used, the offset reached on the last vertex, and then the links taken.
    """
    trail = [(i64(-1), i64(-1))]  # a tree of (parent, link)
    # A point is (vertex, offset, query bases used, node of the trail, those used at the last edit).
    wave = [(vertex, offset, i64(0), i64(0), i64(0))]
    furthest = {i64(-1): i64(0)}  # by vertex and diagonal
    fronts, best, best_score = [i64(0)] * _LAG, wave[0], 0
    while len(wave) and best[2] < query.length:
        edits, front, index = len(fronts) - _LAG, fronts[-1], 0
        floor = fronts[-_LAG] if len(wave) < _WIDE_WAVE else fronts[-_LAG // 4]
        following = wave[:0]
        while index < min(len(wave), _WIDEST_WAVE) and best[2] < query.length:
            vertex, offset, used, node, edited = wave[index]
            index += 1
            key = vertex << 32 | (offset - used) & 0xFFFFFFFF
            if key in furthest and furthest[key] >= used:
                continue
            run = _matches(graph, vertex, offset, words, query, used)
            offset, used = offset + run, used + run
            furthest[key], front = used, max(front, used)
            score = used - _EDIT_PENALTY * edits
            if (used - edited >= _SURE_RUN and score > best_score) or (
                used == query.length and score + _SURE_RUN > best_score
            ):
                best, best_score = (vertex, offset, used, node, edited), score
            if offset == graph.lengths[vertex >> 1]:
                for link in range(links.first[vertex], links.first[vertex + 1]):
                    wave.append(
                        (i64(links.targets[link]), i64(links.overlaps[link]), used, len(trail), edited)
                    )
                    trail.append((node, link))
            elif floor <= used < query.length:
                following.append((vertex, offset + 1, used + 1, node, used + 1))
                following.append((vertex, offset + 1, used, node, used))
                following.append((vertex, offset, used + 1, node, used + 1))
        fronts.append(front)
        wave = following if front - _EDIT_PENALTY * edits >= best_score - _SCORE_DROP else following[:0]
    steps, node = 0, best[3]
    while node:
        steps, node = steps + 1, trail[node][0]
    result, node = np.empty(steps + 2, np.int64), best[3]
    result[0], result[1] = best[2], best[1]
    for step in range(steps + 1, 1, -1):
        node, result[step] = trail[node]
    return result
