"""Checks GFA 1 lines and reads their numbers.

Text is whole lines. Field f is `text[bounds[f]:bounds[f + 1] - 1]`, and line i has fields `firsts[i]` to
`firsts[i + 1]`. A line that passes is a strict S, L or P line; every other is left to slower, wordier code.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64

UNKNOWN, BROKEN = -1, -2
SEGMENT, LINK, PATH = b"SLP"
# Columns of `numbers`. A segment has its tags, in the order in which they are trusted for depth.
LENGTH, DEPTH, KMER_COUNT, READ_COUNT, FRAGMENT_COUNT = range(5)
SOURCE_SPAN, TARGET_SPAN = range(2)
NUMBERS = 5
_MAX_LENGTH = 2.0**53  # the largest whole number that a float holds exactly

_TAB, _NEWLINE, _SPACE, _STAR, _PLUS, _MINUS, _DOT, _COLON, _ZERO, _TILDE = b"\t\n *+-.:0~"
_INTEGER, _FLOAT, _TEXT, _CHARACTER, _EXPONENT = b"ifZAe"
_LOWER_CASE = 0x20
_IS_LETTER, _IN_SEQUENCE, _IS_OPERATION, _ON_SOURCE, _ON_TARGET = (1 << bit for bit in range(5))
_ALPHABET = bytes(range(ord("A"), ord("Z") + 1)) + bytes(range(ord("a"), ord("z") + 1))
_CLASSES = np.zeros(256, np.uint8)
for _letters, _class in (
    (_ALPHABET, _IS_LETTER | _IN_SEQUENCE),
    (b"=.", _IN_SEQUENCE),
    (b"MIDNSHPX=", _IS_OPERATION),
    (b"MDNX=", _ON_SOURCE),
    (b"MISX=", _ON_TARGET),
):
    _CLASSES[list(_letters)] |= _class

# The tags whose type the standard fixes, and those that hold a number that we use; both by their two letters.
FIXED_TYPES = dict.fromkeys([b"LN", b"RC", b"FC", b"KC", b"MQ", b"NM"], b"i") | {
    b"SH": b"H",
    b"UR": b"Z",
    b"ID": b"Z",
}
_COLUMNS = {b"LN": LENGTH, b"DP": DEPTH, b"dp": DEPTH, b"KC": KMER_COUNT, b"RC": READ_COUNT}
_COLUMNS |= {b"FC": FRAGMENT_COUNT}
_TYPE_TABLE = np.array([(*name, *kind) for name, kind in FIXED_TYPES.items()], np.uint8)
_COLUMN_TABLE = np.array([(*name, column) for name, column in _COLUMNS.items()], np.uint8)


class Fields(NamedTuple):
    text: Array  # uint8
    bounds: Array  # int64
    firsts: Array  # int64


@inline
def _digit(text: Array, at: int) -> int:
    value = i64(text[u64(at)]) - _ZERO
    return value if 0 <= value <= 9 else UNKNOWN


@inline
def _is(text: Array, at: int, wanted: int) -> bool:
    return bool(_CLASSES[text[u64(at)]] & wanted)


@inline
def _is_sign(text: Array, at: int) -> bool:
    return bool(text[u64(at)] == _PLUS or text[u64(at)] == _MINUS)


@routine
def _listed(table: Array, text: Array, at: int) -> int:
    for row in range(len(table)):
        if table[row, 0] == text[at] and table[row, 1] == text[at + 1]:
            return i64(table[row, 2])
    return UNKNOWN


@routine
def _is_name(text: Array, start: int, stop: int) -> bool:
    """Anything without control characters or outer spaces: a name is made safe only when it is written."""
    lowest = _TILDE
    for at in range(start, stop):
        lowest = min(lowest, i64(text[u64(at)]))
    return stop > start and lowest >= _SPACE and text[start] != _SPACE and text[stop - 1] != _SPACE


@routine
def _is_sequence(text: Array, start: int, stop: int) -> bool:
    shared = _IN_SEQUENCE
    for at in range(start, stop):
        shared &= i64(_CLASSES[text[u64(at)]])
    return stop > start and (shared != 0 or (stop == start + 1 and text[start] == _STAR))


@routine
def _span(text: Array, start: int, stop: int, side: int) -> int:
    """The bases that a CIGAR covers on one side; UNKNOWN for `*`."""
    if stop == start + 1 and text[start] == _STAR:
        return UNKNOWN
    total, count, digits = 0, 0, 0
    for at in range(start, stop):
        if _digit(text, at) != UNKNOWN and digits < 9:
            count, digits = 10 * count + _digit(text, at), digits + 1
        elif digits and _is(text, at, _IS_OPERATION):
            total += count if _is(text, at, side) else 0
            count, digits = 0, 0
        else:
            return BROKEN
    return BROKEN if digits or stop == start or total >> 31 else total


@routine
def _number(text: Array, start: int, stop: int, whole: bool) -> float:
    """The value of an `i` or `f` tag; NaN where it is none. `text[stop]` is a tab or a line end."""
    at = start + _is_sign(text, start)
    value, places, digits, after_dot = 0.0, 0, 0, False
    while _digit(text, at) != UNKNOWN or (text[at] == _DOT and not after_dot and not whole):
        if text[at] == _DOT:
            after_dot, digits = True, 0
        else:
            value, places, digits = 10 * value + _digit(text, at), places + after_dot, digits + 1
        at += 1
    if digits and not whole and text[at] | _LOWER_CASE == _EXPONENT:
        sign, exponent, digits = -1 if text[at + 1] == _MINUS else 1, 0, 0
        at += 1 + _is_sign(text, at + 1)
        while _digit(text, at) != UNKNOWN and digits < 3:
            exponent, digits, at = 10 * exponent + _digit(text, at), digits + 1, at + 1
        places -= sign * exponent
    if at != stop or not digits:
        return np.nan
    return float((-value if text[start] == _MINUS else value) / 10.0**places)


@routine
def _read_tag(text: Array, start: int, stop: int, numbers: Array, row: int) -> bool:
    if stop - start < 6 or text[start + 2] != _COLON or text[start + 4] != _COLON:
        return False
    if not _is(text, start, _IS_LETTER) or not (
        _is(text, start + 1, _IS_LETTER) or _digit(text, start + 1) >= 0
    ):
        return False
    kind, fixed = text[start + 3], _listed(_TYPE_TABLE, text, start)
    if fixed != UNKNOWN and fixed != kind:
        return False
    if kind == _INTEGER or kind == _FLOAT:  # noqa: SIM109
        value = _number(text, start + 5, stop, kind == _INTEGER)
        column = _listed(_COLUMN_TABLE, text, start)
        if column != UNKNOWN:
            numbers[column, row] = value
        return bool(np.isfinite(value)) and (column != LENGTH or 0 <= value < _MAX_LENGTH)
    for at in range(start + 5, stop):
        if not _SPACE <= text[at] <= _TILDE:
            return False
    return bool(text[stop - 1] != _SPACE and (kind == _TEXT or (kind == _CHARACTER and stop == start + 6)))


@routine
def _read_tags(text: Array, bounds: Array, first: int, stop: int, numbers: Array, row: int) -> bool:
    """Whether all tags are plain and differ in name. It notes the numbers of every tag that it can read."""
    plain = True
    for field in range(first, stop):
        start = bounds[field]
        if not _read_tag(text, start, bounds[field + 1] - 1, numbers, row):
            plain = False
        elif plain:
            for earlier in range(first, field):
                plain &= text[bounds[earlier]] != text[start] or text[bounds[earlier] + 1] != text[start + 1]
    return plain


@inline
def _is_end(text: Array, bounds: Array, field: int) -> bool:
    """Whether a field and the next are a name and an orientation."""
    sign = bounds[field + 1]
    return _is_name(text, bounds[field], sign - 1) and bounds[field + 2] == sign + 2 and _is_sign(text, sign)


@kernel
def split_fields(fields: Fields) -> None:
    """Fill `bounds` and `firsts`, which start at 0 and have a place more than the fields and the lines."""
    text, bounds, firsts = fields
    field, line = 0, 0
    for at in range(len(text)):
        if text[at] == _TAB or text[at] == _NEWLINE:
            field += 1
            bounds[u64(field)] = at + 1
            if text[at] == _NEWLINE:
                line += 1
                firsts[u64(line)] = field


@kernel
def check_lines(fields: Fields, numbers: Array, strict: Array) -> None:
    """Mark the strict lines, and put each one's values into its column of `numbers`."""
    text, bounds, firsts = fields
    for line in range(len(strict)):
        at, stop = firsts[line], firsts[line + 1]
        kind = text[bounds[at]] if bounds[at + 1] == bounds[at] + 2 else _SPACE
        good = False
        if kind == SEGMENT and stop - at >= 3:
            good = _read_tags(text, bounds, at + 3, stop, numbers, line)
            good &= _is_name(text, bounds[at + 1], bounds[at + 2] - 1)
            good &= _is_sequence(text, bounds[at + 2], bounds[at + 3] - 1)
        elif kind == LINK and stop - at >= 6:
            good = _read_tags(text, bounds, at + 6, stop, numbers, line)
            good &= _is_end(text, bounds, at + 1) and _is_end(text, bounds, at + 3)
            for column in range(2):
                span = _span(text, bounds[at + 5], bounds[at + 6] - 1, _ON_SOURCE << column)
                numbers[column, line] = span
                good &= span != BROKEN
        elif kind == PATH and stop - at >= 4:
            good = _read_tags(text, bounds, at + 4, stop, numbers, line)
            for field in range(at + 1, at + 4):
                good &= _is_name(text, bounds[field], bounds[field + 1] - 1)
            good &= _is_sign(text, bounds[at + 3] - 2)
        strict[line] = good
