"""Ways through the unresolved graph from one anchor to another, and the detours from them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, pairwise

import attrs

from assemblyframe.core.graph import Graph
from assemblyframe.native.jit import Array

Way = tuple[int, ...]  # vertices, both anchors included

_DETOUR_STEPS, _DETOURS_TRIED = 12, 48  # at each fork; enough for a bubble within a bubble
_SAME_LENGTH, _BUBBLE_SHARE = 3, 0.1  # ways this alike differ in a few bases, which polishing decides


@attrs.frozen(eq=False)
class Ways:
    graph: Graph
    _onward: dict[int, dict[int, int]] = attrs.Factory(dict)

    def onward(self, vertex: int) -> dict[int, int]:
        """Each vertex that follows, and how far its start lies from this one's."""
        if vertex not in self._onward:
            links, bounds = self.graph.links, self.graph.sequences.offsets
            rows, length = (
                slice(*links.first[vertex : vertex + 2]),
                bounds[(vertex >> 1) + 1] - bounds[vertex >> 1],
            )
            steps = (length - links.overlaps[rows]).tolist()
            self._onward[vertex] = dict(zip(links.targets[rows].tolist(), steps, strict=True))
        return self._onward[vertex]

    def starts(self, way: Way) -> list[int]:
        return list(accumulate((self.onward(source)[target] for source, target in pairwise(way)), initial=0))

    def length(self, way: Way) -> int:
        """From the start of the second vertex to the start of the last."""
        return self.starts(way[1:])[-1]

    def neighbours(self, way: Way, index: int, passable: Array) -> Iterator[Way]:
        """Ways that leave this one after `index` and soon meet it: further on, or back for another turn."""
        waiting: list[Way] = [(target,) for target in self.onward(way[index]) if target != way[index + 1]]
        for tried, detour in enumerate(waiting):
            vertex = detour[-1]
            if vertex in way[index + 1 :]:
                yield way[: index + 1] + detour[:-1] + way[way.index(vertex, index + 1) :]
            if vertex in way[1 : index + 1]:
                yield way[: index + 1] + detour[:-1] + way[index - way[index::-1].index(vertex) :]
            if (
                vertex not in way
                and passable[vertex]
                and len(detour) < _DETOUR_STEPS
                and tried < _DETOURS_TRIED
            ):
                waiting += [(*detour, target) for target in self.onward(vertex)]

    def are_alike(self, one: Way, other: Way) -> bool:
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


def mirrored(way: Way) -> Way:
    return tuple(vertex ^ 1 for vertex in reversed(way))


def crossings(forward: Way, backward: Way) -> list[Way]:
    """Ways that start as one and end as the other: a search knows most near the end that it started from."""
    places = {vertex: index for index, vertex in enumerate(backward)}
    shared = ((index, places[vertex]) for index, vertex in enumerate(forward) if vertex in places)
    return list(dict.fromkeys(forward[:index] + backward[other:] for index, other in shared))
