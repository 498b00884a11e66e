"""Read correction by the cleaned graph of solid k-mers."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.cleaning.rules import clean
from assemblyframe.core.reads import BLOCK_BASES, Reads, reads_at
from assemblyframe.counting.choose_k import check_k
from assemblyframe.counting.graph import count_kmers
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.stages.correction.fixes import with_fixes
from assemblyframe.stages.correction.path_fixes import fix_along_paths

_SHORT_SEED = 17  # a second try, for reads whose errors spoil every k-mer


@attrs.frozen(kw_only=True)
class KmerCorrector:
    """Give each read the bases of its path through the cleaned k-mer graph. With no `k`, it is chosen."""

    k: int | None = None

    def __attrs_post_init__(self) -> None:
        if self.k is not None:
            check_k(self.k)

    def correct(self, reads: Reads) -> Reads:
        graph = clean(count_kmers(reads, self.k).unitigs())
        threaders = [Threader.of(attrs.evolve(graph, k=k)) for k in (graph.k, min(graph.k, _SHORT_SEED))]
        packed = reads.packed  # all of the reads that a cluster needs

        def find(first: int, stop: int, fixes: Array) -> int:
            rows, count = np.arange(first, stop), 0
            for threader in threaders:
                left = reads_at(packed, rows)
                paths = threader.thread(left, 0, len(rows))
                count += fix_along_paths(threader.seeds.sequences, graph.links, left, paths, fixes[count:])
                rows = rows[2 * (paths.ends - paths.begins) <= left.lengths]
            return count

        return with_fixes(reads, find, BLOCK_BASES)
