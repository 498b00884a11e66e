"""Spells a join that long reads span: in the graph's bases where a walk fits them, and else in their own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import cut_stretches
from assemblyframe.core.letters import reverse_complement
from assemblyframe.mapping.long_reads import Departure, LongMapper, Spelling
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, Packed, unpack_codes
from assemblyframe.stages.scaffolding.anchors import Anchors
from assemblyframe.stages.scaffolding.consensus import FEWEST_VOTERS, consensus
from assemblyframe.stages.scaffolding.joins import ContigJoin

_VOTERS, _TRIED = 24, 12  # reads that vote, and that are walked singly; more add time and no accuracy
_FRAYED = 300  # bases of a dead end that may be wrong, or a collapsed tandem repeat
_SLACK, _SLACK_SHARE = 30, 0.2  # what errors do to the length of a stretch that no walk could follow
_MOST_PLACES = 2000  # in a tangle of more, some walk has nearly any length
_SAME_LENGTH = 20  # a vote corrects shorter differences


class Fill(NamedTuple):
    join: ContigJoin
    from_reads: int  # the bases that only the long reads gave
    is_walk: bool  # the graph has this walk from one end to the other
    is_minor: bool  # the walk is a minor strain's
    leaves_graph: bool  # somewhere that the graph neither ends nor leads on alike


def fill_between(anchors: Anchors, mapper: LongMapper, reads: Packed, lefts: Array, rights: Array) -> Fill:
    """`lefts` and `rights` are each read's last hit before the join and its first after, on either strand."""
    k = mapper.index.k
    densities = (lefts["seeds"] + rights["seeds"]) / sum(
        hits["end"] - hits["begin"] for hits in (lefts, rights)
    )
    voters = np.argsort(-densities, kind="stable")[:_VOTERS]  # the most accurate reads first
    lefts, rights = lefts[voters], rights[voters]
    # [read, side]: the vertex of the seed next to the join, facing the join, and where the seed starts on it.
    vertices = np.column_stack([lefts["vertex"], rights["vertex"] ^ 1])
    offsets = np.column_stack(
        [lefts["stop"], mapper.index.sequences.lengths[rights["vertex"] >> 1] - rights["start"] - k]
    )
    turned = anchors.homes[vertices[:, 0]] != anchors.homes[vertices[0, 0]]
    vertices[turned], offsets[turned] = vertices[turned, ::-1], offsets[turned, ::-1]
    places = anchors.offsets[vertices] + offsets

    # The contigs' own bases pad each read out to the furthest seed, so that all start and end alike.
    ends, furthest = anchors.homes[vertices[0]], places.argmin(axis=0)
    firsts = places[furthest, [0, 1]]
    left, right = cut_stretches(anchors.contigs, ends, firsts, anchors.contigs.lengths[ends >> 1] - firsts)
    texts = []
    for hit, stop, flip, pads in zip(lefts, rights["begin"] + k, turned, places - firsts, strict=True):
        codes = unpack_codes(reads.words, int(reads.starts[hit["read"]] + hit["end"]), int(stop - hit["end"]))
        text = LETTERS[3 - codes[::-1] if flip else codes].tobytes()
        texts.append(left[: pads[0]] + text + reverse_complement(right[: pads[1]]))
    start, stop = ((int(vertices[row, side]), int(offsets[row, side])) for side, row in enumerate(furthest))
    stop = (stop[0] ^ 1, int(mapper.index.sequences.lengths[stop[0] >> 1]) - stop[1])
    spelled = mapper.respell(texts[0], start, stop)
    if spelled.is_walk and len(texts) >= FEWEST_VOTERS:
        texts, spelled = _commonest(
            texts, [spelled, *(mapper.respell(text, start, stop) for text in texts[1:_TRIED])]
        )
    if len(texts) >= FEWEST_VOTERS:
        # Reads align better to the graph's bases, but a vote cannot restore much that the graph lacks.
        spelled = mapper.respell(consensus(texts, spelled.text if spelled.is_walk else texts[0]), start, stop)

    # Each contig keeps what the fill agrees with, up to its tail.
    text, tails = spelled.text, anchors.tails[ends].clip(0)
    head = _shared(text, left[: len(left) - tails[0]])
    foot = _shared(reverse_complement(text[head:]), right[: len(right) - tails[1]])
    cuts = len(left) - head, len(right) - foot
    graph, from_reads = anchors.graph, sum(departure.bases for departure in spelled.departures)
    fill = text[head : len(text) - foot]
    join = ContigJoin(int(ends[0]), int(ends[1]) ^ 1, cuts, fill, spelled.segments, from_reads > 0)
    is_minor = (
        graph.composition.kind == "strains" and anchors.single_copy.coverage.allelic[spelled.segments].any()
    )
    leaves_graph = not all(_graph_allows(graph, departure) for departure in spelled.departures)
    return Fill(join, from_reads, spelled.is_walk and not is_minor, bool(is_minor), leaves_graph)


def _graph_allows(graph: Graph, departure: Departure) -> bool:
    """Whether the graph ends near either side, or leads from one side to the other in as many bases."""
    for vertex, rest in zip(departure.vertices, departure.rests, strict=True):
        for reached, distance in _places_after(graph, vertex, rest, _FRAYED):
            if distance <= _FRAYED and graph.links.first[reached] == graph.links.first[reached + 1]:
                return True
    # The other side's vertex ends this far beyond the place where the fill comes back to it.
    target, slack = departure.vertices[1] ^ 1, _SLACK + int(_SLACK_SHARE * departure.bases)
    wanted = departure.bases + graph.sequences.length(target >> 1) - departure.rests[1]
    places = _places_after(graph, departure.vertices[0], departure.rests[0], departure.bases + slack)
    alike = (reached == target and abs(distance - wanted) <= slack for reached, distance in places)
    return len(places) > _MOST_PLACES or any(alike)


def _places_after(graph: Graph, vertex: int, rest: int, reach: int) -> set[tuple[int, int]]:
    """The vertices that start within `reach` of a place, `rest` before a vertex's end, and where they end."""
    links, places, waiting = graph.links, {(vertex, rest)}, [(vertex, rest)]
    while waiting and len(places) <= _MOST_PLACES:
        vertex, distance = waiting.pop()
        for link in range(links.first[vertex], links.first[vertex + 1]):
            target, start = int(links.targets[link]), distance - int(links.overlaps[link])
            place = target, start + graph.sequences.length(target >> 1)
            if start <= reach and place not in places:
                places.add(place)
                waiting.append(place)
    return places


def _commonest(texts: list[bytes], spellings: list[Spelling]) -> tuple[list[bytes], Spelling]:
    """The reads whose walks have the commonest length, since others may be another strain's."""
    lengths = np.array([len(spelling.text) for spelling in spellings])
    alike = abs(lengths[:, None] - lengths) <= _SAME_LENGTH
    best = int(alike.sum(axis=1).argmax())
    if alike[best].all() or alike[best].sum() < FEWEST_VOTERS:
        return texts, spellings[best]
    return [texts[row] for row in np.flatnonzero(alike[best])], spellings[best]


def _shared(text: bytes, other: bytes) -> int:
    """The length of their common start."""
    size = min(len(text), len(other))
    different = np.frombuffer(text, np.uint8, size) != np.frombuffer(other, np.uint8, size)
    return int(different.argmax()) if different.any() else size
