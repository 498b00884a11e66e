"""Places reads on the segments of a graph, a block at a time."""

from __future__ import annotations

import math
from itertools import chain
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.parallel import each_in_threads, in_threads, ranges
from assemblyframe.core.polished import UNPLACED, Placements
from assemblyframe.core.reads import Library, Reads
from assemblyframe.core.spill import release_pages
from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.contigs.fits import EDIT, FIT, MAX_EDITS
from assemblyframe.mapping.contigs.search import Inserts, make_scratch, place
from assemblyframe.mapping.contigs.short_reads import is_affordable, place_short_reads
from assemblyframe.mapping.contigs.target import BIN, CIRCLE_LEAD, Target, list_repeated_seeds
from assemblyframe.mapping.seeding import index_seeds
from assemblyframe.mapping.seeds import SeedIndex
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import pack_letters

_BLOCK_BASES = 1 << 21
_POSITIONS_PER_TASK = 1 << 19
_SAMPLED_PAIRS = 4000
_SAMPLED_BLOCKS = 8
_FEWEST_PAIRS = 20
_INSERT_SPREADS = 3
_ANY_INSERT = Inserts(-20_000, 20_000)
_USUAL_INSERTS = Inserts(0, 1500)


class Laid(NamedTuple):
    """Some reads, and how each fits."""

    reads: Array
    fits: Array  # FIT
    edits: Array  # EDIT


