"""Karp–Rabin fingerprints of reads, and the extension that finds irreducible exact overlaps.

A fingerprint is a window read as a number in base 4, modulo a prime below 2^60.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.native.bits import multiply_high, scatter
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import BASES_PER_WORD
from assemblyframe.native.strands import (
    SHIFT,
    SOURCE,
    TARGET,
    Shifts,
    Strands,
    agree,
    bases_from,
    fetched_candidate,
    length_of,
)
from assemblyframe.stages.overlapping.prefix_table import (
    PrefixTable,
    passes_filter,
    put_probe,
    sift,
    vertex_of,
    with_vertex,
)

MODULUS_LIMIT = 1 << 60  # so that a rolling step cannot overflow
_PROBES_PER_SIFT = 256  # long enough for their prefetches to arrive
WINDOWS_PER_TRY, SOURCES_PER_TRY = 6, 16  # the next read starts within a few bases, at usual coverage


class Roller(NamedTuple):
    width: int
    modulus: Word
    reciprocal: Word  # 2^64 over the modulus, which turns a division into a multiplication
    leaving: Word  # what to add for each unit of the base that leaves the window
    word_weight: Word  # 4^32, modulo the modulus
    word_reciprocal: Word  # 2^64 times that, over the modulus


def make_roller(width: int, modulus: int) -> Roller:
    leaving, weight = -pow(4, width, modulus) % modulus, pow(4, BASES_PER_WORD, modulus)
    return Roller(
        width, *map(np.uint64, (modulus, (1 << 64) // modulus, leaving, weight, (weight << 64) // modulus))
    )


@inline
def _reduced(roller: Roller, value: Word) -> Word:
    """The same residue, below twice the modulus."""
    return value - multiply_high(value, roller.reciprocal) * roller.modulus


@inline
def _hashed(roller: Roller, reduced: Word) -> Word:
    return scatter(min(reduced, reduced - roller.modulus))


@inline
def _fingerprint(roller: Roller, reads: Strands, vertex: int, shift: int) -> Word:
    """Of the window at `shift`, a word at a time."""
    head = (roller.width - 1) % BASES_PER_WORD + 1
    value = _reduced(roller, bases_from(reads, vertex, shift) >> u64(64 - 2 * head))
    for offset in range(shift + head, shift + roller.width, BASES_PER_WORD):
        value = value * roller.word_weight - multiply_high(value, roller.word_reciprocal) * roller.modulus
        value = _reduced(roller, value + _reduced(roller, bases_from(reads, vertex, offset)))
    return value


@kernel
def key_prefixes(roller: Roller, reads: Strands, vertices: Array, vertex_mask: Word, entries: Array) -> None:
    for index in range(len(vertices)):
        vertex = i64(vertices[index])
        entries[index] = with_vertex(
            _hashed(roller, _fingerprint(roller, reads, vertex, i64(0))), vertex, vertex_mask
        )


class _Window(NamedTuple):
    source: int
    shift: int
    value: Word  # its fingerprint
    row: int  # of the probes, where the next window's goes


@inline
def _roll(roller: Roller, reads: Strands, table: PrefixTable, at: _Window, steps: int, probes: Array) -> Word:
    """Roll up to 32 steps on from a window, and write a probe at each. Returns the last value."""
    source, shift, value, row = at
    old, new = bases_from(reads, source, shift), bases_from(reads, source, shift + roller.width)
    for step in range(steps):
        value = _reduced(roller, u64(4) * value + ((old >> u64(62)) * roller.leaving + (new >> u64(62))))
        old, new = old << u64(2), new << u64(2)
        put_probe(table, probes, row + step, _hashed(roller, value), source, shift + step + 1)
    return value


@kernel
def probe_windows(
    roller: Roller, reads: Strands, table: PrefixTable, sources: Array, shifts: Shifts, probes: Array
) -> int:
    """Roll along each source, and probe at each shift. The lowest is 0 or 1."""
    count = sifted = i64(0)
    for index in range(len(sources)):
        source = i64(sources[index])
        value, highest = _fingerprint(roller, reads, source, i64(0)), length_of(reads, source) - shifts.room
        if shifts.lowest == 0:
            put_probe(table, probes, count, _hashed(roller, value), source, i64(0))
            count += 1
        for shift in range(0, highest, BASES_PER_WORD):
            steps = min(BASES_PER_WORD, highest - shift)
            value = _roll(roller, reads, table, _Window(source, shift, value, count), steps, probes)
            count += steps
        if count - sifted >= _PROBES_PER_SIFT:
            count = sifted = sift(table, probes, sifted, count)
    return sift(table, probes, sifted, count)


@kernel
def probe_first_windows(
    roller: Roller, reads: Strands, table: PrefixTable, starts: Array, tried: Array, probes: Array
) -> int:
    """For each row `(source, shift)`, the first probe past that shift that passes the filter, if one does.

    A few windows of a few sources are tried at a time, so that their cache misses overlap. A source without
    luck goes back into `starts`.
    """
    count, waiting = 0, len(starts)
    while waiting:
        rows, waiting = waiting, 0
        for group in range(0, rows, SOURCES_PER_TRY):
            filled = i64(0)
            for row in range(group, min(group + SOURCES_PER_TRY, rows)):
                source, shift = i64(starts[row, 0]), i64(starts[row, 1])
                steps = min(WINDOWS_PER_TRY, length_of(reads, source) - roller.width - shift)
                if steps:
                    at = _Window(source, shift, _fingerprint(roller, reads, source, shift), filled)
                    _roll(roller, reads, table, at, steps, tried)
                    filled += steps
            while filled:
                # Backwards through one source's probes, so that the first to pass is the one that stays.
                source, last_shift, passed = vertex_of(table, tried[filled - 1, 0]), tried[filled - 1, 1], -1
                while filled and vertex_of(table, tried[u64(filled - 1), 0]) == source:
                    filled -= 1
                    passed = filled if passes_filter(table, tried[u64(filled), 0]) else passed
                if passed < 0:
                    starts[waiting, 0], starts[waiting, 1], waiting = source, last_shift, waiting + 1
                else:
                    probes[count, 0], probes[count, 1], count = tried[passed, 0], tried[passed, 1], count + 1
    return count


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
    source, target = candidates[row, SOURCE], candidates[row, TARGET]
    return source >> 1 != target >> 1 and agree(reads, source, candidates[row, SHIFT], target)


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

    A source's candidates come longest overlap first, and each is verified, so a false fingerprint neither
    adds nor hides an overlap. Each irreducible one opens a branch: the source, extended by that read. A later
    one that agrees with a branch is transitive.
    """
    count = first = open_branches = 0
    for row in range(len(candidates)):
        source, shift, target = fetched_candidate(reads, candidates, row)
        if source != candidates[first, SOURCE]:
            first, open_branches = row, 0
        span = length_of(reads, source) - shift
        if span >= length_of(reads, target) or not _is_overlap(reads, candidates, row):
            continue
        branch = open_branches - 1
        while branch >= 0 and not _extends(reads, candidates, i64(branches[branch]), row):
            branch -= 1
        if branch < 0 and not _is_redundant(reads, candidates, i64(first), row):
            branches[open_branches] = row
            open_branches += 1
            found[count, 0], found[count, 1], found[count, 2] = source, target, span
            count += source < target
    return count
