"""Where each read lies on finished segments."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import UNPLACED, Placements
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.mapper import Mapper
from assemblyframe.runtime.parallel import spread


def place_reads(graph: Graph, reads: Reads) -> Placements:
    """Where each read lies on the segments that are no connectors."""
    count = len(reads)
    starts, stops = np.zeros((2, count), np.int32)
    strands, copies = np.zeros((2, count), np.uint8)
    found = Placements(np.full(count, UNPLACED, np.int32), starts, stops, strands, copies)
    if graph.connectors.all():
        return found
    layout = ContigPositions.of(graph, reads)
    mapper = Mapper.of(layout, reads)
    blocks = mapper.blocks(reads)
    for block, (hits, _) in zip(blocks, spread(Mapper.align_block, mapper, blocks), strict=True):
        placed = np.flatnonzero(hits["copies"])
        rows, hits = block.first + placed, hits[placed]
        contigs = hits["vertex"] >> 1
        offsets, periods = hits["start"] - layout.starts[contigs], layout.periods[contigs]
        found.segments[rows] = layout.segments[contigs]
        starts[rows] = np.where(periods, offsets % periods.clip(1), offsets)
        stops[rows] = starts[rows] + hits["stop"] - hits["start"]
        strands[rows], copies[rows] = hits["vertex"] & 1, hits["copies"]
    return found
