"""The pairs that may link two contigs, as paths through the cleaned graph."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.paths import Paths
from assemblyframe.core.spanning import SpanningPairs
from assemblyframe.core.texts import joined_columns, offsets_of
from assemblyframe.mapping.inserts import JUMPING_SHARE, SHORTEST_JUMP, InsertSizes, Mates
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.mapping.seeding import index_seeds, widen_repeated_seeds
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import each_in_threads, ranges, spread
from assemblyframe.stages.scaffolding.anchors import Anchors

LONGEST_JUMP = 1 << 15
_SHORTEST_SEED = 13
_READS_PER_TASK = 1 << 15
_SAMPLED_TASKS = 4  # of a library whose insert sizes are not yet known


class PairPaths(NamedTuple):
    """Row `4 * pair + 2 * mate + strand` is a read's path, turned so that mates face each other.

    So an even row comes first in its fragment, and `row ^ 3` follows it on the same strand.
    """

    first: Array  # row r's path is elements first[r] to first[r + 1]
    vertices: Array
    shifts: Array  # where on each vertex the read's first base lies
    lengths: Array  # of each row's read
    libraries: Array  # of each pair

    def of_pairs(self, kept: Array) -> PairPaths:
        rows, steps = np.repeat(kept, 4), np.diff(self.first)
        elements = np.repeat(rows, steps)
        columns = self.vertices[elements], self.shifts[elements], self.lengths[rows], self.libraries[kept]
        return PairPaths(offsets_of(steps[rows]), *columns)


@attrs.frozen(eq=False)
class PairedLibrary:
    sizes: InsertSizes
    outward: bool

    @property
    def reach(self) -> int:
        return len(self.sizes.weights)

    @property
    def jumps(self) -> bool:
        return self.outward or self.sizes.median > SHORTEST_JUMP


def thread_pairs(
    spanning: Sequence[SpanningPairs], anchors: Anchors
) -> tuple[PairPaths, list[PairedLibrary]]:
    """The pairs that lie near a contig's end or in none, and the libraries whose insert sizes are known."""
    libraries: list[PairedLibrary] = []
    parts = [[np.zeros(0, np.int32)] * 5]
    for reads, histogram, known in spanning:
        library = PairedLibrary(InsertSizes.of(histogram), False)
        placer: Threader | Paths
        if known is None:
            placer = _sensitive(Threader.of(anchors.graph))
            library = _measured(placer, reads)
        else:
            placer = known
        if library.reach:
            for part in _threaded(placer, reads, library, anchors):
                parts.append([*part, np.full(len(part[0]) // 4, len(libraries), np.int32)])
            libraries.append(library)
    steps, *columns = joined_columns(parts)
    return PairPaths(offsets_of(steps), *columns), libraries


def _sensitive(threader: Threader) -> Threader:
    """With seeds just long enough to be rare by chance: mate-pair reads are short, and often poor."""
    wide, sequences = threader.wide_seeds.k, threader.seeds.sequences
    k = int(math.log(int(sequences.lengths.sum()), 4) + 5) | 1
    seeds = index_seeds(sequences, min(threader.seeds.k, max(k, _SHORTEST_SEED)))
    return threader._replace(seeds=seeds, wide_seeds=widen_repeated_seeds(seeds, wide))


def _measured(threader: Threader, reads: Packed) -> PairedLibrary:
    """A library's orientation and insert sizes, from the pairs that lie on one segment."""
    lengths, chunks = threader.seeds.sequences.lengths, ranges(len(reads.lengths), _READS_PER_TASK)
    counts = np.zeros((2, LONGEST_JUMP), np.int64)  # inward, outward
    for mates in each_in_threads(
        lambda chunk: Mates.of(threader, reads, *chunk), chunks[:: 1 + len(chunks) // _SAMPLED_TASKS]
    ):
        for outward, facing in enumerate((mates, mates.turned(lengths))):
            sizes = facing.sizes(lengths)
            # On a small circle, an inward pair across the origin seems to face outward.
            wrapped = (outward > 0) & (sizes > lengths[mates.vertices[:, 0] >> 1] - SHORTEST_JUMP)
            counts[outward] += np.bincount(sizes[(sizes < LONGEST_JUMP) & ~wrapped], minlength=LONGEST_JUMP)
    counts[:, 0] = counts[1, : SHORTEST_JUMP // 2] = 0
    outward = bool(counts[1].sum() > JUMPING_SHARE * counts.sum())
    if counts[0, 2 * SHORTEST_JUMP :].sum() > JUMPING_SHARE * counts.sum():
        counts[0, :SHORTEST_JUMP] = (
            0  # mate pairs that a tool has turned inward, with ordinary ones among them
        )
    return PairedLibrary(InsertSizes.of(_for_any_length(counts[int(outward)], lengths)), outward)


def _for_any_length(counts: Array, lengths: Array) -> Array:
    """Counts by size, less the bias of segments too short to hold the longer inserts."""
    longer = np.cumsum(np.bincount(np.minimum(lengths, len(counts)), minlength=len(counts) + 1)[::-1])[::-1]
    places = int(lengths.sum()) - np.cumsum(longer[1:])
    # Sizes that few places can hold are mostly chimeras', and must not be blown up.
    scaled: Array = np.round(counts * places[0] / np.maximum(places, places[0] / 4)).astype(np.int64)
    return scaled


def _threaded(
    placer: Threader | Paths, reads: Packed, library: PairedLibrary, anchors: Anchors
) -> Iterator[list[Array]]:
    segment_lengths, wanted = anchors.graph.lengths, anchors.at_ends(library.reach)

    def thread(_shared: None, chunk: tuple[int, int]) -> list[Array]:
        if isinstance(placer, Threader):
            paths = placer.thread(reads, *chunk)
        else:
            paths = placer._replace(first=placer.first[chunk[0] : chunk[1] + 1])
        steps, read_lengths = np.diff(paths.first), reads.lengths[slice(*chunk)]
        touched = offsets_of(wanted[paths.vertices[paths.first[0] : paths.first[-1]] >> 1])
        telling = np.diff(touched[paths.first[::2] - paths.first[0]]) > 0
        kept = np.flatnonzero(np.repeat(telling & (steps[::2] > 0) & (steps[1::2] > 0), 2))
        homes, shifts = paths.vertices[paths.first[kept]], paths.shifts[paths.first[kept]]
        rooms = shifts + read_lengths[kept] if library.outward else segment_lengths[homes >> 1] - shifts
        deep = ((steps[kept] == 1) & (rooms > library.reach)).reshape(-1, 2).any(axis=1)
        within = (steps[kept] == 1).reshape(-1, 2).all(axis=1) & (homes[::2] == homes[1::2] ^ 1)
        apart = rooms.reshape(-1, 2).sum(axis=1) - segment_lengths[homes[::2] >> 1]
        kept = kept[np.repeat(~deep & ~(within & (apart > -SHORTEST_JUMP * library.outward)), 2)]
        rows, flipped = np.repeat(kept, 2), (np.arange(2 * len(kept)) & 1 != library.outward)
        counts = steps[rows]
        owners = np.repeat(np.arange(len(rows)), counts)
        along, flip = np.arange(len(owners)) - offsets_of(counts)[owners], flipped[owners]
        elements = paths.first[rows][owners] + np.where(flip, counts[owners] - 1 - along, along)
        vertices, shifts = paths.vertices[elements], paths.shifts[elements]
        mirrored = segment_lengths[vertices >> 1] - shifts - read_lengths[rows][owners]
        columns = counts, vertices ^ flip, np.where(flip, mirrored, shifts), read_lengths[rows]
        return [column.astype(np.int32) for column in columns]

    return spread(thread, None, ranges(len(reads.lengths), _READS_PER_TASK))
