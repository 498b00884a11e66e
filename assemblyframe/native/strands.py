"""Reads seen as vertices, `2 * read + strand`, and compared without gaps. A no-call matches nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import mix, popcount, prefetch
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    Packed,
    differences,
    first_bases,
    no_calls,
    strand_window,
    window,
)

# A keyed word is the top 33 bits of a hash, then a read or a vertex: sorting such words groups them by hash.
VALUE_BITS = 31
VALUE_MASK = (1 << VALUE_BITS) - 1
NO_CONTAINER = -1
SOURCE, SHIFT, TARGET = 0, 1, 2  # a candidate: the target may start at this shift of the source
_AHEAD = 10  # candidates between a prefetch and its use


class Strands(NamedTuple):
    """Packed reads, with two facts that spare a comparison most of its cache misses. See `strands_of`."""

    words: Array
    quality: Array  # empty where no read has a no-call
    starts: Array
    lengths: Array
    stride: int  # where all reads have this length and lie end to end; otherwise 0


class Shifts(NamedTuple):
    """Where along a source a target may start: from `lowest`, for as long as `room` bases are left."""

    lowest: int
    room: int


def strands_of(packed: Packed) -> Strands:
    quality = packed.quality if any_no_call(packed) else np.zeros(0, np.uint64)
    return Strands(packed.words, quality, packed.starts, packed.lengths, _stride(packed))


@kernel
def any_no_call(packed: Packed) -> bool:
    for read in range(len(packed.lengths)):
        start, length = packed.starts[read], packed.lengths[read]
        for offset in range(0, length, BASES_PER_WORD):
            if no_calls(window(packed.quality, start + offset)) & first_bases(length - offset):
                return True
    return False


@kernel
def _stride(packed: Packed) -> int:
    stride = i64(packed.lengths[0]) if len(packed.lengths) else 0
    for read in range(len(packed.lengths)):
        if packed.lengths[read] != stride or packed.starts[read] != read * stride:
            return 0
    return stride


@inline
def length_of(reads: Strands, vertex: int) -> int:
    return reads.stride if reads.stride else i64(reads.lengths[u64(vertex >> 1)])


@inline
def start_of(reads: Strands, vertex: int) -> int:
    return reads.stride * (vertex >> 1) if reads.stride else i64(reads.starts[u64(vertex >> 1)])


@inline
def bases_from(reads: Strands, vertex: int, offset: int) -> Word:
    """The 32 bases from `offset` of a vertex; mask those past its end."""
    return strand_window(reads.words, start_of(reads, vertex), length_of(reads, vertex), vertex & 1, offset)


@routine
def no_calls_from(reads: Strands, vertex: int, offset: int) -> Word:
    """One bit, the lower, for each no-call among the bases of `bases_from`."""
    classes = strand_window(
        reads.quality, start_of(reads, vertex), length_of(reads, vertex), vertex & 1, offset
    )
    return no_calls(~classes if vertex & 1 else classes)


@inline
def fetched_candidate(reads: Strands, candidates: Array, row: int) -> tuple[int, int, int]:
    """One row. Starts to fetch the bases of a later target, and the place of one still later."""
    last = len(candidates) - 1
    if not reads.stride:
        later = i64(candidates[u64(min(row + 2 * _AHEAD, last)), TARGET]) >> 1
        prefetch(reads.starts, later)
        prefetch(reads.lengths, later)
    soon = i64(candidates[u64(min(row + _AHEAD, last)), TARGET])
    first = start_of(reads, soon) >> 5
    stop = first + (min(length_of(reads, soon), 7 * BASES_PER_WORD) >> 5) + 1
    prefetch(reads.words, first)
    prefetch(reads.words, stop)
    if len(reads.quality):
        prefetch(reads.quality, first)
        prefetch(reads.quality, stop)
    place = u64(row)
    return i64(candidates[place, SOURCE]), i64(candidates[place, SHIFT]), i64(candidates[place, TARGET])


@inline
def mismatch_marks(reads: Strands, source: int, shift: int, target: int, offset: int) -> Word:
    """A bit for each mismatch in 32 bases from `offset` of a target that starts at `shift` of a source."""
    marks = differences(bases_from(reads, source, shift + offset), bases_from(reads, target, offset))
    if len(reads.quality):
        marks |= no_calls_from(reads, source, shift + offset) | no_calls_from(reads, target, offset)
    return marks


@routine
def count_mismatches(reads: Strands, source: int, shift: int, target: int, limit: int) -> int:
    """The mismatches of a target that starts at `shift` of a source. Counting stops once past `limit`."""
    span, count = min(length_of(reads, source) - shift, length_of(reads, target)), 0
    for offset in range(0, span, BASES_PER_WORD):
        count += popcount(mismatch_marks(reads, source, shift, target, offset) & first_bases(span - offset))
        if count > limit:
            break
    return count


@kernel
def overlap_mismatches(reads: Strands, sources: Array, targets: Array, spans: Array) -> Array:
    counts = np.empty(len(spans), np.int32)
    for row in range(len(spans)):
        source, span = i64(sources[row]), i64(spans[row])
        counts[row] = count_mismatches(
            reads, source, length_of(reads, source) - span, i64(targets[row]), span
        )
    return counts


@inline
def agree(reads: Strands, source: int, shift: int, target: int) -> bool:
    return count_mismatches(reads, i64(source), i64(shift), i64(target), i64(0)) == 0


@inline
def keyed(hashed: Word, value: int) -> Word:
    return (hashed & ~u64(VALUE_MASK)) | u64(value)


@inline
def value_of(word: Word) -> int:
    return i64(word & u64(VALUE_MASK))


@inline
def same_key(left: Word, right: Word) -> bool:
    return bool((left ^ right) <= u64(VALUE_MASK))


@kernel
def key_reads(reads: Strands, first: int, keys: Array) -> None:
    """Key each read from `first` by a hash that is the same on both strands."""
    for read in range(first, first + len(keys)):
        length, both, unmatched = length_of(reads, 2 * read), u64(0), u64(0)
        for vertex in range(2 * read, 2 * read + 2):
            hashed = u64(length)
            for offset in range(0, length, BASES_PER_WORD):
                hashed = mix(hashed ^ (bases_from(reads, vertex, offset) & first_bases(length - offset)))
                if len(reads.quality):
                    unmatched |= no_calls_from(reads, vertex, offset) & first_bases(length - offset)
            both += hashed
        keys[read - first] = keyed(mix(u64(read)) if unmatched or not length else both, read)


@kernel
def mark_duplicates(reads: Strands, keys: Array, first: int, stop: int, containers: Array) -> None:
    """Point each copy's key at the earliest read like it, for the runs of keys that begin in a range."""
    for run in range(first, stop):
        if run and same_key(keys[run - 1], keys[run]):
            continue
        later = run + 1
        while later < len(keys) and same_key(keys[run], keys[later]):
            read = value_of(keys[later])
            length, vertex = length_of(reads, 2 * read), 2 * run
            while length and vertex < 2 * later and containers[later] == NO_CONTAINER:
                earlier = 2 * value_of(keys[vertex >> 1]) + (vertex & 1)
                if length_of(reads, earlier) == length and agree(reads, earlier, 0, 2 * read):
                    containers[later] = earlier
                vertex += 1
            later += 1
