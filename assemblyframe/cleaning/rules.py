"""Cleans a graph by comparing each branch with its rivals at the same fork.

A branch goes only where a deeper one takes its place at every fork that it touches, so cleaning never
opens a dead end. The differences between the copies of a repeat are kept: resolving needs them.
"""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.cleaning.bubbles import mark_bubbles
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_links, keep_segments, merge_chains
from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.coverage.depths import (
    lone_reads,
    nearby_single_depths,
    single_copy_depths,
    weighted_median,
)
from assemblyframe.native.jit import Array

BUBBLE_SHARE, LINK_SHARE = 0.3, 0.15
_USUAL_READ_LENGTH = 150
_STRICTNESS_STEPS = (0.4, 1.0)  # the plainest errors go first, so that depths are sound for the rest
_MAX_ROUNDS = 12
_TIP_HANDICAP = 0.3  # a short dead end gives way even to a rival that is this much thinner
_BOTH_ALLELES = 1.3  # two branches that add up to fewer copies than this are one locus
_SEGMENTS_PER_TASK = 1 << 14


def clean(graph: Graph, bubble_share: float = BUBBLE_SHARE, link_share: float = LINK_SHARE) -> Graph:
    graph = merge_chains(graph)
    for strictness in _STRICTNESS_STEPS:
        for _ in range(_MAX_ROUNDS):
            before, graph = graph, _round(graph, strictness, bubble_share, link_share)
            if graph is before:
                break
    return graph


def _round(graph: Graph, strictness: float, bubble_share: float, link_share: float) -> Graph:
    if not len(graph):
        return graph
    forks = _Forks.of(graph)
    doomed = _tips(graph, forks, strictness) | _islands(graph, forks)
    doomed |= _bubbles(graph, forks, strictness * bubble_share, strictness * _BOTH_ALLELES)
    doomed |= _chimeras(graph, forks, strictness * link_share)
    if doomed.any():
        return merge_chains(keep_segments(graph, ~doomed))
    false_links = _false_links(graph, forks, strictness * link_share)
    return merge_chains(keep_links(graph, ~false_links)) if false_links.any() else graph


@attrs.frozen(eq=False)
class _Forks:
    """How each segment stands against its rivals."""

    read_length: int
    own_lengths: Array
    dead_ends: Array  # 0, 1 or 2
    outdone: Array  # every link has a stronger rival into the same vertex
    rival_depths: Array  # of the deepest such rival
    single_depths: Array  # of one copy in the component
    link_outdone: Array
    link_rival_depths: Array

    @classmethod
    def of(cls, graph: Graph) -> _Forks:
        links, own, read_length = graph.links, graph.own_lengths, graph.read_length or _USUAL_READ_LENGTH
        dead_ends = (graph.degrees == 0).reshape(-1, 2).sum(axis=1)
        owners = links.sources >> 1
        short_tip = (dead_ends > 0) & (own <= _short(graph, read_length))
        # Equal links are ranked by their segments' depth, then length.
        strengths = links.depths * np.where(short_tip, _TIP_HANDICAP, 1.0)[owners]
        strengths *= (
            1 + 1e-6 * np.log1p(graph.depths[owners]) + 1e-10 * np.log(own[owners]) + 1e-15 * (owners % 997)
        )
        strongest, deepest = np.zeros((2, 2 * len(graph)))
        np.maximum.at(strongest, links.targets, strengths)
        link_outdone = strengths < strongest[links.targets]
        deepest[links.targets[~link_outdone]] = links.depths[~link_outdone]
        link_rivals = deepest[links.targets]
        outdone, rivals = dead_ends < 2, np.zeros(len(graph))
        outdone[owners[~link_outdone]] = False
        np.maximum.at(rivals, owners, link_rivals)
        return cls(
            read_length, own, dead_ends, outdone, rivals, single_copy_depths(graph), link_outdone, link_rivals
        )

    @property
    def local_depths(self) -> Array:
        """One copy's depth at each segment: less than the component's where the neighbours are thin."""
        local: Array = np.minimum(self.rival_depths, self.single_depths)
        return local


def _short(graph: Graph, read_length: int) -> int:
    """The most that one read's errors add to a dead end."""
    return 2 * graph.k if graph.k else read_length


def _tips(graph: Graph, forks: _Forks, strictness: float) -> Array:
    own, share = forks.own_lengths, graph.depths / np.maximum(forks.local_depths, 1e-9) / strictness
    short = (own <= _short(graph, forks.read_length)) & ((share < 1) | (strictness == 1))
    thin = ((own <= forks.read_length) & (share < 0.5)) | ((own <= 4 * forks.read_length) & (share < 0.15))
    tips: Array = forks.outdone & (forks.dead_ends == 1) & (short | thin)
    return tips


def _islands(graph: Graph, forks: _Forks) -> Array:
    scraps: Array = (forks.dead_ends == 2) & (graph.lengths <= forks.read_length)
    scraps &= ~lone_reads(graph)
    if scraps.any():
        scraps &= graph.depths < 0.3 * weighted_median(graph.depths, graph.depths * forks.own_lengths)
    return scraps


def _bubbles(graph: Graph, forks: _Forks, share: float, both_alleles: float) -> Array:
    single = nearby_single_depths(graph, forks.single_depths)
    thin = graph.depths < share * single
    # A long branch among short neighbours is more likely a copy's own stretch than an allele.
    flanks = np.full(len(graph), np.iinfo(np.int64).max)
    np.minimum.at(flanks, graph.links.sources >> 1, forks.own_lengths[graph.links.targets >> 1])
    allele = (forks.own_lengths <= _short(graph, forks.read_length)) | (flanks >= 3 * forks.read_length)
    one_locus = allele & (graph.depths + forks.rival_depths < both_alleles * single)
    possible = forks.outdone & (forks.dead_ends == 0) & (forks.own_lengths <= 3 * forks.read_length)
    segments, lengths = np.flatnonzero(possible & (thin | one_locus)), graph.lengths
    marks, bubbles = np.zeros(len(segments), bool), np.zeros(len(graph), bool)
    in_threads(
        lambda chunk: mark_bubbles(graph.links, lengths, segments[slice(*chunk)], marks[slice(*chunk)]),
        ranges(len(segments), _SEGMENTS_PER_TASK),
    )
    bubbles[segments[marks]] = True
    return bubbles


def _chimeras(graph: Graph, forks: _Forks, share: float) -> Array:
    short = forks.own_lengths <= forks.read_length
    chimeras: Array = (
        forks.outdone & (forks.dead_ends == 0) & short & (graph.depths < share * forks.local_depths)
    )
    return chimeras


def _false_links(graph: Graph, forks: _Forks, share: float) -> Array:
    """Links that are thin at both of their forks."""
    links = graph.links
    local = np.minimum(forks.link_rival_depths, forks.single_depths[links.sources >> 1])
    thin = forks.link_outdone & (links.depths < share * local)
    twins = np.lexsort((links.sources ^ 1, links.targets ^ 1))
    both: Array = thin & thin[twins]
    return both
