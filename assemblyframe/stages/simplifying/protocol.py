"""What `simplify()` asks of a strategy."""

from __future__ import annotations

from typing import Protocol

from assemblyframe.core.graph import Graph


class SimplifyStrategy(Protocol):
    def simplify(self, graph: Graph) -> Graph: ...
