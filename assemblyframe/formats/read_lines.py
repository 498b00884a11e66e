"""The lines of GFA and PAF for reads and their matches.

A match is an int32 row of two sides, each a vertex with the start and the span of the match along that
vertex's own strand, then the edits. CIGARs take the first side as the reference.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from assemblyframe.formats.naming import first_word, same_text
from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import BASES_PER_WORD, Packed, first_bases, first_marked, no_calls, window
from assemblyframe.native.text_out import (
    NEWLINE,
    PERCENT,
    SPACE,
    TAB,
    TILDE,
    ascii_word,
    put_byte,
    put_escaped,
    put_number,
    put_text,
    put_word,
)

REFERENCE, QUERY, EDITS = 0, 3, 6  # columns; a side's start and span follow its vertex
START, SPAN = 1, 2
LINE_ROOM = 192  # bytes of a line besides its names, sequence and CIGAR
_AHEAD = 8  # rows: about the time that a fetch from memory takes
_FOUR_LETTERS = np.array([ascii_word("".join(four)) for four in product("ACGT", repeat=4)], np.uint32)
_N, _M, _PLUS, _MINUS, _END = map(ascii_word, ("N", "M", "+", "-", "$"))
_SEGMENT, _LINK, _EDGE, _ASIDE = map(ascii_word, ("S\t", "L\t", "E\t*\t", "# read"))
_ORIGINAL_TAG, _EDITS_TAG, _CIGAR_TAG = map(ascii_word, ("\ton:Z:", "\tNM:i:", "\tcg:Z:"))
_NO_MAPPING_QUALITY = ascii_word("\t255")


class Text(NamedTuple):
    data: Array
    offsets: Array


class Cigars(NamedTuple):
    """One for each match, with its number of columns; or none at all, where there are no gaps."""

    data: Array
    offsets: Array
    columns: Array


@inline
def _put_item(out: Array, at: int, text: Text, item: int) -> int:
    return put_text(out, at, text.data, text.offsets[item], text.offsets[item + 1])


@inline
def _put_field(out: Array, at: int, number: int) -> int:
    return put_number(out, put_byte(out, at, TAB), number)


@inline
def _put_sign(out: Array, at: int, strand: int) -> int:
    return put_byte(out, at, _PLUS + (strand & 1) * (_MINUS - _PLUS))


@routine
def _put_bases(out: Array, at: int, reads: Packed, read: int) -> int:
    """Writes whole words, so up to 31 bytes past the read's end."""
    start, length = reads.starts[read], reads.lengths[read]
    for offset in range(0, length, BASES_PER_WORD):
        bases, place = window(reads.words, start + offset), u64(at + offset)
        for group in range(0, BASES_PER_WORD, 4):
            letters = _FOUR_LETTERS[bases >> u64(56 - 2 * group) & u64(0xFF)]
            for index in range(4):
                out[place + u64(group + index)] = letters >> u64(8 * index)
        uncalled = no_calls(window(reads.quality, start + offset)) & first_bases(length - offset)
        while uncalled:
            out[place + u64(first_marked(uncalled))] = _N
            uncalled ^= u64(1) << u64(62 - 2 * first_marked(uncalled))
    return i64(at + length)


@routine
def _put_original(out: Array, at: int, names: Text, headers: Text, read: int) -> int:
    """The whole header as a tag, where the name is not its first word."""
    first, stop = headers.offsets[read], headers.offsets[read + 1]
    word, name = (
        first_word(headers.data, headers.offsets, read),
        (names.offsets[read], names.offsets[read + 1]),
    )
    if first == stop or same_text(headers.data, word, names.data, name):
        return at
    at = put_word(out, at, _ORIGINAL_TAG)
    for index in range(first, stop):
        byte = i64(headers.data[index])
        at = (
            put_byte(out, at, byte)
            if SPACE <= byte <= TILDE and byte != PERCENT
            else put_escaped(out, at, byte)
        )
    return at


@kernel
def write_segments(reads: Packed, names: Text, headers: Text, chosen: Array, version: int, out: Array) -> int:
    """`headers` is empty for reads that came without names."""
    at = i64(0)
    for index in range(len(chosen)):
        read = chosen[index]
        at = _put_item(out, put_word(out, at, _SEGMENT), names, read)
        if version == 2:
            at = _put_field(out, at, reads.lengths[read])
        at = _put_bases(out, put_byte(out, at, TAB), reads, read)
        if len(headers.data):
            at = _put_original(out, at, names, headers, read)
        at = put_byte(out, at, NEWLINE)
    return at


