"""The joins that stand in a graph's segments, each with the evidence that it was accepted on."""

from __future__ import annotations

from typing import Literal, NamedTuple

Evidence = Literal["reads", "pairs", "mate pairs", "long reads", "depth"]
Bases = Literal["graph", "short reads", "long reads", "gap"]


class Join(NamedTuple):
    """Bases `start` to `end` of a segment lie between the two single-copy stretches that were joined.

    On a circle, `end` may pass the segment's length. A gap lies at the end of its segment, or at the start.
    """

    segment: int
    start: int  # from 0
    end: int
    evidence: Evidence
    support: int  # molecules
    against: int  # those that lead elsewhere from either side
    bases: Bases

    def moved(self, segment: int, shift: int = 0) -> Join:
        """The same join, in a segment where its bases lie `shift` further on."""
        return self._replace(segment=segment, start=self.start + shift, end=self.end + shift)

    def flipped(self, length: int) -> Join:
        """The same join on the other strand of its segment."""
        wrapped = length if self.end > length else 0
        return self._replace(start=wrapped + length - self.end, end=wrapped + length - self.start)

    def rotated(self, origin: int, length: int) -> Join:
        """The same join, once its circle starts at base `origin`."""
        start = (self.start - origin) % length
        return self.moved(self.segment, start - self.start)
