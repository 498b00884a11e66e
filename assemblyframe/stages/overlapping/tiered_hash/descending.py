"""The paper's search: for each length, longest first, hash the reads' ends and compare the hashes.

An end that has found no overlap so far is then compared allowing SNPs. The paper tries it against every read;
here the end is hashed in one part more than it may have SNPs, and only reads that share a part are tried.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assemblyframe.core.steps import record
from assemblyframe.native.bits import mix
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.packed import BASES_PER_WORD, first_bases
from assemblyframe.native.strands import Strands, bases_from, keyed, length_of, overlap_mismatches
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.overlapping.hashed_prefixes import candidates_of, sorted_table
from assemblyframe.stages.overlapping.prefix_table import PrefixTable, sift
from assemblyframe.stages.overlapping.repeats import report_cap

BASES_PER_SNP = 12  # shorter parts would match by chance
_WORDS_PER_PART = 4  # of a long part; hashing all of it would make the time quadratic in the read length
_ENDS_PER_TASK = 1 << 15


class _Band(NamedTuple):
    """Lengths that are searched in one go, since only a few reads are that long."""

    longest: int
    shortest: int
    snps: int


def descending_overlaps(reads: Strands, kept: Array, shortest: int, snps: int, cap: int) -> Array:
    """Rows of `Overlaps`: all exact ones, and those with SNPs that are the longest at one of their ends."""
    vertices = np.flatnonzero(np.repeat(kept, 2)).astype(np.int32)
    vertices = vertices[np.argsort(-reads.lengths[vertices >> 1], kind="stable")]
    is_open, found = np.ones(2 * len(kept), bool), [np.zeros((0, 5), np.int32)]
    lengths = capped = 0
    for band, count in _bands(reads.lengths[vertices >> 1], shortest):
        ends = vertices[:count]
        exact, left_out = _matches(reads, ends, ends, band, cap)
        # An end whose longest exact overlap lies within the band is open for the lengths above that.
        was_open = ends[is_open[ends]]
        is_open[exact[:, 0]] = False
        asking = was_open if band.longest > band.shortest else ends[is_open[ends]]
        found.append(exact[exact[:, 0] < exact[:, 1]])
        if snps and len(asking):
            rows = _matches(reads, ends, asking ^ 1, band._replace(snps=snps), cap)[0]
            found.append(rows[rows[:, 4] > 0])
            is_open[rows[:, 1] ^ 1] = False
        lengths, capped = lengths + band.longest - band.shortest + 1, max(capped, left_out)
    record(lengths_hashed=lengths)
    report_cap(capped, cap)
    return np.concatenate(found)


def _bands(lengths: Array, shortest: int) -> Iterator[tuple[_Band, int]]:
    """Each band, with the number of the vertices, longest first, that are long enough for it."""
    longer = len(lengths) - np.cumsum(np.bincount(lengths))
    ends_so_far = np.cumsum(longer[shortest:][::-1])
    longest = len(longer) - 1
    for size in np.unique(ends_so_far // _ENDS_PER_TASK, return_counts=True)[1].tolist():
        yield _Band(longest, longest - size + 1, 0), int(longer[longest - size + 1])
        longest -= size


def _matches(reads: Strands, sources: Array, targets: Array, band: _Band, cap: int) -> tuple[Array, int]:
    def room_for(vertices: Array) -> Array:
        ends = np.minimum(reads.lengths[vertices >> 1], band.longest + 1) - band.shortest
        return np.empty((int(ends.sum()) * (band.snps + 1), 2), np.uint64)

    prefixes = room_for(targets)
    table, capped = sorted_table(prefixes[: _hash_ends(reads, targets, band, False, prefixes), 0].copy(), cap)

    def search(chunk: tuple[int, int]) -> list[Array]:
        probes = room_for(some := sources[slice(*chunk)])
        probes = probes[: _sifted(table, probes, _hash_ends(reads, some, band, True, probes))]
        return [_verified(reads, rows, band.snps) for rows in candidates_of(table, probes)]

    found = (rows for part in in_threads(search, ranges(len(sources), _ENDS_PER_TASK)) for rows in part)
    return np.concatenate([np.zeros((0, 5), np.int32), *found]), capped


def _verified(reads: Strands, candidates: Array, snps: int) -> Array:
    sources, shifts, targets = candidates.T
    spans = reads.lengths[sources >> 1] - shifts
    proper = (sources >> 1 != targets >> 1) & (spans < reads.lengths[targets >> 1])
    sources, targets, spans = sources[proper], targets[proper], spans[proper]
    edits = overlap_mismatches(reads, sources, targets, spans)
    allowed = np.minimum(snps, np.maximum(1, spans // BASES_PER_SNP - 1))
    rows: Array = np.column_stack([sources, targets, spans, spans, edits])[edits <= allowed]
    return rows


@inline
def _hash_of(reads: Strands, vertex: int, start: int, stop: int, salt: int) -> Word:
    hashed = mix(u64(salt))
    for at in range(start, stop, max(BASES_PER_WORD, (stop - start) // _WORDS_PER_PART)):
        hashed = mix(hashed ^ (bases_from(reads, vertex, at) & first_bases(stop - at)))
    return keyed(hashed, vertex)


@kernel
def _hash_ends(reads: Strands, vertices: Array, band: _Band, suffixes: bool, probes: Array) -> int:
    """Write a probe for each part of each vertex's prefixes, or suffixes, in a band. Returns their number."""
    count = 0
    for index in range(len(vertices)):
        vertex = i64(vertices[index])
        for length in range(min(band.longest, length_of(reads, vertex) - 1), band.shortest - 1, -1):
            shift = length_of(reads, vertex) - length if suffixes else 0
            parts = 1 + min(band.snps, max(1, length // BASES_PER_SNP - 1))
            for part in range(parts):
                start, stop = shift + part * length // parts, shift + (part + 1) * length // parts
                probes[count, 0] = _hash_of(reads, vertex, start, stop, length << 32 | part)
                probes[count, 1], count = shift, count + 1
    return count


@kernel
def _sifted(table: PrefixTable, probes: Array, count: int) -> int:
    return sift(table, probes, i64(0), count)
