"""What `index()` asks of a strategy."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads


class OverlapSearch(Protocol):
    """An index of reads, ready to be searched."""

    def overlaps(self) -> ReadGraph: ...


@runtime_checkable
class IrreducibleSearch(Protocol):
    """A search that can also give the string graph without storing the transitive overlaps."""

    def overlaps(self) -> ReadGraph: ...

    def irreducible_overlaps(self) -> ReadGraph: ...


@runtime_checkable
class OverlapStrategy(Protocol):
    def index(self, reads: Reads, min_overlap: int) -> OverlapSearch | ReadGraph:
        """Prepare to find the overlaps of at least `min_overlap` bases, on both strands.

        A strategy that needs no index returns the graph itself, from `ReadGraph.of`.
        """
