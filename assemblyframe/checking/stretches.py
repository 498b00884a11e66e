"""Cuts long alignments where the sequences part, as at a long gap, and counts what differs in the rest."""

from __future__ import annotations

import numpy as np

from assemblyframe.mapping.chains.mapper import LongAlignments
from assemblyframe.native.alignment import DELETION, INSERTION, MATCH, MISMATCH
from assemblyframe.native.jit import Array, i64, inline, kernel

# A part of an alignment's `row`, which has its runs `first` to `last`.
STRETCH = np.dtype(
    [(name, np.int64) for name in ("row", "first", "last", "start", "stop", "read_start", "read_stop")]
)
# Against 1 for a match. The score must rise even in the noisiest reads, so those get the least cost.
_LEAST_EDIT_COST, _MOST_EDIT_COST, _LOST_TO_EDITS = 3, 5, 0.3
_PARTED = 150  # the fall in score over a gap of 30 to 50 bases; read errors seldom crowd so
_FULL = 255


def sound_stretches(alignments: LongAlignments) -> Array:
    """A STRETCH for each part, in the alignments' order."""
    rows = np.column_stack([alignments.firsts, alignments.lasts, alignments.starts, alignments.read_starts])
    rate = (1 + alignments.edits.sum()) / (1 + (alignments.stops - alignments.starts).sum())
    edit_cost = int(np.clip(_LOST_TO_EDITS / rate, _LEAST_EDIT_COST, _MOST_EDIT_COST))
    room, count = 0, 2 * len(rows) + 1
    while count > room:
        stretches = np.empty(room := count, STRETCH)
        count = _cut(rows.astype(np.int64), alignments.runs, edit_cost, stretches)
    return stretches[:count]


@inline
def _note(
    stretches: Array, count: int, row: int, low: tuple[int, int, int], high: tuple[int, int, int]
) -> int:
    if high[0] == low[0]:
        return count
    stretch = stretches[min(count, len(stretches) - 1)]
    stretch.row = row
    stretch.first, stretch.start, stretch.read_start = low
    stretch.last, stretch.stop, stretch.read_stop = high
    return count + 1


@kernel
def _cut(rows: Array, runs: Array, edit_cost: int, stretches: Array) -> int:
    """Each stretch runs from a low of the score to its peak. Returns their number, even past the room."""
    count = i64(0)
    for row in range(len(rows)):
        first, last, position, offset = rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3]
        low = peak = (first, position, offset)
        score = best = 0
        for index in range(first, last):
            operation, length = runs[index] & 3, i64(runs[index] >> 2)
            position += length * (operation != INSERTION)
            offset += length * (operation != DELETION)
            score += length if operation == MATCH else -edit_cost * length
            if score > best:
                best, peak = score, (index + 1, position, offset)
            elif score < max(0, best - _PARTED):
                if best >= _PARTED:
                    count = _note(stretches, count, row, low, peak)
                low = peak = (index + 1, position, offset)
                score = best = 0
        count = _note(stretches, count, row, low, peak)
    return count


@kernel
def count_differences(stretches: Array, runs: Array, origins: Array, strands: Array, piled: Array) -> Array:
    """For each stretch, its wrong bases and its gaps together.

    Unless `piled` is empty, each is also added at its [position, strand]; `origins` is where each stretch's
    contig starts. An insertion counts at the base before it, which is the last of a homopolymer.
    """
    differences = np.zeros(len(stretches), np.int64)
    for row in range(len(stretches)):
        position = origins[row] + stretches[row].start
        for index in range(stretches[row].first, stretches[row].last):
            operation, length = runs[index] & 3, i64(runs[index] >> 2)
            if operation != MATCH:
                events = length if operation == MISMATCH else 1
                differences[row] += events
                first = position - 1 if operation == INSERTION else position + length - events
                for place in range(first, first + events if len(piled) else first):
                    piled[place, strands[row]] = min(_FULL, piled[place, strands[row]] + 1)
            position += length * (operation != INSERTION)
    return differences
