"""FASTQ and FASTA text into columns of names, letters and scores.

The text given ends in a line end, so no scan within a line can pass it, and has spare bytes after that. Runs
of ordinary bytes are copied a vector at a time, and only what interrupts them is looked at byte by byte.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import popcount, trailing_zeros
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.vectors import VECTOR_BYTES, bytes_between, copy_vector, usual_letters

# Why parsing stopped.
TEXT_USED, COLUMNS_FULL, UNFINISHED, NO_HEADER, BAD_LETTER, OTHER_NAME, BAD_SCORE, SCORE_COUNT = range(8)
_WHOLE = -1

LINE_FEED, RETURN, SPACE, TAB = b"\n\r \t"
LOWEST_SCORE, HIGHEST_SCORE = b"!~"
_FASTQ_MARK, _FASTA_MARK, _SCORES_MARK, _NO_CALL, _FIRST_LETTER = b"@>+NA"

# What a byte means within a sequence.
_STRAY, _SKIPPED, _LETTER, _UNKNOWN_BASE, _DIGIT, _REMARK = range(6)
_BLANKS = list(b" \t\n\r\v\f\x1a\xa0")
_IN_FASTQ = np.full(256, _STRAY, np.uint8)
_IN_FASTQ[_BLANKS] = _SKIPPED
_IN_FASTQ[list(b"ACGTUNRYKMSWBDHVacgtunrykmswbdhv")] = _LETTER
_IN_FASTQ[list(b"Xx?.-")] = _UNKNOWN_BASE
_IN_FASTA = _IN_FASTQ.copy()
_IN_FASTA[list(b".-~")] = _SKIPPED  # the gaps of an alignment
_IN_FASTA[list(b"0123456789")] = _DIGIT
_IN_FASTA[list(b";#/")] = _REMARK


class Columns(NamedTuple):
    """Record i has `names[name_offsets[i]:name_offsets[i + 1]]`, and likewise letters and scores."""

    names: Array  # uint8, each as long as the text
    letters: Array
    scores: Array
    name_offsets: Array  # int64, from 0
    offsets: Array


@inline
def _blank_width(text: Array, at: int) -> int:
    """The bytes of white space at `at`: ASCII, a no-break or zero-width space, or a byte-order mark."""
    first = text[at]
    if first < 0xC2:
        return i64(_IN_FASTQ[first] == _SKIPPED)
    three = i64(first) << 16 | i64(text[at + 1]) << 8 | i64(text[at + 2])
    if three == 0xEFBBBF or 0xE28080 <= three <= 0xE2808B:
        return 3
    return 2 if three >> 8 == 0xC2A0 else 0


@inline
def _after_blanks(text: Array, at: int, stop: int) -> int:
    while at < stop:
        width = _blank_width(text, at)
        if not width:
            break
        at += width
    return at


@inline
def _ends_line(byte: int) -> bool:
    return (byte == LINE_FEED) | (byte == RETURN)


@inline
def _to_line_end(text: Array, at: int) -> int:
    """The bytes before the line's end, or a vector's worth if that is fewer."""
    ends = bytes_between(text, at, LINE_FEED, LINE_FEED) | bytes_between(text, at, RETURN, RETURN)
    return min(i64(trailing_zeros(ends)), VECTOR_BYTES)


@inline
def _line_end(text: Array, at: int) -> int:
    while not _ends_line(text[at]):
        at += _to_line_end(text, at)
    return at


@inline
def _copy_name(text: Array, at: int, names: Array, to: int) -> tuple[int, int]:
    """Copy the rest of a line without the spaces around it. Returns both cursors."""
    while text[at] == SPACE or text[at] == TAB:
        at += 1
    first, run = to, VECTOR_BYTES
    while run == VECTOR_BYTES:
        copy_vector(text, at, names, to)
        run = _to_line_end(text, at)
        at, to = at + run, to + run
    while to > first and names[to - 1] <= SPACE:
        to -= 1
    return at, to


@routine
def _copy_letters(text: Array, at: int, stop: int, letters: Array, to: int, fastq: bool) -> tuple[int, int]:
    """Copy a sequence, up to the first byte that cannot be part of one. Returns both cursors."""
    while at < stop:
        copy_vector(text, at, letters, to)
        run = i64(trailing_zeros(~usual_letters(text, at)))
        if run == VECTOR_BYTES:
            at, to = at + VECTOR_BYTES, to + VECTOR_BYTES
            continue
        at, to = at + run, to + run
        kind = _IN_FASTQ[text[at]] if fastq else _IN_FASTA[text[at]]
        if kind == _SKIPPED or (kind == _DIGIT and not _FIRST_LETTER <= text[at - 1] < 0x80):
            at += 1  # a number that touches the letter before it is colour space, and no position
        elif kind in (_LETTER, _UNKNOWN_BASE):
            letters[to] = text[at] if kind == _LETTER else _NO_CALL
            at, to = at + 1, to + 1
        elif kind == _REMARK and _ends_line(text[at - 1]):
            at = _line_end(text, at)
        elif text[at] >= 0x80 and _blank_width(text, at):
            at += _blank_width(text, at)
        else:
            break
    return at, to


@inline
def _repeats_name(text: Array, at: int, names: Array, first: int, last: int) -> bool:
    """Whether a `+` line agrees with the name as far as both first words go: trimmers add to only one."""
    for offset in range(last - first):
        ours, theirs = names[first + offset], text[at + offset]
        if ours != theirs or ours <= SPACE:
            return bool(ours <= SPACE or theirs <= SPACE)
    return True


@routine
def _copy_scores(text: Array, at: int, stop: int, scores: Array, to: int, last: int) -> tuple[int, int]:
    """Copy lines of scores until `to` reaches `last`. Returns the text's cursor, and the outcome."""
    while to < last:
        at = _after_blanks(text, at, stop)
        if at >= stop:
            return at, UNFINISHED
        run = VECTOR_BYTES
        while run == VECTOR_BYTES:
            copy_vector(text, at, scores, to)
            run = i64(trailing_zeros(~bytes_between(text, at, LOWEST_SCORE, HIGHEST_SCORE)))
            at, to = at + run, to + run
        scores_end = at
        while not _ends_line(text[at]):
            width = _blank_width(text, at)
            if not width:
                return scores_end, BAD_SCORE
            at += width
    return at, _WHOLE if to == last else SCORE_COUNT


