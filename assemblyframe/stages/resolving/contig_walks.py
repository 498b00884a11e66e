"""Completes the walks that become contigs: the contigs' tails, and what no contig passes."""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import takewhile

import numpy as np

from assemblyframe.core.texts import offsets_of
from assemblyframe.core.walks import Walk, reverse
from assemblyframe.coverage.copies import likely_present, likely_unique, possibly_unique, surely_unique
from assemblyframe.coverage.depths import LONG_SEGMENT
from assemblyframe.native.jit import Array
from assemblyframe.stages.resolving.joiner import ContigWalk, Joiner
from assemblyframe.stages.resolving.walker import Extension, Walker

_MEASURED = 500  # bases; the depth of a shorter segment does not rule a second copy out
_SPANNED = 0.4  # of a read; the rest must anchor it on both sides
_FEW_COPIES = 3  # with more, one walk through a repeat is mostly a mosaic of them
_MOST_STEPS = 11  # five differences; a walk through more would bring wrong bases, as a mosaic
_SHORTEST_GENE = 300
_ROOM, _LEAST_ROOM = 0.005, 10_000  # for whole copies, which stand twice: a share of the graph, and bases


def contig_walks(joiner: Joiner) -> list[ContigWalk]:
    walker, contigs = joiner.walker, joiner.contigs()
    lengths = walker.own_lengths.tolist()
    contigs.sort(key=lambda contig: -sum(lengths[vertex >> 1] for vertex in contig.vertices))
    taken: set[int] = set()
    single_copy = joiner.single_copy & ~walker.coverage.branching
    spent = _covered(contigs, len(lengths)) & single_copy
    # Forks may lead to alleles or errors, and must not put a long stretch of one copy into several tails.
    once = surely_unique(walker.coverage.depths, walker.coverage.single) & (walker.own_lengths >= _MEASURED)
    ends = [end for vertices, circular in contigs if not circular for end in (vertices[-1], vertices[0] ^ 1)]
    tails = {}
    # A tail that knows its way to the repeat's far end holds the genes there whole, so it asks first.
    for end in sorted(ends, key=lambda end: _has_guess(joiner.open_ends[end])):
        tails[end] = _tail(joiner, end, taken, single_copy, spent)
        passed = np.array(tails[end], np.int64) >> 1
        spent[passed] |= once[passed]
    for number, (vertices, circular) in enumerate(contigs):
        if not circular:
            contigs[number] = ContigWalk(reverse(tails[vertices[0] ^ 1]) + vertices + tails[vertices[-1]])
    if copies := _split_repeats(joiner, contigs):
        within = _covered(copies, len(lengths))
        contigs = [walk for walk in contigs if not within[np.array(walk.vertices) >> 1].all()] + copies
    return contigs + _leftovers(walker, _covered(contigs, len(lengths)))


def _has_guess(extension: Extension) -> bool:
    return extension.certain < len(extension.vertices)


def _split_repeats(joiner: Joiner, contigs: list[ContigWalk]) -> list[ContigWalk]:
    """One whole copy of each repeat in which all tails stop, at a difference that no fragment reaches.

    People search contigs for genes, such as those for resistance that several plasmids carry.
    """
    walker, own = joiner.walker, joiner.walker.own_lengths
    if walker.graph.has_alleles:  # nearly every walk guesses
        return []
    # A long stretch of a repeat is an anchor too, but forks at its ends.
    flanks = joiner.anchors & ~walker.coverage.branching
    ends = [end for end, found in joiner.open_ends.items() if flanks[end >> 1] and found.vertices]
    extensions = walker.extend([joiner.walk_to(end) for end in ends], flanks) if ends else []
    passes = Counter(vertex for found in extensions for vertex in set(found.vertices))
    repeats = []
    for end, extension in zip(ends, extensions, strict=True):
        walk = tuple(takewhile(lambda vertex: not flanks[vertex >> 1], extension.vertices))
        is_simple = len({vertex >> 1 for vertex in walk}) == len(walk) <= _MOST_STEPS
        if extension.certain < len(walk) and is_simple and max(map(passes.__getitem__, walk)) <= _FEW_COPIES:
            # The guesses follow the deepest copy, so its own walk is the least likely to be a mosaic.
            repeats.append((-walker.coverage.depths[end >> 1], _shared_by_all(walk, passes)))

    holders = defaultdict(set)
    for number, contig in enumerate(contigs):
        for vertex in contig.vertices:
            holders[vertex >> 1].add(number)
    room, taken, copies = max(_LEAST_ROOM, _ROOM * int(own.sum())), set[int](), []
    for _, walk in sorted(repeats):
        segments = [vertex >> 1 for vertex in walk]
        length = int(own[segments].sum())
        if not _SHORTEST_GENE <= length <= room or not taken.isdisjoint(segments):
            continue
        taken.update(segments)
        if not any(_runs_through(contigs[number], walk) for number in holders[segments[0]]):
            copies.append(ContigWalk(walk))
            room -= length
    return copies


