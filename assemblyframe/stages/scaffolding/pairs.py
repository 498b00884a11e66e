"""The pairs that may link two contigs, as paths through the cleaned graph."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from assemblyframe.core.columns import chosen_rows, joined_columns
from assemblyframe.core.joins import Evidence
from assemblyframe.core.libraries import SHORTEST_JUMP, PairedLibrary
from assemblyframe.core.paths import Paths
from assemblyframe.core.spanning import SpanningPairs
from assemblyframe.core.steps import warn
from assemblyframe.core.texts import offsets_of, spans_of
from assemblyframe.joining.molecules import path_keys, without_duplicates
from assemblyframe.mapping.inserts import SizeCounts, insert_sizes
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.mapping.seeding import index_seeds, widen_repeated_seeds
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import each_in_threads, ranges, spread
from assemblyframe.stages.scaffolding.anchors import Anchors

_SHORTEST_SEED = 13
_READS_PER_TASK = 1 << 15


class PairPaths(NamedTuple):
    """Row `4 * pair + 2 * mate + strand` is a read's path, turned so that mates face each other.

    So an even row comes first in its fragment, and `row ^ 3` follows it on the same strand.
    """

    first: Array  # row r's path is elements first[r] to first[r + 1]
    vertices: Array
    shifts: Array  # where on each vertex the read's first base lies
    lengths: Array  # of each row's read
    libraries: Array  # of each pair

    def of_pairs(self, pairs: Array) -> PairPaths:
        """Those with these numbers, none of which may come twice."""
        rows = spans_of(4 * pairs, 4 * pairs + 4)
        first, vertices, shifts = chosen_rows(self.first, (self.vertices, self.shifts), rows)
        return PairPaths(first, vertices, shifts, self.lengths[rows], self.libraries[pairs])


def thread_pairs(
    spanning: Sequence[SpanningPairs], anchors: Anchors
) -> tuple[PairPaths, list[PairedLibrary]]:
    """The pairs that lie near a contig's end or in none, and the libraries whose insert sizes are known."""
    libraries: list[PairedLibrary] = []
    keys, steps, *columns = joined_columns(_parts(spanning, anchors, libraries))
    paths = PairPaths(offsets_of(steps), *columns)
    return paths.of_pairs(without_duplicates(keys, paths.lengths.reshape(-1, 4).sum(axis=1))), libraries


def _parts(
    spanning: Sequence[SpanningPairs], anchors: Anchors, libraries: list[PairedLibrary]
) -> Iterator[list[Array]]:
    """For blocks of pairs, their keys and the columns of `PairPaths`. Adds to `libraries` on the way."""
    yield [np.zeros(0, np.uint64), *[np.zeros(0, np.int32)] * 5]
    for number, (reads, library, known) in enumerate(spanning, 1):
        placer = _sensitive(Threader.of(anchors.graph)) if known is None else known
        if isinstance(placer, Threader):
            library = _measured(anchors, placer, reads)
        if library.in_doubt:
            warn(
                f"The pairs of library {number} make no join, since their insert size cannot be measured: "
                "the mates seldom lie on one segment. They may be mate pairs that are longer than the "
                "stretches between repeats, or the two files may be out of step."
            )
        if library.reach:
            for keys, *columns in _threaded(placer, reads, library, anchors):
                yield [
                    keys + np.uint64(len(libraries)),
                    *columns,
                    np.full(len(keys), len(libraries), np.int32),
                ]
            libraries.append(library)


def evidence_of(libraries: Sequence[PairedLibrary]) -> Evidence:
    return "mate pairs" if any(library.jumps for library in libraries) else "pairs"


def _sensitive(threader: Threader) -> Threader:
    """With seeds just long enough to be rare by chance: mate-pair reads are short, and often poor."""
    wide, sequences = threader.wide_seeds.k, threader.seeds.sequences
    k = int(math.log(int(sequences.lengths.sum()), 4) + 5) | 1
    seeds = index_seeds(sequences, min(threader.seeds.k, max(k, _SHORTEST_SEED)))
    return threader._replace(seeds=seeds, wide_seeds=widen_repeated_seeds(seeds, wide))


