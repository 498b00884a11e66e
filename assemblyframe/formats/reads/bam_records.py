"""BAM records as the text of FASTQ records: the layout is in section 4.2 of the SAM specification."""

from __future__ import annotations

import numpy as np

from assemblyframe.formats.reads.read_text import HIGHEST_SCORE, LOWEST_SCORE, Columns
from assemblyframe.native.jit import Array, i64, inline, kernel

PAIRED, REVERSED, FIRST, LAST, NOT_PRIMARY = 0x1, 0x10, 0x40, 0x80, 0x900
WANTS_MORE, COLUMNS_FULL, DAMAGED, NEEDS_REFERENCE = range(4)
NO_QUALITY_SCORE = LOWEST_SCORE + 30  # as for reads from FASTA
_LETTERS = np.frombuffer(b"=ACMGRSVTWYHKDBN" + b"=TGKCYSBAWRDMHVN", np.uint8)  # then their complements
# Where fields lie, from the record's start.
_NAME_SIZE, _CIGAR_SIZE, _FLAGS, _LENGTH, _NAME = 12, 16, 18, 20, 36
_NO_QUALITY = 0xFF
_SLASH, _ONE, _TWO, _SAME_AS_REFERENCE = b"/12="


@inline
def _two_bytes(data: Array, at: int) -> int:
    return i64(data[at]) | i64(data[at + 1]) << 8


@inline
def _four_bytes(data: Array, at: int) -> int:
    return _two_bytes(data, at) | _two_bytes(data, at + 2) << 16


@inline
def _add_name(name: Array, flags: int, out: Columns, row: int) -> None:
    """The name, with the `/1` or `/2` that its flags stand for."""
    to = out.name_offsets[row]
    for letter in name:
        out.names[to] = letter
        to += 1
    mate = flags & (PAIRED | FIRST | LAST)
    if mate in (PAIRED | FIRST, PAIRED | LAST):
        if len(name) > 2 and name[-2] == _SLASH and name[-1] in (_ONE, _TWO):
            to -= 2
        out.names[to], out.names[to + 1] = _SLASH, _ONE if mate & FIRST else _TWO
        to += 2
    out.name_offsets[row + 1] = to


@inline
def _add_bases(codes: Array, qualities: Array, is_reversed: bool, out: Columns, row: int) -> bool:
    """The read as it was sequenced. False if a base is only said to be the reference's."""
    length, first, spelled = len(qualities), out.offsets[row], True
    for base in range(length):
        to = first + (length - 1 - base if is_reversed else base)
        letter = _LETTERS[(codes[base >> 1] >> (0 if base & 1 else 4) & 15) + 16 * is_reversed]
        score = min(i64(qualities[base]) + LOWEST_SCORE, HIGHEST_SCORE)
        out.letters[to], out.scores[to] = (
            letter,
            NO_QUALITY_SCORE if qualities[base] == _NO_QUALITY else score,
        )
        spelled &= letter != _SAME_AS_REFERENCE
    out.offsets[row + 1] = first + length
    return spelled


@kernel
def decode_records(data: Array, out: Columns, state: Array) -> int:
    """Decode the whole primary records from `state[0]` on, and say what stopped it.

    `state` becomes the next record's place, the reads decoded, and the records passed in all.
    """
    state[1] = 0
    while state[1] + 1 < len(out.offsets):
        at, row = state[0], state[1]
        if at + _NAME > len(data):
            return WANTS_MORE
        stop, length = at + 4 + _four_bytes(data, at), _four_bytes(data, at + _LENGTH)
        name_stop = at + _NAME + data[at + _NAME_SIZE]
        codes = name_stop + 4 * _two_bytes(data, at + _CIGAR_SIZE)
        qualities = codes + (length + 1) // 2
        if name_stop == at + _NAME or qualities + length > stop:
            return DAMAGED
        if stop > len(data):
            return WANTS_MORE
        if data[name_stop - 1]:
            return DAMAGED
        flags = _two_bytes(data, at + _FLAGS)
        if not flags & NOT_PRIMARY:
            _add_name(data[at + _NAME : name_stop - 1], flags, out, row)
            scores = data[qualities : qualities + length]
            if not _add_bases(data[codes:qualities], scores, flags & REVERSED != 0, out, row):
                return NEEDS_REFERENCE
            state[1] += 1
        state[0], state[2] = stop, state[2] + 1
    return COLUMNS_FULL
