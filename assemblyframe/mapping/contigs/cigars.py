"""Short reads' alignments, spelled out for a BAM file."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from assemblyframe.core import read_alignments as sam
from assemblyframe.core.graph import Graph
from assemblyframe.core.read_alignments import ALIGNED, CLIPPED, DELETED, INSERTED, ReadAlignments
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.mapper import Block, Mapper
from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.runtime.parallel import spread


def short_read_alignments(graph: Graph, reads: Reads) -> Iterator[ReadAlignments]:
    """A block of reads at a time. A read across a circle's origin keeps its longer side, and is clipped."""
    layout = ContigPositions.of(graph, reads)
    mapper = Mapper.of(layout, reads)
    return spread(_align, (mapper, layout.segments, layout.lengths), mapper.blocks(reads))


def _align(shared: tuple[Mapper, Array, Array], block: Block) -> ReadAlignments:
    mapper, segments, lengths = shared
    hits, edits = mapper.align_block(block)
    placed = hits["copies"] > 0
    contigs = np.where(placed, hits["vertex"] >> 1, 0)
    # The turn of a circle in which the read's middle lies; a line has only the first.
    origins = mapper.target.seeds.sequences.starts[contigs]
    middles = np.where(placed, (hits["start"] + hits["stop"]) // 2 - origins, 0)
    origins = origins + middles // lengths[contigs] * lengths[contigs]
    bounds = np.column_stack([origins, origins + lengths[contigs]])

    offsets, cigars = np.zeros(len(hits) + 1, np.int64), np.empty(3 * len(hits) + 2 * len(edits), np.int64)
    spans = np.zeros((len(hits), 2), np.int64)
    _spell_cigars(hits, edits, bounds, spans, offsets, cigars)
    placed &= np.diff(offsets) > 0
    flags = np.where(placed, sam.REVERSED * (hits["vertex"] & 1), sam.UNMAPPED).astype(np.int64)
    if mapper.inserts[block.library] is not None:
        flags |= sam.PAIRED | np.tile([sam.FIRST_MATE, sam.SECOND_MATE], len(hits) // 2)
        flags[placed & placed.reshape(-1, 2)[:, ::-1].ravel() & (hits["concordant"] == 1)] |= sam.PROPER_PAIR
    return ReadAlignments(
        np.arange(block.first, block.stop),
        np.where(placed, segments[contigs], -1),
        spans[:, 0] - origins,
        spans[:, 1] - origins,
        flags,
        np.where(placed & (hits["copies"] == 1), sam.UNIQUE_QUALITY, 0),
        offsets,
        cigars[: offsets[-1]].copy(),
    )


@inline
def _add(cigars: Array, used: int, kind: int, length: int) -> int:
    if length <= 0:
        return used
    cigars[used] = length << 4 | kind
    return used + 1


@kernel
def _spell_cigars(
    hits: Array, edits: Array, bounds: Array, spans: Array, offsets: Array, cigars: Array
) -> None:
    """Spell the part of each hit that lies within its `bounds`, and note the positions that it `spans`."""
    used = i64(0)
    for row in range(len(hits)):
        hit, stop_edit = hits[row], hits[row].first_edit + hits[row].edits
        position, offset, spelled = hit.start, i64(hit.head), i64(0)  # `spelled` counts read bases
        for index in range(hit.first_edit, stop_edit + 1 if hit.copies else 0):
            if index < stop_edit and edits[index].removed == edits[index].added:
                continue
            stop = edits[index].position if index < stop_edit else hit.stop
            low, high = max(position, bounds[row, 0]), min(stop, bounds[row, 1])
            if low < high:
                skipped = offset + low - position - spelled
                if spelled:
                    used = _add(cigars, used, INSERTED, skipped)
                    used = _add(cigars, used, DELETED, low - spans[row, 1])
                else:
                    used, spans[row, 0] = _add(cigars, used, CLIPPED, skipped), low
                used, spans[row, 1] = _add(cigars, used, ALIGNED, high - low), high
                spelled += skipped + high - low
            if index < stop_edit:
                position = stop + i64(edits[index].removed)
                offset = i64(edits[index].offset) + i64(edits[index].added)
        if spelled:
            used = _add(cigars, used, CLIPPED, hit.length - spelled)
        offsets[row + 1] = used
