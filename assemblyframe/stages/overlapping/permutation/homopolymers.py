"""Lets a search without gaps find overlaps whose only indels are in the lengths of homopolymers."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.overlaps import Containments, Overlaps, ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.native.alignment import make_aligner
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.overlapping.permutation.runs import compress_runs, expand_matches

_ROWS_PER_TASK = 1 << 16
_MOST_EDITS = 1000  # the aligner's memory grows with the square


def compressed(reads: Reads) -> Reads:
    words, _, starts, lengths = reads.packed
    shrunk = Packed(np.zeros(len(words), np.uint64), np.zeros(len(words), np.uint64), starts, lengths.copy())
    for first, stop in reads.blocks():  # in turn, since neighbouring blocks share a word
        compress_runs(reads.packed, first, stop, shrunk)
    return attrs.evolve(reads, packed=shrunk, phred=None)


def expanded(graph: ReadGraph, reads: Reads, min_overlap: int) -> ReadGraph:
    """A graph of compressed reads, in the bases of the reads themselves."""
    overlaps, inside, runs = graph.overlaps, graph.containments, graph.reads.packed.lengths
    skipped = runs[overlaps.sources >> 1] - overlaps.source_spans
    _, leaving, entering, edits = _expand(
        reads, overlaps.sources, skipped, overlaps.targets, overlaps.source_spans
    )
    joined = Overlaps(overlaps.sources, overlaps.targets, leaving, entering, edits)
    starts, spans, _, edits = _expand(reads, inside.containers, inside.starts, 2 * inside.reads, inside.spans)
    whole = ReadGraph(
        reads, joined, Containments(inside.reads, inside.containers, starts, spans, edits), True
    )
    return whole.with_overlaps(np.maximum(leaving, entering) >= min_overlap)


def _expand(reads: Reads, *columns: Array) -> list[Array]:
    matches, words = np.column_stack(columns).astype(np.int32), reads.packed.words
    table = np.empty_like(matches)

    def task(chunk: tuple[int, int]) -> None:
        rows = slice(*chunk)
        expand_matches(reads.packed, make_aligner(words, words, _MOST_EDITS), matches[rows], table[rows])

    in_threads(task, ranges(len(matches), _ROWS_PER_TASK))
    return [column.copy() for column in table.T]
