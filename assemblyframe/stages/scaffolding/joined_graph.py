"""Builds the graph that the accepted joins make of the contigs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import components, keep_segments
from assemblyframe.core.joins import Join
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.texts import Texts
from assemblyframe.joining.acceptor import Proposal
from assemblyframe.native.jit import Array
from assemblyframe.stages.scaffolding.anchors import NONE, Anchors
from assemblyframe.stages.scaffolding.joins import ContigJoin

_SPENT_SHARE = 0.8  # of a contig's k-mers; the rest may be an error that the fills did not follow


Accepted = Proposal[ContigJoin]


def joined_graph(anchors: Anchors, accepted: Sequence[Accepted], extensions: Sequence[ContigJoin]) -> Graph:
    """Merge the filled joins and list the gaps. What only showed the way between joined ends goes."""
    taken = {end for join in accepted for end in join.ends}
    extensions = [join for join in extensions if taken.isdisjoint(join.ends)]
    graph = _extended(anchors.contigs, extensions)
    accepted = _leaving_bases(graph, accepted)
    joins, taken = [join.between for join in accepted], {end for join in accepted for end in join.ends}
    gaps = [(join.source, join.target, join.fill) for join in joins if isinstance(join.fill, int)]
    gaps += [gap for gap in graph.gaps.tolist() if not {gap[0], gap[1] ^ 1} & taken]
    graph = attrs.evolve(graph, gaps=np.array(gaps, np.int64).reshape(-1, 3))
    if not (joins or extensions):
        return graph
    merged = _Merged.of(graph, joins)
    graph = attrs.evolve(merged.graph, joins=merged.joins(graph, accepted, anchors.tails))
    if not (extensions or merged.changed):
        return graph
    spent, single = _spent(anchors, [*joins, *extensions], taken | {join.source for join in extensions})
    leaving = np.where(np.repeat(spent & single, 2), NONE, merged.leaving)
    graph = _relinked(graph, leaving, merged.circles)
    component, contigs = components(graph), ~(merged.gone | spent | graph.connectors)
    # A repeat stays while some anchored contig still ends in it, for that copy is in no fill.
    anchored = np.isin(component, component[contigs & (anchors.last[::2] != NONE)])
    contigs |= spent & ~single & anchored
    return keep_segments(graph, contigs | graph.connectors & np.isin(component, component[contigs]))


class _Place(NamedTuple):
    """Where a contig lies in the merged one."""

    vertex: int  # its own, on the strand that is used
    segment: int
    start: int  # of its first base, had none been cut
    kept: range


@attrs.frozen(eq=False)
class _Merged:
    """Each run of joined contigs, in the place of its first. The links are still the old ones."""

    graph: Graph
    places: dict[int, _Place]  # of the contigs that changed
    leaving: Array  # for each old end, the new one that takes its links, or NONE
    gone: Array
    circles: list[int]

    @classmethod
    def of(cls, graph: Graph, joins: Sequence[ContigJoin]) -> _Merged:
        cuts, fills = np.zeros(2 * len(graph), np.int64), dict[int, tuple[int, bytes]]()
        for join in joins:
            cuts[list(join.ends)] = join.cuts
            if isinstance(join.fill, bytes):
                fills[join.source] = join.target, join.fill
                fills[join.target ^ 1] = join.source ^ 1, reverse_complement(join.fill)
        leaving, gone = np.arange(2 * len(graph)), np.zeros(len(graph), bool)
        if not (fills or cuts.any()):
            return cls(graph, {}, leaving, gone, [])
        sequences, depths, lengths = list(graph.sequences), graph.depths.copy(), graph.lengths
        places, circles = {}, []
        leaving[list(fills)] = NONE
        for vertices in _runs(fills, np.flatnonzero(cuts).tolist()):
            segments, first, text = np.array(vertices) >> 1, vertices[0] >> 1, bytearray()
            for vertex in vertices:
                head, start = int(cuts[vertex ^ 1]), len(text)
                text += graph.spell(vertex)[head : lengths[vertex >> 1] - cuts[vertex]]
                places[vertex >> 1] = _Place(vertex, first, start - head, range(start, len(text)))
                if vertex in fills:
                    text += fills[vertex][1]
            sequences[first] = bytes(text)
            depths[first] = np.average(graph.depths[segments], weights=lengths[segments])
            gone[segments[1:]] = True
            if vertices[-1] in fills:
                circles.append(2 * first)
            else:
                leaving[vertices[-1]], leaving[vertices[0] ^ 1] = 2 * first, 2 * first + 1
        sources, targets, sizes = graph.gaps.T
        gaps = np.column_stack([leaving[sources], leaving[targets ^ 1] ^ 1, sizes])
        leaving[cuts > 0] = NONE
        merged = attrs.evolve(graph, sequences=Texts.of(sequences), depths=depths, gaps=gaps)
        return cls(merged, places, leaving, gone, circles)

    @property
    def changed(self) -> bool:
        return bool(self.places)

    def joins(self, before: Graph, accepted: Sequence[Accepted], tails: Array) -> tuple[Join, ...]:
        """The earlier joins that no cut has touched, and the new ones, in the merged contigs."""
        lengths, joins = before.lengths.tolist(), []
        for join in before.joins:
            if (place := self.places.get(join.segment)) is None:
                joins.append(join)
                continue
            turned = join.flipped(lengths[join.segment]) if place.vertex & 1 else join
            moved = turned.moved(place.segment, place.start)
            if place.kept.start <= moved.start and moved.end <= place.kept.stop:
                joins.append(moved)
        for proposal in accepted:
            segment, start, end = self._stretch(proposal.between, lengths, tails)
            evidence = proposal.evidence, proposal.support, proposal.against
            joins.append(Join(segment, start, end, *evidence, proposal.between.bases))
        return tuple(sorted(joins))

    def _stretch(self, join: ContigJoin, lengths: list[int], tails: Array) -> tuple[int, int, int]:
        """A fill's segment and bounds, with what is left of the tails beside it; or the place of a gap."""
        contig = join.source >> 1
        place = self.places.get(contig) or _Place(2 * contig, contig, 0, range(lengths[contig]))
        forward = place.vertex == join.source
        if isinstance(join.fill, int):
            edge = place.kept.stop if forward else place.kept.start
            return place.segment, edge, edge
        near, far = (max(0, int(tails[end]) - cut) for end, cut in zip(join.ends, join.cuts, strict=True))
        near = min(near, len(place.kept))
        size = near + len(join.fill) + far
        start = place.kept.stop - near if forward else place.kept.start + near - size
        length = self.graph.sequences.length(place.segment)
        if 2 * place.segment in self.circles:
            return place.segment, start % length, start % length + size
        return place.segment, max(0, start), min(length, start + size)


