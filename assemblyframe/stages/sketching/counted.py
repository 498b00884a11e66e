"""The sketch that counts every k-mer exactly."""

from __future__ import annotations

import attrs

from assemblyframe.checking.trusted import TrustedUnitigs
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import keep
from assemblyframe.counting.graph import CountedSketch, count_kmers
from assemblyframe.counting.tables import MAX_EXIT_COUNT
from assemblyframe.errors import UsageError
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.spill import parked


@attrs.frozen(kw_only=True)
class Counted:
    """Count all k-mers, and keep those seen at least `cutoff` times (by default, from the spectrum)."""

    cutoff: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.cutoff is not None and not 1 <= self.cutoff <= MAX_EXIT_COUNT:
            raise UsageError(f"cutoff must be from 1 to {MAX_EXIT_COUNT}, not {self.cutoff}")

    def sketch(self, reads: Reads, k: int | None) -> CountedSketch:
        sketch = count_kmers(reads, k, self.cutoff)
        trusted = TrustedUnitigs.of(sketch.unitigs(), sketch.trusted_depth)
        keep(trusted=attrs.evolve(trusted, packed=Packed._make(map(parked, trusted.packed))))
        sketch.unitigs().sequences.park()  # the caller may hold them all through cleaning
        return sketch
