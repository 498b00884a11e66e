"""Karp–Rabin fingerprints of reads, and the extension that finds irreducible exact overlaps.

A fingerprint is a window read as a number in base 4, modulo a prime below 2^47.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.kernels.bits import multiply_high, scatter
from assemblyframe.kernels.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.kernels.packed import BASES_PER_WORD
from assemblyframe.kernels.prefix_table import SHIFT, SOURCE, TARGET, PrefixTable, put_probe, sift
from assemblyframe.kernels.strands import (
    Strands,
    agree,
    bases_from,
    fetch_bases,
    fetch_extent,
    keyed,
    length_of,
)

MODULUS_LIMIT = 1 << 47
_DIGITS = 8  # bases that fit in a word beside twice the modulus
_AHEAD = 10
_PROBES_PER_SIFT = 256


class Roller(NamedTuple):
    width: int
    modulus: Word
    reciprocal: Word  # 2^64 over the modulus, which turns a division into a multiplication
    leaving: Word  # what to add for each unit of the base that leaves the window


def make_roller(width: int, modulus: int) -> Roller:
    leaving = -pow(4, width, modulus) % modulus
    return Roller(width, np.uint64(modulus), np.uint64((1 << 64) // modulus), np.uint64(leaving))


@inline
def _reduced(roller: Roller, value: Word) -> Word:
    """The same residue, below twice the modulus."""
    return value - multiply_high(value, roller.reciprocal) * roller.modulus


@inline
def _hashed(roller: Roller, reduced: Word) -> Word:
    return scatter(min(reduced, reduced - roller.modulus))


@routine
def _first_fingerprint(roller: Roller, reads: Strands, vertex: int) -> Word:
    value = u64(0)
    for offset in range(0, roller.width, BASES_PER_WORD):
        bases = bases_from(reads, vertex, offset)
        for done in range(offset, min(offset + BASES_PER_WORD, roller.width), _DIGITS):
            bits = u64(2 * min(_DIGITS, roller.width - done))
            value = _reduced(roller, value << bits | bases >> (u64(64) - bits))
            bases <<= bits
    return value


@kernel
def key_prefixes(roller: Roller, reads: Strands, vertices: Array, entries: Array) -> None:
    for index in range(len(vertices)):
        vertex = i64(vertices[index])
        entries[index] = keyed(_hashed(roller, _first_fingerprint(roller, reads, vertex)), vertex)


@kernel
def probe_windows(
    roller: Roller, reads: Strands, table: PrefixTable, sources: Array, lowest: int, room: int, probes: Array
) -> int:
    """Roll along each source, and probe at each shift from `lowest` (0 or 1) that leaves `room` bases."""
    count = sifted = i64(0)
    for index in range(len(sources)):
        source = i64(sources[index])
        value, highest = _first_fingerprint(roller, reads, source), length_of(reads, source) - room
        if lowest == 0:
            put_probe(table, probes, count, _hashed(roller, value), source, i64(0))
            count += 1
        for offset in range(0, highest, BASES_PER_WORD):
            old, new = bases_from(reads, source, offset), bases_from(reads, source, offset + roller.width)
            for shift in range(offset + 1, min(offset + BASES_PER_WORD, highest) + 1):
                value = _reduced(
                    roller, u64(4) * value + ((old >> u64(62)) * roller.leaving + (new >> u64(62)))
                )
                old, new = old << u64(2), new << u64(2)
                put_probe(table, probes, count, _hashed(roller, value), source, shift)
                count += 1
        if count - sifted >= _PROBES_PER_SIFT:
            count = sifted = sift(table, probes, sifted, count)
    return sift(table, probes, sifted, count)


@inline
def _extends(reads: Strands, candidates: Array, earlier: int, row: int) -> bool:
    """Whether a candidate's read carries on the read of an earlier one."""
    step = i64(candidates[row, SHIFT] - candidates[earlier, SHIFT])
    nearer, target = i64(candidates[earlier, TARGET]), i64(candidates[row, TARGET])
    if step == 0 or not step < length_of(reads, nearer) < step + length_of(reads, target):
        return False
    return nearer >> 1 != target >> 1 and agree(reads, nearer, step, target)


@inline
def _is_overlap(reads: Strands, candidates: Array, row: int) -> bool:
    return agree(reads, candidates[row, SOURCE], candidates[row, SHIFT], candidates[row, TARGET])


@routine
def _is_redundant(reads: Strands, candidates: Array, first: int, row: int) -> bool:
    """The rare reasons to drop an overlap that extends no branch: both need its read to have come up before.

    In a tandem repeat the same two vertices may overlap by more. In a palindrome the branch may be the
    read's own other strand, which is no witness, while a read further along that branch is one.
    """
    target, other_strand_seen = candidates[row, TARGET], False
    for earlier in range(first, row):
        repeats = candidates[earlier, TARGET] == target
        suspect = repeats or (other_strand_seen and _extends(reads, candidates, earlier, row))
        if suspect and _is_overlap(reads, candidates, earlier):
            return True
        other_strand_seen |= candidates[earlier, TARGET] == target ^ 1
    return False


@kernel
def extend_to_irreducible(reads: Strands, candidates: Array, branches: Array, found: Array) -> int:
    """Write each irreducible overlap into `found` as `(source, target, span)`, from its lower read.

    A source's candidates come longest overlap first. Each irreducible one opens a branch: the source,
    extended by that read. A later candidate that agrees with a branch is transitive, and needs no other test.
    One that agrees with none is verified against the source, so a false fingerprint neither adds nor hides an
    overlap.
    """
    count = first = open_branches = 0
    last = len(candidates) - 1
    for row in range(len(candidates)):
        fetch_extent(reads, i64(candidates[min(row + 2 * _AHEAD, last), TARGET]))
        fetch_bases(reads, i64(candidates[min(row + _AHEAD, last), TARGET]))
        source, target = i64(candidates[row, SOURCE]), i64(candidates[row, TARGET])
        if source != candidates[first, SOURCE]:
            first, open_branches = row, 0
        branch = 0
        while branch < open_branches and not _extends(reads, candidates, i64(branches[branch]), row):
            branch += 1
        span = length_of(reads, source) - candidates[row, SHIFT]
        if branch < open_branches or span >= length_of(reads, target):
            continue
        if _is_overlap(reads, candidates, row) and not _is_redundant(reads, candidates, i64(first), row):
            branches[open_branches] = row
            open_branches += 1
            found[count, 0], found[count, 1], found[count, 2] = source, target, span
            count += source < target
    return count
