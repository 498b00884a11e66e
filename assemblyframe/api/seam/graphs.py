"""The rules for the graphs that `unitigs`, `simplify`, `resolve`, `scaffold` and `polish` return."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.api.seam.calls import SAMPLE, expect, is_built_in, unrelated
from assemblyframe.core.graph import Graph
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.polished import Polished
from assemblyframe.errors import BrokenRule
from assemblyframe.native.jit import Array


def checked_graph(strategy: object, given: Graph | None, result: object) -> Graph:
    graph = expect(result, Graph)
    if is_built_in(strategy) or graph is given:
        return graph
    _check_segments(graph, b"" if given is None else given.sequences.data.tobytes())
    _check_links(graph)
    # A graph from a file may have come with overlaps that do not match.
    if (link := _false_overlap(graph)) and (given is None or not _false_overlap(given)):
        raise BrokenRule(
            "the last `overlap` bases of a link's source must match the first of its target (a vertex is "
            f"2 * segment + strand), which those of {link} do not"
        )
    _check_gaps(graph)
    made_anew = given is not None and graph.composition is not given.composition and not graph.read_length
    return _with_facts_of(given, graph) if given is not None and made_anew else graph


def checked_polish(strategy: object, given: Graph, result: object) -> Polished:
    polished = expect(result, Polished)
    if not isinstance(polished.graph, Graph) or len(polished.graph) != len(given):
        raise BrokenRule(f"its graph must have the same {len(given):,} segments, in the same order")
    if is_built_in(strategy):
        return polished
    graph = checked_graph(strategy, given, polished.graph)
    for variant in polished.variants:
        segment, position, (own, *_) = variant[:3]
        start = graph.sequences.offsets[segment] + position if 0 <= segment < len(graph) else -1
        inside = start >= 0 and 0 <= position <= graph.lengths[segment] - len(own)
        if not inside or graph.sequences.data[start : start + len(own)].tobytes() != own.encode():
            raise BrokenRule(f"a variant's first allele must be what its segment has there, unlike {variant}")
    graph = attrs.evolve(graph, connectors=given.connectors, gaps=given.gaps)
    return Polished(graph, tuple(polished.variants))


def _check_segments(graph: Graph, letters_given: bytes) -> None:
    if len(graph.depths) != len(graph) or len(graph.connectors) != len(graph):
        raise BrokenRule("each segment must have one depth, and one mark in `connectors`")
    if (bad := np.flatnonzero(~(np.isfinite(graph.depths) & (graph.depths >= 0)))).size:
        raise BrokenRule(f"a depth must be 0 or more, but segment {bad[0]} has {graph.depths[bad[0]]}")
    if (empty := np.flatnonzero(graph.lengths == 0)).size:
        raise BrokenRule(f"no segment may be empty, but segment {empty[0]} is")
    others = set(graph.sequences.data.tobytes().translate(None, b"ACGTNRYKMSWBDHV"))
    if others and (foreign := others - set(letters_given)):
        raise BrokenRule(f"a segment must be DNA in upper case, but one holds {chr(min(foreign))!r}")


def _check_links(graph: Graph) -> None:
    first, sources, targets, overlaps, _ = graph.links
    if len(first) != 2 * len(graph) + 1 or not _are_vertices(graph, np.append(sources, targets)):
        raise BrokenRule("its links must be those of its own segments; Graph.of makes them")
    keys, twins = sources.astype(np.int64) << 32 | targets, (targets ^ 1).astype(np.int64) << 32 | sources ^ 1
    if not np.array_equal(keys, np.sort(twins)):
        raise BrokenRule("links must be sorted, and each v -> w must have its twin w ^ 1 -> v ^ 1")
    if (bad := np.flatnonzero((overlaps < 0) | (overlaps > graph.lengths[sources >> 1]))).size:
        raise BrokenRule(f"an overlap must be from 0 to its segments' lengths, unlike {_link(graph, bad[0])}")


def _false_overlap(graph: Graph) -> tuple[int, ...] | None:
    for row in range(0, len(graph.links.sources), len(graph.links.sources) // SAMPLE + 1):
        source, target, overlap = _link(graph, row)
        if unrelated(reverse_complement(graph.spell(source ^ 1)[:overlap]), graph.spell(target)[:overlap]):
            return source, target, overlap
    return None


def _check_gaps(graph: Graph) -> None:
    gaps = graph.gaps
    if not isinstance(gaps, np.ndarray) or gaps.shape[1:] != (3,) or not _are_vertices(graph, gaps[:, :2]):
        raise BrokenRule("a gap must be a row (source, target, bases) of its own vertices; see add_gaps")
    ends = np.append(gaps[:, 0], gaps[:, 1] ^ 1)
    if len(np.unique(ends)) < len(ends):
        raise BrokenRule("each end of a segment may have only one gap")


def _with_facts_of(given: Graph, graph: Graph) -> Graph:
    """Give a graph from `Graph.of` what the given one knew. Unchanged segments keep their marks and gaps."""
    connectors, gaps = graph.connectors.copy(), graph.gaps
    if given.connectors.any() or len(given.gaps):
        vertex_of = {graph.spell(vertex): vertex for vertex in range(2 * len(graph))}
        moved = np.array([vertex_of.get(given.spell(vertex), -2) for vertex in range(2 * len(given))])
        if not connectors.any():
            rows = moved[::2] >> 1
            connectors[rows[given.connectors & (rows >= 0)]] = True
            connectors[rows[~given.connectors & (rows >= 0)]] = False
        if not len(gaps):
            gaps = np.column_stack([moved[given.gaps[:, :2]], given.gaps[:, 2]])
            gaps = gaps[(gaps[:, :2] >= 0).all(axis=1)]
    still_of_kmers = np.isin(graph.links.overlaps, np.append(given.links.overlaps, given.k - 1)).all()
    k = graph.k or (given.k if still_of_kmers else 0)
    return attrs.evolve(
        given,
        sequences=graph.sequences,
        depths=graph.depths,
        links=graph.links,
        k=k,
        connectors=connectors,
        gaps=gaps,
        walks=None,
        joins=(),
    )


def _are_vertices(graph: Graph, vertices: Array) -> bool:
    return bool(((vertices >= 0) & (vertices < 2 * len(graph))).all())


def _link(graph: Graph, row: int) -> tuple[int, ...]:
    return tuple(int(column[row]) for column in graph.links[1:4])
