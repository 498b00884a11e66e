"""What each aligned read says for or against the contig under it.

A read vouches for the k-mers that its alignment covers, and objects where it is clipped. A pair vouches for
what lies ahead of each mate if the other is found there, and objects if it is not. Only every eighth k-mer is
counted, so that the counts stay in the cache: a wrong base still spoils three or four of them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.contigs.hits import Record
from assemblyframe.mapping.contigs.mapper import Block, Mapper
from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, i64, inline, kernel

STRIDE_SHIFT = 3
STRIDE = 1 << STRIDE_SHIFT
# The columns of a row of counts, which stands for the k-mer at one position in `STRIDE`.
ALIGNED = 0  # the change in the number of reads that align across it
EXACT = 1  # and in the number that also spell it
PAIRS = 2  # four rows hold, for their 32 positions, the mates that start there: [right | left, for | against]
COLUMNS = 3
RIGHT, LEFT = 0, 1  # the way that a mate faces, or the side on which a read is clipped
# `molecule` is alike for duplicates: a short read's other end, or a long read's number.
CLIP = np.dtype([("position", "i8"), ("molecule", "i8"), ("side", "i8")])
END_MARGIN = 65  # bases; a shorter wrong tail changes no gene's neighbours
_SHORTEST_CLIP = 15  # fewer bases may be an adapter's stub, or hide a small gap
_SHORTEST_MATE = 40  # a shorter one often has no seed, wherever it belongs
_LONGEST_TANDEM = 50_000  # further apart, mates that face outward are more likely a chimera or a circle's
_PREFETCH_AHEAD = 32


class Frame(NamedTuple):
    """The contigs, and how one library's reads lie on them."""

    starts: Array
    spans: Array
    periods: Array
    k: int
    longest_insert: int  # 0 where mates are taken as single reads


class Witnesses(NamedTuple):
    """Of one block of reads."""

    steps: Array  # int64: `2 * cell` adds one to a cell of the flattened counts, and `2 * cell + 1` takes one
    clips: Array  # CLIP
    outward: Array  # int64 [pair, start | stop]: mates that face apart, as across a tandem repeat's junction


