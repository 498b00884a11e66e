"""Trimming by overlaps, for what qualities do not show: vector, primer tails and chimeras."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.core.validators import between
from assemblyframe.mapping.reads.error_profile import profile_errors
from assemblyframe.mapping.reads.minimizer_index import index_reads, search_batches
from assemblyframe.mapping.reads.read_matches import Search
from assemblyframe.native.jit import Array
from assemblyframe.stages.trimming.supported_ranges import MATCH_COLUMNS, Clipping, find_tails

_SEEDED_FOR_OVERLAPS_OF = 50  # bases; a shorter match says little about where a read goes wrong
_MOST_CANDIDATES = 60  # reads for each seed; more cost time and change no verdict
_MOST_MATCHES = 1 << 14  # a read with more lies in a repeat, and is left whole
# At lower coverage a true junction is often seen by one read alone, and so looks like a chimera.
_DEPTH_TO_SPLIT = 10


@attrs.frozen(kw_only=True)
class ClearRange:
    """Cuts a tail of up to `max_tail` bases where the reads that overlap it go on differently.

    At a depth of 10 or more, it also cuts a read back to the longest part that other reads span.
    """

    max_tail: int = attrs.field(default=60, validator=between(1))

    def trim(self, reads: Reads) -> Reads:
        packed, usable = reads.packed, np.flatnonzero(reads.packed.lengths)
        clipping = Clipping(self.max_tail, profile_errors(reads).depth >= _DEPTH_TO_SPLIT)
        index = index_reads(packed, usable, _SEEDED_FOR_OVERLAPS_OF, _MOST_CANDIDATES)
        tails = np.zeros((len(reads), 2), np.int32)

        def task(search: Search, batch: Array) -> None:
            find_tails(
                index, search, batch, clipping, np.empty((_MOST_MATCHES, MATCH_COLUMNS), np.int32), tails
            )

        search_batches(index, usable, task)
        tails[tails.sum(axis=1) >= packed.lengths] = 0
        cut = tails.sum(axis=1, dtype=np.int32)
        record(
            reads_cut=np.count_nonzero(cut), bases_cut=int(cut.sum()), split_chimeras=clipping.split_chimeras
        )
        return attrs.evolve(
            reads, packed=packed._replace(starts=packed.starts + tails[:, 0], lengths=packed.lengths - cut)
        )
