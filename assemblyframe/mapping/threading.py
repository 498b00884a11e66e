"""Threads reads through a graph: one seed look-up, then 32 bases a step along segments and over links.

A read's path is the vertices that it needs: it enters the next only when it runs past the end of one.
Base p of the read lies at offset `p + shift` of each vertex.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.paths import Paths
from assemblyframe.mapping.seeds import (
    NOWHERE,
    SeedIndex,
    find_seed,
    next_seed,
    past_poor_bases,
    prefetch_place,
    prefetch_seed,
)
from assemblyframe.native.alignment import Piece, position_in
from assemblyframe.native.bits import popcount
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    FAIR,
    GOOD,
    Packed,
    base_at,
    count_differences,
    differences,
    first_bases,
    first_marked,
    strand_window,
    window,
)
from assemblyframe.native.walks import NO_LINK, Links

_SURE_MISMATCH, _DOUBTFUL_MISMATCH, _GIVE_UP = 4, 1, 16  # a match scores 1
_CHANCE_MATCH = 10  # bases that a read may share with a wrong branch before it breaks off
_MOST_OF_READ = 0.6
_FEW_ERRORS = 3
_PREFETCH_AHEAD = 8


Indexes = tuple[SeedIndex, SeedIndex, Links, Array]  # seeds, wide seeds, links, and their `list_exits`


class _Graph(NamedTuple):
    words: Array
    starts: Array
    lengths: Array
    first_exit: Array  # by vertex
    exits: Array


class _Read(NamedTuple):
    words: Array
    quality: Array
    piece: Piece


@inline
def _bases_at(graph: _Graph, vertex: int, length: int, offset: int) -> Word:
    return strand_window(graph.words, graph.starts[vertex >> 1], length, vertex & 1, offset)


@inline
def _read_bases(read: _Read, at: int) -> Word:
    return strand_window(read.words, read.piece.start, read.piece.length, read.piece.strand, at)


@inline
def _quality(read: _Read, at: int) -> int:
    return base_at(read.quality, position_in(read.piece, at))


@inline
def _lies_within(graph: Packed, reads: Packed, read: Piece, vertex: int, shift: int) -> bool:
    """The common case: all of the read lies on one vertex, with few errors in any 32 bases."""
    length = graph.lengths[vertex >> 1]
    if shift < 0 or shift + read.length > length:
        return False
    ours, start, worst = read.start, graph.starts[vertex >> 1], 0
    for at in range(0, read.length, BASES_PER_WORD):
        theirs = strand_window(graph.words, start, length, vertex & 1, shift + at)
        worst = max(worst, count_differences(window(reads.words, ours + at), theirs, read.length - at))
    return worst <= _FEW_ERRORS


@inline
def _choose_link(graph: _Graph, read: _Read, at: int, first: int, stop: int) -> int:
    """The link whose target matches the read for longest; after a wrong first base, the one that fits on."""
    best, best_rank, ours = NO_LINK, -1, _read_bases(read, at)
    for link in range(first, stop):
        row = graph.exits[link]
        target, offset, length = i64(row["target"]), i64(row["overlap"]), i64(row["length"])
        room, matched, rank = min(length - offset, read.piece.length - at), 0, -1
        while matched < room:
            size, marks = min(BASES_PER_WORD, room - matched), differences(ours, row["bases"])
            if matched:
                theirs = _bases_at(graph, target, length, offset + matched)
                marks = differences(_read_bases(read, at + matched), theirs)
            marks &= first_bases(size)
            matched += min(size, first_marked(marks))
            rank = matched + 1 if matched else i64(size >= _CHANCE_MATCH and popcount(marks) <= 1 + size // 8)
            if marks != 0:
                break
            rank = read.piece.length + 1
        if rank >= best_rank:
            best, best_rank = (link if rank > best_rank else NO_LINK), rank
    return best


@routine
def _follow(graph: _Graph, read: _Read, at: int, vertex: int, offset: int, steps: Array) -> tuple[int, int]:
    """Align the read onward from `at`: (the vertices entered, where the best alignment ends).

    Each row of `steps` gets a vertex, its shift as the read was sequenced, the base at which the read
    entered it, and the lowest quality class among the bases that have chosen a branch so far.
    """
    count, score, best, reached, trust = 0, 0, 0, at, GOOD
    length, first, stop = (
        i64(graph.lengths[vertex >> 1]),
        graph.first_exit[vertex],
        graph.first_exit[vertex + 1],
    )
    while at < read.piece.length and score > best - _GIVE_UP:
        if offset >= length:
            link = _choose_link(graph, read, at, first, stop)
            if link == NO_LINK:
                break
            row = graph.exits[link]
            vertex, offset, length = i64(row["target"]), i64(row["overlap"]), i64(row["length"])
            if stop - first > 1:
                trust = min(trust, _quality(read, at))
            if row["merges"] and at > offset:
                trust = min(trust, _quality(read, at - offset - 1))
            first, stop, theirs = i64(row["first"]), i64(row["stop"]), row["bases"]
            shift = length - (offset - at) - read.piece.length if read.piece.strand else offset - at
            steps[count, 0], steps[count, 1] = vertex ^ read.piece.strand, shift
            steps[count, 2], steps[count, 3] = at, trust
            count += 1
        else:
            theirs = _bases_at(graph, vertex, length, offset)
        size = min(BASES_PER_WORD, length - offset, read.piece.length - at)
        marks = differences(_read_bases(read, at), theirs) & first_bases(size)
        run = min(size, first_marked(marks))
        score, at, offset = score + run, at + run, offset + run
        if score >= best:
            best, reached = score, at
        if marks != u64(0):
            score -= _SURE_MISMATCH if _quality(read, at) >= FAIR else _DOUBTFUL_MISMATCH
            at, offset = at + 1, offset + 1
    sure = reached - (1 if reached == read.piece.length else _CHANCE_MATCH)
    while count > 0 and steps[count - 1, 2] >= sure:
        count -= 1
        reached = min(reached, steps[count, 2])
    return count, reached


@routine
def _find_widened(wide: SeedIndex, words: Array, read: Piece, at: int, k: int) -> tuple[int, int, bool]:
    """As `find_seed`, for a repeated seed of length k at base `at` of a read."""
    flank = (wide.k - k) // 2
    if flank == 0 or not flank <= at <= read.length - k - flank:
        return NOWHERE, 0, False
    vertex, offset, repeated = find_seed(wide, words, read.start + at - flank)
    return vertex, offset + flank, repeated


@kernel
def thread_reads(threader: Indexes, reads: Packed, first: int, stop: int, paths: Paths) -> None:
    """Fill `paths`, which has room for a vertex a base, for reads `first` to `stop`."""
    index, wide, links, exits = threader
    graph, k, longest = index.sequences, index.k, 1
    crossed = _Graph(graph.words, graph.starts, graph.lengths, links.first, exits)
    seeds, skipped = np.empty(stop - first, np.int64), np.empty(stop - first, np.int64)
    for i in range(stop - first):
        start, length = reads.starts[first + i], reads.lengths[first + i]
        skipped[i] = past_poor_bases(reads, start, start + length, k) - start
        seeds[i], longest = next_seed(reads, start + skipped[i], start + length, k), max(longest, length)
    behind, ahead = np.empty((longest, 4), np.int64), np.empty((longest, 4), np.int64)
    paths.first[0] = 0
    for i in range(stop - first):
        prefetch_seed(index, reads.words, max(0, seeds[min(i + _PREFETCH_AHEAD, len(seeds) - 1)]))
        prefetch_place(index, reads.words, max(0, seeds[min(i + _PREFETCH_AHEAD // 2, len(seeds) - 1)]))
        start, length = reads.starts[first + i], i64(reads.lengths[first + i])
        forward = _Read(reads.words, reads.quality, Piece(start, length, i64(0)))
        backward = _Read(reads.words, reads.quality, Piece(start, length, i64(1)))
        seed, out, size, begin, end, trust = seeds[i], paths.first[i], 0, 0, 0, GOOD
        while seed != NOWHERE or skipped[i]:
            if seed == NOWHERE:  # the poorer bases at the start are the last resort
                seed, skipped[i] = next_seed(reads, start, start + length, k), 0
                continue
            vertex, offset, repeated = find_seed(index, reads.words, seed)
            at, resume = seed - start, seed + 1
            if repeated:
                vertex, offset, repeated = _find_widened(wide, reads.words, forward.piece, at, k)
            if vertex != NOWHERE and not repeated:
                if _lies_within(graph, reads, forward.piece, vertex, offset - at):
                    size, begin, end, trust = 1, 0, length, GOOD
                    paths.vertices[out], paths.shifts[out] = vertex, offset - at
                    break
                mirrored = graph.lengths[vertex >> 1] - offset
                lefts, left = _follow(crossed, backward, length - at, vertex ^ 1, mirrored, behind)
                rights, right = _follow(crossed, forward, at + k, vertex, offset + k, ahead)
                if right - (length - left) > end - begin:
                    size, begin, end = lefts + 1 + rights, length - left, right
                    trust = min(
                        behind[lefts - 1, 3] if lefts else GOOD, ahead[rights - 1, 3] if rights else GOOD
                    )
                    for j in range(lefts):
                        paths.vertices[out + j] = behind[lefts - 1 - j, 0]
                        paths.shifts[out + j] = behind[lefts - 1 - j, 1]
                    paths.vertices[out + lefts], paths.shifts[out + lefts] = vertex, offset - at
                    for j in range(rights):
                        paths.vertices[out + lefts + 1 + j] = ahead[j, 0]
                        paths.shifts[out + lefts + 1 + j] = ahead[j, 1]
                if end - begin >= _MOST_OF_READ * length:
                    break
                resume = start + right - k + 1
            seed = next_seed(reads, resume, start + length, k)
        paths.first[i + 1], paths.begins[i], paths.ends[i] = out + size, begin, end
        paths.trust[i] = trust
