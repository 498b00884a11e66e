"""What `sketch()` asks of a strategy."""

from __future__ import annotations

from typing import Protocol

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads


class Sketch(Protocol):
    """The k-mers that a strategy trusts."""

    @property
    def k(self) -> int: ...

    def unitigs(self) -> Graph: ...


class SketchStrategy(Protocol):
    def sketch(self, reads: Reads, k: int | None) -> Sketch:
        """Sketch the reads; with no `k`, choose one."""
