"""The first pass: maps the reads, and counts depth and disagreements at every position."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.checking.observed import Observed
from assemblyframe.checking.support import SupportTally, checked_k
from assemblyframe.checking.witnesses import Witnesses, witnesses_of
from assemblyframe.core.reads import Reads
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.mapper import Block, Mapper
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import ranges, spread
from assemblyframe.runtime.spill import GrowingArray, release_pages, scratch_array
from assemblyframe.stages.polishing.alignments import GAP, INDEL, Aligned, condense
from assemblyframe.stages.polishing.depths import Bins, depth_figures
from assemblyframe.stages.polishing.tallies import Tallies, count_mismatches, tally

_MISMATCHES_AT_ONCE = 1 << 21  # the most of a spilled list that is in memory


class Alignments(NamedTuple):
    """Of all reads. See `alignments.py`."""

    starts: Array
    flags: Array
    blocks: list[tuple[Block, Array]]  # each with its INDEL rows


@attrs.frozen(eq=False)
class Counts:
    layout: ContigPositions
    bins: Bins
    alignments: Alignments
    mismatches: Array  # uint8 [position, strand], of unique reads, but for those of poor quality
    all_mismatches: int
    gaps: Array  # GAP
    near_ends: Array  # as in `Aligned`
    repeated_seeds: Array  # in each bin
    bin_depths: Array  # [bin, all reads | unique reads], at the bin's first position
    usable_reads: int  # that trimming left bases of
    reads: Array  # on each contig
    depths: Array  # of each contig
    library_depths: Array  # [mean | variance, library, contig]
    observed: Observed | None  # for the check


def count_disagreements(
    layout: ContigPositions, reads: Reads, trimmable: Array, *, checked: bool = False
) -> Counts:
    """With `checked`, also gather what the check needs, which spares it a mapping of its own."""
    mapper, bins, size = Mapper.of(layout, reads), Bins.of(layout), layout.size
    starts = scratch_array(len(reads), np.uint32 if size < 1 << 32 else np.int64)
    kept = Alignments(starts, scratch_array(len(reads), np.uint8), [])
    sums = Tallies(
        bins.contigs,
        depth_steps=np.zeros((size // BIN, 2), np.int32),
        totals=np.zeros((len(layout.segments), 3), np.int64),
    )
    bin_depths = np.zeros(sums.depth_steps.shape, np.int32)
    library_depths = np.zeros((2, len(reads.libraries), len(layout.segments)))
    gaps, near_ends, usable_reads = [np.empty(0, GAP)], [np.empty(0, np.int64)], 0
    mismatches = GrowingArray(np.int64)
    blocks = mapper.blocks(reads)
    support = SupportTally(layout, checked_k(reads)) if checked else None
    results = spread(_align, (mapper, trimmable, support.k if support else 0), blocks)
    for block, (aligned, witnesses) in zip(blocks, results, strict=True):
        if support and witnesses:
            support.add(witnesses)
        tally(aligned, sums)
        starts[block.first : block.stop], kept.flags[block.first : block.stop] = aligned.starts, aligned.flags
        kept.blocks.append((block, aligned.indels))
        gaps.append(aligned.gaps)
        near_ends.append(aligned.near_ends)
        mismatches.append(aligned.mismatches)
        usable_reads += int(np.count_nonzero(reads.packed.lengths[block.first : block.stop]))
        if block.stop == reads.libraries[block.library].stop:
            depths = bins.folded(np.cumsum(sums.depth_steps, axis=0, out=sums.depth_steps))
            library_depths[:, block.library] = depth_figures(layout, depths[:, 0])
            bin_depths += depths
            sums.depth_steps[:] = 0
    repeated_seeds = np.bincount(mapper.target.places >> (BIN_SHIFT + 1), minlength=size // BIN).astype(
        np.uint8
    )
    # The index, the check's counts and the mismatches each take bytes for every base, so each goes in turn.
    summed = support.of_short_reads(mapper, reads.typical_length) if support else None
    del mapper, results, support
    observed = Observed.of(summed) if summed else None
    del summed
    places = mismatches.finish()
    return Counts(
        layout,
        bins,
        kept,
        _piled(places, size),
        len(places),
        np.concatenate(gaps),
        np.concatenate(near_ends),
        repeated_seeds,
        bin_depths,
        usable_reads,
        sums.totals[:, 2],
        _mean_depths(layout, sums.totals, reads.typical_length),
        library_depths,
        observed,
    )


def _piled(places: Array, size: int) -> Array:
    mismatches = np.zeros((size, 2), np.uint8)
    for first, stop in ranges(len(places), _MISMATCHES_AT_ONCE):
        count_mismatches(places[first:stop], mismatches)
        release_pages()
    return mismatches


def _align(shared: tuple[Mapper, Array, int], block: Block) -> tuple[Aligned, Witnesses | None]:
    mapper, trimmable, check_k = shared
    hits, edits = mapper.align_block(block)
    count, reads = len(hits), mapper.reads._replace(starts=mapper.reads.starts[block.first : block.stop])
    out = Aligned(
        starts=np.zeros(count, np.int64),
        stops=np.zeros(count, np.int64),
        flags=np.zeros(count, np.uint8),
        overhangs=np.zeros(count, np.int32),
        indels=np.empty(len(edits) + 2 * count, INDEL),
        mismatches=np.empty(len(edits), np.int64),
        gaps=np.empty(len(edits), GAP),
        near_ends=np.empty(2 * count, np.int64),
    )
    used = condense(mapper.target, reads, hits, edits, trimmable, out)
    aligned = Aligned(*out[:4], *(column[:rows].copy() for column, rows in zip(out[4:], used, strict=True)))
    return aligned, witnesses_of(mapper, block, hits, edits, check_k) if check_k else None


def _mean_depths(layout: ContigPositions, totals: Array, read_length: int) -> Array:
    """Read bases over length. A read across a link counts whole on one side, and an overlap half on each."""
    linked, before = layout.linked.any(axis=1), layout.graph.depths[layout.segments]
    own_lengths = layout.lengths - layout.overlaps.sum(axis=1) / 2
    measured = (totals[:, 0] + linked * totals[:, 1]) / own_lengths.clip(1)
    # Between its neighbours, a segment shorter than a read is the best place of almost none.
    too_short = linked & (layout.periods == 0) & (layout.lengths < read_length)
    return np.where(too_short & (before > 0), before, measured)
