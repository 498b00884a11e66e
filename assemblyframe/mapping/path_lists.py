"""Read paths as plain lists, for a user's strategy."""

from __future__ import annotations

from itertools import pairwise

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.runtime.parallel import each_in_threads


def read_paths(graph: Graph, reads: Reads) -> list[tuple[int, ...]]:
    """For each read, the vertices that it runs through, from its first base; none where it fits nowhere."""
    threader, found = Threader.of(graph), list[tuple[int, ...]]()
    for paths in each_in_threads(lambda block: threader.thread(reads.packed, *block), reads.blocks()):
        vertices = paths.vertices.tolist()
        found += (tuple(vertices[first:stop]) for first, stop in pairwise(paths.first.tolist()))
    return found
