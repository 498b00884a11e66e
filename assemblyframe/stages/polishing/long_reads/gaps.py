"""Splits alignments at their long gaps.

Sites are called one by one, and could take a read's long insertion without the deletion that goes with it.
Between two alignments, both become one patch.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.mapping.chains.aligning import count_edits
from assemblyframe.mapping.chains.mapper import LongAlignments
from assemblyframe.native.alignment import DELETION, INSERTION
from assemblyframe.native.jit import Array, i64, kernel

_PART = np.dtype(
    [(name, np.int32) for name in ("row", "start", "stop", "read_start", "read_stop", "edits")]
    + [("first", np.int64), ("last", np.int64)]
)


def split_at_gaps(aligned: LongAlignments, shortest: int) -> LongAlignments:
    """The alignments with a row for each part between gaps of `shortest` bases or more."""
    parts = np.empty(len(aligned.reads), _PART)
    if (count := _split(aligned, shortest, parts)) == len(parts):
        return aligned
    parts = np.empty(count, _PART)
    _split(aligned, shortest, parts)
    parts = parts[parts["stop"] > parts["start"]]
    parts = parts[np.lexsort((parts["start"], aligned.contigs[parts["row"]]))]
    rows = parts["row"]
    return LongAlignments(
        aligned.reads[rows],
        aligned.contigs[rows],
        aligned.strands[rows],
        parts["read_start"].copy(),
        parts["read_stop"].copy(),
        parts["start"].copy(),
        parts["stop"].copy(),
        parts["edits"].copy(),
        aligned.unique[rows],
        parts["first"].copy(),
        parts["last"].copy(),
        aligned.runs,
        aligned.depths,
    )


@kernel
def _split(aligned: LongAlignments, shortest: int, parts: Array) -> int:
    """Returns the number of parts, which may pass the room for them."""
    count, runs = i64(0), aligned.runs
    for row in range(len(aligned.reads)):
        first, last = i64(aligned.firsts[row]), i64(aligned.lasts[row])
        place, used = i64(aligned.starts[row]), i64(aligned.read_starts[row])
        while first <= last:
            part, stop = parts[min(count, len(parts) - 1)], first
            part["row"], part["first"], part["start"], part["read_start"] = row, first, place, used
            while stop < last and (runs[stop] >> 2 < shortest or runs[stop] & 3 < INSERTION):
                place += (runs[stop] >> 2) * (runs[stop] & 3 != INSERTION)
                used += (runs[stop] >> 2) * (runs[stop] & 3 != DELETION)
                stop += 1
            part["last"], part["stop"], part["read_stop"] = stop, place, used
            part["edits"] = count_edits(runs, first, stop)
            if stop < last and runs[stop] & 3 == DELETION:
                place += runs[stop] >> 2
            elif stop < last:
                used += runs[stop] >> 2
            first, count = stop + 1, count + 1
    return count
