"""Cleans a graph by comparing each branch with its rivals at the same fork.

A branch goes only where a deeper one takes its place at every fork that it touches, so cleaning never
opens a dead end. The differences between the copies of a repeat are kept: resolving needs them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.cleaning.alleles import allelic_bubbles, folded, without_alleles
from assemblyframe.cleaning.bubbles import mark_bubbles
from assemblyframe.cleaning.deep_errors import likely_errors
from assemblyframe.cleaning.deep_tips import leader_junctions, primer_tips
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_links, keep_segments, merge_chains
from assemblyframe.coverage.copies import allele_limit, allele_limits, surely_unique
from assemblyframe.coverage.depths import (
    lone_reads,
    median_read_depth,
    nearby_single_depths,
    rarest_copy_depths,
)
from assemblyframe.coverage.sample import locus_depth
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import in_threads, ranges

BUBBLE_SHARE, LINK_SHARE = 0.3, 0.15
_USUAL_READ_LENGTH = 150  # for a graph that does not say
_LENIENT = 0.4  # of the shares; leaves a minor strain of one read in eight, to be counted
_MAX_ROUNDS = 24  # nested errors take a round each; more would only cost time in a hopeless tangle
_TIP_HANDICAP = 0.3  # a short dead end gives way even to a rival of this share of its depth
_SHORTEST_SEED = 1.5  # times k; an error that two reads share mostly leaves a shorter island
# The longer a dead end, the shallower it must be to go: (its length in reads, its share of one copy).
_SHALLOW_TIPS = ((1, 0.5), (4, 0.15))
_ISLAND_SHARE = 0.3  # of the genome's depth; a deeper island may be a short molecule
_LONGEST_BUBBLE = 3  # in reads; errors that overlap string no longer branch together
_SHORTEST_ARM, _GAPLESS_DEPTH = 1000, 20  # a shorter dead end may be where two strains' own ends differ
_SEGMENTS_PER_TASK = 1 << 14


class Shares(NamedTuple):
    """Of one copy's depth: a bubble's branch goes below the first, any other branch below the second."""

    bubble: float = BUBBLE_SHARE
    link: float = LINK_SHARE


def without_plain_errors(graph: Graph, shares: Shares = Shares()) -> Graph:  # noqa: B008
    """The plainest errors go first, so that depths are right for the rest, and alleles can be counted."""
    return _repeated(lambda given: _round(given, _LENIENT, shares), merge_chains(graph))


def clean(graph: Graph) -> Graph:
    return without_errors_and_alleles(without_plain_errors(graph), Shares())


def without_errors_and_alleles(graph: Graph, shares: Shares) -> Graph:
    depth = locus_depth(graph) if graph.composition.has_alleles else 0.0

    def fold(given: Graph) -> Graph:
        alleles = allelic_bubbles(given, depth)
        return folded(given, alleles) if len(alleles.minor) else given

    def step(given: Graph) -> Graph:
        cleaned = _round(given, 1.0, shares)
        return fold(cleaned) if cleaned is given or given.composition.has_alleles else cleaned

    # Nested alleles can take all the rounds that there are, so the first folds have their own.
    if graph.composition.has_alleles:
        graph = _repeated(fold, graph)
    graph = _repeated(step, graph)
    if len(graph) and (junctions := leader_junctions(graph)).any():
        graph = _repeated(step, merge_chains(keep_segments(graph, ~junctions)))
    return graph


def _repeated(step: Callable[[Graph], Graph], graph: Graph) -> Graph:
    for _ in range(_MAX_ROUNDS):
        before, graph = graph, step(graph) if len(graph) else graph
        if graph is before:
            break
    return graph


def _round(graph: Graph, strictness: float, shares: Shares) -> Graph:
    forks = _Forks.of(graph)
    if (primers := primer_tips(graph, (forks.dead_ends == 1) & ~forks.outdone)).any():
        return merge_chains(keep_segments(graph, ~primers))
    doomed = _tips(graph, forks, strictness) | _islands(graph, forks, strictness)
    doomed |= _bubbles(graph, forks, strictness, shares.bubble)
    doomed |= _chimeras(graph, forks, strictness * shares.link)
    if doomed.any():
        return merge_chains(keep_segments(graph, ~doomed))
    minor = 0.0
    if graph.composition.kind == "strains" and strictness == 1:
        minor = allele_limit(graph.composition)
        if (doomed := _minor_branches(graph, forks)).any():
            return merge_chains(without_alleles(graph, doomed))
    false_links = _false_links(graph, forks, max(minor, strictness * shares.link))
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
            read_length, own, dead_ends, outdone, rivals, rarest_copy_depths(graph), link_outdone, link_rivals
        )

    @property
    def local_depths(self) -> Array:
        """One copy's depth at each segment: less than the component's where the neighbours are shallow."""
        local: Array = np.minimum(self.rival_depths, self.single_depths)
        return local


def _short(graph: Graph, read_length: int) -> int:
    """The most that one read's errors add to a dead end."""
    return 2 * graph.k if graph.k else read_length


