"""Joins between contigs, and the graph that they make."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import components, cut_stretches, keep_segments
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.anchors import NONE, Anchors

_SHARED_END = 31  # bases that show two tails to overlap, in a graph that has no k
_SPENT_SHARE = 0.8  # of a contig's k-mers; the rest may be an error that the fills did not follow


class Join(NamedTuple):
    """Contig vertex `target` follows `source`, once `cuts` bases are gone from the end of each."""

    source: int
    target: int
    cuts: tuple[int, int]
    fill: bytes | int  # the bases between, or the size of a gap
    passed: Sequence[int] = ()  # the segments of the cleaned graph that the fill holds

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target ^ 1


def joined_ends(joins: Sequence[Join]) -> set[int]:
    return {end for join in joins for end in join.ends}


def outside_fills(anchors: Anchors, joins: Sequence[Join]) -> Anchors:
    """Less the anchors of the contigs that now stand in a fill."""
    joined = {end >> 1 for end in joined_ends(joins)}
    passed = np.array([segment for join in joins for segment in join.passed], np.int64)
    inside = set((anchors.homes[2 * passed[anchors.chosen[passed]]] >> 1).tolist()) - joined
    return anchors.without(np.isin(anchors.homes[::2] >> 1, list(inside))) if inside else anchors


def gap_join(anchors: Anchors, source: int, target: int, distance: int) -> Join:
    """A gap between two contigs. Tails that overlap go, or the scaffold would hold their bases twice."""
    ends, k = np.array([source, target ^ 1]), anchors.graph.k or _SHARED_END
    tails = anchors.tails[ends].clip(0).tolist()
    if distance > -k or not sum(tails):
        return Join(source, target, (0, 0), distance)
    bounds = anchors.contigs.sequences.offsets
    lengths = bounds[(ends >> 1) + 1] - bounds[ends >> 1]
    sizes = np.minimum(lengths, np.add(tails, k))
    before, after = cut_stretches(anchors.contigs, ends, lengths - sizes, sizes)
    after = reverse_complement(after)
    if before[-k:] not in after and after[:k] not in before:  # the estimate is wrong, or another strain's
        return Join(source, target, (0, 0), distance)
    first = min(tails[0], 1 - distance)
    second = min(tails[1], 1 - distance - first)
    return Join(source, target, (first, second), distance + first + second)


def joined_graph(anchors: Anchors, joins: Sequence[Join], extensions: Sequence[Join] = ()) -> Graph:
    """Merge the filled joins and list the gaps. What only showed the walk between joined ends goes."""
    taken = joined_ends(joins)
    extensions = [join for join in extensions if taken.isdisjoint(join.ends)]
    graph = _extended(anchors.contigs, extensions)
    joins = _leaving_bases(graph, joins)
    cuts, fills = np.zeros(2 * len(graph), np.int64), dict[int, tuple[int, bytes]]()
    for join in joins:
        cuts[list(join.ends)] = join.cuts
        if isinstance(join.fill, bytes):
            fills[join.source], fills[join.target ^ 1] = (join.target, join.fill), (join.source ^ 1, b"")
    taken = joined_ends(joins)
    gaps = [(join.source, join.target, join.fill) for join in joins if isinstance(join.fill, int)]
    gaps += [gap for gap in graph.gaps.tolist() if not {gap[0], gap[1] ^ 1} & taken]
    gap_rows = np.array(gaps, np.int64).reshape(-1, 3)
    if not (fills or extensions or cuts.any()):
        return attrs.evolve(graph, gaps=gap_rows)

    # Each chain takes the place of its first contig.
    sequences, depths, lengths = list(graph.sequences), graph.depths.copy(), graph.lengths
    leaving, gone, circles = np.arange(2 * len(graph)), np.zeros(len(graph), bool), []
    leaving[list(fills)] = NONE
    for vertices in _chains(fills, np.flatnonzero(cuts).tolist()):
        segments, place = np.array(vertices) >> 1, vertices[0] >> 1
        sequences[place] = b"".join(_texts(graph, vertices, cuts, fills))
        depths[place] = np.average(graph.depths[segments], weights=lengths[segments])
        gone[segments[1:]] = True
        if vertices[-1] in fills:
            circles.append(2 * place)
        else:
            leaving[vertices[-1]], leaving[vertices[0] ^ 1] = 2 * place, 2 * place + 1
    gap_rows[:, 0], gap_rows[:, 1] = leaving[gap_rows[:, 0]], leaving[gap_rows[:, 1] ^ 1] ^ 1
    leaving[cuts > 0] = NONE
    spent, unique = _spent(anchors, [*joins, *extensions], taken | {join.source for join in extensions})
    leaving[np.repeat(spent & unique, 2)] = NONE
    merged = attrs.evolve(graph, sequences=Texts.of(sequences), depths=depths, gaps=gap_rows)
    merged = _relinked(merged, leaving, circles)
    component, contigs = components(merged), ~(gone | spent | graph.connectors)
    # A repeat stays while some anchored contig still ends in it, for that copy is in no fill.
    open_repeats = spent & ~unique & np.isin(component, component[contigs & (anchors.last[::2] != NONE)])
    contigs |= open_repeats
    return keep_segments(merged, contigs | graph.connectors & np.isin(component, component[contigs]))


def _extended(graph: Graph, extensions: Sequence[Join]) -> Graph:
    """Put each fill in place of its source's tail, and link it to its target as far as the two overlap."""
    if not extensions:
        return graph
    sequences, overlaps, links = list(graph.sequences), graph.end_overlaps, graph.links
    moved = np.isin(np.arange(2 * len(graph)), [join.source for join in extensions])
    kept = ~moved[links.sources] & ~moved[links.targets ^ 1]
    rows = list(zip(*(column[kept].tolist() for column in links[1:]), strict=True))
    for source, target, (cut, _), fill, _ in extensions:
        assert isinstance(fill, bytes)
        text = reverse_complement(sequences[source >> 1]) if source & 1 else sequences[source >> 1]
        text, overlap = text[: len(text) - cut] + fill, int(overlaps[target ^ 1])
        sequences[source >> 1] = reverse_complement(text) if source & 1 else text
        if overlap and text.endswith(graph.spell(target)[:overlap]):
            rows.append((source, target, overlap, graph.depths[source >> 1]))
    columns = np.array(rows, np.float64).reshape(-1, 4).T
    return attrs.evolve(graph, sequences=Texts.of(sequences), links=make_links(len(graph), *columns))