@kernel
def parse_records(text: Array, stop: int, fastq: bool, is_last: bool, out: Columns, state: Array) -> int:
    """Parse whole records from `text[state[0]:stop]`, and say why no more were.

    `state` becomes: where the unparsed text starts, the number of records, and where the fault is. After a
    fault, the next offsets in `out` cover as much of the faulty record's name and letters as was read.
    """
    at, count, outcome = state[0], 0, _WHOLE
    while outcome == _WHOLE:
        at = _after_blanks(text, at, stop)
        state[0] = at
        if at >= stop:
            outcome = TEXT_USED
        elif count + 1 == len(out.offsets):
            outcome = COLUMNS_FULL
        elif _IN_FASTA[text[at]] == _REMARK and (at == 0 or text[at - 1] < SPACE) and not fastq:
            at = _line_end(text, at)
        elif text[at] != (_FASTQ_MARK if fastq else _FASTA_MARK):
            outcome = NO_HEADER
        else:
            first_name, first_base = out.name_offsets[count], out.offsets[count]
            at, last_name = _copy_name(text, at + 1, out.names, first_name)
            at, last_base = _copy_letters(text, at, stop, out.letters, first_base, fastq)
            out.name_offsets[count + 1], out.offsets[count + 1] = last_name, last_base
            if at >= stop:
                outcome = _WHOLE if is_last and not fastq else UNFINISHED
            elif text[at] != (_SCORES_MARK if fastq else _FASTA_MARK):
                outcome = BAD_LETTER
            elif fastq and not _repeats_name(text, at + 1, out.names, first_name, last_name):
                outcome = OTHER_NAME
            elif fastq:
                at, outcome = _copy_scores(text, _line_end(text, at), stop, out.scores, first_base, last_base)
            count += outcome == _WHOLE
    state[1], state[2] = count, at
    return outcome


@kernel
def count_byte(text: Array, stop: int, byte: int) -> int:
    total = 0
    for at in range(0, stop, VECTOR_BYTES):
        within = (u64(1) << u64(min(stop - at, VECTOR_BYTES))) - u64(1)
        total += popcount(bytes_between(text, at, byte, byte) & within)
    return total
