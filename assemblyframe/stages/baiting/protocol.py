"""What a strategy for targeted assembly must offer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from assemblyframe.core.reads import Reads


@runtime_checkable
class BaitStrategy(Protocol):
    def bait(self, reads: Reads, baits: Sequence[str]) -> Reads:
        """The same reads, with a length of 0 for each that the baits do not lead to."""
        ...
