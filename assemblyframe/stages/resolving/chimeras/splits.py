"""Finds the reads whose two parts lie apart in the graph, and cuts them at their junctions."""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.columns import joined_columns
from assemblyframe.core.paths import Paths
from assemblyframe.core.reads import Library, Reads, reads_at
from assemblyframe.core.resident import resident, resident_reads
from assemblyframe.core.texts import sorted_unique
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import in_threads, ranges

_SHORTEST_PART = 40  # bases; a shorter part of a read too often lacks a seed
_FRAYED = 16  # bases of a dead end that may be wrong
_SAMPLED_READS = 4000  # enough to tell one chimera in a hundred from one in three hundred
_READS_PER_TASK = 1 << 14


class _Edge(NamedTuple):
    """Where the paths of some reads stop, on one side."""

    on_read: Array
    vertices: Array
    shifts: Array
    room: Array  # the bases of the vertex that lie beyond
    is_dead_end: Array  # the path stops because the graph does


class Splits(NamedTuple):
    """What is left of each read if it is cut: up to two parts, each from a start to a stop."""

    first_starts: Array
    first_stops: Array
    second_starts: Array
    second_stops: Array  # 0 for a read that stays in one piece
    is_chimera: Array  # both parts break off far from any fork, and no indel explains it


def chimeric_share(threader: Threader, reads: Reads, loose: Array) -> float:
    """Of the reads that lie on the graph, given those that it does not hold whole."""
    chimeras = find_splits(threader, reads, loose[:: 1 + len(loose) // _SAMPLED_READS]).is_chimera
    if not chimeras.any():
        return 0.0
    sample = resident_reads(reads.packed, np.arange(0, len(reads), 1 | len(reads) // _SAMPLED_READS))
    placed = np.diff(threader.thread(sample, 0, len(sample.lengths)).first) > 0
    # A junction near a read's end goes unseen.
    visible = placed * (1 - 2 * _SHORTEST_PART / sample.lengths.clip(2 * _SHORTEST_PART))
    return min(1.0, float(chimeras.mean() * len(loose) / max(1.0, visible.mean() * len(reads))))


def find_splits(threader: Threader, reads: Reads, numbers: Array) -> Splits:
    near = resident_reads(reads.packed, numbers)
    chunks = ranges(len(numbers), _READS_PER_TASK) or [(0, 0)]
    parts = in_threads(lambda chunk: list(_split(threader, reads_at(near, slice(*chunk)))), chunks)
    return Splits(*joined_columns(parts))


def _split(threader: Threader, reads: Packed) -> Splits:
    count = len(reads.lengths)
    splits = Splits._make([*np.zeros((4, count), np.int32), np.zeros(count, bool)])
    splits.first_stops[:] = reads.lengths
    main = threader.thread(reads, 0, count)
    rows = np.flatnonzero(np.diff(main.first))
    main, lengths = main.of_reads(rows), reads.lengths[rows]

    # A tail that leaves the graph is cut off, unless the graph ends there.
    start, stop = _start_of(threader, main), _stop_of(threader, main)
    splits.first_starts[rows] = np.where(start.is_dead_end, 0, start.on_read)
    splits.first_stops[rows] = np.where(stop.is_dead_end, lengths, stop.on_read)

    placed, first, second = _two_parts(threader, reads_at(reads, rows), main)
    rows, lengths = rows[placed], lengths[placed]
    # Bases that fit both parts go, and those that fit neither stay with a part that they may extend.
    low, high = np.minimum(first.on_read, second.on_read), np.maximum(first.on_read, second.on_read)
    closes_gap = first.is_dead_end & second.is_dead_end
    splits.first_starts[rows] = 0
    splits.first_stops[rows] = np.where(closes_gap, lengths, np.where(first.is_dead_end, second.on_read, low))
    splits.second_starts[rows] = np.where(second.is_dead_end, first.on_read, high)
    splits.second_stops[rows] = np.where(closes_gap, 0, lengths)
    is_indel = (first.vertices == second.vertices) & (abs(first.shifts - second.shifts) < lengths)
    splits.is_chimera[rows] = (np.minimum(first.room, second.room) > _FRAYED) & ~is_indel
    return splits


def _two_parts(threader: Threader, reads: Packed, main: Paths) -> tuple[Array, _Edge, _Edge]:
    """The reads whose rest has a path too, where their first parts stop, and where their second start."""
    before, after = main.begins, reads.lengths - main.ends
    rows = np.flatnonzero(np.maximum(before, after) >= _SHORTEST_PART)
    follows = (after > before)[rows]
    # The rest starts within the main part, whose last few bases may match by chance.
    skips = np.where(follows, main.ends[rows] - _FRAYED // 2, 0)
    stops = np.where(follows, reads.lengths[rows], main.begins[rows] + _FRAYED // 2)
    rests = reads._replace(starts=reads.starts[rows] + skips, lengths=(stops - skips).astype(np.int32))
    rest = threader.thread(rests, 0, len(rows))
    rest = rest._replace(
        shifts=rest.shifts - np.repeat(skips, np.diff(rest.first)),
        begins=rest.begins + skips,
        ends=rest.ends + skips,
    )
    placed = np.flatnonzero(np.diff(rest.first))
    main, rest, follows = main.of_reads(rows[placed]), rest.of_reads(placed), follows[placed]

    def either(if_follows: _Edge, otherwise: _Edge) -> _Edge:
        return _Edge._make(np.where(follows, *both) for both in zip(if_follows, otherwise, strict=True))

    first = either(_stop_of(threader, main), _stop_of(threader, rest))
    second = either(_start_of(threader, rest), _start_of(threader, main))
    return rows[placed], first, second


def _start_of(threader: Threader, paths: Paths) -> _Edge:
    vertices, shifts = paths.vertices[paths.first[:-1]], paths.shifts[paths.first[:-1]]
    room = shifts + paths.begins
    return _Edge(paths.begins, vertices, shifts, room, _ends_within(threader, vertices ^ 1, room))


def _stop_of(threader: Threader, paths: Paths) -> _Edge:
    vertices, shifts = paths.vertices[paths.first[1:] - 1], paths.shifts[paths.first[1:] - 1]
    room = threader.seeds.sequences.lengths[vertices >> 1] - shifts - paths.ends
    return _Edge(paths.ends, vertices, shifts, room, _ends_within(threader, vertices, room))


def _ends_within(threader: Threader, vertices: Array, room: Array) -> Array:
    ends: Array = (threader.links.first[vertices] == threader.links.first[vertices + 1]) & (room <= _FRAYED)
    return ends


def cut_at_junctions(reads: Reads, numbers: Array, splits: Splits) -> Reads:
    """The parts of a split read, and its mate, become single reads, in a library after the others."""
    starts, lengths = (np.array(resident(column)) for column in reads.packed[2:])
    in_two = splits.second_stops > 0
    second_starts = (starts[numbers] + splits.second_starts)[in_two]
    second_lengths = (splits.second_stops - splits.second_starts)[in_two]
    starts[numbers] += splits.first_starts
    lengths[numbers] = splits.first_stops - splits.first_starts

    split = numbers[in_two]
    moved = sorted_unique(np.append(split, split[split < 2 * reads.pairs] ^ 1))
    part_starts = np.append(starts[moved], second_starts)
    part_lengths = np.append(lengths[moved], second_lengths)
    lengths[moved] = 0
    order = np.argsort(part_starts, kind="stable")
    packed = reads.packed._replace(
        starts=np.append(starts, part_starts[order]), lengths=np.append(lengths, part_lengths[order])
    )
    parts = Library(len(reads), len(reads) + len(order), paired=False)
    return attrs.evolve(reads, packed=packed, libraries=(*reads.libraries, parts), names=None, sources=())