def _extended(graph: Graph, extensions: Sequence[ContigJoin]) -> Graph:
    """Put each fill in place of its source's tail, and link it to its target as far as the two overlap."""
    if not extensions:
        return graph
    sequences, overlaps, links = list(graph.sequences), graph.end_overlaps, graph.links
    moved = np.isin(np.arange(2 * len(graph)), [join.source for join in extensions])
    shifts = dict[int, int]()  # of the contigs that change at their starts
    kept = ~moved[links.sources] & ~moved[links.targets ^ 1]
    rows = list(zip(*(column[kept].tolist() for column in links[1:]), strict=True))
    for source, target, (cut, _), fill, *_ in extensions:
        assert isinstance(fill, bytes)
        text = reverse_complement(sequences[source >> 1]) if source & 1 else sequences[source >> 1]
        text, overlap = text[: len(text) - cut] + fill, int(overlaps[target ^ 1])
        sequences[source >> 1] = reverse_complement(text) if source & 1 else text
        if source & 1:
            shifts[source >> 1] = len(fill) - cut
        if overlap and text.endswith(graph.spell(target)[:overlap]):
            rows.append((source, target, overlap, graph.depths[source >> 1]))
    columns = np.array(rows, np.float64).reshape(-1, 4).T
    shifted = (join.moved(join.segment, shifts.get(join.segment, 0)) for join in graph.joins)
    joins = tuple(join for join in shifted if join.start >= 0 and join.end <= len(sequences[join.segment]))
    links = make_links(len(graph), *columns)
    return attrs.evolve(graph, sequences=Texts.of(sequences), links=links, joins=joins)


def _leaving_bases(graph: Graph, accepted: Sequence[Accepted]) -> list[Accepted]:
    """Less the joins that would cut more than is left of a contig."""
    left, kept = graph.lengths, []
    for proposal in accepted:
        join = proposal.between
        segments = [end >> 1 for end in join.ends]
        np.subtract.at(left, segments, join.cuts)
        if (left[segments] > 0).all():
            kept.append(proposal)
        else:
            np.add.at(left, segments, join.cuts)
    return kept


def _runs(fills: dict[int, tuple[int, bytes]], cut: list[int]) -> Iterator[list[int]]:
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


def _spent(anchors: Anchors, joins: Sequence[ContigJoin], ends: set[int]) -> tuple[Array, Array]:
    """Marks the unjoined contigs that now stand in fills; and those whose depth leaves no further copy."""
    steps, count, depths = anchors.steps, len(anchors.contigs), anchors.graph.depths
    joined = np.zeros(count, bool)
    joined[[end >> 1 for end in ends]] = True
    held, copy = np.zeros((2, len(depths)))  # the depth that fills account for, and that of one of them
    for join in joins:
        if len(join.passed):
            copy[list(join.passed)] = depth = depths[[join.passed[0], join.passed[-1]]].min()
            np.add.at(held, list(join.passed), depth)
    segments, owners = steps.vertices >> 1, steps.owners
    own, passed = anchors.graph.own_lengths[segments], held[segments] > 0

    def total(values: Array | int) -> Array:
        return np.bincount(owners, own * values, count)

    # A contig with anchors is spent when fills pass those, and one without when they pass most of it.
    is_anchor, whole = anchors.chosen[segments], total(1)
    anchor_passed = total(is_anchor & passed) > 0
    spent = ~joined & np.where(total(is_anchor) > 0, anchor_passed, total(passed) > _SPENT_SHARE * whole)
    spent &= total(is_anchor & ~passed) <= (1 - _SPENT_SHARE) * whole
    # Each segment votes on whether its depth leaves over half a copy, with no more weight than that half.
    half_copy = copy[segments] / 2
    spare = np.minimum((depths - held)[segments] - half_copy, half_copy)
    return spent, anchor_passed | (total(spare * passed) < 0)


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
