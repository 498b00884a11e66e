"""Long reads' alignments, spelled out for a BAM file."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from assemblyframe.core import read_alignments as sam
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_segments
from assemblyframe.core.read_alignments import ReadAlignments
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.chains.mapper import LongAlignments, align_long_reads
from assemblyframe.native.alignment import DELETION, INSERTION, MATCH, MISMATCH
from assemblyframe.native.jit import Array

_KINDS = np.zeros(4, np.int64)
_KINDS[[MATCH, MISMATCH, INSERTION, DELETION]] = sam.ALIGNED, sam.ALIGNED, sam.INSERTED, sam.DELETED
_MOST_OPERATIONS = 65_535  # that a BAM record has room for; the rest of such a read is clipped
_ROWS_AT_ONCE = 500


def long_read_alignments(graph: Graph, reads: Reads) -> Iterator[ReadAlignments]:
    """A read's longest alignment is its primary one, and the others are supplementary."""
    segments = np.flatnonzero(~graph.connectors)
    found = align_long_reads(keep_segments(graph, ~graph.connectors).sequences, reads, depths=False)
    longest_first = np.argsort(found.starts - found.stops, kind="stable")
    flags = np.full(len(found.reads), sam.SUPPLEMENTARY)
    flags[longest_first[np.unique(found.reads[longest_first], return_index=True)[1]]] = 0
    for first in range(0, len(flags), _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, len(flags)))
        cigars = [_cigar(found, row, int(reads.packed.lengths[found.reads[row]])) for row in rows.tolist()]
        yield ReadAlignments(
            found.reads[rows].astype(np.int64),
            segments[found.contigs[rows]],
            found.starts[rows].astype(np.int64),
            found.stops[rows].astype(np.int64),
            flags[rows] | sam.REVERSED * found.strands[rows].astype(np.int64),
            np.where(found.unique[rows], sam.UNIQUE_QUALITY, 0),
            offsets_of(np.array([len(cigar) for cigar in cigars])),
            np.concatenate(cigars),
        )
    unplaced = np.setdiff1d(np.arange(len(reads)), found.reads)
    for first in range(0, len(unplaced), _ROWS_AT_ONCE):
        rows = unplaced[first : first + _ROWS_AT_ONCE]
        zeros, offsets = np.zeros(len(rows), np.int64), np.zeros(len(rows) + 1, np.int64)
        yield ReadAlignments(rows, zeros - 1, zeros, zeros, zeros + sam.UNMAPPED, zeros, offsets, zeros[:0])


def _cigar(found: LongAlignments, row: int, length: int) -> Array:
    runs = found.runs[found.firsts[row] : found.lasts[row]].astype(np.int64)
    kinds = _KINDS[runs & 3]
    firsts = np.flatnonzero(np.diff(kinds, prepend=-1))
    kept = slice(_MOST_OPERATIONS - 2)
    kinds, sizes = kinds[firsts][kept], np.add.reduceat(runs >> 2, firsts)[kept]
    head = int(found.read_starts[row])
    tail = length - head - int(sizes[kinds != sam.DELETED].sum())
    cigar = np.concatenate([[head << 4 | sam.CLIPPED], sizes << 4 | kinds, [tail << 4 | sam.CLIPPED]])
    present: Array = cigar[cigar >> 4 > 0]
    return present
