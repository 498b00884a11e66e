"""Tidies the unitigs of long reads, by comparing them with one another and with themselves."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.chains import folds_of
from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import keep_segments, merge_chains
from assemblyframe.core.steps import record
from assemblyframe.core.texts import Texts
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.mapping.chains.chaining import ChainRules
from assemblyframe.mapping.chains.containment import COVERED, MOST_PLACES, chains_onto, contained
from assemblyframe.mapping.chains.search import Search, run_search
from assemblyframe.mapping.chains.seeds import Seeding, index_targets
from assemblyframe.mapping.chains.skew import seed_stretch
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import CODE_OF_LETTER, pack_letters

_LONGEST_COMPARED = 500_000  # no multimer or stray copy is longer
_OWN_SEEDING = Seeding(14, 2)
_OWN_RULES = ChainRules(0.1, 20, among_targets=True)
_OVERHANG = 300  # bases by which a chain of these dense seeds may stop short
# A read or two are no evidence of a molecule.
_LEAST_DEPTH, _LEAST_DEPTH_OF_SHORT, _LEAST_DEPTH_OF_CIRCLE = 2.5, 3.5, 2.2
_THIN_SHARE = 0.25
_SIMPLE_K, _COMMONEST, _SIMPLE_SHARE = 8, 48, 0.6  # junk has this share of its k-mers among so few


@attrs.frozen
class Purge:
    """Drops stray copies and junk, spells a small circle once, and ends a hairpin at its turn."""

    def simplify(self, graph: Graph) -> Graph:
        before = len(graph)
        graph = _without_own_copies(keep_segments(graph, ~_is_junk(graph)))
        graph = keep_segments(graph, ~_is_lone_read(graph))
        while (copies := _is_copy(graph)).any():
            graph = merge_chains(keep_segments(graph, ~copies))
            if graph.end_overlaps[::2][graph.circular].any():
                graph = _without_own_copies(graph)
        record(removed_segments=before - len(graph))
        return graph


def _is_alone(graph: Graph) -> Array:
    alone: Array = graph.degrees[::2] + graph.degrees[1::2] == 0
    return alone


def _is_lone_read(graph: Graph) -> Array:
    """Beside a deep genome. A circle needs less depth, since a read seldom closes one by chance."""
    least = np.where(graph.lengths < graph.read_length, _LEAST_DEPTH_OF_SHORT, _LEAST_DEPTH)
    least = np.where(graph.circular, _LEAST_DEPTH_OF_CIRCLE, least)
    thin = graph.depths < np.minimum(least, _THIN_SHARE * weighted_median(graph.depths, graph.lengths))
    lone: Array = (_is_alone(graph) | graph.circular) & thin & (graph.lengths < 4 * graph.read_length)
    return lone


def _is_junk(graph: Graph) -> Array:
    """A stalled pore writes a short motif over and over."""
    junk = np.zeros(len(graph), bool)
    for segment in np.flatnonzero(
        (graph.lengths < _LONGEST_COMPARED) & (graph.lengths > 4 * _COMMONEST)
    ).tolist():
        codes = CODE_OF_LETTER[np.frombuffer(graph.sequences[segment], np.uint8)] & 3
        kmers = np.convolve(codes, 4 ** np.arange(_SIMPLE_K), "valid")
        junk[segment] = np.sort(np.bincount(kmers))[-_COMMONEST:].sum() > _SIMPLE_SHARE * len(kmers)
    return junk


def _own_chains(text: bytes) -> Array:
    packed = pack_letters(np.frombuffer(text, np.uint8), np.array([0, len(text)]))
    index = index_targets(packed, _OWN_SEEDING.stretched(seed_stretch(packed)), MOST_PLACES, 2)
    return run_search(Search(index, packed, packed, _OWN_RULES))[0]


def _without_own_copies(graph: Graph) -> Graph:
    sequences, depths, closed = list(graph.sequences), graph.depths.copy(), []
    alone, circular = _is_alone(graph), graph.circular
    for segment in np.flatnonzero(circular).tolist():
        sequences[segment] = sequences[segment][graph.end_overlaps[2 * segment] :]
        closed.append(2 * segment)
    for segment in np.flatnonzero((alone | circular) & (graph.lengths < _LONGEST_COMPARED)).tolist():
        text = sequences[segment]
        own = _own_chains(text)
        if turn := _one_turn(own, len(text)):
            sequences[segment] = text[turn[0] : turn[1]]
            depths[segment] *= len(text) / len(sequences[segment])
            closed.append(2 * segment)
        elif alone[segment]:
            (low,), (high,) = folds_of(own, np.array([len(text)]), _OVERHANG)
            sequences[segment] = text[low:high] or text
    sources, targets = (np.append(np.array(closed, np.int32), column) for column in graph.links[1:3])
    overlaps, across = np.append(np.zeros(len(closed)), graph.links.overlaps), depths[sources >> 1]
    links = make_links(len(graph), sources, targets, overlaps, across)
    return attrs.evolve(graph, sequences=Texts.of(sequences), depths=depths, links=links)


def _one_turn(own: Array, length: int) -> tuple[int, int] | None:
    """The first turn of a sequence that goes round the same circle from end to end, and well over once."""
    own = own[(own["strand"] == 0) & (own["start"] <= _OVERHANG) & (length - own["end"] <= _OVERHANG)]
    own = own[2 * (own["end"] - own["begin"]) > own["begin"] - own["start"]]
    if not len(own):
        return None
    shortest = own[np.argmin(own["begin"] - own["start"])]
    return int(shortest["start"]), int(shortest["begin"])


def _is_copy(graph: Graph) -> Array:
    """Segments that lie almost wholly in better ones: dead ends, circles, and the sides of bubbles."""
    dead = (graph.degrees[::2] == 0) | (graph.degrees[1::2] == 0)
    suspects = np.flatnonzero(graph.lengths < _LONGEST_COMPARED)
    copies = np.zeros(len(graph), bool)
    if len(graph) < 2 or not len(suspects):
        return copies
    chains, circular = chains_onto(graph.sequences, suspects), graph.circular
    own, other = suspects[chains["target"]], chains["query"]
    thin = graph.depths < _THIN_SHARE * weighted_median(graph.depths, graph.lengths)
    sound = circular & ~thin
    ranks = np.argsort(np.lexsort((graph.lengths * np.where(sound, graph.depths, 1), sound)))
    # A plasmid may share nearly all of its sequence with a larger molecule, but not the reverse.
    counted = (ranks[other] > ranks[own]) & (
        ~sound[own] | (COVERED * graph.lengths[other] < graph.lengths[own])
    )
    counted &= (dead | circular)[own] | _run_alongside(graph, own, other)
    copies[suspects] = contained(chains[counted], graph.lengths[suspects])
    return copies


def _run_alongside(graph: Graph, own: Array, other: Array) -> Array:
    """Whether each other segment has every link of its own one, and so keeps the graph whole without it."""
    links = graph.links

    def onward(vertex: int) -> set[int]:
        return set(links.targets[links.first[vertex] : links.first[vertex + 1]].tolist())

    pairs, rows = np.unique(np.column_stack([own, other]), axis=0, return_inverse=True)
    alongside = [
        any(
            onward(2 * one) <= onward(vertex) and onward(2 * one + 1) <= onward(vertex ^ 1)
            for vertex in (2 * two, 2 * two + 1)
        )
        for one, two in pairs.tolist()
    ]
    found: Array = np.array(alongside, bool)[rows]
    return found
