"""The bases of unitigs, by a vote of their reads in which each base counts by its quality."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, Packed, pack_letters
from assemblyframe.stages.layout.placing import Pile, count_dissent, vote_without_gaps

_VOTES_PER_TASK = 1 << 21
_GAPPED_ROUNDS = 4  # each can insert one base at a place
_MOST_DISSENT = 0.2
_N = ord("N")


class Voters(NamedTuple):
    """Reads sorted by their start, when the unitigs lie end to end."""

    pile: Pile
    unitigs: Array

    def near(self, chunk: tuple[int, int], reach: int) -> Voters:
        return self.only(slice(*np.searchsorted(self.pile.starts, [chunk[0] - reach, chunk[1] + reach])))

    def agreeing(self, reads: Packed, draft: Texts) -> Voters:
        """Less the reads that are no copies of the draft, such as a chimera that was folded in."""
        counts = np.zeros(len(self.unitigs), np.int64)
        count_dissent(reads, self.pile, pack_letters(draft.data, draft.offsets).words, counts)
        return self.only(counts <= _MOST_DISSENT * (self.pile.stops - self.pile.skips))

    def only(self, rows: slice | Array) -> Voters:
        return Voters(Pile(*(column[rows] for column in self.pile)), self.unitigs[rows])


def straight_consensus(reads: Packed, voters: Voters, offsets: Array, draft: Array | None = None) -> Texts:
    """The vote of reads that lie without gaps. A position without votes is the draft's, or else an N."""
    letters = np.full(offsets[-1], _N, np.uint8) if draft is None else draft.copy()
    longest = int(reads.lengths.max(initial=0))

    def call(chunk: tuple[int, int]) -> None:
        votes = np.zeros((chunk[1] - chunk[0], len(LETTERS)), np.int64)
        vote_without_gaps(reads, voters.near(chunk, longest).pile, chunk[0], votes)
        best = votes.argmax(axis=1)
        np.copyto(letters[slice(*chunk)], LETTERS[best], where=(best > 0) | (votes[:, 0] > 0))

    in_threads(call, _chunks(reads, len(letters)))
    return Texts(letters, offsets)


def gapped_consensus(reads: Packed, voters: Voters, draft: Texts) -> Texts:
    """Align the reads to a draft and mend it by their vote, until it stays the same."""
    for _ in range(_GAPPED_ROUNDS if len(draft) else 0):
        letters, moved = _mended(reads, voters, draft)
        if np.array_equal(letters, draft.data):
            break
        starts = moved[voters.pile.starts]
        voters, draft = (
            voters._replace(pile=voters.pile._replace(starts=starts)),
            Texts(letters, moved[draft.offsets]),
        )
    return draft


def _chunks(reads: Packed, positions: int) -> list[tuple[int, int]]:
    depth = int(reads.lengths.sum(dtype=np.int64)) // max(positions, 1) + 1
    return ranges(positions, int(np.clip(_VOTES_PER_TASK // depth, 1 << 11, 1 << 15)))


def _mended(reads: Packed, voters: Voters, draft: Texts) -> tuple[Array, Array]:
    """The new letters, and the new place of each old position."""
    from assemblyframe.native.alignment import make_aligner
    from assemblyframe.stages.layout.gapped_votes import (
        COLUMNS,
        INSERTED,
        REMOVED,
        edits_for,
        slack_for,
        vote_with_gaps,
    )

    words, longest = pack_letters(draft.data, draft.offsets).words, int(reads.lengths.max())
    most_edits, slack = edits_for.py_func(longest), slack_for.py_func(longest)  # type: ignore[attr-defined]

    def call(chunk: tuple[int, int]) -> Array:
        near, votes = (
            voters.near(chunk, longest + 2 * slack),
            np.zeros((chunk[1] - chunk[0], COLUMNS), np.int64),
        )
        bounds = np.column_stack([draft.offsets[near.unitigs], draft.offsets[near.unitigs + 1]])
        vote_with_gaps(
            make_aligner(reads.words, words, most_edits, 2 * slack), reads, near.pile, bounds, chunk[0], votes
        )
        here, before = votes[:, :INSERTED], votes[:, INSERTED:]
        inserted = np.where(2 * before.sum(axis=1) > here.sum(axis=1), LETTERS[before.argmax(axis=1)], 0)
        called = np.where(
            here.any(axis=1), LETTERS[here[:, :REMOVED].argmax(axis=1)], draft.data[slice(*chunk)]
        )
        return np.column_stack([inserted, np.where(2 * here[:, REMOVED] > here.sum(axis=1), 0, called)])

    pairs = np.concatenate(in_threads(call, _chunks(reads, len(draft.data)))).astype(np.uint8)
    return pairs[pairs > 0], offsets_of(np.count_nonzero(pairs, axis=1))
