"""What a polishing strategy must offer."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Polished
from assemblyframe.core.reads import Reads


@runtime_checkable
class PolishStrategy(Protocol):
    def polish(self, graph: Graph, reads: Reads) -> Polished:
        """Correct the bases of each segment. Segments keep their order, and links their overlaps."""
        ...
