"""Tells which of two strains each fragment comes from.

At one fork the minor strain is often the deeper by chance. Fragments that pass several forks tie them into
phase sets, and over a whole set the major strain has a clear lead.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.coverage.copies import least_lead
from assemblyframe.coverage.depths import single_copy_depths, weighted_median
from assemblyframe.coverage.sample import locus_depth
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.native.phase_sets import phase_sets
from assemblyframe.native.walks import find_links_between
from assemblyframe.runtime.parallel import in_threads

FEWEST_FRAGMENTS = 2  # one may be a chimera
_DEEPEST_LOCUS = 3  # times the usual depth; GC bias and the replication gradient together stay under it
_NEIGHBOURS = 4  # forks that a fragment ties each to; more bridge more false forks, and take longer
_LEAD = 2  # of each strain's fragments between two forks, over those that say the opposite
_FULL_SET = 200  # fragments, which leave no doubt; in larger sets, one wrong tie would turn more forks round
_ODDS = 10  # for two strains; at less, more copies of repeats go, and at more, more of the minor strain stays
_ERROR_SHARE = 0.04  # of a fork's fragments, on a branch that errors made and cleaning has left so far
_MOST_COPIES, _RARER = 4, 4  # of a repeat that may pass for two strains; log odds against each one past two
_LEAST_VARIANCE = 0.01  # of a log depth; no library is more even
_OVERRULING = 0.2  # of the fragments that a set shares with larger ones
_NO_ALLELE = -1


class Passes(NamedTuple):
    """Each link that each fragment passes, in order along the fragment. Fragments are numbered from 0."""

    fragments: Array
    links: Array  # of a link and its twin, the first


class Origins(NamedTuple):
    """For each fragment: positive for the major strain, negative for the minor, 0 where nothing tells."""

    likely: Array
    sure: Array


def find_passes(graph: Graph, reads: Reads, twins: Array) -> Passes:
    threader, paired = Threader.of(graph), 2 * reads.pairs

    def of_block(block: tuple[int, int]) -> tuple[Array, Array]:
        paths = threader.thread(reads.packed, *block)
        owners = np.repeat(np.arange(*block), np.diff(paths.first))
        steps = np.flatnonzero(owners[1:] == owners[:-1])
        owners, vertices, links = owners[steps], paths.vertices.astype(np.int64), np.empty_like(steps)
        find_links_between(graph.links, vertices[steps], vertices[steps + 1], links)
        second = (owners < paired) & (owners & 1 == 1)
        order = np.lexsort((np.where(second, -steps, steps), owners))
        fragments, links = (owners - second)[order], np.minimum(links, twins[links])[order]
        # Mates that overlap are one molecule.
        once = np.sort(np.unique(fragments << 32 | links, return_index=True)[1])
        return fragments[once], links[once].astype(np.int32)

    fragments, links = map(np.concatenate, zip(*in_threads(of_block, reads.blocks()), strict=True))
    return Passes(np.cumsum(np.diff(fragments, prepend=fragments[:1]) > 0), links)


def find_origins(graph: Graph, passes: Passes, twins: Array) -> Origins:
    of_links, count = _alleles_of_links(graph), int(passes.fragments.max(initial=-1)) + 1
    alleles = np.column_stack([of_links[passes.links], of_links[twins[passes.links]]]).ravel()
    fragments, alleles = passes.fragments.repeat(2)[alleles != _NO_ALLELE], alleles[alleles != _NO_ALLELE]
    forks, size = alleles >> 1, 2 * len(graph)
    weights = np.bincount(forks, 1 / np.bincount(fragments)[fragments], size)  # a fragment is 1 in all
    sets, swaps = phase_sets(weights / _FULL_SET, _ties(fragments, alleles))
    at_forks = np.bincount(graph.links.sources, graph.links.depths, size)
    depths = np.bincount(sets, weights * at_forks, size) / np.bincount(sets, weights, size).clip(1e-9)

    # A fragment votes once in each set, for one side or the other.
    keys, rows = np.unique(fragments << 32 | sets[forks], return_inverse=True)
    voters, voted = keys >> 32, keys & 0xFFFFFFFF
    votes = np.sign(np.bincount(rows, 1 - 2 * ((alleles & 1) ^ swaps[forks]), len(keys)))
    leads, totals = np.bincount(voted, votes, size), np.bincount(voted, abs(votes), size)
    likely = np.bincount(voters, votes * leads[voted], count)
    votes = votes * (np.sign(leads) * _are_strains(graph, abs(leads), totals, depths))[voted]
    votes *= ~_is_overruled(voters, voted, votes, totals)[voted]
    return Origins(likely, np.bincount(voters, votes, count))


def _alleles_of_links(graph: Graph) -> Array:
    """`2 * vertex + rank` for the two deepest links out of each vertex that may be one locus."""
    links = graph.links
    order = np.lexsort((-links.depths, links.sources))
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - links.first[links.sources]
    totals = np.bincount(links.sources, links.depths, 2 * len(graph))
    single = np.maximum(single_copy_depths(graph), locus_depth(graph)).repeat(2)
    forks = (graph.degrees > 1) & (totals < _DEEPEST_LOCUS * single)
    alleles = 2 * links.sources.astype(np.int64) + ranks
    return np.where(forks[links.sources] & (ranks < 2), alleles, _NO_ALLELE)


def _ties(fragments: Array, alleles: Array) -> Array:
    """Rows of (fork, fork, swapped), the strongest first.

    Both strains must show a tie. One alone may lead from a locus into a repeat, whose branches are copies.
    """
    keys = []
    for step in range(1, _NEIGHBOURS + 1):
        same = fragments[step:] == fragments[:-step]
        one, other = alleles[step:][same], alleles[:-step][same]
        low, high = np.minimum(one, other), np.maximum(one, other)
        # From the highest bit: the two forks, in 30 and 31 bits, and then the rank at each.
        keys.append((low >> 1) << 33 | (high >> 1) << 2 | (low & 1) << 1 | high & 1)
    seen, times = np.unique(np.concatenate(keys), return_counts=True)
    pairs, rows = np.unique(seen >> 2, return_inverse=True)
    counts = np.zeros((len(pairs), 4), np.int64)
    counts[rows, seen & 3] = times
    swapped = counts[:, 1] + counts[:, 2] > counts[:, 0] + counts[:, 3]
    agreeing = np.where(swapped[:, None], counts[:, [1, 2]], counts[:, [0, 3]])
    weaker, both = agreeing.min(axis=1), agreeing.sum(axis=1)
    sound = np.flatnonzero((weaker > _LEAD * (counts.sum(axis=1) - both)) & (both > FEWEST_FRAGMENTS))
    sound = sound[np.argsort(-weaker[sound], kind="stable")]
    return np.column_stack([pairs >> 31, pairs & (1 << 31) - 1, swapped])[sound]


def _are_strains(graph: Graph, leads: Array, totals: Array, depths: Array) -> Array:
    """Whether each phase set leaves no doubt that its shallower side is the minor strain.

    Were that side an error, it would be rarer. Were it a copy of a repeat, the set would be deeper, or
    more even.
    """
    share = graph.composition.minor_share or 0.5
    sure: Array = leads >= least_lead(graph.composition)
    if not sure.any():
        return sure
    more, fewer = (totals + leads)[sure] / 2, (totals - leads)[sure] / 2
    folds = np.log(depths[sure] / weighted_median(depths[sure], totals[sure]))
    # The median of a squared normal deviate is 0.455 of its variance.
    variance = max(_LEAST_VARIANCE, weighted_median(folds**2, totals[sure]) / 0.455)

    def odds_by_split(other_share: float) -> Array:
        odds: Array = more * math.log((1 - share) / (1 - other_share)) + fewer * math.log(share / other_share)
        return odds

    odds = odds_by_split(_ERROR_SHARE)
    for copies in range(2, _MOST_COPIES + 1):
        by_depth = ((folds - math.log(copies * (1 - share))) ** 2 - folds**2) / (2 * variance)
        odds = np.minimum(odds, odds_by_split(1 / copies) + by_depth + _RARER * (copies - 2))
    sure[sure] = odds >= math.log(_ODDS)
    return sure


def _is_overruled(voters: Array, voted: Array, votes: Array, totals: Array) -> Array:
    """Marks the sets that larger ones contradict, as where one strain has both copies of a repeat."""
    rows = np.flatnonzero(votes)
    rows = rows[np.lexsort((-totals[voted[rows]], voters[rows]))]
    is_largest = np.diff(voters[rows], prepend=-1) > 0
    ruling = votes[rows[is_largest]][np.cumsum(is_largest) - 1]
    sets, differs = voted[rows[~is_largest]], (votes[rows] != ruling)[~is_largest]
    against, shared = np.bincount(sets, differs, len(totals)), np.bincount(sets, minlength=len(totals))
    overruled: Array = against >= np.maximum(FEWEST_FRAGMENTS, _OVERRULING * shared)
    return overruled
