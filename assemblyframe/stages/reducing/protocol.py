"""What `reduce()` asks of a strategy."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from assemblyframe.core.overlaps import ReadGraph


@runtime_checkable
class ReductionStrategy(Protocol):
    def reduce(self, graph: ReadGraph) -> ReadGraph:
        """The graph with only the overlaps that the layout should follow; see `ReadGraph.with_overlaps`."""
