"""Read correction by a vote of the overlapping reads."""

from __future__ import annotations

import attrs

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.counting.choose_k import choose_k
from assemblyframe.mapping.reads.read_search import index_reads
from assemblyframe.native.jit import Array
from assemblyframe.stages.correction.fixes import with_fixes
from assemblyframe.stages.correction.read_votes import fix_by_vote

_LONGEST_SEED = 19  # short, so that a read with many errors still finds its voters
_BLOCK_BASES = 1 << 21


@attrs.frozen
class OverlapVote:
    """Change a base where the reads that overlap it agree on another. A base that others share stays."""

    def correct(self, reads: Reads) -> Reads:
        k = min(choose_k(reads), _LONGEST_SEED)
        record(seed_length=k)
        index, longest = index_reads(reads, k), int(reads.packed.lengths.max(initial=0))
        packed = reads.packed  # all of the reads that a cluster needs

        def find(first: int, stop: int, fixes: Array) -> int:
            return fix_by_vote(index, packed, first, stop, longest, fixes)

        return with_fixes(reads, find, _BLOCK_BASES)
