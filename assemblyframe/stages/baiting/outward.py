"""Search on demand: only the reads that are reached from the baits are ever compared."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, warn
from assemblyframe.counting.choose_k import choose_k
from assemblyframe.errors import AssemblyError, UsageError
from assemblyframe.mapping.reads.read_search import index_reads
from assemblyframe.stages.baiting.growth import FULL_SUPPORT, Growth, grow

DEFAULT_DISTANCE = 50_000  # closes a mitochondrion or most plasmids, and stops short of a whole chromosome
_LONGEST_SEED = 25  # short enough for a bait from a related strain
_MATE_STEP = 300  # stands in for the insert size, which is not known yet
_BASES_PER_CALL = 1 << 22


@attrs.frozen(kw_only=True)
class Outward:
    """Keep the reads that overlaps lead to from the baits, within `distance` bases, and their mates."""

    distance: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.distance is not None and self.distance < 0:
            raise UsageError(f"distance must be 0 or more, not {self.distance}")

    def bait(self, reads: Reads, baits: Sequence[str]) -> Reads:
        k = min(choose_k(reads), _LONGEST_SEED)
        if max(map(len, baits), default=0) < k:
            raise UsageError(f"no bait has {k} bases or more. Give a longer sequence, such as a whole gene.")
        distance = min(DEFAULT_DISTANCE if self.distance is None else self.distance, 2**30)
        index, packed, sources = index_reads(reads, k), reads.packed, Reads.of(baits).packed
        distances, supporters = np.zeros((2, len(reads)), np.int32)
        support, visits = np.zeros(len(reads), np.uint8), np.zeros(len(index.table.entries), np.uint8)
        found = np.empty((max(packed.lengths.max(initial=0), sources.lengths.max()), 3), np.int64)
        members = np.empty(len(reads), np.int64)
        growth = Growth(index, packed, distance, found, support, distances, supporters, visits, members)

        size = grow(growth, sources, np.arange(len(baits)), True, 0)
        if size == 0:
            raise AssemblyError(
                f"no read shares {k} bases in a row with a bait. The sample lacks this sequence, or has a "
                "distant form of it: try a bait from a closer relative."
            )
        batch, paired = _BASES_PER_CALL // max(1, reads.typical_length) + 1, 2 * reads.pairs
        asked = mates_asked = 0
        while mates_asked < size:
            if asked < size:
                queries = members[asked : min(size, asked + batch)]
                asked += len(queries)
            else:  # overlaps lead no further, but mates may lie beyond a gap
                joined = members[mates_asked : min(size, mates_asked + batch)]
                mates_asked += len(joined)
                queries = joined[joined < paired] ^ 1
                queries = queries[support[queries] < FULL_SUPPORT]
                distances[queries] = distances[queries ^ 1] + _MATE_STEP
            size = grow(growth, packed, queries, False, size)

        kept = support > 0
        kept[:paired] = np.repeat(kept[:paired:2] | kept[1:paired:2], 2)
        reach = int(distances[members[:size]].max())
        record(distance=distance, reach=reach, kept_reads=np.count_nonzero(kept))
        if self.distance is None and reach > distance - reads.typical_length:
            warn(
                f"growth from the baits stopped at {distance:,} bases. To go further, raise --bait-distance."
            )
        return attrs.evolve(reads, packed=packed._replace(lengths=packed.lengths * kept))
