"""The bases of unitigs, by a vote of their reads."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.native.alignment import (
    EITHER_END,
    NOT_ALIGNED,
    Aligner,
    Piece,
    align,
    make_aligner,
    part_of,
    piece,
    trace,
    vertex_piece,
)
from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    Packed,
    count_differences,
    pack_letters,
    strand_window,
    window,
)
from assemblyframe.native.votes import COLUMNS, REMOVED, call_consensus, cast_alignment, cast_bases
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.layout.pileup import VotingReads

_VOTES_PER_TASK = 1 << 21
_GAPPED_ROUNDS = 4  # each can insert one base at a place
_MOST_DISSENT = 0.2  # of a read's bases: far above any error rate, far below the 0.75 of unrelated sequence


def straight_consensus(reads: Packed, pileup: VotingReads, draft: Texts) -> Texts:
    """The vote of reads that lie without gaps."""
    longest = int(reads.lengths.max(initial=0))

    def call(chunk: tuple[int, int]) -> Array:
        votes = np.zeros((chunk[1] - chunk[0], REMOVED), np.int64)
        _vote_without_gaps(reads, pileup.near(chunk, longest), chunk[0], votes)
        return call_consensus(votes, draft.data[slice(*chunk)])[0]

    return Texts(np.concatenate([draft.data[:0], *in_threads(call, _chunks(reads, draft))]), draft.offsets)


def gapped_consensus(reads: Packed, pileup: VotingReads, draft: Texts) -> Texts:
    """Align the reads to a draft and correct it by their vote, until it stays the same."""
    for _ in range(_GAPPED_ROUNDS if len(draft) else 0):
        letters, moved = _corrected(reads, pileup, draft)
        if np.array_equal(letters, draft.data):
            break
        pileup, draft = pileup._replace(starts=moved[pileup.starts]), Texts(letters, moved[draft.offsets])
    return draft


def agreeing(reads: Packed, pileup: VotingReads, draft: Texts) -> VotingReads:
    """Less the reads that are no copies of the draft, such as a chimera that was folded in."""
    counts = np.zeros(len(pileup.starts), np.int64)
    _count_dissent(reads, pileup, pack_letters(draft.data, draft.offsets).words, counts)
    return pileup.only(counts <= _MOST_DISSENT * (pileup.stops - pileup.skips))


def _chunks(reads: Packed, draft: Texts) -> list[tuple[int, int]]:
    depth = int(reads.lengths.sum(dtype=np.int64)) // max(len(draft.data), 1) + 1
    return ranges(len(draft.data), int(np.clip(_VOTES_PER_TASK // depth, 1 << 11, 1 << 15)))


def _corrected(reads: Packed, pileup: VotingReads, draft: Texts) -> tuple[Array, Array]:
    """The new letters, and the new place of each old position."""
    packed, longest = pack_letters(draft.data, draft.offsets), int(reads.lengths.max())
    most_edits, slack = _limits.py_func(longest)  # type: ignore[attr-defined]

    def call(chunk: tuple[int, int]) -> tuple[Array, Array]:
        work = make_aligner(reads.words, packed.words, most_edits, 2 * slack)
        votes = np.zeros((chunk[1] - chunk[0], COLUMNS), np.int64)
        _vote_with_gaps(work, reads, pileup.near(chunk, longest + 2 * slack), draft.offsets, chunk[0], votes)
        return call_consensus(votes, draft.data[slice(*chunk)])

    letters, sizes = map(np.concatenate, zip(*in_threads(call, _chunks(reads, draft)), strict=True))
    return letters, offsets_of(sizes)


@inline
def _limits(length: int) -> tuple[int, int]:
    """The edits that a read may have, and how far its indels may have moved it from its place."""
    return min(8 + length // 5, 2000), min(12 + length // 24, 4000)


@inline
def _voting_part(reads: Packed, pileup: VotingReads, row: int) -> Piece:
    skip = i64(pileup.skips[row])
    return part_of(vertex_piece(reads, pileup.vertices[row]), skip, pileup.stops[row] - skip)


@kernel
def _count_dissent(reads: Packed, pileup: VotingReads, draft: Array, counts: Array) -> None:
    for row in range(len(counts)):
        read = _voting_part(reads, pileup, row)
        for offset in range(0, read.length, BASES_PER_WORD):
            ours = strand_window(reads.words, read.start, read.length, read.strand, offset)
            theirs = window(draft, pileup.starts[row] + offset)
            counts[row] += count_differences(ours, theirs, read.length - offset)


@kernel
def _vote_without_gaps(reads: Packed, pileup: VotingReads, first: int, votes: Array) -> None:
    for row in range(len(pileup.starts)):
        cast_bases(reads, _voting_part(reads, pileup, row), pileup.starts[row] - first, votes)


@kernel
def _vote_with_gaps(
    work: Aligner, reads: Packed, pileup: VotingReads, offsets: Array, first: int, votes: Array
) -> None:
    for row in range(len(pileup.starts)):
        read, unitig = _voting_part(reads, pileup, row), pileup.unitigs[row]
        most_edits, slack = _limits(read.length)
        start = min(max(offsets[unitig], pileup.starts[row] - slack), offsets[unitig + 1])
        draft = piece(start, offsets[unitig + 1] - start, 0)
        found = align(work, read, draft, most_edits, EITHER_END, 2 * slack)
        if found.edits != NOT_ALIGNED:
            count, skipped = trace(work, read, draft, found)
            cast_alignment(reads, read, work.runs, i64(count), start + skipped - first, votes)
