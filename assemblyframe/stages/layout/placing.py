"""Lays the reads of a string graph out along its unbranched paths."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.jit import Array, i64, kernel
from assemblyframe.native.strands import Strands, count_mismatches, length_of

NOWHERE = -1


class Layout(NamedTuple):
    """Where each read lies when all unitigs are laid end to end."""

    unitigs: Array  # int32, twice the unitig, plus 1 where the read lies on it reversed; or NOWHERE
    starts: Array  # int64
    skips: Array  # int32, the bases of a read that the one before it on its path already spells


@kernel
def walk_unitigs(
    lengths: Array, kept: Array, onward: Array, spans: Array, layout: Layout, offsets: Array
) -> int:
    """Lay out each path, and note where it stops in `offsets`. Returns the number of unitigs.

    `onward` is the vertex that follows each without a branch, or NOWHERE; `spans` is its overlap, on itself.
    """
    count, end = 0, i64(0)
    for read in range(len(lengths)):
        if not kept[read] or layout.unitigs[read] != NOWHERE:
            continue
        vertex = 2 * read
        while onward[vertex ^ 1] != NOWHERE and onward[vertex ^ 1] ^ 1 != 2 * read:
            vertex = onward[vertex ^ 1] ^ 1
        skip = 0
        while True:
            layout.unitigs[vertex >> 1] = 2 * count + (vertex & 1)
            layout.starts[vertex >> 1], layout.skips[vertex >> 1] = end - skip, skip
            end += lengths[vertex >> 1] - skip
            if onward[vertex] == NOWHERE or layout.unitigs[onward[vertex] >> 1] != NOWHERE:
                break
            vertex, skip = i64(onward[vertex]), spans[vertex]
        count += 1
        offsets[count] = end
    return count


@kernel
def place_contained(lengths: Array, rows: Array, layout: Layout) -> int:
    """Place the rows `(read, container, start, span)` whose container is placed, and count them."""
    count = 0
    for row in range(len(rows)):
        read, container, start, span = rows[row, 0], rows[row, 1], i64(rows[row, 2]), rows[row, 3]
        if layout.unitigs[read] != NOWHERE or layout.unitigs[container >> 1] == NOWHERE:
            continue
        unitig = layout.unitigs[container >> 1] ^ (container & 1)
        if unitig & 1:
            start = lengths[container >> 1] - start - span
        layout.unitigs[read], layout.starts[read] = unitig, layout.starts[container >> 1] + start
        count += 1
    return count


@kernel
def fit_links(unitigs: Strands, sources: Array, targets: Array, slacks: Array, overlaps: Array) -> None:
    """Move each overlap, by its slack at most, to the nearest place where the sequences agree best."""
    for link in range(len(overlaps)):
        source, target, guess = i64(sources[link]), i64(targets[link]), i64(overlaps[link])
        longest = min(length_of(unitigs, source), length_of(unitigs, target)) - 1
        overlaps[link], fewest = min(guess, longest), 1.0
        for step in range(1, 2 * slacks[link] + 2):
            overlap = guess + (step >> 1 if step & 1 else -(step >> 1))
            if guess // 2 < overlap <= longest:
                share = (
                    count_mismatches(unitigs, source, length_of(unitigs, source) - overlap, target, overlap)
                    / overlap
                )
                if share < fewest - 1 / overlap:
                    overlaps[link], fewest = overlap, share
