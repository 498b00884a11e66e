"""What aligning the reads shows of each segment. Polishing gives it; otherwise they are mapped here."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.checking.kmers import keys_at
from assemblyframe.checking.support import Support, SupportTally, checked_k
from assemblyframe.checking.suspects import Suspect, find_suspects
from assemblyframe.checking.witnesses import STRIDE, Witnesses, witnesses_of
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.mapper import Block, Mapper
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import spread

TRACK_STEP = 256  # bases for each figure of a depth track
# Of the reads across a k-mer. Errors that happen to spell a wrong base stay under this at any depth.
_SPELLED_SHARE = 0.03


class Doubts(NamedTuple):
    """Sampled k-mers that too few of the reads across them spell, in order."""

    segments: Array
    positions: Array
    keys: Array
    needed: Array  # the times that the reads must hold it, wherever they were placed, to clear it

    def chosen(self, rows: Array) -> Doubts:
        return Doubts(*(column[rows] for column in self))


class Track(NamedTuple):
    """The mean depth from one position in `TRACK_STEP` onward."""

    segments: Array
    positions: Array
    depths: Array


@attrs.frozen(eq=False)
class Observed:
    sequences: Texts  # that the positions refer to
    k: int
    suspects: tuple[Suspect, ...]
    doubts: Doubts
    track: Track
    read_shares: Array | None = None  # of each segment; from polishing, that stage's series has them
    # Long reads alone give these, for each segment. Their pileup counts wrong bases, in place of `doubts`.
    depths: Array | None = None
    wrong_bases: Array | None = None
    too_noisy: bool = False  # for the genome's k-mers to stand out from the errors'

    @classmethod
    def of(cls, support: Support) -> Observed:
        sequences = support.layout.graph.sequences
        return cls(sequences, support.k, tuple(find_suspects(support)), _doubts(support), track_of(support))


def observe_short_reads(graph: Graph, reads: Reads) -> Observed:
    """Map short reads to the segments that are no connectors."""
    layout, k = ContigPositions.of(graph, reads), checked_k(reads)
    mapper, tally = Mapper.of(layout, reads), SupportTally(layout, k)
    placed, usable = np.zeros(len(graph)), 0
    for witnesses, contigs, count in spread(_witness, (mapper, k), mapper.blocks(reads)):
        tally.add(witnesses)
        np.add.at(placed, layout.segments[contigs], 1.0)
        usable += count
    observed = Observed.of(tally.of_short_reads(mapper, reads.typical_length))
    return attrs.evolve(observed, read_shares=placed / max(1, usable))


def _witness(shared: tuple[Mapper, int], block: Block) -> tuple[Witnesses, Array, int]:
    """Also each placed read's contig, and the number of reads that trimming left."""
    mapper, k = shared
    hits, edits = mapper.align_block(block)
    placed = hits["copies"] > 0
    usable = int(np.count_nonzero(mapper.reads.lengths[block.first : block.stop]))
    return witnesses_of(mapper, block, hits, edits, k), hits["vertex"][placed] >> 1, usable


def _doubts(support: Support) -> Doubts:
    layout = support.layout
    few = support.exact * int(1 / _SPELLED_SHARE) <= support.aligned
    positions = STRIDE * np.flatnonzero(few)
    contigs = layout.contigs_at(positions)
    last_starts = np.where(layout.periods > 0, layout.lengths - 1, layout.lengths - support.k)
    whole = positions - layout.starts[contigs] <= last_starts[contigs]
    keys, positions = keys_at(layout.packed, positions[whole], support.k)
    contigs = layout.contigs_at(positions)
    needed = 1 + (support.aligned[positions // STRIDE] * _SPELLED_SHARE).astype(np.int32)
    return Doubts(layout.segments[contigs], positions - layout.starts[contigs], keys, needed)


def track_of(support: Support) -> Track:
    layout = support.layout
    counts = -(-layout.lengths // TRACK_STEP)
    contigs = np.repeat(np.arange(len(counts)), counts)
    offsets = TRACK_STEP * (np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))
    # Rows between contigs count no read, so a contig's last sum may run on to the next one.
    sums = np.add.reduceat(support.aligned, (layout.starts[contigs] + offsets) // STRIDE, dtype=np.int32)
    rows = -(-np.minimum(TRACK_STEP, layout.lengths[contigs] - offsets) // STRIDE)
    of_whole_reads = support.read_length / max(1, support.read_length - support.k + 1)
    return Track(layout.segments[contigs], offsets, (of_whole_reads * sums / rows).astype(np.float32))
