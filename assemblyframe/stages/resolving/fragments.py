"""The reads that tell how segments connect, and the insert sizes that the other reads show."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.paths import Paths
from assemblyframe.core.reads import Reads, subset
from assemblyframe.core.spanning import SpanningPairs
from assemblyframe.core.texts import joined_columns, offsets_of, sorted_unique
from assemblyframe.mapping.inserts import MAX_INSERT, InsertSizes, is_jumping
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import spread
from assemblyframe.stages.resolving.fragment_marks import mark_loose, mark_telling
from assemblyframe.stages.resolving.votes import NO_LIBRARY

_BASES_PER_TASK = 1 << 21


@attrs.frozen(eq=False)
class Fragments:
    """Threaded reads that leave a segment, with their mates. Pairs come first: the mate of i is `i ^ 1`."""

    reads: Array  # their numbers in the read set
    libraries: Array  # int16; NO_LIBRARY where no insert size ties a read to a mate
    paths: Paths
    inserts: tuple[InsertSizes, ...]  # of the paired libraries
    read_span: int  # the longest read
    loose: Array  # the numbers of the reads that the graph does not hold whole, or that touch a dead end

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
        found = []
        for library, sizes in zip(reads.libraries, self.inserts, strict=False):
            if len(sizes.weights):
                first, stop = (int(np.count_nonzero(self.reads < at)) for at in (library.first, library.stop))
                paths = self.paths._replace(first=self.paths.first[first : stop + 1])
                found.append(SpanningPairs.of(reads.packed, self.reads[first:stop], sizes.histogram, paths))
            else:
                found.append(SpanningPairs.of(reads.packed, slice(library.first, library.stop)))
        return tuple(found)


def find_fragments(threader: Threader, reads: Reads) -> Fragments:
    paired = [library for library in reads.libraries if library.paired]
    columns, counts = _thread_all(threader, reads)
    # Mate pairs count as single reads here.
    sizes = tuple(
        InsertSizes.of(*(0 * seen if is_jumping(threader, reads, library) else seen))
        for library, seen in zip(paired, counts, strict=True)
    )
    return _fragments(reads, sizes, *columns)


def follow_fragments(
    threader: Threader, reads: Reads, wanted: Array, inserts: tuple[InsertSizes, ...]
) -> Fragments:
    """Thread again only the wanted reads and their mates, once segments have grown or merged."""
    paired = max((library.stop for library in reads.libraries if library.paired), default=0)
    chosen = sorted_unique(np.append(wanted, wanted[wanted < paired] ^ 1))
    (numbers, loose, *columns), _ = _thread_all(threader, subset(reads, chosen))
    return _fragments(reads, inserts, chosen[numbers], chosen[loose], *columns)


def _fragments(reads: Reads, sizes: tuple[InsertSizes, ...], *columns: Array) -> Fragments:
    numbers, loose, steps, *by_step = columns
    stops = [library.stop for library in reads.libraries]
    usable = [i if i < len(sizes) and len(sizes[i].weights) else NO_LIBRARY for i in range(len(stops))]
    libraries = np.array(usable, np.int16)[np.searchsorted(stops, numbers, "right")]
    span = int(reads.packed.lengths[numbers].max(initial=1))
    return Fragments(numbers, libraries, Paths(offsets_of(steps), *by_step), sizes, span, loose)


def _thread_all(threader: Threader, reads: Reads) -> tuple[list[Array], Array]:
    """The columns that `_thread_block` gives, and each paired library's counts of insert sizes."""
    stops = [library.stop for library in reads.libraries]
    paired = sum(library.paired for library in reads.libraries)
    blocks = [
        (*block, int(np.searchsorted(stops, block[0], "right"))) for block in reads.blocks(_BASES_PER_TASK)
    ]
    counts, parts = np.zeros((paired, 2, MAX_INSERT), np.int64), []
    for (*_, library), (part, inserts) in zip(
        blocks, spread(_thread_block, (threader, reads.packed, paired), blocks), strict=True
    ):
        parts.append(part)
        if library < paired:
            counts[library] += inserts
    return joined_columns(parts), counts


def _thread_block(
    shared: tuple[Threader, Packed, int], block: tuple[int, int, int]
) -> tuple[list[Array], Array]:
    (threader, reads, paired), (first, stop, library) = shared, block
    paths = threader.thread(reads, first, stop)
    (telling, loose), inserts = np.empty((2, stop - first), bool), np.zeros((2, MAX_INSERT), np.int32)
    lengths = threader.seeds.sequences.lengths
    mark_telling(paths, reads.lengths[first:stop], lengths, library < paired, telling, inserts)
    mark_loose(paths, reads.lengths[first:stop], lengths, threader.links.first, loose)
    steps = np.diff(paths.first).astype(np.int32)
    elements, kept = np.repeat(telling, steps), np.flatnonzero(telling)
    by_step = [paths.vertices[elements], paths.shifts[elements]]
    by_read = [column[kept] for column in (paths.begins, paths.ends, paths.trust)]
    return [kept + first, np.flatnonzero(loose) + first, steps[kept], *by_step, *by_read], inserts
