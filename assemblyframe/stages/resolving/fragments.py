"""The reads that tell how segments connect, and the insert sizes that the other reads show."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from assemblyframe.core.columns import joined_columns
from assemblyframe.core.graph import Graph
from assemblyframe.core.libraries import InsertSizes, PairedLibrary
from assemblyframe.core.paths import Paths
from assemblyframe.core.reads import Reads, reads_at, subset
from assemblyframe.core.resident import items_at
from assemblyframe.core.spanning import SpanningPairs
from assemblyframe.core.texts import offsets_of, sorted_unique
from assemblyframe.joining.molecules import path_keys, without_duplicates
from assemblyframe.mapping.inserts import SizeCounts, insert_sizes, measuring_lengths
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import spread
from assemblyframe.runtime.spill import parked
from assemblyframe.stages.resolving.forks import NO_LIBRARY
from assemblyframe.stages.resolving.fragment_marks import mark_loose, mark_telling

_BASES_PER_TASK = 1 << 21


@attrs.frozen(eq=False)
class Fragments:
    """Threaded reads that leave a segment, with their mates, and without duplicates.

    They come library by library, pairs first: the mate of i is `i ^ 1`.
    """

    reads: Array  # their numbers in the read set
    libraries: Array  # int16; NO_LIBRARY where no insert size ties a read to a mate
    paths: Paths
    paired: tuple[PairedLibrary, ...]
    read_span: int  # the longest read
    loose: Array  # the numbers of the reads that the graph does not hold whole, or that touch a dead end

    @property
    def inserts(self) -> list[InsertSizes]:
        """Of each paired library. Mate pairs have none here, and count as single reads."""
        return [(PairedLibrary() if library.jumps else library).sizes for library in self.paired]

    @property
    def reach(self) -> int:
        """The longest fragment."""
        return max([self.read_span, *(len(sizes.weights) for sizes in self.inserts)])

    @property
    def placed(self) -> Array:
        return np.diff(self.paths.first) > 0

    def reads_near(self, ends: Array | None) -> Array:
        """The loose reads, and those whose paths stop on a segment with a marked vertex; with None, all."""
        if ends is None:
            return np.append(self.reads, self.loose)
        rows, marked = np.flatnonzero(self.placed), ends[::2] | ends[1::2]
        outermost = self.paths.vertices[[self.paths.first[rows], self.paths.first[rows + 1] - 1]]
        return np.append(self.reads[rows[marked[outermost >> 1].any(axis=0)]], self.loose)

    def spanning(self, reads: Reads) -> tuple[SpanningPairs, ...]:
        """For each paired library, what scaffolding needs."""
        found, all_paths = [], Paths._make(map(parked, self.paths))
        for rows, library in zip(reads.libraries, self.paired, strict=False):
            if library.reach and not library.jumps:
                first, stop = (int(np.count_nonzero(self.reads < at)) for at in (rows.first, rows.stop))
                paths = all_paths._replace(first=all_paths.first[first : stop + 1])
                starts, lengths = (
                    parked(items_at(column, self.reads[first:stop])) for column in reads.packed[2:]
                )
                found.append(
                    SpanningPairs(reads.packed._replace(starts=starts, lengths=lengths), library, paths)
                )
            else:
                found.append(SpanningPairs(reads_at(reads.packed, slice(rows.first, rows.stop)), library))
        return tuple(found)


def find_fragments(graph: Graph, threader: Threader, reads: Reads) -> Fragments:
    lengths = measuring_lengths(graph)
    columns, counts = _thread_all(threader, reads, lengths)
    return _fragments(reads, tuple(sizes.library(graph, lengths) for sizes in counts), *columns)


def follow_fragments(
    threader: Threader, reads: Reads, wanted: Array, libraries: tuple[PairedLibrary, ...]
) -> Fragments:
    """Thread again only the wanted reads and their mates, once segments have grown or merged."""
    chosen = sorted_unique(np.append(wanted, wanted[wanted < 2 * reads.pairs] ^ 1))
    (numbers, loose, *columns), _ = _thread_all(threader, subset(reads, chosen), None)
    return _fragments(reads, libraries, chosen[numbers], chosen[loose], *columns)


def _fragments(reads: Reads, paired: tuple[PairedLibrary, ...], *columns: Array) -> Fragments:
    numbers, loose, lengths, keys, steps, *by_step = columns
    paths = Paths(offsets_of(steps), *by_step)
    rows = _molecules(reads, numbers, paths, keys)
    paths, span = paths.of_reads(rows), int(lengths[rows].max(initial=1))
    numbers = numbers[rows]
    usable = np.full(len(reads.libraries), NO_LIBRARY, np.int16)
    for number, library in enumerate(paired):
        if library.reach and not library.jumps:
            usable[number] = number
    libraries = usable[np.searchsorted([library.stop for library in reads.libraries], numbers, "right")]
    return Fragments(numbers, libraries, paths, paired, span, loose)


def _molecules(reads: Reads, numbers: Array, paths: Paths, keys: Array) -> Array:
    """The rows of the reads that are no duplicates. Of those alike, the surest and longest stays."""
    merits = paths.trust.astype(np.int64) << 32 | paths.ends - paths.begins
    parts = []
    for library in reads.libraries:
        first, stop = np.searchsorted(numbers, [library.first, library.stop])
        mates = 2 if library.paired else 1
        sums = (column[first:stop].reshape(-1, mates).sum(axis=1) for column in (keys, merits))
        kept = first + mates * without_duplicates(*sums)
        if library.paired:  # the mate with the lesser key goes first
            swapped = keys[kept + 1] < keys[kept]
            kept = np.column_stack([kept + swapped, kept + 1 - swapped]).ravel()
        parts.append(kept)
    return np.concatenate(parts)


def _thread_all(
    threader: Threader, reads: Reads, lengths: Array | None
) -> tuple[list[Array], list[SizeCounts]]:
    """The columns that `_thread_block` gives; and with `measuring_lengths`, each paired library's sizes."""
    stops = [library.stop for library in reads.libraries]
    counts = [SizeCounts() for library in reads.libraries if library.paired]
    blocks = [
        (*block, int(np.searchsorted(stops, block[0], "right"))) for block in reads.blocks(_BASES_PER_TASK)
    ]
    results = spread(_thread_block, (threader, reads.packed, len(counts), lengths), blocks)

    def parts() -> Iterator[list[Array]]:
        for (*_, library), (part, sizes) in zip(blocks, results, strict=True):
            if sizes is not None:
                counts[library].add(sizes)
            yield part

    return joined_columns(parts()), counts


def _thread_block(
    shared: tuple[Threader, Packed, int, Array | None], block: tuple[int, int, int]
) -> tuple[list[Array], Array | None]:
    (threader, reads, paired_libraries, measuring), (first, stop, library) = shared, block
    paths, read_lengths = threader.thread(reads, first, stop), reads.lengths[first:stop]
    paired, lengths = library < paired_libraries, threader.seeds.sequences.lengths
    telling, loose = np.empty((2, stop - first), bool)
    mark_telling(paths, read_lengths, lengths, paired, telling)
    mark_loose(paths, read_lengths, lengths, threader.links.first, loose)
    sizes = insert_sizes(paths, read_lengths, measuring) if paired and measuring is not None else None
    kept = np.flatnonzero(telling)
    paths = paths.of_reads(kept)
    keys, steps = path_keys(*paths[:3]), np.diff(paths.first).astype(np.int32)
    return [kept + first, np.flatnonzero(loose) + first, read_lengths[kept], keys, steps, *paths[1:]], sizes
