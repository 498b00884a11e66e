"""Local alignments between reads, grown from shared minimizers.

`begin` takes up a read, and each call of `next_match` gives one more of its matches, left to right by seed.
Indexed reads have a rank, longest first, and a seed lists its reads by rank.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.alignment import (
    BEST_SCORE,
    Aligner,
    Piece,
    align,
    flipped,
    make_aligner,
    part_of,
    vertex_piece,
)
from assemblyframe.native.bits import mix, prefetch, scatter, slot_of
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import Packed, first_bases, no_calls, reverse_complement, window

NO_MATCH = -1
ANYWHERE = 1 << 40  # as `before`, or negated as `beyond`, lets every hit through
MAX_SEED_LENGTH = 15  # fits an int32
_MOST_EDITS = 1500  # on one side of a seed; the aligner's memory grows with the square
_NO_SEED = 0xFFFFFFFFFFFFFFFF
_SEEN_SLOTS = 1 << 14  # fits the cache; a collision only repeats an alignment
_READ, _VISIT, _SEEDS, _SEED, _ENTRY, _TAKEN, _CAPPED = range(7)  # the slots of `Search.cursor`


class MinimizerIndex(NamedTuple):
    reads: Packed
    ranks: Array  # int32, for each read
    first: Array  # int64; bucket b holds entries first[b] to first[b + 1]
    entries: Array  # int32 rows: canonical k-mer, read, and 2 * offset + whether the read holds the twin
    k: int
    width: int  # one seed in each `width` k-mers
    max_candidates: int  # reads taken from one seed


class Search(NamedTuple):
    """Working memory for one thread."""

    aligner: Aligner
    hashes: Array  # uint64, one for each k-mer of the read
    seeds: Array  # int32, the offsets of its minimizers
    seen: Array  # int64 rows: visit << 32 | vertex, and how far along the read the two are aligned
    cursor: Array  # int64


class Match(NamedTuple):
    """Bases `start` to `stop` of strand 0 of a read align to `other_start` to `other_stop` of a vertex."""

    vertex: int  # or NO_MATCH
    start: int
    stop: int
    other_start: int
    other_stop: int
    edits: int


def make_search(index: MinimizerIndex, longest: int, most_edits: int = _MOST_EDITS) -> Search:
    aligner = make_aligner(index.reads.words, index.reads.words, min(longest // 4 + 16, most_edits))
    hashes, seeds = np.empty(longest + 1, np.uint64), np.empty(longest + 1, np.int32)
    return Search(aligner, hashes, seeds, np.full((_SEEN_SLOTS, 2), -1, np.int64), np.zeros(7, np.int64))


def capped_seeds(search: Search) -> int:
    """How many look-ups have stopped at `max_candidates`."""
    return int(search.cursor[_CAPPED])


@inline
def _seed_at(index: MinimizerIndex, position: int) -> tuple[Word, int]:
    """The canonical k-mer at a position of the packed array, and 1 if that is the twin."""
    bases, spare = window(index.reads.words, position), u64(64 - 2 * index.k)
    forward, backward = bases >> spare, reverse_complement(bases) & (~u64(0) >> spare)
    return min(forward, backward), i64(backward < forward)


@inline
def _bucket_of(index: MinimizerIndex, kmer: Word) -> int:
    return i64(slot_of(scatter(kmer), len(index.first) - 2))


@routine
def _find_minimizers(index: MinimizerIndex, search: Search, read: int) -> int:
    """List in `search.seeds` the k-mer of least hash in each window. None holds a no-call."""
    start, kmers, hashes = index.reads.starts[read], index.reads.lengths[read] - index.k + 1, search.hashes
    count, least = i64(0), i64(0)
    for offset in range(kmers):
        called = no_calls(window(index.reads.quality, start + offset)) & first_bases(index.k) == 0
        hashes[offset] = mix(_seed_at(index, start + offset)[0] + u64(1)) if called else u64(_NO_SEED)
        if hashes[offset] <= hashes[least]:
            least = offset
        elif least <= offset - index.width:
            least += 1
            for other in range(least + 1, offset + 1):
                least = other if hashes[other] <= hashes[least] else least
        window_is_full = offset >= min(index.width, kmers) - 1
        is_new = count == 0 or search.seeds[count - 1] != least
        if window_is_full and is_new and hashes[least] != u64(_NO_SEED):
            search.seeds[count] = least
            count += 1
    return count


@kernel
def add_reads(index: MinimizerIndex, search: Search, reads: Array) -> None:
    """One pass of a counting sort: with no room in `entries` it counts, and after that it fills."""
    filling = i64(len(index.entries) > 0)
    for read in reads:
        for seed in range(_find_minimizers(index, search, i64(read))):
            kmer, twinned = _seed_at(index, index.reads.starts[read] + search.seeds[seed])
            tally = _bucket_of(index, kmer) + 2 - filling
            if filling:
                entry = index.entries[index.first[tally]]
                entry[0], entry[1], entry[2] = kmer, read, 2 * search.seeds[seed] + twinned
            index.first[tally] += 1


@inline
def before_offset(whole: Piece, offset: int) -> Piece:
    """What lies before an offset, nearest base first."""
    return flipped(part_of(whole, i64(0), offset))


@inline
def from_offset(whole: Piece, offset: int) -> Piece:
    return part_of(whole, offset, whole.length - offset)


@routine
def begin(index: MinimizerIndex, search: Search, read: int) -> None:
    cursor = search.cursor
    cursor[_READ], cursor[_SEEDS] = read, _find_minimizers(index, search, read)
    cursor[_SEED] = cursor[_ENTRY] = cursor[_TAKEN] = 0
    cursor[_VISIT] += 1
    for seed in range(cursor[_SEEDS]):
        prefetch(
            index.first, _bucket_of(index, _seed_at(index, index.reads.starts[read] + search.seeds[seed])[0])
        )


@inline
def _extend(index: MinimizerIndex, search: Search, vertex: int, offset: int, other_offset: int) -> Match:
    ours, theirs = vertex_piece(index.reads, 2 * search.cursor[_READ]), vertex_piece(index.reads, vertex)
    work = search.aligner
    left = align(
        work, before_offset(ours, offset), before_offset(theirs, other_offset), _MOST_EDITS, BEST_SCORE, 0
    )
    right = align(
        work, from_offset(ours, offset), from_offset(theirs, other_offset), _MOST_EDITS, BEST_SCORE, 0
    )
    return Match(
        vertex,
        offset - left.query_stop,
        offset + right.query_stop,
        other_offset - left.target_stop,
        other_offset + right.target_stop,
        left.edits + right.edits,
    )


@routine
def next_match(index: MinimizerIndex, search: Search, rank: int, before: int, beyond: int) -> Match:
    """The next match with a read of rank below `rank`. Hits within an earlier match of the two are passed by.

    Only reads that would start by offset `before` of ours, and go on to offset `beyond`, are aligned.
    """
    cursor, read = search.cursor, search.cursor[_READ]
    while cursor[_SEED] < cursor[_SEEDS]:
        offset = i64(search.seeds[cursor[_SEED]])
        kmer, twinned = _seed_at(index, index.reads.starts[read] + offset)
        bucket = _bucket_of(index, kmer)
        for entry in range(max(cursor[_ENTRY], index.first[bucket]), index.first[bucket + 1]):
            other, place = i64(index.entries[entry, 1]), i64(index.entries[entry, 2])
            if index.ranks[other] >= rank:
                break
            if u64(index.entries[entry, 0]) != kmer:
                continue
            cursor[_TAKEN] += 1
            if cursor[_TAKEN] > index.max_candidates:
                cursor[_CAPPED] += 1
                break
            strand, length = (place & 1) ^ twinned, i64(index.reads.lengths[other])
            other_offset = length - index.k - (place >> 1) if strand else place >> 1
            if other == read or offset - other_offset > before or offset - other_offset + length < beyond:
                continue
            vertex = 2 * other + strand
            seen, pair = search.seen[slot_of(scatter(vertex), _SEEN_SLOTS)], cursor[_VISIT] << 32 | vertex
            if seen[0] != pair or seen[1] < offset + index.k:
                match = _extend(index, search, vertex, offset, other_offset)
                seen[0], seen[1], cursor[_ENTRY] = pair, match.stop, entry + 1
                return match
        cursor[_SEED] += 1
        cursor[_ENTRY] = cursor[_TAKEN] = 0
    return Match(i64(NO_MATCH), read, read, read, read, read)
