"""Aligns reads to contigs, a block at a time."""

from __future__ import annotations

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.sorting import stable_order
from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.contigs.hits import EDIT, HIT
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.mapping.contigs.scratch import Inserts, make_scratch
from assemblyframe.mapping.contigs.search import align_reads
from assemblyframe.mapping.contigs.short_reads import LONGEST_SCANNED, SHORTEST_SCANNED, scan_short_reads
from assemblyframe.mapping.contigs.target import BIN, Target, find_first_places
from assemblyframe.mapping.inserts import JUMPING_SHARE, SHORTEST_JUMP, InsertSizes
from assemblyframe.mapping.seeding import index_seeds
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.runtime.spill import release_pages

# Larger tasks would hold more memory, and smaller ones spend more time in Python.
_BLOCK_BASES, _SEEDS_PER_TASK = 1 << 21, 1 << 16
_BASES_PER_EDIT = 16  # at least, in most reads; room for the worst case costs page faults
_SAMPLED_PAIRS, _SAMPLED_BLOCKS = 4000, 8  # few blocks, since spilled reads are costly to touch all over
_INSERT_SPREADS = 5  # from the median; real libraries have longer tails than a normal curve
_LONGEST_INSERT = 30_000
_ANY_INSERT = Inserts(-_LONGEST_INSERT, _LONGEST_INSERT, 1, 0)
_USUAL_INSERTS = Inserts(0, 1500, 1, 0)  # for a library with too few pairs to measure
_MOST_TRIALS = 10**8  # short reads times positions: under a second


class Block(NamedTuple):
    """Reads `first` to `stop`, all of one library."""

    first: int
    stop: int
    library: int


class Mapper(NamedTuple):
    """Contigs made ready for aligning some reads. It holds only what a worker needs."""

    target: Target
    reads: Packed
    inserts: tuple[Inserts | None, ...]  # of each library; None for single reads
    scans_short_reads: bool = False

    @classmethod
    def of(cls, layout: ContigPositions, reads: Reads) -> Mapper:
        unmeasured = tuple(_ANY_INSERT if library.paired else None for library in reads.libraries)
        mapper, blocks = cls(_target(layout), reads.packed, unmeasured), cls.blocks(reads)
        inserts = tuple(
            guess and mapper._measure_inserts([block for block in blocks if block.library == library])
            for library, guess in enumerate(unmeasured)
        )
        # Such reads added nothing to a de Bruijn graph, and among pairs they are few.
        scans = not layout.graph.k and not reads.pairs and _can_scan(reads, layout.size)
        return mapper._replace(inserts=inserts, scans_short_reads=scans)

    @staticmethod
    def blocks(reads: Reads) -> list[Block]:
        blocks = reads.blocks(_BLOCK_BASES)
        stops = [library.stop for library in reads.libraries]
        libraries = np.searchsorted(stops, [first for first, _ in blocks], "right").tolist()
        return [Block(*block, library) for block, library in zip(blocks, libraries, strict=True)]

    def align(self, chosen: Array, library: int) -> tuple[Array, Array]:
        """The HIT of each chosen read, and their EDITs. Mates must come together."""
        lengths, inserts = self.reads.lengths[chosen], self.inserts[library]
        hits, bases = np.empty(len(chosen), HIT), int(lengths.sum())
        scratch = make_scratch(self.reads, self.target, int(lengths.max()), inserts)
        for room in (bases if self.scans_short_reads else bases // _BASES_PER_EDIT, bases):
            edits = np.empty(room + 1, EDIT)
            if (count := align_reads(self.target, self.reads, chosen, scratch, hits, edits)) >= 0:
                break
        if self.scans_short_reads:
            count = scan_short_reads(self.target, self.reads, chosen, hits, edits, count)
        return hits, edits[:count]

    def align_block(self, block: Block) -> tuple[Array, Array]:
        return self.align(np.arange(block.first, block.stop), block.library)

    def _sample_pairs(self, blocks: list[Block]) -> Array:
        stride, sample = len(blocks) // _SAMPLED_BLOCKS + 1, np.zeros(0, np.int64)
        share = _SAMPLED_PAIRS // max(1, min(len(blocks), _SAMPLED_BLOCKS))
        for first, stop, _ in chain.from_iterable(blocks[start::stride] for start in range(stride)):
            firsts = first + 2 * np.flatnonzero(self.reads.lengths[first:stop:2])
            sample = np.append(sample, firsts[:: len(firsts) // share + 1])
            release_pages()
            if 2 * len(sample) >= _SAMPLED_PAIRS:
                break
        return (sample[:, None] + np.arange(2)).ravel()

    def _measure_inserts(self, blocks: list[Block]) -> Inserts:
        if not len(sample := self._sample_pairs(blocks)):
            return _USUAL_INSERTS
        pairs = self.align(sample, blocks[0].library)[0].reshape(-1, 2)
        pairs = pairs[((pairs["copies"] == 1) & (pairs["concordant"] == 1)).all(axis=1)]
        reverse = pairs["vertex"] & 1
        sizes = np.where(reverse, pairs["diagonal"] + pairs["length"], -pairs["diagonal"]).sum(axis=1)
        # Around a circle, take the shorter way; but no mates face outward by less than a jump.
        periods = self.target.periods[pairs["vertex"][:, 0] >> 1]
        behind = np.where(periods > 2 * SHORTEST_JUMP, periods // 2, 0)
        sizes = np.where(periods, (sizes + behind) % periods.clip(1) - behind, sizes)
        inward, outward = (
            _usual_range(sizes[sizes > 0]) or _USUAL_INSERTS[:2],
            _usual_range(-sizes[sizes < 0]),
        )
        if outward is None or np.mean(sizes < 0) < JUMPING_SHARE:
            return Inserts(*inward, 1, 0)
        return Inserts(*inward, -outward[1], -outward[0])


def _usual_range(sizes: Array) -> tuple[int, int] | None:
    measured = InsertSizes.of(np.bincount(sizes, minlength=1))
    if not len(measured.weights):
        return None
    margin = int(_INSERT_SPREADS * measured.spread) + 20  # the 20 for an indel within an amplicon
    return measured.median - margin, measured.median + margin


def _can_scan(reads: Reads, positions: int) -> bool:
    """Whether there are reads too short for a seed, and few enough to try at every position."""
    short = 0
    for first, stop in reads.blocks():
        lengths = reads.packed.lengths[first:stop]
        short += int(np.count_nonzero((lengths >= SHORTEST_SCANNED) & (lengths <= LONGEST_SCANNED)))
        release_pages()
        if short * positions > _MOST_TRIALS:
            break
    return 0 < short * positions <= _MOST_TRIALS


def _seed_length(bases: int) -> int:
    """Long enough to be rare by chance, and no longer, since errors break long seeds."""
    return max(11, int(math.log(bases + 1, 4) + 6) | 1)


def _target(layout: ContigPositions) -> Target:
    k = _seed_length(int(layout.lengths.sum()))
    seeded = (layout.lengths + (layout.periods > 0) * (k - 1)).astype(np.int32)
    index = index_seeds(layout.packed._replace(lengths=seeded), k)
    places, first_places = index.repeated, np.empty_like(index.repeated)
    index = index._replace(repeated=places[:0].copy())
    parts = [slice(*part) for part in ranges(len(places), _SEEDS_PER_TASK)]
    in_threads(lambda part: find_first_places(index, places[part], first_places[part]), parts)
    order = stable_order(first_places)
    first_rows = offsets_of(np.bincount(first_places // BIN, minlength=layout.size // BIN))
    return Target(index, layout.spans, layout.periods, first_places[order], places[order], first_rows)
