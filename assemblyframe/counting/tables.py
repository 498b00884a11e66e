"""Counts one partition's k-mers, with the bases that follow them, and strings the solid ones into pieces.

A row of the table is the k-mer's count, its exits on the canonical strand and on the other, then the
k-mer. Exits are four 16-bit counters in a word, one for each base that was seen next; they saturate.

A piece is a stretch of a unitig whose k-mers lie in one partition. It is stored as words: its number of
k-mers, the sum of their counts, the exits of its end and of its twin's end, then its packed bases.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.counting.minimizers import (
    BASE_AFTER,
    BASE_BEFORE,
    COUNT_SHIFT,
    MAX_RUN,
    ONE_RUN,
    PLACE_SHIFT,
    SHAPE_MASK,
)
from assemblyframe.native.bits import leading_zeros, next_slot, scatter, slot_of
from assemblyframe.native.jit import Array, Word, allocating, i64, inline, kernel, routine, u64
from assemblyframe.native.kmers import (
    Kmer,
    append_base,
    differs,
    either,
    kmer_base,
    kmer_hash,
    load_kmer,
    precedes,
    prepend_base,
    read_kmer,
    store_kmer,
    twin,
    width_of,
)
from assemblyframe.native.packed import BASES_PER_WORD, base_at, set_base, window

_COUNT, _EXITS, _KMER = 0, 1, 3
PIECE_KMERS, PIECE_COUNTS, PIECE_EXITS, PIECE_BASES = 0, 1, 2, 4
MAX_EXIT_COUNT = 0xFFFF
_IN_A_PIECE = 1 << 63
_NO_EXIT = -1
_FEWEST_SLOTS = 1 << 12  # a smaller table saves no time, and would often have to be filled again


class Table(NamedTuple):
    slots: Array  # uint32; where a k-mer's row starts, or 0
    rows: Array  # uint64; row 0 is not used


@inline
def exit_count(exits: Word, base: int) -> int:
    return i64((exits >> u64(16 * base)) & u64(MAX_EXIT_COUNT))


@inline
def _slot_for(table: Table, kmer: Kmer) -> Word:
    slot = slot_of(kmer_hash(kmer), len(table.slots))
    while table.slots[slot] != 0 and differs(load_kmer(kmer, table.rows, table.slots[slot] + _KMER), kmer):
        slot = next_slot(slot, len(table.slots))
    return slot


@routine
def _merge_equal_runs(like: Kmer, texts: Array, first: int, stop: int, slots: Array) -> int:
    """Most runs come again in other reads: keep each once, with their weight. Returns where those end."""
    shape_at = u64(width_of(like) + 1)
    used = u64(first)
    for at in range(first, stop, width_of(like) + 2):
        hashed = u64(0)
        for word in range(width_of(like) + 2):
            text = texts[u64(at) + u64(word)]
            texts[used + u64(word)], hashed = text, scatter(hashed ^ text ^ (text >> u64(32)))
        slot = slot_of(hashed, len(slots))
        while slots[slot] != 0:
            row = u64(first) + u64(slots[slot]) - u64(1)
            different = (texts[row + shape_at] ^ texts[used + shape_at]) & u64(SHAPE_MASK)
            for word in range(width_of(like) + 1):
                different |= texts[row + u64(word)] ^ texts[used + u64(word)]
            if different == 0:
                texts[row + shape_at] += u64(ONE_RUN)
                break
            slot = next_slot(slot, len(slots))
        if slots[slot] == 0:
            slots[slot] = used - u64(first) + u64(1)
            used += shape_at + u64(1)
    return i64(used)


@routine
def _count_runs(like: Kmer, k: int, runs: Array, first: int, stop: int, table: Table) -> int:
    """Fill the table from the rows of distinct runs. Returns where its rows end, or 0 if they do not fit."""
    rows, width, run_words = table.rows, u64(_KMER + width_of(like)), width_of(like) + 2
    used = width
    for at in range(first, stop, run_words):
        if used + u64(MAX_RUN) * width > u64(len(rows)):
            return 0
        run = runs[at + run_words - 1]
        weight, last = run >> u64(PLACE_SHIFT), i64(run >> u64(COUNT_SHIFT)) & (MAX_RUN - 1)
        before = i64(run & u64(BASE_BEFORE) != 0)
        forward = read_kmer(like, runs, at * BASES_PER_WORD + before, k)
        backward, coming = twin(forward, k), window(runs, at * BASES_PER_WORD + before + k)
        way_back, weight_behind = 3 - base_at(runs, at * BASES_PER_WORD), weight * u64(before)
        for step in range(last + 1):
            base, flipped = i64(coming >> u64(62)), u64(precedes(backward, forward))
            kmer = either(forward, backward, flipped)
            slot = _slot_for(table, kmer)
            row = u64(table.slots[slot])
            if row == 0:
                row, table.slots[slot] = used, used
                rows[row], rows[row + u64(_EXITS)], rows[row + u64(_EXITS + 1)] = 0, 0, 0
                store_kmer(kmer, rows, row + u64(_KMER))
                used += width
            rows[row] += weight
            ahead, behind = row + u64(_EXITS) + flipped, row + u64(_EXITS + 1) - flipped
            weight_ahead = weight * (u64(step < last) | (run & u64(BASE_AFTER)))
            if rows[row] > u64(MAX_EXIT_COUNT):
                weight_ahead = min(weight_ahead, u64(MAX_EXIT_COUNT - exit_count(rows[ahead], base)))
                weight_behind = min(weight_behind, u64(MAX_EXIT_COUNT - exit_count(rows[behind], way_back)))
            rows[ahead] += weight_ahead << u64(16 * base)
            rows[behind] += weight_behind << u64(16 * way_back)
            way_back, weight_behind = 3 - kmer_base(forward, 0, k), weight
            forward, backward = append_base(forward, base, k), prepend_base(backward, 3 - base, k)
            coming <<= u64(2)
    return i64(used)


@inline
def _only_exit(exits: Word, cutoff: int) -> int:
    solid, last = 0, 0
    for base in range(4):
        is_solid = exit_count(exits, base) >= cutoff
        solid += is_solid
        last += base * is_solid
    return last if solid == 1 else _NO_EXIT


@routine
def _extend(
    table: Table, kmer: Kmer, exits: Word, k: int, cutoff: int, bases: Array
) -> tuple[int, Word, Word]:
    """Claim k-mers rightwards until a fork or another partition: (how many, their counts, last exits)."""
    size, counts = 0, u64(0)
    while True:
        base = _only_exit(exits, cutoff)
        if base == _NO_EXIT:
            break
        way_back, kmer = 3 - kmer_base(kmer, 0, k), append_base(kmer, base, k)
        other = twin(kmer, k)
        flipped = i64(precedes(other, kmer))
        row = i64(table.slots[_slot_for(table, either(kmer, other, flipped))])
        if row == 0 or table.rows[row] & u64(_IN_A_PIECE):
            break
        if _only_exit(table.rows[row + _EXITS + 1 - flipped], cutoff) != way_back:
            break
        counts += table.rows[row]
        table.rows[row] |= u64(_IN_A_PIECE)
        exits, bases[size] = table.rows[row + _EXITS + flipped], base
        size += 1
    return size, counts, exits


@inline
def piece_words(kmers: int, k: int) -> int:
    return PIECE_BASES + (kmers + k - 1 + BASES_PER_WORD - 1) // BASES_PER_WORD


@routine
def _write_pieces(like: Kmer, table: Table, k: int, cutoff: int, bases: Array, out: Array) -> int:
    """Write the pieces of a counted table to `out`, and return how many words they take."""
    rows, width, at = table.rows, _KMER + width_of(like), 0
    left_bases, right_bases = bases[: len(bases) // 2], bases[len(bases) // 2 :]
    for row in range(width, len(rows), width):
        if rows[row] < u64(cutoff) or rows[row] & u64(_IN_A_PIECE):
            continue
        count, kmer = rows[row], load_kmer(like, rows, row + _KMER)
        rows[row] |= u64(_IN_A_PIECE)
        right, right_counts, exits = _extend(table, kmer, rows[row + _EXITS], k, cutoff, right_bases)
        left, left_counts, entries = _extend(
            table, twin(kmer, k), rows[row + _EXITS + 1], k, cutoff, left_bases
        )
        kmers, first = left + 1 + right, (at + PIECE_BASES) * BASES_PER_WORD
        out[at + PIECE_KMERS], out[at + PIECE_COUNTS] = kmers, left_counts + count + right_counts
        out[at + PIECE_EXITS], out[at + PIECE_EXITS + 1] = exits, entries
        at += piece_words(kmers, k)
        out[at - 1] = 0
        for i in range(left):
            set_base(out, first + i, 3 - left_bases[left - 1 - i])
        for i in range(k):
            set_base(out, first + left + i, kmer_base(kmer, i, k))
        for i in range(right):
            set_base(out, first + left + k + i, right_bases[i])
    return at


@inline
def _slots_for(entries: int) -> int:
    """The power of two past `entries`, and no tiny one."""
    return 1 << (64 - i64(leading_zeros(u64(entries | _FEWEST_SLOTS))))


@allocating
def _with_room(array: Array, used: int, more: int) -> Array:
    if used + more <= len(array):
        return array
    larger = np.empty(2 * (used + more), array.dtype)
    for i in range(used):
        larger[i] = array[i]
    return larger


@kernel
def count_partitions(like: Kmer, k: int, texts: Array, bounds: Array, cutoff: int, spectrum: Array) -> Array:
    """Add partitions to the spectrum and return their pieces. Uses up their `texts`, which `bounds` part."""
    width, slots = _KMER + width_of(like), _slots_for(i64(0))
    pieces, written = np.empty(1, np.uint64), i64(0)
    for partition in range(len(bounds) - 1):
        first, stop = bounds[partition], bounds[partition + 1]
        run_slots = np.zeros(_slots_for((stop - first) // 2), np.uint32)
        stop = _merge_equal_runs(like, texts, first, stop, run_slots)
        while True:
            table = Table(np.zeros(slots, np.uint32), np.empty(slots // 2 * width, np.uint64))
            used = _count_runs(like, k, texts, first, stop, table)
            if used:
                break
            slots *= 4
        solid = 0
        for row in range(width, used, width):
            spectrum[min(i64(table.rows[row + _COUNT]), len(spectrum) - 1)] += 1
            solid += table.rows[row + _COUNT] >= u64(cutoff)
        pieces = _with_room(pieces, written, solid * piece_words(1, k))
        written += _write_pieces(
            like,
            Table(table.slots, table.rows[:used]),
            k,
            cutoff,
            np.empty(2 * solid, np.uint8),
            pieces[written:],
        )
        # Partitions are alike, so size the next table by this one: sparse, for few collisions.
        slots = _slots_for(6 * used // width)
    return pieces[:written].copy()
