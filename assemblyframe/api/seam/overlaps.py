"""The rules for the overlaps that `index` and `reduce` return."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe import strategies
from assemblyframe.api.seam.calls import SAMPLE, expect, is_built_in, unrelated
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.overlaps import Containments, ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, unrecorded
from assemblyframe.errors import BrokenRule
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import overlap_mismatches, strands_of

_MOST_MISMATCHES = 0.4  # of an overlap: no reads are that poor, and unrelated ones differ at 0.75
_BASES_PER_PIECE = 12  # shorter pieces match by chance, and make the search for contained reads slow


def checked_overlaps(reads: Reads, min_overlap: int, result: object) -> ReadGraph:
    """A user's overlaps, with their mismatches counted, and with copies and contained reads set aside."""
    graph = _of_reads(reads, result)
    graph = ReadGraph.of(
        reads, *map(np.column_stack, (graph.overlaps, graph.containments)), gapped=graph.gapped
    )
    sources, targets, leaving, entering, edits = graph.overlaps
    if graph.gapped:
        rows = range(0, len(graph), len(graph) // SAMPLE + 1)
        wrong = [
            row
            for row in rows
            if unrelated(
                _spell(reads, sources[row])[-leaving[row] :], _spell(reads, targets[row])[: entering[row]]
            )
        ]
    else:
        edits = overlap_mismatches(strands_of(reads.packed), sources, targets, leaving)
        wrong = np.flatnonzero(edits > 1 + _MOST_MISMATCHES * leaving)[:1].tolist()
    if wrong:
        raise BrokenRule(
            "the end of an overlap's source must match the start of its target (a vertex is 2 * read + "
            f"strand), which those of {tuple(int(column[wrong[0]]) for column in graph.overlaps[:3])} do not."
            " If it has insertions or deletions, give ReadGraph.of gapped=True"
        )
    graph = attrs.evolve(graph, overlaps=graph.overlaps._replace(edits=edits))
    complete = graph.with_containments(contained_reads(graph, min_overlap))
    record(reads_set_aside=len(complete.containments.reads))
    return complete


def checked_reduction(strategy: object, given: ReadGraph, result: object) -> ReadGraph:
    """The given overlaps that the result keeps. Reads that were set aside stay so."""
    if is_built_in(strategy):
        return expect(result, ReadGraph)
    graph = _of_reads(given.reads, result)
    ours, theirs = _keys(given), _keys(graph)
    if (new := np.flatnonzero(~np.isin(theirs, ours))).size:
        row = tuple(int(column[new[0]]) for column in graph.overlaps[:3])
        raise BrokenRule(f"it may only keep overlaps that it was given, and {row} is none of them")
    return given.with_overlaps(np.isin(ours, theirs)).with_containments(graph.containments)


def _of_reads(reads: Reads, result: object) -> ReadGraph:
    graph = expect(result, ReadGraph)
    if graph.reads is not reads and not np.array_equal(graph.reads.packed.lengths, reads.packed.lengths):
        raise BrokenRule("its graph must be of the reads that it was given")
    return graph


def contained_reads(graph: ReadGraph, min_overlap: int) -> Containments:
    """A read within another ends a path, so it must go. It may differ as much as the overlaps do."""
    mismatches = min(int(graph.overlaps.edits.max(initial=0)), max(0, min_overlap // _BASES_PER_PIECE - 1))
    with unrecorded():
        if graph.gapped:
            return strategies.Gapped().index(graph.reads, min_overlap).overlaps().containments
        return strategies.Pigeonhole(mismatches=mismatches).index(graph.reads, min_overlap).containments


def _keys(graph: ReadGraph) -> Array:
    keys: Array = graph.overlaps.sources.astype(np.int64) << 32 | graph.overlaps.targets
    return keys


def _spell(reads: Reads, vertex: int) -> bytes:
    text = reads.sequence(vertex >> 1).encode()
    return reverse_complement(text) if vertex & 1 else text
