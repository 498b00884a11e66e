"""Sorts the chains between clipped reads into overlaps, containments, and matches of repeats."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.chains import ReadChains
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.steps import record
from assemblyframe.mapping.chains.seeds import BASES_PER_RUN, Seeding
from assemblyframe.native.jit import Array
from assemblyframe.stages.overlapping.chained.piles import clear_ranges

# A chain may stop this many times the usual distance between anchors short of where the reads stop.
_ANCHORS_MISSED, _LONGEST_OVERHANG = 8, 1200
_LEAST_EXTENSION = 20  # bases; a read that reaches less far past another counts as contained


def graph_of_chains(chains: ReadChains, seeding: Seeding, min_overlap: int) -> ReadGraph:
    given, rows = chains.reads, chains.rows
    between_anchors = BASES_PER_RUN * seeding.spacing / seeding.survival(chains.divergence / 2) ** 2
    overhang = min(_LONGEST_OVERHANG, round(_ANCHORS_MISSED * between_anchors))
    begins, ends = clear_ranges(rows, given.packed.lengths, overhang)
    lengths = np.where(ends - begins >= min_overlap, ends - begins, np.int32(0))
    reads = attrs.evolve(
        given, packed=given.packed._replace(starts=given.packed.starts + begins, lengths=lengths)
    )
    record(reads_confirmed=np.count_nonzero(lengths))

    rows = _on_best_strand(rows[rows["query"] != rows["target"]])
    query, target, strand = rows["query"], rows["target"], rows["strand"]
    (begin, end), (start, stop) = _clipped(rows, begins, lengths)
    after, target_after = lengths[query] - end, lengths[target] - stop
    left, right = np.minimum(begin, start), np.minimum(after, target_after)
    proper = (np.maximum(left, right) <= overhang) & (end - begin >= np.maximum(min_overlap, left + right))
    spans, target_spans = end - begin + left + right, stop - start + left + right
    edits = (chains.divergence * spans).astype(np.int32)

    ahead, behind = begin - start, after - target_after  # how far the query reaches past the target
    inside = (ahead < _LEAST_EXTENSION) & (behind < _LEAST_EXTENSION)
    around = (ahead > -_LEAST_EXTENSION) & (behind > -_LEAST_EXTENSION)
    # The shorter read is the contained one, even where indels suggest the opposite.
    shorter = (lengths[query] < lengths[target]) | ((lengths[query] == lengths[target]) & (query > target))
    misfit = left + right + edits  # picks the container that fits best
    on_target = np.column_stack([query, 2 * target + strand, start - left, target_spans, misfit])
    from_start = np.where(strand, after - right, begin - left)
    on_query = np.column_stack([target, 2 * query + strand, from_start, spans, misfit])
    containments = np.where(shorter[:, None], on_target, on_query)[proper & (inside | around)]

    turned = (ahead < 0).astype(np.int32)
    overlaps = np.column_stack(
        [2 * query + turned, 2 * target + (strand ^ turned), spans, target_spans, edits]
    )
    overlaps = overlaps[proper & ~inside & ~around]
    return ReadGraph.of_chains(reads, chains._replace(overlaps=overlaps, containments=containments))


def _on_best_strand(rows: Array) -> Array:
    """Two reads that end in an inverted repeat or a hairpin match both ways round. The better way is true."""
    pairs = rows["query"].astype(np.int64) << 32 | rows["target"]
    order = np.lexsort((-rows["score"], pairs))
    best = order[np.searchsorted(pairs[order], pairs)]
    kept: Array = rows[rows["strand"] == rows["strand"][best]]
    return kept


def _clipped(rows: Array, begins: Array, lengths: Array) -> list[tuple[Array, Array]]:
    """What is left of each chain on its clipped query, and on its target along the matching strand."""
    query, target, reverse = rows["query"], rows["target"], rows["strand"] == 1
    start, stop = rows["start"] - begins[target], rows["stop"] - begins[target]
    sides = [
        (rows["begin"] - begins[query], rows["end"] - rows["begin"], lengths[query]),
        (np.where(reverse, lengths[target] - stop, start), stop - start, lengths[target]),
    ]
    # The shares of the chain at which what is left starts and stops.
    low = np.maximum(*(-first / size for first, size, _ in sides)).clip(0, 1)
    high = np.minimum(*((length - first) / size for first, size, length in sides)).clip(low, 1)
    return [
        (
            np.rint(first + low * size).astype(np.int32).clip(0, length),
            np.rint(first + high * size).astype(np.int32).clip(0, length),
        )
        for first, size, length in sides
    ]
