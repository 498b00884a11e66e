"""The first pass over the reads: depth, and a count of the disagreements at every position."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.parallel import each_in_threads
from assemblyframe.core.spill import scratch_array
from assemblyframe.mapping.contigs.placing import Laid, Placer, end_overlaps, linked_ends
from assemblyframe.mapping.contigs.target import BIN, BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.tallies import RUN_CLASSES, Contigs, Tallies, tally

NO_REGION = np.iinfo(np.uint16).max


@attrs.frozen(eq=False)
class Survey:
    tallies: Tallies
    depths: Array  # of each contig
    bin_depths: Array  # [bin, all reads | voters], at the bin's first position
    owners: Array  # the contig of each bin
    home_bins: Array  # each bin itself, but for those in a circle's copied start
    placed_reads: int
    # Each read's start, shifted down to 16 bits, so that the second pass can skip most reads.
    regions: Array
    region_shift: int


def survey(placer: Placer) -> Survey:
    target, span = placer.target, placer.span
    contigs = Contigs(target.seeds.sequences.words, placer.starts, target.rooms, target.periods)
    sums = Tallies(
        depth_steps=np.zeros((span // BIN, 2), np.int32),
        bases=np.zeros((len(placer.segments), 2), np.int64),
        mismatches=np.zeros((2, span), np.uint8),
        gaps=np.zeros(span, np.uint8),
        gap_spans=np.zeros(span, np.uint8),
        all_mismatches=np.zeros(1, np.int64),
        all_gaps=np.zeros(RUN_CLASSES, np.int64),
    )
    regions, shift = scratch_array(len(placer.reads), np.uint16), (span // NO_REGION).bit_length()

    def lay(block: tuple[int, int]) -> tuple[Laid, int]:
        laid = placer.lay_block(block)
        placed = laid.fits["copies"] > 0
        regions[block[0] : block[1]] = np.where(placed, laid.fits["start"] >> shift, NO_REGION)
        return laid, int(np.count_nonzero(placed))

    placed_reads = 0
    for laid, count in each_in_threads(lay, placer.blocks()):
        tally(contigs, placer.reads.packed, laid.reads, laid.fits, laid.edits, sums)
        placed_reads += count
    owners, homes = _bins(placer)
    bin_depths = np.cumsum(sums.depth_steps, axis=0, dtype=np.int32)
    copied = np.flatnonzero(homes != np.arange(len(homes)))
    np.add.at(bin_depths, homes[copied], bin_depths[copied])
    bin_depths[copied] = bin_depths[homes[copied]]
    return Survey(sums, _depths(placer, sums.bases), bin_depths, owners, homes, placed_reads, regions, shift)


def _bins(placer: Placer) -> tuple[Array, Array]:
    counts = np.diff(placer.starts, append=placer.span) >> BIN_SHIFT
    owners = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    homes = np.arange(len(owners), dtype=np.int32)
    on_circles = np.flatnonzero((placer.target.periods > 0)[owners])
    starts, periods = placer.starts[owners[on_circles]], placer.target.periods[owners[on_circles]]
    homes[on_circles] = (starts + (on_circles * BIN - starts) % periods) >> BIN_SHIFT
    return owners, homes


def _depths(placer: Placer, bases: Array) -> Array:
    """Read bases over length. A read across a link counts whole on one side, and an overlap half on each."""
    graph, segments, lengths = placer.graph, placer.segments, placer.lengths
    linked = linked_ends(graph)[segments].any(axis=1)
    own_lengths = lengths - end_overlaps(graph)[segments].sum(axis=1) / 2
    measured = (bases[:, 0] + linked * bases[:, 1]) / own_lengths.clip(1)
    # Between its neighbours, a segment shorter than a read is the best place of almost none.
    too_short = linked & (placer.target.periods == 0) & (lengths < placer.reads.typical_length)
    return np.where(too_short & (graph.depths[segments] > 0), graph.depths[segments], measured)
