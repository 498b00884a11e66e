"""Places reads that are too short for a seed."""

from __future__ import annotations

from assemblyframe.mapping.contigs.hits import (
    align_ungapped,
)
from assemblyframe.mapping.contigs.target import (
    Target,
    bounds_of,
)
from assemblyframe.native.alignment import piece
from assemblyframe.native.jit import Array, i64, kernel
from assemblyframe.native.packed import BASES_PER_WORD, Packed, count_differences, strand_window, window

SHORTEST_SCANNED, LONGEST_SCANNED = 18, 48  # shorter reads match by chance, and longer ones hold a sound seed


@kernel
def scan_short_reads(
    target: Target, reads: Packed, chosen: Array, hits: Array, edits: Array, filled: int
) -> int:
    """Try the unplaced reads that are too short for a sound seed at every position. One best place counts."""
    words = target.seeds.sequences.words
    for row in range(len(chosen)):
        hit, start, length = hits[row], reads.starts[chosen[row]], i64(reads.lengths[chosen[row]])
        if hit.copies or not SHORTEST_SCANNED <= length <= LONGEST_SCANNED:
            continue
        fewest, copies = length // SHORTEST_SCANNED, 0
        for vertex in range(2 * len(target.spans)):
            bounds, period = bounds_of(target, vertex), target.periods[vertex >> 1]
            for position in range(
                bounds.start, bounds.start + period if period else bounds.stop - length + 1
            ):
                mismatches = 0
                for at in range(0, length, BASES_PER_WORD):
                    bases = strand_window(reads.words, start, length, vertex & 1, at)
                    mismatches += count_differences(bases, window(words, position + at), length - at)
                if mismatches <= fewest:
                    copies = copies + 1 if mismatches == fewest else 1
                    fewest, hit.vertex, hit.diagonal = mismatches, vertex, position
        if copies == 1:
            hit.first_edit, hit.copies, hit.concordant = filled, 1, 0
            oriented = piece(start, length, hit.vertex & 1)
            align_ungapped(words, reads, oriented, bounds_of(target, i64(hit.vertex)), hit, edits)
            filled = hit.first_edit + hit.edits
    return filled
