"""What `resolve()` asks of a strategy."""

from __future__ import annotations

from typing import Protocol

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads


class ResolveStrategy(Protocol):
    def resolve(self, graph: Graph, reads: Reads) -> Graph:
        """A graph whose segments, but for its connectors, are the contigs."""