def _measured(anchors: Anchors, threader: Threader, reads: Packed) -> PairedLibrary:
    """On the contigs, which hold longer inserts than the segments do."""
    visits = np.bincount(anchors.steps.vertices >> 1, minlength=len(anchors.graph))
    has_home = np.repeat(anchors.single_copy.by_depth & (visits == 1), 2)
    counts, lengths = SizeCounts(), np.zeros(len(anchors.contigs), np.int64)
    homes = anchors.homes[has_home] >> 1
    lengths[homes] = anchors.contigs.lengths[homes]

    def measure(chunk: tuple[int, int]) -> Array:
        paths = threader.thread(reads, *chunk)
        placed = np.diff(paths.first) > 0
        placed[placed] = has_home[paths.vertices[paths.first[:-1][placed]]]
        heads = paths.first[:-1][placed]
        vertices = paths.vertices[heads]
        on_contigs = paths._replace(
            first=offsets_of(placed),
            vertices=anchors.homes[vertices].astype(np.int32),
            shifts=(anchors.offsets[vertices] + paths.shifts[heads]).astype(np.int32),
        )
        return insert_sizes(on_contigs, reads.lengths[slice(*chunk)], lengths)

    for sizes in each_in_threads(measure, ranges(len(reads.lengths), _READS_PER_TASK)):
        counts.add(sizes)
    return counts.library(anchors.contigs, lengths)


def _threaded(
    placer: Threader | Paths, reads: Packed, library: PairedLibrary, anchors: Anchors
) -> Iterator[list[Array]]:
    segment_lengths, wanted = anchors.graph.lengths, anchors.at_ends(library.reach)

    def thread(_shared: None, chunk: tuple[int, int]) -> list[Array]:
        if isinstance(placer, Threader):
            paths = placer.thread(reads, *chunk)
        else:
            paths = placer._replace(first=placer.first[chunk[0] : chunk[1] + 1])
        read_lengths = reads.lengths[slice(*chunk)]
        kept = _near_ends(paths, read_lengths, segment_lengths, library, wanted)
        steps, vertices, shifts, lengths = _facing(
            paths, kept, read_lengths, segment_lengths, library.outward
        )
        return [path_keys(offsets_of(steps)[::4], vertices, shifts), steps, vertices, shifts, lengths]

    return spread(thread, None, ranges(len(reads.lengths), _READS_PER_TASK))


def _near_ends(
    paths: Paths, read_lengths: Array, lengths: Array, library: PairedLibrary, wanted: Array
) -> Array:
    """The reads of the placed pairs that touch a wanted segment, and may leave it."""
    steps = np.diff(paths.first)
    touched = offsets_of(wanted[paths.vertices[paths.first[0] : paths.first[-1]] >> 1])
    telling = np.diff(touched[paths.first[::2] - paths.first[0]]) > 0
    kept = np.flatnonzero(np.repeat(telling & (steps[::2] > 0) & (steps[1::2] > 0), 2))
    homes, shifts = paths.vertices[paths.first[kept]], paths.shifts[paths.first[kept]]
    rooms = shifts + read_lengths[kept] if library.outward else lengths[homes >> 1] - shifts
    one_step, rooms = (steps[kept] == 1).reshape(-1, 2), rooms.reshape(-1, 2)
    far_from_end = (one_step & (rooms > library.reach)).any(axis=1)
    # The ordinary pairs among outward ones have small negative sizes.
    sizes, least = rooms.sum(axis=1) - lengths[homes[::2] >> 1], -SHORTEST_JUMP if library.outward else 0
    within = one_step.all(axis=1) & (homes[::2] == homes[1::2] ^ 1) & (sizes > least)
    leaving: Array = kept[np.repeat(~far_from_end & ~within, 2)]
    return leaving


def _facing(paths: Paths, kept: Array, read_lengths: Array, lengths: Array, outward: bool) -> list[Array]:
    """The columns of `PairPaths` for some reads: each on both strands, first that which faces its mate."""
    rows, flipped = np.repeat(kept, 2), np.arange(2 * len(kept)) & 1 != outward
    counts = np.diff(paths.first)[rows]
    owners = np.repeat(np.arange(len(rows)), counts)
    along, flip = np.arange(len(owners)) - offsets_of(counts)[owners], flipped[owners]
    elements = paths.first[rows][owners] + np.where(flip, counts[owners] - 1 - along, along)
    vertices, shifts = paths.vertices[elements], paths.shifts[elements]
    mirrored = lengths[vertices >> 1] - shifts - read_lengths[rows][owners]
    columns = counts, vertices ^ flip, np.where(flip, mirrored, shifts), read_lengths[rows]
    return [column.astype(np.int32) for column in columns]
