"""Gathers what is known of each dead end: the reads that may extend it, and where its pairs lead."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.seeds import NOWHERE
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import FAIR, GOOD, PHRED_OF_CLASS
from assemblyframe.stages.resolving.forks import NO_LIBRARY
from assemblyframe.stages.resolving.fragments import Fragments
from assemblyframe.stages.resolving.gap_closing.bridging import DeadEnds

_MAX_POOL = 200  # reads for one end; bounds the time at great depth
_DEEP = 20  # from this depth, a lone read past an end is more likely a chimera or an adapter than the genome
_PARTNER_SHARE = 0.7  # of the pairs that leave an end, which leaves room for a chimera
ONE_MOLECULE = 2 * int(PHRED_OF_CLASS[GOOD])  # the most that the votes of two mates weigh


def find_dead_ends(graph: Graph, dead: Array, reads: Reads, fragments: Fragments, chimeric: bool) -> DeadEnds:
    """In a `chimeric` library, one molecule neither extends an end nor names its partner."""
    paths, lengths, vertices = fragments.paths, graph.lengths, np.flatnonzero(dead)
    rows = np.flatnonzero(fragments.placed)
    heads, tails = paths.first[rows], paths.first[rows + 1] - 1
    near = dead[paths.vertices[tails]] | dead[paths.vertices[heads] ^ 1]
    rows, heads, tails = rows[near], heads[near], tails[near]
    numbers, last = fragments.reads[rows], paths.vertices[tails]
    room = lengths[last >> 1] - paths.shifts[tails]
    over_end = dead[last] & (room < reads.packed.lengths[numbers])
    over_start = dead[paths.vertices[heads] ^ 1] & (paths.shifts[heads] < 0)
    pointing = dead[last] & (room < fragments.reach) & (fragments.libraries[rows] != NO_LIBRARY)
    leaving = _leaving_pairs(rows[pointing], last[pointing], room[pointing], lengths)
    partners = _partners(len(dead), *leaving, fewest=2 if chimeric else 1)

    owners = np.concatenate([last[over_end], paths.vertices[heads[over_start]] ^ 1, last[pointing]])
    members = np.concatenate([2 * numbers[over_end], 2 * numbers[over_start] + 1, 2 * numbers[pointing] ^ 3])
    # The reads that reach back from a partner's start lie in the same gap.
    across = partners[owners] != NOWHERE
    owners, members = np.append(owners, partners[owners[across]] ^ 1), np.append(members, members[across] ^ 1)
    order = np.argsort(owners, kind="stable")
    owners, members = owners[order], members[order]
    kept = np.arange(len(owners)) % (1 + np.bincount(owners)[owners] // _MAX_POOL) == 0
    pool_first = np.searchsorted(owners[kept], np.append(vertices, len(dead)))
    wary = chimeric | (graph.depths[vertices >> 1] >= _DEEP)
    least_support = np.where(wary, ONE_MOLECULE + 1, int(PHRED_OF_CLASS[FAIR]))
    return DeadEnds(vertices, partners[vertices], least_support, pool_first, members[kept])


def _leaving_pairs(rows: Array, ends: Array, room: Array, lengths: Array) -> tuple[Array, Array]:
    """Of the reads that point at dead ends from `room` bases away: their ends, and those of their mates.

    Mates that face each other on a short segment point at both its ends, and leave by neither.
    """
    firsts = np.flatnonzero(rows[1:] == rows[:-1] ^ 1)
    one, other = ends[firsts], ends[firsts + 1]
    inside = (one == other ^ 1) & (room[firsts] + room[firsts + 1] > lengths[one >> 1])
    leaves = (one != other) & ~inside
    return np.append(one[leaves], other[leaves]), np.append(other[leaves], one[leaves])


def _partners(vertices: int, ends: Array, others: Array, fewest: int) -> Array:
    """For each vertex, the dead start that most of its pairs lead to."""
    pairs, votes = np.unique(ends.astype(np.int64) << 32 | others ^ 1, return_counts=True)
    chosen = pairs[votes >= np.maximum(fewest, _PARTNER_SHARE * np.bincount(ends)[pairs >> 32])]
    partners = np.full(vertices, NOWHERE, np.int64)
    partners[chosen >> 32] = chosen & 0xFFFFFFFF
    return partners