@attrs.frozen(eq=False)
class Placer:
    """The segments that are no connectors, laid end to end as contigs and indexed."""

    graph: Graph
    reads: Reads
    segments: Array  # of each contig
    target: Target
    inserts: dict[Library, Inserts] = attrs.Factory(dict)
    scans_short_reads: bool = False

    @classmethod
    def of(cls, graph: Graph, reads: Reads) -> Placer:
        segments = np.flatnonzero(~graph.connectors)
        placer = cls(graph, reads, segments, _target(graph, segments, reads))
        measured = {
            library: placer._measure_inserts(library) for library in reads.libraries if library.paired
        }
        return attrs.evolve(placer, inserts=measured, scans_short_reads=is_affordable(reads, placer.span))

    @property
    def starts(self) -> Array:
        return self.target.seeds.sequences.starts

    @property
    def lengths(self) -> Array:
        lengths: Array = self.graph.lengths[self.segments]
        return lengths

    @property
    def span(self) -> int:
        """A bound on all positions, in whole bins."""
        return int(self.starts[-1] + _in_bins(self.target.rooms[-1]))

    def contigs_at(self, positions: Array) -> Array:
        return np.searchsorted(self.starts, positions, "right") - 1

    def blocks(self) -> list[tuple[int, int]]:
        return self.reads.blocks(_BLOCK_BASES)

    def library_of(self, read: int) -> Library:
        return next(library for library in self.reads.libraries if library.first <= read < library.stop)

    def lay(self, chosen: Array) -> Laid:
        """Place some reads of one library; mates must come together."""
        library, packed = self.library_of(int(chosen[0])), self.reads.packed
        lengths = packed.lengths[chosen]
        fits, edits = np.empty(len(chosen), FIT), np.empty(int(lengths.sum()) + 1, EDIT)
        scratch = make_scratch(packed, self.target, int(lengths.max()))
        inserts = self.inserts.get(library, _ANY_INSERT)
        count = place(self.target, packed, chosen, 1 + library.paired, inserts, scratch, fits, edits)
        edits = edits[:count].copy()
        if self.scans_short_reads:
            edits = place_short_reads(self.target, packed, chosen, fits, edits)
        return Laid(chosen, fits, edits)

    def lay_block(self, block: tuple[int, int]) -> Laid:
        return self.lay(np.arange(*block))

    def _sample_pairs(self, library: Library) -> Array:
        """First mates from a few stretches of the library: spilled reads are costly to touch all over."""
        blocks = [block for block in self.blocks() if library.first <= block[0] < library.stop]
        stride, sample = len(blocks) // _SAMPLED_BLOCKS + 1, np.zeros(0, np.int64)
        share = _SAMPLED_PAIRS // max(1, min(len(blocks), _SAMPLED_BLOCKS))
        for first, stop in chain.from_iterable(blocks[start::stride] for start in range(stride)):
            firsts = first + 2 * np.flatnonzero(self.reads.packed.lengths[first:stop:2])
            sample = np.append(sample, firsts[:: len(firsts) // share + 1])
            release_pages()
            if 2 * len(sample) >= _SAMPLED_PAIRS:
                break
        return sample

    def _measure_inserts(self, library: Library) -> Inserts:
        firsts = self._sample_pairs(library)
        if len(firsts) < _FEWEST_PAIRS:
            return _USUAL_INSERTS
        pairs = self.lay((firsts[:, None] + np.arange(2)).ravel()).fits.reshape(-1, 2)
        pairs = pairs[((pairs["copies"] == 1) & (pairs["concordant"] == 1)).all(axis=1)]
        if len(pairs) < _FEWEST_PAIRS:
            return _USUAL_INSERTS
        turned = pairs["vertex"] & 1
        sizes = np.where(turned, pairs["diagonal"] + pairs["length"], -pairs["diagonal"]).sum(axis=1)
        periods = self.target.periods[pairs["vertex"][:, 0] >> 1]
        sizes = np.sort(np.where(periods, (sizes + periods // 4) % periods.clip(1) - periods // 4, sizes))
        # Chimeras and mates on two copies of a repeat lie far from the middle half.
        low, high = int(sizes[len(sizes) // 4]), int(sizes[len(sizes) * 3 // 4])
        margin = _INSERT_SPREADS * (high - low) + 20
        return Inserts(low - margin, high + margin)


def place_reads(graph: Graph, reads: Reads) -> Placements:
    """Where each read lies on the segments that are no connectors."""
    count = len(reads)
    starts, stops = np.zeros((2, count), np.int32)
    strands, copies = np.zeros((2, count), np.uint8)
    found = Placements(np.full(count, UNPLACED, np.int32), starts, stops, strands, copies)
    if graph.connectors.all():
        return found
    placer = Placer.of(graph, reads)
    for laid in each_in_threads(placer.lay_block, placer.blocks()):
        placed = laid.fits["copies"] > 0
        rows, fits = laid.reads[placed], laid.fits[placed]
        contigs = fits["vertex"] >> 1
        offsets, periods = fits["start"] - placer.starts[contigs], placer.target.periods[contigs]
        found.segments[rows] = placer.segments[contigs]
        starts[rows] = np.where(periods, offsets % periods.clip(1), offsets)
        stops[rows] = starts[rows] + fits["stop"] - fits["start"]
        strands[rows], copies[rows] = fits["vertex"] & 1, fits["copies"]
    return found


def end_overlaps(graph: Graph) -> Array:
    """For each segment, the longest overlap of a link at its [start, end]."""
    longest = np.zeros(2 * len(graph), np.int64)
    np.maximum.at(longest, graph.links.sources ^ 1, graph.links.overlaps)
    return longest.reshape(-1, 2)


def linked_ends(graph: Graph) -> Array:
    """For each segment, whether its [start, end] has a link."""
    return graph.degrees.reshape(-1, 2)[:, ::-1] > 0


def _in_bins(rooms: Array) -> Array:
    """The positions that contigs take, with a spare bin after each."""
    spans: Array = (rooms // BIN + 2) * BIN
    return spans


def _seed_length(bases: int) -> int:
    """Long enough to be rare by chance, and no longer, since errors break long seeds."""
    return max(11, int(math.log(bases + 1, 4) + 6) | 1)


def _target(graph: Graph, segments: Array, reads: Reads) -> Target:
    lengths = graph.lengths[segments]
    k = _seed_length(int(lengths.sum()))
    periods = lengths * (graph.circular & (end_overlaps(graph)[:, 0] == 0))[segments]
    longest = max(
        in_threads(lambda block: int(reads.packed.lengths[slice(*block)].max()), reads.blocks()), default=0
    )
    rooms = lengths + (periods > 0) * (CIRCLE_LEAD + longest + MAX_EDITS)
    offsets = offsets_of(_in_bins(rooms))
    letters, texts = np.zeros(offsets[-1], np.uint8), graph.sequences
    for segment, start, room in zip(segments.tolist(), offsets.tolist(), rooms.tolist(), strict=False):
        text = texts.data[texts.offsets[segment] : texts.offsets[segment + 1]]
        letters[start : start + room] = (
            text if room == len(text) else np.tile(text, room // len(text) + 1)[:room]
        )
    seeded = (lengths + (periods > 0) * (k - 1)).astype(np.int32)
    index = index_seeds(pack_letters(letters, offsets)._replace(lengths=seeded), k)
    return Target(index, rooms, periods, *_repeated_seeds(index, len(letters)))


def _repeated_seeds(index: SeedIndex, span: int) -> tuple[Array, Array, Array]:
    def list_some(chunk: tuple[int, int]) -> Array:
        rows = np.empty((2, chunk[1] - chunk[0]), np.int64)
        return rows[:, : list_repeated_seeds(index, *chunk, rows[0], rows[1])].copy()

    first_places, places = np.concatenate(in_threads(list_some, ranges(span, _POSITIONS_PER_TASK)), axis=1)
    order = np.argsort(first_places, kind="stable")
    first_rows = offsets_of(np.bincount(first_places // BIN, minlength=span // BIN))
    return first_places[order], places[order], first_rows
