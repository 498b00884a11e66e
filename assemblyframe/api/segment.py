"""One segment of an assembly graph, and what it shares with a contig."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np

from assemblyframe.api.lookup import query_of
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.letters import reverse_complement
from assemblyframe.native.jit import Array


class Spelled(Summarised):
    """Has the length, the slices and the `in` of its `sequence`."""

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def sequence(self) -> str: ...
        @property
        def circular(self) -> bool: ...

    def __len__(self) -> int:
        return len(self.sequence)

    def __getitem__(self, key: int | slice) -> str:
        return self.sequence[key]

    def __contains__(self, sequence: object) -> bool:
        """On either strand, and across a circle's start."""
        query, text = query_of(sequence), self.sequence.upper().encode()
        if self.circular:
            text += text[: len(query) - 1]
        return query in text or reverse_complement(query) in text

    def __array__(self, dtype: object = None, copy: object = None) -> Array:
        """Or numpy would take a list of these for a table of letters."""
        holder = np.empty((), object)
        holder[()] = self
        return holder

    @property
    def gc(self) -> float:
        """The share of G and C, from 0 to 1."""
        return sum(map(self.sequence.count, "GCgc")) / max(len(self), 1)


@attrs.frozen(repr=False)
class Segment(Spelled):
    """The sequence includes the overlaps with its neighbours. A `depth` of 0 is not known."""

    name: str
    sequence: str
    depth: float
    circular: bool

    def _facts(self) -> dict[str, str]:
        shape = "circular" if self.circular else "linear"
        return {"name": self.name, "length": f"{len(self):,}", "depth": f"{self.depth:.1f}", "shape": shape}
