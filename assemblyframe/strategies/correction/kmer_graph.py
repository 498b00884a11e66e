"""Read correction by the cleaned graph of solid k-mers."""

from __future__ import annotations

import attrs

from assemblyframe.core.reads import BLOCK_BASES, Reads
from assemblyframe.kernels.jit import Array
from assemblyframe.kernels.path_fixes import fix_along_paths
from assemblyframe.strategies.correction.fixes import with_fixes
from assemblyframe.strategies.read_paths import Threader
from assemblyframe.strategies.simplifying.local_depth import LocalDepth
from assemblyframe.strategies.sketching.choose_k import check_k
from assemblyframe.strategies.sketching.counted import Counted


@attrs.frozen(kw_only=True)
class KmerCorrector:
    """Give each read the bases of its path through the cleaned k-mer graph. With no `k`, it is chosen."""

    k: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.k is not None:
            check_k(self.k)

    def correct(self, reads: Reads) -> Reads:
        graph = LocalDepth().clean(Counted().sketch(reads, self.k).unitigs())
        threader = Threader.of(graph)

        def find(first: int, stop: int, fixes: Array) -> int:
            paths = threader.thread(reads.packed, first, stop)
            return fix_along_paths(threader.seeds.sequences, graph.links, reads.packed, first, paths, fixes)

        return with_fixes(reads, find, BLOCK_BASES)
