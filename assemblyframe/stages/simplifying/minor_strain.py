"""Removes the branches that only the minor strain's fragments pass, even in a repeat."""

from __future__ import annotations

import math
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.cleaning.alleles import without_alleles
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import keep_links, merge_chains
from assemblyframe.core.reads import Reads
from assemblyframe.coverage.bubbles import Bubbles
from assemblyframe.coverage.copies import allele_limit, least_lead
from assemblyframe.coverage.depths import LONG_SEGMENT
from assemblyframe.coverage.sample import locus_depth
from assemblyframe.native.jit import Array
from assemblyframe.stages.simplifying.strain_phasing import (
    FEWEST_FRAGMENTS,
    Passes,
    find_origins,
    find_passes,
)

# Standard deviations of the major strain's lead at one fork. From here depth alone errs once in 700 forks,
# and phasing would lose more copies of repeats than it mends.
_CLEAR_LEAD = 3
_ROUNDS = 3  # in each, the branches of known strain tell that of more fragments
_MOST = 0.6  # of a link's fragments must be known; with fewer, the rest may be another copy's
_STRAY = 0.15  # of a branch's fragments go the other strain's way by an error, or are told wrongly


class _Marks(NamedTuple):
    segments: Array
    links: Array


def without_minor_strain(graph: Graph, reads: Reads) -> Graph:
    """The major strain's own branches get the depth of both strains, so that one copy has one depth.

    Any other sample stays as it is, and so do strains that depth tells apart at each fork.
    """
    share, links = graph.composition.minor_share, graph.links
    if not share or not len(reads):
        return graph
    depth = locus_depth(graph)
    if (1 - 2 * share) * math.sqrt(depth) >= _CLEAR_LEAD:
        return graph
    twins = np.lexsort((links.sources ^ 1, links.targets ^ 1))
    passes = find_passes(graph, reads, twins)
    origins = find_origins(graph, passes, twins)
    major, minor = _branches_of_strains(graph, passes, origins.sure, twins)
    minor = _without_dead_ends(graph, minor, twins)

    # In the minor strain's own repeats, the side with more copies passes for the major strain.
    shallow = (graph.own_lengths >= LONG_SEGMENT) & (graph.depths < allele_limit(graph.composition) * depth)
    gains = _gains_in_bubbles(graph, passes, origins.likely, ~(major.segments | minor.segments))
    link_gains = np.where(major.links, 1 / (1 - share), gains[links.sources >> 1] * gains[links.targets >> 1])
    graph = attrs.evolve(
        graph,
        depths=graph.depths * np.where(major.segments & ~shallow, 1 / (1 - share), gains),
        links=links._replace(depths=(links.depths * link_gains).astype(np.float32)),
    )
    # The links within the minor strain's stretches keep its alternates whole.
    within = minor.segments[links.sources >> 1] & minor.segments[links.targets >> 1]
    return merge_chains(without_alleles(keep_links(graph, within | ~minor.links), minor.segments))


def _branches_of_strains(graph: Graph, passes: Passes, origins: Array, twins: Array) -> tuple[_Marks, _Marks]:
    """What the major strain alone has, and what the minor does."""

    def on_links(fragments: Array) -> Array:
        counts = np.bincount(passes.links[fragments[passes.fragments]], minlength=len(twins))
        both: Array = np.maximum(counts, counts[twins])
        return both

    needed = np.maximum(FEWEST_FRAGMENTS, _MOST * on_links(np.ones(len(origins), bool)))
    for _ in range(_ROUNDS):
        majors, minors = on_links(origins > 0), on_links(origins < 0)
        major = _of_one_strain(graph, (majors >= needed) & (minors < FEWEST_FRAGMENTS), minors)
        minor = _of_one_strain(graph, (minors >= needed) & (majors <= _STRAY * minors), majors)
        by_links = np.bincount(passes.fragments, (major.links.astype(float) - minor.links)[passes.links])
        origins = np.where(origins == 0, by_links, origins)
    return major, minor


def _of_one_strain(graph: Graph, own_links: Array, others: Array) -> _Marks:
    """The segments that only one strain's links lead into, and its links together with theirs.

    `others` counts the other strain's fragments on each link. Where they pass, a segment is in doubt.
    """
    sources, targets, degrees = graph.links.sources, graph.links.targets, graph.degrees
    at_ends = np.bincount(sources, others, len(degrees)).reshape(-1, 2)
    passing = np.bincount(sources, graph.links.depths, len(degrees)).reshape(-1, 2)
    possible = (at_ends < np.maximum(FEWEST_FRAGMENTS, _STRAY * passing)).all(axis=1)
    own = np.zeros(len(graph), bool)
    while True:
        closed = (degrees > 0) & (np.bincount(sources[own_links], minlength=len(degrees)) == degrees)
        found = (closed[::2] | closed[1::2]) & possible & ~own
        if not found.any():
            return _Marks(own, own_links)
        own |= found
        own_links = own_links | own[sources >> 1] | own[targets >> 1]


def _without_dead_ends(graph: Graph, doomed: _Marks, twins: Array) -> _Marks:
    """Spare the deepest way on from each end that would be left without one: the major strain needs it."""
    segments, links, (first, sources, targets, _, depths) = (
        doomed.segments.copy(),
        doomed.links.copy(),
        graph.links,
    )
    by_depth, linked = np.lexsort((-depths, sources)), graph.degrees > 0
    while True:
        stranded = linked & ~segments.repeat(2) & (np.bincount(sources[~links], minlength=len(linked)) == 0)
        if not stranded.any():
            return _Marks(segments, links)
        needed = by_depth[first[:-1][stranded]]
        links[needed] = links[twins[needed]] = segments[targets[needed] >> 1] = False


def _gains_in_bubbles(graph: Graph, passes: Passes, origins: Array, undecided: Array) -> Array:
    """Factors that swap the depths of a bubble's branches, where the shallower is on its set's deeper side.

    Such a set is too small to rule a repeat out. If the bubble is folded, it is still the best guess.
    """
    bubbles, depths, gains = Bubbles.of(graph), graph.depths, np.ones(len(graph))
    ends = np.append(graph.links.sources[passes.links], graph.links.targets[passes.links]) >> 1
    leaning = np.bincount(ends, np.tile(origins[passes.fragments], 2), len(graph)) * undecided
    swapped = (leaning[bubbles.minor] > 0) & (leaning[bubbles.major] < 0) & (depths[bubbles.minor] > 0)
    swapped &= depths[bubbles.major] - depths[bubbles.minor] < 2 * least_lead(graph.composition)
    bubbles = bubbles.chosen(swapped)
    gains[bubbles.minor] = depths[bubbles.major] / depths[bubbles.minor]
    gains[bubbles.major] = 1 / gains[bubbles.minor]
    return gains
