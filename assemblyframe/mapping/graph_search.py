"""Finds a sequence in a graph, exactly, within segments and across links."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.letters import reverse_complement
from assemblyframe.mapping.word_hits import HIT_WIDTH
from assemblyframe.mapping.word_index import WordIndex
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import pack_letters

# Bases. A search starts from stretches this long, so one of them must lie within a single segment.
ANCHOR = 20
_MOST_ANCHORS = 4  # a long query would find the same walks from more


class _Visit(NamedTuple):
    """A vertex laid along the query, with its first base at the query's base `shift`."""

    vertex: int
    shift: int


@attrs.frozen(eq=False)
class GraphSearch:
    graph: Graph
    words: WordIndex

    @classmethod
    def of(cls, graph: Graph) -> GraphSearch:
        return cls(graph, WordIndex.of(pack_letters(graph.sequences.data, graph.sequences.offsets), ANCHOR))

    def hits(self, text: bytes) -> Array:
        """A hit for each segment of each walk that spells the text, as `WordIndex` gives them."""
        visits = self._visits_near_anchors(text)
        successors: dict[_Visit, list[_Visit]] = defaultdict(list)
        predecessors: dict[_Visit, list[_Visit]] = defaultdict(list)
        for visit in visits:
            for later in self._successors(visit, len(text)):
                # A walk needs no segment that lies before one which holds the text's start.
                if later in visits and later.shift > 0:
                    successors[visit].append(later)
                    predecessors[later].append(visit)
        from_start = _reached((visit for visit in visits if visit.shift <= 0), successors)
        to_end = _reached((visit for visit in visits if self._stop(visit) >= len(text)), predecessors)
        hits = [self._hit(visit, len(text)) for visit in from_start & to_end]
        if text == reverse_complement(text):
            hits = [hit for hit in hits if hit[1] == 0 or (hit[0], 0, *hit[2:]) not in hits]
        hits.sort(key=lambda hit: (hit[4], hit))
        return np.array(hits, np.int64).reshape(-1, HIT_WIDTH)

    def _visits_near_anchors(self, text: bytes) -> set[_Visit]:
        """Every visit that agrees with the text, and is linked to an anchor by others that do."""
        waiting, seen, agreeing = list(self._anchors(text)), set(), set()
        while waiting:
            visit = waiting.pop()
            if visit not in seen:
                seen.add(visit)
                if self._agrees(visit, text):
                    agreeing.add(visit)
                    waiting += self._successors(visit, len(text))
                    mirrored = self._successors(self._mirrored(visit, len(text)), len(text))
                    waiting += [self._mirrored(earlier, len(text)) for earlier in mirrored]
        return agreeing

    def _anchors(self, text: bytes) -> Iterator[_Visit]:
        size = min(ANCHOR, len(text))
        for offset in {(len(text) - size) * number // (_MOST_ANCHORS - 1) for number in range(_MOST_ANCHORS)}:
            anchor = text[offset : offset + size]
            is_palindrome = anchor == reverse_complement(anchor)
            for segment, strand, start, stop, *_ in self.words.occurrences(anchor).tolist():
                if strand == 0:
                    yield _Visit(2 * segment, offset - start)
                if strand == 1 or is_palindrome:
                    yield _Visit(2 * segment + 1, offset - (self.graph.sequences.length(segment) - stop))

    def _stop(self, visit: _Visit) -> int:
        return visit.shift + self.graph.sequences.length(visit.vertex >> 1)

    def _mirrored(self, visit: _Visit, length: int) -> _Visit:
        """The same visit, along the query's reverse complement."""
        return _Visit(visit.vertex ^ 1, length - self._stop(visit))

    def _successors(self, visit: _Visit, length: int) -> list[_Visit]:
        if (stop := self._stop(visit)) >= length:
            return []
        links = self.graph.links
        rows = slice(links.first[visit.vertex], links.first[visit.vertex + 1])
        linked = zip(links.targets[rows].tolist(), links.overlaps[rows].tolist(), strict=True)
        return [_Visit(target, stop - overlap) for target, overlap in linked]

    def _hit(self, visit: _Visit, length: int) -> tuple[int, ...]:
        first, last = max(0, visit.shift), min(length, self._stop(visit))
        start = self._stop(visit) - last if visit.vertex & 1 else first - visit.shift
        return visit.vertex >> 1, visit.vertex & 1, start, start + last - first, first, last, 0

    def _agrees(self, visit: _Visit, text: bytes) -> bool:
        segment, strand, start, stop, first, last, _ = self._hit(visit, len(text))
        origin = self.graph.sequences.offsets[segment]
        letters = self.graph.sequences.data[origin + start : origin + stop].tobytes().upper()
        return first < last and text[first:last] == (reverse_complement(letters) if strand else letters)


def _reached(starts: Iterable[_Visit], steps: Mapping[_Visit, list[_Visit]]) -> set[_Visit]:
    reached = set(starts)
    waiting = list(reached)
    while waiting:
        new = set(steps.get(waiting.pop(), ())) - reached
        reached |= new
        waiting += new
    return reached
