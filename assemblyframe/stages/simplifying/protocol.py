"""What `simplify()` asks of a strategy."""

from __future__ import annotations

from typing import Protocol

from assemblyframe.core.graph import Graph


class Simplifier(Protocol):
    def simplify(self, graph: Graph) -> Graph: ...
