"""Reads' alignments to segments, base by base, as a BAM file holds them."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.jit import Array

# A CIGAR operation is `length << 4 | kind`, as in BAM.
ALIGNED, INSERTED, DELETED, CLIPPED = 0, 1, 2, 4
# SAM's flags.
PAIRED, PROPER_PAIR, UNMAPPED, MATE_UNMAPPED = 1, 2, 4, 8
REVERSED, MATE_REVERSED, FIRST_MATE, SECOND_MATE, SUPPLEMENTARY = 16, 32, 64, 128, 2048
UNIQUE_QUALITY = 60  # the mapping quality of a read with one best place; others get 0


class ReadAlignments(NamedTuple):
    """Columns of int64, with a row for each alignment and for each unplaced read. Mates are neighbours."""

    reads: Array
    segments: Array  # -1 for an unplaced read
    starts: Array  # from 0
    stops: Array
    flags: Array
    qualities: Array
    cigar_offsets: Array  # row i has `cigars[cigar_offsets[i]:cigar_offsets[i + 1]]`
    cigars: Array
