"""The graph edits that a user's strategy can call. They take plain lists, and check them.

Each returns a new graph, which keeps k, the connectors and all else that the old one knew.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

import attrs
import numpy as np

from assemblyframe.core import graph_edits
from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.texts import offsets_of
from assemblyframe.errors import BrokenRule
from assemblyframe.native.jit import Array


def remove_segments(graph: Graph, segments: Iterable[int]) -> Graph:
    """Remove some segments, given by number or as a mask, with their links. The rest are numbered anew."""
    chosen, kept = np.array(list(segments)), np.ones(len(graph), bool)
    is_mask = chosen.dtype == bool and len(chosen) == len(graph)
    kept[chosen if is_mask else _below(chosen, len(graph), "segment")] = False
    return graph_edits.keep_segments(graph, kept)


def remove_links(graph: Graph, links: Iterable[Sequence[int]]) -> Graph:
    """Remove each link `(source, target)`, and its twin on the other strand."""
    row_of, kept = _rows(graph), np.ones(len(graph.links.sources), bool)
    for source, target, *_ in links:
        kept[[_row(row_of, source, target), _row(row_of, target ^ 1, source ^ 1)]] = False
    return graph_edits.keep_links(graph, kept)


def merge_chains(graph: Graph) -> Graph:
    """Merge each unbranched chain of segments into one."""
    return graph_edits.merge_chains(graph)


def join_walks(graph: Graph, walks: Iterable[Sequence[int]]) -> Graph:
    """Make a segment of each walk, a list of linked vertices. Segments that are in no walk stay.

    A repeat may be in several walks, which share its depth. Links and gaps stay where they join two ends.
    """
    pieces = [list(map(int, walk)) for walk in walks if len(walk)]
    walked = _below(np.array(list(chain(*pieces))), 2 * len(graph), "vertex")
    uses = Counter((walked >> 1).tolist())
    pieces += [[2 * segment] for segment in range(len(graph)) if segment not in uses]
    if not pieces:
        return graph
    row_of, links = _rows(graph), graph.links
    overlaps = [[0, *(links.overlaps[_row(row_of, *link)] for link in pairwise(piece))] for piece in pieces]
    vertices, offsets = np.array(list(chain(*pieces))), offsets_of(np.array(list(map(len, pieces))))
    shared = graph.depths[vertices >> 1] / np.bincount(vertices >> 1)[vertices >> 1]

    ending_in = defaultdict(list)
    for number, piece in enumerate(pieces):
        ending_in[piece[-1]].append(2 * number)
        ending_in[piece[0] ^ 1].append(2 * number + 1)

    def between_ends(sources: Array, targets: Array) -> Array:
        """Rows of a new source, a new target and the old row."""
        found = [
            (source, back ^ 1, row)
            for row, (old_source, old_target) in enumerate(
                zip(sources.tolist(), targets.tolist(), strict=True)
            )
            for source in ending_in[old_source]
            for back in ending_in[old_target ^ 1]
        ]
        return np.array(found, np.int64).reshape(-1, 3)

    sources, targets, rows = between_ends(links.sources, links.targets).T
    gaps = between_ends(graph.gaps[:, 0], graph.gaps[:, 1])
    gaps[:, 2] = graph.gaps[gaps[:, 2], 2]
    return attrs.evolve(
        graph_edits.with_walks_spelled(graph, vertices, offsets, np.array(list(chain(*overlaps)))),
        depths=graph_edits.mean_along(shared, graph.own_lengths[vertices >> 1], offsets),
        links=make_links(len(pieces), sources, targets, links.overlaps[rows], links.depths[rows]),
        connectors=np.logical_and.reduceat(graph.connectors[vertices >> 1], offsets[:-1]),
        gaps=gaps,
    )


def add_gaps(graph: Graph, gaps: Iterable[Sequence[int]]) -> Graph:
    """Put vertices in order in a scaffold: each `(source, target, bases)` has that many unknown between."""
    rows = [tuple(gap) for gap in gaps]
    if any(len(row) != 3 for row in rows):
        raise BrokenRule("a gap must be a row (source, target, bases)")
    added = np.array(rows, np.int64).reshape(-1, 3)
    _below(added[:, :2], 2 * len(graph), "vertex")
    return attrs.evolve(graph, gaps=np.concatenate([graph.gaps, added]))


def _below(numbers: Array, count: int, noun: str) -> Array:
    if numbers.size and (numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= count):
        raise BrokenRule(f"a {noun} of this graph is a whole number from 0 to {count - 1}")
    return numbers.astype(np.int64)


def _rows(graph: Graph) -> dict[tuple[int, int], int]:
    ends = zip(graph.links.sources.tolist(), graph.links.targets.tolist(), strict=True)
    return {link: row for row, link in enumerate(ends)}


def _row(row_of: dict[tuple[int, int], int], source: int, target: int) -> int:
    if (source, target) not in row_of:
        raise BrokenRule(f"the graph has no link from vertex {source} to vertex {target}")
    return row_of[source, target]
