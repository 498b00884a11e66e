"""Proposes joins by the long reads that leave one single-copy segment and enter another, and makes them."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import keep_segments, merge_chains
from assemblyframe.core.joins import Join
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.coverage.copies import likely_unique
from assemblyframe.joining.acceptor import NOWHERE, Proposal
from assemblyframe.joining.molecules import long_read_molecules
from assemblyframe.native.jit import Array

_SHORTEST_HIT = 500  # bases of an anchor; a shorter match may be an insertion sequence's
_MISSED = 600  # bases at an anchor's end that a read may pass without a seed
_SLACK, _SLACK_SHARE = 200, 0.1  # by which the witnesses of one join may differ in distance
_STOPS_WITHIN = 200  # bases past a read's last seed
_READ_LENGTHS_TRUSTED = 10  # a longer segment is one copy, whatever its neighbours' depths


class Bridge(NamedTuple):
    """One read's bases, which replace the last bases of the source and the first of the target."""

    source_cut: int
    text: bytes
    target_cut: int


def _anchors(graph: Graph) -> Array:
    """Segments that are not deeper than a neighbour by a copy, unless they are too long for a repeat."""
    sources, targets = graph.links.sources >> 1, graph.links.targets >> 1
    forks = graph.degrees[graph.links.sources] > 1
    repeated = np.zeros(len(graph), bool)
    repeated[sources[forks & ~likely_unique(graph.depths[sources], graph.depths[targets])]] = True
    repeated |= graph.degrees.reshape(-1, 2).min(axis=1) > 1
    long = graph.lengths > _READ_LENGTHS_TRUSTED * graph.read_length
    anchors: Array = (long | ~repeated) & (graph.lengths > 2 * _MISSED) & ~graph.circular
    return anchors


def propose_bridges(graph: Graph, reads: Reads, chains: Array) -> list[Proposal[Bridge]]:
    hits = chains[_anchors(graph)[chains["target"]] & (chains["unique"] == 1)]
    hits = np.sort(hits[hits["end"] - hits["begin"] >= _SHORTEST_HIT], order=["query", "begin"])
    vertices, after = 2 * hits["target"] + hits["strand"], graph.lengths[hits["target"]] - hits["stop"]
    heads, tails = (
        np.where(hits["strand"], after, hits["start"]),
        np.where(hits["strand"], hits["start"], after),
    )
    spare = _MISSED + graph.end_overlaps
    leaves, enters = tails <= spare[vertices], heads <= spare[vertices ^ 1]
    witnesses, molecules = defaultdict(list), long_read_molecules(reads)
    for row in np.flatnonzero((np.diff(hits["query"]) == 0) & leaves[:-1] & enters[1:]).tolist():
        source, target = vertices[row : row + 2].tolist()
        read, first, stop = int(hits["query"][row]), int(hits["end"][row]), int(hits["begin"][row + 1])
        text = reads.sequence(read)[first : max(first, stop)].encode().replace(b"N", b"A")
        bridge = Bridge(int(tails[row]), text, int(heads[row + 1]) + max(0, first - stop))
        if source > target ^ 1:
            source, target = target ^ 1, source ^ 1
            bridge = Bridge(bridge.target_cut, reverse_complement(text), bridge.source_cut)
        witnesses[source, target].append((molecules[read], bridge))
    proposals = [_proposal(*ends, found) for ends, found in sorted(witnesses.items())]

    # Where most reads stop with a contig, its molecule ends, and the few that go on are chimeras.
    ends = np.append(vertices[leaves], vertices[enters] ^ 1)
    rests = np.append(
        (reads.packed.lengths[hits["query"]] - hits["end"] - tails)[leaves], (hits["begin"] - heads)[enters]
    )
    stopping = np.bincount(ends[np.abs(rests) <= _STOPS_WITHIN], minlength=2 * len(graph))
    for end in np.flatnonzero((stopping > 2) & (graph.degrees == 0)).tolist():
        proposals.append(
            Proposal(end, NOWHERE, (end >> 1, end >> 1), "long reads", int(stopping[end]), Bridge(0, b"", 0))
        )
    return proposals


def _proposal(source: int, target: int, witnesses: list[tuple[int, Bridge]]) -> Proposal[Bridge]:
    """Only those that agree with the median distance count."""
    distances = np.array([len(one.text) - one.source_cut - one.target_cut for _, one in witnesses])
    median = int(np.argsort(distances, kind="stable")[len(distances) // 2])
    agree = np.abs(distances - distances[median]) <= _SLACK + _SLACK_SHARE * abs(distances[median])
    support = len({witnesses[row][0] for row in np.flatnonzero(agree)})
    anchors, against = (source >> 1, target >> 1), int(np.count_nonzero(~agree))
    return Proposal(
        source,
        target,
        anchors,
        "long reads",
        support,
        witnesses[median][1],
        against,
        in_doubt=against > support,
    )


def bridged(graph: Graph, joins: list[Proposal[Bridge]]) -> Graph:
    """Each bridge becomes a segment, with the only links of its two ends. Repeats left with no link go."""
    cuts = np.zeros(2 * len(graph), np.int64)
    for join in joins:
        cuts[list(join.ends)] = join.between.source_cut, join.between.target_cut
    fits = cuts[::2] + cuts[1::2] + graph.end_overlaps.reshape(-1, 2).max(axis=1) < graph.lengths
    if not (joins := [join for join in joins if fits[list(join.anchors)].all()]):
        return graph
    joined = np.zeros(2 * len(graph), bool)
    joined[[end for join in joins for end in join.ends]] = True
    # A bridge takes one base from its source, so that it is never empty.
    cuts = (cuts * joined).tolist()
    sequences, notes = list(graph.sequences), list(graph.joins)
    old = ~joined[graph.links.sources] & ~joined[graph.links.targets ^ 1]
    links = np.column_stack(graph.links[1:4])[old].tolist()
    for join in joins:
        source, segment = graph.spell(join.source), len(sequences)
        cuts[join.source] += 1
        sequences.append(source[-cuts[join.source] :][:1] + join.between.text)
        links += [(join.source, 2 * segment, 0), (2 * segment, join.target, 0)]
        notes.append(
            Join(segment, 0, len(sequences[-1]), "long reads", join.support, join.against, "long reads")
        )
    for segment in range(len(graph)):
        sequences[segment] = sequences[segment][
            cuts[2 * segment + 1] : len(sequences[segment]) - cuts[2 * segment]
        ]
    notes = [
        note.moved(note.segment, -cuts[2 * note.segment + 1]) if note.segment < len(graph) else note
        for note in notes
    ]
    depths = np.append(graph.depths, [graph.depths[list(join.anchors)].mean() for join in joins])
    sources, targets, overlaps = np.array(links).T
    result = attrs.evolve(
        graph,
        sequences=Texts.of(sequences),
        depths=depths,
        links=make_links(
            len(sequences), sources, targets, overlaps, np.minimum(depths[sources >> 1], depths[targets >> 1])
        ),
        connectors=np.zeros(len(sequences), bool),
        joins=tuple(notes),
    )
    was_between = np.append((graph.degrees.reshape(-1, 2) > 0).all(axis=1), np.zeros(len(joins), bool))
    is_alone = result.degrees.reshape(-1, 2).sum(axis=1) == 0
    is_spanned = result.lengths <= max(len(join.between.text) for join in joins) + 2 * _MISSED
    return merge_chains(keep_segments(result, ~(was_between & is_alone & is_spanned)))
