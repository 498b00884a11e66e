"""What `scaffold()` asks of a strategy."""

from __future__ import annotations

from typing import Protocol

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads


class ScaffoldStrategy(Protocol):
    def scaffold(self, graph: Graph, reads: Reads) -> Graph:
        """A graph in which joins of known bases are merged into segments, and the others are `gaps`."""