def _shared_by_all(walk: Walk, passes: Counter[int]) -> Walk:
    """Less the ends that only some copies have, which may not be those that the guesses follow."""
    counts = [passes[vertex] for vertex in walk]
    shared = [step for step, count in enumerate(counts) if count == max(counts)]
    return walk[shared[0] : shared[-1] + 1]


def _runs_through(contig: ContigWalk, walk: Walk) -> bool:
    """Whether a contig goes from a walk's first vertex to its last in about as many steps."""
    for vertices in (contig.vertices, reverse(contig.vertices)):
        starts = (at for at, vertex in enumerate(vertices) if vertex == walk[0])
        if any(walk[-1] in vertices[at : at + 2 * len(walk)] for at in starts):
            return True
    return False


def _covered(contigs: list[ContigWalk], segments: int) -> Array:
    covered = np.zeros(segments, bool)
    for contig in contigs:
        covered[np.array(contig.vertices) >> 1] = True
    return covered


def _tail(joiner: Joiner, end: int, taken: set[int], single_copy: Array, spent: Array) -> Walk:
    """How far a contig surely runs into the repeat that stops it.

    The contigs on both sides of a repeat could spell it. Those on the side that asks first do, so that each
    copy stands in the assembly once. A walk that meets a `spent` segment, whose one copy a contig already
    holds, has strayed into another copy of the repeat.
    """
    extension = joiner.open_ends[end]
    walk, walker = extension.vertices[: extension.certain], joiner.walker
    # Reaching a single-copy segment confirms the turns before it, as it does for a join.
    visits = Counter(vertex >> 1 for vertex in walk)
    sure = max((at for at, v in enumerate(walk) if single_copy[v >> 1] and visits[v >> 1] == 1), default=0)
    walk = walk[:sure] + _without_long_loops(walk[sure:], walker)
    if walker.graph.major_share < 1:
        walk = _of_both_strains(walk, walker)
    foreign = walker.single_copy.of_other_molecules([vertex >> 1 for vertex in walk], (end >> 1, end >> 1))
    walk = walk[: foreign.argmax()] if foreign.any() else walk
    tail = list(takewhile(lambda vertex: not spent[vertex >> 1], walk))
    while tail and (
        joiner.anchors[tail[-1] >> 1] or _leaves_by_allele(tail, walker) or tail[-1] ^ 1 in taken
    ):
        tail.pop()
    taken.update(tail)
    return tuple(tail)


def _leaves_by_allele(tail: list[int], walker: Walker) -> bool:
    """Whether the last step goes from a repeat into one haplotype's branch, which may be another locus's."""
    if len(tail) < 2:
        return False
    before, coverage = tail[-2] >> 1, walker.coverage
    in_repeat = not likely_unique(coverage.depths[before], coverage.single[before])
    return bool(in_repeat and coverage.allelic[tail[-1] >> 1])


def _of_both_strains(walk: Walk, walker: Walker) -> Walk:
    """Up to what may be the minor strain's own, or to where the walk leaves a repeat, perhaps by its way."""
    segments, coverage = np.array(walk, int) >> 1, walker.coverage
    unique = likely_unique(coverage.depths[segments], coverage.single[segments])
    left = unique & (walker.own_lengths[segments] >= LONG_SEGMENT) & np.logical_or.accumulate(~unique)
    minor_depths = (1 - walker.graph.major_share) * coverage.single[segments]
    doubtful = left | (coverage.allelic[segments] & possibly_unique(coverage.depths[segments], minor_depths))
    return walk[: doubtful.argmax()] if doubtful.any() else walk


def _without_long_loops(walk: Walk, walker: Walker) -> Walk:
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


def _leftovers(walker: Walker, covered: Array) -> list[ContigWalk]:
    """Walks from the longest segments that no contig holds yet, such as the middle of a long repeat."""
    own, contigs = walker.own_lengths, []
    seeds = np.flatnonzero(~covered & (own >= walker.evidence.read_span // 4))
    for seed in seeds[np.argsort(-own[seeds], kind="stable")].tolist():
        if covered[seed]:
            continue
        covered[seed] = True
        right = walker.extend([[2 * seed]], covered)[0]
        if right.vertices[-1:] == (2 * seed,) and _stands_apart(walker, right.vertices, covered):
            contig = ContigWalk((2 * seed, *right.vertices[:-1]), circular=True)
        else:
            ahead = _claim(right, covered)
            behind = _claim(walker.extend([[2 * seed + 1]], covered)[0], covered)
            contig = ContigWalk((*reverse(behind), 2 * seed, *ahead))
        covered[np.array(contig.vertices) >> 1] = True
        contigs.append(contig)
    return contigs


def _stands_apart(walker: Walker, cycle: Walk, covered: Array) -> bool:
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