def _leaving_bases(graph: Graph, joins: Sequence[Join]) -> list[Join]:
    """Less the joins that would cut more than is left of a contig."""
    left, kept = graph.lengths, []
    for join in joins:
        segments = [end >> 1 for end in join.ends]
        np.subtract.at(left, segments, join.cuts)
        if (left[segments] > 0).all():
            kept.append(join)
        else:
            np.add.at(left, segments, join.cuts)
    return kept


def _chains(fills: dict[int, tuple[int, bytes]], cut: list[int]) -> Iterator[list[int]]:
    """The contigs that change, in order: first the lines, then the circles."""
    ends, seen = sorted({*fills, *cut}), set[int]()
    for start in chain((end for end in ends if end ^ 1 not in fills), ends):
        vertices = []
        vertex: int | None = start
        while vertex is not None and vertex >> 1 not in seen:
            seen.add(vertex >> 1)
            vertices.append(vertex)
            vertex = fills[vertex][0] if vertex in fills else None
        if vertices:
            yield vertices


def _texts(
    graph: Graph, vertices: list[int], cuts: Array, fills: dict[int, tuple[int, bytes]]
) -> Iterator[bytes]:
    for vertex in vertices:
        text = graph.spell(vertex)
        yield text[cuts[vertex ^ 1] : len(text) - cuts[vertex]]
        if vertex in fills:
            target, fill = fills[vertex]
            yield fill or reverse_complement(fills[target ^ 1][1])


def _spent(anchors: Anchors, joins: Sequence[Join], ends: set[int]) -> tuple[Array, Array]:
    """Marks the unjoined contigs that now stand in fills; and those whose depth leaves no further copy."""
    steps, count, depths = anchors.steps, len(anchors.contigs), anchors.graph.depths
    joined = np.zeros(count, bool)
    joined[[end >> 1 for end in ends]] = True
    held, copy = np.zeros((2, len(depths)))  # the depth that fills account for, and that of one of them
    for join in joins:
        if len(join.passed):
            copy[list(join.passed)] = depth = depths[[join.passed[0], join.passed[-1]]].min()
            np.add.at(held, list(join.passed), depth)
    segments = steps.vertices >> 1
    own, passed = anchors.graph.own_lengths[segments], held[segments] > 0

    def total(values: Array | int) -> Array:
        return np.bincount(steps.owners, own * values, count)

    anchored = total(anchors.chosen[segments] & passed) > 0
    spent = ~joined & np.where(
        total(anchors.chosen[segments]), anchored, total(passed) > _SPENT_SHARE * total(1)
    )
    spent &= total(anchors.chosen[segments] & ~passed) <= (1 - _SPENT_SHARE) * total(1)
    left = total((depths - held - copy / 2)[segments].clip(None, copy[segments] / 2) * passed)
    return spent, anchored | (left < 0)


def _relinked(graph: Graph, leaving: Array, circles: list[int]) -> Graph:
    """Move each end's links to the end that `leaving` names, or drop them; and close the circles."""
    links, was_circular = graph.links, graph.circular
    sources, targets = leaving[links.sources], leaving[links.targets ^ 1]
    kept = (sources != NONE) & (targets != NONE)
    # A loop that is all that is left of a segment's links would pass for a circle.
    alone = np.bincount(sources[kept], minlength=len(leaving)) == 1
    kept &= ~((sources == targets ^ 1) & alone[sources] & alone[targets]) | was_circular[links.sources >> 1]
    loops = np.array(circles, np.int64)
    columns = (sources, targets ^ 1, links.overlaps, links.depths)
    added = (loops, loops, np.zeros_like(loops), graph.depths[loops >> 1])
    rows = (np.append(column[kept], more) for column, more in zip(columns, added, strict=True))
    return attrs.evolve(graph, links=make_links(len(graph), *rows))
