"""The CIGARs of gapped matches, aligned again when they are written."""

from __future__ import annotations

from assemblyframe.formats.read_lines import QUERY, REFERENCE, SPAN, START, Cigars
from assemblyframe.native.alignment import (
    BOTH_ENDS,
    DELETION,
    INSERTION,
    MATCH,
    MISMATCH,
    NOT_ALIGNED,
    Aligner,
    Piece,
    align,
    part_of,
    trace,
    vertex_piece,
)
from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.native.packed import Packed
from assemblyframe.native.text_out import ascii_word, put_byte, put_number

RUN_ROOM = 11  # bytes
_LETTER_OF_OPERATION = ascii_word("MMID")


@inline
def _side(reads: Packed, matches: Array, row: int, side: int) -> Piece:
    whole = vertex_piece(reads, matches[row, side])
    return part_of(whole, i64(matches[row, side + START]), i64(matches[row, side + SPAN]))


@kernel
def write_cigars(work: Aligner, reads: Packed, matches: Array, cigars: Cigars) -> None:
    """A match with more edits than the aligner has room for gets one gap, at its end."""
    at, runs = i64(0), work.runs
    for row in range(len(matches)):
        query, reference = _side(reads, matches, row, i64(QUERY)), _side(reads, matches, row, i64(REFERENCE))
        found = align(work, query, reference, len(work.reach), BOTH_ENDS, 0)
        if found.edits == NOT_ALIGNED:
            spare = query.length - reference.length
            runs[0] = min(query.length, reference.length) << 2 | MATCH
            runs[1], count = abs(spare) << 2 | (INSERTION if spare > 0 else DELETION), 1 + (spare != 0)
        else:
            count, _ = trace(work, query, reference, found)
        columns = pending = 0
        for index in range(count):
            operation = runs[index] & 3
            pending += runs[index] >> 2
            if index + 1 == count or operation > MISMATCH or runs[index + 1] & 3 > MISMATCH:
                at = put_byte(
                    cigars.data, put_number(cigars.data, at, pending), _LETTER_OF_OPERATION >> 8 * operation
                )
                columns, pending = columns + pending, 0
        cigars.offsets[row + 1], cigars.columns[row] = at, columns