def _tips(graph: Graph, forks: _Forks, strictness: float) -> Array:
    own, share = forks.own_lengths, graph.depths / np.maximum(forks.local_depths, 1e-9) / strictness
    short = (own <= _short(graph, forks.read_length)) & ((share < 1) | (strictness == 1))
    for reads, most in _SHALLOW_TIPS:
        short |= (own <= reads * forks.read_length) & (share < most)
    tips: Array = forks.outdone & (forks.dead_ends == 1) & short
    return tips


def _islands(graph: Graph, forks: _Forks, strictness: float) -> Array:
    """Short, shallow segments without links. In a community, gap closing grows a rare member from them."""
    scraps: Array = (forks.dead_ends == 2) & (graph.lengths <= forks.read_length)
    if strictness < 1 or graph.composition.kind == "community":  # which is not known until plain errors go
        scraps &= graph.lengths < _SHORTEST_SEED * (graph.k or forks.read_length)
    scraps &= ~lone_reads(graph)
    if scraps.any():
        scraps &= graph.depths < _ISLAND_SHARE * median_read_depth(graph)
    return scraps


def _bubbles(graph: Graph, forks: _Forks, strictness: float, share: float) -> Array:
    single = nearby_single_depths(graph, forks.single_depths)
    shallow = graph.depths < strictness * share * single
    if share and strictness == 1:
        shallow |= likely_errors(graph, forks.rival_depths, single)
    # A long branch among short neighbours is more likely a copy's own stretch than an allele.
    flanks = np.full(len(graph), np.iinfo(np.int64).max)
    np.minimum.at(flanks, graph.links.sources >> 1, forks.own_lengths[graph.links.targets >> 1])
    allele = (forks.own_lengths <= _short(graph, forks.read_length)) | (
        flanks >= _LONGEST_BUBBLE * forks.read_length
    )
    one_locus = allele & surely_unique(graph.depths + forks.rival_depths, strictness * single)
    one_locus &= not graph.composition.has_alleles  # folding does it, and keeps their depth
    possible = (
        forks.outdone & (forks.dead_ends == 0) & (forks.own_lengths <= _LONGEST_BUBBLE * forks.read_length)
    )
    segments, lengths = np.flatnonzero(possible & (shallow | one_locus)), graph.lengths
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


def _minor_branches(graph: Graph, forks: _Forks) -> Array:
    """The branches that are as shallow as the minor strain, for the depth around them."""
    nearby = nearby_single_depths(graph, forks.single_depths, allele_limit(graph.composition))
    local = np.minimum(forks.rival_depths, nearby)
    limits = allele_limits(graph.composition, forks.own_lengths)
    shallow = graph.depths < limits * local
    # Too deep to have ended at a gap, it is a linear molecule that shares a repeat with a deeper one.
    molecules = (
        (forks.dead_ends > 0) & (forks.own_lengths >= _SHORTEST_ARM) & (graph.depths >= _GAPLESS_DEPTH)
    )
    branches: Array = forks.outdone & shallow & ~molecules
    return branches


def _false_links(graph: Graph, forks: _Forks, share: float) -> Array:
    """Links that are shallow at both of their forks."""
    links = graph.links
    local = np.minimum(forks.link_rival_depths, forks.single_depths[links.sources >> 1])
    shallow = forks.link_outdone & (links.depths < share * local)
    twins = np.lexsort((links.sources ^ 1, links.targets ^ 1))
    both: Array = shallow & shallow[twins]
    return both
