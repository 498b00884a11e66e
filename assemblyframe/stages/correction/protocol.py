"""What a read-correction strategy must offer."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from assemblyframe.core.reads import Reads


@runtime_checkable
class CorrectionStrategy(Protocol):
    def correct(self, reads: Reads) -> Reads:
        """The same reads in the same order, with sequencing errors corrected. `reads` stays as it is."""
        ...
