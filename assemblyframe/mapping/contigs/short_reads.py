"""Places the reads that are too short to hold a sound seed, by trying every position of small contigs."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.spill import release_pages
from assemblyframe.mapping.contigs.fits import EDIT
from assemblyframe.mapping.contigs.target import Target
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import NO_CALL, Packed, unpack_codes

_SHORTEST, _LONGEST = 18, 48
_BASES_PER_MISMATCH = 18
_MOST_TRIALS = 10**8  # short reads times positions


def is_affordable(reads: Reads, positions: int) -> bool:
    short = 0
    for first, stop in reads.blocks():
        short += int(np.count_nonzero(_is_short(reads.packed.lengths[first:stop])))
        release_pages()
        if short * positions > _MOST_TRIALS:
            break
    return 0 < short * positions <= _MOST_TRIALS


def place_short_reads(target: Target, reads: Packed, chosen: Array, fits: Array, edits: Array) -> Array:
    """Fill in the fits of unplaced short reads that have one best place. Returns the edits, theirs added."""
    rows = np.flatnonzero((fits["copies"] == 0) & _is_short(reads.lengths[chosen]))
    if len(rows) == 0:
        return edits
    contigs, added, filled = target.seeds.sequences, [edits], len(edits)
    span = int(contigs.starts[-1] + target.rooms[-1])
    bases, owners = (
        unpack_codes(contigs.words, 0, span),
        np.searchsorted(contigs.starts, range(span), "right") - 1,
    )
    offsets = np.arange(span) - contigs.starts[owners]
    room = np.where(
        offsets < np.where(target.periods, target.periods, span)[owners], target.rooms[owners] - offsets, 0
    )
    padded = np.pad(bases, (0, _LONGEST))
    for row in rows.tolist():
        start, length = int(reads.starts[chosen[row]]), int(reads.lengths[chosen[row]])
        read, quality = (unpack_codes(words, start, length) for words in (reads.words, reads.quality))
        turns = np.stack([read, 3 - read[::-1]])
        mismatches = np.tile((room < length) * np.uint8(_LONGEST), (2, 1))
        for offset in range(length):
            mismatches += padded[offset : offset + span] != turns[:, offset, None]
        best = np.argwhere(mismatches == mismatches.min())
        if len(best) > 1 or mismatches.min() > length // _BASES_PER_MISMATCH or (quality == NO_CALL).any():
            continue
        strand, position = best[0].tolist()
        wrong = np.flatnonzero(bases[position : position + length] != turns[strand]).tolist()
        turned_quality = quality[::-1] if strand else quality
        added.append(np.array([(position + at, at, 1, 1, turned_quality[at]) for at in wrong], EDIT))
        fits[row] = 0
        fit = fits[row]
        fit["vertex"], fit["copies"] = 2 * owners[position] + strand, 1
        fit["diagonal"], fit["start"], fit["stop"] = position, position, position + length
        fit["tail"], fit["length"], fit["first_edit"], fit["edits"] = length, length, filled, len(wrong)
        filled += len(wrong)
    return np.concatenate(added, dtype=EDIT)


def _is_short(lengths: Array) -> Array:
    short: Array = (lengths >= _SHORTEST) & (lengths <= _LONGEST)
    return short
