"""Removes tips, bubbles and weak overlaps from a string graph of long reads.

Nearly all long reads are contained in others, so the graph is small enough for dictionaries.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from assemblyframe.core.chains import CHAIN
from assemblyframe.core.overlaps import ReadGraph

_TIP_READS = 4  # more reads in a row are no accident
_CHIMERA_READS = 2
_WEAK_SHARES = (0.5, 0.7, 0.85)  # of a read's best overlap; the clearest cases go first
_BUBBLE_READS = 12  # on the side that goes; a longer one is a copy of a repeat or another strain
_ALLELIC = 0.5  # of a read's length; with less of it on the bubble's other side, it is of another place
_MOST_VISITS = 200
_CLOSE_BASES, _CLOSE_SHARE = 300, 0.05  # by which the sides of a bubble differ, if errors made it
_LONGEST_ALLELE = 20_000  # by which they differ otherwise
_OWN_BASES = 800  # at a dead end, that no other read has; fewer are often a chain that stopped short
_MATCH_FIELDS = ["query", "target", "begin", "end", "start", "stop"]


class _Arc(NamedTuple):
    row: int
    overlap: int
    shift: int  # the bases of the target that lie beyond the source


class _Match(NamedTuple):
    start: int
    stop: int
    other: int  # the read that matches there


def pruned(graph: ReadGraph) -> ReadGraph:
    pruner = _Pruner(graph)
    pruner.settle(close=True)
    for share in _WEAK_SHARES:
        while pruner.cut_weak_overlaps(share) + pruner.cut_chimeras(share):
            pruner.settle(close=True)
    while pruner.settle(close=False) and pruner.cut_weak_overlaps(_WEAK_SHARES[-1]):
        pass
    kept = np.zeros(len(graph), bool)
    kept[[arc.row for arcs in pruner.out.values() for arc in arcs.values()]] = True
    return graph.with_overlaps(kept).without_reads(pruner.gone)


class _Pruner:
    def __init__(self, graph: ReadGraph) -> None:
        lengths = graph.reads.packed.lengths
        self.lengths, kept = lengths, graph.kept
        chains = np.zeros(0, CHAIN) if graph.chains is None else graph.chains.rows
        chains = chains[kept[chains["query"]] & kept[chains["target"]]]
        self.matches: defaultdict[int, list[_Match]] = defaultdict(list)
        for read, other, begin, end, start, stop in chains[_MATCH_FIELDS].tolist():
            self.matches[read].append(_Match(begin, end, other))
            self.matches[other].append(_Match(start, stop, read))
        self.gone = np.zeros(len(lengths), bool)
        self.out: dict[int, dict[int, _Arc]] = {
            2 * read + strand: {} for read in np.flatnonzero(graph.kept).tolist() for strand in (0, 1)
        }
        for row, (source, target, leaving, entering, _) in enumerate(
            np.column_stack(graph.overlaps).tolist()
        ):
            self.out[source][target] = _Arc(row, leaving, int(lengths[target >> 1]) - entering)
            self.out[target ^ 1][source ^ 1] = _Arc(row, entering, int(lengths[source >> 1]) - leaving)
        inner, outer = graph.containments.reads, graph.containments.containers >> 1
        self.bases = lengths + np.bincount(outer, lengths[inner], len(lengths))

    def settle(self, close: bool) -> bool:
        """Cut tips and pop bubbles until none is left. Says whether there were any."""
        rounds = 0
        while self._cut_tips() + self._pop_bubbles(close):
            rounds += 1
        return rounds > 0

    def cut_weak_overlaps(self, share: float) -> int:
        """Cut the overlaps whose two reads both have better ones.

        Where those two better partners overlap as well, all four reads end in one repeat, and none can tell.
        """
        weak = []
        for source, target in self._branches():
            onward, back = self._best(source), self._best(target ^ 1)
            least = _WEAK_SHARES[0] if onward in self.out[back ^ 1] else share
            if self._is_weak(source, target, least) and self._is_weak(target ^ 1, source ^ 1, least):
                weak.append((source, target))
        for source, target in weak:
            self._remove_arc(source, target)
        return len(weak)

    def cut_chimeras(self, share: float) -> int:
        """Remove the lone reads that no neighbour has as its best, if one has a much better overlap."""
        count = 0
        for vertex in sorted({target for _, target in self._branches()}):
            path = self._path_from(vertex, _CHIMERA_READS)
            ends = [(onward ^ 1, end ^ 1) for end in (path[-1], vertex ^ 1) for onward in self.out[end]]
            if (
                len(path) <= _CHIMERA_READS
                and all(self._is_weak(*arc, 1) for arc in ends)
                and any(self._is_weak(*arc, share) for arc in ends)
            ):
                self._remove_reads(path)
                count += 1
        return count

    def _are_alleles(self, gone: list[int], staying: list[int]) -> bool:
        """Whether the read of each of some vertices is mostly matched by those of the others."""
        others = {vertex >> 1 for vertex in staying}
        return all(
            self._matched(vertex >> 1, others) >= _ALLELIC * self.lengths[vertex >> 1] for vertex in gone
        )

    def _matched(self, read: int, others: set[int]) -> int:
        """The bases of a read that some others match."""
        covered = reached = 0
        for start, stop, other in sorted(self.matches[read]):
            if other in others:
                covered += max(0, stop - max(start, reached))
                reached = max(reached, stop)
        return covered

    def _is_molecule_end(self, tip: list[int]) -> bool:
        """Whether a tip has bases of its own, and overlaps the rest far better than its rivals do.

        The rivals then end in a repeat, and without the tip they would make a wrong join.
        """
        for onward in self.out[tip[-1]]:
            rivals = self.out[onward ^ 1].keys() - {tip[-1] ^ 1}
            own = self.out[onward ^ 1][tip[-1] ^ 1].overlap
            if any(self.out[onward ^ 1][rival].overlap >= _WEAK_SHARES[-1] * own for rival in rivals):
                return False
        read = tip[0] >> 1
        others = {match.other for match in self.matches[read] if not self.gone[match.other]}
        others -= {vertex >> 1 for vertex in tip}
        return bool(others) and self.lengths[read] - self._matched(read, others) >= _OWN_BASES

    def _is_weak(self, source: int, target: int, share: float) -> bool:
        return self.out[source][target].overlap < share * self.out[source][self._best(source)].overlap

    def _branches(self) -> list[tuple[int, int]]:
        return [(source, target) for source, arcs in self.out.items() if len(arcs) > 1 for target in arcs]

    def _best(self, vertex: int) -> int:
        return max(self.out[vertex], key=lambda target: self.out[vertex][target].overlap)

    def _remove_arc(self, source: int, target: int) -> None:
        self.out[source].pop(target, None)
        self.out[target ^ 1].pop(source ^ 1, None)

    def _remove_reads(self, vertices: list[int]) -> None:
        for vertex in vertices:
            self.gone[vertex >> 1] = True
            for side in vertex, vertex ^ 1:
                for target in list(self.out[side]):
                    self._remove_arc(side, target)

    def _path_from(self, vertex: int, most: int) -> list[int]:
        """The unbranched path from a vertex, cut short once it has over `most`."""
        path = [vertex]
        while len(path) <= most and len(self.out[path[-1]]) == 1:
            (onward,) = self.out[path[-1]]
            if len(self.out[onward ^ 1]) > 1:
                break
            path.append(onward)
        return path

    def _cut_tips(self) -> int:
        """A short dead end goes if each read that it leads to has another way in. The lightest go first."""
        starts = [vertex for vertex, arcs in self.out.items() if arcs and not self.out[vertex ^ 1]]
        count = 0
        for start in sorted(starts, key=self._tip_reach):
            path = self._path_from(start, _TIP_READS)
            ways = [len(self.out[onward ^ 1]) for onward in self.out[path[-1]]]
            if len(path) <= _TIP_READS and ways and min(ways) > 1 and not self._is_molecule_end(path):
                self._remove_reads(path)
                count += 1
        return count

    def _tip_reach(self, start: int) -> int:
        path = self._path_from(start, _TIP_READS)
        return sum(arc.shift for vertex in path for arc in self._twins_into(vertex)[:1])

    def _twins_into(self, vertex: int) -> list[_Arc]:
        return [self.out[onward ^ 1][vertex ^ 1] for onward in self.out[vertex]]

    def _side(self, source: int, target: int) -> list[int] | None:
        """The walk from a fork to the next read with several ways in, if it has no other way out."""
        if target not in self.out[source] or len(self.out[source]) < 2:
            return None
        if len(self.out[target ^ 1]) > 1:
            return [source, target]
        path = self._path_from(target, _BUBBLE_READS)
        if len(path) > _BUBBLE_READS or len(self.out[path[-1]]) != 1:
            return None
        return [source, *path, *self.out[path[-1]]]

    def _length(self, walk: list[int]) -> int:
        return sum(self.out[source][target].shift for source, target in pairwise(walk))

    def _weight(self, walk: list[int]) -> tuple[float, int]:
        bases = sum(self.bases[vertex >> 1] for vertex in walk[1:-1])
        return bases, self.out[walk[0]][walk[1]].overlap

    def _pop_bubbles(self, close: bool) -> int:
        """Remove each side that has another walk between its ends, the lightest first."""
        sides = [side for branch in self._branches() if (side := self._side(*branch))]
        count = 0
        for side in sorted(sides, key=self._weight):
            if self._side(*side[:2]) != side:
                continue
            length = self._length(side)
            slack = _CLOSE_BASES + int(_CLOSE_SHARE * length) if close else _LONGEST_ALLELE
            detour = self._detour(side, length - slack, length + slack)
            # Between two copies of a long repeat, the sides are different stretches of the genome.
            if detour and (len(side) <= 2 + _CHIMERA_READS or self._are_alleles(side[1:-1], detour)):
                self._remove_arc(*side[:2])
                self._remove_reads(side[1:-1])
                count += 1
        return count

    def _detour(self, side: list[int], shortest: int, longest: int) -> list[int]:
        """The vertices passed in finding another walk between a side's ends; none if there is none."""
        waiting = sorted(
            (arc.shift, target) for target, arc in self.out[side[0]].items() if target != side[1]
        )
        seen = {side[0], *side[1:-1], *(vertex ^ 1 for vertex in side)}
        while waiting and len(seen) < _MOST_VISITS:
            distance, vertex = heapq.heappop(waiting)
            if distance > longest:
                break
            if vertex == side[-1]:
                if distance >= shortest:
                    return [side[-1], *seen.difference(side[1:], (vertex ^ 1 for vertex in side))]
            elif vertex not in seen:
                seen.add(vertex)
                for target, arc in self.out[vertex].items():
                    heapq.heappush(waiting, (distance + arc.shift, target))
        return []
