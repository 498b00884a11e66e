"""The consensus of noisy reads that start and end at the same places."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.texts import Texts
from assemblyframe.native.alignment import (
    DELETION,
    EITHER_END,
    INSERTION,
    MATCH,
    NOT_ALIGNED,
    Aligner,
    align,
    make_aligner,
    piece,
    trace,
)
from assemblyframe.native.jit import Array, i64, kernel
from assemblyframe.native.packed import Packed, pack_letters
from assemblyframe.native.votes import COLUMNS, call_consensus, cast_alignment

FEWEST_VOTERS = 3  # two reads cannot outvote each other
_WINDOW = 256  # time grows with the square of the edits, so reads are aligned a window at a time
_KEPT = 192  # the rest of a window only steadies the alignment
_MOST_EDITS = 108  # two reads of 80% accuracy differ by less, and unrelated ones by more
_ROUNDS = 4  # each can insert one base at a place


def consensus(reads: list[bytes], draft: bytes) -> bytes:
    for _ in range(_ROUNDS):
        votes = pileup(reads, np.zeros(len(reads), np.int64), draft)
        previous, draft = draft, call_consensus(votes, np.frombuffer(draft, np.uint8))[0].tobytes()
        if draft == previous:
            break
    return draft


def pileup(reads: list[bytes], places: Array, draft: bytes) -> Array:
    """The votes of reads that start at these places of the draft."""
    texts, votes = Texts.of(reads), np.zeros((len(draft), COLUMNS), np.int64)
    packed = pack_letters(texts.data, texts.offsets)
    words = pack_letters(np.frombuffer(draft, np.uint8), np.array([0, len(draft)])).words
    _vote_in_windows(make_aligner(packed.words, words, _MOST_EDITS), packed, places.astype(np.int64), votes)
    return votes


@kernel
def _vote_in_windows(work: Aligner, reads: Packed, places: Array, votes: Array) -> None:
    """Let each read vote on the draft from its place, for as long as it aligns."""
    for read in range(len(reads.lengths)):
        used, place = 0, places[read]
        while used < reads.lengths[read] and place < len(votes):
            window = piece(reads.starts[read] + used, min(_WINDOW, reads.lengths[read] - used), 0)
            draft = piece(place, len(votes) - place, 0)
            found = align(work, window, draft, _MOST_EDITS, EITHER_END, 0)
            if found.edits == NOT_ALIGNED:
                break
            runs, taken, moved, kept = trace(work, window, draft, found)[0], 0, 0, 0
            while kept < runs and (taken < _KEPT or work.runs[kept - 1] & 3 != MATCH):
                operation, length = work.runs[kept] & 3, work.runs[kept] >> 2
                taken += length * (operation != DELETION)
                moved += length * (operation != INSERTION)
                kept += 1
            cast_alignment(reads, window, work.runs, i64(kept), i64(place), votes)
            used, place = used + taken, place + moved
