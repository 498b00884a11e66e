"""Completes the walks that become contigs: the chains' tails, and what no chain passes."""

from __future__ import annotations

from collections import Counter
from itertools import takewhile

import numpy as np

from assemblyframe.core.texts import offsets_of
from assemblyframe.coverage.copies import likely_present
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.chains import Chain, Joiner, reverse
from assemblyframe.stages.resolving.walker import Extension, Walker

_SPANNED = 0.4  # of a read; the rest must anchor it on both sides


def contig_walks(joiner: Joiner) -> list[Chain]:
    walker, chains = joiner.walker, joiner.chains()
    lengths = walker.own_lengths.tolist()
    chains.sort(key=lambda chain: -sum(lengths[vertex >> 1] for vertex in chain.vertices))
    taken: set[int] = set()
    unique = joiner.unique & ~walker.coverage.branching
    spent = _covered(chains, len(lengths)) & unique
    for chain in chains:
        for _ in range(0 if chain.circular else 2):
            chain.vertices = reverse(chain.vertices + _tail(joiner, chain.vertices[-1], taken, unique, spent))
    return chains + _leftovers(walker, _covered(chains, len(lengths)))


def _covered(chains: list[Chain], segments: int) -> Array:
    covered = np.zeros(segments, bool)
    for chain in chains:
        covered[np.array(chain.vertices) >> 1] = True
    return covered


def _tail(joiner: Joiner, end: int, taken: set[int], unique: Array, spent: Array) -> list[int]:
    """How far a chain surely runs into the repeat that stops it.

    The contigs on both sides of a repeat could spell it. Those on the side that asks first do, so that each
    copy stands in the assembly once. A walk that meets a `spent` segment, whose one copy a chain already
    holds, has strayed into another copy of the repeat.
    """
    extension = joiner.open_ends[end]
    walk, walker = extension.vertices[: extension.certain], joiner.walker
    # Reaching a unique segment confirms the turns before it, as it does for a join.
    visits = Counter(vertex >> 1 for vertex in walk)
    sure = max((at for at, v in enumerate(walk) if unique[v >> 1] and visits[v >> 1] == 1), default=0)
    tail = walk[:sure] + _without_long_loops(walk[sure:], walker)
    tail = list(takewhile(lambda vertex: not spent[vertex >> 1], tail))
    while tail and (joiner.terminals[tail[-1] >> 1] or tail[-1] ^ 1 in taken):
        tail.pop()
    taken.update(tail)
    return tail


def _without_long_loops(walk: list[int], walker: Walker) -> list[int]:
    """Up to the second turn of a tandem repeat that no read spans: nothing confirmed its number of turns."""
    starts = offsets_of(walker.own_lengths[np.array(walk, int) >> 1]).tolist()
    last_visits, seen = {vertex: index for index, vertex in enumerate(walk)}, dict[int, int]()
    for index, vertex in enumerate(walk):
        first = seen.setdefault(vertex, index)
        turns = starts[last_visits[vertex] + 1] - starts[first]
        if first < index and (
            turns > _SPANNED * walker.evidence.read_span or last_visits[vertex] == len(walk) - 1
        ):
            return walk[:index]
    return walk


def _leftovers(walker: Walker, covered: Array) -> list[Chain]:
    """Walks from the longest segments that no contig holds yet, such as the middle of a long repeat."""
    own, chains = walker.own_lengths, []
    seeds = np.flatnonzero(~covered & (own >= walker.evidence.read_span // 4))
    for seed in seeds[np.argsort(-own[seeds], kind="stable")].tolist():
        if covered[seed]:
            continue
        covered[seed] = True
        right = walker.extend([[2 * seed]], covered)[0]
        if right.vertices[-1:] == [2 * seed] and _stands_apart(walker, right.vertices, covered):
            chain = Chain([2 * seed, *right.vertices[:-1]], circular=True)
        else:
            ahead = _claim(right, covered)
            behind = _claim(walker.extend([[2 * seed + 1]], covered)[0], covered)
            chain = Chain([*reverse(behind), 2 * seed, *ahead])
        covered[np.array(chain.vertices) >> 1] = True
        chains.append(chain)
    return chains


def _stands_apart(walker: Walker, cycle: list[int], covered: Array) -> bool:
    """Whether a cycle is a molecule of its own, and not a tandem repeat within another."""
    links, coverage, members = walker.graph.links, walker.coverage, {vertex >> 1 for vertex in cycle}
    for segment in members:
        neighbours = links.targets[links.first[2 * segment] : links.first[2 * segment + 2]] >> 1
        for neighbour in set(neighbours.tolist()) - members:
            if covered[neighbour] or likely_present(coverage.depths[neighbour], coverage.single[segment]):
                return False
    return True


def _claim(extension: Extension, covered: Array) -> list[int]:
    walk = []
    for vertex in extension.vertices:
        if covered[vertex >> 1]:
            break
        covered[vertex >> 1] = True
        walk.append(vertex)
    return walk
