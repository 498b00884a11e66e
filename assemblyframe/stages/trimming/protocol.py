"""What a trimming strategy must do."""

from __future__ import annotations

from typing import Protocol

from assemblyframe.core.reads import Reads


class TrimStrategy(Protocol):
    def trim(self, reads: Reads) -> Reads:
        """The same reads in the same order, with new `starts` and `lengths`. A length may be 0."""
        ...
