"""Walks through the cleaned graph from one anchor to another, both included."""

from __future__ import annotations

from itertools import accumulate, pairwise
from operator import getitem

from assemblyframe.core.graph import Graph
from assemblyframe.core.walks import Walk
from assemblyframe.native.jit import Array

_SAME_LENGTH, _BUBBLE_SHARE = 3, 0.1  # walks this alike differ in a few bases, which polishing decides


class _Onward(dict[int, dict[int, int]]):
    """For a vertex, each that follows and how far on it starts. Only those asked for are made."""

    def __init__(self, graph: Graph) -> None:
        self._links, self._lengths = graph.links, graph.lengths

    def __missing__(self, vertex: int) -> dict[int, int]:
        rows = slice(self._links.first[vertex], self._links.first[vertex + 1])
        steps = (self._lengths[vertex >> 1] - self._links.overlaps[rows]).tolist()
        self[vertex] = dict(zip(self._links.targets[rows].tolist(), steps, strict=True))
        return self[vertex]


class WalkGraph:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.onward = graph, _Onward(graph).__getitem__

    def starts(self, walk: Walk) -> list[int]:
        return list(accumulate(map(getitem, map(self.onward, walk), walk[1:]), initial=0))

    def length(self, walk: Walk) -> int:
        """From the start of the second vertex to the start of the last."""
        return self.starts(walk[1:])[-1]

    def are_alike(self, one: Walk, other: Walk) -> bool:
        """Whether they differ only at a few bubbles."""
        starts = self.starts(other)
        if abs(self.starts(one)[-1] - starts[-1]) > _SAME_LENGTH:
            return False
        shifts = range(-_SAME_LENGTH, _SAME_LENGTH + 1)
        places = {
            (vertex, start + shift)
            for vertex, start in zip(one, self.starts(one), strict=True)
            for shift in shifts
        }
        steps = zip(other, pairwise(starts), strict=False)
        different = sum(stop - start for vertex, (start, stop) in steps if (vertex, start) not in places)
        return different <= _BUBBLE_SHARE * self.length(other)

    def exits(self, vertex: int, passable: Array, most: int) -> tuple[set[int], set[int]] | None:
        """The impassable vertices next after one, and those between; None past a dead end or `most`."""
        between, exits, waiting = set[int](), set[int](), [vertex]
        while waiting:
            onward = self.onward(waiting.pop())
            if not onward or len(between) > most:
                return None
            exits.update(target for target in onward if not passable[target])
            waiting += [target for target in onward if passable[target] and target not in between]
            between.update(waiting)
        return exits, between


def crossings(forward: Walk, backward: Walk) -> list[Walk]:
    """Walks that start as one and end as the other: a search knows most near the end that it started from."""
    places = {vertex: index for index, vertex in enumerate(backward[1:-1], 1)}
    shared = ((index, places[vertex]) for index, vertex in enumerate(forward[1:-1], 1) if vertex in places)
    return list(dict.fromkeys(forward[:index] + backward[other:] for index, other in shared))
