"""Cuts GFA 1 text into columns. Strict lines stay in a kernel; only the others become Python objects."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.errors import InputError
from assemblyframe.formats.gfa.lines import (
    LINK,
    NUMBERS,
    PATH,
    SEGMENT,
    UNKNOWN,
    Fields,
    check_lines,
    split_fields,
)
from assemblyframe.formats.gfa.normalising import LineError, Notes, strict_line
from assemblyframe.native.jit import Array
from assemblyframe.native.walks import copy_stretches


class Rows(NamedTuple):
    """The lines of one record type."""

    lines: Array  # their numbers, from 1
    numbers: Array  # one row for each kind of number that the kernel reads
    columns: tuple[Texts, ...]


class Records(NamedTuple):
    segments: Rows  # name, sequence, tags
    links: Rows  # source and orientation, target and orientation, CIGAR and tags
    paths: Rows  # name, steps, overlaps and tags
    others: list[tuple[int, tuple[str, ...]]]
    notes: Notes


def fault(source: str, line: int, problem: object) -> InputError:
    return InputError(f"{source}, line {line}: {problem}.")


def scan(text: bytes, first_line: int, source: str) -> Records:
    """The records of some whole lines."""
    fields, numbers, strict = _checked(text)
    others: list[tuple[int, tuple[str, ...]]] = []
    notes = Notes()
    kinds = fields.text[fields.bounds[fields.firsts[:-1]]]
    if not strict.all():
        starts, pieces, done = fields.bounds[fields.firsts], [], 0
        for line in np.flatnonzero(~strict).tolist():
            start, stop = int(starts[line]), int(starts[line + 1]) - 1
            try:
                corrected = strict_line(text[start:stop].decode(errors="surrogateescape"), notes)
            except LineError as error:
                raise fault(source, first_line + line, error) from None
            kinds[line] = ord(corrected[0][0]) if corrected else 0
            if kinds[line] in (SEGMENT, LINK, PATH):
                pieces += [text[done:start], "\t".join(corrected).encode(errors="surrogateescape")]
                done = stop
            elif corrected:
                others.append((first_line + line, tuple(corrected)))
        if pieces:
            fields, numbers, _ = _checked(b"".join([*pieces, text[done:]]))

    def rows(kind: int, kept_numbers: int, cuts: Sequence[int], keep_last_tab: bool = False) -> Rows:
        """Column i runs from field `cuts[i]` to the next cut, and the last to the line's end."""
        lines = np.flatnonzero(kinds == kind)
        starts = [fields.bounds[fields.firsts[lines] + cut] for cut in cuts]
        stops = [start - 1 for start in (*starts[1:], fields.bounds[fields.firsts[lines + 1]])]
        starts[-1] -= keep_last_tab
        columns = tuple(stretches(fields.text, *pair) for pair in zip(starts, stops, strict=True))
        return Rows(lines + first_line, numbers[:kept_numbers, lines], columns)

    segments = rows(SEGMENT, NUMBERS, (1, 2, 3), keep_last_tab=True)
    return Records(segments, rows(LINK, 2, (1, 3, 5)), rows(PATH, 0, (1, 2, 3)), others, notes)


def joined(parts: Sequence[Records]) -> Records:
    def rows(pieces: Sequence[Rows]) -> Rows:
        lines, numbers, columns = zip(*pieces, strict=True)
        return Rows(
            np.concatenate(lines), np.hstack(numbers), tuple(map(chained, zip(*columns, strict=True)))
        )

    segments, links, paths, others, notes = zip(*parts, strict=True)
    every_other = [other for part in others for other in part]
    return Records(rows(segments), rows(links), rows(paths), every_other, sum(notes, Notes()))


def chained(pieces: Sequence[Texts]) -> Texts:
    shifts = offsets_of(np.array([len(piece.data) for piece in pieces]))
    offsets = [piece.offsets[1:] + shift for piece, shift in zip(pieces, shifts, strict=False)]
    return Texts(np.concatenate([piece.data for piece in pieces]), np.concatenate([shifts[:1], *offsets]))


def stretches(data: Array, starts: Array, stops: Array) -> Texts:
    offsets = offsets_of(stops - starts)
    letters = np.empty(offsets[-1], np.uint8)
    copy_stretches(data, starts, np.zeros(len(starts), bool), offsets, letters)
    return Texts(letters, offsets)


def picked(texts: Texts, rows: Array) -> Texts:
    return stretches(texts.data, texts.offsets[:-1][rows], texts.offsets[1:][rows])


def _checked(text: bytes) -> tuple[Fields, Array, Array]:
    data = np.frombuffer(bytearray(text), np.uint8)
    lines, tabs = np.count_nonzero(data == ord("\n")), np.count_nonzero(data == ord("\t"))
    fields = Fields(data, np.zeros(lines + tabs + 1, np.int64), np.zeros(lines + 1, np.int64))
    split_fields(fields)
    numbers, strict = np.full((NUMBERS, lines), float(UNKNOWN)), np.empty(lines, bool)
    check_lines(fields, numbers, strict)
    return fields, numbers, strict
