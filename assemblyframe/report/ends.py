"""Why each linear contig ends where it does."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from assemblyframe.coverage.copies import likely_unique
from assemblyframe.coverage.depths import single_copy_depths
from assemblyframe.native.jit import Array
from assemblyframe.report.findings import Findings

Cause = Literal["repeat", "fork", "scaffold_gap", "cut", "no_reads"]
_MOST_VISITS = 60  # segments past an end; a larger tangle names too many neighbours to be of use
_MOST_NEIGHBOURS = 8


class End(NamedTuple):
    contig: str
    side: Literal["start", "end"]
    cause: Cause
    neighbours: list[str]  # the contigs that may follow, nearest first
    repeat_length: int | None


def end_causes(found: Findings) -> Array:
    """For each vertex, why nothing follows it, but that any way on stands as "repeat"."""
    graph = found.graph
    # A contig that stops partway into a repeat has no link to the contigs that hold all of it.
    goes_on = (graph.degrees > 0) | found.tails.within_another
    causes = np.where(goes_on, "repeat", "no_reads").astype(object)
    causes[np.append(graph.gaps[:, 0], graph.gaps[:, 1] ^ 1)] = "scaffold_gap"
    for vertices, suspect in found.evidence.repairs if found.evidence else ():
        if suspect is not None:
            causes[list(vertices)] = "cut"
    return causes


def contig_ends(found: Findings) -> Iterator[End]:
    contigs, causes, search = found.contigs, end_causes(found), _Search(found)
    facing = {source: target for source, target, _ in found.graph.gaps.tolist()}
    for vertices, suspect in found.evidence.repairs if found.evidence else ():
        if suspect is not None:
            facing[vertices[0]] = vertices[1] ^ 1
    facing |= {target ^ 1: source ^ 1 for source, target in facing.items()}
    for row in np.flatnonzero(~contigs.circular).tolist():
        name, segment = contigs.names[row], contigs.segments[row]
        for vertex in (2 * segment + 1, 2 * segment):
            cause, repeat_length = causes[vertex], None
            neighbours: list[str] = []
            if cause == "repeat":
                neighbours, repeat_length = search.beyond(vertex)
                cause = "repeat" if repeat_length else "fork"
            elif vertex in facing and facing[vertex] >> 1 in search.names:
                neighbours = [search.names[facing[vertex] >> 1]]
            yield End(name, "start" if vertex & 1 else "end", cause, neighbours, repeat_length)


class _Search:
    """Follows links from a contig's end, through repeats and short segments, to single-copy contigs."""

    def __init__(self, found: Findings) -> None:
        graph = found.graph
        self.names = dict(zip(found.contigs.segments, found.contigs.names, strict=True))
        self._lengths, self._first = graph.lengths.tolist(), graph.links.first.tolist()
        self._targets, self._overlaps = graph.links.targets.tolist(), graph.links.overlaps.tolist()
        known = graph.depths > 0
        repeated = known & ~likely_unique(graph.depths, single_copy_depths(graph))
        self._repeated = (repeated | graph.connectors).tolist()
        self._tails = found.tails.lengths.tolist()

    def beyond(self, vertex: int) -> tuple[list[str], int | None]:
        """The contigs that come first, and the repeated bases until all ways reach a single-copy one."""
        own = self._lengths[vertex >> 1] if self._repeated[vertex >> 1] else self._tails[vertex]
        # Rows of (bases so far, those of them in repeats, vertex, whether a contig lies on the way).
        waiting = [(0, own, vertex, False)]
        seen: set[int] = set()
        neighbours: dict[str, None] = {}
        longest = own
        while waiting and len(seen) < _MOST_VISITS:
            bases, repeated, last, hidden = heapq.heappop(waiting)
            if last in seen:
                continue
            seen.add(last)
            for link in range(self._first[last], self._first[last + 1]):
                target = self._targets[link]
                name, is_repeat = self.names.get(target >> 1), self._repeated[target >> 1]
                if name and not hidden:
                    neighbours[name] = None
                if name and not is_repeat:
                    continue
                added = self._lengths[target >> 1] - self._overlaps[link]
                in_repeats = repeated + added if is_repeat else repeated
                longest = max(longest, in_repeats)
                heapq.heappush(waiting, (bases + added, in_repeats, target, hidden or bool(name)))
        return list(neighbours)[:_MOST_NEIGHBOURS], longest or None