@kernel
def write_set_aside(reads: Packed, names: Text, rows: Array, out: Array) -> int:
    """The comment lines of `gfa.set_aside`, for rows of `Containments`, or of an empty read alone."""
    at = i64(0)
    for row in range(len(rows)):
        read, container = rows[row, 0], rows[row, 1]
        at = _put_item(out, put_byte(out, _put_field(out, put_word(out, at, _ASIDE), read), TAB), names, read)
        if reads.lengths[read]:
            at = _put_bases(out, put_byte(out, at, TAB), reads, read)
            at = _put_item(out, put_byte(out, at, TAB), names, container >> 1)
            at = _put_sign(out, put_byte(out, at, TAB), container)
            at = put_byte(out, at, TAB)
            if rows[row, 2] < 0:  # the read hangs over its container's start
                at = put_byte(out, at, _MINUS)
            at = put_number(out, at, abs(rows[row, 2]))
            at = _put_field(out, _put_field(out, at, rows[row, 3]), rows[row, 4])
        at = put_byte(out, at, NEWLINE)
    return at


@inline
def _fetch_names(names: Text, matches: Array, row: int) -> None:
    last = len(matches) - 1
    for side in range(REFERENCE, QUERY + 1, QUERY):
        prefetch(names.offsets, i64(matches[min(row + 2 * _AHEAD, last), side] >> 1))
        prefetch(names.data, names.offsets[matches[min(row + _AHEAD, last), side] >> 1])


@routine
def _put_cigar(out: Array, at: int, cigars: Cigars, matches: Array, row: int) -> int:
    if len(cigars.columns):
        return put_text(out, at, cigars.data, cigars.offsets[row], cigars.offsets[row + 1])
    return put_byte(out, put_number(out, at, matches[row, REFERENCE + SPAN]), _M)


@inline
def _forward_range(lengths: Array, matches: Array, row: int, side: int) -> tuple[int, int, int]:
    """A side's read length, and the start and the stop of its match on strand 0."""
    vertex, start, span = matches[row, side], matches[row, side + START], matches[row, side + SPAN]
    length = lengths[vertex >> 1]
    start = length - start - span if vertex & 1 else start
    return i64(length), i64(start), i64(start + span)


@kernel
def write_links(lengths: Array, names: Text, matches: Array, cigars: Cigars, version: int, out: Array) -> int:
    """The `L` lines of GFA 1, or the `E` lines of GFA 2, from each reference side to its query side."""
    at = i64(0)
    for row in range(len(matches)):
        _fetch_names(names, matches, row)
        at = put_word(out, at, _LINK if version == 1 else _EDGE)
        for side in range(REFERENCE, QUERY + 1, QUERY):
            at = _put_item(out, at, names, matches[row, side] >> 1)
            at = put_byte(out, at, TAB) if version == 1 else at
            at = put_byte(out, _put_sign(out, at, matches[row, side]), TAB)
        for side in range(REFERENCE, QUERY + 1 if version == 2 else REFERENCE, QUERY):
            length, start, stop = _forward_range(lengths, matches, row, side)
            at = _put_field(out, put_number(out, at, start), stop)
            at = put_byte(out, put_byte(out, at, _END) if stop == length else at, TAB)
        at = _put_cigar(out, at, cigars, matches, row)
        if matches[row, EDITS]:
            at = put_number(out, put_word(out, at, _EDITS_TAG), matches[row, EDITS])
        at = put_byte(out, at, NEWLINE)
    return at


@routine
def _put_paf_side(out: Array, at: int, names: Text, read: int, stretch: tuple[int, int, int]) -> int:
    length, start, stop = stretch
    at = _put_field(out, _put_item(out, at, names, read), length)
    return put_byte(out, _put_field(out, _put_field(out, at, start), stop), TAB)


@kernel
def write_paf(lengths: Array, names: Text, matches: Array, cigars: Cigars, out: Array) -> int:
    """Each match's reference side is on strand 0, as PAF's CIGARs need."""
    at = i64(0)
    for row in range(len(matches)):
        _fetch_names(names, matches, row)
        stretch = _forward_range(lengths, matches, row, i64(QUERY))
        at = _put_paf_side(out, at, names, matches[row, QUERY] >> 1, stretch)
        at = put_byte(out, _put_sign(out, at, matches[row, QUERY]), TAB)
        stretch = _forward_range(lengths, matches, row, i64(REFERENCE))
        at = _put_paf_side(out, at, names, matches[row, REFERENCE] >> 1, stretch)
        columns = cigars.columns[row] if len(cigars.columns) else matches[row, REFERENCE + SPAN]
        at = _put_field(out, put_number(out, at, max(0, columns - matches[row, EDITS])), columns)
        at = put_word(out, put_word(out, at, _NO_MAPPING_QUALITY), _EDITS_TAG)
        at = put_word(out, put_number(out, at, matches[row, EDITS]), _CIGAR_TAG)
        at = put_byte(out, _put_cigar(out, at, cigars, matches, row), NEWLINE)
    return at
