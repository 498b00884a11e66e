"""The reads that tell how segments connect, and the insert sizes that the other reads show."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.parallel import spread
from assemblyframe.core.reads import Reads
from assemblyframe.core.spanning import SpanningPairs
from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.inserts import MAX_INSERT, InsertSizes, is_jumping
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.mapping.threading import Paths
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.stages.resolving.fragment_marks import mark_telling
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

    @property
    def reach(self) -> int:
        """The longest fragment."""
        return max([self.read_span, *(len(sizes.weights) for sizes in self.inserts)])

    @property
    def placed(self) -> Array:
        return np.diff(self.paths.first) > 0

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
    stops = [library.stop for library in reads.libraries]
    paired = sum(library.paired for library in reads.libraries)
    blocks = [
        (*block, int(np.searchsorted(stops, block[0], "right"))) for block in reads.blocks(_BASES_PER_TASK)
    ]
    jumping = {i for i in range(paired) if is_jumping(threader, reads, reads.libraries[i])}
    counts, parts = np.zeros((paired, 2, MAX_INSERT), np.int64), []
    for (*_, library), (part, inserts) in zip(
        blocks, spread(_thread_block, (threader, reads.packed, paired), blocks), strict=True
    ):
        parts.append(part)
        if library < paired and library not in jumping:  # mate pairs count as single reads here
            counts[library] += inserts
    numbers, steps, *columns = (np.concatenate(column) for column in zip(*parts, strict=True))
    sizes = tuple(InsertSizes.of(*library) for library in counts)
    usable = [i if i < paired and len(sizes[i].weights) else NO_LIBRARY for i in range(len(stops))]
    libraries = np.array(usable, np.int16)[np.searchsorted(stops, numbers, "right")]
    span = int(reads.packed.lengths[numbers].max(initial=1))
    return Fragments(numbers, libraries, Paths(offsets_of(steps), *columns), sizes, span)


def _thread_block(
    shared: tuple[Threader, Packed, int], block: tuple[int, int, int]
) -> tuple[list[Array], Array]:
    (threader, reads, paired), (first, stop, library) = shared, block
    paths = threader.thread(reads, first, stop)
    telling, inserts = np.empty(stop - first, bool), np.zeros((2, MAX_INSERT), np.int32)
    lengths = threader.seeds.sequences.lengths
    mark_telling(paths, reads.lengths[first:stop], lengths, library < paired, telling, inserts)
    steps = np.diff(paths.first).astype(np.int32)
    elements, kept = np.repeat(telling, steps), np.flatnonzero(telling)
    by_read = [column[kept] for column in (paths.begins, paths.ends, paths.trust)]
    return [kept + first, steps[kept], paths.vertices[elements], paths.shifts[elements], *by_read], inserts
