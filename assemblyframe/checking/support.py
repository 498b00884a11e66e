"""The reads' support along the contigs, summed over all of them."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.checking.witnesses import (
    ALIGNED,
    CLIP,
    COLUMNS,
    EXACT,
    PAIRS,
    STRIDE,
    Witnesses,
    add_steps,
)
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.mapper import Mapper
from assemblyframe.native.jit import Array

_SHORTEST_K, _LONGEST_K = 21, 31  # a shorter k-mer recurs by chance; a longer one takes two words
_CLIP_SCATTER = 4  # bases; a read error beside a false junction moves the end of that read's alignment


def checked_k(reads: Reads) -> int:
    """The length of the k-mers that the check counts. A read must hold several."""
    length = reads.typical_length
    return min(_LONGEST_K, max(_SHORTEST_K, length * 2 // 5), length * 2 // 3) | 1


@attrs.frozen(eq=False)
class Support:
    """Positions are those of `layout`. `aligned` and `exact` have a row for one position in `STRIDE`."""

    layout: ContigPositions
    k: int
    read_length: int
    longest_insert: int  # 0 without pairs
    clip_scatter: int  # clips this close together are at one place
    aligned: Array  # the reads that align across the k-mer that starts there
    exact: Array  # those that also spell it
    mates: Array  # [bin, right | left, for | against]
    clips: Array  # CLIP
    outward: Array  # as in `Witnesses`


class SupportTally:
    """Sums the witnesses of one block of reads after another."""

    def __init__(self, layout: ContigPositions, k: int) -> None:
        self.layout, self.k = layout, k
        self._counts = np.zeros((layout.size // STRIDE, COLUMNS), np.int32)
        self._clips = [np.zeros(0, CLIP)]
        self._outward = [np.zeros((0, 2), np.int64)]

    def add(self, witnesses: Witnesses) -> None:
        add_steps(witnesses.steps, self._counts.ravel())
        self._clips.append(witnesses.clips)
        self._outward.append(witnesses.outward)

    def of_short_reads(self, mapper: Mapper, read_length: int) -> Support:
        longest_insert = max((inserts.high for inserts in mapper.inserts if inserts), default=0)
        return self.total(read_length, longest_insert, _CLIP_SCATTER)

    def total(self, read_length: int, longest_insert: int, clip_scatter: int) -> Support:
        """This ends the tally, whose counts are summed in place."""
        aligned, exact = self._counts[:, ALIGNED], self._counts[:, EXACT]
        np.cumsum(aligned, out=aligned)
        np.cumsum(exact, out=exact)
        return Support(
            self.layout,
            self.k,
            max(1, read_length),
            longest_insert,
            clip_scatter,
            aligned,
            exact,
            self._counts[:, PAIRS].reshape(-1, 2, 2),
            np.concatenate(self._clips),
            np.concatenate(self._outward),
        )
