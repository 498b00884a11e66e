"""One segment of an assembly graph."""

from __future__ import annotations

import attrs

from assemblyframe.api.summarised import Summarised


@attrs.frozen(repr=False)
class Segment(Summarised):
    """The sequence includes the overlaps with its neighbours. A `depth` of 0 is not known."""

    name: str
    sequence: str
    depth: float
    circular: bool

    def __len__(self) -> int:
        return len(self.sequence)

    @property
    def gc(self) -> float:
        """The share of G and C, from 0 to 1."""
        return sum(map(self.sequence.count, "GCgc")) / max(len(self), 1)

    def _facts(self) -> dict[str, str]:
        shape = "circular" if self.circular else "linear"
        return {"name": self.name, "length": f"{len(self):,}", "depth": f"{self.depth:.1f}", "shape": shape}
