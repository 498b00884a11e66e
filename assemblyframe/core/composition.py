"""What a sample is."""

from __future__ import annotations

from typing import Literal

import attrs


@attrs.frozen
class Composition:
    """A figure is None where it does not apply, or is not known."""

    kind: Literal["clonal", "diploid", "strains", "community"] = "clonal"
    genome_size: int | None = None  # of one haploid copy; of a community, all that was read deeply enough
    heterozygosity: float | None = None  # differences a base between a diploid's haplotypes
    minor_share: float | None = None  # of the reads, from the minor strain
    reason: str = ""  # the evidence, in a few words

    @property
    def has_alleles(self) -> bool:
        return self.kind in ("diploid", "strains")