def witnesses_of(mapper: Mapper, block: Block, hits: Array, edits: Array, k: int) -> Witnesses:
    inserts, target = mapper.inserts[block.library], mapper.target
    # Mate pairs come mixed with inward pairs and chimeras, so a missing mate says little.
    plain = inserts is not None and inserts.outward_low > inserts.outward_high
    longest_insert = inserts.high if inserts is not None and plain else 0
    frame = Frame(target.seeds.sequences.starts, target.spans, target.periods, k, longest_insert)
    lengths, count = np.array(mapper.reads.lengths[block.first : block.stop]), len(hits)
    # A stretch on a circle may be noted in two parts.
    steps = np.empty(9 * count + 4 * min(len(edits), int(lengths.sum()) // k), np.int64)
    out = Witnesses(steps, np.empty(2 * count, CLIP), np.empty((count, 2), np.int64))
    used = _note_reads(frame, hits, edits, lengths, out)
    return Witnesses(*(column[:rows].copy() for column, rows in zip(out, used, strict=True)))


@inline
def folded(frame: Frame, contig: int, position: int) -> int:
    """On a circle, a position in the copy of its start is one in its start."""
    start, period = frame.starts[contig], frame.periods[contig]
    return i64(start + (position - start) % period) if period else i64(position)


@inline
def _note_range(steps: Array, used: int, column: int, first: int, stop: int) -> int:
    steps[used] = 2 * (COLUMNS * (first + STRIDE - 1 >> STRIDE_SHIFT) + column)
    steps[used + 1] = 2 * (COLUMNS * (stop + STRIDE - 1 >> STRIDE_SHIFT) + column) + 1
    return used + 2


@inline
def note_kmers(frame: Frame, contig: int, start: int, stop: int, column: int, steps: Array, used: int) -> int:
    """Count the k-mers within positions `start` to `stop`. Returns the steps now used."""
    count, period = stop - start - frame.k + 1, frame.periods[contig]
    if count <= 0:
        return used
    first = folded(frame, contig, start)
    if period:
        count, origin = min(count, period), frame.starts[contig]
        wrapped = first + count - (origin + period)
        if wrapped > 0:
            used = _note_range(steps, used, column, origin, origin + wrapped)
            count -= wrapped
    return _note_range(steps, used, column, first, first + count)


@inline
def _room(frame: Frame, hit: Record, side: int) -> int:
    """The contig's bases beyond one side of a hit."""
    contig = hit.vertex >> 1
    if frame.periods[contig]:
        return i64(1 << 40)
    if side == LEFT:
        return i64(hit.start - frame.starts[contig])
    return i64(frame.starts[contig] + frame.spans[contig] - hit.stop)


@inline
def _is_clipped(frame: Frame, hit: Record, side: int) -> bool:
    left_over = hit.head if side == LEFT else hit.length - hit.tail
    return bool(left_over >= _SHORTEST_CLIP and _room(frame, hit, side) >= END_MARGIN)


@inline
def _note_mate(frame: Frame, hit: Record, mate: Record, mate_length: int, steps: Array, used: int) -> int:
    side = i64(hit.vertex & 1)
    against = not hit.concordant
    if hit.concordant:
        if _is_clipped(frame, hit, side) or _is_clipped(frame, mate, side):
            return used  # the clip speaks for itself
    else:
        mate_may_be_past_end = _room(frame, hit, side) + hit.stop - hit.start < frame.longest_insert
        if hit.copies > 1 or mate_length < _SHORTEST_MATE or mate_may_be_past_end:
            return used
    position = folded(frame, hit.vertex >> 1, hit.stop - 1 if side == LEFT else hit.start)
    row = (position >> STRIDE_SHIFT & ~3) + 2 * side + against
    steps[used] = 2 * (COLUMNS * row + PAIRS)
    return used + 1


@inline
def _faces_outward(hit: Record, mate: Record) -> bool:
    """Whether a forward read has its mate behind it."""
    if hit.concordant or hit.vertex & 1 or mate.copies != 1 or mate.vertex != hit.vertex ^ 1:
        return False
    return bool(0 < hit.start - mate.start < _LONGEST_TANDEM)


@kernel
def _note_reads(
    frame: Frame, hits: Array, edits: Array, lengths: Array, out: Witnesses
) -> tuple[int, int, int]:
    """Fill `out`, and return the rows used in each of its columns."""
    steps = clips = outward = i64(0)
    for row in range(len(hits)):
        hit = hits[row]
        if hit.copies == 0:
            continue
        contig, start = i64(hit.vertex >> 1), hit.start
        steps = note_kmers(frame, contig, start, hit.stop, ALIGNED, out.steps, steps)
        for index in range(hit.first_edit, hit.first_edit + hit.edits):
            steps = note_kmers(frame, contig, start, edits[index].position, EXACT, out.steps, steps)
            start = edits[index].position + i64(edits[index].removed)
        steps = note_kmers(frame, contig, start, hit.stop, EXACT, out.steps, steps)
        for side in range(2):
            if hit.copies == 1 and _is_clipped(frame, hit, side):
                clip = out.clips[clips]
                clip.position = folded(frame, contig, hit.start if side == LEFT else hit.stop)
                clip.molecule, clip.side = hit.stop if side == LEFT else hit.start, side
                clips += 1
        if frame.longest_insert:
            mate = hits[row ^ 1]
            steps = _note_mate(frame, hit, mate, lengths[row ^ 1], out.steps, steps)
            if hit.copies == 1 and _faces_outward(hit, mate):
                out.outward[outward, 0], out.outward[outward, 1] = mate.start, hit.stop
                outward += 1
    return steps, clips, outward


@kernel
def add_steps(steps: Array, cells: Array) -> None:
    for index in range(len(steps)):
        prefetch(cells, steps[min(index + _PREFETCH_AHEAD, len(steps) - 1)] >> 1)
        cells[steps[index] >> 1] += 1 - 2 * (steps[index] & 1)
